//! Annealing of one replica at a time, in any region, at a cost that is about linear in its balls.
//!
//! A pair meets only in its nearest periodic image. The descents that follow know all images.

mod lists;
mod moves;
mod penalty;
mod sites;

use std::sync::Arc;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::state::StateLayout;
use super::{Block, Integrator};
use crate::engine::Halt;
use crate::engine::annealing::noise::{self, KICK, Moves};
use crate::engine::annealing::{Dynamics, Ensemble, Piston, Replica, STEPS_PER_CYCLE, TOP_SPEED};
use crate::engine::cpu::simd::{Aligned, LANES, read, unrolled, with_capacity, write};
use crate::engine::cpu::walls::is_simple;
use crate::engine::field::Field;
use lists::Lists;
use sites::{ABSENT, Sites, place};

pub(super) struct Cells {
    field: Arc<Field>,
    level: Level,
    layout: StateLayout,
    /// Whether all balls can meet all walls as vectors.
    has_simple_walls: bool,
    /// By rank, and by site. The sites that fill the last cell have an absent ball of no mobility.
    ranked: RankedBalls,
    seated: RankedBalls,
    site_of: Vec<usize>,
    pistons: Vec<Piston>,
    sites: Sites,
    lists: Lists,
    /// Per cell, a row for each coordinate.
    speeds: Aligned,
    /// Per cell, the gradient by each row of its body, and the stress.
    output: Aligned,
    sizes: Vec<f64>,
    size_speeds: Vec<f32>,
    /// The derivatives by the sizes of the pressure times the cost, and of that and the energy together.
    loads: Vec<f64>,
    slopes: Vec<f64>,
    swapping: moves::Swapping,
}

#[derive(Clone)]
struct RankedBalls {
    ranks: Vec<u32>,
    /// Before the factor.
    radii: Vec<f32>,
    inverse_masses: Vec<f32>,
}

impl Cells {
    pub fn new(field: &Arc<Field>, ensemble: &Ensemble, level: Level) -> Self {
        let (layout, region) = (StateLayout::of(field, ensemble), &field.region);
        let (d, slots) = (layout.dimension, layout.balls.next_multiple_of(LANES));
        let radii = ensemble.radii.iter().map(|radius| *radius as f32).collect();
        let mut ranked =
            RankedBalls { ranks: (0..slots as u32).collect(), radii, inverse_masses: ensemble.inverse_masses(field) };
        ranked.radii.resize(slots, ABSENT);
        ranked.inverse_masses.resize(slots, 0.0);
        let [sizes, loads, slopes] = [(); 3].map(|()| vec![0.0; layout.sizes]);
        Self {
            field: field.clone(),
            level,
            layout,
            has_simple_walls: region.zones.is_empty() && region.walls.iter().all(|wall| is_simple(region, wall)),
            seated: ranked.clone(),
            site_of: vec![0; layout.balls],
            pistons: ensemble.pistons(field),
            sites: Sites::new(d, layout.balls, region.is_periodic()),
            lists: Lists::default(),
            speeds: Aligned::zeros(slots * d),
            output: Aligned::zeros(slots * (d + 2)),
            size_speeds: vec![0.0; layout.sizes],
            swapping: moves::Swapping::default(),
            ranked,
            sizes,
            loads,
            slopes,
        }
    }

    /// Puts the ball of a rank on a site.
    #[inline(always)]
    fn seat(&mut self, rank: usize, site: usize) {
        (self.site_of[rank], self.seated.ranks[site]) = (site, rank as u32);
        self.seated.radii[site] = self.ranked.radii[rank];
        self.seated.inverse_masses[site] = self.ranked.inverse_masses[rank];
    }

    fn load(&mut self, state: &mut [f32]) {
        let (layout, mut order) = (self.layout, Vec::from_iter(0..self.layout.balls));
        sites::gather(&mut order, layout.dimension, &|rank, axis| f64::from(state[layout.center(rank).start + axis]));
        order.into_iter().enumerate().for_each(|(site, rank)| self.seat(rank, site));
        self.sizes.iter_mut().zip(&*state).for_each(|(size, value)| *size = f64::from(*value));
        self.pair_up(state, |state, own| *own = *state);
        self.follow_sizes();
        self.lists.void();
    }

