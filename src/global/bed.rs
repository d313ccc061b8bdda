//! A random bed of many balls in a fixed container.
//!
//! The balls descend with some padding, and are done as soon as every overlap is inside it. Where that jams, the bed
//! is annealed: shaken a little and relaxed, again and again, too gently for crystals to form.
//!
//! The schedule reads only the energy and the worst stress, so a GPU keeps the centres until the end.

use rand::RngExt;

use super::{first, reseating};
use crate::engine::job::{Job, Placement, Returns, Shaking, Until};
use crate::geometry::vector::{largest, smallest};
use crate::local::{Verified, padded};
use crate::model::instance::Goal;
use crate::model::settings::{Global, Init};
use crate::problem::jamming_density;
use crate::search::Walker;

/// A descent is looked at after this many steps.
const STRETCH: u32 = 200;
/// It is stuck if a stretch leaves more than this share of the energy.
const STUCK: f64 = 0.6;
/// The first padding takes this share of the room that is left before jamming.
const PADDED_ROOM: f64 = 0.4;
/// The first padding has done its work when no ball is pressed by more than this many paddings.
const EVEN_ENOUGH: f64 = 4.0;

// Paddings and shakes, in radii of the smallest ball.
const LEAST_PADDING: f64 = 3e-4;
const DENSE_PADDING: f64 = 5e-3;
const ANNEALED_PADDING: f64 = 3e-3;
const SQUEEZE: f64 = 0.01;
const FIRST_SHAKE: f64 = 0.15;
/// Beyond such overlaps the density at which a bed jams is measured. A bed on a device comes back for that only if annealing
/// has failed or is hopeless.
const FAR: f64 = 0.01;
const HOPELESS: f64 = 0.03;

/// The first start anneals for this many rounds, and each later one for twice as many.
const ROUNDS: usize = 12;
/// A round has this many shakes, which fall to `COOLING` of the first, each with a few steps after it.
const CYCLES: u32 = 100;
const COOLING: f64 = 0.3;
const CYCLE_STEPS: u32 = 12;

/// One start of a large `fit`.
pub(super) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (walker.search, walker.problem);
    let init = search.strategy.inits[walker.start as usize % search.strategy.inits.len()];
    let placement = match given {
        Some(placement) => placement,
        None => first::place(walker, init, &problem.radii).await,
    };
    search.ran(Global::Multistart);
    let rounds = if init == Init::Lattice { 0 } else { ROUNDS << walker.start.min(8) };
    match pack(walker, placement, rounds).await {
        Ok((verified, _)) => {
            let objective = verified.objective;
            search.record(verified, walker.start);
            Some(objective)
        }
        Err(_) => None,
    }
}

/// Frees a placement of overlap, with up to `rounds` of annealing. If it jams, the placement comes back as an error.
pub(super) async fn pack(
    walker: &mut Walker<'_>,
    placement: Placement,
    rounds: usize,
) -> Result<(Verified, Placement), Placement> {
    let problem = walker.problem;
    let (d, thinnest) = (problem.dimension(), smallest(placement.radii.iter().copied()));
    let density = placement.radii.iter().map(|radius| problem.footprint(*radius)).sum::<f64>() / problem.volume;
    let room = 2.0 * ((jamming_density(d) / density).powf(1.0 / d as f64) - 1.0);
    let least = padded::least_padding(&placement).max(LEAST_PADDING * thinnest);
    let mut padding = (thinnest * (PADDED_ROOM * room).clamp(DENSE_PADDING, 0.1)).max(least);
    let mut job =
        Job { placement: Placement { sizes: vec![1.0], ..placement }, returns: Returns::Later, ..Job::default() };
    for round in 0..=rounds {
        let mut is_free;
        (job, is_free) = shed_padding(walker, Job { padding, ..job }, least).await;
        if !is_free && walker.search.may_catch_balls() && !walker.is_over() {
            let harmless = padded::harmless_stress(&job.placement, job.padding);
            job = reseating::relieve(walker, job, harmless).await;
            (job, is_free) = shed_padding(walker, job, least).await;
        }
        if is_free {
            let verified = walker.search.certify(&job.placement, job.padding);
            return verified.map(|verified| (verified, job.placement.clone())).ok_or(job.placement);
        }
        let far = if job.kept.is_some() && round < rounds { HOPELESS } else { FAR };
        let is_far = job.outcome.energy > job.placement.len() as f64 * (far * thinnest).powi(2);
        if is_far && problem.goal() == Goal::Fit && (round == 0 || round == rounds) && !walker.is_over() {
            // Deep overlaps say little about the density at which the bed jams, so the balls shrink to it.
            job = fetch(walker, job).await;
            let jammed = walker.relax(job.placement.clone(), 2e-3, f64::INFINITY).await;
            if !walker.is_over() {
                walker.search.jammed_at(problem.density(&jammed.placement, -jammed.estimate));
            }
        }
        if round == rounds || walker.is_over() {
            break;
        }
        job = anneal(walker, job, thinnest).await;
        padding = (ANNEALED_PADDING * thinnest).max(least);
    }
    Err(fetch(walker, job).await.placement)
}

