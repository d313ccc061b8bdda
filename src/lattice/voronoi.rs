//! Perfection and eutaxy. By Voronoi's theorem a lattice is a local optimum of density exactly when it has both.
//!
//! Both take the shortest vectors, of length 1 and one row each, and look at their projections `v vᵀ`.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::halt::Halt;

/// How many projections are held in memory at a time.
const BLOCK: usize = 512;
/// The blocks that one thread sums at a time.
const PIECE: usize = 16;

/// Whether the projections span all symmetric matrices.
pub(super) fn is_perfect(vectors: &[f64], d: usize, halt: Halt<'_>) -> bool {
    let count = vectors.len() / d;
    let spans = |stride: usize| {
        let sample: Vec<f64> = vectors.chunks(d).step_by(stride).flatten().copied().collect();
        let eigenvalues = moments(&sample, d, &vec![1.0; count], halt).symmetric_eigenvalues();
        eigenvalues.min() > 1e-12 * eigenvalues.max()
    };
    // A sample nearly always settles it for a lattice with very many.
    let stride = count / (20 * entries(d));
    count >= entries(d) && ((stride > 1 && spans(stride)) || spans(1))
}

/// Whether the identity is a sum of all the projections with positive weights.
///
/// Weights `exp(vᵀXv)` do it exactly where `Σ exp(vᵀXv) - tr X` is least, so Newton's method looks for that point.
/// Without one, it drives some weights towards zero for ever.
pub(super) fn is_eutactic(vectors: &[f64], d: usize, halt: Halt<'_>) -> bool {
    let (count, size) = (vectors.len() / d, entries(d));
    let mut weights = vec![d as f64 / count as f64; count];
    let identity = DVector::from_iterator(size, (0..d).flat_map(|i| (0..=i).map(move |j| f64::from(i == j))));
    for _ in (0..60).take_while(|_| !halt()) {
        let mut residual = identity.clone();
        for (block, weights) in vectors.chunks(BLOCK * d).zip(weights.chunks(BLOCK)) {
            residual -= projections(block, d) * DVector::from_column_slice(weights);
        }
        if weights.iter().any(|weight| !(1e-7..1e9).contains(&(weight * count as f64))) {
            return false;
        }
        if residual.norm() < 1e-10 {
            return true;
        }
        // The ridge stands in for the directions that the projections of an imperfect lattice leave out.
        let Some(factor) = (moments(vectors, d, &weights, halt) + DMatrix::identity(size, size) * 1e-12).cholesky()
        else {
            return false;
        };
        let step = factor.solve(&residual);
        let changes: Vec<f64> =
            vectors.chunks(BLOCK * d).flat_map(|block| Vec::from(projections(block, d).tr_mul(&step).data)).collect();
        let largest = changes.iter().fold(0f64, |largest, change| largest.max(change.abs()));
        if largest < 1e-12 {
            return false;
        }
        weights.iter_mut().zip(changes).for_each(|(weight, change)| *weight *= (change / largest.max(1.0)).exp());
    }
    false
}

fn entries(d: usize) -> usize {
    d * (d + 1) / 2
}

/// One column per vector: the lower triangle of its projection.
fn projections(vectors: &[f64], d: usize) -> DMatrix<f64> {
    let mut triangles = Vec::with_capacity(vectors.len() / d * entries(d));
    for v in vectors.chunks(d) {
        (0..d).for_each(|i| triangles.extend(v[..=i].iter().map(|x| x * v[i])));
    }
    DMatrix::from_vec(entries(d), vectors.len() / d, triangles)
}

/// The weighted sum of each projection times its own transpose.
fn moments(vectors: &[f64], d: usize, weights: &[f64], halt: Halt<'_>) -> DMatrix<f64> {
    let zeros = || DMatrix::zeros(entries(d), entries(d));
    let sum_of = |(vectors, weights): (&[f64], &[f64])| {
        let mut sum = zeros();
        for (block, weights) in vectors.chunks(BLOCK * d).zip(weights.chunks(BLOCK)).take_while(|_| !halt()) {
            let mut columns = projections(block, d);
            let rows = columns.transpose();
            columns.column_iter_mut().zip(weights).for_each(|(mut column, weight)| column *= *weight);
            sum.gemm(1.0, &columns, &rows, 1.0);
        }
        sum
    };
    let pieces = vectors.par_chunks(PIECE * BLOCK * d).zip(weights.par_chunks(PIECE * BLOCK));
    pieces.map(sum_of).collect::<Vec<_>>().into_iter().fold(zeros(), |sum, piece| sum + piece)
}
