//! `phipack solve`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;

use super::terminal::{Terminal, print, tell};
use super::{Outcome, quick::Quick, summary};
use crate::error::{Error, Result};
use crate::io::{self, Context, atomic, foreign::Foreign};
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::settings::Settings;
use crate::model::solution::{Solution, Status};
use crate::run::{clock::Clock, detached};

/// What is left for the search when reading has used up `--time`.
const LEAST_SECONDS: f64 = 1e-3;

#[derive(Args)]
pub(super) struct Solve {
    /// The instance, in TOML or JSON. For a simple one, give --balls and --container instead.
    #[arg(required_unless_present_any = ["balls", "container", "fraction"], conflicts_with = "Quick")]
    instance: Option<PathBuf>,
    /// Save the packing, also from time to time during the run. The extension picks the format: .json for the whole
    /// solution, or any that `export` writes. May be given several times.
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Go on from a solution, or repair and improve another tool's packing (.csv, .xyzd, .pac, .pck).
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
    pub fn run(mut self) -> Result<Outcome> {
        let began = Instant::now();
        self.settings.budget().check()?;
        if let Some(threads) = self.settings.threads {
            // Reading and writing use the global pool. A host program may have set it up already.
            rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().ok();
        }
        let (path, quick, clock) = (self.instance, self.quick, Clock::new(began, self.settings.time));
        let read = move || path.map_or_else(|| quick.instance(), Instance::load);
        let Some(instance) = detached::wait_for(read, || clock.is_overdue() && !self.plan && self.from.is_none())?
        else {
            tell("the time was up before the instance had been read");
            return Ok(Outcome::NoValidPacking);
        };
        self.output.iter().try_for_each(|path| io::check_output(&instance, path))?;
        let start =
            |path: &PathBuf| Foreign::load(path).and_then(|start| start.matched_to(&instance)).within(path.display());
        let start = self.from.as_ref().map(start).transpose()?;
        if self.plan {
            return print(crate::solve::plan(&instance, &self.settings)?.trim_end()).map(|()| Outcome::Done);
        }

        let mut watcher = Watcher { terminal: Terminal::new()?, outputs: &self.output };
        self.settings.time = self.settings.time.map(|time| (time - began.elapsed().as_secs_f64()).max(LEAST_SECONDS));
        let solution = crate::solve::run(&instance, &self.settings, start.as_ref(), &mut watcher)?;
        drop(watcher);
        conclude(&solution, &self.output)
    }
}

/// Saves the solution and prints its summary. One failure prevents neither the other files nor the summary.
pub(super) fn conclude(solution: &Solution, outputs: &[PathBuf]) -> Result<Outcome> {
    let saved = outputs.iter().map(|path| save(solution, path)).fold(Ok(()), Result::and);
    let saved = saved.map_err(|error| rescue(solution, error));
    saved.and(print(summary::of(solution)))?;
    Ok(if solution.status == Status::Feasible { Outcome::Done } else { Outcome::NoValidPacking })
}

fn save(solution: &Solution, path: &Path) -> Result<()> {
    let holds_something = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
    if solution.status == Status::Feasible || (io::export_format(path).is_none() && !holds_something) {
        return solution.save(path);
    }
    tell(format_args!(
        "{} is {}, since there is no packing",
        path.display(),
        if holds_something { "left as it was" } else { "not written" }
    ));
    Ok(())
}

/// A long search is worth a second try, in the folder for temporary files.
fn rescue(solution: &Solution, error: Error) -> Error {
    let keep = || {
        let path = tempfile::Builder::new().prefix("phipack-").suffix(".json").tempfile().ok()?.into_temp_path();
        solution.save(&path).ok()?;
        path.keep().ok()
    };
    match (solution.status == Status::Feasible).then(keep).flatten() {
        Some(path) => Error::Machine(format!("{error}; the solution is saved as {} instead", path.display())),
        None => error,
    }
}

/// Saves each better packing that the run reports, so that a killed run loses little.
struct Watcher<'a> {
    terminal: Terminal,
    outputs: &'a [PathBuf],
}

impl Monitor for Watcher<'_> {
    fn progress(&mut self, progress: &Progress) -> bool {
        self.terminal.progress(progress)
    }

    fn improved(&mut self, solution: &Solution) {
        for path in self.outputs.iter().filter(|path| !atomic::is_stream(path)) {
            if let Err(error) = solution.save(path) {
                self.terminal.note(&format!("warning: {error}; the search goes on"));
            }
        }
    }

    fn note(&mut self, text: &str) {
        self.terminal.note(text);
    }
}
