//! The files that a packing is saved to.

use std::path::{Path, PathBuf};

use super::terminal::{print, tell};
use super::{Outcome, summary};
use crate::error::{Error, Result};
use crate::io::{self, refuse};
use crate::model::instance::Instance;
use crate::model::solution::{Solution, Status};

#[derive(Clone, Copy)]
pub(super) struct Outputs<'a> {
    pub paths: &'a [PathBuf],
    pub voxel: Option<f64>,
}

impl Outputs<'_> {
    /// Refuses, before any search, what could not be saved.
    pub fn check(self, instance: &Instance) -> Result<()> {
        if self.voxel.is_some() && !self.paths.iter().any(|path| io::extension(path) == "npy") {
            return refuse("--voxel is for an output that ends in .npy");
        }
        self.paths.iter().try_for_each(|path| io::check_output(instance, path, self.voxel))
    }

    /// Saves the solution and prints its summary. One failure prevents neither the other files nor the summary.
    pub fn conclude(self, solution: &Solution) -> Result<Outcome> {
        let saved = self.paths.iter().map(|path| self.save(solution, path)).fold(Ok(()), Result::and);
        let saved = saved.map_err(|error| rescue(solution, error));
        saved.and(print(summary::of(solution)))?;
        Ok(if solution.status == Status::Feasible { Outcome::Done } else { Outcome::NoValidPacking })
    }

    fn save(self, solution: &Solution, path: &Path) -> Result<()> {
        let holds_something = path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        if solution.status == Status::Feasible || (io::export_format(path).is_none() && !holds_something) {
            return solution.save_with(path, self.voxel);
        }
        tell(format_args!(
            "{} is {}, since there is no packing",
            path.display(),
            if holds_something { "left as it was" } else { "not written" }
        ));
        Ok(())
    }
}

/// A long search is worth a second try, in the folder for temporary files.
fn rescue(solution: &Solution, error: Error) -> Error {
    let keep = || {
        let path = tempfile::Builder::new().prefix("phipack-").suffix(".json").tempfile().ok()?.into_temp_path();
        solution.save(&path).ok()?;
        path.keep().ok()
    };
    match (solution.status == Status::Feasible).then(keep).flatten() {
        Some(path) => {
            let text = format!("{error}; the solution is saved as {} instead", path.display());
            if matches!(error, Error::Input(_)) { Error::Input(text) } else { Error::Machine(text) }
        }
        None => error,
    }
}
