//! The best distinct optima of a run, and how often each was reached.

use serde::{Deserialize, Serialize};

use super::solution::Packing;

/// A run keeps at most so many.
pub(crate) const MOST_OPTIMA: usize = 10_000;

#[derive(Debug, Clone, Default)]
pub(crate) struct Census {
    /// How many were asked for.
    pub keep: usize,
    /// The best first.
    pub optima: Vec<Optimum>,
}

#[derive(Debug, Clone)]
pub(crate) struct Optimum {
    /// How many starts ended in it.
    pub hits: u64,
    pub objective: f64,
    pub packing: Packing,
}

/// What a file says of a census besides its optima.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Coverage {
    pub keep: usize,
    /// About how many more optima there are that would be among those kept.
    pub unseen: f64,
}

impl Coverage {
    /// Those that were reached once and twice tell of those that never were (Chao 1984, without its bias).
    pub fn of(keep: usize, hits: impl Iterator<Item = u64> + Clone) -> Self {
        let [once, twice] = [1, 2].map(|times| hits.clone().filter(|hits| *hits == times).count() as f64);
        Self { keep, unseen: once * (once - 1.0).max(0.0) / (2.0 * (twice + 1.0)) }
    }

    /// The lines of a summary. Each optimum has its value as text, and its hits.
    pub fn lines(self, optima: impl ExactSizeIterator<Item = (String, u64)>) -> String {
        const SHOWN: usize = 20;
        let count = optima.len();
        let range = if count < self.keep { "in all" } else { "as good as these" };
        let mut lines = vec![format!("{count} distinct; about {:.0} more {range} are unseen", self.unseen)];
        let row = |(rank, (value, hits)): (usize, (String, u64))| format!("{rank:>14}  {value:20} {hits:>9} times");
        lines.extend((1..=SHOWN).zip(optima).map(row));
        lines.extend((count > SHOWN).then(|| format!("{:14}  and {} more", "", count - SHOWN)));
        lines.join("\n")
    }
}

impl Census {
    pub fn coverage(&self) -> Coverage {
        Coverage::of(self.keep, self.optima.iter().map(|optimum| optimum.hits))
    }
}
