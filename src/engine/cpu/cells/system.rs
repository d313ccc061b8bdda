//! One placement in the engine's layout, and the penalty and gradient at any values of its variables.
//!
//! The variables are rows: per cell one for each coordinate and, with growth, one of radii; then the sizes.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::listed::{WallList, WallSums, WallTerms};
use super::neighbors::NeighborList;
use super::pairs::{self, PairTerms};
use super::tree::{self, Bodies, CellTree};
use crate::engine::cpu::course::Value;
use crate::engine::cpu::simd::{LANES, Row, fold_pieces, reset, with_capacity};
use crate::engine::cpu::walls::{self, Sizes};
use crate::engine::field::Field;
use crate::engine::job::{Job, Placement};
use crate::engine::reference::{nearest_image, rule_violation, size_terms};
use crate::geometry::vector::{ZERO, add_scaled};
use crate::geometry::wall::Length;

/// The cells that one thread takes at a time.
const PIECE: usize = 128;

/// How much farther than contact the lists reach, in typical radii.
const SKIN: f64 = 0.7;

pub(super) struct System {
    pub level: Level,
    pub parallel: bool,
    dimension: usize,
    count: usize,
    /// Rows of variables per cell.
    stride: usize,
    equal: bool,
    /// The ball in each slot, in the low half.
    order: Vec<u64>,
    /// The slot of each ball, if there are rules.
    slots: Vec<u32>,
    points: Vec<f32>,
    /// Per cell: the given radii, their limits and their pulls.
    given: Vec<[Row; 3]>,
    bodies: Vec<Row>,
    /// The bodies and sizes when the lists were built.
    anchors: Vec<Row>,
    anchor_sizes: Vec<f64>,
    tree: CellTree,
    lists: Vec<(NeighborList, WallList)>,
    skin: f64,
    /// Per cell: the energy's gradient by each coordinate and by the radius, and the stress.
    output: Vec<Row>,
    sizes: Vec<f64>,
    size_steps: Vec<f64>,
    periods: Vec<f64>,
}

impl System {
    pub fn new(parallel: bool) -> Self {
        Self {
            level: Level::new(),
            parallel,
            dimension: 0,
            count: 0,
            stride: 0,
            equal: false,
            order: Vec::new(),
            slots: Vec::new(),
            points: Vec::new(),
            given: Vec::new(),
            bodies: Vec::new(),
            anchors: Vec::new(),
            anchor_sizes: Vec::new(),
            tree: CellTree::default(),
            lists: Vec::new(),
            skin: 0.0,
            output: Vec::new(),
            sizes: Vec::new(),
            size_steps: Vec::new(),
            periods: Vec::new(),
        }
    }

    fn cells(&self) -> usize {
        self.count.div_ceil(LANES)
    }

    /// Sorts the job's balls into cells and writes their variables to `x`.
    pub fn load(&mut self, field: &Field, job: &Job, x: &mut Vec<Row>) {
        let (d, placement) = (field.dimension(), &job.placement);
        (self.dimension, self.count, self.stride) = (d, placement.len(), d + usize::from(job.growth.is_some()));
        self.equal = job.growth.is_none() && placement.radii.iter().all(|radius| *radius == placement.radii[0]);
        self.size_steps.clear();
        self.size_steps.extend(field.size_steps(&placement.radii));
        self.points.clear();
        let (periodic, mut point) = (field.region.is_periodic(), ZERO);
        for (center, radius) in placement.centers.chunks(d).zip(&placement.radii) {
            point[..d].copy_from_slice(center);
            if periodic {
                field.region.wrap(&mut point[..d], &placement.sizes);
            }
            self.points.extend(point[..d].iter().chain(&[2.0 * radius]).map(|&x| x as f32));
        }
        self.order.clear();
        self.order.extend(0..self.count as u64);
        tree::sort(&mut self.order, &self.points, d + 1, self.parallel);

        let cells = self.cells();
        reset(x, cells * self.stride + placement.sizes.len().div_ceil(LANES));
        reset(&mut self.given, cells);
        reset(&mut self.slots, if field.rules.is_empty() { 0 } else { self.count });
        for slot in 0..cells * LANES {
            let (cell, lane) = (slot / LANES, slot % LANES);
            let ball = *self.order.get(slot).unwrap_or(&self.order[cell * LANES]) as u32 as usize;
            let (rows, radius) = (&mut x[cell * self.stride..][..self.stride], placement.radii[ball] as f32);
            rows.iter_mut().zip(&self.points[ball * (d + 1)..][..d]).for_each(|(row, x)| row.0[lane] = *x);
            self.given[cell][0].0[lane] = radius;
            if let Some(growth) = &job.growth {
                rows[d].0[lane] = radius;
                self.given[cell][1].0[lane] = if slot < self.count { growth.limits[ball] as f32 } else { radius };
                self.given[cell][2].0[lane] = if slot < self.count { growth.pulls[ball] as f32 } else { 0.0 };
            }
            if let Some(entry) = self.slots.get_mut(ball).filter(|_| slot < self.count) {
                *entry = slot as u32;
            }
        }
        self.bodies.resize(cells * (d + 1), Row::default());
        self.anchors.resize(cells * (d + 1), Row::default());
        self.output.resize(cells * (d + 2), Row::default());
        self.lists.resize_with(self.lists.len().max(cells.div_ceil(PIECE)), Default::default);
        self.skin = f64::NEG_INFINITY;
    }

