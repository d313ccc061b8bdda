//! Points on a sphere as a packing: unit balls whose centres are equally far from the middle of a ball.

use super::vector::{dot, largest, normalize};
use crate::model::solution::Packing;
use crate::model::sphere::Directions;

impl Directions {
    /// The directions of any vectors. One of length 0 stays so.
    pub fn of(dimension: usize, mut coordinates: Vec<f64>) -> Self {
        coordinates.chunks_exact_mut(dimension).for_each(|x| _ = normalize(x));
        Self { dimension, coordinates }
    }

    /// Each pair once, with its cosine.
    pub fn pairs(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        let earlier = |(j, b)| self.rows().take(j).enumerate().map(move |(i, a)| ([i, j], dot(a, b)));
        self.rows().enumerate().flat_map(earlier)
    }

    /// The cosine between a direction and the nearest of these.
    pub fn nearest_to(&self, x: &[f64]) -> f64 {
        largest(self.rows().map(|row| dot(row, x)))
    }

    /// The distance between the closest two, which f64 knows better than their cosine.
    pub fn least_chord(&self) -> f64 {
        let mut least = 4f64;
        for (index, a) in self.rows().enumerate() {
            for b in self.rows().take(index) {
                least = least.min(a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum());
            }
        }
        least.sqrt()
    }

    /// Unit balls in these directions, as near to the middle as they fit, and the radius of the ball around them.
    pub fn packing(&self) -> Packing {
        let margin = 1.0 + f64::EPSILON * (self.dimension + 8) as f64;
        let reach = 2.0 / (self.least_chord() - 4.0 * f64::EPSILON).max(1e-12) * margin;
        let centers = self.coordinates.iter().map(|x| x * reach).collect();
        Packing {
            centers,
            radii: vec![1.0; self.len()],
            kinds: vec![0; self.len()],
            sizes: vec![(reach + 1.0) * margin],
            ..Packing::default()
        }
    }
}

/// The radius of the ball that holds unit balls this many degrees apart at its wall.
pub(crate) fn radius_for_angle(degrees: f64) -> f64 {
    1.0 + 1.0 / (degrees.to_radians() / 2.0).sin()
}

pub(crate) fn angle_for_radius(radius: f64) -> f64 {
    2.0 * (1.0 / (radius - 1.0).max(1.0)).asin().to_degrees()
}
