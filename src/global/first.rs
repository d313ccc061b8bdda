//! The first placement of a start.

use rand::seq::IndexedRandom;

use super::reseating;
use crate::engine::job::{Job, Placement, Until};
use crate::geometry::vector::{largest, smallest};
use crate::model::settings::Init;
use crate::random::log_uniform;
use crate::search::Walker;
use crate::start::{greedy, lattice, random, restore};
use crate::strategy::MANY_BALLS;

/// How often `restore` seats the caught balls anew.
const RESEATINGS: usize = 4;
/// A ball that overlaps by less than this share of the smallest radius is not caught.
const HARMLESS: f64 = 0.01;
/// The ratio of radii within one tier of a large random start.
const TIER: f64 = 2.0;

/// One of the strategy's ways to build a start. The first starts take each way in turn.
pub(super) fn draw_init(walker: &mut Walker<'_>) -> Init {
    let inits = &walker.search.strategy.inits;
    let init = *inits.get(walker.start as usize).or_else(|| inits.choose(&mut walker.rng)).unwrap_or(&Init::Random);
    if init == Init::Lattice && !walker.search.may_be_ordered(walker.start) { Init::Random } else { init }
}

pub(super) async fn place(walker: &mut Walker<'_>, init: Init, radii: &[f64]) -> Placement {
    let placement = build(walker, init, radii).await;
    // A bed does this only once it is stuck.
    if !walker.search.may_catch_balls() || walker.search.strategy.is_bed || init == Init::Lattice {
        return placement;
    }
    let harmless = (HARMLESS * smallest(radii.iter().copied())).powi(2);
    reseating::relieve(walker, Job { placement, ..Job::default() }, harmless).await.placement
}

async fn build(walker: &mut Walker<'_>, init: Init, radii: &[f64]) -> Placement {
    let (problem, halt) = (walker.problem, walker.halt());
    walker.search.ran(init);
    match init {
        Init::Random if radii.len() > MANY_BALLS && problem.balls_are_anonymous() => by_tiers(walker, radii).await,
        Init::Random => random::place(problem, radii, &mut walker.rng),
        Init::Lattice => {
            walker.search.begins_ordered(walker.start);
            let is_large = radii.len() > MANY_BALLS;
            let shifts = if is_large {
                log_uniform(&mut walker.rng, 4.0, 60.0)
            } else {
                log_uniform(&mut walker.rng, 1.0, 12.0)
            };
            lattice::place(problem, radii, shifts as usize, !is_large, &mut walker.rng, &halt)
        }
        Init::Greedy => {
            let order = greedy::order(radii, log_uniform(&mut walker.rng, 0.05, 0.5), &mut walker.rng);
            greedy::place(problem, radii, &order, None, &mut walker.rng, &halt)
        }
        Init::Restore => {
            let mut placement = random::place(problem, radii, &mut walker.rng);
            for _ in 0..RESEATINGS {
                placement = walker.descend(restore::job(placement)).await.placement;
                if !restore::reseat(problem, &mut placement, radii, &mut walker.rng, &halt) {
                    break;
                }
            }
            placement
        }
    }
}

/// A random start in which the large balls have come apart before the small ones are drawn from the room between them.
/// A descent would take long to drive small balls out of large ones.
async fn by_tiers(walker: &mut Walker<'_>, radii: &[f64]) -> Placement {
    let (problem, halt) = (walker.problem, walker.halt());
    if largest(radii.iter().copied()) < TIER * smallest(radii.iter().copied()) {
        return random::place(problem, radii, &mut walker.rng);
    }
    let mut left = radii.to_vec();
    left.sort_by(f64::total_cmp);
    let mut placement = Placement { sizes: problem.sizes.clone(), ..Placement::default() };
    while let Some(&widest) = left.last() {
        if !placement.radii.is_empty() {
            let until = Until { steps: 100, stress: (0.1 * widest).powi(2), ..Until::default() };
            placement = walker.descend(Job { placement, until, ..Job::default() }).await.placement;
        }
        let tier = left.split_off(left.partition_point(|radius| TIER * radius <= widest));
        random::add_between(problem, &mut placement, &tier, &mut walker.rng, &halt);
    }
    placement
}
