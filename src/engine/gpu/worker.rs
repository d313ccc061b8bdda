//! One thread's share of a device, as a stream.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use super::driver::Signals;
use super::layout::RETURNS_SLOPES;
use super::order::{Address, Delivery, Order, Route, Router};
use crate::engine::field::Field;
use crate::engine::job::{Job, Penalty};
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Ticket, Worker};
use crate::error::{Error, Result};

/// How long `advance` waits for a job before it looks at the halt again.
const GLANCE: Duration = Duration::from_millis(2);
/// How long the last worker waits for the driver to put its device in order. One that is slower is left to do so alone.
const GRACE: Duration = Duration::from_millis(200);

/// What the workers of a device share.
pub(super) struct Link {
    pub field: Arc<Field>,
    pub router: Router,
    pub workers: usize,
    pub signals: Arc<Signals>,
    pub orders: Option<Sender<(Route, Order)>>,
    /// The driver hangs up when it has ended.
    pub ended: std::sync::Mutex<Receiver<()>>,
}

impl Drop for Link {
    fn drop(&mut self) {
        self.signals.is_closed.store(true, Relaxed);
        self.orders = None;
        if self.signals.width.load(Relaxed) > 0 {
            crate::sync::lock(&self.ended).recv_timeout(GRACE).ok();
        }
    }
}

pub(super) struct GpuWorker {
    link: Arc<Link>,
    ledger: Ledger,
    deliveries: Receiver<Delivery>,
    /// Taken from the channel to see whether anything has come.
    peeked: Option<Delivery>,
    /// Of the next job.
    address: Address,
    /// The jobs on the device, by their serial numbers.
    out: BTreeMap<u64, (Ticket, Job)>,
}

impl GpuWorker {
    pub fn new(link: &Arc<Link>, index: usize, ledger: Ledger, deliveries: Receiver<Delivery>) -> Self {
        let address = Address { worker: index, serial: 0 };
        Self { link: link.clone(), ledger, deliveries, peeked: None, address, out: BTreeMap::new() }
    }

    fn pack(&mut self, job: &mut Job) -> (Route, Order) {
        self.address.serial += 1;
        self.link.router.pack(&self.link.field, job, self.address)
    }

    /// If the driver has ended, `receive` says why.
    fn send(&self, order: (Route, Order)) {
        self.link.orders.as_ref().and_then(|orders| orders.send(order).ok());
    }

    fn receive(&mut self) -> Result<Option<Delivery>> {
        match self.peeked.take().map_or_else(|| self.deliveries.recv_timeout(GLANCE), Ok) {
            Ok(delivery) => Ok(Some(delivery)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(self
                .link
                .signals
                .fault
                .get()
                .cloned()
                .unwrap_or_else(|| Error::Machine("the GPU's driver ended without a reason".into()))),
        }
    }
}

impl Stream<Job> for GpuWorker {
    fn width(&self) -> usize {
        self.link.signals.width.load(Relaxed).div_ceil(self.link.workers)
    }

    fn submit(&mut self, ticket: Ticket, mut job: Job) {
        self.ledger.begin();
        let order = self.pack(&mut job);
        self.send(order);
        self.out.insert(self.address.serial, (ticket, job));
    }

    fn would_wait(&mut self) -> bool {
        self.peeked = self.peeked.take().or_else(|| self.deliveries.try_recv().ok());
        self.peeked.is_none() && self.link.signals.fault.get().is_none()
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Job)>, halt: Halt<'_>) -> Result<()> {
        let (before, is_halted) = (ended.len(), halt());
        self.link.signals.is_halted.store(is_halted, Relaxed);
        for Delivery { address, receipt, kept } in self.receive()?.into_iter().chain(self.deliveries.try_iter()) {
            // A job that was recalled has ended elsewhere.
            let Some((ticket, mut job)) = self.out.remove(&address.serial) else { continue };
            receipt.apply(&self.link.field, &mut job);
            ended.push((ticket, Job { kept, ..job }));
        }
        self.ledger.book(&ended[before..], is_halted);
        Ok(())
    }

    /// The newest first, since the least of their work is lost.
    fn recall(&mut self, most: usize) -> Vec<(Ticket, Job)> {
        std::iter::from_fn(|| self.out.pop_last()).take(most).map(|(_, job)| job).collect()
    }

    fn ledgers(&self) -> Vec<Ledger> {
        vec![self.ledger.clone()]
    }
}

impl Worker for GpuWorker {
    fn evaluate(&mut self, jobs: &[Job]) -> Result<Vec<Penalty>> {
        let penalty = |job: &Job| {
            let (route, mut order) = self.pack(&mut job.clone());
            (order.parcel.terms.returns, order.parcel.terms.until_steps) = (RETURNS_SLOPES as u32, 1);
            self.send((route, order));
            loop {
                if let Some(delivery) =
                    self.receive()?.filter(|delivery| delivery.address.serial == self.address.serial)
                {
                    return Ok(delivery.receipt.penalty(&self.link.field, job));
                }
            }
        };
        jobs.iter().map(penalty).collect()
    }
}
