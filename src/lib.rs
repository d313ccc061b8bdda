//! phipack packs circles, spheres and hyperspheres into containers of any shape.

mod analysis;
mod api;
mod cli;
mod engine;
mod error;
mod geometry;
mod io;
mod merge;
mod model;
mod random;
mod solve;
mod verify;

pub use api::{solve, solve_with};
pub use cli::cli;
pub use error::Error;
pub use model::instance::Instance;
pub use model::monitor::{Monitor, Progress};
pub use model::settings::{Backend, Global, Init, Local, Settings, Shard};
pub use model::solution::{Solution, Status};
pub use verify::{Report, verify};
