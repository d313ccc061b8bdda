//! How a candidate becomes a verified packing: by the strategy's local method, the quick padded way, or both.

use super::candidate::Candidate;
use super::incumbent::Incumbent;
use super::schedule::PolishTime;
use crate::local::optimum::optimum;
use crate::local::{self, Verified, padded};
use crate::model::notes::Topic;
use crate::model::solution::Stop;
use crate::problem::Problem;
use crate::run::Runtime;
use crate::strategy::Strategy;

/// A tight candidate's estimate is rarely further than this above its true cost.
pub(super) const DOUBT: f64 = 1e-6;
/// Above this many variables a local method can take seconds, so each packing is first made the quick way.
const SLOW_POLISH: usize = 600;
/// About the seconds per coordinate that the quick way takes.
const PADDED_SECONDS: f64 = 2e-5;
/// The share of the time that is kept for the last polish, where all packings until then are made the quick way.
/// The second is for a code.
const LAST_POLISH_SHARE: [f64; 2] = [0.2, 0.1];
/// About the seconds per coordinate that it takes to end a step of that polish, and to verify its packing.
const CLOSING_SECONDS: f64 = 2e-6;

#[derive(Debug, Clone, Copy)]
enum Way {
    /// Too large for anything else while the search goes on.
    Padded,
    /// Any packing will do, so the local method is only for balls that barely fit.
    PaddedOrElseLocal,
    /// The local method may run out of time, which must not lose the candidate.
    PaddedAndLocal,
    LocalOrElsePadded,
}

#[derive(Clone, Copy)]
pub(super) struct Polish<'a> {
    pub problem: &'a Problem,
    pub strategy: &'a Strategy,
    pub run: &'a Runtime,
    pub best: &'a Incumbent<'a>,
    pub time: PolishTime,
}

impl Polish<'_> {
    pub fn reserve_time(&self) {
        let (problem, clock) = (self.problem, &self.run.clock);
        if self.time != PolishTime::WhenItFits {
            clock.reserve(PADDED_SECONDS * (problem.radii.len() * problem.dimension()) as f64);
        }
        if self.is_deferred() {
            let share = LAST_POLISH_SHARE[usize::from(problem.goal().is_on_sphere())];
            clock.reserve(share * clock.seconds_left().unwrap_or(0.0));
        }
    }

    pub fn of(&self, candidate: &Candidate, start: u64) -> Option<Verified> {
        let (problem, placement, halt) = (self.problem, &candidate.placement, || self.must_give_up());
        let padded = || padded::pack(problem, placement, candidate.strain, &halt);
        let local = || {
            self.run.ran(self.strategy.local);
            local::polish(problem, placement, self.strategy.local, &halt)
        };
        match self.way(candidate) {
            Way::Padded => padded(),
            Way::PaddedOrElseLocal => padded().or_else(local),
            Way::LocalOrElsePadded => local().or_else(padded),
            Way::PaddedAndLocal => {
                let first = padded();
                if let Some(first) = first.as_ref().filter(|_| self.time == PolishTime::WhenItLeads) {
                    self.best.record(first.clone(), start);
                }
                local().into_iter().chain(first).min_by(|a, b| a.cost.total_cmp(&b.cost))
            }
        }
    }

    fn way(&self, candidate: &Candidate) -> Way {
        let (placement, is_code) = (&candidate.placement, self.problem.goal().is_on_sphere());
        let is_final = self.time == PolishTime::AtTheEnd;
        let is_late = self.run.clock.is_over() && (is_final || !self.best.exists());
        if self.strategy.polishes_by_groups && (is_final || (is_code && self.may_meet_target(candidate))) {
            Way::PaddedAndLocal
        } else if self.strategy.defers_polish {
            Way::Padded
        } else if self.time == PolishTime::WhenItFits && !self.strategy.is_local_named {
            Way::PaddedOrElseLocal
        } else if is_late || placement.centers.len() > SLOW_POLISH {
            Way::PaddedAndLocal
        } else {
            Way::LocalOrElsePadded
        }
    }

    pub fn may_meet_target(&self, candidate: &Candidate) -> bool {
        self.best.meets_target(self.problem.expected_objective(&candidate.placement, candidate.estimate - DOUBT))
    }

    fn is_deferred(&self) -> bool {
        self.strategy.polishes_by_groups && self.time == PolishTime::WhenItLeads
    }

    /// Takes the best packing to its optimum, if it was made the quick way.
    pub fn finish(&self) {
        let clock = &self.run.clock;
        let is_due = self.is_deferred() && clock.reason() != Some(Stop::Target);
        let Some((placement, standing)) = is_due.then(|| self.best.placement().zip(self.best.standing())).flatten()
        else {
            return;
        };
        let spare = CLOSING_SECONDS * placement.centers.len() as f64;
        let halt = || clock.reason() == Some(Stop::Interrupted) || clock.is_past(-spare);
        let why = match optimum(self.problem, &placement, &halt) {
            Some(verified) => {
                self.best.record(verified, standing.start);
                return;
            }
            None if halt() => "the run ended before the polish had closed the contacts",
            None => "the polish could not close the contacts",
        };
        self.run.note(Topic::Unconverged, format!("{why}, so the packing is no local optimum"));
    }

    pub fn must_give_up(&self) -> bool {
        let clock = &self.run.clock;
        clock.is_past(0.0) && (clock.is_overdue() || self.best.exists())
    }
}

#[test]
fn a_large_candidate_is_secured_before_a_slow_polish_even_if_the_run_has_a_packing() {
    use crate::model::{instance::Instance, settings::Settings};
    use crate::{random::stream, run::clock::Clock, start::lattice};
    let text = "dimension = 2\nballs = [{radius = 1, count = 400}]\ncontainer = {shape = 'ball', radius = 'free'}";
    let (problem, settings) = (Problem::new(&Instance::from_toml(text).unwrap()).unwrap(), Settings::default());
    let (strategy, run) =
        (Strategy::choose(&problem, &settings).unwrap(), Runtime::new(settings.budget(), Clock::start(None)));
    let best = Incumbent::new(&problem, &run, None);
    let polish =
        Polish { problem: &problem, strategy: &strategy, run: &run, best: &best, time: PolishTime::WhenItLeads };
    let placement = lattice::place(&problem, &problem.kinds, 1, false, &mut stream(1, 0), &|| false);
    best.record(padded::pack(&problem, &placement, 1e-2, &|| false).unwrap(), 0);
    let candidate = Candidate::new(&problem, problem.job(placement, 1e-2, 1e-2), 1e-2);
    assert!(best.exists() && matches!(polish.way(&candidate), Way::PaddedAndLocal));
}
