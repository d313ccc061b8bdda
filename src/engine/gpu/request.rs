//! What passes between the threads of a search and the one that drives a device.

use super::geometry::JobClass;
use super::levels::Levels;
use super::packed::{PackedJob, PackedResult};
use super::tumble::PackedTumble;
use crate::engine::field::Field;
use crate::engine::job::{Job, Kept, Returns};

/// A larger placement goes to the grid.
pub(super) const MOST_BALLS: usize = 2048;

/// Which worker waits for a job, and by what number.
#[derive(Debug, Clone, Copy)]
pub(super) struct Address {
    pub worker: usize,
    pub serial: u64,
}

pub(super) struct JobRequest {
    pub address: Address,
    pub parcel: PackedJob,
}

pub(super) enum ReplyTo {
    DeviceSlots(JobClass),
    Grid(Plot),
    Tumble(Box<PackedTumble>),
}

/// Where on the device a large placement goes.
pub(super) enum Plot {
    New {
        levels: Box<Levels>,
        grows: bool,
    },
    /// Where an earlier job left its balls.
    Kept(Box<dyn std::any::Any + Send>),
}

pub(super) struct Delivery<R = PackedResult> {
    pub address: Address,
    pub receipt: R,
    pub kept: Option<Kept>,
}

/// What a worker gets.
pub(super) enum Receipt {
    Descent(PackedResult),
    Tumble(Box<PackedTumble>),
}

/// Chooses the kernel of each job. That follows from the job alone, so that the order of its sums does too.
#[derive(Debug, Clone, Copy)]
pub(super) enum Router {
    /// For a search whose jobs have about this many balls.
    Batches(usize),
    Grid,
}

impl Router {
    pub fn pack(self, field: &Field, job: &mut Job, address: Address) -> (ReplyTo, JobRequest) {
        let remains = job.kept.take().and_then(Kept::take);
        let (balls, grows) = (job.placement.len(), job.growth.is_some());
        let route = match (remains, self.room(balls)) {
            _ if let Some(tumble) = &job.tumble => ReplyTo::Tumble(PackedTumble::of(field, job, tumble).into()),
            (Some(remains), _) => ReplyTo::Grid(Plot::Kept(remains)),
            (None, Some(room)) => ReplyTo::DeviceSlots(JobClass { room, grows, flies: job.flight.is_some() }),
            (None, None) => ReplyTo::Grid(Plot::New { levels: Levels::new(field, job).into(), grows }),
        };
        // Only the grid keeps balls, and only with the radii that they came with.
        if job.returns == Returns::Later && (grows || matches!(route, ReplyTo::DeviceSlots(_))) {
            job.returns = Returns::Always;
        }
        let parcel = PackedJob::of(field, job, matches!(route, ReplyTo::Grid(Plot::Kept(_)) | ReplyTo::Tumble(_)));
        (route, JobRequest { address, parcel })
    }

    /// The balls that a job's set of slots has room for, unless it goes to the grid. Each room costs a compilation.
    pub fn room(self, balls: usize) -> Option<usize> {
        let usual = match self {
            Self::Batches(usual) if balls <= MOST_BALLS => usual.clamp(1, MOST_BALLS).next_multiple_of(8),
            Self::Grid if balls == 0 => 8,
            Self::Batches(_) | Self::Grid => return None,
        };
        let rung = (balls.next_power_of_two() / 4).max(8);
        Some(if balls <= usual && 2 * balls > usual { usual } else { balls.max(1).next_multiple_of(rung) })
    }
}
