//! One placement in the engine's layout, and the penalty and gradient at any values of its variables.
//!
//! The variables are those of the balls, and then the sizes.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::classes::Classes;
use super::listed::{WallList, WallSums, WallTerms};
use super::neighbors::NeighborList;
use super::order::Order;
use super::pairs::{self, PairTerms};
use super::tree::{Bodies, CellTree};
use super::variables::{BallSums, Drift, Variables};
use crate::engine::cpu::line_search::Evaluation;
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

/// Among this many balls a few loose ones would keep renewing the lists. So those are renewed between steps only, when
/// the typical ball or the fastest has moved by these shares of the skin, and before the descent ends.
const LAX_FROM: usize = 1000;
const WORN: [f64; 2] = [0.3, 1.5];

/// Whether the lists hold every pair that may touch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ListState {
    Complete,
    NearlyComplete,
    Worn,
}

pub(super) struct CellSystem {
    pub level: Level,
    pub parallel: bool,
    dimension: usize,
    count: usize,
    /// As in [`Bodies`].
    short: usize,
    moving: usize,
    equal: bool,
    order: Order,
    /// The slot of each ball, if there are rules.
    slots: Vec<u32>,
    classes: Classes,
    variables: Variables,
    bodies: Vec<Row>,
    /// The bodies and sizes when the lists were built.
    anchors: Vec<Row>,
    anchor_sizes: Vec<f64>,
    tree: CellTree,
    lists: Vec<(NeighborList, WallList)>,
    skin: f64,
    is_lax: bool,
    pub state: ListState,
    /// Per cell: the energy's gradient by each coordinate and by the radius, and the stress.
    output: Vec<Row>,
    sizes: Vec<f64>,
    size_steps: Vec<f64>,
    periods: Vec<f64>,
}

impl CellSystem {
    pub fn new(parallel: bool) -> Self {
        Self {
            level: Level::new(),
            parallel,
            dimension: 0,
            count: 0,
            short: 0,
            moving: 0,
            equal: false,
            order: Order::default(),
            slots: Vec::new(),
            classes: Classes::default(),
            variables: Variables::default(),
            bodies: Vec::new(),
            anchors: Vec::new(),
            anchor_sizes: Vec::new(),
            tree: CellTree::default(),
            lists: Vec::new(),
            skin: 0.0,
            is_lax: false,
            state: ListState::Complete,
            output: Vec::new(),
            sizes: Vec::new(),
            size_steps: Vec::new(),
            periods: Vec::new(),
        }
    }

    /// Sorts the job's balls into cells and writes their variables to `x`.
    pub fn load(&mut self, field: &Field, job: &Job, x: &mut Vec<Row>) {
        let (d, placement) = (field.dimension(), &job.placement);
        (self.dimension, self.count) = (d, placement.len());
        (self.short, self.moving) = (self.count / LANES, self.count.div_ceil(LANES));
        self.equal = job.growth.is_none() && placement.radii.iter().all(|radius| *radius == placement.radii[0]);
        self.is_lax = self.count >= LAX_FROM && job.growth.is_none();
        self.size_steps.clear();
        self.size_steps.extend(field.size_steps(&placement.radii));
        self.order.sort(field, placement, x, d + usize::from(job.growth.is_some()), self.parallel);
        self.classes = Classes::new(field, &placement.kinds, &self.order);
        self.variables.load(field, job, &self.order, x);
        x.reserve_exact(placement.sizes.len().div_ceil(LANES));
        x.resize(x.len() + placement.sizes.len().div_ceil(LANES), Row::default());
        reset(&mut self.slots, if field.rules.is_empty() { 0 } else { self.count });
        for (cell, lane, ball) in self.order.seats().take(self.slots.len()) {
            self.slots[ball] = (cell * LANES + lane) as u32;
        }
        self.bodies.resize(self.moving * (d + 1), Row::default());
        self.make_room();
    }

