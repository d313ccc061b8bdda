//! The pipeline from an instance to a verified solution.

use std::cell::OnceCell;
use std::time::Instant;

use crate::bisection;
use crate::error::Result;
use crate::global::Methods;
use crate::model::instance::Instance;
use crate::model::monitor::Monitor;
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Run, Solution, Status, Stop};
use crate::problem::{Problem, bounds};
use crate::run::clock::Clock;
use crate::search::Search;
use crate::search::backend::Engines;
use crate::strategy::{Strategy, note_unused};

/// About what it takes to write one coordinate of the result.
const SECONDS_PER_COORDINATE: f64 = 3e-7;

pub(crate) fn run(
    instance: &Instance,
    settings: &Settings,
    from: Option<&Packing>,
    monitor: &mut dyn Monitor,
) -> Result<Solution> {
    // The trials of a bisection share them.
    let engines = OnceCell::new();
    run_on(instance, settings, from, monitor, &|pays| {
        engines.get_or_init(|| Engines::open(&settings.budget(), pays)).clone()
    })
}

/// As [`run`], on the engines that `open` gives when told whether a GPU would pay.
pub(crate) fn run_on(
    instance: &Instance,
    settings: &Settings,
    from: Option<&Packing>,
    monitor: &mut dyn Monitor,
    open: &dyn Fn(bool) -> Result<Engines>,
) -> Result<Solution> {
    let began = Instant::now();
    settings.budget().check()?;
    let problem = Problem::new(instance)?;
    let strategy = Strategy::choose(&problem, settings)?;
    if let Some(reason) = bounds::infeasibility(&problem) {
        let (backend, notes) = ("cpu".into(), vec![reason]);
        let run = Run { backend, steps: Some(0), stopped: Stop::Finished, notes, ..Run::default() };
        return Ok(Solution::without_packing(instance.clone(), Status::Infeasible, run));
    }
    if let (None, Some(seconds)) = (settings.time, strategy.seconds) {
        monitor.note(&format!("no limit was given, so the search takes up to {seconds} s; --time sets another"));
    }
    if bisection::is_needed(instance) {
        let (settings, guess) = (Settings { time: strategy.seconds, ..settings.clone() }, problem.first_size());
        let fit = |fixed: &_, settings: &_, from: Option<&_>, monitor: &mut dyn Monitor| {
            run_on(fixed, settings, from, monitor, open)
        };
        let mut solution = bisection::run(instance, &settings, (guess, from), monitor, fit)?;
        note_unused(&strategy, &settings, &mut solution.run);
        return Ok(solution);
    }
    let writing = SECONDS_PER_COORDINATE * (problem.ball_count() * problem.dimension()) as f64;
    let clock = Clock::new(began, strategy.seconds.map(|seconds| (seconds - writing).max(seconds / 2.0)));
    let search = Search::new(&problem, &strategy, settings, clock);
    let given = from.map(|packing| search.record_given(packing));
    search.run_on(&open(strategy.suits_gpu)?, &Methods::new(&search, given), monitor)?;
    let mut run = search.run.report();
    note_unused(&strategy, settings, &mut run);
    Ok(search.solution(run))
}

/// Opens the engines and compiles what a run would begin with, which they then remember.
pub(crate) fn warm_up(instance: &Instance, settings: &Settings, engines: &Engines) -> Result<()> {
    let problem = Problem::new(instance)?;
    engines.workers(&problem, &Strategy::choose(&problem, settings)?).map(drop)
}

/// The strategy and its reasons.
pub(crate) fn plan(instance: &Instance, settings: &Settings) -> Result<String> {
    settings.budget().check()?;
    Ok(Strategy::choose(&Problem::new(instance)?, settings)?.to_string())
}

#[cfg(test)]
mod tests;
