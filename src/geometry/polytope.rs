//! Convex polytopes: the true distance from outside, and the bounding box.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::vector::{Vector, ZERO, add_scaled, dot, largest, normalize, vector};

/// A linear program begins with at most so many.
const FEW_FACES: usize = 100;

/// The points with `normal · x <= offset`; the normal has length 1.
#[derive(Debug, Clone)]
pub(crate) struct Face {
    pub normal: Vec<f64>,
    pub offset: f64,
}

/// The signed distance to the polytope, positive outside, and its gradient.
pub(crate) fn signed_distance(faces: &[Face], x: &[f64]) -> (f64, Vector) {
    let ((first, excess), mut away) = (worst(faces, x), ZERO);
    if excess <= 0.0 {
        return (excess, vector(&faces[first].normal));
    }
    projection(faces, x).into_iter().for_each(|(face, weight)| add_scaled(&mut away, weight, &faces[face].normal));
    (normalize(&mut away[..x.len()]), away)
}

/// The face that a point lies farthest beyond, and how far.
fn worst(faces: &[Face], x: &[f64]) -> (usize, f64) {
    let excesses = faces.iter().map(|face| dot(&face.normal, x) - face.offset).enumerate();
    excesses.fold((0, f64::NEG_INFINITY), |a, b| if b.1 > a.1 { b } else { a })
}

/// The faces at the nearest point of the polytope, with the weights of their normals in the way from there to `x`.
/// It is Goldfarb and Idnani's dual method.
pub(crate) fn projection(faces: &[Face], x: &[f64]) -> Vec<(usize, f64)> {
    let (d, (first, excess)) = (x.len(), worst(faces, x));
    if excess <= 0.0 {
        return Vec::new();
    }
    let mut active = vec![(first, excess)];
    let tolerance = 4.0 * f64::EPSILON * (excess + largest(x.iter().map(|x| x.abs())));
    for _ in 0..4 * (faces.len() + d) {
        let mut foot = vector(x);
        active.iter().for_each(|&(face, weight)| add_scaled(&mut foot, -weight, &faces[face].normal));
        let (face, excess) = worst(faces, &foot[..d]);
        if excess <= tolerance || active.iter().any(|a| a.0 == face) {
            break;
        }
        let before = active.clone();
        if !activate(faces, face, excess, &mut active) {
            return before;
        }
    }
    active
}

/// Adds a violated face to the active ones, and releases those whose weight falls to zero on the way.
fn activate(faces: &[Face], face: usize, mut excess: f64, active: &mut Vec<(usize, f64)>) -> bool {
    let normal = &faces[face].normal;
    let mut weight = 0.0;
    loop {
        let of = |slot: usize| faces[active[slot].0].normal.as_slice();
        let gram = DMatrix::from_fn(active.len(), active.len(), |a, b| dot(of(a), of(b)));
        let along = DVector::from_fn(active.len(), |a, _| dot(of(a), normal));
        let Some(shares) = gram.cholesky().map(|gram| gram.solve(&along)) else { return false };
        let across = 1.0 - shares.dot(&along);
        let full = if across > 1e-14 { excess / across } else { f64::INFINITY };
        let blocking = (0..active.len()).filter(|&a| shares[a] > 0.0).map(|a| (active[a].1 / shares[a], a));
        let blocking = blocking.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(step, _)| *step < full);
        let step = blocking.map_or(full, |(step, _)| step);
        if !step.is_finite() {
            return false;
        }
        active.iter_mut().zip(&shares).for_each(|(active, share)| active.1 -= step * share);
        weight += step;
        excess -= step * across;
        let Some((_, slot)) = blocking else {
            active.push((face, weight));
            return true;
        };
        active.remove(slot);
    }
}

/// The low and high end along each axis, infinite where nothing bounds it; `None` if the polytope is empty.
pub(crate) fn bounds(faces: &[Face], dimension: usize) -> Option<Vec<[f64; 2]>> {
    let unit = largest(faces.iter().map(|face| face.offset.abs())).max(f64::MIN_POSITIVE);
    let reach = |axis: usize, sign: f64| {
        // Of many faces, few bound it this way. They are found by adding those that the answer so far violates most.
        let mut chosen: Vec<usize> = (0..faces.len()).step_by(faces.len().div_ceil(FEW_FACES).max(1)).collect();
        loop {
            let Farthest { end, point, is_ray } = farthest(chosen.iter().map(|face| &faces[*face]), unit, axis, sign)?;
            let excess = |face: &Face| dot(&face.normal, &point) - if is_ray { 0.0 } else { face.offset / unit };
            let mut violated: Vec<(f64, usize)> =
                faces.iter().map(excess).zip(0..).filter(|face| face.0 > 1e-9).collect();
            violated.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let fresh: Vec<usize> = violated
                .into_iter()
                .map(|face| face.1)
                .filter(|face| !chosen.contains(face))
                .take(4 * dimension)
                .collect();
            if fresh.is_empty() {
                return Some(sign * end * unit);
            }
            chosen.extend(fresh);
        }
    };
    (0..dimension).into_par_iter().map(|axis| Some([reach(axis, -1.0)?, reach(axis, 1.0)?])).collect()
}

struct Farthest {
    /// No point lies further.
    end: f64,
    /// One that lies about so far, or a direction without end.
    point: Vec<f64>,
    is_ray: bool,
}

/// How far the points within some faces go one way along an axis, in units; `None` if there is no such point.
fn farthest<'a>(faces: impl Iterator<Item = &'a Face> + Clone, unit: f64, axis: usize, sign: f64) -> Option<Farthest> {
    let rows = CscMatrix::from(faces.clone().map(|face| &face.normal));
    let offsets: Vec<f64> = faces.map(|face| face.offset / unit).collect();
    let cost: Vec<f64> = (0..rows.n).map(|other| if other == axis { -sign } else { 0.0 }).collect();
    let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
    let (flat, cones) = (CscMatrix::zeros((rows.n, rows.n)), [NonnegativeConeT(offsets.len())]);
    let mut solver = DefaultSolver::new(&flat, &cost, &rows, &offsets, &cones, settings).ok()?;
    solver.solve();
    let (mut point, weights) = (solver.solution.x, solver.solution.z);
    // The weighted sum of the faces is the bound. The margin covers the solver's tolerance.
    let end = (sign * point[axis]).max(dot(&weights, &offsets));
    let end = match solver.solution.status {
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => return None,
        SolverStatus::Solved => end + 1e-7,
        SolverStatus::AlmostSolved => end + 1e-4,
        _ => {
            normalize(&mut point);
            f64::INFINITY
        }
    };
    Some(Farthest { end, point, is_ray: end == f64::INFINITY })
}
