//! L-BFGS in two passes over memory per step: one takes all dot products, and one combines the direction.
//!
//! The two-loop recursion runs on the small matrices of dot products (Chen, Wang and Zhou 2014).

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::lanes::{Row, fold_pieces, reset};

const PAIRS: usize = 5;

/// The rows that one thread takes at a time.
const PIECE: usize = 1024;

/// What is remembered about one row of variables.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Memory {
    gradient: Row,
    steps: [Row; PAIRS],
    changes: [Row; PAIRS],
}

/// Dot products with the new gradient, and of the newest pair.
#[derive(Clone, Copy, Default)]
struct Products {
    steps: [f32; PAIRS],
    changes: [f32; PAIRS],
    gradient: f32,
    curvature: f32,
    change: f32,
}

/// The direction's share of the gradient, of each step and of each change.
#[derive(Clone, Copy, Default)]
struct Blend {
    gradient: f32,
    steps: [f32; PAIRS],
    changes: [f32; PAIRS],
}

pub(super) struct Lbfgs {
    level: Level,
    parallel: bool,
    memory: Vec<Memory>,
    /// The slot that takes the next step.
    newest: usize,
    /// One over `step · change` for each slot, or 0 where it holds no pair.
    inverse_curvature: [f32; PAIRS],
    /// `step[i] · change[j]` for i older than j.
    cross: [[f32; PAIRS]; PAIRS],
    /// `change[i] · change[j]`.
    gram: [[f32; PAIRS]; PAIRS],
    products: Products,
    scale: f32,
}

/// The inverse stiffness of a ball with a few contacts.
const FIRST_SCALE: f32 = 0.3;

impl Lbfgs {
    pub fn new(level: Level, parallel: bool) -> Self {
        let (square, products) = ([[0.0; PAIRS]; PAIRS], Products::default());
        let (memory, inverse_curvature) = (Vec::new(), [0.0; PAIRS]);
        Self {
            level,
            parallel,
            memory,
            newest: 0,
            inverse_curvature,
            cross: square,
            gram: square,
            products,
            scale: 0.0,
        }
    }

    pub fn begin(&mut self, gradient: &[Row]) {
        *self = Self { memory: std::mem::take(&mut self.memory), ..Self::new(self.level, self.parallel) };
        reset(&mut self.memory, gradient.len());
        self.accept(gradient);
        self.forget();
    }

    pub fn forget(&mut self) {
        (self.inverse_curvature, self.scale) = ([0.0; PAIRS], FIRST_SCALE);
    }

    pub fn gradient_squared(&self) -> f64 {
        f64::from(self.products.gradient)
    }

    /// Takes the gradient at the end of the last step.
    pub fn accept(&mut self, gradient: &[Row]) {
        let (level, new) = (self.level, self.newest);
        let mut sum = Products::default();
        let pieces = self.memory.chunks_mut(PIECE).zip(gradient.chunks(PIECE));
        let work =
            |(memory, gradient): (&mut [Memory], _)| dispatch!(level, simd => products(simd, memory, gradient, new));
        fold_pieces(self.parallel, pieces, work, |piece| {
            for k in 0..PAIRS {
                sum.steps[k] += piece.steps[k];
                sum.changes[k] += piece.changes[k];
            }
            sum.gradient += piece.gradient;
            sum.curvature += piece.curvature;
            sum.change += piece.change;
        });
        for k in 0..PAIRS {
            self.cross[k][new] = sum.steps[k] - self.products.steps[k];
            self.cross[new][k] = 0.0;
            self.gram[k][new] = sum.changes[k] - self.products.changes[k];
            self.gram[new][k] = self.gram[k][new];
        }
        self.gram[new][new] = sum.change;
        self.products = sum;
        if sum.curvature > 1e-6 * sum.change && sum.change > 1e-30 {
            (self.inverse_curvature[new], self.scale) = (1.0 / sum.curvature, sum.curvature / sum.change);
            self.newest = (new + 1) % PAIRS;
        } else {
            // The way is flat or bends down, so the next step may be longer.
            self.scale = (2.0 * self.scale).min(1e4);
        }
    }

    /// Moves `x` along the next direction. Returns the slope along it and the longest move of a variable.
    pub fn step(&mut self, x: &mut [Row]) -> (f64, f32) {
        let (mut blend, mut slope) = self.blend();
        if !(slope < 0.0 && slope.is_finite()) {
            self.forget();
            (blend, slope) = self.blend();
        }
        let (level, new, mut longest) = (self.level, self.newest, 0f32);
        self.inverse_curvature[new] = 0.0;
        let pieces = self.memory.chunks_mut(PIECE).zip(x.chunks_mut(PIECE));
        let work =
            |(memory, x): (&mut [Memory], &mut [Row])| dispatch!(level, simd => advance(simd, memory, x, &blend, new));
        fold_pieces(self.parallel, pieces, work, |piece| longest = longest.max(piece));
        (f64::from(slope), longest)
    }

