//! The descent of a lattice's cell, over a fixed list of short vectors.
//!
//! With balls of diameter 1, a pressure `p` and a strain `e` of the metric, a descent minimises
//! `½ Σ max(0, 1 - wᵀ(I + e)w)² + p · balls · (tr e - ½ tr e²)`, where each `w` is a listed vector plus the moves of its
//! two balls. The last factor is `ln det(I + e)` to second order, and exact where a descent ends without moving.
//!
//! Overlaps, strain and moves are all measured in units of `p`, from values found in f64. So f32 only ever holds a
//! correction, and repeated descents at falling pressures reach the precision of f64.

use super::Work;

/// The most balls in one cell.
pub(crate) const MAX_CELL_BALLS: usize = 64;

/// A trial step has gone too far when the slope has turned and regained this share of its first size.
pub(crate) const OVERSHOOT: f32 = 0.6;

/// One descent.
#[derive(Debug, Clone, Default)]
pub(crate) struct Strain {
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

impl Strain {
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
pub(crate) struct Step {
    pub variables: Vec<f32>,
    pub converged: bool,
    /// The evaluations of the gradient that it took.
    pub steps: u32,
}

impl Work for Strain {
    fn steps(&self) -> u64 {
        self.outcome.steps.into()
    }
}
