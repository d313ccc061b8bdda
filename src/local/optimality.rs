//! Whether a placement is a local optimum, by the conditions of Karush, Kuhn and Tucker.
//!
//! Forces at its contacts must balance the cost, and no move that keeps the loaded contacts closed may lower the Lagrangian.
//! Where those leave a doubt, a descent from a nudged copy decides.

use super::active_set::ActiveSet;
use super::forces::Forces;
use super::lagrange;
use super::newton::{Newton, moved};
use super::sparse::Row;
use crate::analysis::Contacts;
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

struct Question<'a> {
    /// The widest gap that is a contact, in radii of the smallest ball.
    tolerance: f64,
    /// A share of the size that is not worth gaining.
    gain: f64,
    rattlers: &'a [bool],
    halt: Halt<'a>,
}

pub(crate) fn most_balls(d: usize) -> usize {
    MOST_VARIABLES[d.min(MOST_VARIABLES.len()) - 1] / d
}

fn judge(problem: &Problem, placement: &Placement, question: &Question<'_>) -> Optimality {
    let verdict = (placement.len() <= most_balls(problem.dimension())).then(|| decide(problem, placement, question));
    verdict.flatten().unwrap_or(Optimality::OutOfReach)
}

fn decide(problem: &Problem, placement: &Placement, question: &Question<'_>) -> Option<Optimality> {
    let radii = placement.radii.iter().copied().filter(|radius| *radius > 0.0);
    let reach = question.tolerance * smallest(radii).min(1.0) * problem.field.factor(&placement.sizes);
    let (mut set, z) = ActiveSet::new(problem, placement, 0.0, reach);
    (set.starts.windows(2).map(|ends| (ends[1] - ends[0]).pow(2) / 2).sum::<usize>() <= MOST_ENTRIES).then_some(())?;
    set.evaluate(&z);
    let is_contact: Vec<bool> = set.values.iter().map(|gap| *gap < reach).collect();
    let row = |ends: &[usize]| Row { columns: &set.columns[ends[0]..ends[1]], slopes: &set.slopes[ends[0]..ends[1]] };
    let rows: Vec<_> = set.starts.windows(2).zip(&is_contact).map(|(ends, is)| is.then(|| row(ends))).collect();
    let (Forces { forces, imbalance }, mut newton) =
        (Forces::of(&rows, &set.cost_gradient, question.halt)?, Newton::new(&set)?);
    let slack = dot(&forces, &set.values) / set.pressure();
    let stiff = |is_held: &dyn Fn(usize) -> bool| {
        Vec::from_iter((0..forces.len()).map(|k| f64::from(is_held(k)) * CURVATURE.0))
    };
    match imbalance {
        Some(imbalance) if imbalance > IMBALANCE[1] => return Some(Optimality::Improvable(None)),
        Some(imbalance) if imbalance < IMBALANCE[0] && slack > question.gain => {
            return Some(Optimality::Improvable(Some(slack)));
        }
        _ => {}
    }
    newton.assemble(&set, &z, 1.0, &forces, &stiff(&|k| forces[k] > LEAST_FORCE));
    if imbalance.is_none_or(|it| it >= IMBALANCE[0]) || newton.matrix.factor_with(CURVATURE.1).is_none() {
        let gain = gain_by_descent(problem, placement, question)? - set.violation();
        if gain > question.gain {
            return Some(Optimality::Improvable(Some(gain)));
        }
        (!(question.halt)()).then_some(())?;
    }
    newton.assemble(&set, &z, 1.0, &forces, &stiff(&|k| is_contact[k]));
    Some(Optimality::Optimum { is_flexible: is_flexible(&set, &mut newton, &z, question.rattlers)? })
}

fn gain_by_descent(problem: &Problem, placement: &Placement, question: &Question<'_>) -> Option<f64> {
    let mut nudged = placement.clone();
    nudged.shake(&mut stream(0, 0), |_| NUDGE.0);
    let reach = super::reach(problem, Local::Lagrange);
    let (mut set, mut z) = ActiveSet::new(problem, &nudged, problem.margin(placement), reach);
    lagrange::optimize_from(NUDGE.1, &mut set, &mut z, question.halt)?;
    let cost = set.evaluate(&z) / set.pressure();
    Some(-cost - set.violation())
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

/// Of a packing in the user's units, with its contacts. By default a gain of 1e-7 counts.
pub(crate) fn judge_packing(
    problem: &Problem,
    packing: &Packing,
    contacts: &Contacts,
    gain: Option<f64>,
    halt: Halt<'_>,
) -> Optimality {
    // A ball that touches nothing may still have its greatest radius.
    if !contacts.is_stressed
        && problem.field.rules.is_empty()
        && !problem.field.has_fine_rules()
        && !problem.goal().varies_each_radius()
    {
        return Optimality::Improvable(None);
    }
    let (tolerance, gain) = (contacts.tolerance, gain.unwrap_or(GAIN));
    judge(problem, &problem.placement(packing), &Question { tolerance, gain, rattlers: &contacts.rattlers, halt })
}
