//! The second derivatives of the constraints and of the cost.

use super::{ActiveSet, Constraint, Iterate};
use crate::geometry::axis::leave_core;
use crate::geometry::region::WallId;
use crate::geometry::vector::{ZERO, norm, vector};
use crate::geometry::wall::{Length, Wall};

/// A shape gives its exact gradient only; central differences of it at this distance are good to about 1e-10.
const NUDGE: f64 = 1e-5;
/// A round wall's distance has a kink at its core. This near to it, differences see the kink and the formula does not.
const KINK: f64 = 100.0 * NUDGE;

/// The place of an entry in a lower triangle that is stored row by row.
fn entry(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

impl ActiveSet<'_> {
    /// Adds `weight` times a constraint's Hessian to a lower triangle over its own variables. The set must have been
    /// evaluated at the point.
    pub(in crate::local) fn add_curvature(&self, k: usize, at: &Iterate<'_>, weight: f64, triangle: &mut [f64]) {
        match self.constraints[k] {
            Constraint::Bound { .. } => {}
            Constraint::Pair { .. } | Constraint::Rule { .. } => self.add_link_curvature(k, at, weight, triangle),
            Constraint::Wall { ball, id } => match self.field.limits(&[]).wall(id) {
                Some(Wall::Plane { .. } | Wall::Side { .. }) => {}
                Some(Wall::Round { center, axis, half_height, sign, .. })
                    if self.is_still(center, axis, *half_height) =>
                {
                    let (mut away, d) = (vector(self.center(at.z, ball)), center.len());
                    away.iter_mut().zip(center).for_each(|(x, center)| *x -= center.base);
                    leave_core(&mut away[..d], axis, half_height.base);
                    let length = norm(&away[..d]);
                    if length > KINK {
                        let bend = -sign * weight / length;
                        add_across(&self.slopes[self.starts[k]..][..d], bend, [0, 0], triangle);
                        for i in (0..d).filter(|_| half_height.base > 0.0) {
                            (0..=i).for_each(|j| triangle[entry(i, j)] -= bend * axis[i] * axis[j]);
                        }
                    } else {
                        self.add_wall_curvature(ball, id, at, weight, triangle);
                    }
                }
                Some(Wall::Round { .. } | Wall::Faceted(_)) | None => {
                    self.add_wall_curvature(ball, id, at, weight, triangle)
                }
            },
        }
    }

    /// Whether a round wall's distance is that from a fixed point or axis, less its radius.
    fn is_still(&self, center: &[Length], axis: &[f64], half_height: Length) -> bool {
        let (periods, is_tube) = (&self.field.region.periods, half_height.base.is_infinite());
        let stays = |k: usize| !center[k].is_free() && (periods[k] == Length::default() || axis[k].abs() == 1.0);
        (is_tube || half_height == Length::default()) && (0..center.len()).all(stays)
    }

    fn add_wall_curvature(&self, ball: usize, id: WallId, at: &Iterate<'_>, weight: f64, triangle: &mut [f64]) {
        let (d, count) = (self.field.dimension(), self.stride + at.sizes.len());
        let moving = if self.field.scales_radii { self.stride } else { count };
        let mut numbers = [self.center(at.z, ball), &at.sizes, &vec![0.0; 2 * count]].concat();
        let (place, slopes) = numbers.split_at_mut(d + at.sizes.len());
        for a in (0..d).chain(self.stride..moving) {
            let (moved, rate) = a.checked_sub(self.stride).map_or((a, 1.0), |size| (d + size, self.size_steps[size]));
            let middle = place[moved];
            slopes.fill(0.0);
            for (nudge, slopes) in [-NUDGE, NUDGE].into_iter().zip(slopes.chunks_mut(count)) {
                place[moved] = middle + nudge * rate;
                self.wall(id, &place[..d], &place[d..], slopes);
            }
            place[moved] = middle;
            (0..=a).for_each(|b| triangle[entry(a, b)] += weight * (slopes[count + b] - slopes[b]) / (2.0 * NUDGE));
        }
    }

    fn add_link_curvature(&self, k: usize, at: &Iterate<'_>, weight: f64, triangle: &mut [f64]) {
        let (d, mut direction) = (self.field.dimension(), ZERO);
        let direction = &mut direction[..d];
        let link = self.link(&self.constraints[k], at, direction);
        let (bend, ends) =
            (weight * link.sign / link.length.max(1e-9), if link.balls[0] == link.balls[1] { 0 } else { 2 });
        if ends == 2 {
            for (corner, side) in [([0, 0], 1.0), ([self.stride, 0], -1.0), ([self.stride; 2], 1.0)] {
                add_across(direction, side * bend, corner, triangle);
            }
        }
        // A free period moves the vector between the centres too. Each move is a variable's place, an axis and a rate.
        let periods = self.field.region.periods.iter().enumerate().filter(|(_, period)| period.is_free());
        let by_periods = periods.map(|(axis, period)| {
            let rate = -f64::from(link.image[axis]) * period.slope * self.size_steps[period.variable];
            (ends.max(1) * self.stride + period.variable, axis, rate)
        });
        let by_balls = (0..ends * d).map(|k| (k / d * self.stride + k % d, k % d, if k < d { 1.0 } else { -1.0 }));
        for (a, i, rate) in by_periods.clone() {
            for (b, j, other) in by_balls.clone().chain(by_periods.clone()).filter(|other| other.0 <= a) {
                triangle[entry(a, b)] += bend * rate * other * (f64::from(i == j) - direction[i] * direction[j]);
            }
        }
    }

    /// The cost's Hessian over the sizes' variables, as the rows of its lower triangle.
    pub(in crate::local) fn cost_curvature(&self, z: &[f64]) -> Vec<f64> {
        let sizes = self.sizes(z);
        let row = |a: usize| {
            let [below, above] = [-NUDGE, NUDGE].map(|nudge| {
                let mut moved = sizes.clone();
                moved[a] += nudge * self.size_steps[a];
                self.cost_slopes(&moved)
            });
            (0..=a).map(move |b| (above[b] - below[b]) / (2.0 * NUDGE))
        };
        (0..sizes.len()).flat_map(row).collect()
    }
}

/// Adds `factor` times the projection across a direction to the block of a triangle that has this first row and column.
fn add_across(direction: &[f64], factor: f64, [row, column]: [usize; 2], triangle: &mut [f64]) {
    for (i, x) in direction.iter().enumerate() {
        for (j, y) in direction.iter().enumerate().take(row + i + 1 - column) {
            triangle[entry(row + i, column + j)] += factor * (f64::from(i == j) - x * y);
        }
    }
}
