//! How a chain searches. Styles are drawn at random, and those that have found good minima are copied.

use rand::RngExt;

use crate::global::first;
use crate::model::settings::Init;
use crate::random::log_uniform;
use crate::search::Walker;
use crate::strategy::MANY_BALLS;

/// Unequal balls must be soft enough to swap. Equal ones take other patterns at other strains, so their range is wide.
const STRAIN_OF_UNEQUAL: [f64; 2] = [0.045, 0.23];
const STRAIN_OF_EQUAL: [f64; 2] = [0.003, 0.12];
/// Soft balls would squeeze into rooms that cannot hold them, and many would melt their lattice.
const STRAIN_IN_NARROWS: [f64; 2] = [0.002, 0.05];
const STRAIN_OF_MANY: [f64; 2] = [0.003, 0.03];
/// Over the dimension. In a high one all distances are much alike, so a small strain already touches many.
const STRAIN_OF_CODES: [f64; 2] = [0.009, 0.3];
/// Swaps lead uphill by many small steps, so unequal balls take more of those.
const WARMTH_OF_UNEQUAL: [f64; 2] = [0.35, 0.7];
const WARMTH_OF_EQUAL: [f64; 2] = [0.1, 0.6];
/// The share of the chains that aim in an intricate container, whose tight spots are far apart. Elsewhere it gains nothing.
const AIMING: f64 = 0.7;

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
        let [low, high] = match (problem.ball_count() > MANY_BALLS, is_equal) {
            _ if problem.goal().is_on_sphere() => STRAIN_OF_CODES.map(|strain| strain / problem.dimension() as f64),
            (true, _) => STRAIN_OF_MANY,
            (false, true) if is_intricate => STRAIN_IN_NARROWS,
            (false, true) => STRAIN_OF_EQUAL,
            (false, false) => STRAIN_OF_UNEQUAL,
        };
        let [coolest, warmest] = if is_equal { WARMTH_OF_EQUAL } else { WARMTH_OF_UNEQUAL };
        let warmth = log_uniform(rng, coolest, warmest);
        Self { init, strain: log_uniform(rng, low, high), warmth, aims: is_intricate && rng.random_bool(AIMING) }
    }
}
