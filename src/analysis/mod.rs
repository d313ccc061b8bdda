//! What users read off a packing: contacts, rattlers, symmetry, rest, order, profiles of density and the pair correlation.

pub(crate) mod backbone;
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
pub(crate) mod tube;

pub(crate) use contact::{Contacts, contacts};

use std::borrow::Cow;

use crate::error::Result;
use crate::geometry::flatten::Frame;
use crate::geometry::kinds::KindRules;
use crate::geometry::limits::Limits;
use crate::geometry::neighbors::BallIndex;
use crate::geometry::region::Region;
use crate::geometry::vector::largest;
use crate::model::instance::{Instance, PairRule};
use crate::model::solution::Packing;
use balance::{Balance, Burden};
use network::Scene;

/// A packing in units of its largest radius, about the container's origin.
struct ScaledPacking {
    unit: f64,
    origin: Vec<f64>,
    region: Region,
    centers: Vec<f64>,
    radii: Vec<f64>,
    kinds: Vec<u32>,
    by_kind: KindRules,
    /// Between balls, to walls and to periodic faces.
    gaps: [f64; 3],
    rules: Vec<PairRule>,
}

/// How far a bed is at rest under its load.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rest {
    /// How many balls their own contacts do not carry.
    pub loose: usize,
    pub balance: Balance,
}

/// `None` unless the bed has settled, or has jammed with friction.
pub(crate) fn rest(instance: &Instance, packing: &Packing) -> Result<Option<Rest>> {
    let Some(gap) = rest::bearing_gap(instance) else { return Ok(None) };
    let (scaled, friction, has_weight) =
        (ScaledPacking::of_contacts(instance, packing, gap)?, instance.friction, instance.goal.has_gravity());
    let network = scaled.scene().network(gap);
    let loose = has_weight
        .then(|| rest::carried(&network, friction))
        .into_iter()
        .flatten()
        .filter(|is_carried| !is_carried)
        .count();
    let burden = Burden { centers: &scaled.centers, radii: &scaled.radii, has_weight, friction };
    Ok(Some(Rest { loose, balance: Balance::of(&network, burden, &|| false) }))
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
        let (kinds, by_kind) =
            (packing.kinds.iter().map(|kind| *kind as u32).collect(), KindRules::new(instance, &frame));
        let gaps = [instance.min_gap, instance.wall_gap, instance.face_gap].map(|gap| gap / unit);
        Ok(Self { unit, origin: frame.origin.to_vec(), region, centers, radii, kinds, by_kind, gaps, rules })
    }

    fn of_contacts(instance: &Instance, packing: &Packing, tolerance: f64) -> Result<Self> {
        let widest = largest(packing.radii.iter().copied()).max(0.0);
        Self::new(instance, packing, widest * (1.0 + tolerance) + instance.wall_gap)
    }

    fn scene(&self) -> Scene<'_> {
        let (Self { region, centers, radii, kinds, by_kind, rules, .. }, [min_gap, wall_gap, face_gap]) =
            (self, self.gaps);
        Scene {
            limits: Limits { region, by_kind, sizes: &[], wall_gap, face_gap },
            centers,
            radii,
            kinds,
            min_gap,
            rules,
        }
    }

    fn center(&self, ball: usize) -> &[f64] {
        &self.centers[ball * self.region.dimension..][..self.region.dimension]
    }

    fn index<'a>(&'a self, radii: &'a [f64]) -> BallIndex<'a> {
        BallIndex::new(&self.centers, radii, self.region.periods_at(&[]))
    }
}
