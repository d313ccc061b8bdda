//! A timed run and a run with a count of starts are one algorithm. These are the values in which they differ.
//!
//! With a count, a start follows from the seed and its index alone, so the run replays at any width and in any shards.

use super::effort::Effort;
use crate::model::budget::Budget;
use crate::model::goal::Goal;
use crate::strategy::FIRST_DRAWN;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Schedule {
    pub polish: PolishTime,
    /// How many of the best minima are kept for later starts to go on from.
    pub elites: usize,
    /// The size of every chain. Without one it follows from the work that the run affords.
    pub effort: Option<Effort>,
    /// A start that begins from the user's packing whatever its index, so that every shard has one.
    pub given_start: Option<u64>,
    /// From this start on a `fit` may begin from a lattice, even if no random bed is known to have jammed.
    pub first_crystal: u64,
    /// From this start on the engine draws those of a multistart: on the CPU, and on a wide device.
    pub first_drawn: [u64; 2],
    /// So many drawn ends may wait to be tightened.
    pub waiting_ends: usize,
    pub families: Families,
    /// An attempt of `fill` has at most this effort. If it anneals, it has so many walkers at most, and these replicas or
    /// else all that its stream holds.
    pub attempt_effort: f64,
    pub attempt_walkers: usize,
    pub attempt_replicas: Option<usize>,
    /// Whether a jammed bed is annealed again for as long as the run lasts.
    pub reanneals: bool,
}

/// When a tight minimum is polished.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PolishTime {
    /// At once if its balls seem to fit, since its start must know.
    WhenItFits,
    /// In its turn, if it may be the best of the run.
    WhenItLeads,
    /// When it is the best of a start that has ended, whatever the other starts have found.
    AtTheEnd,
}

/// Whose the families of a population are.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Families {
    /// They are one start, which lasts as long as its round.
    OfOneStart,
    /// Each is a start of its own, of a fixed size.
    EachAStart,
}

impl Schedule {
    const TIMED: Self = Self {
        polish: PolishTime::WhenItLeads,
        // Many chains begin at once on a wide device, and fewer elites would send them all into the same few funnels.
        elites: 40,
        effort: None,
        given_start: None,
        first_crystal: u64::MAX,
        first_drawn: [u64::MAX, 0],
        waiting_ends: 32,
        families: Families::OfOneStart,
        attempt_effort: f64::INFINITY,
        attempt_walkers: usize::MAX,
        attempt_replicas: None,
        reanneals: true,
    };

    const COUNTED: Self = Self {
        polish: PolishTime::AtTheEnd,
        elites: 0,
        effort: Some(Effort { length: 4.0, concurrency: 8 }),
        given_start: None,
        // The earliest start that fits wins, so a lattice does only where two random starts have failed.
        first_crystal: 2,
        first_drawn: [FIRST_DRAWN; 2],
        waiting_ends: usize::MAX,
        families: Families::EachAStart,
        attempt_effort: 1.0,
        attempt_walkers: 8,
        attempt_replicas: Some(16),
        reanneals: false,
    };

    pub fn of(goal: &Goal, budget: &Budget) -> Self {
        let schedule = match budget.starts {
            Some(_) => Self::COUNTED,
            None => Self { given_start: budget.start_index(0), reanneals: !budget.is_endless(), ..Self::TIMED },
        };
        Self { polish: if goal.must_fit() { PolishTime::WhenItFits } else { schedule.polish }, ..schedule }
    }

    /// Whether a start may build on what others have found.
    pub fn shares(&self) -> bool {
        self.elites > 0
    }
}
