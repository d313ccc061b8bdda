//! The runtime of every search: its clock, its starts, its workers and its account. It knows no mathematics.
//!
//! A [`Study`] says what a start does. Each start is a coroutine that awaits its descents through a [`Port`], so a method
//! is written once, as a plain loop, and serves one SIMD lane and a GPU of any width alike.

pub(crate) mod clock;
pub(crate) mod detached;
mod executor;
mod port;
mod scheduler;
#[cfg(test)]
mod tests;
mod watchdog;
mod workers;

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

use clap::ValueEnum;
use rand::RngExt;

use crate::engine::choice::Engines;
use crate::engine::cpu::simd::MOST_LANES;
use crate::engine::ledger::Ledger;
use crate::engine::{Stream, Work};
use crate::error::Error;
use crate::model::budget::{Backend, Budget};
use crate::model::monitor::Progress;
use crate::model::notes::Topic;
use crate::model::settings::name_of;
use crate::model::solution::{Run, Stop};
use crate::random::stream;
use crate::sync::lock;
use clock::Clock;
pub(crate) use port::{Port, side_by_side};
use watchdog::Watchdog;
pub(crate) use workers::Workers;

/// The account keeps this many results and improvements.
const MOST_ENTRIES: usize = 2000;

/// What a run searches for.
pub(crate) trait Study: Sync {
    type Job: Work;

    /// About the memory that each job in flight takes, in the engine and in the start that waits for it.
    fn bytes_per_job(&self) -> usize;

    /// What the next start needs of the engine. It waits if that cannot give it yet.
    fn claim(&self, _: Outlook) -> Claim {
        Claim { concurrency: 1, has_population: false }
    }

    /// One start. It returns the objective that it reached, about, if the account is to list that.
    async fn start(&self, port: Port<'_, Self::Job>) -> Option<f64>;

    /// The stream that takes over from one that has failed, if the run is to go on.
    fn stand_in(&self, fault: &Error) -> Option<Box<dyn Stream<Self::Job>>>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Claim {
    /// It keeps so many descents in flight.
    pub concurrency: usize,
    /// Whether it anneals, and so has all of one thread's stream.
    pub has_population: bool,
}

/// The work that an engine has done in a run and may still do, in descents, and what one thread has of it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Outlook {
    pub done: f64,
    /// At the rate so far. It is infinite without a limit on time.
    pub left: f64,
    /// How many are in flight at once, over all threads.
    pub width: usize,
    /// The thread's stream: its number in the run, its backend, the replicas that fill it, and its part of a count of starts.
    pub stream: usize,
    pub is_cpu: bool,
    pub replicas: usize,
    pub starts: usize,
    /// The memory that the replicas on that stream may take.
    pub bytes: usize,
}

impl Outlook {
    /// Whether the stream is a GPU's that leaves the descents to the CPU.
    pub fn only_anneals(&self) -> bool {
        self.width == 0
    }

    /// Whether the stream is a device's, real or simulated, that makes its own descents.
    pub fn is_wide(&self) -> bool {
        !self.only_anneals() && (self.replicas > MOST_LANES || !self.is_cpu)
    }
}

pub(crate) struct Runtime {
    pub budget: Budget,
    pub seed: u64,
    pub clock: Clock,
    account: Mutex<Run>,
    turns: AtomicU64,
    stage: Mutex<Option<String>>,
    /// No start after this one can change the result.
    decided_by: AtomicU64,
    ledgers: Mutex<Vec<Ledger>>,
    watchdogs: Mutex<Vec<Watchdog>>,
}

impl Runtime {
    pub fn new(budget: Budget, clock: Clock) -> Self {
        let (seed, decided_by) = (budget.seed_or_random(), AtomicU64::new(u64::MAX));
        let (account, (turns, stage, ledgers, watchdogs)) =
            (Mutex::new(Run { seed, ..Run::default() }), Default::default());
        Self { budget, seed, clock, account, turns, stage, decided_by, ledgers, watchdogs }
    }

    /// With a count of starts, the seed alone must decide the result. So jobs come back in the order in which they were asked
    /// for, the earliest start that ends the run wins, and no start plans by the clock.
    fn replays(&self) -> bool {
        self.budget.starts.is_some()
    }

    /// The seconds left, if a start may set its length by them.
    pub fn seconds_to_plan(&self) -> Option<f64> {
        self.clock.seconds_left().filter(|_| !self.replays())
    }

    /// The share of those seconds that is used, or 0 if there are none.
    pub fn share_used(&self) -> f64 {
        self.seconds_to_plan()
            .map_or(0.0, |left| self.clock.seconds() / (self.clock.seconds() + left.max(0.0)).max(1e-9))
    }

    /// Ends a run that has nothing left to do, unless a count of starts was asked for.
    pub fn finish(&self) {
        if !self.replays() && !self.clock.is_over() {
            self.clock.stop(Stop::Finished);
        }
    }

    /// The index of the next start, or `None` if the run needs no more.
    fn next_start(&self) -> Option<u64> {
        let turn = self.turns.fetch_add(1, Relaxed);
        // Even a run without time makes its first start, which may well be a packing.
        self.budget.start_index(turn).filter(|&start| turn == 0 || !self.is_over(start))
    }

    /// Up to `most` more starts, for one that runs them in its population and then ends them.
    pub fn more_starts(&self, most: usize) -> Vec<u64> {
        let (first, last) = (self.turns.fetch_add(most as u64, Relaxed), self.decided_by.load(Relaxed));
        let starts = (first..first + most as u64).map_while(|turn| self.budget.start_index(turn));
        if self.clock.is_over() { Vec::new() } else { starts.take_while(|start| *start <= last).collect() }
    }

