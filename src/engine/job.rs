//! What an engine is asked to do with one placement, and what it reports.

use std::any::Any;
use std::sync::{Arc, Mutex};

use super::tumble::Tumble;
use crate::random::{Rng, normal};
use crate::sync::lock;

/// The place of a kind in the instance's list.
pub(crate) type KindIndex = u32;

/// Balls and sizes in the solver's units. Balls may overlap.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Placement {
    /// One row of coordinates per ball. Periodic ones need not lie in the cell.
    pub centers: Vec<f64>,
    /// Before the field's factor, if it has one.
    pub radii: Vec<f64>,
    /// An engine returns each ball in its place, and reads its kind only for the rules by kind.
    pub kinds: Vec<KindIndex>,
    pub sizes: Vec<f64>,
}

impl Placement {
    pub fn len(&self) -> usize {
        self.radii.len()
    }

    pub fn center(&self, ball: usize) -> &[f64] {
        let d = self.centers.len() / self.len();
        &self.centers[ball * d..][..d]
    }

    /// Some of the balls, with the same sizes.
    pub fn chosen(&self, balls: &[usize]) -> Self {
        Self {
            centers: balls.iter().flat_map(|ball| self.center(*ball)).copied().collect(),
            radii: balls.iter().map(|ball| self.radii[*ball]).collect(),
            kinds: balls.iter().map(|ball| self.kinds[*ball]).collect(),
            sizes: self.sizes.clone(),
        }
    }

    /// Adds the balls of another placement.
    pub fn append(&mut self, mut other: Self) {
        self.centers.append(&mut other.centers);
        self.radii.append(&mut other.radii);
        self.kinds.append(&mut other.kinds);
    }

    /// Takes a ball out, and puts the last one in its place.
    pub fn remove(&mut self, ball: usize) {
        let d = self.centers.len() / self.len();
        let last = self.centers.len() - d;
        self.centers.copy_within(last.., ball * d);
        self.centers.truncate(last);
        self.radii.swap_remove(ball);
        self.kinds.swap_remove(ball);
    }

    /// Lets two balls change places.
    pub fn trade(&mut self, [ball, other]: [usize; 2]) {
        let d = self.centers.len() / self.len();
        (0..d).for_each(|axis| self.centers.swap(ball * d + axis, other * d + axis));
    }

    pub fn center_mut(&mut self, ball: usize) -> &mut [f64] {
        let d = self.centers.len() / self.len();
        &mut self.centers[ball * d..][..d]
    }

    /// Moves each ball at random, by `size` at its centre times the root of its radius.
    pub fn shake(&mut self, rng: &mut Rng, size: impl Fn(&[f64]) -> f64) {
        let d = self.centers.len() / self.len();
        for (x, radius) in self.centers.chunks_mut(d).zip(&self.radii) {
            let size = size(x) * radius.abs().sqrt();
            x.iter_mut().filter(|_| size > 0.0).for_each(|x| *x += size * normal(rng));
        }
    }
}

/// Makes each radius a variable between 0 and its limit, which a constant force pulls up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Growth {
    pub limits: Vec<f64>,
    pub pulls: Vec<f64>,
}

/// One descent.
#[derive(Debug, Clone, Default)]
pub(crate) struct Job {
    pub placement: Placement,
    /// The weight of the cost. At 0 the sizes are held fixed.
    pub pressure: f64,
    /// Only with a pressure of 0.
    pub growth: Option<Growth>,
    /// Extra room that every pair, wall and rule asks for.
    pub padding: f64,
    pub until: Until,
    /// Only without growth.
    pub flight: Option<Flight>,
    /// In place of a descent or a flight. It holds the sizes fixed, and ends only by the steps.
    pub tumble: Option<Box<Tumble>>,
    /// Whether the overlaps are expected to ease where they are, so that an engine may relax one place at a time. The
    /// energy then counts the walls at half.
    pub is_local: bool,
    pub returns: Returns,
    /// Where a device keeps the centres, which are then newer than the placement's. The next descent goes on from them.
    pub kept: Option<Kept>,
    pub outcome: Outcome,
}