    /// Takes some cells of a larger placement, of which only the first kind move. Their radii have the factor already.
    pub fn load_patch(&mut self, field: &Field, all: Bodies<'_>, [moving, still]: [&[u32]; 2], x: &mut Vec<Row>) {
        let (d, cells) = (all.dimension, || moving.iter().chain(still).map(|cell| *cell as usize));
        (self.dimension, self.moving, self.is_lax) = (d, moving.len(), true);
        self.count = cells().map(|cell| all.live(cell)).sum();
        self.short = cells().position(|cell| cell == all.short).unwrap_or(usize::MAX);
        self.bodies.clear();
        cells().for_each(|cell| self.bodies.extend_from_slice(all.cell(cell)));
        self.equal = self.bodies.chunks(d + 1).all(|rows| rows[d].0 == [self.bodies[d].0[0]; LANES]);
        self.variables.clear(d, d);
        x.clear();
        for rows in self.bodies.chunks(d + 1).take(self.moving) {
            x.extend_from_slice(&rows[..d]);
            self.variables.radii.push(rows[d]);
        }
        self.variables.scale(field, x);
        self.make_room();
    }

    fn make_room(&mut self) {
        self.anchors.resize(self.moving * (self.dimension + 1), Row::default());
        self.output.resize(self.moving * (self.dimension + 2), Row::default());
        self.lists.resize_with(self.lists.len().max(self.moving.div_ceil(PIECE)), Default::default);
        self.drop_lists();
    }

    /// The next evaluation builds them anew.
    pub fn drop_lists(&mut self) {
        self.skin = f64::NEG_INFINITY;
    }

    /// Per moving cell, its bodies and its stress at the last evaluation.
    pub fn cells(&self) -> impl Iterator<Item = (&[Row], Row)> {
        let d = self.dimension;
        self.bodies.chunks(d + 1).zip(self.output.chunks(d + 2).map(move |rows| rows[d + 1]))
    }

    pub fn ball_rows(&self) -> usize {
        self.moving * self.variables.stride
    }

    /// Spare lanes feel no force, so kicks would carry them far from their cell.
    pub fn copy_to_spare_lanes(&self, x: &mut [Row]) {
        for row in x.iter_mut().skip(self.short.saturating_mul(self.variables.stride)).take(self.variables.stride) {
            let first = row.0[0];
            row.0[self.count % LANES..].fill(first);
        }
    }

    /// The typical radius of the bodies: the harmonic mean lets many small balls count for more than a few large ones.
    fn typical_radius(&self) -> f64 {
        let radii =
            self.bodies.chunks(self.dimension + 1).step_by(self.moving / 64 + 1).map(|rows| rows[self.dimension]);
        let (count, sum) = radii.fold((0.0, 0.0), |(count, sum), row| (count + 1.0, sum + 1.0 / row.0[0].max(0.5)));
        f64::from(count / sum)
    }

