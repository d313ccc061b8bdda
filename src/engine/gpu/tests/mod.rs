//! These run the real shaders, on the first adapter. Without one they fail: `scripts/test` installs a software one.

mod descent;
mod devices;
mod penalty;
mod shaders;

use std::sync::Arc;

use rand::RngExt;

use super::GpuEngine;
use crate::engine::job::Job;
use crate::engine::samples::{Sample, cube, sample, shape};
use crate::engine::{Engine, Worker, reference};
use crate::model::shape::{Form, Size};
use crate::random::stream;

fn engine() -> GpuEngine {
    GpuEngine::open(None, false).expect("the GPU tests need an adapter")
}

fn batch_worker(engine: &GpuEngine, sample: &Sample) -> Box<dyn Worker> {
    engine.workers(&Arc::new(sample.field.clone()), sample.job.placement.len()).unwrap().remove(0)
}

fn grid_worker(engine: &GpuEngine, sample: &Sample) -> Box<dyn Worker> {
    engine.grid_worker(&Arc::new(sample.field.clone())).unwrap()
}

fn descended(worker: &mut dyn Worker, jobs: &[Job]) -> Vec<Job> {
    let mut jobs = jobs.to_vec();
    worker.descend(&mut jobs, &|| false).unwrap();
    jobs
}

/// Equal circles in a circle of free radius.
fn circles(count: usize) -> Sample {
    let radius = (count as f64 / 0.8).sqrt();
    sample("circles", &shape(Form::Ball { radius: Size::Free(0) }, 2), &[], &[radius], (count, 1.0, 0.75 * radius))
}

/// Equal balls in a periodic cube of fixed side, to be freed of overlap.
fn bed(count: usize, density: f64) -> Sample {
    let side = (count as f64 * 4.0 / 3.0 * std::f64::consts::PI / density).cbrt();
    let mut bed = sample("bed", &cube(3, Size::Fixed(side), true), &[], &[], (count, 1.0, side / 2.0));
    (bed.job.padding, bed.job.until.stress) = (0.01, 1e-5);
    bed
}

/// The sample's job, with every centre moved a little in a different way each time.
fn shaken(sample: &Sample, count: u64) -> Vec<Job> {
    let shake = |start| {
        let (mut job, mut rng) = (sample.job.clone(), stream(1, start));
        job.placement.centers.iter_mut().for_each(|x| *x = f64::from(*x as f32 + rng.random_range(-1.0..1.0)));
        job
    };
    (0..count).map(shake).collect()
}

fn value(sample: &Sample, job: &Job) -> f64 {
    reference::penalty(&sample.field, job).energy + job.drive(&sample.field)
}

/// The outcome describes the placement that came back, and that is no worse than the start.
fn assert_descended(sample: &Sample, start: &Job, end: &Job) {
    let (name, energy) = (&sample.name, reference::penalty(&sample.field, end).energy);
    assert!((end.outcome.energy - energy).abs() < 1e-4 * (1.0 + energy), "{name}: {energy}, {}", end.outcome.energy);
    assert_eq!(end.outcome.stress.len(), start.placement.len(), "{name}");
    let (before, after) = (value(sample, start), value(sample, end));
    assert!(after <= before + 1e-5 * (1.0 + before.abs()), "{name}: from {before} to {after}");
}
