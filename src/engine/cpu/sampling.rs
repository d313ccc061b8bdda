//! The nearest points of a lattice. `shaders/lattice/nearest.wgsl` is its twin.

use fearless_simd::{Level, dispatch};

use super::stream::SingleDescent;
use crate::engine::sampling::{Sampling, Triangle, batch_size, strides};
use crate::model::MAX_DIMENSION;

/// Between two looks at the halt.
const STEPS_PER_BATCH: usize = 32;

pub(super) struct Sampler {
    strides: [u32; MAX_DIMENSION],
    done: usize,
    sum: f64,
}

impl Default for Sampler {
    fn default() -> Self {
        Self { strides: strides(), done: 0, sum: 0.0 }
    }
}

/// The squared distance from the point with these coordinates.
#[inline(always)]
fn nearest(Triangle { dimension: d, levels }: &Triangle, point: &[f32; MAX_DIMENSION]) -> f32 {
    // For each level: the way to the point in its row, the same along its axis, the next change of both, and the norm above.
    let [mut offsets, mut alongs, mut jumps, mut aboves] = [[0f32; MAX_DIMENSION]; 4];
    let (mut level, mut norm, mut best, height) = (*d, 0.0, f32::MAX, |level: usize| levels[level * (d + 1) + d]);
    loop {
        if norm < best && level > 0 {
            level -= 1;
            let mut center = 0.0;
            for row in (level + 1..*d).rev() {
                center += offsets[row] * levels[level * (d + 1) + row];
            }
            let along = (point[level] + center) - (point[level] + center).round_ties_even();
            (offsets[level], alongs[level], jumps[level], aboves[level]) =
                (along - center, along, -along.signum(), norm);
        } else {
            // The later choices at this level are farther still.
            (best, level) = (if norm < best { norm } else { best }, level + 1);
            if level == *d {
                return best;
            }
            let jump = jumps[level];
            (offsets[level], alongs[level], jumps[level]) =
                (offsets[level] + jump, alongs[level] + jump, -jump - jump.signum());
        }
        norm = aboves[level] + alongs[level] * alongs[level] * height(level);
    }
}

impl Sampler {
    #[inline(always)]
    fn add(&mut self, job: &Sampling, count: usize) {
        for index in self.done as u32..(self.done + count) as u32 {
            let mut point = [0.0; MAX_DIMENSION];
            for ((x, shift), stride) in point.iter_mut().zip(job.shift).zip(self.strides) {
                *x = (shift.wrapping_add(index.wrapping_mul(stride)) >> 8) as i32 as f32 / (1 << 24) as f32;
            }
            self.sum += f64::from(nearest(&job.lattice, &point));
        }
        self.done += count;
    }
}

impl SingleDescent for Sampler {
    type Job = Sampling;

    fn load(&mut self, _: &Sampling) {
        (self.done, self.sum) = (0, 0.0);
    }

    fn step(&mut self, job: &mut Sampling, is_halted: bool) -> bool {
        let size = batch_size(job.lattice.dimension);
        if !is_halted {
            dispatch!(Level::new(), _ => self.add(job, size / STEPS_PER_BATCH));
        }
        job.mean = (self.done == size).then_some(self.sum / size as f64);
        is_halted || job.mean.is_some()
    }
}
