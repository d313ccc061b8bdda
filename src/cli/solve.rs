//! `phipack solve`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Map, Value};

use super::terminal::{Printer, note_idle, tell};
use super::{exit::Exit, outputs::Outputs, quick::Quick, samples};
use crate::error::Result;
use crate::io::{self, Context, export::ExportSettings, foreign::Foreign};
use crate::model::instance::Instance;
use crate::model::settings::Settings;
use crate::model::solution::Packing;
use crate::run::{clock::Clock, detached};
use crate::solve::samples::Sampling;

/// What is left for the search when reading has used up `--time`.
const LEAST_SECONDS: f64 = 1e-3;

#[derive(Args)]
pub(super) struct Solve {
    /// The instance, in TOML or JSON. For a simple one, give --balls and --container instead.
    #[arg(required_unless_present_any = ["balls", "container", "fraction"], conflicts_with_all = Quick::flags())]
    instance: Option<PathBuf>,
    /// Save the packing, also from time to time during the run. The extension picks the format: .json for the whole
    /// solution, or any that `export` writes. May be given several times.
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Make so many independent packings side by side, and print a table of their figures. Each `{}` in the name of an
    /// output becomes the number of the sample, from 1.
    #[arg(long, value_name = "N")]
    samples: Option<u64>,
    /// Go on from a solution, or repair and improve another tool's packing in any format that `verify` reads. For an optimum it
    /// may have more or fewer balls.
    #[arg(long, value_name = "PACKING")]
    from: Option<PathBuf>,
    /// Print the strategy and its reasons, and solve nothing.
    #[arg(long)]
    plan: bool,
    #[command(flatten, next_help_heading = "Search")]
    settings: Settings,
    #[command(flatten, next_help_heading = "Exports")]
    export: ExportSettings,
    #[command(flatten, next_help_heading = "An instance without a file")]
    quick: Quick,
}

impl Solve {
    pub fn run(mut self, printer: Printer) -> Result<Exit> {
        let clock = Clock::start(self.settings.time);
        self.settings.budget().check()?;
        if let Some(threads) = self.settings.threads {
            // Reading and writing use the global pool. A host program may have set it up already.
            rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().ok();
        }
        let (path, quick) = (self.instance, self.quick);
        let read = move || path.map_or_else(|| quick.instance(), Instance::load);
        let Some(instance) = detached::wait_for(read, || clock.is_overdue() && !self.plan && self.from.is_none())?
        else {
            tell("the time was up before the instance had been read");
            return Ok(Exit::NoValidPacking);
        };
        let outputs = Outputs { paths: &self.output, settings: self.export, printer };
        match self.samples {
            Some(count) => samples::check(outputs, &instance, count)?,
            None => outputs.check(|path, settings| io::check_output(&instance, path, settings))?,
        }
        let start = |path: &PathBuf| {
            let mut balls = Foreign::load(path, Some(instance.dimension))?;
            let packing = balls.as_start(&instance);
            balls.notes.iter().for_each(tell);
            // A run goes on from the doubles.
            packing.map(|(_, packing)| Packing { written: None, ..packing })
        };
        let start = self.from.as_ref().map(|path| start(path).within(path.display())).transpose()?;
        if self.plan {
            note_idle([("--output", !self.output.is_empty()), ("--from", start.is_some())], "--plan solves nothing");
            let plan = crate::solve::plan(&instance, &self.settings)?;
            return printer.show(|| plan.trim_end(), || as_table(&plan)).map(|()| Exit::Done);
        }

        self.settings.time = clock.seconds_left().map(|left| left.max(LEAST_SECONDS));
        if let Some(count) = self.samples {
            return samples::run(
                outputs,
                Sampling { instance: &instance, settings: &self.settings, from: start.as_ref(), count },
            );
        }
        outputs.of_search(|observer| crate::solve::run(&instance, &self.settings, start.as_ref(), observer))
    }
}

/// The rows of a plan by their first words, with its notes in a list.
fn as_table(plan: &str) -> Value {
    let rows = plan.lines().filter_map(|line| line.split_once(' ')).map(|(key, text)| (key, text.trim()));
    let (notes, rows): (Vec<_>, Vec<_>) = rows.partition(|row| row.0 == "note");
    let mut table: Map<_, _> = rows.into_iter().map(|(key, text)| (key.into(), text.into())).collect();
    table.insert("notes".into(), notes.into_iter().map(|note| note.1).collect());
    table.into()
}
