//! The first placement of a start.

use rand::seq::IndexedRandom;

use crate::engine::job::Placement;
use crate::model::settings::Init;
use crate::random::log_uniform;
use crate::run::Lane;
use crate::start::{greedy, lattice, random, restore};

/// How often `restore` seats the caught balls anew.
const RESEATINGS: usize = 4;

/// One of the strategy's ways to build a start. The first starts take each way in turn.
pub(super) fn draw_init(lane: &mut Lane<'_>) -> Init {
    let inits = &lane.search.strategy.inits;
    *inits.get(lane.start as usize).or_else(|| inits.choose(&mut lane.rng)).unwrap_or(&Init::Random)
}

pub(super) async fn place(lane: &mut Lane<'_>, init: Init, radii: &[f64]) -> Placement {
    let (problem, halt) = (lane.problem, lane.halt());
    lane.search.ran(init);
    match init {
        Init::Random => random::place(problem, radii, &mut lane.rng),
        Init::Lattice => {
            let is_large = radii.len() > 600;
            let shifts = if is_large {
                log_uniform(&mut lane.rng, 4.0, crate::tune("SHIFTS", 60.0))
            } else {
                log_uniform(&mut lane.rng, 1.0, 12.0)
            };
            lattice::place(problem, radii, shifts as usize, !is_large, &mut lane.rng, &halt)
        }
        Init::Greedy => {
            let order = greedy::order(radii, log_uniform(&mut lane.rng, 0.05, 0.5), &mut lane.rng);
            greedy::place(problem, radii, &order, None, &mut lane.rng, &halt)
        }
        Init::Restore => {
            let mut placement = random::place(problem, radii, &mut lane.rng);
            for _ in 0..RESEATINGS {
                placement = lane.descend(restore::job(placement)).await.placement;
                if !restore::reseat(problem, &mut placement, radii, &mut lane.rng, &halt) {
                    break;
                }
            }
            placement
        }
    }
}
