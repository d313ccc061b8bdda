//! The files that a result is saved to.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::exit::Exit;
use super::terminal::{Printer, Terminal, tell};
use crate::answer::{Answer, Observer, Watch};
use crate::error::{Error, Result};
use crate::io::export::{ExportSettings, Fluid};
use crate::io::{self, atomic};

#[derive(Clone, Copy)]
pub(super) struct Outputs<'a> {
    pub paths: &'a [PathBuf],
    pub settings: ExportSettings,
    pub printer: Printer,
}

impl<'a> Outputs<'a> {
    pub fn plain(paths: &'a [PathBuf], printer: Printer) -> Self {
        Self { paths, settings: ExportSettings::default(), printer }
    }

    /// Refuses what could not be saved, by the `check` of each path.
    pub fn check(self, check: impl Fn(&Path, &ExportSettings) -> Result<()>) -> Result<()> {
        self.settings.check(&Vec::from_iter(self.paths.iter().map(|path| io::extension(path))))?;
        self.paths.iter().try_for_each(|path| check(path, &self.settings))
    }

    /// Runs a search on the terminal. Each better result is saved as it comes, so that a killed run loses little.
    pub fn of_search<A: Answer>(self, search: impl FnOnce(&mut dyn Observer<A>) -> Result<A>) -> Result<Exit> {
        let (mut terminal, mut is_first) = (Terminal::new()?, true);
        let found = search(&mut Watch::new(&mut terminal).saving(|terminal, best: &A| {
            for path in self.paths.iter().filter(|path| !atomic::is_stream(path)) {
                match best.write(path, &self.settings) {
                    Ok(_) if is_first => {
                        terminal.note(&format!("{} holds the best so far, and is kept up to date", path.display()))
                    }
                    Ok(_) => {}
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
        let saved = self.save_all(answer);
        let fluid = saved.as_ref().ok().copied().flatten();
        let summary = || answer.summary() + &fluid.map_or(String::new(), |fluid| format!("\n{:10} {fluid}", "fluid"));
        saved.and(self.printer.show(summary, || with_fluid(answer.figures(), fluid)))?;
        Ok(Exit::of(answer.is_found()))
    }

    pub fn save_all(self, answer: &impl Answer) -> Result<Option<Fluid>> {
        let saved: Vec<_> = self.paths.iter().map(|path| self.save(answer, path)).collect();
        saved.into_iter().try_fold(None, |known, fluid| Ok(fluid?.or(known))).map_err(|error| rescue(answer, error))
    }

    fn save(self, answer: &impl Answer, path: &Path) -> Result<Option<Fluid>> {
        let holds_something = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        if answer.is_found() || (io::export_format(path).is_none() && !holds_something) {
            return answer.write(path, &self.settings);
        }
        let fate = if holds_something { "left as it was" } else { "not written" };
        tell(format_args!("{} is {fate}, since there is no packing", path.display()));
        Ok(None)
    }
}

pub(super) fn with_fluid(mut figures: Value, fluid: Option<Fluid>) -> Value {
    fluid.into_iter().for_each(|fluid| figures["fluid"] = json!(fluid));
    figures
}

/// A long search is worth a second try, in the folder for temporary files.
fn rescue<A: Answer>(answer: &A, error: Error) -> Error {
    let keep = || {
        let path = tempfile::Builder::new().prefix("phipack-").suffix(".json").tempfile().ok()?.into_temp_path();
        answer.write(&path, &ExportSettings::default()).ok()?;
        path.keep().ok()
    };
    let Some(path) = answer.is_found().then(keep).flatten() else { return error };
    let text = format!("{error}; the {} is saved as {} instead", A::NOUN, path.display());
    match error {
        Error::Input(_) => Error::Input(text),
        Error::Machine(_) => Error::Machine(text),
    }
}
