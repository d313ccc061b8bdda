//! The census of a search: its distinct local optima, the other places where starts have ended, and how often each was hit.

use serde::{Deserialize, Serialize};

use super::cell::{Cell, Tight};
use super::count::whole_if_possible;
use super::file::reduce;
use super::halt::{Halt, NEVER, Reach, Unreached, after};
use super::import::with_unit_balls;
use super::isometry::Specimen;
use crate::error::Result;
use crate::geometry::vector::{ZERO, vector};

/// Only the densest are listed, since in high dimensions nearly every start ends somewhere new.
const MOST_LISTED: usize = 100;
/// Up to this dimension all perfect forms are known, and there is room for them.
const CLASSIFIED: (usize, usize) = (8, 11_000);
/// A test for isometry gets this many looks at its halt, over the kissing number. That is a few seconds.
const MOST_WORK: f64 = 1e9;
const TOO_COSTLY: Unreached = Unreached::Beyond("a test for isometry would hold up the search");
/// Densities that differ by at most this share count as equal.
pub(super) const SAME_DENSITY: f64 = 1e-9;

/// Where some starts have ended.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Optimum {
    pub density: f64,
    #[serde(serialize_with = "whole_if_possible")]
    pub kissing: f64,
    pub hits: u64,
    /// The first start that ended here, and how that was made.
    pub start: u64,
    pub method: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Of a lattice. A perfect one is told from others by isometry, and all else by density and kissing number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub perfect: Option<bool>,
    /// Files of earlier releases have none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub basis: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub centers: Vec<Vec<f64>>,
}

/// Each list runs from the best down.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Census {
    /// After Voronoi's walk: how many perfect forms it has met, and whether those are all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub perfect_forms: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub is_complete: Option<bool>,
    /// Lattices that are perfect and eutactic. With several balls per cell, all ends.
    #[serde(default)]
    pub optima: Vec<Optimum>,
    #[serde(default)]
    pub saddles: Vec<Optimum>,
}

/// Whether the first `[density, kissing]` is better. Between equal densities the kissing number decides.
pub(super) fn beats([density, kissing]: [f64; 2], [other, other_kissing]: [f64; 2]) -> bool {
    if (density - other).abs() <= SAME_DENSITY * other { kissing > other_kissing } else { density > other }
}

impl Optimum {
    pub fn new(packing: &Tight, start: u64, method: &str) -> Self {
        let ([density, kissing], [basis, centers]) = (packing.merit(), packing.cell.rows());
        Self { density, kissing, hits: 1, start, method: method.into(), name: None, perfect: None, basis, centers }
    }

    pub fn merit(&self) -> [f64; 2] {
        [self.density, self.kissing]
    }

    pub fn ties(&self, other: &Self) -> bool {
        !beats(self.merit(), other.merit()) && !beats(other.merit(), self.merit())
    }

    /// It must have a basis.
    pub fn packing(&self) -> Result<Tight> {
        with_unit_balls(reduce(&self.basis, &self.centers)?.cell)
    }

    /// Whether the two count as one. They must tie.
    pub fn is_same(&self, other: &Self, halt: Halt<'_>) -> Reach<bool> {
        let specimen = |of: &Self| {
            let mut cell = Cell::new(of.basis.iter().map(|row| vector(row)).collect(), vec![ZERO]);
            cell.reduce();
            Specimen::new(cell)
        };
        match [self.perfect, other.perfect] {
            [Some(true), Some(true)] => {
                match specimen(self).isometry(&specimen(other), None, &after((MOST_WORK / self.kissing) as u64, halt)) {
                    Err(Unreached::Halted) if !halt() => Err(TOO_COSTLY),
                    found => Ok(found?.is_some()),
                }
            }
            [own, others] => Ok(own.zip(others).is_none_or(|(own, others)| own == others)),
        }
    }

