//! A bed in an upright tube: its radial profile, and the published fits for equal spheres.

use rayon::prelude::*;

use super::profile::Slice;
use super::{ScaledPacking, first_copy};
use crate::error::Result;
use crate::geometry::sampling::for_each_sample;
use crate::geometry::vector::{largest, smallest};
use crate::model::{instance::Instance, solution::Packing};

/// The profile reaches so many mean diameters from the wall. It leaves out as many as the second at each end of a bed that
/// is at least as many as the third high.
const DIAMETERS: (f64, f64, f64) = (5.0, 2.0, 6.0);
const SAMPLES: usize = 800_000;
/// Balls count as equal up to this ratio of radii.
const EQUAL: f64 = 1.2;
/// De Klerk's fit has one formula up to so many diameters from the wall, and another beyond.
const FIRST_LAYER: f64 = 0.637;

pub(crate) struct Tube {
    /// By the distance from the tube's wall.
    pub radial: Vec<Slice>,
    /// De Klerk's (2003) fit in the same slices, about the density that this bed has beyond its first layer. It is empty
    /// unless the balls are equal.
    pub fit: Vec<Slice>,
    /// The tube's diameter over that of equal balls.
    pub ratio: Option<f64>,
}

impl Tube {
    /// The mean porosity of poured tubes by Benyahia and O'Neill (2005), within the ratios that they measured.
    pub fn published_porosity(&self) -> Option<f64> {
        self.ratio.filter(|ratio| (1.5..=50.0).contains(ratio)).map(|ratio| 0.390 + 1.740 / (ratio + 1.140).powi(2))
    }
}

/// The porosity at `s` diameters from the wall.
fn de_klerk(s: f64, bulk: f64) -> f64 {
    if s <= FIRST_LAYER {
        return 2.14 * s * s - 2.53 * s + 1.0;
    }
    bulk + 0.29 * (-0.6 * s).exp() * (2.3 * std::f64::consts::PI * (s - 0.16)).cos() + 0.15 * (-0.9 * s).exp()
}

/// `None` in any other container, and for balls that do not spread along it.
pub(crate) fn tube(instance: &Instance, packing: &Packing, bins: usize) -> Result<Option<Tube>> {
    let container = instance.container.with_sizes(&packing.sizes);
    let (traits, is_upright) =
        (container.form.traits(), instance.dimension == 3 && container.axis_coordinate() == Some(2));
    let Some((radius, _)) = traits.tube.filter(|_| is_upright) else { return Ok(None) };
    let scene = ScaledPacking::new(instance, &first_copy(packing), 0.0)?;
    let (radii, index) = (&scene.radii, scene.index(&scene.radii));
    let radius = radius.value(&[]) * container.scale.value(&[]) / scene.unit;
    let diameter = 2.0 * radii.iter().sum::<f64>() / radii.len() as f64;
    let heights = || (0..radii.len()).map(|ball| scene.center(ball)[2]);
    let (low, high) = (smallest(heights()), largest(heights()));
    let has_ends = high - low >= DIAMETERS.2 * diameter && !traits.repeats_along_axis;
    let (trim, range) = (if has_ends { DIAMETERS.1 * diameter } else { 0.0 }, radius.min(DIAMETERS.0 * diameter));
    if !(high > low && range > 0.0) {
        return Ok(None);
    }
    let depth = |bin: usize| range * bin as f64 / bins as f64;
    let slice = |bin: usize| {
        let (mut free, mut solid) = (0.0, 0.0);
        let squares = [bin + 1, bin].map(|end| (radius - depth(end)).powi(2));
        for_each_sample(&[squares, [0.0, std::f64::consts::TAU], [low + trim, high - trim]], SAMPLES / bins, |at| {
            let (x, mut is_solid) = ([at[0].sqrt() * at[1].cos(), at[0].sqrt() * at[1].sin(), at[2]], false);
            if scene.region.depth(&x, &[], 1.0) > 0.0 {
                index.near(&x, 0.0, |_| is_solid = true);
                (free, solid) = (free + 1.0, solid + f64::from(is_solid));
            }
        });
        Slice {
            from: scene.unit * depth(bin),
            to: scene.unit * depth(bin + 1),
            density: (free > 0.0).then(|| solid / free),
        }
    };
    let radial: Vec<Slice> = (0..bins).into_par_iter().map(slice).collect();
    let ratio =
        (largest(radii.iter().copied()) <= EQUAL * smallest(radii.iter().copied())).then_some(2.0 * radius / diameter);
    let middle = |slice: &Slice| slice.from.midpoint(slice.to) / scene.unit / diameter;
    let (mut sum, mut weights) = (0.0, 0.0);
    for (s, density) in radial.iter().filter_map(|slice| Some((middle(slice), slice.density?))) {
        let weight = if s > FIRST_LAYER { radius - s * diameter } else { 0.0 };
        (sum, weights) = (sum + weight * (1.0 - density - de_klerk(s, 0.0)), weights + weight);
    }
    let fitted = |slice: &Slice| Slice { density: Some(1.0 - de_klerk(middle(slice), sum / weights)), ..*slice };
    let fit = radial.iter().filter(|_| ratio.is_some()).map(fitted).collect();
    Ok(Some(Tube { radial, fit, ratio }))
}
