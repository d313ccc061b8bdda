//! The energy of each lane's replica and its gradient, from all pairs and the simple walls.

use std::ops::{Deref, DerefMut};

use fearless_simd::prelude::*;

use super::LaneAnnealer;
use crate::engine::cpu::simd::{Floats, PerLane, read, unrolled, write};
use crate::engine::cpu::walls::{Sizes, add_simple};
use crate::engine::reference::LEAST_CONTACT;
use crate::geometry::wall::Length;

/// What follows from each pair's contact distance `s`, before the factor of the radii. No kernel then divides.
pub(super) struct ContactTable {
    balls: usize,
    /// For each ball with each later one: `s²` and `1 / 2s²`.
    pushes: Vec<[f32; 2]>,
    /// For each ball with each: `s / 2` and `1 / 2s`.
    violations: Vec<[f32; 2]>,
}

impl ContactTable {
    pub fn new(radii: &[f64], gap: f64) -> Self {
        let (balls, contact) =
            (radii.len(), |i: usize, j: usize| (radii[i] + radii[j] + gap).max(LEAST_CONTACT) as f32);
        let later = (0..balls).flat_map(|i| (i + 1..balls).map(move |j| contact(i, j)));
        let all = (0..balls).flat_map(|i| (0..balls).map(move |j| contact(i, j)));
        Self {
            balls,
            pushes: later.map(|s| [s * s, 0.5 / (s * s)]).collect(),
            violations: all.map(|s| [0.5 * s, 0.5 / s]).collect(),
        }
    }

    /// With a squared distance `q`, a violation is the first number less `q` times the second.
    #[inline(always)]
    pub fn violations_of(&self, rank: usize) -> &[[f32; 2]] {
        &self.violations[rank * self.balls..][..self.balls]
    }
}

#[derive(Clone, Default)]
pub(super) struct ReplicaSize {
    pub now: PerLane,
    pub speed: PerLane,
    /// The derivative by it of the pressure times the cost, and of that and the energy together.
    pub load: PerLane,
    pub slope: PerLane,
}

pub(super) struct ReplicaSizes(Vec<ReplicaSize>);

impl ReplicaSizes {
    pub fn new(count: usize) -> Self {
        Self(vec![ReplicaSize::default(); count])
    }
}

impl Deref for ReplicaSizes {
    type Target = [ReplicaSize];

    fn deref(&self) -> &[ReplicaSize] {
        &self.0
    }
}

impl DerefMut for ReplicaSizes {
    fn deref_mut(&mut self) -> &mut [ReplicaSize] {
        &mut self.0
    }
}

impl<S: Simd, V: Floats<S>> Sizes<S, V> for ReplicaSizes {
    #[inline(always)]
    fn at(&self, simd: S, length: Length) -> V {
        let base = V::splat(simd, length.base as f32);
        if length.is_free() {
            self[length.variable].now.get::<S, V>(simd).mul_add(length.slope as f32, base)
        } else {
            base
        }
    }

    #[inline(always)]
    fn pull(&mut self, simd: S, length: Length, derivative: V) {
        if length.is_free() {
            let slope = &mut self[length.variable].slope;
            slope.set(derivative.mul_add(length.slope as f32, slope.get::<S, V>(simd)));
        }
    }

    #[inline(always)]
    fn live(&self, simd: S, _: usize) -> V {
        V::splat(simd, 1.0)
    }
}

impl LaneAnnealer {
    /// Writes the gradient to the output and to the sizes' slopes, and returns the energy.
    #[inline(always)]
    pub(super) fn evaluate<S: Simd, const N: usize>(&mut self, simd: S) -> S::f32s {
        let (d, field) = (unrolled::<N>(self.layout.dimension), &*self.field);
        self.sizes.iter_mut().for_each(|size| size.slope = size.load);
        self.output.fill(0.0);
        let gap = S::f32s::splat(simd, field.wall_gap as f32);
        let walls = add_simple::<S, _, N>(simd, &field.region, &mut self.sizes, gap, &self.bodies, &mut self.output);
        if !field.scales_radii {
            return (walls + self.add_pairs::<S, N, false>(simd)[0]) * 0.5;
        }
        let (factor, [squares, phis]) = (self.factor(simd), self.add_pairs::<S, N, true>(simd));
        let mut slope = factor.mul_add(phis.mul_add(0.5, -squares), self.sizes[0].slope.get::<S, S::f32s>(simd));
        for (output, radius) in self.output.chunks_exact((d + 2) * S::f32s::LEN).zip(&self.radii) {
            slope = read::<S, S::f32s>(simd, output, d).mul_add(*radius, slope);
        }
        self.sizes[0].slope.set(slope);
        (factor * factor).mul_add(squares, walls) * 0.5
    }

    /// Returns the sums of the squared violations and of the phi-functions, as if all lengths were divided by the factor.
    #[inline(always)]
    fn add_pairs<S: Simd, const N: usize, const SCALES: bool>(&mut self, simd: S) -> [S::f32s; 2] {
        let (d, zero, factor) = (unrolled::<N>(self.layout.dimension), S::f32s::splat(simd, 0.0), self.factor(simd));
        let (body_length, output_length) = ((d + 1) * S::f32s::LEN, (d + 2) * S::f32s::LEN);
        let (shrinking, mut squares, mut phis) = ((factor * factor).recip(), zero, zero);
        let (bodies, mut outputs, mut pushes) = (&*self.bodies, &mut *self.output, &*self.contacts.pushes);
        let (mut center, mut force, mut apart) = ([zero; N], [zero; N], [zero; N]);
        for (rank, body) in bodies.chunks_exact(body_length).enumerate() {
            let (own, terms);
            (own, outputs) = outputs.split_at_mut(output_length);
            (terms, pushes) = pushes.split_at(self.layout.balls - rank - 1);
            for axis in 0..d {
                (center[axis], force[axis]) = (read(simd, body, axis), zero);
            }
            let others = bodies[(rank + 1) * body_length..].chunks_exact(body_length);
            for ((other, output), [square, weight]) in others.zip(outputs.chunks_exact_mut(output_length)).zip(terms) {
                let mut phi = if SCALES { zero } else { S::f32s::splat(simd, *square) };
                for axis in 0..d {
                    apart[axis] = center[axis] - read::<S, S::f32s>(simd, other, axis);
                    phi = (-apart[axis]).mul_add(apart[axis], phi);
                }
                phi = if SCALES { phi.mul_add(shrinking, *square) } else { phi }.max(zero);
                let push = phi * *weight;
                squares = push.mul_add(phi, squares);
                if SCALES {
                    phis += phi;
                }
                for axis in 0..d {
                    force[axis] = push.mul_add(apart[axis], force[axis]);
                    write(output, axis, push.mul_add(apart[axis], read::<S, S::f32s>(simd, output, axis)));
                }
            }
            for (axis, force) in force[..d].iter().enumerate() {
                write(own, axis, read::<S, S::f32s>(simd, own, axis) - *force);
            }
        }
        [squares * 0.5, phis]
    }
}
