//! The terms of the simple walls, for a vector of balls at a time: a cell of one placement, or one ball of each lane's.

use fearless_simd::prelude::*;

use super::simd::{Floats, read, unrolled, write};
use crate::geometry::region::Region;
use crate::geometry::wall::{Length, Wall};

/// Beyond this many walls, a ball lists the planes near it rather than testing all.
const MANY_WALLS: usize = 56;

/// Whether every ball tests this wall at every step.
pub(super) fn is_simple(region: &Region, wall: &Wall) -> bool {
    match wall {
        Wall::Side { .. } | Wall::Round { .. } => true,
        Wall::Plane { .. } => region.walls.len() <= MANY_WALLS,
        Wall::Faceted(_) => false,
    }
}

/// The size variables as each lane sees them.
pub(super) trait Sizes<S: Simd, V> {
    fn at(&self, simd: S, length: Length) -> V;

    /// Adds to the gradient by the sizes, given the derivative by a length.
    fn pull(&mut self, simd: S, length: Length, derivative: V);

    /// 1 in the lanes where a body holds a ball, and 0 in the rest.
    fn live(&self, simd: S, body: usize) -> V;
}

/// Adds the simple walls to `output`, and returns the sum of their squared violations.
///
/// A body has a row for each coordinate and one of radii. Its output has the gradient by each of those, and the stress.
#[inline(always)]
pub(super) fn add_simple<S: Simd, V: Floats<S>, const N: usize>(
    simd: S,
    region: &Region,
    sizes: &mut impl Sizes<S, V>,
    gap: V,
    bodies: &[f32],
    output: &mut [f32],
) -> V {
    let d = unrolled::<N>(region.dimension);
    let zero = V::splat(simd, 0.0);
    let mut squares = zero;
    for wall in region.walls.iter().filter(|wall| is_simple(region, wall)) {
        let all = bodies.chunks_exact((d + 1) * V::LEN).zip(output.chunks_exact_mut((d + 2) * V::LEN)).enumerate();
        let mut total = zero;
        match wall {
            Wall::Side { axis, sign, offset } => {
                let (limit, sign) = (sizes.at(simd, *offset) - gap, *sign as f32);
                for (body, (rows, output)) in all {
                    let excess = read::<S, V>(simd, rows, *axis).mul_add(sign, -limit) + read::<S, V>(simd, rows, d);
                    let violation = press(simd, excess, sizes.live(simd, body), (output, d), &mut squares);
                    write(output, *axis, violation.mul_add(sign, read::<S, V>(simd, output, *axis)));
                    total += violation;
                }
                sizes.pull(simd, *offset, -total);
            }
            Wall::Plane { normal, offset } => {
                let (limit, normal) = (sizes.at(simd, *offset) - gap, &normal[..d]);
                for (body, (rows, output)) in all {
                    let mut excess = read::<S, V>(simd, rows, d) - limit;
                    for (axis, normal) in normal.iter().enumerate() {
                        excess = read::<S, V>(simd, rows, axis).mul_add(*normal as f32, excess);
                    }
                    let violation = press(simd, excess, sizes.live(simd, body), (output, d), &mut squares);
                    for (axis, normal) in normal.iter().enumerate() {
                        write(output, axis, violation.mul_add(*normal as f32, read::<S, V>(simd, output, axis)));
                    }
                    total += violation;
                }
                sizes.pull(simd, *offset, -total);
            }
            Wall::Round { center, axis: direction, radius, half_height, sign } => {
                let (mut middle, mut core) = ([zero; N], [0.0; N]);
                for axis in 0..d {
                    (middle[axis], core[axis]) = (sizes.at(simd, center[axis]), direction[axis] as f32);
                }
                let (sign, height) = (*sign as f32, sizes.at(simd, *half_height));
                let (has_core, stretch) = (*half_height != Length::default(), height.max(zero));
                let limit = sizes.at(simd, *radius) * sign - gap;
                let (mut away, mut pushes, mut stretching) = ([zero; N], [zero; N], zero);
                for (body, (rows, output)) in all {
                    let (mut squared, mut along, mut beyond) = (V::splat(simd, 1e-30), zero, zero);
                    for axis in 0..d {
                        away[axis] = read::<S, V>(simd, rows, axis) - middle[axis];
                    }
                    if has_core {
                        for axis in 0..d {
                            along = away[axis].mul_add(core[axis], along);
                        }
                        let foot = along.max(-stretch).min(stretch);
                        for axis in 0..d {
                            away[axis] = foot.mul_add(-core[axis], away[axis]);
                        }
                        beyond = (along - foot).abs();
                    }
                    for away in &away[..d] {
                        squared = away.mul_add(*away, squared);
                    }
                    let length = squared.sqrt();
                    let excess = length.mul_add(sign, -limit) + read::<S, V>(simd, rows, d);
                    let violation = press(simd, excess, sizes.live(simd, body), (output, d), &mut squares);
                    let push = violation * sign / length;
                    for axis in 0..d {
                        write(output, axis, push.mul_add(away[axis], read::<S, V>(simd, output, axis)));
                        pushes[axis] = push.mul_add(away[axis], pushes[axis]);
                    }
                    stretching = push.mul_add(beyond, stretching);
                    total += violation;
                }
                sizes.pull(simd, *radius, total * -sign);
                sizes.pull(simd, *half_height, height.simd_gt(zero).select(-stretching, zero));
                for (center, push) in center.iter().zip(pushes) {
                    sizes.pull(simd, *center, -push);
                }
            }
            Wall::Faceted(_) => {}
        }
    }
    squares
}

/// The violation in the live lanes, which is also added to the rows of the radii's gradient and of the stress.
#[inline(always)]
fn press<S: Simd, V: Floats<S>>(simd: S, excess: V, live: V, (output, d): (&mut [f32], usize), squares: &mut V) -> V {
    let violation = excess.max(0.0) * live;
    write(output, d, read::<S, V>(simd, output, d) + violation);
    write(output, d + 1, violation.mul_add(violation, read::<S, V>(simd, output, d + 1)));
    *squares = violation.mul_add(violation, *squares);
    violation
}
