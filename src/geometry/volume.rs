//! Volumes and surfaces: by formula where there is one, else by an even sample.

use std::f64::consts::PI;

use nalgebra::Vector3;

use super::facets::ring_area;
use super::flatten::Frame;
use super::region::Region;
use super::vector::{ZERO, largest};
use crate::model::instance::{Goal, Instance, Measure};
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
    unit_ball_volume(dimension) * radii.chunks(1024).map(block).sum::<f64>()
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
        Form::Polygon { rings } => {
            Some(ring_area(&rings[0]).abs() - rings[1..].iter().map(|hole| ring_area(hole).abs()).sum::<f64>())
        }
        Form::Revolved { profile } => {
            let edges = profile.iter().zip(profile.iter().cycle().skip(1));
            let frusta = edges.map(|(a, b)| (b[1] - a[1]) * (a[0] * a[0] + a[0] * b[0] + b[0] * b[0]));
            Some(frusta.sum::<f64>().abs() * PI / 3.0)
        }
        Form::Mesh { triangles } => {
            let apex = Vector3::from(triangles.first()?[0]);
            let cones = triangles.iter().map(|triangle| triangle.map(|corner| Vector3::from(corner) - apex));
            Some(cones.map(|[a, b, c]| a.dot(&b.cross(&c))).sum::<f64>() / 6.0)
        }
        Form::Ball { .. }
        | Form::Box { .. }
        | Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Polytope { .. }
        | Form::Intersection { .. } => None,
    }
}

/// The points of the R-sequence (Roberts 2018), which cover a box more evenly than random ones.
pub(crate) fn for_each_sample(bounds: &[[f64; 2]], count: usize, mut visit: impl FnMut(&[f64])) {
    let d = bounds.len();
    let ratio = (0..40).fold(2f64, |x, _| (1.0 + x).powf(1.0 / (d + 1) as f64));
    let steps: Vec<f64> = (1..=d).map(|power| ratio.powi(-(power as i32))).collect();
    let (mut shares, mut x) = (vec![0.5; d], ZERO);
    for _ in 0..count {
        for (axis, [low, high]) in bounds.iter().enumerate() {
            shares[axis] += steps[axis];
            shares[axis] -= f64::from(shares[axis] >= 1.0);
            x[axis] = low + (high - low) * shares[axis];
        }
        visit(&x[..d]);
    }
}

/// The volume of the points that lie more than `inset` deep in a region, from `count` samples of the box `bounds`.
pub(crate) fn sampled_volume(region: &Region, sizes: &[f64], bounds: &[[f64; 2]], inset: f64, count: usize) -> f64 {
    let mut inside = 0;
    for_each_sample(bounds, count, |x| inside += usize::from(region.depth(x, sizes, inset + 1e-9) > inset));
    bounds.iter().map(|[low, high]| high - low).product::<f64>() * inside as f64 / count as f64
}

/// The container's volume less that of the zones. Without a formula it is sampled, to about 0.1% in low dimensions.
pub(crate) fn free_volume(container: &Shape, zones: &[Shape], free: &[f64]) -> f64 {
    const SAMPLES: usize = 200_000;
    let exact = measure(container, free, Measure::Volume);
    if let (Some(volume), []) = (exact, zones) {
        return volume;
    }
    let container = container.with_sizes(free);
    let Some(bounds) = Frame::of(&container, 1.0).region(&container, &[], 0.0).bounds(&[]) else { return 0.0 };
    let unit = largest(bounds.iter().map(|[low, high]| high - low));
    let bounds: Vec<[f64; 2]> = bounds.iter().map(|ends| ends.map(|end| end / unit)).collect();
    let sampled = |zones| {
        let region = Frame::of(&container, unit).region(&container, zones, 0.0);
        sampled_volume(&region, &[], &bounds, 0.0, SAMPLES) * unit.powi(bounds.len() as i32)
    };
    match exact {
        Some(volume) => {
            Some(sampled(&[])).filter(|whole| *whole > 0.0).map_or(volume, |whole| volume * sampled(zones) / whole)
        }
        None => sampled(zones),
    }
}

/// The objective of a packing, from its numbers as they stand.
pub(crate) fn objective(instance: &Instance, packing: &Packing) -> f64 {
    let factors = packing.radii.iter().zip(&packing.kinds).map(|(radius, &kind)| radius / instance.kinds[kind].radius);
    match instance.goal {
        Goal::MinSize => size_objective(instance, &packing.sizes),
        Goal::MaxRadius => factors.fold(f64::INFINITY, f64::min),
        Goal::Fit | Goal::Fill => balls_volume(instance.dimension, &packing.radii),
        Goal::MaxRadiiSum => packing.radii.iter().sum(),
    }
}

/// The one free size, or the measure of a container with several.
pub(crate) fn size_objective(instance: &Instance, sizes: &[f64]) -> f64 {
    match sizes {
        [size] => *size,
        _ => measure(&instance.container, sizes, instance.measure).unwrap_or(f64::NAN),
    }
}

/// The share of the free volume that the balls take; `None` where sampling finds no free volume.
pub(crate) fn density(instance: &Instance, packing: &Packing) -> Option<f64> {
    let free = free_volume(&instance.container, &instance.zones, &packing.sizes);
    Some(balls_volume(instance.dimension, &packing.radii) / free).filter(|density| density.is_finite())
}
