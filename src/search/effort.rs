//! How width becomes depth. The work that the budget affords sets how long the chains are, and so how many there are.
//! The width then sets how many walkers serve each, so that a chain ends in a small part of the run on any device.

use crate::run::Outlook;

/// With fewer hops per walker, a phase is over before selection and cooling have acted.
const LEAST_DEPTH: usize = 16;
/// A chain is sized for this many times the work done so far, so that a run that is ended early has had whole chains too.
const FORESIGHT: f64 = 4.0;
/// Before any work is done, a run is taken to afford this many descents in each slot.
const FIRST_DEPTH: f64 = 100.0;
/// This many chains follow each other within the work that is foreseen, so that later ones learn from earlier ones.
const GENERATIONS: f64 = 4.0;
/// A chain's length over the cube root of the shortest chains afforded. Unequal balls gain more from many funnels.
const GROWTH_FOR_EQUAL: f64 = 0.7;
const GROWTH_FOR_UNEQUAL: f64 = 0.15;
/// The descents of a whole chain per hop of its first phase, about.
const DESCENTS_PER_HOP: f64 = 2.0;

/// The size of the next start.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// How many times as long as the shortest chain it is.
    pub length: f64,
    /// How many descents it keeps in flight.
    pub concurrency: usize,
}

/// The most walkers that a chain of this many hops has work for.
pub(crate) fn most_walkers(hops: usize) -> usize {
    (hops / LEAST_DEPTH).max(1)
}

impl Effort {
    /// The same length for a method whose shortest chain makes about `shortest` hops, with no idle walkers.
    pub(super) fn for_chain(self, shortest: f64) -> Self {
        Self { concurrency: self.concurrency.min(most_walkers((self.length * shortest) as usize)), ..self }
    }

    pub(super) fn within(Outlook { done, left, width, .. }: Outlook, shortest: f64, has_equal_balls: bool) -> Self {
        if shortest < 1.0 {
            return Self { length: 1.0, concurrency: 1 };
        }
        let growth = if has_equal_balls { GROWTH_FOR_EQUAL } else { GROWTH_FOR_UNEQUAL };
        let afforded = (FORESIGHT * done).min(done + left).max(width as f64 * FIRST_DEPTH);
        let length = (growth * (afforded / shortest).cbrt()).max(1.0);
        // The descents that the whole run makes while this chain lasts. The last chains must end before the run does.
        let meanwhile = (afforded / GENERATIONS).min(if done > 0.0 { left / 2.0 } else { f64::INFINITY });
        let chains = meanwhile / (DESCENTS_PER_HOP * length * shortest);
        let concurrency = (width as f64 / chains).ceil() as usize;
        Self { length, concurrency: concurrency.max(1) }.for_chain(shortest)
    }
}

#[test]
fn more_width_gives_the_same_chains_more_walkers_and_more_work_gives_longer_chains() {
    let effort = |done, width| Effort::within(Outlook { done, left: done, width, ..Outlook::default() }, 100.0, false);
    let (narrow, wide, wider, richer) = (effort(1e6, 32), effort(1e6, 2048), effort(1e6, 8192), effort(8e6, 8192));
    assert_eq!((narrow.length, narrow.concurrency), (wider.length, 1));
    assert!(wide.concurrency > 1 && wider.concurrency.abs_diff(4 * wide.concurrency) < 4, "{wide:?}, {wider:?}");
    assert!((richer.length / wider.length - 2.0).abs() < 1e-9 && richer.concurrency < wider.concurrency);
}
