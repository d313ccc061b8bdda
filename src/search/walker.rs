//! One line of descents in a search: a start, or one of its walkers.

use std::cell::RefCell;

use rand::SeedableRng;

use super::candidate::{Candidate, least_strain};
use super::effort::Effort;
use super::state::Search;
use crate::engine::annealing::Stage;
use crate::engine::job::{Job, Placement, Returns};
use crate::engine::tasks::Task;
use crate::local::Verified;
use crate::problem::Problem;
use crate::random::{Rng, stream};
use crate::run::{Outlook, Port, side_by_side};

/// Above this many balls a descent creeps on for many thousand steps, and gains next to nothing after `CREEPING_STEPS`.
const CREEPING_BALLS: usize = 2000;
pub(crate) const CREEPING_STEPS: u32 = 600;

/// A descent ends when the forces balance to this share of their size.
const BALANCE: f64 = 2e-3;
/// Above a strain of the first, a minimum is only a step on the way, and the second is enough.
const ROUGH: (f64, f64) = (1e-3, 6e-3);
/// Each stage of tightening divides the strain by this.
const STAGE: f64 = 8.0;
/// A last stage that would divide it by less than this is left to the polish.
const WORTH_A_STAGE: f64 = 1.5;

/// How a descent differs from a plain one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DescentOptions {
    /// The strain then only gives the value its scale.
    pub holds_sizes: bool,
    pub returns: Returns,
}

pub(crate) struct Walker<'a> {
    pub search: &'a Search<'a>,
    pub problem: &'a Problem,
    pub start: u64,
    pub rng: Rng,
    port: Port<'a, Task>,
}

impl<'a> Walker<'a> {
    pub fn new(search: &'a Search<'a>, port: Port<'a, Task>) -> Self {
        Self { search, problem: search.problem, start: port.start, rng: stream(search.run.seed, port.start), port }
    }

    pub fn is_over(&self) -> bool {
        self.search.run.is_over(self.start)
    }

    /// [`Self::is_over`] for callees that also borrow the walker's random stream.
    pub fn halt(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let (run, start) = (self.search.run, self.start);
        move || run.is_over(start)
    }

    /// The size of its start, for a method whose shortest chain makes about `shortest` hops.
    pub fn effort(&self, shortest: f64) -> Effort {
        self.search.effort(self.port.outlook, shortest)
    }

    pub fn outlook(&self) -> Outlook {
        self.port.outlook
    }

    /// What the user gave, if a start or a family begins from that in this turn.
    pub fn given(&mut self, turn: u64) -> Option<Placement> {
        self.search.starts.given(turn, self.search.schedule.given_start == Some(turn), &mut self.rng)
    }

    /// Keeps a packing if it is the run's best so far, and returns its objective.
    pub fn record(&self, verified: Verified) -> f64 {
        self.search.best.record(verified, self.start)
    }

    /// Whether its start has claimed the engine for annealing.
    pub fn has_population(&self) -> bool {
        self.port.has_population
    }

    /// The walker of a start that ran in this one's population. What it does is independent of that company.
    pub fn of_member(&self, start: u64, concurrency: usize) -> Self {
        Self::new(self.search, self.port.of_member(start, concurrency))
    }

    /// How many descents it should keep in flight, through its forks.
    pub fn concurrency(&self) -> usize {
        self.port.concurrency()
    }

    /// Up to `most` walkers that share this one's concurrency, each with a random stream of its own.
    pub fn forks(&mut self, most: usize) -> Vec<Self> {
        let ports = self.port.forks(most);
        self.walkers_at(ports)
    }

    /// As [`Self::forks`] for the last work of a start. Each makes room for other starts as soon as it is dropped.
    pub fn disband(&mut self, most: usize) -> Vec<Self> {
        let ports = self.port.disband(most);
        self.walkers_at(ports)
    }

    fn walkers_at(&mut self, ports: Vec<Port<'a, Task>>) -> Vec<Self> {
        ports.into_iter().map(|port| Self { rng: Rng::from_rng(&mut self.rng), port, ..*self }).collect()
    }

    /// Shares tasks out among its forks, and returns their results in the order of the tasks.
    pub async fn share_out<T, R>(&mut self, tasks: Vec<T>, work: impl AsyncFn(&mut Self, T) -> R) -> Vec<R> {
        let forks = self.forks(tasks.len());
        let (tasks, results) = (RefCell::new(tasks.into_iter().enumerate()), RefCell::new(Vec::new()));
        let next_task = || tasks.borrow_mut().next();
        let work_on = async |mut fork: Self| {
            while let Some((index, task)) = next_task() {
                let result = work(&mut fork, task).await;
                results.borrow_mut().push((index, result));
            }
        };
        side_by_side(forks.into_iter().map(&work_on)).await;
        let mut results = results.take();
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    pub async fn descend(&self, job: Job) -> Job {
        debug_assert_eq!(job.placement.kinds.len(), job.placement.len());
        match self.port.descend(Task::Descent(job)).await {
            Task::Descent(job) => job,
            Task::Stage(_) => unreachable!("a task comes back as its own kind"),
        }
    }

    /// Only where the outlook has replicas.
    pub async fn anneal(&self, stage: Stage) -> Stage {
        match self.port.descend(Task::Stage(Box::new(stage))).await {
            Task::Stage(stage) => *stage,
            Task::Descent(_) => unreachable!("a task comes back as its own kind"),
        }
    }

    /// Descends at a strain. The candidate's value is infinite if it was given up on the way to `cutoff`.
    pub async fn relax(&self, placement: Placement, strain: f64, cutoff: f64) -> Candidate {
        Candidate::new(self.problem, self.descend(self.job(placement, strain, cutoff)).await, strain)
    }

    /// As [`Self::relax`], with other options.
    pub async fn relax_as(&self, options: DescentOptions, placement: Placement, strain: f64, cutoff: f64) -> Candidate {
        let cutoff = cutoff - if options.holds_sizes { self.problem.cost(&placement) } else { 0.0 };
        let job = Job { returns: options.returns, ..self.job(placement, strain, cutoff) };
        let pressure = if options.holds_sizes { 0.0 } else { job.pressure };
        Candidate::new(self.problem, self.descend(Job { pressure, ..job }).await, strain)
    }

    fn job(&self, placement: Placement, strain: f64, cutoff: f64) -> Job {
        let pressure = self.problem.pressure(&placement, strain);
        let mut job = self.problem.job(placement, strain, if strain > ROUGH.0 { ROUGH.1 } else { BALANCE });
        job.until.cutoff = cutoff * pressure;
        if job.placement.len() > CREEPING_BALLS {
            job.until.steps = CREEPING_STEPS;
        }
        job
    }

    /// Takes the strain away in stages, for as long as the estimate stays below `bar`.
    pub async fn tighten(&self, mut candidate: Candidate, bar: f64) -> Candidate {
        let least = least_strain(&candidate.placement);
        while candidate.strain > WORTH_A_STAGE * least && candidate.may_beat(bar) && !self.is_over() {
            let strain = (candidate.strain / STAGE).max(least);
            let tighter = self.relax(candidate.placement.clone(), strain, bar).await;
            // A descent that was cut short estimates nothing.
            if self.is_over() {
                break;
            }
            candidate = tighter;
        }
        candidate
    }
}
