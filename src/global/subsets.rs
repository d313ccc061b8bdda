//! `fill` by the paper's tree over how many balls of each kind to take.
//!
//! A branch is cut when even all that is left cannot beat the best packing, when its volume is more than the container
//! holds, or when its larger balls were not made to fit. A leaf is tried as a problem in the homothety. Above ten
//! balls the tree is truncated: to the leaves that beat the best by little, and to a bounded number of them.

use rand::RngExt;

use super::growing::{attempt, first_packing, grow, stock};
use crate::engine::job::Placement;
use crate::model::settings::Global;
use crate::model::solution::Stop;
use crate::problem::{Problem, bounds};
use crate::run::Lane;
use crate::start::{random, vacancy};

/// Up to this many balls in all, the whole tree is walked.
const WHOLE_UP_TO: usize = 10;
const MOST_NODES: usize = 3000;
const MOST_LEAVES: usize = 200;
/// A branch is cut if a short search leaves its balls this much too large.
const HOPELESS: f64 = 0.98;

/// The counts of the first kinds, and the best placement of those balls.
struct Node {
    kinds_done: usize,
    placement: Placement,
    /// The factor at which its balls are known to fit.
    factor: f64,
}

fn volume(problem: &Problem, radii: &[f64]) -> f64 {
    crate::geometry::volume::balls_volume(problem.dimension(), radii)
}

pub(super) async fn start(lane: &mut Lane<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (lane.search, lane.problem);
    search.ran(Global::Subsets);
    let known = if search.replays() { None } else { search.best_placement() };
    let mut best = match (known, given) {
        (Some(known), _) => known,
        (None, given) => {
            let first = match given {
                Some(given) => attempt(lane, given, 1.0).await.ok(),
                None => None,
            };
            let first = if let Some(first) = first { first } else { first_packing(lane, 1.0).await };
            grow(lane, first, 0.2).await
        }
    };
    let mut leaves = walk(lane, volume(problem, &best.radii)).await;
    if stock(problem, &best).is_empty() && !search.replays() {
        search.clock.stop(Stop::Finished);
    }
    // The half that came closest goes on, with more effort.
    let mut effort = 0.3;
    while !leaves.is_empty() && !lane.is_over() {
        let mut missed = Vec::new();
        for leaf in leaves {
            if lane.is_over() || volume(problem, &leaf.placement.radii) <= volume(problem, &best.radii) {
                continue;
            }
            match attempt(lane, leaf.placement, effort).await {
                Ok(packed) => best = grow(lane, packed, 0.2).await,
                Err((factor, placement)) => missed.push(Node { placement, factor, ..leaf }),
            }
        }
        missed.sort_by(|a, b| b.factor.total_cmp(&a.factor));
        missed.truncate(missed.len() / 2);
        (leaves, effort) = (missed, 4.0 * effort);
    }
    Some(problem.expected_objective(&best, -1.0))
}

/// The leaves whose volume is above `best`.
async fn walk(lane: &mut Lane<'_>, best: f64) -> Vec<Node> {
    let (problem, halt) = (lane.problem, lane.halt());
    let empty = Placement { sizes: problem.sizes.clone(), ..Placement::default() };
    let fitting = |(radius, left): (f64, usize)| {
        (radius, left.min((problem.volume / volume(problem, &[radius]) * 1.001) as usize))
    };
    let kinds: Vec<(f64, usize)> = stock(problem, &empty).into_iter().map(fitting).collect();
    let all_from = |first: usize| {
        kinds[first..].iter().map(|&(radius, count)| count as f64 * volume(problem, &[radius])).sum::<f64>()
    };
    let is_whole = kinds.iter().map(|kind| kind.1).sum::<usize>() <= WHOLE_UP_TO;
    let window = best * crate::random::log_uniform(&mut lane.rng, 0.003, 0.1)
        + kinds.last().map_or(0.0, |kind| volume(problem, &[kind.0]));
    let most = if is_whole || best == 0.0 { 1.001 * problem.volume } else { best + window };

    let (mut open, mut leaves) = (vec![Node { kinds_done: 0, placement: empty, factor: 1.0 }], Vec::new());
    for _ in 0..MOST_NODES {
        if open.is_empty() || lane.is_over() || (!is_whole && leaves.len() >= MOST_LEAVES) {
            break;
        }
        // Mostly depth first, with leaps, so that the truncated trees of two starts differ.
        let leaps = !is_whole && lane.rng.random_bool(0.3);
        let mut node = open.remove(if leaps { lane.rng.random_range(0..open.len()) } else { open.len() - 1 });
        let taken = volume(problem, &node.placement.radii);
        let Some(&(radius, count)) = kinds.get(node.kinds_done) else {
            leaves.push(node);
            continue;
        };
        if node.factor < 1.0 && taken > 0.5 * best {
            let tight = Box::pin(reach(lane, node.placement)).await;
            if tight.0 < HOPELESS {
                continue;
            }
            (node.factor, node.placement) = (1.0, tight.1);
        }
        let each = volume(problem, &[radius]);
        let needed = (best * (1.0 + 1e-9) - taken - all_from(node.kinds_done + 1)) / each;
        let counts = needed.max(0.0).ceil() as usize..=count.min(((most - taken) / each) as usize);
        let skip = counts.clone().count().saturating_sub(16);
        for count in counts.skip(lane.rng.random_range(0..=skip)).take(16) {
            let (mut placement, added) = (node.placement.clone(), vec![radius; count]);
            if placement.radii.is_empty() {
                placement = random::place(problem, &added, &mut lane.rng);
            } else {
                vacancy::insert(problem, &mut placement, &added, &mut lane.rng, &halt);
            }
            if bounds::too_wide(problem, &placement.radii).is_none() {
                open.push(Node {
                    kinds_done: node.kinds_done + 1,
                    placement,
                    factor: if count > 0 { 0.0 } else { node.factor },
                });
            }
        }
    }
    leaves
}

/// The factor that a short search reaches for these balls, and their placement.
async fn reach(lane: &mut Lane<'_>, placement: Placement) -> (f64, Placement) {
    let relaxed = lane.relax(placement, 0.02, f64::INFINITY).await;
    if -relaxed.estimate >= HOPELESS {
        return (-relaxed.estimate, relaxed.placement);
    }
    attempt(lane, relaxed.placement, 0.2).await.map_or_else(|miss| miss, |packed| (1.0, packed))
}
