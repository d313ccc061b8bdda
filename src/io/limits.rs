//! The stated limits on input. Each is checked before the memory that it guards is taken.

use std::fmt::Display;

use super::refuse;
use crate::error::{Error, Result};
use crate::model::MAX_DIMENSION;

const MEBIBYTE: u64 = 1 << 20;

pub(crate) const INSTANCE_BYTES: u64 = 64 * MEBIBYTE;
/// Tables, meshes and other tools' packings.
pub(crate) const DATA_BYTES: u64 = 1024 * MEBIBYTE;
pub(crate) const SOLUTION_BYTES: u64 = 4096 * MEBIBYTE;

/// Balls times the dimension.
pub(crate) const COORDINATES: usize = 100_000_000;
/// Kinds that differ in their region or in a label that a gap names.
pub(crate) const CLASSES: usize = 64;
pub(crate) const KINDS: usize = 1_000_000;
pub(crate) const DISTRIBUTIONS: usize = 400;
pub(crate) const ZONES: usize = crate::model::MOST_ZONES;
pub(crate) const TRIANGLES: usize = 2_000_000;
/// Of one polygon or profile.
pub(crate) const CORNERS: usize = 100_000;
/// Of one polytope.
pub(crate) const HALFSPACES: usize = 10_000;
/// Intersections within intersections.
pub(crate) const NESTING: usize = 16;
/// How many periodic cells one ball may span.
pub(crate) const CELLS_PER_BALL: f64 = 1000.0;

pub(crate) const SMALLEST_LENGTH: f64 = 1e-30;
pub(crate) const LARGEST_LENGTH: f64 = 1e30;
/// A length to the power of the dimension must lie between this and its inverse.
pub(crate) const LARGEST_VOLUME: f64 = 1e290;
/// The largest radius or gap over the smallest radius.
pub(crate) const SIZE_RATIO: f64 = 1e6;
/// The container's width over the smallest radius.
pub(crate) const WIDTH_RATIO: f64 = 1e8;
/// The container's distance from the origin over the smallest radius.
pub(crate) const DISTANCE_RATIO: f64 = 1e13;

/// Refuses more than `limit` of `what`.
pub(crate) fn at_most<T: PartialOrd + Display>(found: T, limit: T, what: &str) -> Result<()> {
    if found <= limit { Ok(()) } else { Err(Error::Input(format!("{found} {what} are above the limit of {limit}"))) }
}

/// That of a lattice or a code.
pub(crate) fn check_dimension(dimension: usize) -> Result<()> {
    match (2..=MAX_DIMENSION).contains(&dimension) {
        true => Ok(()),
        false => refuse(format!("dimension: expected 2 to {MAX_DIMENSION}, found {dimension}")),
    }
}
