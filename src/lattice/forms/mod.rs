//! Lattices as quadratic forms in whole numbers, and their vectors as whole coordinates.

mod bacher;
pub(super) mod chain;
pub(super) mod configuration;
pub(super) mod modular;
pub(super) mod short;
pub(super) mod span;

use nalgebra::DMatrix;

use super::cell::Cell;
use super::halt::{OVERFLOW, Reach};
use super::reduce::RowStep;
use super::theta::integer_gram;
use crate::geometry::vector::{Vector, ZERO, add_scaled, dot, vector};

pub(super) type Rows = Vec<Vec<i64>>;

/// With entries and coordinates below these, f64 holds each entry and no product overflows.
pub(super) const LARGEST_ENTRY: i64 = 1 << 52;
const LARGEST_COORDINATE: i64 = 1 << 30;

/// A symmetric matrix, usually a Gram matrix.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Form(pub Rows);

pub(super) fn identity(d: usize) -> Rows {
    (0..d).map(|row| (0..d).map(|column| i64::from(row == column)).collect()).collect()
}

pub(super) fn product(a: &[i64], b: &[i64]) -> i128 {
    a.iter().zip(b).map(|(a, b)| i128::from(*a) * i128::from(*b)).sum()
}

/// The numbers over their greatest common divisor.
pub(super) fn primitive(numbers: &[i128]) -> Reach<Vec<i64>> {
    let narrow = |x: i128| i64::try_from(x).ok().filter(|x| x.unsigned_abs() < LARGEST_ENTRY as u64).ok_or(OVERFLOW);
    let mut divisor = 0;
    for x in numbers {
        divisor = num_integer::gcd(divisor, *x);
        if divisor == 1 {
            return numbers.iter().map(|x| narrow(*x)).collect();
        }
    }
    numbers.iter().map(|x| narrow(x / divisor.max(1))).collect()
}

impl Form {
    /// From its entries row by row, over their greatest common divisor.
    pub fn primitive(d: usize, entries: &[i128]) -> Reach<Self> {
        Ok(Self(primitive(entries)?.chunks(d).map(Vec::from).collect()))
    }

    /// Of a reduced basis whose Gram matrix has a small multiple that is whole.
    pub fn of(cell: &Cell) -> Option<Self> {
        let gram = integer_gram(&cell.basis, dot(&cell.basis[0], &cell.basis[0]))?;
        Self::primitive(gram.len(), &Vec::from_iter(gram.iter().flatten().map(|x| i128::from(*x)))).ok()
    }

    pub fn dimension(&self) -> usize {
        self.0.len()
    }

    pub fn covector(&self, x: &[i64]) -> Vec<i128> {
        self.0.iter().map(|row| product(row, x)).collect()
    }

    pub fn norm(&self, x: &[i64]) -> i128 {
        self.0.iter().zip(x).filter(|(_, x)| **x != 0).map(|(row, own)| product(row, x) * i128::from(*own)).sum()
    }

    /// The products of some vectors, row by row.
    pub fn products(&self, rows: &Rows) -> Reach<Vec<i128>> {
        if rows.iter().flatten().any(|x| x.unsigned_abs() > LARGEST_COORDINATE as u64) {
            return Err(OVERFLOW);
        }
        let mut products = Vec::with_capacity(rows.len().pow(2));
        for covector in rows.iter().map(|row| self.covector(row)) {
            products.extend(rows.iter().map(|x| covector.iter().zip(x).map(|(a, b)| a * i128::from(*b)).sum::<i128>()));
        }
        Ok(products)
    }

    /// The form of the lattice that some vectors span, up to scale.
    pub fn on(&self, rows: &Rows) -> Reach<Self> {
        Self::primitive(rows.len(), &self.products(rows)?)
    }

    pub fn matrix(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.dimension(), self.dimension(), |row, column| self.0[row][column] as f64)
    }

    /// A basis with this Gram matrix.
    pub fn cell(&self) -> Reach<Cell> {
        Cell::of_gram(self.matrix()).ok_or(OVERFLOW)
    }

    /// The same lattice in a reduced basis, and that basis in the present one.
    pub fn reduced(&self) -> Reach<(Self, Rows)> {
        let change = self.cell()?.reduce_tracked()?;
        Ok((self.on(&change)?, change))
    }
}

impl Cell {
    /// There is none unless the matrix is positive definite.
    pub fn of_gram(gram: DMatrix<f64>) -> Option<Self> {
        let (d, factor) = (gram.nrows(), gram.cholesky()?.unpack().transpose());
        let basis: Vec<Vector> = factor.as_slice().chunks(d).map(vector).collect();
        basis.iter().enumerate().all(|(axis, row)| row[axis].is_normal()).then_some(Self { basis, centers: vec![ZERO] })
    }

    /// Reduces the basis, and returns the new one in terms of the old.
    pub fn reduce_tracked(&mut self) -> Reach<Rows> {
        let (d, mut is_exact) = (self.dimension(), true);
        let mut change = identity(d);
        self.reduce_well(|step| match step {
            RowStep::Swap(row) => change.swap(row, row + 1),
            RowStep::Subtract { row, other, times } if row < d => {
                let Ok([row, other]) = change.get_disjoint_mut([row, other]) else { return };
                for (x, y) in row.iter_mut().zip(other) {
                    let entry = *x as f64 - times * *y as f64;
                    is_exact &= entry.abs() < LARGEST_COORDINATE as f64;
                    *x = entry as i64;
                }
            }
            RowStep::Subtract { .. } => {}
        });
        if is_exact { Ok(change) } else { Err(OVERFLOW) }
    }

    /// The vector with these coordinates.
    pub fn point(&self, coordinates: &[i64]) -> Vector {
        let mut point = ZERO;
        let terms = self.basis.iter().zip(coordinates).filter(|(_, times)| **times != 0);
        terms.for_each(|(row, times)| add_scaled(&mut point, *times as f64, row));
        point
    }

    pub fn coordinates(&self, point: &Vector) -> Vec<f64> {
        let (mut rest, mut coordinates) = (*point, vec![0.0; self.dimension()]);
        for (axis, row) in self.basis.iter().enumerate().rev() {
            coordinates[axis] = rest[axis] / row[axis];
            add_scaled(&mut rest, -coordinates[axis], row);
        }
        coordinates
    }

    /// The lattice that some of its vectors span, reduced.
    pub fn sublattice(&self, rows: &[Vec<i64>]) -> Self {
        let mut cell = Self::new(rows.iter().map(|row| self.point(row)).collect(), vec![ZERO]);
        cell.reduce();
        cell
    }
}
