//! The pair correlation g(r) of the centres.

use super::{ScaledPacking, first_copy};
use crate::error::{Error, Result};
use crate::geometry::vector::{largest, smallest};
use crate::geometry::volume::{free_volume, unit_ball_volume};
use crate::model::{instance::Instance, solution::Packing};

/// The default range holds at most this many balls, which matters in high dimensions.
const USUAL_NEIGHBORS: f64 = 2000.0;
const MOST_NEIGHBORS: f64 = 1e7;
/// In a large packing only so many balls serve as origins that about this many distances are counted.
const MOST_DISTANCES: f64 = 2e8;

/// A shell of distances between centres, in the user's units.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bin {
    pub from: f64,
    pub to: f64,
    /// The density of centres in the shell over their mean density. `None` if no whole shell fits in a container.
    pub correlation: Option<f64>,
    /// How many centres were counted in the shell.
    pub count: u64,
}

/// g(r) up to `range`, by default four mean diameters.
/// A ball is the origin only of shells that no wall cuts, so walls do not bend the curve down.
pub(crate) fn pair_correlation(
    instance: &Instance,
    packing: &Packing,
    range: Option<f64>,
    bins: usize,
) -> Result<Vec<Bin>> {
    let packing = &*first_copy(packing);
    let (d, balls) = (instance.dimension as i32, packing.radii.len());
    let free = free_volume(&instance.container, &instance.zones, &packing.sizes)?.value;
    // Without a container there is no mean density and no g(r). The balls' own box then only sizes the work.
    let width = |axis: usize| {
        let along = || packing.centers.iter().skip(axis).step_by(instance.dimension).copied();
        largest(along()) - smallest(along()) + 2.0 * largest(packing.radii.iter().copied())
    };
    let volume = if free.is_finite() { free } else { largest((0..instance.dimension).map(width)).powi(d) };
    // A ball of this radius holds one centre on average.
    let spacing = (volume / balls as f64 / unit_ball_volume(instance.dimension)).powf(1.0 / f64::from(d));
    if !spacing.is_normal() {
        return Err(Error::Input("the pair correlation needs balls, and a container whose volume is above 0".into()));
    }
    let holding = |neighbors: f64| spacing * neighbors.powf(1.0 / f64::from(d));
    let mean_radius = Some(packing.radii.iter().sum::<f64>() / balls as f64).filter(|radius| *radius > 0.0);
    let range = range.unwrap_or_else(|| (8.0 * mean_radius.unwrap_or(spacing)).min(holding(USUAL_NEIGHBORS)));
    if !(range > 0.0 && range <= holding(MOST_NEIGHBORS)) {
        let most = holding(MOST_NEIGHBORS);
        return Err(Error::Input(format!("range: expected a length above 0 and at most {most:.4e}, found {range}")));
    }

    let scene = ScaledPacking::new(instance, packing, range)?;
    let points = vec![0.0; balls];
    let index = scene.index(&points);
    let (reach, width) = (range / scene.unit, range / scene.unit / bins as f64);
    let stride = (balls as f64 * (range / spacing).powi(d) / MOST_DISTANCES) as usize + 1;
    let (mut counts, mut origins) = (vec![0; bins], vec![0u64; bins]);
    for ball in index.order().iter().step_by(stride).map(|&ball| ball as usize) {
        let depth = scene.region.depth(scene.center(ball), &[], reach + width);
        let whole = ((depth / width) as usize).min(bins);
        origins[..whole].iter_mut().for_each(|origins| *origins += 1);
        index.near(scene.center(ball), whole as f64 * width, |other| {
            let bin = (other.distance / width) as usize;
            if bin < whole && (other.ball != ball || other.distance > 0.0) {
                counts[bin] += 1;
            }
        });
    }
    let bin = |bin: usize| {
        let [from, to] = [bin, bin + 1].map(|edge| range * edge as f64 / bins as f64);
        let expected = origins[bin] as f64 * ((to / spacing).powi(d) - (from / spacing).powi(d));
        Bin {
            from,
            to,
            correlation: (expected > 0.0 && free.is_finite()).then(|| counts[bin] as f64 / expected),
            count: counts[bin],
        }
    };
    Ok((0..bins).map(bin).collect())
}
