//! What comes before a search: the problem, the strategy, the bounds that may decide it, and the time that it has.

use super::request::Request;
use crate::answer::Observer;
use crate::error::Result;
use crate::io::refuse;
use crate::model::notes::Topic;
use crate::model::solution::{Run, Solution, Status, Stop};
use crate::problem::{Problem, bounds};
use crate::run::{clock::Clock, detached};
use crate::strategy::Strategy;

/// About what it takes to write one coordinate of the result.
const SECONDS_PER_COORDINATE: f64 = 3e-7;

struct Prepared {
    problem: Problem,
    strategy: Strategy,
    /// The bound that proves it, if one does.
    infeasibility: Option<String>,
}

/// Prepares a run, and searches unless a bound or the clock has ended it by then.
pub(super) fn then(
    request: &Request<'_>,
    observer: &mut dyn Observer<Solution>,
    search: impl FnOnce(&Problem, &Strategy, &mut dyn Observer<Solution>) -> Result<Solution>,
) -> Result<Solution> {
    let Request { instance, settings, clock, .. } = request;
    settings.budget().check()?;
    if settings.symmetry.is_some() && (request.given.packing.is_some() || !request.given.relatives.is_empty()) {
        return refuse("symmetry: it builds its own starts, so it goes on from no packing");
    }
    let unsearched = |status, stopped, topic, note: &str| {
        let mut run =
            Run { backend: "cpu".into(), seconds: clock.seconds(), steps: Some(0), stopped, ..Run::default() };
        run.notes.add(topic, note);
        Ok(Solution::without_packing((*instance).clone(), status, run))
    };
    let Some(Prepared { problem, strategy, infeasibility }) = prepare(request, observer)? else {
        let note = "the run ended while the container was still being prepared";
        return unsearched(Status::NotFound, clock.reason().unwrap_or(Stop::Time), Topic::Search, note);
    };
    if let Some(reason) = infeasibility {
        return unsearched(Status::Infeasible, Stop::Finished, Topic::Proof, &reason);
    }
    if let (None, Some(seconds)) = (settings.time, strategy.seconds) {
        observer.note_default_time(seconds);
    }
    let mut solution = search(&problem, &strategy, observer)?;
    strategy.note_unused(settings, &mut solution.run);
    Ok(solution)
}

/// `None` if the run ends first. One that goes on from a packing waits, since it must not end with less.
fn prepare(request: &Request<'_>, observer: &mut dyn Observer<Solution>) -> Result<Option<Prepared>> {
    let (instance, settings, clock) = (request.instance.clone(), request.settings.clone(), &request.clock);
    let work = move || {
        let problem = Problem::new(&instance)?;
        Ok(Prepared {
            strategy: Strategy::choose(&problem, &settings)?,
            infeasibility: bounds::infeasibility(&problem),
            problem,
        })
    };
    let gives_up = || {
        if observer.glance(&clock.progress(), &|| None) {
            clock.stop(Stop::Interrupted);
        }
        clock.is_overdue() && request.given.packing.is_none()
    };
    detached::wait_for(work, gives_up)
}

/// It leaves time to write the result, but no more than half.
pub(super) fn search_clock(request: &Request<'_>, problem: &Problem, strategy: &Strategy) -> Clock {
    let writing = SECONDS_PER_COORDINATE * (problem.ball_count() * problem.dimension()) as f64;
    let clock = request.clock.with_limit(strategy.seconds.map(|seconds| (seconds - writing).max(seconds / 2.0)));
    if problem.goal().has_free_sizes() {
        // Finding the volume of the last container takes about as long as preparing the first.
        clock.reserve(clock.seconds());
    }
    clock
}
