//! What users read off a packing: contacts, rattlers and the pair correlation.

mod contact;
pub(crate) mod correlation;
#[cfg(test)]
mod tests;

pub(crate) use contact::{CONTACT_TOLERANCE, Contacts, contacts, contacts_within};

use crate::error::Result;
use crate::geometry::flatten::Frame;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::region::Region;
use crate::geometry::vector::largest;
use crate::model::{instance::Instance, solution::Packing};

/// A packing in units of its largest radius, about the container's origin.
struct Scene {
    unit: f64,
    region: Region,
    centers: Vec<f64>,
    radii: Vec<f64>,
}

impl Scene {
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
