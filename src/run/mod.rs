//! A run in progress: its clock, its workers and its findings. The global methods work through a [`Lane`].

mod batching;
pub(crate) mod candidate;
pub(crate) mod clock;
mod lane;
mod ledger;
mod polishing;
mod report;
pub(crate) mod workers;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::ValueEnum;

use crate::model::settings::{Settings, name_of};
use crate::problem::Problem;
use crate::strategy::Strategy;
use clock::Clock;
pub(crate) use lane::Lane;
use ledger::Ledger;

/// About the seconds per coordinate that the quick way to a packing takes.
const SETTLING: f64 = 2e-5;

/// What all lanes of a run share.
pub(crate) struct Search<'a> {
    pub problem: &'a Problem,
    pub strategy: &'a Strategy,
    pub settings: &'a Settings,
    pub seed: u64,
    pub clock: Clock,
    ledger: Mutex<Ledger>,
    turns: AtomicU64,
    lanes: AtomicU64,
    /// The bits of the ledger's bar, for reading without its lock.
    bar: AtomicU64,
    /// No start after this one can change the result.
    decided_by: AtomicU64,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem, strategy: &'a Strategy, settings: &'a Settings, clock: Clock) -> Self {
        if !problem.must_fit() {
            clock.reserve(SETTLING * (problem.radii.len() * problem.dimension()) as f64);
        }
        let (seed, ledger, turns) = (settings.seed_or_random(), Mutex::default(), AtomicU64::new(0));
        let (bar, decided_by) = (AtomicU64::new(f64::INFINITY.to_bits()), AtomicU64::new(u64::MAX));
        Self { problem, strategy, settings, seed, clock, ledger, turns, lanes: AtomicU64::new(0), bar, decided_by }
    }

    /// With a count of starts each start is independent of the others, so the result is the same on any threads.
    /// Without one, starts learn from each other.
    pub fn replays(&self) -> bool {
        self.settings.starts.is_some()
    }

    /// How many starts each lane has ended, on average.
    pub fn generation(&self) -> f64 {
        self.ledger().run.starts as f64 / self.lanes.load(Relaxed).max(1) as f64
    }

    /// The index of the next start, or `None` if the run needs no more.
    fn next_start(&self) -> Option<u64> {
        let turn = self.turns.fetch_add(1, Relaxed);
        // Even a run without time makes its first start, which may well be a packing.
        self.settings.start_index(turn).filter(|&start| turn == 0 || !self.is_over(start))
    }

    fn is_over(&self, start: u64) -> bool {
        start > self.decided_by.load(Relaxed) || self.clock.is_over()
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a sentence to the run's account.
    pub fn note(&self, text: impl Into<String>) {
        self.ledger().note(text.into());
    }

    /// Adds a method to the run's account.
    pub fn ran(&self, method: impl ValueEnum) {
        self.ledger().ran(&name_of(method));
    }
}
