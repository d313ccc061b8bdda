//! phipack packs circles, spheres and hyperspheres into containers of any shape.

mod analysis;
mod engine;
mod error;
mod geometry;
mod io;
mod model;
mod random;
mod solve;

pub use error::Error;
pub use model::instance::Instance;
pub use model::monitor::{Monitor, Progress};
pub use model::settings::{Backend, Global, Init, Local, Settings, Shard};
pub use model::solution::{Solution, Status};
