//! Sets of a cone's generators up to symmetry. Two are in one orbit if an isometry takes one marking to the other.

use std::collections::HashMap;
use std::num::Wrapping;
use std::sync::Arc;

use num_traits::ToPrimitive;

use super::set::Set;
use crate::lattice::forms::chain::Chain;
use crate::lattice::forms::configuration::{Configuration, mixed};
use crate::lattice::halt::{Halt, Reach};

const LONGEST_PATH: u32 = 5;

/// The automorphisms of a configuration, some of whose vectors stand for a cone's generators.
pub(in crate::lattice) struct Symmetry {
    configuration: Configuration,
    pub(super) order: f64,
    /// The vector of each generator.
    places: Vec<usize>,
    generators: Arc<Generators>,
}

type Word = Wrapping<u32>;

/// The configuration's first vectors, the same under its form, and for each a hash of its product with each.
struct Generators {
    vectors: Vec<Vec<Word>>,
    covectors: Vec<Vec<Word>>,
    pairs: Vec<Vec<Word>>,
}

fn add_scaled(sum: &mut [Word], times: Word, x: &[Word]) {
    sum.iter_mut().zip(x).for_each(|(sum, x)| *sum += times * x);
}

fn order(chain: &Chain, halt: Halt<'_>) -> Reach<f64> {
    Ok(chain.automorphisms(halt)?.order.to_f64().unwrap_or(f64::MAX))
}

impl Symmetry {
    /// The first vectors are the generators.
    pub fn of(chain: &Chain, count: usize, halt: Halt<'_>) -> Reach<Self> {
        let (order, configuration) = (order(chain, halt)?, &chain.configuration);
        let narrow = |x: &i128| Wrapping(*x as u32);
        let rows: Vec<Vec<i64>> = (0..count).map(|index| configuration.vector(2 * index)).collect();
        let vectors: Vec<Vec<Word>> = rows.iter().map(|x| x.iter().map(|x| Wrapping(*x as u32)).collect()).collect();
        let covectors: Vec<Vec<Word>> =
            rows.iter().map(|x| configuration.form.covector(x).iter().map(narrow).collect()).collect();
        let pair = |x: &Vec<Word>, covector: &Vec<Word>| {
            Wrapping(mixed(!(x.iter().zip(covector).map(|(a, b)| a * b).sum::<Word>().0 as i32).unsigned_abs()))
        };
        let pairs = covectors.iter().map(|covector| vectors.iter().map(|x| pair(x, covector)).collect()).collect();
        let generators = Generators { vectors, covectors, pairs }.into();
        Ok(Self { configuration: configuration.clone(), order, places: (0..count).collect(), generators })
    }

    /// The same for all sets of an orbit. For each vector it takes in the sizes of its products with the members, and the signs
    /// of those along closed paths through them.
    fn hash(&self, set: &Set) -> u32 {
        let (Generators { vectors, covectors, pairs }, members) =
            (&*self.generators, || set.members().map(|it| self.places[it]));
        let d = vectors[0].len();
        let mut step = vec![vec![Wrapping(0); d]; d];
        for member in members() {
            step.iter_mut().zip(&covectors[member]).for_each(|(row, times)| add_scaled(row, *times, &vectors[member]));
        }
        let times = |x: &[Word], matrix: &[Vec<Word>], image: &mut Vec<Word>| {
            *image = vec![Wrapping(0); d];
            x.iter().zip(matrix).for_each(|(times, row)| add_scaled(image, *times, row));
        };
        let mut paths = step.clone();
        for length in 1..LONGEST_PATH {
            for (axis, row) in paths.iter_mut().enumerate() {
                row[axis] += mixed(length);
                times(&std::mem::take(row), &step, row);
            }
        }
        let closed = |(x, covector): (&Vec<Word>, &Vec<Word>)| {
            let terms = paths.iter().zip(x).filter(|(_, x)| x.0 != 0);
            terms.map(|(row, x)| x * row.iter().zip(covector).map(|(a, b)| a * b).sum::<Word>()).sum::<Word>()
        };
        let mut sums: Vec<Word> = vectors.iter().zip(covectors).map(closed).collect();
        members().for_each(|member| add_scaled(&mut sums, Wrapping(1), &pairs[member]));
        members().for_each(|member| sums[member] = !sums[member]);
        sums.iter()
            .zip(&self.configuration.classes)
            .map(|(sum, class)| mixed(mixed(sum.0) ^ class))
            .fold(0, u32::wrapping_add)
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
        let marked = self.symmetry.configuration.marked(set.members().map(|member| self.symmetry.places[member]));
        let alike = self.known.entry(self.symmetry.hash(set)).or_default();
        for chain in alike.iter() {
            if chain.isometry(&marked, halt)?.is_some() {
                return Ok(None);
            }
        }
        alike.push(Chain::new(marked, halt)?.into());
        Ok(alike.last().cloned())
    }

    /// What keeps a set, as a symmetry of its members.
    pub fn stabilizer(&self, set: &Set, chain: &Chain, halt: Halt<'_>) -> Reach<Symmetry> {
        let places = set.members().map(|member| self.symmetry.places[member]).collect();
        Ok(Symmetry {
            configuration: chain.configuration.clone(),
            order: order(chain, halt)?,
            places,
            generators: self.symmetry.generators.clone(),
        })
    }
}
