//! Whether the identity is a sum of the projections `v vᵀ` of some vectors, all with positive weights.
//!
//! Weights `exp(vᵀXv)` do it exactly where `Σ exp(vᵀXv) - tr X` is least, so Newton's method looks for that point.
//! Without one, it drives some weights towards zero for ever.

use nalgebra::{Cholesky, DMatrix, DMatrixView, DVector, Dyn};
use rayon::prelude::*;

use super::halt::Halt;
use crate::geometry::vector::{dot, largest, smallest};

/// How many vectors are multiplied at a time.
const BLOCK: usize = 512;
/// The blocks that one thread sums at a time.
const PIECE: usize = 16;
/// A Hessian costs as much as many steps, so it serves for as long as each leaves at most this share of the residual.
const STALE: f64 = 0.5;
const MOST_SOLVES: usize = 60;
/// Only a large group gives more than a piece of vectors. Few forms are invariant under that, so conjugate gradients need no
/// Hessian to leave this share of a residual in so many rounds.
const CONJUGATE: (f64, usize) = (1e-5, 60);

/// Symmetric, with a row per axis.
type Square = DMatrix<f64>;

/// The coordinates of one vector after another.
pub(super) struct Star {
    pub dimension: usize,
    pub coordinates: Vec<f64>,
}

impl Star {
    /// It means nothing once halted.
    pub fn is_eutactic(&self, halt: Halt<'_>) -> bool {
        let (d, count) = (self.dimension, self.coordinates.len() / self.dimension);
        let mut weights = vec![d as f64 / count as f64; count];
        let (mut factor, mut solves, mut before) = (None, 0..MOST_SOLVES, 0.0);
        while !halt() && weights.iter().all(|weight| (1e-7..1e9).contains(&(weight * count as f64))) {
            let residual = Square::identity(d, d) - self.sum(&weights);
            // What is left over must be too little to take any weight.
            if residual.norm() < (1e-3 * smallest(weights.iter().copied())).min(1e-10) {
                return true;
            }
            let is_stale = residual.norm() >= STALE * std::mem::replace(&mut before, residual.norm());
            if is_stale && solves.next().is_none() {
                return false;
            }
            let is_many = factor.is_none() && count > PIECE * BLOCK;
            let step = is_many.then(|| self.conjugate_step(&weights, &residual, halt)).flatten().or_else(|| {
                if is_stale || factor.is_none() {
                    factor = self.hessian(&weights, halt);
                }
                Some(solved(factor.as_ref()?, &residual))
            });
            let Some(changes) = step.map(|step| self.values(&step)) else { return false };
            let longest = largest(changes.iter().map(|change| change.abs()));
            if longest < 1e-12 {
                return false;
            }
            weights.iter_mut().zip(changes).for_each(|(weight, change)| *weight *= (change / longest.max(1.0)).exp());
        }
        false
    }

