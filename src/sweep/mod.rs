//! The best packings for a range of counts, found as one search and kept in a folder.

mod plan;
mod plot;
mod search;
mod settings;
mod table;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::answer::Answer;
use crate::error::Result;
use crate::io::foreign::Foreign;
use crate::io::{Context, Published, atomic, refuse};
use crate::model::goal::{self, Goal};
use crate::model::instance::Instance;
use crate::model::monitor::Monitor;
use crate::model::solution::{Packing, Run, Solution, Stop};
use crate::solve::posed;
pub use settings::SweepSettings;
use table::Table;

const TABLE: &str = "table.csv";
const PLOT: &str = "density.svg";

/// The best packing so far for each of a range of counts. Printing it gives its table.
///
/// ```
/// let instance = phipack::Instance::from_json(
///     r#"{"dimension": 2, "balls": [{"radius": 1}], "container": {"shape": "circle", "radius": "free"}}"#,
/// )?;
/// let mut settings = phipack::SweepSettings::default();
/// (settings.counts, settings.time) = ("5..7".into(), Some(0.5));
/// let mut sweep = phipack::Sweep::open(&instance, &settings, None)?;
/// sweep.run(&mut ())?;
/// println!("{sweep}");
/// # Ok::<(), phipack::Error>(())
/// ```
pub struct Sweep {
    instance: Instance,
    settings: SweepSettings,
    counts: RangeInclusive<usize>,
    folder: Option<PathBuf>,
    /// Also of counts beyond the range, which feed it but are not searched.
    entries: BTreeMap<usize, Solution>,
    /// Packings that were given and are not valid as they stand.
    hints: Vec<Packing>,
    table: Table,
}

impl Sweep {
    /// Makes the folder, or reads what an earlier sweep has left in it. Without one, nothing is saved.
    ///
    /// # Errors
    /// Settings that are out of range, a goal without an optimum, and a file in the folder that is not of this sweep.
    pub fn open(instance: &Instance, settings: &SweepSettings, folder: Option<&Path>) -> Result<Self> {
        let counts = settings.range()?;
        if !instance.goal.seeks_an_optimum() {
            let goals = goal::names(Goal::seeks_an_optimum).join(", ");
            return refuse(format!("a sweep takes the goals {goals}, but this instance has {}", instance.goal.name));
        } else if !instance.pairs.is_empty() {
            return refuse("pairs: a sweep changes the balls, so it takes no rules for single pairs");
        }
        crate::solve::plan(&instance.with_count(*counts.end()).or_else(refuse).within("counts")?, &settings.search())?;
        let table = Table::new(settings.against.as_deref().map(Published::load).transpose()?);
        let (instance, settings, entries, hints) = (instance.clone(), settings.clone(), BTreeMap::new(), Vec::new());
        let mut sweep = Self { instance, settings, counts, folder: folder.map(Into::into), entries, hints, table };
        folder.into_iter().try_for_each(|folder| sweep.resume(folder)).map(|()| sweep)
    }

