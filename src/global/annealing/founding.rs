//! Where each family begins: at random, from a good placement, or from one of the strategy's starts.

use std::ops::Range;

use rand::RngExt;

use super::population::{FamilyPlan, Population};
use crate::engine::job::Placement;
use crate::global::hopping::elites::Elites;
use crate::global::{first, hopping};
use crate::model::settings::Init;
use crate::random::log_uniform;
use crate::search::Walker;
use crate::strategy::Mechanism;

/// The parts of the cooling that a family skips: one that reheats a good placement, and one that must not melt a pattern.
const REHEATING: Range<f64> = 0.2..0.5;
const PATTERNED: Range<f64> = 0.4..0.9;
/// Equal balls take other patterns at other strains, so their families are softer or harder by up to this factor.
const SOFTNESS: f64 = 3.0;

/// The last of every so many families reheats one of the best packings. With fewer fresh ones a run finds fewer funnels.
const REHEAT_EVERY: u64 = 8;

/// Founds the families of one start.
pub(super) async fn found_all(
    walker: &mut Walker<'_>,
    population: &mut Population,
    families: Range<usize>,
    elites: &Elites,
) {
    // A `fit` says whether it is ordered, so the families of a start all begin in one way.
    let common = walker.problem.goal().prefers_disorder().then(|| first::draw_init(walker));
    for (index, family) in (0..).zip(families) {
        let (turn, reheats) = (walker.start + index, (index + 1).is_multiple_of(REHEAT_EVERY));
        let (given, init) = (walker.given(turn), common.unwrap_or_else(|| first::init_in_turn(walker, turn)));
        if index == 0 && !walker.outlook().only_anneals() {
            hopping::take_as_it_is(walker, given.as_ref()).await;
        }
        let elite = (reheats && walker.search.strategy.uses(Mechanism::Reheating))
            .then(|| elites.pick(true, &mut walker.rng))
            .flatten();
        let founder = match (given, elite.filter(|elite| common.is_none_or(|init| init == elite.style.init))) {
            (Some(given), _) => (Some(given), Init::Random),
            (None, Some(elite)) => (Some(elite.candidate.placement), elite.style.init),
            (None, None) => (None, init),
        };
        found(walker, population, family, founder).await;
    }
}

/// `init` says how to begin, or how the good placement began.
pub(super) async fn found(
    walker: &mut Walker<'_>,
    population: &mut Population,
    family: usize,
    (good, init): (Option<Placement>, Init),
) {
    let softness =
        if population.schedule.has_swaps() { 1.0 } else { log_uniform(&mut walker.rng, 1.0 / SOFTNESS, SOFTNESS) };
    let (founder, skipped) = match (good, init) {
        (Some(good), _) => (Some(good), Some(REHEATING)),
        (None, init @ (Init::Lattice | Init::Symmetric)) => {
            (Some(first::place(walker, init, population.kinds()).await), Some(PATTERNED))
        }
        // These would melt, so they are made only if they were asked for.
        (None, init @ (Init::Greedy | Init::Restore)) if walker.search.settings.init.is_some() => {
            (Some(first::place(walker, init, population.kinds()).await), Some(REHEATING))
        }
        (None, Init::Random | Init::Greedy | Init::Restore) => {
            walker.search.run.ran(Init::Random);
            (None, None)
        }
    };
    let head_start = skipped.map_or(0.0, |skipped| walker.rng.random_range(skipped));
    population.found(walker.problem, family, founder.as_ref(), FamilyPlan { init, head_start, softness });
}
