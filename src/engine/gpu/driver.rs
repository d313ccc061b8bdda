//! The one thread that talks to a device during a search. It opens it, compiles, submits and waits, so that no thread of
//! the search ever has to. Those pack and unpack their own jobs.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use super::arena::Arena;
use super::geometry::Kind;
use super::grid::GridKernel;
use super::link::Signals;
use super::order::{Delivery, Order, Plot, Route, Router};
use super::rack::{JOBS_PER_SLOT, Rack};
use crate::error::{Error, Result};

/// How long an idle driver waits for a job before it looks at its compilers again.
const GLANCE: Duration = Duration::from_millis(2);

/// A rack that another thread is compiling, and the jobs that wait for it.
struct Pending {
    kind: Kind,
    rack: JoinHandle<Result<Rack>>,
    orders: Vec<Order>,
}

pub(super) struct Driver {
    arena: Arc<Arena>,
    /// In place of the count that suits the device.
    slots: Option<usize>,
    /// The first is the one for the usual jobs, if those suit a rack.
    racks: Vec<Rack>,
    has_usual_rack: bool,
    pending: Vec<Pending>,
    grid: GridKernel,
    large: VecDeque<(Plot, Order)>,
}

impl Driver {
    /// Compiles the kernel of the usual jobs at once, so that a device that cannot run it fails before the search.
    pub fn new(arena: Arena, router: Router, grows: bool, slots: Option<usize>) -> Result<Self> {
        let arena = Arc::new(arena);
        let room = match router {
            Router::Batches(balls) => router.room(balls),
            Router::Grid => None,
        };
        let (grid, has_usual_rack) = (GridKernel::new(&arena), room.is_some());
        let (racks, pending, large) = Default::default();
        let mut driver = Self { arena, slots, racks, has_usual_rack, pending, grid, large };
        match room {
            Some(room) => driver.racks.push(Rack::new(&driver.arena, Kind { room, grows, flies: false }, slots)?),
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
        while !signals.is_closed.load(Relaxed) {
            if self.large.is_empty() && self.racks.iter().all(|rack| rack.jobs() == 0 && rack.next_landing().is_none())
            {
                let first = if self.pending.is_empty() { orders.recv().ok() } else { orders.recv_timeout(GLANCE).ok() };
                first.into_iter().try_for_each(|order| self.accept(order))?;
            }
            self.arena.ledger.clone().hosting(|| self.turn(orders, workers, signals))?;
        }
        Ok(())
    }

    /// Takes the new jobs, keeps the racks going, and ends one dispatch or one large job.
    fn turn(
        &mut self,
        orders: &Receiver<(Route, Order)>,
        workers: &[Sender<Delivery>],
        signals: &Signals,
    ) -> Result<()> {
        let deliver = |delivery: Delivery| drop(workers[delivery.address.worker].send(delivery));
        let halt = || signals.halts();
        self.open_racks()?;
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
        Ok(())
    }

    fn accept(&mut self, (route, order): (Route, Order)) -> Result<()> {
        match route {
            Route::Rack(kind) => match self.racks.iter_mut().find(|rack| rack.kind == kind) {
                Some(rack) => rack.submit(order),
                None => self.pending(kind)?.orders.push(order),
            },
            Route::Grid(plot) => self.large.push_back((plot, order)),
        }
        Ok(())
    }

    /// A new kind of job compiles on a thread of its own, so that the other racks are fed meanwhile.
    fn pending(&mut self, kind: Kind) -> Result<&mut Pending> {
        let index = self.pending.iter().position(|pending| pending.kind == kind).unwrap_or(self.pending.len());
        if index == self.pending.len() {
            let (arena, slots) = (self.arena.clone(), self.slots);
            let rack =
                std::thread::Builder::new().name("gpu compiler".into()).spawn(move || Rack::new(&arena, kind, slots));
            let rack = rack.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
            self.pending.push(Pending { kind, rack, orders: Vec::new() });
        }
        Ok(&mut self.pending[index])
    }

    fn open_racks(&mut self) -> Result<()> {
        for Pending { rack, orders, .. } in self.pending.extract_if(.., |pending| pending.rack.is_finished()) {
            let mut rack = rack.join().map_err(|_| self.arena.device.error("its compiler gave up"))??;
            orders.into_iter().for_each(|order| rack.submit(order));
            self.racks.push(rack);
        }
        Ok(())
    }
}
