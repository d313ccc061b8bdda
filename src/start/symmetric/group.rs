//! Random finite groups of rotations and reflections.
//!
//! Each has two generators, a *turn* `a` and a *shuffle* `b`, with `b a b⁻¹ = aʳ`. That covers the cyclic, dihedral and
//! Frobenius groups and the products of two cycles. The turn spins planes, each at a frequency of its own, and the
//! shuffle takes the plane of the frequency `k` to that of `k r`.

use std::f64::consts::TAU;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::geometry::vector::{Vector, ZERO};
use crate::random::{Rng, log_uniform};

/// An orthogonal matrix, as its rows, columns and entries.
#[derive(Default)]
struct Isometry(Vec<(usize, usize, f64)>);

impl Isometry {
    /// Takes the plane that begins at the axis `from` to that at `to`, reflects it if `flip` is -1, and spins it.
    fn join(&mut self, [from, to]: [usize; 2], share_of_turn: f64, flip: f64) {
        let (sin, cos) = (TAU * share_of_turn).sin_cos();
        self.0.extend([
            (to, from, cos),
            (to, from + 1, -sin * flip),
            (to + 1, from, sin),
            (to + 1, from + 1, cos * flip),
        ]);
    }

    fn apply(&self, x: &Vector) -> Vector {
        let mut image = ZERO;
        self.0.iter().for_each(|&(row, column, entry)| image[row] += entry * x[column]);
        image
    }
}

pub(super) struct PointGroup {
    /// The turn and the shuffle, and their orders.
    maps: [Isometry; 2],
    orders: [usize; 2],
    axes: usize,
}

/// How often the turn and the shuffle are applied.
pub(super) type Element = [usize; 2];

impl PointGroup {
    /// A group in `d` dimensions whose order suits `count` points.
    pub fn random(d: usize, count: usize, rng: &mut Rng) -> Self {
        let longest = count.min(if d == 3 { 7 } else { (3 * d).max(30) }).max(2);
        let mut draw = || log_uniform(rng, 2.0, longest as f64 + 1.0) as usize;
        // Most good codes fall into whole orbits, with a few points on the axes.
        let turns = [draw(), draw(), draw()].into_iter().min_by_key(|turns| (count % turns).min(3)).unwrap_or(2);
        let units: Vec<(usize, usize)> = (1..turns)
            .filter_map(|r| Some((r, multiplicative_order(r, turns)?)))
            .filter(|(r, order)| *r == 1 || (*order <= d && turns * order <= 3 * count))
            .collect();
        let (r, order) = if rng.random_bool(0.35) { (1, 1) } else { *units.choose(rng).unwrap_or(&(1, 1)) };
        let multiples: Vec<usize> = (1..=6)
            .filter(|times| *times == 1 || turns * order * times <= 2 * count)
            .map(|times| times * order)
            .collect();
        let shuffles = if rng.random_bool(0.5) { order } else { *multiples.choose(rng).unwrap_or(&order) };

        let mut group = Self { maps: Default::default(), orders: [turns, shuffles], axes: 0 };
        let mut cycles = frequency_cycles(turns, r);
        // The frequencies of a good code are mostly spread evenly.
        let is_even = rng.random_bool(0.7);
        for _ in 0..8 * d {
            cycles.shuffle(rng);
            for cycle in cycles.iter().take(if is_even { usize::MAX } else { 1 }) {
                if !rng.random_bool(0.15) {
                    group.extend(cycle, r, d, rng);
                }
            }
            if group.axes == d {
                break;
            }
        }
        (group.axes..d).for_each(|axis| group.maps.iter_mut().for_each(|map| map.0.push((axis, axis, 1.0))));
        group
    }

    /// Adds the axes of a cycle of frequencies, if there is room.
    fn extend(&mut self, cycle: &[usize], r: usize, d: usize, rng: &mut Rng) {
        let ([turns, shuffles], [turn, shuffle], first) = (self.orders, &mut self.maps, self.axes);
        let (twists, is_line) = (shuffles / cycle.len(), (2 * cycle[0]).is_multiple_of(turns));
        let twist = rng.random_range(0..twists);
        if is_line && 2 * twist % twists == 0 {
            if first < d {
                turn.0.push((first, first, if cycle[0] == 0 { 1.0 } else { -1.0 }));
                shuffle.0.push((first, first, if twist == 0 { 1.0 } else { -1.0 }));
                self.axes += 1;
            }
        } else if first + 2 * cycle.len() <= d {
            let plane = |place: usize| first + 2 * (place % cycle.len());
            for (place, frequency) in cycle.iter().enumerate() {
                turn.join([plane(place); 2], *frequency as f64 / turns as f64, 1.0);
                let (spin, flip) = match (place + 1 == cycle.len(), frequency * r % turns == cycle[0]) {
                    (false, _) => (0.0, 1.0),
                    (true, true) => (twist as f64 / twists as f64, 1.0),
                    (true, false) => (0.0, -1.0),
                };
                shuffle.join([plane(place), plane(place + 1)], spin, flip);
            }
            self.axes += 2 * cycle.len();
        }
    }

    pub fn order(&self) -> usize {
        self.orders[0] * self.orders[1]
    }

    pub fn random_element(&self, rng: &mut Rng) -> Element {
        self.orders.map(|order| if rng.random_bool(0.2) { 0 } else { rng.random_range(0..order) })
    }

    pub fn apply(&self, element: Element, x: &Vector) -> Vector {
        self.maps.iter().zip(element).fold(*x, |x, (map, times)| (0..times).fold(x, |x, _| map.apply(&x)))
    }

    /// The image of a point under each element.
    pub fn images(&self, x: Vector) -> impl Iterator<Item = Vector> {
        let powers = move |which: usize, x| {
            std::iter::successors(Some(x), move |x| Some(self.maps[which].apply(x))).take(self.orders[which])
        };
        powers(0, x).flat_map(move |x| powers(1, x))
    }
}

fn multiplicative_order(r: usize, modulus: usize) -> Option<usize> {
    let powers = std::iter::successors(Some(r), |power| Some(power * r % modulus));
    powers.take(modulus).position(|power| power == 1).map(|place| place + 1)
}

/// The frequencies `k`, `k r`, `k r²` and so on, until `k` or `-k` comes again.
fn frequency_cycles(turns: usize, r: usize) -> Vec<Vec<usize>> {
    let (mut is_seen, mut cycles) = (vec![false; turns], Vec::new());
    for mut frequency in 0..turns {
        let mut cycle = Vec::new();
        while !is_seen[frequency] {
            (is_seen[frequency], is_seen[(turns - frequency) % turns]) = (true, true);
            cycle.push(frequency);
            frequency = frequency * r % turns;
        }
        cycles.extend(Some(cycle).filter(|cycle| !cycle.is_empty()));
    }
    cycles
}

#[test]
fn every_orbit_is_closed_under_both_generators_and_keeps_its_length() {
    use crate::geometry::vector::{distance, norm};
    let rng = &mut crate::random::stream(1, 0);
    for case in 0..300 {
        let (d, mut x) = (2 + case % 31, ZERO);
        crate::start::random::direction(rng, &mut x[..d]);
        let group = PointGroup::random(d, 2 + case % 97, rng);
        let orbit: Vec<Vector> = group.images(x).collect();
        for image in orbit.iter().step_by(3).flat_map(|x| [[1, 0], [0, 1]].map(|element| group.apply(element, x))) {
            assert!(
                (norm(&image[..d]) - 1.0).abs() < 1e-12 && orbit.iter().any(|x| distance(x, &image) < 1e-9),
                "{case}"
            );
        }
    }
}
