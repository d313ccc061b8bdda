//! `fill` as a sequence of problems of growing size: more balls go into the holes, and all are made to fit again.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::chain::{Chain, Style};
use super::{bed, first};
use crate::engine::job::Placement;
use crate::geometry::vector::sorted_by;
use crate::local;
use crate::model::settings::{Global, Init};
use crate::model::solution::Stop;
use crate::problem::{Problem, bounds, jamming_density};
use crate::random::log_uniform;
use crate::run::Lane;
use crate::start::{addition, lattice, vacancy};

/// From this many balls up, one attempt is a descent of the bed and no chain of hops.
const BED: usize = 600;
/// A first guess fills this share of what jams at random.
const FIRST_SHARE: f64 = 0.75;

/// One start of random sequential addition. A run without a count of starts makes one only, as a fair sample.
pub(super) fn add_at_random(lane: &mut Lane<'_>) -> Option<f64> {
    let (search, halt) = (lane.search, lane.halt());
    search.ran(Init::Random);
    let (placement, is_saturated) = addition::saturate(lane.problem, &mut lane.rng, &halt);
    if !is_saturated {
        search.note("the addition ended before saturation was shown");
    }
    let objective = enter(lane, &placement);
    if !search.replays() {
        search.clock.stop(Stop::Finished);
    }
    objective
}

fn enter(lane: &Lane<'_>, placement: &Placement) -> Option<f64> {
    let verified = local::check(lane.problem, placement)?;
    let objective = verified.objective;
    lane.search.enter(verified, Some(lane.start));
    Some(objective)
}

pub(super) async fn start(lane: &mut Lane<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (lane.search, lane.problem);
    search.ran(Global::Growing);
    let best = (!search.replays()).then(|| search.best_placement()).flatten();
    let is_small = problem.ball_count() < BED;
    let effort = if search.replays() { 1.0 } else { 1.0 + search.generation() };
    let packed = match (given, best) {
        (Some(given), _) if lane.start < 4 => attempt(lane, given, effort).await.ok(),
        (_, Some(best)) if is_small => return beat(lane, best, effort).await,
        (_, Some(best)) if lane.rng.random_bool(search.clock.share_used().min(1.0)) => Some(best),
        _ => None,
    };
    let packed = match packed {
        Some(packed) => packed,
        None => first_packing(lane, effort).await,
    };
    let full = grow(lane, packed, effort).await;
    Some(problem.expected_objective(&full, -1.0))
}

/// How many balls of each kind are still to be had, the largest kind first.
pub(super) fn stock(problem: &Problem, placement: &Placement) -> Vec<(f64, usize)> {
    let mut left: Vec<usize> = problem.instance.kinds.iter().map(|kind| kind.count.unwrap_or(usize::MAX)).collect();
    problem.kinds_of(placement).into_iter().for_each(|kind| left[kind] = left[kind].saturating_sub(1));
    let kinds = sorted_by(left.len(), |kind| -problem.kind_radii[kind]).into_iter();
    let may_fit = |(radius, left): &(f64, usize)| *left > 0 && bounds::too_wide(problem, &[*radius]).is_none();
    kinds.map(|kind| (problem.kind_radii[kind], left[kind])).filter(may_fit).collect()
}

/// A loose packing to grow from: a lattice patch or a random bed of the largest balls.
pub(super) async fn first_packing(lane: &mut Lane<'_>, effort: f64) -> Placement {
    let (problem, init, halt) = (lane.problem, first::draw_init(lane), lane.halt());
    let empty = Placement { sizes: problem.sizes.clone(), ..Placement::default() };
    let stock = stock(problem, &empty);
    let mut radii = Vec::new();
    if let (Init::Lattice, Some(&(radius, left))) = (init, stock.first()) {
        lane.search.ran(init);
        let shifts = (30.0 * effort.min(8.0)) as usize;
        let mut centers = lattice::fullest(problem, radius, shifts, &mut lane.rng, &halt);
        centers.truncate(left.saturating_mul(problem.dimension()));
        let patch = Placement { radii: vec![radius; centers.len() / problem.dimension()], centers, ..empty.clone() };
        // In a periodic cell a patch may not match its own images.
        if enter(lane, &patch).is_some() {
            return patch;
        }
    }
    let mut room = FIRST_SHARE * jamming_density(problem.dimension()) * problem.volume;
    for (radius, left) in stock {
        let count = ((room / problem.footprint(radius)) as usize).min(left);
        room -= count as f64 * problem.footprint(radius);
        radii.extend(std::iter::repeat_n(radius, count));
    }
    while !radii.is_empty() {
        let placement = first::place(lane, init, &radii).await;
        match attempt(lane, placement, 0.0).await {
            Ok(packed) => return packed,
            Err(_) if lane.is_over() => break,
            Err(_) => radii.drain(..radii.len().div_ceil(4)),
        };
    }
    enter(lane, &empty);
    empty
}

