//! The small cases on which the kernels for lattices are held to the CPU's.

use rand::RngExt;

use super::compare;
use crate::engine::cpu::CpuEngine;
use crate::engine::sampling::{Sampling, Triangle};
use crate::engine::strain::Strain;
use crate::engine::{Engine, pass_through};
use crate::error::Result;
use crate::geometry::vector::{normalize, vector};
use crate::random::{normal, stream};

/// Enough for several workgroups.
const PAIRS: usize = 600;

/// Fails unless `descend` takes some steps as the CPU does.
pub(crate) fn strain(
    dimension: usize,
    balls: usize,
    seed: u64,
    descend: &dyn Fn(Strain) -> Result<Strain>,
) -> Result<()> {
    let mut rng = stream(seed, 0);
    let mut task = Strain { dimension, balls, pressure: 0.01, reach: 1e3, steps: 4, ..Strain::default() };
    for _ in 0..PAIRS {
        let mut vector: Vec<f64> = (0..dimension).map(|_| normal(&mut rng)).collect();
        normalize(&mut vector);
        task.vectors.extend(vector.iter().map(|x| *x as f32));
        task.overlaps.push(rng.random_range(-0.5..1.0));
        task.ends.push([(); 2].map(|()| rng.random_range(0..balls) as u8));
    }
    let found = descend(task.clone())?.outcome;
    let expected = pass_through(&mut *CpuEngine::new(1).strainers(dimension, balls)?.remove(0), &[task], &|| false)?
        .remove(0)
        .outcome;
    let [found, expected] = [found, expected].map(|step| step.variables.into_iter().map(f64::from).collect::<Vec<_>>());
    compare("the way of a descent", &found, &expected, 0.02)
}

/// Fails unless `sample` finds the CPU's distances. The heights rise, so that the search is short in any dimension.
pub(crate) fn sampling(dimension: usize, seed: u64, sample: &dyn Fn(Sampling) -> Result<Sampling>) -> Result<()> {
    let rng = &mut stream(seed, 0);
    let height = |axis: usize| 1.5f64.powi((axis / 4) as i32);
    let row = |row: usize| {
        vector(&Vec::from_iter(
            (0..=row).map(|axis| height(axis) * if axis == row { 1.0 } else { rng.random_range(-0.5..0.5) }),
        ))
    };
    let lattice = Triangle::of(&Vec::from_iter((0..dimension).map(row))).0.into();
    let job = Sampling { lattice, shift: std::array::from_fn(|_| rng.random()), mean: None };
    let found = sample(job.clone())?.mean;
    let expected =
        pass_through(&mut *CpuEngine::new(1).samplers(dimension)?.remove(0), &[job], &|| false)?.remove(0).mean;
    compare("the mean distance", found.as_slice(), expected.as_slice(), 1e-4)
}
