//! The one thread that talks to a device during a search. It opens it, compiles, submits and waits, so that no thread of
//! the search ever has to. Those pack and unpack their own jobs.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use super::arena::Arena;
use super::geometry::JobClass;
use super::grid::GridKernel;
use super::link::Signals;
use super::request::{Address, Delivery, JobRequest, Plot, Receipt, ReplyTo, Router};
use super::slots::{DeviceSlots, JOBS_PER_SLOT};
use super::tumble::{PackedTumble, TumbleKernel};
use super::vetting::{self, descents};
use crate::error::{Error, Result};

/// How long an idle driver waits for a job before it looks at its compilers again.
const GLANCE: Duration = Duration::from_millis(2);

/// A set of slots that another thread is compiling, and the jobs that wait for it.
struct Pending {
    kind: JobClass,
    slot_set: JoinHandle<Result<DeviceSlots>>,
    orders: Vec<JobRequest>,
}

pub(super) struct Driver {
    arena: Arc<Arena>,
    /// In place of the count that suits the device.
    slots: Option<usize>,
    /// The first is the one for the usual jobs, if those suit a set of slots.
    slot_sets: Vec<DeviceSlots>,
    has_usual_slot_set: bool,
    pending: Vec<Pending>,
    grid: GridKernel,
    large: VecDeque<(Plot, JobRequest)>,
    tumbler: TumbleKernel,
    tumbles: VecDeque<(Address, Box<PackedTumble>)>,
}

impl Driver {
    /// Vets the kernel of the usual jobs at once, so that a device that cannot run it gets none.
    pub fn new(arena: Arena, router: Router, grows: bool, slots: Option<usize>) -> Result<Self> {
        let arena = Arc::new(arena);
        let room = match router {
            Router::Batches(balls) => router.room(balls),
            Router::Grid => None,
        };
        let (grid, has_usual_slot_set) = (GridKernel::new(&arena), room.is_some());
        let ((slot_sets, pending, large, tumbles), tumbler) = (Default::default(), TumbleKernel::new(&arena));
        let mut driver = Self { arena, slots, slot_sets, has_usual_slot_set, pending, grid, large, tumbler, tumbles };
        match room {
            Some(room) => {
                driver.slot_sets.push(vetted_slots(&driver.arena, JobClass { room, grows, flies: false }, slots)?)
            }
            None => _ = descents::grid(&driver.arena, grows)?,
        }
        Ok(driver)
    }

    /// A slow device asks for few jobs, so that none of them waits long.
    pub fn width(&self) -> usize {
        if self.has_usual_slot_set { JOBS_PER_SLOT * self.slot_sets[0].usable_slots() } else { 1 }
    }

    /// Works until no worker is left.
    pub fn serve(
        &mut self,
        orders: &Receiver<(ReplyTo, JobRequest)>,
        workers: &[Sender<Delivery<Receipt>>],
        signals: &Signals,
    ) -> Result<()> {
        while !signals.is_closed.load(Relaxed) {
            if self.large.is_empty()
                && self.tumbles.is_empty()
                && self.slot_sets.iter().all(|slot_set| slot_set.jobs() == 0 && slot_set.next_readback().is_none())
            {
                let first = if self.pending.is_empty() { orders.recv().ok() } else { orders.recv_timeout(GLANCE).ok() };
                first.into_iter().try_for_each(|order| self.accept(order))?;
            }
            self.arena.ledger.clone().hosting(|| self.turn(orders, workers, signals))?;
        }
        Ok(())
    }

    /// Takes the new jobs, keeps the sets of slots going, and ends one dispatch or one large job.
    fn turn(
        &mut self,
        orders: &Receiver<(ReplyTo, JobRequest)>,
        workers: &[Sender<Delivery<Receipt>>],
        signals: &Signals,
    ) -> Result<()> {
        let send =
            |address: Address, receipt, kept| drop(workers[address.worker].send(Delivery { address, receipt, kept }));
        let deliver = |Delivery { address, receipt, kept }| send(address, Receipt::Descent(receipt), kept);
        let halt = || signals.halts();
        self.open_slot_sets()?;
        orders.try_iter().try_for_each(|order| self.accept(order))?;

        // Rare kinds of job get no more than their part of the slots, so that they too have a queue.
        let jobs: usize = self.slot_sets.iter().map(DeviceSlots::jobs).sum();
        let share =
            (self.slot_sets.iter().map(DeviceSlots::usable_slots).max().unwrap_or(1) as f64 / jobs as f64).min(1.0);
        self.slot_sets.iter_mut().try_for_each(|slot_set| slot_set.launch(share, halt()))?;
        let under_way = self.slot_sets.iter_mut().filter(|slot_set| slot_set.next_readback().is_some());
        if let Some(slot_set) = under_way.min_by_key(|slot_set| slot_set.next_readback()) {
            slot_set.read_back(deliver)?;
        }
        signals.width.store(self.width(), Relaxed);

        if let Some((plot, order)) = self.large.pop_front() {
            if let Plot::New { grows, .. } = plot {
                self.grid.traits = descents::grid(&self.arena, grows)?;
            }
            deliver(self.grid.descend(plot, order, &halt)?);
        }
        if let Some((address, mut tumble)) = self.tumbles.pop_front() {
            vetting::tumbles::vet(&self.arena)?;
            self.tumbler.run(&mut tumble, &halt)?;
            send(address, Receipt::Tumble(tumble), None);
        }
        Ok(())
    }

    fn accept(&mut self, (route, order): (ReplyTo, JobRequest)) -> Result<()> {
        match route {
            ReplyTo::DeviceSlots(kind) => match self.slot_sets.iter_mut().find(|slot_set| slot_set.kind == kind) {
                Some(slot_set) => slot_set.submit(order),
                None => self.pending(kind)?.orders.push(order),
            },
            ReplyTo::Grid(plot) => self.large.push_back((plot, order)),
            ReplyTo::Tumble(tumble) => self.tumbles.push_back((order.address, tumble)),
        }
        Ok(())
    }

    /// A new kind of job compiles on a thread of its own, so that the other sets of slots are fed meanwhile.
    fn pending(&mut self, kind: JobClass) -> Result<&mut Pending> {
        let index = self.pending.iter().position(|pending| pending.kind == kind).unwrap_or(self.pending.len());
        if index == self.pending.len() {
            let (arena, slots) = (self.arena.clone(), self.slots);
            let slot_set = std::thread::Builder::new()
                .name("gpu compiler".into())
                .spawn(move || vetted_slots(&arena, kind, slots));
            let slot_set = slot_set.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
            self.pending.push(Pending { kind, slot_set, orders: Vec::new() });
        }
        Ok(&mut self.pending[index])
    }

    fn open_slot_sets(&mut self) -> Result<()> {
        for Pending { slot_set, orders, .. } in self.pending.extract_if(.., |pending| pending.slot_set.is_finished()) {
            let mut slot_set = slot_set.join().map_err(|_| self.arena.device.error("its compiler gave up"))??;
            orders.into_iter().for_each(|order| slot_set.submit(order));
            self.slot_sets.push(slot_set);
        }
        Ok(())
    }
}

fn vetted_slots(arena: &Arc<Arena>, kind: JobClass, slots: Option<usize>) -> Result<DeviceSlots> {
    DeviceSlots::new(arena, kind, descents::batch(arena, kind)?, slots)
}
