//! A primal-dual interior-point method with slacks, so that it may start from a placement with small overlaps.

use super::active_set::ActiveSet;
use super::newton::{Newton, moved};
use crate::engine::Halt;
use crate::geometry::vector::{add_scaled, dot, largest, smallest};

const ITERATIONS: usize = 300;
const LAST_BARRIER: f64 = 1e-13;

/// Moves `z` to a local optimum and returns the multipliers.
pub(super) fn optimize(set: &mut ActiveSet<'_>, z: &mut Vec<f64>, halt: Halt<'_>) -> Option<Vec<f64>> {
    let mut cost = set.evaluate(z);
    // A barrier as strong as the overlaps stays in the placement's own basin.
    let mut barrier = (set.violation() / 4.0).clamp(1e-6, 1e-3);
    let mut slacks: Vec<f64> = set.values.iter().map(|value| value.max(barrier)).collect();
    let mut multipliers: Vec<f64> = slacks.iter().map(|slack| barrier / slack).collect();
    let mut newton = Newton::new(set)?;
    let (mut damping, mut age, mut has_stalled) = (1.0, 0, false);
    for _ in 0..ITERATIONS {
        if halt() {
            break;
        }
        if let Some(before) = set.renew(z) {
            cost = set.evaluate(z);
            slacks =
                before.iter().zip(&set.values).map(|(k, value)| k.map_or(value.max(barrier), |k| slacks[k])).collect();
            multipliers =
                before.iter().zip(&slacks).map(|(k, slack)| k.map_or(barrier / slack, |k| multipliers[k])).collect();
            newton = Newton::new(set)?;
        }
        let count = slacks.len();
        let stiffness: Vec<f64> = (0..count).map(|k| multipliers[k] / slacks[k]).collect();
        newton.assemble(set, z, 1.0, &multipliers, &stiffness);
        // Rattlers feel the barrier alone, and the damping keeps their steps short.
        let factor = newton.matrix.factor(damping * barrier.sqrt())?;
        let misses: Vec<f64> = (0..count).map(|k| set.values[k] - slacks[k]).collect();
        let pulls: Vec<f64> = (0..count).map(|k| barrier / slacks[k] - stiffness[k] * misses[k]).collect();
        let step = factor.step(&set.lagrangian_gradient(1.0, &pulls));
        let slack_step: Vec<f64> = (0..count).map(|k| set.change(k, &step) + misses[k]).collect();
        let dual_step: Vec<f64> =
            (0..count).map(|k| barrier / slacks[k] - multipliers[k] - stiffness[k] * slack_step[k]).collect();

        // Each constraint's miss costs more than its multiplier, which makes the merit exact.
        let weights: Vec<f64> =
            (0..count).map(|k| 1.5 * (multipliers[k] + dual_step[k]).abs().max(multipliers[k])).collect();
        let merit = |cost: f64, values: &[f64], slacks: &[f64]| {
            cost + (0..count)
                .map(|k| weights[k] * (values[k] - slacks[k]).abs() - barrier * slacks[k].ln())
                .sum::<f64>()
        };
        let ceiling = merit(cost, &set.values, &slacks) + 1e-15 * set.pressure() + barrier * count as f64;
        let gain = -dot(&set.cost_gradient, &step);
        let mut share = to_boundary(&slacks, &slack_step).min(set.safe_share(&step));
        for attempt in (0..10).rev() {
            let (trial, mut trial_slacks) = (moved(z, share, &step), moved(&slacks, share, &slack_step));
            cost = set.evaluate(&trial);
            trial_slacks.iter_mut().zip(&set.values).for_each(|(slack, value)| *slack = slack.max(*value));
            let reached = merit(cost, &set.values, &trial_slacks);
            if attempt == 0 && !reached.is_finite() {
                // Constraints that cannot all hold drive the slacks out of the range of f64.
                return None;
            } else if reached <= ceiling || attempt == 0 {
                (*z, slacks) = (trial, trial_slacks);
                break;
            }
            share /= 2.0;
        }
        let dual_share = to_boundary(&multipliers, &dual_step);
        add_scaled(&mut multipliers, dual_share, &dual_step);
        multipliers
            .iter_mut()
            .zip(&slacks)
            .for_each(|(y, slack)| *y = y.max(barrier / slack * 1e-3).min(barrier / slack * 1e3));
        damping = if share > 0.5 { (damping / 4.0).max(1e-3) } else { (damping * 2.0).min(1e3) };

        age += 1;
        let miss = largest(slacks.iter().zip(&set.values).map(|(slack, value)| slack - value));
        let noise = set.padding() / 8.0;
        let centred = share.min(dual_share) > 0.5
            && miss < 10.0 * barrier + noise
            && gain.abs() < 3.0 * count as f64 * barrier.max(noise);
        if centred || age > 30 {
            has_stalled |= !centred;
            if barrier <= LAST_BARRIER {
                break;
            }
            (barrier, age) = ((barrier / 8.0).max(LAST_BARRIER), 0);
        }
    }
    // It stalls at a kink, as where a ball is as wide as a round container. The active constraints then finish the job.
    if has_stalled && !halt() { super::lagrange::optimize(set, z, halt) } else { Some(multipliers) }
}

/// The share of a step that keeps every entry well above zero.
fn to_boundary(values: &[f64], step: &[f64]) -> f64 {
    let limits = values.iter().zip(step).filter(|(_, step)| **step < 0.0).map(|(value, step)| -0.995 * value / step);
    smallest(limits).min(1.0)
}
