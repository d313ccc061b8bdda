//! One start's view of the run.

use super::Search;
use super::batching::Port;
use super::candidate::Candidate;
use crate::engine::job::{Job, Placement};
use crate::geometry::vector::largest;
use crate::problem::Problem;
use crate::random::{Rng, stream};

/// A descent ends when the forces balance to this share of their size.
const BALANCE: f64 = 2e-3;
const ROUGH_BALANCE: f64 = 6e-3;
/// A large placement creeps on for many thousand steps, and gains next to nothing after this many.
const LARGE_STEPS: u32 = 600;
/// Each stage of tightening divides the strain by this.
const STAGE: f64 = 8.0;

pub(crate) struct Lane<'a> {
    pub search: &'a Search<'a>,
    pub problem: &'a Problem,
    pub start: u64,
    pub rng: Rng,
    port: &'a Port,
}

impl<'a> Lane<'a> {
    pub(super) fn new(search: &'a Search<'a>, port: &'a Port, start: u64) -> Self {
        Self { search, problem: search.problem, start, rng: stream(search.seed, start), port }
    }

    pub fn is_over(&self) -> bool {
        self.search.is_over(self.start)
    }

    /// [`Self::is_over`] for callees that also borrow the lane's random stream.
    pub fn halt(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let (search, start) = (self.search, self.start);
        move || search.is_over(start)
    }

    pub async fn descend(&self, job: Job) -> Job {
        self.port.descend(job).await
    }

    /// Descends at a strain. The candidate's value is infinite if it was given up on the way to `cutoff`.
    pub async fn relax(&self, placement: Placement, strain: f64, cutoff: f64) -> Candidate {
        let job = self.job(placement, strain, cutoff);
        Candidate::new(self.problem, self.descend(job).await, strain)
    }

    /// As [`Self::relax`] with the sizes held fixed. The strain then only gives the value its scale.
    pub async fn relax_in_place(&self, placement: Placement, strain: f64, cutoff: f64) -> Candidate {
        let cutoff = cutoff - self.problem.cost(&placement);
        let job = Job { pressure: 0.0, ..self.job(placement, strain, cutoff) };
        Candidate::new(self.problem, self.descend(job).await, strain)
    }

    fn job(&self, placement: Placement, strain: f64, cutoff: f64) -> Job {
        let pressure = self.problem.pressure(&placement, strain);
        let mut job = self.problem.job(placement, strain, if strain > 1e-3 { ROUGH_BALANCE } else { BALANCE });
        job.until.cutoff = cutoff * pressure;
        if job.placement.len() > 2000 {
            job.until.steps = LARGE_STEPS;
        }
        job
    }

    /// The lowest strain that f32 resolves in a placement.
    pub fn least_strain(&self, placement: &Placement) -> f64 {
        3e-6 * largest(placement.centers.iter().map(|x| x.abs())).max(10.0)
    }

    /// Takes the strain away in stages, for as long as the estimate stays below `bar`.
    pub async fn tighten(&self, mut candidate: Candidate, bar: f64) -> Candidate {
        let least = self.least_strain(&candidate.placement);
        while candidate.strain > 1.5 * least && candidate.may_beat(bar) && !self.is_over() {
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

    pub fn is_tight(&self, candidate: &Candidate) -> bool {
        candidate.strain <= 2.0 * self.least_strain(&candidate.placement)
    }
}
