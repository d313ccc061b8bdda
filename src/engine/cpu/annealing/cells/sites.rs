//! The places of one replica's balls, in cells of eight along one axis, and the search for what is near a point.
//!
//! A ball keeps its site when it swaps, so that the lists of neighbours outlast swaps.

use fearless_simd::{f32x8, prelude::*};

use crate::engine::cpu::simd::{LANES, read, unrolled};
use crate::engine::reference::LEAST_CONTACT;
use crate::model::MAX_DIMENSION;

/// A ball of this radius touches nothing.
pub(super) const ABSENT: f32 = -1e9;

pub(super) struct Sites {
    pub dimension: usize,
    pub count: usize,
    /// The count, rounded up to whole cells.
    pub stride: usize,
    /// A run of `stride` numbers for each axis.
    pub coordinates: Vec<f32>,
    /// With the factor, and with half of the gap between balls.
    pub radii: Vec<f32>,
    /// Both are 0 along an axis that is not periodic.
    pub periods: [f32; MAX_DIMENSION],
    pub inverse_periods: [f32; MAX_DIMENSION],
    pub is_periodic: bool,
    /// The sites were in order along this axis when the stage began.
    pub long_axis: usize,
    /// For each cell, the middle of what its balls cover along that axis, and half its length.
    spans: Vec<[f32; 2]>,
}

impl Sites {
    pub fn new(dimension: usize, count: usize, long_axis: usize, is_periodic: bool) -> Self {
        let (stride, [periods, inverse_periods]) = (count.next_multiple_of(LANES), [[0.0; MAX_DIMENSION]; 2]);
        let (coordinates, radii, spans) = (vec![0.0; dimension * stride], vec![ABSENT; stride], Vec::new());
        Self { dimension, count, stride, coordinates, radii, periods, inverse_periods, is_periodic, long_axis, spans }
    }

    #[inline(always)]
    pub fn center<const N: usize>(&self, site: usize) -> [f32; N] {
        let mut center = [0.0; N];
        (0..unrolled::<N>(self.dimension)).for_each(|axis| center[axis] = self.coordinates[axis * self.stride + site]);
        center
    }

    /// How many periods a difference along an axis is from its nearest image.
    #[inline(always)]
    pub fn turns(&self, axis: usize, apart: f32) -> f32 {
        (apart * self.inverse_periods[axis]).round_ties_even()
    }

    #[inline(always)]
    pub fn nearest(&self, axis: usize, apart: f32) -> f32 {
        if self.is_periodic { apart - self.periods[axis] * self.turns(axis, apart) } else { apart }
    }

    #[inline(always)]
    pub fn squared_distance<const N: usize>(&self, a: &[f32; N], b: &[f32; N]) -> f32 {
        (0..unrolled::<N>(self.dimension)).map(|axis| self.nearest(axis, a[axis] - b[axis]).powi(2)).sum()
    }

    /// Must follow any move before a search.
    pub fn measure_cells(&mut self) {
        let along = &self.coordinates[self.long_axis * self.stride..][..self.count];
        let span = |(along, radii): (&[f32], &[f32])| {
            let (mut low, mut high) = (f32::MAX, f32::MIN);
            for (x, radius) in along.iter().zip(radii) {
                let x = self.nearest(self.long_axis, x - along[0]);
                (low, high) = (low.min(x - radius), high.max(x + radius));
            }
            [along[0] + (low + high) / 2.0, (high - low) / 2.0]
        };
        self.spans = along.chunks(LANES).zip(self.radii.chunks(LANES)).map(span).collect();
    }

    /// Visits each cell from `first` on that a ball may touch, with the squared distances and the contact distances.
    #[inline(always)]
    pub fn near<S: Simd, const N: usize>(
        &self,
        simd: S,
        (center, radius): (&[f32; N], f32),
        first: usize,
        mut visit: impl FnMut(usize, f32x8<S>, f32x8<S>),
    ) {
        let (cells, along) = (self.stride / LANES, center[self.long_axis]);
        for (cell, [middle, half]) in self.spans.iter().enumerate().skip(first) {
            if self.nearest(self.long_axis, along - middle).abs() >= half + radius {
                continue;
            }
            let mut squared = f32x8::splat(simd, 0.0);
            for (axis, x) in center[..unrolled::<N>(self.dimension)].iter().enumerate() {
                let mut apart = read::<S, f32x8<S>>(simd, &self.coordinates, axis * cells + cell) - *x;
                if self.is_periodic {
                    apart -= (apart * self.inverse_periods[axis]).round_ties_even() * self.periods[axis];
                }
                squared = apart.mul_add(apart, squared);
            }
            visit(cell, squared, (read::<S, f32x8<S>>(simd, &self.radii, cell) + radius).max(LEAST_CONTACT as f32));
        }
    }

    /// The sum of the squared violations of a ball with all that are present.
    #[inline(always)]
    pub fn squares_at<S: Simd, const N: usize>(&self, simd: S, ball: (&[f32; N], f32)) -> f32 {
        let mut sum = f32x8::splat(simd, 0.0);
        self.near(
            simd,
            ball,
            0,
            #[inline(always)]
            |_, squared, contact| {
                let twice = contact.mul_add(contact, -squared).max(0.0) / contact;
                sum = twice.mul_add(twice, sum);
            },
        );
        0.25 * sum.to_array().iter().sum::<f32>()
    }
}
