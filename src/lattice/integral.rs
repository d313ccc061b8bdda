//! LLL on a Gram matrix of whole numbers of any size, without rounding (de Weger's integral form).

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

pub(super) type Whole = Vec<Vec<BigInt>>;

/// The products of machine words that a reduction may take: some tens of seconds.
const MOST_WORK: u64 = 20_000_000_000;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Failure {
    NotPositiveDefinite,
    TooLong,
}

struct Reduction {
    /// Each row of the present basis in terms of the given one.
    change: Whole,
    /// The determinant of the first k rows' Gram matrix, from k = 0.
    minors: Vec<BigInt>,
    /// Below the diagonal, each Gram-Schmidt coefficient times its column's minor.
    shares: Whole,
}

pub(super) fn identity(d: usize) -> Whole {
    (0..d).map(|i| (0..d).map(|j| BigInt::from(u8::from(i == j))).collect()).collect()
}

/// A row times a matrix.
pub(super) fn combined(times: &[BigInt], rows: &Whole) -> Vec<BigInt> {
    (0..rows[0].len()).map(|column| times.iter().zip(rows).map(|(times, row)| times * &row[column]).sum()).collect()
}

pub(super) fn times(a: &Whole, b: &Whole) -> Whole {
    a.iter().map(|row| combined(row, b)).collect()
}

/// The whole numbers that combine the given basis to each row of a reduced one. The matrix must be symmetric.
pub(super) fn reduce(gram: &Whole) -> Result<Whole, Failure> {
    let (mut state, mut row, mut work) = (Reduction::new(gram)?, 1, 0);
    while row < gram.len() {
        work += gram.len() as u64 * (state.minors[row].bits() / 64 + 10).pow(2);
        if work > MOST_WORK {
            return Err(Failure::TooLong);
        }
        state.shorten(row, row - 1);
        let Reduction { minors, shares, .. } = &state;
        let swapped = &minors[row + 1] * &minors[row - 1] + shares[row][row - 1].pow(2);
        if &swapped * 4 < minors[row].pow(2) * 3 {
            state.swap(row, swapped);
            row = (row - 1).max(1);
        } else {
            (0..row - 1).rev().for_each(|other| state.shorten(row, other));
            row += 1;
        }
    }
    Ok(state.change)
}

impl Reduction {
    fn new(gram: &Whole) -> Result<Self, Failure> {
        let (d, mut minors, mut shares) = (gram.len(), vec![BigInt::one()], Whole::new());
        for (row, products) in gram.iter().enumerate() {
            let mut own: Vec<BigInt> = Vec::new();
            for (column, product) in products[..=row].iter().enumerate() {
                let others = shares.get(column).unwrap_or(&own);
                let step = |rest: BigInt, k: usize| (rest * &minors[k + 1] - &own[k] * &others[k]) / &minors[k];
                own.push((0..column).fold(product.clone(), step));
            }
            minors.push(own.pop().filter(Signed::is_positive).ok_or(Failure::NotPositiveDefinite)?);
            shares.push(own);
        }
        Ok(Self { change: identity(d), minors, shares })
    }

    fn shorten(&mut self, row: usize, other: usize) {
        let (share, minor) = (&self.shares[row][other], &self.minors[other + 1]);
        if share.abs() * 2 > *minor {
            let times = (share * 2u8 + minor).div_floor(&(minor * 2u8));
            self.shares[row][other] -= &times * minor;
            for rows in [&mut self.change, &mut self.shares] {
                let (before, rest) = rows.split_at_mut(row);
                rest[0].iter_mut().zip(&before[other]).for_each(|(x, y)| *x -= &times * y);
            }
        }
    }

    /// Exchanges a row with the one before it. `swapped` is the new minor between them times the old.
    fn swap(&mut self, row: usize, swapped: BigInt) {
        let Self { change, minors, shares } = self;
        let (minor, link) = (swapped / &minors[row], shares[row].pop().unwrap_or_default());
        change.swap(row, row - 1);
        shares.swap(row, row - 1);
        for later in &mut shares[row + 1..] {
            let old = later[row].clone();
            later[row] = (&minors[row + 1] * &later[row - 1] - &link * &old) / &minors[row];
            later[row - 1] = (&minor * old + &link * &later[row]) / &minors[row + 1];
        }
        shares[row].push(link);
        minors[row] = minor;
    }
}
