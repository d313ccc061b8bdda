//! The pairs that may touch and the balls that may touch a wall, until one has moved or grown by half the skin.

use fearless_simd::prelude::*;

use super::sites::Sites;
use crate::engine::annealing::SKIN;
use crate::engine::cpu::simd::{LANES, unrolled};
use crate::engine::field::Field;

#[derive(Default)]
pub(super) struct Lists {
    pub pairs: Vec<[u16; 2]>,
    pub by_walls: Vec<u16>,
    /// The balls and the sizes as they were listed. There are none while the lists are void.
    coordinates: Vec<f32>,
    radii: Vec<f32>,
    sizes: Vec<f64>,
    travels: Vec<f32>,
}

impl Lists {
    pub fn void(&mut self) {
        self.radii.clear();
    }

    /// Makes the lists anew if they may miss a contact. A contact may have begun within the last cycle.
    #[inline(always)]
    pub fn renew<S: Simd, const N: usize>(&mut self, simd: S, field: &Field, sites: &mut Sites, sizes: &[f64]) {
        if !self.radii.is_empty() && !self.are_stale::<N>(field, sites, sizes) {
            return;
        }
        let (d, skin) = (unrolled::<N>(sites.dimension), crate::knob("SKIN", SKIN as f64) as f32);
        sites.measure_cells();
        self.pairs.clear();
        self.by_walls.clear();
        for site in 0..sites.count {
            let (center, radius) = (sites.center::<N>(site), sites.radii[site]);
            sites.near(
                simd,
                (&center, radius + skin),
                site / LANES,
                #[inline(always)]
                |cell, squared, contact| {
                    let later = u64::MAX << (site + 1).saturating_sub(cell * LANES);
                    let mut lanes = squared.simd_lt(contact * contact).to_bitmask() & later;
                    while lanes != 0 {
                        self.pairs.push([site as u16, (cell * LANES) as u16 + lanes.trailing_zeros() as u16]);
                        lanes &= lanes - 1;
                    }
                },
            );
            let reach = f64::from(radius + skin) + field.wall_gap - field.min_gap / 2.0;
            if field.region.depth(&center.map(f64::from)[..d], sizes, reach) < reach {
                self.by_walls.push(site as u16);
            }
        }
        self.coordinates.clone_from(&sites.coordinates);
        self.radii.clone_from(&sites.radii);
        self.sizes = sizes.to_vec();
    }

    #[inline(always)]
    fn are_stale<const N: usize>(&mut self, field: &Field, sites: &Sites, sizes: &[f64]) -> bool {
        let changes = sizes.iter().zip(&self.sizes).zip(&field.sizes);
        let shift: f64 = changes.map(|((now, then), size)| (now - then).abs() * size.leverage).sum();
        let shift = if field.scales_radii { 0.0 } else { shift as f32 };
        let room = crate::knob("SKIN", SKIN as f64) as f32 * crate::knob("ROOM", 0.5) as f32 - shift;
        self.travels.clear();
        self.travels.resize(sites.stride, 0.0);
        let runs = sites.coordinates.chunks_exact(sites.stride).zip(self.coordinates.chunks_exact(sites.stride));
        for (axis, (now, then)) in runs.enumerate() {
            for ((travel, now), then) in self.travels.iter_mut().zip(now).zip(then) {
                *travel += sites.nearest(axis, now - then).powi(2);
            }
        }
        let balls = self.travels.iter().zip(&sites.radii).zip(&self.radii);
        balls.fold(false, |is_stale, ((travel, now), then)| is_stale | (*travel >= (room - (now - then)).max(0.0).powi(2)))
    }
}
