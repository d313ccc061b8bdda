//! Tells the kinds of result apart in files.

use std::path::Path;

use crate::code::holds_code;
use crate::lattice::holds_lattice;

/// What a file holds. It is for the Python package, and no part of the API.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stored {
    Solution,
    Lattice,
    Code,
}

impl Stored {
    /// A file that is of no other kind, or cannot be read ahead, counts as a solution.
    pub fn in_file(path: &Path) -> Self {
        if holds_code(path) {
            Self::Code
        } else if holds_lattice(path) {
            Self::Lattice
        } else {
            Self::Solution
        }
    }
}
