//! All balls in a fixed container, with their radii times the largest common factor.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const MAX_RADIUS: Goal = Goal {
    name: "max-radius",
    summary: "the largest factor of the radii",
    varies: Varies::Factor,
    objective: Objective::Factor,
    approach: Approach::Optimize,
    ends: Ends::Never,
    counts: Counts::AsGiven,
    radii: Radii::TimesOneFactor,
};
