//! A perfect form, and the step across a facet of its domain to the next.

use crate::geometry::vector::dot;
use crate::lattice::cell::{Cell, Tight};
use crate::lattice::cone::{Cone, Facet, Symmetry};
use crate::lattice::forms::chain::Chain;
use crate::lattice::forms::configuration::Configuration;
use crate::lattice::forms::short::Measure;
use crate::lattice::forms::{Form, Rows, modular::image, primitive, product};
use crate::lattice::halt::{Halt, OVERFLOW, Reach, unless_halted};
use crate::lattice::voronoi::square;
use crate::random::Rng;

/// More than f64 has digits to halve.
const MOST_TRIALS: usize = 200;
/// A share of the minimum.
const FLAT: f64 = 0.05;
/// A hash takes in the products of so many vectors at most.
const MOST_HASHED: usize = 1500;
/// A domain with more generators than this many per dimension is not even tried.
const CROWDED: usize = 4;

pub(super) struct Perfect {
    /// It is reduced.
    form: Form,
    /// One of each two opposite shortest vectors, and their norm.
    shortest: Rows,
    minimum: i128,
    /// The same for isometric forms.
    pub hash: u64,
}

impl Perfect {
    /// Voronoi's first perfect form, which has 2 on its diagonal and 1 elsewhere.
    pub fn first(d: usize, halt: Halt<'_>) -> Reach<Self> {
        Self::of(Form((0..d).map(|row| (0..d).map(|column| 1 + i64::from(row == column)).collect()).collect()), halt)
    }

    fn of(form: Form, halt: Halt<'_>) -> Reach<Self> {
        let shortest = form.cell()?.shortest(Measure::Exact(&form), halt)?;
        let minimum = form.norm(&shortest[0]);
        let mut hash = (minimum as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ shortest.len() as u64;
        if shortest.len() <= MOST_HASHED {
            let scrambled = |x: &i128| (x.unsigned_abs() as u64 ^ 0x5bd1).wrapping_pow(5).rotate_left(23);
            for products in form.products(&shortest)?.chunks(shortest.len()) {
                hash = hash.wrapping_add(products.iter().map(scrambled).fold(0, u64::wrapping_add).wrapping_pow(3));
            }
        }
        Ok(Self { form, shortest, minimum, hash })
    }

    pub fn packing(&self) -> Reach<Tight> {
        let mut cell = self.form.cell()?;
        cell.scale((self.minimum as f64).powf(-0.5));
        Ok(Tight { cell, kissing: 2.0 * self.shortest.len() as f64 })
    }

    pub fn configuration(&self) -> Reach<Configuration> {
        Configuration::new(self.form.clone(), [&self.shortest])
    }

    pub fn chain(&self, halt: Halt<'_>) -> Reach<Chain> {
        Chain::new(self.configuration()?, halt)
    }

    /// The cone of the squares of the shortest vectors, and the form as a covector that is positive on those.
    fn domain(&self) -> (Cone, Vec<i64>) {
        let inside = self.form.0.iter().enumerate().flat_map(|(row, entries)| entries[..=row].to_vec()).collect();
        (Cone(self.shortest.iter().map(|x| square(x)).collect()), inside)
    }

    /// One facet of each orbit, unless a description would have more than `most`.
    pub fn facets(&self, chain: &Chain, most: usize, rng: &mut Rng, halt: Halt<'_>) -> Reach<Vec<Facet>> {
        let (cone, inside) = self.domain();
        if self.shortest.len() > CROWDED * inside.len() {
            return Err(OVERFLOW);
        }
        cone.facets(&inside, Some(&Symmetry::of(chain, self.shortest.len(), halt)?), most, rng, halt)
    }

    pub fn random_facet(&self, rng: &mut Rng, halt: Halt<'_>) -> Reach<Facet> {
        let (cone, inside) = self.domain();
        cone.random_facet(&inside, rng, halt)
    }

    /// Adds as much of a facet's normal as keeps the minimum.
    pub fn neighbor(&self, facet: &Facet, halt: Halt<'_>) -> Reach<Self> {
        let (d, entry) =
            (self.form.dimension(), |i: usize, j: usize| facet.normal[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]);
        let way = Form((0..d).map(|row| (0..d).map(|column| entry(row, column)).collect()).collect());
        let mut blocking = self.overshoot(&way, halt)?;
        for _ in 0..MOST_TRIALS {
            // With these weights the vector that blocks has the old minimum.
            let weights = primitive(&[-way.norm(&blocking), self.form.norm(&blocking) - self.minimum])?;
            let entries = self.form.0.iter().flatten().zip(way.0.iter().flatten());
            let sum = |(own, other): (&i64, &i64)| product(&weights, &[*own, *other]);
            let form = Form::primitive(d, &Vec::from_iter(entries.map(sum)))?;
            let (reduced, change) = form.reduced()?;
            let next = Self::of(reduced, halt)?;
            if next.minimum == form.norm(&blocking) {
                return Ok(next);
            }
            blocking = image(&next.shortest[0], &change);
        }
        Err(OVERFLOW)
    }

    /// A vector that falls below the minimum along a way, while the form is still positive.
    fn overshoot(&self, way: &Form, halt: Halt<'_>) -> Reach<Vec<i64>> {
        let (own, way, least) = (self.form.matrix(), way.matrix(), self.minimum as f64 * (1.0 - 1e-7));
        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 0.61 * least / way.amax());
        for _ in 0..MOST_TRIALS {
            unless_halted(halt)?;
            let reduced =
                Cell::of_gram(&own + &way * length).and_then(|mut cell| Some((cell.reduce_tracked().ok()?, cell)));
            match reduced {
                // So near the edge, the next form could be too flat for f64.
                Some((_, cell)) if dot(&cell.basis[0], &cell.basis[0]) < FLAT * least => high = length,
                Some((change, cell)) => {
                    let x = cell.shortest(Measure::Within(1e-9), halt)?.swap_remove(0);
                    if dot(&cell.point(&x), &cell.point(&x)) < least {
                        return Ok(image(&x, &change));
                    }
                    low = length;
                }
                None => high = length,
            }
            length = (2.0 * length).min((low + high) / 2.0);
        }
        Err(OVERFLOW)
    }
}
