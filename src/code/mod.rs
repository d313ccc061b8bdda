//! Spherical codes: points on a sphere, as far apart as possible.
//!
//! A code is a packing of unit balls at the wall of the smallest ball, so `solve` does all the searching.

mod answer;
mod file;
mod limits;
mod most;
mod packing;
mod report;
mod result;
mod settings;
mod structure;
mod text;
mod trial;
mod words;

pub(crate) use file::holds_code;
pub use result::Code;
pub use settings::CodeSettings;
pub(crate) use settings::check_output;

use crate::answer::{Observer, Watch};
use crate::error::Result;
use crate::model::monitor::Monitor;
use crate::run::clock::Clock;
use settings::Aim;
use trial::Searcher;

/// Searches for the widest angle between a count of points on a sphere, or for the most points at an angle.
///
/// ```
/// let mut settings = phipack::CodeSettings::default();
/// (settings.dimension, settings.points, settings.starts, settings.seed) = (Some(3), Some(12), Some(2), Some(1));
/// let icosahedron = phipack::code(&settings, &mut ())?;
/// assert!((icosahedron.cosine() - 0.2f64.sqrt()).abs() < 1e-13);
/// # Ok::<(), phipack::Error>(())
/// ```
///
/// # Errors
/// Settings that are out of range, a file to start from that holds no code, or a GPU that was asked for and is missing.
pub fn code(settings: &CodeSettings, monitor: &mut dyn Monitor) -> Result<Code> {
    search(settings, &mut Watch::new(monitor))
}

pub(crate) fn search(settings: &CodeSettings, observer: &mut dyn Observer<Code>) -> Result<Code> {
    let clock = Clock::start(None);
    let question = settings.question(observer)?;
    let searcher = Searcher::new(&question, clock.with_limit(question.budget.time), observer)?;
    let mut code = match question.aim {
        Aim::Points(count) => searcher.widest(count, observer)?,
        Aim::Angle(angle) => most::search(&searcher, angle, observer)?,
    };
    code.file.run.seconds = clock.seconds();
    code.file.run.notes.texts().iter().for_each(|note| observer.note(note));
    Ok(code)
}
