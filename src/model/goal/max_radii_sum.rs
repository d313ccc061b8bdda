//! The largest sum of radii, each from 0 to the given one: the paper's auxiliary problem.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const MAX_RADII_SUM: Goal = Goal {
    name: "max-radii-sum",
    summary: "the radii as variables",
    varies: Varies::Radii,
    objective: Objective::RadiiSum,
    approach: Approach::Optimize,
    ends: Ends::Never,
    counts: Counts::AsGiven,
    radii: Radii::AtMost,
};
