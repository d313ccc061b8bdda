//! Between the optimiser's variables and the bodies: what is given of each ball, and the forces that act on it alone.
//!
//! The variables are rows: per cell one for each coordinate and, with growth, one of radii.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use super::order::Order;
use crate::engine::cpu::simd::{LANES, Row};
use crate::engine::field::Field;
use crate::engine::job::Job;

/// In a flight, and from this many balls, the large ones are scaled by their stiffness.
const SCALED_FROM: usize = 1000;

/// Each list has an entry per moving cell, or is empty where it does not apply.
#[derive(Default)]
pub(super) struct Variables {
    dimension: usize,
    /// Rows per cell.
    pub stride: usize,
    pub radii: Vec<Row>,
    /// A coordinate over its variable. It is a power of two, so that nothing is rounded.
    mobility: Vec<Row>,
    /// The limits of the radii, and their pulls.
    growth: Vec<[Row; 2]>,
    /// The weights, and the heights at the start.
    gravity: Vec<[Row; 2]>,
}

/// How far the balls have come from their anchors.
#[derive(Default)]
pub(super) struct Drift {
    pub farthest: f32,
    pub squares: f32,
    /// The most that a radius has gained.
    pub grown: f32,
}

/// Sums over balls.
#[derive(Default)]
pub(super) struct BallSums {
    pub by_factor: f64,
    pub energy: f64,
    /// Measured from the start, it leaves the energy its digits.
    pub drive: f64,
    pub worst_stress: f32,
}

impl Variables {
    /// `x` holds the job's centres in this order, and becomes the variables.
    pub fn load(&mut self, field: &Field, job: &Job, order: &Order, x: &mut [Row]) {
        let (d, radii) = (field.dimension(), &job.placement.radii);
        let cells = 0..radii.len().div_ceil(LANES);
        self.clear(d, d + usize::from(job.growth.is_some()));
        self.radii.extend(cells.clone().map(|cell| order.row(cell, |ball| radii[ball])));
        let live = |cell: usize, mut row: Row, spare: Row| {
            let count = (radii.len() - cell * LANES).min(LANES);
            row.0[count..].copy_from_slice(&spare.0[count..]);
            row
        };
        if let Some(growth) = &job.growth {
            for (cell, radii) in self.radii.iter().enumerate() {
                x[cell * self.stride + d] = *radii;
                let [limits, pulls] = [&growth.limits, &growth.pulls].map(|all| order.row(cell, |ball| all[ball]));
                self.growth.push([live(cell, limits, *radii), live(cell, pulls, Row::default())]);
            }
        } else if field.has_gravity() && job.pressure > 0.0 {
            let weights = |cell| order.row(cell, |ball| field.weight(radii[ball], job.pressure));
            self.gravity.extend(cells.map(|cell| [live(cell, weights(cell), Row::default()), x[cell * d + d - 1]]));
        }
        if job.growth.is_none() && (radii.len() >= SCALED_FROM || job.flight.is_some()) {
            self.scale(field, x);
        }
    }

    pub fn clear(&mut self, dimension: usize, stride: usize) {
        (self.dimension, self.stride) = (dimension, stride);
        self.radii.clear();
        self.mobility.clear();
        self.growth.clear();
        self.gravity.clear();
    }

    /// Turns coordinates into variables that are all about equally stiff.
    pub fn scale(&mut self, field: &Field, x: &mut [Row]) {
        let radii: &[f32] = bytemuck::cast_slice(&self.radii);
        let thinnest = radii.iter().copied().fold(f32::INFINITY, f32::min);
        if radii.iter().all(|radius| *radius <= thinnest.max(1.0)) {
            return;
        }
        let mobility = |radius: f32| field.mobility(radius.into(), thinnest.into()).log2().round().exp2() as f32;
        self.mobility.extend(self.radii.iter().map(|radii| Row(radii.0.map(mobility))));
        for (rows, mobility) in x.chunks_exact_mut(self.stride).zip(&self.mobility) {
            rows.iter_mut().for_each(|row| row.0.iter_mut().zip(mobility.0).for_each(|(x, scale)| *x /= scale));
        }
    }

