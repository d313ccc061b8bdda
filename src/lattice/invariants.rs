//! What a researcher reads off a packing.

use serde::{Deserialize, Serialize};

use super::cell::{Cell, SHELL_WIDTH, Tight};
use super::count::whole_if_possible;
use super::halt::Halt;
use super::{names, voronoi};
use crate::geometry::vector::{Vector, dot};
use crate::geometry::volume::unit_ball_volume;

const MOST_SHELLS: usize = 6;
/// The largest least norm that an integer Gram matrix is sought with.
const LARGEST_MINIMUM: u32 = 2000;

/// None of these depends on the scale. Those that only a lattice has are absent with several balls per cell.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Invariants {
    pub density: f64,
    /// The mean over the balls of a cell.
    #[serde(serialize_with = "whole_if_possible")]
    pub kissing: f64,
    /// The known lattice that has the same dimension, density and kissing number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub center_density: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hermite: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub perfect: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eutactic: Option<bool>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub theta: Vec<Shell>,
}

/// A term of the theta series.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Shell {
    /// The squared distance, over that of the closest pairs.
    pub norm: f64,
    /// How many centres lie that far from a ball's, on average.
    #[serde(serialize_with = "whole_if_possible")]
    pub count: f64,
}

impl Invariants {
    /// Those that take long are left out once `halt` says so.
    pub fn of(packing: &Tight, halt: Halt<'_>) -> Self {
        let (cell, [density, kissing]) = (&packing.cell, packing.merit());
        let (d, is_lattice) = (cell.dimension(), cell.balls() == 1);
        let mut shortest = Vec::new();
        if is_lattice {
            cell.for_each_pair(1.0 + SHELL_WIDTH, halt, |pair| {
                shortest.extend_from_slice(&pair.vector[..d]);
                1.0 + SHELL_WIDTH
            });
        }
        let judge = |test: &dyn Fn() -> bool| (is_lattice && !halt()).then(test).filter(|_| !halt());
        Self {
            density,
            kissing,
            name: names::by_invariants(d, cell.balls(), density, kissing),
            center_density: Some(density / unit_ball_volume(d)),
            hermite: is_lattice.then(|| cell.volume().powf(-2.0 / d as f64)),
            perfect: judge(&|| voronoi::is_perfect(&shortest, d)),
            eutactic: judge(&|| voronoi::is_eutactic(&shortest, d, halt)),
            theta: shells(cell, affordable_norm(cell, kissing), MOST_SHELLS, halt),
        }
    }
}

/// The squared radius of a ball that is expected to hold a few dozen times as many centres as touch.
fn affordable_norm(cell: &Cell, kissing: f64) -> f64 {
    let balls = cell.balls() as f64;
    let affordable = (30.0 * kissing).max(2e5 / balls) / balls;
    // A lattice with a dense sublattice has more short vectors than its own volume suggests.
    let (mut volume, mut bound) = (1.0, 16f64);
    for (axis, row) in cell.basis.iter().enumerate() {
        volume *= row[axis];
        bound = bound.min((affordable * volume / unit_ball_volume(axis + 1)).powf(2.0 / (axis + 1) as f64));
    }
    bound.max(1.0 + SHELL_WIDTH)
}

/// The first shells, up to a norm and a count. There are none if it was halted.
pub(super) fn shells(cell: &Cell, last_norm: f64, most: usize, halt: Halt<'_>) -> Vec<Shell> {
    let (mut shells, balls) = (Vec::<(f64, u64)>::new(), cell.balls() as f64);
    let mut bound = last_norm * (1.0 + 2.0 * SHELL_WIDTH);
    cell.for_each_pair(bound, halt, |pair| {
        let place = shells.partition_point(|(norm, _)| norm * (1.0 + SHELL_WIDTH) < pair.norm);
        match shells.get_mut(place).filter(|(norm, _)| *norm <= pair.norm * (1.0 + SHELL_WIDTH)) {
            Some((_, pairs)) => *pairs += 1,
            None => shells.insert(place, (pair.norm, 1)),
        }
        if shells.len() >= most {
            shells.truncate(most);
            bound = bound.min(shells[most - 1].0 * (1.0 + SHELL_WIDTH));
        }
        bound
    });
    let shell =
        |(norm, pairs): (f64, u64)| Shell { norm: (norm * 1e9).round() / 1e9, count: 2.0 * pairs as f64 / balls };
    shells.into_iter().filter(|(norm, _)| *norm <= last_norm && !halt()).map(shell).collect()
}

/// The smallest multiple of the Gram matrix that is whole. `norm` is the squared length of the shortest vector.
pub(super) fn integer_gram(basis: &[Vector], norm: f64) -> Option<Vec<Vec<i64>>> {
    let gram: Vec<f64> = basis.iter().flat_map(|a| basis.iter().map(move |b| dot(a, b) / norm)).collect();
    let is_whole =
        |factor: &f64| gram.iter().all(|x| x.abs() < 1e6 && (x - (x * factor).round() / factor).abs() < 1e-10);
    let factor = (1..=LARGEST_MINIMUM).map(f64::from).find(is_whole)?;
    Some(gram.chunks(basis.len()).map(|row| row.iter().map(|x| (x * factor).round() as i64).collect()).collect())
}
