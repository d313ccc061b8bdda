//! Many swaps and relocations at once. Each descends its own neighbourhood, and is given up there if it cannot win.
//!
//! The moves that are kept share one descent of the whole placement.

use rand::RngExt;

use super::minimum::Minimum;
use super::sites::Neighborhood;
use super::{relocate, swap};
use crate::engine::cpu::simd::with_capacity;
use crate::engine::job::Placement;
use crate::random::{Rng, log_uniform};
use crate::search::Walker;

/// The rise in energy that is usually allowed, in squared strains.
const TEMPERATURE: [f64; 2] = [0.05, 1.0];
const TRIALS_PER_BALL: [f64; 2] = [0.3, 3.0];
/// The most that swapped radii differ by, in strains.
const REACH: [f64; 2] = [0.5, 4.0];
const RELOCATING: f64 = 0.1;
/// Relaxing wins back at most about this many times the squared change of radius, so a swap that rises by more is not tried.
const MOST_RELIEF: f64 = 4.0;
const SWEEPS: usize = 3;
/// What listing the neighbours costs, and a look at every ball, in steps of a descent.
const STEPS: (f64, f64) = (30.0, 3.0);
/// A ball may be so many times that difference too large for a hole, since a hole gives way on all sides.
const OVERSIZE: f64 = 3.0;

/// Returns whether any move was kept, and the cost in steps of a descent. `ranked` has the smallest ball first.
pub(super) fn patch(
    walker: &mut Walker<'_>,
    ranked: &[usize],
    from: &Minimum,
    placement: &mut Placement,
) -> (bool, f64) {
    let holes = relocate::holes(walker, ranked, from);
    let (field, rng, strain, n) = (&walker.problem.field, &mut walker.rng, from.candidate.strain, placement.len());
    let [warmth, share, reach] = [TEMPERATURE, TRIALS_PER_BALL, REACH].map(|[low, high]| log_uniform(rng, low, high));
    let sites = Neighborhood::new(field, placement, &holes);
    let mut trials = PatchMoves {
        ranked,
        rooms: (n..).zip(holes.iter().map(|hole| hole.radius)).collect(),
        reach: reach * strain,
        is_moving: vec![false; sites.len()],
        sites,
        moving: Vec::new(),
        before: Vec::new(),
        looks: 0,
    };
    let mut has_moved = false;
    for _ in 0..(share * n as f64) as usize {
        let allowed = -warmth * strain * strain * rng.random::<f64>().ln();
        has_moved |= with_capacity!(field.dimension(), N => if rng.random_bool(RELOCATING) {
            trials.relocate::<N>(allowed, rng)
        } else {
            trials.swap::<N>(&placement.radii, allowed, rng)
        }; 2 3);
    }
    trials.sites.store(placement);
    (has_moved, STEPS.0 + STEPS.1 * trials.looks as f64 / n as f64)
}

struct PatchMoves<'a> {
    sites: Neighborhood,
    ranked: &'a [usize],
    /// The sites without a ball, each with the radius that fits there.
    rooms: Vec<(usize, f64)>,
    reach: f64,
    /// The neighbourhood of the present trial, and its rows before it.
    moving: Vec<usize>,
    is_moving: Vec<bool>,
    before: Vec<f64>,
    /// How often a site's contacts were measured.
    looks: usize,
}

impl PatchMoves<'_> {
    fn relocate<const N: usize>(&mut self, allowed: f64, rng: &mut Rng) -> bool {
        let room = rng.random_range(0..self.rooms.len().max(1));
        let Some(&(hole, fits)) = self.rooms.get(room) else { return false };
        let radius = |ball: usize| self.sites.radius(self.sites.seat_of(ball));
        let fitting = self.ranked.partition_point(|ball| radius(*ball) <= fits + OVERSIZE * self.reach);
        if fitting == 0 {
            return false;
        }
        let ball = self.ranked[rng.random_range(0..fitting).max(rng.random_range(0..fitting))];
        let left = (self.sites.seat_of(ball), radius(ball));
        let is_kept = self.attempt::<N>([left.0, hole], allowed);
        if is_kept {
            self.sites.reseat(ball, hole);
            self.rooms[room] = left;
        }
        is_kept
    }

    fn swap<const N: usize>(&mut self, radii: &[f64], allowed: f64, rng: &mut Rng) -> bool {
        let Some(balls) = swap::draw_within(self.ranked, radii, self.reach, rng) else { return false };
        let seats = balls.map(|ball| self.sites.seat_of(ball));
        let change = self.sites.radius(seats[0]) - self.sites.radius(seats[1]);
        self.looks += 4;
        let may_win = self.sites.rise::<N>(seats) - MOST_RELIEF * change * change < allowed;
        let is_kept = may_win && self.attempt::<N>(seats, allowed);
        if is_kept {
            self.sites.reseat(balls[0], seats[1]);
            self.sites.reseat(balls[1], seats[0]);
        }
        is_kept
    }

    /// Exchanges what two sites hold and relaxes the balls around them.
    /// It is undone if the energy rises by more than is allowed.
    fn attempt<const N: usize>(&mut self, pair: [usize; 2], allowed: f64) -> bool {
        let Self { sites, moving, is_moving, before, .. } = self;
        let widest = sites.radius(pair[0]).max(sites.radius(pair[1]));
        let mut add = |site: usize| moving.extend((!std::mem::replace(&mut is_moving[site], true)).then_some(site));
        pair.into_iter().for_each(&mut add);
        pair.into_iter().for_each(|site| sites.touching::<N>(site, widest, &mut add));
        let energy = |sites: &Neighborhood| -> f64 {
            moving.iter().map(|&site| sites.energy::<N>(site, sites.radius(site), |other| is_moving[other])).sum()
        };
        let bar = energy(sites) + allowed;
        before.clear();
        before.extend(moving.iter().flat_map(|site| sites.row(*site)));
        sites.exchange(pair);
        (0..SWEEPS).for_each(|_| moving.iter().for_each(|site| sites.give_way::<N>(*site)));
        let is_kept = energy(sites) < bar;
        self.looks += (SWEEPS + 2) * moving.len();
        let row = before.len() / moving.len();
        for (site, before) in moving.drain(..).zip(before.chunks(row)) {
            is_moving[site] = false;
            if !is_kept {
                sites.row_mut(site).copy_from_slice(before);
            }
        }
        is_kept
    }
}
