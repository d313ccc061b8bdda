//! Which of a chain's soft minima are tightened and handed in, and the best of those.

use std::cell::{Cell, RefCell};

use crate::engine::job::KindIndex;
use crate::geometry::vector::smallest;
use crate::search::candidate::Candidate;
use crate::search::{PolishTime, Walker};
use crate::start::vacancy;

/// In a timed run, a minimum must promise to gain this much, or the chain would tighten the best one again and again.
const LEAST_GAIN: f64 = 2e-6;
/// One walker in this many may be tightening a minimum that does not lead its phase.
const WALKERS_PER_TIGHTENING: usize = 16;
/// A minimum is expected to lose this share of the least that tightening has cost any other.
const TRUSTED_BIAS: f64 = 0.7;
/// Balls that come in last are soft by this share of their radius at least, so that they can find their holes.
const COMPLETING_STRAIN: f64 = 0.01;

pub(super) struct Tightener<'a> {
    /// The balls that the chain has left out.
    left_out: &'a [KindIndex],
    /// The best tight minimum with all balls.
    tightest: RefCell<Option<Candidate>>,
    /// A strain, and the least that tightening has added to an estimate at that strain.
    bias: Cell<Option<[f64; 2]>>,
    /// How many more walkers may be tightening.
    spare_walkers: Cell<isize>,
    has_fitted: Cell<bool>,
}

impl<'a> Tightener<'a> {
    pub fn new(left_out: &'a [KindIndex], concurrency: usize) -> Self {
        let spare_walkers = Cell::new(concurrency.div_ceil(WALKERS_PER_TIGHTENING) as isize);
        Self { left_out, tightest: RefCell::default(), bias: Cell::new(None), spare_walkers, has_fitted: false.into() }
    }

    pub fn has_fitted(&self) -> bool {
        self.has_fitted.get()
    }

    /// Whether the chain has no reason to go on.
    pub fn is_done(&self, walker: &Walker<'_>) -> bool {
        self.has_fitted() || walker.is_over()
    }

    /// Whether few enough walkers are tightening.
    pub fn has_time(&self) -> bool {
        self.spare_walkers.get() > 0
    }

    /// Gives the run something to fall back on, if it has nothing.
    pub fn secure(&self, walker: &Walker<'_>, first: &Candidate) {
        if walker.search.polisher.is_empty_handed() {
            // Whether this runs depends on the other starts, so it must leave no trace in this one.
            let mut whole = first.clone();
            vacancy::insert(
                walker.problem,
                &mut whole.placement,
                self.left_out,
                &mut walker.rng.clone(),
                &walker.halt(),
            );
            walker.search.polisher.keep_as_fallback(&whole, walker.start);
        }
    }

    /// Tightens a minimum now and hands it in, if it may be the best of the whole run.
    pub async fn consider(&self, walker: &mut Walker<'_>, soft: &Candidate) {
        let bar = walker.search.polisher.bar();
        let needed = match walker.search.schedule.polish {
            PolishTime::WhenItFits => bar,
            PolishTime::WhenItLeads => bar - LEAST_GAIN,
            PolishTime::AtTheEnd => return,
        };
        if !self.has_fitted() && soft.may_beat(needed - TRUSTED_BIAS * self.bias_at(soft.strain).unwrap_or(0.0)) {
            self.spare_walkers.update(|spare| spare - 1);
            Box::pin(self.tighten_whole(walker, soft, bar)).await;
            self.spare_walkers.update(|spare| spare + 1);
        }
    }

    /// Tightens a minimum for as long as it may be the best of the chain.
    pub async fn sample(&self, walker: &mut Walker<'_>, soft: &Candidate) {
        if !self.is_done(walker) {
            Box::pin(self.tighten_whole(walker, soft, self.own_bar())).await;
        }
    }

    /// Ends the chain with its last minimum, and returns its best.
    pub async fn conclude(&self, walker: &mut Walker<'_>, last: Candidate, has_hopped: bool) -> Candidate {
        if !self.has_fitted() {
            // Other chains may go on from this one's best, so that is tightened even if it is not the run's.
            let bar = if has_hopped { self.own_bar() } else { self.own_bar().min(walker.search.bar_of_ends()) };
            Box::pin(self.tighten_whole(walker, &last, bar)).await;
        }
        let best = self.tightest.take().unwrap_or(last);
        if walker.search.schedule.polish == PolishTime::AtTheEnd && best.is_tight() {
            walker.search.polisher.submit(&best, walker.start);
        }
        best
    }

    fn own_bar(&self) -> f64 {
        self.tightest.borrow().as_ref().map_or(f64::INFINITY, |tightest| tightest.estimate)
    }

    fn bias_at(&self, strain: f64) -> Option<f64> {
        self.bias.get().filter(|[at, _]| *at == strain).map(|[_, bias]| bias)
    }

    /// Tightens a minimum with all balls for as long as it may beat `bar`, and keeps it if it gets tight.
    async fn tighten_whole(&self, walker: &mut Walker<'_>, soft: &Candidate, bar: f64) {
        let mut tight = walker.tighten(soft.clone(), bar).await;
        if !self.left_out.is_empty() && tight.may_beat(bar) {
            tight = self.complete(walker, tight).await;
            tight = walker.tighten(tight, bar).await;
        }
        let added = (tight.estimate.min(bar.max(soft.estimate)) - soft.estimate).max(0.0);
        if self.bias.get().is_none_or(|[strain, bias]| (soft.strain, added) < (strain, bias)) {
            self.bias.set(Some([soft.strain, added]));
        }
        if tight.placement.len() < soft.placement.len() + self.left_out.len() || !tight.estimate.is_finite() {
            return;
        }
        if tight.is_tight() {
            self.keep(walker, tight);
        } else if walker.is_over() && !walker.problem.goal().must_fit() {
            walker.search.polisher.keep_as_fallback(&tight, walker.start);
        }
    }

    fn keep(&self, walker: &Walker<'_>, tight: Candidate) {
        if self.has_fitted() {
            return;
        }
        let search = walker.search;
        self.has_fitted
            .set(search.schedule.polish != PolishTime::AtTheEnd && search.polisher.submit(&tight, walker.start));
        let mut tightest = self.tightest.borrow_mut();
        if self.has_fitted() || tightest.as_ref().is_none_or(|other| tight.estimate < other.estimate) {
            *tightest = Some(tight);
        }
    }

    /// Puts the balls that were left out into the holes of a minimum.
    async fn complete(&self, walker: &mut Walker<'_>, minimum: Candidate) -> Candidate {
        let (mut placement, halt) = (minimum.placement, walker.halt());
        vacancy::insert(walker.problem, &mut placement, self.left_out, &mut walker.rng, &halt);
        let strain = minimum.strain.max(COMPLETING_STRAIN * smallest(walker.problem.radii_of(self.left_out)));
        walker.relax(placement, strain, f64::INFINITY).await
    }
}
