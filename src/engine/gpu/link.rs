//! A thread that talks to a device, and what ties the threads of a search to it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::GpuEngine;
use super::device::Device;
use crate::engine::ledger::Ledger;
use crate::error::{Error, Result};

/// How long a search waits for a result before it looks at the halt again.
const GLANCE: Duration = Duration::from_millis(2);
/// How long it waits at its end for the thread to put its device in order. One that is slower is left to do so alone.
const GRACE: Duration = Duration::from_millis(200);

/// What the two sides tell each other besides jobs.
#[derive(Default)]
pub(super) struct Signals {
    /// How many jobs keep the device busy. It is 0 until that is ready.
    pub width: AtomicUsize,
    pub is_halted: AtomicBool,
    /// The search has gone.
    pub is_closed: AtomicBool,
    pub fault: OnceLock<Error>,
}

impl Signals {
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
    /// This waits for the kernel, unless the engine is optional. The `outboxes` close only once a fault can be read.
    pub fn open<K, B: Send + 'static>(
        engine: &GpuEngine,
        ledgers: Vec<Ledger>,
        outboxes: B,
        prepare: impl FnOnce(Arc<Device>) -> Result<(usize, K)> + Send + 'static,
        serve: impl FnOnce(K, &Receiver<JobRequest>, &Signals, &B) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let (signals, (orders, inbox), (ready, readiness), (alive, ended)) =
            (Arc::new(Signals::default()), channel(), channel::<()>(), channel());
        let (own_engine, own_signals) = (engine.clone(), signals.clone());
        let drive = move || {
            let work = || {
                let Some(device) = own_engine.device()? else { return Ok(false) };
                ledgers.iter().for_each(|ledger| ledger.name(device.info.name.clone() + &own_engine.suffix));
                let (width, kernel) = prepare(device)?;
                own_signals.width.store(width, Relaxed);
                ready.send(()).ok();
                serve(kernel, &inbox, &own_signals, &outboxes).map(|()| true)
            };
            match work() {
                Err(fault) => _ = own_signals.fault.set(fault),
                // Without a GPU the streams stay as they are: of no width, and with no fault to report.
                Ok(false) => _ = inbox.recv(),
                Ok(true) => {}
            }
            drop((ready, outboxes, inbox, own_engine, alive));
        };
        let spawned = std::thread::Builder::new().name("gpu driver".into()).spawn(drive);
        spawned.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
        if !engine.is_optional && readiness.recv().is_err() {
            let fault = signals.fault.get().cloned();
            return Err(fault.unwrap_or_else(|| Error::Machine("the GPU cannot be opened".into())));
        }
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
        if self.signals.width.load(Relaxed) > 0 {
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
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(signals.fault.get().cloned().unwrap_or_else(silent)),
        }
    }
}
