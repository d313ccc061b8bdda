//! An optimum in more digits than a double has.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::decimal::Numerals;
use super::solution::Packing;

/// A packing in decimals, which are feasible exactly as they stand.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Precise {
    /// So many digits of the objective are right. A few more are written, which keep the rounding from causing an overlap.
    pub digits: usize,
    /// As that of the solution.
    pub objective: String,
    /// Whether the contacts fix every ball that is no rattler, but for the container's own symmetry.
    #[serde(default)]
    pub is_fixed: bool,
    /// The container's free sizes.
    #[serde(default)]
    pub sizes: Vec<String>,
    /// One row per ball.
    pub centers: Vec<Vec<String>>,
    /// One per ball.
    pub radii: Vec<String>,
}

impl Precise {
    /// The same balls as a packing of doubles has, with these numerals.
    pub(crate) fn packing(&self, like: &Packing) -> Result<Packing, String> {
        let (count, mut numerals) = (like.radii.len(), Numerals::default());
        let is_whole = |row: &Vec<String>| row.len() * count == like.centers.len();
        if (self.centers.len(), self.radii.len(), self.sizes.len()) != (count, count, like.sizes.len())
            || !self.centers.iter().all(is_whole)
        {
            return Err("its centers, radii or sizes are not as many as the solution's".into());
        }
        let mut packing = Packing { kinds: like.kinds.clone(), ..Packing::default() };
        for (center, radius) in self.centers.iter().zip(&self.radii) {
            packing.centers.extend(numerals.extend(center)?);
            packing.radii.extend(numerals.extend(std::slice::from_ref(radius))?);
        }
        packing.sizes = numerals.extend(&self.sizes)?;
        Ok(Packing { written: Some(Arc::new(numerals)), ..packing })
    }
}
