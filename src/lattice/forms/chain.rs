//! Isometries and automorphisms by the method of Plesken and Souvignier (1997): a backtrack search over the images of some base
//! vectors, and a chain of stabilisers.
//!
//! Where they count the candidates of each base vector, this compares the products of all vectors with the base so far.

use std::collections::HashSet;
use std::sync::OnceLock;

use num_bigint::BigUint;

use super::configuration::{Action, Configuration, Keys, Point, mixed};
use super::modular::{Annihilator, Inverse, image};
use super::short::scattered;
use super::{Rows, bacher};
use crate::lattice::halt::{Halt, OVERFLOW, Reach, Unreached, after, unless_halted};

/// After so many images have failed in a search for an isometry, the own group is worth its cost.
const DEAD_ENDS: u64 = 24;
/// After so many first images have failed at least, the other's group is worth its cost: an image fails with all its orbit.
const FAILURES: usize = 6;

/// Fewer candidates are sooner tried than told apart by Bacher's invariant, and for more it takes too long.
const FOR_TRIANGLES: std::ops::Range<usize> = 32..5000;

/// A class and a key.
type Mark = (u32, i32);

struct Link {
    base: Point,
    /// The keys before it, and the hash of those after it.
    keys: Keys,
    signature: u32,
    /// Once its orbit is known, the count of its candidates outside that. If one more fail, the images before it are wrong.
    strays: OnceLock<usize>,
    /// Bacher's hash of the base vector, and that of all its candidates. They are found once enough of those have failed.
    triangles: OnceLock<[u32; 2]>,
}

pub(in crate::lattice) struct Chain {
    pub configuration: Configuration,
    links: Vec<Link>,
    /// After the last link, the marks of independent vectors that no other has, and the inverse of those vectors.
    anchors: Vec<Mark>,
    inverse: Inverse,
    group: OnceLock<Group>,
}

pub(in crate::lattice) struct Group {
    pub order: BigUint,
    /// Each has the images of the basis as its rows.
    pub generators: Vec<Rows>,
}

fn mark(configuration: &Configuration, keys: &Keys, point: Point) -> Mark {
    (configuration.classes[point / 2], keys[point / 2].wrapping_mul(1 - 2 * (point % 2) as i32))
}

impl Chain {
    /// Each base vector has as few candidates as can be.
    pub fn new(configuration: Configuration, halt: Halt<'_>) -> Reach<Self> {
        let (d, mut keys, mut links) = (configuration.form.dimension(), configuration.first_keys(), Vec::new());
        let (mut fixed, mut anchors) = (Annihilator::new(d), Vec::new());
        while links.len() <= 2 * d {
            unless_halted(halt)?;
            let entry =
                |index: usize| (u64::from(configuration.classes[index] ^ keys[index].unsigned_abs()), index as u64);
            let mut sorted: Vec<u64> =
                (0..configuration.count).map(entry).map(|(hash, index)| hash << 32 | index).collect();
            sorted.sort_unstable();
            let cell = |run: &[u64]| {
                let first = run[0] as u32 as usize;
                (run.len() << u32::from(keys[first] == keys[first].wrapping_neg()), 2 * first)
            };
            let mut cells: Vec<(usize, Point)> = sorted.chunk_by(|a, b| a >> 32 == b >> 32).map(cell).collect();
            cells.sort_unstable();
            let (single, wide) = cells.split_at(cells.partition_point(|cell| cell.0 == 1));
            for (_, point) in scattered(single) {
                if fixed.is_spent() {
                    break;
                }
                anchors.extend(fixed.insert(&configuration.vector(*point)).then_some(*point));
            }
            if fixed.is_spent() {
                let inverse =
                    Inverse::of(&anchors.iter().map(|it| configuration.vector(*it)).collect()).ok_or(OVERFLOW)?;
                let anchors = anchors.iter().map(|point| mark(&configuration, &keys, *point)).collect();
                return Ok(Self { configuration, links, anchors, inverse, group: OnceLock::new() });
            }
            let free =
                wide.iter().find(|(_, point)| fixed.is_independent(&configuration.vector(*point))).or(wide.first());
            let base = free.ok_or(OVERFLOW)?.1;
            let (next, signature) = configuration.refined(&keys, base);
            links.push(Link {
                base,
                keys: std::mem::replace(&mut keys, next),
                signature,
                strays: OnceLock::new(),
                triangles: OnceLock::new(),
            });
        }
        Err(OVERFLOW)
    }

