//! Swaps and jumps in all lanes. Those of one cycle are all judged by the placement as it was before any of them.

use fearless_simd::prelude::*;

use super::{LaneAnnealer, Noise};
use crate::engine::annealing::SCOUTING;
use crate::engine::annealing::noise::{DIRECTION, Jumps, Swaps};
use crate::engine::cpu::simd::{read, unrolled, write};
use crate::engine::cpu::walls::add_simple;

#[inline(always)]
fn squared_distance<S: Simd>(simd: S, center: &[S::f32s], body: &[f32]) -> S::f32s {
    let mut sum = S::f32s::splat(simd, 0.0);
    for (axis, x) in center.iter().enumerate() {
        let apart = *x - read::<S, S::f32s>(simd, body, axis);
        sum = if axis == 0 { apart * apart } else { apart.mul_add(apart, sum) };
    }
    sum
}

/// Adds a pair's squared violation to a sum.
#[inline(always)]
fn add_violation<S: Simd>(squared_distance: S::f32s, [half, inverse]: [f32; 2], sum: S::f32s) -> S::f32s {
    let violation = (-squared_distance).mul_add(inverse, half).max(0.0);
    violation.mul_add(violation, sum)
}

/// Exchanges two rows in the lanes of the mask.
#[inline(always)]
fn exchange<S: Simd>(simd: S, mask: S::mask32s, rows: &mut [f32], [a, b]: [usize; 2]) {
    let (first, second): (S::f32s, S::f32s) = (read(simd, rows, a), read(simd, rows, b));
    write::<S, S::f32s>(rows, a, mask.select(second, first));
    write::<S, S::f32s>(rows, b, mask.select(first, second));
}

impl LaneAnnealer {
    #[inline(always)]
    pub(super) fn swap<S: Simd, const N: usize>(&mut self, simd: S, swaps: Swaps, noise: Noise<S>, heat: S::f32s) {
        let d = unrolled::<N>(self.layout.dimension);
        self.trials.copy_from_slice(&self.bodies);
        for ranks in swaps.pairs() {
            let all = heat.simd_eq(heat);
            exchange(simd, all, &mut self.trials, ranks.map(|rank| rank * (d + 1) + d));
        }
        self.wall_rises::<S, N>(simd, -1.0);
        for [low, high] in swaps.pairs() {
            let walls = read::<S, S::f32s>(simd, &self.rises, low) + read::<S, S::f32s>(simd, &self.rises, high);
            if self.radii[low] != self.radii[high] {
                let rise = walls + self.rise_of_swap::<S, N>(simd, [low, high]);
                write(&mut self.rises, low, rise);
            }
        }
        for ranks @ [low, high] in swaps.pairs() {
            if self.radii[low] != self.radii[high] {
                let is_taken = read::<S, S::f32s>(simd, &self.rises, low).simd_lt(noise.allowance(low) * heat * 2.0);
                for axis in 0..d {
                    exchange(simd, is_taken, &mut self.bodies, ranks.map(|rank| rank * (d + 1) + axis));
                    exchange(simd, is_taken, &mut self.speeds, ranks.map(|rank| rank * d + axis));
                }
            }
        }
    }

    /// By how much the pairs' squared violations rise if two balls change places.
    #[inline(always)]
    fn rise_of_swap<S: Simd, const N: usize>(&self, simd: S, [low, high]: [usize; 2]) -> S::f32s {
        let (d, zero, factor) = (unrolled::<N>(self.layout.dimension), S::f32s::splat(simd, 0.0), self.factor(simd));
        let (length, scales) = ((d + 1) * S::f32s::LEN, self.field.scales_radii);
        let (shrinking, mut centers, mut sums) = ((factor * factor).recip(), [[zero; N]; 2], [zero; 4]);
        for (center, rank) in centers.iter_mut().zip([low, high]) {
            (0..d).for_each(|axis| center[axis] = read(simd, &self.bodies, rank * (d + 1) + axis));
        }
        for range in [0..low, low + 1..high, high + 1..self.layout.balls] {
            let [lows, highs] = [low, high].map(|rank| &self.contacts.violations_of(rank)[range.clone()]);
            for ((body, low), high) in self.bodies[range.start * length..].chunks_exact(length).zip(lows).zip(highs) {
                let mut from_low = squared_distance(simd, &centers[0][..d], body);
                let mut from_high = squared_distance(simd, &centers[1][..d], body);
                if scales {
                    (from_low, from_high) = (from_low * shrinking, from_high * shrinking);
                }
                sums = [
                    add_violation::<S>(from_low, *high, sums[0]),
                    add_violation::<S>(from_high, *low, sums[1]),
                    add_violation::<S>(from_low, *low, sums[2]),
                    add_violation::<S>(from_high, *high, sums[3]),
                ];
            }
        }
        (sums[0] + sums[1] - sums[2] - sums[3]) * (factor * factor)
    }