    fn store(&mut self, state: &mut [f32]) {
        state.iter_mut().zip(&self.sizes).for_each(|(value, size)| *value = *size as f32);
        self.pair_up(state, |state, own| *state = *own);
    }

    /// Passes each centre and speed of a replica's row to `copy`, with its place here.
    fn pair_up(&mut self, state: &mut [f32], copy: impl Fn(&mut f32, &mut f32)) {
        let (d, (places, speeds)) = (self.layout.dimension, state.split_at_mut(self.layout.variables()));
        speeds.iter_mut().zip(&mut self.size_speeds).for_each(|(state, own)| copy(state, own));
        for (rank, site) in self.site_of.iter().enumerate() {
            for (axis, at) in self.layout.center(rank).enumerate() {
                copy(&mut places[at], &mut self.sites.bodies[place(*site, axis, d + 1)]);
                copy(&mut speeds[at], &mut self.speeds[place(*site, axis, d)]);
            }
        }
    }

    /// A radius as the sites have it.
    #[inline(always)]
    fn widened(&self) -> impl Fn(f32) -> f32 + use<> {
        let (factor, half_gap) = (self.field.factor(&self.sizes) as f32, (self.field.min_gap / 2.0) as f32);
        move |radius| radius * factor + half_gap
    }

    #[inline(always)]
    fn follow_sizes(&mut self) {
        let (d, widened) = (self.layout.dimension, self.widened());
        for (body, radii) in
            self.sites.bodies.chunks_exact_mut((d + 1) * LANES).zip(self.seated.radii.chunks_exact(LANES))
        {
            body[d * LANES..].iter_mut().zip(radii).for_each(|(own, radius)| *own = widened(*radius));
        }
        for (axis, period) in self.field.region.periods.iter().enumerate() {
            let period = period.at(&self.sizes) as f32;
            (self.sites.periods[axis], self.sites.inverse_periods[axis]) =
                if period > 0.0 { (period, 1.0 / period) } else { (0.0, 0.0) };
        }
    }

    #[inline(always)]
    fn renew_lists<S: Simd, const N: usize>(&mut self, simd: S) {
        self.lists.renew::<S, N>(simd, &self.field, &mut self.sites, &self.sizes, !self.has_simple_walls);
    }

    /// Returns the energy before the last step.
    #[inline(always)]
    fn cycle<S: Simd, const N: usize>(&mut self, simd: S, dynamics: &Dynamics, replica: &Replica, cycle: u32) -> f32 {
        let (key, moves) =
            (noise::key(replica.seed, dynamics.seed, cycle), Moves::of(dynamics, cycle, self.layout.balls));
        if self.sites.is_periodic {
            self.wrap();
        }
        if let Moves::Jumps(jumps) = moves {
            self.jump::<S, N>(simd, jumps, key, replica.temperature);
        }
        self.renew_lists::<S, N>(simd);
        if let Moves::Swaps(swaps) = moves {
            self.swap::<S, N>(simd, swaps, key, replica.temperature);
        }
        self.kick::<N>(dynamics, key, replica.temperature);
        let mut energy = 0.0;
        for _ in 0..STEPS_PER_CYCLE {
            energy = self.evaluate::<S, N>(simd);
            self.step::<S, N>(simd, dynamics.pull);
        }
        energy
    }

    #[inline(always)]
    fn wrap(&mut self) {
        let Sites { bodies, dimension, periods, inverse_periods, .. } = &mut self.sites;
        for body in bodies.chunks_exact_mut((*dimension + 1) * LANES) {
            for ((row, period), inverse) in
                body.chunks_exact_mut(LANES).zip(&periods[..*dimension]).zip(&*inverse_periods)
            {
                row.iter_mut().for_each(|x| *x -= period * (*x * inverse).round_ties_even());
            }
        }
    }