    /// The typical radius of the bodies: the harmonic mean lets many small balls count for more than a few large ones.
    fn typical_radius(&self) -> f64 {
        let radii =
            self.bodies.chunks(self.dimension + 1).step_by(self.cells() / 64 + 1).map(|rows| rows[self.dimension]);
        let (count, sum) = radii.fold((0.0, 0.0), |(count, sum), row| (count + 1.0, sum + 1.0 / row.0[0].max(0.5)));
        f64::from(count / sum)
    }

    /// The value at `x`, with its gradient.
    pub fn evaluate(&mut self, field: &Field, job: &Job, x: &[Row], gradient: &mut [Row]) -> Value {
        let (d, split) = (self.dimension, self.cells() * self.stride);
        self.set_sizes(field, job, bytemuck::cast_slice(&x[split..]));
        let factor = field.factor(&self.sizes) as f32;
        let drift = self.set_bodies(&x[..split], factor);
        let moved = self.sizes.iter().zip(&self.anchor_sizes).zip(&field.sizes);
        let wall_drift = moved.map(|((now, then), size)| (now - then).abs() * size.leverage).sum::<f64>();
        // In a thin cell a ball meets images several periods away.
        let images = self.periods.iter().filter(|p| **p > 0.0).fold(1.0, |most: f64, period| most.max(4.0 / period));
        if 2.0 * f64::from(drift) + if field.scales_radii { 0.0 } else { 2.0 * wall_drift * images } > self.skin {
            self.build_lists(field, job);
        }

        let bodies = Bodies { rows: &self.bodies, dimension: d, count: self.count };
        let pair_terms = PairTerms { gap: (field.min_gap + job.padding) as f32, periods: &self.periods };
        let wall_terms = WallTerms { region: &field.region, sizes: &self.sizes, gap: field.wall_gap + job.padding };
        let (level, equal) = (self.level, self.equal);
        let (mut energy, mut by_size) = (0.0, ZERO);
        let pieces = self.output.chunks_mut(PIECE * (d + 2)).zip(&self.lists).enumerate();
        let work = |(piece, (output, lists)): (usize, (&mut [Row], &(NeighborList, WallList)))| {
            let cells = (bodies, piece * PIECE);
            let mut sums = WallSums { squares: 0.0, by_size: ZERO };
            let pairs = with_capacity!(d, N => {
                let pairs = if equal {
                    dispatch!(level, simd => pairs::evaluate::<_, N, true>(simd, cells, &lists.0, pair_terms, output))
                } else {
                    dispatch!(level, simd => pairs::evaluate::<_, N, false>(simd, cells, &lists.0, pair_terms, output))
                };
                dispatch!(level, simd => add_simple_walls::<_, N>(simd, cells, wall_terms, output, &mut sums));
                lists.1.add::<N>(cells, wall_terms, output, &mut sums);
                pairs
            });
            let periods = field.region.periods.iter().zip(pairs.by_period);
            periods.for_each(|(period, slope)| period.pull(f64::from(slope), &mut sums.by_size));
            sums.squares += f64::from(pairs.squares) / 2.0;
            sums
        };
        fold_pieces(self.parallel, pieces, work, |sums| {
            energy += sums.squares / 2.0;
            add_scaled(&mut by_size[..self.sizes.len()], 1.0, &sums.by_size);
        });
        energy += self.add_rules(field, job.padding, &mut by_size);

        let (radii, worst_stress) = self.collect(&x[..split], &mut gradient[..split], factor);
        let [by_factor, bounds, mut drive] = radii;
        energy += bounds;
        let by_variable: &mut [f32] = bytemuck::cast_slice_mut(&mut gradient[split..]);
        by_variable.fill(0.0);
        if job.pressure > 0.0 {
            by_size[0] += if field.scales_radii { by_factor } else { 0.0 };
            energy += size_terms(field, &self.sizes, &self.size_steps, job.pressure, &mut by_size[..self.sizes.len()]);
            drive += job.pressure * field.cost.at(&self.sizes);
            self.size_steps.iter().enumerate().for_each(|(k, step)| by_variable[k] = (by_size[k] * step) as f32);
        }
        Value { energy, total: energy + drive, worst_stress }
    }

