//! The space that a vessel's wall surrounds.

use super::surface::Surface;
use super::{Repairs, bodies, solid};
use crate::error::Result;
use crate::geometry::triangles::{crossing, normal, shadow, span, turn, volume};
use crate::geometry::vector::largest;
use crate::io::refuse;
use crate::model::shape::Triangle;
use manifold_rust::types::WindingRule;

type Bounds = [[f64; 2]; 3];

/// The box lies this share of its width inside the solid's, so that a rim which is level but for rounding closes it.
const INSET: f64 = 1e-5;
/// A chamber with less than this share of the largest one's volume is a dent, such as the one under a bottle.
const DENT: f64 = 0.2;
/// A hollow that fills less of the box may have an uneven rim, so lower levels are tried: so many evenly, then by halving.
const LOWER: (f64, u32, u32) = (0.2, 8, 8);
/// The lines of sight along each axis are a grid of this many squared.
const LINES: usize = 24;
/// A solid is taken for a wall if it surrounds this share of its own volume.
const WALL: f64 = 0.5;

fn bounds_of(triangles: &[Triangle]) -> Bounds {
    [0, 1, 2].map(|axis| span(triangles.as_flattened(), axis))
}

/// The chambers of the solid's box that are open only through its faces. With an uneven rim, they end where they spill.
pub(in crate::io) fn hollow(solid: &[Triangle]) -> Result<Vec<Triangle>> {
    let whole = bounds_of(solid);
    let inset = INSET * largest(whole.map(|[low, high]| high - low));
    let [x, y, [floor, top]] = whole.map(|[low, high]| [low + inset, high - inset]);
    let below = |level: f64| chambers(solid, [x, y, [floor, level]]).map(|found| (volume(&found), level, found));
    let mut best = below(top)?;
    if best.0 < LOWER.0 * whole.iter().map(|[low, high]| high - low).product::<f64>() {
        let mut step = (top - floor) / f64::from(LOWER.1);
        for turn in 1..LOWER.1 + LOWER.2 {
            step /= if turn < LOWER.1 { 1.0 } else { 2.0 };
            let level = if turn < LOWER.1 { top - f64::from(turn) * step } else { best.1 + step };
            best = (level < top).then(|| below(level)).transpose()?.filter(|found| found.0 > best.0).unwrap_or(best);
        }
    }
    match best.2.is_empty() {
        true => refuse("hollow: the solid surrounds no space; without hollow, the container is the solid itself"),
        false => super::mend(best.2).map(|(mended, _)| mended),
    }
}

fn chambers(solid: &[Triangle], bounds: Bounds) -> Result<Vec<Triangle>> {
    let corner = |bits: usize| [0, 1, 2].map(|axis| bounds[axis][bits >> axis & 1]);
    let faces = [[0, 2, 3, 1], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5], [4, 5, 7, 6]];
    let sides = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|facet| facet.map(corner));
    let both: Vec<Triangle> = sides.chain(solid.iter().map(|&[a, b, c]| [a, c, b])).collect();
    let (mut space, unseen) = (Surface::new(&solid::rebuilt(&both, WindingRule::Positive)?), &mut Repairs::default());
    space.tidy(unseen);
    let is_on_edge = |point: &[f64; 3]| (0..3).filter(|axis| bounds[*axis].contains(&point[*axis])).count() > 1;
    let bodies = bodies::split(space, unseen)?.into_iter().map(|body| (volume(&body.triangles), body.triangles));
    let (islands, mut chambers): (Vec<_>, Vec<_>) = bodies.partition(|body| body.0 < 0.0);
    chambers.retain(|(_, triangles)| !triangles.as_flattened().iter().any(is_on_edge));
    let least = DENT * largest(chambers.iter().map(|chamber| chamber.0));
    chambers.retain(|chamber| chamber.0 > least.max(0.0));
    let mut kept: Vec<Triangle> = chambers.into_iter().flat_map(|chamber| chamber.1).collect();
    // A part of the solid that hangs free in a chamber stays an obstacle.
    let is_inside = |island: &Vec<Triangle>| kept.iter().map(|it| crossing(it, island[0][0])).sum::<i32>() > 0;
    let islands: Vec<_> = islands.into_iter().map(|island| island.1).filter(is_inside).flatten().collect();
    kept.extend(islands);
    Ok(kept)
}

/// Whether much space outside the solid has it on both sides along two axes.
pub(in crate::io) fn is_wall(solid: &[Triangle]) -> bool {
    let bounds = bounds_of(solid);
    // No line is to meet an edge of a regular mesh.
    let at = |axis: usize, line: usize| {
        bounds[axis][0]
            + (bounds[axis][1] - bounds[axis][0]) * (line as f64 + 0.43 + 0.031 * axis as f64) / LINES as f64
    };
    let mut enclosing = vec![0u8; LINES.pow(3)];
    for axis in 0..3 {
        let (u, v, mut hits) = ((axis + 1) % 3, (axis + 2) % 3, vec![Vec::new(); LINES * LINES]);
        for triangle in solid {
            let (flat, normal) = (triangle.map(|corner| shadow(corner, axis)), normal(triangle));
            let within = |axis: usize| {
                let [low, high] = span(triangle, axis);
                (0..LINES).filter(move |line| (low..=high).contains(&at(axis, *line)))
            };
            for (i, j) in within(u).flat_map(|i| within(v).map(move |j| (i, j))) {
                let point = [at(u, i), at(v, j)];
                let facing: i32 = (0..3).map(|k| turn(flat[k], flat[(k + 1) % 3], point)).sum();
                let aside = normal[u] * (point[0] - flat[0][0]) + normal[v] * (point[1] - flat[0][1]);
                hits[i * LINES + j]
                    .extend((facing.abs() == 3).then(|| (triangle[0][axis] - aside / normal[axis], facing)));
            }
        }
        for (line, hits) in hits.iter().enumerate() {
            for k in 0..LINES {
                let ahead = || hits.iter().filter(|hit| hit.0 > at(axis, k));
                let is_between =
                    (1..hits.len()).contains(&ahead().count()) && ahead().map(|hit| hit.1).sum::<i32>() == 0;
                let place = k * LINES.pow(axis as u32)
                    + line / LINES * LINES.pow(u as u32)
                    + line % LINES * LINES.pow(v as u32);
                enclosing[place] += u8::from(is_between);
            }
        }
    }
    let share = enclosing.iter().filter(|axes| **axes > 1).count() as f64 / enclosing.len() as f64;
    share * bounds.iter().map(|[low, high]| high - low).product::<f64>() > WALL * volume(solid)
}
