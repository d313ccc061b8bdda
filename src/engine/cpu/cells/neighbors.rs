//! Lists, for each cell of a range, the balls of other cells that are near it.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use super::tree::{Bodies, CellTree, push_lanes};
use crate::engine::cpu::simd::{LANES, unrolled};
use crate::geometry::neighbors::{HOME, Image, boxes_prune_images, images_near, images_of_point};

/// The listed balls of one cell that are seen through the same periodic image.
#[derive(Debug, Clone, Copy)]
pub(super) struct ListRange {
    /// Where the run ends in `balls`.
    pub end: u32,
    /// Where the image begins in `images`; `None` is the cell itself.
    pub image: Option<u32>,
    /// Whether its balls stand still, so that its pairs are met from this side only.
    pub is_still: bool,
}

#[derive(Default)]
pub(super) struct NeighborList {
    /// Per ball, where its first coordinate lies among the bodies' numbers.
    pub balls: Vec<u32>,
    pub runs: Vec<ListRange>,
    /// Where each cell's runs end.
    pub cell_ends: Vec<u32>,
    pub images: Vec<f32>,
    candidates: Vec<u32>,
    spare: Vec<u32>,
    nearby_images: Vec<(Image, u32)>,
}

impl NeighborList {
    /// Lists the balls whose surfaces are less than `reach` from that of a ball of the cell.
    #[inline(always)]
    pub fn build<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        (bodies, tree): (Bodies<'_>, &CellTree),
        cells: Range<usize>,
        periods: &[f64],
        reach: f32,
    ) {
        let d = unrolled::<N>(bodies.dimension);
        self.balls.clear();
        self.runs.clear();
        self.cell_ends.clear();
        self.images.clear();
        let whole = tree.whole_box::<N>();
        for cell in cells {
            if periods.iter().all(|period| *period <= 0.0) {
                self.list_image::<S, N>(simd, (bodies, tree), cell, (&HOME, None), reach);
            } else if boxes_prune_images(periods) {
                let (own, mut images) = (tree.cell_box::<N>(cell), std::mem::take(&mut self.nearby_images));
                images.clear();
                let push = |image: &Image| images.push((*image, 0));
                images_near(periods, [&whole[0], &whole[1]], [&own[0], &own[1]], f64::from(reach), push);
                for (image, _) in &images {
                    let mut shift = [0.0; N];
                    (0..d).for_each(|axis| shift[axis] = (f64::from(image[axis]) * periods[axis]) as f32);
                    let shift = image[..d].iter().any(|step| *step != 0).then_some(shift);
                    self.list_image::<S, N>(simd, (bodies, tree), cell, (image, shift), reach);
                }
                self.nearby_images = images;
            } else {
                self.list_pair_by_pair(bodies, cell, periods, f64::from(reach));
            }
            self.cell_ends.push(self.runs.len() as u32);
        }
    }

    #[inline(always)]
    fn list_image<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        (bodies, tree): (Bodies<'_>, &CellTree),
        cell: usize,
        (image, shift): (&Image, Option<[f32; N]>),
        reach: f32,
    ) {
        let d = unrolled::<N>(bodies.dimension);
        let (rows, corners) = (bodies.cell(cell), tree.cell_box::<N>(cell));
        let (mut own, mut moved) = ([[0.0; LANES]; N], [[0.0; N]; 2]);
        for axis in 0..d {
            let shift = shift.map_or(0.0, |shift| shift[axis]);
            own[axis] = (rows[axis].load(simd) - shift).to_array();
            (moved[0][axis], moved[1][axis]) = (corners[0][axis] as f32 - shift, corners[1][axis] as f32 - shift);
        }
        let own_reach = (rows[d].load(simd) + reach).to_array();
        tree.cells_near(simd, moved, reach, &mut self.candidates, &mut self.spare);
        let mut is_still = false;
        for index in 0..self.candidates.len() {
            let other = self.candidates[index] as usize;
            if other >= bodies.moving && !is_still {
                self.end_run(&image[..d], false);
                is_still = true;
            }
            if other == cell && shift.is_none() {
                continue;
            }
            let rows = &bodies.rows[other * (d + 1)..][..d + 1];
            let mut room = f32x8::splat(simd, -1.0);
            for lane in 0..LANES {
                let contact = rows[d].load(simd) + own_reach[lane];
                let mut left = contact * contact;
                for axis in 0..d {
                    let apart = rows[axis].load(simd) - own[axis][lane];
                    left = (-apart).mul_add(apart, left);
                }
                room = room.max(left);
            }
            let live = (u16::MAX >> (16 - bodies.live(other))) as u8;
            push_lanes(&mut self.balls, (other * (d + 1) * LANES) as u32, room.simd_gt(0.0).to_bitmask() as u8 & live);
        }
        self.end_run(&image[..d], is_still);
    }

    fn list_pair_by_pair(&mut self, bodies: Bodies<'_>, cell: usize, periods: &[f64], reach: f64) {
        let d = bodies.dimension;
        let (mut own, mut other) = (vec![0.0; LANES * d], vec![0.0; d]);
        let slots = cell * LANES..cell * LANES + bodies.live(cell);
        let radii: Vec<f64> = slots.zip(own.chunks_mut(d)).map(|(slot, x)| bodies.read(slot, x)).collect();
        let mut found = std::mem::take(&mut self.nearby_images);
        found.clear();
        for slot in 0..bodies.count {
            let reach = bodies.read(slot, &mut other) + reach;
            for (x, radius) in own.chunks(d).zip(&radii) {
                images_of_point(periods, &other, x, radius + reach, |image| {
                    if slot / LANES != cell || *image != HOME {
                        found.push((*image, (slot / LANES * (d + 1) * LANES + slot % LANES) as u32));
                    }
                });
            }
        }
        found.sort_unstable();
        found.dedup();
        for run in found.chunk_by(|a, b| a.0 == b.0) {
            self.balls.extend(run.iter().map(|(_, ball)| ball));
            self.end_run(&run[0].0[..d], false);
        }
        self.nearby_images = found;
    }

    #[inline(always)]
    fn end_run(&mut self, image: &[i32], is_still: bool) {
        let end = self.balls.len() as u32;
        if self.runs.last().map_or(0, |run| run.end) == end {
            return;
        }
        let moved = image.iter().any(|step| *step != 0);
        self.runs.push(ListRange { end, image: moved.then_some(self.images.len() as u32), is_still });
        if moved {
            self.images.extend(image.iter().map(|&step| step as f32));
        }
    }
}
