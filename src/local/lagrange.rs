//! Descent on the active constraints, steered by their Lagrange multipliers.
//!
//! Each round takes Newton steps on the augmented Lagrangian. A constraint is active while its multiplier's estimate is
//! positive, and is released when that changes sign. The augmentation makes rattlers and redundant contacts harmless.

use super::active_set::ActiveSet;
use super::newton::{Newton, moved};
use crate::engine::Halt;
use crate::geometry::vector::{dot, largest};

const FIRST_STIFFNESS: f64 = 1e4;
const LAST_STIFFNESS: f64 = 1e10;
const ROUNDS: usize = 24;
const STEPS_PER_ROUND: usize = 60;

struct Augmented<'s, 'a> {
    set: &'s mut ActiveSet<'a>,
    newton: Newton,
    multipliers: Vec<f64>,
    stiffness: f64,
    cost_weight: f64,
}

/// Moves `z` to a local optimum and returns the multipliers.
pub(super) fn optimize(set: &mut ActiveSet<'_>, z: &mut Vec<f64>, halt: Halt<'_>) -> Option<Vec<f64>> {
    optimize_until(FIRST_STIFFNESS, set, z, &|_, _| false, halt)
}

/// The stiffer it begins, the nearer it stays to `z`.
pub(super) fn optimize_until(
    stiffness: f64,
    set: &mut ActiveSet<'_>,
    z: &mut Vec<f64>,
    is_enough: &dyn Fn(&mut ActiveSet<'_>, &[f64]) -> bool,
    halt: Halt<'_>,
) -> Option<Vec<f64>> {
    let mut method = Augmented::new(set, stiffness, 1.0)?;
    let mut last_change = f64::INFINITY;
    for _ in 0..ROUNDS {
        let settled = method.descend(z, halt)?;
        let estimates = method.estimates();
        // This is how far the active constraints are from zero.
        let change = largest(estimates.iter().zip(&method.multipliers).map(|(a, b)| (a - b).abs())) / method.stiffness;
        method.multipliers = estimates;
        if (settled && change <= method.set.padding() / 4.0) || halt() || is_enough(method.set, z) {
            break;
        }
        if change > last_change / 30.0 {
            if method.stiffness >= LAST_STIFFNESS && change > last_change / 2.0 {
                break;
            }
            method.stiffness = (method.stiffness * 10.0).min(LAST_STIFFNESS);
        }
        last_change = change;
    }
    Some(method.multipliers)
}

/// Moves `z` to a nearby point that breaks no constraint by more than half the padding, if it can.
pub(super) fn restore(set: &mut ActiveSet<'_>, z: &mut Vec<f64>, halt: Halt<'_>) -> Option<()> {
    set.evaluate(z);
    if set.violation() > set.padding() / 2.0 {
        Augmented::new(set, 1.0, 0.0)?.descend(z, halt)?;
    }
    Some(())
}

impl<'s, 'a> Augmented<'s, 'a> {
    fn new(set: &'s mut ActiveSet<'a>, stiffness: f64, cost_weight: f64) -> Option<Self> {
        Some(Self {
            newton: Newton::new(set)?,
            multipliers: vec![0.0; set.constraints.len()],
            set,
            stiffness,
            cost_weight,
        })
    }

    fn estimates(&self) -> Vec<f64> {
        self.multipliers.iter().zip(&self.set.values).map(|(y, value)| (y - self.stiffness * value).max(0.0)).collect()
    }

    fn merit(&mut self, z: &[f64]) -> f64 {
        let cost = self.set.evaluate(z);
        let terms = self.multipliers.iter().zip(&self.set.values).map(|(y, value)| {
            let value = value.min(y / self.stiffness);
            value * (self.stiffness * value / 2.0 - y)
        });
        self.cost_weight * cost + terms.sum::<f64>()
    }

    /// The share of a step at which the model with linear constraints is lowest, so that one step can cross many kinks.
    fn best_share(&self, step: &[f64], most: f64) -> f64 {
        let changes: Vec<f64> = (0..self.multipliers.len()).map(|k| self.set.change(k, step)).collect();
        let slope = |share: f64| {
            let rows = self.multipliers.iter().zip(&self.set.values).zip(&changes);
            let forces =
                rows.map(|((y, value), change)| (y - self.stiffness * (value + share * change)).max(0.0) * change);
            self.cost_weight * dot(&self.set.cost_gradient, step) - forces.sum::<f64>()
        };
        let (mut low, mut high) = (0.0, most);
        if slope(most) > 0.0 {
            for _ in 0..40 {
                let middle = (low + high) / 2.0;
                *(if slope(middle) > 0.0 { &mut high } else { &mut low }) = middle;
                if high - low < 1e-3 * high {
                    break;
                }
            }
        }
        high
    }

    /// Minimises the augmented Lagrangian. Returns whether it converged.
    fn descend(&mut self, z: &mut Vec<f64>, halt: Halt<'_>) -> Option<bool> {
        let mut damping = 1e-6;
        let mut merit = self.merit(z);
        for _ in 0..STEPS_PER_ROUND {
            if let Some(before) = self.set.renew(z) {
                self.multipliers = before.iter().map(|k| k.map_or(0.0, |k| self.multipliers[k])).collect();
                self.newton = Newton::new(self.set)?;
                merit = self.merit(z);
            }
            if halt() || (self.cost_weight == 0.0 && self.set.violation() <= self.set.padding() / 2.0) {
                return Some(false);
            }
            let estimates = self.estimates();
            let gradient = self.set.lagrangian_gradient(self.cost_weight, &estimates);
            let stiffness: Vec<f64> = estimates.iter().map(|y| if *y > 0.0 { self.stiffness } else { 0.0 }).collect();
            self.newton.assemble(self.set, z, self.cost_weight, &estimates, &stiffness);
            let step = self.newton.matrix.factor(damping)?.step(&gradient);
            let gain = -dot(&gradient, &step);
            let noise = self.cost_weight * self.set.pressure() * 1e-15;
            let mut share = self.best_share(&step, self.set.safe_share(&step));
            let mut tries = 0;
            loop {
                let trial = moved(z, share, &step);
                let value = self.merit(&trial);
                if value <= merit - 1e-4 * share * gain + noise {
                    (*z, merit) = (trial, value);
                    break;
                }
                (share, tries) = (share / 3.0, tries + 1);
                if tries == 12 {
                    self.merit(z);
                    return Some(true);
                }
            }
            damping = if share > 0.5 { (damping / 10.0).max(1e-9) } else { (damping * 5.0).min(1.0) };
            if gain < noise {
                return Some(true);
            }
        }
        Some(false)
    }
}
