//! The nearest points of a lattice. A workgroup has a batch of points, and each invocation searches for its own in turn.

use std::sync::Arc;

use super::LANES;
use super::batches::{Batch, Bound, Program};
use super::compose::Composer;
use super::layout::declare_constants;
use super::vetting::lattices;
use crate::engine::sampling::{Sampling, Triangle, batch_size, strides};
use crate::error::Result;
use crate::model::MAX_DIMENSION;

/// The searches of so many fit in workgroup memory in any dimension.
const WIDTH: usize = 32;
/// The nodes that an invocation visits in one dispatch.
const TRIPS: usize = 1024;

#[derive(Clone, Copy)]
pub(super) struct Points {
    pub dimension: usize,
}

impl Points {
    /// Of the shader's `Search` and of its levels, for one workgroup.
    fn parked_bytes(&self) -> [usize; 2] {
        [6, 4 * self.dimension].map(|words| 4 * words * WIDTH)
    }
}

impl Batch for Points {
    type Job = Sampling;
    type Parcel = (Arc<Triangle>, [u32; MAX_DIMENSION]);
    const NAME: &'static str = "sampling";
    const KERNELS: &'static [&'static str] = &["search"];
    const BUFFERS: [usize; 2] = [2, 2];

    fn shader(&self) -> String {
        declare_constants(Composer::default())
            .constant("D", self.dimension)
            .constant("WIDTH", WIDTH)
            .constant("TRIPS", TRIPS)
            .constant("POINTS", batch_size(self.dimension) / WIDTH)
            .piece(include_str!("../../../shaders/common/stamp.wgsl"))
            .piece(include_str!("../../../shaders/lattice/nearest.wgsl"))
            .finish()
    }

    fn width(&self, _: usize) -> usize {
        2 * LANES / WIDTH
    }

    fn trial(&self, seed: u64, run: &dyn Fn(Sampling) -> Result<Sampling>) -> Result<()> {
        lattices::sampling(self.dimension, seed, run)
    }

    fn pack(&self, job: &Sampling) -> Self::Parcel {
        (job.lattice.clone(), job.shift)
    }

    fn bytes(&self, _: &Self::Parcel) -> usize {
        self.parked_bytes()[1]
    }

    /// All jobs of a stream have one lattice.
    fn bind(&self, Program { device, .. }: &Program, parcels: &[Self::Parcel]) -> Result<Bound> {
        let rows = std::iter::once(strides()).chain(parcels.iter().map(|parcel| parcel.1));
        let shifts: Vec<u32> = rows.flat_map(|row| row.into_iter().take(self.dimension)).collect();
        let [searches, levels] = self.parked_bytes().map(|bytes| device.buffer(bytes * parcels.len()));
        let buffers = vec![device.upload(&parcels[0].0.levels)?, device.upload(&shifts)?, searches?, levels?];
        Ok(Bound { buffers, workgroups: vec![parcels.len()], work: parcels.len(), result_length: WIDTH })
    }

    fn unpack(&self, job: Sampling, sums: &[f32]) -> Sampling {
        let sum = sums.iter().map(|sum| (*sum >= 0.0).then_some(f64::from(*sum))).sum::<Option<f64>>();
        Sampling { mean: sum.map(|sum| sum / batch_size(self.dimension) as f64), ..job }
    }
}
