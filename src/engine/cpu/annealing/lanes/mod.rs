//! Annealing with one replica in each lane. A row holds the same ball of all, so each pair has one contact distance.
//!
//! No number crosses from one lane to another, so a replica's course does not depend on its companions.

mod moves;
mod penalty;

use std::sync::Arc;

use fearless_simd::{Level, dispatch, prelude::*};

use super::state::StateLayout;
use super::{Block, Integrator};
use crate::engine::Halt;
use crate::engine::annealing::noise::{self, KICK, Moves};
use crate::engine::annealing::{Dynamics, Ensemble, Piston, STEPS_PER_CYCLE, TOP_SPEED};
use crate::engine::cpu::lbfgs::{SideBySide, lane_count};
use crate::engine::cpu::simd::{Aligned, MOST_LANES, PerLane, read, unrolled, with_capacity, write};
use crate::engine::cpu::walls::is_simple;
use crate::engine::field::Field;
use crate::geometry::vector::ZERO;
use penalty::{ContactTable, ReplicaSizes};

/// Every pair is tested, so lists of neighbours win beyond so many balls per lane and per dimension.
const BALLS_PER_LANE: usize = 4;
/// In more dimensions the tables of contacts would leave the cache.
const MOST_DIMENSIONS: usize = 8;

pub(super) fn count(level: Level) -> usize {
    lane_count::<SideBySide>(level)
}

/// Whether lanes suit a field with so many balls. A factor on the radii must scale the whole contact distance.
pub(super) fn suit(field: &Field, balls: usize, level: Level) -> bool {
    let region = &field.region;
    let is_plain = region.zones.is_empty() && !region.is_periodic() && field.rules.is_empty();
    is_plain
        && region.walls.iter().all(|wall| is_simple(region, wall))
        && !(field.scales_radii && field.min_gap != 0.0)
        && balls <= BALLS_PER_LANE * count(level) * field.dimension().min(MOST_DIMENSIONS)
}

pub(super) struct LaneAnnealer {
    field: Arc<Field>,
    level: Level,
    layout: StateLayout,
    radii: Vec<f32>,
    inverse_masses: Vec<f32>,
    pistons: Vec<Piston>,
    contacts: ContactTable,
    sizes: ReplicaSizes,
    /// Per ball, a row for each coordinate and one for the radius.
    bodies: Aligned,
    /// Per ball, a row for each coordinate.
    speeds: Aligned,
    /// Per ball, the gradient by each row of its body, and its stress.
    output: Aligned,
    /// Bodies as a move would leave them, and a row for each ball with twice the rise in energy.
    trials: Aligned,
    rises: Aligned,
}

/// The random numbers of all lanes in one cycle.
#[derive(Clone, Copy)]
struct Noise<S: Simd>(S::u32s);

impl<S: Simd> Noise<S> {
    /// As [`noise::centered`].
    #[inline(always)]
    fn centered(self, rank: usize, channel: usize) -> S::f32s {
        let mut x = self.0 + noise::offset(rank, channel);
        x = (x ^ (x >> 16)) * noise::MIXERS[0];
        x = (x ^ (x >> 15)) * noise::MIXERS[1];
        (x ^ (x >> 16)).bitcast::<S::i32s>().to_float::<S::f32s>() * noise::UNIT
    }

    /// As [`noise::allowance`].
    #[inline(always)]
    fn allowance(self, rank: usize) -> S::f32s {
        let bits = (self.centered(rank, noise::CHANCE) + 0.5).bitcast::<S::i32s>();
        (bits - 1f32.to_bits() as i32).to_float::<S::f32s>() * -noise::LOG_PER_BIT
    }
}

impl LaneAnnealer {
    pub fn new(field: &Arc<Field>, ensemble: &Ensemble, level: Level) -> Self {
        let layout = StateLayout::of(field, ensemble);
        let d = layout.dimension;
        let [bodies, speeds, output, trials, rises] =
            [d + 1, d, d + 2, d + 1, 1].map(|rows| Aligned::zeros(rows * layout.balls * count(level)));
        Self {
            field: field.clone(),
            level,
            layout,
            radii: ensemble.radii.iter().map(|radius| *radius as f32).collect(),
            inverse_masses: ensemble.inverse_masses(field),
            pistons: ensemble.pistons(field),
            contacts: ContactTable::new(&ensemble.radii, field.min_gap),
            sizes: ReplicaSizes::new(layout.sizes),
            bodies,
            speeds,
            output,
            trials,
            rises,
        }
    }

