//! The jump: a smooth passage from one minimum to another, with the radii as variables.
//!
//! In the container as it is, balls grow into unused room while their neighbours shrink. Then the given radii are
//! dealt out again, the largest to the ball that has grown largest.

use rand::RngExt;

use crate::engine::job::{Growth, Job, Placement, Until};
use crate::geometry::vector::{largest, sorted_by};
use crate::random::{Rng, log_uniform, normal};
use crate::search::CREEPING_STEPS;
use crate::search::Walker;
use crate::search::candidate::Candidate;

/// By what share of itself a radius may grow, in the jump and in its quick form.
const ROOM: [f64; 2] = [0.05, 0.5];
const QUICK_ROOM: [f64; 2] = [0.18, 1.1];
const QUICK_STEPS: u32 = 24;
/// A pull of this many times the usual force holds a radius at its limit.
const HOLD: f64 = 1.5;
/// A descent ends when the forces balance to this share.
const BALANCE: f64 = 0.03;
/// The volume is not linear in the radii, so its optimum is reached by descents under pulls that follow them.
const MOST_ROUNDS: usize = 4;
/// The rounds end when no radius changes by this share of itself.
const SETTLED: f64 = 0.01;
/// The spread of the logarithms of the quick form's pulls, which decides who overtakes whom.
const BLUR: [f64; 2] = [0.1, 0.6];

/// The placement after a jump, or `None` if each ball got its own radius back. Also the steps that it took.
pub(super) type Jumped = (Option<Placement>, u32);

/// The radii that are variables. The others are kept, so that a jump changes a few places, not all.
struct Freedom<'a> {
    given: &'a [f64],
    is_free: Vec<bool>,
    limits: Vec<f64>,
}

impl<'a> Freedom<'a> {
    fn draw(given: &'a [f64], room: [f64; 2], rng: &mut Rng) -> Self {
        let (widest, room) = (largest(given.iter().copied()), 1.0 + log_uniform(rng, room[0], room[1]));
        let middle = given[rng.random_range(0..given.len())];
        let is_free: Vec<bool> =
            given.iter().map(|radius| *radius < middle * room * room && radius * room * room > middle).collect();
        let limit = |(radius, is_free): (&f64, &bool)| if *is_free { (radius * room).min(widest) } else { *radius };
        Self { given, limits: given.iter().zip(&is_free).map(limit).collect(), is_free }
    }

    /// The pulls on the radii, from those on the free ones as shares of what balances the strain.
    fn pulls(&self, force: f64, mut share: impl FnMut(usize) -> f64) -> Vec<f64> {
        let pull = |ball: usize| force * self.given[ball] * if self.is_free[ball] { share(ball) } else { HOLD };
        (0..self.given.len()).map(pull).collect()
    }

    /// Gives each ball the place, and the present radius, of the ball that has its rank now.
    fn deal(&self, grown: &Placement) -> Option<Placement> {
        let by_rank =
            |radii: &[f64]| sorted_by(radii.len(), |ball| radii[ball]).into_iter().filter(|&ball| self.is_free[ball]);
        let (mut dealt, mut has_changed) = (grown.clone(), false);
        for (ball, place) in by_rank(self.given).zip(by_rank(&grown.radii)) {
            dealt.center_mut(ball).copy_from_slice(grown.center(place));
            dealt.radii[ball] = grown.radii[place];
            has_changed |= self.given[ball] != self.given[place];
        }
        has_changed.then_some(dealt)
    }

    fn restored(&self, placement: Placement) -> Placement {
        Placement { radii: self.given.to_vec(), ..placement }
    }
}

/// The jump of Stoyan and Yaskov. The balls take the greatest volume that the container holds. Then each radius is
/// bounded by the given one of its rank, and the sum of the radii is taken to its optimum.
pub(super) async fn jump(walker: &mut Walker<'_>, from: &Candidate) -> Jumped {
    let (given, d) = (&from.placement.radii, walker.problem.dimension() as f64);
    let freedom = Freedom::draw(given, ROOM, &mut walker.rng);
    let force = 2.0 * d * from.strain;
    let mut until = walker.problem.job(from.placement.clone(), from.strain, BALANCE).until;
    until.steps = CREEPING_STEPS;
    let (mut grown, mut steps) = (from.placement.clone(), 0);
    let mut grow = async |placement: Placement, limits: &[f64], pulls: Vec<f64>| {
        let growth = Some(Growth { limits: limits.to_vec(), pulls });
        let job = walker.descend(Job { placement, growth, until, ..Job::default() }).await;
        steps += job.outcome.steps;
        job.placement
    };
    for _ in 0..MOST_ROUNDS {
        let before = grown.radii.clone();
        let pulls = freedom.pulls(force, |ball| (before[ball].max(0.0) / given[ball]).powf(d - 1.0));
        grown = grow(grown, &freedom.limits, pulls).await;
        if before.iter().zip(&grown.radii).zip(given).all(|((then, now), given)| (now - then).abs() < SETTLED * given) {
            break;
        }
    }
    let Some(dealt) = freedom.deal(&grown) else { return (None, steps) };
    let restored = grow(dealt, given, freedom.pulls(force, |_| HOLD)).await;
    (Some(freedom.restored(restored)), steps)
}

/// A few steps under random pulls, after which the given radii return at once.
pub(super) async fn leap(walker: &mut Walker<'_>, from: &Candidate) -> Jumped {
    let (force, rng) = (2.0 * walker.problem.dimension() as f64 * from.strain, &mut walker.rng);
    let (freedom, blur) = (Freedom::draw(&from.placement.radii, QUICK_ROOM, rng), log_uniform(rng, BLUR[0], BLUR[1]));
    let pulls = freedom.pulls(force, |_| (blur * normal(rng)).exp());
    let growth = Some(Growth { limits: freedom.limits.clone(), pulls });
    let until = Until { steps: QUICK_STEPS, ..Until::default() };
    let grown = walker.descend(Job { placement: from.placement.clone(), growth, until, ..Job::default() }).await;
    (freedom.deal(&grown.placement).map(|dealt| freedom.restored(dealt)), grown.outcome.steps)
}
