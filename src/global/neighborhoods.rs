//! The search of narrowing neighbourhoods over the orders in which `greedy` places the balls.
//!
//! It samples around a few centres, takes each sample's mean less a multiple of its spread as the best that the
//! neighbourhood may hold, moves the centres there, and narrows them when a round brings nothing.

use rand::RngExt;

use super::chain::{Chain, Style};
use crate::model::settings::{Global, Init};
use crate::run::Lane;
use crate::run::candidate::Candidate;
use crate::start::greedy;

const FIRST_SAMPLE: usize = 24;
const SAMPLE: usize = 12;
const CENTERS: usize = 3;
/// How many spreads below its mean a neighbourhood is expected to reach.
const REACH: f64 = 2.5;
const NARROWING: f64 = 0.8;
/// The search ends after this many rounds without gain at the narrowest.
const LAST_ROUNDS: usize = 20;

#[derive(Clone)]
struct Point {
    order: Vec<usize>,
    layout: Candidate,
}

pub(super) async fn start(lane: &mut Lane<'_>) -> Option<Candidate> {
    lane.search.ran(Init::Greedy);
    lane.search.ran(Global::Neighborhoods);
    let (style, radii) = (Style::draw(lane), &lane.problem.radii);
    let mut centers = Vec::new();
    while centers.len() < FIRST_SAMPLE && (centers.is_empty() || !lane.is_over()) {
        let order = greedy::order(radii, 0.3, &mut lane.rng);
        centers.push(lay_out(lane, order, None, style.strain).await);
    }
    sort(&mut centers);
    lane.search.keep_as_last_resort(&centers[0].layout, lane.start);
    centers.truncate(CENTERS);

    let (mut width, mut idle) = (radii.len() as f64 / 4.0, 0);
    while idle < LAST_ROUNDS && !lane.is_over() {
        let mut judged = Vec::new();
        for center in &centers {
            judged.push(sample(lane, center, width, style.strain).await);
        }
        // The next centres: the best order yet, and the best samples of the most promising neighbourhoods.
        judged.sort_by(|a, b| a.0.total_cmp(&b.0));
        let before = centers[0].layout.value;
        centers.truncate(1);
        centers.extend(judged.into_iter().map(|(_, best)| best));
        let lowest = (0..centers.len()).min_by(|a, b| centers[*a].layout.value.total_cmp(&centers[*b].layout.value))?;
        centers[..=lowest].rotate_right(1);
        centers.truncate(CENTERS);
        if centers[0].layout.value < before - 1e-6 {
            idle = 0;
        } else {
            (width, idle) = ((width * NARROWING).max(1.0), idle + usize::from(width <= 1.0));
        }
    }
    let best = centers.swap_remove(0).layout;
    lane.search.keep_as_last_resort(&best, lane.start);
    Some(Chain::new(style, 0).run(lane, best.placement).await)
}

/// What a neighbourhood promises, and the best of its sample. Its orders are up to `width` exchanges from the centre.
async fn sample(lane: &mut Lane<'_>, center: &Point, width: f64, strain: f64) -> (f64, Point) {
    let (n, mut points) = (center.order.len(), Vec::new());
    while points.len() < SAMPLE && (points.is_empty() || !lane.is_over()) {
        let mut order = center.order.clone();
        for _ in 0..lane.rng.random_range(1..=width.ceil() as usize) {
            // Orders are near when the radii of each turn are, and the turns begin sorted by radius.
            let turn = lane.rng.random_range(0..n);
            let radius = |turn: usize| lane.problem.radii[order[turn]];
            let others = [(); 6]
                .map(|()| lane.rng.random_range(0..n))
                .into_iter()
                .filter(|&other| radius(other) != radius(turn));
            let other =
                others.min_by(|a, b| (radius(*a) - radius(turn)).abs().total_cmp(&(radius(*b) - radius(turn)).abs()));
            order.swap(turn, other.unwrap_or(turn));
        }
        points.push(lay_out(lane, order, Some(center), strain).await);
    }
    let mean = points.iter().map(|point| point.layout.value).sum::<f64>() / points.len() as f64;
    let variance = points.iter().map(|point| (point.layout.value - mean).powi(2)).sum::<f64>() / points.len() as f64;
    sort(&mut points);
    (mean - REACH * variance.sqrt(), points.swap_remove(0))
}

async fn lay_out(lane: &mut Lane<'_>, order: Vec<usize>, near: Option<&Point>, strain: f64) -> Point {
    let (hint, halt) = (near.map(|near| (&near.layout.placement, near.order.as_slice())), lane.halt());
    let placement = greedy::place(lane.problem, &lane.problem.radii, &order, hint, &mut lane.rng, &halt);
    Point { order, layout: lane.relax(placement, strain, f64::INFINITY).await }
}

fn sort(points: &mut [Point]) {
    points.sort_by(|a, b| a.layout.value.total_cmp(&b.layout.value));
}
