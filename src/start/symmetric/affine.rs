//! Random finite groups of rotations and reflections, in any dimension.
//!
//! Each has *turns*, which commute, and a *shuffle*, which permutes the turns by a linear map. That covers the cyclic, dihedral
//! and Frobenius groups, and the sign changes by a cyclic binary code. The turns spin planes, each at *frequencies* of its own,
//! and the shuffle takes each plane to that of the mapped frequencies.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::isometry::Isometry;
use crate::random::{Rng, log_uniform};

/// The turns have at most so many products, and at most so many for each point. So has the whole group.
const MOST_PRODUCTS: usize = 1024;
const PRODUCTS_PER_POINT: [usize; 2] = [3, 12];
/// The orders of the turns, where there are several, and the share of such groups.
const MODULI: [usize; 7] = [2, 2, 2, 3, 3, 4, 5];
const SEVERAL_TURNS: f64 = 0.5;

pub(super) struct AffineGroup {
    /// The turns and then the shuffle, each with its order.
    pub generators: Vec<(Isometry, usize)>,
    modulus: usize,
    /// What the shuffle makes of each list of frequencies, which is a number in the base of the modulus.
    map: Vec<usize>,
    axes: usize,
}

impl AffineGroup {
    /// One whose order suits a count of points.
    pub fn random(d: usize, count: usize, rng: &mut Rng) -> Self {
        let longest = count.min((3 * d).max(30)).max(2);
        let mut draw = || {
            let modulus = *MODULI.choose(rng).unwrap_or(&2);
            let most = (PRODUCTS_PER_POINT[0] * count).min(MOST_PRODUCTS).ilog(modulus).min(d as u32 / 2 + 2);
            match most > 1 && rng.random_bool(SEVERAL_TURNS) {
                true => (modulus, rng.random_range(2..=most)),
                false => (log_uniform(rng, 2.0, longest as f64 + 1.0) as usize, 1),
            }
        };
        // Most good codes fall into whole orbits, with a few points on the axes.
        let draws = [draw(), draw(), draw()].into_iter();
        let (modulus, turns) =
            draws.min_by_key(|(modulus, turns)| (count % modulus.pow((*turns).min(2))).min(3)).unwrap_or((2, 1));
        let most = (PRODUCTS_PER_POINT[1] * count / modulus.pow(turns)).max(1);
        let (map, order) = linear_map(modulus, turns, if rng.random_bool(0.2) { 1 } else { most.min(d + 1) }, rng);
        let times = if rng.random_bool(0.5) { 1 } else { rng.random_range(1..=(most / order / 2).clamp(1, 6)) };
        Self::acting(d, (modulus, turns), map, order * times, rng)
    }

    /// The cyclic group of an order, or the dihedral group of twice that. It may act with a kernel.
    pub fn cyclic(d: usize, order: usize, has_flips: bool, rng: &mut Rng) -> Self {
        let map = (0..order).map(|frequency| if has_flips { (order - frequency) % order } else { frequency }).collect();
        Self::acting(d, (order, 1), map, 1 + usize::from(has_flips), rng)
    }

    fn acting(d: usize, (modulus, turns): (usize, u32), map: Vec<usize>, shuffles: usize, rng: &mut Rng) -> Self {
        let orders = std::iter::repeat_n(modulus, turns as usize).chain([shuffles]);
        let mut group =
            Self { generators: orders.map(|order| (Isometry::identity(d), order)).collect(), modulus, map, axes: 0 };
        let mut cycles = group.cycles();
        // The frequencies of a good code are mostly spread evenly.
        let is_even = rng.random_bool(0.7);
        for _ in 0..8 * d {
            cycles.shuffle(rng);
            for cycle in cycles.iter().take(if is_even { usize::MAX } else { 1 }) {
                if !rng.random_bool(0.15) {
                    group.extend(cycle, d, rng);
                }
            }
            if group.axes == d {
                break;
            }
        }
        group
    }

    pub fn order(&self) -> usize {
        self.generators.iter().map(|(_, order)| order).product()
    }

    fn frequency(&self, frequencies: usize, turn: usize) -> usize {
        frequencies / self.modulus.pow(turn as u32) % self.modulus
    }

    fn opposite(&self, frequencies: usize) -> usize {
        let opposite = |turn: usize| (self.modulus - self.frequency(frequencies, turn)) % self.modulus;
        (0..self.generators.len() - 1).rev().fold(0, |number, turn| number * self.modulus + opposite(turn))
    }

