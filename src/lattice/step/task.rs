//! What a backend is asked to do with one list of short vectors, and what it reports.

use crate::engine::Work;

/// A trial step has gone too far when the slope has turned and regained this share of its first size.
pub(super) const OVERSHOOT: f32 = 0.6;

/// One descent.
#[derive(Debug, Clone, Default)]
pub(in crate::lattice) struct Task {
    pub dimension: usize,
    pub balls: usize,
    /// One row of `dimension` coordinates per pair.
    pub vectors: Vec<f32>,
    /// Per pair, 1 less its squared length, over the pressure.
    pub overlaps: Vec<f32>,
    /// Per pair, its two balls.
    pub ends: Vec<[u8; 2]>,
    pub pressure: f32,
    /// The descent ends when the variables reach this length, beyond which the list cannot be trusted.
    pub reach: f32,
    /// It has converged when the gradient is this short.
    pub tolerance: f32,
    /// The most evaluations of the gradient.
    pub steps: u32,
    pub outcome: Step,
}

impl Task {
    /// The strain as a full symmetric matrix, and then a move for each ball.
    pub fn variables(&self) -> usize {
        self.dimension * (self.dimension + self.balls)
    }

    /// How far a ball moves per unit of its variables, which makes them about as stiff as the strain.
    pub fn mobility(&self) -> f32 {
        (self.balls as f32 / self.dimension as f32).sqrt().min(1.0) / 2.0
    }

    /// The first step per unit of gradient: about the inverse of the stiffness against uniform compression.
    pub fn first_step(&self) -> f32 {
        let touching = self.overlaps.iter().filter(|overlap| **overlap > 0.0).count();
        self.dimension as f32 / touching.max(self.dimension) as f32
    }
}

/// Where a descent ended.
#[derive(Debug, Clone, Default)]
pub(in crate::lattice) struct Step {
    pub variables: Vec<f32>,
    pub converged: bool,
    /// The evaluations of the gradient that it took.
    pub steps: u32,
}

impl Work for Task {
    fn steps(&self) -> u64 {
        self.outcome.steps.into()
    }
}
