//! phipack packs circles, spheres and hyperspheres into containers of any shape.

mod analysis;
mod answer;
mod api;
mod bench;
mod cli;
mod code;
mod compare;
mod engine;
mod error;
mod geometry;
mod global;
mod io;
mod lattice;
mod local;
mod model;
mod problem;
mod random;
mod refine;
mod run;
mod search;
mod solve;
mod start;
mod stored;
mod strategy;
mod sweep;
mod sync;
mod verify;

pub use answer::comparison::Comparison;
pub use api::{Samples, plan, samples, solve, solve_with};
pub use cli::cli;
pub use code::{Code, CodeSettings, code};
pub use compare::{CompareSettings, compare};
pub use error::Error;
pub use io::export::{ExportSettings, Fluid, Treatment};
pub use lattice::{AnalysisSettings, Lattice, LatticeMethod, LatticeSettings, lattice};
pub use model::budget::{Backend, Shard};
pub use model::instance::Instance;
pub use model::monitor::{Monitor, Progress};
pub use model::precise::Precise;
pub use model::settings::{Global, Init, Local, Settings};
pub use model::solution::{Bed, Solution, Status};
#[doc(hidden)]
pub use stored::Stored;
pub use sweep::{Sweep, SweepSettings};
pub use verify::{Report, verify};