    /// For the choices that all starts in a population share. No start has its random stream.
    pub fn common_seed(&self) -> u32 {
        stream(self.seed, u64::MAX).random()
    }

    /// The index of the next start, unless another thread takes it first.
    pub fn upcoming_start(&self) -> u64 {
        self.budget.start_index(self.turns.load(Relaxed)).unwrap_or(0)
    }

    /// Whether a start should end as soon as it can.
    pub fn is_over(&self, start: u64) -> bool {
        start > self.decided_by.load(Relaxed) || self.clock.is_over()
    }

    /// Ends the run because of what a start has found. Returns whether the starts before it run on, since the earliest wins.
    pub fn end_with(&self, reason: Stop, start: Option<u64>) -> bool {
        match start.filter(|_| self.replays()) {
            Some(start) => {
                self.decided_by.fetch_min(start, Relaxed);
                self.account().stopped = reason;
            }
            None => self.clock.stop(reason),
        }
        self.replays()
    }

    /// It follows the clock, so a replay must not be steered by it.
    fn outlook(&self, descents: usize, width: usize) -> Outlook {
        let done = descents as f64;
        let left = self.clock.seconds_left().map_or(f64::INFINITY, |left| done * left.max(0.0) / self.clock.seconds());
        Outlook { done, left, width, ..Outlook::default() }
    }

    fn open_account<J>(&self, stream: &dyn Stream<J>) {
        lock(&self.ledgers).extend(stream.ledgers());
    }

    /// Sees to it that a GPU's compiler cannot stall the run. The search waits for one that has no CPU beside it.
    pub fn watch_over(&self, engines: &Engines) {
        lock(&self.watchdogs)
            .extend(engines.gpus.iter().map(|gpu| Watchdog::new(gpu.health.clone(), engines.cpu.is_none())));
    }

    /// Whether the CPU takes over from a GPU: if that is passed over, or has failed when the choice of backend was phipack's.
    pub fn goes_on_after(&self, fault: &Error) -> bool {
        let is_passed_over = lock(&self.watchdogs).iter().any(|watchdog| watchdog.health.passed_over().is_some());
        let goes_on = self.budget.backend == Backend::Auto || is_passed_over;
        if goes_on {
            self.note(Topic::Device, format!("{fault}; the CPU went on"));
        }
        goes_on
    }

    pub fn account(&self) -> MutexGuard<'_, Run> {
        lock(&self.account)
    }

    /// Adds a sentence to the account.
    pub fn note(&self, topic: Topic, text: impl Into<String>) {
        self.account().notes.add(topic, text);
    }

    /// Adds a method to the account.
    pub fn ran(&self, method: impl ValueEnum) {
        self.account().ran(&name_of(method));
    }

    /// Names the work in hand, for the progress.
    pub fn enter(&self, stage: impl Into<String>) {
        *lock(&self.stage) = Some(stage.into());
    }

    /// Adds a new best objective to the account.
    pub fn improved_to(&self, objective: f64) {
        let history = &mut self.account().history;
        if history.len() == MOST_ENTRIES {
            *history = history.iter().copied().step_by(2).collect();
        }
        history.push([self.clock.seconds(), objective]);
    }

    /// Counts starts that have ended, each with the objective that it reached if the account is to list that.
    pub fn end_starts(&self, results: impl ExactSizeIterator<Item = Option<f64>>) {
        let mut account = self.account();
        account.starts += results.len() as u64;
        let room = MOST_ENTRIES.saturating_sub(account.results.len());
        account.results.extend(results.flatten().filter(|result| result.is_finite()).take(room));
    }

    pub fn progress(&self) -> Progress {
        let account = self.account();
        let best = account.history.last().map(|[_, objective]| *objective);
        let (starts, density, stage) = (account.starts, account.density_reached, lock(&self.stage).clone());
        Progress { starts, best, density, stage, ..self.clock.progress() }
    }

    /// The account of a run that is still going on.
    pub fn report_so_far(&self) -> Run {
        let notes: Vec<_> = lock(&self.watchdogs).iter().flat_map(|watchdog| watchdog.health.notes()).collect();
        notes.into_iter().for_each(|text| self.note(Topic::Device, text));
        let mut engines = Vec::new();
        let opened =
            lock(&self.ledgers).iter().map(Ledger::share).filter(|share| !share.adapter.is_empty()).collect::<Vec<_>>();
        opened.into_iter().for_each(|share| share.add_to(&mut engines, f64::max));
        let backend = engines
            .iter()
            .min_by_key(|share| Reverse(share.steps))
            .map(|share| share.backend.clone())
            .unwrap_or_default();
        let adapters: Vec<_> =
            engines.iter().filter(|share| share.backend == backend).map(|share| &*share.adapter).collect();
        let (adapter, steps) = (adapters.join(", "), Some(engines.iter().map(|share| share.steps).sum()));
        Run {
            backend,
            adapter,
            seconds: self.clock.seconds(),
            steps,
            engines,
            stopped: Stop::Running,
            ..self.account().clone()
        }
    }

    /// The account of a run that has ended.
    pub fn report(&self) -> Run {
        let decided = Some(self.account().stopped).filter(|stop| *stop != Stop::Running);
        let mut run = Run { stopped: self.clock.reason().or(decided).unwrap_or(Stop::Starts), ..self.report_so_far() };
        if self.replays()
            && self.budget.seed.is_some()
            && run.engines.iter().filter(|share| share.steps > 0).count() > 1
        {
            run.notes.add(
                Topic::Device,
                "several devices shared the work, so the seed will not repeat it; on a single one it does",
            );
        }
        run
    }
}