    fn candidates(&self, level: usize, other: &Configuration, keys: &Keys) -> Vec<Point> {
        other.cell(keys, mark(&self.configuration, &self.links[level].keys, self.links[level].base))
    }

    /// Those of a link's candidates that Bacher's invariant allows.
    fn alike(&self, level: usize, other: &Configuration, keys: &Keys) -> HashSet<Point> {
        let total = |hashes: &[u32]| hashes.iter().copied().map(mixed).fold(0, u32::wrapping_add);
        let (link, cell) = (&self.links[level], self.candidates(level, other, keys));
        let hashes = bacher::hashes(other, &cell);
        let [base, all] = *link.triangles.get_or_init(|| {
            let mut own = self.candidates(level, &self.configuration, &link.keys);
            own.sort_by_key(|point| *point != link.base);
            let hashes = bacher::hashes(&self.configuration, &own);
            [hashes[0], total(&hashes)]
        });
        let is_alike = total(&hashes) == all;
        cell.iter().zip(hashes).filter(|(_, hash)| is_alike && *hash == base).map(|(point, _)| *point).collect()
    }

    /// How many candidates need to be tried.
    fn tries(&self, level: usize) -> usize {
        self.links[level].strays.get().map_or(usize::MAX, |strays| strays + 1)
    }

    /// An isometry that takes the first base vectors to `images`. The keys are the other's before the last of those.
    fn extend(
        &self,
        other: &Configuration,
        keys: &Keys,
        images: &mut Vec<Point>,
        halt: Halt<'_>,
    ) -> Reach<Option<Rows>> {
        let level = images.len();
        let (keys, signature) = other.refined(keys, images[level - 1]);
        if signature != self.links[level - 1].signature {
            return Ok(None);
        } else if level == self.links.len() {
            return Ok(self.complete(other, &keys, images));
        }
        let mut open = self.candidates(level, other, &keys);
        // Bacher's invariant is taken when the failures have cost as much, and at once where that has happened before.
        let patience = self.links[level].triangles.get().map_or(2 + open.len().pow(2) / (4 * other.count), |_| 0);
        for failures in 0..self.tries(level) {
            if failures == patience && FOR_TRIANGLES.contains(&open.len()) {
                let alike = self.alike(level, other, &keys);
                open.retain(|point| alike.contains(point));
            }
            let Some(candidate) = open.pop() else { break };
            images.truncate(level);
            images.push(candidate);
            if let Some(matrix) = self.extend(other, &keys, images, halt)? {
                return Ok(Some(matrix));
            }
            unless_halted(halt)?;
        }
        Ok(None)
    }

    /// The map that the anchors fix, if it is whole, keeps the form and the classes, and takes the base to its images.
    fn complete(&self, other: &Configuration, keys: &Keys, images: &[Point]) -> Option<Rows> {
        let (mut may_anchor, mut found) = ([false; 1024], vec![None; self.anchors.len()]);
        let slot = |key: i32| key.unsigned_abs() as usize % 1024;
        self.anchors.iter().for_each(|anchor| may_anchor[slot(anchor.1)] = true);
        for index in (0..other.count).filter(|index| may_anchor[slot(keys[*index])]) {
            for point in [2 * index, 2 * index + 1] {
                let place = self.anchors.iter().position(|anchor| *anchor == mark(other, keys, point));
                place.into_iter().for_each(|place| found[place] = Some(point));
            }
        }
        let matrix = self.inverse.times(&found.into_iter().map(|it| Some(other.vector(it?))).collect::<Option<_>>()?);
        let own = &self.configuration;
        let follows = |(link, to): (&Link, &Point)| image(&own.vector(link.base), &matrix) == other.vector(*to);
        let keeps = |products: Vec<i128>| products.into_iter().eq(own.form.0.iter().flatten().map(|x| i128::from(*x)));
        let is_isometry = self.links.iter().zip(images).all(follows) && other.form.products(&matrix).is_ok_and(keeps);
        (is_isometry && own.is_taken_to(other, &matrix)).then_some(matrix)
    }

    /// They are found once.
    pub fn automorphisms(&self, halt: Halt<'_>) -> Reach<&Group> {
        match self.group.get() {
            Some(group) => Ok(group),
            None => self.find_group(halt).map(|group| self.group.get_or_init(|| group)),
        }
    }

