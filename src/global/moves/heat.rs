//! The whole placement is heated under its pressure, and cools.

use crate::engine::job::Placement;
use crate::global::flights;
use crate::random::log_uniform;
use crate::search::Walker;
use crate::search::candidate::Candidate;

const STEPS: [f64; 2] = [300.0, 3000.0];
/// Shares of the heat that anneals a bed at the usual strain. Softer balls take more.
const HEAT: [f64; 2] = [0.7, 2.0];
const USUAL_STRAIN: f64 = 0.01;

/// The placement afterwards, and the steps that it took.
pub(super) async fn heat(walker: &mut Walker<'_>, from: &Candidate) -> (Placement, u32) {
    let steps = log_uniform(&mut walker.rng, STEPS[0], STEPS[1]) as u32;
    let share = (from.strain / USUAL_STRAIN).sqrt() * log_uniform(&mut walker.rng, HEAT[0], HEAT[1]);
    let job = walker.problem.job(from.placement.clone(), from.strain, 0.0);
    let job = flights::anneal(walker, job, steps, share).await;
    (job.placement, job.outcome.steps)
}
