//! The box around the container as voxels, and NumPy's file of them. A voxel is 1 if its centre lies in a ball.

use std::io::{self, Write};

use super::contents::{Span, balls, cell};
use super::solids::with_fixed_balls;
use crate::error::Result;
use crate::io::refuse;
use crate::model::solution::Solution;

const MOST_VOXELS: f64 = (1u64 << 30) as f64;
/// Voxels along the mean radius, unless their size is given.
const PER_RADIUS: f64 = 5.0;
/// A side may stand out beyond its last voxel by this share of one, which rounding explains.
const SLIVER: f64 = 1e-6;

pub(crate) struct VoxelGrid(Vec<Axis>);

#[derive(Clone, Copy)]
struct Axis {
    span: Span,
    count: usize,
    step: f64,
}

impl VoxelGrid {
    /// Along a periodic axis the voxels stretch, so that a whole number of them make up the period.
    pub fn new(solution: &Solution, size: Option<f64>) -> Result<Self> {
        let (size, cell) = (checked(size)?.unwrap_or_else(|| mean_radius(solution) / PER_RADIUS), cell(solution, 0));
        let along = |span: &Span| {
            let count = span.length / size;
            if span.periodic { count.round() } else { (count - SLIVER).ceil() }.max(1.0)
        };
        let total: f64 = cell.iter().map(along).product();
        if total > MOST_VOXELS {
            return refuse(format!(
                "voxel: a size of {size:.3e} gives {total:.2e} voxels, above the limit of {MOST_VOXELS}"
            ));
        }
        let axis = |span: &Span| {
            let step = if span.periodic { span.length / along(span) } else { size };
            Axis { span: *span, count: along(span) as usize, step }
        };
        Ok(Self(cell.iter().map(axis).collect()))
    }

    pub fn shape(&self) -> Vec<usize> {
        self.0.iter().map(|axis| axis.count).collect()
    }

    /// One byte per voxel. The last axis runs fastest.
    pub fn fill(&self, solution: &Solution) -> Vec<u8> {
        let mut voxels = vec![0; self.shape().iter().product()];
        balls(&with_fixed_balls(solution))
            .for_each(|ball| mark(&self.0, ball.center, ball.radius * ball.radius, &mut voxels));
        voxels
    }

    pub(super) fn write_npy(&self, solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
        let shape: String = self.shape().iter().map(|count| format!("{count},")).collect();
        let header = format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({shape})}}");
        // With the ten bytes before it, the header fills whole blocks of 64.
        let length = (header.len() + 11).next_multiple_of(64) - 10;
        out.write_all(b"\x93NUMPY\x01\x00")?;
        out.write_all(&(length as u16).to_le_bytes())?;
        writeln!(out, "{header:0$}", length - 1)?;
        out.write_all(&self.fill(solution))
    }
}

pub(super) fn checked(size: Option<f64>) -> Result<Option<f64>> {
    match size.filter(|size| !(size.is_finite() && *size > 0.0)) {
        Some(size) => refuse(format!("voxel: expected a length above 0, found {size}")),
        None => Ok(size),
    }
}

/// Of the packing, or of the instance while there is none.
fn mean_radius(solution: &Solution) -> f64 {
    let given = solution.instance.kinds.iter().map(|kind| (kind.radius, kind.count.unwrap_or(1) as f64));
    let packed = solution.packing.radii.iter().map(|radius| (*radius, 1.0));
    let mean = |all: &mut dyn Iterator<Item = (f64, f64)>| {
        let (sum, count) = all.fold((0.0, 0.0), |sums, (radius, count)| (sums.0 + radius * count, sums.1 + count));
        Some(sum / count).filter(|mean| *mean > 0.0)
    };
    mean(&mut packed.clone()).or(mean(&mut given.clone())).unwrap_or(1.0)
}

/// Sets the voxels within a squared distance of a centre, slice by slice.
fn mark(axes: &[Axis], center: &[f64], squared: f64, voxels: &mut [u8]) {
    let [Axis { span, count, step }, others @ ..] = axes else { return voxels.fill(1) };
    let (middle, reach, last) = ((center[0] - span.low) / step - 0.5, squared.sqrt() / step, *count as f64 - 1.0);
    let [first, last] = match span.periodic {
        true => [-1.0, 1.0].map(|sign| middle + sign * reach.min(*count as f64 / 2.0)),
        false => [(middle - reach).max(0.0), (middle + reach).min(last)],
    };
    let stride = voxels.len() / count;
    for index in first.ceil() as i64..=last.floor() as i64 {
        let left = squared - ((index as f64 - middle) * step).powi(2);
        if left >= 0.0 {
            mark(
                others,
                &center[1..],
                left,
                &mut voxels[index.rem_euclid(*count as i64) as usize * stride..][..stride],
            );
        }
    }
}
