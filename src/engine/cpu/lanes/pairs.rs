//! The pairs' phi-functions, with one placement in each lane. Each pair is met once, and no sum crosses lanes.
//!
//! The balls lie roughly in the order of one axis, so a ball meets only the next few: as many as any lane needs. A pair
//! that is met for another lane's sake adds exactly zero.

use fearless_simd::prelude::*;

use crate::engine::cpu::simd::{Floats, read, unrolled, write};
use crate::engine::reference::LEAST_CONTACT;

/// The sweep reaches this far beyond contact, and further by this share of a coordinate, to outlast all rounding.
const SLACK: f32 = 1e-2;
const ROUNDING: f32 = 2e-6;

/// The balls of all lanes: per ball, a row for each coordinate and one of radii.
#[derive(Clone, Copy)]
pub(super) struct LaneBodies<'a> {
    pub rows: &'a [f32],
    pub dimension: usize,
    pub sweep_axis: usize,
}

/// Per lane, the sum of the squared violations, and the energy's derivative by the logarithm of all radii.
pub(super) struct LanePairSums<V> {
    pub squares: V,
    pub by_scale: V,
}

/// Writes per ball the gradient by each coordinate, a row of zeros, and the stress. `fronts` is scratch space.
/// The balls get the derivative by their scale only if they have one: if `SCALES`.
#[inline(always)]
pub(super) fn evaluate<S: Simd, V: Floats<S>, const N: usize, const EQUAL: bool, const SCALES: bool>(
    simd: S,
    bodies: LaneBodies<'_>,
    gap: V,
    fronts: &mut [f32],
    output: &mut [f32],
) -> LanePairSums<V> {
    let (d, zero) = (unrolled::<N>(bodies.dimension), V::splat(simd, 0.0));
    let (body_length, output_length, axis) = ((d + 1) * V::LEN, (d + 2) * V::LEN, bodies.sweep_axis.min(d - 1));
    let count = bodies.rows.len() / body_length;

    // How low along the axis any ball from each on reaches.
    let mut front = V::splat(simd, f32::MAX);
    for (body, lowest) in bodies.rows.chunks_exact(body_length).zip(fronts.chunks_exact_mut(V::LEN)).rev() {
        front = front.min(read::<S, V>(simd, body, axis) - read::<S, V>(simd, body, d).abs());
        write(lowest, 0, front);
    }
    output.fill(0.0);

    // With equal radii the constant factors are left out of the sums, and applied once per ball.
    let common = read::<S, V>(simd, bodies.rows, d).mul_add(2.0, gap).max(LEAST_CONTACT as f32);
    let to_force = (common * common * 2.0).recip();
    let (mut all_squares, mut by_scale, mut end) = (zero, zero, 0);
    for (ball, body) in bodies.rows.chunks_exact(body_length).enumerate() {
        let (along, radius): (V, V) = (read(simd, body, axis), read(simd, body, d));
        let top = along.abs().mul_add(ROUNDING, along) + (radius.abs() + gap + SLACK);
        end = end.max(ball + 1);
        while end < count && read::<S, V>(simd, fronts, end).simd_lt(top).any_true() {
            end += 1;
        }
        let (mut center, mut force, mut apart) = ([zero; N], [zero; N], [zero; N]);
        for (axis, center) in center[..d].iter_mut().enumerate() {
            *center = read(simd, body, axis);
        }
        let (reach, mut squares, mut spread) = (if EQUAL { common * common } else { radius + gap }, zero, zero);
        let (own, later) = output[ball * output_length..end * output_length].split_at_mut(output_length);
        let others = bodies.rows[(ball + 1) * body_length..].chunks_exact(body_length);
        for (other, output) in others.zip(later.chunks_exact_mut(output_length)) {
            let contact = if EQUAL { zero } else { (reach + read::<S, V>(simd, other, d)).max(LEAST_CONTACT as f32) };
            let mut phi = if EQUAL { reach } else { contact * contact };
            for axis in 0..d {
                apart[axis] = center[axis] - read::<S, V>(simd, other, axis);
                phi = (-apart[axis]).mul_add(apart[axis], phi);
            }
            phi = phi.max(zero);
            // Twice the violation, and twice the force per unit of distance.
            let (violation, push) = if EQUAL {
                if SCALES {
                    spread += phi;
                }
                (phi, phi)
            } else {
                let inverse = contact.recip();
                let violation = phi * inverse;
                let push = violation * inverse;
                if SCALES {
                    spread = (violation * (contact - gap)).mul_add(push.mul_add(-0.25, 0.5), spread);
                }
                (violation, push)
            };
            squares = violation.mul_add(violation, squares);
            write(output, d + 1, violation.mul_add(violation, read::<S, V>(simd, output, d + 1)));
            for axis in 0..d {
                force[axis] = push.mul_add(apart[axis], force[axis]);
                write(output, axis, push.mul_add(apart[axis], read::<S, V>(simd, output, axis)));
            }
        }
        let factor = if EQUAL { to_force } else { V::splat(simd, 0.5) };
        for (axis, force) in force[..d].iter().enumerate() {
            write(own, axis, (read::<S, V>(simd, own, axis) - *force) * factor);
        }
        write(own, d + 1, (read::<S, V>(simd, own, d + 1) + squares) * (factor * 0.5));
        all_squares += squares;
        by_scale += spread;
    }
    if EQUAL {
        let squares = all_squares * (to_force * 0.5);
        LanePairSums { squares, by_scale: (by_scale * 0.5 - squares) * (common - gap) / common }
    } else {
        LanePairSums { squares: all_squares * 0.25, by_scale }
    }
}
