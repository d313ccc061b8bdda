//! The first terms of a packing's theta series, and its Gram matrix in whole numbers.

use serde::{Deserialize, Serialize};

use super::cell::{Cell, SHELL_WIDTH, Tight};
use super::count::whole_if_possible;
use super::halt::Halt;
use crate::geometry::vector::{Vector, dot};
use crate::geometry::volume::unit_ball_volume;

const MOST_SHELLS: usize = 6;
/// The largest least norm that an integer Gram matrix is sought with.
const LARGEST_MINIMUM: u32 = 2000;

/// A term of the theta series.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Shell {
    /// The squared distance, over that of the closest pairs.
    pub norm: f64,
    /// How many centres lie that far from a ball's, on average.
    #[serde(serialize_with = "whole_if_possible")]
    pub count: f64,
    /// Its distances spread or run into the next shell's, so that another basis could count them otherwise.
    #[serde(skip)]
    pub is_blurred: bool,
}

/// The pairs whose norms lie within a shell's width of the first that was met.
#[derive(Clone, Copy)]
struct Cluster {
    norm: f64,
    ends: [f64; 2],
    pairs: u64,
}

/// The shells that take little longer to find than the first.
pub(super) fn first_shells(packing: &Tight, halt: Halt<'_>) -> Vec<Shell> {
    let affordable = affordable_norm(&packing.cell, packing.kissing);
    // Between two norms that can occur, an enumeration only costs more.
    match grain(&packing.cell).map(|grain| 1.0 + ((affordable - 1.0) / grain).floor() * grain) {
        Some(1.0) if !halt() => vec![Shell { norm: 1.0, count: packing.kissing, is_blurred: false }],
        last => shells(&packing.cell, last.map_or(affordable, |last| last * (1.0 + SHELL_WIDTH)), MOST_SHELLS, halt),
    }
}

/// What all norms of a lattice are multiples of, if its Gram matrix is whole.
fn grain(cell: &Cell) -> Option<f64> {
    let gram = integer_gram(&cell.basis, 1.0).filter(|_| cell.balls() == 1)?;
    let terms = gram.iter().enumerate().flat_map(|(i, row)| row[..i].iter().map(|x| 2 * x).chain([row[i]]));
    Some(terms.fold(0, num_integer::gcd) as f64 * dot(&cell.basis[0], &cell.basis[0]) / gram[0][0] as f64)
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
    let enter = |clusters: &mut Vec<Cluster>, new: Cluster| {
        let place = clusters.partition_point(|known| known.norm * (1.0 + SHELL_WIDTH) < new.norm);
        match clusters.get_mut(place).filter(|known| known.norm <= new.norm * (1.0 + SHELL_WIDTH)) {
            Some(Cluster { ends: [low, high], pairs, .. }) => {
                (*low, *high, *pairs) = (low.min(new.ends[0]), high.max(new.ends[1]), *pairs + new.pairs);
            }
            None => clusters.insert(place, new),
        }
        clusters.truncate(most + 1);
    };
    let parts = cell.in_parts(|part| {
        let (mut clusters, mut bound) = (Vec::new(), last_norm * (1.0 + 4.0 * SHELL_WIDTH));
        cell.for_each_pair_in(part, bound, halt, |pair| {
            enter(&mut clusters, Cluster { norm: pair.norm, ends: [pair.norm; 2], pairs: 1 });
            bound = clusters.get(most - 1).map_or(bound, |last| bound.min(last.norm * (1.0 + 4.0 * SHELL_WIDTH)));
            bound
        });
        clusters
    });
    let (mut clusters, balls) = (Vec::new(), cell.balls() as f64);
    parts.into_iter().flatten().for_each(|cluster| enter(&mut clusters, cluster));
    let shell = |(place, &Cluster { norm, ends: [low, high], pairs }): (usize, &Cluster)| Shell {
        norm: (norm * 1e9).round() / 1e9,
        count: 2.0 * pairs as f64 / balls,
        is_blurred: high > low * (1.0 + SHELL_WIDTH / 2.0)
            || clusters.get(place + 1).is_some_and(|next| next.ends[0] < high * (1.0 + 2.0 * SHELL_WIDTH)),
    };
    clusters.iter().enumerate().take(most).filter(|(_, it)| it.norm <= last_norm && !halt()).map(shell).collect()
}

/// The smallest multiple of the Gram matrix that is whole. `norm` is the squared length of the shortest vector.
pub(super) fn integer_gram(basis: &[Vector], norm: f64) -> Option<Vec<Vec<i64>>> {
    let gram: Vec<f64> = basis.iter().flat_map(|a| basis.iter().map(move |b| dot(a, b) / norm)).collect();
    let is_whole =
        |factor: &f64| gram.iter().all(|x| x.abs() < 1e6 && (x - (x * factor).round() / factor).abs() < 1e-10);
    let factor = (1..=LARGEST_MINIMUM).map(f64::from).find(is_whole)?;
    Some(gram.chunks(basis.len()).map(|row| row.iter().map(|x| (x * factor).round() as i64).collect()).collect())
}
