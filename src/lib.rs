//! phipack packs circles, spheres and hyperspheres into containers of any shape.

mod analysis;
mod api;
mod bisection;
mod cli;
mod engine;
mod error;
mod geometry;
mod global;
mod io;
mod lattice;
mod local;
mod merge;
mod model;
mod problem;
mod random;
mod run;
mod solve;
mod start;
mod strategy;
mod verify;

pub use api::{plan, solve, solve_with};
pub use cli::cli;
pub use error::Error;
pub use lattice::{Lattice, LatticeMethod, LatticeSettings, lattice};
pub use model::instance::Instance;
pub use model::monitor::{Monitor, Progress};
pub use model::settings::{Backend, Global, Init, Local, Settings, Shard};
pub use model::solution::{Solution, Status};
pub use verify::{Report, verify};
