//! A random bed of many balls in a fixed container.
//!
//! The balls are quenched with some padding, and are done as soon as every overlap is inside a smaller one. Where that
//! jams, the bed is annealed, too gently for crystals to form.
//!
//! The schedule reads only the energy and the worst stress, so a GPU keeps the centres until the end.

use super::{first, flights, reseating};
use crate::analysis::order::ORDERED;
use crate::engine::job::{Job, Placement, Returns, Until};
use crate::geometry::vector::{largest, smallest};
use crate::local::{Verified, padded};
use crate::model::notes::Topic;
use crate::model::settings::Global;
use crate::problem::{bulk_radius, mix_jamming_density};
use crate::search::Walker;

/// A descent is looked at after this many steps.
const STRETCH: u32 = 100;
/// It is stuck if a stretch leaves more than the first share of the energy, or the second once the bed is even.
const STUCK: [f64; 2] = [0.6, 0.8];
/// The first padding takes this share of the room that is left before jamming.
const PADDED_ROOM: f64 = 0.4;

// Energies per ball, in squared paddings.
/// The padding alone cannot be the cause of more.
const JAMMED: f64 = 1.5;
/// The first padding has done its work.
const EVEN: f64 = 0.4;
/// L-BFGS takes over from the flights, after a stretch or at once.
const GROUNDED: f64 = 0.05;
const SPARSE: f64 = 1e-4;
/// Only single places still overlap.
const LOCAL: f64 = 0.01;

// Paddings, in bulk radii.
const LEAST_PADDING: f64 = 3e-4;
const DENSE_PADDING: f64 = 5e-3;
const SQUEEZE: f64 = 0.01;
/// Beyond such overlaps the density at which a bed jams is measured. A bed on a device comes back for that only if annealing
/// has failed or is hopeless.
const FAR: f64 = 0.01;
const HOPELESS: f64 = 0.03;

/// The first start anneals for this many rounds, and each later one for one more. A round is twice as long as the last.
const ROUNDS: usize = 6;
const FIRST_ROUND: u32 = 300;
/// With more, the steps of a round would take days.
const MOST_EXTRA_ROUNDS: u64 = 8;
/// In bulk radii. More would leave its mark on a thin bed.
const MOST_PADDING: f64 = 0.1;
/// The strain at which the density of jamming is measured, to about three digits.
const JAMMING_STRAIN: f64 = 2e-3;
/// A look at a bed on a device makes that wait for the host, so its stretches are so many times as long.
const FEWER_LOOKS: u32 = 3;
/// A padding that has done its work is divided by this.
const SHEDDING: f64 = 4.0;

