//! A heap under gravity, and how heavy, wide and stiff its balls are.
//!
//! A new ball is soft and has a wide cushion. As it gets buried it *ripens*: it gets its true weight, its last cushion, and the
//! stiffness that its load needs. So the bed below has its final size, and need not slide down a long tube in the end.

use super::heap::Heap;
use crate::analysis::rest::CARRYING_GAP;
use crate::engine::job::Placement;
use crate::engine::tumble::{Grain, PULL};
use crate::problem::Problem;

/// In bulk radii per step squared.
const GRAVITY: f64 = 2e-4;
/// The cushions of a new ball and of a ripe one, as shares of its radius.
pub(super) const CUSHIONS: [f64; 2] = [0.025, 0.95 * CARRYING_GAP];
/// If the bulk radius is more than so many of the least, all moves more slowly.
const WIDEST_AT_FULL_PACE: f64 = 3.0;
/// A ball's stiffness is its mass for every so many bulk radii of bed that it bears.
pub(super) const DEPTH_PER_MASS: f64 = 1.7;
/// Janssen's depth, in bulk radii, if every ball touched a side wall whose friction is 1.
const SCREENING: f64 = 4.5;

pub(super) struct Pour<'a> {
    pub problem: &'a Problem,
    pub heap: Heap,
    /// Per ball, from 0 to 1.
    pub ripeness: Vec<f32>,
    /// Below 1 where small balls would fly through others at the pace of the large.
    pub pace: f64,
    /// The weight of a unit of mass.
    gravity: f32,
}

impl<'a> Pour<'a> {
    /// Its balls have yet to be admitted.
    pub fn new(problem: &'a Problem, placement: Placement) -> Self {
        let heap = Heap::new(problem, placement);
        let pace = (WIDEST_AT_FULL_PACE / heap.bulk_radius).min(1.0);
        let gravity = (GRAVITY * heap.bulk_radius * pace * pace) as f32 / PULL;
        Self { problem, heap, ripeness: Vec::new(), pace, gravity }
    }

    /// Makes room for all balls at once. Buffers that grow leave gaps behind, which a large bed cannot afford.
    pub fn reserve(&mut self) {
        let (Heap { placement, tumble, .. }, count) = (&mut self.heap, self.problem.kinds.len());
        placement.centers.reserve_exact(count * self.problem.dimension());
        placement.radii.reserve_exact(count);
        placement.kinds.reserve_exact(count);
        tumble.grains.reserve_exact(count);
        tumble.springs.reserve_exact(count * self.problem.dimension());
        self.ripeness.reserve_exact(count);
    }

    /// The steps that take as long as so many at the full pace.
    pub fn steps(&self, steps: f64) -> u32 {
        (steps / self.pace) as u32
    }

    pub fn height(&self, ball: usize) -> f64 {
        self.heap.placement.center(ball)[self.problem.dimension() - 1]
    }

    /// Gives the balls that are new in the placement their grains.
    pub fn admit(&mut self, speed: f64) {
        let mut velocity = [0.0; 3];
        velocity[self.problem.dimension() - 1] = -speed as f32;
        for ball in self.ripeness.len()..self.heap.placement.len() {
            self.heap.tumble.grains.push(Grain { velocity, stiffness: self.heap.mass(ball), ..Grain::default() });
            self.ripeness.push(0.0);
            self.ripen(ball, 0.0);
        }
    }

    /// A new ball weighs as much as its mass, so that all fall alike.
    pub fn ripen(&mut self, ball: usize, ripeness: f32) {
        let (ripeness, mass, volume) =
            (ripeness.clamp(self.ripeness[ball], 1.0), self.heap.mass(ball), self.heap.volume(ball));
        let (grain, radius) = (&mut self.heap.tumble.grains[ball], self.heap.placement.radii[ball] as f32);
        let [first, last] = CUSHIONS.map(|share| share as f32);
        grain.weight = self.gravity * (mass + (volume - mass) * ripeness);
        grain.cushion = radius * (first + (last - first) * ripeness);
        self.ripeness[ball] = ripeness;
    }

    /// How many times its mass a ball's stiffness is to be at a depth. Below Janssen's depth the walls carry what is added.
    pub fn firmness(&self) -> impl Fn(f64) -> f32 + use<> {
        let (r, share) = (self.heap.bulk_radius, self.heap.share_at_sides(self.problem.dimension()));
        let screening = SCREENING * r / (share * self.heap.tumble.wall_friction.min(0.5));
        let unit = DEPTH_PER_MASS * r / (self.pace * self.pace);
        move |depth: f64| (depth.max(0.0) / (1.0 + depth.max(0.0) / screening.max(r)) / unit).max(1.0) as f32
    }
}
