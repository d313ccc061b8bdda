//! The energy of a replica and its gradient, from the listed pairs, the walls and the rules.

use fearless_simd::{f32x8, prelude::*};

use super::Cells;
use super::sites::{place, total};
use crate::engine::cpu::annealing::state::press;
use crate::engine::cpu::simd::{LANES, read, unrolled, write};
use crate::engine::cpu::walls::{Sizes, add_simple};
use crate::engine::field::Field;
use crate::engine::reference::{LEAST_CONTACT, nearest_image, rule_violation};
use crate::geometry::wall::Length;

/// The sizes of one replica, and their slopes.
struct SizeSlopes<'a>(&'a [f64], &'a mut [f64]);

impl<S: Simd> Sizes<S, f32x8<S>> for SizeSlopes<'_> {
    #[inline(always)]
    fn at(&self, simd: S, length: Length) -> f32x8<S> {
        f32x8::splat(simd, length.at(self.0) as f32)
    }

    #[inline(always)]
    fn pull(&mut self, _: S, length: Length, derivative: f32x8<S>) {
        if length.is_free() {
            length.pull(f64::from(total(derivative)), self.1);
        }
    }

    /// An absent ball is too thin to touch a wall.
    #[inline(always)]
    fn live(&self, simd: S, _: usize) -> f32x8<S> {
        f32x8::splat(simd, 1.0)
    }
}

/// What a ball needs at the walls beyond its radius as the sites have it.
#[inline(always)]
pub(super) fn wall_gap(field: &Field) -> f64 {
    field.wall_gap - field.min_gap / 2.0
}

impl Cells {
    /// Writes the output and the sizes' slopes, and returns the energy.
    #[inline(always)]
    pub(super) fn evaluate<S: Simd, const N: usize>(&mut self, simd: S) -> f32 {
        self.slopes.copy_from_slice(&self.loads);
        let mut squares = self.press_walls::<S, N>(simd);
        let is_plain = !self.sites.is_periodic && !self.field.scales_radii;
        squares += if is_plain { self.add_pairs::<S, N, true>(simd) } else { self.add_pairs::<S, N, false>(simd) };
        0.5 * (squares + self.add_rules::<N>() as f32)
    }

    /// Makes the output that of the walls alone. Returns the sum of the squared violations, as do the next two.
    #[inline(always)]
    pub(super) fn press_walls<S: Simd, const N: usize>(&mut self, simd: S) -> f32 {
        let (d, field, mut squares) = (unrolled::<N>(self.layout.dimension), &*self.field, 0.0);
        self.output.fill(0.0);
        if self.has_simple_walls {
            let (gap, mut sizes) =
                (f32x8::splat(simd, wall_gap(field) as f32), SizeSlopes(&self.sizes, &mut self.slopes));
            return total(add_simple::<S, _, N>(
                simd,
                &field.region,
                &mut sizes,
                gap,
                &self.sites.bodies,
                &mut self.output,
            ));
        }
        for &site in &self.lists.by_walls {
            let (x, mut by_center) = (self.sites.center::<N>(site).map(f64::from), [0.0; N]);
            let need = f64::from(self.sites.radius(site)) + wall_gap(field);
            let pressed = press(field, &x[..d], need, &self.sizes, [&mut by_center[..d], &mut self.slopes]);
            for (row, term) in by_center[..d].iter().chain(&[pressed.total, pressed.squares]).enumerate() {
                self.output[place(site, row, d + 2)] = *term as f32;
            }
            squares += pressed.squares as f32;
        }
        squares
    }

    /// Each pair is met from both its cells. If `PLAIN`, no size has a part in a pair.
    #[inline(always)]
    fn add_pairs<S: Simd, const N: usize, const PLAIN: bool>(&mut self, simd: S) -> f32 {
        let (sites, d, zero) = (&self.sites, unrolled::<N>(self.layout.dimension), f32x8::splat(simd, 0.0));
        let (bodies, mut squares, mut by_factor, mut by_period) = (&*sites.bodies, zero, zero, [zero; N]);
        let (mut center, mut force, mut apart, mut turns) = ([zero; N], [zero; N], [zero; N], [zero; N]);
        let cells = bodies.chunks_exact((d + 1) * LANES).zip(self.output.chunks_exact_mut((d + 2) * LANES));
        for (cell, (body, output)) in cells.enumerate() {
            for axis in 0..d {
                (center[axis], force[axis]) = (read(simd, body, axis), zero);
            }
            let (radius, mut by_radius): (f32x8<S>, _) = (read(simd, body, d), zero);
            for other in self.lists.of(cell) {
                let (other, mut squared) = (&bodies[*other as usize..][..=d * LANES], zero);
                for axis in 0..d {
                    apart[axis] = center[axis] - other[axis * LANES];
                    if !PLAIN {
                        turns[axis] = (apart[axis] * sites.inverse_periods[axis]).round_ties_even();
                        apart[axis] = turns[axis].mul_add(-sites.periods[axis], apart[axis]);
                    }
                    squared = if axis == 0 { apart[0] * apart[0] } else { apart[axis].mul_add(apart[axis], squared) };
                }
                let contact = (radius + other[d * LANES]).max(LEAST_CONTACT as f32);
                // A ball meets itself at a distance of 0.
                let phi = squared.simd_gt(zero).select(contact.mul_add(contact, -squared).max(zero), zero);
                let push = phi / (contact * contact);
                squares = push.mul_add(phi, squares);
                for axis in 0..d {
                    force[axis] = push.mul_add(apart[axis], force[axis]);
                    if !PLAIN {
                        by_period[axis] = (push * apart[axis]).mul_add(turns[axis], by_period[axis]);
                    }
                }
                if !PLAIN {
                    by_radius = (push * contact).mul_add(push.mul_add(-0.25, 0.5), by_radius);
                }
            }
            for (axis, force) in force[..d].iter().enumerate() {
                write(output, axis, force.mul_add(-0.5, read::<S, f32x8<S>>(simd, output, axis)));
            }
            if !PLAIN {
                let radii = read::<S, f32x8<S>>(simd, &self.seated.radii, cell).max(zero);
                by_factor = (by_radius + read::<S, f32x8<S>>(simd, output, d)).mul_add(radii, by_factor);
            }
        }
        if self.field.scales_radii {
            self.slopes[0] += f64::from(total(by_factor));
        }
        for (period, derivative) in
            self.field.region.periods.iter().zip(by_period).filter(|(period, _)| period.is_free())
        {
            period.pull(0.25 * f64::from(total(derivative)), &mut self.slopes);
        }
        0.125 * total(squares)
    }

    fn add_rules<const N: usize>(&mut self) -> f64 {
        let (field, d, mut squares) = (&*self.field, self.layout.dimension, 0.0);
        for rule in &field.rules {
            let sites = rule.balls.map(|rank| self.site_of[rank]);
            let [a, b] = sites.map(|site| self.sites.center::<N>(site).map(f64::from));
            let (length, direction, image) = nearest_image(&a, &b, &self.sites.periods.map(f64::from)[..d]);
            let radii = f64::from(self.seated.radii[sites[0]] + self.seated.radii[sites[1]]);
            let (violation, sign) = rule_violation(rule, length - radii * field.factor(&self.sizes), 0.0);
            for (axis, force) in direction[..d].iter().map(|x| x * sign * violation).enumerate() {
                self.output[place(sites[0], axis, d + 2)] -= force as f32;
                self.output[place(sites[1], axis, d + 2)] += force as f32;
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
