//! Starts cut from dense patterns: the best of several shifts, with sites left empty as defects.

mod deepest;
mod patch;
mod rows;
mod sites;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::vacancy;
use crate::engine::Halt;
use crate::engine::job::{KindIndex, Placement};
use crate::problem::Problem;
use crate::random::{Rng, normal};
use deepest::deepest_sites;
use patch::{cut, draw_sites, is_box};
use rows::rows_in_box;
use sites::Pattern;

/// The most balls of one radius that fit on the sites of any of `shifts` shifted patterns, with nothing to relax.
pub(crate) fn fullest(problem: &Problem, radius: f64, shifts: usize, rng: &mut Rng, halt: Halt<'_>) -> Vec<f64> {
    let (field, d) = (&problem.field, problem.dimension());
    let spare = 1e3 * problem.margin(&Placement::default());
    let (spacing, least) = (2.0 * radius + field.min_gap + spare, radius + field.wall_gap + spare);
    let mut best = Vec::new();
    for shift in (0..shifts).take_while(|&shift| shift == 0 || !halt()) {
        let sites = draw_sites(problem, Pattern::choices(d)[shift % Pattern::choices(d).len()], rng);
        let centers = cut(problem, &sites, spacing, least, problem.ball_count()).centers;
        if centers.len() > best.len() {
            best = centers;
        }
    }
    best
}

/// A patterned start. With `defects` it is one draw among many; without, it is the best of `shifts` perfect patches.
pub(crate) fn place(
    problem: &Problem,
    kinds: &[KindIndex],
    shifts: usize,
    defects: bool,
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Placement {
    let (d, n) = (problem.dimension(), kinds.len());
    let rows = (is_box(problem) && d <= 6 && rng.random_bool(0.8)).then(|| rows_in_box(problem, n, rng)).flatten();
    let mut centers = rows.unwrap_or_else(|| {
        let layer = (n as f64).powf(1.0 - 1.0 / d as f64);
        let spare = if defects { (layer / 4.0 * rng.random::<f64>().powi(3)).round() as usize } else { 0 };
        deepest_sites(problem, &problem.radii_of(kinds), n + spare, shifts, rng, halt)
    });
    let mut sites: Vec<usize> = (0..centers.len() / d).collect();
    sites.shuffle(rng);
    sites.truncate(n);
    // Without a little noise the descent would keep every symmetry of the patch.
    let noise = if defects { 0.15 * rng.random::<f64>().powi(2) + 0.005 } else { 0.005 };
    centers = sites.iter().flat_map(|site| &centers[site * d..][..d]).map(|x| x + noise * normal(rng)).collect();
    let mut placement = problem.placed(&kinds[..sites.len()], centers);
    vacancy::insert(problem, &mut placement, &kinds[sites.len()..], rng, halt);
    // The balls must stay in their order.
    problem.placed(kinds, placement.centers)
}
