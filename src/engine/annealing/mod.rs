//! Annealing as a job: a population of soft placements, the replicas, stays with an engine and goes through stages.
//!
//! A stage is a number of cycles. In each cycle every replica
//!
//! 1. tries swaps of balls whose radii are alike, or else jumps of small balls, each by Metropolis' rule;
//! 2. loses some speed to friction, and gets a random kick that keeps up its temperature;
//! 3. makes [`STEPS_PER_CYCLE`] leapfrog steps on the energy of [`super::reference`] plus the pressure times the cost.
//!
//! All replicas take the same steps, so a device needs no queue. It returns one number for each.

pub(crate) mod noise;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::Work;
use super::field::Field;
use super::job::{Kept, KindIndex, Placement};
use crate::geometry::vector::smallest;

/// Moves and kicks cost as much as about two steps, and the balls need these steps to answer a swap.
pub(crate) const STEPS_PER_CYCLE: usize = 3;
/// The first cycle of a leg has jumps or no moves, and the others swaps. A GPU lists the neighbours once in each leg.
pub(crate) const CYCLES_PER_LEG: usize = 4;
/// Balls so far apart, in typical radii, are listed as neighbours. A thicker skin lists more in vain, and lasts longer.
pub(crate) const SKIN: f32 = 0.8;
/// The most balls of a replica on a GPU.
pub(crate) const MOST_BALLS: usize = 2048;
/// No speed is above this after a kick, in typical radii per step. It keeps a crowded start from flying apart.
pub(crate) const TOP_SPEED: f32 = 0.4;
/// A scout's place for a jumper overlaps the scout by the rest of their contact distance.
pub(crate) const SCOUTING: f32 = 0.95;
/// A drawn centre is drawn again so often while it lies outside, and then led inside in so many moves at most.
pub(crate) const DRAWS: usize = 8;
pub(crate) const LEADS: usize = 8;
/// Soft balls that only just fit need a factor beyond its ceiling. Without it they would feel no pressure.
const HEADROOM: f64 = 1.5;

/// What the replicas of a population share.
#[derive(Debug, Clone)]
pub(crate) struct Ensemble {
    /// By rank. They must ascend where balls swap or jump.
    pub radii: Vec<f64>,
    pub kinds: Vec<KindIndex>,
    /// A drawn replica has these sizes, and its centres are drawn from this box.
    pub sizes: Vec<f64>,
    pub bounds: Vec<[f64; 2]>,
}

impl Ensemble {
    /// A replica whose centres are in the order of the ranks.
    pub fn placement(&self, centers: Vec<f64>, sizes: Vec<f64>) -> Placement {
        Placement { centers, radii: self.radii.clone(), kinds: self.kinds.clone(), sizes }
    }

    /// The inverse mass of each ball.
    pub fn inverse_masses(&self, field: &Field) -> Vec<f32> {
        let thinnest = smallest(self.radii.iter().copied());
        self.radii.iter().map(|radius| field.mobility(*radius, thinnest).powi(2) as f32).collect()
    }

    /// How each size may move.
    pub fn pistons(&self, field: &Field) -> Vec<Piston> {
        let piston = |(size, step): (&super::field::SizeVariable, f64)| Piston {
            inverse_mass: (step * step) as f32,
            floor: size.floor as f32,
            ceiling: (HEADROOM * size.ceiling).min(1e30) as f32,
        };
        field.sizes.iter().zip(field.size_steps(&self.radii)).map(piston).collect()
    }
}

/// A size as a body with a mass, between two stops.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Piston {
    pub inverse_mass: f32,
    pub floor: f32,
    pub ceiling: f32,
}

/// What one replica does in a stage.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Replica {
    /// It begins as a copy of this one, which must be its own parent, or else is [`Self::DRAWN`].
    pub parent: u32,
    /// With the stage's seed, it gives all the replica's random numbers.
    pub seed: u32,
    /// The weight of the cost. It is positive.
    pub pressure: f32,
    pub temperature: f32,
}

impl Replica {
    pub const DRAWN: u32 = u32::MAX;
}

/// What all replicas do in a stage.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Dynamics {
    pub cycles: u32,
    /// So many of the last cycles count for the values.
    pub measured: u32,
    /// The square of the time step. It is stable up to a stiffness of about 4 over this.
    pub pull: f32,
    /// The share of the speed that a cycle keeps.
    pub inertia: f32,
    /// Balls swap with those up to so many ranks away.
    pub swap_reach: u32,
    /// The balls of so many of the lowest ranks jump, in one leg of `jump_every`.
    pub jumpers: u32,
    pub jump_every: u32,
    pub seed: u32,
    /// Whether it ends a cooling or a quench, so that each replica counts as a descent.
    pub is_last: bool,
}

impl Dynamics {
    /// Times the root of a body's inverse mass and temperature, this is the range of its kick.
    pub fn kick(&self) -> f32 {
        (12.0 * self.pull * (1.0 - self.inertia * self.inertia)).sqrt()
    }

    /// The share of a cycle's value in the mean, if it counts.
    pub fn weight_of(&self, cycle: u32) -> Option<f32> {
        (cycle + self.measured.min(self.cycles)).checked_sub(self.cycles).map(|before| 1.0 / (before + 1) as f32)
    }
}

/// One stage of a population. Its parts take effect in the order of the fields.
#[derive(Debug, Clone)]
pub(crate) struct Stage {
    pub ensemble: Arc<Ensemble>,
    /// The replicas as the last stage left them. An engine that finds none of its own draws them all.
    pub kept: Option<Kept>,
    /// These replicas come back in `fetched`.
    pub wanted: Vec<usize>,
    /// Placements with the ensemble's radii, which take the place of these replicas. Each must be its own parent.
    pub given: Vec<(usize, Placement)>,
    /// Their count stays the same in all stages.
    pub replicas: Vec<Replica>,
    pub dynamics: Dynamics,
    /// For each replica, the mean of its cost extrapolated to no pressure. It is infinite if a halt cut the stage short.
    pub values: Vec<f32>,
    pub fetched: Vec<Placement>,
    /// The cycles that were made, summed over the replicas.
    pub cycles_made: u64,
    /// Whether the engine found no replicas.
    pub has_drawn_all: bool,
}

impl Stage {
    pub fn new(ensemble: Arc<Ensemble>, replicas: Vec<Replica>) -> Self {
        let (wanted, given, dynamics, values, fetched) = Default::default();
        Self {
            ensemble,
            kept: None,
            wanted,
            replicas,
            given,
            dynamics,
            values,
            fetched,
            cycles_made: 0,
            has_drawn_all: false,
        }
    }

    /// Makes it a first stage, since the replicas are not there.
    pub fn draw_all(&mut self) {
        (self.wanted, self.has_drawn_all) = (Vec::new(), true);
        let given: BTreeSet<_> = self.given.iter().map(|(index, _)| *index as u32).collect();
        self.replicas.iter_mut().filter(|it| !given.contains(&it.parent)).for_each(|it| it.parent = Replica::DRAWN);
    }
}

impl Work for Stage {
    fn steps(&self) -> u64 {
        self.cycles_made * STEPS_PER_CYCLE as u64
    }

    fn descents(&self) -> u64 {
        if self.dynamics.is_last { self.values.iter().filter(|value| value.is_finite()).count() as u64 } else { 0 }
    }

    fn is_descent(&self) -> bool {
        false
    }
}
