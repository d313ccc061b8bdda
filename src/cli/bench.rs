//! `phipack bench`.

use std::path::PathBuf;

use clap::Args;

use super::exit::Exit;
use super::terminal::{Printer, Terminal};
use crate::error::{Error, Result};
use crate::io::atomic;
use crate::model::budget::{Backend, Budget};

#[derive(Args)]
pub(super) struct Bench {
    /// What to measure. `cpu` and `gpu` take only those, and `auto` the CPU and every hardware GPU.
    #[arg(long, value_enum, default_value_t, hide_possible_values = true)]
    backend: Backend,
    /// The GPUs to measure: indices or parts of names from `phipack devices`, with commas.
    #[arg(long, value_name = "WHICH")]
    adapter: Option<String>,
    /// About how long the whole takes. The default is 60.
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time: Option<f64>,
    /// How many CPU threads to use. The default is all.
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Seed of all random choices. The default is 1.
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Also save the figures, in JSON.
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Bench {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        let Self { backend, adapter, time, threads, seed, output } = self;
        output.iter().try_for_each(|path| atomic::check(path))?;
        let budget = Budget { backend, adapter, time, threads, seed, ..Budget::default() };
        let report = crate::bench::run(&budget, &mut Terminal::new()?)?;
        let saved =
            output.iter().try_for_each(|path| atomic::write_text(path, &format!("{:#}\n", serde_json::json!(report))));
        saved.and(printer.show(|| &report, || serde_json::json!(report)))?;
        report.fault().map_or(Ok(Exit::Done), |fault| Err(Error::Machine(fault.into())))
    }
}
