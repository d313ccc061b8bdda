//! One random bed at rest in a fixed container, with gravity down the last axis.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const SETTLE: Goal = Goal {
    name: "settle",
    summary: "a random bed at rest under gravity",
    varies: Varies::Heights,
    objective: Objective::Height,
    approach: Approach::Sink,
    ends: Ends::WithFirstStart,
    counts: Counts::AsGiven,
    radii: Radii::AsGiven,
};
