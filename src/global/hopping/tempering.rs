//! Which chains begin with annealing and swaps, and how.

use super::origin::Origin;
use crate::global::moves::temper::{Climate, temper};
use crate::random::log_uniform;
use crate::search::{Search, Walker};

/// With fewer balls or sizes, too few swaps are taken for it to beat hopping.
const LEAST_BALLS: usize = 80;
const LEAST_SIZES: usize = 16;
/// The rounds per ball and at most, for the shortest chain. Also the most rounds times balls.
const ROUNDS: (f64, f64, f64) = (2.5, 1000.0, 4e6);
const MELTING: Climate = Climate { strain: 0.06, heat: 0.2 };
/// A good placement is reheated less, at this strain.
const REHEATING: (f64, [f64; 2]) = (0.02, [0.06, 0.15]);
/// The hops that follow must not undo it. Their strain, times the balls, and its least.
const STRAIN: ([f64; 2], f64) = ([2.0, 8.0], 1.5e-3);
/// The swaps are the host's work, so this many walkers share one annealing.
const SHARING: usize = 16;

pub(super) fn suits(search: &Search<'_>) -> bool {
    let mut radii = search.problem.radii.clone();
    radii.sort_unstable_by(f64::total_cmp);
    radii.len() >= LEAST_BALLS && radii.chunk_by(|a, b| a == b).count() >= LEAST_SIZES
}

pub(super) fn draw_strain(walker: &mut Walker<'_>) -> f64 {
    (log_uniform(&mut walker.rng, STRAIN.0[0], STRAIN.0[1]) / walker.problem.radii.len() as f64).max(STRAIN.1)
}

/// The best of some annealings of an origin, and the strain to go on at. `length` is that of the chain.
pub(super) async fn run(walker: &mut Walker<'_>, origin: Origin, length: f64) -> (Origin, f64) {
    let n = walker.problem.radii.len() as f64;
    let rounds = (length * (ROUNDS.0 * n).min(ROUNDS.1).min(ROUNDS.2 / n)).ceil() as usize;
    let strain = draw_strain(walker);
    let anneal = async |walker: &mut Walker<'_>, ()| {
        let first = match origin {
            Origin::Fresh { .. } => MELTING,
            _ => Climate { strain: REHEATING.0, heat: log_uniform(&mut walker.rng, REHEATING.1[0], REHEATING.1[1]) },
        };
        let placement = origin.placement(walker, 0).await;
        let placement = walker.relax(placement, first.strain, f64::INFINITY).await.placement;
        let placement = temper(walker, placement, first, rounds).await;
        walker.relax(placement, strain, f64::INFINITY).await
    };
    let annealed = walker.share_out(vec![(); walker.crew().div_ceil(SHARING).max(1)], anneal).await;
    let Some(best) = annealed.into_iter().min_by(|a, b| a.value.total_cmp(&b.value)) else { return (origin, strain) };
    (Origin::Annealed { placement: best.placement, left_out: origin.left_out().to_vec() }, strain)
}
