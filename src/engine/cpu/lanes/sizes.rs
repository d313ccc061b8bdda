//! The size variables of all lanes: their values, their bounds and the pull of their cost.

use fearless_simd::prelude::*;

use crate::engine::cpu::simd::{Floats, MOST_LANES, PerLane, read, write};
use crate::engine::cpu::walls::Sizes;
use crate::engine::field::{Cost, Field};
use crate::engine::job::Job;
use crate::geometry::vector::ZERO;
use crate::geometry::wall::Length;

/// One size. It is `start + step * variable`, with a step of 0 in a lane where it is held.
#[derive(Clone, Default)]
struct LaneSize {
    start: PerLane,
    step: PerLane,
    /// At the last evaluation, with the derivative of the value by it.
    now: PerLane,
    slope: PerLane,
}

pub(super) struct LaneSizes {
    sizes: Vec<LaneSize>,
    pressure: [f64; MOST_LANES],
    /// The pressure times the slope of a linear cost.
    linear_pull: PerLane,
}

impl LaneSizes {
    pub fn new(field: &Field) -> Self {
        Self {
            sizes: vec![LaneSize::default(); field.sizes.len()],
            pressure: [0.0; MOST_LANES],
            linear_pull: PerLane::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    pub fn seat(&mut self, lane: usize, field: &Field, job: &Job) {
        for ((size, start), step) in
            self.sizes.iter_mut().zip(&job.placement.sizes).zip(field.size_steps(&job.placement.radii))
        {
            (size.start.0[lane], size.step.0[lane]) =
                (*start as f32, if job.pressure > 0.0 { step as f32 } else { 0.0 });
        }
        self.pressure[lane] = job.pressure;
        if let Cost::Linear { slope } = field.cost {
            self.linear_pull.0[lane] = (job.pressure * slope) as f32;
        }
    }

    /// A lane's sizes at the last evaluation.
    pub fn report(&self, lane: usize, sizes: &mut [f64]) {
        sizes.iter_mut().zip(&self.sizes).for_each(|(value, size)| *value = f64::from(size.now.0[lane]));
    }

    /// Begins an evaluation at the variables, whose first rows are the sizes'.
    #[inline(always)]
    pub fn follow<S: Simd, V: Floats<S>>(&mut self, simd: S, x: &[f32]) {
        for (row, size) in self.sizes.iter_mut().enumerate() {
            size.now.set(read::<S, V>(simd, x, row).mul_add(size.step.get::<S, V>(simd), size.start.get::<S, V>(simd)));
            size.slope = PerLane::default();
        }
    }

    /// The one size, where that is the factor of the radii.
    #[inline(always)]
    pub fn factor<S: Simd, V: Floats<S>>(&self, simd: S) -> V {
        self.sizes[0].now.get(simd)
    }

    /// Sets the derivative by that factor, on which no wall depends.
    #[inline(always)]
    pub fn pull_factor<S: Simd, V: Floats<S>>(&mut self, derivative: V) {
        self.sizes[0].slope.set(derivative);
    }

    /// `given` has two rows per ball, of which the second says where it is present.
    pub fn for_walls<'a>(&'a mut self, given: &'a [f32]) -> WallSizes<'a> {
        WallSizes { sizes: &mut self.sizes, given }
    }

    /// Adds the cost and the bounds, and writes the sizes' rows of the gradient. Returns the bounds' squared violations.
    #[inline(always)]
    pub fn finish<S: Simd, V: Floats<S>>(&mut self, simd: S, field: &Field, gradient: &mut [f32]) -> V {
        match (&field.cost, self.sizes.first_mut()) {
            (Cost::Linear { .. }, Some(size)) => {
                size.slope.set(size.slope.get::<S, V>(simd) + self.linear_pull.get::<S, V>(simd))
            }
            (Cost::Linear { .. }, None) | (Cost::Height, _) => {}
            (Cost::Measure { .. }, _) => (0..V::LEN).for_each(|lane| self.pull_measure(field, lane)),
        }
        let zero = V::splat(simd, 0.0);
        let mut squares = zero;
        for (row, (size, bounds)) in self.sizes.iter().zip(&field.sizes).enumerate() {
            let (now, step): (V, V) = (size.now.get(simd), size.step.get(simd));
            let (is_free, beyond) = (step.simd_gt(zero), now - now.max(bounds.floor as f32).min(bounds.ceiling as f32));
            let violation = is_free.select(beyond / step, zero);
            squares = violation.mul_add(violation, squares);
            write(gradient, row, is_free.select(step.mul_add(size.slope.get::<S, V>(simd), violation), zero));
        }
        squares
    }

    fn pull_measure(&mut self, field: &Field, lane: usize) {
        let (mut sizes, mut pulls, count) = (ZERO, ZERO, self.len());
        self.report(lane, &mut sizes);
        field.cost.pull(&sizes[..count], self.pressure[lane], &mut pulls);
        self.sizes.iter_mut().zip(pulls).for_each(|(size, pull)| size.slope.0[lane] += pull as f32);
    }

    /// A lane's pressure times its cost. It is taken in f64, at the same rounded sizes that the kernel saw.
    #[inline]
    pub fn drive(&self, field: &Field, lane: usize) -> f64 {
        let pressure = self.pressure[lane];
        match field.cost {
            Cost::Linear { slope } => {
                self.sizes.first().map_or(0.0, |size| pressure * slope * f64::from(size.now.0[lane]))
            }
            Cost::Height => 0.0,
            Cost::Measure { .. } if pressure == 0.0 => 0.0,
            Cost::Measure { .. } => {
                let mut sizes = ZERO;
                self.report(lane, &mut sizes);
                pressure * field.cost.at(&sizes[..self.len()])
            }
        }
    }
}

pub(super) struct WallSizes<'a> {
    sizes: &'a mut [LaneSize],
    given: &'a [f32],
}

impl<S: Simd, V: Floats<S>> Sizes<S, V> for WallSizes<'_> {
    #[inline(always)]
    fn at(&self, simd: S, length: Length) -> V {
        let base = V::splat(simd, length.base as f32);
        if length.is_free() {
            self.sizes[length.variable].now.get::<S, V>(simd).mul_add(length.slope as f32, base)
        } else {
            base
        }
    }

    #[inline(always)]
    fn pull(&mut self, simd: S, length: Length, derivative: V) {
        if length.is_free() {
            let sum = &mut self.sizes[length.variable].slope;
            sum.set(derivative.mul_add(length.slope as f32, sum.get::<S, V>(simd)));
        }
    }

    #[inline(always)]
    fn live(&self, simd: S, body: usize) -> V {
        read(simd, self.given, 2 * body + 1)
    }
}
