//! A search for a packing in progress, and the parts that its starts share.
//!
//! ```text
//! starts: first placement -> walker: relax, tighten -> polisher: local method, exact check -> incumbent: the best
//! ```

pub(crate) mod backend;
pub(crate) mod candidate;
mod census;
pub(crate) mod effort;
mod incumbent;
mod pace;
mod polish;
mod polisher;
mod queue;
mod schedule;
mod starts;
mod state;
mod walker;

pub(crate) use census::Tally;
pub(crate) use incumbent::Incumbent;
pub(crate) use polisher::Polisher;
pub(crate) use schedule::{Families, PolishTime, Schedule};
pub(crate) use starts::{Given, Starts};
pub(crate) use state::Search;
pub(crate) use walker::{CREEPING_STEPS, DescentOptions, Walker};
