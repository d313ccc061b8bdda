//! The share of a box that a region takes, by an even sample. Its size follows the cost, never the clock, so it repeats.

use rayon::prelude::*;

use super::region::Region;
use super::vector::{ZERO, dot, sorted_by};
use super::wall::Wall;
use super::zone::Solid;

/// About the multiplications that a sample may take, and its least size.
const MOST_WORK: usize = 400_000_000;
const FEWEST_POINTS: usize = 2000;
/// In more dimensions, too many planes cut each part of a box.
const MOST_SIEVED_DIMENSIONS: usize = 4;
/// A part of the box is halved while more planes cut it than the first, up to the second number of times.
const SIEVE: (usize, usize) = (16, 12);
const BLOCK: usize = 4096;

/// The points of the R-sequence (Roberts 2018), which cover a box more evenly than random ones.
pub(crate) fn for_each_sample(bounds: &[[f64; 2]], count: usize, visit: impl FnMut(&[f64])) {
    for_samples_in(bounds, 0..count, visit);
}

fn for_samples_in(bounds: &[[f64; 2]], numbers: std::ops::Range<usize>, mut visit: impl FnMut(&[f64])) {
    let d = bounds.len();
    let ratio = (0..40).fold(2f64, |x, _| (1.0 + x).powf(1.0 / (d + 1) as f64));
    let steps: Vec<f64> = (1..=d).map(|power| ratio.powi(-(power as i32))).collect();
    let (mut shares, mut x): (Vec<f64>, _) =
        (steps.iter().map(|step| (0.5 + numbers.start as f64 * step).fract()).collect(), ZERO);
    for _ in numbers {
        for (axis, [low, high]) in bounds.iter().enumerate() {
            shares[axis] += steps[axis];
            shares[axis] -= f64::from(shares[axis] >= 1.0);
            x[axis] = low + (high - low) * shares[axis];
        }
        visit(&x[..d]);
    }
}

/// How many of `wanted` points a region can afford.
pub(crate) fn affordable(region: &Region, wanted: usize) -> usize {
    let d = region.dimension;
    let planes = region.walls.iter().filter(|wall| matches!(wall, Wall::Plane { .. })).count();
    let planes = if d <= MOST_SIEVED_DIMENSIONS { planes / 32 } else { planes };
    let faces = |solid: &Solid| if let Solid::Polytope { faces } = solid { 4 * faces.len() } else { 0 };
    let others = region.walls.iter().filter(|wall| !matches!(wall, Wall::Plane { .. })).count();
    let work = d * (1 + planes + 4 * others + region.zones.iter().map(|zone| faces(&zone.solid)).max().unwrap_or(0));
    (MOST_WORK / work).max(FEWEST_POINTS).min(wanted)
}

/// How many of the first `count` points of a box lie inside the walls, and how many of those outside the zones.
pub(crate) fn hits(region: &Region, sizes: &[f64], bounds: &[[f64; 2]], count: usize) -> [usize; 2] {
    let (mut planes, mut others) = (Vec::new(), Vec::new());
    for wall in &region.walls {
        if let Wall::Plane { normal, offset } = wall {
            planes.push((&normal[..], offset.at(sizes)))
        } else {
            others.push(wall)
        }
    }
    let sieve = Sieve::new(planes, bounds.to_vec(), if bounds.len() <= MOST_SIEVED_DIMENSIONS { SIEVE.1 } else { 0 });
    let in_block = |block: usize| {
        let mut hits = [0; 2];
        for_samples_in(bounds, block * BLOCK..count.min((block + 1) * BLOCK), |x| {
            let mut is_inside = sieve.passes(x);
            for wall in &others {
                if is_inside {
                    wall.near(x, sizes, f64::MIN_POSITIVE, |_, _| is_inside = false);
                }
            }
            if is_inside {
                region.near_zones(x, f64::MIN_POSITIVE, |_, _| is_inside = false);
                hits = [hits[0] + 1, hits[1] + usize::from(is_inside)];
            }
        });
        hits
    };
    (0..count.div_ceil(BLOCK)).into_par_iter().map(in_block).reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]])
}

/// A normal and an offset.
type Plane<'a> = (&'a [f64], f64);

/// The parts of a box, each with the planes that cut it.
enum Sieve<'a> {
    Part(Vec<Plane<'a>>),
    Halves { axis: usize, middle: f64, halves: Box<[Self; 2]> },
}

impl<'a> Sieve<'a> {
    fn new(mut planes: Vec<Plane<'a>>, bounds: Vec<[f64; 2]>, halvings: usize) -> Self {
        let reach = |normal: &[f64], pick: fn(f64, f64) -> f64| {
            normal.iter().zip(&bounds).map(|(n, [low, high])| pick(n * low, n * high)).sum::<f64>()
        };
        if let Some(excluding) = planes.iter().find(|(normal, offset)| reach(normal, f64::min) > *offset) {
            return Self::Part(vec![*excluding]);
        }
        planes.retain(|(normal, offset)| reach(normal, f64::max) >= *offset);
        if planes.len() <= SIEVE.0 || halvings == 0 {
            return Self::Part(planes);
        }
        let axis = sorted_by(bounds.len(), |axis| bounds[axis][0] - bounds[axis][1])[0];
        let middle = bounds[axis][0].midpoint(bounds[axis][1]);
        let halves = [1, 0].map(|end| {
            let mut half = bounds.clone();
            half[axis][end] = middle;
            Self::new(planes.clone(), half, halvings - 1)
        });
        Self::Halves { axis, middle, halves: halves.into() }
    }

    fn passes(&self, x: &[f64]) -> bool {
        match self {
            Self::Part(planes) => planes.iter().all(|(normal, offset)| dot(normal, x) < *offset),
            Self::Halves { axis, middle, halves } => halves[usize::from(x[*axis] >= *middle)].passes(x),
        }
    }
}
