//! How a caller watches a run and ends it early.

use super::solution::Solution;

/// A glance at a running search.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The time since the run began.
    pub seconds: f64,
    /// The time left, if the run has a limit.
    pub seconds_left: Option<f64>,
    /// How many starts have ended.
    pub starts: u64,
    /// The best verified objective so far.
    pub best: Option<f64>,
    /// The density that a `fit` has reached so far.
    pub density: Option<f64>,
    /// What is being done to a single bed, in words.
    pub stage: Option<String>,
    /// It rises with a better result whose objective may be the same.
    pub(crate) improvements: usize,
}

/// Watches a run. Every method is called on the thread that began the run.
pub trait Monitor {
    /// Called about twenty times a second. Return `true` to end the search; the best packing is still polished.
    fn progress(&mut self, _progress: &Progress) -> bool {
        false
    }

    /// Called with the best verified packing when it has improved, at most once in a few seconds.
    fn improved(&mut self, _solution: &Solution) {}

    /// Asked as often as `progress`, for a packing of the same instance that was found elsewhere. If that is valid and
    /// better, the search keeps it and goes on from it. A run with a count of starts does not ask, so that it replays.
    fn offer(&mut self) -> Option<Solution> {
        None
    }

    /// Called with a sentence for the user, such as the budget that was chosen.
    fn note(&mut self, _text: &str) {}
}

/// The silent monitor.
impl Monitor for () {}
