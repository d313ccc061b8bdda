//! A polytope from outside. Any sum of its halfspaces with weights of at least 0 is a halfspace that holds it, so a ball
//! beyond such a sum is proved clear. Doubles only suggest the weights; the proof is exact.

use nalgebra::{DMatrix, DVector};

use super::decide::decide;
use super::number::{Margin, Real, Rounded};
use super::probe::{LocalProbe, Nest, Probe};
use crate::model::shape::Halfspace;

/// Cramer's rule gives exact weights for this many faces, so that even a ball that just touches an edge passes.
const EXACT_FACES: usize = 5;

pub(super) fn excludes(nest: &Nest, sides: &[Halfspace], probe: Probe) -> Margin {
    let rough = nest.localize::<Rounded>(probe);
    let beyond: Vec<f64> = sides.iter().map(|side| rough.beyond_plane(side).estimate() / length(side)).collect();
    let furthest = (0..sides.len()).max_by(|&a, &b| beyond[a].total_cmp(&beyond[b])).unwrap_or_default();
    let alone = decide!(probe.is_typed(), N => beyond_sum(&nest.localize(probe), &[(&sides[furthest], N::of(1.0))]));
    if alone.holds || !(beyond[furthest] > 0.0 && beyond[furthest].is_finite()) {
        return alone;
    }

    // Least-distance programming (Lawson and Hanson 1974, chapter 23) finds the faces at the nearest point.
    let d = probe.center.len();
    let entry = |row: usize, face: usize| match sides[face].normal.get(row) {
        Some(component) => component / length(&sides[face]),
        None => (beyond[face] / beyond[furthest]).max(-1e9),
    };
    let weights = nonnegative_fit(&DMatrix::from_fn(d + 1, sides.len(), entry), &unit_vector(d + 1, d, 1.0));
    let faces: Vec<&Halfspace> = weights.iter().map(|weight| &sides[weight.0]).collect();
    let suggested = decide!(probe.is_typed(), N => {
        let terms = faces.iter().zip(&weights).map(|(side, weight)| (*side, N::of(weight.1 / length(side))));
        beyond_sum(&nest.localize(probe), &terms.collect::<Vec<_>>())
    });
    let is_close = suggested.amount > -1e-9 * rough.need.estimate();
    if suggested.holds || !is_close || faces.len() > EXACT_FACES {
        return alone.or(suggested);
    }
    suggested.or(decide!(probe.is_typed(), N => {
        let at = nest.localize::<N>(probe);
        beyond_sum(&at, &exact_weights(&at, &faces))
    }))
}

fn length(side: &Halfspace) -> f64 {
    side.normal.iter().map(|n| n * n).sum::<f64>().sqrt()
}

fn beyond_sum<N: Real>(at: &LocalProbe<N>, terms: &[(&Halfspace, N)]) -> Option<Margin> {
    if terms.iter().all(|term| term.1.estimate() == 0.0) {
        return Some(Margin { holds: false, amount: f64::NEG_INFINITY });
    }
    let distance = N::sum(terms.iter().map(|(side, weight)| at.beyond_plane(side) * weight.clone()));
    let component = |axis: usize| N::sum(terms.iter().map(|(side, weight)| N::of(side.normal[axis]) * weight.clone()));
    at.clears_plane(distance, (0..at.point.len()).map(component))
}

/// The weights, up to a common factor, of the way from where the faces meet to the point.
fn exact_weights<'a, N: Real>(at: &LocalProbe<N>, faces: &[&'a Halfspace]) -> Vec<(&'a Halfspace, N)> {
    let gram =
        |a: usize, b: usize| N::sum(faces[a].normal.iter().zip(&faces[b].normal).map(|(a, b)| N::of(*a) * N::of(*b)));
    let rows: Vec<usize> = (0..faces.len()).collect();
    let weight = |face: usize| {
        determinant(&rows, &|row, column| if column == face { at.beyond_plane(faces[row]) } else { gram(row, column) })
    };
    rows.iter().map(|&face| (faces[face], weight(face).positive_part())).collect()
}

