//! What a search is given to begin from.

use crate::model::solution::Packing;
use crate::model::sphere::Directions;

#[derive(Clone, Copy, Default)]
pub(crate) struct Given<'a> {
    /// It has the instance's balls, and need not be valid.
    pub packing: Option<&'a Packing>,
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
