//! One random bed, compressed until it is rigid. A free size shrinks, and without one the radii grow.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const SHRINKING: Goal = Goal {
    name: "jam",
    summary: "a random bed compressed until it is rigid",
    varies: Varies::Sizes,
    objective: Objective::Size,
    approach: Approach::Compress,
    ends: Ends::WithFirstStart,
    counts: Counts::AsGiven,
    radii: Radii::AsGiven,
};

pub(crate) const GROWING: Goal =
    Goal { varies: Varies::Factor, objective: Objective::Factor, radii: Radii::TimesOneFactor, ..SHRINKING };
