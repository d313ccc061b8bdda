//! The jump: a smooth passage from one minimum to another, with the radii as variables.
//!
//! In the container as it is, balls grow into unused room while their neighbours shrink. Then the given radii are
//! dealt out again, the largest to the ball that has grown largest.

use rand::RngExt;

use crate::engine::job::{Growth, Job, Placement, Until};
use crate::geometry::vector::{largest, sorted_by};
use crate::random::{log_uniform, normal};
use crate::search::Walker;
use crate::search::candidate::Candidate;

/// The placement after the jump, or `None` if each ball got its own radius back. Also the steps that it took.
pub(super) async fn jump(walker: &mut Walker<'_>, from: &Candidate) -> (Option<Placement>, u32) {
    let (given, rng) = (&from.placement.radii, &mut walker.rng);
    let (widest, room) = (largest(given.iter().copied()), 1.0 + log_uniform(rng, 0.18, 1.1));
    // Balls outside a drawn range of sizes keep theirs, so that a jump changes a few places, not all.
    let middle = given[rng.random_range(0..given.len())];
    let is_free = |radius: f64| radius < middle * room * room && radius * room * room > middle;
    let limits =
        given.iter().map(|&radius| if is_free(radius) { (radius * room).min(widest) } else { radius }).collect();
    let (force, blur) = (2.0 * walker.problem.dimension() as f64 * from.strain, log_uniform(rng, 0.1, 0.6));
    let pulls =
        given.iter().map(|&radius| force * radius * if is_free(radius) { (blur * normal(rng)).exp() } else { 1.5 });
    let growth = Some(Growth { limits, pulls: pulls.collect() });
    let until = Until { steps: 24, ..Until::default() };
    let grown = walker.descend(Job { placement: from.placement.clone(), growth, until, ..Job::default() }).await;

    let among_free =
        |radii: &[f64]| sorted_by(given.len(), |ball| radii[ball]).into_iter().filter(|&ball| is_free(given[ball]));
    let (mut dealt, mut has_changed) = (Placement { radii: given.clone(), ..grown.placement.clone() }, false);
    for (ball, place) in among_free(given).zip(among_free(&grown.placement.radii)) {
        dealt.center_mut(ball).copy_from_slice(grown.placement.center(place));
        has_changed |= given[ball] != given[place];
    }
    (has_changed.then_some(dealt), grown.outcome.steps)
}
