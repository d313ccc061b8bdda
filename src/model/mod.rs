//! Plain data in the user's units: what is asked, how to search, and what was found.

pub(crate) mod budget;
pub(crate) mod census;
pub(crate) mod decimal;
pub(crate) mod goal;
pub(crate) mod instance;
pub(crate) mod monitor;
pub(crate) mod notes;
pub(crate) mod precise;
pub(crate) mod settings;
pub(crate) mod shape;
pub(crate) mod solution;
pub(crate) mod sphere;
mod traits;

/// The highest dimension that phipack handles.
pub(crate) const MAX_DIMENSION: usize = 32;

/// The most balls that one packing may hold.
pub(crate) const MAX_BALLS: usize = 20_000_000;
/// Zones and fixed balls, with their periodic images.
pub(crate) const MOST_ZONES: usize = 2_000_000;
