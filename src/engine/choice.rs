//! Opens the engines that the settings ask for.

use super::Engine;
use super::cpu::CpuEngine;
use super::gpu::GpuEngine;
use crate::error::Result;
use crate::model::budget::{Backend, Budget};

/// What a run works on. There is at least one engine.
#[derive(Clone)]
pub(crate) struct Engines {
    pub cpu: Option<CpuEngine>,
    pub gpus: Vec<GpuEngine>,
}

impl Engines {
    /// `auto` adds a GPU to the CPU if one is named or `pays`, but none runs beside a simulated device.
    pub fn open(budget: &Budget, pays: bool) -> Result<Self> {
        let (threads, adapter) = (budget.thread_count(), budget.adapter.as_deref());
        let cpu = CpuEngine::from_environment(threads)?;
        let gpus = match budget.backend {
            Backend::Gpu => return Ok(Self { cpu: None, gpus: GpuEngine::choose(adapter, threads)? }),
            Backend::Auto if cpu.is_simulated() => Vec::new(),
            Backend::Auto if adapter.is_some() => GpuEngine::choose(adapter, threads)?,
            Backend::Auto => pays.then(|| GpuEngine::if_any(threads)).flatten().into_iter().collect(),
            Backend::Cpu => Vec::new(),
        };
        Ok(Self { cpu: Some(cpu), gpus })
    }

    /// The CPU comes first.
    pub fn all(&self) -> impl Iterator<Item = &dyn Engine> {
        self.cpu.iter().map(|cpu| cpu as _).chain(self.gpus.iter().map(|gpu| gpu as _))
    }
}
