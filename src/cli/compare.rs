//! `phipack compare`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::exit::Exit;
use super::terminal::{Printer, Terminal};
use crate::compare::{CompareSettings, compare};
use crate::error::Result;

#[derive(Args)]
pub(super) struct Compare {
    /// A lattice, a basis, a Gram matrix, a code, a solution or another tool's packing.
    first: PathBuf,
    /// Another of the same kind.
    second: PathBuf,
    #[command(flatten)]
    settings: CompareSettings,
}

impl Compare {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        let found = compare(&self.first, &self.second, &self.settings, &mut Terminal::new()?)?;
        printer.show(|| &found, || json!(found)).map(|()| Exit::of(found.is_same() == Some(true)))
    }
}
