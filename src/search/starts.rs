//! What the starts of a search begin from, besides chance.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rand::seq::IndexedRandom;

use crate::engine::job::Placement;
use crate::model::instance::Instance;
use crate::model::settings::Init;
use crate::model::solution::Packing;
use crate::model::sphere::Directions;
use crate::problem::Problem;
use crate::random::Rng;
use crate::start::{recount, sphere};
use crate::sync::lock;

/// The user's packing begins one start in so many, and the others look elsewhere.
const PACKING_EVERY: u64 = 4;
/// Of as many starts, so many begin from that or from a packing with another count.
const FED: u64 = 3;
/// A code that must first be made to fit comes out differently each time, so it begins more.
const CODE_EVERY: u64 = 2;

#[derive(Clone, Copy, Default)]
pub(crate) struct Given<'a> {
    /// It has the instance's balls, and need not be valid.
    pub packing: Option<&'a Packing>,
    /// Whether that is only to be beaten, so that no start begins from it.
    pub is_only_a_bar: bool,
    /// Packings with more or fewer balls.
    pub relatives: &'a [Packing],
    /// A code whose count differs, or whose dimension is lower.
    pub code: Option<&'a Directions>,
    /// Shells of lattices from which the starts of a code are cut. Their dimension may be higher.
    pub shells: &'a [Directions],
}

impl<'a> From<Option<&'a Packing>> for Given<'a> {
    fn from(packing: Option<&'a Packing>) -> Self {
        Self { packing, ..Self::default() }
    }
}

impl<'a> Given<'a> {
    /// A packing of any count.
    pub fn of(instance: &Instance, from: Option<&'a Packing>) -> Self {
        match from.filter(|from| instance.takes_other_counts() && from.radii.len() != instance.ball_kinds().len()) {
            Some(relative) => Self { relatives: std::slice::from_ref(relative), ..Self::default() },
            None => from.into(),
        }
    }
}

pub(crate) struct Starts<'a> {
    problem: &'a Problem,
    placement: Option<Placement>,
    relatives: Vec<Placement>,
    code: Option<&'a Directions>,
    pub shells: &'a [Directions],
    /// What the searches for symmetric placements have taken, over all threads.
    pub symmetric_seconds: Mutex<f64>,
    /// The starts of a `fit` that began in some order, and how.
    ordered: Mutex<BTreeMap<u64, Init>>,
}

impl<'a> Starts<'a> {
    pub fn new(problem: &'a Problem, Given { packing, is_only_a_bar, relatives, code, shells }: Given<'a>) -> Self {
        let placement = packing.filter(|_| !is_only_a_bar).map(|packing| problem.placement_within_reach(packing));
        let known = |packing: &Packing| {
            let balls = (0..packing.kinds.len()).filter(|ball| packing.kinds[*ball] < problem.instance.kinds.len());
            problem.placement_within_reach(&packing.chosen(&Vec::from_iter(balls)))
        };
        Self {
            problem,
            placement,
            relatives: relatives.iter().map(known).collect(),
            code,
            shells,
            symmetric_seconds: Mutex::default(),
            ordered: Mutex::default(),
        }
    }

    /// What the user gave, if that `is_due` or it is its turn.
    pub fn given(&self, turn: u64, is_due: bool, rng: &mut Rng) -> Option<Placement> {
        let problem = self.problem;
        let is_own = self.placement.is_some() && (is_due || turn.is_multiple_of(PACKING_EVERY));
        let is_fed = is_due || turn % PACKING_EVERY < FED;
        if let Some(relative) = (is_fed && !is_own).then(|| self.relatives.choose(rng)).flatten() {
            return Some(recount::with_kinds(problem, relative.clone(), &problem.kinds, rng, &|| false));
        }
        match self.code.filter(|_| is_due || turn.is_multiple_of(CODE_EVERY)) {
            Some(code) => {
                Some(problem.at_wall(&sphere::from_code(code, problem.dimension(), problem.radii.len(), rng)))
            }
            None => self.placement.as_ref().filter(|_| is_own).cloned(),
        }
    }

    /// Remembers if a `fit` from this start would be no random bed.
    pub fn begins(&self, start: u64, init: Init) {
        if self.problem.goal().prefers_disorder() && (init.is_crystal() || init.sorts_sizes()) {
            lock(&self.ordered).insert(start, init);
        }
    }

    pub fn order_of(&self, start: u64) -> Option<Init> {
        lock(&self.ordered).get(&start).copied()
    }

    pub fn has_packing(&self) -> bool {
        self.placement.is_some()
    }
}
