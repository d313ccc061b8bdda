//! The free sizes of a container as variables: their cost, their bounds and a first guess.

use super::jamming_density;
use crate::engine::field::{Cost, Field, Monomial, SizeVariable};
use crate::geometry::flatten::Frame;
use crate::geometry::region::Region;
use crate::geometry::sampling::{affordable, hits};
use crate::geometry::vector::{largest, smallest};
use crate::geometry::volume::{balls_volume, measure, unit_ball_volume};
use crate::geometry::wall::{Length, Wall};
use crate::model::instance::{Instance, Measure};
use crate::model::shape::{Form, Size};

/// A factor of the radii stays within this ratio of its first guess, since the bounds of a size must be finite.
pub(super) const FACTOR_RANGE: f64 = 1e6;

/// Makes one factor of all radii the field's size variable, and returns its first value.
pub(super) fn scale_radii(field: &mut Field, ceiling: f64) -> Vec<f64> {
    field.scales_radii = true;
    field.sizes = vec![SizeVariable { first: 1.0, floor: 1.0 / FACTOR_RANGE, ceiling, leverage: 1.0 }];
    vec![1.0]
}

/// Half the least width of a fixed container, in the user's units.
pub(super) fn widest_ball(instance: &Instance) -> impl Iterator<Item = f64> {
    let bounds = Frame::of(&instance.container, 1.0).walls(&instance.container).bounds(&[]);
    bounds.map(|bounds| smallest(bounds.iter().map(|[low, high]| (high - low) / 2.0))).into_iter()
}

/// Gives the field its size variables and their cost. Returns sizes at which the balls about fit, and the free volume.
pub(super) fn make_variable(instance: &Instance, field: &mut Field, radii: &[f64], unit: f64) -> (Vec<f64>, f64) {
    let (d, count) = (instance.dimension, instance.free_sizes);
    let leverages: Vec<f64> = (0..count).map(|variable| leverage(&field.region, variable)).collect();
    let widest = largest(radii.iter().copied());
    let hollow = instance.container.form.traits().hollow;
    let sizes_at = |length: f64| -> Vec<f64> {
        (0..count).map(|k| length / leverages[k] * if hollow == Some(Size::Free(k)) { 0.2 } else { 1.0 }).collect()
    };
    let volume_at = |length: f64| free_volume(instance, &field.region, &sizes_at(length), unit);
    let padded: Vec<f64> = radii.iter().map(|radius| radius + field.min_gap / 2.0).collect();
    let wanted = balls_volume(d, &padded) / jamming_density(d);

    let mut low = widest + field.wall_gap;
    let mut high = low;
    for _ in 0..60 {
        if volume_at(high) >= wanted {
            break;
        }
        (low, high) = (high, 2.0 * high);
    }
    if volume_at(high) < wanted {
        // The fixed walls hold less than the guess, so go only as far as still makes room.
        let most = volume_at(high);
        while high > 2.0 * widest && volume_at(high / 2.0) >= 0.99 * most {
            high /= 2.0;
        }
        low = high;
    }
    for _ in 0..8 {
        let middle = (low * high).sqrt();
        *(if volume_at(middle) >= wanted { &mut high } else { &mut low }) = middle;
    }
    let (sizes, volume) = (sizes_at(high), volume_at(high));

    let least_period = 2.0 * widest + field.min_gap;
    field.sizes = (0..count)
        .map(|variable| {
            let periods = field.region.periods.iter().filter(|period| period.is_free() && period.variable == variable);
            let floor = largest(periods.map(|period| least_period / period.slope)).max(1e-9 / leverages[variable]);
            SizeVariable {
                first: sizes[variable],
                floor,
                ceiling: 1e6 * sizes[variable],
                leverage: leverages[variable],
            }
        })
        .collect();
    field.cost = if count == 1 { Cost::Linear { slope: 1.0 / sizes[0] } } else { measure_cost(instance, unit) };
    (sizes, volume)
}

