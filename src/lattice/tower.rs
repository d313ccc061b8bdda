//! Layers upon layers of one base, each over a centre of symmetry of that base.
//!
//! Half a lattice vector is such a centre, and so a hole or a saddle. The deepest holes of a tower lie above one that is
//! a deep hole in all the nearest layers at once, which is too rare a place for a random probe.

use rand::RngExt;

use super::cell::Cell;
use super::halt::Halt;
use super::holes::DeepHole;
use crate::geometry::vector::{Vector, ZERO, add_scaled, vector};
use crate::random::Rng;

/// The centres tried for the first layer. Each further layer is one more condition, so it gets twice as many.
const FIRST_TRIES: usize = 32;
/// The probes for a hole of the base, and for one in the view along the base.
const PROBES: [usize; 2] = [24, 12];
/// Holes whose squared radii differ by less are equally deep.
const SAME_DEPTH: f64 = 1e-7;

impl Cell {
    /// This reduced cell with layers up to a dimension. There is only one if the deepest hole is no centre of symmetry.
    pub fn tower(&self, dimension: usize, rng: &mut Rng, halt: Halt<'_>) -> Self {
        let (base, mut tower) = (self.dimension(), self.clone());
        while tower.dimension() < dimension {
            let hole = tower.hole_over_a_centre(base, rng, halt);
            if tower.dimension() == base {
                let probed = self.deep_hole(PROBES[0], rng, halt);
                if probed.norm > hole.norm + SAME_DEPTH {
                    return self.stacked(probed.point, probed.height());
                }
            }
            tower = tower.stacked(hole.point, hole.height());
        }
        tower
    }

    fn hole_over_a_centre(&self, base: usize, rng: &mut Rng, halt: Halt<'_>) -> DeepHole {
        let (mut above, layers) = (ZERO, self.dimension() - base);
        if layers > 0 {
            let view = Self::new(self.basis[base..].iter().map(|row| vector(&row[base..])).collect(), vec![ZERO]);
            above[base..][..layers].copy_from_slice(&view.deep_hole(PROBES[1], rng, halt).point[..layers]);
        }
        let mut best = DeepHole { point: above, norm: 0.0 };
        for _ in (0..FIRST_TRIES << layers.min(8)).take_while(|_| !halt()) {
            let mut point = above;
            self.basis[..base].iter().filter(|_| rng.random()).for_each(|row| add_scaled(&mut point, 0.5, row));
            if self.is_clear(&point, best.norm + SAME_DEPTH, halt) {
                best = self.hole_at(point, halt);
            }
        }
        best
    }

    /// Whether no centre lies within this squared distance of a point.
    fn is_clear(&self, point: &Vector, norm: f64, halt: Halt<'_>) -> bool {
        let mut is_clear = true;
        self.for_each_near(point, norm, halt, |_| {
            is_clear = false;
            -1.0
        });
        is_clear
    }
}
