//! Swaps and jumps in one replica. Those of one cycle are all judged by the placement as it was before any of them.

use fearless_simd::prelude::*;

use super::Cells;
use super::sites::ABSENT;
use crate::engine::annealing::SCOUTING;
use crate::engine::annealing::noise::{self, DIRECTION, Jumps, Swaps};
use crate::engine::cpu::simd::unrolled;

/// For each site, what a swap would bring.
#[derive(Default)]
pub(super) struct Swapping {
    partners: Vec<usize>,
    radii: Vec<f32>,
    /// Of the squared violations.
    rises: Vec<f32>,
}

#[inline(always)]
fn squared_violation(contact: f32, squared_distance: f32) -> f32 {
    let phi = contact * contact - squared_distance;
    (0.5 * if phi > 0.0 { phi } else { 0.0 } / contact).powi(2)
}

impl Cells {
    #[inline(always)]
    pub(super) fn swap<const N: usize>(&mut self, swaps: Swaps, key: u32, temperature: f32) {
        let Swapping { mut partners, mut radii, mut rises } = std::mem::take(&mut self.swapping);
        let (sites, count) = (&self.sites, self.layout.balls);
        radii.clone_from(&sites.radii);
        rises.clear();
        rises.resize(count, 0.0);
        partners.clear();
        partners.extend(0..count);
        for [a, b] in swaps.pairs().map(|ranks| ranks.map(|rank| self.site_of[rank])) {
            radii.swap(a, b);
            partners.swap(a, b);
        }
        for [a, b] in self.lists.pairs.iter().map(|pair| pair.map(usize::from)).filter(|[a, b]| partners[*a] != *b) {
            let squared = sites.squared_distance::<N>(&sites.center(a), &sites.center(b));
            let own = squared_violation(sites.radii[a] + sites.radii[b], squared);
            rises[a] += squared_violation(radii[a] + sites.radii[b], squared) - own;
            rises[b] += squared_violation(sites.radii[a] + radii[b], squared) - own;
        }
        for site in self.lists.by_walls.iter().map(|site| usize::from(*site)) {
            let [new, old] = self.wall_squares::<N, 2>(&sites.center(site), [radii[site], sites.radii[site]]);
            rises[site] += new - old;
        }
        for ranks @ [low, high] in swaps.pairs() {
            let [a, b] = ranks.map(|rank| self.site_of[rank]);
            let is_allowed = rises[a] + rises[b] < 2.0 * temperature * noise::allowance(key, low);
            if is_allowed && self.balls[low].radius != self.balls[high].radius {
                self.site_of.swap(low, high);
                self.seated.swap(a, b);
                self.sites.radii.swap(a, b);
            }
        }
        self.swapping = Swapping { partners, radii, rises };
    }

    /// The squared violations of the walls by balls of some radii at one place.
    #[inline(always)]
    fn wall_squares<const N: usize, const K: usize>(&self, center: &[f32; N], radii: [f32; K]) -> [f32; K] {
        let (x, needs, mut sums) = (center.map(f64::from), radii.map(|radius| self.need(radius)), [0.0; K]);
        let reach = needs.into_iter().fold(0.0, f64::max);
        self.field.region.near(&x[..unrolled::<N>(self.layout.dimension)], &self.sizes, reach, |_, distance| {
            (0..K).for_each(|k| sums[k] += (needs[k] - distance).max(0.0).powi(2) as f32);
        });
        sums
    }

    #[inline(always)]
    pub(super) fn jump<S: Simd, const N: usize>(&mut self, simd: S, jumps: Jumps, key: u32, temperature: f32) {
        self.sites.measure_cells();
        let mut landings = Vec::new();
        for team in 0..jumps.teams {
            let site = self.site_of[jumps.jumper(team)];
            let (home, radius) = (self.sites.center::<N>(site), self.sites.radii[site]);
            let (nearest, mut landing) = (radius - (self.field.min_gap / 2.0) as f32, None);
            self.sites.radii[site] = ABSENT;
            let own = self.sites.squares_at(simd, (&home, radius)) + self.wall_squares(&home, [radius])[0];
            let mut best = own + 2.0 * temperature * noise::allowance(key, jumps.jumper(team));
            for scout in jumps.scouts(team, self.layout.balls) {
                let place = self.place_beside::<N>(scout, radius, key);
                let pairs = self.sites.squares_at(simd, (&place, radius));
                if pairs < best && self.sites.squared_distance(&place, &home) > nearest * nearest {
                    let squares = pairs + self.wall_squares(&place, [radius])[0];
                    if squares < best {
                        (best, landing) = (squares, Some((site, place)));
                    }
                }
            }
            self.sites.radii[site] = radius;
            landings.extend(landing);
        }
        for (site, place) in landings {
            let places = self.sites.coordinates[site..].iter_mut().step_by(self.sites.stride);
            places.zip(place).for_each(|(x, place)| *x = place);
        }
    }

    /// A random place for a ball beside a scout, in the periodic cell.
    #[inline(always)]
    fn place_beside<const N: usize>(&self, scout: usize, radius: f32, key: u32) -> [f32; N] {
        let (d, mut direction) = (unrolled::<N>(self.layout.dimension), [0.0; N]);
        (0..d).for_each(|axis| direction[axis] = noise::centered(key, scout, DIRECTION + axis));
        let length = direction[..d].iter().fold(1e-12, |sum, part| sum + part * part).sqrt();
        let stretch = (radius + self.widened()(self.balls[scout].radius)) * SCOUTING / length;
        let mut place = self.sites.center::<N>(self.site_of[scout]);
        (0..d).for_each(|axis| place[axis] = self.sites.nearest(axis, place[axis] + stretch * direction[axis]));
        place
    }
}
