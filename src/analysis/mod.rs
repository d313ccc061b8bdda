//! What users read off a packing: contacts, rattlers, rest, order, profiles of density and the pair correlation.

pub(crate) mod balance;
pub(crate) mod contact;
pub(crate) mod correlation;
pub(crate) mod network;
pub(crate) mod order;
pub(crate) mod profile;
mod rattlers;
pub(crate) mod rest;
#[cfg(test)]
mod tests;

pub(crate) use contact::{Contacts, contacts};

use std::borrow::Cow;

use crate::error::Result;
use crate::geometry::flatten::Frame;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::region::Region;
use crate::geometry::vector::largest;
use crate::model::instance::{Instance, PairRule};
use crate::model::solution::Packing;
use balance::Balance;
use network::Scene;

/// A packing in units of its largest radius, about the container's origin.
struct ScaledPacking {
    unit: f64,
    region: Region,
    centers: Vec<f64>,
    radii: Vec<f64>,
    gaps: [f64; 2],
    rules: Vec<PairRule>,
}

/// How far a bed is at rest under gravity.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rest {
    /// How many balls their own contacts do not carry.
    pub loose: usize,
    pub balance: Balance,
}

pub(crate) fn rest(instance: &Instance, packing: &Packing) -> Result<Rest> {
    let scaled = ScaledPacking::of_contacts(instance, packing, rest::CARRYING_GAP)?;
    let network = scaled.scene().network(rest::CARRYING_GAP);
    let loose = rest::carried(&network).into_iter().filter(|is_carried| !is_carried).count();
    Ok(Rest { loose, balance: Balance::of(&network, &scaled.centers, &scaled.radii, &|| false) })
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
        let radii = packing.radii.iter().map(|radius| radius / unit).collect();
        let is_whole = |rule: &&PairRule| rule.balls.iter().all(|ball| *ball < packing.radii.len());
        let rules = instance.pairs.iter().filter(is_whole).map(|rule| rule.in_units(unit)).collect();
        Ok(Self { unit, region, centers, radii, gaps: [instance.min_gap / unit, instance.wall_gap / unit], rules })
    }

    fn of_contacts(instance: &Instance, packing: &Packing, tolerance: f64) -> Result<Self> {
        let widest = largest(packing.radii.iter().copied()).max(0.0);
        Self::new(instance, packing, widest * (1.0 + tolerance) + instance.wall_gap)
    }

    fn scene(&self) -> Scene<'_> {
        let Self { region, centers, radii, gaps: [min_gap, wall_gap], rules, .. } = self;
        Scene { region, centers, radii, min_gap: *min_gap, wall_gap: *wall_gap, rules }
    }

    fn center(&self, ball: usize) -> &[f64] {
        &self.centers[ball * self.region.dimension..][..self.region.dimension]
    }

    fn index<'a>(&'a self, radii: &'a [f64]) -> BallIndex<'a> {
        BallIndex::new(&self.centers, radii, self.region.periods_at(&[]))
    }
}
