//! Starts cut from dense patterns: the best of several shifts, with sites left empty as defects.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::sites::{Pattern, Sites};
use super::vacancy;
use crate::engine::Halt;
use crate::engine::job::Placement;
use crate::geometry::neighbors::for_each_image;
use crate::geometry::vector::{norm, smallest};
use crate::geometry::volume::unit_ball_volume;
use crate::geometry::wall::Wall;
use crate::problem::Problem;
use crate::random::{Rng, normal};

/// Sites of a pattern, each with its depth in the container.
#[derive(Default)]
struct Patch {
    centers: Vec<f64>,
    depths: Vec<f64>,
}

/// Whether turning a pattern changes nothing, because the container is a ball or a shell.
fn is_round(problem: &Problem) -> bool {
    let region = &problem.field.region;
    let is_ball = |wall: &Wall| matches!(wall, Wall::Round { center, half_height, .. } if center.len() == region.dimension && *half_height == Default::default());
    !region.walls.is_empty() && region.zones.is_empty() && region.walls.iter().all(is_ball)
}

fn is_box(problem: &Problem) -> bool {
    problem.field.region.walls.iter().all(|wall| matches!(wall, Wall::Side { .. }))
}

fn draw_sites(problem: &Problem, pattern: Pattern, rng: &mut Rng) -> Sites {
    let widths = || problem.bounds.iter().map(|[low, high]| high - low);
    // A turned pattern is enumerated in a box around the container's, which is vast if that is long or has many axes.
    let is_compact = problem.dimension() <= 4 && widths().all(|width| width < 6.0 * smallest(widths()));
    let turned = is_compact && !is_round(problem) && !is_box(problem) && rng.random_bool(0.6);
    let mut sites = Sites::draw(pattern, problem.dimension(), turned, rng);
    sites.roll_axes(if is_round(problem) { 0 } else { rng.random_range(0..problem.dimension()) });
    sites
}

