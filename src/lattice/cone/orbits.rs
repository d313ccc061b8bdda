//! Sets of a cone's generators up to symmetry. Two are in one orbit if an isometry takes one marking to the other.

use std::collections::{HashMap, HashSet};
use std::num::Wrapping;
use std::sync::Arc;

use num_traits::ToPrimitive;

use super::Facet;
use super::set::Set;
use crate::lattice::forms::Rows;
use crate::lattice::forms::chain::{Chain, is_among};
use crate::lattice::forms::configuration::{Configuration, mixed};
use crate::lattice::halt::{Halt, OVERFLOW, Reach, unless_halted};

const LONGEST_PATH: u32 = 5;

/// The automorphisms of a configuration, some of whose vectors stand for a cone's generators.
pub(in crate::lattice) struct Symmetry {
    configuration: Configuration,
    pub(super) order: f64,
    /// They generate the group.
    matrices: Vec<Rows>,
    /// The vector of each generator.
    places: Vec<usize>,
    products: Arc<Products>,
}

type Word = Wrapping<u32>;

/// The configuration's vectors, the same under its form, and for each generator a hash of its product with each.
struct Products {
    vectors: Vec<Vec<Word>>,
    covectors: Vec<Vec<Word>>,
    pairs: Vec<Vec<Word>>,
}

fn add_scaled(sum: &mut [Word], times: Word, x: &[Word]) {
    sum.iter_mut().zip(x).for_each(|(sum, x)| *sum += times * x);
}

fn dot(a: &[Word], b: &[Word]) -> Word {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn image(x: &[Word], matrix: &[Vec<Word>]) -> Vec<Word> {
    let mut image = vec![Wrapping(0); x.len()];
    x.iter().zip(matrix).for_each(|(times, row)| add_scaled(&mut image, *times, row));
    image
}

fn words(rows: &Rows) -> Vec<Vec<Word>> {
    rows.iter().map(|x| x.iter().map(|x| Wrapping(*x as u32)).collect()).collect()
}

impl Symmetry {
    /// The first vectors are the generators.
    pub fn of(chain: &Chain, count: usize, halt: Halt<'_>) -> Reach<Self> {
        let configuration = &chain.configuration;
        let narrow = |x: &i128| Wrapping(*x as u32);
        let rows: Vec<Vec<i64>> = (0..configuration.count).map(|index| configuration.vector(2 * index)).collect();
        let vectors = words(&rows);
        let covectors: Vec<Vec<Word>> =
            rows.iter().map(|x| configuration.form.covector(x).iter().map(narrow).collect()).collect();
        let pair = |x: &Vec<Word>, covector: &Vec<Word>| Wrapping(mixed(!(dot(x, covector).0 as i32).unsigned_abs()));
        let pairs =
            covectors[..count].iter().map(|covector| vectors.iter().map(|x| pair(x, covector)).collect()).collect();
        Self::on(chain, (0..count).collect(), Products { vectors, covectors, pairs }.into(), halt)
    }

    fn on(chain: &Chain, places: Vec<usize>, products: Arc<Products>, halt: Halt<'_>) -> Reach<Self> {
        let group = chain.automorphisms(halt)?;
        let (order, matrices) = (group.order.to_f64().unwrap_or(f64::MAX), group.generators.clone());
        Ok(Self { configuration: chain.configuration.clone(), order, matrices, places, products })
    }

    /// What keeps a set, as a symmetry of its members. The set is marked in the chain's configuration.
    pub(super) fn stabilizer(&self, set: &Set, chain: &Chain, halt: Halt<'_>) -> Reach<Self> {
        Self::on(chain, set.members().map(|member| self.places[member]).collect(), self.products.clone(), halt)
    }

    /// Where each matrix takes each of the cone's generators.
    fn permutations(&self) -> Reach<Vec<Vec<usize>>> {
        let vectors = || self.places.iter().map(|place| &self.products.vectors[*place]);
        let signless = |x: Vec<Word>| Vec::from_iter(x.iter().map(|x| -x)).min(x);
        let members: HashMap<Vec<Word>, usize> = vectors().cloned().map(signless).zip(0..).collect();
        let permutation = |matrix: Vec<Vec<Word>>| {
            vectors().map(|x| members.get(&signless(image(x, &matrix))).copied().ok_or(OVERFLOW)).collect()
        };
        self.matrices.iter().map(words).map(permutation).collect()
    }

    /// The first of each orbit. Where all facets are known, it is cheaper to follow the orbits than to test for isometry.
    pub(super) fn representatives(&self, facets: Vec<Facet>, halt: Halt<'_>) -> Reach<Vec<Facet>> {
        let (permutations, mut first) = (self.permutations()?, Vec::new());
        let mut unseen: HashSet<Set> = facets.iter().map(|facet| facet.members.clone()).collect();
        for facet in facets {
            let mut open = Vec::from_iter(unseen.take(&facet.members));
            first.extend((!open.is_empty()).then_some(facet));
            while let Some(set) = open.pop() {
                unless_halted(halt)?;
                let moved = |to: &Vec<usize>| Set::of(to.len(), set.members().map(|member| to[member]));
                open.extend(permutations.iter().filter_map(|to| unseen.take(&moved(to))));
            }
        }
        Ok(first)
    }

    /// The configuration with a set marked. The class of each vector takes in the sizes of its products with the members, and the
    /// signs of those along closed paths through them. That spares a search from learning it one base vector at a time.
    fn marked(&self, set: &Set) -> Configuration {
        let (Products { vectors, covectors, pairs }, members) =
            (&*self.products, || set.members().map(|it| self.places[it]));
        let d = vectors[0].len();
        let mut step = vec![vec![Wrapping(0); d]; d];
        for member in members() {
            step.iter_mut().zip(&covectors[member]).for_each(|(row, times)| add_scaled(row, *times, &vectors[member]));
        }
        let mut paths = step.clone();
        for length in 1..LONGEST_PATH {
            for (axis, row) in paths.iter_mut().enumerate() {
                row[axis] += mixed(length);
                *row = image(row, &step);
            }
        }
        let closed = |(x, covector): (&Vec<Word>, &Vec<Word>)| {
            let terms = paths.iter().zip(x).filter(|(_, x)| x.0 != 0);
            terms.map(|(row, x)| x * dot(row, covector)).sum::<Word>()
        };
        let mut sums: Vec<Word> = vectors.iter().zip(covectors).map(closed).collect();
        members().for_each(|member| add_scaled(&mut sums, Wrapping(1), &pairs[member]));
        members().for_each(|member| sums[member] = !sums[member]);
        let mut marked = self.configuration.clone();
        marked.classes.iter_mut().zip(sums).for_each(|(class, sum)| *class = mixed(mixed(sum.0) ^ *class));
        marked
    }
}

/// One set of each orbit that has been met.
pub(super) struct Orbits<'a> {
    symmetry: &'a Symmetry,
    known: HashMap<u32, Vec<Arc<Chain>>>,
}

impl<'a> Orbits<'a> {
    pub fn new(symmetry: &'a Symmetry) -> Self {
        Self { symmetry, known: HashMap::new() }
    }

    /// For a set that is new, the chain of the configuration in which it is marked.
    pub fn enter(&mut self, set: &Set, halt: Halt<'_>) -> Reach<Option<Arc<Chain>>> {
        let marked = self.symmetry.marked(set);
        let alike = self.known.entry(marked.hash_of_classes()).or_default();
        if is_among(alike.iter().map(Arc::as_ref), &marked, halt)? {
            return Ok(None);
        }
        alike.push(Chain::new(marked, halt)?.into());
        Ok(alike.last().cloned())
    }
}
