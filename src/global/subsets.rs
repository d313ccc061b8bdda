//! `fill` by the paper's tree over how many balls of each kind to take.
//!
//! A branch is cut when even all that is left cannot beat the best packing, when its volume is more than the container
//! holds, or when its larger balls were not made to fit. A leaf is tried as a problem in the homothety. Above ten
//! balls the tree is truncated: to the leaves that beat the best by little, and to a bounded number of them.

use std::cell::RefCell;

use rand::RngExt;

use super::growing::{attempt, first_packing, grow, stock};
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::sort_by_number;
use crate::model::settings::Global;
use crate::problem::{Problem, bounds};
use crate::search::Walker;
use crate::start::{random, vacancy};

/// Up to this many balls in all, the whole tree is walked.
const WHOLE_UP_TO: usize = 10;
const MOST_NODES: usize = 3000;
const MOST_LEAVES: usize = 200;
/// A branch is cut if a short search leaves its balls this much too large.
const HOPELESS: f64 = 0.98;
/// The effort of an attempt that only tests a branch, or adds what easily fits.
const BRIEF: f64 = 0.2;
/// The effort of the first attempt on a leaf, and its factor for the half that goes on.
const LEAF_EFFORT: (f64, f64) = (0.3, 4.0);
/// A sampled volume may be so much too small.
const SAMPLED: f64 = 1.001;
/// A truncated tree keeps the leaves that beat the best by up to such a share and one ball.
const WINDOW: [f64; 2] = [0.003, 0.1];
/// So often a truncated tree goes on at a random node, so that those of two starts differ.
const LEAPS: f64 = 0.3;
/// A branch with less than this share of the best volume is taken to fit.
const TESTED: f64 = 0.5;
/// A node has at most so many children.
const BRANCHES: usize = 16;
/// A branch is first tested by one descent at this strain.
const STRAIN: f64 = 0.02;

/// The counts of the first kinds, and the best placement of those balls.
struct Subset {
    kinds_done: usize,
    placement: Placement,
    /// The factor at which its balls are known to fit.
    factor: f64,
}

fn volume(problem: &Problem, radii: &[f64]) -> f64 {
    crate::geometry::volume::balls_volume(problem.dimension(), radii)
}

pub(super) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (walker.search, walker.problem);
    search.run.ran(Global::Subsets);
    let known = search.shared_best();
    let best = match (known, given) {
        (Some(known), _) => known,
        (None, given) => {
            let first = match given {
                Some(given) => attempt(walker, given, 1.0).await.ok(),
                None => None,
            };
            let first = if let Some(first) = first { first } else { first_packing(walker, 1.0).await };
            grow(walker, first, BRIEF).await
        }
    };
    let mut leaves = walk(walker, volume(problem, &best.radii)).await;
    if stock(problem, &best).is_empty() {
        search.run.finish();
    }
    // The half that came closest goes on, with more effort.
    let (best, mut effort) = (RefCell::new(best), LEAF_EFFORT.0);
    while !leaves.is_empty() && !walker.is_over() {
        let tried = walker.share_out(leaves, async |walker, leaf| try_leaf(walker, leaf, effort, &best).await).await;
        let mut missed: Vec<Subset> = tried.into_iter().flatten().collect();
        sort_by_number(&mut missed, |subset| -subset.factor);
        missed.truncate(missed.len() / 2);
        (leaves, effort) = (missed, LEAF_EFFORT.1 * effort);
    }
    Some(problem.expected_objective(&best.into_inner(), -1.0))
}

/// Makes a leaf the best packing if its balls fit and beat that, or returns it with the factor that they reached.
async fn try_leaf(walker: &mut Walker<'_>, leaf: Subset, effort: f64, best: &RefCell<Placement>) -> Option<Subset> {
    let problem = walker.problem;
    let beats_best = |placement: &Placement| volume(problem, &placement.radii) > volume(problem, &best.borrow().radii);
    if walker.is_over() || !beats_best(&leaf.placement) {
        return None;
    }
    match attempt(walker, leaf.placement, effort).await {
        Ok(packed) => {
            let full = grow(walker, packed, BRIEF).await;
            if beats_best(&full) {
                best.replace(full);
            }
            None
        }
        Err((factor, placement)) => Some(Subset { placement, factor, ..leaf }),
    }
}

/// The leaves whose volume is above `best`.
async fn walk(walker: &mut Walker<'_>, best: f64) -> Vec<Subset> {
    let (problem, halt) = (walker.problem, walker.halt());
    let empty = problem.empty();
    let each = |kind: KindIndex| volume(problem, &[problem.radius(kind)]);
    let fitting = |(kind, left): (KindIndex, usize)| (kind, left.min((problem.volume / each(kind) * SAMPLED) as usize));
    let kinds: Vec<_> = stock(problem, &empty).into_iter().map(fitting).collect();
    let all_from = |first: usize| kinds[first..].iter().map(|&(kind, count)| count as f64 * each(kind)).sum::<f64>();
    let is_whole = kinds.iter().map(|kind| kind.1).sum::<usize>() <= WHOLE_UP_TO;
    let window = best * crate::random::log_uniform(&mut walker.rng, WINDOW[0], WINDOW[1])
        + kinds.last().map_or(0.0, |kind| each(kind.0));
    let most = if is_whole || best == 0.0 { SAMPLED * problem.volume } else { best + window };

    let (mut open, mut leaves) = (vec![Subset { kinds_done: 0, placement: empty, factor: 1.0 }], Vec::new());
    for _ in 0..MOST_NODES {
        if open.is_empty() || walker.is_over() || (!is_whole && leaves.len() >= MOST_LEAVES) {
            break;
        }
        let leaps = !is_whole && walker.rng.random_bool(LEAPS);
        let mut node = open.remove(if leaps { walker.rng.random_range(0..open.len()) } else { open.len() - 1 });
        let taken = volume(problem, &node.placement.radii);
        let Some(&(kind, count)) = kinds.get(node.kinds_done) else {
            leaves.push(node);
            continue;
        };
        if node.factor < 1.0 && taken > TESTED * best {
            let tight = Box::pin(reach(walker, node.placement)).await;
            if tight.0 < HOPELESS {
                continue;
            }
            (node.factor, node.placement) = (1.0, tight.1);
        }
        let each = each(kind);
        let needed = (best * (1.0 + 1e-9) - taken - all_from(node.kinds_done + 1)) / each;
        let counts = needed.max(0.0).ceil() as usize..=count.min(((most - taken) / each) as usize);
        let skip = counts.clone().count().saturating_sub(BRANCHES);
        for count in counts.skip(walker.rng.random_range(0..=skip)).take(BRANCHES) {
            let (mut placement, added) = (node.placement.clone(), vec![kind; count]);
            if placement.radii.is_empty() {
                placement = random::place(problem, &added, &mut walker.rng);
            } else {
                vacancy::insert(problem, &mut placement, &added, &mut walker.rng, &halt);
            }
            if bounds::too_wide(problem, &placement.radii).is_none() {
                open.push(Subset {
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
async fn reach(walker: &mut Walker<'_>, placement: Placement) -> (f64, Placement) {
    let relaxed = walker.relax(placement, STRAIN, f64::INFINITY).await;
    if -relaxed.estimate >= HOPELESS {
        return (-relaxed.estimate, relaxed.placement);
    }
    attempt(walker, relaxed.placement, BRIEF).await.map_or_else(|miss| miss, |packed| (1.0, packed))
}