    fn set_sizes(&mut self, field: &Field, job: &Job, variables: &[f32]) {
        self.sizes.clone_from(&job.placement.sizes);
        if job.pressure > 0.0 {
            // The cost must see the same rounded size as the kernels.
            for ((size, step), variable) in self.sizes.iter_mut().zip(&self.size_steps).zip(variables) {
                *size = f64::from((*size + step * f64::from(*variable)) as f32);
            }
        }
        self.periods.clear();
        self.periods.extend(field.region.periods.iter().map(|period| period.at(&self.sizes)));
    }

    /// Copies the variables into the bodies, and returns the farthest that a surface has advanced from its anchor.
    fn set_bodies(&mut self, x: &[Row], factor: f32) -> f32 {
        let (d, stride, level) = (self.dimension, self.stride, self.level);
        let pieces = self.bodies.chunks_mut(PIECE * (d + 1)).enumerate();
        let work = |(piece, bodies): (usize, &mut [Row])| {
            let first = piece * PIECE;
            let (x, anchors, given) = (&x[first * stride..], &self.anchors[first * (d + 1)..], &self.given[first..]);
            dispatch!(level, simd => copy_bodies(simd, (x, stride), given, factor, anchors, (bodies, d)))
        };
        let mut drift = 0f32;
        fold_pieces(self.parallel, pieces, work, |piece| drift = drift.max(piece));
        drift
    }

    fn build_lists(&mut self, field: &Field, job: &Job) {
        let (d, cells, level) = (self.dimension, self.cells(), self.level);
        // In high dimensions a thick skin holds far more balls than touch.
        self.skin = SKIN * self.typical_radius() * (3.0 / d as f64).min(1.0);
        self.anchors.copy_from_slice(&self.bodies);
        self.anchor_sizes.clone_from(&self.sizes);
        let bodies = Bodies { rows: &self.bodies, dimension: d, count: self.count };
        dispatch!(level, simd => self.tree.fit(simd, bodies));
        let reach = (field.min_gap + job.padding + self.skin) as f32;
        let wall_terms = WallTerms { region: &field.region, sizes: &self.sizes, gap: field.wall_gap + job.padding };
        let work = |(piece, lists): (usize, &mut (NeighborList, WallList))| {
            let (range, all) = (piece * PIECE..cells.min((piece + 1) * PIECE), (bodies, &self.tree));
            lists.1.build(bodies, range.clone(), wall_terms, self.skin / 2.0);
            with_capacity!(d, N => dispatch!(level, simd => lists.0.build::<_, N>(simd, all, range, &self.periods, reach)));
        };
        fold_pieces(self.parallel, self.lists[..cells.div_ceil(PIECE)].iter_mut().enumerate(), work, drop);
    }

