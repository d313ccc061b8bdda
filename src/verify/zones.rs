//! Balls against zones and their periodic images.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::balls::{Balls, PeriodicCell};
use super::number::Margin;
use super::polytope;
use super::probe::Probe;
use super::report::{Subject, Tally};
use super::solid::ExactSolid;
use super::tree::{Tree, around};
use crate::model::MOST_ZONES;
use crate::model::shape::{Form, Shape};

/// The images times the dimension. The solver keeps well below this, so only a cell that shrank to nothing gets here.
const MOST_COORDINATES: f64 = 3e7;

type Ends = SmallVec<[[f64; 2]; 3]>;

struct ZoneImage {
    zone: usize,
    /// As in [`Probe`].
    shift: Vec<[f64; 3]>,
    bounds: Ends,
    /// The squared distance of its core from the cell, over the axes that have been shifted so far.
    away: f64,
}

/// `None` if the zones repeat too often to be checked.
pub(super) fn check(balls: &Balls, cell: &PeriodicCell, zones: &[Shape], gap: f64) -> Option<Tally> {
    if zones.is_empty() {
        return Some(Tally::default());
    }
    let mut solids = Vec::with_capacity(zones.len());
    zones.iter().for_each(|zone| ExactSolid::collect(zone, &[], &mut solids));
    let bounds: Vec<Ends> = zones.par_iter().zip(&solids).map(|(zone, solid)| bounds(zone, solid)).collect();
    let reach = balls.radii.iter().copied().fold(0.0, f64::max) + gap.max(0.0);
    let mut images = Vec::with_capacity(zones.len());
    for (zone, bounds) in bounds.into_iter().enumerate() {
        add_images(ZoneImage { zone, shift: Vec::new(), bounds, away: 0.0 }, &zones[zone], cell, reach, &mut images)?;
    }
    let tree = Tree::new(balls.dimension, images.len(), 2, |image, axis| images[image].bounds[axis]);
    Some(balls.tally(|ball, tally| {
        let probe = balls.probe(ball, gap);
        let query: Ends = probe.center.iter().map(|x| around(*x, probe.radius + gap.max(0.0))).collect();
        let margins = tree
            .items_in(&query)
            .map(|image| &images[image])
            .map(|ZoneImage { zone, shift, .. }| (solids[*zone].excludes(Probe { shift, ..probe }), *zone));
        let order = |a: &(Margin, usize), b: &(Margin, usize)| {
            a.0.holds.cmp(&b.0.holds).then(a.0.amount.total_cmp(&b.0.amount))
        };
        if let Some((margin, zone)) = margins.min_by(order) {
            tally.add(margin, Subject::Zone { ball, zone });
        }
    }))
}

fn bounds(zone: &Shape, solid: &ExactSolid) -> Ends {
    let (d, scale) = (zone.center.len(), zone.scale.value(&[]));
    let faceted = solid.facets.as_ref().map(|facets| facets.bounds());
    let own = |axis: usize| {
        let half = match (solid.form, axis + 1 == d) {
            (Form::Polytope { halfspaces }, _) => return polytope::bounds(halfspaces, axis),
            (Form::Box { sides, .. }, _) => sides[axis].value(&[]) / 2.0,
            (Form::Cylinder { height, .. }, true) => height.value(&[]) / 2.0,
            (Form::Capsule { radius, height }, true) => radius.value(&[]) + height.value(&[]) / 2.0,
            (
                Form::Ball { radius }
                | Form::Shell { radius, .. }
                | Form::Cylinder { radius, .. }
                | Form::Capsule { radius, .. },
                _,
            ) => radius.value(&[]),
            (Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } | Form::Intersection { .. }, _) => {
                return faceted.map_or([f64::NEG_INFINITY, f64::INFINITY], |bounds| bounds[axis]);
            }
        };
        [-half, half]
    };
    let turned = |axis: usize| {
        let (radius, heights, direction) = (own(0)[1], own(d - 1), zone.direction());
        let (across, caps) = if solid.form.traits().rounding.is_some() {
            (1.0, radius)
        } else {
            ((0..d).filter(|k| *k != axis).map(|k| direction[k].powi(2)).sum::<f64>().sqrt(), 0.0)
        };
        let [a, b] = [heights[0] + caps, heights[1] - caps].map(|height| height * direction[axis]);
        let reach = radius * across + 1e-12 * (radius + heights[0].abs() + heights[1].abs());
        [a.min(b) - reach, a.max(b) + reach]
    };
    let ends = |axis| if zone.axis.is_some() { turned(axis) } else { own(axis) };
    (0..d).map(|axis| moved(ends(axis).map(|end| end * scale), zone.center[axis])).collect()
}

/// Rounds outwards.
fn moved([low, high]: [f64; 2], by: f64) -> [f64; 2] {
    let slack = |end: f64| (end.abs() + by.abs()) * (8.0 * f64::EPSILON);
    [low + by - slack(low), high + by + slack(high)]
}

/// Adds the images that come within `reach` of the cell.
fn add_images(
    zone: ZoneImage,
    shape: &Shape,
    cell: &PeriodicCell,
    reach: f64,
    images: &mut Vec<ZoneImage>,
) -> Option<()> {
    // A round zone is a core, and all within its radius of that.
    let rounding = shape.form.traits().rounding.map_or(0.0, |radius| radius.value(&[]) * shape.scale.value(&[]));
    let (first, most_images) = (images.len(), (MOST_COORDINATES / shape.center.len() as f64).max(MOST_ZONES as f64));
    images.push(zone);
    for axis in 0..shape.center.len() {
        let Some(period) = cell.period(axis) else { continue };
        if shape.form.traits().is_invariant_along(axis) {
            continue;
        }
        for image in images.split_off(first) {
            let ([low, high], felt) = (image.bounds[axis], around(cell.center[axis], period / 2.0 + reach));
            let [least, most] = [((felt[0] - high) / period - 1e-6).ceil(), ((felt[1] - low) / period + 1e-6).floor()];
            let is_countable = images.len() as f64 + (most - least) <= most_images && least.abs() < 1e9;
            for cells in is_countable.then_some(least as i64..=most as i64)?.map(|cells| cells as f64) {
                let (mut shift, mut bounds) = (image.shift.clone(), image.bounds.clone());
                if cells != 0.0 {
                    shift.resize(bounds.len(), [0.0; 3]);
                    (shift[axis], bounds[axis]) =
                        ([cells, cell.sides[axis], cell.scale], moved([low, high], cells * period));
                }
                let [low, high] = around(cell.center[axis], period / 2.0);
                let gap = (bounds[axis][0] - high).max(low - bounds[axis][1]) + rounding;
                let away = image.away + gap.max(0.0).powi(2);
                if away <= (reach + rounding).powi(2) * (1.0 + 1e-6) {
                    images.push(ZoneImage { zone: image.zone, shift, bounds, away });
                }
            }
        }
    }
    Some(())
}
