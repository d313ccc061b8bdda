//! The energy of a replica and its gradient, from the listed pairs, the walls and the rules.

use super::Cells;
use crate::engine::cpu::annealing::state::press;
use crate::engine::cpu::simd::unrolled;
use crate::engine::reference::{nearest_image, rule_violation};

impl Cells {
    /// Writes the gradient and the sizes' slopes, and returns the energy.
    #[inline(always)]
    pub(super) fn evaluate<const N: usize>(&mut self) -> f32 {
        self.gradient.fill(0.0);
        self.slopes.copy_from_slice(&self.loads);
        let is_plain = !self.sites.is_periodic && !self.field.scales_radii;
        let pairs = if is_plain { self.add_pairs::<N, true>() } else { self.add_pairs::<N, false>() };
        0.5 * (pairs + (self.add_walls::<N>() + self.add_rules::<N>()) as f32)
    }

    /// Returns the sum of the squared violations, as do the next two. If `PLAIN`, no size has a part in a pair.
    #[inline(always)]
    fn add_pairs<const N: usize, const PLAIN: bool>(&mut self) -> f32 {
        let (sites, d) = (&self.sites, unrolled::<N>(self.layout.dimension));
        let (stride, gap) = (sites.stride, self.field.min_gap as f32);
        let mut runs = sites.coordinates.chunks_exact(stride);
        let coordinates: [&[f32]; N] = std::array::from_fn(|_| runs.next().unwrap_or_default());
        let mut runs = self.gradient.chunks_exact_mut(stride);
        let gradient: [&mut [f32]; N] = std::array::from_fn(|_| runs.next().unwrap_or_default());
        let (radii, mut squares, mut by_scale) = (&sites.radii[..stride], 0.0, 0.0);
        let (mut apart, mut turns, mut by_period) = ([0.0; N], [0.0; N], [0.0; N]);
        for pair in &self.lists.pairs {
            let [a, b] = pair.map(usize::from);
            let contact = radii[a] + radii[b];
            let mut phi = contact * contact;
            for axis in 0..d {
                apart[axis] = coordinates[axis][a] - coordinates[axis][b];
                if !PLAIN {
                    turns[axis] = sites.turns(axis, apart[axis]);
                    apart[axis] -= turns[axis] * sites.periods[axis];
                }
                phi -= apart[axis] * apart[axis];
            }
            let phi = if phi > 0.0 { phi } else { 0.0 };
            let push = 0.5 * phi / (contact * contact);
            squares += push * phi;
            for axis in 0..d {
                gradient[axis][a] -= push * apart[axis];
                gradient[axis][b] += push * apart[axis];
                if !PLAIN {
                    by_period[axis] += push * apart[axis] * turns[axis];
                }
            }
            if !PLAIN {
                by_scale += push * contact * (1.0 - push) * (contact - gap);
            }
        }
        if self.field.scales_radii {
            self.slopes[0] += f64::from(by_scale) / self.sizes[0];
        }
        let periods = self.field.region.periods.iter().zip(by_period);
        periods.for_each(|(period, derivative)| period.pull(f64::from(derivative), &mut self.slopes));
        0.5 * squares
    }

    /// The room that a ball needs at the walls, from its radius as the sites have it.
    #[inline(always)]
    pub(super) fn need(&self, radius: f32) -> f64 {
        f64::from(radius) + self.field.wall_gap - self.field.min_gap / 2.0
    }

    #[inline(always)]
    fn add_walls<const N: usize>(&mut self) -> f64 {
        let (d, mut squares) = (unrolled::<N>(self.layout.dimension), 0.0);
        for site in self.lists.by_walls.iter().map(|site| usize::from(*site)) {
            let (x, mut by_center) = (self.sites.center::<N>(site).map(f64::from), [0.0; N]);
            let need = self.need(self.sites.radii[site]);
            let pressed = press(&self.field, &x[..d], need, &self.sizes, [&mut by_center[..d], &mut self.slopes]);
            (0..d).for_each(|axis| self.gradient[axis * self.sites.stride + site] += by_center[axis] as f32);
            if self.field.scales_radii {
                self.slopes[0] += pressed.total * f64::from(self.seated[site].radius);
            }
            squares += pressed.squares;
        }
        squares
    }

    fn add_rules<const N: usize>(&mut self) -> f64 {
        let (field, d, mut squares) = (&*self.field, self.layout.dimension, 0.0);
        for rule in &field.rules {
            let sites = rule.balls.map(|rank| self.site_of[rank]);
            let [a, b] = sites.map(|site| self.sites.center::<N>(site).map(f64::from));
            let (length, direction, image) = nearest_image(&a, &b, &self.sites.periods.map(f64::from)[..d]);
            let radii = f64::from(self.seated[sites[0]].radius + self.seated[sites[1]].radius);
            let (violation, sign) = rule_violation(rule, length - radii * field.factor(&self.sizes), 0.0);
            for (axis, force) in direction[..d].iter().map(|x| x * sign * violation).enumerate() {
                self.gradient[axis * self.sites.stride + sites[0]] -= force as f32;
                self.gradient[axis * self.sites.stride + sites[1]] += force as f32;
                field.region.periods[axis].pull(force * f64::from(image[axis]), &mut self.slopes);
            }
            if field.scales_radii {
                self.slopes[0] += sign * violation * radii;
            }
            squares += violation * violation;
        }
        squares
    }
}
