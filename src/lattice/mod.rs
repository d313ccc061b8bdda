//! Searches for the densest lattice, or periodic packing, in 2 to 32 dimensions.
//!
//! ```text
//! start -> relax: [ reduce, enumerate -> step on the CPU or GPU ] at falling pressures -> optima -> invariants -> file
//! ```
//!
//! The threads, the clock and the account are those of `run`, and the L-BFGS is the engines'.

mod answer;
mod base;
mod binary;
mod blocks;
mod cell;
mod count;
mod enumerate;
mod exact;
mod export;
mod file;
mod halt;
mod holes;
mod import;
mod integral;
mod invariants;
mod names;
mod optima;
mod periodic;
mod reduce;
mod relax;
mod report;
mod result;
mod search;
mod settings;
mod shells;
mod start;
mod step;
mod theta;
mod tower;
mod typed;
mod unstack;
mod verify;
mod voronoi;

pub(crate) use export::check_output;
pub(crate) use import::holds_lattice;
pub use result::Lattice;
pub(crate) use search::usual_seconds;
pub use settings::{LatticeMethod, LatticeSettings};
pub(crate) use shells::shells;

use crate::answer::{Observer, Watch};
use crate::error::Result;
use crate::model::monitor::Monitor;
use crate::run::clock::Clock;

pub(crate) use step::gpu::vet_kernel;

/// The composed shaders for a spread of dimensions, each with a name that suits a file.
pub(crate) fn shaders() -> Vec<(String, String)> {
    let studies = [(2, 1), (3, 2), (8, 1), (24, 1), (32, 1), (32, cell::MAX_CELL_BALLS)];
    studies.map(|(d, balls)| (format!("lattice-{balls}-balls-in-{d}d"), step::gpu::shader(d, balls))).into()
}

/// The seconds by which the invariants of a result may overstay the time.
const GRACE: f64 = 0.4;

/// Searches for the densest lattice, or for the densest periodic packing with several balls per cell.
///
/// ```
/// let mut settings = phipack::LatticeSettings::default();
/// settings.dimension = Some(8);
/// settings.starts = Some(20);
/// settings.seed = Some(1);
/// let found = phipack::lattice(&settings, &mut ())?;
/// assert_eq!((found.name(), found.kissing()), (Some("E8"), 240.0));
/// # Ok::<(), phipack::Error>(())
/// ```
pub fn lattice(settings: &LatticeSettings, monitor: &mut dyn Monitor) -> Result<Lattice> {
    search(settings, &mut Watch::new(monitor))
}

pub(crate) fn search(settings: &LatticeSettings, observer: &mut dyn Observer<Lattice>) -> Result<Lattice> {
    let clock = Clock::start(None);
    let question = settings.question(observer)?;
    let (best, optima, run) = search::run(&question, &clock, observer)?;
    let clock = clock.with_limit(question.budget.time);
    let mut lattice =
        question.budget.pool(0)?.install(|| Lattice::describe(best, optima, run, &|| clock.is_past(GRACE)));
    lattice.file.run.notes.texts().iter().for_each(|note| observer.note(note));
    lattice.file.run.seconds = clock.seconds();
    Ok(lattice)
}
