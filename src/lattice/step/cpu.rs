//! The descent in SIMD lanes. `shaders/lattice.wgsl` is its twin.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::{MEMORY, OVERSHOOT, Step, Stepper, Task};
use crate::error::Result;
use crate::model::MAX_DIMENSION;

const LANES: usize = 16;
/// How many rows of the strain's gradient are summed at once, in registers.
const TILE: usize = 4;

type Lanes = [f32; LANES];

pub(in crate::lattice) struct CpuStepper;

impl Stepper for CpuStepper {
    fn width(&self) -> usize {
        1
    }

    fn descend(&mut self, tasks: &[Task]) -> Result<Vec<Step>> {
        Ok(tasks.iter().map(|task| dispatch!(Level::new(), simd => descend(simd, task))).collect())
    }
}

/// L-BFGS. The line search reads slopes alone, since f32 loses differences of the value long before those.
#[inline(always)]
fn descend<S: Simd>(simd: S, task: &Task) -> Step {
    let mut penalty = Penalty::new(task);
    let zero = vec![0.0; task.variables().next_multiple_of(LANES)];
    let [mut x, mut gradient, mut direction, mut trial, mut next] = std::array::from_fn(|_| zero.clone());
    let mut history = History { pairs: Vec::new(), scale: task.first_step() };
    let (mut converged, mut slope, mut stride, mut edge) = (false, 0.0, 0.0, 1.0);
    for step in 0..task.steps {
        trial.copy_from_slice(&x);
        add_scaled(&mut trial, stride, &direction);
        penalty.gradient(simd, &trial, &mut next);
        if step > 0 {
            let turned = dot(simd, &next, &direction);
            if turned > -OVERSHOOT * slope {
                stride *= (slope / (slope - turned)).max(0.1);
                continue;
            }
            history.remember(simd, [&x, &trial], [&gradient, &next]);
        }
        std::mem::swap(&mut x, &mut trial);
        std::mem::swap(&mut gradient, &mut next);
        converged = stride != edge && dot(simd, &gradient, &gradient) <= task.tolerance * task.tolerance;
        if converged || stride == edge {
            break;
        }
        history.direction(simd, &gradient, &mut direction);
        slope = dot(simd, &gradient, &direction);
        let size = dot(simd, &direction, &direction).sqrt();
        let outward = dot(simd, &x, &direction) / size;
        let room = (task.reach * task.reach - dot(simd, &x, &x)).max(0.0);
        edge = ((outward * outward + room).sqrt() - outward) / size;
        if !(slope < 0.0 && edge > 0.0) {
            break;
        }
        stride = edge.min(1.0);
    }
    x.truncate(task.variables());
    Step { variables: x, converged }
}

struct History {
    /// Oldest first: a step, the change of the gradient, and their product.
    pairs: Vec<(Vec<f32>, Vec<f32>, f32)>,
    scale: f32,
}

impl History {
    #[inline(always)]
    fn direction<S: Simd>(&self, simd: S, gradient: &[f32], direction: &mut [f32]) {
        direction.fill(0.0);
        add_scaled(direction, -1.0, gradient);
        let mut shares = [0.0; MEMORY];
        for ((step, change, product), share) in self.pairs.iter().zip(&mut shares).rev() {
            *share = dot(simd, step, direction) / product;
            add_scaled(direction, -*share, change);
        }
        for x in direction.iter_mut() {
            *x *= self.scale;
        }
        for ((step, change, product), share) in self.pairs.iter().zip(shares) {
            add_scaled(direction, share - dot(simd, change, direction) / product, step);
        }
    }

    #[inline(always)]
    fn remember<S: Simd>(&mut self, simd: S, x: [&[f32]; 2], gradient: [&[f32]; 2]) {
        let (mut step, mut change) = (x[1].to_vec(), gradient[1].to_vec());
        add_scaled(&mut step, -1.0, x[0]);
        add_scaled(&mut change, -1.0, gradient[0]);
        let product = dot(simd, &step, &change);
        if product > 0.0 {
            self.scale = product / dot(simd, &change, &change);
            if self.pairs.len() == MEMORY {
                self.pairs.remove(0);
            }
            self.pairs.push((step, change, product));
        } else {
            // The way bends down, so the past says nothing of how far to go.
            self.pairs.clear();
            self.scale *= 4.0;
        }
    }
}

/// A task's pairs where the variables have moved them, laid out for both passes.
struct Penalty<'a> {
    task: &'a Task,
    /// As the task's vectors, with room to read whole lanes past the last.
    rows: Vec<f32>,
    /// Per block of pairs, one entry per axis.
    columns: Vec<Lanes>,
    /// Before the strain.
    overlaps: Vec<f32>,
    /// The pairs that overlap, and by how much.
    touching: Vec<(usize, f32)>,
}

impl<'a> Penalty<'a> {
    #[inline(always)]
    fn new(task: &'a Task) -> Self {
        let (d, blocks) = (task.dimension, task.overlaps.len().div_ceil(LANES));
        let mut columns = vec![[0.0; LANES]; blocks * d];
        for (pair, vector) in task.vectors.chunks_exact(d).enumerate() {
            for (column, x) in columns[pair / LANES * d..].iter_mut().zip(vector) {
                column[pair % LANES] = *x;
            }
        }
        let mut overlaps = task.overlaps.clone();
        overlaps.resize(blocks * LANES, 0.0);
        let rows = [&task.vectors[..], &[0.0; 2 * LANES]].concat();
        Self { task, rows, columns, overlaps, touching: Vec::new() }
    }

