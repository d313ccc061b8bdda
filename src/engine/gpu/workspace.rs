//! One worker's buffers on a device, and the submissions that advance the descents in them.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use wgpu::Buffer;

use super::device::{Access, Device, Dispatch, Program};
use super::layout::{CUT_SHORT, LARGEST_RADII, STAMPS, UNFINISHED};
use super::packed::Packed;
use super::shapes;
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::error::Result;

/// Long enough to hide a round trip, and far from the two seconds at which desktop drivers reset the device.
const SUBMISSION_SECONDS: f64 = 0.04;

/// A field on a device. The workers of that device share it.
pub(super) struct Stage {
    pub device: Arc<Device>,
    pub field: Arc<Field>,
    scene: Buffer,
    shapes: Buffer,
}

impl Stage {
    pub fn new(device: &Arc<Device>, field: &Arc<Field>) -> Result<Arc<Self>> {
        let (scene, shapes) = shapes::encode(field);
        let (scene, shapes) = (device.upload(&[scene])?, device.upload(&shapes)?);
        Ok(Arc::new(Self { device: device.clone(), field: field.clone(), scene, shapes }))
    }

    /// Compiles a shader that has the bindings of `common/buffers.wgsl` and then its own.
    pub fn program(&self, source: &str, entry_points: &[&str], own: &[Access]) -> Result<Program> {
        let bindings = [&[Access::Uniform, Access::Read], &[Access::Write; 6][..], own].concat();
        self.device.program(source, entry_points, &bindings)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Searches,
    Values,
    Work,
    PastSteps,
    PastChanges,
    Counters,
    /// The kernel's own struct.
    Plan,
    Levels,
    Records,
}

/// How a run of submissions ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Run {
    Complete,
    /// The adapter ended the loops of a submission of this many steps early, which spoilt the buffers.
    CutShort(u32),
}

pub(super) struct Workspace {
    pub stage: Arc<Stage>,
    buffers: HashMap<Slot, Buffer>,
}

impl Workspace {
    pub fn new(stage: Arc<Stage>) -> Self {
        Self { stage, buffers: HashMap::new() }
    }

    /// A buffer of at least this size, with any contents. It is kept from batch to batch.
    pub fn reserve(&mut self, slot: Slot, bytes: usize) -> Result<Buffer> {
        if let Some(buffer) = self.buffers.remove(&slot).filter(|buffer| buffer.size() >= bytes as u64) {
            return Ok(self.buffers.entry(slot).or_insert(buffer).clone());
        }
        // A binding must have room for one item even if it is unused.
        let buffer = self.stage.device.buffer(bytes.max(1024))?;
        Ok(self.buffers.entry(slot).or_insert(buffer).clone())
    }

    pub fn fill<T: bytemuck::Pod>(&mut self, slot: Slot, data: &[T]) -> Result<Buffer> {
        self.reserve(slot, size_of_val(data)).inspect(|buffer| self.stage.device.write(buffer, data))
    }

    /// Uploads the jobs and the counters, and binds them with the kernel's own buffers.
    pub fn load(
        &mut self,
        program: &Program,
        packed: &Packed,
        counters: &[u32],
        own: &[&Buffer],
    ) -> Result<wgpu::BindGroup> {
        let jobs = [
            self.fill(Slot::Searches, &packed.searches)?,
            self.fill(Slot::Values, &packed.values)?,
            self.reserve(Slot::Work, 4 * packed.work)?,
            self.reserve(Slot::PastSteps, 16 * packed.variables)?,
            self.reserve(Slot::PastChanges, 16 * packed.variables)?,
            self.fill(Slot::Counters, counters)?,
        ];
        let stage = &self.stage;
        let buffers: Vec<_> = [&stage.scene, &stage.shapes].into_iter().chain(&jobs).chain(own.to_vec()).collect();
        stage.device.bind(program, &buffers)
    }

    /// Submits until every job has ended or `halt` says so, and at least once. `prepare` gives the dispatches for a
    /// number of steps, which starts at `first_steps` and follows the clock up to `most_steps`. No result depends on it.
    pub fn run<'a>(
        &self,
        [first_steps, most_steps]: [u32; 2],
        halt: Halt<'_>,
        prepare: impl Fn(u32) -> Vec<Dispatch<'a>>,
    ) -> Result<Run> {
        let (device, counters) = (&self.stage.device, &self.buffers[&Slot::Counters]);
        let mut wanted = first_steps;
        loop {
            let (steps, started) = (wanted.min(most_steps).max(1), Instant::now());
            let dispatches = prepare(steps);
            device.write(counters, &[0u32; LARGEST_RADII]);
            let report: Vec<u32> = device.run(&dispatches, counters, LARGEST_RADII)?;
            if report[CUT_SHORT] != 0 {
                return Ok(Run::CutShort(steps));
            }
            if report[STAMPS] != dispatches.iter().map(|dispatch| dispatch.workgroups).sum::<u32>() {
                return Err(device.error("a dispatch did not finish"));
            }
            if report[UNFINISHED] == 0 || halt() {
                return Ok(Run::Complete);
            }
            wanted = (f64::from(steps) * (SUBMISSION_SECONDS / started.elapsed().as_secs_f64()).min(4.0)) as u32;
        }
    }

    /// Replaces the searches and values with the device's.
    pub fn read_back(&self, packed: &mut Packed) -> Result<()> {
        let device = &self.stage.device;
        packed.searches = device.read(&self.buffers[&Slot::Searches], packed.searches.len())?;
        packed.values = device.read(&self.buffers[&Slot::Values], packed.values.len())?;
        Ok(())
    }

    pub fn read_work(&self, packed: &Packed) -> Result<Vec<f32>> {
        self.stage.device.read(&self.buffers[&Slot::Work], packed.work)
    }
}
