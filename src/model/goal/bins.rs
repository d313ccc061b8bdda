//! All balls in the fewest copies of a fixed container, with as little as can be in the last.

use super::definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};

pub(crate) const BINS: Goal = Goal {
    name: "bins",
    summary: "the fewest copies of the container; each is a fit or a fill that chooses its own methods",
    varies: Varies::FactorUpToOne,
    objective: Objective::Copies,
    approach: Approach::Distribute,
    ends: Ends::Never,
    counts: Counts::InCopies,
    radii: Radii::AsGiven,
};
