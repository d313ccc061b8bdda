//! A search for lattices as a study of the runtime: which backend it takes, and which of its optima it keeps.

use std::sync::Mutex;

use super::base::Base;
use super::cell::{Cell, Tight};
use super::invariants;
use super::optima::{Optimum, beats};
use super::result::Lattice;
use super::settings::LatticeQuestion;
use super::start::{Construction, Foundations, Reached, Start};
use super::step::{cpu, gpu, task::Task};
use crate::answer::Observer;
use crate::engine::Stream;
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::GpuEngine;
use crate::error::{Error, Result};
use crate::model::budget::{Backend, Budget};
use crate::model::monitor::Progress;
use crate::model::notes::Topic;
use crate::model::solution::{Run, Stop};
use crate::random::stream;
use crate::run::clock::Clock;
use crate::run::{Port, Runtime, Study, Workers};
use crate::sync::lock;

/// The time kept back for the analysis: this much, and so much more per unit of the best kissing number.
const ANALYSIS_SECONDS: f64 = 0.03;
const SECONDS_PER_CONTACT: f64 = 2e-5;
/// The invariants of a result that is saved in mid-run may take so long.
const SAVING_SECONDS: f64 = 0.2;
/// The share of the time that a search with several balls per cell gives to the best lattice, at most.
const MOST_FOR_LATTICE: f64 = 0.7;

struct Found {
    packing: Tight,
    /// The start's index and origin. The given lattice has none.
    start: Option<(u64, Construction)>,
}

impl Found {
    /// A tie goes to the earlier start, so the order of arrival does not matter.
    fn beats(&self, other: &Self) -> bool {
        let index = |found: &Self| found.start.map(|(index, _)| index);
        let [own, others] = [self, other].map(|found| found.packing.merit());
        beats(own, others) || (!beats(others, own) && index(self) < index(other))
    }
}

#[derive(Default)]
struct Findings {
    best: Option<Found>,
    optima: Vec<Optimum>,
    /// From a start that was cut short, in case no other has ended.
    last_resort: Option<Found>,
}

struct Lattices<'a> {
    question: &'a LatticeQuestion,
    run: Runtime,
    shared: Foundations,
    findings: Mutex<Findings>,
}

/// The best packing, the distinct optima and the account of the run.
type Searched = (Tight, Vec<Optimum>, Run);

pub(super) fn run(question: &LatticeQuestion, began: &Clock, observer: &mut dyn Observer<Lattice>) -> Result<Searched> {
    run_on(workers, question, began, observer)
}

/// For a few starts that prepare another search. They would leave a device idle, real or simulated.
pub(super) fn run_on_host(question: &LatticeQuestion, is_interrupted: &mut dyn FnMut() -> bool) -> Result<Searched> {
    let host = |question: &LatticeQuestion, _: &Runtime| Ok(cpu::open(CpuEngine::new(question.budget.thread_count())));
    run_on(host, question, &Clock::start(None), &mut |_: &Progress, _: &dyn Fn() -> Option<Lattice>| is_interrupted())
}

fn run_on(
    workers: fn(&LatticeQuestion, &Runtime) -> Result<Workers<Task>>,
    question: &LatticeQuestion,
    began: &Clock,
    observer: &mut dyn Observer<Lattice>,
) -> Result<Searched> {
    let run = Runtime::new(question.budget.clone(), began.with_limit(question.budget.time));
    let (lattice, earlier) = best_lattice(question, &run, observer)?.unzip();
    // With a count of starts, each follows from the seed alone.
    let base = question.budget.starts.is_none().then(Base::default);
    let study = Lattices { question, run, shared: Foundations { lattice, base }, findings: Mutex::default() };
    if let Some(lattice) = &study.shared.lattice {
        let supercell = lattice.supercell(question.balls, &mut stream(study.run.seed, u64::MAX));
        study.keep_if_best(Found { packing: Tight::new(supercell), start: None });
    }
    if earlier.as_ref().is_some_and(|earlier| earlier.stopped == Stop::Interrupted) {
        study.run.clock.stop(Stop::Interrupted);
    }
    let workers = workers(question, &study.run)?;
    if let Some(given) = question.given.as_ref().filter(|given| given.dimension() == question.dimension) {
        study.keep_if_best(Found { packing: Tight::new(given.clone()), start: None });
    }
    let mut watch = |progress: &Progress| observer.glance(progress, &|| study.best_so_far());
    study.run.supervise(vec![workers], &mut watch, |workers| study.run.run_starts(&study, workers))?;

    let (Findings { best, optima, last_resort }, mut run) =
        (std::mem::take(&mut *lock(&study.findings)), study.run.report());
    let is_rough_supercell = earlier.is_some_and(|earlier| earlier.notes.has(Topic::Unconverged));
    if best.is_none() || (is_rough_supercell && optima.is_empty()) {
        run.notes.add(Topic::Unconverged, "No start had ended, so the packing is valid but may be no local optimum.");
    }
    let best = best.or(last_resort).ok_or_else(|| Error::Machine("the search ended before any start began".into()))?;
    match best.start {
        Some((index, origin)) => {
            run.best_start = Some(index);
            run.ran(origin.name());
            run.methods.sort_by_key(|method| method != origin.name());
        }
        None if question.given.is_none() => {
            run.notes.add(Topic::Search, "No start improved on the best lattice that was found.")
        }
        None => run.notes.add(Topic::Search, "No start improved on the given packing."),
    }
    Ok((best.packing, optima, run))
}

