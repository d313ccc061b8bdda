//! Measures each device on real runs: the rates of some searches, and the time to some fixed values.

mod cases;
mod report;

use std::time::Instant;

use crate::answer::Watch;
use crate::engine::choice::Engines;
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::{GpuEngine, adapters};
use crate::engine::{Engine, gpu::check::ready};
use crate::error::Result;
use crate::lattice::{LatticeSettings, lattice};
use crate::model::budget::{Backend, Budget};
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::settings::Settings;
use crate::model::solution::{Solution, Status};
use crate::run::clock::Clock;
use crate::solve::Request;
use cases::RaceCase;
pub(crate) use report::BenchReport;
use report::{DeviceFigures, Race, Rate};

const USUAL_SECONDS: f64 = 60.0;
/// A case gets this much of its share even when a slow compiler has used the time up, so that its figures mean something.
const LEAST_SHARE: f64 = 0.75;
/// A race may take as long as this many searches. Most end early, and leave their time to the searches.
const RACE_WEIGHT: f64 = 1.5;

/// One device, as a run is told to use it.
struct BenchedDevice {
    engines: Engines,
    settings: Settings,
    figures: DeviceFigures,
}

/// Shares the time out, and passes the progress on until the user has had enough.
struct Timekeeper<'a> {
    monitor: &'a mut dyn Monitor,
    began: Instant,
    limit: f64,
    /// Of the cases that are still to run.
    weight: f64,
    least_per_weight: f64,
    is_interrupted: bool,
}

impl Timekeeper<'_> {
    fn allot(&mut self, weight: f64) -> Option<f64> {
        let seconds = (self.limit - self.began.elapsed().as_secs_f64()) * weight / self.weight.max(weight);
        self.weight -= weight;
        Some(seconds.max(weight * self.least_per_weight))
    }
}

impl Monitor for Timekeeper<'_> {
    fn progress(&mut self, _: &Progress) -> bool {
        let seconds = self.began.elapsed().as_secs_f64();
        let whole = Progress { seconds, seconds_left: Some((self.limit - seconds).max(0.0)), ..Progress::default() };
        self.is_interrupted |= self.monitor.progress(&whole);
        self.is_interrupted
    }
}

/// `budget` gives the time of the whole, the threads and the devices. After an interrupt the figures so far are returned.
pub(crate) fn run(budget: &Budget, monitor: &mut dyn Monitor) -> Result<BenchReport> {
    budget.check()?;
    let (began, races, mut devices) = (Instant::now(), cases::races()?, devices(budget)?);
    let weight = devices.len() as f64 * (RACE_WEIGHT * races.len() as f64 + cases::searches().count() as f64);
    let limit = 0.98 * budget.time.unwrap_or(USUAL_SECONDS);
    let least_per_weight = LEAST_SHARE * limit / weight;
    let mut keeper = Timekeeper { monitor, began, limit, weight, least_per_weight, is_interrupted: false };
    for device in &mut devices {
        let DeviceFigures { backend, adapter, .. } = &device.figures;
        keeper.monitor.note(&format!("measuring the {backend}: {adapter}"));
        device.figures.fault = device.measure(&races, &mut keeper).err().map(|fault| fault.to_string());
        if keeper.is_interrupted {
            break;
        }
    }
    let devices = devices.into_iter().map(|device| device.figures).collect();
    Ok(BenchReport { format: 1, version: env!("CARGO_PKG_VERSION"), devices })
}