    /// Frequencies and their images under the map, until they or their opposites come again.
    fn cycles(&self) -> Vec<Vec<usize>> {
        let (mut is_seen, mut cycles) = (vec![false; self.map.len()], Vec::new());
        for mut frequencies in 0..self.map.len() {
            let mut cycle = Vec::new();
            while !is_seen[frequencies] {
                (is_seen[frequencies], is_seen[self.opposite(frequencies)]) = (true, true);
                cycle.push(frequencies);
                frequencies = self.map[frequencies];
            }
            cycles.extend(Some(cycle).filter(|cycle| !cycle.is_empty()));
        }
        cycles
    }

    /// Adds the axes of a cycle, if there is room.
    fn extend(&mut self, cycle: &[usize], d: usize, rng: &mut Rng) {
        let (turns, first) = (self.generators.len() - 1, self.axes);
        let twists = self.generators[turns].1 / cycle.len();
        let twist = rng.random_range(0..twists);
        let width = if self.opposite(cycle[0]) == cycle[0] && 2 * twist % twists == 0 { 1 } else { 2 };
        if first + width * cycle.len() > d {
            return;
        }
        let axis = |place: usize| first + width * (place % cycle.len());
        for (place, frequencies) in cycle.iter().enumerate() {
            let (spin, flip) = match (place + 1 == cycle.len(), self.map[*frequencies] == cycle[0]) {
                (false, _) => (0.0, 1.0),
                (true, true) => (twist as f64 / twists as f64, 1.0),
                (true, false) => (0.0, -1.0),
            };
            let spins =
                (0..turns).map(|turn| (place, self.frequency(*frequencies, turn) as f64 / self.modulus as f64, 1.0));
            let spins = Vec::from_iter(spins.chain([(place + 1, spin, flip)]));
            for ((generator, _), (to, spin, flip)) in self.generators.iter_mut().zip(spins) {
                match width {
                    1 => generator.join_lines([axis(place), axis(to)], if spin == 0.0 { 1.0 } else { -1.0 }),
                    _ => generator.join_planes([axis(place), axis(to)], spin, flip),
                }
            }
        }
        self.axes += width * cycle.len();
    }

    /// A power of a random element, since one of low order leaves more in place.
    pub fn random_element(&self, rng: &mut Rng) -> Isometry {
        let is_turn = rng.random_bool(0.3);
        let last = self.generators.len() - 1;
        let power = |(index, (generator, order)): (usize, &(Isometry, usize))| {
            generator.power(if is_turn && index == last { 0 } else { rng.random_range(0..*order) })
        };
        let element = self.generators.iter().enumerate().map(power).reduce(|a, b| a.after(&b));
        let order = self.modulus * self.generators[last].1;
        let divisors: Vec<usize> = (1..order).filter(|divisor| order.is_multiple_of(*divisor)).collect();
        let exponent = if rng.random_bool(0.5) { 1 } else { *divisors.choose(rng).unwrap_or(&1) };
        element.unwrap_or_else(|| self.generators[0].0.clone()).power(exponent)
    }
}

/// A random invertible map of the lists of so many numbers, and its order, which is at most `most`.
fn linear_map(modulus: usize, length: u32, most: usize, rng: &mut Rng) -> (Vec<usize>, usize) {
    let (count, mut map) = (modulus.pow(length), Vec::from_iter(0..modulus.pow(length)));
    let sum = |a: usize, b: usize| {
        (0..length).map(|it| modulus.pow(it)).map(|unit| (a / unit + b / unit) % modulus * unit).sum()
    };
    for _ in 0..if most > 1 { 20 } else { 0 } {
        let mut drawn = vec![0];
        for _ in 0..length {
            let (column, known) = (rng.random_range(1..count), drawn.len());
            (known..known * modulus).for_each(|place| drawn.push(sum(drawn[place - known], column)));
        }
        if !drawn[1..].contains(&0) {
            map = drawn;
            break;
        }
    }
    let cycle =
        |first: usize| std::iter::successors(Some(map[first]), |it| Some(map[*it])).take_while(move |it| *it != first);
    let order = (0..length).map(|unit| 1 + cycle(modulus.pow(unit)).count()).fold(1, num_integer::lcm);
    let divisors: Vec<usize> = (1..=most.min(order)).filter(|divisor| order.is_multiple_of(*divisor)).collect();
    let wanted = *divisors.choose_weighted(rng, |divisor| *divisor).unwrap_or(&1);
    ((0..count).map(|first| (0..order / wanted).fold(first, |it, _| map[it])).collect(), wanted)
}
