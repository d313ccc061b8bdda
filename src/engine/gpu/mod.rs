//! The GPU engine, on wgpu. Its kernels are composed from the pieces under `shaders/`.
//!
//! ```text
//! a worker on each thread  ⇄ parcels ⇄  the device's driver thread: sets of slots for small placements, the grid for large
//! the same workers        ⇄ parcels ⇄  a thread that runs all that wait as one batch: lattices, and their samples
//! an annealer on two threads  ⇄ stages ⇄  a thread of its own, whose replicas stay on the device
//! ```

pub(crate) mod adapters;
mod annealing;
mod arena;
mod batches;
mod cells;
pub(crate) mod check;
mod compose;
mod device;
mod driver;
mod geometry;
mod grid;
mod layout;
mod levels;
mod link;
mod packed;
mod replicas;
mod request;
mod sampling;
mod shapes;
mod sizing;
mod slots;
mod sources;
mod strain;
mod submission;
#[cfg(test)]
pub(crate) mod tests;
mod tumble;
mod vetting;
mod worker;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::annealing::{MOST_BALLS, Stage};
use super::field::Field;
use super::health::Health;
use super::ledger::Ledger;
use super::{Engine, Load, Stream, Worker};
use crate::error::{Error, Result};
use arena::Arena;
use device::Device;
use driver::Driver;

use super::sampling::Sampling;
use super::strain::Strain;
use request::Router;
use worker::{GpuWorker, Placements};

/// A large GPU holds about this many invocations at once. More slots would only make each of them slower.
const LANES: usize = 1 << 17;

/// No compiler that copes takes longer. That of a software adapter shares the processor with all else, and gets more.
const COMPILING: [Duration; 2] = [Duration::from_secs(60), Duration::from_secs(300)];

const TOO_MANY_TRIPS: &str = "one step of this problem is more than its limit on loops allows; use --backend cpu";
const NONSENSE: &str = "it returned numbers that cannot be right";

/// One GPU. It is opened by the first thread that needs it. Its streams have no width until their kernels are vetted.
#[derive(Clone)]
pub(crate) struct GpuEngine {
    /// `None` stands for the most capable hardware, if the machine has any.
    adapter: Option<wgpu::Adapter>,
    /// What follows its name.
    suffix: String,
    device: Arc<OnceLock<Result<Option<Arc<Device>>>>>,
    threads: usize,
    pub health: Arc<Health>,
    /// In place of the count that suits the device.
    slots: Option<usize>,
}

impl GpuEngine {
    /// `adapter` is `all`, or indices and parts of names between commas. By default the most capable one is taken.
    pub fn choose(adapter: Option<&str>, threads: usize) -> Result<Vec<Self>> {
        let chosen = adapters::choose(adapter)?;
        let on = |place| Self {
            suffix: adapters::suffix(&chosen, place),
            ..Self::on(Some(chosen[place].1.clone()), threads)
        };
        Ok((0..chosen.len()).map(on).collect())
    }

    /// A hardware GPU that is not even looked for before a search is under way, unless the machine surely has none.
    pub fn if_any(threads: usize) -> Option<Self> {
        adapters::may_have_hardware().then(|| Self::on(None, threads))
    }

    pub fn on(adapter: Option<wgpu::Adapter>, threads: usize) -> Self {
        let is_software = adapter.as_ref().is_some_and(|adapter| adapters::is_software(&adapter.get_info()));
        let health = Health::new(COMPILING[usize::from(is_software)]);
        Self { adapter, suffix: String::new(), device: Arc::default(), threads, health, slots: None }
    }

    /// What has gone wrong with the device so far.
    pub fn fault(&self) -> Option<Error> {
        let of_device = |device: &Option<Arc<Device>>| device.as_ref()?.check().err();
        let broken = || self.device.get()?.as_ref().map_or_else(|fault| Some(fault.clone()), of_device);
        self.health.passed_over().or_else(broken)
    }

    /// Opens the device, or waits for the thread that does.
    fn device(&self) -> Result<Option<Arc<Device>>> {
        let open = || {
            let adapter = self.adapter.clone().map_or_else(adapters::first_hardware, |named| Ok(Some(named)))?;
            adapter.map(|adapter| Device::on(&adapter, self.health.clone()).map(Arc::new)).transpose()
        };
        self.device.get_or_init(open).clone()
    }

    /// Opens the device on a new thread, names the ledgers, and runs `prepare`. So long, the device counts as compiling.
    /// `receive` sees the result before that ends, and `serve` has the thread afterwards. `None` stands for no GPU.
    fn spawn<K, R>(
        &self,
        ledgers: Vec<Ledger>,
        prepare: impl FnOnce(Arc<Device>) -> Result<K> + Send + 'static,
        receive: impl FnOnce(Result<Option<K>>) -> R + Send + 'static,
        serve: impl FnOnce(R) + Send + 'static,
    ) -> Result<()> {
        let (engine, compilation) = (self.clone(), self.health.begin_compilation());
        let work = move || {
            let prepare = |device: Arc<Device>| {
                ledgers.iter().for_each(|ledger| ledger.name(device.info.name.clone() + &engine.suffix));
                prepare(device)
            };
            let received = receive(engine.device().and_then(|device| device.map(prepare).transpose()));
            drop((compilation, engine));
            serve(received);
        };
        let spawned = std::thread::Builder::new().name("gpu driver".into()).spawn(work);
        spawned.map(drop).map_err(|error| Error::Machine(format!("cannot start threads: {error}")))
    }

    fn start_driver(
        &self,
        field: &Arc<Field>,
        router: Router,
        grows: bool,
        count: usize,
    ) -> Result<Vec<Box<dyn Worker>>> {
        let (field, slots, freight) = (field.clone(), self.slots, Placements { field: field.clone(), router });
        let prepare = move |device, ledger| {
            let driver = Driver::new(Arena::new(device, field, ledger)?, router, grows, slots)?;
            Ok((driver.width(), driver))
        };
        let serve =
            |mut driver: Driver, orders: &_, signals: &_, outboxes: &Vec<_>| driver.serve(orders, outboxes, signals);
        Ok(GpuWorker::start(self, (freight, count), prepare, serve)?.into_iter().map(|it| Box::new(it) as _).collect())
    }
}

impl Engine for GpuEngine {
    fn workers(&self, field: &Arc<Field>, load: Load) -> Result<Vec<Box<dyn Worker>>> {
        self.start_driver(field, Router::Batches(load.balls), load.grows, self.threads)
    }

    fn annealers(&self, field: &Arc<Field>, balls: usize) -> Result<Vec<Box<dyn Stream<Stage>>>> {
        // While the host resamples one population, the device has the other.
        (0..if balls <= MOST_BALLS { self.threads.min(2) } else { 0 })
            .map(|_| Ok(Box::new(annealing::GpuAnnealer::start(self, field, balls)?) as _))
            .collect()
    }

    fn strainers(&self, dimension: usize, balls: usize) -> Result<Vec<Box<dyn Stream<Strain>>>> {
        batches::start(self, strain::Cells { dimension, balls })
    }

    fn samplers(&self, dimension: usize) -> Result<Vec<Box<dyn Stream<Sampling>>>> {
        batches::start(self, sampling::Points { dimension })
    }

    fn grid_worker(&self, field: &Arc<Field>) -> Result<Box<dyn Worker>> {
        Ok(self.start_driver(field, Router::Grid, false, 1)?.remove(0))
    }
}
