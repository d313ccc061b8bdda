//! One thread's share of a device, as a stream.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Instant;

use super::GpuEngine;
use super::device::Device;
use super::link::{Inbox, Link, Signals};
use super::request::{Address, Delivery, JobRequest, Receipt, ReplyTo, Router};
use crate::engine::field::Field;
use crate::engine::job::{Job, Penalty};
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Ticket, Work, Worker};
use crate::error::Result;

/// How a kind of job travels to a device's thread and back. The threads of the search do the packing.
pub(super) trait Freight: Send + Sync + 'static {
    type Job: Work;
    type Order: Send + 'static;
    type Receipt: Send + 'static;

    fn pack(&self, job: &mut Self::Job, address: Address) -> Self::Order;

    fn unpack(&self, job: Self::Job, delivery: Delivery<Self::Receipt>) -> Self::Job;
}

/// Of descents and tumbles.
pub(super) struct Placements {
    pub field: Arc<Field>,
    pub router: Router,
}

impl Freight for Placements {
    type Job = Job;
    type Order = (ReplyTo, JobRequest);
    type Receipt = Receipt;

    fn pack(&self, job: &mut Job, address: Address) -> Self::Order {
        self.router.pack(&self.field, job, address)
    }

    fn unpack(&self, mut job: Job, Delivery { receipt, kept, .. }: Delivery<Receipt>) -> Job {
        match receipt {
            Receipt::Descent(receipt) => receipt.apply(&self.field, &mut job),
            Receipt::Tumble(receipt) => receipt.apply(&mut job),
        }
        Job { kept, ..job }
    }
}

/// What the workers of a device share.
struct DeviceShare<F: Freight> {
    freight: F,
    workers: usize,
    link: Link<F::Order>,
}

pub(super) struct GpuWorker<F: Freight> {
    shared: Arc<DeviceShare<F>>,
    ledger: Ledger,
    deliveries: Inbox<Delivery<F::Receipt>>,
    /// Of the next job.
    address: Address,
    /// The jobs on the device, by their serial numbers.
    out: BTreeMap<u64, (Ticket, F::Job)>,
}

impl<F: Freight> GpuWorker<F> {
    /// So many workers, and the thread that they share. That gets a width and a kernel from `prepare`, and then serves them.
    pub fn start<K>(
        engine: &GpuEngine,
        (freight, count): (F, usize),
        prepare: impl FnOnce(Arc<Device>, Ledger) -> Result<(usize, K)> + Send + 'static,
        serve: impl FnOnce(K, &Receiver<F::Order>, &Signals, &Vec<Sender<Delivery<F::Receipt>>>) -> Result<()>
        + Send
        + 'static,
    ) -> Result<Vec<Self>> {
        let (outboxes, deliveries): (Vec<_>, Vec<_>) = (0..count).map(|_| Inbox::new()).unzip();
        let ledgers: Vec<_> = (0..count).map(|_| Ledger::new("gpu", String::new())).collect();
        let ledger = ledgers[0].clone();
        let link = Link::open(engine, ledgers.clone(), outboxes, move |device| prepare(device, ledger), serve)?;
        let shared = Arc::new(DeviceShare { freight, workers: count, link });
        let worker = |(worker, (ledger, deliveries))| Self {
            shared: shared.clone(),
            ledger,
            deliveries,
            address: Address { worker, serial: 0 },
            out: BTreeMap::new(),
        };
        Ok(ledgers.into_iter().zip(deliveries).enumerate().map(worker).collect())
    }

    fn pack(&mut self, job: &mut F::Job) -> F::Order {
        self.address.serial += 1;
        self.shared.freight.pack(job, self.address)
    }
}

impl<F: Freight> Stream<F::Job> for GpuWorker<F> {
    fn width(&self) -> usize {
        self.shared.link.signals.width.load(Relaxed).div_ceil(self.shared.workers)
    }

    fn submit(&mut self, ticket: Ticket, mut job: F::Job) {
        self.ledger.begin();
        let order = self.pack(&mut job);
        self.shared.link.send(order);
        self.out.insert(self.address.serial, (ticket, job));
    }

    fn would_wait(&mut self) -> bool {
        self.deliveries.is_empty() && self.shared.link.signals.fault().is_none()
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, F::Job)>, halt: Halt<'_>) -> Result<()> {
        let (before, is_halted) = (ended.len(), halt());
        self.shared.link.signals.is_halted.store(is_halted, Relaxed);
        let (first, began) = (self.deliveries.receive(&self.shared.link.signals)?, Instant::now());
        for delivery in first.into_iter().chain(std::iter::from_fn(|| self.deliveries.take())) {
            // A job that was recalled has ended elsewhere.
            let Some((ticket, job)) = self.out.remove(&delivery.address.serial) else { continue };
            ended.push((ticket, self.shared.freight.unpack(job, delivery)));
        }
        self.ledger.book(&ended[before..], is_halted);
        self.ledger.book_host(began.elapsed().as_secs_f64());
        Ok(())
    }

    /// The newest first, since the least of their work is lost.
    fn recall(&mut self, most: usize) -> Vec<(Ticket, F::Job)> {
        std::iter::from_fn(|| self.out.pop_last()).take(most).map(|(_, job)| job).collect()
    }

    fn ledgers(&self) -> Vec<Ledger> {
        vec![self.ledger.clone()]
    }
}

impl Worker for GpuWorker<Placements> {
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
                    return Ok(receipt.penalty(&self.shared.freight.field, job));
                }
            }
        };
        jobs.iter().map(penalty).collect()
    }
}
