//! A thread that talks to a device, and what ties the threads of a search to it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::GpuEngine;
use super::device::Device;
use crate::engine::health::Health;
use crate::engine::ledger::Ledger;
use crate::error::{Error, Result};

/// How long a search waits for a result before it looks at the halt again.
const GLANCE: Duration = Duration::from_millis(2);
/// How long it waits at its end for the thread to put its device in order. One that is slower is left to do so alone.
const GRACE: Duration = Duration::from_millis(200);

/// What the two sides tell each other besides jobs.
pub(super) struct Signals {
    /// How many jobs keep the device busy. It is 0 until that is ready.
    pub width: AtomicUsize,
    pub is_halted: AtomicBool,
    /// The search has gone.
    pub is_closed: AtomicBool,
    fault: OnceLock<Error>,
    health: Arc<Health>,
}

impl Signals {
    /// Why the device takes no more jobs.
    pub fn fault(&self) -> Option<Error> {
        self.fault.get().cloned().or_else(|| self.health.fault().map(|fault| self.fault.get_or_init(|| fault).clone()))
    }

    pub fn halts(&self) -> bool {
        self.is_halted.load(Relaxed) || self.is_closed.load(Relaxed)
    }
}

pub(super) struct Link<JobRequest> {
    pub signals: Arc<Signals>,
    orders: Option<Sender<JobRequest>>,
    /// The thread hangs up when it has ended.
    ended: Mutex<Receiver<()>>,
}

impl<JobRequest: Send + 'static> Link<JobRequest> {
    /// Starts the thread. It opens the device, gets a width and a kernel from `prepare`, and then serves the orders.
    /// The `outboxes` close only once a fault can be read.
    pub fn open<K, B: Send + 'static>(
        engine: &GpuEngine,
        ledgers: Vec<Ledger>,
        outboxes: B,
        prepare: impl FnOnce(Arc<Device>) -> Result<(usize, K)> + Send + 'static,
        serve: impl FnOnce(K, &Receiver<JobRequest>, &Signals, &B) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let (width, is_halted, is_closed, fault) = Default::default();
        let signals = Arc::new(Signals { width, is_halted, is_closed, fault, health: engine.health.clone() });
        let ((orders, inbox), (alive, ended), own_signals) = (channel(), channel(), signals.clone());
        let receive = move |prepared: Result<Option<(usize, K)>>| {
            own_signals.width.store(prepared.iter().flatten().map(|(width, _)| *width).sum(), Relaxed);
            (prepared, own_signals)
        };
        engine.spawn(ledgers, prepare, receive, move |(prepared, signals)| {
            let served = prepared.and_then(|prepared| match prepared {
                Some((_, kernel)) => serve(kernel, &inbox, &signals, &outboxes),
                // Without a GPU the streams stay as they are: of no width, and with no fault to report.
                None => {
                    inbox.recv().ok();
                    Ok(())
                }
            });
            served.err().map(|fault| signals.fault.set(fault));
            drop((outboxes, inbox, alive));
        })?;
        Ok(Self { signals, orders: Some(orders), ended: ended.into() })
    }

    /// If the thread has ended, the inbox says why.
    pub fn send(&self, order: JobRequest) {
        self.orders.as_ref().and_then(|orders| orders.send(order).ok());
    }
}

impl<JobRequest> Drop for Link<JobRequest> {
    fn drop(&mut self) {
        self.signals.is_closed.store(true, Relaxed);
        self.orders = None;
        if self.signals.width.load(Relaxed) > 0 && self.signals.health.fault().is_none() {
            crate::sync::lock(&self.ended).recv_timeout(GRACE).ok();
        }
    }
}

/// Where one thread of a search finds what the device has done.
pub(super) struct Inbox<T> {
    receiver: Receiver<T>,
    /// Taken from the channel to see whether anything has come.
    peeked: Option<T>,
}

impl<T> Inbox<T> {
    pub fn new() -> (Sender<T>, Self) {
        let (sender, receiver) = channel();
        (sender, Self { receiver, peeked: None })
    }

    pub fn is_empty(&mut self) -> bool {
        self.peeked = self.take();
        self.peeked.is_none()
    }

    pub fn take(&mut self) -> Option<T> {
        self.peeked.take().or_else(|| self.receiver.try_recv().ok())
    }

    /// Waits for a short while.
    pub fn receive(&mut self, signals: &Signals) -> Result<Option<T>> {
        let silent = || Error::Machine("the GPU's driver ended without a reason".into());
        match self.peeked.take().map_or_else(|| self.receiver.recv_timeout(GLANCE), Ok) {
            Ok(item) => Ok(Some(item)),
            Err(RecvTimeoutError::Timeout) => signals.fault().map_or(Ok(None), Err),
            Err(RecvTimeoutError::Disconnected) => Err(signals.fault().unwrap_or_else(silent)),
        }
    }
}