/// Brings the centres back from the device, if they are there.
async fn fetch(walker: &Walker<'_>, job: Job) -> Job {
    if job.kept.is_none() {
        return job;
    }
    let until = Until { steps: 1, ..Until::default() };
    Job { returns: Returns::Later, ..walker.descend(Job { until, returns: Returns::Always, ..job }).await }
}

/// Descends with less and less padding, and returns whether all overlaps ended up inside it.
///
/// Padding that jams the bed still evens it out. When that is taken back, only a few places overlap.
async fn shed_padding(walker: &mut Walker<'_>, mut job: Job, least: f64) -> (Job, bool) {
    let (mut before, mut is_first) = (f64::INFINITY, true);
    loop {
        let harmless = padded::harmless_stress(&job.placement, job.padding);
        let is_last = job.padding <= least;
        let enough = if is_first && !is_last { (EVEN_ENOUGH * job.padding).powi(2) } else { harmless };
        job.until = Until { steps: STRETCH, stress: enough, ..Until::default() };
        job = walker.descend(job).await;
        if job.outcome.worst_stress <= harmless {
            job = fetch(walker, job).await;
        }
        // If the device was lost just then, the bed is an older one.
        let worst = job.outcome.worst_stress;
        if worst <= harmless {
            return (job, true);
        }
        report_density(walker, &job);
        let energy = job.outcome.energy / job.placement.len() as f64;
        let is_stuck = energy > STUCK * before;
        // The padding alone cannot cause this much.
        let is_jammed = energy > 3.0 * job.padding.powi(2);
        if walker.is_over() || (is_stuck && (is_last || is_jammed)) {
            return (job, false);
        }
        before = energy;
        if !is_last && (is_stuck || worst <= enough || energy < 0.5 * job.padding.powi(2)) {
            (job.padding, before, is_first) = ((job.padding / 4.0).max(least), f64::INFINITY, false);
        }
    }
}

async fn anneal(walker: &mut Walker<'_>, job: Job, thinnest: f64) -> Job {
    let size = FIRST_SHAKE * (3.0 / walker.problem.dimension() as f64).sqrt();
    let shaking =
        Shaking { count: CYCLES, size, cooling: COOLING.powf(1.0 / f64::from(CYCLES)), seed: walker.rng.random() };
    let until = Until { steps: CYCLE_STEPS, ..Until::default() };
    Job {
        shaking: None,
        ..walker.descend(Job { padding: thinnest * SQUEEZE, until, shaking: Some(shaking), ..job }).await
    }
}

/// With every radius smaller by half the deepest overlap, the bed as it stands is a packing.
fn report_density(walker: &Walker<'_>, job: &Job) {
    let (radii, depth) = (&job.placement.radii, |stress: f64| stress.sqrt() - job.padding);
    let deepest = if job.kept.is_some() {
        depth(job.outcome.worst_stress) / smallest(radii.iter().copied())
    } else {
        largest(job.outcome.stress.iter().zip(radii).map(|(stress, radius)| depth(f64::from(*stress)) / radius))
    };
    walker.search.jammed_at(walker.problem.density(&job.placement, 1.0 - deepest / 2.0));
}
