//! These run the real shaders, on the first adapter. Without one they fail: `scripts/test` installs a software one.

mod bus;
mod descent;
mod devices;
mod penalty;
mod shaders;
mod traffic;
mod vetting;

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::GpuEngine;
use super::device::Device;
use crate::engine::job::Job;
use crate::engine::samples::{Sample, circles, cube, sample, shaken};
use crate::engine::{Engine, Worker, pass_through, reference};
use crate::model::shape::Size;
pub(super) use bus::BusProbe;

pub(crate) fn engine() -> GpuEngine {
    GpuEngine::choose(None, 1).expect("the GPU tests need an adapter").remove(0)
}

/// An engine whose device has been changed before its first use.
fn engine_with(change: impl FnOnce(&mut Device)) -> GpuEngine {
    let engine = engine();
    let mut device = Device::on(engine.adapter.as_ref().unwrap(), engine.health.clone()).unwrap();
    change(&mut device);
    assert!(engine.device.set(Ok(Some(Arc::new(device)))).is_ok());
    engine
}

fn without_subgroups() -> GpuEngine {
    engine_with(|device| device.has_subgroups = false.into())
}

impl GpuEngine {
    pub fn bus(&self) -> &BusProbe {
        &self.open_device().submissions.bus
    }

    /// Ends a stall, and waits for the threads that a run has left behind: a driver's exit handlers must not run beside them.
    pub fn release(&self) {
        self.bus().release();
        let (device, began) = (self.device().unwrap().unwrap(), Instant::now());
        while Arc::strong_count(&device) > 2 {
            assert!(began.elapsed() < bus::LONGEST_STALL, "a thread holds on to the device");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    pub fn has_subgroups(&self) -> bool {
        self.open_device().traits().has_subgroups
    }

    fn open_device(&self) -> &Device {
        self.device().unwrap();
        self.device.get().unwrap().as_ref().unwrap().as_ref().unwrap()
    }
}

fn batch_worker(engine: &GpuEngine, sample: &Sample) -> Box<dyn Worker> {
    ready(engine, engine.workers(&Arc::new(sample.field.clone()), sample.load()).unwrap().remove(0))
}

fn grid_worker(engine: &GpuEngine, sample: &Sample) -> Box<dyn Worker> {
    ready(engine, engine.grid_worker(&Arc::new(sample.field.clone())).unwrap())
}

/// Waits for a stream's kernel, which must have passed its check at the first go.
pub(crate) fn ready<T>(engine: &GpuEngine, stream: T) -> T {
    engine.health.wait();
    assert!(engine.fault().is_none(), "{:?}", engine.fault());
    assert_eq!(engine.health.notes(), [""; 0]);
    stream
}

fn descended(worker: &mut dyn Worker, jobs: &[Job]) -> Vec<Job> {
    pass_through(worker, jobs, &|| false).unwrap()
}

/// Equal balls in a periodic cube of fixed side, to be freed of overlap.
fn bed(count: usize, density: f64) -> Sample {
    let side = (count as f64 * 4.0 / 3.0 * std::f64::consts::PI / density).cbrt();
    let mut bed = sample("bed", &cube(3, Size::Fixed(side), true), &[], &[], (count, 1.0, side / 2.0));
    (bed.job.padding, bed.job.until.stress) = (0.01, 1e-5);
    bed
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
