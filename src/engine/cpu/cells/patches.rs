//! Which cells of a large placement are relaxed together, and which stand around them.

use fearless_simd::{Level, dispatch, prelude::*};
use rand::RngExt;

use super::tree::{Bodies, CellTree};
use crate::engine::cpu::simd::LANES;
use crate::geometry::neighbors::images_near;
use crate::geometry::vector::sorted_by;
use crate::random::Rng;

/// The most dimensions in which a patch is more than its surface.
pub(super) const MOST_DIMENSIONS: usize = 3;
const AXES: usize = MOST_DIMENSIONS;

/// All cells, as they lie between two sweeps.
#[derive(Clone, Copy)]
pub(super) struct Map<'a> {
    pub level: Level,
    pub bodies: Bodies<'a>,
    pub tree: &'a CellTree,
    pub periods: &'a [f64],
}

impl Map<'_> {
    /// Cuts cells into compact patches of at most `most`, each in rising order. The cuts fall elsewhere each time.
    pub fn cut(self, cells: &[u32], most: usize, rng: &mut Rng) -> Vec<Vec<u32>> {
        let shifts: Vec<f64> = self.periods.iter().map(|period| period * rng.random::<f64>()).collect();
        let place = |cell: &u32| {
            let mut x = [0.0; AXES];
            for (axis, (period, shift)) in self.periods.iter().zip(&shifts).enumerate() {
                let at = f64::from(self.bodies.cell(*cell as usize)[axis].0[0]) + shift;
                x[axis] = if *period > 0.0 { at.rem_euclid(*period) } else { at } as f32;
            }
            (x, *cell)
        };
        let mut places: Vec<([f32; AXES], u32)> = cells.iter().map(place).collect();
        let (mut parts, mut patches) = (vec![&mut places[..]], Vec::new());
        while let Some(part) = parts.pop() {
            if part.len() <= most {
                let mut patch: Vec<u32> = part.iter().map(|place| place.1).collect();
                patch.sort_unstable();
                patches.extend((!patch.is_empty()).then_some(patch));
                continue;
            }
            let end = |axis: usize, side: f32| part.iter().map(|place| side * place.0[axis]).fold(f32::MIN, f32::max);
            let axis = sorted_by(self.periods.len(), |axis| -f64::from(end(axis, 1.0) + end(axis, -1.0)))[0];
            let first = (part.len() as f64 * rng.random_range(0.33..0.67)) as usize;
            part.select_nth_unstable_by(first, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            parts.extend(<[_; 2]>::from(part.split_at_mut(first)));
        }
        patches
    }

    /// At least the other cells within `reach` of these. Both are in rising order.
    pub fn around(self, cells: &[u32], reach: f32) -> Vec<u32> {
        let mut marks = vec![0u64; self.bodies.moving.div_ceil(64)];
        match self.periods.len() {
            2 => dispatch!(self.level, simd => self.mark::<_, 2>(simd, cells, reach, &mut marks)),
            _ => dispatch!(self.level, simd => self.mark::<_, AXES>(simd, cells, reach, &mut marks)),
        }
        cells.iter().for_each(|cell| marks[*cell as usize / 64] &= !(1 << (cell % 64)));
        let marked = marks.iter().zip((0..).step_by(64)).filter(|(word, _)| **word != 0);
        marked
            .flat_map(|(word, first)| (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| first + bit))
            .collect()
    }

    #[inline(always)]
    fn mark<S: Simd, const N: usize>(self, simd: S, cells: &[u32], reach: f32, marks: &mut [u64]) {
        let (whole, mut found, mut spare, mut shifts) =
            (self.tree.whole_box::<N>(), Vec::new(), Vec::new(), Vec::new());
        for group in cells.chunk_by(|a, b| *a as usize / LANES == *b as usize / LANES) {
            let mut own = [[f64::INFINITY; N], [f64::NEG_INFINITY; N]];
            for [low, high] in group.iter().map(|cell| self.tree.cell_box::<N>(*cell as usize)) {
                (0..N).for_each(|k| (own[0][k], own[1][k]) = (own[0][k].min(low[k]), own[1][k].max(high[k])));
            }
            images_near(self.periods, [&whole[0], &whole[1]], [&own[0], &own[1]], reach.into(), |image| {
                shifts.push(std::array::from_fn::<_, N, _>(|k| f64::from(image[k]) * self.periods[k]));
            });
            for shift in shifts.drain(..) {
                let moved = own.map(|corner| std::array::from_fn(|k| (corner[k] - shift[k]) as f32));
                self.tree.cells_near::<_, N>(simd, moved, reach, &mut found, &mut spare);
                found.iter().for_each(|cell| marks[*cell as usize / 64] |= 1 << (cell % 64));
            }
        }
    }
}
