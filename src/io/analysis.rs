//! The analysis of a packing as JSON.

use serde_json::{Value, json};

use super::{optimum::Standing, refuse};
use crate::analysis::profile::{Slice, profiles};
use crate::analysis::{self, Contacts, correlation::pair_correlation};
use crate::error::Result;
use crate::model::instance::Instance;
use crate::model::solution::{Packing, Solution};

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

/// The keys are the fields of the Python package's `Analysis`.
pub(crate) fn figures(solution: &Solution, tolerance: Option<f64>, bins: usize) -> Result<Value> {
    let Solution { instance, packing, .. } = solution;
    check_tolerance(tolerance)?;
    check_balls(instance, packing)?;
    if !(1..=MOST_BINS).contains(&bins) {
        return refuse(format!("bins: expected 1 to {MOST_BINS}, found {bins}"));
    }
    let contacts = analysis::contacts(instance, packing, tolerance)?;
    let mut figures = of_contacts(&contacts);
    Standing::of(instance, packing, &contacts, tolerance).add_to(&mut figures);
    let rows =
        |slices: Vec<Slice>| slices.iter().map(|slice| (slice.from, slice.to, slice.density)).collect::<Vec<_>>();
    let (height, wall) =
        profiles(instance, packing, bins)?.map(|found| (rows(found.height), rows(found.wall))).unwrap_or_default();
    let shells = pair_correlation(instance, packing, None, bins)?;
    if let Some(rest) = analysis::rest(instance, packing)? {
        (figures["loose"], figures["unbalanced"]) = (rest.loose.into(), rest.balance.unbalanced.into());
    }
    (figures["height_profile"], figures["wall_profile"]) = (json!(height), json!(wall));
    if let Some(tube) = analysis::tube::tube(instance, packing, bins)? {
        figures["published_porosity"] = tube.published_porosity().into();
        (figures["radial_profile"], figures["radial_fit"]) = (json!(rows(tube.radial)), json!(rows(tube.fit)));
    }
    figures["true_porosity"] = super::export::true_porosity(solution).into();
    figures["correlation"] = shells.iter().map(|bin| json!((bin.from, bin.to, bin.correlation))).collect();
    Ok(figures)
}

/// The figures that a code has too.
pub(crate) fn of_contacts(contacts: &Contacts) -> Value {
    json!({
        "tolerance": contacts.tolerance, "contacts": contacts.per_ball, "rattlers": contacts.rattlers,
        "pairs": contacts.pairs, "wall_contacts": contacts.walls, "mean_contacts": contacts.mean,
        "mean_without_rattlers": contacts.mean_without_rattlers, "loose": null, "unbalanced": null,
        "height_profile": [], "wall_profile": [], "correlation": [], "radial_profile": [], "radial_fit": [],
        "published_porosity": null,
    })
}
