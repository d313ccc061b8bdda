//! The analysis of a packing as JSON.

use serde_json::json;

use super::refuse;
use crate::analysis::profile::{Slice, profiles};
use crate::analysis::{self, correlation::pair_correlation};
use crate::error::Result;
use crate::model::instance::Instance;
use crate::model::solution::Packing;

pub(crate) const MOST_BINS: usize = 100_000;

pub(crate) fn check_tolerance(tolerance: Option<f64>) -> Result<()> {
    match tolerance.filter(|tolerance| !(0.0..=1.0).contains(tolerance)) {
        Some(tolerance) => refuse(format!("tolerance: expected a share from 0 to 1, found {tolerance}")),
        None => Ok(()),
    }
}

/// Refuses balls that cannot be analysed.
pub(crate) fn check_balls(instance: &Instance, packing: &Packing) -> Result<()> {
    crate::verify::check_numbers(instance, packing).or_else(refuse)?;
    if packing.radii.is_empty() { refuse("it holds no ball") } else { Ok(()) }
}

pub(crate) fn to_json(instance: &Instance, packing: &Packing, tolerance: Option<f64>, bins: usize) -> Result<String> {
    check_tolerance(tolerance)?;
    check_balls(instance, packing)?;
    if !(1..=MOST_BINS).contains(&bins) {
        return refuse(format!("bins: expected 1 to {MOST_BINS}, found {bins}"));
    }
    let tolerance = tolerance.unwrap_or_else(|| analysis::usual_tolerance(instance));
    let contacts = analysis::contacts_within(instance, packing, tolerance)?;
    let rows =
        |slices: Vec<Slice>| slices.iter().map(|slice| (slice.from, slice.to, slice.density)).collect::<Vec<_>>();
    let (height, wall) =
        profiles(instance, packing, bins)?.map(|found| (rows(found.height), rows(found.wall))).unwrap_or_default();
    let shells = pair_correlation(instance, packing, None, bins)?;
    let loose = (instance.goal.has_gravity()).then(|| analysis::loose_balls(instance, packing)).transpose()?;
    let figures = json!({
        "tolerance": tolerance, "contacts": contacts.per_ball, "rattlers": contacts.rattlers, "pairs": contacts.pairs,
        "wall_contacts": contacts.walls, "mean_contacts": contacts.mean,
        "mean_without_rattlers": contacts.mean_without_rattlers, "loose": loose,
        "height_profile": height, "wall_profile": wall,
        "correlation": shells.iter().map(|bin| (bin.from, bin.to, bin.correlation)).collect::<Vec<_>>(),
    });
    Ok(figures.to_string())
}
