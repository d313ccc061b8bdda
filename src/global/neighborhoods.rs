//! The search of narrowing neighbourhoods over the orders in which `greedy` places the balls.
//!
//! It samples around a few centres, takes each sample's mean less a multiple of its spread as the best that the
//! neighbourhood may hold, moves the centres there, and narrows them when a round brings nothing.

use rand::RngExt;

use super::hopping::{chain, style::Style};
use crate::geometry::vector::sort_by_number;
use crate::model::settings::{Global, Init};
use crate::search::Walker;
use crate::search::candidate::Candidate;
use crate::start::greedy;

/// More walkers take larger samples, one order for each.
const FIRST_SAMPLE: usize = 24;
const SAMPLE: usize = 12;
const CENTERS: usize = 3;
/// How many spreads below its mean a neighbourhood is expected to reach.
const REACH: f64 = 2.5;
const NARROWING: f64 = 0.8;
/// The search ends after this many rounds without gain at the narrowest.
const LAST_ROUNDS: usize = 20;
/// The descents that a start makes at least.
pub(super) const SHORTEST: f64 = (LAST_ROUNDS * CENTERS * SAMPLE) as f64;
/// The first orders blur the radii by this share, and their neighbourhoods exchange this share of the balls.
const DISORDER: f64 = 0.3;
const FIRST_WIDTH: f64 = 0.25;
/// A smaller gain is within the error of a descent.
const GAIN: f64 = 1e-6;
/// A ball is exchanged with the likest of so many.
const PARTNERS: usize = 6;

#[derive(Clone)]
struct GreedyOrder {
    order: Vec<usize>,
    layout: Candidate,
}

pub(super) async fn start(walker: &mut Walker<'_>) -> Option<Candidate> {
    walker.search.run.ran(Init::Greedy);
    walker.search.run.ran(Global::Neighborhoods);
    let (style, radii) = (Style::draw(walker), &walker.problem.radii);
    let draw = async |walker: &mut Walker<'_>, turn: usize| {
        let order = (turn == 0 || !walker.is_over()).then(|| greedy::order(radii, DISORDER, &mut walker.rng))?;
        Some(lay_out(walker, order, None, style.strain).await)
    };
    let drawn = walker.share_out((0..FIRST_SAMPLE.max(walker.concurrency())).collect(), draw).await;
    let mut centers: Vec<GreedyOrder> = drawn.into_iter().flatten().collect();
    sort(&mut centers);
    walker.search.polisher.keep_as_fallback(&centers[0].layout, walker.start);
    centers.truncate(CENTERS);

    let (mut width, mut idle) = (radii.len() as f64 * FIRST_WIDTH, 0);
    while idle < LAST_ROUNDS && !walker.is_over() {
        let around =
            async |walker: &mut Walker<'_>, center: &GreedyOrder| sample(walker, center, width, style.strain).await;
        let mut judged = walker.share_out(centers.iter().collect(), around).await;
        // The next centres: the best order yet, and the best samples of the most promising neighbourhoods.
        sort_by_number(&mut judged, |pair| pair.0);
        let before = centers[0].layout.value;
        centers.truncate(1);
        centers.extend(judged.into_iter().map(|(_, best)| best));
        let lowest = (0..centers.len()).min_by(|a, b| centers[*a].layout.value.total_cmp(&centers[*b].layout.value))?;
        centers[..=lowest].rotate_right(1);
        centers.truncate(CENTERS);
        if centers[0].layout.value < before - GAIN {
            idle = 0;
        } else {
            (width, idle) = ((width * NARROWING).max(1.0), idle + usize::from(width <= 1.0));
        }
    }
    let best = centers.swap_remove(0).layout;
    walker.search.polisher.keep_as_fallback(&best, walker.start);
    Some(chain::descend(walker, best.placement, style).await)
}

/// What a neighbourhood promises, and the best of its sample. Its orders are up to `width` exchanges from the centre.
async fn sample(walker: &mut Walker<'_>, center: &GreedyOrder, width: f64, strain: f64) -> (f64, GreedyOrder) {
    let draw = async |walker: &mut Walker<'_>, turn: usize| {
        let order = (turn == 0 || !walker.is_over()).then(|| near_order(walker, &center.order, width))?;
        Some(lay_out(walker, order, Some(center), strain).await)
    };
    let drawn = walker.share_out((0..SAMPLE.max(walker.concurrency())).collect(), draw).await;
    let mut points: Vec<GreedyOrder> = drawn.into_iter().flatten().collect();
    let mean = points.iter().map(|point| point.layout.value).sum::<f64>() / points.len() as f64;
    let variance = points.iter().map(|point| (point.layout.value - mean).powi(2)).sum::<f64>() / points.len() as f64;
    sort(&mut points);
    (mean - REACH * variance.sqrt(), points.swap_remove(0))
}

fn near_order(walker: &mut Walker<'_>, center: &[usize], width: f64) -> Vec<usize> {
    let (n, radii, rng, mut order) = (center.len(), &walker.problem.radii, &mut walker.rng, center.to_vec());
    for _ in 0..rng.random_range(1..=width.ceil() as usize) {
        // Orders are near when the radii of each turn are, and the turns begin sorted by radius.
        let turn = rng.random_range(0..n);
        let unlike = |other: &usize| (radii[order[*other]] - radii[order[turn]]).abs();
        let others = [(); PARTNERS].map(|()| rng.random_range(0..n)).into_iter().filter(|other| unlike(other) > 0.0);
        let other = others.min_by(|a, b| unlike(a).total_cmp(&unlike(b)));
        order.swap(turn, other.unwrap_or(turn));
    }
    order
}

async fn lay_out(walker: &mut Walker<'_>, order: Vec<usize>, near: Option<&GreedyOrder>, strain: f64) -> GreedyOrder {
    let (hint, halt) = (near.map(|near| (&near.layout.placement, near.order.as_slice())), walker.halt());
    let placement = greedy::place(walker.problem, &walker.problem.kinds, &order, hint, &mut walker.rng, &halt);
    GreedyOrder { order, layout: walker.relax(placement, strain, f64::INFINITY).await }
}

fn sort(points: &mut [GreedyOrder]) {
    sort_by_number(points, |point| point.layout.value);
}
