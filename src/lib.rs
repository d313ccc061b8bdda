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

pub(crate) fn knob(name: &'static str, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(key, value)| Some((key.strip_prefix("K_")?.to_owned(), value.parse().ok()?))).collect()
    });
    ALL.iter().find(|(key, _)| key == name).map_or(default, |(_, value)| *value)
}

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
