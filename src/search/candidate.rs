//! A placement at the bottom of a descent.

use crate::engine::job::{Job, Placement};
use crate::geometry::vector::largest;
use crate::problem::Problem;

/// An estimate is too high by less than this share of its strain.
const ESTIMATE_ERROR: f64 = 0.01;
/// Overlaps of this share of the largest coordinate, or else of so many radii, still stand clear of f32's rounding.
const RESOLUTION: (f64, f64) = (3e-6, 10.0);

#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    pub placement: Placement,
    pub stress: Vec<f32>,
    /// About how far its contacts overlap, in radii.
    pub strain: f64,
    /// What the descent minimised, in units of the cost. It compares candidates of one strain.
    pub value: f64,
    /// The cost extrapolated to no strain. Contacts that open on the way make the true cost higher.
    pub estimate: f64,
    pub steps: u32,
}

impl Candidate {
    pub fn new(problem: &Problem, job: Job, strain: f64) -> Self {
        let cost = problem.cost(&job.placement);
        let energy = job.outcome.energy / problem.pressure(&job.placement, strain);
        let is_sound = (cost + energy).is_finite() && !job.outcome.abandoned;
        let cost = if is_sound { cost } else { f64::INFINITY };
        let energy = if is_sound { energy } else { 0.0 };
        let Job { placement, outcome, .. } = job;
        Self {
            placement,
            stress: outcome.stress,
            strain,
            value: cost + energy,
            estimate: cost + 2.0 * energy,
            steps: outcome.steps,
        }
    }

    /// Whether its true cost may be below this one.
    pub fn may_beat(&self, cost: f64) -> bool {
        self.estimate < cost + ESTIMATE_ERROR * self.strain
    }

    /// A move that was refused may bring back only its value.
    pub fn has_balls(&self) -> bool {
        self.stress.len() == self.placement.len()
    }

    /// Whether f32 can take no more strain away.
    pub fn is_tight(&self) -> bool {
        self.strain <= 2.0 * least_strain(&self.placement)
    }
}

/// The lowest strain that f32 resolves in a placement.
pub(super) fn least_strain(placement: &Placement) -> f64 {
    RESOLUTION.0 * largest(placement.centers.iter().map(|x| x.abs())).max(RESOLUTION.1)
}

/// A candidate that waits for the polish, with the start that found it.
pub(super) struct Submission {
    pub candidate: Candidate,
    pub start: u64,
}
