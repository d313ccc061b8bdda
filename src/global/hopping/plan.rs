//! The choice of a chain's origin, and of the strain at which it hops from there.

use rand::RngExt;

use super::elites::{Elite, Elites};
use super::origin::Origin;
use super::style::Style;
use super::{breeding, tempering};
use crate::engine::job::Placement;
use crate::model::settings::{Global, Init};
use crate::random::log_uniform;
use crate::search::{Search, Walker};
use crate::strategy::MANY_BALLS;

/// The share of the chains from an elite that reheat it. Of the others, those that cross it and that reseat its small balls.
const REHEATED: f64 = 0.5;
const CROSSED: f64 = 0.2;
const RESEATED: f64 = 0.85;
/// Among so many balls hops cannot mend a wrong pattern, so a chain may first try a patch for every few of its hops.
/// With more balls the best patch can be told without a descent.
const SCREENED: std::ops::Range<usize> = 500..1000;
const HOPS_PER_PATCH: usize = 2;
/// Few groups suit a given count, so a symmetric chain first tries this many for each of its hops.
const GROUPS_PER_HOP: f64 = 3.0;

/// What is settled about a chain before its origin.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub style: Style,
    /// In shortest chains.
    pub length: f64,
    pub hops: usize,
    pub elites: Option<&'a Elites>,
}

/// Whether chains may begin from placements in which unequal balls have changed their seats.
pub(super) fn breeds(search: &Search<'_>) -> bool {
    let problem = search.problem;
    matches!(search.strategy.global, Global::Hopping | Global::Annealing) && problem.balls_are_anonymous() && !problem.has_equal_balls()
}

impl Plan<'_> {
    pub async fn begin_anew(self, walker: &mut Walker<'_>) -> (Origin, f64) {
        let is_patterned = self.style.init == Init::Lattice && SCREENED.contains(&walker.problem.radii.len());
        let is_shell = self.style.init == Init::Lattice && walker.problem.is_code();
        if self.may_temper(walker) {
            let origin = Origin::to_anneal(walker, self.style.init);
            tempering::run(walker, origin, self.length).await
        } else if self.hops > 0 && (self.style.init == Init::Symmetric || is_shell) {
            let count = if is_shell {
                self.hops.div_ceil(HOPS_PER_PATCH)
            } else {
                (GROUPS_PER_HOP * self.hops as f64) as usize
            };
            (Origin::screened(walker, self.style, count).await, self.style.strain)
        // Some of the best patterns look poor until their defects have found their places, so every other chain takes any.
        } else if is_patterned && self.hops > 0 && walker.start % 2 == 1 {
            (Origin::screened(walker, self.style, self.hops.div_ceil(HOPS_PER_PATCH)).await, self.style.strain)
        } else {
            (Origin::fresh(walker, self.style.init), self.style.strain)
        }
    }

    pub fn go_on_from(self, walker: &mut Walker<'_>, placement: Placement) -> (Origin, f64) {
        (Origin::Given(placement), self.style.strain * log_uniform(&mut walker.rng, 0.03, 1.0))
    }

    pub async fn begin_from(self, walker: &mut Walker<'_>, parent: &Elite) -> (Origin, f64) {
        let (mut child, may_temper) = (parent.candidate.placement.clone(), self.may_temper(walker));
        if !breeds(walker.search) {
            return self.go_on_from(walker, child);
        } else if may_temper && walker.rng.random_bool(REHEATED) {
            return tempering::run(walker, Origin::Given(child), self.length).await;
        }
        let (is_small, rng) = (child.len() <= MANY_BALLS, &mut walker.rng);
        if let Some(mate) =
            self.elites.filter(|_| is_small && rng.random_bool(crate::knob("CROSSED", CROSSED))).and_then(|all| all.pick(true, rng))
        {
            child = breeding::cross(walker.problem, [&child, &mate.candidate.placement], rng);
        }
        if is_small && walker.rng.random_bool(crate::knob("RESEATED", RESEATED)) {
            breeding::keep_large(walker, &mut child);
        }
        let softest = if may_temper { tempering::draw_strain(walker) } else { self.style.strain };
        (Origin::Given(child), softest * log_uniform(&mut walker.rng, 0.3, 1.0))
    }

    fn may_temper(self, walker: &Walker<'_>) -> bool {
        // Balls that only have to fit mostly do so at once.
        let is_hasty = walker.problem.must_fit() && walker.start == 0;
        crate::knob("TEMPER", 1.0) > 0.0 && self.hops > 0 && !is_hasty && breeds(walker.search) && tempering::suits(walker.search)
    }
}
