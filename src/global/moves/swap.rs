//! Two balls of similar radius change places.

use rand::RngExt;

use super::minimum::Minimum;
use crate::engine::job::Placement;
use crate::geometry::kinds::KindRules;
use crate::random::Rng;

const DRAWS: usize = 16;
/// Of so many swaps, the one with the lowest estimate is made. That is the work against the difference of the two balls'
/// forces, and against this stiffness of their surroundings.
const RANKED: usize = 12;
const STIFFNESS: f64 = 0.5;
/// The tabu list of a minimum begins anew at this length, so that searching it stays cheap.
const LONGEST_TABU: usize = 1024;
/// About so many radii lie between two that swap. A wider swap is seldom taken.
const SKIPPED: f64 = 0.6;

/// Makes a swap that is not tabu, if it finds one, and returns its balls. `ranked` has the smallest ball first.
pub(super) fn swap(ranked: &[usize], from: &Minimum, placement: &mut Placement, rng: &mut Rng) -> Option<[u32; 2]> {
    let mut tabu = from.tabu.borrow_mut();
    let (stress, radii) = (&from.candidate.stress, &placement.radii);
    let rise = |pair: &[u32; 2]| {
        let [small, large] = pair.map(|ball| ball as usize);
        let (change, force) = (radii[large] - radii[small], |ball: usize| f64::from(stress[ball]).sqrt());
        change * (force(small) - force(large) + STIFFNESS * change)
    };
    let drawn = (0..DRAWS).filter_map(|_| draw_pair(ranked, radii, rng)).filter(|pair| !tabu.contains(pair));
    let pair = drawn.take(RANKED).min_by(|a, b| rise(a).total_cmp(&rise(b)))?;
    if tabu.len() == LONGEST_TABU {
        tabu.clear();
    }
    tabu.push(pair);
    placement.trade(pair.map(|ball| ball as usize));
    Some(pair)
}

/// Two balls that the rules by kind tell apart change places: the most pressed of some, and one of about its size.
pub(super) fn trade(by_kind: &KindRules, from: &Minimum, placement: &mut Placement, rng: &mut Rng) -> Option<()> {
    let (stress, Placement { radii, kinds, .. }) = (&from.candidate.stress, &*placement);
    let mut draw = || rng.random_range(0..radii.len());
    let ball = [draw(), draw()].into_iter().max_by(|a, b| stress[*a].total_cmp(&stress[*b]))?;
    let others = (0..DRAWS).map(|_| draw()).filter(|other| by_kind.class(kinds[*other]) != by_kind.class(kinds[ball]));
    let other =
        others.take(3).min_by(|a, b| (radii[*a] - radii[ball]).abs().total_cmp(&(radii[*b] - radii[ball]).abs()))?;
    placement.trade([ball, other]);
    Some(())
}

/// A ball and a larger one: mostly of the next larger radius, and any of the balls that have that.
fn draw_pair(ranked: &[usize], radii: &[f64], rng: &mut Rng) -> Option<[u32; 2]> {
    let next_radius = |rank: usize| ranked.partition_point(|&other| radii[other] <= radii[ranked[rank]]);
    let rank = rng.random_range(0..ranked.len());
    let mut alike = rank..next_radius(rank);
    let mut other = None;
    for _ in 0..1 + (-SKIPPED * rng.random::<f64>().ln()) as usize {
        if alike.end == ranked.len() {
            break;
        }
        alike = alike.end..next_radius(alike.end);
        other = Some(alike.clone());
    }
    Some([rank, rng.random_range(other?)].map(|rank| ranked[rank] as u32))
}

/// A ball and a larger one: at most `reach` larger, or else of the next radius.
pub(super) fn draw_within(ranked: &[usize], radii: &[f64], reach: f64, rng: &mut Rng) -> Option<[usize; 2]> {
    let rank = rng.random_range(0..ranked.len());
    let (larger, radius) = (&ranked[rank..], radii[ranked[rank]]);
    let wanted = radius + reach * rng.random::<f64>();
    Some([ranked[rank], *larger.get(larger.partition_point(|ball| radii[*ball] <= wanted))?])
}
