//! A solution as a kind of result.

use std::path::Path;

use super::summary;
use crate::answer::{Answer, Verdict};
use crate::error::Result;
use crate::geometry::{
    objective::{objective, tie_break},
    volume::density,
};
use crate::io::{self, refuse};
use crate::model::instance::Instance;
use crate::model::solution::{Packing, Run, Solution, Status};
use crate::verify::verify;

/// A packing as it stands, without a run. It has no figures unless it has the instance's free sizes.
pub(crate) fn posed(instance: &Instance, packing: Packing) -> Solution {
    let is_sized = packing.sizes.len() == instance.free_sizes;
    let (objective, density) =
        (is_sized.then(|| objective(instance, &packing)), is_sized.then(|| density(instance, &packing)).flatten());
    Solution {
        packing,
        objective,
        density,
        ..Solution::without_packing(instance.clone(), Status::Feasible, Run::default())
    }
}

impl Answer for Solution {
    const NOUN: &'static str = "solution";

    fn account(&self) -> &Run {
        &self.run
    }

    fn account_mut(&mut self) -> &mut Run {
        &mut self.run
    }

    fn is_found(&self) -> bool {
        self.status == Status::Feasible
    }

    fn check_same_question(&self, other: &Self) -> Result<()> {
        match self.instance.is_same(&other.instance) {
            true => Ok(()),
            false => refuse("it solves another instance than the solutions before it"),
        }
    }

    fn beats(&self, other: &Self) -> bool {
        let standing = |solution: &Self| {
            let status = match solution.status {
                Status::Feasible => 0,
                Status::Infeasible => 1,
                Status::NotFound => 2,
            };
            let shortfall = -solution.run.density_reached.unwrap_or(0.0);
            let rank = solution.objective.map_or(shortfall, |objective| solution.instance.goal.rank(objective));
            (status, rank, tie_break(&solution.instance, &solution.packing))
        };
        standing(self) < standing(other)
    }

    fn verdict(&self) -> Verdict {
        let report = verify(self);
        Verdict { faults: report.faults().to_vec(), text: report.to_string() }
    }

    fn summary(&self) -> String {
        summary::of(self)
    }

    fn read(path: &Path) -> Result<Self> {
        Self::load(path)
    }

    fn check_output(&self, path: &Path, voxel: Option<f64>) -> Result<()> {
        io::check_output(&self.instance, path, voxel)
    }

    fn write(&self, path: &Path, voxel: Option<f64>) -> Result<()> {
        self.save_with(path, voxel)
    }
}