/// Of the given rows and as many leading columns.
fn determinant<N: Real>(rows: &[usize], entry: &impl Fn(usize, usize) -> N) -> N {
    let Some(column) = rows.len().checked_sub(1) else { return N::of(1.0) };
    N::sum((0..rows.len()).map(|k| {
        let term = entry(rows[k], column) * determinant(&[&rows[..k], &rows[k + 1..]].concat(), entry);
        if (k + column) % 2 == 0 { term } else { -term }
    }))
}

/// Ends along an axis that hold the polytope: a sum of halfspaces that faces that way gives each.
pub(super) fn bounds(sides: &[Halfspace], axis: usize) -> [f64; 2] {
    let d = sides[0].normal.len();
    let normals = DMatrix::from_fn(d, sides.len(), |row, face| sides[face].normal[row] / length(&sides[face]));
    [-1.0, 1.0].map(|sign| {
        let direction = unit_vector(d, axis, sign);
        let weights = nonnegative_fit(&normals, &direction);
        let offsets =
            || weights.iter().map(|&(face, weight)| weight * sides[face].offset.value(&[]) / length(&sides[face]));
        let missed = residual(&normals, &direction, &weights).norm();
        let largest = sides.iter().map(|side| side.offset.value(&[]).abs() / length(side)).fold(0.0, f64::max);
        let end = offsets().sum::<f64>() + 1e-6 * (largest + offsets().map(f64::abs).sum::<f64>());
        sign * if missed < 1e-12 { end } else { f64::INFINITY }
    })
}

fn unit_vector(size: usize, axis: usize, sign: f64) -> DVector<f64> {
    DVector::from_fn(size, |row, _| if row == axis { sign } else { 0.0 })
}

fn residual(columns: &DMatrix<f64>, target: &DVector<f64>, weights: &[(usize, f64)]) -> DVector<f64> {
    weights.iter().fold(target.clone(), |rest, &(column, weight)| rest - columns.column(column) * weight)
}

/// The columns and their weights above 0 whose sum comes nearest to `target`, by Lawson and Hanson's method.
fn nonnegative_fit(columns: &DMatrix<f64>, target: &DVector<f64>) -> Vec<(usize, f64)> {
    let mut weights: Vec<(usize, f64)> = Vec::new();
    for _ in 0..20 * columns.nrows() {
        let pulls = columns.tr_mul(&residual(columns, target, &weights));
        let unused = (0..pulls.len()).filter(|&column| pulls[column] > 1e-15 && weights.iter().all(|w| w.0 != column));
        match unused.max_by(|&a, &b| pulls[a].total_cmp(&pulls[b])) {
            Some(column) if weights.len() < columns.nrows() => weights.push((column, 0.0)),
            _ => break,
        }
        while !weights.is_empty() {
            let factors = columns.select_columns(weights.iter().map(|weight| &weight.0).collect::<Vec<_>>()).qr();
            let best = factors.r().solve_upper_triangular(&factors.q().tr_mul(target));
            let Some(best) = best.filter(|best| best.iter().all(|weight| weight.is_finite())) else { return weights };
            let stops =
                (0..weights.len()).filter(|&k| best[k] < 0.0).map(|k| (weights[k].1 / (weights[k].1 - best[k]), k));
            let stop = stops.min_by(|a, b| a.0.total_cmp(&b.0));
            let share = stop.map_or(1.0, |stop| stop.0);
            weights
                .iter_mut()
                .zip(&best)
                .for_each(|(weight, best)| weight.1 = (weight.1 + share * (best - weight.1)).max(0.0));
            match stop {
                Some((_, k)) => weights.swap_remove(k),
                None => break,
            };
        }
    }
    weights
}
