//! Squeezed balls go to holes.

use std::rc::Rc;

use rand::RngExt;

use super::minimum::Minimum;
use crate::engine::job::Placement;
use crate::random::log_uniform;
use crate::search::Walker;
use crate::start::random;
use crate::start::vacancy::{self, Probes, Vacancy};

/// `ranked` has the smallest ball first.
pub(super) fn relocate(walker: &mut Walker<'_>, ranked: &[usize], from: &Minimum, placement: &mut Placement) {
    let holes = holes(walker, ranked, from);
    let (problem, rng, n) = (walker.problem, &mut walker.rng, placement.len());
    let (factor, radii, stress) =
        (problem.field.factor(&placement.sizes), &from.candidate.placement.radii, &from.candidate.stress);
    let is_mixed = radii[ranked[0]] < 0.7 * radii[ranked[n - 1]] && !problem.goal().varies_each_radius();
    let count = log_uniform(rng, 1.0, 2.0 + n as f64 / 200.0) as usize;
    let first = (holes.len().saturating_sub(count) as f64 * rng.random::<f64>().powi(3)) as usize;
    for hole in (first..first + count).map(|rank| holes.get(rank)) {
        let ball = if let Some(hole) = hole.filter(|_| is_mixed) {
            let most = log_uniform(rng, 1.2, 3.0) * hole.radius / factor;
            let fitting = ranked.partition_point(|&ball| radii[ball] <= most).max(n / 8 + 1);
            let [a, b] = [(); 2].map(|()| ranked[rng.random_range(0..fitting)]);
            if stress[a] > stress[b] { a } else { b }
        } else {
            from.squeezed(log_uniform(rng, 1.0, (n as f64 / 4.0).max(2.0)) as usize, rng)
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
    let radius = placement.radii[ranked[n / 4]].max(0.2) * problem.field.factor(&placement.sizes);
    // The probes miss some holes, so a minimum that is kept for long is probed again.
    holes.take_if(|_| rng.random_bool(0.05));
    let probes = Probes { radius, drawn: 2 * n + 16, refined: (n / 8).clamp(8, 24).max(n / 50) };
    holes.get_or_insert_with(|| vacancy::find(problem, placement, &probes, rng, &halt).into()).clone()
}
