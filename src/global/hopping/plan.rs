//! The choice of a chain's origin, and of the strain at which it hops from there.

use rand::RngExt;

use super::elites::Elite;
use super::origin::Origin;
use super::style::Style;
use crate::engine::job::Placement;
use crate::geometry::vector::largest;
use crate::global::first;
use crate::model::settings::Init;
use crate::random::log_uniform;
use crate::search::{Search, Walker};
use crate::start::vacancy;
use crate::strategy::{Hops, MANY_BALLS, Mechanism};

/// The share of the chains from an elite that seat its small balls anew.
const RESEATED: f64 = 0.85;
/// Small are those below a share of the largest radius in this range. The others are shaken by so many radii.
const SMALL: std::ops::Range<f64> = 0.25..0.6;
const SHAKE: f64 = 0.2;
/// Hops must not melt a glass, so their strain times its balls is at most this.
const GLASS_STRAIN: f64 = 4.0;
/// Among so many balls hops cannot mend a wrong pattern, so a chain may first try a patch for every few of its hops.
/// With more balls the best patch can be told without a descent.
const SCREENED: std::ops::Range<usize> = 500..1000;
const HOPS_PER_PATCH: usize = 2;

/// A chain from a good placement has such a share of the usual strain, or it would forget that. One with new seats needs more.
const KEPT_STRAIN: [f64; 2] = [0.03, 1.0];
const BRED_STRAIN: [f64; 2] = [0.3, 1.0];

/// What is settled about a chain before its origin.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub style: Style,
    pub hops: usize,
}

/// Whether chains may begin from placements in which unequal balls have changed their seats.
pub(super) fn breeds(search: &Search<'_>) -> bool {
    let problem = search.problem;
    match search.strategy.hops {
        Hops::AllMoves => problem.balls_are_anonymous() && !problem.has_equal_balls(),
        Hops::None | Hops::Jumps => false,
    }
}

impl Plan {
    pub async fn begin_anew(self, walker: &mut Walker<'_>) -> (Origin, f64) {
        let (Self { style, hops }, problem) = (self, walker.problem);
        // Some of the best patterns look poor until their defects have found their places, so every other chain takes any.
        let is_patterned = SCREENED.contains(&problem.radii.len()) && walker.start % 2 == 1;
        let screened = match style.init {
            Init::Symmetric if hops > 0 && walker.search.strategy.uses(Mechanism::Screening) => {
                let placement = first::symmetric(walker, hops);
                return self.go_on_from(walker, placement);
            }
            Init::Lattice if is_patterned || problem.goal().is_on_sphere() => hops.div_ceil(HOPS_PER_PATCH),
            Init::Lattice | Init::Random | Init::Greedy | Init::Restore | Init::Symmetric => 0,
        };
        let origin = if screened > 0 && walker.search.strategy.uses(Mechanism::Screening) {
            Origin::screened(walker, style, screened).await
        } else {
            Origin::fresh(walker, style.init)
        };
        (origin, style.strain)
    }

    pub fn go_on_from(self, walker: &mut Walker<'_>, placement: Placement) -> (Origin, f64) {
        (Origin::Given(placement), self.style.strain * log_uniform(&mut walker.rng, KEPT_STRAIN[0], KEPT_STRAIN[1]))
    }

    pub fn begin_from(self, walker: &mut Walker<'_>, parent: &Elite) -> (Origin, f64) {
        let mut child = parent.candidate.placement.clone();
        if !breeds(walker.search) {
            return self.go_on_from(walker, child);
        }
        if child.len() <= MANY_BALLS
            && walker.search.strategy.uses(Mechanism::Reseating)
            && walker.rng.random_bool(RESEATED)
        {
            keep_large(walker, &mut child);
        }
        let softest = if walker.search.strategy.is_glassy() {
            self.style.strain.min(GLASS_STRAIN / child.len() as f64)
        } else {
            self.style.strain
        };
        (Origin::Given(child), softest * log_uniform(&mut walker.rng, BRED_STRAIN[0], BRED_STRAIN[1]))
    }
}

/// Keeps the large balls about where they are, and seats the others anew.
fn keep_large(walker: &mut Walker<'_>, placement: &mut Placement) {
    let (halt, rng) = (walker.halt(), &mut walker.rng);
    let least = largest(placement.radii.iter().copied()) * rng.random_range(SMALL);
    let mut small = Vec::new();
    for ball in (0..placement.len()).rev() {
        if placement.radii[ball] < least {
            small.push(placement.kinds[ball]);
            placement.remove(ball);
        }
    }
    placement.shake(rng, |_| SHAKE);
    vacancy::insert(walker.problem, placement, &small, rng, &halt);
}
