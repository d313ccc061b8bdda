//! What L-BFGS knows besides its vectors: their dot products, from which the two-loop recursion finds a direction.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

use super::LaneSet;
use crate::engine::cpu::simd::{Floats, MOST_LANES, PerLane};

/// How many past steps are remembered.
pub(super) const PAIRS: usize = 5;

/// Dot products with the new gradient, slot by slot, and of the newest pair.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Products {
    pub steps: [PerLane; PAIRS],
    pub changes: [PerLane; PAIRS],
    pub gradient: PerLane,
    pub curvature: PerLane,
    pub change: PerLane,
}

impl Products {
    pub fn add(&mut self, other: &Self) {
        let sums: &mut [f32] = bytemuck::cast_slice_mut(std::slice::from_mut(self));
        sums.iter_mut().zip(bytemuck::cast_slice::<_, f32>(std::slice::from_ref(other))).for_each(|(a, b)| *a += b);
    }
}

/// The direction's share of the gradient, of each step and of each change, the oldest first.
#[derive(Default)]
pub(super) struct Blend {
    pub gradient: PerLane,
    pub steps: [PerLane; PAIRS],
    pub changes: [PerLane; PAIRS],
    /// 1 where the last step is taken back first.
    pub undo: PerLane,
}

#[derive(Default)]
pub(super) struct Recursion {
    /// The slot that takes the next step. It holds the oldest pair until then.
    pub newest: usize,
    pub products: Products,
    /// One over `step · change` for each slot, or 0 where it holds no pair.
    inverse_curvature: [PerLane; PAIRS],
    /// `step[i] · change[j]` for i older than j.
    cross: [[PerLane; PAIRS]; PAIRS],
    /// `change[i] · change[j]`.
    gram: [[PerLane; PAIRS]; PAIRS],
    /// The inverse stiffness in the directions that the past says nothing about, and what it is without a past.
    scale: PerLane,
    first_scale: PerLane,
}

impl Recursion {
    #[inline(always)]
    pub fn forget<S: Simd, V: Floats<S>>(&mut self, simd: S, lanes: LaneSet, scale: f32) {
        let (lanes, scale) = (V::Mask::from_bitmask(simd, lanes), V::splat(simd, scale));
        for inverse in &mut self.inverse_curvature {
            inverse.set(lanes.select(V::splat(simd, 0.0), inverse.get(simd)));
        }
        self.scale.set(lanes.select(scale, self.scale.get(simd)));
        self.first_scale.set(lanes.select(scale, self.first_scale.get(simd)));
    }

    /// Enters the newest pair, and turns the ring. A step that was not taken has no change, and leaves its slot empty.
    #[inline(always)]
    pub fn learn<S: Simd, V: Floats<S>>(&mut self, simd: S, sum: &Products, taken: LaneSet) {
        let new = self.newest;
        for k in 0..PAIRS {
            self.cross[k][new].set(sum.steps[k].get::<S, V>(simd) - self.products.steps[k].get::<S, V>(simd));
            let gram = sum.changes[k].get::<S, V>(simd) - self.products.changes[k].get::<S, V>(simd);
            self.gram[k][new].set(gram);
            self.gram[new][k].set(gram);
        }
        let (curvature, change, scale): (V, V, V) =
            (sum.curvature.get(simd), sum.change.get(simd), self.scale.get(simd));
        self.gram[new][new].set(change);
        self.products = *sum;
        let is_curved = curvature.simd_gt(change * 1e-6) & change.simd_gt(1e-30);
        // Where the way is flat or bends down, the next step may be longer.
        let longer = V::Mask::from_bitmask(simd, taken).select((scale + scale).min(1e4), scale);
        self.scale.set(is_curved.select(curvature / change, longer));
        self.inverse_curvature[new].set(is_curved.select(curvature.recip(), V::splat(simd, 0.0)));
        self.newest = (new + 1) % PAIRS;
    }

    /// The next step and the slope along it. A lane whose last step was not `taken` repeats its `share` of that.
    #[inline(always)]
    pub fn blend<S: Simd, V: Floats<S>>(&mut self, simd: S, taken: LaneSet, share: &PerLane) -> (Blend, PerLane) {
        let (zero, scale): (V, V) = (V::splat(simd, 0.0), self.scale.get(simd));
        let (mut slots, mut along_steps, mut along_changes) = ([0; PAIRS], [zero; PAIRS], [zero; PAIRS]);
        for age in 0..PAIRS {
            slots[age] = (self.newest + age) % PAIRS;
            along_steps[age] = self.products.steps[slots[age]].get(simd);
            along_changes[age] = self.products.changes[slots[age]].get(simd);
        }
        let mut alpha = [zero; PAIRS];
        for i in (0..PAIRS).rev() {
            alpha[i] = along_steps[i] * self.inverse_curvature[slots[i]].get::<S, V>(simd);
            for k in 0..PAIRS {
                if k < i {
                    along_steps[k] -= alpha[i] * self.cross[slots[k]][slots[i]].get::<S, V>(simd);
                }
                along_changes[k] -= alpha[i] * self.gram[slots[i]][slots[k]].get::<S, V>(simd);
            }
        }
        for product in &mut along_changes {
            *product *= scale;
        }
        let squared: V = self.products.gradient.get(simd);
        let (mut by_steps, mut slope) = ([zero; PAIRS], -scale * squared);
        for i in 0..PAIRS {
            by_steps[i] = along_changes[i] * self.inverse_curvature[slots[i]].get::<S, V>(simd) - alpha[i];
            for k in i + 1..PAIRS {
                along_changes[k] -= by_steps[i] * self.cross[slots[i]][slots[k]].get::<S, V>(simd);
            }
            slope += by_steps[i] * self.products.steps[slots[i]].get::<S, V>(simd);
            slope += scale * alpha[i] * self.products.changes[slots[i]].get::<S, V>(simd);
        }

        // Where the past leads uphill, the descent begins again from the gradient.
        let taken = V::Mask::from_bitmask(simd, taken);
        let misleads = taken & !(slope.simd_lt(zero) & slope.is_finite());
        let (follows, first_scale): (_, V) = (taken & !misleads, self.first_scale.get(simd));
        let mut blend = Blend::default();
        for age in 0..PAIRS {
            let otherwise = if age + 1 == PAIRS { taken.select(zero, share.get(simd)) } else { zero };
            blend.steps[age].set(follows.select(by_steps[age], otherwise));
            blend.changes[age].set(follows.select(scale * alpha[age], zero));
            let inverse = &mut self.inverse_curvature[age];
            inverse.set(misleads.select(zero, inverse.get(simd)));
        }
        let scale = misleads.select(first_scale, scale);
        self.scale.set(scale);
        blend.gradient.set(taken.select(-scale, zero));
        blend.undo.set(taken.select(zero, V::splat(simd, 1.0)));
        (blend, PerLane::of(misleads.select(-scale * squared, slope)))
    }

    /// Whether a lane's vectors are far from overflow. The products cover them all.
    pub fn is_tame(&self, lane: usize) -> bool {
        let products: &[f32] = bytemuck::cast_slice(std::slice::from_ref(&self.products));
        products.iter().skip(lane).step_by(MOST_LANES).all(|product| product.abs() < 1e18)
    }

    pub fn clear(&mut self, lane: usize) {
        let products: &mut [PerLane] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.products));
        let tables = self.cross.as_flattened_mut().iter_mut().chain(self.gram.as_flattened_mut());
        tables.chain(products).for_each(|entry| entry.0[lane] = 0.0);
    }
}
