//! How much of a bed has crystallised.

use rayon::prelude::*;

use crate::geometry::neighbors::BallIndex;
use crate::geometry::vector::{dot, normalize};

/// From this share on, a bed is called partly ordered.
pub(crate) const ORDERED: f64 = 0.2;
const SAMPLE: usize = 1000;
/// Two balls are bonded as in a crystal if their sixfold orders correlate by more than this (ten Wolde and others, 1996).
const ALIKE: f64 = 0.7;
/// Neighbours lie within this many of a ball's radii from its surface.
const SHELL: f64 = 0.6;

/// The share of a sample of balls that have such bonds to most of their neighbours. The centres must lie in the cell.
pub(crate) fn crystalline_share(centers: &[f64], radii: &[f64], periods: Vec<f64>) -> f64 {
    let (d, index) = (periods.len(), BallIndex::new(centers, radii, periods));
    let bonds = |ball: usize| {
        let mut bonds: Vec<(usize, Vec<f64>)> = Vec::new();
        index.near(&centers[ball * d..][..d], radii[ball] * (1.0 + SHELL * (3.0 / d as f64).min(1.0)), |other| {
            let mut way: Vec<f64> = (0..d).map(|k| centers[other.ball * d + k] - other.point[k]).collect();
            if normalize(&mut way) > 0.0 {
                bonds.push((other.ball, way));
            }
        });
        bonds
    };
    // By the addition theorem, this is the product of two balls' spherical harmonics.
    let product = |a: &[(usize, Vec<f64>)], b: &[(usize, Vec<f64>)]| -> f64 {
        a.iter().flat_map(|a| b.iter().map(|b| sixfold(d, dot(&a.1, &b.1)))).sum()
    };
    let is_crystalline = |ball: &usize| {
        let own = bonds(*ball);
        let size = product(&own, &own);
        let is_alike = |other: &Vec<_>| product(&own, other) > ALIKE * (size * product(other, other)).sqrt();
        2 * own.iter().map(|bond| bonds(bond.0)).filter(is_alike).count() > own.len()
    };
    let sample: Vec<usize> = (0..radii.len()).step_by(radii.len().div_ceil(SAMPLE).max(1)).collect();
    sample.par_iter().copied().filter(is_crystalline).count() as f64 / sample.len().max(1) as f64
}

/// Gegenbauer's polynomial of degree 6 for the sphere in `d` dimensions, with the value 1 at 1.
fn sixfold(d: usize, cosine: f64) -> f64 {
    let (d, mut values) = (d.max(2) as f64, [1.0, cosine]);
    for n in (1..6).map(f64::from) {
        values = [values[1], ((2.0 * n + d - 2.0) * cosine * values[1] - n * values[0]) / (n + d - 2.0)];
    }
    values[1]
}
