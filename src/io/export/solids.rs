//! All the balls that a simulation meets: the fixed ones among the others, and the images that reach into a periodic cell.

use std::borrow::Cow;

use super::contents::{Span, cell};
use crate::geometry::neighbors::images_near;
use crate::model::instance::Kind;
use crate::model::solution::Solution;

/// The solution with the fixed balls that reach its container's box as a last kind, and no longer as zones.
pub(super) fn with_fixed_balls(solution: &Solution) -> Cow<'_, Solution> {
    let Some(first) = solution.instance.fixed.first() else { return Cow::Borrowed(solution) };
    let (cell, mut all, copies) = (cell(solution, 0), solution.clone(), solution.packing.copy_count());
    let Solution { instance, packing, .. } = &mut all;
    for (ball, copy) in solution.instance.fixed.iter().flat_map(|ball| (0..copies).map(move |copy| (ball, copy))) {
        let wrapped = |(x, span): (&f64, &Span)| match span.periodic && !(span.low..span.high).contains(x) {
            true => span.low + (x - span.low).rem_euclid(span.length),
            false => *x,
        };
        let center: Vec<f64> = ball.center.iter().zip(&cell).map(wrapped).collect();
        if center.iter().zip(&cell).all(|(x, span)| x + ball.radius > span.low && x - ball.radius < span.high) {
            packing.centers.extend(center);
            packing.radii.push(ball.radius);
            packing.kinds.push(instance.kinds.len());
            packing.bins.extend(instance.goal.has_copies().then_some(copy));
        }
    }
    let count = Some(packing.radii.len() - solution.packing.radii.len());
    instance.kinds.push(Kind { radius: first.radius, count, label: Some("fixed".into()), ..Kind::default() });
    instance.zones.retain(|zone| zone.form.traits().ball.is_none());
    instance.fixed.clear();
    Cow::Owned(all)
}

/// The shifts by whole periods at which a ball reaches into a cell of up to three axes.
pub(super) fn shifts_into(cell: &[Span], center: [f64; 3], radius: f64) -> Vec<[f64; 3]> {
    let periods: Vec<f64> = cell.iter().map(|span| if span.periodic { span.length } else { 0.0 }).collect();
    let end = |pick: fn(&Span) -> f64| -> Vec<f64> {
        cell.iter().zip(center).map(|(span, x)| if span.periodic { pick(span) } else { x }).collect()
    };
    let (x, mut shifts) = (&center[..cell.len()], Vec::new());
    images_near(&periods, [x, x], [&end(|span| span.low), &end(|span| span.high)], radius, |image| {
        shifts.push([0, 1, 2].map(|axis| f64::from(image[axis]) * periods.get(axis).unwrap_or(&0.0)));
    });
    shifts
}

pub(super) fn shifted(point: [f64; 3], shift: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|axis| point[axis] + shift[axis])
}
