//! A search for a packing in progress: what its starts share, and the way from their minima to a verified best.
//!
//! ```text
//! walker: relax -> tighten  |  handover: hand in  |  shelf: wait  |  polish  |  best: record
//! ```

pub(crate) mod backend;
mod best;
pub(crate) mod candidate;
mod finish;
mod given;
mod handover;
mod last_resort;
mod polish;
mod shelf;
mod walker;
pub(crate) mod width;

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;

use clap::ValueEnum;

use crate::engine::job::Placement;
use crate::model::settings::{Settings, name_of};
use crate::problem::Problem;
use crate::run::Runtime;
use crate::run::clock::Clock;
use crate::strategy::Strategy;
use crate::sync::lock;
use best::Best;
use candidate::Entry;
pub(crate) use given::Given;
pub(crate) use handover::Handover;
use shelf::Shelf;
pub(crate) use walker::{CREEPING_STEPS, Errand, Walker};

/// About the seconds per coordinate that the quick way to a packing takes.
const PADDED_SECONDS: f64 = 2e-5;
/// In a replay the earliest start that fits wins, so a lattice does only where so many random starts have failed.
const RANDOM_STARTS: u64 = 2;

pub(crate) struct Search<'a> {
    pub problem: &'a Problem,
    pub strategy: &'a Strategy,
    pub settings: &'a Settings,
    pub given: Given<'a>,
    pub run: Runtime,
    best: Mutex<Option<Best>>,
    shelf: Mutex<Shelf>,
    last_resort: Mutex<Option<Entry>>,
    guest: Mutex<Option<Placement>>,
    ordered_starts: Mutex<BTreeSet<u64>>,
    /// The bits of the lowest cost among the best packing and the shelf, for reading without a lock.
    lowest_cost: AtomicU64,
}

impl<'a> Search<'a> {
    pub fn new(
        problem: &'a Problem,
        strategy: &'a Strategy,
        settings: &'a Settings,
        given: Given<'a>,
        clock: Clock,
    ) -> Self {
        if !problem.goal().must_fit() {
            clock.reserve(PADDED_SECONDS * (problem.radii.len() * problem.dimension()) as f64);
        }
        let (run, lowest_cost) = (Runtime::new(settings.budget(), clock), AtomicU64::new(f64::INFINITY.to_bits()));
        let (best, shelf, last_resort, guest, ordered_starts) = Default::default();
        let search = Self {
            problem,
            strategy,
            settings,
            given,
            run,
            best,
            shelf,
            last_resort,
            guest,
            ordered_starts,
            lowest_cost,
        };
        search.reserve_for_finish();
        search
    }

    /// Adds a method to the run's account.
    pub fn ran(&self, method: impl ValueEnum) {
        self.run.account().ran(&name_of(method));
    }

    /// Whether a `fit` or a bed has rooms that a descent may not lead its balls out of.
    pub fn may_catch_balls(&self) -> bool {
        (self.problem.goal().prefers_disorder() || self.strategy.is_bed) && !self.problem.field.region.is_convex()
    }

    /// Whether a start may begin from a lattice. A `fit` stands for a random bed, so it must have tried that first.
    pub fn may_be_ordered(&self, start: u64) -> bool {
        let has_failed =
            if self.run.replays() { start >= RANDOM_STARTS } else { self.run.account().density_reached.is_some() };
        !self.problem.goal().prefers_disorder()
            || self.settings.init.is_some()
            || self.strategy.needs_order()
            || has_failed
    }

    /// Remembers that a `fit` from this start would be ordered.
    pub fn begins_ordered(&self, start: u64) {
        if self.problem.goal().prefers_disorder() {
            lock(&self.ordered_starts).insert(start);
        }
    }

    /// Records the density at which an attempt to fit jammed.
    pub fn jammed_at(&self, density: f64) {
        let reached = &mut self.run.account().density_reached;
        *reached = Some(reached.unwrap_or(0.0).max(density));
    }

    /// Polishes what still waits when the last start has ended.
    pub fn conclude(&self) {
        self.empty_shelf();
        self.use_last_resort();
        self.finish();
    }
}