/// Adds balls, the largest kind first, in steps that double while they succeed and halve when they fail.
pub(super) async fn grow(lane: &mut Lane<'_>, mut packed: Placement, effort: f64) -> Placement {
    let (problem, halt) = (lane.problem, lane.halt());
    for (radius, mut left) in stock(problem, &packed) {
        let taken: f64 = packed.radii.iter().map(|radius| problem.footprint(*radius)).sum();
        let mut step = (((problem.volume - taken) / problem.footprint(radius) / 100.0) as usize).max(1);
        let (mut failures, mut has_failed) = (0, false);
        while left > 0 && failures < 2 && !lane.is_over() {
            let (mut trial, count) = (packed.clone(), step.min(left));
            vacancy::insert(problem, &mut trial, &vec![radius; count], &mut lane.rng, &halt);
            match attempt(lane, trial, if count == 1 { effort } else { 0.0 }).await {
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
async fn beat(lane: &mut Lane<'_>, best: Placement, effort: f64) -> Option<f64> {
    let (problem, halt) = (lane.problem, lane.halt());
    let stock = stock(problem, &best);
    let Some(&(radius, _)) = stock.choose(&mut lane.rng).filter(|_| lane.rng.random_bool(0.5)).or(stock.last()) else {
        lane.search.clock.stop(Stop::Finished);
        return None;
    };
    // A larger ball comes in for smaller ones, as long as the set still gains.
    let (mut kept, mut spare) = (best.clone(), problem.footprint(radius));
    for _ in 0..if kept.radii.is_empty() { 0 } else { log_uniform(&mut lane.rng, 1.0, 30.0) as usize } {
        let ball = lane.rng.random_range(0..kept.len());
        if kept.len() > 1 && problem.footprint(kept.radii[ball]) < 0.999 * spare {
            spare -= problem.footprint(kept.radii[ball]);
            kept.remove(ball);
        }
    }
    vacancy::insert(problem, &mut kept, &[radius], &mut lane.rng, &halt);
    if lane.rng.random_bool(0.7) {
        let init = first::draw_init(lane);
        kept = first::place(lane, init, &kept.radii).await;
    }
    let packed = attempt(lane, kept, effort).await.ok()?;
    Some(problem.expected_objective(&grow(lane, packed, 1.0).await, -1.0))
}

/// Makes a placement's balls fit and enters the packing. A failure gives the factor that their radii reached.
pub(super) async fn attempt(
    lane: &mut Lane<'_>,
    placement: Placement,
    effort: f64,
) -> Result<Placement, (f64, Placement)> {
    if placement.radii.is_empty() {
        return Ok(placement);
    }
    if placement.len() >= BED {
        let is_random = lane.search.strategy.inits == [Init::Random];
        let (verified, packed) =
            bed::pack(lane, placement, usize::from(is_random && effort > 1.0)).await.map_err(|jammed| (0.0, jammed))?;
        lane.search.enter(verified, Some(lane.start));
        return Ok(packed);
    }
    let hops = if lane.problem.has_equal_balls() { 30.0 } else { 3.0 * placement.len() as f64 };
    let mut chain = Chain::new(Style::draw(lane), (hops * effort.sqrt()) as usize);
    let best = chain.run(lane, placement).await;
    if chain.has_fitted { Ok(best.placement) } else { Err((-best.estimate, best.placement)) }
}
