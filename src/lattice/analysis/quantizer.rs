//! The quantizer constant: the mean squared distance from a random point to the lattice, per axis and at unit volume.
//!
//! Each start is one batch of points, so the spread of the batches gives the error.

use std::sync::{Arc, Mutex};

use rand::RngExt;
use serde::Serialize;

use crate::engine::Engine;
use crate::engine::Stream;
use crate::engine::choice::Engines;
use crate::engine::cpu::CpuEngine;
use crate::engine::sampling::{Sampling, Triangle, batch_size};
use crate::error::{Error, Result};
use crate::lattice::cell::Cell;
use crate::model::budget::Budget;
use crate::model::monitor::Progress;
use crate::random::stream;
use crate::run::clock::Clock;
use crate::run::{Port, Runtime, Study};
use crate::sync::lock;

/// The spread of fewer batches says too little.
const LEAST_BATCHES: u64 = 32;
/// A GPU is worth opening for more seconds of one thread than this.
const LONG: f64 = 4.0;

#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Estimate {
    pub value: f64,
    /// The standard error.
    pub error: f64,
    pub samples: u64,
}

/// About what a point costs one thread.
fn seconds_per_sample(d: usize) -> f64 {
    3e-8 * 1.4f64.powi(d as i32)
}

/// As many as take about half a second of one thread.
pub(super) fn usual_samples(d: usize) -> u64 {
    ((0.3 / seconds_per_sample(d)) as u64).next_power_of_two().min(1 << 20)
}

struct Batches<'a> {
    lattice: Arc<Triangle>,
    run: &'a Runtime,
    /// The count of the means, their sum and that of their squares, in whole units so that their order does not matter.
    sums: Mutex<[u128; 3]>,
}

const UNIT: f64 = (1u64 << 32) as f64;

/// There is no estimate if the time was too short. The notes are of devices.
pub(super) fn estimate(
    lattice: &Cell,
    samples: u64,
    budget: &Budget,
    clock: Clock,
    watch: &mut dyn FnMut(&Progress) -> bool,
) -> Result<(Option<Estimate>, Vec<String>)> {
    let (d, size) = (lattice.dimension(), batch_size(lattice.dimension()) as u64);
    let run = Runtime::new(Budget { starts: Some(samples.div_ceil(size).max(LEAST_BATCHES)), ..budget.clone() }, clock);
    let (triangle, widest) = Triangle::of(&lattice.basis);
    let study = Batches { lattice: triangle.into(), run: &run, sums: Mutex::default() };
    let engines = Engines::open(budget, samples as f64 * seconds_per_sample(d) > LONG)?;
    run.watch_over(&engines);
    let workers = engines.all().map(|engine| engine.samplers(d)).collect::<Result<_>>()?;
    run.enter("sampling");
    run.supervise(workers, watch, |workers| run.run_starts(&study, workers))?;
    let [count, sum, squares] = *lock(&study.sums);
    let factor = widest * widest
        / lattice.basis.iter().enumerate().map(|(axis, row)| row[axis].powf(2.0 / d as f64)).product::<f64>();
    let (mean, scale) = (sum as f64 / count as f64, factor / d as f64 / UNIT);
    let variance = (squares as f64 / count as f64 - mean * mean).max(0.0) / (count as f64 - 1.0);
    // Below this, f32 is the larger error.
    let error = variance.sqrt().max(1e-7 * mean) * scale;
    let estimate = Estimate { value: mean * scale, error, samples: count as u64 * size };
    Ok(((count as u64 >= LEAST_BATCHES).then_some(estimate), run.report_so_far().notes.texts().to_vec()))
}

impl Study for Batches<'_> {
    type Job = Sampling;

    fn bytes_per_job(&self) -> usize {
        2000
    }

    async fn start(&self, port: Port<'_, Sampling>) -> Option<f64> {
        let rng = &mut stream(self.run.seed, port.start);
        let job = Sampling { lattice: self.lattice.clone(), shift: std::array::from_fn(|_| rng.random()), mean: None };
        let mean = (port.descend(job).await.mean? * UNIT).round() as u128;
        lock(&self.sums).iter_mut().zip([1, mean, mean * mean]).for_each(|(sum, term)| *sum += term);
        None
    }

    fn stand_in(&self, fault: &Error) -> Option<Box<dyn Stream<Sampling>>> {
        self.run.goes_on_after(fault).then(|| CpuEngine::new(1).samplers(self.lattice.dimension).ok()?.pop())?
    }
}
