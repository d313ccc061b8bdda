//! The distinct local optima of a search, and how often each was hit.

use serde::{Deserialize, Serialize};

use super::count::whole_if_possible;

/// Only the densest are listed, since in high dimensions nearly every start ends somewhere new.
const MOST_LISTED: usize = 100;
/// Densities that differ by at most this share count as equal.
pub(super) const SAME_DENSITY: f64 = 1e-9;

/// Optima with the same density and kissing number count as one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Optimum {
    pub density: f64,
    #[serde(serialize_with = "whole_if_possible")]
    pub kissing: f64,
    pub hits: u64,
    /// The first start that ended here, and how that was made.
    pub start: u64,
    pub method: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
}

/// Whether the first `[density, kissing]` is better. Between equal densities the kissing number decides.
pub(super) fn beats([density, kissing]: [f64; 2], [other, other_kissing]: [f64; 2]) -> bool {
    if (density - other).abs() <= SAME_DENSITY * other { kissing > other_kissing } else { density > other }
}

impl Optimum {
    pub fn merit(&self) -> [f64; 2] {
        [self.density, self.kissing]
    }

    /// Enters this optimum in a list that runs from the best down.
    pub fn enter(self, list: &mut Vec<Self>) {
        let place = list.iter().position(|known| !beats(known.merit(), self.merit())).unwrap_or(list.len());
        match list.get_mut(place).filter(|known| !beats(self.merit(), known.merit())) {
            Some(known) => {
                let hits = known.hits.saturating_add(self.hits);
                let name = known.name.take().or(self.name.clone());
                if self.start < known.start {
                    *known = self;
                }
                (known.hits, known.name) = (hits, name);
            }
            None => list.insert(place, self),
        }
        list.truncate(MOST_LISTED);
    }
}
