//! What packings, lattices and codes share as results: how a run is watched and saved, and how results are checked and merged.

pub(crate) mod comparison;
mod merge;
mod traits;
mod trials;
mod watch;

pub(crate) use merge::{merge, merge_verified};
pub(crate) use traits::{Answer, Verdict};
pub(crate) use trials::Trials;
pub(crate) use watch::{Observer, Watch};
