//! The gradient of a task in SIMD lanes. `shaders/lattice/penalty.wgsl` is its twin.

use fearless_simd::{f32x16, prelude::*};

use crate::engine::strain::Strain;
use crate::model::MAX_DIMENSION;

const LANES: usize = 16;
/// How many rows of the strain's gradient are summed at once, in registers.
const TILE: usize = 4;

type PairBlock = [f32; LANES];

/// A task's pairs where the variables have moved them, laid out for both passes.
#[derive(Default)]
pub(super) struct LatticePenalty {
    /// As the task's vectors, with room to read whole lanes past the last.
    rows: Vec<f32>,
    /// Per block of pairs, one entry per axis.
    columns: Vec<PairBlock>,
    /// Before the strain.
    overlaps: Vec<f32>,
    /// The pairs that overlap, and by how much.
    touching: Vec<(usize, f32)>,
}

impl LatticePenalty {
    pub fn new(task: &Strain) -> Self {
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
        Self { rows, columns, overlaps, touching: Vec::new() }
    }

    #[inline(always)]
    pub fn gradient<S: Simd>(&mut self, simd: S, task: &Strain, x: &[f32], gradient: &mut [f32]) {
        let (d, balls) = (task.dimension, task.balls);
        let (strain, moves) = x.split_at(d * d);
        if balls > 1 {
            self.move_balls(task, moves);
        }
        self.find_touching(simd, d, strain);
        for first in (0..d).step_by(TILE) {
            for from in (0..=first).step_by(LANES) {
                let sums = self.stress(simd, d, first, from);
                for i in first..d.min(first + TILE) {
                    for j in from..(i + 1).min(from + LANES) {
                        let squeeze = balls as f32 * (f32::from(i == j) - task.pressure * strain[i * d + j]);
                        gradient[i * d + j] = squeeze - sums[i - first][j - from];
                        gradient[j * d + i] = gradient[i * d + j];
                    }
                }
            }
        }
        if balls > 1 {
            self.push_balls(task, strain, &mut gradient[d * d..][..balls * d]);
        }
    }

    #[inline(always)]
    fn move_balls(&mut self, task: &Strain, moves: &[f32]) {
        let (d, mobility) = (task.dimension, task.mobility());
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
    fn find_touching<S: Simd>(&mut self, simd: S, d: usize, strain: &[f32]) {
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
    fn stress<S: Simd>(&self, simd: S, d: usize, first: usize, from: usize) -> [PairBlock; TILE] {
        let mut sums = [f32x16::splat(simd, 0.0); TILE];
        for &(pair, overlap) in &self.touching {
            let row = &self.rows[pair * d..];
            let (force, entries) = (f32x16::from_slice(simd, &row[from..][..LANES]) * overlap, &row[first..][..TILE]);
            for k in 0..TILE {
                sums[k] = force.mul_add(entries[k], sums[k]);
            }
        }
        sums.map(Into::into)
    }

    #[inline(always)]
    fn push_balls(&self, task: &Strain, strain: &[f32], gradient: &mut [f32]) {
        let d = task.dimension;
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
fn add_scaled(y: &mut [f32], factor: f32, x: &[f32]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}
