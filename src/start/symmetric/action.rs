//! A group as it acts on space, with its *sites*: the subspaces in which a point has a shorter orbit, and the whole space.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::affine::AffineGroup;
use super::isometry::Isometry;
use crate::geometry::vector::{Vector, ZERO, add_scaled, distance, dot, normalize};
use crate::random::{Rng, log_uniform};

/// Points of length 1 that are closer are one.
const SAME: f64 = 1e-7;
/// The sites of a random group are sought by so many chains of ever smaller subspaces, of so many tries each.
const CHAINS: (usize, usize) = (5, 5);
const MOST_DRAWS: usize = 60;

pub(super) struct Action {
    pub dimension: usize,
    generators: Vec<Isometry>,
    /// No two are images of each other.
    pub sites: Vec<Site>,
}

pub(super) struct Site {
    /// Orthonormal.
    pub basis: Vec<Vector>,
    /// Each point of an orbit but the first is the image of an earlier one under a generator.
    tree: Vec<(u32, u8)>,
    /// Whether an orbit holds the opposite of each of its points.
    is_antipodal: bool,
}

impl Site {
    /// Of an orbit.
    pub fn len(&self) -> usize {
        self.tree.len() + 1
    }
}

/// Where orbits may lie.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub is_sphere: bool,
    pub holds_center: bool,
}

impl Room {
    /// How many orbits fit into a site, unless there is no end to them.
    fn capacity(self, site: &Site) -> Option<usize> {
        match site.basis.len() {
            0 => Some(usize::from(self.holds_center)),
            1 if self.is_sphere => Some(2 - usize::from(site.is_antipodal)),
            _ => None,
        }
    }
}

fn axes(d: usize) -> Vec<Vector> {
    (0..d).map(|axis| std::array::from_fn(|k| f64::from(k == axis))).collect()
}

/// The part of a subspace that an element leaves in place.
fn fixed_in(basis: &[Vector], element: &Isometry, d: usize) -> Vec<Vector> {
    let mut basis = basis.to_vec();
    for axis in 0..d {
        let mut row = element.row(axis);
        row[axis] -= 1.0;
        let mut shares: Vec<f64> = basis.iter().map(|way| dot(&way[..d], &row)).collect();
        if normalize(&mut shares) > SAME {
            // This reflection turns the last vector along the row, and the others square to it.
            let last = shares.len() - 1;
            shares[last] += 1f64.copysign(shares[last]);
            normalize(&mut shares);
            let mut mirror = ZERO;
            basis.iter().zip(&shares).for_each(|(way, share)| add_scaled(&mut mirror[..d], *share, way));
            basis.iter_mut().zip(&shares).for_each(|(way, share)| add_scaled(&mut way[..d], -2.0 * share, &mirror));
            basis.pop();
        }
    }
    basis
}

impl Action {
    /// Of all the elements of a group in up to three dimensions, with all its sites.
    pub fn of_elements(elements: &[DMatrix<f64>]) -> Self {
        let (d, all) = (elements[0].nrows(), Vec::from_iter(elements.iter().map(Isometry::of)));
        let mut action = Self { dimension: d, generators: Vec::new(), sites: Vec::new() };
        for element in &all {
            let before = action.site(axes(d), usize::MAX).map(|(site, _)| site.len());
            action.generators.push(element.clone());
            if action.site(axes(d), usize::MAX).map(|(site, _)| site.len()) == before {
                action.generators.pop();
            }
        }
        let center = all.iter().fold(axes(d), |basis, element| fixed_in(&basis, element, d));
        let subspaces = all.iter().map(|element| fixed_in(&axes(d), element, d)).chain([center]);
        subspaces.for_each(|basis| action.add_site(basis, usize::MAX));
        action
    }

