//! Which minima are polished, and when.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::candidate::{Candidate, Submission};
use super::incumbent::{Incumbent, Standing};
use super::pace::SAFETY;
use super::polish::{DOUBT, Polish};
use super::queue::PolishQueue;
use super::schedule::PolishTime;
use crate::engine::job::Placement;
use crate::local::{Verified, padded};
use crate::model::solution::Stop;
use crate::problem::Problem;
use crate::run::Runtime;
use crate::strategy::Strategy;
use crate::sync::lock;

/// [`DOUBT`] with a wide margin: a replay must polish whatever could win, in any order of the starts.
const REPLAY_DOUBT: f64 = 2e-5;
/// Tightening adds less than this share of its strain to an estimate, as a rule.
const BIAS: f64 = 0.1;

pub(crate) struct Polisher<'a> {
    polish: Polish<'a>,
    queue: Mutex<PolishQueue>,
    /// A minimum that is far from tight, in case the time runs out before the run has a packing as good.
    fallback: Mutex<Option<Submission>>,
    /// The bits of the lowest cost among the best packing and the queue, for reading without a lock.
    lowest_cost: AtomicU64,
}

impl<'a> Polisher<'a> {
    pub fn new(
        problem: &'a Problem,
        strategy: &'a Strategy,
        time: PolishTime,
        run: &'a Runtime,
        best: &'a Incumbent<'a>,
    ) -> Self {
        let polish = Polish { problem, strategy, run, best, time };
        polish.reserve_time();
        Self { polish, queue: Mutex::default(), fallback: Mutex::default(), lowest_cost: best.cost().to_bits().into() }
    }

    /// The cost that a minimum must beat to be submitted.
    pub fn bar(&self) -> f64 {
        match self.polish.time {
            PolishTime::WhenItFits => -1.0 + DOUBT,
            PolishTime::WhenItLeads => f64::from_bits(self.lowest_cost.load(Relaxed)) + DOUBT,
            PolishTime::AtTheEnd => f64::INFINITY,
        }
    }

    pub(super) fn update_bar(&self) {
        let queue = lock(&self.queue);
        self.lowest_cost.store(self.polish.best.cost().min(queue.lowest_estimate()).to_bits(), Relaxed);
    }

    /// No start whose floor is above this can win.
    pub fn cost_to_beat(&self) -> f64 {
        match (self.polish.time, self.polish.best.standing()) {
            (PolishTime::AtTheEnd, Some(standing)) => standing.floor + REPLAY_DOUBT,
            _ => self.bar(),
        }
    }

    /// Takes a tight minimum. Returns whether its balls were thereby shown to fit, where that is the goal.
    pub fn submit(&self, tight: &Candidate, start: u64) -> bool {
        self.submit_above(tight, f64::NEG_INFINITY, start)
    }

    /// As [`Self::submit`]. In a replay its packing ranks as if it cost at least `floor`.
    pub fn submit_above(&self, tight: &Candidate, floor: f64, start: u64) -> bool {
        if tight.estimate >= self.bar() {
            return false;
        }
        match self.polish.time {
            PolishTime::WhenItFits => return self.polish_and_record(tight, start),
            PolishTime::WhenItLeads => self.enqueue(Submission { candidate: tight.clone(), start }),
            PolishTime::AtTheEnd => self.polish_if_it_may_win(tight, floor.max(tight.estimate - REPLAY_DOUBT), start),
        }
        false
    }

    fn polish_and_record(&self, candidate: &Candidate, start: u64) -> bool {
        self.polish.of(candidate, start).map(|verified| self.polish.best.record(verified, start)).is_some()
    }

    /// No packing ranks better than its candidate promised, so skipping the hopeless cannot change which one wins.
    fn polish_if_it_may_win(&self, tight: &Candidate, floor: f64, start: u64) {
        let Polish { problem, best, .. } = self.polish;
        let promised = problem.goal().rank(problem.expected_objective(&tight.placement, floor));
        let may_win = best.standing().is_none_or(|best| promised <= best.rank);
        if let Some(verified) = may_win.then(|| self.polish.of(tight, start)).flatten() {
            let rank = problem.goal().rank(verified.objective).max(promised);
            best.record_as(Standing { rank, floor: floor.max(verified.cost), start: Some(start) }, verified);
        }
    }

    fn enqueue(&self, new: Submission) {
        let is_urgent = self.polish.may_meet_target(&new.candidate);
        lock(&self.queue).add(new, is_urgent);
        self.update_bar();
        self.polish_if_due();
    }

    /// Polishes a waiting candidate if one is due, so that a long run saves what it has found.
    pub fn polish_if_due(&self) {
        let clock = &self.polish.run.clock;
        if !clock.is_over() && lock(&self.queue).claim(clock.seconds()) {
            self.polish_next();
        }
    }

    /// Returns whether a candidate waited that could still win.
    fn polish_next(&self) -> bool {
        let (clock, bar) = (&self.polish.run.clock, self.polish.best.cost() + DOUBT);
        let (began, next) = (clock.seconds(), lock(&self.queue).take(bar));
        if let Some(Submission { candidate, start }) = &next {
            self.polish_and_record(candidate, *start);
        }
        let now = clock.seconds();
        clock.reserve(SAFETY * (now - began));
        lock(&self.queue).pace.rest_after(began, now);
        self.update_bar();
        next.is_some()
    }

    /// Whether the run would end with nothing if it ended now.
    pub fn is_empty_handed(&self) -> bool {
        self.polish.time != PolishTime::WhenItFits && !self.polish.best.exists() && lock(&self.fallback).is_none()
    }

    /// Only in a run that the clock ends may a better minimum be left untightened.
    fn needs(&self, soft: &Candidate) -> bool {
        let (best, promise) = (self.polish.best, soft.estimate + DOUBT + BIAS * soft.strain);
        !best.exists() || (self.polish.time == PolishTime::WhenItLeads && promise < best.cost())
    }

    pub fn keep_as_fallback(&self, soft: &Candidate, start: u64) {
        if self.needs(soft) {
            let mut kept = lock(&self.fallback);
            if kept.as_ref().is_none_or(|kept| soft.estimate < kept.candidate.estimate) {
                *kept = Some(Submission { candidate: soft.clone(), start });
            }
        }
    }

    /// Verifies a placement whose overlaps a descent has brought inside the padding.
    pub fn certify(&self, placement: &Placement, padding: f64) -> Option<Verified> {
        padded::certify(self.polish.problem, placement.clone(), padding, &|| self.must_give_up())
    }

    pub fn must_give_up(&self) -> bool {
        self.polish.must_give_up()
    }

    /// Polishes what still waits when the last start has ended, for as long as the time allows.
    pub fn conclude(&self) {
        if self.polish.run.clock.reason() != Some(Stop::Target) {
            while !self.must_give_up() && self.polish_next() {}
        }
        let fallback = lock(&self.fallback).take();
        if let Some(Submission { candidate, start }) = fallback.filter(|kept| self.needs(&kept.candidate)) {
            self.polish_and_record(&candidate, start);
        }
        self.polish.finish();
    }
}
