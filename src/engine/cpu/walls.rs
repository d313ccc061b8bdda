//! The walls' terms: simple walls a cell at a time, and facets and zones from a list per ball.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use super::cells::Bodies;
use super::lanes::{LANES, Row, unrolled};
use crate::geometry::region::{Region, WallId};
use crate::geometry::vector::{Vector, ZERO};
use crate::geometry::wall::{Pull, Wall};

/// Beyond this many walls, a ball lists the planes near it rather than testing all.
const MANY_WALLS: usize = 56;

/// The region at some sizes.
#[derive(Clone, Copy)]
pub(super) struct WallTerms<'a> {
    pub region: &'a Region,
    pub sizes: &'a [f64],
    /// Added to each radius.
    pub gap: f64,
}

/// The sum of the squared violations, and the energy's derivative by each size.
pub(super) struct WallSums {
    pub squares: f64,
    pub by_size: Vector,
}

fn is_listed(region: &Region, wall: &Wall) -> bool {
    matches!(wall, Wall::Faceted(_)) || (matches!(wall, Wall::Plane { .. }) && region.walls.len() > MANY_WALLS)
}

/// Adds the simple walls to the rows that the pairs' kernel wrote.
#[inline(always)]
pub(super) fn add_simple<S: Simd, const N: usize>(
    simd: S,
    (bodies, first): (Bodies<'_>, usize),
    WallTerms { region, sizes, gap }: WallTerms<'_>,
    output: &mut [Row],
    sums: &mut WallSums,
) {
    let d = unrolled::<N>(bodies.dimension);
    let zero = f32x8::splat(simd, 0.0);
    let mut squares = zero;
    for wall in region.walls.iter().filter(|wall| !is_listed(region, wall)) {
        let cells = bodies.rows[first * (d + 1)..].chunks_exact(d + 1).zip(output.chunks_exact_mut(d + 2)).zip(first..);
        let mut total = zero;
        match wall {
            Wall::Side { axis, sign, offset } => {
                let limit = (offset.at(sizes) - gap) as f32;
                for ((rows, output), cell) in cells {
                    let excess = rows[*axis].load(simd).mul_add(*sign as f32, -limit) + rows[d].load(simd);
                    let violation = press(simd, excess, bodies.live(cell), &mut output[d..], &mut squares);
                    output[*axis].store(violation.mul_add(*sign as f32, output[*axis].load(simd)));
                    total += violation;
                }
                offset.pull(-f64::from(total.reduce_sum()), &mut sums.by_size);
            }
            Wall::Plane { normal, offset } => {
                let limit = (offset.at(sizes) - gap) as f32;
                for ((rows, output), cell) in cells {
                    let mut excess = rows[d].load(simd) - limit;
                    for axis in 0..d {
                        excess = rows[axis].load(simd).mul_add(normal[axis] as f32, excess);
                    }
                    let violation = press(simd, excess, bodies.live(cell), &mut output[d..], &mut squares);
                    for axis in 0..d {
                        output[axis].store(violation.mul_add(normal[axis] as f32, output[axis].load(simd)));
                    }
                    total += violation;
                }
                offset.pull(-f64::from(total.reduce_sum()), &mut sums.by_size);
            }
            Wall::Round { center, radius, half_height, sign } => {
                let (mut middle, mut counts, mut stretch) = ([0.0; N], [0.0; N], [0.0; N]);
                for (axis, center) in center.iter().enumerate() {
                    (middle[axis], counts[axis]) = (center.at(sizes) as f32, 1.0);
                }
                stretch[center.len() - 1] = half_height.at(sizes).max(0.0) as f32;
                let limit = (sign * radius.at(sizes) - gap) as f32;
                let (mut away, mut pushes, mut stretching) = ([zero; N], [zero; N], zero);
                for ((rows, output), cell) in cells {
                    let mut squared = f32x8::splat(simd, 1e-30);
                    for axis in 0..d {
                        let apart = (rows[axis].load(simd) - middle[axis]) * counts[axis];
                        away[axis] = apart - apart.max(-stretch[axis]).min(stretch[axis]);
                        squared = away[axis].mul_add(away[axis], squared);
                    }
                    let length = squared.sqrt();
                    let excess = length.mul_add(*sign as f32, -limit) + rows[d].load(simd);
                    let violation = press(simd, excess, bodies.live(cell), &mut output[d..], &mut squares);
                    let push = violation * *sign as f32 / length;
                    for axis in 0..d {
                        output[axis].store(push.mul_add(away[axis], output[axis].load(simd)));
                        pushes[axis] = push.mul_add(away[axis], pushes[axis]);
                    }
                    stretching = push.mul_add(away[d - 1].abs(), stretching);
                    total += violation;
                }
                radius.pull(-sign * f64::from(total.reduce_sum()), &mut sums.by_size);
                if half_height.is_free() && half_height.at(sizes) > 0.0 {
                    half_height.pull(-f64::from(stretching.reduce_sum()), &mut sums.by_size);
                }
                for (center, push) in center.iter().zip(pushes).filter(|(center, _)| center.is_free()) {
                    center.pull(-f64::from(push.reduce_sum()), &mut sums.by_size);
                }
            }
            Wall::Faceted(_) => {}
        }
    }
    sums.squares += f64::from(squares.reduce_sum());
}

/// The violation in the live lanes, which is also added to the rows of the radii's gradient and of the stress.
#[inline(always)]
fn press<S: Simd>(simd: S, excess: f32x8<S>, live: usize, rows: &mut [Row], squares: &mut f32x8<S>) -> f32x8<S> {
    let violation = excess.max(0.0) * Row::first(simd, live);
    rows[0].store(rows[0].load(simd) + violation);
    rows[1].store(violation.mul_add(violation, rows[1].load(simd)));
    *squares = violation.mul_add(violation, *squares);
    violation
}

/// The facets and zones near the balls of a range of cells.
#[derive(Default)]
pub(super) struct WallList {
    /// A ball's slot and one of its walls. `None` marks a ball whose centre may cross a wall: it asks anew each time.
    entries: Vec<(u32, Option<WallId>)>,
}

#[inline]
fn near_listed(terms: WallTerms<'_>, x: &[f64], reach: f64, mut visit: impl FnMut(WallId, f64)) {
    for (piece, wall) in terms.region.walls.iter().enumerate().filter(|(_, wall)| is_listed(terms.region, wall)) {
        wall.near(x, terms.sizes, reach, |part, distance| visit(WallId { piece: piece as u32, part }, distance));
    }
    terms.region.near_zones(x, reach, visit);
}

impl WallList {
    /// Lists what a ball can touch before it, or a wall, has moved by `skin`.
    pub fn build(&mut self, bodies: Bodies<'_>, cells: Range<usize>, terms: WallTerms<'_>, skin: f64) {
        let region = terms.region;
        self.entries.clear();
        if region.zones.is_empty() && !region.walls.iter().any(|wall| is_listed(region, wall)) {
            return;
        }
        let (periods, mut x) = (region.periods_at(terms.sizes), ZERO);
        let x = &mut x[..bodies.dimension];
        for slot in cells.start * LANES..(cells.end * LANES).min(bodies.count) {
            let reach = bodies.read(slot, x) + terms.gap + skin;
            let wraps = x.iter().zip(&periods).any(|(x, period)| *period > 0.0 && x.abs() + skin > period / 2.0);
            let (first, mut crosses) = (self.entries.len(), false);
            region.wrap(x, terms.sizes);
            near_listed(terms, x, reach, |id, distance| {
                crosses |= distance < skin;
                self.entries.push((slot as u32, Some(id)));
            });
            if crosses || wraps {
                self.entries.truncate(first);
                self.entries.push((slot as u32, None));
            }
        }
    }

    /// Adds the listed walls to the rows that the pairs' kernel wrote.
    #[inline(always)]
    pub fn add<const N: usize>(
        &self,
        (bodies, first): (Bodies<'_>, usize),
        terms: WallTerms<'_>,
        output: &mut [Row],
        sums: &mut WallSums,
    ) {
        let (d, WallTerms { region, sizes, gap }) = (unrolled::<N>(bodies.dimension), terms);
        for walls in self.entries.chunk_by(|a, b| a.0 == b.0) {
            let (slot, mut x, mut gradient) = (walls[0].0 as usize, [0.0; N], [0.0; N]);
            let need = bodies.read(slot, &mut x[..d]) + gap;
            let (mut total, mut squares) = (0.0, 0.0);
            let mut meet = |id: WallId, x: &[f64]| {
                let pull = Pull { weight: 0.0, center: &mut gradient[..d], sizes: &mut sums.by_size };
                let distance =
                    region.distance(id, x, sizes, |at| (at < need).then_some(Pull { weight: at - need, ..pull }));
                let violation = (need - distance).max(0.0);
                total += violation;
                squares += violation * violation;
            };
            if walls[0].1.is_none() {
                region.wrap(&mut x[..d], sizes);
                near_listed(terms, &x[..d], need, |id, _| meet(id, &x[..d]));
            }
            walls.iter().filter_map(|wall| wall.1).for_each(|id| meet(id, &x[..d]));
            let rows = &mut output[(slot / LANES - first) * (d + 2)..][..d + 2];
            for (row, term) in rows.iter_mut().zip(gradient[..d].iter().chain(&[total, squares])) {
                row.0[slot % LANES] += *term as f32;
            }
            sums.squares += squares;
        }
    }
}
