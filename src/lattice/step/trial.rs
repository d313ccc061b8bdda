//! The small case on which a GPU's descent is held to the CPU's.

use rand::RngExt;

use super::cpu;
use super::task::{Step, Task};
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::vetting::compare;
use crate::engine::pass_through;
use crate::error::Result;
use crate::geometry::vector::normalize;
use crate::random::{normal, stream};

/// Enough for several workgroups.
const PAIRS: usize = 600;

/// Fails unless `descend` takes some steps as the CPU does.
pub(super) fn run(dimension: usize, balls: usize, seed: u64, descend: impl Fn(&Task) -> Result<Step>) -> Result<()> {
    let mut rng = stream(seed, 0);
    let mut task = Task { dimension, balls, pressure: 0.01, reach: 1e3, steps: 4, ..Task::default() };
    for _ in 0..PAIRS {
        let mut vector: Vec<f64> = (0..dimension).map(|_| normal(&mut rng)).collect();
        normalize(&mut vector);
        task.vectors.extend(vector.iter().map(|x| *x as f32));
        task.overlaps.push(rng.random_range(-0.5..1.0));
        task.ends.push([(); 2].map(|()| rng.random_range(0..balls) as u8));
    }
    let found = descend(&task)?;
    let expected = pass_through(&mut *cpu::open(CpuEngine::new(1)).remove(0), &[task], &|| false)?.remove(0).outcome;
    let [found, expected] = [found, expected].map(|step| step.variables.into_iter().map(f64::from).collect::<Vec<_>>());
    compare("the way of a descent", &found, &expected, 0.02)
}
