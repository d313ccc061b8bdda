//! `fill` as a sequence of problems of growing size: more balls go into the holes, and all are made to fit again.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::hopping::{chain, origin::Origin, style::Style};
use super::{annealing, bed, first};
use crate::engine::job::{KindIndex, Placement};
use crate::local;
use crate::model::notes::Topic;
use crate::model::settings::{Global, Init};
use crate::problem::{Problem, bounds, bulk_radius, jamming_density};
use crate::random::log_uniform;
use crate::search::Walker;
use crate::search::effort::most_walkers;
use crate::start::{addition, lattice, vacancy};
use crate::strategy::MANY_BALLS;

/// A first guess fills this share of what jams at random.
const FIRST_SHARE: f64 = 0.75;
/// Those of the later guesses at a bed, with the loose layer along the walls left out.
const DENSER_SHARES: [f64; 3] = [0.94, 0.97, 0.985];
/// The rounds of annealing in an attempt on a random bed.
const BED_ROUNDS: usize = 3;
/// Each attempt anneals the last, which grows crystals from the walls. A bed that is asked to be random may have this share.
const MOST_CRYSTAL: f64 = 0.05;
/// About the descents of one attempt on a bed.
const BED_DESCENTS: f64 = 30.0;
/// The hops of the shortest attempt: for equal balls, and per ball for unequal ones.
const HOPS: (f64, f64) = (30.0, 3.0);
/// Later starts go on from the run's best, which is at least as good as the user's packing.
const FIRST_STARTS: u64 = 4;
/// A lattice patch is the fullest of so many per effort, up to this effort.
const SHIFTS: (f64, f64) = (30.0, 8.0);
/// A first guess that jams loses one ball in so many.
const RETREAT: usize = 4;
/// The first step of growing fills this share of the empty volume.
const FIRST_STEP: f64 = 0.01;
/// So often the ball that is to beat the best packing is of any kind, and else of the smallest.
const ANY_KIND: f64 = 0.5;
/// Up to so many balls are drawn to make way for it. Together they may have this share of its volume.
const MOST_DRAWN: f64 = 30.0;
const MOST_GIVEN_UP: f64 = 0.999;
/// So often the new set is placed anew, since one more ball mostly needs another pattern.
const FROM_SCRATCH: f64 = 0.7;

/// The hops of an attempt with an effort of 1. With many balls it is a descent of the bed, and no chain.
pub(super) fn shortest_chain(problem: &Problem, balls: usize) -> f64 {
    match (balls > MANY_BALLS, problem.has_equal_balls()) {
        (true, _) => 0.0,
        (false, true) => HOPS.0,
        (false, false) => HOPS.1 * balls as f64,
    }
}

/// One start of random sequential addition. A run without a count of starts makes one only, as a fair sample.
pub(super) fn add_at_random(walker: &mut Walker<'_>) -> Option<f64> {
    let (search, halt) = (walker.search, walker.halt());
    search.run.ran(Init::Random);
    let (placement, is_saturated) = addition::saturate(walker.problem, &mut walker.rng, &halt);
    if !is_saturated {
        search.run.note(Topic::Unconverged, "the addition ended before saturation was shown");
    }
    let objective = record(walker, &placement);
    search.run.finish();
    objective
}

fn record(walker: &Walker<'_>, placement: &Placement) -> Option<f64> {
    let verified = local::check(walker.problem, placement)?;
    Some(walker.record(verified))
}

pub(super) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (walker.search, walker.problem);
    search.run.ran(Global::Growing);
    let best = search.shared_best();
    let is_small = problem.ball_count() <= MANY_BALLS;
    let length = walker.effort(shortest_chain(problem, problem.ball_count()).max(BED_DESCENTS)).length;
    let effort = length.powi(2).min(search.schedule.attempt_effort);
    let packed = match (given, best) {
        (Some(given), _) if walker.start < FIRST_STARTS => attempt(walker, given, effort).await.ok(),
        (_, Some(best)) if is_small => return beat(walker, best, effort).await,
        (_, Some(best)) if walker.rng.random_bool(search.run.share_used()) => Some(best),
        _ => None,
    };
    let packed = match packed {
        Some(packed) => packed,
        None => first_packing(walker, effort).await,
    };
    let full = grow(walker, packed, effort).await;
    Some(problem.expected_objective(&full, -1.0))
}