/// One start of a large `fit`.
pub(super) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (walker.search, walker.problem);
    let init = search.strategy.inits[walker.start as usize % search.strategy.inits.len()];
    let placement = match given {
        Some(placement) => placement,
        None => first::place(walker, init, &problem.kinds).await,
    };
    search.run.ran(Global::Multistart);
    let rounds = if init.is_crystal() { 0 } else { ROUNDS + walker.start.min(MOST_EXTRA_ROUNDS) as usize };
    match pack(walker, placement, rounds).await {
        Ok((verified, _)) => Some(walker.record(verified)),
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
    let (d, unit) = (problem.dimension(), bulk_radius(problem.dimension(), &placement.radii));
    let density = problem.filled(&placement.radii) / problem.bulk_share(unit, placement.len());
    let room = 2.0 * ((mix_jamming_density(d, &placement.radii) / density).powf(1.0 / d as f64) - 1.0);
    let least = padded::least_padding(&placement).max(LEAST_PADDING * unit);
    let mut padding = (unit * (PADDED_ROOM * room).clamp(DENSE_PADDING, MOST_PADDING)).max(least);
    let mut job =
        Job { placement: Placement { sizes: vec![1.0], ..placement }, returns: Returns::Later, ..Job::default() };
    for round in 0..=rounds {
        let mut is_free;
        (job, is_free) = shed_padding(walker, Job { padding, ..job }, least, round == rounds).await;
        if !is_free && walker.search.may_catch_balls() && !walker.is_over() {
            let harmless = padded::harmless_stress(&job.placement, job.padding);
            job = reseating::relieve(walker, job, harmless).await;
            (job, is_free) = shed_padding(walker, job, least, round == rounds).await;
        }
        if is_free {
            if round > 0 && problem.goal().prefers_disorder() && problem.crystalline_share(&job.placement) > ORDERED {
                walker
                    .search
                    .run
                    .note(Topic::Order, "the bed fits only after annealing, which has left it partly crystalline");
            }
            return match walker.search.polisher.certify(&job.placement, job.padding) {
                Some(verified) => Ok((verified, job.placement)),
                None => Err(job.placement),
            };
        }
        let far = if job.kept.is_some() && round < rounds { HOPELESS } else { FAR };
        let is_far = job.outcome.energy > job.placement.len() as f64 * (far * unit).powi(2);
        if is_far && problem.goal().prefers_disorder() && (round == 1 || round == rounds) && !walker.is_over() {
            // Deep overlaps say little about the density at which the bed jams, so the balls shrink to it.
            job = fetch(walker, job).await;
            let jammed = walker.relax(job.placement.clone(), JAMMING_STRAIN, f64::INFINITY).await;
            if !walker.is_over() {
                walker.search.jammed_at(problem.density(&jammed.placement, -jammed.estimate));
            }
        }
        if round == rounds || walker.is_over() {
            break;
        }
        let steps = between_looks(&job, FIRST_ROUND << round);
        walker.search.run.enter(format!("annealing for {steps} steps"));
        job = flights::anneal(walker, Job { padding: unit * SQUEEZE, ..job }, steps, 1.0).await;
        padding = (DENSE_PADDING * unit).max(least);
    }
    Err(fetch(walker, job).await.placement)
}

fn between_looks(job: &Job, steps: u32) -> u32 {
    if job.kept.is_some() { FEWER_LOOKS * steps } else { steps }
}

/// Brings the centres back from the device, if they are there.
async fn fetch(walker: &Walker<'_>, job: Job) -> Job {
    if job.kept.is_none() {
        return job;
    }
    let until = Until { steps: 1, ..Until::default() };
    Job { returns: Returns::Later, ..walker.descend(Job { until, returns: Returns::Always, ..job }).await }
}

/// Relaxes with less and less padding, and returns whether all overlaps ended up inside it. Unless it `persists`, it gives
/// up as soon as annealing looks quicker.
///
/// Padding that jams the bed still evens it out. When that is taken back, only a few places overlap.
async fn shed_padding(walker: &mut Walker<'_>, mut job: Job, least: f64, persists: bool) -> (Job, bool) {
    // The energy after the last stretch with this padding.
    let (count, mut before) = (job.placement.len() as f64, f64::INFINITY);
    let (mut is_first, mut flies) = (true, true);
    loop {
        let (harmless, is_last) = (padded::harmless_stress(&job.placement, job.padding), job.padding <= least);
        let (unit, enough) = (count * job.padding.powi(2), if is_first && !is_last { EVEN } else { SPARSE });
        job.until =
            Until { steps: between_looks(&job, STRETCH), stress: harmless, energy: enough * unit, ..Until::default() };
        job.is_local = before < LOCAL;
        let friction = if before.is_finite() { flights::SWAYING } else { flights::QUENCHING };
        job = if flies { flights::quench(walker, job, friction).await } else { walker.descend(job).await };
        if job.outcome.worst_stress <= harmless {
            job = fetch(walker, job).await;
        }
        // If the device was lost just then, the bed is an older one.
        if job.outcome.worst_stress <= harmless {
            return (job, true);
        }
        report_density(walker, &job);
        let energy = job.outcome.energy / unit;
        let is_stuck = energy >= before * if energy > EVEN { STUCK[0] } else { STUCK[1] };
        let is_jammed = energy > JAMMED && (is_stuck || !persists);
        if walker.is_over() || is_jammed || (is_stuck && is_last) || !energy.is_finite() {
            return (Job { is_local: false, ..job }, false);
        }
        if !is_last && (is_stuck || (is_first && energy <= EVEN)) {
            (job.padding, before, is_first) = ((job.padding / SHEDDING).max(least), f64::INFINITY, false);
        } else {
            (before, flies) = (energy, flies && energy > GROUNDED);
        }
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
