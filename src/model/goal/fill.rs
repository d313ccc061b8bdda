//! The balls that fill a fixed container best: the paper's knapsack problem.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const FILL: Goal = Goal {
    name: "fill",
    summary: "the best choice of balls",
    varies: Varies::FactorUpToOne,
    objective: Objective::Volume,
    approach: Approach::Choose,
    ends: Ends::WithAllBalls,
    counts: Counts::AtMost,
    radii: Radii::AsGiven,
};
