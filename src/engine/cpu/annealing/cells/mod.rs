//! Annealing of one replica at a time, in any region, at a cost that is about linear in its balls.
//!
//! A pair meets only in its nearest periodic image. The descents that follow know all images.

mod lists;
mod moves;
mod penalty;
mod sites;

use std::sync::Arc;

use fearless_simd::{Level, dispatch, prelude::*};

use super::state::Layout;
use super::{Block, Integrator};
use crate::engine::Halt;
use crate::engine::annealing::noise::{self, KICK, Moves};
use crate::engine::annealing::{Dynamics, Ensemble, Piston, Replica, STEPS_PER_CYCLE, TOP_SPEED};
use crate::engine::cpu::simd::with_capacity;
use crate::engine::field::Field;
use crate::geometry::vector::sorted_by;
use lists::Lists;
use sites::Sites;

pub(super) struct Cells {
    field: Arc<Field>,
    level: Level,
    layout: Layout,
    /// By rank: the radius before the factor, and the inverse mass.
    balls: Vec<Ball>,
    pistons: Vec<Piston>,
    sites: Sites,
    lists: Lists,
    /// The ball at each site, and the site of each rank.
    seated: Vec<Ball>,
    site_of: Vec<usize>,
    /// Laid out as the sites' coordinates are.
    speeds: Vec<f32>,
    gradient: Vec<f32>,
    sizes: Vec<f64>,
    size_speeds: Vec<f32>,
    /// The derivatives by the sizes of the pressure times the cost, and of that and the energy together.
    loads: Vec<f64>,
    slopes: Vec<f64>,
    swapping: moves::Swapping,
}

#[derive(Debug, Clone, Copy)]
struct Ball {
    rank: u32,
    radius: f32,
    inverse_mass: f32,
}

impl Cells {
    pub fn new(field: &Arc<Field>, ensemble: &Ensemble, level: Level) -> Self {
        let (layout, bounds) = (Layout::of(field, ensemble), &ensemble.bounds);
        let long_axis = sorted_by(bounds.len(), |axis| bounds[axis][0] - bounds[axis][1])[0];
        let sites = Sites::new(layout.dimension, layout.balls, long_axis, field.region.is_periodic());
        let ball = |((radius, inverse_mass), rank): ((&f64, f32), u32)| Ball { rank, radius: *radius as f32, inverse_mass };
        let balls: Vec<_> = ensemble.radii.iter().zip(ensemble.inverse_masses(field)).zip(0..).map(ball).collect();
        let [sizes, loads, slopes] = [(); 3].map(|()| vec![0.0; layout.sizes]);
        Self {
            field: field.clone(),
            level,
            layout,
            pistons: ensemble.pistons(field),
            lists: Lists::default(),
            seated: balls.clone(),
            site_of: vec![0; layout.balls],
            speeds: sites.coordinates.clone(),
            gradient: sites.coordinates.clone(),
            size_speeds: vec![0.0; layout.sizes],
            swapping: moves::Swapping::default(),
            balls,
            sites,
            sizes,
            loads,
            slopes,
        }
    }

    fn load(&mut self, state: &mut [f32]) {
        let layout = self.layout;
        let along = |rank: usize| f64::from(state[layout.center(rank).start + self.sites.long_axis]);
        for (site, rank) in sorted_by(layout.balls, along).into_iter().enumerate() {
            (self.seated[site], self.site_of[rank]) = (self.balls[rank], site);
        }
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
        let (places, speeds) = state.split_at_mut(self.layout.variables());
        speeds.iter_mut().zip(&mut self.size_speeds).for_each(|(state, own)| copy(state, own));
        for (rank, site) in self.site_of.iter().enumerate() {
            for (axis, at) in self.layout.center(rank).enumerate() {
                copy(&mut places[at], &mut self.sites.coordinates[axis * self.sites.stride + site]);
                copy(&mut speeds[at], &mut self.speeds[axis * self.sites.stride + site]);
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
        let widened = self.widened();
        self.sites.radii.iter_mut().zip(&self.seated).for_each(|(radius, ball)| *radius = widened(ball.radius));
        for (axis, period) in self.field.region.periods.iter().enumerate() {
            let period = period.at(&self.sizes) as f32;
            (self.sites.periods[axis], self.sites.inverse_periods[axis]) =
                if period > 0.0 { (period, 1.0 / period) } else { (0.0, 0.0) };
        }
    }

    /// Returns the energy before the last step.
    #[inline(always)]
    fn cycle<S: Simd, const N: usize>(&mut self, simd: S, dynamics: &Dynamics, replica: &Replica, cycle: u32) -> f32 {
        let key = noise::key(replica.seed, dynamics.seed, cycle);
        if self.sites.is_periodic {
            self.wrap();
        }
        match Moves::of(dynamics, cycle, self.layout.balls) {
            Moves::Swaps(swaps) => {
                self.lists.renew::<S, N>(simd, &self.field, &mut self.sites, &self.sizes);
                self.swap::<N>(swaps, key, replica.temperature);
            }
            Moves::Jumps(jumps) => self.jump::<S, N>(simd, jumps, key, replica.temperature),
            Moves::None => {}
        }
        self.lists.renew::<S, N>(simd, &self.field, &mut self.sites, &self.sizes);
        self.kick(dynamics, key, replica.temperature);
        let mut energy = 0.0;
        for _ in 0..STEPS_PER_CYCLE {
            energy = self.evaluate::<N>();
            self.step(dynamics.pull);
        }
        energy
    }

    #[inline(always)]
    fn wrap(&mut self) {
        let Sites { coordinates, stride, periods, inverse_periods, .. } = &mut self.sites;
        for ((run, period), inverse) in coordinates.chunks_exact_mut(*stride).zip(&*periods).zip(&*inverse_periods) {
            run.iter_mut().for_each(|x| *x -= period * (*x * inverse).round_ties_even());
        }
    }

    #[inline(always)]
    fn kick(&mut self, dynamics: &Dynamics, key: u32, temperature: f32) {
        let (kick, inertia) = (temperature.sqrt() * dynamics.kick(), dynamics.inertia);
        for (axis, speeds) in self.speeds.chunks_exact_mut(self.sites.stride).enumerate() {
            for (speed, ball) in speeds.iter_mut().zip(&self.seated) {
                let push = noise::centered(key, ball.rank as usize, KICK + axis) * (kick * ball.inverse_mass.sqrt());
                *speed = (*speed * inertia + push).clamp(-TOP_SPEED, TOP_SPEED);
            }
        }
        for (axis, (speed, piston)) in self.size_speeds.iter_mut().zip(&self.pistons).enumerate() {
            let root = piston.inverse_mass.sqrt();
            let push = noise::centered(key, self.layout.balls, KICK + axis) * (kick * root);
            *speed = (*speed * inertia + push).min(TOP_SPEED * root).max(-TOP_SPEED * root);
        }
    }

    #[inline(always)]
    fn step(&mut self, pull: f32) {
        let stride = self.sites.stride;
        let moving = self.sites.coordinates.chunks_exact_mut(stride).zip(self.speeds.chunks_exact_mut(stride));
        for ((coordinates, speeds), gradient) in moving.zip(self.gradient.chunks_exact(stride)) {
            for (((x, speed), slope), ball) in coordinates.iter_mut().zip(speeds).zip(gradient).zip(&self.seated) {
                *speed -= pull * ball.inverse_mass * slope;
                *x += *speed;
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
