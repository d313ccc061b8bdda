//! The files that a result is saved to.

use std::path::{Path, PathBuf};

use super::exit::Exit;
use super::terminal::{Printer, Terminal, tell};
use crate::answer::{Answer, Observer, Watch};
use crate::error::{Error, Result};
use crate::io::{self, atomic, refuse};

#[derive(Clone, Copy)]
pub(super) struct Outputs<'a> {
    pub paths: &'a [PathBuf],
    pub voxel: Option<f64>,
    pub printer: Printer,
}

impl Outputs<'_> {
    /// Refuses what could not be saved, by the `check` of each path.
    pub fn check(self, check: impl Fn(&Path, Option<f64>) -> Result<()>) -> Result<()> {
        if self.voxel.is_some() && !self.paths.iter().any(|path| io::extension(path) == "npy") {
            return refuse("--voxel is for an output that ends in .npy");
        }
        self.paths.iter().try_for_each(|path| check(path, self.voxel))
    }

    /// Runs a search on the terminal. Each better result is saved as it comes, so that a killed run loses little.
    pub fn of_search<A: Answer>(self, search: impl FnOnce(&mut dyn Observer<A>) -> Result<A>) -> Result<Exit> {
        let (mut terminal, mut is_first) = (Terminal::new()?, true);
        let found = search(&mut Watch::new(&mut terminal).saving(|terminal, best: &A| {
            for path in self.paths.iter().filter(|path| !atomic::is_stream(path)) {
                match best.write(path, self.voxel) {
                    Ok(()) if is_first => {
                        terminal.note(&format!("{} holds the best so far, and is kept up to date", path.display()))
                    }
                    Ok(()) => {}
                    Err(error) => terminal.note(&format!("warning: {error}; the search goes on")),
                }
            }
            is_first = false;
        }));
        drop(terminal);
        self.conclude(&found?)
    }

    /// Saves a result and prints its summary. One failure prevents neither the other files nor the summary.
    pub fn conclude(self, answer: &impl Answer) -> Result<Exit> {
        let saved = self.paths.iter().map(|path| self.save(answer, path)).fold(Ok(()), Result::and);
        saved
            .map_err(|error| rescue(answer, error))
            .and(self.printer.show(|| answer.summary(), || answer.figures()))?;
        Ok(Exit::of(answer.is_found()))
    }

    fn save(self, answer: &impl Answer, path: &Path) -> Result<()> {
        let holds_something = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        if answer.is_found() || (io::export_format(path).is_none() && !holds_something) {
            return answer.write(path, self.voxel);
        }
        let fate = if holds_something { "left as it was" } else { "not written" };
        tell(format_args!("{} is {fate}, since there is no packing", path.display()));
        Ok(())
    }
}

/// A long search is worth a second try, in the folder for temporary files.
fn rescue<A: Answer>(answer: &A, error: Error) -> Error {
    let keep = || {
        let path = tempfile::Builder::new().prefix("phipack-").suffix(".json").tempfile().ok()?.into_temp_path();
        answer.write(&path, None).ok()?;
        path.keep().ok()
    };
    let Some(path) = answer.is_found().then(keep).flatten() else { return error };
    let text = format!("{error}; the {} is saved as {} instead", A::NOUN, path.display());
    match error {
        Error::Input(_) => Error::Input(text),
        Error::Machine(_) => Error::Machine(text),
    }
}
