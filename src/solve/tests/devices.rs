//! Whole runs on a GPU, alone and beside the CPU. It may be slow, or get lost.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::answer::Watch;
use crate::engine::choice::Engines;
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::GpuEngine;
use crate::engine::gpu::tests::engine;
use crate::error::{Error, Result};
use crate::model::budget::Backend;
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::settings::{Global, Settings};
use crate::model::solution::{Solution, Stop};
use crate::run::clock::{Clock, Time};
use crate::solve::{Request, trial};
use crate::sync::lock;

fn circles(count: usize) -> Instance {
    let balls = format!("balls = [{{radius = 1, count = {count}}}]");
    Instance::from_toml(&format!("dimension = 2\n{balls}\ncontainer = {{shape = 'ball', radius = 'free'}}")).unwrap()
}

fn bed(count: usize, density: f64) -> Instance {
    let side = (count as f64 * 4.0 / 3.0 * std::f64::consts::PI / density).cbrt();
    let cell = format!("container = {{shape = 'cube', side = {side}, periodic = true}}");
    Instance::from_toml(&format!("dimension = 3\nballs = [{{radius = 1, count = {count}}}]\n{cell}")).unwrap()
}

fn multistart(backend: Backend, starts: u64) -> Settings {
    Settings { backend, starts: Some(starts), seed: Some(1), global: Some(Global::Multistart), ..Settings::default() }
}

fn solve_on(gpu: &GpuEngine, instance: &Instance, settings: &Settings, monitor: &mut dyn Monitor) -> Result<Solution> {
    solve_by(Clock::start(settings.time), gpu, instance, settings, monitor)
}

fn solve_by(
    clock: Clock,
    gpu: &GpuEngine,
    instance: &Instance,
    settings: &Settings,
    monitor: &mut dyn Monitor,
) -> Result<Solution> {
    let engines = match settings.backend {
        Backend::Auto => Engines { cpu: Some(CpuEngine::new(2)), gpus: vec![gpu.clone()] },
        Backend::Gpu | Backend::Cpu => Engines { cpu: None, gpus: vec![gpu.clone()] },
    };
    let given = None.into();
    trial(
        &Request { instance, settings, given, clock, engines: &engines.into(), is_part: false },
        &mut Watch::new(monitor),
    )
}

/// Ends a run once the device has been given so many submissions, and the run has then gone on for a while.
struct Until<'a>(&'a GpuEngine, usize, usize);

impl Monitor for Until<'_> {
    fn progress(&mut self, progress: &Progress) -> bool {
        self.2 += usize::from(lock(&self.0.bus().reads).len() >= self.1 && progress.best.is_some());
        self.2 > 4 || progress.seconds > 600.0
    }
}

/// A search that goes on until the monitor ends it.
fn endless() -> Settings {
    Settings { target: Some(1.0), ..Settings::default() }
}

fn steps_of(solution: &Solution, backend: &str) -> u64 {
    solution.run.engines.iter().filter(|share| share.backend == backend).map(|share| share.steps).sum()
}

fn assert_is_optimum_of_seven(solution: &Solution) {
    assert!(crate::verify(solution).is_valid() && (solution.objective.unwrap() - 3.0).abs() < 1e-11);
}

#[test]
fn auto_runs_chains_on_the_gpu_and_on_the_cpu_together() {
    let gpu = engine();
    let solution = solve_on(&gpu, &circles(7), &endless(), &mut Until(&gpu, 200, 0)).unwrap();
    assert_is_optimum_of_seven(&solution);
    let [on_cpu, on_gpu] = ["cpu", "gpu"].map(|backend| steps_of(&solution, backend));
    assert!(on_cpu > 0 && on_gpu > 0 && solution.run.steps == Some(on_cpu + on_gpu), "{:?}", solution.run.engines);
    assert!(solution.run.notes.is_empty(), "{:?}", solution.run.notes);
}

#[test]
fn auto_waits_for_no_device_that_stalls_while_it_compiles_or_while_it_holds_jobs() {
    for submissions in [0, 40] {
        let gpu = engine();
        let so_far = lock(&gpu.bus().reads).len();
        gpu.bus().stall_after(submissions);
        let solution = solve_on(&gpu, &circles(7), &endless(), &mut Until(&gpu, so_far + submissions, 0)).unwrap();
        gpu.release();
        assert_is_optimum_of_seven(&solution);
        assert_eq!(steps_of(&solution, "gpu") > 0, submissions > 0);
    }
}

/// Microseconds that pass as the run looks at its clock, and leap while it waits for a stalled compiler.
#[derive(Clone)]
struct Ticks(Arc<AtomicU32>, GpuEngine);

impl Ticks {
    fn is_passed_over(&self) -> bool {
        self.1.health.passed_over().is_some()
    }
}

impl Time for Ticks {
    fn seconds(&self) -> f64 {
        1e-6 * f64::from(self.0.fetch_add(if self.is_passed_over() { 100 } else { 10 }, Relaxed))
    }
}

impl Monitor for Ticks {
    fn progress(&mut self, _: &Progress) -> bool {
        if self.1.bus().is_stalled() && !self.is_passed_over() {
            self.0.fetch_add(500_000, Relaxed);
        }
        false
    }
}

