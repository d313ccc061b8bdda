//! Perfection and eutaxy. By Voronoi's theorem a lattice is a local optimum of density exactly when it has both.
//!
//! Both look at the projections `v vᵀ` of the shortest vectors.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::cell::{Cell, SHELL_WIDTH};
use super::forms::Rows;
use super::forms::modular::Annihilator;
use super::forms::short::{Measure, scattered};
use super::halt::{Halt, Reach, unless_halted};
use crate::geometry::vector::smallest;

/// How many projections are held in memory at a time.
const BLOCK: usize = 512;
/// The blocks that one thread sums at a time.
const PIECE: usize = 16;
/// A Hessian costs as much as many steps, so it serves for as long as each leaves at most this share of the residual.
const STALE: f64 = 0.5;
const MOST_FACTORINGS: usize = 60;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Extremity {
    Imperfect,
    Perfect,
    /// Perfect and eutactic.
    Extreme,
}

impl Extremity {
    /// Of a reduced lattice whose shortest vectors have length 1.
    pub fn of(lattice: &Cell, halt: Halt<'_>) -> Reach<Self> {
        let shortest = lattice.shortest(Measure::Within(SHELL_WIDTH), halt)?;
        Ok(match is_perfect(&shortest, halt)? {
            true if is_eutactic(lattice, &shortest, halt)? => Self::Extreme,
            true => Self::Perfect,
            false => Self::Imperfect,
        })
    }
}

/// The vector whose product with the lower triangle of a form is that form's value at `x`.
pub(super) fn square(x: &[i64]) -> Vec<i64> {
    let mut entries = Vec::with_capacity(x.len() * (x.len() + 1) / 2);
    for (row, own) in x.iter().enumerate() {
        entries.extend(x[..row].iter().map(|other| 2 * own * other).chain([own * own]));
    }
    entries
}

/// Whether the projections span all symmetric matrices, in whole numbers.
pub(super) fn is_perfect(shortest: &Rows, halt: Halt<'_>) -> Reach<bool> {
    let size = entries(shortest[0].len());
    let mut free = Annihilator::new(size);
    for (turn, x) in scattered(shortest).enumerate().filter(|_| shortest.len() >= size) {
        if free.insert(&square(x)) && free.is_spent() {
            return Ok(true);
        } else if turn.is_multiple_of(16) {
            unless_halted(halt)?;
        }
    }
    Ok(false)
}

/// Whether the identity is a sum of all the projections with positive weights.
///
/// Weights `exp(vᵀXv)` do it exactly where `Σ exp(vᵀXv) - tr X` is least, so Newton's method looks for that point.
/// Without one, it drives some weights towards zero for ever.
pub(super) fn is_eutactic(lattice: &Cell, shortest: &Rows, halt: Halt<'_>) -> Reach<bool> {
    let (d, mut vectors) = (lattice.dimension(), Vec::new());
    shortest.iter().for_each(|x| vectors.extend(&lattice.point(x)[..d]));
    let holds = has_weights(&vectors, d, halt);
    unless_halted(halt).map(|()| holds)
}

fn has_weights(vectors: &[f64], d: usize, halt: Halt<'_>) -> bool {
    let (count, size) = (vectors.len() / d, entries(d));
    let mut weights = vec![d as f64 / count as f64; count];
    let identity = DVector::from_iterator(size, (0..d).flat_map(|i| (0..=i).map(move |j| f64::from(i == j))));
    let (mut factor, mut factorings, mut before) = (None, 0..MOST_FACTORINGS, 0.0);
    while !halt() {
        let mut residual = identity.clone();
        for (block, weights) in vectors.chunks(BLOCK * d).zip(weights.chunks(BLOCK)) {
            residual -= projections(block, d) * DVector::from_column_slice(weights);
        }
        if weights.iter().any(|weight| !(1e-7..1e9).contains(&(weight * count as f64))) {
            return false;
        }
        // What is left over must be too little to take any weight.
        if residual.norm() < (1e-3 * smallest(weights.iter().copied())).min(1e-10) {
            return true;
        }
        if residual.norm() >= STALE * std::mem::replace(&mut before, residual.norm()) {
            // The ridge stands in for the directions that the projections of an imperfect lattice leave out.
            let hessian = || moments(vectors, d, &weights, halt) + DMatrix::identity(size, size) * 1e-12;
            factor = factorings.next().and_then(|_| hessian().cholesky());
        }
        let Some(step) = factor.as_ref().map(|factor| factor.solve(&residual)) else { return false };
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
