//! The starts of `multistart`, `hopping` and `jump`: where each chain begins, in which style, and for how long.
//!
//! A chain of no hops is one start of `multistart`.

use rand::RngExt;

use super::chain::{Chain, Style};
use super::elites::{Elite, Elites};
use super::first;
use crate::engine::job::Placement;
use crate::model::settings::Global;
use crate::random::log_uniform;
use crate::run::Lane;
use crate::run::candidate::Candidate;

/// One start of `multistart`, `hopping` or `jump`. Returns its best minimum.
pub(super) async fn start(lane: &mut Lane<'_>, given: Option<Placement>, elites: &Elites) -> Candidate {
    let (search, problem) = (lane.search, lane.problem);
    let is_plain = search.strategy.global == Global::Multistart;
    search.ran(search.strategy.global);
    let learns = !search.replays() && !is_plain;
    let mut style = Style::draw(lane);
    if let Some(model) = (learns && lane.rng.random_bool(0.5)).then(|| elites.style(&mut lane.rng)).flatten() {
        style = Style { strain: model.strain * log_uniform(&mut lane.rng, 0.7, 1.4), ..model };
    }
    let used = search.clock.share_used();
    let goes_on = learns && given.is_none() && lane.rng.random_bool((0.1 + 0.6 * used).min(0.9));
    let elite = goes_on.then(|| elites.pick(&mut lane.rng)).flatten();
    let founder = elite.as_ref().map_or(lane.start, |elite| elite.founder);
    if let Some(given) = given.clone().filter(|_| lane.start < 4) {
        // Soft balls may slip into another minimum, so the user's own is polished first.
        Chain::new(Style { strain: 3e-4, ..style }, 0).run(lane, given).await;
    }
    let mut chain = Chain::new(style, if is_plain { 0 } else { hops(lane) });
    let placement = match elite.as_ref().map(|elite| elite.candidate.placement.clone()).or(given) {
        Some(placement) => {
            chain.style.strain *= log_uniform(&mut lane.rng, 0.03, 1.0);
            placement
        }
        None => {
            let radii = chain.leave_out_small(lane, &problem.radii);
            first::place(lane, style.init, &radii).await
        }
    };
    let best = chain.run(lane, placement).await;
    if learns && lane.is_tight(&best) {
        elites.add(Elite {
            candidate: best.clone(),
            style: elite.map_or(style, |elite| elite.style),
            founder,
            tries: 0,
        });
    }
    best
}

/// The length of a chain's first phase. Timed runs begin with short chains, so that any budget gets some.
fn hops(lane: &Lane<'_>) -> usize {
    let n = lane.problem.radii.len() as f64;
    let base = if lane.problem.has_equal_balls() { 20.0 * (600.0 / n).min(1.0) } else { 2.0 * n.min(1e4 / n) };
    let growth = if lane.search.replays() { 4.0 } else { (1.0 + lane.search.generation()).sqrt() };
    (base * growth) as usize
}
