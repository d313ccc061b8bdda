//! The public functions, and what a caller may read of an instance and a solution.

use crate::error::Result;
use crate::io::{self, start::Start};
use crate::model::instance::Instance;
use crate::model::monitor::Monitor;
use crate::model::settings::Settings;
use crate::model::solution::{Solution, Status};

/// Searches until the settings' budget is spent, and returns the best verified packing or the reason why there is none.
///
/// # Errors
/// Settings that are out of range or do not suit the instance, or a GPU that was asked for and is missing.
pub fn solve(instance: &Instance, settings: &Settings) -> Result<Solution> {
    solve_with(instance, settings, None, &mut ())
}

/// As [`solve`], but goes on from an earlier solution if there is one, and reports to a monitor.
///
/// ```
/// use phipack::{Instance, Monitor, Progress, Settings};
///
/// struct UntilGood;
///
/// impl Monitor for UntilGood {
///     fn progress(&mut self, progress: &Progress) -> bool {
///         progress.best.is_some_and(|side| side < 6.1)
///     }
/// }
///
/// let instance = Instance::from_json(
///     r#"{"dimension": 2, "balls": [{"radius": 1, "count": 9}], "container": {"shape": "square", "side": "free"}}"#,
/// )?;
/// let mut settings = Settings::default();
/// settings.starts = Some(1);
/// let first = phipack::solve(&instance, &settings)?;
///
/// settings.starts = Some(20);
/// let second = phipack::solve_with(&instance, &settings, Some(&first), &mut UntilGood)?;
/// assert!(second.objective() <= first.objective());
/// # Ok::<(), phipack::Error>(())
/// ```
///
/// # Errors
/// As for [`solve`], and a start whose balls are not those of the instance.
pub fn solve_with(
    instance: &Instance,
    settings: &Settings,
    from: Option<&Solution>,
    monitor: &mut dyn Monitor,
) -> Result<Solution> {
    let start = from.map(|from| Start::from(from).matched_to(instance));
    let start = io::Context::within(start.transpose(), "from")?;
    crate::solve::run(instance, settings, start.as_ref(), monitor)
}

impl Instance {
    /// How many coordinates a centre has.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The instance in JSON, with the contents of the files that it names in place of their names.
    pub fn to_json(&self) -> String {
        self.source.to_string()
    }
}

impl Status {
    /// The word that a solution file has for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::NotFound => "not-found",
        }
    }
}

impl Solution {
    /// The problem that this answers.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Whether there is a packing. Without one, the lists below are empty.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What the goal minimises or maximises: a size, a measure, a factor, a volume or a sum of radii.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// The share of the free volume that the balls take.
    pub fn density(&self) -> Option<f64> {
        self.density
    }

    /// The centre of each ball, kind by kind.
    pub fn centers(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.packing.centers.chunks_exact(self.instance.dimension)
    }

    /// The radius of each ball.
    pub fn radii(&self) -> &[f64] {
        &self.packing.radii
    }

    /// For each ball, the place of its kind in the instance's `balls`.
    pub fn kinds(&self) -> &[usize] {
        &self.packing.kinds
    }

    /// The number found for each "free" of the container, in the order in which the instance has them.
    pub fn free_sizes(&self) -> &[f64] {
        &self.packing.sizes
    }

    /// The seed that repeats the run.
    pub fn seed(&self) -> u64 {
        self.run.seed
    }

    /// What the run has to say, such as the bound that proved that nothing fits.
    pub fn notes(&self) -> &[String] {
        &self.run.notes
    }
}
