//! A patch for any container: the sites that lie deepest in it, at the best of several shifts.

use rand::seq::{IndexedRandom, SliceRandom};

use super::patch::{Patch, cut, draw_sites};
use super::sites::{Pattern, PatternSites};
use crate::engine::Halt;
use crate::geometry::volume::unit_ball_volume;
use crate::problem::Problem;
use crate::random::Rng;

/// The spacing is corrected at least so often unless it is right, and at most so often.
const FEWEST_CORRECTIONS: usize = 4;
const MOST_CORRECTIONS: usize = 23;
/// From this many sites a patch is too stiff to even out, and its shallowest site decides how good it is.
const STIFF_PATCH: usize = 2000;

/// The centres of `count` sites, or of as many as were found.
pub(super) fn deepest_sites(
    problem: &Problem,
    radii: &[f64],
    count: usize,
    shifts: usize,
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Vec<f64> {
    let pattern = *Pattern::choices(problem.dimension()).choose(rng).unwrap_or(&Pattern::Cubic);
    // The first shift sets the spacing at which the balls just fill the container; the others compete at it.
    let sites = draw_sites(problem, pattern, rng);
    let (spacing, patch) = fill(problem, &sites, first_spacing(problem, &sites, radii, count), count, halt);
    let mut best = select(&patch, spacing, count, rng);
    for _ in (1..shifts).take_while(|_| !halt()) {
        let patch = cut(problem, &draw_sites(problem, pattern, rng), spacing, 0.0, count);
        let selection = select(&patch, spacing, count, rng);
        if selection.score > best.score {
            best = selection;
        }
    }
    best.centers
}

fn first_spacing(problem: &Problem, sites: &PatternSites, radii: &[f64], count: usize) -> f64 {
    let d = problem.dimension();
    let mean_volume = radii.iter().map(|radius| problem.footprint(*radius)).sum::<f64>() / radii.len() as f64;
    let root = |volume: f64| volume.powf(1.0 / d as f64);
    root(problem.volume / count as f64 / sites.cell_volume()).max(0.1 * root(mean_volume / unit_ball_volume(d)))
}

/// Corrects the spacing until about `count` sites have room for their balls, and returns it with its patch.
fn fill(problem: &Problem, sites: &PatternSites, mut spacing: f64, count: usize, halt: Halt<'_>) -> (f64, Patch) {
    let (d, mut corrections) = (problem.dimension() as f64, 0);
    loop {
        let patch = cut(problem, sites, spacing, 0.0, count);
        let with_room = patch.depths.iter().filter(|depth| **depth > 0.5 * spacing).count();
        let miss = (with_room.max(count / 2).max(1) as f64 / count as f64).powf(0.7 / d);
        let has_enough = patch.depths.len() >= count;
        let is_close = (miss - 1.0).abs() < 0.01 / d || corrections >= FEWEST_CORRECTIONS;
        if (has_enough && is_close) || corrections == MOST_CORRECTIONS || halt() {
            return (spacing, patch);
        }
        spacing *= if has_enough { miss } else { miss.min(0.98) };
        corrections += 1;
    }
}

struct Selection {
    centers: Vec<f64>,
    /// Higher is better.
    score: f64,
}

/// The deepest sites of a patch. Ties fall at random.
fn select(patch: &Patch, spacing: f64, count: usize, rng: &mut Rng) -> Selection {
    let (depths, mut chosen) = (&patch.depths, (0..patch.depths.len()).collect::<Vec<_>>());
    chosen.shuffle(rng);
    let Some(last) = count.min(chosen.len()).checked_sub(1) else {
        return Selection { centers: Vec::new(), score: f64::NEG_INFINITY };
    };
    chosen.select_nth_unstable_by(last, |a, b| depths[*b].total_cmp(&depths[*a]));
    chosen.truncate(count);
    let score = if chosen.len() < count {
        -f64::MAX
    } else if count < STIFF_PATCH {
        // Relaxing evens out the last few sites, so what counts is how far the outer ones stick out together.
        -chosen.iter().map(|&site| (0.6 * spacing - depths[site]).max(0.0).powi(2)).sum::<f64>()
    } else {
        depths[chosen[last]]
    };
    let d = patch.centers.len() / depths.len();
    Selection { centers: chosen.iter().flat_map(|site| &patch.centers[site * d..][..d]).copied().collect(), score }
}
