//! Whether a packing has the density, and a bed the height, that its file states.

use crate::geometry::level::bed;
use crate::geometry::volume::{balls_volume, free_volume};
use crate::model::instance::Instance;
use crate::model::solution::{Bed, Packing};

/// Beyond the doubt of a sampled volume.
const TOLERANCE: f64 = 1e-9;

/// A bed's figures are sampled.
const BED_TOLERANCE: f64 = 3e-3;

pub(super) fn check_bed(instance: &Instance, packing: &Packing, stated: Bed) -> Result<(), String> {
    let found = bed(instance, packing).ok_or("the bed's height and density cannot be checked")?;
    let figures = [("height", stated.height, found.height), ("density", stated.density, found.density)];
    match figures.into_iter().find(|(_, stated, found)| (stated - found).abs() > BED_TOLERANCE * found) {
        Some((name, stated, found)) => {
            Err(format!("the bed's {name} is stated as {stated}, but the packing has {found}"))
        }
        None => Ok(()),
    }
}

pub(super) fn check(instance: &Instance, packing: &Packing, stated: f64) -> Result<(), String> {
    let free = free_volume(&instance.container, &instance.zones, &packing.sizes);
    let free = free.map_err(|error| format!("the density cannot be checked: {error}"))?;
    let taken = balls_volume(instance.dimension, &packing.radii) / packing.copy_count() as f64;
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
