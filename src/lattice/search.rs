//! Runs the starts on many threads, and gathers their optima in the order of the starts.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::cell::Cell;
use super::optima::{Optimum, beats};
use super::settings::Study;
use super::start::{Next, Origin, Start};
use super::step::{Stepper, cpu::CpuStepper, gpu};
use crate::error::{Error, Result};
use crate::model::monitor::{Monitor, Progress};
use crate::model::settings::Backend;
use crate::model::solution::{Run, Stop};

const GLANCE: Duration = Duration::from_millis(50);
/// The time kept back for the analysis, per unit of the best kissing number.
const SECONDS_PER_CONTACT: f64 = 2e-5;

/// A packing with balls of diameter 1.
struct Found {
    cell: Cell,
    /// The density and the kissing number.
    merit: [f64; 2],
    /// The start's index and origin. The given lattice has none.
    start: Option<(u64, Origin)>,
}

impl Found {
    fn new(cell: Cell, start: Option<(u64, Origin)>) -> Self {
        let closest = cell.closest();
        Self { merit: [cell.density(closest.norm), 2.0 * closest.pairs as f64 / cell.balls() as f64], cell, start }
    }
}

enum Message {
    /// With the start's turn in this run.
    Optimum(u64, Found),
    CutShort(Found),
    GpuFailed(Error),
}

/// What the threads share.
struct Shared<'a> {
    study: &'a Study,
    turn: AtomicU64,
    halt: AtomicBool,
    any_result: AtomicBool,
}

