//! The packing in a cell that begins at 0, for readers that expect one.

use super::contents::{Span, cell};
use crate::geometry::vector::largest;
use crate::io::foreign::Foreign;
use crate::model::instance::Instance;
use crate::model::solution::{Packing, Solution};
use crate::verify;

/// Moving and writing round the centres. Where the gaps are too narrow for that, there and back, the radii give way by a few ulps.
pub(super) fn from_corner(solution: &Solution) -> Packing {
    let (cell, packing) = (cell(solution, 0), &solution.packing);
    if cell.iter().all(|span| span.low == 0.0) {
        return packing.clone();
    }
    let error = |span: &Span| 2.0 * f64::EPSILON * (span.length + largest([span.low.abs(), span.high.abs()]));
    let margin = cell.iter().map(|span| error(span).powi(2)).sum::<f64>().sqrt();
    let give = if has_room(solution, margin) { 0.0 } else { 2.0 * margin };
    Packing {
        centers: packing.centers.iter().zip(cell.iter().cycle()).map(|(x, span)| x - span.low).collect(),
        radii: packing.radii.iter().map(|radius| (radius - give).max(0.0)).collect(),
        ..packing.clone()
    }
}

/// Whether the packing stays valid when each radius grows by a margin.
fn has_room(solution: &Solution, margin: f64) -> bool {
    let mut grown = Foreign::from(solution);
    grown.radii.iter_mut().for_each(|radius| *radius = (*radius + margin).next_up());
    let container = solution.instance.container.with_sizes(&solution.packing.sizes);
    let (instance, packing) = grown.posed_like(Instance { container, free_sizes: 0, ..solution.instance.clone() });
    verify::check(&instance, &packing).is_valid()
}
