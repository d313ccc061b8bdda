//! One thread's share of a device, as a stream.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::link::{Inbox, Link};
use super::request::{Address, Delivery, JobRequest, Receipt, ReplyTo, Router};
use crate::engine::field::Field;
use crate::engine::job::{Job, Penalty};
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Ticket, Worker};
use crate::error::Result;

/// What the workers of a device share.
pub(super) struct DeviceShare {
    pub field: Arc<Field>,
    pub router: Router,
    pub workers: usize,
    pub link: Link<(ReplyTo, JobRequest)>,
}

pub(super) struct GpuWorker {
    shared: Arc<DeviceShare>,
    ledger: Ledger,
    deliveries: Inbox<Delivery<Receipt>>,
    /// Of the next job.
    address: Address,
    /// The jobs on the device, by their serial numbers.
    out: BTreeMap<u64, (Ticket, Job)>,
}

impl GpuWorker {
    pub fn new(shared: &Arc<DeviceShare>, index: usize, ledger: Ledger, deliveries: Inbox<Delivery<Receipt>>) -> Self {
        let address = Address { worker: index, serial: 0 };
        Self { shared: shared.clone(), ledger, deliveries, address, out: BTreeMap::new() }
    }

    fn pack(&mut self, job: &mut Job) -> (ReplyTo, JobRequest) {
        self.address.serial += 1;
        self.shared.router.pack(&self.shared.field, job, self.address)
    }
}

impl Stream<Job> for GpuWorker {
    fn width(&self) -> usize {
        self.shared.link.signals.width.load(Relaxed).div_ceil(self.shared.workers)
    }

    fn submit(&mut self, ticket: Ticket, mut job: Job) {
        self.ledger.begin();
        let order = self.pack(&mut job);
        self.shared.link.send(order);
        self.out.insert(self.address.serial, (ticket, job));
    }

    fn would_wait(&mut self) -> bool {
        self.deliveries.is_empty() && self.shared.link.signals.fault().is_none()
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Job)>, halt: Halt<'_>) -> Result<()> {
        let (before, is_halted) = (ended.len(), halt());
        self.shared.link.signals.is_halted.store(is_halted, Relaxed);
        let (first, began) = (self.deliveries.receive(&self.shared.link.signals)?, Instant::now());
        for Delivery { address, receipt, kept } in
            first.into_iter().chain(std::iter::from_fn(|| self.deliveries.take()))
        {
            // A job that was recalled has ended elsewhere.
            let Some((ticket, mut job)) = self.out.remove(&address.serial) else { continue };
            match receipt {
                Receipt::Descent(receipt) => receipt.apply(&self.shared.field, &mut job),
                Receipt::Tumble(receipt) => receipt.apply(&mut job),
            }
            ended.push((ticket, Job { kept, ..job }));
        }
        self.ledger.book(&ended[before..], is_halted);
        self.ledger.book_host(began.elapsed().as_secs_f64());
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
            let (route, order) = self.pack(&mut job.clone());
            self.shared.link.send((route, JobRequest { parcel: order.parcel.for_slopes(), ..order }));
            loop {
                if let Some(Delivery { receipt: Receipt::Descent(receipt), .. }) = self
                    .deliveries
                    .receive(&self.shared.link.signals)?
                    .filter(|delivery| delivery.address.serial == self.address.serial)
                {
                    return Ok(receipt.penalty(&self.shared.field, job));
                }
            }
        };
        jobs.iter().map(penalty).collect()
    }
}
