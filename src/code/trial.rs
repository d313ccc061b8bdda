//! Poses a count of points to `solve`, and tells the caller of its progress in degrees.

use std::time::Instant;

use serde_json::json;

use super::settings::Question;
use super::{Code, GIVE};
use crate::error::{Error, Result};
use crate::model::budget::Budget;
use crate::model::goal::CODE;
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::notes::Topic;
use crate::model::settings::Settings;
use crate::model::solution::{Run, Status};
use crate::model::sphere::Directions;
use crate::run::clock::Clock;
use crate::search::{Given, backend::SharedEngines};
use crate::start::sphere::from_code;
use crate::{lattice, random, solve};

/// The share of the time that each lattice may take, and the time that stands for a run without a limit.
const LATTICE_SHARE: f64 = 0.04;
const USUAL_SECONDS: f64 = 10.0;
/// Shells come from lattices with up to this many more dimensions.
const SECTIONS: usize = 2;
/// About what the checks of a result take per pair and coordinate.
const SECONDS_PER_PRODUCT: f64 = 3e-9;

pub(super) struct Trials<'a> {
    pub question: &'a Question,
    pub clock: Clock,
    pub shells: Vec<Directions>,
    pub relay: Relay<'a>,
    engines: SharedEngines,
}

/// Passes on the progress of a part of the run as that of the whole.
pub(super) struct Relay<'a> {
    monitor: &'a mut dyn Monitor,
    clock: Clock,
    /// What to show as the best, if not the angle of the search in hand.
    pub shown: Option<Option<f64>>,
    pub earlier_starts: u64,
    pub is_interrupted: bool,
}

impl Monitor for Relay<'_> {
    fn progress(&mut self, part: &Progress) -> bool {
        self.is_interrupted |= self.monitor.progress(&Progress {
            seconds: self.clock.seconds(),
            seconds_left: self.clock.seconds_left().map(|left| left.max(0.0)),
            starts: self.earlier_starts + part.starts,
            best: self.shown.unwrap_or(part.best),
            ..Progress::default()
        });
        self.is_interrupted
    }
}

impl<'a> Trials<'a> {
    /// Finds the lattices that the time affords.
    pub fn new(question: &'a Question, began: Instant, monitor: &'a mut dyn Monitor) -> Result<Self> {
        let (budget, d, mut shells) = (&question.budget, question.dimension, Vec::new());
        let clock = || Clock::new(began, budget.time);
        let mut relay = Relay { monitor, clock: clock(), shown: Some(None), earlier_starts: 0, is_interrupted: false };
        let seconds = LATTICE_SHARE * budget.time.unwrap_or(USUAL_SECONDS);
        for dimension in (d..=d + SECTIONS).filter(|dimension| lattice::usual_seconds(*dimension) <= seconds) {
            let (time, seed, threads) = (budget.time.map(|_| 2.0 * seconds), budget.seed, budget.threads);
            if !relay.is_interrupted {
                shells.extend(lattice::shells(
                    dimension,
                    Budget { time, seed, threads, ..Budget::default() },
                    &mut relay,
                )?);
            }
        }
        relay.shown = None;
        Ok(Self { question, clock: clock(), shells, relay, engines: SharedEngines::default() })
    }

    /// The best code of a count of points that the whole budget finds.
    pub fn widest(&mut self, count: usize) -> Result<Code> {
        let (directions, run) = self.solve(count, self.question.given.as_ref(), self.question.budget.clone())?;
        let mut code = Code::new(&directions, run);
        if !code.is_polished() {
            code.file
                .run
                .notes
                .add(Topic::Unconverged, "The run ended before the polish did, so the last digits may still improve.");
        }
        Ok(code)
    }

    /// One search, whose target is in degrees. Its time is cut to what the run has left.
    pub fn solve(&mut self, count: usize, given: Option<&Directions>, budget: Budget) -> Result<(Directions, Run)> {
        let (d, began) = (self.question.dimension, self.clock.seconds());
        let balls = json!([{"radius": 1, "count": count}]);
        let text = json!({"dimension": d, "balls": balls, "container": {"shape": "ball", "radius": "free"}});
        let instance = Instance { goal: &CODE, ..Instance::from_json(&text.to_string())? };
        let packing =
            given.filter(|given| given.len() >= count).map(|given| embedded(&given.chosen(0..count), d).packing());
        let shells: Vec<Directions> = self.shells.iter().filter(|shell| 2 * shell.len() > count).cloned().collect();
        let other = given.filter(|given| (given.dimension, given.len()) != (d, count));
        let given = Given { packing: packing.as_ref(), code: other, shells: &shells };

        let checks = SECONDS_PER_PRODUCT * (count * count * d) as f64;
        let left = self.clock.seconds_left().map(|left| (left - checks).max(left / 2.0).max(1e-3));
        let Budget { starts, seed, backend, adapter, threads, shard, time, target } = budget;
        let (time, target) = (time.into_iter().chain(left).reduce(f64::min), target.map(lenient));
        let settings = Settings {
            time,
            starts,
            target,
            seed,
            backend,
            adapter,
            threads,
            shard,
            global: self.question.global,
            ..Settings::default()
        };
        let open = |pays| self.engines.open(&settings.budget(), pays);
        let solution = solve::run_on(&instance, &settings, given, &mut self.relay, &open)?;

        let mut run = solution.run;
        run.history.iter_mut().for_each(|entry| entry[0] += began);
        // Any directions are a code, whose own check says whether they are polished.
        run.notes.remove(Topic::Unconverged);
        let directions = match solution.status {
            Status::Feasible => Directions::of(d, solution.packing.centers),
            _ => from_code(&Directions::empty(d), d, count, &mut random::stream(run.seed, 0)),
        };
        let is_sound = directions.coordinates.iter().all(|x| x.is_finite());
        is_sound.then_some((directions, run)).ok_or_else(|| Error::Machine("the search has lost its points".into()))
    }
}

/// A target that only exact contact meets is met too.
fn lenient(angle: f64) -> f64 {
    angle - (0.9 * GIVE).min(angle / 2.0)
}

/// The same points with zeros for more axes.
pub(super) fn embedded(code: &Directions, d: usize) -> Directions {
    let padded = |row: &[f64]| row.iter().copied().chain(std::iter::repeat(0.0)).take(d).collect::<Vec<_>>();
    Directions { dimension: d, coordinates: code.rows().flat_map(padded).collect() }
}
