//! A lattice that is given as a matrix of exact numbers: a basis or a Gram matrix.

use nalgebra::{DMatrix, DVector};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::exact::dot;
use super::file::check_rows;
use super::forms::{Form, LARGEST_ENTRY};
use super::integral::{self, Failure, Whole, combined};
use crate::error::Result;
use crate::io::matrix::{Fraction, Matrix, quotient};
use crate::io::refuse;

const MOST_COLUMNS: usize = 256;
/// The largest product that counts as meant exactly: with fractions or decimals, and in a basis of whole numbers.
const LARGEST_OF_FRACTIONS: i64 = 1 << 20;
const LARGEST_OF_WHOLE_BASIS: i64 = 1 << 31;
const MOST_DENOMINATOR_BITS: u64 = 5000;

pub(super) struct Typed {
    /// The entries times their common denominator.
    given: Whole,
    denominator: BigInt,
    is_gram: bool,
    /// The Gram matrix of `given`, and the change to a reduced basis.
    gram: Whole,
    pub change: Whole,
    /// That basis in triangular form, with a first row of length 1.
    triangle: DMatrix<f64>,
}

/// A shortest vector and its squared length, as text in the input's own scale.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Shortest {
    pub vector: String,
    pub norm: String,
}

impl Typed {
    pub fn new(matrix: &Matrix, is_gram: bool) -> Result<Self> {
        let [d, columns] = matrix.shape();
        check_rows(d)?;
        if !(d..=if is_gram { d } else { MOST_COLUMNS }).contains(&columns) {
            let expected = if is_gram { d.to_string() } else { format!("{d} to {MOST_COLUMNS}") };
            return refuse(format!("basis: expected {expected} numbers in each of its {d} rows, found {columns}"));
        }
        let (entries, mut denominator) = (matrix.fractions()?, BigInt::one());
        for entry in entries.iter().flatten() {
            denominator = denominator.lcm(entry.denom());
            if denominator.bits() > MOST_DENOMINATOR_BITS {
                return refuse(format!(
                    "basis: its common denominator is above the limit of {MOST_DENOMINATOR_BITS} bits"
                ));
            }
        }
        let whole = |x: &Fraction| x.numer() * (&denominator / x.denom());
        let given: Whole = entries.iter().map(|row| row.iter().map(whole).collect()).collect();
        let gram = if is_gram { symmetric(&given) } else { Some(products(&given, &given)) };
        let (gram, change) = match gram.map(|gram| (integral::reduce(&gram), gram)) {
            Some((Ok(change), gram)) => (gram, change),
            Some((Err(Failure::TooLong), _)) => {
                return refuse("basis: its numbers are too long to reduce here; reduce it first");
            }
            _ if is_gram => {
                return refuse("expected a Gram matrix, but this one is not symmetric and positive definite");
            }
            _ => return refuse("basis: its rows are linearly dependent"),
        };
        let reduced = products(&products(&change, &gram), &change);
        let relative = DMatrix::from_fn(d, d, |i, j| quotient(&reduced[i][j], &reduced[0][0]));
        match Some(relative).filter(|gram| gram.iter().all(|x| x.is_finite())).and_then(DMatrix::cholesky) {
            Some(factor) => Ok(Self { given, denominator, is_gram, gram, change, triangle: factor.unpack() }),
            None => refuse("basis: its rows are linearly dependent, or too nearly so"),
        }
    }

    pub fn basis(&self) -> Vec<Vec<f64>> {
        self.triangle.row_iter().map(|row| row.iter().copied().collect()).collect()
    }

    /// Its form in another basis, if its numbers are meant exactly. Long ones are taken to be rounded, but for a whole Gram
    /// matrix.
    pub fn form(&self, change: &Whole) -> Option<Form> {
        let entries = products(&products(change, &self.gram), change).concat();
        let divisor = entries.iter().fold(BigInt::zero(), |divisor, x| divisor.gcd(x));
        let most = match (self.denominator.is_one(), self.is_gram) {
            (true, true) => LARGEST_ENTRY,
            (true, false) => LARGEST_OF_WHOLE_BASIS,
            (false, _) => LARGEST_OF_FRACTIONS,
        };
        let narrow = |x: &BigInt| (x / &divisor).to_i128().filter(|x| x.unsigned_abs() < most as u128);
        Form::primitive(change.len(), &entries.iter().map(narrow).collect::<Option<Vec<_>>>()?).ok()
    }

    /// The length that is 1 in [`Self::basis`].
    pub fn unit(&self) -> f64 {
        let norm = dot(&combined(&self.change[0], &self.gram), &self.change[0]);
        quotient(&norm, &self.denominator.pow(if self.is_gram { 1 } else { 2 })).sqrt()
    }

    /// Whether it was read as a basis, but could as well be a Gram matrix.
    pub fn may_be_gram(&self) -> bool {
        let (d, rows) = (self.given.len(), &self.given);
        let is_diagonal = (0..d).all(|i| (0..i).all(|j| rows[i][j].is_zero()));
        !self.is_gram && rows[0].len() == d && !is_diagonal && symmetric(rows).is_some()
    }

    /// A vector of the lattice in the coordinates of [`Self::basis`], in the terms of the input.
    pub fn describe(&self, vector: &[f64]) -> Shortest {
        let times = self.triangle.tr_solve_lower_triangular(&DVector::from_column_slice(vector)).unwrap_or_default();
        let times = combined(&times.iter().map(|x| BigInt::from(x.round() as i64)).collect::<Vec<_>>(), &self.change);
        let norm = dot(&combined(&times, &self.gram), &times);
        let listed = |xs: &[BigInt], below: &BigInt| xs.iter().map(|x| shown(x, below)).collect::<Vec<_>>().join(", ");
        let below = &self.denominator;
        match self.is_gram {
            true => Shortest {
                vector: format!("[{}] in the basis", listed(&times, &BigInt::one())),
                norm: shown(&norm, below),
            },
            false => Shortest {
                vector: format!("[{}]", listed(&combined(&times, &self.given), below)),
                norm: shown(&norm, &below.pow(2)),
            },
        }
    }
}

/// The lower triangle mirrored, if the upper differs from it by no more than rounding.
fn symmetric(rows: &Whole) -> Option<Whole> {
    let (d, widest) = (rows.len(), rows.iter().flatten().map(BigInt::bits).max().unwrap_or(0));
    let agree = |i: usize, j: usize| (&rows[i][j] - &rows[j][i]).bits() <= widest.saturating_sub(40);
    let mirrored = || (0..d).map(|i| (0..d).map(|j| rows[i.max(j)][i.min(j)].clone()).collect()).collect();
    (0..d).all(|i| (0..i).all(|j| agree(i, j))).then(mirrored)
}

/// Each row of one times each row of the other.
fn products(a: &Whole, b: &Whole) -> Whole {
    a.iter().map(|a| b.iter().map(|b| dot(a, b)).collect()).collect()
}

/// A whole number or a simple fraction exactly, and any other as a decimal.
fn shown(above: &BigInt, below: &BigInt) -> String {
    let exact = Fraction::new(above.clone(), below.clone());
    let is_decimal = (BigInt::from(10).pow(20) % exact.denom()).is_zero() || exact.denom().bits() > 20;
    if exact.is_integer() || !is_decimal { exact.to_string() } else { decimal(quotient(above, below)) }
}

/// With fifteen digits at most.
pub(super) fn decimal(x: f64) -> String {
    let rounded = format!("{x:.14e}").parse().unwrap_or(x) + 0.0;
    if rounded == 0.0 || (1e-5..1e15).contains(&f64::abs(rounded)) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
