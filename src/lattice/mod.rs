//! Searches for the densest lattice, or periodic packing, in 2 to 32 dimensions.
//!
//! ```text
//! start -> relax: [ reduce, enumerate -> strain on the CPU or GPU ] at falling pressures -> findings -> invariants -> file
//! arithmetic and Voronoi's walk give exact lattices to the same findings
//! import -> analysis, comparison -> isometry -> forms, cone
//! ```
//!
//! The threads, the clock and the account are those of `run`, and the descents are the engines'.

mod analysis;
mod answer;
mod arithmetic;
mod base;
mod binary;
mod blocks;
mod cell;
mod comparison;
mod cone;
mod count;
mod enumerate;
mod eutaxy;
mod exact;
mod export;
mod file;
mod findings;
mod forms;
mod halt;
mod holes;
mod import;
mod integral;
mod invariants;
mod isometry;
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
mod theta;
mod tower;
mod typed;
mod unstack;
mod verify;
mod voronoi;
mod walk;

pub use analysis::AnalysisSettings;
pub(crate) use export::check_output;
pub(crate) use halt::Unreached;
pub(crate) use import::{holds_lattice, read};
pub use result::Lattice;
pub(crate) use search::usual_seconds;
pub use settings::{LatticeMethod, LatticeSettings};
pub(crate) use shells::shells;

use crate::answer::{Observer, Watch};
use crate::error::Result;
use crate::model::monitor::Monitor;
use crate::run::clock::Clock;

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
    let (best, census, run) = search::run(&question, &clock, observer)?;
    let clock = clock.with_limit(question.budget.time);
    let mut lattice =
        question.budget.pool(0)?.install(|| Lattice::describe(best, census, run, &|| clock.is_past(GRACE)));
    lattice.file.run.notes.texts().iter().for_each(|note| observer.note(note));
    lattice.file.run.seconds = clock.seconds();
    Ok(lattice)
}
