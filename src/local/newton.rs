//! The sparse Newton system that the Lagrange and interior-point methods share.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{MatMut, Side};

use super::active_set::ActiveSet;

/// The Hessian of the Lagrangian, plus a stiffness along each constraint's gradient. Only its lower triangle is kept.
pub(super) struct Newton {
    pattern: SymbolicSparseColMat<usize>,
    symbolic: SymbolicLlt<usize>,
    /// Where each entry of each constraint's triangle goes, and then those of the sizes' triangle.
    places: Vec<u32>,
    entries: Vec<f64>,
    /// What the diagonal last needed to make the matrix positive definite.
    shift: f64,
}

impl Newton {
    /// Lays the matrix out for the set's present constraints. `None` if memory runs out.
    pub fn new(set: &ActiveSet<'_>) -> Option<Self> {
        let count = set.cost_gradient.len();
        let sizes: Vec<usize> = (set.first_size()..count).collect();
        let groups = || set.starts.windows(2).map(|ends| &set.columns[ends[0]..ends[1]]).chain([sizes.as_slice()]);
        let mut rows: Vec<Vec<usize>> = (0..count).map(|column| vec![column]).collect();
        for group in groups() {
            group.iter().enumerate().for_each(|(at, &column)| rows[column].extend(&group[at + 1..]));
        }
        let mut starts = vec![0];
        for column in &mut rows {
            column.sort_unstable();
            column.dedup();
            starts.push(starts[starts.len() - 1] + column.len());
        }
        let mut places = Vec::new();
        for group in groups() {
            for (at, row) in group.iter().enumerate() {
                let place =
                    |&column: &usize| (starts[column] + rows[column].partition_point(|other| other < row)) as u32;
                places.extend(group[..=at].iter().map(place));
            }
        }
        let entries = vec![0.0; starts[count]];
        let pattern = SymbolicSparseColMat::new_checked(count, count, starts, None, rows.concat());
        let symbolic = SymbolicLlt::try_new(pattern.as_ref(), Side::Lower).ok()?;
        Some(Self { pattern, symbolic, places, entries, shift: 0.0 })
    }

    pub fn assemble(
        &mut self,
        set: &ActiveSet<'_>,
        z: &[f64],
        cost_weight: f64,
        multipliers: &[f64],
        stiffness: &[f64],
    ) {
        self.entries.fill(0.0);
        let (at, mut first, mut triangle) = (set.point(z), 0, Vec::new());
        for (k, ends) in set.starts.windows(2).enumerate() {
            let slopes = &set.slopes[ends[0]..ends[1]];
            if stiffness[k] > 0.0 {
                triangle.clear();
                for (a, slope) in slopes.iter().enumerate() {
                    triangle.extend(slopes[..=a].iter().map(|other| stiffness[k] * slope * other));
                }
                set.add_curvature(k, &at, -multipliers[k], &mut triangle);
                triangle
                    .iter()
                    .zip(&self.places[first..])
                    .for_each(|(term, &place)| self.entries[place as usize] += term);
            }
            first += slopes.len() * (slopes.len() + 1) / 2;
        }
        for (term, &place) in set.cost_curvature(z).iter().zip(&self.places[first..]) {
            self.entries[place as usize] += cost_weight * term;
        }
    }

    /// Factors the matrix plus the least multiple of the identity, from `damping` up, that makes it positive definite.
    pub fn factor(&mut self, damping: f64) -> Option<Factor> {
        let mut shift = (self.shift / 5.0).max(damping);
        let diagonal = &self.pattern.col_ptr()[..self.pattern.ncols()];
        for _ in 0..24 {
            let mut entries = self.entries.clone();
            // The relative part outweighs the rounding of stiff rows.
            diagonal.iter().for_each(|&at| entries[at] += shift + 2e-15 * entries[at].abs());
            let matrix = SparseColMatRef::new(self.pattern.as_ref(), &entries);
            if let Ok(factor) = Llt::try_new_with_symbolic(self.symbolic.clone(), matrix, Side::Lower) {
                self.shift = shift;
                return Some(Factor(factor));
            }
            shift = (shift * 6.0).max(1e-4);
        }
        None
    }
}

pub(super) struct Factor(Llt<usize, f64>);

impl Factor {
    /// The Newton step for a gradient.
    pub fn step(&self, gradient: &[f64]) -> Vec<f64> {
        let mut step: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        self.0.solve_in_place(MatMut::from_column_major_slice_mut(&mut step, gradient.len(), 1));
        step
    }
}

/// `z + share * step`.
pub(super) fn moved(z: &[f64], share: f64, step: &[f64]) -> Vec<f64> {
    z.iter().zip(step).map(|(z, step)| z + share * step).collect()
}
