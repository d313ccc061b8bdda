//! Annealing on a GPU, as a stream. A thread of its own opens the device, compiles and waits, so the search never does.

pub(super) mod kernel;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use super::GpuEngine;
use super::link::{Inbox, Link, Signals};
use super::vetting;
use crate::engine::annealing::Stage;
use crate::engine::field::Field;
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Ticket};
use crate::error::Result;
use kernel::AnnealingKernel;

/// No dispatch of a sound device takes this long.
const STALLED: Duration = Duration::from_secs(2);

pub(super) struct GpuAnnealer {
    link: Link<Stage>,
    ended: Inbox<Stage>,
    /// The stages on the device as they were given, in their order.
    out: VecDeque<(Ticket, Stage)>,
    ledger: Ledger,
    /// The work that was booked at the last recall, and since when that has not changed.
    last_seen: (u64, Instant),
}

impl GpuAnnealer {
    /// Most populations have about so many `balls`.
    pub fn start(engine: &GpuEngine, field: &Arc<Field>, balls: usize) -> Result<Self> {
        let (ledger, (outbox, ended)) = (Ledger::new("gpu", String::new()), Inbox::new());
        let (field, own_ledger) = (field.clone(), ledger.clone());
        let prepare = move |device| {
            let kernel = AnnealingKernel::new(device, field, own_ledger)?;
            vetting::stages::annealing(&kernel, balls).map(|()| (kernel.width(balls), kernel))
        };
        let serve =
            move |mut kernel: AnnealingKernel, stages: &Receiver<Stage>, signals: &Signals, outbox: &Sender<Stage>| {
                for mut stage in stages {
                    if stage.kept.is_none() {
                        vetting::stages::annealing(&kernel, stage.ensemble.radii.len())?;
                    }
                    kernel.ledger.clone().hosting(|| kernel.run(&mut stage, &|| signals.halts()))?;
                    outbox.send(stage).ok();
                }
                Ok(())
            };
        let link = Link::open(engine, vec![ledger.clone()], outbox, prepare, serve)?;
        Ok(Self { link, ended, out: VecDeque::new(), ledger, last_seen: (u64::MAX, Instant::now()) })
    }
}

impl Stream<Stage> for GpuAnnealer {
    /// In replicas.
    fn width(&self) -> usize {
        self.link.signals.width.load(Relaxed)
    }

    fn submit(&mut self, ticket: Ticket, stage: Stage) {
        self.ledger.begin();
        self.out.push_back((ticket, Stage { kept: None, ..stage.clone() }));
        self.link.send(stage);
    }

    fn would_wait(&mut self) -> bool {
        self.ended.is_empty() && self.link.signals.fault().is_none()
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Stage)>, halt: Halt<'_>) -> Result<()> {
        self.link.signals.is_halted.store(halt(), Relaxed);
        let before = ended.len();
        let stage = self.ended.receive(&self.link.signals)?;
        ended.extend(stage.and_then(|stage| Some((self.out.pop_front()?.0, stage))));
        self.ledger.book(&ended[before..], false);
        Ok(())
    }

    /// Their replicas are lost, so they come back only from a device that has failed, has stalled or is no longer needed.
    fn recall(&mut self, most: usize) -> Vec<(Ticket, Stage)> {
        let (signals, steps) = (&self.link.signals, self.ledger.share().lane_steps);
        if steps != self.last_seen.0 || self.out.is_empty() {
            self.last_seen = (steps, Instant::now());
        }
        let is_gone = signals.fault().is_some() || signals.halts() || self.last_seen.1.elapsed() > STALLED;
        if is_gone || most == usize::MAX { self.out.drain(..).collect() } else { Vec::new() }
    }

    fn ledgers(&self) -> Vec<Ledger> {
        vec![self.ledger.clone()]
    }
}
