//! The GPU engine, on wgpu. Its kernels are composed from the pieces under `shaders/`.

pub(crate) mod adapters;
pub(crate) mod compose;
pub(crate) mod device;

use std::sync::Arc;

use super::field::Field;
use super::{Engine, Worker};
use crate::error::Result;
use device::Device;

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
    fn workers(&self, _: &Arc<Field>, _: usize) -> Result<Vec<Box<dyn Worker>>> {
        Err(self.devices[0].error("this build has no batch kernel"))
    }

    fn grid_worker(&self, _: &Arc<Field>) -> Result<Box<dyn Worker>> {
        Err(self.devices[0].error("this build has no grid kernel"))
    }

    fn backend(&self) -> &'static str {
        "gpu"
    }

    fn adapter(&self) -> String {
        self.devices.iter().map(|device| device.info.name.as_str()).collect::<Vec<_>>().join(", ")
    }
}
