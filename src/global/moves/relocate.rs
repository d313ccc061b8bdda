//! Squeezed balls go to holes.

use std::rc::Rc;

use rand::RngExt;

use super::minimum::Minimum;
use crate::engine::job::Placement;
use crate::random::log_uniform;
use crate::search::Walker;
use crate::start::random;
use crate::start::vacancy::{self, Probes, Vacancy};

/// With a ball below this share of the largest, a hole gets one that about fits, and else a squeezed one.
const MIXED: f64 = 0.7;
/// One more ball may move for so many, since far places do not disturb each other.
const BALLS_PER_MOVE: f64 = 200.0;
/// A ball about fits if its radius is at most such a multiple of the hole's, or it is the smallest of so many.
const OVERSIZE: [f64; 2] = [1.2, 3.0];
const SMALLEST: usize = 8;
/// Up to this share of the balls count as squeezed.
const SQUEEZED: f64 = 0.25;
/// The probes miss some holes, so each use of a minimum has this chance to probe it again.
const PROBED_AGAIN: f64 = 0.05;
/// The probe is the largest of the smallest ball in so many. Holes for larger ones are rare.
const PROBE_RANK: usize = 4;
/// One hole is refined for so many balls, within these counts, but in any case one for so many.
const REFINED: (usize, [usize; 2], usize) = (8, [8, 24], 50);

/// `ranked` has the smallest ball first.
pub(super) fn relocate(walker: &mut Walker<'_>, ranked: &[usize], from: &Minimum, placement: &mut Placement) {
    let holes = holes(walker, ranked, from);
    let (problem, rng, n) = (walker.problem, &mut walker.rng, placement.len());
    let (factor, radii, stress) =
        (problem.field.factor(&placement.sizes), &from.candidate.placement.radii, &from.candidate.stress);
    let is_mixed = radii[ranked[0]] < MIXED * radii[ranked[n - 1]] && !problem.goal().varies_each_radius();
    let count = log_uniform(rng, 1.0, 2.0 + n as f64 / BALLS_PER_MOVE) as usize;
    let first = (holes.len().saturating_sub(count) as f64 * rng.random::<f64>().powi(3)) as usize;
    for hole in (first..first + count).map(|rank| holes.get(rank)) {
        let ball = if let Some(hole) = hole.filter(|_| is_mixed) {
            let most = log_uniform(rng, OVERSIZE[0], OVERSIZE[1]) * hole.radius / factor;
            let fitting = ranked.partition_point(|&ball| radii[ball] <= most).max(n / SMALLEST + 1);
            let [a, b] = [(); 2].map(|()| ranked[rng.random_range(0..fitting)]);
            if stress[a] > stress[b] { a } else { b }
        } else {
            from.squeezed(log_uniform(rng, 1.0, (n as f64 * SQUEEZED).max(2.0)) as usize, rng)
        };
        match hole {
            Some(hole) => placement.center_mut(ball).copy_from_slice(&hole.center),
            None => random::point(problem, radii[ball] * factor, rng, placement.center_mut(ball)),
        }
    }
}

/// The largest holes of a minimum.
pub(super) fn holes(walker: &mut Walker<'_>, ranked: &[usize], of: &Minimum) -> Rc<[Vacancy]> {
    let (problem, halt, rng, placement) = (walker.problem, walker.halt(), &mut walker.rng, &of.candidate.placement);
    let (n, mut holes) = (placement.len(), of.holes.borrow_mut());
    let radius = placement.radii[ranked[n / PROBE_RANK]];
    holes.take_if(|_| rng.random_bool(PROBED_AGAIN));
    let probes = Probes::for_a_move(
        problem,
        placement,
        radius,
        (n / REFINED.0).clamp(REFINED.1[0], REFINED.1[1]).max(n / REFINED.2),
    );
    holes.get_or_insert_with(|| vacancy::find(problem, placement, &probes, rng, &halt).into()).clone()
}
