//! A bed between two tumbles: its balls, their motion, and the springs of their contacts.
//!
//! Rest does not depend on masses or stiffnesses. So each ball is as stiff as its load needs, and as heavy as its stiffness
//! needs, and one time step suits all.

use std::mem::take;

use crate::engine::job::{Job, Placement, Until};
use crate::engine::tumble::{SHEARING, Spring, Tumble, WALL};
use crate::problem::{Problem, bulk_radius};
use crate::search::Walker;

/// A ball's mass is at least the stiffness of its contacts over this.
const CONTACTS: f32 = 5.5;
/// A ball becomes stiffer when its deepest overlap is above the second share of what is allowed, so as to reach the first. One
/// change is by the third factor at most.
const STIFFENING: (f32, f32, f32) = (0.6, 0.85, 2.0);
/// A light ball bears less than so many times its weight. It is loose if this share of that is not balanced.
const LIGHT: f32 = 6.0;
const LOOSE: f32 = 0.03;
const WEDGED: f32 = 0.97;
/// In bulk radii per step.
const TOP_SPEED: f64 = 0.25;
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Moving,
    Still,
    Absent,
}

pub(super) struct Heap {
    pub placement: Placement,
    pub tumble: Tumble,
    pub bulk_radius: f64,
}

/// How a ball stands, by the forces of its springs.
#[derive(Clone, Copy, Default)]
pub(super) struct Stand {
    /// The sum of the components of the force and the torque that are left over.
    pub imbalance: f32,
    /// The sum of the pushes.
    pub load: f32,
    pub weight: f32,
    /// The deepest overlap, as a share of its cushion.
    pub strain: f32,
}

impl Stand {
    pub fn is_light(self) -> bool {
        self.load < LIGHT * self.weight
    }

    pub fn is_loose(self) -> bool {
        self.is_light() && self.imbalance > LOOSE * self.weight
    }
}

impl Heap {
    /// Its balls have no grains yet.
    pub fn new(problem: &Problem, placement: Placement) -> Self {
        let (friction, bulk_radius) = (problem.instance.friction, bulk_radius(problem.dimension(), &problem.radii));
        let (wall_friction, top_speed) = (friction.at_walls(), TOP_SPEED * bulk_radius);
        let tumble = Tumble { friction: friction.between_balls, wall_friction, top_speed, ..Tumble::default() };
        Self { placement, tumble, bulk_radius }
    }

    /// The mass at which a ball is as stiff as it must be among the others. A small one has more than its volume.
    pub fn mass(&self, ball: usize) -> f32 {
        let (radius, d) = (self.placement.radii[ball], self.placement.center(ball).len());
        (radius * radius.max(self.bulk_radius).powi(d as i32 - 1)) as f32
    }

    pub fn volume(&self, ball: usize) -> f32 {
        self.placement.radii[ball].powi(self.placement.center(ball).len() as i32) as f32
    }

    fn stiffness(&self, spring: &Spring) -> f32 {
        spring.ends().map(|ball| self.tumble.grains[ball].stiffness).fold(f32::MAX, f32::min)
    }

    pub async fn tumble(&mut self, walker: &Walker<'_>, steps: u32) {
        self.tumble_those(walker, steps, |_| true).await;
    }

    /// The job borrows the heap's own buffers, of which a large bed cannot afford a copy.
    async fn tumble_those(&mut self, walker: &Walker<'_>, steps: u32, moves: impl Fn(usize) -> bool) {
        let mut held = vec![0.0; self.placement.len()];
        for spring in &self.tumble.springs {
            spring.ends().for_each(|ball| held[ball] += self.stiffness(spring));
        }
        for (ball, (grain, held)) in self.tumble.grains.iter_mut().zip(held).enumerate() {
            grain.mobility = if moves(ball) { 1.0 / grain.stiffness.max(held / CONTACTS) } else { 0.0 };
        }
        let (placement, tumble) = (take(&mut self.placement), Some(take(&mut self.tumble).into()));
        let job = walker
            .descend(Job { placement, until: Until { steps, ..Until::default() }, tumble, ..Job::default() })
            .await;
        (self.placement, self.tumble) = (job.placement, *job.tumble.unwrap_or_default());
    }