    /// With some of the sites whose orbits have at most so many points.
    pub fn of_affine(group: &AffineGroup, d: usize, most: usize, rng: &mut Rng) -> Self {
        let generators = group.generators.iter().filter(|(_, order)| *order > 1).map(|it| it.0.clone()).collect();
        let mut action = Self { dimension: d, generators, sites: Vec::new() };
        action.add_site(axes(d), most);
        action.add_site(action.generators.iter().fold(axes(d), |basis, it| fixed_in(&basis, it, d)), most);
        for _ in 0..CHAINS.0 {
            let mut basis = axes(d);
            for _ in 0..CHAINS.1 {
                let smaller = fixed_in(&basis, &group.random_element(rng), d);
                if (1..basis.len()).contains(&smaller.len()) {
                    action.add_site(smaller.clone(), most);
                    basis = smaller;
                }
            }
        }
        action
    }

    /// Whether each generator takes each of some points to one that `is_image` accepts.
    pub fn keeps(&self, points: &[&[f64]], is_image: impl Fn(usize, &[f64]) -> bool) -> bool {
        let mut image = ZERO;
        self.generators.iter().all(|generator| {
            points.iter().enumerate().all(|(point, x)| {
                generator.apply(x, &mut image);
                is_image(point, &image[..self.dimension])
            })
        })
    }

    fn add_site(&mut self, basis: Vec<Vector>, most: usize) {
        let (d, Some((site, orbit))) = (self.dimension, self.site(basis, most)) else { return };
        let lies_in = |other: &Site, x: &[f64]| {
            other.basis.iter().map(|way| dot(&way[..d], x).powi(2)).sum::<f64>() >= dot(x, x) - 1e-11
        };
        let is_alike = |other: &&Site| (other.len(), other.basis.len()) == (site.len(), site.basis.len());
        if !self.sites.iter().filter(is_alike).any(|other| orbit.chunks(d).any(|x| lies_in(other, x))) {
            self.sites.push(site);
        }
    }

    /// With the orbit of a point that lies in no smaller site, unless that has more than `most` points.
    fn site(&self, basis: Vec<Vector>, most: usize) -> Option<(Site, Vec<f64>)> {
        let (d, odd) = (self.dimension, |index: usize, seed: f64| (seed * (index as f64 + 2.0).powi(2)).sin());
        let (mut orbit, mut tree, mut image) = (vec![0.0; d], Vec::new(), ZERO);
        basis.iter().enumerate().for_each(|(index, way)| add_scaled(&mut orbit, odd(index, 1.7), way));
        normalize(&mut orbit);
        let way: Vec<f64> = (0..d).map(|axis| odd(axis, 2.3)).collect();
        let key = |x: &[f64]| (dot(x, &way) / SAME) as i64;
        let mut known = BTreeMap::from([((key(&orbit), 0), ())]);
        let is_known = |known: &BTreeMap<(i64, usize), ()>, orbit: &[f64], x: &[f64]| {
            known
                .range((key(x) - 2, 0)..(key(x) + 3, 0))
                .any(|((_, point), _)| distance(&orbit[point * d..][..d], x) < SAME)
        };
        let mut parent = 0;
        while parent < known.len() {
            for (index, generator) in self.generators.iter().enumerate() {
                generator.apply(&orbit[parent * d..], &mut image);
                if !is_known(&known, &orbit, &image[..d]) {
                    (known.len() < most).then(|| known.insert((key(&image), known.len()), ()))?;
                    orbit.extend(&image[..d]);
                    tree.push((parent as u32, index as u8));
                }
            }
            parent += 1;
        }
        let is_antipodal = is_known(&known, &orbit, &Vec::from_iter(orbit[..d].iter().map(|x| -x)));
        Some((Site { basis, tree, is_antipodal }, orbit))
    }

    /// Fills in an orbit from its first point.
    #[inline]
    pub fn complete(&self, site: &Site, orbit: &mut [f64]) {
        let d = self.dimension;
        for (point, (parent, generator)) in (1..).zip(&site.tree) {
            let (earlier, image) = orbit.split_at_mut(point * d);
            self.generators[usize::from(*generator)].apply(&earlier[*parent as usize * d..], image);
        }
    }

