//! A search for lattices as a study of the runtime: which backend it takes, and which of its optima it keeps.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::base::Base;
use super::cell::{Cell, Tight};
use super::findings::{Findings, Found};
use super::optima::{Census, beats};
use super::result::Lattice;
use super::settings::{LatticeMethod, LatticeQuestion};
use super::start::{Foundations, Reached, Start};
use super::walk;
use crate::answer::Observer;
use crate::engine::choice::Engines;
use crate::engine::cpu::CpuEngine;
use crate::engine::strain::Strain;
use crate::engine::{Engine, Stream};
use crate::error::{Error, Result};
use crate::model::budget::Budget;
use crate::model::monitor::Progress;
use crate::model::notes::Topic;
use crate::model::solution::{Run, Stop};
use crate::random::stream;
use crate::run::clock::Clock;
use crate::run::{Port, Runtime, Study};
use crate::sync::lock;

/// A GPU takes the descents, and leaves the host the enumerations. That is worth its compilation in a run of so many seconds,
/// in these dimensions or with several balls per cell. Below them a descent is too small, and above them few starts make any.
const GPU_PAYS: (f64, std::ops::RangeInclusive<usize>) = (3.0, 10..=24);
/// The invariants of a result that is saved in mid-run may take so long.
const SAVING_SECONDS: f64 = 0.2;
/// The share of the time that a search with several balls per cell gives to the best lattice, at most.
const MOST_FOR_LATTICE: f64 = 0.7;

struct Lattices<'a> {
    question: &'a LatticeQuestion,
    run: &'a Runtime,
    shared: Foundations,
    findings: Findings<'a>,
    /// From a start that was cut short, in case no other has ended.
    last_resort: Mutex<Option<Found>>,
    /// Whether Voronoi's walk is still to be made, beside the starts.
    owes_walk: AtomicBool,
}

/// The best packing, the census and the account of the run.
type Searched = (Tight, Census, Run);

pub(super) fn run(question: &LatticeQuestion, began: &Clock, observer: &mut dyn Observer<Lattice>) -> Result<Searched> {
    run_on(Engines::open(&question.budget, suits_gpu(question))?, question, began, observer)
}

/// For a few starts that prepare another search. They would leave a device idle, real or simulated.
pub(super) fn run_on_host(question: &LatticeQuestion, is_interrupted: &mut dyn FnMut() -> bool) -> Result<Searched> {
    let host = Engines { cpu: Some(CpuEngine::new(question.budget.thread_count())), gpus: Vec::new() };
    run_on(host, question, &Clock::start(None), &mut |_: &Progress, _: &dyn Fn() -> Option<Lattice>| is_interrupted())
}

/// A run with a count of starts stays on the CPU, so that its seed repeats it.
fn suits_gpu(LatticeQuestion { dimension, balls, method, budget, .. }: &LatticeQuestion) -> bool {
    let descends = !matches!(method, Some(LatticeMethod::Arithmetic | LatticeMethod::Voronoi));
    let is_long = budget.starts.is_none() && budget.time.is_none_or(|time| time >= GPU_PAYS.0);
    descends && is_long && (*balls > 1 || GPU_PAYS.1.contains(dimension))
}

fn run_on(
    engines: Engines,
    question: &LatticeQuestion,
    began: &Clock,
    observer: &mut dyn Observer<Lattice>,
) -> Result<Searched> {
    let LatticeQuestion { dimension, balls, ref given, method, ref budget } = *question;
    let run = &Runtime::new(budget.clone(), began.with_limit(budget.time));
    let (lattice, earlier) = best_lattice(&engines, question, run, observer)?.unzip();
    // With a count of starts, each follows from the seed alone.
    let shared = Foundations { lattice, base: budget.starts.is_none().then(Base::default) };
    let is_plain =
        method.is_none() && given.is_none() && balls == 1 && budget.starts.is_none() && budget.target.is_none();
    let owes_walk = (is_plain && dimension <= walk::LAST_QUICK_DIMENSION).into();
    let study =
        Lattices { question, run, shared, findings: Findings::new(run), last_resort: Mutex::default(), owes_walk };
    if let Some(lattice) = &study.shared.lattice {
        study.findings.keep_if_best(&Tight::new(lattice.supercell(balls, &mut stream(run.seed, u64::MAX))), None);
    }
    if earlier.as_ref().is_some_and(|earlier| earlier.stopped == Stop::Interrupted) {
        run.clock.stop(Stop::Interrupted);
    }
    let mut watch = |progress: &Progress| observer.glance(progress, &|| study.best_so_far());
    if method == Some(LatticeMethod::Voronoi) {
        run.watched(&mut watch, || walk::run(&study.findings, dimension, None))?;
    } else {
        run.watch_over(&engines);
        let workers = engines.all().map(|engine| engine.strainers(dimension, balls)).collect::<Result<_>>()?;
        if let Some(given) = given.as_ref().filter(|given| given.dimension() == dimension) {
            study.findings.keep_if_best(&Tight::new(given.clone()), None);
        }
        run.supervise(workers, &mut watch, |workers| run.run_starts(&study, workers))?;
    }

    let (best, census) = (lock(&study.findings.best).take(), std::mem::take(&mut *lock(&study.findings.census)));
    let mut run = run.report();
    if run.backend.is_empty() && method == Some(LatticeMethod::Voronoi) {
        run.backend = "cpu".into();
    }
    let is_rough_supercell = earlier.is_some_and(|earlier| earlier.notes.has(Topic::Unconverged));
    if best.is_none() || (is_rough_supercell && census.optima.is_empty()) {
        run.notes.add(Topic::Unconverged, "No start had ended, so the packing is valid but may be no local optimum.");
    }
    let best = best.or(lock(&study.last_resort).take());
    let best = best.ok_or_else(|| Error::Machine("the search ended before any start began".into()))?;
    match best.start {
        Some((index, origin)) => {
            run.best_start = Some(index);
            run.ran(origin.name());
            run.methods.sort_by_key(|method| method != origin.name());
        }
        None if given.is_none() => {
            run.notes.add(Topic::Search, "No start improved on the best lattice that was found.")
        }
        None => run.notes.add(Topic::Search, "No start improved on the given packing."),
    }
    Ok((best.packing, census.settled(), run))
}

