//! The one thread that talks to a device during a search. It opens it, compiles, submits and waits, so that no thread of
//! the search ever has to. Those pack and unpack their own jobs.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, OnceLock};

use super::geometry::Kind;
use super::grid::GridKernel;
use super::order::{Delivery, Order, Plot, Route, Router};
use super::rack::{JOBS_PER_SLOT, Rack};
use super::stage::Stage;
use crate::error::{Error, Result};

/// What the driver and its workers tell each other besides jobs.
#[derive(Default)]
pub(super) struct Signals {
    /// How many jobs keep the device busy. It is 0 until that is ready.
    pub width: AtomicUsize,
    pub is_halted: AtomicBool,
    /// No worker is left.
    pub is_closed: AtomicBool,
    pub fault: OnceLock<Error>,
}

pub(super) struct Driver {
    stage: Arc<Stage>,
    /// In place of the count that suits the device.
    slots: Option<usize>,
    /// The first is the one for the usual jobs, if those suit a rack.
    racks: Vec<Rack>,
    has_usual_rack: bool,
    grid: GridKernel,
    large: VecDeque<(Plot, Order)>,
}

impl Driver {
    /// Compiles the kernel of the usual jobs at once, so that a device that cannot run it fails before the search.
    pub fn new(stage: Stage, router: Router, grows: bool, slots: Option<usize>) -> Result<Self> {
        let stage = Arc::new(stage);
        let room = match router {
            Router::Batches(balls) => router.room(balls),
            Router::Grid => None,
        };
        let (grid, has_usual_rack) = (GridKernel::new(&stage), room.is_some());
        let mut driver = Self { stage, slots, racks: Vec::new(), has_usual_rack, grid, large: VecDeque::new() };
        match room {
            Some(room) => _ = driver.rack(Kind { room, grows, flies: false })?,
            None => _ = driver.grid.compile(grows)?,
        }
        Ok(driver)
    }

    /// A slow device asks for few jobs, so that none of them waits long.
    pub fn width(&self) -> usize {
        if self.has_usual_rack { JOBS_PER_SLOT * self.racks[0].usable_slots() } else { 1 }
    }

    /// Works until no worker is left.
    pub fn serve(
        &mut self,
        orders: &Receiver<(Route, Order)>,
        workers: &[Sender<Delivery>],
        signals: &Signals,
    ) -> Result<()> {
        let deliver = |delivery: Delivery| drop(workers[delivery.address.worker].send(delivery));
        let halt = || signals.is_halted.load(Relaxed) || signals.is_closed.load(Relaxed);
        while !signals.is_closed.load(Relaxed) {
            if self.large.is_empty() && self.racks.iter().all(|rack| rack.jobs() == 0 && rack.next_landing().is_none())
            {
                let Ok(first) = orders.recv() else { break };
                self.accept(first)?;
            }
            orders.try_iter().try_for_each(|order| self.accept(order))?;

            // Rare kinds of job get no more than their part of the slots, so that they too have a queue.
            let jobs: usize = self.racks.iter().map(Rack::jobs).sum();
            let share = (self.racks.iter().map(Rack::usable_slots).max().unwrap_or(1) as f64 / jobs as f64).min(1.0);
            self.racks.iter_mut().try_for_each(|rack| rack.launch(share, halt()))?;
            let under_way = self.racks.iter_mut().filter(|rack| rack.next_landing().is_some());
            if let Some(rack) = under_way.min_by_key(|rack| rack.next_landing()) {
                rack.land(deliver)?;
            }
            signals.width.store(self.width(), Relaxed);

            if let Some((plot, order)) = self.large.pop_front() {
                deliver(self.grid.descend(plot, order, &halt)?);
            }
        }
        Ok(())
    }

    fn accept(&mut self, (route, order): (Route, Order)) -> Result<()> {
        match route {
            Route::Rack(kind) => self.rack(kind)?.submit(order),
            Route::Grid(plot) => self.large.push_back((plot, order)),
        }
        Ok(())
    }

    fn rack(&mut self, kind: Kind) -> Result<&mut Rack> {
        let index = self.racks.iter().position(|rack| rack.kind == kind).unwrap_or(self.racks.len());
        if index == self.racks.len() {
            self.racks.push(Rack::new(&self.stage, kind, self.slots)?);
        }
        Ok(&mut self.racks[index])
    }
}