    fn add_rules(&mut self, field: &Field, padding: f64, by_size: &mut [f64]) -> f64 {
        let (d, mut energy) = (self.dimension, 0.0);
        let bodies = Bodies { rows: &self.bodies, dimension: d, count: self.count };
        for rule in &field.rules {
            let ([i, j], mut a, mut b) = (rule.balls.map(|ball| self.slots[ball] as usize), ZERO, ZERO);
            let radii = bodies.read(i, &mut a[..d]) + bodies.read(j, &mut b[..d]);
            let (length, direction, image) = nearest_image(&a, &b, &self.periods);
            let (violation, sign) = rule_violation(rule, length - radii, padding);
            let push = sign * violation;
            energy += violation * violation / 2.0;
            (0..d).for_each(|k| field.region.periods[k].pull(push * direction[k] * f64::from(image[k]), by_size));
            for (slot, side) in [(i, -push), (j, push)] {
                let terms = direction[..d].iter().map(|x| side * x).chain([push, violation * violation]);
                let rows = &mut self.output[slot / LANES * (d + 2)..];
                rows.iter_mut().zip(terms).for_each(|(row, term)| row.0[slot % LANES] += term as f32);
            }
        }
        energy
    }

    /// Writes the balls' gradient. Returns the derivative by the factor, the energy and drive of growing radii, and the
    /// worst stress.
    fn collect(&self, x: &[Row], gradient: &mut [Row], factor: f32) -> ([f64; 3], f32) {
        let (d, stride, level) = (self.dimension, self.stride, self.level);
        let work = |(piece, gradient): (usize, &mut [Row])| {
            let first = piece * PIECE;
            let (x, output, given) = (&x[first * stride..], &self.output[first * (d + 2)..], &self.given[first..]);
            dispatch!(level, simd => copy_gradient(simd, (x, stride), given, factor, (output, d), gradient))
        };
        let (mut sums, mut worst) = ([0.0; 3], 0f32);
        fold_pieces(self.parallel, gradient.chunks_mut(PIECE * stride).enumerate(), work, |(piece, stress)| {
            add_scaled(&mut sums, 1.0, &piece.map(f64::from));
            worst = worst.max(stress);
        });
        (sums, worst)
    }

    /// Writes rows of variables, or of their gradient, in the job's order of balls.
    pub fn unsort(&self, rows: &[Row], into: &mut Placement) {
        let d = self.dimension;
        for (slot, ball) in self.order.iter().map(|ball| *ball as u32 as usize).enumerate() {
            let rows = &rows[slot / LANES * self.stride..][..self.stride];
            into.centers[ball * d..][..d].iter_mut().zip(rows).for_each(|(x, row)| *x = f64::from(row.0[slot % LANES]));
            if let Some(row) = rows.get(d) {
                into.radii[ball] = f64::from(row.0[slot % LANES]);
            }
        }
    }

    /// The sizes and each ball's stress at the last evaluation.
    pub fn report(&self, sizes: &mut Vec<f64>, stress: &mut Vec<f32>) {
        sizes.clone_from(&self.sizes);
        reset(stress, self.count);
        for (slot, ball) in self.order.iter().enumerate() {
            stress[*ball as u32 as usize] = self.output[(slot / LANES + 1) * (self.dimension + 2) - 1].0[slot % LANES];
        }
    }

    /// The gradient by the sizes, from that by the variables.
    pub fn size_gradient(&self, gradient: &[Row]) -> Vec<f64> {
        let by_variable: &[f32] = bytemuck::cast_slice(&gradient[self.cells() * self.stride..]);
        self.size_steps.iter().zip(by_variable).map(|(step, slope)| f64::from(*slope) / step).collect()
    }
}

