//! `phipack lattice`, and what the other commands do with a lattice.

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::terminal::{Terminal, print};
use crate::error::Result;
use crate::lattice::{self, Lattice, LatticeSettings};

#[derive(Args)]
pub(super) struct Search {
    /// Save the result: .json for everything, .fplll for the basis, .gp for the Gram matrix. May be given several times.
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    settings: LatticeSettings,
}

impl Search {
    pub fn run(self) -> Result<Outcome> {
        self.output.iter().try_for_each(|path| lattice::check_output(&self.settings, path))?;
        let found = lattice::lattice(&self.settings, &mut Terminal::new()?)?;
        conclude(&found, &self.output)
    }
}

/// Saves the lattice and prints its report. One failure prevents neither the other files nor the report.
pub(super) fn conclude(lattice: &Lattice, outputs: &[PathBuf]) -> Result<Outcome> {
    let saved = outputs.iter().map(|path| lattice.save(path)).fold(Ok(()), Result::and);
    saved.and(print(lattice.to_string().trim_end())).map(|()| Outcome::Done)
}

pub(super) fn verify(lattice: &Lattice) -> Result<Outcome> {
    super::files::judge(&lattice.faults(), "enumeration confirms the shortest vector and every stated invariant")
}