    fn resume(&mut self, folder: &Path) -> Result<()> {
        if folder.exists() && !folder.is_dir() {
            return refuse(format!("{}: expected a folder, found a file", folder.display()));
        }
        std::fs::create_dir_all(folder).map_err(atomic::failure).within(folder.display())?;
        let inputs = Vec::from_iter(self.instance.files.iter().chain(&self.settings.against).cloned());
        for path in [TABLE, PLOT].map(|name| folder.join(name)) {
            atomic::check(&path).and_then(|()| atomic::check_spares(&inputs, &path))?;
        }
        for path in folder.read_dir().map_err(atomic::failure).within(folder.display())?.flatten().map(|it| it.path()) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let count = name
                .strip_suffix(".json")
                .and_then(|stem| stem.parse::<usize>().ok().filter(|it| it.to_string() == stem));
            let Some(count) = count else { continue };
            let stored = Solution::load(&path)?;
            let is_own = self.instance.with_count(count).is_ok_and(|own| own.is_same(&stored.instance));
            let fault =
                if is_own { stored.faults().into_iter().next() } else { Some("it solves another instance".into()) };
            if let Some(fault) = fault {
                return refuse(format!("{}: {fault}; move it away, or take another folder", path.display()));
            }
            self.table.set(count, &stored);
            self.entries.insert(count, stored);
        }
        Ok(())
    }

    /// As [`Self::take`], with any file that `verify` reads.
    pub(crate) fn take_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let balls = Foreign::load(path, Some(self.instance.dimension));
        balls.and_then(|balls| self.take_balls(balls, Run::default())).within(path.display())
    }

    /// Takes in a packing of any count, which becomes an entry if it is valid and the best. Its starts and its seconds add to
    /// those of its count.
    ///
    /// # Errors
    /// Balls that are not the instance's, and a file that cannot be saved.
    pub fn take(&mut self, solution: &Solution) -> Result<()> {
        if solution.is_found() { self.take_balls(solution.into(), solution.run.clone()) } else { Ok(()) }
    }

    fn take_balls(&mut self, mut balls: Foreign, run: Run) -> Result<()> {
        let packing = Packing { written: None, ..balls.as_start(&self.instance)?.1 };
        let given = Solution { run, ..posed(&self.instance.with_count(packing.radii.len()).or_else(refuse)?, packing) };
        if given.objective.is_none() || !given.faults().is_empty() {
            self.hints.push(given.packing);
            return Ok(());
        }
        self.record(given).map(drop)
    }

    /// Adds a run to the account of its count, and saves its packing if that is better. Returns the counts that have gained.
    fn record(&mut self, mut found: Solution) -> Result<Vec<usize>> {
        let (count, mut gained) = (found.packing.radii.len(), Vec::new());
        found.run =
            Run { stopped: Stop::Time, history: Vec::new(), results: Vec::new(), best_start: None, ..found.run };
        if let Some(known) = self.entries.get_mut(&count) {
            let is_better = found.beats(known);
            let (kept, other) = if is_better { (&mut found.run, &known.run) } else { (&mut known.run, &found.run) };
            kept.seconds += other.seconds;
            kept.absorb(other.clone());
            if !is_better {
                return Ok(gained);
            }
        }
        // With a ball less it is a packing too, so no count is worse than the next.
        for count in (1..=count).rev() {
            self.table.set(count, &found);
            self.entries.insert(count, found.clone());
            self.save(count)?;
            gained.push(count);
            let Some(fewer) = self.instance.with_count(count - 1).ok().filter(|_| self.counts.contains(&(count - 1)))
            else {
                break;
            };
            let known = self.entries.get(&(count - 1));
            let run =
                known.map_or(Run { stopped: Stop::Time, backend: "cpu".into(), ..Run::default() }, |it| it.run.clone());
            found = Solution { run, ..posed(&fewer, found.packing.chosen(&Vec::from_iter(0..count - 1))) };
            if known.is_none_or(|known| !found.beats(known)) || !found.faults().is_empty() {
                break;
            }
        }
        Ok(gained)
    }

    fn save(&self, count: usize) -> Result<()> {
        let mut both = self.folder.iter().zip(self.entries.get(&count));
        both.try_for_each(|(folder, entry)| entry.save(folder.join(format!("{count}.json"))))
    }

    fn save_table(&self) -> Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        atomic::write_text(&folder.join(TABLE), &self.table.csv())?;
        atomic::write_text(&folder.join(PLOT), &plot::svg(&self.table.points()))
    }

    /// Searches for the settings' time. Each better packing is saved as it comes, and the table every few seconds.
    ///
    /// # Errors
    /// A file that cannot be saved, and a GPU that was asked for and is missing.
    pub fn run(&mut self, monitor: &mut dyn Monitor) -> Result<()> {
        let searched = if self.settings.time == Some(0.0) { Ok(()) } else { search::run(self, monitor) };
        self.entries.iter().for_each(|(count, entry)| self.table.set_account(*count, &entry.run));
        searched.and(self.counts.clone().try_for_each(|count| self.save(count))).and(self.save_table())
    }

    /// The best packing of each count that has one, by rising count.
    pub fn solutions(&self) -> impl Iterator<Item = &Solution> {
        self.entries.values()
    }

    /// Those that it searches.
    pub fn counts(&self) -> RangeInclusive<usize> {
        self.counts.clone()
    }

    /// Whether every count of the range has a packing.
    pub(crate) fn is_complete(&self) -> bool {
        self.counts.clone().all(|count| self.entries.contains_key(&count))
    }

    /// The table in JSON, as `phipack sweep --json` prints it.
    pub fn figures_json(&self) -> String {
        self.table.figures().to_string()
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(f)
    }
}
