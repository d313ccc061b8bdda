//! How a chain searches. Styles are drawn at random, and those that have found good minima are copied.

use rand::RngExt;

use crate::global::first;
use crate::model::settings::Init;
use crate::random::log_uniform;
use crate::search::Walker;
use crate::strategy::MANY_BALLS;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Style {
    pub init: Init,
    /// The strain of the first phase.
    pub strain: f64,
    /// The share of the uphill hops that are taken at first.
    pub warmth: f64,
    /// Whether the first phase holds the size a little beyond the best so far. Then every tight spot is felt at once,
    /// where a free size would stop at the tightest.
    pub aims: bool,
}

impl Style {
    pub fn draw(walker: &mut Walker<'_>) -> Self {
        let (init, problem, is_intricate) =
            (first::draw_init(walker), walker.problem, walker.search.strategy.is_intricate);
        let (is_equal, rng) = (problem.has_equal_balls(), &mut walker.rng);
        let (low, high) = match (problem.ball_count() > MANY_BALLS, is_equal) {
            // In high dimensions all distances are much alike, so a small strain already touches many.
            _ if problem.goal().is_on_sphere() => {
                (0.009 / problem.dimension() as f64, 0.3 / problem.dimension() as f64)
            }
            (true, _) => (0.003, 0.03),
            (false, true) if is_intricate => (0.002, 0.05),
            (false, true) => (0.003, 0.12),
            (false, false) => (0.045, 0.23),
        };
        let warmth = if is_equal { log_uniform(rng, 0.1, 0.6) } else { log_uniform(rng, 0.35, 0.7) };
        let aiming = match (is_intricate, is_equal) {
            (true, _) => 0.7,
            (false, true) => 0.2,
            (false, false) => 0.05,
        };
        Self { init, strain: log_uniform(rng, low, high), warmth, aims: rng.random_bool(aiming) }
    }
}