    /// Goes back to a share of the last step.
    pub fn shorten(&mut self, x: &mut [Row], share: f32) {
        let (level, new) = (self.level, self.newest);
        let pieces = self.memory.chunks_mut(PIECE).zip(x.chunks_mut(PIECE));
        let work =
            |(memory, x): (&mut [Memory], &mut [Row])| dispatch!(level, simd => retreat(simd, memory, x, share, new));
        fold_pieces(self.parallel, pieces, work, drop);
    }

    fn blend(&self) -> (Blend, f32) {
        let oldest_first: [usize; PAIRS] = std::array::from_fn(|age| (self.newest + age) % PAIRS);
        let (mut along_steps, mut along_changes) = (self.products.steps, self.products.changes);
        let mut blend = Blend { gradient: -self.scale, ..Blend::default() };
        let mut alpha = [0.0; PAIRS];
        for &i in oldest_first.iter().rev() {
            alpha[i] = along_steps[i] * self.inverse_curvature[i];
            for k in 0..PAIRS {
                along_steps[k] -= alpha[i] * self.cross[k][i];
                along_changes[k] -= alpha[i] * self.gram[i][k];
            }
        }
        along_changes = along_changes.map(|product| product * self.scale);
        let mut slope = blend.gradient * self.products.gradient;
        for &i in &oldest_first {
            let share = alpha[i] - along_changes[i] * self.inverse_curvature[i];
            (0..PAIRS).for_each(|k| along_changes[k] += share * self.cross[i][k]);
            (blend.steps[i], blend.changes[i]) = (-share, self.scale * alpha[i]);
            slope += blend.steps[i] * self.products.steps[i] + blend.changes[i] * self.products.changes[i];
        }
        (blend, slope)
    }
}

#[inline(always)]
fn products<S: Simd>(simd: S, memory: &mut [Memory], gradient: &[Row], new: usize) -> Products {
    let zero = f32x8::splat(simd, 0.0);
    let (mut steps, mut changes) = ([zero; PAIRS], [zero; PAIRS]);
    let (mut squared, mut curvature, mut change_squared) = (zero, zero, zero);
    for (memory, gradient) in memory.iter_mut().zip(gradient) {
        let gradient = gradient.load(simd);
        let change = gradient - memory.gradient.load(simd);
        memory.gradient.store(gradient);
        memory.changes[new].store(change);
        squared = gradient.mul_add(gradient, squared);
        curvature = memory.steps[new].load(simd).mul_add(change, curvature);
        change_squared = change.mul_add(change, change_squared);
        for k in 0..PAIRS {
            steps[k] = memory.steps[k].load(simd).mul_add(gradient, steps[k]);
            changes[k] = memory.changes[k].load(simd).mul_add(gradient, changes[k]);
        }
    }
    let (gradient, curvature, change) = (squared.reduce_sum(), curvature.reduce_sum(), change_squared.reduce_sum());
    let mut products = Products { gradient, curvature, change, ..Products::default() };
    for k in 0..PAIRS {
        (products.steps[k], products.changes[k]) = (steps[k].reduce_sum(), changes[k].reduce_sum());
    }
    products
}

#[inline(always)]
fn advance<S: Simd>(simd: S, memory: &mut [Memory], x: &mut [Row], blend: &Blend, new: usize) -> f32 {
    let (blend, zero) = (*blend, f32x8::splat(simd, 0.0));
    let mut longest = zero;
    for (memory, x) in memory.iter_mut().zip(x) {
        let (mut by_steps, mut by_changes) = (memory.gradient.load(simd) * blend.gradient, zero);
        for k in 0..PAIRS {
            by_steps = memory.steps[k].load(simd).mul_add(blend.steps[k], by_steps);
            by_changes = memory.changes[k].load(simd).mul_add(blend.changes[k], by_changes);
        }
        let moved = x.load(simd) + (by_steps + by_changes);
        // The step as it was rounded, which the change of the gradient belongs to.
        let step = moved - x.load(simd);
        memory.steps[new].store(step);
        x.store(moved);
        longest = longest.max(step.abs());
    }
    longest.reduce_max()
}

#[inline(always)]
fn retreat<S: Simd>(simd: S, memory: &mut [Memory], x: &mut [Row], share: f32, new: usize) {
    for (memory, x) in memory.iter_mut().zip(x) {
        let step = memory.steps[new].load(simd);
        let from = x.load(simd) - step;
        let moved = step.mul_add(share, from);
        memory.steps[new].store(moved - from);
        x.store(moved);
    }
}