/// About how long one thread takes to reach the best lattice known.
pub(crate) fn usual_seconds(dimension: usize) -> f64 {
    11.0 * 1.6f64.powi(dimension as i32 - 24)
}

/// For a cell of several balls, a search with one. It has the same count of starts, or a part of the time.
fn best_lattice(
    question: &LatticeQuestion,
    whole: &Runtime,
    observer: &mut dyn Observer<Lattice>,
) -> Result<Option<(Cell, Run)>> {
    if question.balls == 1 || question.given.is_some() {
        return Ok(None);
    }
    let (enough, left) = (0.1 + 20.0 * usual_seconds(question.dimension), whole.clock.seconds_left());
    let time = left
        .map(|left| MOST_FOR_LATTICE * left.max(0.0))
        .into_iter()
        .chain(question.budget.starts.is_none().then_some(enough));
    let budget = Budget { time: time.reduce(f64::min), seed: Some(whole.seed), shard: None, ..question.budget.clone() };
    let single = LatticeQuestion { balls: 1, given: None, budget, ..*question };
    // A lattice is no result for such a cell yet, so it is not saved.
    let mut relay = |progress: &Progress, _: &dyn Fn() -> Option<Lattice>| observer.glance(progress, &|| None);
    run(&single, &whole.clock.part(None), &mut relay).map(|(best, _, run)| Some((best.cell, run)))
}

/// Enumeration takes about half of the time and stays on the CPU, so `auto` does not expect a GPU to pay.
fn workers(question: &LatticeQuestion, run: &Runtime) -> Result<Workers<Task>> {
    let (budget, threads) = (&question.budget, question.budget.thread_count());
    if budget.backend == Backend::Gpu || budget.adapter.is_some() {
        let gpus = GpuEngine::choose(budget.adapter.as_deref(), threads)?;
        gpus.iter().for_each(|gpu| run.watch_over(&gpu.health, true));
        gpu::open(&gpus, question.dimension, question.balls, threads)
    } else {
        CpuEngine::from_environment(threads).map(cpu::open)
    }
}

impl Lattices<'_> {
    fn keep_if_best(&self, found: Found) {
        let (best, [density, kissing]) = (&mut lock(&self.findings).best, found.packing.merit());
        if best.as_ref().is_none_or(|best| beats([density, kissing], best.packing.merit())) {
            self.run.improved_to(density);
            self.run.clock.reserve(ANALYSIS_SECONDS + SECONDS_PER_CONTACT * kissing);
        }
        if self.run.budget.target.is_some_and(|target| density >= target) {
            self.run.clock.stop(Stop::Target);
        }
        if best.as_ref().is_none_or(|best| found.beats(best)) {
            *best = Some(found);
        }
    }

    /// With the invariants that take no longer than a glance should.
    fn best_so_far(&self) -> Option<Lattice> {
        let findings = lock(&self.findings);
        let (best, optima) = (findings.best.as_ref()?.packing.clone(), findings.optima.clone());
        drop(findings);
        let clock = self.run.clock.part(Some(SAVING_SECONDS));
        let describe = || Lattice::describe(best, optima, self.run.report_so_far(), &|| clock.is_past(0.0));
        (!self.run.clock.is_over()).then(|| Some(self.run.budget.pool(0).ok()?.install(describe)))?
    }

    fn is_empty_handed(&self) -> bool {
        let findings = lock(&self.findings);
        findings.best.is_none() && findings.last_resort.is_none()
    }
}

impl Study for Lattices<'_> {
    type Job = Task;

    /// A list has a few times as many pairs as the densest lattice has contacts, and is held in three layouts.
    fn bytes_per_job(&self) -> usize {
        let LatticeQuestion { dimension, balls, .. } = *self.question;
        let pairs = balls * (20.0 * 1.45f64.powi(dimension.min(26) as i32)) as usize;
        30_000 + 3 * pairs * dimension * size_of::<f32>()
    }

    async fn start(&self, port: Port<'_, Task>) -> Option<f64> {
        let start = port.start;
        let reached = Start::new(self.question, &self.run, &self.shared, port).run(|| self.is_empty_handed()).await;
        let Reached { packing, origin, is_optimum } = reached?;
        let found = Found { packing, start: Some((start, origin)) };
        if is_optimum {
            let ([density, kissing], method) = (found.packing.merit(), origin.name().to_owned());
            self.run.account().ran(&method);
            let is_known = |known: &Optimum| {
                !beats(known.merit(), [density, kissing]) && !beats([density, kissing], known.merit())
            };
            let (is_new, clock) = (!lock(&self.findings).optima.iter().any(is_known), &self.run.clock);
            let name = is_new.then(|| invariants::name(&found.packing, &|| clock.is_overdue())).flatten();
            Optimum { density, kissing, hits: 1, start, method, name }.enter(&mut lock(&self.findings).optima);
            self.keep_if_best(found);
        } else {
            lock(&self.findings).last_resort = Some(found);
        }
        None
    }

    fn stand_in(&self, fault: &Error) -> Option<Box<dyn Stream<Task>>> {
        self.run.note(Topic::Device, format!("The search went on with the CPU, because {fault}"));
        cpu::open(CpuEngine::new(1)).pop()
    }
}
