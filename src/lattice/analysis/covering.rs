//! The covering radius, which is that of the widest Delaunay cell.
//!
//! The cells are walked from one to the next over their facets, one of each orbit under the lattice's group (Dutour Sikirić,
//! Schürmann and Vallentin, 2009).

use std::collections::{HashMap, HashSet};

use super::delaunay::Hole;
use crate::geometry::vector::{dot, largest, norm, smallest};
use crate::lattice::cell::{Cell, SHELL_WIDTH};
use crate::lattice::cone::Symmetry;
use crate::lattice::forms::chain::Chain;
use crate::lattice::forms::configuration::Configuration;
use crate::lattice::forms::short::Measure;
use crate::lattice::forms::span::Span;
use crate::lattice::forms::{Form, Rows, identity};
use crate::lattice::halt::{Halt, Reach, Unreached};
use crate::random::stream;

const MOST_FACETS: usize = 200_000;
const MOST_CELLS: usize = 3_000_000;
/// A smaller group saves less than its tests cost.
const LEAST_ORDER: u32 = 64;
/// The heights of a basis may differ by this factor, or f64 would not see the least beside the widest cell.
const MOST_SKEW: f64 = 3000.0;

/// The square of the covering radius. `show` gets the count of cells so far.
pub(super) fn covering_norm(lattice: &Cell, show: &dyn Fn(usize), halt: Halt<'_>) -> Reach<f64> {
    summands(lattice, halt)?.iter().map(|summand| widest_hole(summand, show, halt)).sum()
}

/// The lattices of which it is the orthogonal sum. Each of its generators lies in one of them.
fn summands(lattice: &Cell, halt: Halt<'_>) -> Reach<Vec<Cell>> {
    let mut parts: Vec<Rows> = Vec::new();
    for x in lattice.generators(Measure::Within(SHELL_WIDTH), halt)?.essential {
        let own = lattice.point(&x);
        let leans = |other: &Vec<i64>| {
            dot(&own, &lattice.point(other)).abs() > 1e-10 * norm(&own) * norm(&lattice.point(other))
        };
        let joined = parts.extract_if(.., |part| part.iter().any(leans)).flatten().chain([x]).collect();
        parts.push(joined);
    }
    match parts.len() {
        1 => Ok(vec![lattice.clone()]),
        _ => parts.iter().map(|part| Ok(lattice.sublattice(&Span::of(lattice.dimension(), part)?.basis()))).collect(),
    }
}

/// The cells that are known, where the lattice has a group worth using.
struct Classes {
    form: Form,
    shells: Vec<Rows>,
    /// By the sorted norms of their vertices.
    known: HashMap<Vec<i128>, Vec<Chain>>,
}

impl Classes {
    fn of(lattice: &Cell, halt: Halt<'_>) -> Reach<Option<Self>> {
        let Some(form) = Form::of(lattice) else { return Ok(None) };
        let shells = lattice.generators(Measure::Exact(&form), halt)?.shells;
        let order = Chain::new(Configuration::new(form.clone(), &shells)?, halt)?.automorphisms(halt)?.order;
        Ok((order >= LEAST_ORDER.into()).then(|| Self { form, shells, known: HashMap::new() }))
    }

    /// For a cell that is new, its group.
    fn enter(&mut self, hole: &Hole, halt: Halt<'_>) -> Reach<Option<Option<Symmetry>>> {
        let (vertices, own) = (&hole.vertices.0, hole.configuration(&self.form, &self.shells)?);
        let mut norms: Vec<i128> = vertices.iter().map(|vertex| own.form.norm(vertex)).collect();
        norms.sort_unstable();
        let alike = self.known.entry(norms).or_default();
        for chain in alike.iter() {
            if chain.isometry(&own, halt)?.is_some() {
                return Ok(None);
            }
        }
        let chain = Chain::new(own, halt)?;
        let symmetry = Symmetry::of(&chain, vertices.len(), halt)?;
        alike.push(chain);
        Ok(Some(Some(symmetry)))
    }
}

fn widest_hole(lattice: &Cell, show: &dyn Fn(usize), halt: Halt<'_>) -> Reach<f64> {
    let (d, heights) = (lattice.dimension(), || lattice.basis.iter().enumerate().map(|(axis, row)| row[axis]));
    if largest(heights()) > MOST_SKEW * smallest(heights()) {
        return Err(Unreached::Beyond("its lengths differ too widely for f64"));
    }
    let (mut classes, mut addresses, mut widest) = (Classes::of(lattice, halt)?, HashSet::new(), 0f64);
    let mut enter = |hole: Hole, open: &mut Vec<_>| {
        let hole = hole.at_home(lattice);
        if addresses.insert(Vec::from_iter(hole.address().into_iter().map(|x| x as u16))) {
            widest = widest.max(hole.norm);
            let symmetry = classes.as_mut().map_or(Ok(Some(None)), |classes| classes.enter(&hole, halt))?;
            open.extend(symmetry.map(|symmetry| (hole, symmetry)));
        }
        if addresses.len() > MOST_CELLS {
            Err(Unreached::Beyond("its Voronoi cell has too many vertices"))
        } else {
            Ok(())
        }
    };
    let (mut open, inside, rng, mut count) = (Vec::new(), identity(d + 1).remove(d), &mut stream(0, 0), 0);
    enter(Hole::first(lattice, halt)?, &mut open)?;
    while let Some((hole, symmetry)) = open.pop() {
        count += 1;
        show(count);
        for facet in hole.vertices.facets(&inside, symmetry.as_ref(), MOST_FACETS, rng, halt)? {
            enter(hole.beyond(&facet.normal, lattice, halt)?, &mut open)?;
        }
    }
    Ok(widest)
}
