//! The ways in which a named group can act on a figure of up to three dimensions.

use std::collections::{BTreeSet, HashSet};
use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::figure::{Figure, Mark};
use super::matching::{Allowance, Matcher};
use super::names::{GroupName, Symmetry};
use crate::geometry::vector::{add_scaled, dot, largest, norm, normalize, sorted_by};

const MOST_ELEMENTS: usize = 1500;
const ALLOWANCE: u64 = 1 << 30;

/// The elements of one subgroup with that name from each class of conjugates, or else the figure's own group.
pub(crate) fn subgroups_named(
    name: GroupName,
    figure: &Figure,
    tolerance: f64,
) -> Result<Vec<Vec<DMatrix<f64>>>, Option<Symmetry>> {
    let (pinned, allowance) = (pinned(figure, name, tolerance), Allowance::new(ALLOWANCE));
    let matcher = Matcher::new(&pinned, tolerance);
    let elements = matcher.automorphisms(&allowance).ok().and_then(|group| matcher.matrices(&group, MOST_ELEMENTS));
    let found = elements.map(|elements| Table::new(elements).subgroups(name)).filter(|found| !found.is_empty());
    found.ok_or_else(|| Symmetry::of(&Matcher::new(figure, tolerance), figure.dimension, &allowance).ok())
}

/// A round figure gets points that leave it a finite group, which still holds the named one if any does.
fn pinned(figure: &Figure, name: GroupName, tolerance: f64) -> Figure {
    let (d, mut pinned) = (figure.dimension, figure.clone());
    let reach = largest((0..figure.len()).map(|point| norm(figure.point(point)))).max(1e4 * tolerance);
    let mut pin = |x: &[f64], class: u32| {
        pinned.add(&Vec::from_iter(x.iter().map(|x| x * reach)), Mark { class: u32::MAX - class, size: 0.0 })
    };
    let (rank, ways) = ways(figure, tolerance);
    let signs = [-1.0, 1.0];
    match (d - rank, name.family) {
        (0, _) => {}
        (3, 'I') => {
            for (axis, (a, b)) in
                (0..3).flat_map(|axis| [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)].map(|it| (axis, it)))
            {
                let mut corner = [0.0, a, b * 1f64.midpoint(5f64.sqrt())];
                corner.rotate_left(axis);
                pin(&corner, 0);
            }
        }
        (3, 'T' | 'O') | (1, _) => {
            ways[rank..]
                .iter()
                .for_each(|way| signs.iter().for_each(|sign| pin(&Vec::from_iter(way.iter().map(|x| sign * x)), 0)));
        }
        (free, _) => {
            let corners = 2 * name.turns.max(1);
            for (sin, cos) in (0..corners).map(|corner| (TAU * corner as f64 / corners as f64).sin_cos()) {
                pin(&Vec::from_iter((0..d).map(|k| cos * ways[rank][k] + sin * ways[rank + 1][k])), 0);
            }
            // A ring of two has no plane of its own.
            for way in &ways[rank + if corners == 2 { 1 } else { 2 }..rank + free] {
                signs.iter().for_each(|sign| pin(&Vec::from_iter(way.iter().map(|x| sign * x)), 1));
            }
        }
    }
    pinned
}

/// An orthonormal basis of the space, and how many of its first vectors span the figure.
fn ways(figure: &Figure, tolerance: f64) -> (usize, Vec<Vec<f64>>) {
    let (d, mut ways) = (figure.dimension, Vec::<Vec<f64>>::new());
    let mut extend = |mut x: Vec<f64>, least: f64| {
        for way in &ways {
            let along = dot(&x, way);
            add_scaled(&mut x, -along, way);
        }
        ways.extend((normalize(&mut x) > least).then_some(x));
        ways.len()
    };
    let rank = (0..figure.len()).map(|point| extend(figure.point(point).to_vec(), 10.0 * tolerance)).last();
    (0..d).for_each(|axis| _ = extend((0..d).map(|k| f64::from(k == axis)).collect(), 0.3));
    (rank.unwrap_or(0), ways)
}

/// A finite group with its products. The first element is the identity.
struct Table {
    elements: Vec<DMatrix<f64>>,
    products: Vec<Vec<u16>>,
}

impl Table {
    fn new(elements: Vec<DMatrix<f64>>) -> Self {
        // An element is told by one number: the sum of its entries with odd weights.
        let d = elements[0].nrows();
        let weights = DMatrix::from_fn(d, d, |row, column| ((1 + row * d + column) as f64).sqrt().sin());
        let keys: Vec<f64> = elements.iter().map(|element| element.dot(&weights)).collect();
        let order = sorted_by(keys.len(), |element| keys[element]);
        let nearest = |key: f64| {
            let place = order.partition_point(|element| keys[*element] < key);
            let around = order[place.saturating_sub(1)..order.len().min(place + 1)].iter();
            around.min_by(|a, b| (keys[**a] - key).abs().total_cmp(&(keys[**b] - key).abs())).map_or(0, |it| *it as u16)
        };
        let row = |a: &DMatrix<f64>| {
            let pulled = a.transpose() * &weights;
            elements.iter().map(|b| nearest(b.dot(&pulled))).collect()
        };
        Self { products: elements.iter().map(row).collect(), elements }
    }

    fn times(&self, a: u16, b: u16) -> u16 {
        self.products[usize::from(a)][usize::from(b)]
    }

    /// `None` if it has more than `most` elements.
    fn generated(&self, generators: &[u16], most: usize) -> Option<BTreeSet<u16>> {
        let (mut members, mut open) = (BTreeSet::from([0]), vec![0]);
        while let Some(element) = open.pop() {
            open.extend(generators.iter().map(|it| self.times(element, *it)).filter(|it| members.insert(*it)));
            (members.len() <= most).then_some(())?;
        }
        Some(members)
    }

    /// Each class of subgroups grows from a smaller one by one more generator.
    fn subgroups(&self, name: GroupName) -> Vec<Vec<DMatrix<f64>>> {
        let all = 0..self.elements.len() as u16;
        let inverses: Vec<u16> =
            all.clone().map(|a| all.clone().find(|b| self.times(a, *b) == 0).unwrap_or(0)).collect();
        let (mut open, mut known, mut found) = (vec![(Vec::new(), BTreeSet::from([0]))], HashSet::new(), Vec::new());
        while let Some((generators, members)) = open.pop() {
            let elements = || members.iter().map(|element| &self.elements[usize::from(*element)]);
            if members.len() == name.order() {
                found.extend((GroupName::of(elements()) == name).then(|| elements().cloned().collect()));
                continue;
            }
            let mut tried = members.clone();
            for next in all.clone() {
                if tried.contains(&next) {
                    continue;
                }
                tried.extend(members.iter().map(|member| self.times(*member, next)));
                let generators = [&generators[..], &[next]].concat();
                let larger = self.generated(&generators, name.order());
                let Some(larger) = larger.filter(|it| name.order().is_multiple_of(it.len()) && !known.contains(it))
                else {
                    continue;
                };
                let conjugate = |(by, inverse): (u16, &u16)| -> BTreeSet<u16> {
                    larger.iter().map(|member| self.times(self.times(by, *member), *inverse)).collect()
                };
                known.extend(all.clone().zip(&inverses).map(conjugate));
                open.push((generators, larger));
            }
        }
        found
    }
}