    /// Each has a vector per column.
    fn blocks(&self) -> impl Iterator<Item = DMatrixView<'_, f64>> {
        let d = self.dimension;
        self.coordinates.chunks(BLOCK * d).map(move |block| DMatrixView::from_slice(block, d, block.len() / d))
    }

    /// Of the projections, with weights.
    fn sum(&self, weights: &[f64]) -> Square {
        let mut sum = Square::zeros(self.dimension, self.dimension);
        self.blocks()
            .zip(weights.chunks(BLOCK))
            .for_each(|(block, weights)| add_squares(&mut sum, block.into(), weights));
        sum
    }

    /// Of a quadratic form, at each vector.
    fn values(&self, form: &Square) -> Vec<f64> {
        let (d, images) = (self.dimension, self.blocks().map(|block| form * block));
        let mut values = Vec::with_capacity(self.coordinates.len() / d);
        for (images, block) in images.zip(self.coordinates.chunks(BLOCK * d)) {
            values.extend(images.as_slice().chunks(d).zip(block.chunks(d)).map(|(image, v)| dot(image, v)));
        }
        values
    }

    fn conjugate_step(&self, weights: &[f64], residual: &Square, halt: Halt<'_>) -> Option<Square> {
        let (mut step, mut left, mut direction) = (residual * 0.0, residual.clone(), residual.clone());
        for _ in (0..CONJUGATE.1).take_while(|_| !halt()) {
            let loads =
                Vec::from_iter(self.values(&direction).iter().zip(weights).map(|(value, weight)| value * weight));
            let (image, before) = (self.sum(&loads), left.norm_squared());
            let length = before / direction.dot(&image);
            step += &direction * length;
            left -= image * length;
            if left.norm() <= CONJUGATE.0 * residual.norm() {
                return Some(step);
            }
            direction = &left + direction * (left.norm_squared() / before);
        }
        None
    }

    /// The factor of the weighted sum of each projection's lower triangle times its own transpose.
    fn hessian(&self, weights: &[f64], halt: Halt<'_>) -> Option<Cholesky<f64, Dyn>> {
        let (d, size) = (self.dimension, triangle(self.dimension).count());
        let sum_of = |(vectors, weights): (&[f64], &[f64])| {
            let mut sum = DMatrix::zeros(size, size);
            for (block, weights) in vectors.chunks(BLOCK * d).zip(weights.chunks(BLOCK)).take_while(|_| !halt()) {
                let mut triangles = Vec::with_capacity(weights.len() * size);
                for v in block.chunks(d) {
                    (0..d).for_each(|i| triangles.extend(v[..=i].iter().map(|x| x * v[i])));
                }
                add_squares(&mut sum, DMatrix::from_vec(size, weights.len(), triangles), weights);
            }
            sum
        };
        let pieces = self.coordinates.par_chunks(PIECE * BLOCK * d).zip(weights.par_chunks(PIECE * BLOCK));
        // The ridge stands in for the directions that the projections of an imperfect lattice leave out.
        let ridge = DMatrix::identity(size, size) * 1e-12;
        pieces.map(sum_of).collect::<Vec<_>>().into_iter().fold(ridge, |sum, piece| sum + piece).cholesky()
    }
}

fn triangle(d: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..d).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

/// Adds each column times its own transpose and its weight.
fn add_squares(sum: &mut DMatrix<f64>, mut columns: DMatrix<f64>, weights: &[f64]) {
    let rows = columns.transpose();
    columns.column_iter_mut().zip(weights).for_each(|(mut column, weight)| column *= *weight);
    sum.gemm(1.0, &columns, &rows, 1.0);
}

/// Newton's step, as the lower triangle of a form.
fn solved(hessian: &Cholesky<f64, Dyn>, residual: &Square) -> DMatrix<f64> {
    let (d, mut step) = (residual.nrows(), residual * 0.0);
    let entries = hessian.solve(&DVector::from_vec(triangle(d).map(|place| residual[place]).collect()));
    triangle(d).zip(&entries).for_each(|(place, entry)| step[place] = *entry);
    step
}

#[test]
fn few_vectors_and_many_get_the_same_true_verdict() {
    let rng = &mut crate::random::stream(1, 0);
    for count in [400, 3 * PIECE * BLOCK] {
        // On the cone where the first coordinate's square is a sixth, a form without a trace vanishes. Within it none is negative.
        let mut star = |least: f64, most: f64| {
            let unit = |place: usize| {
                let mut v = [0; 6].map(|_| crate::random::normal(rng));
                let first = if place.is_multiple_of(50) { least } else { most };
                let scale = ((1.0 - first) / dot(&v[1..], &v[1..])).sqrt();
                v = v.map(|x| x * scale);
                v[0] = first.sqrt().copysign(v[0]);
                v
            };
            Star { dimension: 6, coordinates: (0..count).flat_map(unit).collect() }.is_eutactic(super::halt::NEVER)
        };
        assert!(star(0.01, 0.2) && star(0.16, 0.168), "{count}");
        assert!(!star(0.17, 0.3) && !star(1.0 / 6.0, 0.2), "{count}");
    }
}
