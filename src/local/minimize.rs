//! Plain L-BFGS in f64, for small problems such as a group of variables.

use std::collections::VecDeque;

use crate::geometry::vector::{add_scaled, dot, largest, scale};

const PAIRS: usize = 6;

/// Lowers a function for at most `steps` steps. It writes its gradient, and returns its value or `None` when it is low
/// enough. No variable moves more than `longest` in one step.
pub(crate) fn minimize(
    x: &mut Vec<f64>,
    steps: usize,
    longest: f64,
    mut f: impl FnMut(&[f64], &mut [f64]) -> Option<f64>,
) {
    let mut gradient = vec![0.0; x.len()];
    let Some(mut value) = f(x, &mut gradient) else { return };
    let mut history: VecDeque<(Vec<f64>, Vec<f64>, f64)> = VecDeque::new();
    for _ in 0..steps {
        let mut step: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        let mut shares = [0.0; PAIRS];
        for (k, (s, y, curvature)) in history.iter().enumerate().rev() {
            shares[k] = dot(s, &step) / curvature;
            add_scaled(&mut step, -shares[k], y);
        }
        scale(&mut step, history.back().map_or(0.3, |(_, y, curvature)| curvature / dot(y, y)));
        for ((s, y, curvature), share) in history.iter().zip(shares) {
            let excess = share - dot(y, &step) / curvature;
            add_scaled(&mut step, excess, s);
        }
        let mut share = (longest / largest(step.iter().map(|x| x.abs()))).min(1.0);
        let mut change = vec![0.0; x.len()];
        for attempt in 1.. {
            scale(&mut step, share);
            let trial = super::newton::moved(x, 1.0, &step);
            let lower = f(&trial, &mut change);
            if lower.is_none_or(|lower| lower < value) {
                *x = trial;
                let Some(lower) = lower else { return };
                value = lower;
                break;
            }
            if attempt == 8 {
                return;
            }
            share = 0.3;
        }
        change.iter_mut().zip(&mut gradient).for_each(|(new, old)| (*new, *old) = (*new - *old, *new));
        let curvature = dot(&step, &change);
        if curvature > 0.0 {
            if history.len() == PAIRS {
                history.pop_front();
            }
            history.push_back((step, change, curvature));
        }
    }
}
