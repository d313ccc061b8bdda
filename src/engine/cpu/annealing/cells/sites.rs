//! The places of one replica's balls, in cells of eight neighbours, and the search for the cells near a box.
//!
//! A ball keeps its site when it swaps, so that the lists of neighbours outlast swaps.

use fearless_simd::{f32x8, prelude::*};

use crate::engine::cpu::simd::{Aligned, LANES, read, unrolled};
use crate::engine::reference::LEAST_CONTACT;
use crate::geometry::vector::{largest, smallest};
use crate::model::MAX_DIMENSION;

/// A ball of this radius touches nothing.
pub(super) const ABSENT: f32 = -1e9;
/// The cells' boxes bound the first axes only.
const BOX_AXES: usize = 3;

/// For each axis, a middle and half a length.
pub(super) type BoxExtent = [[f32; 2]; BOX_AXES];

pub(super) struct Sites {
    pub dimension: usize,
    pub count: usize,
    /// Per cell, a row for each coordinate and one of radii. Those have the factor, and half of the gap between balls.
    pub bodies: Aligned,
    /// Both are 0 along an axis that is not periodic.
    pub periods: [f32; MAX_DIMENSION],
    pub inverse_periods: [f32; MAX_DIMENSION],
    pub is_periodic: bool,
    /// Per eight cells, a row for each number of their bounds.
    boxes: Vec<f32>,
}

/// Orders balls so that each run of eight lies close together: it halves them across their longest axis again and again.
pub(super) fn gather(balls: &mut [usize], dimension: usize, at: &impl Fn(usize, usize) -> f64) {
    if balls.len() > LANES {
        let along = |axis| balls.iter().map(move |ball| at(*ball, axis));
        let extent = |axis: &usize| largest(along(*axis)) - smallest(along(*axis));
        let axis = (0..dimension.min(BOX_AXES)).max_by(|a, b| extent(a).total_cmp(&extent(b))).unwrap_or(0);
        let half = balls.len().div_ceil(LANES) / 2 * LANES;
        balls.select_nth_unstable_by(half, |a, b| at(*a, axis).total_cmp(&at(*b, axis)));
        let (low, high) = balls.split_at_mut(half);
        gather(low, dimension, at);
        gather(high, dimension, at);
    }
}

/// Where a site has its number in a row, if each cell has so many rows.
#[inline(always)]
pub(super) fn place(site: usize, row: usize, rows: usize) -> usize {
    (site / LANES * rows + row) * LANES + site % LANES
}

impl Sites {
    pub fn new(dimension: usize, count: usize, is_periodic: bool) -> Self {
        let bodies = Aligned::zeros(count.next_multiple_of(LANES) * (dimension + 1));
        let [periods, inverse_periods] = [[0.0; MAX_DIMENSION]; 2];
        let boxes = vec![ABSENT; count.div_ceil(LANES * LANES) * 2 * BOX_AXES * LANES];
        Self { dimension, count, bodies, periods, inverse_periods, is_periodic, boxes }
    }

    pub fn cells(&self) -> usize {
        self.count.div_ceil(LANES)
    }

    #[inline(always)]
    pub fn center<const N: usize>(&self, site: usize) -> [f32; N] {
        let (d, mut center) = (unrolled::<N>(self.dimension), [0.0; N]);
        (0..d).for_each(|axis| center[axis] = self.bodies[place(site, axis, d + 1)]);
        center
    }

    #[inline(always)]
    pub fn radius(&self, site: usize) -> f32 {
        self.bodies[place(site, self.dimension, self.dimension + 1)]
    }

    #[inline(always)]
    pub fn set_radius(&mut self, site: usize, radius: f32) {
        self.bodies[place(site, self.dimension, self.dimension + 1)] = radius;
    }

    /// The nearest image of a difference along an axis.
    #[inline(always)]
    pub fn nearest(&self, axis: usize, apart: f32) -> f32 {
        if self.is_periodic {
            apart - self.periods[axis] * (apart * self.inverse_periods[axis]).round_ties_even()
        } else {
            apart
        }
    }

    #[inline(always)]
    pub fn all_nearest<S: Simd>(&self, axis: usize, apart: f32x8<S>) -> f32x8<S> {
        if self.is_periodic {
            apart - (apart * self.inverse_periods[axis]).round_ties_even() * self.periods[axis]
        } else {
            apart
        }
    }

