//! A solution as a kind of result.

use std::path::Path;

use serde_json::Value;

use super::summary;
use crate::answer::{Answer, Verdict};
use crate::error::Result;
use crate::geometry::objective::{rank, tie_break};
use crate::io::export::{ExportSettings, Fluid};
use crate::io::{self, refuse};
use crate::local::identity::merged;
use crate::model::census::{Census, Optimum};
use crate::model::instance::Instance;
use crate::model::solution::{Packing, Run, Solution, Status};
use crate::problem::Problem;
use crate::verify::{claims, verify};

/// A packing as it stands, without a run. It has no figures unless it has the instance's free sizes.
pub(crate) fn posed(instance: &Instance, packing: Packing) -> Solution {
    Solution { packing, ..Solution::without_packing(instance.clone(), Status::Feasible, Run::default()) }.with_figures()
}

/// Without one, it is a census of its packing alone.
fn census_of(Solution { census, packing, objective, .. }: &Solution) -> Census {
    let alone = || objective.map(|objective| Optimum { hits: 1, objective, packing: packing.clone() });
    census.clone().unwrap_or_else(|| Census { keep: 0, optima: Vec::from_iter(alone()) })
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
            let rank = solution
                .objective
                .map_or(shortfall, |objective| rank(&solution.instance, &solution.packing, objective));
            (status, rank, tie_break(&solution.instance, &solution.packing))
        };
        standing(self) < standing(other)
    }

    fn absorb(&mut self, other: &Self) {
        let is_due = self.census.is_some() || other.census.is_some();
        if let Some(problem) = is_due.then(|| Problem::new(&self.instance).ok()).flatten() {
            self.census = Some(merged(&problem, &census_of(self), &census_of(other)));
        }
    }

    fn faults(&self) -> Vec<String> {
        claims(self).faults().to_vec()
    }

    fn verdict(&self) -> Verdict {
        verify(self).into()
    }

    fn figures(&self) -> Value {
        summary::figures(self)
    }

    fn summary(&self) -> String {
        summary::of(self)
    }

    fn read(path: &Path) -> Result<Self> {
        Self::load(path)
    }

    fn check_output(&self, path: &Path, settings: &ExportSettings) -> Result<()> {
        io::check_output(&self.instance, path, settings)
    }

    fn write(&self, path: &Path, settings: &ExportSettings) -> Result<Option<Fluid>> {
        self.store(path, settings)
    }
}
