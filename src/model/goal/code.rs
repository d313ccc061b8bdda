//! A spherical code, as unit balls at the wall of the smallest ball. `phipack code` poses it, and no file can.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const CODE: Goal = Goal {
    name: "code",
    summary: "points on a sphere, as far apart as possible",
    varies: Varies::Sphere,
    objective: Objective::Angle,
    approach: Approach::Optimize,
    ends: Ends::Never,
    counts: Counts::AsGiven,
    radii: Radii::AsGiven,
};
