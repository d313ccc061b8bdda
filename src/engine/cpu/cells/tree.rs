//! Cells of eight balls, and a tree of boxes over them.
//!
//! Cells adapt to the balls, so the cost is the same for any size ratio, any container and any dimension.

use fearless_simd::{f32x8, prelude::*};

use crate::engine::cpu::simd::{LANES, Row, reset, unrolled};

/// The balls as the kernels read them: per cell, a row for each coordinate and then a row of radii.
/// The spare lanes of one cell copy its first ball and count for nothing.
#[derive(Clone, Copy)]
pub(super) struct Bodies<'a> {
    pub rows: &'a [Row],
    pub dimension: usize,
    pub count: usize,
    /// The cell that has the spare lanes.
    pub short: usize,
    /// The cells from this one on stand still. They are met, and meet nothing.
    pub moving: usize,
}

impl<'a> Bodies<'a> {
    pub fn all_moving(rows: &'a [Row], dimension: usize, count: usize) -> Self {
        Self { rows, dimension, count, short: count / LANES, moving: count.div_ceil(LANES) }
    }

    #[inline(always)]
    pub fn cell(&self, cell: usize) -> &'a [Row] {
        &self.rows[cell * (self.dimension + 1)..][..self.dimension + 1]
    }

    /// How many lanes of a cell hold a ball.
    #[inline(always)]
    pub fn live(&self, cell: usize) -> usize {
        if cell == self.short { self.count % LANES } else { LANES }
    }

    /// Copies a ball's centre into `x` and returns its radius.
    #[inline(always)]
    pub fn read(&self, slot: usize, x: &mut [f64]) -> f64 {
        let cell = self.cell(slot / LANES);
        x.iter_mut().zip(cell).for_each(|(x, row)| *x = f64::from(row.0[slot % LANES]));
        f64::from(cell[self.dimension].0[slot % LANES])
    }
}

/// Boxes around cells, around eight cells, and so on. One test covers the eight children of a box.
#[derive(Default)]
pub(super) struct CellTree {
    /// Per group of eight boxes: a row of low ends for each axis, then the high ends. Level 0 comes first.
    rows: Vec<Row>,
    /// The first group of each level, and its count of boxes. The last level has one box.
    levels: Vec<(usize, usize)>,
    dimension: usize,
}

impl CellTree {
    #[inline(always)]
    pub fn fit<S: Simd>(&mut self, simd: S, bodies: Bodies<'_>) {
        let d = bodies.dimension;
        self.dimension = d;
        self.levels.clear();
        let (mut groups, mut boxes) = (0, bodies.count.div_ceil(LANES));
        loop {
            self.levels.push((groups, boxes));
            groups += boxes.div_ceil(LANES);
            if boxes <= 1 && self.levels.len() > 1 {
                break;
            }
            boxes = boxes.div_ceil(LANES);
        }
        reset(&mut self.rows, groups * 2 * d);
        for group in self.rows.chunks_mut(2 * d) {
            group[..d].fill(Row([f32::INFINITY; LANES]));
            group[d..].fill(Row([f32::NEG_INFINITY; LANES]));
        }
        for (level, &(first, boxes)) in self.levels.iter().enumerate() {
            for index in 0..boxes {
                for axis in 0..d {
                    let (low, high) = if level == 0 {
                        let (x, radius) = (bodies.cell(index)[axis].load(simd), bodies.cell(index)[d].load(simd).abs());
                        (x - radius, x + radius)
                    } else {
                        let children = (self.levels[level - 1].0 + index) * 2 * d;
                        (self.rows[children + axis].load(simd), self.rows[children + d + axis].load(simd))
                    };
                    let at = (first + index / LANES) * 2 * d + axis;
                    self.rows[at].0[index % LANES] = low.reduce_min();
                    self.rows[at + d].0[index % LANES] = high.reduce_max();
                }
            }
        }
    }

    /// The low and the high corner of one box.
    #[inline(always)]
    fn corners<const N: usize>(&self, group: usize, lane: usize) -> [[f64; N]; 2] {
        let d = unrolled::<N>(self.dimension);
        let mut corners = [[0.0; N]; 2];
        for (side, corner) in corners.iter_mut().enumerate() {
            (0..d).for_each(|axis| corner[axis] = f64::from(self.rows[(2 * group + side) * d + axis].0[lane]));
        }
        corners
    }

    #[inline(always)]
    pub fn cell_box<const N: usize>(&self, cell: usize) -> [[f64; N]; 2] {
        self.corners(cell / LANES, cell % LANES)
    }

    #[inline(always)]
    pub fn whole_box<const N: usize>(&self) -> [[f64; N]; 2] {
        self.corners(self.levels[self.levels.len() - 1].0, 0)
    }

    /// Replaces `found` with the cells whose boxes are within `reach` of a box. `spare` is scratch space.
    #[inline(always)]
    pub fn cells_near<S: Simd, const N: usize>(
        &self,
        simd: S,
        [low, high]: [[f32; N]; 2],
        reach: f32,
        found: &mut Vec<u32>,
        spare: &mut Vec<u32>,
    ) {
        let d = unrolled::<N>(self.dimension);
        let zero = f32x8::splat(simd, 0.0);
        found.clear();
        found.push(0);
        for &(first, _) in self.levels.iter().rev().skip(1) {
            std::mem::swap(found, spare);
            found.clear();
            for &group in spare.iter() {
                let rows = &self.rows[(first + group as usize) * 2 * d..][..2 * d];
                let mut squared = zero;
                for axis in 0..d {
                    let (above, below) = (rows[axis].load(simd) - high[axis], -rows[d + axis].load(simd) + low[axis]);
                    let apart = above.max(below).max(zero);
                    squared = apart.mul_add(apart, squared);
                }
                push_lanes(found, group * LANES as u32, squared.simd_le(reach * reach).to_bitmask() as u8);
            }
        }
    }
}

/// Appends `first + lane` for each lane of the mask, without a branch that could be mispredicted.
#[inline(always)]
pub(super) fn push_lanes(list: &mut Vec<u32>, first: u32, mask: u8) {
    static SET_BITS: [[u8; LANES]; 256] = {
        let mut table = [[0; LANES]; 256];
        let mut bit = 0;
        while bit < 256 * LANES {
            let (mask, lane) = (bit / LANES, bit % LANES);
            if mask >> lane & 1 == 1 {
                table[mask][(mask & ((1 << lane) - 1)).count_ones() as usize] = lane as u8;
            }
            bit += 1;
        }
        table
    };
    let (length, mut lanes) = (list.len() + mask.count_ones() as usize, [first; LANES]);
    for (lane, bit) in lanes.iter_mut().zip(SET_BITS[mask as usize]) {
        *lane += u32::from(bit);
    }
    list.extend_from_slice(&lanes);
    list.truncate(length);
}