    /// The value at `x`, with its gradient.
    pub fn evaluate(&mut self, field: &Field, job: &Job, x: &[Row], gradient: &mut [Row]) -> Evaluation {
        let (d, split) = (self.dimension, self.ball_rows());
        self.set_sizes(field, job, bytemuck::cast_slice(&x[split..]));
        let factor = field.factor(&self.sizes) as f32;
        let drift = self.set_bodies(&x[..split], factor);
        let moved = self.sizes.iter().zip(&self.anchor_sizes).zip(&field.sizes);
        let wall_drift = moved.map(|((now, then), size)| (now - then).abs() * size.leverage).sum::<f64>();
        // In a thin cell a ball meets images several periods away.
        let images = self.periods.iter().filter(|p| **p > 0.0).fold(1.0, |most: f64, period| most.max(4.0 / period));
        let skin =
            self.skin - 2.0 * (f64::from(drift.grown) + if field.scales_radii { 0.0 } else { wall_drift * images });
        let (typical, farthest) =
            ((f64::from(drift.squares) / (self.moving * LANES) as f64).sqrt(), f64::from(drift.farthest));
        self.state = if 2.0 * farthest <= skin {
            ListState::Complete
        } else if !self.is_lax || !self.skin.is_finite() || skin < -self.skin {
            self.build_lists(field, job);
            ListState::Complete
        } else if typical <= WORN[0] * skin && farthest <= WORN[1] * skin {
            ListState::NearlyComplete
        } else {
            ListState::Worn
        };

        let bodies =
            Bodies { rows: &self.bodies, dimension: d, count: self.count, short: self.short, moving: self.moving };
        let pair_terms =
            PairTerms { gap: (field.min_gap + job.padding) as f32, periods: &self.periods, classes: &self.classes };
        let wall_terms =
            WallTerms { limits: field.limits(&self.sizes), kinds: &self.classes.kinds, padding: job.padding };
        let (level, equal) = (self.level, self.equal);
        let (mut energy, mut by_size) = (0.0, ZERO);
        let pieces = self.output.chunks_mut(PIECE * (d + 2)).zip(&self.lists).enumerate();
        let work = |(piece, (output, lists)): (usize, (&mut [Row], &(NeighborList, WallList)))| {
            let cells = (bodies, piece * PIECE);
            let mut sums = WallSums { squares: 0.0, by_size: ZERO };
            let (list, terms) = (&lists.0, pair_terms);
            let pairs = if terms.classes.has_gaps() {
                with_capacity!(d, N => dispatch!(level, simd => pairs::evaluate::<_, N, false, true>(simd, cells, list, terms, output)); 2 3)
            } else if equal {
                with_capacity!(d, N => dispatch!(level, simd => pairs::evaluate::<_, N, true, false>(simd, cells, list, terms, output)))
            } else {
                with_capacity!(d, N => dispatch!(level, simd => pairs::evaluate::<_, N, false, false>(simd, cells, list, terms, output)))
            };
            with_capacity!(d, N => {
                dispatch!(level, simd => add_simple_walls::<_, N>(simd, cells, wall_terms, output, &mut sums));
                lists.1.add::<N>(cells, wall_terms, output, &mut sums);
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

        let BallSums { by_factor, energy: bounds, mut drive, worst_stress } =
            self.collect(&x[..split], &mut gradient[..split], factor);
        energy += bounds;
        let by_variable: &mut [f32] = bytemuck::cast_slice_mut(&mut gradient[split..]);
        by_variable.fill(0.0);
        if job.pressure > 0.0 {
            by_size[0] += if field.scales_radii { by_factor } else { 0.0 };
            energy += size_terms(field, &self.sizes, &self.size_steps, job.pressure, &mut by_size[..self.sizes.len()]);
            drive += job.pressure * field.cost.at(&self.sizes);
            self.size_steps.iter().enumerate().for_each(|(k, step)| by_variable[k] = (by_size[k] * step) as f32);
        }
        Evaluation { energy, total: energy + drive, worst_stress }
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
        // A cell that collapsed would have images without end.
        let least = |period: &Length| {
            if period.is_free() { field.sizes[period.variable].floor * period.slope / 2.0 } else { 0.0 }
        };
        self.periods.extend(field.region.periods.iter().map(|period| period.at(&self.sizes).max(least(period))));
    }

    /// Copies the variables into the bodies.
    fn set_bodies(&mut self, x: &[Row], factor: f32) -> Drift {
        let (d, level) = (self.dimension, self.level);
        let pieces = self.bodies[..self.moving * (d + 1)].chunks_mut(PIECE * (d + 1)).enumerate();
        let work = |(piece, bodies): (usize, &mut [Row])| {
            let cells = piece * PIECE..self.moving;
            dispatch!(level, simd => self.variables.place(simd, cells, (x, factor), &self.anchors, bodies))
        };
        let mut drift = Drift::default();
        fold_pieces(self.parallel, pieces, work, |piece| {
            (drift.farthest, drift.grown) = (drift.farthest.max(piece.farthest), drift.grown.max(piece.grown));
            drift.squares += piece.squares;
        });
        drift
    }

    fn build_lists(&mut self, field: &Field, job: &Job) {
        let (d, cells, level) = (self.dimension, self.moving, self.level);
        // In high dimensions a thick skin holds far more balls than touch.
        self.skin = SKIN * self.typical_radius() * (3.0 / d as f64).min(1.0);
        self.anchors.copy_from_slice(&self.bodies[..cells * (d + 1)]);
        self.anchor_sizes.clone_from(&self.sizes);
        let bodies =
            Bodies { rows: &self.bodies, dimension: d, count: self.count, short: self.short, moving: self.moving };
        let with_halos = self.classes.with_halos(&self.bodies, d);
        let listed = Bodies { rows: with_halos.as_deref().unwrap_or(&self.bodies), ..bodies };
        dispatch!(level, simd => self.tree.fit(simd, listed));
        let reach = (field.min_gap + job.padding + self.skin) as f32;
        let wall_terms =
            WallTerms { limits: field.limits(&self.sizes), kinds: &self.classes.kinds, padding: job.padding };
        let work = |(piece, lists): (usize, &mut (NeighborList, WallList))| {
            let (range, all) = (piece * PIECE..cells.min((piece + 1) * PIECE), (listed, &self.tree));
            lists.1.build(bodies, range.clone(), wall_terms, self.skin / 2.0);
            with_capacity!(d, N => dispatch!(level, simd => lists.0.build::<_, N>(simd, all, range, &self.periods, reach)));
        };
        fold_pieces(self.parallel, self.lists[..cells.div_ceil(PIECE)].iter_mut().enumerate(), work, drop);
    }

    fn add_rules(&mut self, field: &Field, padding: f64, by_size: &mut [f64]) -> f64 {
        let (d, mut energy) = (self.dimension, 0.0);
        let bodies =
            Bodies { rows: &self.bodies, dimension: d, count: self.count, short: self.short, moving: self.moving };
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

    fn collect(&self, x: &[Row], gradient: &mut [Row], factor: f32) -> BallSums {
        let work = |(piece, gradient): (usize, &mut [Row])| {
            let cells = piece * PIECE..self.moving;
            dispatch!(self.level, simd => self.variables.collect(simd, cells, (x, factor), &self.output, gradient))
        };
        let mut sums = BallSums::default();
        fold_pieces(self.parallel, gradient.chunks_mut(PIECE * self.variables.stride).enumerate(), work, |piece| {
            (sums.by_factor, sums.energy) = (sums.by_factor + piece.by_factor, sums.energy + piece.energy);
            (sums.drive, sums.worst_stress) = (sums.drive + piece.drive, sums.worst_stress.max(piece.worst_stress));
        });
        sums
    }

    /// Writes rows in the job's order of balls. `power` is 1 for variables and -1 for their gradient.
    pub fn unsort(&self, rows: &[Row], power: i32, into: &mut Placement) {
        let (d, stride) = (self.dimension, self.variables.stride);
        for (cell, lane, ball) in self.order.seats() {
            let (rows, mobility) = (&rows[cell * stride..][..stride], self.variables.mobility(cell, lane));
            let scale = if power > 0 { mobility } else { mobility.recip() };
            into.centers[ball * d..][..d].iter_mut().zip(rows).for_each(|(x, row)| *x = f64::from(row.0[lane] * scale));
            if let Some(row) = rows.get(d) {
                into.radii[ball] = f64::from(row.0[lane]);
            }
        }
    }

    /// The sizes and each ball's stress at the last evaluation.
    pub fn report(&self, sizes: &mut Vec<f64>, stress: &mut Vec<f32>) {
        sizes.clone_from(&self.sizes);
        reset(stress, self.count);
        for (cell, lane, ball) in self.order.seats() {
            stress[ball] = self.output[(cell + 1) * (self.dimension + 2) - 1].0[lane];
        }
    }

    /// The gradient by the sizes, from that by the variables.
    pub fn size_gradient(&self, gradient: &[Row]) -> Vec<f64> {
        let by_variable: &[f32] = bytemuck::cast_slice(&gradient[self.ball_rows()..]);
        self.size_steps.iter().zip(by_variable).map(|(step, slope)| f64::from(*slope) / step).collect()
    }
}

/// The sizes of the one placement that all lanes share, for a range of cells.
struct SharedSizes<'a> {
    sizes: &'a [f64],
    by_size: &'a mut [f64],
    bodies: Bodies<'a>,
    first: usize,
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
        Row::first(simd, self.bodies.live(self.first + body))
    }
}

#[inline(always)]
fn add_simple_walls<S: Simd, const N: usize>(
    simd: S,
    (bodies, first): (Bodies<'_>, usize),
    WallTerms { limits, padding, .. }: WallTerms<'_>,
    output: &mut [Row],
    sums: &mut WallSums,
) {
    let (region, gap) = (limits.region, limits.wall_gap + padding);
    let mut sizes = SharedSizes { sizes: limits.sizes, by_size: &mut sums.by_size, bodies, first };
    let rows = bytemuck::cast_slice(&bodies.rows[first * (bodies.dimension + 1)..]);
    let (gap, output) = (f32x8::splat(simd, gap as f32), bytemuck::cast_slice_mut(output));
    sums.squares += f64::from(walls::add_simple::<_, _, N>(simd, region, &mut sizes, gap, rows, output).reduce_sum());
}
