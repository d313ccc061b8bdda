//! A system of active constraints among the first balls, and Newton's method for it.

use nalgebra::{DMatrix, DVector};

use crate::engine::job::Placement;
use crate::geometry::region::WallId;
use crate::geometry::vector::{ZERO, dot, normalize};
use crate::geometry::wall::Pull;
use crate::problem::Problem;

const ITERATIONS: usize = 25;
const TOLERANCE: f64 = 1e-7;
/// A step stalls if it leaves this share of the miss. A system with more stalls than this has no root nearby.
const STALL: (f64, usize) = (0.8, 3);
/// Levenberg's damping: the least, for equations that depend on each other, and that per miss.
const DAMPING: (f64, f64) = (1e-10, 0.02);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Contact {
    Wall(usize, WallId),
    Pair(usize, usize),
}

/// The equations, with every other constraint among these balls and the bound on the size as inequalities.
pub(super) struct ActiveSystem<'a> {
    pub problem: &'a Problem,
    pub walls: &'a [WallId],
    pub active: &'a [Contact],
    /// The size at which the cost equals that of the best point so far.
    pub bound: f64,
}

impl ActiveSystem<'_> {
    /// A constraint's value. Its gradient by the centres and then the size is appended to `rows`.
    fn row(&self, contact: Contact, at: &Placement, rows: &mut Vec<f64>) -> f64 {
        let (field, d, first) = (&self.problem.field, self.problem.dimension(), rows.len());
        rows.resize(first + at.centers.len() + 1, 0.0);
        let (by_center, by_size) = rows[first..].split_at_mut(at.centers.len());
        let (length, radii) = match contact {
            Contact::Wall(ball, id) => {
                let pull = Pull { weight: 1.0, center: &mut by_center[ball * d..][..d], sizes: by_size };
                (field.region.distance(id, at.center(ball), &at.sizes, |_| Some(pull)) - field.wall_gap, at.radii[ball])
            }
            Contact::Pair(a, b) => {
                let mut apart = ZERO;
                (0..d).for_each(|k| apart[k] = at.center(a)[k] - at.center(b)[k]);
                let length = normalize(&mut apart[..d]);
                (0..d).for_each(|k| (by_center[a * d + k], by_center[b * d + k]) = (apart[k], -apart[k]));
                (length - field.min_gap, at.radii[a] + at.radii[b])
            }
        };
        by_size[0] -= if field.scales_radii { radii } else { 0.0 };
        length - radii * field.factor(&at.sizes)
    }

    /// The equations and the broken inequalities: their values, and their gradients as the columns of a matrix.
    fn linearize(&self, at: &Placement) -> (Vec<f64>, Vec<f64>) {
        let (mut values, mut rows) = (Vec::with_capacity(32), Vec::with_capacity(32 * (at.centers.len() + 1)));
        for ball in 0..at.len() {
            let walls = self.walls.iter().map(|id| Contact::Wall(ball, *id));
            for contact in walls.chain((0..ball).map(|other| Contact::Pair(other, ball))) {
                let (before, value) = (rows.len(), self.row(contact, at, &mut rows));
                if value < 0.0 || self.active.contains(&contact) { values.push(value) } else { rows.truncate(before) }
            }
        }
        let sign = if self.problem.field.scales_radii { 1.0 } else { -1.0 };
        if sign * (at.sizes[0] - self.bound) < 0.0 {
            values.push(sign * (at.sizes[0] - self.bound));
            rows.extend(at.centers.iter().map(|_| 0.0).chain([sign]));
        }
        (values, rows)
    }

    /// Moves `at` to a root by damped Newton steps, and returns whether it got there.
    pub fn solve(&self, at: &mut Placement) -> bool {
        let (unknowns, mut lowest, mut stalls) = (at.centers.len() + 1, f64::INFINITY, 0);
        for _ in 0..ITERATIONS {
            let (values, rows) = self.linearize(at);
            let miss = dot(&values, &values);
            (lowest, stalls) = if miss < STALL.0 * lowest { (miss, stalls) } else { (lowest, stalls + 1) };
            if miss < TOLERANCE * TOLERANCE || stalls > STALL.1 {
                return stalls <= STALL.1;
            }
            let gradients = DMatrix::from_vec(unknowns, values.len(), rows);
            let mut normal = gradients.tr_mul(&gradients);
            (0..values.len()).for_each(|k| normal[(k, k)] += DAMPING.0 + DAMPING.1 * miss.min(miss.sqrt()));
            let Some(factor) = normal.cholesky() else { return false };
            let step = gradients * factor.solve(&DVector::from_vec(values));
            at.centers.iter_mut().chain(&mut at.sizes).zip(&step).for_each(|(x, step)| *x -= step);
        }
        false
    }
}
