//! Fincke-Pohst enumeration of all the short vectors of a packing.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::cell::Cell;
use super::halt::Halt;
use crate::geometry::vector::{Vector, ZERO, add_scaled};
use crate::model::MAX_DIMENSION;

/// The nodes of the tree between two looks at the halt: about a millisecond.
const NODES_PER_LOOK: u32 = 1 << 16;

/// From this dimension the tree is dealt out in so many parts, by the choices at so many of its top levels.
const SHARED_FROM: usize = 20;
const PARTS: usize = 32;
const TOP_LEVELS: usize = 6;

/// A share of the pairs, or all of them.
#[derive(Clone, Copy)]
pub(super) struct Subtree(Option<usize>);

/// A ball and an image of a ball.
pub(super) struct Pair<'a> {
    pub balls: [usize; 2],
    /// From the first ball to the image of the second.
    pub vector: &'a Vector,
    /// The vector's squared length.
    pub norm: f64,
    /// The whole numbers of basis vectors by which the image is moved.
    pub image: &'a Vector,
}

impl Cell {
    /// Visits once per cell each pair whose squared distance is at most `bound`.
    /// The visitor returns the bound from then on, which may only fall.
    pub fn for_each_pair(&self, bound: f64, halt: Halt<'_>, visit: impl FnMut(Pair<'_>) -> f64) {
        self.for_each_pair_in(Subtree(None), bound, halt, visit);
    }

    /// Works on each part of the pairs, on all idle threads. The parts and their order do not depend on the threads.
    pub fn in_parts<T: Send>(&self, work: impl Fn(Subtree) -> T + Sync) -> Vec<T> {
        if self.dimension() < SHARED_FROM {
            return vec![work(Subtree(None))];
        }
        (0..PARTS).into_par_iter().map(|part| work(Subtree(Some(part)))).collect()
    }

    /// Visits the way from a point to each centre within `bound`, as [`Self::for_each_pair`] does.
    pub fn for_each_near(&self, point: &Vector, bound: f64, halt: Halt<'_>, mut visit: impl FnMut(Pair<'_>) -> f64) {
        let mut limits = Limits { part: Subtree(None), bound, halt, nodes: 0 };
        for (ball, mut apart) in self.centers.iter().copied().enumerate() {
            add_scaled(&mut apart, -1.0, point);
            walk(&self.basis, Some(&apart), &mut limits, &mut |vector, norm, image| {
                visit(Pair { balls: [ball; 2], vector, norm, image })
            });
        }
    }

    pub fn for_each_pair_in(&self, part: Subtree, bound: f64, halt: Halt<'_>, mut visit: impl FnMut(Pair<'_>) -> f64) {
        let (balls, mut limits) = (self.balls(), Limits { part, bound, halt, nodes: 0 });
        walk(&self.basis, None, &mut limits, &mut |vector, norm, image| {
            let each = (0..balls).map(|ball| visit(Pair { balls: [ball; 2], vector, norm, image }));
            each.fold(f64::INFINITY, f64::min)
        });
        for (i, j) in (0..balls).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let mut apart = self.centers[j];
            add_scaled(&mut apart, -1.0, &self.centers[i]);
            walk(&self.basis, Some(&apart), &mut limits, &mut |vector, norm, image| {
                visit(Pair { balls: [i, j], vector, norm, image })
            });
        }
    }
}

impl Subtree {
    /// Whether it has the branch below these choices.
    fn has(self, choices: &[f64]) -> bool {
        let hash = choices
            .iter()
            .fold(0u64, |hash, x| hash.wrapping_add(*x as i64 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        self.0 == Some((hash >> 40) as usize % PARTS)
    }
}

struct Limits<'a> {
    part: Subtree,
    bound: f64,
    halt: Halt<'a>,
    nodes: u32,
}

type Visitor<'a> = &'a mut dyn FnMut(&Vector, f64, &Vector) -> f64;

/// Visits the points of the lattice moved by `shift`. Without a shift: one of each two opposite vectors, and not zero.
fn walk(basis: &[Vector], shift: Option<&Vector>, limits: &mut Limits<'_>, visit: Visitor<'_>) {
    dispatch!(Level::new(), _ => walk_inline(basis, shift, limits, visit));
}

#[inline(always)]
fn walk_inline(basis: &[Vector], shift: Option<&Vector>, limits: &mut Limits<'_>, visit: Visitor<'_>) {
    let (d, Limits { part, bound, halt, nodes }) = (basis.len(), limits);
    let dealt_at = part.0.map_or(usize::MAX, |_| d - TOP_LEVELS);
    let mut inverse = ZERO;
    (0..d).for_each(|axis| inverse[axis] = 1.0 / basis[axis][axis]);
    // At each level, the sum of the rows chosen from there up, and the squared length of its finished coordinates.
    let (mut sums, mut norms) = ([ZERO; MAX_DIMENSION + 1], [0.0; MAX_DIMENSION + 1]);
    let (mut image, mut last, mut vector) = (ZERO, ZERO, ZERO);
    sums[d] = shift.copied().unwrap_or(ZERO);
    let mut level = d;
    loop {
        *nodes = nodes.wrapping_add(1);
        if nodes.is_multiple_of(NODES_PER_LOOK) && halt() {
            *bound = -1.0;
        }
        if level == dealt_at && !part.has(&image[level..d]) {
            // The next choice at this level follows.
        } else if level > 0 {
            level -= 1;
            let (room, along) = ((*bound - norms[level + 1]).max(0.0).sqrt(), sums[level + 1][level]);
            let at_origin = shift.is_none() && norms[level + 1] == 0.0;
            let first = if at_origin { f64::from(level == 0) } else { ((-room - along) * inverse[level]).ceil() };
            (image[level], last[level]) = (first - 1.0, (room - along) * inverse[level]);
        } else if norms[0] <= *bound {
            *bound = visit(&vector, norms[0], &image);
        }
        while (image[level] + 1.0 > last[level]) || *bound < norms[level + 1] {
            level += 1;
            if level == d {
                return;
            }
        }
        image[level] += 1.0;
        let (below, above) = sums.split_at_mut(level + 1);
        let (times, row) = (image[level], &basis[level]);
        // The coordinates above this level are final, and the ones below are needed only to go on.
        let blocks =
            below[level].as_chunks_mut::<4>().0.iter_mut().zip(above[0].as_chunks::<4>().0).zip(row.as_chunks::<4>().0);
        for ((sum, above), row) in blocks.take(level / 4 + 1) {
            *sum = std::array::from_fn(|k| above[k] + times * row[k]);
        }
        vector[level] = above[0][level] + times * row[level];
        norms[level] = norms[level + 1] + vector[level].powi(2);
    }
}

#[test]
fn an_endless_enumeration_ends_at_the_first_look_that_halts_it() {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
    let (looks, mut visits) = (AtomicU32::new(0), 0);
    Cell::cubic(24, 2).for_each_pair(1e6, &|| looks.fetch_add(1, Relaxed) >= 2, |_| {
        visits += 1;
        1e6
    });
    assert_eq!(looks.into_inner(), 3);
    assert!((1..=2 * 3 * NODES_PER_LOOK).contains(&visits));
}
