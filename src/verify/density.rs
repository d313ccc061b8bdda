//! Whether a packing has the density that its file states.

use crate::geometry::volume::{balls_volume, free_volume};
use crate::model::instance::Instance;
use crate::model::solution::Packing;

/// Beyond the doubt of a sampled volume.
const TOLERANCE: f64 = 1e-9;

pub(super) fn check(instance: &Instance, packing: &Packing, stated: f64) -> Result<(), String> {
    let free = free_volume(&instance.container, &instance.zones, &packing.sizes);
    let free = free.map_err(|error| format!("the density cannot be checked: {error}"))?;
    let taken = balls_volume(instance.dimension, &packing.radii);
    let is_true = if taken == 0.0 {
        stated == 0.0
    } else {
        (taken / stated - free.value).abs() <= free.doubt + TOLERANCE * free.value
    };
    if is_true {
        Ok(())
    } else {
        Err(format!("the density is stated as {stated}, but the packing has {}", taken / free.value))
    }
}
