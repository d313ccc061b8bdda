//! The pressure, the temperature and the moves at each point of a cooling.

use crate::engine::annealing::Dynamics;
use crate::engine::job::Placement;
use crate::knob;
use crate::problem::Problem;

/// How soft and how hot the balls are.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Conditions {
    /// About how far the pressure makes contacts overlap, in radii.
    pub strain: f64,
    /// `NT / PV`, the inverse of the reduced pressure. Hard discs and spheres freeze at about 0.1, and are glass at 0.04.
    pub heat: f64,
}

impl Conditions {
    fn towards(self, other: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| from * (to / from).powf(share);
        Self { strain: between(self.strain, other.strain), heat: between(self.heat, other.heat) }
    }
}

/// What follows from the balls alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Schedule {
    first: Conditions,
    last: Conditions,
    /// The pressure at a strain of 1.
    pressure: f64,
    dimension: f64,
    balls: usize,
    /// The mean difference of the radii from one rank to the next, and the most balls of one radius.
    spacing: f64,
    most_alike: usize,
    jumpers: usize,
}

impl Schedule {
    /// The radii must ascend, unless the balls have names.
    pub fn new(problem: &Problem, radii: &[f64]) -> Self {
        let (balls, may_move) = (radii.len(), problem.balls_are_anonymous());
        Self {
            first: Conditions { strain: knob("S0", 0.1), heat: knob("H0", 0.042) },
            last: Conditions { strain: knob("S1", 0.018), heat: knob("H1", 0.0056) },
            pressure: problem.pressure(&Placement { radii: radii.to_vec(), ..Placement::default() }, 1.0),
            dimension: problem.dimension() as f64,
            balls,
            spacing: if may_move { (radii[balls - 1] - radii[0]) / balls as f64 } else { 0.0 },
            most_alike: radii.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(1),
            jumpers: if may_move { radii.partition_point(|radius| *radius <= radii[(balls as f64 * knob("JS", 0.3)) as usize]) } else { 0 },
        }
    }

    /// `progress` runs from 0 to 1.
    pub fn at(&self, progress: f64) -> Conditions {
        let freezing = knob("QLEN", 0.1);
        let frozen = Conditions { strain: self.last.strain * knob("QS", 0.1), heat: self.last.heat * knob("QH", 0.3) };
        if self.is_freezing(progress) {
            frozen.towards(self.last, (1.0 - progress) / freezing)
        } else {
            self.first.towards(self.last, progress / (1.0 - freezing))
        }
    }

    pub fn is_freezing(&self, progress: f64) -> bool {
        progress > 1.0 - knob("QLEN", 0.1)
    }

    pub fn pressure(&self, conditions: Conditions) -> f64 {
        self.pressure * conditions.strain
    }

    /// The cost is about the logarithm of a length, so the pressure is d times `PV`.
    pub fn temperature(&self, conditions: Conditions) -> f64 {
        conditions.heat * self.pressure(conditions) / (self.dimension * self.balls as f64)
    }

    pub fn dynamics(&self, progress: f64, cycles: u32) -> Dynamics {
        let reach = (knob("REACH", 1.5) * self.temperature(self.at(progress)).sqrt() / self.spacing) as usize;
        let swap_reach = if self.spacing > 0.0 { reach.max(knob("MINREACH", 2.0) as usize).max(self.most_alike).min(self.balls - 1) } else { 0 };
        Dynamics {
            cycles,
            measured: (cycles as f64 * knob("MEAS", 0.5)).ceil() as u32,
            pull: (knob("PULL", 0.3) * (3.0 / self.dimension).min(1.0)) as f32,
            inertia: knob("INERTIA", 0.91) as f32,
            swap_reach: swap_reach as u32,
            jumpers: if knob("JE", 4.0) > 0.0 { self.jumpers as u32 } else { 0 },
            jump_every: (knob("JE", 1.0) as usize).max(self.balls / knob("JN", 128.0) as usize) as u32,
            seed: 0,
            is_last: progress >= 1.0,
        }
    }
}
