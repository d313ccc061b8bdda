//! All balls in a fixed container, as they are given.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const FIT: Goal = Goal {
    name: "fit",
    summary: "all balls as given",
    varies: Varies::FactorUpToOne,
    objective: Objective::Volume,
    approach: Approach::Fit,
    ends: Ends::WithAllBalls,
    counts: Counts::AsGiven,
    radii: Radii::AsGiven,
};
