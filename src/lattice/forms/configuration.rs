//! Vectors in classes under a form, each standing for itself and its opposite.
//!
//! A vector's *key* is a hash of its products with some base vectors. It is linear, so the opposite has the opposite key, and
//! an isometry that takes one base to another keeps all keys. Keys only prune: what is found is checked in whole numbers.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use rand::RngExt;

use super::{Form, Rows};
use crate::lattice::halt::{OVERFLOW, Reach};
use crate::random::stream;

const LANES: usize = 16;
/// Odd numbers without a pattern.
const FACTORS: [u32; 3] = [0x9e37_79b1, 0x85eb_ca6b, 0x2c1b_3c6d];

/// Twice a vector's index, and one more for its opposite.
pub(in crate::lattice) type Point = usize;

/// One for each vector, and zeros up to a whole block.
pub(super) type Keys = Vec<i32>;

#[derive(Clone)]
pub(in crate::lattice) struct Configuration {
    pub form: Arc<Form>,
    pub count: usize,
    /// For each block of vectors, one entry per axis.
    blocks: Arc<Vec<[i16; LANES]>>,
    /// Hashed, and padded as keys are.
    pub classes: Vec<u32>,
}

pub(in crate::lattice) fn mixed(x: u32) -> u32 {
    let x = x.wrapping_mul(FACTORS[1]);
    let x = (x ^ x >> 15).wrapping_mul(FACTORS[2]);
    x ^ x >> 13
}

impl Configuration {
    /// The vectors must span space. Short ones are padded with zeros.
    pub fn new<'a>(form: Form, classes: impl IntoIterator<Item = &'a Rows>) -> Reach<Self> {
        let (d, mut blocks, mut hashes) = (form.dimension(), Vec::new(), Vec::new());
        for (class, vectors) in (1..).zip(classes) {
            for x in vectors {
                let (block, lane) = (hashes.len() / LANES, hashes.len() % LANES);
                blocks.resize((block + 1) * d, [0; LANES]);
                for (entries, x) in blocks[block * d..].iter_mut().zip(x) {
                    entries[lane] = i16::try_from(*x).map_err(|_| OVERFLOW)?;
                }
                hashes.push(mixed(class));
            }
        }
        let count = hashes.len();
        hashes.resize(count.next_multiple_of(LANES), 0);
        let mut configuration = Self { form: form.into(), count, blocks: blocks.into(), classes: hashes };
        dispatch!(Level::new(), _ => configuration.split_classes());
        Ok(configuration)
    }

    /// Each class takes in the sum of a vector's squared products with all. A search then begins with the rare vectors.
    #[inline(always)]
    fn split_classes(&mut self) {
        let d = self.form.dimension();
        let mut sums = vec![[0i32; LANES]; d * d];
        for block in self.blocks.chunks_exact(d) {
            for (row, own) in block.iter().enumerate() {
                for (sums, other) in sums[row * d..].iter_mut().zip(&block[..=row]) {
                    for lane in 0..LANES {
                        sums[lane] = sums[lane].wrapping_add(i32::from(own[lane]) * i32::from(other[lane]));
                    }
                }
            }
        }
        let moment = |i: usize, j: usize| sums[i.max(j) * d + i.min(j)].iter().map(|x| i64::from(*x)).sum::<i64>();
        let moments: Rows = (0..d).map(|row| (0..d).map(|column| moment(row, column)).collect()).collect();
        let times_form = |rows: &Rows| -> Rows {
            self.form
                .0
                .iter()
                .map(|own| rows.iter().map(|row| fingerprint(row.iter().copied(), own)).collect())
                .collect()
        };
        let weights = times_form(&times_form(&moments));
        for (classes, block) in self.classes.as_chunks_mut::<LANES>().0.iter_mut().zip(self.blocks.chunks_exact(d)) {
            let mut totals = [0i32; LANES];
            for (row, own) in block.iter().enumerate() {
                let mut sums = [0i32; LANES];
                for (column, other) in block[..=row].iter().enumerate() {
                    let weight = (weights[row][column] as i32) << u32::from(column < row);
                    for lane in 0..LANES {
                        sums[lane] = sums[lane].wrapping_add(i32::from(other[lane]).wrapping_mul(weight));
                    }
                }
                for lane in 0..LANES {
                    totals[lane] = totals[lane].wrapping_add(sums[lane].wrapping_mul(own[lane].into()));
                }
            }
            classes.iter_mut().zip(totals).for_each(|(class, total)| *class ^= mixed(total as u32));
        }
    }

    pub(super) fn entries(&self, point: Point) -> impl Iterator<Item = i64> {
        let (d, index, sign) = (self.form.dimension(), point / 2, 1 - 2 * (point % 2) as i64);
        self.blocks[index / LANES * d..][..d].iter().map(move |entries| sign * i64::from(entries[index % LANES]))
    }

    pub fn vector(&self, point: Point) -> Vec<i64> {
        self.entries(point).collect()
    }

    /// It does not depend on their order.
    pub fn hash_of_classes(&self) -> u32 {
        self.classes[..self.count].iter().copied().fold(0, u32::wrapping_add)
    }

    pub(super) fn first_keys(&self) -> Keys {
        vec![0; self.classes.len()]
    }

    /// The points with a class and a key.
    pub(super) fn cell(&self, keys: &Keys, (class, key): (u32, i32)) -> Vec<Point> {
        let mut points = Vec::new();
        for (index, own) in keys[..self.count].iter().enumerate() {
            if own.wrapping_abs() == key.wrapping_abs() && self.classes[index] == class {
                points.extend((*own == key).then_some(2 * index));
                points.extend((own.wrapping_neg() == key).then_some(2 * index + 1));
            }
        }
        points
    }

    /// The keys with one more base vector, and a hash of them all that does not depend on their order.
    pub(super) fn refined(&self, keys: &Keys, base: Point) -> (Keys, u32) {
        let covector = self.form.covector(&self.vector(base));
        // A common factor could be a power of two, which a hash would lose.
        let divisor =
            covector.iter().fold(0, |divisor, x| if divisor == 1 { 1 } else { num_integer::gcd(divisor, *x) });
        let narrow = |x: &i128| if divisor > 1 { (x / divisor) as i32 } else { *x as i32 };
        let (covector, mut keys) = (Vec::from_iter(covector.iter().map(narrow)), keys.clone());
        keys[base / 2] = keys[base / 2].wrapping_add(FACTORS[2] as i32 * (1 - 2 * (base % 2) as i32));
        let signature = dispatch!(Level::new(), _ => self.add_products(&mut keys, &covector));
        (keys, signature)
    }

    /// Whether a matrix takes each vector to one of the other's in the same class, by a hash of their products with a covector.
    pub(super) fn is_taken_to(&self, other: &Self, matrix: &Rows) -> bool {
        let weights: Vec<i32> = (1..=matrix.len() as u32).map(|axis| mixed(axis) as i32).collect();
        let pulled = |row: &Vec<i64>| fingerprint(weights.iter().map(|x| i64::from(*x)), row) as i32;
        let hash =
            |of: &Self, covector: &[i32]| dispatch!(Level::new(), _ => of.add_products(&mut of.first_keys(), covector));
        hash(self, &Vec::from_iter(matrix.iter().map(pulled))) == hash(other, &weights)
    }

    #[inline(always)]
    fn add_products(&self, keys: &mut Keys, covector: &[i32]) -> u32 {
        let mut signature = [0u32; LANES];
        let lanes = keys.as_chunks_mut::<LANES>().0.iter_mut().zip(self.classes.as_chunks::<LANES>().0);
        for ((keys, classes), block) in lanes.zip(self.blocks.chunks_exact(covector.len())) {
            let mut sums = *keys;
            for sum in &mut sums {
                *sum = sum.wrapping_mul(FACTORS[0] as i32);
            }
            for (entries, times) in block.iter().zip(covector) {
                for lane in 0..LANES {
                    sums[lane] = sums[lane].wrapping_add(i32::from(entries[lane]).wrapping_mul(*times));
                }
            }
            for lane in 0..LANES {
                signature[lane] = signature[lane].wrapping_add(mixed(sums[lane].unsigned_abs() ^ classes[lane]));
            }
            *keys = sums;
        }
        signature.into_iter().fold(0, u32::wrapping_add)
    }
}