/// Makes the balls of a job move with inertia, friction and heat, which gets over small barriers. It ends only by the
/// steps, the stress or the energy.
///
/// A step keeps `1 - friction` of the last, adds `-PULL` times the gradient, and adds a random kick to each ball.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Flight {
    pub friction: f64,
    /// The root mean square of a free variable's step at the start, and its factor from one step to the next.
    pub heat: f64,
    pub cooling: f64,
    pub seed: u64,
}

impl Flight {
    /// The square of the time step. It is stable up to a stiffness of about 4 over this.
    pub const PULL: f64 = 0.45;
    /// Of a variable in one step.
    pub const LONGEST_MOVE: f64 = 0.5;

    /// The kick that keeps the heat up, as a share of it. The first kick is the whole heat.
    pub fn kick(&self) -> f64 {
        (self.friction * (2.0 - self.friction)).sqrt()
    }
}

/// When the centres and the stress are wanted back. An engine may always return them, and a GPU spares the bus.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Returns {
    #[default]
    Always,
    IfBelowCutoff,
    /// With a later descent of this job.
    Later,
}

/// Memory on a device, which is freed with the job. Only one descent can go on from it.
#[derive(Debug, Clone)]
pub(crate) struct Kept(Arc<Mutex<Option<Box<dyn Any + Send>>>>);

impl Kept {
    pub fn new(memory: impl Any + Send) -> Self {
        Self(Arc::new(Mutex::new(Some(Box::new(memory)))))
    }

    pub fn take(self) -> Option<Box<dyn Any + Send>> {
        lock(&self.0).take()
    }
}

/// A descent ends at the first of these, or when f32 can no longer find a way down.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Until {
    /// This many evaluations of the penalty.
    pub steps: u32,
    /// The gradient's length, in the optimiser's variables, is at most this.
    pub gradient: f64,
    /// No ball's stress is above this.
    pub stress: f64,
    /// The energy of a flight is at most this.
    pub energy: f64,
    /// The value is above this, by more than [`HOPE`] times its fall over the last [`WINDOW`] steps.
    pub cutoff: f64,
}

/// The cutoff is tested once in this many steps.
pub(crate) const WINDOW: u32 = 16;
pub(crate) const HOPE: f64 = 5.0;

impl Default for Until {
    fn default() -> Self {
        Self { steps: 1000, gradient: 0.0, stress: -1.0, energy: -1.0, cutoff: f64::INFINITY }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Outcome {
    /// Half the sum of the squared violations.
    pub energy: f64,
    /// Per ball, the sum of the squared violations of its pairs, walls and rules. It is empty if the centres did not
    /// come back.
    pub stress: Vec<f32>,
    pub worst_stress: f64,
    pub steps: u32,
    /// Whether the cutoff ended the descent.
    pub abandoned: bool,
}

/// The penalty at a placement.
#[derive(Debug, Clone, Default)]
pub(crate) struct Penalty {
    /// Half the sum of the squared violations.
    pub energy: f64,
    /// The gradient of the whole value. It has no kinds, its radii are empty without growth, and its sizes are 0 without pressure.
    pub gradient: Placement,
}

impl Job {
    /// The part of the value that is not energy: the cost, less the pull on the radii.
    pub fn drive(&self, field: &super::field::Field) -> f64 {
        match &self.growth {
            Some(growth) => -crate::geometry::vector::dot(&growth.pulls, &self.placement.radii),
            None if field.has_gravity() => {
                let heights = self.placement.centers.iter().skip(field.dimension() - 1).step_by(field.dimension());
                heights.zip(&self.placement.radii).map(|(z, radius)| z * field.weight(*radius, self.pressure)).sum()
            }
            None if self.pressure > 0.0 => self.pressure * field.cost.at(&self.placement.sizes),
            None => 0.0,
        }
    }
}
