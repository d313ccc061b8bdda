//! Lattices that are built and not relaxed: from a cyclotomic field or from Kneser's neighbours, and the sections of any.

mod cyclotomic;
mod kneser;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cell::Cell;
use super::forms::short::Measure;
use super::forms::{Rows, identity, modular::image};
use super::halt::{Halt, OVERFLOW, Reach};
use crate::geometry::vector::{ZERO, dot, smallest};
use crate::random::Rng;
use cyclotomic::{Field, conductors};

/// A lattice is built with up to so many fewer dimensions than are sought, or more.
const REACH: [usize; 2] = [2, 7];
/// The lattices that a start draws from its field.
const DRAWS: usize = 60;
/// In these dimensions a walk among neighbours finds lattices without roots that the fields lack, in this share of the starts.
const ROOTLESS: (std::ops::RangeInclusive<usize>, f64) = (25..=29, 0.7);
/// The walk is made in one of these. Layers on a lower lattice give the laminated ones, and a higher is no denser than those.
const BASES: std::ops::RangeInclusive<usize> = 26..=27;
/// A section is along the best of so many shortest dual vectors, by the sections that those leave.
const CUTS: usize = 6;

/// A reduced lattice with at most so many dimensions.
pub(super) fn lattice(dimension: usize, rng: &mut Rng, halt: Halt<'_>) -> Option<Cell> {
    let mut cell = if ROOTLESS.0.contains(&dimension) && rng.random_bool(ROOTLESS.1) {
        kneser::rootless(rng.random_range(BASES).min(dimension), rng, halt)?
    } else {
        let near = dimension.saturating_sub(REACH[0])..=dimension + REACH[1];
        let fields: Vec<_> = conductors().filter(|(_, own)| near.contains(own)).collect();
        densest_of(&Field::new(fields.choose(rng)?.0), rng, halt)?
    };
    while cell.dimension() > dimension {
        cell = section(&cell, cell.dimension() > dimension + 1, rng, halt).ok()?;
    }
    cell.reduce_well(|_| {});
    Some(cell)
}

fn densest_of(field: &Field, rng: &mut Rng, halt: Halt<'_>) -> Option<Cell> {
    // The shortest row bounds the density, and nearly always gives it.
    let bound = |cell: &Cell| cell.density(smallest(cell.basis.iter().map(|row| dot(row, row))));
    let mut best: Option<(f64, Cell)> = None;
    for mut cell in (0..DRAWS).take_while(|_| !halt()).filter_map(|_| field.lattice(rng)) {
        let bar = best.as_ref().map_or(0.0, |best| best.0 * (1.0 + 1e-9));
        if bound(&cell) > bar {
            cell.reduce_well(|_| {});
        }
        let density = if bound(&cell) > bar { cell.density(cell.least_norm(halt)) } else { 0.0 };
        best = if density > bar { Some((density, cell)) } else { best };
    }
    best.map(|best| best.1)
}

/// The layer with the least determinant, which is square to a shortest vector of the dual lattice.
fn section(lattice: &Cell, looks_ahead: bool, rng: &mut Rng, halt: Halt<'_>) -> Reach<Cell> {
    let (dual, change) = lattice.dual()?;
    let shortest = dual.shortest(Measure::Within(1e-7), halt)?;
    let cut = |x: &Vec<i64>| lattice.sublattice(&kernel(image(x, &change)));
    let layers = shortest.sample(rng, if looks_ahead { CUTS } else { 1 }).map(cut);
    let next = |layer: &Cell| {
        if looks_ahead { layer.dual().map_or(f64::INFINITY, |dual| dual.0.least_norm(halt)) } else { 0.0 }
    };
    let best = layers.map(|layer| (next(&layer), layer)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|best| best.1).ok_or(OVERFLOW)
}

/// A basis of the whole vectors on which a covector vanishes.
fn kernel(mut covector: Vec<i64>) -> Rows {
    let mut rows = identity(covector.len());
    for later in 1..covector.len() {
        while covector[later] != 0 {
            let (times, by) = (covector[0] / covector[later], rows[later].clone());
            rows[0].iter_mut().zip(by).for_each(|(x, y)| *x -= times * y);
            covector[0] -= times * covector[later];
            covector.swap(0, later);
            rows.swap(0, later);
        }
    }
    rows.split_off(1)
}

impl Cell {
    /// The dual lattice in a reduced basis, and that in the basis which is dual to this one.
    fn dual(&self) -> Reach<(Self, Rows)> {
        let axes: Vec<Vec<f64>> =
            Self::cubic(self.dimension(), 1).basis.iter().map(|axis| self.coordinates(axis)).collect();
        let row = |row: usize| std::array::from_fn(|axis| axes.get(axis).map_or(0.0, |it| it[row]));
        let mut dual = Self::new((0..self.dimension()).map(row).collect(), vec![ZERO]);
        dual.reduce_tracked().map(|change| (dual, change))
    }

    /// Unlike [`Self::closest`] it counts nothing, so it looks only below the shortest row.
    fn least_norm(&self, halt: Halt<'_>) -> f64 {
        let (mut least, below) = (smallest(self.basis.iter().map(|row| dot(row, row))), 1.0 - 1e-7);
        self.for_each_pair(least * below, halt, |pair| {
            least = pair.norm;
            least * below
        });
        least
    }
}
