//! The placements of all lanes in the kernel's layout, and their penalties and gradients.
//!
//! A row has one number per lane. The variables are a row for each size, and then one for each coordinate of each ball.
//! Where a lane has fewer balls than another, the rest of its rows hold absent balls, which lie far from everything.

use fearless_simd::{Level, dispatch, prelude::*};

use super::order::Reordering;
use super::pairs::{self, LaneBodies};
use super::sizes::LaneSizes;
use crate::engine::Load;
use crate::engine::cpu::line_search::Evaluation;
use crate::engine::cpu::simd::{Aligned, PerLane, read, unrolled, with_capacity, write};
use crate::engine::cpu::walls;
use crate::engine::field::Field;
use crate::engine::job::Job;

/// The distance between absent balls along the axis of the sweep.
const FAR: f32 = 1e10;

/// What an evaluation gives besides the balls' gradient.
pub(super) struct Sums {
    /// The sum of the squared violations.
    squares: PerLane,
    worst_stress: PerLane,
}

pub(super) struct LaneSystem {
    level: Level,
    lanes: usize,
    load: Load,
    dimension: usize,
    /// The most balls that a lane has.
    count: usize,
    pub x: Aligned,
    pub gradient: Aligned,
    pub sizes: LaneSizes,
    padding: PerLane,
    /// Per ball: its radius before the factor, and 1 if it is present.
    given: Aligned,
    bodies: Aligned,
    fronts: Aligned,
    output: Aligned,
}

impl LaneSystem {
    pub fn new(level: Level, lanes: usize, field: &Field, load: Load) -> Self {
        let sizes = LaneSizes::new(field);
        let [x, gradient, given, bodies, fronts, output] = Default::default();
        let (dimension, padding) = (field.dimension(), PerLane::default());
        Self { level, lanes, load, dimension, count: 0, x, gradient, sizes, padding, given, bodies, fronts, output }
    }

    /// Makes room for this many balls in each lane. New ones are absent.
    pub fn resize(&mut self, count: usize) {
        let (d, lanes, before) = (self.dimension, self.lanes, self.count);
        self.count = count;
        self.x.resize((self.sizes.len() + count * d) * lanes);
        self.gradient.resize(self.x.len());
        self.given.resize(count * 2 * lanes);
        self.bodies.resize(count * (d + 1) * lanes);
        self.fronts.resize(count * lanes);
        self.output.resize(count * (d + 2) * lanes);
        (0..lanes).for_each(|lane| self.leave_absent(lane, before));
    }

    fn leave_absent(&mut self, lane: usize, first: usize) {
        let (d, lanes) = (self.dimension, self.lanes);
        for place in first..self.count {
            for axis in 0..d {
                let x = if axis == self.load.long_axis { FAR * (place + 1) as f32 } else { 0.0 };
                self.x[(self.sizes.len() + place * d + axis) * lanes + lane] = x;
            }
            (self.given[2 * place * lanes + lane], self.given[(2 * place + 1) * lanes + lane]) = (0.0, 0.0);
        }
    }

    /// Puts a placement into a lane, with each ball at its place in the sweep.
    pub fn seat(&mut self, lane: usize, field: &Field, job: &Job, places: &[u16]) {
        let (d, lanes, placement) = (self.dimension, self.lanes, &job.placement);
        self.sizes.seat(lane, field, job);
        let (sizes, centers) = self.x[lane..].split_at_mut(self.sizes.len() * lanes);
        sizes.iter_mut().step_by(lanes).for_each(|variable| *variable = 0.0);
        let given = &mut self.given[lane..];
        for ((center, radius), place) in placement.centers.chunks_exact(d).zip(&placement.radii).zip(places) {
            let place = usize::from(*place);
            center.iter().enumerate().for_each(|(axis, x)| centers[(place * d + axis) * lanes] = *x as f32);
            (given[2 * place * lanes], given[(2 * place + 1) * lanes]) = (*radius as f32, 1.0);
        }
        self.leave_absent(lane, placement.len());
        self.padding.0[lane] = job.padding as f32;
    }

    /// Moves a lane's balls to other places.
    pub fn reorder(&mut self, lane: usize, order: &mut Reordering, past: &mut [f32]) {
        let (d, lanes, sizes) = (self.dimension, self.lanes, self.sizes.len());
        let remembered = past.len() / self.x.len();
        order.apply(&mut self.x[sizes * lanes + lane..], d, lanes);
        order.apply(&mut self.given[lane..], 2, lanes);
        order.apply(&mut past[sizes * remembered * lanes + lane..], d * remembered, lanes);
    }

