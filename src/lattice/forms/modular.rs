//! Linear algebra modulo a prime. Vectors that are independent there are so in truth.

use rand::RngExt;

use super::{Rows, identity, product};
use crate::random::stream;

const PRIME: i64 = (1 << 31) - 1;

fn residue(x: i128) -> i64 {
    i64::try_from(x).map_or_else(|_| x.rem_euclid(PRIME.into()) as i64, |x| x.rem_euclid(PRIME))
}

fn reciprocal(x: i64) -> i64 {
    num_integer::Integer::extended_gcd(&x, &PRIME).x.rem_euclid(PRIME)
}

/// All numbers are residues.
fn subtract(x: &mut [i64], times: i64, row: &[i64]) {
    let times = u64::from((PRIME - times) as u32);
    for (x, y) in x.iter_mut().zip(row) {
        let sum = *x as u64 + times * u64::from(*y as u32);
        let folded = ((sum >> 31) + (sum & PRIME as u64)) as i64;
        *x = folded - if folded >= PRIME { PRIME } else { 0 };
    }
}

/// The covectors that vanish on all vectors so far.
pub(in crate::lattice) struct Annihilator {
    basis: Rows,
    /// A random one. It tells nearly every independent vector with one product.
    witness: Vec<i64>,
}

impl Annihilator {
    pub fn new(d: usize) -> Self {
        let rng = &mut stream(d as u64, 0);
        Self { basis: identity(d), witness: (0..d).map(|_| rng.random_range(1..PRIME)).collect() }
    }

    /// Whether the vectors span all of space.
    pub fn is_spent(&self) -> bool {
        self.basis.is_empty()
    }

    pub fn is_independent(&self, x: &[i64]) -> bool {
        residue(product(&self.witness, x)) != 0
    }

    /// Takes a vector in, if it is independent.
    pub fn insert(&mut self, x: &[i64]) -> bool {
        let value = |covector: &[i64]| residue(product(covector, x));
        let pivot = self.is_independent(x).then(|| self.basis.iter().position(|it| value(it) != 0)).flatten();
        let Some(pivot) = pivot.map(|place| self.basis.swap_remove(place)) else { return false };
        let inverse = reciprocal(value(&pivot));
        for covector in self.basis.iter_mut().chain([&mut self.witness]) {
            let times = value(covector) * inverse % PRIME;
            if times != 0 {
                subtract(covector, times, &pivot);
            }
        }
        true
    }
}

/// The inverse of a square matrix.
pub(in crate::lattice) struct Inverse(Rows);

impl Inverse {
    pub fn of(matrix: &Rows) -> Option<Self> {
        let (d, widened) = (matrix.len(), matrix.iter().zip(identity(matrix.len())));
        let mut rows: Rows =
            widened.map(|(row, unit)| row.iter().map(|x| x.rem_euclid(PRIME)).chain(unit).collect()).collect();
        for column in 0..d {
            let place = (column..d).find(|row| rows[*row][column] != 0)?;
            rows.swap(column, place);
            let inverse = reciprocal(rows[column][column]);
            let pivot: Vec<i64> = rows[column].iter().map(|x| x * inverse % PRIME).collect();
            for row in rows.iter_mut().filter(|row| row[column] != 0) {
                let times = row[column];
                subtract(row, times, &pivot);
            }
            rows[column] = pivot;
        }
        Some(Self(rows.into_iter().map(|row| row[d..].to_vec()).collect()))
    }

    /// Its product with a matrix of short vectors. That is the true one if that is whole, with entries below 2^30.
    pub fn times(&self, matrix: &Rows) -> Rows {
        let lifted = |x: i64| (x + PRIME / 2).rem_euclid(PRIME) - PRIME / 2;
        self.0.iter().map(|row| image(row, matrix).into_iter().map(lifted).collect()).collect()
    }
}

/// A row times a matrix. One has entries below 2^31 and the other below 2^16.
pub(in crate::lattice) fn image(x: &[i64], matrix: &Rows) -> Vec<i64> {
    let mut image = vec![0; matrix[0].len()];
    for (times, row) in x.iter().zip(matrix).filter(|(times, _)| **times != 0) {
        image.iter_mut().zip(row).for_each(|(sum, entry)| *sum += times * entry);
    }
    image
}