/// How many balls of each kind are still to be had and may fit, the largest kind first.
pub(super) fn stock(problem: &Problem, placement: &Placement) -> Vec<(KindIndex, usize)> {
    let mut stock = problem.stock(placement);
    stock.retain(|(kind, _)| bounds::too_wide(problem, &[problem.radius(*kind)]).is_none());
    stock
}

/// A loose packing to grow from: a lattice patch or a random bed of the largest balls.
pub(super) async fn first_packing(walker: &mut Walker<'_>, effort: f64) -> Placement {
    let (problem, init, halt) = (walker.problem, first::draw_init(walker), walker.halt());
    let empty = problem.empty();
    let stock = stock(problem, &empty);
    if let Some(&(kind, left)) = stock.first().filter(|_| init.is_crystal()) {
        walker.search.run.ran(init);
        let shifts = (SHIFTS.0 * effort.min(SHIFTS.1)) as usize;
        let mut centers = lattice::fullest(problem, problem.radius(kind), shifts, &mut walker.rng, &halt);
        centers.truncate(left.saturating_mul(problem.dimension()));
        let patch = problem.placed(&vec![kind; centers.len() / problem.dimension()], centers);
        // In a periodic cell a patch may not match its own images.
        if record(walker, &patch).is_some() {
            return patch;
        }
    }
    let mut kinds = largest_first(problem, &stock, FIRST_SHARE);
    while !kinds.is_empty() {
        let placement = first::place(walker, init, &kinds).await;
        match attempt(walker, placement, 0.0).await {
            Ok(packed) if packed.len() > MANY_BALLS && init.is_uniform() => {
                return denser(walker, packed, &stock).await;
            }
            Ok(packed) => return packed,
            Err(_) if walker.is_over() => break,
            Err(_) => kinds.drain(..kinds.len().div_ceil(RETREAT)),
        };
    }
    record(walker, &empty);
    empty
}

/// The balls of a stock that fill a share of what jams at random.
fn largest_first(problem: &Problem, stock: &[(KindIndex, usize)], share: f64) -> Vec<KindIndex> {
    let (mut room, mut kinds) = (share * jamming_density(problem.dimension()) * problem.volume, Vec::new());
    for &(kind, left) in stock {
        let each = problem.footprint(problem.radius(kind));
        let count = ((room / each) as usize).min(left);
        room -= count as f64 * each;
        kinds.extend(std::iter::repeat_n(kind, count));
    }
    kinds
}

/// Makes ever denser beds from scratch, which is quicker than finding holes for so many more balls.
async fn denser(walker: &mut Walker<'_>, mut packed: Placement, stock: &[(KindIndex, usize)]) -> Placement {
    let problem = walker.problem;
    let bulk = problem.bulk_share(bulk_radius(problem.dimension(), &packed.radii), packed.len());
    for share in DENSER_SHARES {
        let kinds = largest_first(problem, stock, share * bulk);
        if kinds.len() <= packed.len() || walker.is_over() {
            continue;
        }
        let placement = first::place(walker, Init::Random, &kinds).await;
        let Ok(fuller) = attempt(walker, placement, 0.0).await else { break };
        packed = fuller;
    }
    packed
}