#[test]
fn a_run_whose_compiler_stalls_ends_at_its_time_with_a_packing_and_a_note() {
    // The second shader is the annealer's, or that of a rarer kind of job.
    for (backend, shaders) in [(Backend::Gpu, 0), (Backend::Gpu, 1), (Backend::Auto, 0)] {
        let (gpu, settings) = (engine(), Settings { backend, time: Some(20.0), ..endless() });
        gpu.bus().stall_compiler_after(shaders);
        let mut ticks = Ticks(Arc::default(), gpu.clone());
        let clock = Clock::on(Arc::new(ticks.clone()), 0.0, settings.time);
        let solution = solve_by(clock, &gpu, &circles(7), &settings, &mut ticks).unwrap();
        assert!(gpu.bus().is_stalled(), "the run has waited for the compiler");
        gpu.release();
        assert_is_optimum_of_seven(&solution);
        assert_eq!((solution.run.stopped, &*solution.run.backend), (Stop::Time, "cpu"));
        let note = &solution.run.notes.texts()[0];
        assert!(note.contains("compiler had not finished") && note.contains("install"), "{note}");
    }
}

#[test]
fn wrong_sums_give_way_to_plain_ones_and_a_wrong_kernel_to_the_cpu() {
    let notes = |written, read, backend| {
        let gpu = engine();
        gpu.bus().miscompile(written, read);
        let solution = solve_on(&gpu, &circles(7), &multistart(Backend::Gpu, 40), &mut ()).unwrap();
        assert_is_optimum_of_seven(&solution);
        assert_eq!((solution.run.starts, &*solution.run.backend), (40, backend));
        solution.run.notes.texts().join("\n")
    };
    let plain = notes("subgroupShuffleXor(four, 4u)", "subgroupShuffleXor(four, 2u)", "gpu");
    assert_eq!(plain.contains("uses plain sums"), engine().has_subgroups(), "{plain}");
    let passed_over = notes("let inverse = 1.0 / contact", "let inverse = 1.01 / contact", "cpu");
    assert!(passed_over.contains("failed a check") && passed_over.contains("the CPU went on"), "{passed_over}");
}

#[test]
fn the_cpu_finishes_the_starts_that_a_stalled_device_has_begun() {
    let (gpu, settings) = (engine(), multistart(Backend::Auto, 3000));
    crate::solve::warm_up(&circles(7), &settings, &Engines { cpu: None, gpus: vec![gpu.clone()] }).unwrap();
    gpu.bus().stall_after(1);
    let solution = solve_on(&gpu, &circles(7), &settings, &mut ()).unwrap();
    gpu.release();
    assert_is_optimum_of_seven(&solution);
    assert_eq!((solution.run.starts, solution.run.stopped, &*solution.run.backend), (3000, Stop::Starts, "cpu"));
}

#[test]
fn auto_goes_on_with_the_cpu_when_the_gpu_is_lost() {
    for submissions in [0, 40] {
        let gpu = engine();
        let so_far = lock(&gpu.bus().reads).len();
        gpu.bus().lose_device_after(submissions);
        let solution = solve_on(&gpu, &circles(7), &endless(), &mut Until(&gpu, so_far + submissions + 1, 0)).unwrap();
        assert_is_optimum_of_seven(&solution);
        assert!(solution.run.notes.texts()[0].contains("the CPU went on"), "{:?}", solution.run.notes);
    }
}

#[test]
fn a_gpu_that_was_asked_for_ends_the_run_with_the_best_packing_until_then() {
    let lost_after = |submissions| {
        let gpu = engine();
        gpu.bus().lose_device_after(submissions);
        solve_on(&gpu, &circles(7), &multistart(Backend::Gpu, 20_000), &mut ())
    };
    assert!(matches!(lost_after(0), Err(Error::Machine(_))));
    let solution = (4..).find_map(|power| lost_after(1 << power).ok()).unwrap();
    assert!(crate::verify(&solution).is_valid() && solution.run.notes.texts()[0].contains("until then"));
}

#[test]
fn an_annealed_bed_stays_on_the_device_and_replays() {
    let (instance, settings) = (bed(1000, 0.642), multistart(Backend::Gpu, 1));
    let solutions = [0, 1].map(|_| {
        let gpu = engine();
        crate::solve::warm_up(&instance, &settings, &Engines { cpu: None, gpus: vec![gpu.clone()] }).unwrap();
        gpu.bus().forget();
        let solution = solve_on(&gpu, &instance, &settings, &mut ()).unwrap();
        let (steps, round_trips) = (solution.run.steps.unwrap(), gpu.bus().round_trips.load(Relaxed) as u64);
        assert!(crate::verify(&solution).is_valid() && steps > 1000, "{steps} steps are no round of annealing");
        assert!(100 * round_trips <= steps, "{round_trips} round trips in {steps} steps");
        assert_eq!(lock(&gpu.bus().reads).iter().filter(|words| **words > 16).count(), 1);
        solution
    });
    assert_eq!(solutions[0].packing, solutions[1].packing);
}