#[inline(always)]
fn copy_bodies<S: Simd>(
    simd: S,
    (x, stride): (&[Row], usize),
    given: &[[Row; 3]],
    factor: f32,
    anchors: &[Row],
    (bodies, d): (&mut [Row], usize),
) -> f32 {
    let zero = f32x8::splat(simd, 0.0);
    let (mut farthest, mut grown) = (zero, zero);
    for (cell, given) in given[..bodies.len() / (d + 1)].iter().enumerate() {
        let (body, anchor) = (&mut bodies[cell * (d + 1)..][..d + 1], &anchors[cell * (d + 1)..][..d + 1]);
        let (x, mut squared) = (&x[cell * stride..][..stride], zero);
        for ((body, anchor), x) in body[..d].iter_mut().zip(anchor).zip(x) {
            let moved = x.load(simd) - anchor.load(simd);
            squared = moved.mul_add(moved, squared);
            body.store(x.load(simd));
        }
        let radius = x.get(d).unwrap_or(&given[0]).load(simd) * factor;
        body[d].store(radius);
        (farthest, grown) = (farthest.max(squared), grown.max(radius - anchor[d].load(simd)));
    }
    farthest.reduce_max().sqrt() + grown.reduce_max()
}

#[inline(always)]
fn copy_gradient<S: Simd>(
    simd: S,
    (x, stride): (&[Row], usize),
    given: &[[Row; 3]],
    factor: f32,
    (output, d): (&[Row], usize),
    gradient: &mut [Row],
) -> ([f32; 3], f32) {
    let zero = f32x8::splat(simd, 0.0);
    let (mut by_factor, mut bounds, mut drive, mut worst) = (zero, zero, zero, zero);
    for (cell, [radii, limits, pulls]) in given[..gradient.len() / stride].iter().enumerate() {
        let (gradient, output) = (&mut gradient[cell * stride..][..stride], &output[cell * (d + 2)..][..d + 2]);
        for (gradient, output) in gradient[..d].iter_mut().zip(output) {
            gradient.store(output.load(simd));
        }
        by_factor = output[d].load(simd).mul_add(radii.load(simd), by_factor);
        worst = worst.max(output[d + 1].load(simd));
        if let Some(gradient) = gradient.get_mut(d) {
            let radius = x[cell * stride + d].load(simd);
            let violation = radius - radius.max(zero).min(limits.load(simd));
            gradient.store(output[d].load(simd) * factor + violation - pulls.load(simd));
            bounds = violation.mul_add(violation, bounds);
            // Measured from the given radii, the drive leaves the energy its digits.
            drive = pulls.load(simd).mul_add(radii.load(simd) - radius, drive);
        }
    }
    ([by_factor.reduce_sum(), bounds.reduce_sum() / 2.0, drive.reduce_sum()], worst.reduce_max())
}

/// The sizes of the one placement that all lanes share, for a range of cells.
struct SharedSizes<'a> {
    sizes: &'a [f64],
    by_size: &'a mut [f64],
    /// The balls from the first cell of the range on.
    balls: usize,
}

impl<S: Simd> Sizes<S, f32x8<S>> for SharedSizes<'_> {
    #[inline(always)]
    fn at(&self, simd: S, length: Length) -> f32x8<S> {
        f32x8::splat(simd, length.at(self.sizes) as f32)
    }

    #[inline(always)]
    fn pull(&mut self, _: S, length: Length, derivative: f32x8<S>) {
        if length.is_free() {
            length.pull(f64::from(derivative.reduce_sum()), self.by_size);
        }
    }

    #[inline(always)]
    fn live(&self, simd: S, body: usize) -> f32x8<S> {
        Row::first(simd, self.balls - body * LANES)
    }
}

#[inline(always)]
fn add_simple_walls<S: Simd, const N: usize>(
    simd: S,
    (bodies, first): (Bodies<'_>, usize),
    WallTerms { region, sizes, gap }: WallTerms<'_>,
    output: &mut [Row],
    sums: &mut WallSums,
) {
    let mut sizes = SharedSizes { sizes, by_size: &mut sums.by_size, balls: bodies.count - first * LANES };
    let rows = bytemuck::cast_slice(&bodies.rows[first * (bodies.dimension + 1)..]);
    let (gap, output) = (f32x8::splat(simd, gap as f32), bytemuck::cast_slice_mut(output));
    sums.squares += f64::from(walls::add_simple::<_, _, N>(simd, region, &mut sizes, gap, rows, output).reduce_sum());
}
