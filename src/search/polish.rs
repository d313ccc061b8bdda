//! From a candidate to a verified packing: by the strategy's local method, the quick padded way, or both.

use super::Search;
use super::candidate::Candidate;
use crate::engine::job::Placement;
use crate::local::{self, Verified, padded};

/// Above this many variables a local method can take seconds, so each packing is first made the quick way.
const SLOW_POLISH: usize = 600;

#[derive(Debug, Clone, Copy)]
enum Route {
    /// Too large for anything else while the search goes on.
    Padded,
    /// Any packing will do, so the local method is only for balls that barely fit.
    PaddedOrElseLocal,
    /// The local method may run out of time, which must not lose the candidate.
    PaddedAndLocal,
    LocalOrElsePadded,
}

impl Search<'_> {
    /// Returns whether there was a packing to record.
    pub(super) fn polish_and_record(&self, candidate: &Candidate, start: u64) -> bool {
        self.polish(candidate, start).map(|verified| self.record(verified, start)).is_some()
    }

    pub(super) fn polish(&self, candidate: &Candidate, start: u64) -> Option<Verified> {
        let (problem, placement, halt) = (self.problem, &candidate.placement, || self.must_give_up());
        let padded = || padded::pack(problem, placement, candidate.strain, &halt);
        let local = || {
            self.ran(self.strategy.local);
            local::polish(problem, placement, self.strategy.local, &halt)
        };
        match self.route(placement) {
            Route::Padded => padded(),
            Route::PaddedOrElseLocal => padded().or_else(local),
            Route::LocalOrElsePadded => local().or_else(padded),
            Route::PaddedAndLocal => {
                let first = padded();
                if let Some(first) = first.as_ref().filter(|_| !self.run.replays() && !problem.goal().must_fit()) {
                    self.record(first.clone(), start);
                }
                local().into_iter().chain(first).min_by(|a, b| a.cost.total_cmp(&b.cost))
            }
        }
    }

    fn route(&self, placement: &Placement) -> Route {
        let is_named = self.settings.local.is_some();
        let is_late = self.run.clock.is_over() && (self.run.replays() || !self.has_packing());
        if self.polishes_by_groups() && self.run.replays() {
            Route::PaddedAndLocal
        } else if self.strategy.defers_polish {
            Route::Padded
        } else if !is_named && self.problem.goal().must_fit() {
            Route::PaddedOrElseLocal
        } else if is_late || placement.centers.len() > SLOW_POLISH {
            Route::PaddedAndLocal
        } else {
            Route::LocalOrElsePadded
        }
    }

    /// Verifies a placement whose overlaps a descent has brought inside the padding.
    pub fn certify(&self, placement: &Placement, padding: f64) -> Option<Verified> {
        padded::certify(self.problem, placement.clone(), padding, &|| self.must_give_up())
    }

    pub fn must_give_up(&self) -> bool {
        let clock = &self.run.clock;
        clock.is_past(0.0) && (clock.is_overdue() || self.has_packing())
    }
}

#[test]
fn a_large_candidate_is_secured_before_a_slow_polish_even_if_the_run_has_a_packing() {
    use crate::model::{instance::Instance, settings::Settings};
    use crate::{problem::Problem, random::stream, run::clock::Clock, start::lattice, strategy::Strategy};
    let text = "dimension = 2\nballs = [{radius = 1, count = 400}]\ncontainer = {shape = 'ball', radius = 'free'}";
    let (problem, settings) = (Problem::new(&Instance::from_toml(text).unwrap()).unwrap(), Settings::default());
    let strategy = Strategy::choose(&problem, &settings).unwrap();
    let search =
        Search::new(&problem, &strategy, &settings, Default::default(), Clock::new(std::time::Instant::now(), None));
    let placement = lattice::place(&problem, &problem.radii, 1, false, &mut stream(1, 0), &|| false);
    search.record(padded::pack(&problem, &placement, 1e-2, &|| false).unwrap(), 0);
    assert!(search.has_packing() && matches!(search.route(&placement), Route::PaddedAndLocal));
}