/// Adds balls, the largest kind first, in steps that double while they succeed and halve when they fail.
pub(super) async fn grow(walker: &mut Walker<'_>, mut packed: Placement, effort: f64) -> Placement {
    let (problem, halt) = (walker.problem, walker.halt());
    for (kind, mut left) in stock(problem, &packed) {
        let radius = problem.radius(kind);
        let taken: f64 = packed.radii.iter().map(|radius| problem.footprint(*radius)).sum();
        let mut step = (((problem.volume - taken) / problem.footprint(radius) * FIRST_STEP) as usize).max(1);
        let (mut failures, mut has_failed) = (0, false);
        while left > 0 && failures < 2 && !walker.is_over() {
            let (mut trial, count) = (packed.clone(), step.min(left));
            vacancy::insert(problem, &mut trial, &vec![kind; count], &mut walker.rng, &halt);
            match attempt(walker, trial, if count == 1 { effort } else { 0.0 }).await {
                Ok(fuller) => {
                    (packed, left, failures, step) =
                        (fuller, left - count, 0, if has_failed { count } else { 2 * count })
                }
                Err(_) => (step, failures, has_failed) = (count.div_ceil(2), failures + usize::from(count == 1), true),
            }
        }
    }
    packed
}

/// Tries a set of balls that is a little more than the best packing's, from that packing or from scratch.
async fn beat(walker: &mut Walker<'_>, best: Placement, effort: f64) -> Option<f64> {
    let (problem, halt) = (walker.problem, walker.halt());
    let stock = stock(problem, &best);
    let Some(&(kind, _)) = stock.choose(&mut walker.rng).filter(|_| walker.rng.random_bool(ANY_KIND)).or(stock.last())
    else {
        walker.search.run.finish();
        return None;
    };
    // A larger ball comes in for smaller ones, as long as the set still gains.
    let (mut kept, mut spare) = (best.clone(), problem.footprint(problem.radius(kind)));
    for _ in 0..if kept.radii.is_empty() { 0 } else { log_uniform(&mut walker.rng, 1.0, MOST_DRAWN) as usize } {
        let ball = walker.rng.random_range(0..kept.len());
        if kept.len() > 1 && problem.footprint(kept.radii[ball]) < MOST_GIVEN_UP * spare {
            spare -= problem.footprint(kept.radii[ball]);
            kept.remove(ball);
        }
    }
    vacancy::insert(problem, &mut kept, &[kind], &mut walker.rng, &halt);
    if walker.rng.random_bool(FROM_SCRATCH) {
        let init = first::draw_init(walker);
        kept = first::place(walker, init, &kept.kinds).await;
    }
    let packed = attempt(walker, kept, effort).await.ok()?;
    Some(problem.expected_objective(&grow(walker, packed, 1.0).await, -1.0))
}

/// Makes a placement's balls fit and records the packing. A failure gives the factor that their radii reached.
pub(super) async fn attempt(
    walker: &mut Walker<'_>,
    placement: Placement,
    effort: f64,
) -> Result<Placement, (f64, Placement)> {
    if placement.radii.is_empty() {
        return Ok(placement);
    }
    if placement.len() > MANY_BALLS {
        let (problem, is_random) = (walker.problem, walker.search.strategy.inits.iter().all(|init| init.is_uniform()));
        // Equal discs order at any useful density, so they are spared the annealing and the test.
        let stays_random = is_random && (problem.dimension() > 2 || !problem.has_equal_balls());
        let rounds = if stays_random { BED_ROUNDS } else { 0 };
        let (verified, packed) = bed::pack(walker, placement, rounds).await.map_err(|jammed| (0.0, jammed))?;
        if stays_random && walker.search.settings.init.is_some() && problem.crystalline_share(&packed) > MOST_CRYSTAL {
            return Err((0.0, packed));
        }
        walker.record(verified);
        return Ok(packed);
    }
    let (style, hops) =
        (Style::draw(walker), (shortest_chain(walker.problem, placement.len()) * effort.sqrt()) as usize);
    let anneals = walker.has_population() && hops > 0;
    let survivor = if anneals { Box::pin(annealing::attempt(walker, &placement, effort)).await } else { None };
    let (origin, style) =
        survivor.map_or((Origin::Given(placement), style), |it| (it.origin, Style { strain: it.strain, ..style }));
    let chain::ChainEnd { best, has_fitted } = chain::run(walker.forks(most_walkers(hops)), origin, style, hops).await;
    if has_fitted { Ok(best.placement) } else { Err((-best.estimate, best.placement)) }
}
