//! A replica between its stages, as a row of numbers, and how one is drawn.

use std::ops::Range;

use crate::engine::annealing::{DRAWS, Ensemble, LEADS, noise};
use crate::engine::field::Field;
use crate::engine::job::Placement;
use crate::geometry::vector::{ZERO, add_scaled, dot};
use crate::geometry::wall::Pull;

/// The sizes and then the centres by rank, and after those their speeds in the same order.
#[derive(Debug, Clone, Copy)]
pub(super) struct StateLayout {
    pub sizes: usize,
    pub dimension: usize,
    pub balls: usize,
}

/// What the walls and zones do to one ball: the sums of their violations and of the squares of those.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pressed {
    pub total: f64,
    pub squares: f64,
}

/// Adds the gradient of the walls' energy on a ball at `x`, which must lie in the periodic cell.
#[inline]
pub(super) fn press(field: &Field, x: &[f64], need: f64, sizes: &[f64], by: [&mut [f64]; 2]) -> Pressed {
    let ([by_center, by_size], mut pressed) = (by, Pressed::default());
    field.region.near(x, sizes, need, |id, distance| {
        let violation = need - distance;
        pressed = Pressed { total: pressed.total + violation, squares: pressed.squares + violation * violation };
        let pull = Pull { weight: -violation, center: &mut *by_center, sizes: &mut *by_size };
        field.region.distance(id, x, sizes, |_| Some(pull));
    });
    pressed
}

impl StateLayout {
    pub fn of(field: &Field, ensemble: &Ensemble) -> Self {
        Self { sizes: field.sizes.len(), dimension: field.dimension(), balls: ensemble.radii.len() }
    }

    pub fn len(&self) -> usize {
        2 * self.variables()
    }

    /// A variable's speed comes so many places after it.
    pub fn variables(&self) -> usize {
        self.sizes + self.balls * self.dimension
    }

    pub fn center(&self, rank: usize) -> Range<usize> {
        self.sizes + rank * self.dimension..self.sizes + (rank + 1) * self.dimension
    }

    pub fn placement(&self, state: &[f32], ensemble: &Ensemble) -> Placement {
        let [sizes, centers] =
            [0..self.sizes, self.sizes..self.variables()].map(|range| state[range].iter().map(|x| f64::from(*x)));
        ensemble.placement(centers.collect(), sizes.collect())
    }

    /// Puts a placement at rest into a row.
    pub fn seat(&self, placement: &Placement, state: &mut [f32]) {
        state.fill(0.0);
        state.iter_mut().zip(placement.sizes.iter().chain(&placement.centers)).for_each(|(to, x)| *to = *x as f32);
    }

    /// Draws centres that lie half a radius deep in the container, as far as a few tries find such.
    pub fn draw(&self, field: &Field, ensemble: &Ensemble, [replica_seed, stage_seed]: [u32; 2], state: &mut [f32]) {
        let (d, sizes) = (self.dimension, &ensemble.sizes);
        let keys: [u32; DRAWS] = std::array::from_fn(|draw| noise::key(replica_seed, stage_seed, !(draw as u32)));
        state.fill(0.0);
        state.iter_mut().zip(sizes).for_each(|(to, size)| *to = *size as f32);
        let (mut point, mut by_center, mut by_size) = (ZERO, ZERO, ZERO);
        let (x, by_center) = (&mut point[..d], &mut by_center[..d]);
        for (rank, radius) in ensemble.radii.iter().enumerate() {
            for turn in 0..DRAWS + LEADS {
                if let Some(key) = keys.get(turn) {
                    for (axis, (x, [low, high])) in x.iter_mut().zip(&ensemble.bounds).enumerate() {
                        *x = low + (high - low) * f64::from(noise::centered(*key, rank, axis) + 0.5);
                    }
                }
                by_center.fill(0.0);
                let squares = press(field, x, radius / 2.0, sizes, [by_center, &mut by_size]).squares;
                if squares < 1e-6 {
                    break;
                }
                // Newton's step, which is exact for one wall.
                add_scaled(x, -squares / dot(by_center, by_center).max(squares / 4.0), by_center);
            }
            state[self.center(rank)].iter_mut().zip(&*x).for_each(|(to, x)| *to = *x as f32);
        }
    }
}
