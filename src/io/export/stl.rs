//! Binary STL with one closed polyhedron inside each ball, for meshing and printing. A periodic cell cuts them.

use std::io::{self, Write};

use super::contents::{Span, balls, cell};
use super::solids::{shifted, shifts_into};
use crate::error::Result;
use crate::geometry::triangles::Point;
use crate::geometry::vector::{largest, smallest};
use crate::io::refuse;
use crate::model::solution::Solution;

/// Up to each count of balls, how often the faces of an icosahedron are quartered. The last keeps a file within 1 GB.
const DETAIL: [(usize, u32); 3] = [(2_000, 3), (20_000, 2), (250_000, 1)];
/// The least radius, in steps of the file's f32 numbers.
const LEAST_STEPS: f64 = 300.0;

/// Refuses too many balls, or balls too small for f32. Without a packing it judges by what the instance makes certain.
pub(super) fn check(solution: &Solution) -> Result<()> {
    let (instance, radii) = (&solution.instance, &solution.packing.radii);
    let given: usize = instance.kinds.iter().filter_map(|kind| kind.count).sum();
    let (count, most) = (radii.len().max(if instance.goal.chooses_balls() { 0 } else { given }), DETAIL[2].0);
    if count > most {
        return refuse(format!("{count} balls are above the limit of {most} for a mesh"));
    }
    let finest = smallest(radii.iter().copied().filter(|radius| *radius > 0.0));
    if !radii.is_empty() && finest < LEAST_STEPS * resolution(solution) {
        return refuse(format!(
            "the numbers of an STL file are too coarse for a radius of {finest:.3e} so far from the origin"
        ));
    }
    Ok(())
}

fn resolution(solution: &Solution) -> f64 {
    let far = largest(cell(solution, 3).iter().flat_map(|span| [span.low.abs(), span.high.abs()]));
    f64::from(f32::EPSILON) * (far + largest(solution.packing.radii.iter().copied()))
}

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let solid = || balls(solution).filter(|ball| ball.radius > 0.0);
    let (count, rounding) = (solid().count(), resolution(solution));
    let quarterings = DETAIL.iter().find(|detail| count <= detail.0).map_or(0, |detail| detail.1);
    let faces = (0..quarterings).fold(icosahedron(), |faces, _| faces.into_iter().flat_map(quartered).collect());
    let (cell, faces) = (&cell(solution, 3), &faces);
    let pieces = || {
        solid().flat_map(|ball| {
            shifts_into(cell, ball.in_space(), ball.radius).into_iter().map(move |shift| {
                // Rounding must not push a corner out of its ball.
                let place = |corner| Point::from(shifted(ball.in_space(), shift)) + corner * (ball.radius - rounding);
                within(cell, faces.iter().map(|face| face.map(place)).collect())
            })
        })
    };
    write!(out, "{:80}", "Balls packed by phipack")?;
    out.write_all(&(pieces().map(|piece| piece.len()).sum::<usize>() as u32).to_le_bytes())?;
    for corners @ [a, b, c] in pieces().flatten() {
        for point in [(b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default()].iter().chain(&corners) {
            point.iter().try_for_each(|x| out.write_all(&(*x as f32).to_le_bytes()))?;
        }
        out.write_all(&[0; 2])?;
    }
    Ok(())
}

/// What the periodic faces of a cell leave of a convex polyhedron.
fn within(cell: &[Span], mut faces: Vec<[Point; 3]>) -> Vec<[Point; 3]> {
    for (axis, span) in cell.iter().enumerate().filter(|(_, span)| span.periodic) {
        faces = cut(cut(faces, axis, span.low, -1.0), axis, span.high, 1.0);
    }
    // A face whose corners the file cannot tell apart closes nothing.
    faces.retain(|face| (0..3).all(|k| face[k].cast::<f32>() != face[(k + 1) % 3].cast::<f32>()));
    faces
}

/// Takes away what lies beyond a level in the direction of `sign`, and closes the hole with a fan.
fn cut(faces: Vec<[Point; 3]>, axis: usize, level: f64, sign: f64) -> Vec<[Point; 3]> {
    let is_kept = |corner: Point| sign * (corner[axis] - level) < 0.0;
    if faces.iter().flatten().all(|corner| is_kept(*corner)) {
        return faces;
    }
    // Both faces of an edge find the same point on it.
    let crossing = |kept: Point, lost: Point| {
        let mut point = kept.lerp(&lost, (level - kept[axis]) / (lost[axis] - kept[axis]));
        point[axis] = level;
        point
    };
    let (mut left, mut rim) = (Vec::new(), Vec::new());
    for face in faces {
        let turned = (0..3).map(|k| [k, k + 1, k + 2].map(|corner| face[corner % 3]));
        match turned.into_iter().find(|[a, _, c]| is_kept(*a) && !is_kept(*c)) {
            None => left.extend(is_kept(face[0]).then_some(face)),
            Some([a, b, c]) => {
                let (out, back) = (if is_kept(b) { crossing(b, c) } else { crossing(a, b) }, crossing(a, c));
                left.extend(is_kept(b).then_some([a, b, out]).into_iter().chain([[a, out, back]]));
                rim.push([back, out]);
            }
        }
    }
    let mut hub = rim.iter().map(|edge| edge[0]).sum::<Point>() / rim.len() as f64;
    hub[axis] = level;
    left.extend(rim.into_iter().map(|[from, to]| [from, to, hub]));
    left
}

/// Its faces are the triples of neighbouring corners, wound outward.
fn icosahedron() -> Vec<[Point; 3]> {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    let corner = |k: usize| {
        let entries = [0.0, [1.0, -1.0][k % 2], [golden, -golden][k / 2 % 2]];
        Point::from_fn(|axis, _| entries[(axis + k / 4) % 3]).normalize()
    };
    let triples = (0..12).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c].map(corner))));
    let faces = triples.filter(|[a, b, c]| a.dot(b) > 0.0 && b.dot(c) > 0.0 && a.dot(c) > 0.0);
    faces.map(|[a, b, c]| if a.dot(&b.cross(&c)) > 0.0 { [a, b, c] } else { [a, c, b] }).collect()
}

fn quartered([a, b, c]: [Point; 3]) -> [[Point; 3]; 4] {
    let [ab, bc, ca] = [a + b, b + c, c + a].map(|middle| middle.normalize());
    [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
}
