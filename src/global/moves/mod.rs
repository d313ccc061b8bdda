//! The perturbations of basin hopping, and the choice among them by what each has earned per step.

mod bulk;
mod heat;
mod jump;
mod minimum;
mod relocate;
mod swap;

use std::cell::Cell;

use rand::RngExt;

use crate::engine::job::Placement;
use crate::geometry::vector::sorted_by;
use crate::model::instance::Goal;
use crate::model::settings::Global;
use crate::random::Rng;
use crate::search::candidate::Candidate;
use crate::search::{Search, Walker};
use crate::strategy::MANY_BALLS;
pub(super) use bulk::unit;
pub(super) use minimum::Minimum;

/// With each use of a move, its account keeps this share of its past.
const MEMORY: f64 = 0.998;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Move {
    /// Every ball, a little.
    Shake,
    /// The balls around one, a lot.
    Stir,
    /// Squeezed balls go to holes.
    Relocate,
    /// A part slides along a plane, or turns about the middle.
    Shear,
    /// Two balls of similar radius change places.
    Swap,
    Jump,
    /// All balls are annealed.
    Heat,
}

/// The moves for equal balls, for unequal balls and for `--global jump`, each with its weight at first.
const FOR_EQUAL: &[(Move, f64)] = &[(Move::Shake, 1.0), (Move::Stir, 1.0), (Move::Relocate, 1.0), (Move::Shear, 0.5)];
const FOR_UNEQUAL: &[(Move, f64)] =
    &[(Move::Swap, 1.0), (Move::Jump, 0.3), (Move::Relocate, 0.2), (Move::Stir, 0.05), (Move::Shake, 0.02)];
/// Above the plane, many unequal balls are a glass, which gains more from annealing than from single moves.
const FOR_GLASS: &[(Move, f64)] = &[(Move::Heat, 10.0), (Move::Swap, 1.0), (Move::Jump, 0.3), (Move::Relocate, 0.2)];
const FOR_JUMP: &[(Move, f64)] = &[(Move::Jump, 1.0), (Move::Relocate, 0.05)];

struct Account {
    kind: Move,
    prior: f64,
    gains: Cell<f64>,
    steps: Cell<f64>,
}

/// A move that has been made, and waits for its descent.
pub(super) struct Made {
    account: usize,
    swapped: Option<[u32; 2]>,
}

impl Made {
    /// The minimum that the move has led to.
    pub fn led_to(&self, candidate: Candidate) -> Minimum {
        let minimum = Minimum::new(candidate);
        minimum.tabu.borrow_mut().extend(self.swapped);
        minimum
    }
}

/// The moves of one phase. Its whole crew learns from each.
pub(super) struct Moves {
    accounts: Vec<Account>,
    /// The balls from the smallest to the largest.
    ranked: Vec<usize>,
    has_jumped: Cell<bool>,
}

impl Moves {
    pub fn new(search: &Search<'_>, radii: &[f64]) -> Self {
        let is_mixed = search.problem.goal() != Goal::MaxRadiiSum && radii.iter().any(|radius| *radius != radii[0]);
        let priors = if search.strategy.global == Global::Jump {
            FOR_JUMP
        } else if is_mixed && radii.len() > MANY_BALLS && search.problem.dimension() > 2 {
            FOR_GLASS
        } else if is_mixed {
            FOR_UNEQUAL
        } else {
            FOR_EQUAL
        };
        let account = |&(kind, prior)| Account { kind, prior, gains: Cell::new(1.0), steps: Cell::new(1000.0) };
        let ranked = sorted_by(radii.len(), |ball| radii[ball]);
        Self { accounts: priors.iter().map(account).collect(), ranked, has_jumped: Cell::new(false) }
    }

    /// A placement near a minimum, or `None` if the move came to nothing.
    pub async fn perturb(&self, walker: &mut Walker<'_>, from: &Minimum) -> Option<(Placement, Made)> {
        let (problem, account) = (walker.problem, self.choose(&mut walker.rng));
        let (mut placement, mut swapped) = (from.candidate.placement.clone(), None);
        match self.accounts[account].kind {
            Move::Shake => bulk::shake_all(problem, &mut placement, &mut walker.rng),
            Move::Stir => bulk::stir(problem, from, &mut placement, &mut walker.rng),
            Move::Shear => bulk::shear(problem, &mut placement, &mut walker.rng),
            Move::Relocate => relocate::relocate(walker, &self.ranked, from, &mut placement),
            Move::Swap => {
                swapped = swap::swap(&self.ranked, from, &mut placement, &mut walker.rng);
                if swapped.is_none() {
                    relocate::relocate(walker, &self.ranked, from, &mut placement);
                }
            }
            Move::Heat => {
                let steps;
                (placement, steps) = Box::pin(heat::heat(walker, &from.candidate)).await;
                self.accounts[account].steps.update(|so_far| so_far + f64::from(steps));
            }
            Move::Jump => {
                if !self.has_jumped.replace(true) {
                    walker.search.ran(Global::Jump);
                }
                let (landed, steps) = Box::pin(jump::jump(walker, &from.candidate)).await;
                self.accounts[account].steps.update(|so_far| so_far + f64::from(steps));
                placement = landed?;
            }
        }
        Some((placement, Made { account, swapped }))
    }

    /// Books the steps of a move's descent, and whether it led to a lower minimum.
    pub fn credit(&self, made: &Made, has_gained: bool, steps: u32) {
        let account = &self.accounts[made.account];
        account.gains.update(|gains| MEMORY * gains + (1.0 - MEMORY) + f64::from(has_gained));
        account.steps.update(|so_far| MEMORY * so_far + f64::from(steps));
    }

    fn choose(&self, rng: &mut Rng) -> usize {
        let weight = |account: &Account| account.prior * account.gains.get() / account.steps.get();
        let mut draw = rng.random::<f64>() * self.accounts.iter().map(weight).sum::<f64>();
        let is_drawn = |account: &Account| {
            draw -= weight(account);
            draw < 0.0
        };
        self.accounts.iter().position(is_drawn).unwrap_or(0)
    }
}
