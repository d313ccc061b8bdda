//! Whether a placement is a local optimum, by the conditions of Karush, Kuhn and Tucker.
//!
//! Forces at its contacts must balance the cost, and no move that keeps the loaded contacts closed may lower the Lagrangian.
//! Where those leave a doubt, a descent from a nudged copy decides.

use super::active_set::ActiveSet;
use super::forces::Forces;
use super::lagrange;
use super::newton::{Newton, moved};
use super::sparse::Row;
use crate::analysis::{Contacts, contact::CONTACT_TOLERANCE};
use crate::engine::Halt;
use crate::engine::job::Placement;
use crate::geometry::vector::{distance, dot, largest, scale, smallest};
use crate::model::settings::Local;
use crate::model::solution::Packing;
use crate::problem::Problem;
use crate::random::{normal, stream};

/// The most variables that are factorised, by dimension from 1, and the most entries of all contacts' blocks.
const MOST_VARIABLES: [usize; 4] = [20_000, 20_000, 6100, 2600];
const MOST_ENTRIES: usize = 20_000_000;
/// Forces are near 1. What they leave unbalanced is nothing below the first, and proves a way down above the second.
const IMBALANCE: [f64; 2] = [1e-5, 0.1];
const LEAST_FORCE: f64 = 1e-6;
const GAIN: f64 = 1e-7;
/// A contact is this stiff in the test of the curvature, which takes the second for none.
const CURVATURE: (f64, f64) = (1e8, 2e-6);
/// In radii, and the stiffness at which the descent from there stays about as near.
const NUDGE: (f64, f64) = (1e-5, 1e6);
/// A move of length 1 that changes a distance by less is rigid.
const RIGID: f64 = 1e-3;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Optimality {
    Optimum {
        /// Whether the balls that are not rattlers can move against each other at no cost.
        is_flexible: bool,
    },
    /// By this share of its size at least, if that is known.
    Improvable(Option<f64>),
    OutOfReach,
}

pub(crate) fn most_balls(d: usize) -> usize {
    MOST_VARIABLES[d.min(MOST_VARIABLES.len()) - 1] / d
}

/// `gain` is a share of the size that does not count, by default 1e-7.
pub(crate) fn judge_packing(
    problem: &Problem,
    packing: &Packing,
    contacts: &Contacts,
    gain: Option<f64>,
    halt: Halt<'_>,
) -> Optimality {
    // A ball that touches nothing may still be held by a rule, or have its greatest radius.
    let has_only_contacts =
        problem.field.rules.is_empty() && !problem.field.has_fine_rules() && !problem.goal().varies_each_radius();
    if has_only_contacts && !contacts.is_stressed {
        return Optimality::Improvable(None);
    }
    let is_in_reach = packing.radii.len() <= most_balls(problem.dimension());
    let verdict =
        is_in_reach.then(|| decide(problem, &problem.placement(packing), contacts, gain.unwrap_or(GAIN), halt));
    verdict.flatten().unwrap_or(Optimality::OutOfReach)
}