fn free_volume(instance: &Instance, region: &Region, sizes: &[f64], unit: f64) -> f64 {
    let d = instance.dimension;
    let users: Vec<f64> = sizes.iter().map(|size| size * unit).collect();
    match measure(&instance.container, &users, Measure::Volume) {
        // Samples of a box miss a ball in high dimensions.
        Some(volume) if instance.zones.is_empty() || d > 6 => volume / unit.powi(d as i32),
        _ => region.bounds(sizes).map_or(0.0, |bounds| {
            let whole: f64 = bounds.iter().map(|[low, high]| high - low).product();
            let count = affordable(region, 40_000) / 10;
            let sampled = whole * hits(region, sizes, &bounds, count)[1] as f64 / count as f64;
            if d > 6 { sampled.max(whole * unit_ball_volume(d) / 2f64.powi(d as i32)) } else { sampled }
        }),
    }
}

fn leverage(region: &Region, variable: usize) -> f64 {
    let rate = |length: &Length| if length.variable == variable { length.slope.abs() } else { 0.0 };
    let shift = |center: &[Length]| center.iter().map(|length| rate(length).powi(2)).sum::<f64>().sqrt();
    let walls = region.walls.iter().map(|wall| match wall {
        Wall::Plane { offset, .. } | Wall::Side { offset, .. } => rate(offset),
        Wall::Round { center, radius, half_height, .. } => shift(center) + rate(radius) + rate(half_height),
        Wall::Faceted(faceted) => shift(&faceted.center) + rate(&faceted.scale) * faceted.facets.bounds()[1].norm(),
    });
    largest(walls.chain(region.periods.iter().map(|period| rate(period) / 2.0))).max(f64::MIN_POSITIVE)
}

/// The volume or surface of a container with several free sizes, up to a constant factor.
fn measure_cost(instance: &Instance, unit: f64) -> Cost {
    let (d, surface) = (instance.dimension as i32, instance.measure == Measure::Surface);
    let term = |coefficient: f64, factors: &[(Size, i32)]| {
        let mut term = Monomial { coefficient, powers: vec![0; instance.free_sizes] };
        for &(size, power) in factors {
            match size {
                Size::Fixed(value) => term.coefficient *= (value / unit).powi(power),
                Size::Free(variable) => term.powers[variable] += power,
            }
        }
        term
    };
    let ball = |d: i32| unit_ball_volume(d as usize) * if surface { f64::from(d) } else { 1.0 };
    let less = i32::from(surface);
    let terms = match instance.container.form {
        Form::Box { ref sides, .. } => {
            let without =
                |skip| sides.iter().enumerate().map(|(k, &side)| (side, i32::from(k != skip))).collect::<Vec<_>>();
            let faces = if surface { 0..sides.len() } else { sides.len()..sides.len() + 1 };
            faces.map(|skip| term(1.0, &without(skip))).collect()
        }
        Form::Cylinder { radius, height, .. } => {
            let lids = term(2.0 * unit_ball_volume(d as usize - 1), &[(radius, d - 1)]);
            [term(ball(d - 1), &[(radius, d - 1 - less), (height, 1)])]
                .into_iter()
                .chain(surface.then_some(lids))
                .collect()
        }
        Form::Capsule { radius, height } => {
            vec![term(ball(d), &[(radius, d - less)]), term(ball(d - 1), &[(radius, d - 1 - less), (height, 1)])]
        }
        Form::Shell { radius, inner_radius } => {
            vec![term(1.0, &[(radius, d - less)]), term(if surface { 1.0 } else { -1.0 }, &[(inner_radius, d - less)])]
        }
        // Import allows several free sizes on the forms above only.
        Form::Ball { .. }
        | Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => Vec::new(),
    };
    Cost::Measure { weight: 1.0 / f64::from((d - less).max(1)), terms }
}
