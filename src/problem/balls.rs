//! Placements from lists of kinds. Starts and moves handle balls by their kinds, and the radii follow.

use super::Problem;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::sort_by_number;

impl Problem {
    pub fn radius(&self, kind: KindIndex) -> f64 {
        self.kind_radii[kind as usize]
    }

    pub fn radii_of(&self, kinds: &[KindIndex]) -> Vec<f64> {
        kinds.iter().map(|kind| self.radius(*kind)).collect()
    }

    /// From the smallest ball to the largest.
    pub fn sort_by_radius(&self, kinds: &mut [KindIndex]) {
        kinds.sort_unstable_by(|a, b| self.radius(*a).total_cmp(&self.radius(*b)).then(a.cmp(b)));
    }

    /// Balls at these centres, with the first sizes.
    pub fn placed(&self, kinds: &[KindIndex], centers: Vec<f64>) -> Placement {
        Placement { centers, radii: self.radii_of(kinds), kinds: kinds.to_vec(), sizes: self.sizes.clone() }
    }

    pub fn empty(&self) -> Placement {
        self.placed(&[], Vec::new())
    }

    pub fn add_ball(&self, placement: &mut Placement, kind: KindIndex, center: &[f64]) {
        placement.centers.extend(center);
        placement.radii.push(self.radius(kind));
        placement.kinds.push(kind);
    }

    /// The kinds of which a placement leaves some balls over, and how many. The largest comes first.
    pub fn stock(&self, placement: &Placement) -> Vec<(KindIndex, usize)> {
        let mut stock: Vec<_> =
            (0..).zip(self.instance.kinds.iter().map(|kind| kind.count.unwrap_or(usize::MAX))).collect();
        for &kind in &placement.kinds {
            stock[kind as usize].1 = stock[kind as usize].1.saturating_sub(1);
        }
        stock.retain(|(_, left)| *left > 0);
        sort_by_number(&mut stock, |item| -self.radius(item.0));
        stock
    }
}
