//! Whether a packing holds the instance's balls, and reaches the objective that it states.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use crate::model::goal::{Counts, Objective, Radii};
use crate::model::instance::{Instance, Measure};
use crate::model::shape::{Form, Size};
use crate::model::solution::Packing;

/// The share by which a radius may fall short, for packings that fit only with exact contact.
const RADIUS_SLACK: f64 = 1e-10;
const FACTOR_SPREAD: f64 = 1e-12;
const OBJECTIVE_TOLERANCE: f64 = 1e-9;
/// Squares of anything smaller stay finite.
const LARGEST_NUMBER: f64 = 1e150;

type Checked = Result<(), String>;

fn require(holds: bool, fault: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(fault()) }
}

/// What must hold before any distance can be taken.
pub(crate) fn check_numbers(instance: &Instance, packing: &Packing) -> Checked {
    let Packing { centers, radii, kinds, sizes, bins, .. } = packing;
    let (d, count) = (instance.dimension, radii.len());
    require(centers.len() == count * d && kinds.len() == count, || "centers, radii and kinds differ in length".into())?;
    require(
        bins.len() == if instance.goal.has_copies() { count } else { 0 } && bins.iter().all(|bin| *bin < count),
        || "bins: expected each ball's copy, counted from 0".into(),
    )?;
    let is_size = |size: &f64| *size > 0.0 && *size < LARGEST_NUMBER;
    require(sizes.len() == instance.free_sizes && sizes.iter().all(is_size), || {
        format!("expected {} finite free sizes above 0, found {sizes:?}", instance.free_sizes)
    })?;
    let is_number = |x: &f64| x.abs() < LARGEST_NUMBER;
    if let Some(at) = centers.iter().position(|x| !is_number(x)) {
        return Err(format!(
            "ball {} has the coordinate {:e}, which is not finite or out of range",
            at / d,
            centers[at]
        ));
    }
    if let Some(ball) = radii.iter().position(|radius| !(is_number(radius) && *radius >= 0.0)) {
        return Err(format!("ball {ball} has the radius {:e}, which is negative or not finite", radii[ball]));
    }
    Ok(())
}

pub(super) fn check_counts(instance: &Instance, kinds: &[usize]) -> Checked {
    require(kinds.is_sorted(), || "the balls are not listed kind by kind".into())?;
    require(kinds.last().is_none_or(|last| *last < instance.kinds.len()), || "a ball is of an unknown kind".into())?;
    let mut placed = vec![0; instance.kinds.len()];
    kinds.iter().for_each(|&kind| placed[kind] += 1);
    instance.kinds.iter().zip(placed).enumerate().try_for_each(|(index, (kind, placed))| {
        let Some(count) = kind.count else { return Ok(()) };
        let holds = match instance.goal.counts {
            Counts::AsGiven | Counts::InCopies => placed == count,
            Counts::AtMost => placed <= count,
        };
        require(holds, || format!("the packing has {placed} balls of kind {index}, but the instance has {count}"))
    })
}

pub(super) fn check_radii(instance: &Instance, packing: &Packing) -> Checked {
    let factor = common_factor(instance, packing);
    packing.radii.iter().zip(&packing.kinds).enumerate().try_for_each(|(ball, (&radius, &kind))| {
        let given = instance.kinds[kind].radius;
        let (holds, expected) = match instance.goal.radii {
            Radii::AtMost => (radius <= given, "at most "),
            Radii::TimesOneFactor => {
                (factor > 0.0 && radius / given <= factor * (1.0 + FACTOR_SPREAD), "the common factor times ")
            }
            Radii::AsGiven => (radius <= given && radius >= given * (1.0 - RADIUS_SLACK), ""),
        };
        require(holds, || format!("ball {ball} has the radius {radius}, but should have {expected}{given}"))
    })
}

fn common_factor(instance: &Instance, packing: &Packing) -> f64 {
    let factors = packing.radii.iter().zip(&packing.kinds).map(|(radius, &kind)| radius / instance.kinds[kind].radius);
    factors.fold(f64::INFINITY, f64::min)
}

pub(super) fn check_objective(instance: &Instance, packing: &Packing, stated: Option<f64>) -> Checked {
    let d = instance.dimension;
    let sum = |term: &dyn Fn(f64) -> f64| -> f64 {
        packing.radii.chunks(4096).map(|block| block.iter().map(|radius| term(*radius)).sum::<f64>()).sum()
    };
    let reached = match (instance.goal.objective, packing.sizes.as_slice()) {
        (Objective::Size, [size]) => *size,
        (Objective::Size, sizes) => measure(instance, sizes),
        (Objective::Angle, sizes) => 2.0 * (1.0 / (sizes[0] - 1.0)).min(1.0).asin().to_degrees(),
        (Objective::Copies, _) => packing.bins.iter().collect::<BTreeSet<_>>().len() as f64,
        (Objective::Factor, _) => common_factor(instance, packing),
        (Objective::RadiiSum, _) => sum(&|radius| radius),
        (Objective::Volume, _) => ball_volume(d, 1.0) * sum(&|radius| radius.powi(d as i32)),
        (Objective::Height, _) => {
            let moments =
                packing.centers.chunks(d).zip(&packing.radii).map(|(x, radius)| x[d - 1] * radius.powi(d as i32));
            moments.sum::<f64>() / sum(&|radius| radius.powi(d as i32))
        }
    };
    // A mean height may be near zero, but has the rounding of the heights.
    let heights = packing.centers.chunks(d).filter(|_| instance.goal.has_gravity());
    let size = heights.fold(reached.abs(), |size, x| size.max(x[d - 1].abs()));
    let stated = stated.ok_or_else(|| format!("no objective is stated; the packing reaches {reached}"))?;
    require((stated - reached).abs() <= OBJECTIVE_TOLERANCE * size, || {
        format!("the objective is stated as {stated}, but the packing reaches {reached}")
    })
}

fn ball_volume(dimension: usize, radius: f64) -> f64 {
    let odd = if dimension % 2 == 1 { 2.0 * radius } else { 1.0 };
    (2..=dimension).rev().step_by(2).fold(odd, |volume, d| volume * TAU * radius * radius / d as f64)
}

/// Of the shapes that may have several free sizes.
fn measure(instance: &Instance, sizes: &[f64]) -> f64 {
    let (d, container) = (instance.dimension, &instance.container);
    let size = |size: &Size| size.value(sizes) * container.scale.value(sizes);
    let is_volume = instance.measure == Measure::Volume;
    let round =
        |d: usize, radius: &Size| ball_volume(d, size(radius)) * if is_volume { 1.0 } else { d as f64 / size(radius) };
    match &container.form {
        Form::Box { sides, .. } => {
            let volume: f64 = sides.iter().map(size).product();
            if is_volume { volume } else { sides.iter().map(|side| 2.0 * volume / size(side)).sum() }
        }
        Form::Cylinder { radius, height, .. } => {
            round(d - 1, radius) * size(height) + if is_volume { 0.0 } else { 2.0 * ball_volume(d - 1, size(radius)) }
        }
        Form::Capsule { radius, height } => round(d - 1, radius) * size(height) + round(d, radius),
        Form::Shell { radius, inner_radius } => {
            round(d, radius) + round(d, inner_radius) * if is_volume { -1.0 } else { 1.0 }
        }
        Form::Ball { .. }
        | Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => f64::NAN,
    }
}