/// The best packing, the distinct optima and the account of the run.
pub(super) fn run(study: &Study, began: Instant, monitor: &mut dyn Monitor) -> Result<(Cell, Vec<Optimum>, Run)> {
    let settings = &study.settings;
    let mut tally = Tally { run: Run { seed: study.seed, ..Run::default() }, ..Tally::default() };
    let steppers = steppers(study, &mut tally.run)?;
    if let Some(given) = study.given.as_ref().filter(|given| given.dimension() == study.dimension) {
        let given = Found::new(given.clone(), None);
        tally.glance(&given, began);
        tally.best = Some(given);
    }
    let shared = Shared { study, turn: 0.into(), halt: false.into(), any_result: tally.best.is_some().into() };
    let (sender, messages) = mpsc::channel();
    std::thread::scope(|scope| {
        // Workers end when they find nobody listening, so a failure here cannot leave them running.
        let messages = messages;
        for stepper in steppers {
            let (shared, sender) = (&shared, sender.clone());
            let spawned = std::thread::Builder::new().spawn_scoped(scope, move || work(shared, stepper, &sender));
            spawned.map_err(|error| Error::Machine(format!("cannot start a thread: {error}")))?;
        }
        drop(sender);
        let mut glanced = began;
        loop {
            match messages.recv_timeout(GLANCE / 5) {
                Ok(message) => tally.receive(message, began, monitor),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            let seconds = began.elapsed().as_secs_f64();
            let seconds_left = settings.time.map(|time| (time - seconds).max(0.0));
            let best = tally.leading.map(|[density, _]| density);
            let reserve = 0.03 + SECONDS_PER_CONTACT * tally.leading.map_or(0.0, |[_, kissing]| kissing);
            let interrupted = glanced.elapsed() >= GLANCE && {
                glanced = Instant::now();
                monitor.progress(&Progress { seconds, seconds_left, starts: tally.run.starts, best, density: None })
            };
            let reasons = [
                (Stop::Target, best.zip(settings.target).is_some_and(|(best, target)| best >= target)),
                (Stop::Time, seconds_left.is_some_and(|left| left <= reserve)),
                (Stop::Interrupted, interrupted),
            ];
            if let Some((reason, _)) = reasons.into_iter().find(|(_, holds)| *holds)
                && !shared.halt.swap(true, Relaxed)
            {
                tally.run.stopped = reason;
            }
        }
    })?;
    tally.finish(monitor)
}

/// Enumeration takes about half of the time and stays on the CPU, so `auto` does not expect a GPU to pay.
fn steppers(study: &Study, run: &mut Run) -> Result<Vec<Box<dyn Stepper>>> {
    let settings = &study.settings;
    if settings.backend == Backend::Gpu || settings.adapter.is_some() {
        let steppers;
        (steppers, run.adapter) =
            gpu::open(settings.adapter.as_deref(), study.dimension, study.balls, settings.thread_count())?;
        run.backend = "gpu".into();
        return Ok(steppers);
    }
    (run.backend, run.adapter) = ("cpu".into(), std::env::consts::ARCH.into());
    Ok((0..settings.thread_count()).map(|_| Box::new(CpuStepper) as _).collect())
}

/// Keeps a stepper's batch full of starts, until the starts run out or the run is halted.
fn work(shared: &Shared<'_>, mut stepper: Box<dyn Stepper>, sender: &Sender<Message>) -> Option<()> {
    let mut starts: Vec<(u64, Start)> = Vec::new();
    loop {
        let mut tasks = Vec::new();
        while tasks.len() < stepper.width().max(starts.len()) {
            if tasks.len() == starts.len() {
                let turn = shared.turn.fetch_add(1, Relaxed);
                let Some(index) = shared.study.settings.start_index(turn) else { break };
                starts.push((turn, Start::new(shared.study, index)));
            }
            if shared.halt.load(Relaxed) {
                let (_, start) = starts.into_iter().next().filter(|_| !shared.any_result.load(Relaxed))?;
                let origin = Some((start.index, start.origin));
                return sender.send(Message::CutShort(Found::new(start.salvage(), origin))).ok();
            }
            match starts[tasks.len()].1.next() {
                Next::Descend(task) => tasks.push(task),
                Next::Done(cell) => {
                    let (turn, start) = starts.remove(tasks.len());
                    sender.send(Message::Optimum(turn, Found::new(cell, Some((start.index, start.origin))))).ok()?;
                    shared.any_result.store(true, Relaxed);
                }
            }
        }
        if tasks.is_empty() {
            return Some(());
        }
        let steps = stepper.descend(&tasks).or_else(|error| {
            sender.send(Message::GpuFailed(error)).ok();
            stepper = Box::new(CpuStepper);
            stepper.descend(&tasks)
        });
        for (((_, start), task), step) in starts.iter_mut().zip(&tasks).zip(&steps.ok()?) {
            start.advance(task, step);
        }
    }
}

#[derive(Default)]
struct Tally {
    run: Run,
    optima: Vec<Optimum>,
    best: Option<Found>,
    /// The best merit that has arrived, in whatever order.
    leading: Option<[f64; 2]>,
    /// Optima wait here for those of earlier turns, so that the result does not depend on the threads.
    waiting: BTreeMap<u64, Found>,
    next_turn: u64,
    cut_short: Vec<Found>,
}

impl Tally {
    fn receive(&mut self, message: Message, began: Instant, monitor: &mut dyn Monitor) {
        match message {
            Message::Optimum(turn, found) => {
                self.run.starts += 1;
                self.glance(&found, began);
                self.waiting.insert(turn, found);
                while let Some(found) = self.waiting.remove(&self.next_turn) {
                    self.enter(found);
                    self.next_turn += 1;
                }
            }
            Message::CutShort(found) => self.cut_short.push(found),
            Message::GpuFailed(error) => {
                self.note(format!("The search went on with the CPU, because {error}"), monitor)
            }
        }
    }

    fn note(&mut self, text: String, monitor: &mut dyn Monitor) {
        if !self.run.notes.contains(&text) {
            monitor.note(&text);
            self.run.notes.push(text);
        }
    }

    fn glance(&mut self, found: &Found, began: Instant) {
        if self.leading.is_none_or(|leading| beats(found.merit, leading)) {
            self.leading = Some(found.merit);
            self.run.history.push([began.elapsed().as_secs_f64(), found.merit[0]]);
        }
    }

    fn enter(&mut self, found: Found) {
        if let Some((start, origin)) = found.start {
            let ([density, kissing], method) = (found.merit, origin.name().to_owned());
            if !self.run.methods.contains(&method) {
                self.run.methods.push(method.clone());
            }
            Optimum { density, kissing, hits: 1, start, method, name: None }.enter(&mut self.optima);
        }
        self.keep_if_best(found);
    }

    fn keep_if_best(&mut self, found: Found) {
        if self.best.as_ref().is_none_or(|best| beats(found.merit, best.merit)) {
            self.best = Some(found);
        }
    }

    fn finish(mut self, monitor: &mut dyn Monitor) -> Result<(Cell, Vec<Optimum>, Run)> {
        std::mem::take(&mut self.waiting).into_values().for_each(|found| self.enter(found));
        if self.best.is_none() {
            std::mem::take(&mut self.cut_short).into_iter().for_each(|found| self.keep_if_best(found));
            self.note("No start had ended, so the packing is valid but no local optimum.".into(), monitor);
        }
        let best = self.best.take().ok_or_else(|| Error::Machine("the search ended before any start began".into()))?;
        match best.start {
            Some((index, origin)) => {
                self.run.best_start = Some(index);
                self.run.methods.retain(|method| method != origin.name());
                self.run.methods.insert(0, origin.name().into());
            }
            None => self.note("No start improved on the given packing.".into(), monitor),
        }
        if self.run.stopped == Stop::Running {
            self.run.stopped = Stop::Starts;
        }
        Ok((best.cell, self.optima, self.run))
    }
}
