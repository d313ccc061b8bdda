//! The pipeline from an instance to a verified solution.

use std::time::Instant;

use crate::bisection;
use crate::engine::Engine;
use crate::error::Result;
use crate::global::Methods;
use crate::model::instance::Instance;
use crate::model::monitor::Monitor;
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Run, Solution, Status, Stop};
use crate::problem::{Problem, bounds};
use crate::run::clock::Clock;
use crate::search::{Search, backend};
use crate::strategy::{Strategy, note_unused};

/// About what it takes to write one coordinate of the result.
const SECONDS_PER_COORDINATE: f64 = 3e-7;

pub(crate) fn run(
    instance: &Instance,
    settings: &Settings,
    from: Option<&Packing>,
    monitor: &mut dyn Monitor,
) -> Result<Solution> {
    run_on(instance, settings, from, monitor, &|pays| backend::open(&settings.budget(), pays))
}

/// As [`run`], on the engine that `open` gives when told whether a GPU would pay.
fn run_on(
    instance: &Instance,
    settings: &Settings,
    from: Option<&Packing>,
    monitor: &mut dyn Monitor,
    open: &dyn Fn(bool) -> Result<Box<dyn Engine>>,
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
    search.run_on(&*open(strategy.suits_gpu)?, &Methods::new(&search, given), monitor)?;
    let mut run = search.run.report();
    note_unused(&strategy, settings, &mut run);
    Ok(search.solution(run))
}

/// The strategy and its reasons.
pub(crate) fn plan(instance: &Instance, settings: &Settings) -> Result<String> {
    settings.budget().check()?;
    Ok(Strategy::choose(&Problem::new(instance)?, settings)?.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::gpu::GpuEngine;
    use crate::model::budget::Backend;
    use crate::model::settings::Global;

    fn with_gpu_lost_after(submissions: i64, backend: Backend) -> Result<Solution> {
        let instance = Instance::from_toml(
            "dimension = 2\nballs = [{radius = 1, count = 7}]\ncontainer = {shape = 'ball', radius = 'free'}",
        )?;
        let starts = Some(if backend == Backend::Gpu { 20_000 } else { 20 });
        let settings =
            Settings { backend, starts, seed: Some(1), global: Some(Global::Multistart), ..Settings::default() };
        run_on(&instance, &settings, None, &mut (), &|_| {
            let engine = GpuEngine::open(None, false)?;
            engine.lose_devices_after(submissions);
            Ok(Box::new(engine))
        })
    }

    #[test]
    fn auto_goes_on_with_the_cpu_when_the_gpu_is_lost() {
        for submissions in [0, 5] {
            let solution = with_gpu_lost_after(submissions, Backend::Auto).unwrap();
            assert!((solution.objective.unwrap() - 3.0).abs() < 1e-11 && solution.run.starts == 20);
            assert!(solution.run.notes[0].contains("the CPU went on"), "{:?}", solution.run.notes);
        }
    }

    #[test]
    fn a_gpu_that_was_asked_for_ends_the_run_with_the_best_packing_until_then() {
        assert!(matches!(with_gpu_lost_after(0, Backend::Gpu), Err(crate::Error::Machine(_))));
        let solution = (4..).find_map(|power| with_gpu_lost_after(1 << power, Backend::Gpu).ok()).unwrap();
        assert!(crate::verify(&solution).is_valid() && solution.run.notes[0].contains("until then"));
    }
}
