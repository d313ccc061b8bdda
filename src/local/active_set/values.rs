//! The value of each kind of constraint, and its slopes.

use super::{ActiveSet, Constraint, Iterate};
use crate::engine::reference::nearest_image;
use crate::geometry::neighbors::{HOME, Image};
use crate::geometry::region::WallId;
use crate::geometry::vector::{ZERO, normalize};
use crate::geometry::wall::Pull;

/// The way between the centres of two balls.
pub(super) struct Separation {
    pub balls: [usize; 2],
    pub image: Image,
    pub length: f64,
    /// 1 where the constraint keeps them apart, and -1 where it keeps them together.
    pub sign: f64,
    gap: f64,
}

impl ActiveSet<'_> {
    /// The link of a pair or a rule. Its direction goes into the slice, which has one entry per axis.
    #[inline(always)]
    pub(super) fn link(&self, constraint: &Constraint, at: &Iterate<'_>, direction: &mut [f64]) -> Separation {
        let balls = self.balls_of(constraint);
        let (a, b) = (self.center(at.z, balls[0]), self.center(at.z, balls[1]));
        let (image, sign, gap) = match constraint {
            Constraint::Rule { rule, is_upper } => {
                let rule = &self.field.rules[*rule];
                let (sign, gap) = rule.max_gap.filter(|_| *is_upper).map_or((1.0, rule.min_gap), |most| (-1.0, most));
                (nearest_image(a, b, &at.periods).2, sign, gap)
            }
            Constraint::Pair { image, .. } => {
                (**image, 1.0, self.field.gap(self.given.kinds[balls[0]], self.given.kinds[balls[1]]))
            }
            Constraint::Wall { .. } | Constraint::Bound { .. } => (HOME, 1.0, 0.0),
        };
        (0..a.len()).for_each(|k| direction[k] = a[k] - b[k] - f64::from(image[k]) * at.periods[k]);
        Separation { balls, image, length: normalize(direction), sign, gap }
    }

    /// The room that a wall leaves to a ball of no size. Its gradient by a ball's variables and then by the sizes' is added to `slopes`.
    pub(super) fn wall(&self, id: WallId, center: &[f64], sizes: &[f64], slopes: &mut [f64]) -> f64 {
        let (region, (by_ball, by_size)) = (&self.field.region, slopes.split_at_mut(self.stride));
        let mut wrapped = Vec::new();
        if region.is_periodic() {
            wrapped.extend(center);
            region.wrap(&mut wrapped, sizes);
        }
        let pull = Pull { weight: 1.0, center: &mut by_ball[..center.len()], sizes: by_size };
        let room =
            self.field.limits(sizes).room(id, if wrapped.is_empty() { center } else { &wrapped }, 0.0, |_| Some(pull));
        by_size.iter_mut().zip(&self.size_steps).for_each(|(slope, step)| *slope *= step);
        room
    }

    /// The value of one constraint. Its slopes are appended.
    pub(super) fn value(&self, constraint: &Constraint, at: &Iterate<'_>, slopes: &mut Vec<f64>) -> f64 {
        match *constraint {
            Constraint::Bound { variable, is_upper } => self.bound_value(variable, is_upper, at, slopes),
            Constraint::Wall { ball, id } => self.wall_value(ball, id, at, slopes),
            Constraint::Pair { .. } | Constraint::Rule { .. } => self.link_value(constraint, at, slopes),
        }
    }

    fn bound_value(&self, variable: usize, is_upper: bool, at: &Iterate<'_>, slopes: &mut Vec<f64>) -> f64 {
        let (value, [low, high], unit) = match variable.checked_sub(self.first_size()) {
            Some(k) => (at.sizes[k], [self.field.sizes[k].floor, self.field.sizes[k].ceiling], self.size_steps[k]),
            None => {
                (at.z[variable], [0.0, self.growth.as_ref().map_or(0.0, |g| g.limits[variable / self.stride])], 1.0)
            }
        };
        slopes.push(if is_upper { -1.0 } else { 1.0 });
        (if is_upper { high - value } else { value - low }) / unit
    }

    fn wall_value(&self, ball: usize, id: WallId, at: &Iterate<'_>, slopes: &mut Vec<f64>) -> f64 {
        let own = append_zeros(slopes, self.stride + at.sizes.len());
        let room = self.wall(id, self.center(at.z, ball), &at.sizes, own);
        if self.growth.is_some() {
            own[self.stride - 1] = -id.by_radius();
        }
        if self.field.scales_radii {
            own[self.stride] -= id.by_radius() * self.given.radii[ball] * self.size_steps[0];
        }
        room - id.by_radius() * self.radius(at.z, &at.sizes, ball) - self.padding
    }

    fn link_value(&self, constraint: &Constraint, at: &Iterate<'_>, slopes: &mut Vec<f64>) -> f64 {
        let (field, mut direction) = (self.field, ZERO);
        let direction = &mut direction[..field.dimension()];
        let Separation { balls: [a, b], image, length, sign, gap } = self.link(constraint, at, direction);
        let ends: &[[f64; 2]] = if a == b { &[[0.0, 2.0]] } else { &[[1.0, 1.0], [-1.0, 1.0]] };
        for [side, radii] in ends {
            direction.iter().for_each(|x| slopes.push(sign * side * x));
            if self.growth.is_some() {
                slopes.push(-sign * radii);
            }
        }
        if self.pairs_feel_sizes() {
            let by_size = append_zeros(slopes, at.sizes.len());
            (0..direction.len())
                .for_each(|k| field.region.periods[k].pull(-direction[k] * f64::from(image[k]), by_size));
            if field.scales_radii {
                by_size[0] -= self.given.radii[a] + self.given.radii[b];
            }
            by_size.iter_mut().zip(&self.size_steps).for_each(|(slope, step)| *slope *= sign * step);
        }
        sign * (length - self.radius(at.z, &at.sizes, a) - self.radius(at.z, &at.sizes, b) - gap) - self.padding
    }
}

fn append_zeros(numbers: &mut Vec<f64>, count: usize) -> &mut [f64] {
    let first = numbers.len();
    numbers.resize(first + count, 0.0);
    &mut numbers[first..]
}