    /// Lets some of the balls move among some others.
    pub async fn tumble_part(&mut self, walker: &Walker<'_>, steps: u32, part: impl Fn(&Self, usize) -> Part) {
        let parts: Vec<Part> = (0..self.placement.len()).map(|ball| part(self, ball)).collect();
        let members: Vec<usize> = (0..parts.len()).filter(|ball| parts[*ball] != Part::Absent).collect();
        let mut places = vec![ABSENT; parts.len()];
        members.iter().zip(0..).for_each(|(ball, place)| places[*ball] = place);
        let is_live = |spring: &mut Spring| spring.ends().any(|ball| parts[ball] == Part::Moving);
        let springs = self
            .tumble
            .springs
            .extract_if(.., is_live)
            .filter(|spring| spring.ends().all(|ball| places[ball] != ABSENT));
        let springs = springs.map(|spring| spring.renumbered(|ball| places[ball as usize])).collect();
        let tumble =
            Tumble { grains: members.iter().map(|ball| self.tumble.grains[*ball]).collect(), springs, ..self.tumble };
        let mut chosen = Self { placement: self.placement.chosen(&members), tumble, ..*self };
        chosen.tumble_those(walker, steps, |place| parts[members[place]] == Part::Moving).await;
        for (place, &ball) in members.iter().enumerate() {
            self.tumble.grains[ball] = chosen.tumble.grains[place];
            if parts[ball] == Part::Moving {
                self.placement.center_mut(ball).copy_from_slice(chosen.placement.center(place));
            }
        }
        let springs = chosen.tumble.springs.into_iter();
        self.tumble.springs.extend(springs.map(|spring| spring.renumbered(|place| members[place as usize] as u32)));
    }

    pub fn stands(&self, problem: &Problem) -> Vec<Stand> {
        let (grains, last) = (&self.tumble.grains, problem.dimension() - 1);
        let mut stands: Vec<Stand> =
            grains.iter().map(|grain| Stand { weight: grain.weight, ..Stand::default() }).collect();
        let mut left = vec![[[0f32; 3]; 2]; grains.len()];
        left.iter_mut().zip(&stands).for_each(|(left, stand)| left[0][last] = -stand.weight);
        for spring in &self.tumble.springs {
            let (stiffness, [x, y, z]) = (self.stiffness(spring), spring.normal);
            let (push, rub) = (stiffness * spring.overlap, spring.shear.map(|shear| -SHEARING * stiffness * shear));
            let torque = [rub[1] * z - rub[2] * y, rub[2] * x - rub[0] * z, rub[0] * y - rub[1] * x];
            let cushion = spring.ends().map(|ball| grains[ball].cushion).fold(f32::MAX, f32::min);
            for (ball, sign) in spring.ends().zip([1.0, -1.0]) {
                for axis in 0..3 {
                    left[ball][0][axis] += sign * (push * spring.normal[axis] + rub[axis]);
                    left[ball][1][axis] += torque[axis];
                }
                stands[ball].load += push;
                stands[ball].strain = stands[ball].strain.max(spring.overlap / cushion);
            }
        }
        stands
            .iter_mut()
            .zip(left)
            .for_each(|(stand, left)| stand.imbalance = left.as_flattened().iter().map(|x| x.abs()).sum());
        stands
    }

    /// Eases the contacts whose overlap comes near a share of their cushion. One that carries a load needs stiffer balls, and
    /// one that is wedged must slip. So it gets both: the first as far as `stiffest` allows, and the second beyond that share.
    pub fn ease(&mut self, stands: &[Stand], limit: f32, stiffest: impl Fn(usize) -> f32) {
        for (ball, stand) in stands.iter().enumerate().filter(|(_, stand)| stand.strain > STIFFENING.1 * limit) {
            let stiffer = self.tumble.grains[ball].stiffness * (stand.strain / limit / STIFFENING.0).min(STIFFENING.2);
            self.stiffen(
                ball,
                stiffer.min(stiffest(ball) * (self.bulk_radius / self.placement.radii[ball]).max(1.0).powi(2) as f32),
            );
        }
        let is_wedged = |ball: usize| stands[ball].strain > WEDGED * limit;
        self.tumble
            .springs
            .iter_mut()
            .filter(|spring| spring.ends().any(is_wedged))
            .for_each(|spring| spring.shear = [0.0; 3]);
    }

    /// Makes a ball at least so stiff. It keeps its momentum, although it becomes heavier.
    pub fn stiffen(&mut self, ball: usize, stiffness: f32) {
        let grain = &mut self.tumble.grains[ball];
        if stiffness > grain.stiffness {
            grain.velocity.iter_mut().chain(&mut grain.spin).for_each(|x| *x *= grain.stiffness / stiffness);
            grain.stiffness = stiffness;
        }
    }

    /// The share of the balls that touch a wall which is nearer to upright than to level.
    pub fn share_at_sides(&self, dimension: usize) -> f64 {
        let is_at_side = |spring: &&Spring| spring.partner == WALL && spring.normal[dimension - 1].abs() < 0.5;
        self.tumble.springs.iter().filter(is_at_side).count() as f64 / self.placement.len() as f64
    }
}
