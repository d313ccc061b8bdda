//! The goals, one to a file. Each says what varies, what counts as better, when the run is done, and how its answer is
//! checked.

mod bins;
mod code;
mod definition;
mod fill;
mod fit;
mod jam;
mod max_radii_sum;
mod max_radius;
mod min_size;
mod settle;

pub(crate) use code::CODE;
pub(crate) use definition::{Approach, Counts, Ends, Goal, Objective, Radii, Varies};
pub(crate) use fill::FILL;
pub(crate) use fit::FIT;
pub(crate) use max_radius::MAX_RADIUS;
pub(crate) use min_size::MIN_SIZE;

/// The goals that an instance may name. Of two with one name, it gets the one that suits its container.
pub(crate) const NAMED: &[Goal] = &[
    MIN_SIZE,
    MAX_RADIUS,
    FIT,
    FILL,
    max_radii_sum::MAX_RADII_SUM,
    settle::SETTLE,
    jam::SHRINKING,
    jam::GROWING,
    bins::BINS,
];

/// The names of the goals that pass a test, each once.
pub(crate) fn names(test: impl Fn(&Goal) -> bool) -> Vec<&'static str> {
    let mut names: Vec<_> = NAMED.iter().filter(|goal| test(goal)).map(|goal| goal.name).collect();
    names.dedup();
    names
}
