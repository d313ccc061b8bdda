//! phipack packs circles, spheres and hyperspheres into containers of any shape.

mod analysis;
mod api;
mod bench;
mod bisection;
mod cli;
mod code;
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
mod search;
mod solve;
mod start;
mod strategy;
mod sync;
mod verify;

pub use api::{plan, solve, solve_with};
pub use cli::cli;
pub use code::{Code, CodeSettings, code};
pub use error::Error;
pub use lattice::{Lattice, LatticeMethod, LatticeSettings, lattice};
pub use model::budget::{Backend, Shard};
pub use model::instance::Instance;
pub use model::monitor::{Monitor, Progress};
pub use model::settings::{Global, Init, Local, Settings};
pub use model::solution::{Bed, Solution, Status};
pub use verify::{Report, verify};
