//! A user's basis in exact arithmetic, so that reducing it cannot change the lattice.

use num_bigint::BigInt;
use num_traits::{Float, FromPrimitive, ToPrimitive, Zero};

use super::cell::Cell;
use super::enumerate::Pair;
use super::halt::NEVER;
use super::integral::{Whole, identity};
use super::reduce::RowStep;
use crate::error::{Error, Result};
use crate::geometry::vector::{Vector, largest, smallest, vector};

/// The most by which the heights of a reduced basis may differ. Beyond it, f64 cannot place the short vectors.
const MOST_SKEW: f64 = 1e6;

/// The basis and then the centres, as whole multiples of `2^exponent`, and the same in triangular form and f64.
pub(super) struct ExactCell {
    rows: Vec<Vec<BigInt>>,
    exponent: i32,
    pub cell: Cell,
    /// The reduced basis in terms of the given one.
    pub change: Whole,
}

impl ExactCell {
    /// Takes finite rows of one length. LLL runs in f64, and its steps are repeated exactly until it finds none.
    pub fn reduced(basis: &[Vec<f64>], centers: &[Vec<f64>]) -> Result<Self> {
        let singular = || Error::Input("basis: its rows are linearly dependent, or too nearly so".into());
        let numbers = || basis.iter().chain(centers).flatten();
        if !(1e-100..=1e100).contains(&largest(numbers().map(|x| x.abs()))) {
            return Err(Error::Input("basis: expected its largest entry between 1e-100 and 1e100".into()));
        }
        let exponent = numbers().filter(|x| **x != 0.0).map(|x| i32::from(x.integer_decode().1)).min().unwrap_or(0);
        let whole = |row: &Vec<f64>| row.iter().map(|x| multiple(*x, exponent)).collect();
        let mut rows: Vec<Vec<BigInt>> = basis.iter().chain(centers).map(whole).collect();
        if !are_independent(&rows[..basis.len()]) {
            return Err(singular());
        }
        let (mut has_had_blocks, mut change) = (false, identity(basis.len()));
        for round in (0..40).rev() {
            let mut rounded: Vec<Vector> = rows
                .iter()
                .map(|row| vector(&row.iter().map(|x| round_to_f64(x, exponent)).collect::<Vec<_>>()))
                .collect();
            let centers = rounded.split_off(basis.len());
            let (mut cell, mut changed) = (Cell::new(rounded, centers), false);
            let mut repeat = |step| [&mut rows, &mut change].into_iter().for_each(|rows| take(step, rows));
            cell.reduce_telling(|step| {
                changed = true;
                repeat(step);
            });
            if changed {
                continue;
            }
            let heights = || cell.basis.iter().enumerate().map(|(axis, row)| row[axis]);
            if !(heights().all(f64::is_normal) && largest(heights()) <= MOST_SKEW * smallest(heights())) {
                break;
            } else if std::mem::replace(&mut has_had_blocks, true) || round == 0 {
                return Ok(Self { rows, exponent, cell, change });
            }
            cell.reduce_well(repeat);
        }
        Err(singular())
    }

    /// The way between the balls of a pair that the cell's enumeration found.
    fn apart(&self, pair: &Pair<'_>) -> Vec<BigInt> {
        let (basis, centers) = self.rows.split_at(self.cell.dimension());
        let [from, to] = pair.balls.map(|ball| &centers[ball]);
        let mut apart: Vec<BigInt> = to.iter().zip(from).map(|(to, from)| to - from).collect();
        for (row, &times) in basis.iter().zip(pair.image).filter(|(_, times)| **times != 0.0) {
            apart.iter_mut().zip(row).for_each(|(sum, x)| *sum += x * times as i64);
        }
        apart
    }

    /// A shortest way between two centres, in the coordinates that were given. `norm` is its squared length.
    pub fn shortest(&self, norm: f64) -> Vec<f64> {
        let mut shortest = Vec::new();
        self.cell.for_each_pair(norm * (1.0 + 1e-12), NEVER, |pair| {
            shortest = self.apart(&pair);
            -1.0
        });
        shortest.iter().map(|x| round_to_f64(x, self.exponent)).collect()
    }

    /// Whether a pair that the cell's enumeration found is less than `length` apart, with no rounding.
    pub fn is_closer(&self, pair: &Pair<'_>, length: f64) -> bool {
        let apart = self.apart(pair);
        let finest = self.exponent.min(length.integer_decode().1.into());
        (dot(&apart, &apart) << (2 * (self.exponent - finest))) < multiple(length, finest).pow(2)
    }
}

fn take(step: RowStep, rows: &mut Whole) {
    match step {
        RowStep::Swap(row) => rows.swap(row, row + 1),
        RowStep::Subtract { row, other, times } if row < rows.len() => {
            let times = BigInt::from_f64(times).unwrap_or_default();
            rows[row] = rows[row].iter().zip(&rows[other]).map(|(x, y)| x - &times * y).collect();
        }
        RowStep::Subtract { .. } => {}
    }
}

/// `x` in units of `2^exponent`, which must divide it.
fn multiple(x: f64, exponent: i32) -> BigInt {
    let (mantissa, own, sign) = x.integer_decode();
    (BigInt::from(mantissa) * sign) << (i32::from(own) - exponent).max(0)
}

fn round_to_f64(x: &BigInt, exponent: i32) -> f64 {
    let dropped = x.bits().saturating_sub(64) as i32;
    // Two factors, since one alone may underflow where the product does not.
    let (power, leading) = (exponent + dropped, (x >> dropped).to_f64().unwrap_or(f64::NAN));
    leading * 2f64.powi(power / 2) * 2f64.powi(power - power / 2)
}

pub(super) fn dot(a: &[BigInt], b: &[BigInt]) -> BigInt {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Bareiss's elimination, in which every division is exact.
fn are_independent(rows: &[Vec<BigInt>]) -> bool {
    let (mut rows, mut previous) = (rows.to_vec(), BigInt::from(1));
    while let Some(pivot) = rows.pop() {
        let Some(column) = pivot.iter().position(|x| !x.is_zero()) else { return false };
        for row in &mut rows {
            *row = row.iter().zip(&pivot).map(|(x, y)| (x * &pivot[column] - y * &row[column]) / &previous).collect();
        }
        previous = pivot[column].clone();
    }
    true
}
