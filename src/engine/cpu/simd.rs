//! Vectors of f32 that one instruction handles, and work that is split into pieces of fixed size.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x8, prelude::*};
use rayon::prelude::*;

/// The balls of a cell. Wider vectors would list more balls in vain, and one width everywhere gives the same results on AVX2 and AVX-512.
pub(crate) const LANES: usize = 8;

#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Row(pub [f32; LANES]);

impl Row {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, value: f32x8<S>) {
        value.store_array(&mut self.0);
    }

    /// 1 in the first `count` lanes and 0 in the rest.
    #[inline(always)]
    pub fn first<S: Simd>(simd: S, count: usize) -> f32x8<S> {
        const STAIR: [f32; 2 * LANES] = [1., 1., 1., 1., 1., 1., 1., 1., 0., 0., 0., 0., 0., 0., 0., 0.];
        f32x8::from_slice(simd, &STAIR[LANES - count.min(LANES)..][..LANES])
    }
}

/// The lanes of the widest vector of any instruction set.
pub(crate) const MOST_LANES: usize = 16;

/// One number per lane. A narrower vector uses the first.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct PerLane(pub [f32; MOST_LANES]);

impl PerLane {
    pub fn all(value: f32) -> Self {
        Self([value; MOST_LANES])
    }

    #[inline(always)]
    pub fn of<S: Simd, V: Floats<S>>(value: V) -> Self {
        let mut lanes = Self::default();
        lanes.set(value);
        lanes
    }

    #[inline(always)]
    pub fn get<S: Simd, V: Floats<S>>(&self, simd: S) -> V {
        read(simd, &self.0, 0)
    }

    #[inline(always)]
    pub fn set<S: Simd, V: Floats<S>>(&mut self, value: V) {
        write(&mut self.0, 0, value);
    }
}

/// A vector of f32 of any width.
pub(crate) trait Floats<S: Simd>: SimdFloat<S, Element = f32> {}

impl<S: Simd, V: SimdFloat<S, Element = f32>> Floats<S> for V {}

/// A row of numbers, where each row is one vector long.
#[inline(always)]
pub(super) fn read<S: Simd, V: Floats<S>>(simd: S, rows: &[f32], row: usize) -> V {
    V::from_slice(simd, &rows[row * V::LEN..][..V::LEN])
}

#[inline(always)]
pub(super) fn write<S: Simd, V: Floats<S>>(rows: &mut [f32], row: usize, value: V) {
    value.store_slice(&mut rows[row * V::LEN..][..V::LEN]);
}

/// Numbers that begin at a cache line, so that no vector of them straddles two.
#[derive(Default)]
pub(super) struct Aligned {
    lines: Vec<PerLane>,
    length: usize,
}

impl Aligned {
    pub fn zeros(length: usize) -> Self {
        Self { lines: vec![PerLane::default(); length.div_ceil(MOST_LANES)], length }
    }

    /// New numbers are zero.
    pub fn resize(&mut self, length: usize) {
        let (lines, kept) = (length.div_ceil(MOST_LANES), self.length.min(length));
        self.lines.reserve_exact(lines.saturating_sub(self.lines.len()));
        self.lines.resize(lines, PerLane::default());
        self.length = length;
        self[kept..length.min(kept + MOST_LANES)].fill(0.0);
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &bytemuck::cast_slice(&self.lines)[..self.length]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut bytemuck::cast_slice_mut(&mut self.lines)[..self.length]
    }
}

/// Empties `items` and fills it with `count` zeros, keeping its allocation.
pub(super) fn reset<T: Zeroable + Clone>(items: &mut Vec<T>, count: usize) {
    items.clear();
    items.resize(count, T::zeroed());
}

/// Works on each piece and folds the results in order, so that the thread count cannot change a sum.
#[inline]
pub(crate) fn fold_pieces<P: Send, R: Send>(
    parallel: bool,
    pieces: impl ExactSizeIterator<Item = P>,
    work: impl Fn(P) -> R + Sync + Send,
    fold: impl FnMut(R),
) {
    if parallel && pieces.len() > 1 {
        pieces.collect::<Vec<P>>().into_par_iter().map(work).collect::<Vec<R>>().into_iter().for_each(fold);
    } else {
        pieces.map(work).for_each(fold);
    }
}

/// Runs `$body` with `$capacity` as a constant: the dimension itself where it is common, so that its loops unroll.
macro_rules! with_capacity {
    ($dimension:expr, $capacity:ident => $body:expr) => {
        with_capacity!($dimension, $capacity => $body; 2 3 4 5 6)
    };
    ($dimension:expr, $capacity:ident => $body:expr; $($fixed:literal)*) => {
        match $dimension {
            $($fixed => {
                const $capacity: usize = $fixed;
                $body
            })*
            _ => {
                const $capacity: usize = crate::model::MAX_DIMENSION;
                $body
            }
        }
    };
}
pub(crate) use with_capacity;

/// The dimension, which is a constant wherever the capacity is one of the fixed ones.
#[inline(always)]
pub(crate) fn unrolled<const CAPACITY: usize>(dimension: usize) -> usize {
    if CAPACITY < crate::model::MAX_DIMENSION { CAPACITY } else { dimension.min(CAPACITY) }
}
