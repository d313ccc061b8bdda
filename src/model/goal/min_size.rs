//! All balls in the smallest container: the paper's open dimension problem.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const MIN_SIZE: Goal = Goal {
    name: "min-size",
    summary: "the smallest container",
    varies: Varies::Sizes,
    objective: Objective::Size,
    approach: Approach::Optimize,
    ends: Ends::Never,
    counts: Counts::AsGiven,
    radii: Radii::AsGiven,
};
