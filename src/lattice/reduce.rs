//! LLL reduction of a triangular basis, with Givens rotations.

use super::cell::Cell;
use crate::geometry::vector::{Vector, add_scaled};

const LOVASZ: f64 = 0.99;
/// Above one half, so that rounding cannot flip a symmetric lattice back and forth.
const SIZE: f64 = 0.501;
/// Far more than any basis needs that f64 can hold. It ends the work on a singular one.
const MOST_SWAPS: usize = 200_000;

/// One step of a reduction. Rows count the basis and then the centres.
#[derive(Debug, Clone, Copy)]
pub(super) enum RowStep {
    /// Takes a whole number times the row `other` from `row`.
    Subtract { row: usize, other: usize, times: f64 },
    /// Exchanges a row with the next one.
    Swap(usize),
}

impl Cell {
    /// Makes the basis short and nearly orthogonal, and brings the centres near the origin.
    pub fn reduce(&mut self) {
        self.reduce_telling(|_| {});
    }

    pub fn reduce_telling(&mut self, mut tell: impl FnMut(RowStep)) {
        let d = self.dimension();
        let (mut row, mut swaps) = (1, 0);
        while row < d && swaps < MOST_SWAPS {
            let (before, rest) = self.basis.split_at_mut(row);
            shorten(&mut rest[0], before, row, &mut tell);
            let projected = rest[0][row - 1].powi(2) + rest[0][row].powi(2);
            if projected < LOVASZ * before[row - 1][row - 1].powi(2) {
                self.swap(row - 1);
                tell(RowStep::Swap(row - 1));
                (row, swaps) = ((row - 1).max(1), swaps + 1);
            } else {
                row += 1;
            }
        }
        for (ball, center) in self.centers.iter_mut().enumerate() {
            shorten(center, &self.basis, d + ball, &mut tell);
        }
    }

    /// A short way from an image of one point to another. It is the shortest only if it is well inside the cell.
    pub(super) fn short_way(&self, from: &Vector, to: &Vector) -> Vector {
        let mut way = *to;
        add_scaled(&mut way, -1.0, from);
        shorten(&mut way, &self.basis, 0, &mut |_| {});
        way
    }

    pub(super) fn swap(&mut self, row: usize) {
        self.basis.swap(row, row + 1);
        self.rotate(row, row + 1);
        for axis in [row, row + 1] {
            if self.basis[axis][axis] < 0.0 {
                self.basis[axis..].iter_mut().chain(&mut self.centers).for_each(|x| x[axis] = -x[axis]);
            }
        }
    }
}

/// Babai's nearest plane.
fn shorten(x: &mut Vector, basis: &[Vector], row: usize, tell: &mut impl FnMut(RowStep)) {
    for (other, by) in basis.iter().enumerate().rev() {
        if x[other].abs() > SIZE * by[other] {
            let times = (x[other] / by[other]).round();
            if times.is_finite() {
                add_scaled(x, -times, by);
                tell(RowStep::Subtract { row, other, times });
            }
        }
    }
}
