//! The GPU engine, on wgpu. Its kernels are composed from the pieces under `shaders/`.

pub(crate) mod adapters;
mod batch;
pub(crate) mod check;
pub(crate) mod compose;
pub(crate) mod device;
mod grid;
mod layout;
mod levels;
mod packed;
mod shapes;
mod sources;
#[cfg(test)]
mod tests;
mod worker;
mod workspace;

use std::sync::Arc;

use super::field::Field;
use super::{Engine, Load, Worker};
use crate::error::Result;
use device::Device;
use worker::GpuWorker;
use workspace::Stage;

const TOO_MANY_TRIPS: &str = "one step of this problem is more than its limit on loops allows; use --backend cpu";

pub(crate) struct GpuEngine {
    devices: Vec<Arc<Device>>,
}

impl GpuEngine {
    /// `adapter` is `all`, or indices and parts of names between commas. By default the most capable one is taken.
    pub fn open(adapter: Option<&str>, hardware_only: bool) -> Result<Self> {
        Ok(Self { devices: Device::open(adapter, hardware_only)? })
    }

    /// Destroys each device after this many more submissions, as a driver's reset would.
    #[cfg(test)]
    pub fn lose_devices_after(&self, submissions: i64) {
        self.devices.iter().for_each(|device| device.lifetime.store(submissions, std::sync::atomic::Ordering::Relaxed));
    }
}

impl Engine for GpuEngine {
    fn workers(&self, field: &Arc<Field>, load: Load) -> Result<Vec<Box<dyn Worker>>> {
        let mut workers: Vec<Box<dyn Worker>> = Vec::new();
        for device in &self.devices {
            // One worker's slots descend while another's moves are made, and a GPU can outrun several cores at that.
            let threads = if device.is_software() { 0 } else { rayon::current_num_threads() / self.devices.len() };
            let stage = Stage::new(device, field)?;
            for _ in 0..threads.clamp(2, 4) {
                workers.push(Box::new(GpuWorker::for_batches(&stage, load.balls, batch::width(&stage, load.balls))?));
            }
        }
        Ok(workers)
    }

    /// One placement lives on one device: the first.
    fn grid_worker(&self, field: &Arc<Field>) -> Result<Box<dyn Worker>> {
        Ok(Box::new(GpuWorker::for_grid(&Stage::new(&self.devices[0], field)?)?))
    }

    fn backend(&self) -> &'static str {
        "gpu"
    }

    fn adapter(&self) -> String {
        self.devices.iter().map(|device| device.info.name.as_str()).collect::<Vec<_>>().join(", ")
    }
}