    #[inline(always)]
    fn kick<const N: usize>(&mut self, dynamics: &Dynamics, key: u32, temperature: f32) {
        let (d, kick, inertia) =
            (unrolled::<N>(self.layout.dimension), temperature.sqrt() * dynamics.kick(), dynamics.inertia);
        let balls =
            self.seated.ranks.as_chunks::<LANES>().0.iter().zip(self.seated.inverse_masses.as_chunks::<LANES>().0);
        for (rows, (ranks, inverse_masses)) in self.speeds.as_chunks_mut::<LANES>().0.chunks_exact_mut(d).zip(balls) {
            for (axis, speeds) in rows.iter_mut().enumerate() {
                for ((speed, rank), inverse_mass) in speeds.iter_mut().zip(*ranks).zip(*inverse_masses) {
                    let push = noise::centered(key, rank as usize, KICK + axis) * (kick * inverse_mass.sqrt());
                    *speed = (*speed * inertia + push).clamp(-TOP_SPEED, TOP_SPEED);
                }
            }
        }
        for (axis, (speed, piston)) in self.size_speeds.iter_mut().zip(&self.pistons).enumerate() {
            let root = piston.inverse_mass.sqrt();
            let push = noise::centered(key, self.layout.balls, KICK + axis) * (kick * root);
            *speed = (*speed * inertia + push).min(TOP_SPEED * root).max(-TOP_SPEED * root);
        }
    }

    #[inline(always)]
    fn step<S: Simd, const N: usize>(&mut self, simd: S, pull: f32) {
        let d = unrolled::<N>(self.layout.dimension);
        let moving = self.sites.bodies.chunks_exact_mut((d + 1) * LANES).zip(self.speeds.chunks_exact_mut(d * LANES));
        let pushed = self.output.chunks_exact((d + 2) * LANES).zip(self.seated.inverse_masses.chunks_exact(LANES));
        for ((body, speeds), (gradient, inverse_masses)) in moving.zip(pushed) {
            let gains = f32x8::from_slice(simd, inverse_masses) * -pull;
            for axis in 0..d {
                let speed =
                    gains.mul_add(read::<S, f32x8<S>>(simd, gradient, axis), read::<S, f32x8<S>>(simd, speeds, axis));
                write(speeds, axis, speed);
                write(body, axis, read::<S, f32x8<S>>(simd, body, axis) + speed);
            }
        }
        for (index, piston) in self.pistons.iter().enumerate() {
            let speed = self.size_speeds[index] - pull * piston.inverse_mass * self.slopes[index] as f32;
            let free = self.sizes[index] as f32 + speed;
            let next = free.max(piston.floor).min(piston.ceiling);
            (self.sizes[index], self.size_speeds[index]) = (f64::from(next), if next == free { speed } else { 0.0 });
        }
        if self.field.scales_radii || self.sites.is_periodic {
            self.follow_sizes();
        }
    }
}

impl Integrator for Cells {
    fn width(&self) -> usize {
        1
    }

    fn run(&mut self, Block { states, replicas, values }: Block<'_>, dynamics: &Dynamics, halt: Halt<'_>) -> u32 {
        let (state, replica, mut made) = (&mut states[..self.layout.len()], &replicas[0], 0);
        self.load(state);
        values[0] = 0.0;
        while made < dynamics.cycles && !halt() {
            self.loads.fill(0.0);
            self.field.cost.pull(&self.sizes, f64::from(replica.pressure), &mut self.loads);
            let cost = self.field.cost.at(&self.sizes) as f32;
            let energy = with_capacity!(self.layout.dimension, N => {
                dispatch!(self.level, simd => self.cycle::<_, N>(simd, dynamics, replica, made))
            }; 2 3);
            if let Some(weight) = dynamics.weight_of(made) {
                values[0] += weight * (cost + 2.0 * energy / replica.pressure - values[0]);
            }
            made += 1;
        }
        self.store(state);
        made
    }
}