    /// The order is the product of each base vector's orbit, with those before it held.
    fn find_group(&self, halt: Halt<'_>) -> Reach<Group> {
        let (own, mut group) = (&self.configuration, Group { order: 1u8.into(), generators: Vec::new() });
        let (mut action, mut is_decided) = (Action::new(own, &[]), vec![false; 2 * own.count]);
        for (level, link) in self.links.iter().enumerate().rev() {
            let (cell, mut orbit, mut failed) = (self.candidates(level, own, &link.keys), vec![link.base], 0);
            cell.iter().for_each(|point| is_decided[*point] = *point == link.base);
            for &candidate in scattered(&cell) {
                if std::mem::replace(&mut is_decided[candidate], true) {
                    continue;
                }
                unless_halted(halt)?;
                let mut images = self.links[..level].iter().map(|link| link.base).chain([candidate]).collect();
                if let Some(matrix) = self.extend(own, &link.keys, &mut images, halt)? {
                    action.add(&matrix);
                    group.generators.push(matrix);
                    orbit.push(candidate);
                    close(&action, &mut orbit, &mut is_decided, cell.len() - failed);
                } else {
                    let mut outside = vec![candidate];
                    close(&action, &mut outside, &mut is_decided, cell.len() - failed - orbit.len());
                    failed += outside.len();
                }
            }
            link.strays.get_or_init(|| cell.len().saturating_sub(orbit.len()));
            group.order *= orbit.len();
        }
        Ok(group)
    }

    /// The images of the basis in the other's coordinates, if an isometry takes the one to the other.
    pub fn isometry(&self, other: &Configuration, halt: Halt<'_>) -> Reach<Option<Rows>> {
        let volume = |of: &Configuration| of.form.matrix().cholesky().map(|factor| factor.ln_determinant());
        // A map in whole numbers has a whole determinant, so this leaves only those that are onto.
        let has_room = other.form == self.configuration.form
            || volume(&self.configuration).zip(volume(other)).is_some_and(|(a, b)| (a - b).abs() < 0.5);
        let looks = |of: &Configuration| (of.count, of.form.dimension(), of.hash_of_classes());
        if looks(other) != looks(&self.configuration) || !has_room {
            return Ok(None);
        }
        unless_halted(halt)?;
        if self.group.get().is_none() {
            match self.search(other, &after(DEAD_ENDS, halt)) {
                Err(Unreached::Halted) => drop(self.automorphisms(halt)?),
                ended => return ended,
            }
        }
        self.search(other, halt)
    }

    fn search(&self, other: &Configuration, halt: Halt<'_>) -> Reach<Option<Rows>> {
        let keys = other.first_keys();
        let cell = self.candidates(0, other, &keys);
        let tries = self.tries(0).min(cell.len());
        // One orbit of the candidates succeeds, if any does.
        let orbit = self.links[0].strays.get().map_or(cell.len(), |strays| cell.len().saturating_sub(*strays));
        let patience = FAILURES.max(2 * cell.len() / orbit.max(1));
        for &candidate in scattered(&cell).take(tries.min(patience)) {
            if let Some(matrix) = self.extend(other, &keys, &mut vec![candidate], halt)? {
                return Ok(Some(matrix));
            }
            unless_halted(halt)?;
        }
        if tries <= patience {
            return Ok(None);
        }
        let generators = Self::new(other.clone(), halt)?.find_group(halt)?.generators;
        let (action, mut is_decided) = (Action::new(other, &generators), vec![false; 2 * other.count]);
        for &candidate in &cell {
            if !std::mem::replace(&mut is_decided[candidate], true) {
                unless_halted(halt)?;
                if let Some(matrix) = self.extend(other, &keys, &mut vec![candidate], halt)? {
                    return Ok(Some(matrix));
                }
                close(&action, &mut vec![candidate], &mut is_decided, cell.len());
            }
        }
        Ok(None)
    }
}

/// Whether an isometry takes one of some chains to a configuration.
pub(in crate::lattice) fn is_among<'a>(
    chains: impl IntoIterator<Item = &'a Chain>,
    configuration: &Configuration,
    halt: Halt<'_>,
) -> Reach<bool> {
    chains.into_iter().try_fold(false, |is_found, chain| Ok(is_found || chain.isometry(configuration, halt)?.is_some()))
}

/// Adds the images of some points that are not decided yet, and theirs, up to a count.
fn close(action: &Action<'_>, orbit: &mut Vec<Point>, is_decided: &mut [bool], most: usize) {
    let mut next = 0;
    while next < orbit.len() && orbit.len() < most {
        let images = action.images(orbit[next]);
        orbit.extend(images.filter(|image| !std::mem::replace(&mut is_decided[*image], true)));
        next += 1;
    }
}