/// The sites, `spacing` apart, that lie deeper than `least`. At most `most` sites are looked at.
fn cut(problem: &Problem, sites: &Sites, spacing: f64, least: f64, mut most: usize) -> Patch {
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

/// The most balls of one radius that fit on the sites of any of `shifts` shifted patterns, with nothing to relax.
pub(crate) fn fullest(problem: &Problem, radius: f64, shifts: usize, rng: &mut Rng, halt: Halt<'_>) -> Vec<f64> {
    let (field, d) = (&problem.field, problem.dimension());
    let spare = 1e3 * problem.margin(&Placement::default());
    let (spacing, least) = (2.0 * radius + field.min_gap + spare, radius + field.wall_gap + spare);
    let mut best = Vec::new();
    for shift in (0..shifts).take_while(|&shift| shift == 0 || !halt()) {
        let sites = draw_sites(problem, Pattern::choices(d)[shift % Pattern::choices(d).len()], rng);
        let centers = cut(problem, &sites, spacing, least, 200 * problem.ball_count() + 10_000).centers;
        if centers.len() > best.len() {
            best = centers;
        }
    }
    best
}

/// A patterned start. With `defects` it is one draw among many; without, it is the best of `shifts` perfect patches.
pub(crate) fn place(
    problem: &Problem,
    radii: &[f64],
    shifts: usize,
    defects: bool,
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Placement {
    let (d, n) = (problem.dimension(), radii.len());
    let rows = (is_box(problem) && d <= 6 && rng.random_bool(0.8)).then(|| rows_in_box(problem, n, rng)).flatten();
    let mut centers = rows.unwrap_or_else(|| {
        let layer = (n as f64).powf(1.0 - 1.0 / d as f64);
        let spare = if defects { (layer / 4.0 * rng.random::<f64>().powi(3)).round() as usize } else { 0 };
        deepest_sites(problem, radii, n + spare, shifts, rng, halt)
    });
    let mut sites: Vec<usize> = (0..centers.len() / d).collect();
    sites.shuffle(rng);
    sites.truncate(n);
    // Without a little noise the descent would keep every symmetry of the patch.
    let noise = if defects { 0.15 * rng.random::<f64>().powi(2) + 0.005 } else { 0.005 };
    centers = sites.iter().flat_map(|site| &centers[site * d..][..d]).map(|x| x + noise * normal(rng)).collect();
    let mut placement = Placement { centers, radii: radii[..sites.len()].to_vec(), sizes: problem.sizes.clone() };
    vacancy::insert(problem, &mut placement, &radii[sites.len()..], rng, halt);
    placement.radii.copy_from_slice(radii);
    placement
}

fn deepest_sites(
    problem: &Problem,
    radii: &[f64],
    count: usize,
    shifts: usize,
    rng: &mut Rng,
    halt: Halt<'_>,
) -> Vec<f64> {
    let d = problem.dimension();
    let mean =
        (radii.iter().map(|radius| problem.footprint(*radius)).sum::<f64>() / radii.len() as f64 / unit_ball_volume(d))
            .powf(1.0 / d as f64);
    let pattern = *Pattern::choices(d).choose(rng).unwrap_or(&Pattern::Cubic);
    let (mut spacing, mut best) = (0.0, (f64::NEG_INFINITY, Vec::new()));
    for shift in (0..shifts).take_while(|&shift| shift == 0 || !halt()) {
        let sites = draw_sites(problem, pattern, rng);
        if shift == 0 {
            spacing = (problem.volume / count as f64 / sites.cell_volume()).powf(1.0 / d as f64).max(0.1 * mean);
        }
        // The first shift sets the spacing at which the balls just fill the container; the others compete at it.
        for attempt in 0..if shift == 0 { 24 } else { 1 } {
            let patch = cut(problem, &sites, spacing, 0.0, 200 * count + 10_000);
            let inside = patch.depths.iter().filter(|depth| **depth > 0.5 * spacing).count();
            let miss = (inside.max(count / 2).max(1) as f64 / count as f64).powf(0.7 / d as f64);
            let is_settled =
                shift > 0 || ((miss - 1.0).abs() < 0.01 / d as f64 || attempt >= 4) && patch.depths.len() >= count;
            if !is_settled && attempt < 23 && !halt() {
                spacing *= if patch.depths.len() < count { miss.min(0.98) } else { miss };
                continue;
            }
            let mut order: Vec<usize> = (0..patch.depths.len()).collect();
            order.shuffle(rng);
            let kept = count.min(order.len());
            if kept > 0 {
                let depth = patch.depths
                    [*order.select_nth_unstable_by(kept - 1, |a, b| patch.depths[*b].total_cmp(&patch.depths[*a])).1];
                // Relaxing evens out the last few sites, so what counts is how far the outer ones stick out together.
                let excess = order[..kept]
                    .iter()
                    .map(|&site| (0.6 * spacing - patch.depths[site]).max(0.0).powi(2))
                    .sum::<f64>();
                let score = if kept < count {
                    -f64::MAX
                } else if count < 2000 {
                    -excess
                } else {
                    depth
                };
                if score > best.0 {
                    best = (
                        score,
                        order[..kept].iter().flat_map(|site| &patch.centers[site * d..][..d]).copied().collect(),
                    );
                }
            }
            break;
        }
    }
    best.1
}

/// A grid, or its points with an even sum, that spans a box exactly and has about `count` sites.
/// Stretched by the choice of rows, the even points are the hexagonal, square and FCC patterns.
fn rows_in_box(problem: &Problem, count: usize, rng: &mut Rng) -> Option<Vec<f64>> {
    let d = problem.dimension();
    let periodic: Vec<bool> =
        problem.field.region.periods_at(&problem.sizes).iter().map(|period| *period > 0.0).collect();
    let inset = |axis: usize| if periodic[axis] { 0.0 } else { 1.0 + problem.field.wall_gap };
    let spans: Vec<f64> =
        (0..d).map(|axis| (problem.bounds[axis][1] - problem.bounds[axis][0] - 2.0 * inset(axis)).max(0.1)).collect();
    let steps = |rows: &[i32]| -> Vec<f64> {
        (0..d)
            .map(|k| {
                if periodic[k] || rows[k] > 1 {
                    spans[k] / f64::from(rows[k] - i32::from(!periodic[k]))
                } else {
                    f64::INFINITY
                }
            })
            .collect()
    };
    let pitch = (spans.iter().product::<f64>() / (2 * count) as f64).powf(1.0 / d as f64);
    let mut best: Option<(f64, Vec<i32>, bool)> = None;
    for _ in 0..crate::random::log_uniform(rng, 3.0, if count > 1000 { 3000.0 } else { 60.0 }) as usize
        + count.min(4000) / 100
    {
        let all = d == 1 || rng.random_bool(0.1);
        let mut rows: Vec<i32> =
            spans.iter().map(|span| (span / pitch * (0.25 * normal(rng)).exp()) as i32 + 1).collect();
        // One axis takes as many rows as the count needs; a few balls may be left over for the holes.
        let last = rng.random_range(0..d);
        let others: f64 = (0..d).filter(|&axis| axis != last).map(|axis| f64::from(rows[axis])).product();
        let wanted = (count
            - rng.random_range(0..=count / 40 + 1).min(count - 1) * usize::from(count < 1000 && rng.random_bool(0.3)))
            as f64;
        rows[last] = ((if all { wanted } else { 2.0 * wanted - 1.0 }) / others).ceil() as i32;
        (0..d).filter(|&axis| periodic[axis] && !all).for_each(|axis| rows[axis] += rows[axis] % 2);
        let mut steps = steps(&rows);
        steps.sort_by(f64::total_cmp);
        let spacing = if all { steps[0] } else { (2.0 * steps[0]).min(steps[0].hypot(steps[1])) };
        let sites = rows.iter().map(|&rows| f64::from(rows)).product::<f64>() / if all { 1.0 } else { 2.0 };
        let score = spacing * (sites / count as f64).powf(if sites > count as f64 { 0.3 } else { 2.0 } / d as f64);
        if sites < 2.0 * count as f64 && best.as_ref().is_none_or(|best| score > best.0) {
            best = Some((score, rows, all));
        }
    }
    let (_, rows, all) = best?;
    let (steps, mut centers) = (steps(&rows), Vec::new());
    for_each_image(&rows.iter().map(|rows| [0, rows - 1]).collect::<Vec<_>>(), |at| {
        let coordinate =
            |k: usize| problem.bounds[k][0] + inset(k) + if at[k] > 0 { f64::from(at[k]) * steps[k] } else { 0.0 };
        centers.extend((0..d).filter(|_| all || at.iter().sum::<i32>() % 2 == 0).map(coordinate));
    });
    Some(centers)
}
