//! Population annealing. The engine cools the replicas, the host resamples them, and chains go on from the survivors.

mod cooling;
mod founding;
pub(super) mod population;
mod round;
mod rounds;
pub(super) mod schedule;
mod selection;
mod survivor;

pub(super) use round::{Annealing, attempt};
