//! The balls that may touch each cell or an intricate wall, until one has moved or grown by half the skin.

use fearless_simd::{f32x8, prelude::*};

use super::sites::{Sites, place};
use crate::engine::annealing::SKIN;
use crate::engine::cpu::simd::{LANES, read, unrolled};
use crate::engine::field::Field;

#[derive(Default)]
pub(super) struct Lists {
    /// For each cell in turn, where the balls near it have their first coordinates. Its own balls are among them.
    neighbors: Vec<u32>,
    ends: Vec<usize>,
    /// Only where the walls are not simple.
    pub by_walls: Vec<usize>,
    /// The bodies and the sizes as they were listed. There are none while the lists are void.
    bodies: Vec<f32>,
    sizes: Vec<f64>,
}

impl Lists {
    pub fn void(&mut self) {
        self.bodies.clear();
    }

    #[inline(always)]
    pub fn of(&self, cell: usize) -> &[u32] {
        &self.neighbors[self.ends[cell]..self.ends[cell + 1]]
    }

    /// Makes the lists anew if they may miss a contact. One may have begun within the last cycle.
    #[inline(always)]
    pub fn renew<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        field: &Field,
        sites: &mut Sites,
        sizes: &[f64],
        walls: bool,
    ) {
        if !self.bodies.is_empty() && !self.are_stale::<S, N>(simd, field, sites, sizes) {
            return;
        }
        let d = unrolled::<N>(sites.dimension);
        sites.measure_cells();
        self.neighbors.clear();
        self.ends.resize(sites.cells() + 1, 0);
        for cell in 0..sites.cells() {
            let own: [_; LANES] =
                std::array::from_fn(|lane| (sites.center::<N>(cell * LANES + lane), sites.radius(cell * LANES + lane)));
            sites.cells_near(
                simd,
                &sites.bounds(cell, SKIN),
                #[inline(always)]
                |other| {
                    let mut clearances = f32x8::splat(simd, f32::MAX);
                    for (center, radius) in &own[..(sites.count - cell * LANES).min(LANES)] {
                        let reach = sites.contacts(simd, other, radius + SKIN);
                        clearances =
                            clearances.min((-reach).mul_add(reach, sites.squared_distances(simd, other, center)));
                    }
                    let mut lanes = clearances.simd_lt(0.0).to_bitmask();
                    while lanes != 0 {
                        self.neighbors.push(place(other * LANES, 0, d + 1) as u32 + lanes.trailing_zeros());
                        lanes &= lanes - 1;
                    }
                },
            );
            self.ends[cell + 1] = self.neighbors.len();
        }
        let is_by_wall = |site: &usize| {
            let reach = f64::from(sites.radius(*site) + SKIN) + field.wall_gap - field.min_gap / 2.0;
            field.region.depth(&sites.center::<N>(*site).map(f64::from)[..d], sizes, reach) < reach
        };
        self.by_walls = (0..if walls { sites.count } else { 0 }).filter(is_by_wall).collect();
        (self.bodies, self.sizes) = (sites.bodies.to_vec(), sizes.to_vec());
    }

    #[inline(always)]
    fn are_stale<S: Simd, const N: usize>(&self, simd: S, field: &Field, sites: &Sites, sizes: &[f64]) -> bool {
        let changes = sizes.iter().zip(&self.sizes).zip(&field.sizes);
        let shift: f64 = changes.map(|((now, then), size)| (now - then).abs() * size.leverage).sum();
        let room = SKIN / 2.0 - if field.scales_radii { 0.0 } else { shift as f32 };
        let (d, mut excess) = (unrolled::<N>(sites.dimension), f32x8::splat(simd, f32::MIN));
        for (now, then) in sites.bodies.chunks_exact((d + 1) * LANES).zip(self.bodies.chunks_exact((d + 1) * LANES)) {
            let left = (read::<S, f32x8<S>>(simd, then, d) - read::<S, f32x8<S>>(simd, now, d) + room).max(0.0);
            let mut beyond = -left * left;
            for axis in 0..d {
                let moved = sites
                    .all_nearest(axis, read::<S, f32x8<S>>(simd, now, axis) - read::<S, f32x8<S>>(simd, then, axis));
                beyond = moved.mul_add(moved, beyond);
            }
            excess = excess.max(beyond);
        }
        excess.simd_ge(0.0).any_true()
    }
}
