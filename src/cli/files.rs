//! The commands that work on saved packings: `verify`, `export` and `merge`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal::{print, tell};
use super::{Outcome, solve::conclude};
use crate::error::Result;
use crate::io::{self, Context, atomic, refuse};
use crate::model::solution::{Solution, Status};
use crate::{merge, verify};

#[derive(Args)]
pub(super) struct Verify {
    /// A solution file.
    packing: PathBuf,
}

impl Verify {
    pub fn run(self) -> Result<Outcome> {
        let report = verify::verify(&Solution::load(&self.packing)?);
        print(&report)?;
        Ok(if report.is_valid() { Outcome::Done } else { Outcome::NoValidPacking })
    }
}

#[derive(Args)]
pub(super) struct Export {
    /// A solution file.
    solution: PathBuf,
    /// The extension picks the format: .csv, .xyz, .lmp, .vtp, .xyzd, .pck, .pac, .svg, .png or .html. May be given
    /// several times.
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
}

impl Export {
    pub fn run(self) -> Result<Outcome> {
        let solution = Solution::load(&self.solution)?;
        self.output.iter().try_for_each(|path| io::check_output(&solution.instance, path))?;
        if !is_sound(&solution, &self.solution) {
            return Ok(Outcome::NoValidPacking);
        }
        self.output.iter().try_for_each(|path| solution.save(path)).map(|()| Outcome::Done)
    }
}

/// Verifies a solution, and tells its faults.
fn is_sound(solution: &Solution, path: &Path) -> bool {
    let report = verify::verify(solution);
    report.faults().iter().for_each(|fault| tell(format_args!("{}: {fault}", path.display())));
    report.is_valid()
}

#[derive(Args)]
pub(super) struct Merge {
    /// Solution files of one instance. Each is verified.
    #[arg(required = true)]
    solutions: Vec<PathBuf>,
    /// Where the best one goes, with the starts of all of them in its account.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Merge {
    pub fn run(self) -> Result<Outcome> {
        atomic::check(&self.output)?;
        let mut merged: Option<Solution> = None;
        for path in &self.solutions {
            let solution = Solution::load(path)?;
            if solution.status == Status::Feasible && !is_sound(&solution, path) {
                return Ok(Outcome::NoValidPacking);
            }
            merged = Some(match merged {
                None => io::check_output(&solution.instance, &self.output).map(|()| solution)?,
                Some(earlier) => merge::merge(earlier, solution).within(path.display())?,
            });
        }
        merged.map_or_else(|| refuse("expected at least one solution"), |merged| conclude(&merged, &[self.output]))
    }
}
