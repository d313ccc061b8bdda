//! One worker's buffers on a device, and the submissions that advance the descents in them.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use wgpu::Buffer;

use super::device::{Access, Device, Dispatch, Program};
use super::layout::{CUT_SHORT, LARGEST_RADII, STAMPS, UNFINISHED};
use super::packed::Packed;
use super::shapes;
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

/// How a submission left its jobs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Submitted {
    AllEnded,
    SomeGoOn,
    /// The adapter ended the loops early, which spoilt the buffers.
    CutShort,
}

/// The steps for the next submission, given those of the one that `began` then. No result depends on them.
pub(super) fn next_steps(steps: u32, began: Instant) -> u32 {
    ((f64::from(steps) * (SUBMISSION_SECONDS / began.elapsed().as_secs_f64()).min(4.0)) as u32).max(1)
}

pub(super) struct Workspace {
    pub stage: Arc<Stage>,
    buffers: HashMap<Slot, Buffer>,
}

impl Workspace {
    pub fn new(stage: Arc<Stage>) -> Self {
        Self { stage, buffers: HashMap::new() }
    }

    /// A buffer of at least this size, with any contents. It is kept, with its contents, while it is large enough.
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

    /// Runs the dispatches of one submission, and checks that all of them ran.
    pub fn submit(&self, dispatches: &[Dispatch<'_>]) -> Result<Submitted> {
        let (device, counters) = (&self.stage.device, &self.buffers[&Slot::Counters]);
        device.write(counters, &[0u32; LARGEST_RADII]);
        let report: Vec<u32> = device.run(dispatches, counters, LARGEST_RADII)?;
        if report[CUT_SHORT] != 0 {
            return Ok(Submitted::CutShort);
        }
        if report[STAMPS] != dispatches.iter().map(|dispatch| dispatch.workgroups).sum::<u32>() {
            return Err(device.error("a dispatch did not finish"));
        }
        Ok(if report[UNFINISHED] == 0 { Submitted::AllEnded } else { Submitted::SomeGoOn })
    }

    /// Replaces the searches and values with the device's.
    pub fn read_back(&self, packed: &mut Packed) -> Result<()> {
        let device = &self.stage.device;
        packed.searches = device.read(&self.buffers[&Slot::Searches], packed.searches.len())?;
        packed.values = device.read(&self.buffers[&Slot::Values], packed.values.len())?;
        let has_not_begun = |slot: usize| packed.is_running(slot) && packed.searches[slot].steps == 0;
        if (0..packed.searches.len()).any(has_not_begun) || packed.values.iter().any(|x| x.is_nan()) {
            return Err(device.error("it returned numbers that cannot be right"));
        }
        Ok(())
    }

    pub fn read_work(&self, packed: &Packed) -> Result<Vec<f32>> {
        self.stage.device.read(&self.buffers[&Slot::Work], packed.work)
    }
}
