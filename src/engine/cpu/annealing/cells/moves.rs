//! Swaps and jumps in one replica. Those of one cycle are all judged by the placement as it was before any of them.

use fearless_simd::{f32x8, prelude::*};

use super::Cells;
use super::penalty::wall_gap;
use super::sites::{ABSENT, place, squared_violations};
use crate::engine::annealing::SCOUTING;
use crate::engine::annealing::noise::{self, DIRECTION, Jumps, Swaps};
use crate::engine::cpu::simd::{LANES, read, unrolled, write};
use crate::engine::reference::LEAST_CONTACT;

/// For each site, what a swap would bring.
#[derive(Default)]
pub(super) struct Swapping {
    /// Of the pairs whose radii differ: the lower rank, and the two sites.
    pairs: Vec<[usize; 3]>,
    /// The partner's place in the bodies, and its radius.
    partners: Vec<f32>,
    radii: Vec<f32>,
    /// Of the squared violations.
    rises: Vec<f32>,
}

impl Cells {
    #[inline(always)]
    pub(super) fn swap<S: Simd, const N: usize>(&mut self, simd: S, swaps: Swaps, key: u32, temperature: f32) {
        let (d, mut swapping) = (unrolled::<N>(self.layout.dimension), std::mem::take(&mut self.swapping));
        let Swapping { pairs, partners, radii, rises } = &mut swapping;
        pairs.clear();
        swaps.pairs().filter(|[low, high]| self.ranked.radii[*low] != self.ranked.radii[*high]).for_each(
            |[low, high]| {
                pairs.push([low, self.site_of[low], self.site_of[high]]);
            },
        );
        [&mut *partners, radii, rises].into_iter().for_each(|numbers| numbers.resize(self.seated.radii.len(), 0.0));
        rises.fill(0.0);
        // Once with the radii as they are, and once as they would be.
        for sign in [-1.0, 1.0] {
            self.press_walls::<S, N>(simd);
            let cells = self.output.chunks_exact((d + 2) * LANES).zip(self.sites.bodies.chunks_exact((d + 1) * LANES));
            for (cell, (output, body)) in cells.enumerate() {
                let rise =
                    read::<S, f32x8<S>>(simd, output, d + 1).mul_add(sign, read::<S, f32x8<S>>(simd, rises, cell));
                write(rises, cell, rise);
                write(radii, cell, read::<S, f32x8<S>>(simd, body, d));
            }
            let bodies = &mut *self.sites.bodies;
            pairs.iter().for_each(|[_, a, b]| bodies.swap(place(*a, d, d + 1), place(*b, d, d + 1)));
        }
        for &[_, a, b] in &*pairs {
            (partners[a], partners[b]) = (place(b, 0, d + 1) as f32, place(a, 0, d + 1) as f32);
        }
        self.weigh_swaps::<S, N>(simd, &mut swapping);
        for &[low, a, b] in &swapping.pairs {
            if swapping.rises[a] + swapping.rises[b] < 2.0 * temperature * noise::allowance(key, low) {
                self.seat(self.seated.ranks[b] as usize, a);
                self.seat(low, b);
                self.sites.bodies.swap(place(a, d, d + 1), place(b, d, d + 1));
            }
        }
        self.swapping = swapping;
    }

    /// Adds the pairs to the rises. The two that swap keep their contact distance.
    #[inline(always)]
    fn weigh_swaps<S: Simd, const N: usize>(&self, simd: S, Swapping { partners, radii, rises, .. }: &mut Swapping) {
        let (d, sites, zero, mut center) =
            (unrolled::<N>(self.layout.dimension), &self.sites, f32x8::splat(simd, 0.0), [0.0; N]);
        for cell in 0..sites.cells() {
            let (partners, radii): (f32x8<S>, f32x8<S>) = (read(simd, partners, cell), read(simd, radii, cell));
            let mut rise: f32x8<S> = read(simd, rises, cell);
            for at in self.lists.of(cell) {
                let other = &sites.bodies[*at as usize..][..=d * LANES];
                (0..d).for_each(|axis| center[axis] = other[axis * LANES]);
                let (squared, radius) = (sites.squared_distances(simd, cell, &center), other[d * LANES]);
                let new = squared_violations((radii + radius).max(LEAST_CONTACT as f32), squared);
                let old = squared_violations(sites.contacts(simd, cell, radius), squared);
                rise += (squared.simd_gt(zero) & partners.simd_ne(*at as f32)).select(new - old, zero);
            }
            write(rises, cell, rise);
        }
    }

    /// The squared violations of the walls by one ball.
    #[inline(always)]
    fn wall_squares<const N: usize>(&self, center: &[f32; N], radius: f32) -> f32 {
        let (x, need, mut sum) = (center.map(f64::from), f64::from(radius) + wall_gap(&self.field), 0.0);
        let x = &x[..unrolled::<N>(self.layout.dimension)];
        self.field.region.near(x, &self.sizes, need, |_, distance| sum += (need - distance).powi(2));
        sum as f32
    }

    #[inline(always)]
    pub(super) fn jump<S: Simd, const N: usize>(&mut self, simd: S, jumps: Jumps, key: u32, temperature: f32) {
        self.sites.measure_cells();
        let (d, mut landings) = (unrolled::<N>(self.layout.dimension), Vec::new());
        for team in 0..jumps.teams {
            let site = self.site_of[jumps.jumper(team)];
            let (home, radius) = (self.sites.center::<N>(site), self.sites.radius(site));
            let (nearest, mut landing) = (radius - (self.field.min_gap / 2.0) as f32, None);
            self.sites.set_radius(site, ABSENT);
            let own = self.sites.squares_at(simd, &home, radius) + self.wall_squares(&home, radius);
            let mut best = own + 2.0 * temperature * noise::allowance(key, jumps.jumper(team));
            for scout in jumps.scouts(team, self.layout.balls) {
                let place = self.place_beside::<N>(scout, radius, key);
                let pairs = self.sites.squares_at(simd, &place, radius);
                let away = (0..d).map(|axis| self.sites.nearest(axis, place[axis] - home[axis]).powi(2));
                if pairs < best && away.sum::<f32>() > nearest * nearest {
                    let squares = pairs + self.wall_squares(&place, radius);
                    if squares < best {
                        (best, landing) = (squares, Some((site, place)));
                    }
                }
            }
            self.sites.set_radius(site, radius);
            landings.extend(landing);
        }
        for (site, center) in landings {
            (0..d).for_each(|axis| self.sites.bodies[place(site, axis, d + 1)] = center[axis]);
        }
    }

    /// A random place for a ball beside a scout, in the periodic cell.
    #[inline(always)]
    fn place_beside<const N: usize>(&self, scout: usize, radius: f32, key: u32) -> [f32; N] {
        let (d, mut direction) = (unrolled::<N>(self.layout.dimension), [0.0; N]);
        (0..d).for_each(|axis| direction[axis] = noise::centered(key, scout, DIRECTION + axis));
        let length = direction[..d].iter().fold(1e-12, |sum, part| sum + part * part).sqrt();
        let stretch = (radius + self.widened()(self.ranked.radii[scout])) * SCOUTING / length;
        let mut place = self.sites.center::<N>(self.site_of[scout]);
        (0..d).for_each(|axis| place[axis] = self.sites.nearest(axis, place[axis] + stretch * direction[axis]));
        place
    }
}
