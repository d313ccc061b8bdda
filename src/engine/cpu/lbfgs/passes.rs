//! The passes of L-BFGS over its memory. Per row of variables that holds the gradient, the steps and the changes.

use fearless_simd::prelude::*;

use super::recursion::{Blend, PAIRS, Products};
use super::{LaneSet, Layout};
use crate::engine::cpu::simd::{PerLane, read, write};

const GRADIENT: usize = 0;
const STEPS: usize = 1;
const CHANGES: usize = STEPS + PAIRS;
pub(super) const ROWS_REMEMBERED: usize = CHANGES + PAIRS;

#[inline(always)]
fn total<S: Simd, L: Layout>(sums: L::Vector<S>) -> PerLane {
    if L::IS_SPREAD { PerLane::all(sums.reduce_sum()) } else { PerLane::of(sums) }
}

/// Stores the gradient and its change in the lanes that are `taken`, and takes all dot products.
#[inline(always)]
pub(super) fn products<S: Simd, L: Layout>(
    simd: S,
    memory: &mut [f32],
    gradient: &[f32],
    slot: usize,
    taken: LaneSet,
) -> Products {
    let (zero, lanes, slot) = (L::Vector::<S>::splat(simd, 0.0), L::Vector::<S>::LEN, slot.min(PAIRS - 1));
    let taken = <L::Vector<S> as SimdBase<S>>::Mask::from_bitmask(simd, taken);
    let (mut steps, mut changes) = ([zero; PAIRS], [zero; PAIRS]);
    let (mut squared, mut curvature, mut change_squared) = (zero, zero, zero);
    for (memory, gradient) in memory.chunks_exact_mut(ROWS_REMEMBERED * lanes).zip(gradient.chunks_exact(lanes)) {
        let (before, now): (L::Vector<S>, L::Vector<S>) = (read(simd, memory, GRADIENT), read(simd, gradient, 0));
        let gradient = if L::IS_SPREAD { now } else { taken.select(now, before) };
        let change = gradient - before;
        write(memory, GRADIENT, gradient);
        write(memory, CHANGES + slot, change);
        squared = gradient.mul_add(gradient, squared);
        curvature = change.mul_add(read::<S, L::Vector<S>>(simd, memory, STEPS + slot), curvature);
        change_squared = change.mul_add(change, change_squared);
        for k in 0..PAIRS {
            steps[k] = gradient.mul_add(read::<S, L::Vector<S>>(simd, memory, STEPS + k), steps[k]);
            changes[k] = gradient.mul_add(read::<S, L::Vector<S>>(simd, memory, CHANGES + k), changes[k]);
        }
    }
    let (gradient, curvature, change) =
        (total::<S, L>(squared), total::<S, L>(curvature), total::<S, L>(change_squared));
    let mut products = Products { gradient, curvature, change, ..Products::default() };
    for k in 0..PAIRS {
        (products.steps[k], products.changes[k]) = (total::<S, L>(steps[k]), total::<S, L>(changes[k]));
    }
    products
}

/// Moves `x` by the blend, stores the step in place of the oldest, and returns the longest move.
#[inline(always)]
pub(super) fn advance<S: Simd, L: Layout>(
    simd: S,
    memory: &mut [f32],
    x: &mut [f32],
    blend: &Blend,
    oldest: usize,
) -> PerLane {
    let (zero, lanes) = (L::Vector::<S>::splat(simd, 0.0), L::Vector::<S>::LEN);
    let (mut slots, mut of_steps, mut of_changes) = ([0; PAIRS], [zero; PAIRS], [zero; PAIRS]);
    for age in 0..PAIRS {
        slots[age] = (oldest + age) % PAIRS;
        (of_steps[age], of_changes[age]) = (blend.steps[age].get(simd), blend.changes[age].get(simd));
    }
    let (of_gradient, undo): (L::Vector<S>, L::Vector<S>) = (blend.gradient.get(simd), blend.undo.get(simd));
    let mut longest = zero;
    for (memory, x) in memory.chunks_exact_mut(ROWS_REMEMBERED * lanes).zip(x.chunks_exact_mut(lanes)) {
        let (mut by_steps, mut by_changes) = (of_gradient * read::<S, L::Vector<S>>(simd, memory, GRADIENT), zero);
        for age in 0..PAIRS {
            by_steps = of_steps[age].mul_add(read::<S, L::Vector<S>>(simd, memory, STEPS + slots[age]), by_steps);
            by_changes =
                of_changes[age].mul_add(read::<S, L::Vector<S>>(simd, memory, CHANGES + slots[age]), by_changes);
        }
        let mut from: L::Vector<S> = read(simd, x, 0);
        if !L::IS_SPREAD {
            from = (-undo).mul_add(read::<S, L::Vector<S>>(simd, memory, STEPS + slots[PAIRS - 1]), from);
        }
        let moved = from + (by_steps + by_changes);
        // The step as it was rounded, which the change of the gradient belongs to.
        let step = moved - from;
        write(memory, STEPS + slots[0], step);
        write(x, 0, moved);
        longest = longest.max(step.abs());
    }
    if L::IS_SPREAD { PerLane::all(longest.reduce_max()) } else { PerLane::of(longest) }
}

/// Shortens the step in a slot to a share of itself, and leaves the lanes whose share is 1 exactly as they are.
#[inline(always)]
pub(super) fn retreat<S: Simd, L: Layout>(simd: S, memory: &mut [f32], x: &mut [f32], share: &PerLane, slot: usize) {
    let (share, lanes): (L::Vector<S>, _) = (share.get(simd), L::Vector::<S>::LEN);
    let (shortens, row) = (share.simd_lt(1.0), STEPS + slot.min(PAIRS - 1));
    for (memory, x) in memory.chunks_exact_mut(ROWS_REMEMBERED * lanes).zip(x.chunks_exact_mut(lanes)) {
        let (step, now): (L::Vector<S>, L::Vector<S>) = (read(simd, memory, row), read(simd, x, 0));
        let from = now - step;
        let moved = step.mul_add(share, from);
        write(memory, row, shortens.select(moved - from, step));
        write(x, 0, shortens.select(moved, now));
    }
}
