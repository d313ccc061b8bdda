//! A code as the packing that it is posed as: unit balls at the wall of the smallest ball.

use std::sync::Arc;

use serde_json::json;

use super::file::{CodeOptimum, PreciseCode};
use super::result::Code;
use crate::error::Result;
use crate::geometry::objective::objective;
use crate::io::refuse;
use crate::local::identity::merged;
use crate::model::census::{Census, Optimum};
use crate::model::goal::CODE;
use crate::model::instance::Instance;
use crate::model::monitor::Monitor;
use crate::model::solution::Solution;
use crate::model::sphere::Directions;
use crate::problem::Problem;
use crate::refine::code_in_digits;
use crate::solve::posed;

pub(super) fn instance(d: usize, count: usize) -> Result<Instance> {
    let balls = json!([{"radius": 1, "count": count}]);
    let text = json!({"dimension": d, "balls": balls, "container": {"shape": "ball", "radius": "free"}});
    Ok(Instance { goal: &CODE, ..Instance::from_json(&text.to_string())? })
}

impl Code {
    /// Of a solution that has a packing.
    pub(super) fn of_solution(solution: Solution) -> Self {
        let mut code = Self::new(&Directions::of(solution.instance.dimension, solution.packing.centers), solution.run);
        solution.census.into_iter().for_each(|census| code.set_census(&census));
        code
    }

    pub(crate) fn solution(&self) -> Result<Solution> {
        let posed = posed(&instance(self.dimension(), self.points().len())?, self.file.directions().packing());
        Ok(Solution { run: self.file.run.clone(), ..posed })
    }

    fn set_census(&mut self, census: &Census) {
        let optimum =
            |it: &Optimum| CodeOptimum::new(&Directions::of(self.dimension(), it.packing.centers.clone()), it.hits);
        (self.file.optima, self.file.census) = (census.optima.iter().map(optimum).collect(), Some(census.coverage()));
        self.file.optima.iter_mut().take(1).for_each(|first| {
            (first.points, first.cosine, first.angle) = (self.file.points.clone(), self.file.cosine, self.file.angle);
        });
    }

    /// Without one, it is a census of the code alone.
    fn census(&self, instance: &Instance) -> Census {
        let optimum = |(points, hits): (&Vec<Vec<f64>>, u64)| {
            let packing = Directions::of(self.dimension(), points.concat()).packing();
            Optimum { hits, objective: objective(instance, &packing), packing }
        };
        let listed = self.file.optima.iter().map(|it| (&it.points, it.hits));
        let optima = listed.chain(self.file.optima.is_empty().then_some((&self.file.points, 1))).map(optimum).collect();
        Census { keep: self.file.census.map_or(0, |coverage| coverage.keep), optima }
    }

    /// Adds the optima of a code that is no better.
    pub(super) fn merge_census(&mut self, other: &Self) {
        let is_due = self.file.census.or(other.file.census).is_some() && self.points().len() == other.points().len();
        let problem =
            is_due.then(|| Problem::new(&instance(self.dimension(), self.points().len()).ok()?).ok()).flatten();
        if let Some(problem) = problem {
            self.set_census(&merged(&problem, &self.census(&problem.instance), &other.census(&problem.instance)));
        }
    }

    /// The code at its local optimum, with its points and its cosine in so many digits, up to 1,000.
    ///
    /// # Errors
    /// A count of digits that is out of range, a code that is too large, and one that its contacts do not fix.
    pub fn refine(&self, digits: usize, monitor: &mut dyn Monitor) -> Result<Self> {
        let mut refined = crate::refine::run(&self.solution()?, digits, monitor)?;
        let Some(precise) = refined.precise.take().map(Arc::unwrap_or_clone) else { return refuse("it has no digits") };
        let ((points, cosine), mut code) = (code_in_digits(&precise), Self::of_solution(refined));
        code.file.least_angle = self.file.least_angle;
        code.file.precise = Some(PreciseCode { digits: precise.digits, cosine, is_fixed: precise.is_fixed, points });
        code.faults()
            .into_iter()
            .next()
            .map_or(Ok(code), |fault| refuse(format!("the contacts do not fix this code: {fault}")))
    }
}