    /// Passes each number of a replica's row to `copy`, with its place in a lane.
    fn pair_up(&mut self, lane: usize, state: &mut [f32], copy: impl Fn(&mut f32, &mut f32)) {
        let (layout, lanes, d) = (self.layout, self.width(), self.layout.dimension);
        let (places, speeds) = state[..layout.len()].split_at_mut(layout.variables());
        for (index, size) in self.sizes.iter_mut().enumerate() {
            copy(&mut places[index], &mut size.now.0[lane]);
            copy(&mut speeds[index], &mut size.speed.0[lane]);
        }
        let (bodies, own_speeds) = (&mut self.bodies[lane..], &mut self.speeds[lane..]);
        for rank in 0..layout.balls {
            for (axis, at) in layout.center(rank).enumerate() {
                copy(&mut places[at], &mut bodies[(rank * (d + 1) + axis) * lanes]);
                copy(&mut speeds[at], &mut own_speeds[(rank * d + axis) * lanes]);
            }
        }
    }

    /// A lane's cost. Its gradient times the pressure becomes the load on the sizes.
    fn load_sizes(&mut self, lane: usize, pressure: f32) -> f32 {
        let ([mut sizes, mut loads], count) = ([ZERO; 2], self.layout.sizes);
        sizes.iter_mut().zip(self.sizes.iter()).for_each(|(value, size)| *value = f64::from(size.now.0[lane]));
        self.field.cost.pull(&sizes[..count], f64::from(pressure), &mut loads[..count]);
        self.sizes.iter_mut().zip(&loads).for_each(|(size, load)| size.load.0[lane] = *load as f32);
        self.field.cost.at(&sizes[..count]) as f32
    }

    /// Returns the energy before the last step.
    #[inline(always)]
    fn cycle<S: Simd, const N: usize>(&mut self, simd: S, cycle: &Cycle<'_>) -> PerLane {
        let noise = Noise::<S>(S::u32s::from_slice(simd, &cycle.keys[..S::u32s::LEN]));
        let temperature: S::f32s = cycle.temperatures.get(simd);
        self.scale_radii::<S, N>(simd);
        match cycle.moves {
            Moves::Swaps(swaps) => self.swap::<S, N>(simd, swaps, noise, temperature),
            Moves::Jumps(jumps) => self.jump::<S, N>(simd, jumps, noise, temperature),
            Moves::None => {}
        }
        self.kick::<S, N>(simd, cycle.dynamics, noise, temperature);
        let mut energy = PerLane::default();
        for _ in 0..STEPS_PER_CYCLE {
            energy = PerLane::of(self.evaluate::<S, N>(simd));
            self.step::<S, N>(simd, cycle.dynamics.pull);
        }
        energy
    }

    #[inline(always)]
    fn kick<S: Simd, const N: usize>(&mut self, simd: S, dynamics: &Dynamics, noise: Noise<S>, temperature: S::f32s) {
        let (d, kick) = (unrolled::<N>(self.layout.dimension), temperature.sqrt() * dynamics.kick());
        let balls = self.speeds.chunks_exact_mut(d * S::f32s::LEN).zip(&self.inverse_masses);
        for (rank, (speeds, inverse_mass)) in balls.enumerate() {
            let kick = kick * inverse_mass.sqrt();
            for axis in 0..d {
                let kept = read::<S, S::f32s>(simd, speeds, axis) * dynamics.inertia;
                let speed = noise.centered(rank, KICK + axis).mul_add(kick, kept);
                write(speeds, axis, speed.max(-TOP_SPEED).min(TOP_SPEED));
            }
        }
        for (axis, (size, piston)) in self.sizes.iter_mut().zip(&self.pistons).enumerate() {
            let (kept, root) = (size.speed.get::<S, S::f32s>(simd) * dynamics.inertia, piston.inverse_mass.sqrt());
            let speed = noise.centered(self.layout.balls, KICK + axis).mul_add(kick * root, kept);
            size.speed.set(speed.max(-TOP_SPEED * root).min(TOP_SPEED * root));
        }
    }