fn decide(
    problem: &Problem,
    placement: &Placement,
    contacts: &Contacts,
    gain: f64,
    halt: Halt<'_>,
) -> Option<Optimality> {
    let radii = placement.radii.iter().copied().filter(|radius| *radius > 0.0);
    let unit = smallest(radii).min(1.0) * problem.field.factor(&placement.sizes);
    let [narrow, wide] = [contacts.tolerance, contacts.tolerance.max(CONTACT_TOLERANCE)].map(|share| share * unit);
    let (mut set, z) = ActiveSet::new(problem, placement, 0.0, wide);
    (set.starts.windows(2).map(|ends| (ends[1] - ends[0]).pow(2) / 2).sum::<usize>() <= MOST_ENTRIES).then_some(())?;
    set.evaluate(&z);
    let forces_within = |reach: f64| {
        let row =
            |ends: &[usize]| Row { columns: &set.columns[ends[0]..ends[1]], slopes: &set.slopes[ends[0]..ends[1]] };
        let rows = set.starts.windows(2).zip(&set.values).map(|(ends, gap)| (*gap < reach).then(|| row(ends)));
        Forces::of(&Vec::from_iter(rows), &set.cost_gradient, halt)
    };
    let is_balanced = |forces: &Forces| forces.imbalance.is_some_and(|left| left < IMBALANCE[0]);
    let found =
        forces_within(narrow).filter(|forces| is_balanced(forces) || narrow == wide).or_else(|| forces_within(wide))?;
    if found.imbalance.is_some_and(|left| left > IMBALANCE[1]) && !contacts.has_tight_fit {
        return Some(Optimality::Improvable(None));
    }
    let (mut newton, forces) = (Newton::new(&set)?, &found.forces);
    let stiff = |is_held: &dyn Fn(usize) -> bool| {
        Vec::from_iter((0..forces.len()).map(|k| f64::from(is_held(k)) * CURVATURE.0))
    };
    newton.assemble(&set, &z, 1.0, forces, &stiff(&|k| forces[k] > LEAST_FORCE));
    // Closing the gaps gains this much at most, and just this unless other forces balance too.
    let slack = dot(forces, &set.values) / set.pressure();
    if !is_balanced(&found) || slack > gain || newton.matrix.factor_with(CURVATURE.1).is_none() {
        let gained = gain_by_descent(problem, placement, gain + set.violation(), halt)? - set.violation();
        if gained > gain {
            return Some(Optimality::Improvable(Some(gained)));
        }
        (!halt()).then_some(())?;
    }
    newton.assemble(&set, &z, 1.0, forces, &stiff(&|k| set.values[k] < narrow));
    Some(Optimality::Optimum { is_flexible: is_flexible(&set, &mut newton, &z, &contacts.rattlers)? })
}

/// It ends as soon as the gain is surely above `enough`.
fn gain_by_descent(problem: &Problem, placement: &Placement, enough: f64, halt: Halt<'_>) -> Option<f64> {
    let mut nudged = placement.clone();
    nudged.shake(&mut stream(0, 0), |_| NUDGE.0);
    let reach = super::reach(problem, Local::Lagrange);
    let (mut set, mut z) = ActiveSet::new(problem, &nudged, problem.margin(placement), reach);
    // A cell that is larger by the deepest overlap would have none.
    let gain = |set: &mut ActiveSet<'_>, z: &[f64]| -set.evaluate(z) / set.pressure() - set.violation();
    lagrange::optimize_until(NUDGE.1, &mut set, &mut z, &|set, z| gain(set, z) > enough, halt)?;
    Some(gain(&mut set, &z))
}

/// Inverse iteration leaves of a random move the part that costs nothing.
fn is_flexible(set: &ActiveSet<'_>, newton: &mut Newton, z: &[f64], rattlers: &[bool]) -> Option<bool> {
    let (factor, rng) = (newton.matrix.factor(CURVATURE.1)?, &mut stream(0, 0));
    let mut way: Vec<f64> = z.iter().map(|_| normal(rng)).collect();
    for _ in 0..4 {
        way = factor.step(&way);
        scale(&mut way, newton.matrix.shift);
    }
    scale(&mut way, 1e-6);
    let held: Vec<usize> = (0..rattlers.len()).filter(|ball| !rattlers[*ball]).collect();
    let (before, after) = (set.placement(z), set.placement(&moved(z, 1.0, &way)));
    let change =
        |[a, b]: [usize; 2]| distance(after.center(a), after.center(b)) - distance(before.center(a), before.center(b));
    let anchors = held.iter().step_by(held.len().div_ceil(40).max(1));
    let changes = anchors.flat_map(|a| held.iter().map(move |b| change([*a, *b]).abs()));
    Some(largest(changes) > 1e-6 * RIGID)
}