/// About how long one thread takes to reach the best lattice known.
pub(crate) fn usual_seconds(dimension: usize) -> f64 {
    11.0 * 1.6f64.powi(dimension as i32 - 24)
}

/// For a cell of several balls, a search with one. It has the same count of starts, or a part of the time.
fn best_lattice(
    engines: &Engines,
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
    // Only the best is wanted, so a low dimension makes no census.
    let method =
        question.method.or((question.dimension <= walk::LAST_QUICK_DIMENSION).then_some(LatticeMethod::Multistart));
    let single = LatticeQuestion { balls: 1, given: None, budget, method, ..*question };
    // A lattice is no result for such a cell yet, so it is not saved.
    let mut relay = |progress: &Progress, _: &dyn Fn() -> Option<Lattice>| observer.glance(progress, &|| None);
    run_on(engines.clone(), &single, &whole.clock.part(None), &mut relay).map(|(best, _, run)| Some((best.cell, run)))
}

impl Lattices<'_> {
    /// With the invariants that take no longer than a glance should.
    fn best_so_far(&self) -> Option<Lattice> {
        let best = lock(&self.findings.best).as_ref()?.packing.clone();
        let mut census = lock(&self.findings.census).clone().settled();
        // A better one may have come meanwhile.
        [true, false].into_iter().for_each(|list| census.list(list).retain(|end| !beats(end.merit(), best.merit())));
        let clock = self.run.clock.part(Some(SAVING_SECONDS));
        let describe = || Lattice::describe(best, census, self.run.report_so_far(), &|| clock.is_past(0.0));
        (!self.run.clock.is_over()).then(|| Some(self.run.budget.pool(0).ok()?.install(describe)))?
    }

    fn is_empty_handed(&self) -> bool {
        lock(&self.findings.best).is_none() && lock(&self.last_resort).is_none()
    }
}

impl Study for Lattices<'_> {
    type Job = Strain;

    /// A list has a few times as many pairs as the densest lattice has contacts, and is held in three layouts.
    fn bytes_per_job(&self) -> usize {
        let LatticeQuestion { dimension, balls, .. } = *self.question;
        let pairs = balls * (20.0 * 1.45f64.powi(dimension.min(26) as i32)) as usize;
        30_000 + 3 * pairs * dimension * size_of::<f32>()
    }

    async fn start(&self, port: Port<'_, Strain>) -> Option<f64> {
        let start = port.start;
        if !self.run.is_over(start) && self.owes_walk.swap(false, Relaxed) {
            walk::run(&self.findings, self.question.dimension, Some(start));
            return None;
        }
        let reached =
            Start::new(self.question, &self.findings, &self.shared, port).run(|| self.is_empty_handed()).await;
        match reached? {
            Reached { packing, origin, is_optimum: true, proved } => {
                self.findings.enter(&packing, proved, start, origin)
            }
            Reached { packing, origin, .. } => {
                *lock(&self.last_resort) = Some(Found { packing, start: Some((start, origin)) })
            }
        }
        None
    }

    fn stand_in(&self, fault: &Error) -> Option<Box<dyn Stream<Strain>>> {
        let LatticeQuestion { dimension, balls, .. } = *self.question;
        self.run.goes_on_after(fault).then(|| CpuEngine::new(1).strainers(dimension, balls).ok()?.pop())?
    }
}

#[test]
fn a_gpu_is_asked_for_where_a_long_run_descends_much() {
    let question = |dimension, balls, time, starts| LatticeQuestion {
        dimension,
        balls,
        given: None,
        method: None,
        budget: Budget { time, starts, ..Budget::default() },
    };
    assert!(suits_gpu(&question(16, 1, Some(10.0), None)) && suits_gpu(&question(5, 12, None, None)));
    let others = [question(16, 1, Some(1.0), None), question(16, 1, None, Some(99)), question(6, 1, Some(60.0), None)];
    assert!(!others.iter().any(suits_gpu));
}