    /// Sets each rise to the squared violations of the walls by the trial, plus `own` times those by the body.
    /// The output keeps the latter as its stresses.
    #[inline(always)]
    fn wall_rises<S: Simd, const N: usize>(&mut self, simd: S, own: f32) {
        let (d, field) = (unrolled::<N>(self.layout.dimension), &*self.field);
        let gap = S::f32s::splat(simd, field.wall_gap as f32);
        self.rises.fill(0.0);
        for (bodies, sign) in [(&self.trials, 1.0), (&self.bodies, own)] {
            self.output.fill(0.0);
            add_simple::<S, _, N>(simd, &field.region, &mut self.sizes, gap, bodies, &mut self.output);
            let outputs = self.output.chunks_exact((d + 2) * S::f32s::LEN);
            for (rise, output) in self.rises.chunks_exact_mut(S::f32s::LEN).zip(outputs) {
                write(
                    rise,
                    0,
                    read::<S, S::f32s>(simd, output, d + 1).mul_add(sign, read::<S, S::f32s>(simd, rise, 0)),
                );
            }
        }
    }

    #[inline(always)]
    pub(super) fn jump<S: Simd, const N: usize>(&mut self, simd: S, jumps: Jumps, noise: Noise<S>, heat: S::f32s) {
        let (d, balls, zero) = (unrolled::<N>(self.layout.dimension), self.layout.balls, S::f32s::splat(simd, 0.0));
        self.scout::<S, N>(simd, jumps, noise);
        self.wall_rises::<S, N>(simd, 0.0);
        let (length, mut place, mut best_place) = ((d + 1) * S::f32s::LEN, [zero; N], [zero; N]);
        for team in 0..jumps.teams {
            let jumper = jumps.jumper(team);
            let body = &self.bodies[jumper * length..][..length];
            (0..d).for_each(|axis| best_place[axis] = read(simd, body, axis));
            let (radius, walls): (S::f32s, S::f32s) =
                (read(simd, body, d), read(simd, &self.output, jumper * (d + 2) + d + 1));
            let own = walls + self.squares_at::<S, N>(simd, jumper, &best_place);
            let mut best = (noise.allowance(jumper) * heat).mul_add(2.0, own);
            for scout in jumps.scouts(team, balls) {
                (0..d).for_each(|axis| place[axis] = read(simd, &self.trials, scout * (d + 1) + axis));
                let squares =
                    read::<S, S::f32s>(simd, &self.rises, scout) + self.squares_at::<S, N>(simd, jumper, &place);
                let is_best =
                    squares.simd_lt(best) & squared_distance(simd, &place[..d], body).simd_gt(radius * radius);
                best = is_best.select(squares, best);
                (0..d).for_each(|axis| best_place[axis] = is_best.select(place[axis], best_place[axis]));
            }
            (0..d).for_each(|axis| write(&mut self.trials, team * (d + 1) + axis, best_place[axis]));
        }
        for team in 0..jumps.teams {
            let rows = d * S::f32s::LEN;
            self.bodies[jumps.jumper(team) * length..][..rows].copy_from_slice(&self.trials[team * length..][..rows]);
        }
    }

    /// Makes each ball's trial its team's jumper, at a random place beside the ball.
    #[inline(always)]
    fn scout<S: Simd, const N: usize>(&mut self, simd: S, jumps: Jumps, noise: Noise<S>) {
        let (d, factor) = (unrolled::<N>(self.layout.dimension), self.factor(simd));
        let (length, mut direction) = ((d + 1) * S::f32s::LEN, [factor; N]);
        for (rank, (trial, body)) in
            self.trials.chunks_exact_mut(length).zip(self.bodies.chunks_exact(length)).enumerate()
        {
            let (radius, mut squared) =
                (factor * self.radii[jumps.jumper(rank % jumps.teams)], S::f32s::splat(simd, 1e-12));
            for (axis, part) in direction[..d].iter_mut().enumerate() {
                *part = noise.centered(rank, DIRECTION + axis);
                squared = part.mul_add(*part, squared);
            }
            let contact = radius + read::<S, S::f32s>(simd, body, d) + self.field.min_gap as f32;
            let stretch = contact * SCOUTING / squared.sqrt();
            for (axis, part) in direction[..d].iter().enumerate() {
                write(trial, axis, part.mul_add(stretch, read::<S, S::f32s>(simd, body, axis)));
            }
            write(trial, d, radius);
        }
    }

    /// The squared violations of a ball's pairs, if it were at a place.
    #[inline(always)]
    fn squares_at<S: Simd, const N: usize>(&self, simd: S, rank: usize, place: &[S::f32s; N]) -> S::f32s {
        let (d, factor) = (unrolled::<N>(self.layout.dimension), self.factor(simd));
        let (length, scales) = ((d + 1) * S::f32s::LEN, self.field.scales_radii);
        let (shrinking, mut sum) = ((factor * factor).recip(), S::f32s::splat(simd, 0.0));
        for range in [0..rank, rank + 1..self.layout.balls] {
            let terms = &self.contacts.violations_of(rank)[range.clone()];
            for (body, terms) in self.bodies[range.start * length..].chunks_exact(length).zip(terms) {
                let squared = squared_distance(simd, &place[..d], body);
                sum = add_violation::<S>(if scales { squared * shrinking } else { squared }, *terms, sum);
            }
        }
        sum * (factor * factor)
    }
}
