//! The covering radius, which is that of the widest Delaunay cell.
//!
//! The cells are walked from one to the next over their facets, one of each orbit under the lattice's group (Dutour Sikirić,
//! Schürmann and Vallentin, 2009).

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::delaunay::Hole;
use crate::geometry::vector::{dot, largest, norm, smallest};
use crate::lattice::cell::{Cell, SHELL_WIDTH};
use crate::lattice::cone::{Facet, Symmetry};
use crate::lattice::forms::chain::{Chain, is_among};
use crate::lattice::forms::configuration::Configuration;
use crate::lattice::forms::short::Measure;
use crate::lattice::forms::span::Span;
use crate::lattice::forms::{Form, Rows, identity};
use crate::lattice::halt::{Halt, Reach, Unreached};
use crate::lattice::isometry::Specimen;
use crate::random::stream;

const MOST_FACETS: usize = 200_000;
const MOST_CELLS: usize = 3_000_000;
/// Of the Gram matrices of all orbits. With their groups they take about two gigabytes.
const MOST_ENTRIES: usize = 30_000_000;
/// A smaller group saves less than its tests cost.
const LEAST_ORDER: u32 = 64;
/// The heights of a basis may differ by this factor, or f64 would not see the least beside the widest cell.
const MOST_SKEW: f64 = 3000.0;
/// From this dimension a step over a facet is long enough to share, and so many are taken side by side.
const SHARED_FROM: usize = 12;
const AT_ONCE: usize = 64;

/// The square of the widest hole's radius so far, and whether that is the covering radius. `show` gets the count of cells.
pub(super) fn covering_norm(lattice: &Cell, show: &dyn Fn(usize), halt: Halt<'_>) -> (f64, Reach<()>) {
    let mut norm = 0.0;
    let add = |summand: &Cell| {
        let mut tiling = Tiling::new(summand, halt)?;
        let ended = tiling.walk(show, halt);
        norm += tiling.widest;
        ended
    };
    // A summand that is out of reach leaves the others their share of the bound.
    let ended =
        summands(lattice, halt).and_then(|summands| Vec::from_iter(summands.iter().map(add)).into_iter().collect());
    (norm, ended)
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

/// One cell of each orbit that has been met.
struct Tiling<'a> {
    lattice: &'a Cell,
    /// Without one, the group is not worth using, and cells are told apart by their addresses alone.
    form: Option<Form>,
    addresses: HashSet<Vec<u16>>,
    classes: HashMap<Looks, Vec<Chain>>,
    open: Vec<(Hole, Option<Symmetry>)>,
    widest: f64,
}

/// The sorted norms of a cell's vertices, from its centroid.
type Looks = Vec<i128>;

/// A cell at an address that was new when it was met.
struct Sighting {
    hole: Hole,
    shape: Option<(Looks, Configuration)>,
    /// How many orbits with its looks it is known not to be in.
    strangers: usize,
}

impl<'a> Tiling<'a> {
    fn new(lattice: &'a Cell, halt: Halt<'_>) -> Reach<Self> {
        let heights = || lattice.basis.iter().enumerate().map(|(axis, row)| row[axis]);
        if largest(heights()) > MOST_SKEW * smallest(heights()) {
            return Err(Unreached::Beyond("its lengths differ too widely for f64"));
        }
        let specimen = Specimen::new(lattice.clone());
        let is_symmetric = specimen.form.is_some() && specimen.automorphisms(halt)? >= LEAST_ORDER.into();
        let (addresses, classes, open, widest) = Default::default();
        Ok(Self { lattice, form: specimen.form.filter(|_| is_symmetric), addresses, classes, open, widest })
    }

    /// There is none if the cell is known.
    fn sight(&self, hole: Hole, halt: Halt<'_>) -> Reach<Option<Sighting>> {
        let hole = hole.at_home(self.lattice);
        if self.addresses.contains(&hole.address()) {
            return Ok(None);
        }
        let shape = |form| {
            let own = hole.configuration(form, self.lattice, halt)?;
            let mut looks: Looks = hole.vertices.0.iter().map(|vertex| own.form.norm(vertex)).collect();
            looks.sort_unstable();
            Ok((looks, own))
        };
        let mut sighting = Sighting { shape: self.form.as_ref().map(shape).transpose()?, hole, strangers: 0 };
        Ok((!self.knows(&mut sighting, halt)?).then_some(sighting))
    }

    fn knows(&self, sighting: &mut Sighting, halt: Halt<'_>) -> Reach<bool> {
        let Some((looks, own)) = &sighting.shape else { return Ok(false) };
        let alike = self.classes.get(looks).map_or(&[][..], Vec::as_slice);
        is_among(&alike[std::mem::replace(&mut sighting.strangers, alike.len())..], own, halt)
    }

    fn enter(&mut self, mut sighting: Sighting, halt: Halt<'_>) -> Reach<()> {
        if !self.addresses.insert(sighting.hole.address()) || self.knows(&mut sighting, halt)? {
            return Ok(());
        } else if self.addresses.len() > MOST_CELLS
            || self.classes.len() * self.lattice.dimension().pow(2) > MOST_ENTRIES
        {
            return Err(Unreached::Beyond("its Voronoi cell has too many vertices"));
        }
        let (Sighting { mut hole, shape, .. }, mut symmetry) = (sighting, None);
        hole.recenter(self.lattice);
        if let Some((looks, own)) = shape {
            let chain = Chain::new(own, halt)?;
            symmetry = Some(Symmetry::of(&chain, looks.len(), halt)?);
            self.classes.entry(looks).or_default().push(chain);
        }
        self.widest = self.widest.max(hole.norm);
        self.open.push((hole, symmetry));
        Ok(())
    }

    fn walk(&mut self, show: &dyn Fn(usize), halt: Halt<'_>) -> Reach<()> {
        let (lattice, d) = (self.lattice, self.lattice.dimension());
        let (inside, rng) = (identity(d + 1).remove(d), &mut stream(0, 0));
        let first = self.sight(Hole::first(lattice, halt)?, halt)?;
        first.into_iter().try_for_each(|sighting| self.enter(sighting, halt))?;
        let mut count = 0;
        while let Some((hole, symmetry)) = self.open.pop() {
            count += 1;
            show(count);
            for facets in hole.vertices.facets(&inside, symmetry.as_ref(), MOST_FACETS, rng, halt)?.chunks(AT_ONCE) {
                let cross = |facet: &Facet| self.sight(hole.beyond(&facet.normal, lattice, halt)?, halt);
                let sightings: Reach<Vec<_>> = match d < SHARED_FROM {
                    true => facets.iter().map(cross).collect(),
                    false => facets.par_iter().map(cross).collect(),
                };
                sightings?.into_iter().flatten().try_for_each(|sighting| self.enter(sighting, halt))?;
            }
        }
        Ok(())
    }
}
