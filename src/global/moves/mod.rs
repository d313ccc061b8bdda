//! The perturbations of basin hopping, and the choice among them by what each has earned per step.

mod bulk;
mod heat;
mod jump;
mod lift;
mod minimum;
mod patch;
mod relocate;
mod sites;
mod swap;

use std::cell::Cell;

use rand::RngExt;

use crate::engine::job::Placement;
use crate::geometry::vector::sorted_by;
use crate::model::MAX_DIMENSION;
use crate::model::settings::Global;
use crate::random::Rng;
use crate::search::candidate::Candidate;
use crate::search::{Search, Walker};
use crate::strategy::{Hops, MANY_BALLS, Move, Populations};
pub(super) use bulk::unit;
pub(super) use minimum::Minimum;

/// With each use of a move, its account keeps this share of its past.
const MEMORY: f64 = 0.998;
/// The usual gain is the mean of about so many.
const USUAL_OVER: f64 = 33.0;

/// From this many balls a descent costs enough to judge moves in their neighbourhoods first.
pub(super) const PATCHED_BALLS: usize = 200;
/// Each account begins with one gain in so many steps, so that the weights rule until it has a past.
const FIRST_STEPS: f64 = 1000.0;
/// In more dimensions all points of a code are neighbours, and to stir is to shake.
const STIRRED: usize = 5;

/// The moves with their weights at first.
fn priors(search: &Search<'_>, count: usize, is_mixed: bool) -> Vec<(Move, f64)> {
    use Move::{Heat, Jump, Leap, Lift, Patch, Relocate, Shake, Shear, Stir, Swap, Trade, Twist};
    let trade = (Trade, 1.0, search.problem.field.by_kind.classes.len() > 1);
    match search.strategy.hops {
        Hops::Jumps => return vec![(Jump, 1.0), (Leap, 0.3), (Relocate, 0.05)],
        Hops::None | Hops::AllMoves => {}
    }
    if search.problem.goal().is_on_sphere() {
        let d = search.problem.dimension();
        let all = [
            (Shake, 1.0, true),
            (Stir, 0.5, d <= STIRRED),
            (Relocate, 1.0, true),
            (Twist, 0.3, d > 2),
            (Lift, 0.5, d < MAX_DIMENSION),
        ];
        return offered(all);
    } else if !is_mixed {
        return offered([(Shake, 1.0, true), (Stir, 1.0, true), (Relocate, 1.0, true), (Shear, 0.5, true), trade]);
    }
    // Above the plane, many unequal balls are a glass, which gains more from annealing than from single moves.
    let is_glass = count > MANY_BALLS && search.problem.dimension() > 2;
    let all = [
        (Swap, 1.0, true),
        (Leap, 0.3, true),
        (Relocate, 0.5, true),
        (Patch, 0.5, search.problem.balls_are_anonymous() && count >= PATCHED_BALLS),
        (Heat, 10.0, is_glass && search.strategy.populations != Populations::Leading),
        (Stir, 0.05, !is_glass),
        (Shake, 0.02, !is_glass),
        trade,
    ];
    offered(all)
}

/// Without the moves that are switched off, unless that leaves none.
fn used(search: &Search<'_>, all: Vec<(Move, f64)>) -> Vec<(Move, f64)> {
    let used: Vec<_> = all.iter().copied().filter(|(kind, _)| search.strategy.makes(*kind)).collect();
    if used.is_empty() { all } else { used }
}

fn offered(moves: impl IntoIterator<Item = (Move, f64, bool)>) -> Vec<(Move, f64)> {
    moves.into_iter().filter(|row| row.2).map(|(kind, weight, _)| (kind, weight)).collect()
}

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

/// The moves of one phase. All its walkers learn from each.
pub(super) struct MoveMix {
    accounts: Vec<Account>,
    /// The balls from the smallest to the largest.
    ranked: Vec<usize>,
    /// Among unequal balls gains count by their size, or the many small ones of swaps would crowd out all else.
    usual_gain: Option<Cell<f64>>,
    concurrency: usize,
    has_jumped: Cell<bool>,
}

impl MoveMix {
    pub fn new(search: &Search<'_>, radii: &[f64], concurrency: usize) -> Self {
        let is_mixed = !search.problem.goal().varies_each_radius() && radii.iter().any(|radius| *radius != radii[0]);
        let account = |(kind, prior)| Account { kind, prior, gains: Cell::new(1.0), steps: Cell::new(FIRST_STEPS) };
        Self {
            accounts: used(search, priors(search, radii.len(), is_mixed)).into_iter().map(account).collect(),
            ranked: sorted_by(radii.len(), |ball| radii[ball]),
            usual_gain: is_mixed.then(Cell::default),
            concurrency,
            has_jumped: Cell::new(false),
        }
    }

    /// A placement near a minimum, or `None` if the move came to nothing.
    pub async fn perturb(&self, walker: &mut Walker<'_>, from: &Minimum) -> Option<(Placement, Made)> {
        let (problem, account) = (walker.problem, self.choose(&mut walker.rng));
        let (mut placement, mut swapped) = (from.candidate.placement.clone(), None);
        let charge = |steps: f64| self.accounts[account].steps.update(|so_far| so_far + steps);
        match self.accounts[account].kind {
            Move::Shake => bulk::shake_all(problem, &mut placement, &mut walker.rng),
            Move::Stir => bulk::stir(problem, from, &mut placement, &mut walker.rng),
            Move::Shear => bulk::shear(problem, &mut placement, &mut walker.rng),
            Move::Twist => bulk::twist(problem, &mut placement, &mut walker.rng),
            Move::Lift => charge(lift::lift(walker, &from.candidate, &mut placement) * self.concurrency as f64),
            Move::Relocate => relocate::relocate(walker, &self.ranked, from, &mut placement),
            Move::Swap => {
                swapped = swap::swap(&self.ranked, from, &mut placement, &mut walker.rng);
                if swapped.is_none() {
                    relocate::relocate(walker, &self.ranked, from, &mut placement);
                }
            }
            Move::Trade => swap::trade(&problem.field.by_kind, from, &mut placement, &mut walker.rng)?,
            Move::Heat => {
                let steps;
                (placement, steps) = Box::pin(heat::heat(walker, &from.candidate)).await;
                charge(steps.into());
            }
            Move::Patch => {
                let (has_moved, steps) = patch::patch(walker, &self.ranked, from, &mut placement);
                // The host works alone, in which time the walkers could make a step each.
                charge(steps * self.concurrency as f64);
                has_moved.then_some(())?;
            }
            kind @ (Move::Jump | Move::Leap) => {
                if !self.has_jumped.replace(true) {
                    walker.search.run.ran(Global::Jump);
                }
                let (landed, steps) = if kind == Move::Jump {
                    Box::pin(jump::jump(walker, &from.candidate)).await
                } else {
                    Box::pin(jump::leap(walker, &from.candidate)).await
                };
                charge(steps.into());
                placement = landed?;
            }
        }
        Some((placement, Made { account, swapped }))
    }

    /// Books the steps of a move's descent, and by how much it has lowered the value.
    pub fn credit(&self, made: &Made, gain: f64, steps: u32) {
        let worth = match &self.usual_gain {
            Some(usual) if gain > 0.0 && gain.is_finite() => {
                usual.update(|usual| if usual > 0.0 { usual + (gain - usual) / USUAL_OVER } else { gain });
                gain / usual.get()
            }
            _ => f64::from(gain > 0.0),
        };
        let account = &self.accounts[made.account];
        account.gains.update(|gains| MEMORY * gains + (1.0 - MEMORY) + worth);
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
