//! A sparse symmetric matrix that is a sum of small dense blocks, and its factors.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{MatMut, Side};

/// Only its lower triangle is kept.
pub(crate) struct BlockSum {
    pattern: SymbolicSparseColMat<usize>,
    symbolic: SymbolicLlt<usize>,
    /// Where each entry of each block's triangle goes, and where each block begins among those.
    places: Vec<u32>,
    firsts: Vec<usize>,
    entries: Vec<f64>,
    /// What the diagonal last needed to make the matrix positive definite.
    pub shift: f64,
}

impl BlockSum {
    /// Each block lists its variables in rising order. `None` if memory runs out.
    pub fn new(count: usize, blocks: &[&[usize]]) -> Option<Self> {
        let mut rows: Vec<Vec<usize>> = (0..count).map(|column| vec![column]).collect();
        for block in blocks {
            block.iter().enumerate().for_each(|(at, &column)| rows[column].extend(&block[at + 1..]));
        }
        let mut starts = vec![0];
        for column in &mut rows {
            column.sort_unstable();
            column.dedup();
            starts.push(starts[starts.len() - 1] + column.len());
        }
        let (mut places, mut firsts) = (Vec::new(), Vec::new());
        for block in blocks {
            firsts.push(places.len());
            for (at, row) in block.iter().enumerate() {
                let place =
                    |&column: &usize| (starts[column] + rows[column].partition_point(|other| other < row)) as u32;
                places.extend(block[..=at].iter().map(place));
            }
        }
        let entries = vec![0.0; starts[count]];
        let pattern = SymbolicSparseColMat::new_checked(count, count, starts, None, rows.concat());
        let symbolic = SymbolicLlt::try_new(pattern.as_ref(), Side::Lower).ok()?;
        Some(Self { pattern, symbolic, places, firsts, entries, shift: 0.0 })
    }

    pub fn clear(&mut self) {
        self.entries.fill(0.0);
    }

    /// Adds to a block a lower triangle that is stored row by row.
    pub fn add(&mut self, block: usize, triangle: &[f64]) {
        let places = &self.places[self.firsts[block]..];
        triangle.iter().zip(places).for_each(|(term, &place)| self.entries[place as usize] += term);
    }

    /// Factors the matrix plus the least multiple of the identity, from `damping` up, that makes it positive definite.
    pub fn factor(&mut self, damping: f64) -> Option<Factor> {
        let mut shift = (self.shift / 5.0).max(damping);
        for _ in 0..24 {
            if let Some(factor) = self.factor_with(shift) {
                self.shift = shift;
                return Some(factor);
            }
            shift = (shift * 6.0).max(1e-4);
        }
        None
    }

    /// `None` unless so much of the identity makes the matrix positive definite.
    pub fn factor_with(&self, shift: f64) -> Option<Factor> {
        let (mut entries, diagonal) = (self.entries.clone(), &self.pattern.col_ptr()[..self.pattern.ncols()]);
        // The relative part outweighs the rounding of stiff rows.
        diagonal.iter().for_each(|&at| entries[at] += shift + 2e-15 * entries[at].abs());
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &entries);
        Llt::try_new_with_symbolic(self.symbolic.clone(), matrix, Side::Lower).ok().map(Factor)
    }
}

/// Makes a triangle `weight` times the outer product of some slopes.
pub(crate) fn set_outer(triangle: &mut Vec<f64>, weight: f64, slopes: &[f64]) {
    triangle.clear();
    for (a, slope) in slopes.iter().enumerate() {
        triangle.extend(slopes[..=a].iter().map(|other| weight * slope * other));
    }
}

pub(crate) struct Factor(Llt<usize, f64>);

impl Factor {
    /// The Newton step for a gradient.
    pub fn step(&self, gradient: &[f64]) -> Vec<f64> {
        let mut step: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        self.0.solve_in_place(MatMut::from_column_major_slice_mut(&mut step, gradient.len(), 1));
        step
    }
}

/// The slopes of one constraint.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub columns: &'a [usize],
    pub slopes: &'a [f64],
}

impl Row<'_> {
    /// Along a step, to first order.
    pub fn change(self, step: &[f64]) -> f64 {
        self.columns.iter().zip(self.slopes).map(|(column, slope)| slope * step[*column]).sum()
    }

    pub fn add_to(self, sum: &mut [f64], weight: f64) {
        self.columns.iter().zip(self.slopes).for_each(|(column, slope)| sum[*column] += weight * slope);
    }
}