/// Fingerprints are random already.
#[derive(Default)]
struct Unhashed(u64);

impl Hasher for Unhashed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(0, |hash, byte| hash << 8 | u64::from(*byte));
    }

    fn write_u64(&mut self, hash: u64) {
        self.0 = hash ^ hash << 32;
    }
}

/// Finds the image of a point under an automorphism by a linear fingerprint, which takes one product in place of a matrix's.
pub(super) struct Action<'a> {
    configuration: &'a Configuration,
    weights: Vec<i64>,
    /// By the size of a fingerprint, the point where it is positive.
    points: HashMap<u64, u32, BuildHasherDefault<Unhashed>>,
    /// For each automorphism, the weights that give the fingerprint of the image.
    maps: Rows,
}

fn fingerprint(x: impl Iterator<Item = i64>, weights: &[i64]) -> i64 {
    x.zip(weights).fold(0, |sum: i64, (x, weight)| sum.wrapping_add(x.wrapping_mul(*weight)))
}

impl<'a> Action<'a> {
    pub fn new(configuration: &'a Configuration, automorphisms: &[Rows]) -> Self {
        let mut action = (0..).find_map(|seed| Self::by_seed(configuration, seed)).expect("the seeds do not end");
        automorphisms.iter().for_each(|matrix| action.add(matrix));
        action
    }

    /// There is none if two fingerprints collide.
    fn by_seed(configuration: &'a Configuration, seed: u64) -> Option<Self> {
        let rng = &mut stream(seed, 0);
        let weights: Vec<i64> = (0..configuration.form.dimension()).map(|_| rng.random()).collect();
        let entry = |index: usize| {
            let print = fingerprint(configuration.entries(2 * index), &weights);
            (print.unsigned_abs(), 2 * index as u32 + u32::from(print < 0))
        };
        let points: HashMap<_, _, _> = (0..configuration.count).map(entry).collect();
        (points.len() == configuration.count || seed > 8).then(|| Self {
            configuration,
            weights,
            points,
            maps: Vec::new(),
        })
    }

    pub(super) fn add(&mut self, matrix: &Rows) {
        self.maps.push(matrix.iter().map(|row| fingerprint(row.iter().copied(), &self.weights)).collect());
    }

    /// Under each automorphism, the newest first.
    pub fn images(&self, point: Point) -> impl Iterator<Item = Point> {
        let x = self.configuration.vector(point);
        self.maps.iter().rev().map(move |map| {
            let print = fingerprint(x.iter().copied(), map);
            self.points.get(&print.unsigned_abs()).map_or(point, |image| *image as usize ^ usize::from(print < 0))
        })
    }
}
