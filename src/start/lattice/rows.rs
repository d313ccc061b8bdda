//! A patch for a box: a grid, or its points with an even sum, that spans the box exactly.
//!
//! Stretched by the choice of rows, the even points are the hexagonal, square and FCC patterns.

use rand::RngExt;

use crate::geometry::neighbors::for_each_image;
use crate::problem::Problem;
use crate::random::{Rng, log_uniform, normal};

/// Above this many balls a run has few starts, so each looks hard for the best grid, and leaves no ball over.
const FEW_STARTS: usize = 1000;

/// Where the centres may lie along one axis.
struct CenterRange {
    low: f64,
    length: f64,
    is_periodic: bool,
}

struct RowGrid {
    rows: Vec<i32>,
    /// Otherwise only the points with an even sum are sites.
    is_full: bool,
}

/// The sites of the best of some random grids with about `count` of them.
pub(super) fn rows_in_box(problem: &Problem, count: usize, rng: &mut Rng) -> Option<Vec<f64>> {
    let spans = spans(problem);
    let draws = log_uniform(rng, 3.0, if count > FEW_STARTS { 3000.0 } else { 60.0 }) as usize + count.min(4000) / 100;
    let grids = (0..draws).map(|_| RowGrid::draw(&spans, count, rng)).filter(|grid| grid.sites() < 2.0 * count as f64);
    let (_, best) = grids.map(|grid| (grid.score(&spans, count), grid)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(best.centers(&spans))
}

fn spans(problem: &Problem) -> Vec<CenterRange> {
    let span = |([low, high], period): (&[f64; 2], f64)| {
        let inset = if period > 0.0 { 0.0 } else { 1.0 + problem.field.wall_gap };
        CenterRange { low: low + inset, length: (high - low - 2.0 * inset).max(0.1), is_periodic: period > 0.0 }
    };
    problem.bounds.iter().zip(problem.field.region.periods_at(&problem.sizes)).map(span).collect()
}

impl RowGrid {
    fn draw(spans: &[CenterRange], count: usize, rng: &mut Rng) -> Self {
        let d = spans.len();
        let pitch = (spans.iter().map(|span| span.length).product::<f64>() / (2 * count) as f64).powf(1.0 / d as f64);
        let is_full = d == 1 || rng.random_bool(0.1);
        let mut rows: Vec<i32> =
            spans.iter().map(|span| (span.length / pitch * (0.25 * normal(rng)).exp()) as i32 + 1).collect();
        // One axis takes as many rows as the count needs; a few balls may be left over for the holes.
        let last = rng.random_range(0..d);
        let others: f64 = (0..d).filter(|&axis| axis != last).map(|axis| f64::from(rows[axis])).product();
        let leaves_over = count < FEW_STARTS && rng.random_bool(0.3);
        let left_over = if leaves_over { rng.random_range(0..=count / 40 + 1).min(count - 1) } else { 0 };
        let wanted = (count - left_over) as f64;
        rows[last] = ((if is_full { wanted } else { 2.0 * wanted - 1.0 }) / others).ceil() as i32;
        // The even points meet their own images only after an even count of rows.
        (0..d).filter(|&axis| spans[axis].is_periodic && !is_full).for_each(|axis| rows[axis] += rows[axis] % 2);
        Self { rows, is_full }
    }

    fn sites(&self) -> f64 {
        self.rows.iter().map(|&rows| f64::from(rows)).product::<f64>() / if self.is_full { 1.0 } else { 2.0 }
    }

    /// The distance between rows along each axis. It is infinite where one row stands between two walls.
    fn steps(&self, spans: &[CenterRange]) -> Vec<f64> {
        let step = |(span, rows): (&CenterRange, &i32)| span.length / f64::from(rows - i32::from(!span.is_periodic));
        spans.iter().zip(&self.rows).map(step).collect()
    }

    /// The least distance between sites, with a little credit for spare sites and a steep price for missing ones.
    fn score(&self, spans: &[CenterRange], count: usize) -> f64 {
        let (mut steps, surplus) = (self.steps(spans), self.sites() / count as f64);
        steps.sort_by(f64::total_cmp);
        let spacing = if self.is_full { steps[0] } else { (2.0 * steps[0]).min(steps[0].hypot(steps[1])) };
        spacing * surplus.powf(if surplus > 1.0 { 0.3 } else { 2.0 } / spans.len() as f64)
    }

    fn centers(&self, spans: &[CenterRange]) -> Vec<f64> {
        let (steps, mut centers) = (self.steps(spans), Vec::new());
        for_each_image(&self.rows.iter().map(|rows| [0, rows - 1]).collect::<Vec<_>>(), |at| {
            if self.is_full || at.iter().sum::<i32>() % 2 == 0 {
                let coordinate = |k: usize| spans[k].low + if at[k] > 0 { f64::from(at[k]) * steps[k] } else { 0.0 };
                centers.extend((0..spans.len()).map(coordinate));
            }
        });
        centers
    }
}