    /// Of a cell's balls from a point.
    #[inline(always)]
    pub fn squared_distances<S: Simd, const N: usize>(&self, simd: S, cell: usize, point: &[f32; N]) -> f32x8<S> {
        let (d, mut squared) = (unrolled::<N>(self.dimension), f32x8::splat(simd, 0.0));
        let rows = &self.bodies[cell * (d + 1) * LANES..][..d * LANES];
        for (axis, x) in point[..d].iter().enumerate() {
            let apart = self.all_nearest(axis, read::<S, f32x8<S>>(simd, rows, axis) - *x);
            squared = apart.mul_add(apart, squared);
        }
        squared
    }

    /// The contact distances of a cell's balls with a ball.
    #[inline(always)]
    pub fn contacts<S: Simd>(&self, simd: S, cell: usize, radius: f32) -> f32x8<S> {
        let row = (cell + 1) * (self.dimension + 1) - 1;
        (read::<S, f32x8<S>>(simd, &self.bodies, row) + radius).max(LEAST_CONTACT as f32)
    }

    /// Must follow any move before a search.
    #[inline(always)]
    pub fn measure_cells(&mut self) {
        for cell in 0..self.cells() {
            for axis in 0..self.dimension.min(BOX_AXES) {
                let rows = &self.bodies[cell * (self.dimension + 1) * LANES..];
                let (along, radii) = (&rows[axis * LANES..][..LANES], &rows[self.dimension * LANES..][..LANES]);
                let (mut low, mut high) = (f32::MAX, f32::MIN);
                for (x, radius) in along.iter().zip(radii) {
                    let x = self.nearest(axis, x - along[0]);
                    (low, high) = (low.min(x - radius), high.max(x + radius));
                }
                self.boxes[place(cell, 2 * axis, 2 * BOX_AXES)] = along[0] + (low + high) / 2.0;
                self.boxes[place(cell, 2 * axis + 1, 2 * BOX_AXES)] = (high - low) / 2.0;
            }
        }
    }

    pub fn bounds(&self, cell: usize, margin: f32) -> BoxExtent {
        let number = |row| self.boxes[place(cell, row, 2 * BOX_AXES)];
        std::array::from_fn(|axis| [number(2 * axis), number(2 * axis + 1) + margin])
    }

    /// Visits each cell whose box meets a box.
    #[inline(always)]
    pub fn cells_near<S: Simd>(&self, simd: S, bounds: &BoxExtent, mut visit: impl FnMut(usize)) {
        for (group, rows) in self.boxes.chunks_exact(2 * BOX_AXES * LANES).enumerate() {
            let mut apart = f32x8::splat(simd, f32::MIN);
            for (axis, [middle, half]) in bounds.iter().enumerate().take(self.dimension) {
                let between = self.all_nearest(axis, read::<S, f32x8<S>>(simd, rows, 2 * axis) - *middle).abs();
                apart = apart.max(between - read::<S, f32x8<S>>(simd, rows, 2 * axis + 1) - *half);
            }
            let present = !(u64::MAX << (self.cells() - group * LANES).min(LANES));
            let mut lanes = apart.simd_lt(0.0).to_bitmask() & present;
            while lanes != 0 {
                visit(group * LANES + lanes.trailing_zeros() as usize);
                lanes &= lanes - 1;
            }
        }
    }

    /// The sum of the squared violations of a ball with all that are present.
    #[inline(always)]
    pub fn squares_at<S: Simd, const N: usize>(&self, simd: S, center: &[f32; N], radius: f32) -> f32 {
        let (bounds, mut sum) =
            (std::array::from_fn(|axis| [center[axis.min(N - 1)], radius]), f32x8::splat(simd, 0.0));
        self.cells_near(
            simd,
            &bounds,
            #[inline(always)]
            |cell| {
                sum += squared_violations(self.contacts(simd, cell, radius), self.squared_distances(simd, cell, center))
            },
        );
        total(sum)
    }
}

#[inline(always)]
pub(super) fn squared_violations<S: Simd>(contacts: f32x8<S>, squared_distances: f32x8<S>) -> f32x8<S> {
    let violations = contacts.mul_add(contacts, -squared_distances).max(0.0) / (contacts + contacts);
    violations * violations
}

/// In one order on every instruction set.
#[inline(always)]
pub(super) fn total<S: Simd>(numbers: f32x8<S>) -> f32 {
    numbers.to_array().iter().sum()
}
