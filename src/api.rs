//! The public functions, and what a caller may read of an instance and a solution.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use crate::answer::Watch;
use crate::error::Result;
use crate::io::{self, Context, foreign::Foreign, foreign::Room};
use crate::model::instance::Instance;
use crate::model::monitor::Monitor;
use crate::model::notes::Topic;
use crate::model::precise::Precise;
use crate::model::settings::Settings;
use crate::model::solution::{Bed, Packing, Solution, Status};
use crate::solve::samples::{Sampling, Table};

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
/// As for [`solve`], and a start whose balls are not those of the instance. For an optimum it may have more or fewer.
pub fn solve_with(
    instance: &Instance,
    settings: &Settings,
    from: Option<&Solution>,
    monitor: &mut dyn Monitor,
) -> Result<Solution> {
    let start = start_from(from, instance)?;
    crate::solve::run(
        instance,
        settings,
        start.as_ref(),
        &mut Watch::new(monitor).saving(|monitor, best| monitor.improved(best)),
    )
}

/// Independent packings of one instance.
pub struct Samples {
    solutions: Vec<Solution>,
    table: Table,
}

/// Makes `count` independent packings side by side. The first has the settings' seed, and each further one the next. The
/// settings' time and threads are those of all together. After an interrupt, the samples that had not begun are missing.
///
/// # Errors
/// As for [`solve_with`], and a count that is out of range.
pub fn samples(
    instance: &Instance,
    settings: &Settings,
    count: u64,
    from: Option<&Solution>,
    monitor: &mut dyn Monitor,
) -> Result<Samples> {
    let (start, mut found) = (start_from(from, instance)?, BTreeMap::new());
    let sampling = Sampling { instance, settings, from: start.as_ref(), count };
    let (table, ended) = sampling.run(monitor, &mut |number, solution| {
        found.insert(number, solution);
        Ok(())
    });
    ended.map(|_| Samples { solutions: found.into_values().collect(), table })
}

fn start_from(from: Option<&Solution>, instance: &Instance) -> Result<Option<Packing>> {
    from.map(|from| Foreign::from(from).as_start(instance).map(|start| start.1)).transpose().within("from")
}

impl Samples {
    /// In the order of their seeds.
    pub fn solutions(&self) -> &[Solution] {
        &self.solutions
    }

    /// The table in JSON, as `phipack solve --samples N --json` prints it.
    pub fn figures_json(&self) -> String {
        self.table.figures().to_string()
    }
}

/// The table of the samples' figures, with their means and spreads.
impl fmt::Display for Samples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(f)
    }
}

