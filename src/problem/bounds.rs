//! Proofs that no packing exists.

use std::collections::VecDeque;
use std::f64::consts::PI;

use super::Problem;
use crate::geometry::region::Region;
use crate::geometry::sampling::affordable;
use crate::geometry::vector::{largest, norm, sorted_by};
use crate::geometry::volume::{balls_volume, measure};
use crate::geometry::wall::Wall;
use crate::model::instance::Measure;

/// Radii may shrink by 1e-10 of themselves, so a bound must fail by more.
pub(super) const SLACK: f64 = 1.0 + 1e-8;
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// Between plain walls, so many boxes take some milliseconds.
const MOST_BOXES: usize = 20_000;

/// Why the instance has no packing, if a volume or a width shows it.
pub(crate) fn infeasibility(problem: &Problem) -> Option<String> {
    if !problem.goal().keeps_radii() || problem.goal().chooses_balls() || problem.goal().has_copies() {
        return None;
    }
    let counted = problem.instance.kinds.iter().filter_map(|kind| kind.count).sum();
    if let Some(reason) = too_wide(problem, &problem.radii[..counted]) {
        return Some(reason);
    }
    let (instance, d) = (&problem.instance, problem.dimension());
    if instance.free_sizes > 0 {
        return None;
    }
    let need = largest(problem.radii.iter().copied()) + problem.field.wall_gap;
    if problem.goal().must_fit() && has_no_room(&problem.field.region, &problem.sizes, &problem.bounds, need) {
        return Some("no point of the container lies far enough from its walls and zones for the largest ball".into());
    }
    let volume = measure(&instance.container, &[], Measure::Volume)?;
    // Each ball owns half the gap around it, as far as that lies inside the container.
    let halo = if problem.field.region.walls.is_empty() {
        instance.min_gap / 2.0
    } else {
        instance.wall_gap.min(instance.min_gap / 2.0)
    };
    let taken =
        instance.kinds.iter().map(|kind| kind.count.unwrap_or(0) as f64 * balls_volume(d, &[kind.radius + halo]));
    let density = taken.sum::<f64>() / volume;
    // Copies of a box tile space, so the theorems of Thue and Hales apply to it.
    let tiles = problem.has_equal_balls() && instance.container.form.traits().sides.is_some();
    let most = match d {
        2 if tiles => PI / 12f64.sqrt(),
        3 if tiles => PI / 18f64.sqrt(),
        _ => 1.0,
    };
    (density > most * SLACK)
        .then(|| format!("the balls need a density of {density:.4}, and no packing of them is denser than {most:.4}"))
}

/// Whether no centre is left for a ball. A point's depth changes no faster than the point moves, so boxes are halved until
/// each is too shallow throughout. It gives up on a ball that very nearly fits.
pub(super) fn has_no_room(region: &Region, sizes: &[f64], bounds: &[[f64; 2]], need: f64) -> bool {
    let (need, mut open) = (need / SLACK, VecDeque::from([bounds.to_vec()]));
    for _ in 0..affordable(region, MOST_BOXES) {
        let Some(mut part) = open.pop_front() else { return true };
        let (middle, halves): (Vec<f64>, Vec<f64>) =
            part.iter().map(|[low, high]| (low.midpoint(*high), (high - low) / 2.0)).unzip();
        // Beyond a wall only the sign of the depth is certain.
        let depth = region.depth(&middle, sizes, need).max(0.0);
        if depth >= need {
            return false;
        } else if depth + norm(&halves) * SLACK + ROUNDING * norm(&middle) >= need {
            let (axis, mut other) = (sorted_by(halves.len(), |axis| -halves[axis])[0], part.clone());
            (part[axis][1], other[axis][0]) = (middle[axis], middle[axis]);
            open.extend([part, other]);
        }
    }
    false
}

/// Why the two largest of these balls cannot fit at any free size, if they cannot.
pub(crate) fn too_wide(problem: &Problem, radii: &[f64]) -> Option<String> {
    let field = &problem.field;
    let mut largest = sorted_by(radii.len().min(1 << 20), |ball| -radii[ball]).into_iter().map(|ball| radii[ball]);
    let (first, second) = (largest.next()?, largest.next());
    let need = first + field.wall_gap;
    for (axis, period) in field.region.periods.iter().enumerate() {
        if !period.is_free() && period.base > 0.0 && period.base * SLACK < 2.0 * first + field.min_gap {
            return Some(format!("the largest ball overlaps its own periodic image along axis {axis}"));
        }
    }
    let narrow = "the largest ball is wider than the container";
    // A width is a difference, and has the rounding of its ends.
    let is_narrow = |low: f64, high: f64| (high - low) * SLACK + ROUNDING * (low.abs() + high.abs()) < 2.0 * need;
    let mut widths = vec![[f64::INFINITY; 2]; problem.dimension()];
    let mut hollow: Option<(&[_], f64)> = None;
    for wall in field.region.walls.iter().rev() {
        match wall {
            Wall::Side { axis, sign, offset } if !offset.is_free() => {
                let end = &mut widths[*axis][usize::from(*sign > 0.0)];
                *end = end.min(offset.base);
            }
            Wall::Round { center, radius, sign, .. } if !radius.is_free() && *sign < 0.0 => {
                hollow = Some((center, radius.base))
            }
            Wall::Round { center, radius, half_height, .. } if !radius.is_free() => {
                // Only between two balls about one centre is the room as thin everywhere.
                let is_ball = *half_height == Default::default();
                let inner =
                    hollow.filter(|hollow| is_ball && hollow.0 == center).map_or(-radius.base, |hollow| hollow.1);
                if is_narrow(inner, radius.base) {
                    return Some(narrow.into());
                }
                let side_by_side = second.map_or(0.0, |second| need + second + field.min_gap / 2.0);
                if is_ball && !field.region.is_periodic() && radius.base * SLACK < side_by_side {
                    return Some("the two largest balls are wider together than the container".into());
                }
            }
            Wall::Side { .. } | Wall::Round { .. } | Wall::Plane { .. } | Wall::Faceted(_) => {}
        }
    }
    let is_thin = |axis: usize| {
        let is_fixed = !problem.goal().has_free_sizes() && field.region.periods[axis].base == 0.0;
        let is_whole = !problem.goal().has_gravity() || axis + 1 < widths.len();
        is_narrow(-widths[axis][0], widths[axis][1])
            || (is_fixed && is_whole && is_narrow(problem.bounds[axis][0], problem.bounds[axis][1]))
    };
    (0..widths.len()).any(is_thin).then(|| narrow.into())
}