    /// Takes in the hits of the same optimum. The earlier start stands for both.
    pub fn absorb(&mut self, mut other: Self) {
        if (other.basis.is_empty(), other.start) < (self.basis.is_empty(), self.start) {
            std::mem::swap(self, &mut other);
        }
        (self.hits, self.name) = (self.hits.saturating_add(other.hits), self.name.take().or(other.name));
    }
}

impl Census {
    pub fn list(&mut self, is_optimum: bool) -> &mut Vec<Optimum> {
        if is_optimum { &mut self.optima } else { &mut self.saddles }
    }

    /// Whether saddles were told from optima.
    pub fn has_saddles_apart(&self) -> bool {
        !self.saddles.is_empty() || self.optima.iter().all(|end| !end.basis.is_empty())
    }

    /// Whether it has proved this very lattice perfect and eutactic.
    pub fn has_proved(&self, lattice: &Cell) -> bool {
        let [basis, _] = lattice.rows();
        self.optima.iter().any(|known| known.perfect == Some(true) && known.basis == basis)
    }

    /// The entries of both lists that tie with an end.
    pub fn ties<'a>(&'a mut self, end: &Optimum) -> impl Iterator<Item = &'a mut Optimum> + use<'a> {
        let merit = end.merit();
        [&mut self.optima, &mut self.saddles].into_iter().flat_map(move |list| {
            let first = list.partition_point(|known| beats(known.merit(), merit));
            list[first..].iter_mut().take_while(move |known| !beats(merit, known.merit()))
        })
    }

    /// Whether the list of optima has no room for an end.
    pub fn is_above(&self, end: &Optimum) -> bool {
        self.optima.get(room(end) - 1).is_some_and(|last| beats(last.merit(), end.merit()))
    }

    /// Enters an end that is known to be new.
    pub fn insert(&mut self, end: Optimum, is_optimum: bool) {
        let (list, room) = (self.list(is_optimum), room(&end));
        let place = list.partition_point(|known| !beats(end.merit(), known.merit()));
        if place < room {
            list.insert(place, end);
            list.truncate(room.max(list.len() - 1));
        }
    }

    /// Ties go by their first starts, whatever the order in which they came.
    pub fn settled(mut self) -> Self {
        for list in [&mut self.optima, &mut self.saddles] {
            list.chunk_by_mut(Optimum::ties).for_each(|ties| ties.sort_by_key(|it| it.start));
        }
        self
    }

    /// Adds the census of another run. An end that cannot be told from a known one is left out.
    pub fn absorb(&mut self, other: &Self) {
        let ends = other.optima.iter().map(|end| (end, true)).chain(other.saddles.iter().map(|end| (end, false)));
        for (end, is_optimum) in ends {
            let alike = self.ties(end).map(|known| (known.is_same(end, NEVER), known)).find(|it| it.0 != Ok(false));
            match alike {
                Some((Ok(_), known)) => known.absorb(end.clone()),
                Some((Err(_), _)) => {}
                None => self.insert(end.clone(), is_optimum),
            }
        }
        (self.perfect_forms, self.is_complete) =
            (self.perfect_forms.max(other.perfect_forms), self.is_complete.max(other.is_complete));
        *self = std::mem::take(self).settled();
    }
}

fn room(end: &Optimum) -> usize {
    if end.centers.is_empty() && end.basis.len() <= CLASSIFIED.0 && end.perfect != Some(false) {
        CLASSIFIED.1
    } else {
        MOST_LISTED
    }
}

#[test]
fn an_end_that_is_too_costly_to_tell_from_a_known_one_is_neither_a_hit_nor_new() {
    for (kissing, hits) in [(6.0, 2), (MOST_WORK * 2.0, 1)] {
        let end = Optimum { perfect: Some(true), ..Optimum::new(&Tight { cell: Cell::cubic(3, 1), kissing }, 0, "") };
        let mut census = Census { optima: vec![end], ..Census::default() };
        census.absorb(&census.clone());
        assert_eq!(Vec::from_iter(census.optima.iter().map(|end| end.hits)), [hits]);
    }
}
