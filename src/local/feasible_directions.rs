//! Zoutendijk's method of feasible directions: each step is a sparse linear program over the nearly active constraints.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus};

use super::active_set::ActiveSet;
use super::newton::moved;
use crate::engine::Halt;
use crate::geometry::vector::dot;

const ITERATIONS: usize = 400;

/// Moves `z` to a local optimum and returns the multipliers.
pub(super) fn optimize(set: &mut ActiveSet<'_>, z: &mut Vec<f64>, halt: Halt<'_>) -> Option<Vec<f64>> {
    let mut radius = set.safe_move() / 4.0;
    let mut multipliers = Vec::new();
    for _ in 0..ITERATIONS {
        if halt() || radius < 1e-13 {
            break;
        }
        set.renew(z);
        let cost = set.evaluate(z);
        let Some((step, duals)) = direction(set, radius, halt) else {
            radius /= 4.0;
            continue;
        };
        multipliers = duals;
        // A broken constraint costs more than its multiplier, which makes the merit exact.
        let weights: Vec<f64> = multipliers.iter().map(|y| (2.0 * y + 0.1).min(PRICE)).collect();
        let broken =
            |values: &[f64]| values.iter().zip(&weights).map(|(value, weight)| weight * (-value).max(0.0)).sum::<f64>();
        let linear: Vec<f64> = (0..weights.len()).map(|k| set.values[k] + set.change(k, &step)).collect();
        let merit = cost + broken(&set.values);
        let promised = broken(&set.values) - broken(&linear) - dot(&set.cost_gradient, &step);
        if promised < 1e-13 * set.pressure() {
            break;
        }
        let trial = moved(z, 1.0, &step);
        let gained = merit - set.evaluate(&trial) - broken(&set.values);
        if gained > 0.0 {
            *z = trial;
        }
        if gained > 0.7 * promised {
            radius = (2.0 * radius).min(set.safe_move());
        } else if gained < 0.25 * promised {
            radius /= 3.0;
        }
    }
    set.evaluate(z);
    Some(multipliers).filter(|multipliers| multipliers.len() == set.constraints.len())
}

/// What the program pays per unit of a constraint that it leaves broken. Multipliers are near 1.
const PRICE: f64 = 1e3;

/// The best step with no variable moving more than `radius`, and the constraints' multipliers.
fn direction(set: &ActiveSet<'_>, radius: f64, halt: Halt<'_>) -> Option<(Vec<f64>, Vec<f64>)> {
    let count = set.cost_gradient.len();
    let within_reach = |&k: &usize| set.values[k] < radius * set.row(k).map(|(_, slope)| slope.abs()).sum::<f64>();
    let near: Vec<usize> = (0..set.values.len()).filter(within_reach).collect();
    // The unknowns are the step over the radius, and then what is left of each present violation.
    let (mut rows, mut columns, mut entries, mut limits) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut add_row = |terms: &mut dyn Iterator<Item = (usize, f64)>, limit: f64| {
        for (column, entry) in terms.filter(|(_, entry)| *entry != 0.0) {
            rows.push(limits.len());
            columns.push(column);
            entries.push(entry);
        }
        limits.push(limit);
    };
    let mut prices = set.cost_gradient.clone();
    for &k in &near {
        let left = (set.values[k] < 0.0).then_some((prices.len(), -1.0));
        prices.extend(left.map(|_| PRICE));
        add_row(&mut set.row(k).map(|(variable, slope)| (variable, -slope)).chain(left), set.values[k] / radius);
    }
    for unknown in 0..prices.len() {
        add_row(&mut [(unknown, -1.0)].into_iter(), f64::from(unknown < count));
        if unknown < count {
            add_row(&mut [(unknown, 1.0)].into_iter(), 1.0);
        }
    }
    let matrix = CscMatrix::new_from_triplets(limits.len(), prices.len(), rows, columns, entries);
    let (flat, cones) = (CscMatrix::zeros((prices.len(), prices.len())), [NonnegativeConeT(limits.len())]);
    let settings = DefaultSettings { verbose: false, max_iter: 80, ..DefaultSettings::default() };
    let mut solver = DefaultSolver::new(&flat, &prices, &matrix, &limits, &cones, settings).ok()?;
    solve_until(&mut solver, halt);
    let solution = &solver.solution;
    matches!(solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved).then(|| {
        let mut multipliers = vec![0.0; set.values.len()];
        near.iter().zip(&solution.z).for_each(|(&k, y)| multipliers[k] = *y);
        (solution.x[..count].iter().map(|x| x * radius).collect(), multipliers)
    })
}

/// Clarabel's callback may borrow nothing, so a second thread passes the halt on to a large program.
fn solve_until(solver: &mut DefaultSolver<f64>, halt: Halt<'_>) {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    if solver.solution.x.len() < 1000 {
        return solver.solve();
    }
    let stop = std::sync::Arc::new(AtomicBool::new(false));
    let flag = stop.clone();
    solver.set_termination_callback(move |_: &_| flag.load(Relaxed));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !stop.load(Relaxed) && !halt() {
                std::thread::sleep(std::time::Duration::from_millis(2));
            }
            stop.store(true, Relaxed);
        });
        solver.solve();
        stop.store(true, Relaxed);
    });
}