/// The strategy that [`solve`] would follow and its reasons, as lines of text.
///
/// # Errors
/// Settings that are out of range or do not suit the instance.
pub fn plan(instance: &Instance, settings: &Settings) -> Result<String> {
    crate::solve::plan(instance, settings)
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
    /// Balls from elsewhere as an answer to an instance, to [`verify`](crate::verify) or to go on from.
    /// `centers` holds one row of coordinates per ball. Nothing is verified here.
    ///
    /// ```
    /// let instance = phipack::Instance::from_json(
    ///     r#"{"dimension": 2, "balls": [{"radius": 1, "count": 2}], "container": {"shape": "circle", "radius": 3}}"#,
    /// )?;
    /// let overlapping = phipack::Solution::from_balls(&instance, &[0.0, 0.0, 1.5, 0.0], &[1.0, 1.0])?;
    /// assert!(!phipack::verify(&overlapping).is_valid());
    /// # Ok::<(), phipack::Error>(())
    /// ```
    ///
    /// # Errors
    /// Numbers that are not finite, and balls that are not those of the instance.
    pub fn from_balls(instance: &Instance, centers: &[f64], radii: &[f64]) -> Result<Self> {
        Self::posed(instance, Foreign::of_rows(instance.dimension, centers, radii)?)
    }

    /// As [`Solution::from_balls`], with the balls of a solution file or of another tool's packing.
    pub fn from_balls_in(instance: &Instance, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Foreign::load(path, Some(instance.dimension))
            .and_then(|balls| Self::posed(instance, balls))
            .within(path.display())
    }

    /// As those two, to go on from, which takes another count of balls too. It is for the Python package, and no part of the API.
    #[doc(hidden)]
    pub fn start(instance: &Instance, path: Option<&Path>, centers: &[f64], radii: &[f64]) -> Result<Self> {
        let start =
            |mut balls: Foreign| balls.as_start(instance).map(|(own, packing)| crate::solve::posed(&own, packing));
        match path {
            Some(path) => Foreign::load(path, Some(instance.dimension)).and_then(start).within(path.display()),
            None => Foreign::of_rows(instance.dimension, centers, radii).and_then(start),
        }
    }

    fn posed(instance: &Instance, mut balls: Foreign) -> Result<Self> {
        let mut solution = crate::solve::posed(instance, balls.matched_to(instance)?);
        balls.notes.iter().for_each(|note| solution.run.notes.add(Topic::Foreign, note));
        Ok(solution)
    }

    /// A solution file, or another tool's packing as it stands, in a container that is given as an instance has it in JSON.
    /// The flag says that it is the latter. It is for the Python package, and no part of the API.
    #[doc(hidden)]
    pub fn open(path: &Path, container: Option<&str>) -> Result<(Self, bool)> {
        let container = container.map(io::document::from_json).transpose()?;
        if !io::foreign::is_foreign(path) {
            let own = container.map_or_else(|| Self::load(path), |_| io::refuse("container: this file has its own"));
            return own.map(|solution| (solution, false));
        }
        let shape = container.as_ref().and_then(|container| io::shape_named(container["shape"].as_str()?).ok());
        let dimension = shape.map(|shape| shape.dimensions).filter(|[least, most]| least == most).map(|range| range[0]);
        let given = |_| Ok(container.clone().unwrap_or_default());
        let room = if container.is_some() { Room::Container(&given, dimension) } else { Room::Own };
        Foreign::open(path, room, true).map(|solution| (solution.with_figures(), true))
    }

    /// The better of two solutions of one instance, with the starts of both in its account.
    ///
    /// # Errors
    /// A solution of another instance.
    pub fn merge(self, other: Self) -> Result<Self> {
        crate::answer::merge(self, other)
    }

    /// The packing at its local optimum, with a [`Precise`] copy in so many digits, up to 1,000.
    ///
    /// ```
    /// let instance = phipack::Instance::from_json(
    ///     r#"{"dimension": 2, "balls": [{"radius": 1, "count": 4}], "container": {"shape": "circle", "radius": "free"}}"#,
    /// )?;
    /// let mut settings = phipack::Settings::default();
    /// settings.starts = Some(4);
    /// let refined = phipack::solve(&instance, &settings)?.refine(30, &mut ())?;
    /// assert!(refined.precise().unwrap().objective.starts_with("2.41421356237309504880168872420"));
    /// # Ok::<(), phipack::Error>(())
    /// ```
    ///
    /// # Errors
    /// A count of digits that is out of range, too many balls, and a packing that its contacts do not fix.
    pub fn refine(&self, digits: usize, monitor: &mut dyn Monitor) -> Result<Self> {
        crate::refine::run(self, digits, monitor)
    }

    /// What [`Solution::refine`] has added.
    pub fn precise(&self) -> Option<&Precise> {
        self.precise.as_deref()
    }

    /// With the setting `keep`, the best distinct optima, each with how many starts reached it. The first is this packing.
    pub fn optima(&self) -> Vec<(Self, u64)> {
        self.optima_as_solutions().collect()
    }

    /// About how many more optima there are that would be among those.
    pub fn unseen(&self) -> Option<f64> {
        self.census.as_ref().map(|census| census.coverage().unseen)
    }

    /// The count of voxels along each axis of the box around the container, and one byte for each: 1 in a ball.
    /// The last axis runs fastest. Their default size is a tenth of the mean diameter.
    ///
    /// # Errors
    /// No packing, more than 3 dimensions, or too many voxels.
    pub fn voxels(&self, size: Option<f64>) -> Result<(Vec<usize>, Vec<u8>)> {
        io::export::grid(self, size).map(|grid| (grid.shape(), grid.fill(self)))
    }

    /// The figures of `phipack analyze` in JSON, with `bins` slices in each profile and in g(r).
    /// The keys are the fields of the Python package's `Analysis`.
    ///
    /// # Errors
    /// No ball, or a tolerance or a count of bins that is out of range.
    pub fn analysis_json(&self, tolerance: Option<f64>, bins: usize) -> Result<String> {
        io::analysis::figures(self, tolerance, bins).map(|figures| figures.to_string())
    }

    /// The account of the run in JSON: the key `run` of a solution file.
    pub fn run_json(&self) -> String {
        serde_json::json!(self.run).to_string()
    }

    /// The problem that this answers.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Whether there is a packing. Without one, the lists below are empty.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What the goal minimises or maximises: a size, a measure, a factor, a volume, a sum of radii or a count of copies.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// The share of the free volume that the balls take.
    pub fn density(&self) -> Option<f64> {
        self.density
    }

    /// For the goal `settle`, the height, the bulk density and the friction of the bed.
    pub fn bed(&self) -> Option<Bed> {
        self.bed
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

    /// For the goal `bins`, each ball's copy of the container, from 0. It is empty for any other goal.
    pub fn bins(&self) -> &[usize] {
        &self.packing.bins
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
        self.run.notes.texts()
    }
}
