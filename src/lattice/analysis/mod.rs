//! What takes a search of its own to know of a lattice: its group, how thinly it covers, and how well it quantizes.

mod covering;
mod delaunay;
mod quantizer;

use std::path::Path;

use clap::ValueEnum;
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::cell::Tight;
use super::halt::{Halt, Reach, Unreached};
use super::import::{self, Imported};
use super::result::Lattice;
use crate::error::Result;
use crate::geometry::volume::unit_ball_volume;
use crate::io::refuse;
use crate::model::budget::{Backend, Budget};
use crate::model::monitor::{Monitor, Progress};
use crate::model::notes::Topic;
use crate::model::solution::{Run, Stop};
use crate::run::clock::Clock;
use crate::run::{Runtime, detached};
use quantizer::Estimate;

/// Without a limit on time, the seconds for the group and for the covering.
const USUAL_SECONDS: [f64; 2] = [60.0, 1.0];
/// The share of the time left that the quantizer may take, and then the group.
const SHARES: [f64; 2] = [0.5, 0.7];
const MOST_SAMPLES: u64 = 1 << 40;
const NO_LATTICE: Unreached = Unreached::Beyond("it is found for one ball per cell only");

/// What to find of a lattice, how long, and where.
#[derive(Debug, Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AnalysisSettings {
    /// Read the file as a lattice's Gram matrix. Files ending in .gp always are.
    #[arg(long)]
    pub gram: bool,
    /// For a lattice: find only these, with commas between them. It leaves out the theta series too.
    #[arg(long, value_enum, value_name = "FIGURES", value_delimiter = ',')]
    only: Vec<Figure>,
    /// For a lattice: wall-clock limit for all. Without it the group gets a minute, and the covering a second.
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub time: Option<f64>,
    /// For a lattice: how many points the quantizer constant is the mean of. The default falls with the dimension.
    #[arg(long, value_name = "N")]
    pub samples: Option<u64>,
    /// For a lattice: the seed of those points. The default is 0.
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// For a lattice: where they are sampled.
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
    /// For a lattice: the GPU to use, as in `solve`.
    #[arg(long, value_name = "WHICH")]
    pub adapter: Option<String>,
    /// For a lattice: how many CPU threads to use. The default is all.
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Figure {
    Automorphisms,
    Covering,
    Quantizer,
}

/// Each figure that was asked for, or why there is none.
#[derive(Debug, Clone, Default)]
pub(super) struct Analysis {
    automorphisms: Option<Reach<BigUint>>,
    /// The covering radius over the least distance, and the covering density.
    covering: Option<Reach<[f64; 2]>>,
    /// Of a walk that has not ended, the density that its widest cell needs.
    covering_at_least: Option<f64>,
    quantizer: Option<Reach<Estimate>>,
    is_interrupted: bool,
}

impl AnalysisSettings {
    /// Whether any was given that only a lattice heeds.
    pub(crate) fn has_any(&self) -> bool {
        json!(self) != json!(Self::default())
    }

    fn wants(&self, figure: Figure) -> bool {
        self.only.is_empty() || self.only.contains(&figure)
    }
}

impl Lattice {
    /// Reads a lattice file, a basis or a Gram matrix, and finds all its invariants afresh. What the time or an interrupt leaves
    /// out of reach is `null` in [`Lattice::figures_json`], with its reason.
    ///
    /// # Errors
    /// A file that holds no lattice, settings that are out of range, or a GPU that was asked for and is missing.
    pub fn analyze(path: impl AsRef<Path>, settings: &AnalysisSettings, monitor: &mut dyn Monitor) -> Result<Self> {
        let AnalysisSettings { gram, time, samples, seed, backend, adapter, threads, .. } = settings.clone();
        let budget = Budget { time, seed: seed.or(Some(0)), backend, adapter, threads, ..Budget::default() };
        budget.check()?;
        if let Some(samples) = samples.filter(|samples| !(1..=MOST_SAMPLES).contains(samples)) {
            return refuse(format!("samples: expected 1 to {MOST_SAMPLES}, found {samples}"));
        }
        let (run, path) = (Runtime::new(budget, Clock::start(time)), path.as_ref().to_owned());
        let mut watch = |part: &Progress| {
            if monitor.progress(&Progress { stage: part.stage.clone(), ..run.clock.progress() }) {
                run.clock.stop(Stop::Interrupted);
            }
            run.clock.reason() == Some(Stop::Interrupted)
        };
        let gives_up = || watch(&Progress::default()) || run.clock.is_overdue();
        let Some(given) = detached::wait_for(move || import::read(&path, gram), gives_up)? else {
            return refuse("the run ended before the basis was reduced; give it more time");
        };
        let (lattice, mut analysis) = (&given.specimen.cell, Analysis::default());
        let mut account = Run { stopped: Stop::Finished, ..Run::default() };
        given.note.iter().for_each(|note| account.notes.add(Topic::Input, note));
        let (packing, halt) = (Tight { cell: lattice.clone(), kissing: given.kissing }, || {
            !settings.only.is_empty() || run.clock.is_overdue()
        });
        let mut found = run.watched(&mut watch, || Self::describe(packing, Default::default(), account, &halt))?;
        if !settings.only.is_empty() {
            found.file.run.notes.remove(Topic::Search);
        }
        let part = |share: f64| run.clock.part(run.clock.seconds_left().map(|left| share * left.max(0.0)));
        if settings.wants(Figure::Quantizer) && lattice.balls() == 1 && run.clock.reason().is_none() {
            let samples = samples.unwrap_or(quantizer::usual_samples(lattice.dimension()));
            let clock = part(if settings.only == [Figure::Quantizer] { 1.0 } else { SHARES[0] });
            let (estimate, notes) = quantizer::estimate(lattice, samples, &run.budget, clock, &mut watch)?;
            notes.iter().for_each(|note| found.file.run.notes.add(Topic::Device, note));
            analysis.quantizer = estimate.map(Ok);
        }
        run.watched(&mut watch, || analysis.walk(&given, settings, &run))?;
        (analysis.is_interrupted, found.file.run.seconds) =
            (run.clock.reason() == Some(Stop::Interrupted), run.clock.seconds());
        found.file.run.stopped = run.clock.reason().unwrap_or(Stop::Finished);
        found.file.run.notes.texts().iter().for_each(|note| monitor.note(note));
        Ok(Self { shortest: Some(given.shortest), analysis: Some(analysis.into()), ..found })
    }
}

