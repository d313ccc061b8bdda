//! Random centres without the wide swings of density that independent ones have.
//!
//! A dense bed has none of those, and a descent would need ever more steps to level them in a larger one. The box is
//! halved again and again, and the balls are dealt to the halves in turn, by Owen's scrambling (Burley 2020).

use rand::RngExt;
use rayon::prelude::*;

use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::{ZERO, sorted_by};
use crate::problem::{Problem, fluid_structure};
use crate::random::{Rng, stream};

/// The halving goes on until a part holds from this many balls to twice as many. Two balls on one spot part very slowly.
const PER_PART: f64 = 0.7;
/// A container that fills less of its box gets independent centres.
const LEAST_SHARE: f64 = 0.02;
const BLOCK: usize = 1024;

/// Centres whose long waves of density are those of the fluid, which random moves would take very long to reach. The share
/// of the balls that is drawn independently is their structure factor.
pub(crate) fn place_as_fluid(problem: &Problem, kinds: &[KindIndex], rng: &mut Rng) -> Option<Placement> {
    let share = fluid_structure(problem.dimension(), problem.filled(&problem.radii));
    let (independent, even): (Vec<_>, Vec<_>) = kinds.iter().partition(|_| rng.random::<f64>() < share);
    let mut placement = place_where(problem, &even, rng, |_, _| true)?;
    placement.append(super::random::place(problem, &independent, rng));
    Some(placement)
}

/// Centres at which `is_open` holds for about their ball's radius, or `None` if those are too rare. Balls that follow each
/// other in `kinds` lie far apart. They come back in the order of space.
pub(crate) fn place_where(
    problem: &Problem,
    kinds: &[KindIndex],
    rng: &mut Rng,
    is_open: impl Fn(&[f64], f64) -> bool + Sync,
) -> Option<Placement> {
    let (d, region, seed) = (problem.dimension(), &problem.field.region, rng.random());
    let mut sides: Vec<f64> = problem.bounds.iter().map(|[low, high]| high - low).collect();
    let share = problem.volume / sides.iter().product::<f64>();
    if share < LEAST_SHARE || !share.is_finite() {
        return None;
    }
    let halve = |_| {
        let axis = sorted_by(d, |axis| -sides[axis])[0];
        sides[axis] /= 2.0;
        (axis, sides[axis])
    };
    let levels = (kinds.len() as f64 / share / PER_PART).log2().clamp(0.0, 31.0) as usize;
    let cuts: Vec<(usize, f64)> = (0..levels).map(halve).collect();
    // Per draw: the path through the halves, the first cut in the highest bit, and the point.
    let draw = |block: usize, radius: f64| {
        let (mut rng, mut paths, mut points) = (stream(seed, block as u64), Vec::new(), Vec::new());
        let need = (radius + problem.field.wall_gap) * 0.5;
        for turn in block * BLOCK..(block + 1) * BLOCK {
            let (path, mut x) = (scramble(turn as u32, seed), ZERO);
            (0..d).for_each(|k| x[k] = problem.bounds[k][0] + sides[k] * rng.random::<f64>());
            cuts.iter().enumerate().for_each(|(bit, (axis, half))| x[*axis] += half * f64::from(path >> bit & 1));
            if region.depth(&x[..d], &problem.sizes, need) >= need && is_open(&x[..d], radius) {
                paths.push(path.reverse_bits());
                points.extend_from_slice(&x[..d]);
            }
        }
        (paths, points)
    };
    let (mut keys, mut centers, mut blocks) = (Vec::with_capacity(kinds.len()), Vec::with_capacity(kinds.len() * d), 0);
    while let Some(radius) = kinds.get(keys.len()).map(|kind| problem.radius(*kind)) {
        if (blocks * BLOCK) as f64 * LEAST_SHARE > 2.0 * (keys.len() + BLOCK) as f64 {
            return None;
        }
        let more = ((kinds.len() - keys.len()) / BLOCK).clamp(1, 64);
        for (paths, points) in
            (blocks..blocks + more).into_par_iter().map(|block| draw(block, radius)).collect::<Vec<_>>()
        {
            let (first, count) = (keys.len() as u64, paths.len().min(kinds.len() - keys.len()));
            keys.extend(paths[..count].iter().zip(first..).map(|(path, ball)| u64::from(*path) << 32 | ball));
            centers.extend_from_slice(&points[..count * d]);
        }
        blocks += more;
    }
    keys.par_sort_unstable();
    let balls = || keys.iter().map(|key| *key as u32 as usize);
    let mut sorted = Vec::with_capacity(centers.len());
    balls().for_each(|ball| sorted.extend_from_slice(&centers[ball * d..][..d]));
    drop(centers);
    Some(problem.placed(&balls().map(|ball| kinds[ball]).collect::<Vec<_>>(), sorted))
}

/// Flips each bit by a hash of those below it.
fn scramble(turn: u32, seed: u64) -> u32 {
    let hash = |bit: u32| {
        let below = (u64::from(turn & ((1 << bit) - 1) | 1 << bit) ^ seed).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((below ^ below >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 63) as u32
    };
    (0..u32::BITS).fold(turn, |path, bit| path ^ hash(bit) << bit)
}
