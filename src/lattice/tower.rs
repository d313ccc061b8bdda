//! Layers upon layers of one base, each over a centre of symmetry of that base.
//!
//! Half a lattice vector is such a centre, and so a hole or a saddle. The deepest holes of a tower lie above one that is
//! a deep hole in all the nearest layers at once, which is too rare a place for a random probe.

use rand::RngExt;

use super::cell::Cell;
use super::halt::Halt;
use super::holes::{DEEPEST, DeepHole};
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
                let probed = self.seat(self.deep_hole(PROBES[0], rng, halt), halt);
                if probed.norm > hole.norm + SAME_DEPTH {
                    return self.stacked(probed.point, probed.height());
                }
            }
            tower = tower.stacked(hole.point, hole.height());
        }
        tower
    }

    /// No tower on this lattice is denser.
    pub fn densest_tower(&self, dimension: usize) -> f64 {
        let height = DeepHole { point: ZERO, norm: DEEPEST }.height();
        (self.dimension()..dimension).fold(self.clone(), |tower, _| tower.stacked(ZERO, height)).density(1.0)
    }

    /// A hole with the depth that layers can use, since the second and the third must clear this one too.
    fn seat(&self, hole: DeepHole, halt: Halt<'_>) -> DeepHole {
        let depth = |layer: f64| 1.0 - (1.0 - self.hole_at(hole.point.map(|x| layer * x), halt).norm) / (layer * layer);
        DeepHole { norm: hole.norm.min(depth(2.0)).min(depth(3.0)), ..hole }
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
            if best.norm < DEEPEST && self.is_clear(&point, best.norm + SAME_DEPTH, halt) {
                let hole = self.seat(self.hole_at(point, halt), halt);
                best = if hole.norm > best.norm + SAME_DEPTH { hole } else { best };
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

#[test]
fn no_layer_of_a_tower_sinks_into_those_below() {
    use super::halt::NEVER;
    for (d, seed) in (3..=9).flat_map(|d| (0..3).map(move |seed| (d, seed))) {
        let base = Cell::cubic(d, 1);
        let mut tower = base.tower(d + 3, &mut crate::random::stream(seed, 0), NEVER);
        tower.reduce();
        assert!((tower.closest(NEVER).norm - 1.0).abs() < 1e-9, "{d}");
        let straight = Cell::cubic(tower.dimension(), 1).density(1.0);
        assert!((1.99 * straight..=base.densest_tower(tower.dimension()) * (1.0 + 1e-9)).contains(&tower.density(1.0)));
    }
}