    /// Copies a lane's rows of the balls' variables, or of their gradient, in the job's order of balls.
    pub fn unsort(&self, rows: &[f32], lane: usize, places: &[u16], centers: &mut [f64]) {
        let (d, lanes) = (self.dimension, self.lanes);
        let rows = &rows[self.sizes.len() * lanes + lane..];
        for (center, place) in centers.chunks_exact_mut(d).zip(places) {
            let first = usize::from(*place) * d;
            center.iter_mut().enumerate().for_each(|(axis, x)| *x = f64::from(rows[(first + axis) * lanes]));
        }
    }

    /// Each ball's stress in a lane, at the last evaluation.
    pub fn stress(&self, lane: usize, places: &[u16]) -> Vec<f32> {
        let (rows, output) = (self.dimension + 2, &*self.output);
        places.iter().map(|place| output[((usize::from(*place) + 1) * rows - 1) * self.lanes + lane]).collect()
    }

    /// A lane's value at the last evaluation.
    #[inline]
    pub fn value(&self, field: &Field, sums: &Sums, lane: usize) -> Evaluation {
        let energy = f64::from(sums.squares.0[lane]) / 2.0;
        Evaluation { energy, total: energy + self.sizes.drive(field, lane), worst_stress: sums.worst_stress.0[lane] }
    }

    pub fn evaluate(&mut self, field: &Field) -> Sums {
        with_capacity!(self.dimension, N => dispatch!(self.level, simd => self.evaluate_in::<_, N>(simd, field)))
    }

    #[inline(always)]
    fn evaluate_in<S: Simd, const N: usize>(&mut self, simd: S, field: &Field) -> Sums {
        let (d, lanes, zero) = (unrolled::<N>(self.dimension), S::f32s::LEN, S::f32s::splat(simd, 0.0));
        self.sizes.follow::<S, S::f32s>(simd, &self.x);
        let factor = if field.scales_radii { self.sizes.factor(simd) } else { S::f32s::splat(simd, 1.0) };
        let first_ball = self.sizes.len() * lanes;
        let balls = self.x[first_ball..].chunks_exact(d * lanes).zip(self.given.chunks_exact(2 * lanes));
        for ((center, given), body) in balls.zip(self.bodies.chunks_exact_mut((d + 1) * lanes)) {
            body[..d * lanes].copy_from_slice(center);
            write(body, d, factor * read::<S, S::f32s>(simd, given, 0));
        }

        let padding: S::f32s = self.padding.get(simd);
        let (gap, wall_gap) = (padding + field.min_gap as f32, padding + field.wall_gap as f32);
        let bodies = LaneBodies { rows: &self.bodies, dimension: d, sweep_axis: self.load.long_axis };
        let (fronts, output) = (&mut *self.fronts, &mut *self.output);
        let pairs = match (self.load.equal, field.scales_radii) {
            (true, true) => pairs::evaluate::<S, _, N, true, true>(simd, bodies, gap, fronts, output),
            (true, false) => pairs::evaluate::<S, _, N, true, false>(simd, bodies, gap, fronts, output),
            (false, true) => pairs::evaluate::<S, _, N, false, true>(simd, bodies, gap, fronts, output),
            (false, false) => pairs::evaluate::<S, _, N, false, false>(simd, bodies, gap, fronts, output),
        };
        let mut sizes = self.sizes.for_walls(&self.given);
        let walls =
            walls::add_simple::<S, _, N>(simd, &field.region, &mut sizes, wall_gap, bodies.rows, &mut self.output);

        let (mut by_factor, mut worst) = (zero, zero);
        let balls = self.output.chunks_exact((d + 2) * lanes).zip(self.given.chunks_exact(2 * lanes));
        for ((output, given), gradient) in balls.zip(self.gradient[first_ball..].chunks_exact_mut(d * lanes)) {
            gradient.copy_from_slice(&output[..d * lanes]);
            by_factor = read::<S, S::f32s>(simd, output, d).mul_add(read::<S, S::f32s>(simd, given, 0), by_factor);
            worst = worst.max(read::<S, S::f32s>(simd, output, d + 1));
        }
        if field.scales_radii {
            self.sizes.pull_factor(by_factor + factor.simd_ne(zero).select(pairs.by_scale / factor, zero));
        }
        let bounds: S::f32s = self.sizes.finish(simd, field, &mut self.gradient);
        Sums { squares: PerLane::of(pairs.squares + walls + bounds), worst_stress: PerLane::of(worst) }
    }
}
