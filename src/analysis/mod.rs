//! What users read off a packing: contacts, rattlers, rest, order, profiles of density and the pair correlation.

pub(crate) mod contact;
pub(crate) mod correlation;
pub(crate) mod order;
pub(crate) mod profile;
pub(crate) mod rest;
#[cfg(test)]
mod tests;

pub(crate) use contact::{Contacts, contacts, contacts_within, usual_tolerance};

use std::borrow::Cow;

use crate::error::Result;
use crate::geometry::flatten::Frame;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::region::Region;
use crate::geometry::vector::largest;
use crate::model::{instance::Instance, solution::Packing};

/// A packing in units of its largest radius, about the container's origin.
struct ScaledPacking {
    unit: f64,
    region: Region,
    centers: Vec<f64>,
    radii: Vec<f64>,
}

/// How many balls their contacts do not carry against gravity.
pub(crate) fn loose_balls(instance: &Instance, packing: &Packing) -> Result<usize> {
    let reach = 2.0 * largest(packing.radii.iter().copied()).max(0.0) + instance.wall_gap;
    let ScaledPacking { unit, region, centers, radii } = ScaledPacking::new(instance, packing, reach)?;
    let carried = rest::carried(&region, &centers, &radii, [instance.min_gap, instance.wall_gap].map(|gap| gap / unit));
    Ok(carried.into_iter().filter(|is_carried| !is_carried).count())
}

/// Profiles and correlations describe one container: of several copies, the first.
fn first_copy(packing: &Packing) -> Cow<'_, Packing> {
    if packing.bins.is_empty() {
        Cow::Borrowed(packing)
    } else {
        Cow::Owned(packing.chosen(&packing.balls_by_copy()[0]))
    }
}

impl ScaledPacking {
    /// Zones repeat as far as `reach` beyond a periodic cell.
    fn new(instance: &Instance, packing: &Packing, reach: f64) -> Result<Self> {
        let unit = Some(largest(packing.radii.iter().copied())).filter(|radius| *radius > 0.0).unwrap_or(1.0);
        let container = instance.container.with_sizes(&packing.sizes);
        let frame = Frame::of(&container, unit);
        let region = frame.region(&container, &instance.zones, reach / unit)?;
        let mut centers: Vec<f64> =
            packing.centers.iter().zip(frame.origin.iter().cycle()).map(|(x, origin)| (x - origin) / unit).collect();
        region.wrap(&mut centers, &[]);
        Ok(Self { unit, region, centers, radii: packing.radii.iter().map(|radius| radius / unit).collect() })
    }

    fn center(&self, ball: usize) -> &[f64] {
        &self.centers[ball * self.region.dimension..][..self.region.dimension]
    }

    fn index<'a>(&'a self, radii: &'a [f64]) -> BallIndex<'a> {
        BallIndex::new(&self.centers, radii, self.region.periods_at(&[]))
    }
}