    #[inline]
    pub fn mobility(&self, cell: usize, lane: usize) -> f32 {
        self.mobility.get(cell).map_or(1.0, |row| row.0[lane])
    }

    /// Writes the bodies of some cells.
    #[inline(always)]
    pub fn place<S: Simd>(
        &self,
        simd: S,
        cells: Range<usize>,
        (x, factor): (&[Row], f32),
        anchors: &[Row],
        bodies: &mut [Row],
    ) -> Drift {
        let (d, zero) = (self.dimension, f32x8::splat(simd, 0.0));
        let (mut farthest, mut squares, mut grown) = (zero, zero, zero);
        for (cell, body) in cells.zip(bodies.chunks_exact_mut(d + 1)) {
            let (x, anchor) = (&x[cell * self.stride..][..self.stride], &anchors[cell * (d + 1)..][..d + 1]);
            let (mobility, mut squared) = (self.mobility.get(cell).unwrap_or(&Row([1.0; LANES])).load(simd), zero);
            for ((body, anchor), x) in body[..d].iter_mut().zip(anchor).zip(x) {
                let at = x.load(simd) * mobility;
                let moved = at - anchor.load(simd);
                squared = moved.mul_add(moved, squared);
                body.store(at);
            }
            let radius = x.get(d).unwrap_or(&self.radii[cell]).load(simd) * factor;
            body[d].store(radius);
            squares += squared;
            (farthest, grown) = (farthest.max(squared), grown.max(radius - anchor[d].load(simd)));
        }
        Drift { farthest: farthest.reduce_max().sqrt(), squares: squares.reduce_sum(), grown: grown.reduce_max() }
    }

    /// Writes the gradient of some cells, from the kernels' output.
    #[inline(always)]
    pub fn collect<S: Simd>(
        &self,
        simd: S,
        cells: Range<usize>,
        (x, factor): (&[Row], f32),
        output: &[Row],
        gradient: &mut [Row],
    ) -> BallSums {
        let (d, stride, zero) = (self.dimension, self.stride, f32x8::splat(simd, 0.0));
        let (mut by_factor, mut bounds, mut drive, mut worst) = (zero, zero, zero, zero);
        for (cell, gradient) in cells.zip(gradient.chunks_exact_mut(stride)) {
            let (output, radii) = (&output[cell * (d + 2)..][..d + 2], self.radii[cell].load(simd));
            let mobility = self.mobility.get(cell).unwrap_or(&Row([1.0; LANES])).load(simd);
            for (gradient, output) in gradient[..d].iter_mut().zip(output) {
                gradient.store(output.load(simd) * mobility);
            }
            by_factor = output[d].load(simd).mul_add(radii, by_factor);
            worst = worst.max(output[d + 1].load(simd));
            if let Some([limits, pulls]) = self.growth.get(cell) {
                let radius = x[cell * stride + d].load(simd);
                let violation = radius - radius.max(zero).min(limits.load(simd));
                gradient[d].store(output[d].load(simd) * factor + violation - pulls.load(simd));
                bounds = violation.mul_add(violation, bounds);
                drive = pulls.load(simd).mul_add(radii - radius, drive);
            } else if let Some([weights, heights]) = self.gravity.get(cell) {
                gradient[d - 1].store((output[d - 1].load(simd) + weights.load(simd)) * mobility);
                let risen = x[cell * stride + d - 1].load(simd) * mobility - heights.load(simd);
                drive = weights.load(simd).mul_add(risen, drive);
            }
        }
        BallSums {
            by_factor: by_factor.reduce_sum().into(),
            energy: f64::from(bounds.reduce_sum()) / 2.0,
            drive: drive.reduce_sum().into(),
            worst_stress: worst.reduce_max(),
        }
    }
}
