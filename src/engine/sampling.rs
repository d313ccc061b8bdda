//! The mean squared distance from a batch of points to a lattice. Each nearest point is exact (Schnorr and Euchner, 1994).
//!
//! A point's coordinates in the basis are `shift + index * strides`, modulo 1. With a random shift each point is evenly
//! distributed, and the batch is spread more evenly than independent points are.

use std::sync::Arc;

use super::Work;
use crate::geometry::vector::{Vector, largest};
use crate::model::MAX_DIMENSION;

/// A triangular basis whose largest height is 1.
#[derive(Debug)]
pub(crate) struct Triangle {
    pub dimension: usize,
    /// For each level: every row's entry there over the level's height, with zeros up to its own, and then that height squared.
    pub levels: Vec<f32>,
}

impl Triangle {
    /// Returns the largest height too.
    pub fn of(basis: &[Vector]) -> (Self, f64) {
        let (dimension, unit) = (basis.len(), largest(basis.iter().enumerate().map(|(axis, row)| row[axis])));
        let level = |(level, own): (usize, &Vector)| {
            let shares = basis.iter().enumerate().map(|(row, x)| if row > level { x[level] / own[level] } else { 0.0 });
            Vec::from_iter(shares.chain([(own[level] / unit).powi(2)]).map(|x| x as f32))
        };
        (Self { dimension, levels: basis.iter().enumerate().flat_map(level).collect() }, unit)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Sampling {
    pub lattice: Arc<Triangle>,
    /// In units of 2^-32.
    pub shift: [u32; MAX_DIMENSION],
    /// There is none after a halt.
    pub mean: Option<f64>,
}

/// A point takes longer with each dimension, so a batch has fewer.
pub(crate) fn batch_size(dimension: usize) -> usize {
    2048 >> (dimension.saturating_sub(8) / 2).min(6)
}

/// The fractions of the square roots of the primes (Richtmyer).
pub(super) fn strides() -> [u32; MAX_DIMENSION] {
    let mut primes = (2u32..).filter(|n| (2..*n).all(|divisor| n % divisor != 0));
    std::array::from_fn(|_| primes.next().map_or(0, |prime| (f64::from(prime).sqrt().fract() * 2f64.powi(32)) as u32))
}

impl Work for Sampling {
    fn steps(&self) -> u64 {
        self.mean.map_or(0, |_| batch_size(self.lattice.dimension) as u64)
    }
}
