//! The pressure, the temperature and the moves at each point of a cooling.

use crate::engine::annealing::Dynamics;
use crate::engine::job::Placement;
use crate::problem::Problem;

/// Unequal balls begin so soft that the largest still change places, and lose the last swaps near the second.
const UNEQUAL: [Conditions; 2] = [Conditions { strain: 0.14, heat: 0.03 }, Conditions { strain: 0.04, heat: 0.0045 }];
/// Equal balls begin as a fluid. Soft ones would take patterns that hard ones cannot.
const EQUAL: [Conditions; 2] = [Conditions { strain: 0.04, heat: 0.1 }, Conditions { strain: 0.01, heat: 0.02 }];
/// In this last share of a cooling the strain and the heat fall by these factors, so that the values tell the survivors apart.
const FREEZING: (f64, Conditions) = (0.12, Conditions { strain: 0.1, heat: 0.3 });
/// The square of the time step up to three dimensions. Above them a ball may have far more contacts per axis.
const PULL: f64 = 0.4;
const INERTIA: f32 = 0.92;
/// Radii that swap differ by up to so many times the overlap that the heat causes, and by two ranks in any case.
const SWAP_REACH: (f64, usize) = (1.5, 2);
/// This share of the balls, the smallest, jump. They do so every second leg, or less often by one leg for so many balls.
const JUMPERS: f64 = 0.25;
const JUMP_EVERY: (usize, usize) = (2, 128);

/// How soft and how hot the balls are.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Conditions {
    /// About how far the pressure makes contacts overlap, in radii.
    pub strain: f64,
    /// `NT / PV`, the inverse of the reduced pressure. Hard discs and spheres freeze at about 0.1, and are glass at 0.04.
    pub heat: f64,
}

impl Conditions {
    fn times(self, factors: Self, power: f64) -> Self {
        Self { strain: self.strain * factors.strain.powf(power), heat: self.heat * factors.heat.powf(power) }
    }
}

/// What follows from the balls alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CoolingSchedule {
    range: [Conditions; 2],
    /// The pressure at a strain of 1.
    pressure: f64,
    dimension: f64,
    balls: usize,
    /// The mean difference of the radii from one rank to the next, and the most balls of one radius.
    spacing: f64,
    most_alike: usize,
    jumpers: usize,
}

impl CoolingSchedule {
    /// The radii must ascend, unless the balls have names. Those neither swap nor jump.
    pub fn new(problem: &Problem, radii: &[f64]) -> Self {
        let (balls, may_move) = (radii.len(), problem.balls_are_anonymous());
        let (spacing, largest_jumper) =
            ((radii[balls - 1] - radii[0]) / balls as f64, radii[(JUMPERS * balls as f64) as usize]);
        Self {
            range: if may_move && spacing > 0.0 { UNEQUAL } else { EQUAL },
            pressure: problem.pressure(&Placement { radii: radii.to_vec(), ..Placement::default() }, 1.0),
            dimension: problem.dimension() as f64,
            balls,
            spacing: if may_move { spacing } else { 0.0 },
            most_alike: radii.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(1),
            jumpers: if may_move { radii.partition_point(|radius| *radius <= largest_jumper) } else { 0 },
        }
    }

    pub fn has_swaps(&self) -> bool {
        self.spacing > 0.0
    }

    /// `progress` runs from 0 to 1.
    pub fn at(&self, progress: f64) -> Conditions {
        let ([first, last], cooling) = (self.range, 1.0 - FREEZING.0);
        let fall = Conditions { strain: last.strain / first.strain, heat: last.heat / first.heat };
        first.times(fall, (progress / cooling).min(1.0)).times(FREEZING.1, (progress - cooling).max(0.0) / FREEZING.0)
    }

    pub fn is_freezing(&self, progress: f64) -> bool {
        progress > 1.0 - FREEZING.0
    }

    pub fn pressure(&self, conditions: Conditions) -> f64 {
        self.pressure * conditions.strain
    }

    /// The cost is about the logarithm of a length, so the pressure is d times `PV`.
    pub fn temperature(&self, conditions: Conditions) -> f64 {
        conditions.heat * self.pressure(conditions) / (self.dimension * self.balls as f64)
    }

    /// The values are means over the second half of a stage, which takes most of the noise out of them.
    pub fn dynamics(&self, progress: f64, cycles: u32) -> Dynamics {
        let reach = (SWAP_REACH.0 * self.temperature(self.at(progress)).sqrt() / self.spacing) as usize;
        let reach = reach.max(SWAP_REACH.1).max(self.most_alike).min(self.balls - 1);
        Dynamics {
            cycles,
            measured: cycles.div_ceil(2),
            pull: (PULL * (3.0 / self.dimension).min(1.0)) as f32,
            inertia: INERTIA,
            swap_reach: if self.has_swaps() { reach as u32 } else { 0 },
            jumpers: self.jumpers as u32,
            jump_every: JUMP_EVERY.0.max(self.balls / JUMP_EVERY.1) as u32,
            seed: 0,
            is_last: progress >= 1.0,
        }
    }
}
