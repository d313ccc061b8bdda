//! Volumes and surfaces: by formula where there is one, else by an even sample.

use std::f64::consts::PI;

use super::facets::ring_area;
use super::flatten::Frame;
use super::sampling::{affordable, hits};
use super::vector::largest;
use crate::error::Result;
use crate::model::instance::{Instance, Measure};
use crate::model::shape::{Form, Shape};
use crate::model::solution::Packing;

pub(crate) fn unit_ball_volume(dimension: usize) -> f64 {
    match dimension {
        0 => 1.0,
        1 => 2.0,
        d => unit_ball_volume(d - 2) * 2.0 * PI / d as f64,
    }
}

pub(crate) fn balls_volume(dimension: usize, radii: &[f64]) -> f64 {
    // Summing in blocks keeps the rounding of millions of terms small.
    let block = |radii: &[f64]| radii.iter().map(|radius| radius.powi(dimension as i32)).sum::<f64>();
    unit_ball_volume(dimension) * radii.chunks(1024).map(block).fold(0.0, |sum, block| sum + block)
}

/// The volume or surface of a shape with these free sizes, if it has a formula.
pub(crate) fn measure(shape: &Shape, free: &[f64], measure: Measure) -> Option<f64> {
    let d = shape.center.len();
    let ball = |d: usize, r: f64| {
        let volume = unit_ball_volume(d);
        [volume * r.powi(d as i32), d as f64 * volume * r.powi(d as i32 - 1)]
    };
    let [volume, surface] = match &shape.form {
        Form::Ball { radius } => ball(d, radius.value(free)),
        Form::Box { sides, .. } => {
            let without = |skip: usize| (0..d).filter(|&k| k != skip).map(|k| sides[k].value(free)).product::<f64>();
            [without(d), 2.0 * (0..d).map(without).sum::<f64>()]
        }
        Form::Cylinder { radius, height, .. } => {
            let ([disc, rim], height) = (ball(d - 1, radius.value(free)), height.value(free));
            [disc * height, 2.0 * disc + rim * height]
        }
        Form::Shell { radius, inner_radius } => {
            let (outer, inner) = (ball(d, radius.value(free)), ball(d, inner_radius.value(free)));
            [outer[0] - inner[0], outer[1] + inner[1]]
        }
        Form::Capsule { radius, height } => {
            let (ends, section) = (ball(d, radius.value(free)), ball(d - 1, radius.value(free)));
            [0, 1].map(|k| ends[k] + section[k] * height.value(free))
        }
        Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } if measure == Measure::Volume => {
            [faceted_volume(&shape.form)?, 0.0]
        }
        Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => return None,
    };
    let scale = shape.scale.value(free);
    Some(if measure == Measure::Volume { volume * scale.powi(d as i32) } else { surface * scale.powi(d as i32 - 1) })
}

fn faceted_volume(form: &Form) -> Option<f64> {
    match form {
        Form::Polygon { rings } => Some(rings.iter().map(|ring| ring_area(ring)).sum()),
        Form::Revolved { rings } => {
            let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            let frusta = edges.map(|(a, b)| (b[1] - a[1]) * (a[0] * a[0] + a[0] * b[0] + b[0] * b[0]));
            Some(frusta.sum::<f64>() * PI / 3.0)
        }
        Form::Mesh { triangles } => Some(super::triangles::volume(triangles)),
        Form::Ball { .. }
        | Form::Box { .. }
        | Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Polytope { .. }
        | Form::Intersection { .. } => None,
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Volume {
    pub value: f64,
    /// How far off a sampled value may be: four standard errors of a random sample, which an even one betters.
    pub doubt: f64,
}

/// The container's volume less that of the zones. Without a formula it is sampled, to about 0.1% in low dimensions.
pub(crate) fn free_volume(container: &Shape, zones: &[Shape], free: &[f64]) -> Result<Volume> {
    const SAMPLES: usize = 200_000;
    let exact = measure(container, free, Measure::Volume);
    if let (Some(value), []) = (exact, zones) {
        return Ok(Volume { value, doubt: 0.0 });
    }
    let container = container.with_sizes(free);
    let Some(bounds) = Frame::of(&container, 1.0).walls(&container).bounds(&[]) else {
        return Ok(Volume { value: 0.0, doubt: 0.0 });
    };
    let unit = largest(bounds.iter().map(|[low, high]| high - low));
    if !unit.is_finite() {
        return Ok(Volume { value: f64::INFINITY, doubt: 0.0 });
    }
    let whole: f64 = bounds.iter().map(|[low, high]| high - low).product();
    let bounds: Vec<[f64; 2]> = bounds.iter().map(|ends| ends.map(|end| end / unit)).collect();
    let region = Frame::of(&container, unit).region(&container, zones, 0.0)?;
    let count = affordable(&region, SAMPLES);
    let [inside, clear] = hits(&region, &[], &bounds, count).map(|hits| hits as f64);
    let (whole, tried) = exact.map_or((whole, count as f64), |volume| (volume, inside));
    if tried == 0.0 {
        return Ok(Volume { value: whole, doubt: whole });
    }
    let spread = (clear * (1.0 - clear / tried)).sqrt();
    Ok(Volume { value: whole * clear / tried, doubt: whole * 4.0 * (spread + 1.0) / tried })
}

/// The share of the free volume that the balls take; `None` where that is unbounded, or sampling finds none.
pub(crate) fn density(instance: &Instance, packing: &Packing) -> Option<f64> {
    let free = free_volume(&instance.container, &instance.zones, &packing.sizes).ok()?.value;
    Some(balls_volume(instance.dimension, &packing.radii) / (free * packing.copy_count() as f64))
        .filter(|density| density.is_finite() && free.is_finite())
}