    /// Which counts up to one the orbits of the endless sites add up to.
    fn sums(&self, room: Room, count: usize) -> Vec<bool> {
        let mut is_sum = Vec::from_iter((0..=count).map(|sum| sum == 0));
        for site in self.sites.iter().filter(|site| room.capacity(site).is_none()) {
            (site.len()..=count).for_each(|sum| is_sum[sum] |= is_sum[sum - site.len()]);
        }
        is_sum
    }

    pub fn can_hold(&self, room: Room, count: usize) -> bool {
        let mut is_sum = self.sums(room, count);
        for site in self.sites.iter().flat_map(|site| std::iter::repeat_n(site, room.capacity(site).unwrap_or(0))) {
            (site.len()..=count).rev().for_each(|sum| is_sum[sum] |= is_sum[sum - site.len()]);
        }
        is_sum[count]
    }

    /// The sites of random orbits with so many points in all, beside the orbits that are there. About `across` balls lie in
    /// a row, which tells how many a site of each dimension has room for.
    pub fn draw_sites(
        &self,
        room: Room,
        count: usize,
        taken: &[usize],
        across: f64,
        rng: &mut Rng,
    ) -> Option<Vec<usize>> {
        let (is_sum, all) = (self.sums(room, count), 0..self.sites.len());
        let left = |site: usize| {
            Some(room.capacity(&self.sites[site])?.saturating_sub(taken.iter().filter(|it| **it == site).count()))
        };
        let narrow: Vec<usize> =
            all.clone().flat_map(|site| std::iter::repeat_n(site, left(site).unwrap_or(0))).collect();
        let total = |sites: &[usize]| sites.iter().map(|site| self.sites[*site].len()).sum::<usize>();
        let draw = |_| {
            let chance = rng.random::<f64>();
            Vec::from_iter(narrow.iter().copied().filter(|_| rng.random_bool(chance)))
        };
        let mut sites = (0..if narrow.is_empty() { 1 } else { MOST_DRAWS })
            .map(draw)
            .find(|sites| count.checked_sub(total(sites)).is_some_and(|left| is_sum[left]))?;
        let weight =
            |site: &Site| across.powi(site.basis.len() as i32) * site.len() as f64 * log_uniform(rng, 0.2, 5.0);
        let (weights, mut left) = (Vec::from_iter(self.sites.iter().map(weight)), count - total(&sites));
        while left > 0 {
            let fits = |site: &Site| room.capacity(site).is_none() && site.len() <= left && is_sum[left - site.len()];
            let open: Vec<usize> = all.clone().filter(|site| fits(&self.sites[*site])).collect();
            let site = *open.choose_weighted(rng, |site| weights[*site]).ok()?;
            sites.push(site);
            left -= self.sites[site].len();
        }
        Some(sites)
    }
}

#[test]
fn every_orbit_of_a_random_group_is_closed_and_keeps_its_length() {
    let (rng, mut shortened) = (&mut crate::random::stream(1, 0), 0);
    for case in 0..300 {
        let (d, count) = (2 + case % 31, 2 + case % 97);
        let action = Action::of_affine(&AffineGroup::random(d, count, rng), d, count, rng);
        for site in action.sites.iter().filter(|site| !site.basis.is_empty()) {
            let mut orbit = vec![0.0; site.len() * d];
            site.basis.iter().for_each(|way| add_scaled(&mut orbit[..d], crate::random::normal(rng), way));
            normalize(&mut orbit[..d]);
            action.complete(site, &mut orbit);
            let points: Vec<&[f64]> = orbit.chunks(d).collect();
            assert!(points.iter().all(|x| (dot(x, x) - 1.0).abs() < 1e-10), "{case}");
            assert!(action.keeps(&points, |_, image| points.iter().any(|x| distance(x, image) < 1e-9)), "{case}");
            shortened += usize::from(site.basis.len() < d);
        }
    }
    assert!(shortened > 300, "{shortened}");
}
