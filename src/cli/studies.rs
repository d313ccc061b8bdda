//! `phipack lattice` and `phipack code`.

use std::path::PathBuf;

use clap::Args;

use super::exit::Exit;
use super::outputs::Outputs;
use super::terminal::Printer;
use crate::code::{self, CodeSettings};
use crate::error::Result;
use crate::lattice::{self, LatticeSettings};

#[derive(Args)]
pub(super) struct LatticeCommand {
    /// Save the result, also from time to time during the run: .json for everything, .fplll for the basis, .gp for the
    /// Gram matrix. May be given several times.
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    settings: LatticeSettings,
}

impl LatticeCommand {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        self.output.iter().try_for_each(|path| lattice::check_output(&self.settings, path))?;
        Outputs::plain(&self.output, printer).of_search(|observer| lattice::search(&self.settings, observer))
    }
}

#[derive(Args)]
pub(super) struct CodeCommand {
    /// Save the result, also from time to time during the run: .json for everything, .txt for one point per line, .html
    /// for a report in 3 dimensions. May be given several times.
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    settings: CodeSettings,
}

impl CodeCommand {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        self.output.iter().try_for_each(|path| code::check_output(&self.settings, path))?;
        Outputs::plain(&self.output, printer).of_search(|observer| code::search(&self.settings, observer))
    }
}