/// `auto` takes the CPU and all hardware. `gpu` takes a software adapter where there is nothing else.
fn devices(budget: &Budget) -> Result<Vec<BenchedDevice>> {
    let (threads, mut devices) = (budget.thread_count(), Vec::new());
    let settings = Settings { seed: Some(budget.seed.unwrap_or(1)), threads: Some(threads), ..Settings::default() };
    let figures = |backend, adapter, details| DeviceFigures {
        backend,
        adapter,
        details,
        cases: Vec::new(),
        races: Vec::new(),
        fault: None,
    };
    if budget.backend != Backend::Gpu {
        let cpu = CpuEngine::from_environment(threads)?;
        devices.push(BenchedDevice {
            engines: Engines { cpu: Some(cpu), gpus: Vec::new() },
            settings: Settings { backend: Backend::Cpu, ..settings.clone() },
            figures: figures("cpu", cpu.adapter(), format!("threads: {threads}")),
        });
    }
    let chosen = match (budget.backend, budget.adapter.as_deref()) {
        (Backend::Cpu, _) => Vec::new(),
        (Backend::Auto, None) => adapters::all_hardware(),
        (Backend::Auto | Backend::Gpu, named) => adapters::choose(named.or(Some("all")))?,
    };
    for (index, adapter) in chosen {
        let info = adapter.get_info();
        let kind = if adapters::is_software(&info) { "software" } else { "hardware" };
        let details = format!("{kind}, {}, {} {}", info.backend, info.driver, info.driver_info);
        devices.push(BenchedDevice {
            engines: Engines { cpu: None, gpus: vec![GpuEngine::on(Some(adapter), threads)] },
            settings: Settings { backend: Backend::Gpu, adapter: Some(index.to_string()), ..settings.clone() },
            figures: figures("gpu", info.name, details.trim().into()),
        });
    }
    Ok(devices)
}

impl BenchedDevice {
    fn measure(&mut self, races: &[(&'static str, RaceCase)], keeper: &mut Timekeeper<'_>) -> Result<()> {
        for (name, case) in races {
            let (seconds, reached) = self.race(case, keeper)?;
            self.figures.races.push(Race { name, seconds, reached });
            if keeper.is_interrupted {
                return Ok(());
            }
        }
        for (dimension, balls) in cases::searches() {
            // A GPU works as `auto` has it: it anneals, and a thread of the CPU hops from its survivors.
            let engines = Engines { cpu: self.engines.cpu.or(Some(CpuEngine::new(1))), ..self.engines.clone() };
            let (instance, settings) = (cases::equal_balls(dimension, balls)?, self.settings.clone());
            let run = solve(&engines, &instance, settings, 1.0, keeper)?.run;
            let share = run.engines.iter().find(|share| share.backend == self.figures.backend);
            let threads = self.settings.budget().thread_count();
            self.figures.cases.extend(share.map(|share| Rate::of(dimension, balls, share, threads)));
            if keeper.is_interrupted {
                break;
            }
        }
        Ok(())
    }

    /// The seconds that it took, and whether it reached its value.
    fn race(&self, case: &RaceCase, keeper: &mut Timekeeper<'_>) -> Result<(f64, bool)> {
        match *case {
            RaceCase::Packing(ref instance, target) => {
                let found =
                    solve(&self.engines, instance, Settings { target, ..self.settings.clone() }, RACE_WEIGHT, keeper)?;
                let is_good = target.zip(found.objective).is_none_or(|(target, objective)| objective <= target);
                Ok((found.run.seconds, found.status == Status::Feasible && is_good))
            }
            RaceCase::Lattice { dimension, density } => {
                let Settings { seed, backend, adapter, threads, .. } = self.settings.clone();
                let target = Some(density);
                let settings = LatticeSettings {
                    dimension: Some(dimension),
                    target,
                    seed,
                    backend,
                    adapter,
                    threads,
                    ..Default::default()
                };
                // Drivers keep what they have compiled.
                self.engines.gpus.iter().try_for_each(|gpu| ready(gpu.strainers(dimension, 1)?))?;
                let (began, time) = (Instant::now(), keeper.allot(RACE_WEIGHT));
                let found = lattice(&LatticeSettings { time, ..settings }, keeper)?;
                Ok((began.elapsed().as_secs_f64(), found.density() >= density))
            }
        }
    }
}

/// The device is opened and compiles before the run's time begins.
fn solve(
    engines: &Engines,
    instance: &Instance,
    settings: Settings,
    weight: f64,
    keeper: &mut Timekeeper<'_>,
) -> Result<Solution> {
    crate::solve::warm_up(instance, &settings, engines)?;
    let settings = Settings { time: keeper.allot(weight), ..settings };
    let (given, clock, shared) = (None.into(), Clock::start(settings.time), engines.clone().into());
    let request = Request { instance, settings: &settings, given, clock, engines: &shared, is_part: true };
    let found = crate::solve::trial(&request, &mut Watch::new(keeper))?;
    // A run that has a packing outlives its device, but its figures would mislead.
    engines.gpus.iter().find_map(GpuEngine::fault).map_or(Ok(found), Err)
}
