//! The pipeline from an instance to a verified solution.

use std::time::Instant;

use crate::bisection;
use crate::error::Result;
use crate::global::Methods;
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::notes::Topic;
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Run, Solution, Status, Stop};
use crate::problem::{Problem, bounds};
use crate::run::{clock::Clock, detached};
use crate::search::backend::{Engines, SharedEngines};
use crate::search::{Given, Search};
use crate::strategy::Strategy;

/// About what it takes to write one coordinate of the result.
const SECONDS_PER_COORDINATE: f64 = 3e-7;
/// Finding the volume of the last container takes about this many times as long as preparing the first.
const CLOSING_PER_PREPARING: f64 = 1.0;
/// After an interrupt, the preparing has these seconds to end, so that there may still be a packing.
const PATIENCE: f64 = 1.0;

pub(crate) fn run(
    instance: &Instance,
    settings: &Settings,
    from: Option<&Packing>,
    monitor: &mut dyn Monitor,
) -> Result<Solution> {
    // The trials of a bisection share them.
    let engines = SharedEngines::default();
    let open = |pays| engines.open(&settings.budget(), pays);
    let mut solution = run_on(instance, settings, from.into(), monitor, &open)?;
    instance.notes.iter().for_each(|note| solution.run.notes.add(Topic::Input, note));
    Ok(solution)
}

/// As [`run`], on the engines that `open` gives when told whether a GPU would pay.
pub(crate) fn run_on(
    instance: &Instance,
    settings: &Settings,
    given: Given<'_>,
    monitor: &mut dyn Monitor,
    open: &dyn Fn(bool) -> Result<Engines>,
) -> Result<Solution> {
    let (began, from) = (Instant::now(), given.packing);
    settings.budget().check()?;
    let unsearched = |status, stopped, (topic, note): (Topic, String)| {
        let (backend, seconds) = ("cpu".into(), began.elapsed().as_secs_f64());
        let mut run = Run { backend, seconds, steps: Some(0), stopped, ..Run::default() };
        run.notes.add(topic, note);
        Ok(Solution::without_packing(instance.clone(), status, run))
    };
    let early = Clock::new(began, settings.time);
    let Some((problem, strategy)) = prepare(instance, settings, from.is_some(), &early, monitor)? else {
        let note = "the run ended while the container was still being prepared".into();
        return unsearched(Status::NotFound, early.reason().unwrap_or(Stop::Time), (Topic::Search, note));
    };
    if let Some(reason) = bounds::infeasibility(&problem) {
        return unsearched(Status::Infeasible, Stop::Finished, (Topic::Proof, reason));
    }
    if let (None, Some(seconds)) = (settings.time, strategy.seconds) {
        monitor.note(&format!("no limit was given, so the search takes up to {seconds} s; --time sets another"));
    }
    if bisection::is_needed(instance) {
        let (settings, guess) = (Settings { time: strategy.seconds, ..settings.clone() }, problem.first_size());
        let fit = |fixed: &_, settings: &_, from: Option<&_>, monitor: &mut dyn Monitor| {
            run_on(fixed, settings, from.into(), monitor, open)
        };
        let mut solution = bisection::run(instance, &settings, (guess, from), monitor, fit)?;
        strategy.note_unused(&settings, &mut solution.run);
        return Ok(solution);
    }
    let writing = SECONDS_PER_COORDINATE * (problem.ball_count() * problem.dimension()) as f64;
    let clock = Clock::new(began, strategy.seconds.map(|seconds| (seconds - writing).max(seconds / 2.0)));
    early.reason().into_iter().for_each(|reason| clock.stop(reason));
    if instance.free_sizes > 0 {
        clock.reserve(CLOSING_PER_PREPARING * clock.seconds());
    }
    let search = Search::new(&problem, &strategy, settings, given, clock);
    let given = from.map(|packing| search.record_given(packing));
    search.run_on(&open(strategy.suits_gpu)?, &Methods::new(&search, given), monitor)?;
    let mut run = search.run.report();
    strategy.note_unused(settings, &mut run);
    Ok(search.solution(run))
}

/// `None` if the run ends first. One that goes on from a packing waits, since it must not end with less.
fn prepare(
    instance: &Instance,
    settings: &Settings,
    must_wait: bool,
    clock: &Clock,
    monitor: &mut dyn Monitor,
) -> Result<Option<(Problem, Strategy)>> {
    let (instance, settings, mut interrupted_at) = (instance.clone(), settings.clone(), None);
    let work =
        move || Problem::new(&instance).and_then(|problem| Ok((Strategy::choose(&problem, &settings)?, problem)));
    let gives_up = || {
        let (seconds, seconds_left) = (clock.seconds(), clock.seconds_left().map(|left| left.max(0.0)));
        if monitor.progress(&Progress { seconds, seconds_left, ..Progress::default() }) {
            clock.stop(Stop::Interrupted);
            interrupted_at.get_or_insert(seconds);
        }
        !must_wait && (clock.is_overdue() || interrupted_at.is_some_and(|then| seconds > then + PATIENCE))
    };
    Ok(detached::wait_for(work, gives_up)?.map(|(strategy, problem)| (problem, strategy)))
}

/// Opens the engines and compiles what a run would begin with, which they then remember.
pub(crate) fn warm_up(instance: &Instance, settings: &Settings, engines: &Engines) -> Result<()> {
    let problem = Problem::new(instance)?;
    engines.workers(&problem, &Strategy::choose(&problem, settings)?).map(drop)
}

/// The strategy and its reasons.
pub(crate) fn plan(instance: &Instance, settings: &Settings) -> Result<String> {
    settings.budget().check()?;
    let notes: String = instance.notes.iter().map(|note| format!("{:12} {note}\n", "note")).collect();
    Ok(Strategy::choose(&Problem::new(instance)?, settings)?.to_string() + &notes)
}

#[cfg(test)]
mod tests;
