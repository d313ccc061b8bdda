//! Orthogonal matrices with at most three entries in a row, which is all that the groups here need.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use crate::geometry::vector::{Vector, ZERO};

/// Smaller entries are rounding.
const NOTHING: f64 = 1e-13;

/// Each row has the columns of its entries, and those.
#[derive(Debug, Clone)]
pub(super) struct Isometry(Vec<([u8; 3], [f64; 3])>);

impl Isometry {
    pub fn identity(d: usize) -> Self {
        Self((0..d).map(|axis| ([axis as u8; 3], [1.0, 0.0, 0.0])).collect())
    }

    pub fn of(matrix: &DMatrix<f64>) -> Self {
        Self(matrix.row_iter().map(|row| sparse(row.iter().copied())).collect())
    }

    /// Takes one axis to another, times a sign.
    pub fn join_lines(&mut self, [from, to]: [usize; 2], sign: f64) {
        self.0[to] = ([from as u8; 3], [sign, 0.0, 0.0]);
    }

    /// Takes the plane that begins at one axis to that at another, reflects it if `flip` is -1, and spins it.
    pub fn join_planes(&mut self, [from, to]: [usize; 2], share_of_turn: f64, flip: f64) {
        let ((sin, cos), columns) = ((TAU * share_of_turn).sin_cos(), [from, from + 1, from].map(|axis| axis as u8));
        (self.0[to], self.0[to + 1]) = ((columns, [cos, -sin * flip, 0.0]), (columns, [sin, cos * flip, 0.0]));
    }

    #[inline]
    pub fn apply(&self, x: &[f64], image: &mut [f64]) {
        for (([a, b, c], [p, q, r]), image) in self.0.iter().zip(image) {
            *image = p * x[usize::from(*a)] + q * x[usize::from(*b)] + r * x[usize::from(*c)];
        }
    }

    pub fn row(&self, row: usize) -> Vector {
        let (mut dense, (columns, entries)) = (ZERO, self.0[row]);
        columns.iter().zip(entries).for_each(|(column, entry)| dense[usize::from(*column)] += entry);
        dense
    }

    /// This one after another.
    pub fn after(&self, other: &Self) -> Self {
        let row = |(columns, entries): &([u8; 3], [f64; 3])| {
            let mut dense = ZERO;
            for (middle, factor) in columns.iter().zip(entries) {
                let (columns, entries) = other.0[usize::from(*middle)];
                columns.iter().zip(entries).for_each(|(column, entry)| dense[usize::from(*column)] += factor * entry);
            }
            sparse(dense[..self.0.len()].iter().copied())
        };
        Self(self.0.iter().map(row).collect())
    }

    pub fn power(&self, exponent: usize) -> Self {
        match exponent {
            0 => Self::identity(self.0.len()),
            1 => self.clone(),
            _ if exponent % 2 == 1 => self.after(&self.power(exponent - 1)),
            _ => self.after(self).power(exponent / 2),
        }
    }
}

fn sparse(dense: impl Iterator<Item = f64>) -> ([u8; 3], [f64; 3]) {
    let mut row = ([0; 3], [0.0; 3]);
    for (place, (column, entry)) in (0..3).zip((0..).zip(dense).filter(|(_, entry)| entry.abs() > NOTHING)) {
        (row.0[place], row.1[place]) = (column, entry);
    }
    row
}