impl Analysis {
    /// Finds the group and the covering.
    fn walk(&mut self, given: &Imported, settings: &AnalysisSettings, run: &Runtime) {
        let (lattice, wants_covering) = (&given.specimen.cell, settings.wants(Figure::Covering));
        fn within<T>(run: &Runtime, share: f64, usual: f64, work: impl FnOnce(Halt<'_>) -> T) -> T {
            let clock = run.clock.part(Some(run.clock.seconds_left().map_or(usual, |left| share * left.max(0.0))));
            work(&|| run.clock.reason() == Some(Stop::Interrupted) || clock.is_over())
        }
        let applies = if lattice.balls() == 1 { Ok(()) } else { Err(NO_LATTICE) };
        self.automorphisms = settings.wants(Figure::Automorphisms).then(|| {
            run.enter("finding the group");
            let share = if wants_covering { SHARES[1] } else { 1.0 };
            applies.and_then(|()| within(run, share, USUAL_SECONDS[0], |halt| given.specimen.automorphisms(halt)))
        });
        self.covering = wants_covering.then(|| {
            let (d, show) = (lattice.dimension(), |count: usize| run.enter(format!("covering, {count} cells")));
            applies?;
            let (norm, ended) =
                within(run, 1.0, USUAL_SECONDS[1], |halt| covering::covering_norm(lattice, &show, halt));
            let per_cell: f64 = lattice.basis.iter().enumerate().map(|(axis, row)| norm.sqrt() / row[axis]).product();
            let density = unit_ball_volume(d) * per_cell;
            // Every covering has a density of 1 at least.
            self.covering_at_least = (ended.is_err() && density > 1.0).then_some(density);
            ended.map(|()| [norm.sqrt(), density])
        });
        if settings.wants(Figure::Quantizer) {
            self.quantizer.get_or_insert(applies.and(Err(Unreached::Halted)));
        }
    }

    /// Adds its keys to a lattice's.
    pub fn add_figures(&self, figures: &mut Value) {
        let mut reasons = json!({});
        let mut add = |key: &str, found: Option<Reach<Value>>| {
            figures[key] = match found {
                Some(Ok(value)) => value,
                other => {
                    let reason = other.and_then(Reach::err).map(|it| it.reason(self.is_interrupted));
                    reasons[key] = reason.unwrap_or("it was not asked for").into();
                    Value::Null
                }
            }
        };
        add("automorphisms", self.automorphisms.clone().map(|it| it.map(|order| order.to_string().into())));
        add("covering_radius", self.covering.map(|it| it.map(|found| found[0].into())));
        add("covering_density", self.covering.map(|it| it.map(|found| found[1].into())));
        add("quantizer", self.quantizer.map(|it| it.map(|estimate| json!(estimate))));
        figures["covering_at_least"] = json!(self.covering_at_least);
        figures["out_of_reach"] = reasons;
    }

    /// For the report.
    pub fn lines(&self, number: fn(f64) -> String) -> [(&'static str, Option<String>); 4] {
        let line = |found: Option<Reach<String>>| {
            found.map(|it| it.unwrap_or_else(|why| format!("unknown: {}", why.reason(self.is_interrupted))))
        };
        let covering =
            |[radius, density]: [f64; 2]| format!("{}, at {} least distances", number(density), number(radius));
        let quantizer = |Estimate { value, error, samples }| {
            let digits = (1.0 - f64::log10(error).floor()).clamp(0.0, 12.0) as usize;
            format!("{value:.digits$} ± {error:.digits$}, from {samples} points")
        };
        [
            ("automorphisms", line(self.automorphisms.clone().map(|it| it.map(|order| order.to_string())))),
            ("covering density", line(self.covering.map(|it| it.map(covering)))),
            ("  but at least", self.covering_at_least.map(number)),
            ("quantizer constant", line(self.quantizer.map(|it| it.map(quantizer)))),
        ]
    }
}
