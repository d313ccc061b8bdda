//! The isometries of figures, and the finite groups of the plane and of space.

mod figure;
mod groups;
mod landmarks;
mod matching;
mod names;

pub(crate) use figure::{Figure, Mark};
pub(crate) use groups::subgroups_named;
pub(crate) use landmarks::Surroundings;
pub(crate) use matching::{Allowance, Matcher, OutOfReach};
pub(crate) use names::{GroupName, Symmetry};
