//! `phipack solve`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Map, Value};

use super::terminal::{Printer, note_idle, tell};
use super::{exit::Exit, outputs::Outputs, quick::Quick};
use crate::error::Result;
use crate::io::{self, Context, foreign::Foreign};
use crate::model::instance::Instance;
use crate::model::settings::Settings;
use crate::model::solution::Packing;
use crate::run::{clock::Clock, detached};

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
    /// The side of a voxel in a .npy file. The default is a tenth of the mean diameter.
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    voxel: Option<f64>,
    /// Go on from a solution, or repair and improve another tool's packing in any format that `verify` reads.
    #[arg(long, value_name = "PACKING")]
    from: Option<PathBuf>,
    /// Print the strategy and its reasons, and solve nothing.
    #[arg(long)]
    plan: bool,
    #[command(flatten, next_help_heading = "Search")]
    settings: Settings,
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
        let outputs = Outputs { paths: &self.output, voxel: self.voxel, printer };
        outputs.check(|path, voxel| io::check_output(&instance, path, voxel))?;
        let start = |path: &PathBuf| {
            let mut balls = Foreign::load(path, Some(instance.dimension))?;
            let packing = balls.matched_to(&instance);
            balls.notes.iter().for_each(tell);
            // A run goes on from the doubles.
            packing.map(|packing| Packing { written: None, ..packing })
        };
        let start = self.from.as_ref().map(|path| start(path).within(path.display())).transpose()?;
        if self.plan {
            note_idle([("--output", !self.output.is_empty()), ("--from", start.is_some())], "--plan solves nothing");
            let plan = crate::solve::plan(&instance, &self.settings)?;
            return printer.show(|| plan.trim_end(), || as_table(&plan)).map(|()| Exit::Done);
        }

        self.settings.time = clock.seconds_left().map(|left| left.max(LEAST_SECONDS));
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
