//! The sites of a pattern that lie in the container.

use rand::RngExt;

use super::sites::{Pattern, PatternSites};
use crate::geometry::vector::{norm, smallest};
use crate::geometry::wall::Wall;
use crate::problem::Problem;
use crate::random::Rng;

/// Sites of a pattern, each with its depth in the container.
#[derive(Default)]
pub(super) struct Patch {
    pub centers: Vec<f64>,
    pub depths: Vec<f64>,
}

/// Whether turning a pattern changes nothing, because the container is a ball or a shell.
fn is_round(problem: &Problem) -> bool {
    let region = &problem.field.region;
    let is_ball = |wall: &Wall| matches!(wall, Wall::Round { half_height, .. } if *half_height == Default::default());
    !region.walls.is_empty() && region.zones.is_empty() && region.walls.iter().all(is_ball)
}

pub(super) fn is_box(problem: &Problem) -> bool {
    problem.field.region.walls.iter().all(|wall| matches!(wall, Wall::Side { .. }))
}

/// A pattern at a random shift, and turned where that can help.
pub(super) fn draw_sites(problem: &Problem, pattern: Pattern, rng: &mut Rng) -> PatternSites {
    let widths = || problem.bounds.iter().map(|[low, high]| high - low);
    // A turned pattern is enumerated in a box around the container's, which is vast if that is long or has many axes.
    let is_compact = problem.dimension() <= 4 && widths().all(|width| width < 6.0 * smallest(widths()));
    let turned = is_compact && !is_round(problem) && !is_box(problem) && rng.random_bool(0.6);
    let mut sites = PatternSites::draw(pattern, problem.dimension(), turned, rng);
    sites.roll_axes(if is_round(problem) { 0 } else { rng.random_range(0..problem.dimension()) });
    sites
}

/// The sites, `spacing` apart, that lie deeper than `least`. About `wanted` are expected.
pub(super) fn cut(problem: &Problem, sites: &PatternSites, spacing: f64, least: f64, wanted: usize) -> Patch {
    // A container may fill next to nothing of its box, so the look at the sites in that box is bounded.
    let mut most = 200 * wanted + 10_000;
    let (region, mut patch) = (&problem.field.region, Patch::default());
    let inset = |axis: usize| if region.periods[axis].at(&problem.sizes) > 0.0 { spacing / 2.0 } else { least };
    let halves =
        problem.bounds.iter().enumerate().map(|(axis, [low, high])| ((high - low) / 2.0 - inset(axis)) / spacing);
    let halves: Vec<f64> = halves.collect();
    let radius = if is_round(problem) { halves[0] } else { norm(&halves) };
    sites.for_each(&halves, radius, |x| {
        x.iter_mut().zip(&problem.bounds).for_each(|(x, [low, high])| *x = *x * spacing + (low + high) / 2.0);
        let depth = region.depth(x, &problem.sizes, least + 4.0 * spacing);
        if depth > least {
            patch.centers.extend(&*x);
            patch.depths.push(depth);
        }
        most -= 1;
        most > 0
    });
    patch
}
