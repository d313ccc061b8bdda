//! Brings a placement that was built without regard to the rules by kind near to keeping them.

use rand::RngExt;

use super::random;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::neighbors::BallIndex;
use crate::geometry::vector::{ZERO, add_scaled};
use crate::problem::Problem;
use crate::random::Rng;

/// The share of its radius with which a ball must lie in its region. A descent does the rest.
const MOSTLY: f64 = 0.5;
/// A stray tries so many other balls' places, and then so many points.
const TRADES: usize = 24;
const DRAWS: usize = 200;
/// Balls that crowd each other trade places in so many rounds.
const ROUNDS: usize = 12;
/// Balls trade only with those whose radius is within this ratio.
const ALIKE: f64 = 1.5;

pub(crate) fn confine(problem: &Problem, placement: &mut Placement, rng: &mut Rng) {
    if !problem.field.by_kind.fences.is_empty() {
        for ball in 0..placement.len() {
            if !may_lie_at(problem, placement, ball, ball) && !trade(problem, placement, ball, rng, |_| true) {
                let kind = placement.kinds[ball];
                point_in_region(problem, kind, rng, placement.center_mut(ball));
            }
        }
    }
    for _ in 0..if problem.field.by_kind.has_gaps() { ROUNDS } else { 0 } {
        // Trading with a ball that has no gaps of its own cannot crowd that one.
        let is_free: Vec<bool> = placement.kinds.iter().map(|kind| problem.field.by_kind.halo(*kind) == 0.0).collect();
        let crowded = if is_free.contains(&true) { crowded(problem, placement) } else { Vec::new() };
        if crowded.is_empty() {
            return;
        }
        crowded.into_iter().for_each(|ball| _ = trade(problem, placement, ball, rng, |other| is_free[other]));
    }
}

/// A point at which a ball of a kind lies mostly in its region, and in the container if one is found.
pub(crate) fn point_in_region(problem: &Problem, kind: KindIndex, rng: &mut Rng, x: &mut [f64]) {
    let (limits, radius) = (problem.field.limits(&problem.sizes), MOSTLY * problem.radius(kind));
    let bounds = problem.bounds_of(kind);
    for _ in 0..DRAWS {
        random::point_within(&bounds, rng, x);
        if limits.least_room(kind, x, radius, 1.0) >= 0.0 {
            return;
        }
    }
    for _ in 0..4 * x.len() {
        let mut push = ZERO;
        limits.near_unseen(kind, x, radius, 0.0, |id, room| {
            add_scaled(&mut push, -room, &limits.normal(id, x, radius).1)
        });
        add_scaled(x, 1.0, &push);
    }
}

fn may_lie_at(problem: &Problem, placement: &Placement, ball: usize, place: usize) -> bool {
    let limits = problem.field.limits(&placement.sizes);
    limits.is_fenced_in(placement.kinds[ball], placement.center(place), MOSTLY * placement.radii[ball])
}

/// Returns whether the ball has found another to change places with.
fn trade(
    problem: &Problem,
    placement: &mut Placement,
    ball: usize,
    rng: &mut Rng,
    may: impl Fn(usize) -> bool,
) -> bool {
    let suits = |other: &usize| {
        (1.0 / ALIKE..ALIKE).contains(&(placement.radii[*other] / placement.radii[ball]))
            && may(*other)
            && may_lie_at(problem, placement, ball, *other)
            && may_lie_at(problem, placement, *other, ball)
    };
    let other = (0..TRADES).map(|_| rng.random_range(0..placement.len())).find(suits);
    other.map(|other| placement.trade([ball, other])).is_some()
}

/// One ball of each pair that a gap between kinds would push apart by more than a radius.
fn crowded(problem: &Problem, placement: &Placement) -> Vec<usize> {
    let field = &problem.field;
    let ruled: Vec<usize> =
        (0..placement.len()).filter(|ball| field.by_kind.halo(placement.kinds[*ball]) > 0.0).collect();
    let Placement { centers, radii, kinds, sizes } = &placement.chosen(&ruled);
    let index = BallIndex::new(centers, radii, field.region.periods_at(sizes));
    let is_crowded = |ball: &usize| {
        let (mut is_crowded, radius) = (false, radii[*ball]);
        index.pairs_of(*ball, field.widest_gap(kinds[*ball]) - radius, |other| {
            is_crowded |= other.ball != *ball && other.distance < field.gap(kinds[*ball], kinds[other.ball]);
        });
        is_crowded
    };
    (0..ruled.len()).filter(is_crowded).map(|ball| ruled[ball]).collect()
}