    #[inline(always)]
    fn step<S: Simd, const N: usize>(&mut self, simd: S, pull: f32) {
        let (d, lanes) = (unrolled::<N>(self.layout.dimension), S::f32s::LEN);
        let moving = self.bodies.chunks_exact_mut((d + 1) * lanes).zip(self.speeds.chunks_exact_mut(d * lanes));
        let pushed = self.output.chunks_exact((d + 2) * lanes).zip(&self.inverse_masses);
        for ((body, speeds), (gradient, inverse_mass)) in moving.zip(pushed) {
            for axis in 0..d {
                let slope = read::<S, S::f32s>(simd, gradient, axis);
                let speed = slope.mul_add(-pull * inverse_mass, read::<S, S::f32s>(simd, speeds, axis));
                write(speeds, axis, speed);
                write(body, axis, read::<S, S::f32s>(simd, body, axis) + speed);
            }
        }
        for (size, piston) in self.sizes.iter_mut().zip(&self.pistons) {
            let (slope, now): (S::f32s, S::f32s) = (size.slope.get(simd), size.now.get(simd));
            let speed = slope.mul_add(-pull * piston.inverse_mass, size.speed.get::<S, S::f32s>(simd));
            let next = (now + speed).max(piston.floor).min(piston.ceiling);
            size.speed.set(next.simd_eq(now + speed).select(speed, S::f32s::splat(simd, 0.0)));
            size.now.set(next);
        }
        if self.field.scales_radii {
            self.scale_radii::<S, N>(simd);
        }
    }

    /// The factor of the radii in each lane.
    #[inline(always)]
    fn factor<S: Simd>(&self, simd: S) -> S::f32s {
        if self.field.scales_radii { self.sizes[0].now.get(simd) } else { S::f32s::splat(simd, 1.0) }
    }

    #[inline(always)]
    fn scale_radii<S: Simd, const N: usize>(&mut self, simd: S) {
        let (d, factor) = (unrolled::<N>(self.layout.dimension), self.factor(simd));
        for (body, radius) in self.bodies.chunks_exact_mut((d + 1) * S::f32s::LEN).zip(&self.radii) {
            write(body, d, factor * *radius);
        }
    }
}

struct Cycle<'a> {
    dynamics: &'a Dynamics,
    moves: Moves,
    keys: [u32; MOST_LANES],
    temperatures: PerLane,
}

impl Integrator for LaneAnnealer {
    fn width(&self) -> usize {
        count(self.level)
    }

    fn run(&mut self, Block { states, replicas, values }: Block<'_>, dynamics: &Dynamics, halt: Halt<'_>) -> u32 {
        // Spare lanes repeat the last replica, which keeps their numbers sound.
        let (length, lanes, seat) = (self.layout.len(), self.width(), |lane: usize| lane.min(replicas.len() - 1));
        (0..lanes).for_each(|lane| self.pair_up(lane, &mut states[seat(lane) * length..], |state, own| *own = *state));
        let seeds: [u32; MOST_LANES] = std::array::from_fn(|lane| replicas[seat(lane)].seed);
        let temperatures = PerLane(std::array::from_fn(|lane| replicas[seat(lane)].temperature));
        let (mut made, mut costs) = (0, [0.0; MOST_LANES]);
        values.fill(0.0);
        while made < dynamics.cycles && !halt() {
            (0..lanes).for_each(|lane| costs[lane] = self.load_sizes(lane, replicas[seat(lane)].pressure));
            let keys = seeds.map(|seed| noise::key(seed, dynamics.seed, made));
            let cycle = Cycle { dynamics, moves: Moves::of(dynamics, made, self.layout.balls), keys, temperatures };
            let energies = with_capacity!(self.layout.dimension, N => {
                dispatch!(self.level, simd => self.cycle::<_, N>(simd, &cycle))
            }; 2 3 4);
            if let Some(weight) = dynamics.weight_of(made) {
                for (lane, (mean, replica)) in values.iter_mut().zip(replicas).enumerate() {
                    *mean += weight * (costs[lane] + 2.0 * energies.0[lane] / replica.pressure - *mean);
                }
            }
            made += 1;
        }
        (0..replicas.len())
            .for_each(|lane| self.pair_up(lane, &mut states[lane * length..], |state, own| *state = *own));
        made
    }
}
