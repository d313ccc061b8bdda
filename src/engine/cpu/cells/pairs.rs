//! The kernel of the pairs' phi-functions.

use fearless_simd::{f32x8, prelude::*};

use super::classes::Classes;
use super::neighbors::NeighborList;
use super::tree::Bodies;
use crate::engine::cpu::simd::{LANES, Row, unrolled};
use crate::engine::reference::LEAST_CONTACT;
use crate::model::MAX_DIMENSION;

/// What is the same for all pairs.
#[derive(Clone, Copy)]
pub(super) struct PairTerms<'a> {
    /// Added to the sum of two radii.
    pub gap: f32,
    pub periods: &'a [f64],
    /// Read only with `GAPS`.
    pub classes: &'a Classes,
}

/// Sums over a range of cells, in which each pair counts twice.
pub(super) struct PairSums {
    pub squares: f32,
    /// The derivative by each period.
    pub by_period: [f32; MAX_DIMENSION],
}

/// One cell's balls, and what has pressed on them so far. With `EQUAL` radii the sums lack constant factors.
struct CellForces<S: Simd, const N: usize, const EQUAL: bool> {
    center: [f32x8<S>; N],
    /// The radius plus the gap; with equal radii, the squared distance of contact.
    reach: f32x8<S>,
    force: [f32x8<S>; N],
    squares: f32x8<S>,
    by_radius: f32x8<S>,
}

impl<S: Simd, const N: usize, const EQUAL: bool> CellForces<S, N, EQUAL> {
    /// Meets the ball whose numbers begin `other`, in the lanes where `weight` is 1.
    #[inline(always)]
    fn meet(&mut self, simd: S, d: usize, other: &[f32], weight: Option<f32x8<S>>) {
        let zero = f32x8::splat(simd, 0.0);
        let contact = if EQUAL { zero } else { (self.reach + other[d * LANES]).max(LEAST_CONTACT as f32) };
        let mut phi = if EQUAL { self.reach } else { contact * contact };
        for axis in 0..d {
            let apart = self.center[axis] - other[axis * LANES];
            phi = (-apart).mul_add(apart, phi);
        }
        phi = phi.max(zero);
        if let Some(weight) = weight {
            phi *= weight;
        }
        let push = if EQUAL {
            self.squares = phi.mul_add(phi, self.squares);
            self.by_radius += phi;
            phi
        } else {
            let half_inverse = f32x8::splat(simd, 0.5) / contact;
            let violation = phi * half_inverse;
            let push = violation * (half_inverse + half_inverse);
            self.squares = violation.mul_add(violation, self.squares);
            self.by_radius += (-violation).mul_add(push, violation);
            push
        };
        for axis in 0..d {
            self.force[axis] = push.mul_add(self.center[axis] - other[axis * LANES], self.force[axis]);
        }
    }
}

/// Writes, per cell from `first` on, a row of the gradient for each coordinate and for the radii, and a row of stress.
#[inline(always)]
pub(super) fn evaluate<S: Simd, const N: usize, const EQUAL: bool, const GAPS: bool>(
    simd: S,
    (bodies, first): (Bodies<'_>, usize),
    list: &NeighborList,
    terms: PairTerms<'_>,
    output: &mut [Row],
) -> PairSums {
    const OTHER_LANES: [f32; 2 * LANES] = [1., 1., 1., 1., 1., 1., 1., 1., 0., 1., 1., 1., 1., 1., 1., 1.];
    let d = unrolled::<N>(bodies.dimension);
    let numbers: &[f32] = bytemuck::cast_slice(bodies.rows);
    let zero = f32x8::splat(simd, 0.0);
    let contact = (2.0 * bodies.rows[d].0[0] + terms.gap).max(LEAST_CONTACT as f32);
    let (to_violation, to_force) = if EQUAL { (0.5 / contact, 0.5 / (contact * contact)) } else { (1.0, 1.0) };
    let (mut all_squares, mut by_period) = (zero, [zero; N]);
    let (mut run, mut ball) = (0, 0);
    for (index, output) in output.chunks_exact_mut(d + 2).enumerate() {
        let (rows, live) = (&bodies.rows[(first + index) * (d + 1)..][..d + 1], bodies.live(first + index));
        let reach = if EQUAL { f32x8::splat(simd, contact * contact) } else { rows[d].load(simd) + terms.gap };
        let mut cell =
            CellForces::<S, N, EQUAL> { center: [zero; N], reach, force: [zero; N], squares: zero, by_radius: zero };
        for (center, row) in cell.center[..d].iter_mut().zip(rows) {
            *center = row.load(simd);
        }
        let own: &[f32] = bytemuck::cast_slice(rows);
        let gaps = if GAPS { terms.classes.gaps_of(first + index) } else { &[] };
        for lane in 0..live {
            if GAPS {
                let class = terms.classes.of_body[(first + index) * (d + 1) * LANES + lane];
                cell.reach = reach + gaps[usize::from(class)].load(simd);
            }
            cell.meet(simd, d, &own[lane..], Some(f32x8::from_slice(simd, &OTHER_LANES[LANES - lane..][..LANES])));
        }
        let live = Row::first(simd, live);
        let end = list.cell_ends[index] as usize;
        for run in &list.runs[run..end] {
            let image = run.image.map(|at| &list.images[at as usize..][..d]);
            if let Some(image) = image {
                for axis in 0..d {
                    cell.center[axis] = rows[axis].load(simd) - image[axis] * terms.periods[axis] as f32;
                    by_period[axis] -= cell.force[axis] * live * image[axis];
                }
            }
            let before = cell.squares;
            for &at in &list.balls[ball..run.end as usize] {
                if GAPS {
                    cell.reach = reach + gaps[usize::from(terms.classes.of_body[at as usize])].load(simd);
                }
                cell.meet(simd, d, &numbers[at as usize..][..d * LANES + 1], None);
            }
            if run.is_still {
                all_squares += (cell.squares - before) * live * (to_violation * to_violation);
            }
            if let Some(image) = image {
                for axis in 0..d {
                    cell.center[axis] = rows[axis].load(simd);
                    by_period[axis] += cell.force[axis] * live * image[axis];
                }
            }
            ball = run.end as usize;
        }
        run = end;

        let squares = cell.squares * live * (to_violation * to_violation);
        let by_radius = cell.by_radius * live * to_violation;
        for (output, force) in output.iter_mut().zip(&cell.force[..d]) {
            output.store(*force * live * -to_force);
        }
        output[d].store(if EQUAL { by_radius - squares * (1.0 / contact) } else { by_radius });
        output[d + 1].store(squares);
        all_squares += squares;
    }
    let mut sums = PairSums { squares: all_squares.reduce_sum(), by_period: [0.0; MAX_DIMENSION] };
    if !list.images.is_empty() {
        for (sum, lanes) in sums.by_period.iter_mut().zip(&by_period[..d]) {
            *sum = lanes.reduce_sum() * to_force / 2.0;
        }
    }
    sums
}
