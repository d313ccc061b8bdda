//! `phipack code`, and what the other commands do with a code.

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::terminal::{Terminal, print};
use crate::code::{self, Code, CodeSettings};
use crate::error::Result;

#[derive(Args)]
pub(super) struct Search {
    /// Save the result: .json for everything, .txt for one point per line, .html for a report in 3 dimensions. May be
    /// given several times.
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    settings: CodeSettings,
}

impl Search {
    pub fn run(self) -> Result<Outcome> {
        self.output.iter().try_for_each(|path| code::check_output(&self.settings, path))?;
        let found = code::code(&self.settings, &mut Terminal::new()?)?;
        conclude(&found, &self.output)
    }
}

/// Saves the code and prints its summary. One failure prevents neither the other files nor the summary.
pub(super) fn conclude(code: &Code, outputs: &[PathBuf]) -> Result<Outcome> {
    let saved = outputs.iter().map(|path| code.save(path)).fold(Ok(()), Result::and);
    saved.and(print(code.to_string().trim_end())).map(|()| Outcome::Done)
}

pub(super) fn verify(code: &Code) -> Result<Outcome> {
    let (count, cosine) = (code.points().len(), code.cosine());
    super::files::judge(
        &code.faults(),
        &format!("no cosine between the {count} points is above {cosine}, in exact arithmetic"),
    )
}
