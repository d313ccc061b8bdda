//! The starts of `multistart`, `hopping` and `jump`: where each chain begins, in which style, and for how long.
//!
//! A chain of no hops is one start of `multistart`.

pub(super) mod chain;
mod cooling;
pub(super) mod elites;
mod minima;
pub(super) mod origin;
mod phase;
mod plan;
pub(super) mod style;
mod tightener;

use rand::RngExt;

use crate::engine::job::Placement;
use crate::global::first;
use crate::model::settings::{Global, Init};
use crate::random::log_uniform;
use crate::search::candidate::Candidate;
use crate::search::effort::most_walkers;
use crate::search::{Search, Walker};
use crate::start::symmetric;
use crate::strategy::{Hops, MANY_BALLS, Mechanism, Populations};
use elites::{Elite, Elites};
use plan::{Plan, breeds};
use style::Style;

/// The first starts also take the user's placement as it is, at a strain too low to let it slip into another minimum.
const GENTLE_STARTS: u64 = 4;
const GENTLE_STRAIN: f64 = 3e-4;
/// The founder of all packings from other runs, which share one place in the pool.
const IMMIGRANTS: u64 = u64::MAX;
/// A pattern of equal balls shows its worth in few hops. Unequal balls need so many each, up to the count at
/// which the hops times the balls stop growing.
const HOPS_OF_EQUAL: f64 = 20.0;
const HOPS_OF_UNEQUAL: (f64, f64) = (2.0, 100.0);
/// This share of the chains copy the style of one of the best, with its strain times such a factor.
const COPIED: (f64, [f64; 2]) = (0.5, [0.7, 1.4]);
/// The share of the first chains that go on from an elite: as it is, with its small balls seated anew, and that where
/// populations find the new funnels. It rises with the time used, but leaves some chains fresh.
const PARENTS: [f64; 3] = [0.1, 0.3, 0.8];
const MOST_PARENTS: f64 = 0.9;
/// The chain from a lottery's winner has so many times fewer hops.
const SHORTER_AFTER_LOTTERY: usize = 4;

/// The hops in the first phase of the shortest chain. Large placements get fewer, since each takes longer.
pub(super) fn shortest_chain(search: &Search<'_>) -> f64 {
    let n = search.problem.radii.len() as f64;
    match search.strategy.hops {
        Hops::None => 0.0,
        Hops::Jumps | Hops::AllMoves if search.problem.has_equal_balls() => {
            HOPS_OF_EQUAL * (MANY_BALLS as f64 / n).min(1.0)
        }
        Hops::Jumps | Hops::AllMoves => HOPS_OF_UNEQUAL.0 * n.min(HOPS_OF_UNEQUAL.1.powi(2) / n),
    }
}

/// One start. Returns its best minimum.
pub(super) async fn start(walker: &mut Walker<'_>, given: Option<Placement>, elites: &Elites) -> Candidate {
    let (search, shortest) = (walker.search, shortest_chain(walker.search));
    search.run.ran(match search.strategy.hops {
        Hops::None => Global::Multistart,
        Hops::Jumps => Global::Jump,
        Hops::AllMoves => Global::Hopping,
    });
    let hops = (shortest * walker.effort(shortest).length) as usize;
    let elites = (hops > 0).then_some(elites);
    let afforded = |walker: &Walker<'_>, style: Style| Style { init: first::afforded(walker, style.init), ..style };
    let own = Style::draw(walker);
    let own = afforded(walker, own);
    // A lottery seldom wins, and then by far. So the best chains so far must not take its turns.
    let is_lottery = own.init == Init::Symmetric && symmetric::is_lottery(search.problem);
    let style = imitate(walker, own, elites.filter(|_| !is_lottery && search.strategy.uses(Mechanism::Imitation)));
    let style = afforded(walker, style);
    if let Some((elites, immigrant)) = elites.zip(search.best.take_immigrant()) {
        Box::pin(admit(walker, immigrant, style, elites)).await;
    }
    let parent = elites
        .filter(|_| given.is_none() && !is_lottery && search.strategy.uses(Mechanism::Parents))
        .and_then(|elites| draw_parent(walker, elites));
    if given.is_some() {
        Box::pin(take_as_it_is(walker, given.as_ref())).await;
    }

    if let Some(parent) = &parent {
        search.starts.begins(walker.start, parent.style.init);
    }
    let plan = Plan { style, hops };
    let (origin, strain) = match (&parent, given) {
        (Some(parent), _) => plan.begin_from(walker, parent),
        (None, Some(given)) => plan.go_on_from(walker, given),
        (None, None) => Box::pin(plan.begin_anew(walker)).await,
    };
    let hops = if is_lottery { hops.div_ceil(SHORTER_AFTER_LOTTERY) } else { hops };
    let best = chain::run(walker.disband(most_walkers(hops)), origin, Style { strain, ..style }, hops).await.best;

    if let Some(elites) = elites.filter(|_| best.is_tight()) {
        let (style, founder) = parent.map_or((style, walker.start), |parent| (parent.style, parent.founder));
        elites.add(Elite { candidate: best.clone(), style, founder, tries: 0 });
    }
    best
}

/// In the first starts, hands in the minimum in which the user's placement lies.
pub(super) async fn take_as_it_is(walker: &mut Walker<'_>, given: Option<&Placement>) {
    if let Some(given) = given.filter(|_| walker.start < GENTLE_STARTS) {
        let style = Style { strain: GENTLE_STRAIN, ..Style::draw(walker) };
        chain::descend(walker, given.clone(), style).await;
    }
}

/// Puts a packing from another run into the pool.
async fn admit(walker: &mut Walker<'_>, immigrant: Placement, style: Style, elites: &Elites) {
    let candidate = walker.tighten(walker.relax(immigrant, GENTLE_STRAIN, f64::INFINITY).await, f64::INFINITY).await;
    elites.add(Elite { candidate, style, founder: IMMIGRANTS, tries: 0 });
}

fn imitate(walker: &mut Walker<'_>, own: Style, elites: Option<&Elites>) -> Style {
    let rng = &mut walker.rng;
    let model = elites.filter(|_| rng.random_bool(COPIED.0)).and_then(|elites| elites.style(rng));
    model.map_or(own, |model| Style { strain: model.strain * log_uniform(rng, COPIED.1[0], COPIED.1[1]), ..model })
}

/// The later in the run, the more chains go on from one of the best.
fn draw_parent(walker: &mut Walker<'_>, elites: &Elites) -> Option<Elite> {
    let is_bred = breeds(walker.search);
    let at_first = match (is_bred, walker.search.strategy.populations == Populations::Leading) {
        (false, _) => PARENTS[0],
        (true, false) => PARENTS[1],
        (true, true) => PARENTS[2],
    };
    let chance = (at_first + walker.search.run.share_used()).min(MOST_PARENTS);
    walker.rng.random_bool(chance).then(|| elites.pick(is_bred, &mut walker.rng))?
}