    #[inline(always)]
    fn gradient<S: Simd>(&mut self, simd: S, x: &[f32], gradient: &mut [f32]) {
        let (d, balls) = (self.task.dimension, self.task.balls);
        let (strain, moves) = x.split_at(d * d);
        if balls > 1 {
            self.move_balls(moves);
        }
        self.find_touching(simd, strain);
        for first in (0..d).step_by(TILE) {
            for from in (0..=first).step_by(LANES) {
                let sums = self.stress(simd, first, from);
                for i in first..d.min(first + TILE) {
                    for j in from..(i + 1).min(from + LANES) {
                        let squeeze = balls as f32 * (f32::from(i == j) - self.task.pressure * strain[i * d + j]);
                        gradient[i * d + j] = squeeze - sums[i - first][j - from];
                        gradient[j * d + i] = gradient[i * d + j];
                    }
                }
            }
        }
        if balls > 1 {
            self.push_balls(strain, &mut gradient[d * d..][..balls * d]);
        }
    }

    #[inline(always)]
    fn move_balls(&mut self, moves: &[f32]) {
        let (task, d, mobility) = (self.task, self.task.dimension, self.task.mobility());
        for (pair, &[i, j]) in task.ends.iter().enumerate().filter(|(_, [i, j])| i != j) {
            let mut overlap = task.overlaps[pair];
            for (axis, listed) in task.vectors[pair * d..][..d].iter().enumerate() {
                let shift = mobility * (moves[usize::from(j) * d + axis] - moves[usize::from(i) * d + axis]);
                let moved = listed + task.pressure * shift;
                overlap -= (listed + moved) * shift;
                self.rows[pair * d + axis] = moved;
                self.columns[pair / LANES * d + axis][pair % LANES] = moved;
            }
            self.overlaps[pair] = overlap;
        }
    }

    #[inline(always)]
    fn find_touching<S: Simd>(&mut self, simd: S, strain: &[f32]) {
        let d = self.task.dimension;
        // Per tile of rows, the lower triangle column by column, with the entries off the diagonal doubled.
        let mut tiles = [[[0.0; TILE]; MAX_DIMENSION]; MAX_DIMENSION / TILE];
        for i in 0..d {
            for j in 0..=i {
                tiles[i / TILE][j][i % TILE] = strain[i * d + j] * if i == j { 1.0 } else { 2.0 };
            }
        }
        self.touching.resize(self.overlaps.len(), (0, 0.0));
        let mut count = 0;
        for (block, columns) in self.columns.chunks_exact(d).enumerate() {
            let mut overlap = f32x16::from_slice(simd, &self.overlaps[block * LANES..][..LANES]);
            for (first, tile) in (0..d).step_by(TILE).zip(&tiles) {
                let mut sums = [f32x16::splat(simd, 0.0); TILE];
                for (column, entries) in columns[..d.min(first + TILE)].iter().zip(tile) {
                    let column = f32x16::from_slice(simd, column);
                    for k in 0..TILE {
                        sums[k] = column.mul_add(entries[k], sums[k]);
                    }
                }
                for (k, sum) in sums.into_iter().enumerate() {
                    overlap -= sum * f32x16::from_slice(simd, &columns[(first + k).min(d - 1)]);
                }
            }
            for (lane, &overlap) in overlap.as_slice().iter().enumerate() {
                self.touching[count] = (block * LANES + lane, overlap);
                count += usize::from(overlap > 0.0);
            }
        }
        self.touching.truncate(count);
    }

    /// A tile of the sum of `overlap · w wᵀ`. Entries past the dimension mean nothing.
    #[inline(always)]
    fn stress<S: Simd>(&self, simd: S, first: usize, from: usize) -> [Lanes; TILE] {
        let mut sums = [f32x16::splat(simd, 0.0); TILE];
        for &(pair, overlap) in &self.touching {
            let row = &self.rows[pair * self.task.dimension..];
            let (force, entries) = (f32x16::from_slice(simd, &row[from..][..LANES]) * overlap, &row[first..][..TILE]);
            for k in 0..TILE {
                sums[k] = force.mul_add(entries[k], sums[k]);
            }
        }
        sums.map(Into::into)
    }

    #[inline(always)]
    fn push_balls(&self, strain: &[f32], gradient: &mut [f32]) {
        let (task, d) = (self.task, self.task.dimension);
        gradient.fill(0.0);
        let stiffness = 2.0 * task.mobility();
        for &(pair, overlap) in &self.touching {
            let [i, j] = task.ends[pair].map(usize::from);
            if i != j {
                add_scaled(&mut gradient[i * d..][..d], stiffness * overlap, &self.rows[pair * d..]);
                add_scaled(&mut gradient[j * d..][..d], -stiffness * overlap, &self.rows[pair * d..]);
            }
        }
        for ball in gradient.chunks_exact_mut(d) {
            let mut force = [0.0; MAX_DIMENSION];
            force[..d].copy_from_slice(ball);
            for (row, force) in strain.chunks_exact(d).zip(force) {
                add_scaled(ball, task.pressure * force, row);
            }
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let mut sum = f32x16::splat(simd, 0.0);
    for (a, b) in a.chunks_exact(LANES).zip(b.chunks_exact(LANES)) {
        sum = f32x16::from_slice(simd, a).mul_add(f32x16::from_slice(simd, b), sum);
    }
    sum.reduce_sum()
}

#[inline(always)]
fn add_scaled(y: &mut [f32], factor: f32, x: &[f32]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}
