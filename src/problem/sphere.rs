//! A spherical code as a problem: a second wall holds the balls at the first.
//!
//! Centres may lie up to `4 / R` below a sphere of radius `R`, and still be no closer when they are moved out to it. So
//! the two walls leave room between them, which the local methods need, and the optimum is that of the code.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{Problem, jamming_density};
use crate::engine::field::{Cost, Field};
use crate::engine::job::Placement;
use crate::geometry::sphere::radius_for_angle;
use crate::geometry::wall::{Length, Wall};
use crate::model::sphere::Directions;

/// The room between the walls at most, in radii.
const DEPTH: f64 = 0.25;

/// Adds the inner wall, and returns a size at which the balls about fit.
pub(super) fn confine(field: &mut Field, count: usize) -> Vec<f64> {
    let (d, size) = (field.dimension(), radius_for_angle(likely_angle(field.dimension(), count).to_degrees()));
    let radius = Length { base: -2.0 - DEPTH.min(1.0 / size), slope: 1.0, variable: 0 };
    let (center, axis, half_height) = (vec![Length::default(); d], vec![0.0; d], Length::default());
    field.region.walls.push(Wall::Round { center, axis, radius, half_height, sign: -1.0 });
    field.cost = Cost::Linear { slope: 1.0 / (size - 1.0) };
    field.sizes[0].first = size;
    vec![size]
}

/// The angle at which the caps cover as much of the sphere as a random bed would of its space.
fn likely_angle(d: usize, count: usize) -> f64 {
    const RINGS: usize = 20_000;
    let area = |ring: usize| ((ring as f64 + 0.5) * PI / RINGS as f64).sin().powi(d as i32 - 2);
    let mut left = (0..RINGS).map(area).sum::<f64>() * jamming_density(d - 1).min(1.0) / count as f64;
    let rings = (0..RINGS).take_while(|ring| {
        left -= area(*ring);
        left > 0.0
    });
    let widest = if count > d + 1 && d > 2 { FRAC_PI_2 } else { (-1.0 / (count as f64 - 1.0)).acos() };
    (2.0 * PI * rings.count().max(1) as f64 / RINGS as f64).min(widest)
}

impl Problem {
    pub fn directions(&self, placement: &Placement) -> Directions {
        Directions::of(self.dimension(), placement.centers.clone())
    }

    /// Balls at the wall of the first size.
    pub fn at_wall(&self, directions: &Directions) -> Placement {
        let centers = directions.coordinates.iter().map(|x| x * (self.sizes[0] - 1.0)).collect();
        self.placed(&vec![0; directions.len()], centers)
    }

    /// The code's field with more axes, along which the centres may go `room` either way.
    pub fn lifted(&self, axes: usize, room: f64) -> Field {
        let (mut field, d) = ((*self.field).clone(), self.dimension() + axes);
        let region = &mut field.region;
        for wall in &mut region.walls {
            if let Wall::Round { center, axis, .. } = wall {
                center.resize(d, Length::default());
                axis.resize(d, 0.0);
            }
        }
        let sides = |axis| [-1.0, 1.0].map(|sign| Wall::Side { axis, sign, offset: Length::fixed(1.0 + room) });
        region.walls.extend((region.dimension..d).flat_map(sides));
        region.periods.resize(d, Length::default());
        region.dimension = d;
        field
    }
}
