//! The GPU engine, on wgpu. Its kernels are composed from the pieces under `shaders/`.
//!
//! ```text
//! a worker on each thread  ⇄ parcels ⇄  the device's driver thread: racks for small placements, the grid for large
//! ```

pub(crate) mod adapters;
pub(crate) mod check;
pub(crate) mod compose;
pub(crate) mod device;
mod driver;
mod geometry;
mod grid;
pub(crate) mod layout;
mod levels;
mod order;
pub(crate) mod pace;
mod parcel;
mod rack;
pub(crate) mod runway;
mod shapes;
mod sources;
mod stage;
#[cfg(test)]
pub(crate) mod tests;
mod worker;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::channel;
use std::sync::{Arc, OnceLock};

use super::field::Field;
use super::ledger::Ledger;
use super::{Engine, Load, Worker};
use crate::error::{Error, Result};
use device::Device;
use driver::{Driver, Signals};
use order::Router;
use stage::Stage;
use worker::{GpuWorker, Link};

const TOO_MANY_TRIPS: &str = "one step of this problem is more than its limit on loops allows; use --backend cpu";
const NONSENSE: &str = "it returned numbers that cannot be right";

/// One GPU. It is opened by the first driver that needs it.
#[derive(Clone)]
pub(crate) struct GpuEngine {
    /// `None` stands for the most capable hardware, if the machine has any.
    adapter: Option<wgpu::Adapter>,
    /// What follows its name.
    suffix: String,
    device: Arc<OnceLock<Result<Option<Arc<Device>>>>>,
    threads: usize,
    /// Whether workers are handed out at once. They then have no width until the device is open and has compiled.
    is_optional: bool,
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
        adapters::may_have_hardware().then(|| Self::on(None, threads).optional())
    }

    pub fn on(adapter: Option<wgpu::Adapter>, threads: usize) -> Self {
        Self { adapter, suffix: String::new(), device: Arc::default(), threads, is_optional: false, slots: None }
    }

    /// The same GPU, for a search that does not wait for it.
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// What has gone wrong with the device, if it has been opened.
    pub fn fault(&self) -> Option<Error> {
        self.device.get()?.as_ref().map_or_else(|fault| Some(fault.clone()), |device| device.as_ref()?.check().err())
    }

    /// Opens the device, or waits for the thread that does.
    fn device(&self) -> Result<Option<Arc<Device>>> {
        let open = || self.adapter.clone().or_else(adapters::first_hardware).map(|it| Device::on(&it).map(Arc::new));
        self.device.get_or_init(|| open().transpose()).clone()
    }

    fn start_driver(
        &self,
        field: &Arc<Field>,
        router: Router,
        grows: bool,
        count: usize,
    ) -> Result<Vec<Box<dyn Worker>>> {
        let (signals, (orders, inbox), (ready, readiness), (alive, ended)) =
            (Arc::new(Signals::default()), channel(), channel::<()>(), channel());
        let (outboxes, deliveries): (Vec<_>, Vec<_>) = (0..count).map(|_| channel()).unzip();
        let ledgers: Vec<_> = (0..count).map(|_| Ledger::new("gpu", String::new())).collect();
        let (engine, own_field, own_signals, own_ledgers) =
            (self.clone(), field.clone(), signals.clone(), ledgers.clone());
        let drive = move || {
            let work = || {
                let Some(device) = engine.device()? else { return Ok(false) };
                own_ledgers.iter().for_each(|ledger| ledger.name(device.info.name.clone() + &engine.suffix));
                let stage = Stage::new(device, own_field, own_ledgers[0].clone())?;
                let mut driver = Driver::new(stage, router, grows, engine.slots)?;
                own_signals.width.store(driver.width(), Relaxed);
                ready.send(()).ok();
                driver.serve(&inbox, &outboxes, &own_signals).map(|()| true)
            };
            match work() {
                Err(fault) => _ = own_signals.fault.set(fault),
                // Without a GPU the workers stay as they are: of no width, and with no fault to report.
                Ok(false) => _ = inbox.recv(),
                Ok(true) => {}
            }
            drop((ready, outboxes, engine, alive));
        };
        let spawned = std::thread::Builder::new().name("gpu driver".into()).spawn(drive);
        spawned.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
        if !self.is_optional && readiness.recv().is_err() {
            return Err(signals
                .fault
                .get()
                .cloned()
                .unwrap_or_else(|| Error::Machine("the GPU cannot be opened".into())));
        }
        let (field, orders, ended) = (field.clone(), Some(orders), ended.into());
        let link = Arc::new(Link { field, router, workers: count, signals, orders, ended });
        let worker = |(index, (ledger, deliveries))| Box::new(GpuWorker::new(&link, index, ledger, deliveries)) as _;
        Ok(ledgers.into_iter().zip(deliveries).enumerate().map(worker).collect())
    }
}

impl Engine for GpuEngine {
    fn workers(&self, field: &Arc<Field>, load: Load) -> Result<Vec<Box<dyn Worker>>> {
        self.start_driver(field, Router::Batches(load.balls), load.grows, self.threads)
    }

    fn annealers(&self, _: &Arc<Field>, _: usize) -> Result<Vec<Box<dyn super::Stream<super::annealing::Stage>>>> {
        Ok(Vec::new())
    }

    fn grid_worker(&self, field: &Arc<Field>) -> Result<Box<dyn Worker>> {
        Ok(self.start_driver(field, Router::Grid, false, 1)?.remove(0))
    }
}
