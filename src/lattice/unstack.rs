//! Takes balls that sit on each other apart.
//!
//! The penalty of a pair is bounded, and has no slope where the centres meet. So a high pressure can halve a cell by putting
//! two balls at one place, and no lower pressure parts them again.

use std::collections::BTreeSet;

use super::cell::Cell;
use crate::geometry::vector::{Vector, dot, smallest};
use crate::random::stream;

/// A ball takes the roomiest of so many random places.
const PLACES: usize = 32;

impl Cell {
    /// Enlarges the cell by the room that these balls need, and moves them there. The basis should be reduced.
    pub fn unstack(&mut self, stacked: &BTreeSet<usize>) {
        let growth = self.balls() as f64 / (self.balls() - stacked.len()) as f64;
        self.scale(growth.powf(1.0 / self.dimension() as f64));
        let mut rng = stream(self.volume().to_bits(), 0);
        for &ball in stacked {
            let places = (0..PLACES).map(|_| self.random_point(&mut rng)).map(|place| (self.room_at(&place), place));
            if let Some((_, place)) = places.max_by(|a, b| a.0.total_cmp(&b.0)) {
                self.centers[ball] = place;
            }
        }
    }

    /// About the squared distance to the nearest centre.
    fn room_at(&self, place: &Vector) -> f64 {
        smallest(self.centers.iter().map(|center| self.short_way(center, place)).map(|way| dot(&way, &way)))
    }
}
