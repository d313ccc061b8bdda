//! Distances between balls. In a rectangular cell only the nearest image of a ball can be too close.

use rayon::prelude::*;

use super::balls::{Balls, PeriodicCell};
use super::decide::decide;
use super::number::{Margin, Real};
use super::report::{Subject, Tally};
use super::tree::{Tree, around};
use crate::model::instance::PairRule;

const LEAF: usize = 16;
/// A heap of balls on one spot must not take quadratic time.
const FAULTS_PER_LEAF: usize = 1000;

/// Whether a gap is asked of two balls, or of one and its own images.
pub(super) type Concerns<'a> = &'a (dyn Fn([usize; 2]) -> bool + Sync);

pub(super) fn check(balls: &Balls, cell: &PeriodicCell, min_gap: f64, concerns: Concerns<'_>) -> Tally {
    match balls.dimension {
        2 => check_in(|| 2, balls, cell, min_gap, concerns),
        3 => check_in(|| 3, balls, cell, min_gap, concerns),
        d => check_in(|| d, balls, cell, min_gap, concerns),
    }
}

/// `d` is a closure so that the usual dimensions compile to loops of known length.
fn check_in(
    d: impl Fn() -> usize + Sync,
    balls: &Balls,
    cell: &PeriodicCell,
    min_gap: f64,
    concerns: Concerns<'_>,
) -> Tally {
    let periods: Vec<f64> = (0..d()).map(|axis| cell.period(axis).unwrap_or(f64::INFINITY)).collect();
    let seam = (0..d()).filter_map(|axis| cell.period(axis)).fold(0.0, f64::max) * (4.0 * f64::EPSILON);
    // A decimal lies within half an ulp of its double.
    let farthest = balls.written.map_or(0.0, |_| balls.centers.iter().fold(0.0, |most: f64, x| most.max(x.abs())));
    let slack = seam + farthest * (4.0 * f64::EPSILON);
    let reach =
        |ball: usize| (balls.radii[ball] * (1.0 + 1e-9) + min_gap / 2.0 + min_gap.abs() * 1e-9).max(0.0) + slack;
    let tree =
        Tree::new(d(), balls.radii.len(), LEAF, |ball, axis| around(balls.centers[ball * d() + axis], reach(ball)));

    // The centre and then the reach of each ball, in the order of the tree.
    let mut rows = vec![0.0; tree.order.len() * (d() + 1)];
    rows.par_chunks_mut(d() + 1).zip(&tree.order).with_min_len(4096).for_each(|(row, &ball)| {
        row[..d()].copy_from_slice(balls.center(ball as usize));
        row[d()] = reach(ball as usize);
    });
    let row = |place: usize| &rows[place * (d() + 1)..][..d() + 1];
    // Each period's two ways round are compared without a branch, since their outcome is hard to foresee.
    let meet = |a: [f64; 2], b: [f64; 2], period: f64| {
        let (below, above) = (b[0] - a[1], a[0] - b[1]);
        ((below <= 0.0) & (above <= 0.0)) | (below + period <= 0.0) | (above + period <= 0.0)
    };
    let may_touch = |a: &[f64], b: &[f64]| {
        let along = |k: usize| (a[k] - b[k]).abs();
        let squared: f64 = (0..d()).map(|k| lesser(along(k), periods[k] - along(k)).powi(2)).sum();
        squared <= (a[d()] + b[d()]).powi(2)
    };

    let check_leaf = |mut tally: Tally, leaf: usize| {
        let (own, faults_before) = (&tree.leaf_box(leaf)[..d()], tally.faults);
        for other in tree.leaves_where(leaf, |bounds| (0..d()).all(|k| meet(own[k], bounds[k], periods[k]))) {
            for b in tree.range(other) {
                let here = row(b);
                if !(0..d()).fold(true, |near, k| near & meet(own[k], around(here[k], here[d()]), periods[k])) {
                    continue;
                }
                let earlier = tree.range(leaf).start..tree.range(leaf).end.min(b);
                for a in earlier.filter(|&a| may_touch(row(a), here)) {
                    let (i, j) = (tree.order[a] as usize, tree.order[b] as usize);
                    if !concerns([i, j]) {
                        continue;
                    }
                    let margin = decide!(balls.written.is_some(), N => Margin::of(gap::<N>(balls, cell, [i, j]) - N::of(min_gap)));
                    tally.add(margin, Subject::Pair([i.min(j), i.max(j)]));
                }
            }
            if tally.faults - faults_before > FAULTS_PER_LEAF {
                tally.is_partial = true;
                break;
            }
        }
        tally
    };
    let leaves = (0..tree.leaves).into_par_iter().with_min_len(64);
    leaves
        .fold(Tally::default, check_leaf)
        .reduce(Tally::default, Tally::join)
        .join(own_images(balls, cell, min_gap, concerns))
}

#[inline]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The distance between the surfaces of two balls whose centres lie in the cell.
#[inline]
fn gap<N: Real>(balls: &Balls, cell: &PeriodicCell, [i, j]: [usize; 2]) -> N {
    let (first, second) = (balls.probe(i, 0.0), balls.probe(j, 0.0));
    let offsets = first.center.iter().zip(second.center).enumerate().map(|(axis, (a, b))| {
        let direct = (first.number::<N>(axis) - second.number(axis)).abs();
        match cell.period(axis) {
            Some(period) if (a - b).abs() > 0.49 * period => {
                (cell.exact_period::<N>(axis) - direct.clone()).min(direct)
            }
            _ => direct,
        }
    });
    N::sum(offsets.map(N::squared)).sqrt() - (first.exact_radius::<N>() + second.exact_radius())
}

fn own_images(balls: &Balls, cell: &PeriodicCell, min_gap: f64, concerns: Concerns<'_>) -> Tally {
    let mut tally = Tally::default();
    let axes = (0..balls.dimension).filter(|&axis| cell.period(axis).is_some());
    let Some(axis) = axes.min_by(|&a, &b| cell.sides[a].total_cmp(&cell.sides[b])) else { return tally };
    let far = cell.period(axis).unwrap_or_default() / 4.0;
    for ball in
        (0..balls.radii.len()).filter(|ball| balls.radii[*ball] + min_gap.max(0.0) > far && concerns([*ball; 2]))
    {
        let probe = balls.probe(ball, 0.0);
        let margin = decide!(probe.is_typed(), N => {
            Margin::of(cell.exact_period::<N>(axis) - probe.exact_radius() - probe.exact_radius() - N::of(min_gap))
        });
        tally.add(margin, Subject::OwnImage(ball));
    }
    tally
}

pub(super) fn check_rules(balls: &Balls, cell: &PeriodicCell, rules: &[PairRule]) -> Tally {
    let mut tally = Tally::default();
    for (index, rule) in rules.iter().enumerate() {
        let pair = rule.balls;
        let margin =
            decide!(balls.written.is_some(), N => Margin::of(gap::<N>(balls, cell, pair) - N::of(rule.min_gap)));
        tally.add(margin, Subject::LeastGap(index, pair));
        if let Some(most) = rule.max_gap {
            let margin = decide!(balls.written.is_some(), N => Margin::of(N::of(most) - gap::<N>(balls, cell, pair)));
            tally.add(margin, Subject::GreatestGap(index, pair));
        }
    }
    tally
}
