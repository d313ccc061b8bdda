//! Poses a count of points to `solve`.

use super::limits::GIVE;
use super::result::Code;
use super::settings::CodeQuestion;
use crate::answer::Observer;
use crate::error::{Error, Result};
use crate::model::budget::Budget;
use crate::model::monitor::Progress;
use crate::model::notes::Topic;
use crate::model::settings::Settings;
use crate::model::solution::{Run, Solution, Status, Stop};
use crate::model::sphere::Directions;
use crate::run::clock::Clock;
use crate::search::{Given, backend::SharedEngines};
use crate::solve::{Request, trial};
use crate::start::random::direction;
use crate::start::sphere::{from_code, roots};
use crate::{lattice, random};

/// The share of the time that each lattice may take, and the time that stands for a run without a limit.
const LATTICE_SHARE: f64 = 0.04;
const USUAL_SECONDS: f64 = 10.0;
/// A binary code may take so many times as long.
const WORDS_SHARE: f64 = 2.0;
/// Shells come from lattices with up to this many more dimensions.
const SECTIONS: usize = 2;
/// About what the checks of a result take per pair and coordinate.
const SECONDS_PER_PRODUCT: f64 = 3e-9;

/// What the searches of a run share.
pub(super) struct Searcher<'a> {
    pub question: &'a CodeQuestion,
    pub clock: Clock,
    pub shells: Vec<Directions>,
    engines: SharedEngines,
}

impl<'a> Searcher<'a> {
    /// Finds the lattices that the time affords.
    pub fn new(question: &'a CodeQuestion, clock: Clock, observer: &mut dyn Observer<Code>) -> Result<Self> {
        let (budget, d, mut shells) = (&question.budget, question.dimension, Vec::new());
        let seconds = LATTICE_SHARE * budget.time.unwrap_or(USUAL_SECONDS);
        let mut is_interrupted = || {
            if observer.glance(&clock.progress(), &|| None) {
                clock.stop(Stop::Interrupted);
            }
            clock.reason().is_some()
        };
        let needs_shells = question.settings.symmetry.is_none() && question.settings.keep.is_none();
        for dimension in
            (d..=d + SECTIONS).filter(|dimension| needs_shells && lattice::usual_seconds(*dimension) <= seconds)
        {
            let (time, seed, threads) = (budget.time.map(|_| 2.0 * seconds), budget.seed, budget.threads);
            if clock.reason().is_none() {
                shells.extend(lattice::shells(
                    dimension,
                    Budget { time, seed, threads, ..Budget::default() },
                    &mut is_interrupted,
                )?);
            }
        }
        if needs_shells && super::words::suit(d, question.aim) {
            let (rng, own) = (
                &mut random::stream(budget.seed_or_random(), 0),
                clock.part(budget.time.map(|_| WORDS_SHARE * seconds)),
            );
            let mut halt = || own.is_over() || is_interrupted();
            shells.push(super::words::kissing(d, rng, &mut halt));
        }
        Ok(Self { question, clock, shells, engines: SharedEngines::default() })
    }

    /// The best code of a count of points that the whole budget finds.
    pub fn widest(&self, count: usize, observer: &mut dyn Observer<Code>) -> Result<Code> {
        let mut relay = |part: &Progress, best: &dyn Fn() -> Option<Solution>| {
            let progress = Progress { starts: part.starts, best: part.best, ..self.clock.progress() };
            observer.glance(&progress, &|| best().filter(|best| best.status == Status::Feasible).map(Code::of_solution))
                || self.clock.reason().is_some()
        };
        let (plain, chord) = self.plain(count);
        let mut code = self.solve(count, self.question.given.as_ref(), self.question.budget.clone(), &mut relay)?;
        let is_free = self.question.settings.symmetry.is_none() && self.question.settings.keep.is_none();
        if is_free && (2.0 - 2.0 * code.cosine()).sqrt() < chord * (1.0 - 1e-9) {
            code = Code::new(&plain, Run { best_start: None, ..code.file.run });
        }
        if !code.is_polished() {
            let text = "The run ended before the polish did, so the last digits may still improve.";
            code.file.run.notes.add(Topic::Unconverged, text);
        }
        Ok(code)
    }

    /// A code that takes no search, and its least chord. A search with too little time may end with less.
    fn plain(&self, count: usize) -> (Directions, f64) {
        let (d, roots) = (self.question.dimension, roots(self.question.dimension));
        let code = if count <= roots.len() {
            roots.chosen(0..count)
        } else {
            let (mut drawn, rng) =
                (vec![0.0; count * d], &mut random::stream(self.question.budget.seed_or_random(), 0));
            drawn.chunks_mut(d).for_each(|x| direction(rng, x));
            Directions::of(d, drawn)
        };
        let chord = code.least_chord();
        (code, chord)
    }

    /// One search, whose target is in degrees. Its time is cut to what the run has left.
    pub fn solve(
        &self,
        count: usize,
        given: Option<&Directions>,
        budget: Budget,
        observer: &mut dyn Observer<Solution>,
    ) -> Result<Code> {
        let (d, began) = (self.question.dimension, self.clock.seconds());
        let instance = super::packing::instance(d, count)?;
        let packing =
            given.filter(|given| given.len() >= count).map(|given| embedded(&given.chosen(0..count), d).packing());
        let shells: Vec<Directions> = self.shells.iter().filter(|shell| 2 * shell.len() > count).cloned().collect();
        let other = given.filter(|given| (given.dimension, given.len()) != (d, count));
        let given = Given { packing: packing.as_ref(), code: other, shells: &shells, ..Given::default() };

        let checks = SECONDS_PER_PRODUCT * (count * count * d) as f64;
        let left = self.clock.seconds_left().map(|left| (left - checks).max(left / 2.0).max(1e-3));
        let Budget { starts, seed, backend, adapter, threads, shard, time, target } = budget;
        let (time, target) = (time.into_iter().chain(left).reduce(f64::min), target.map(lenient));
        let settings =
            Settings { time, starts, target, seed, backend, adapter, threads, shard, ..self.question.settings.clone() };
        let request = Request {
            is_part: true,
            instance: &instance,
            settings: &settings,
            given,
            clock: self.clock.part(time),
            engines: &self.engines,
        };
        let mut solution = trial(&request, observer)?;

        let run = &mut solution.run;
        run.history.iter_mut().for_each(|entry| entry[0] += began);
        // Any directions are a code, whose own check says whether they are polished.
        run.notes.remove(Topic::Unconverged);
        if solution.status != Status::Feasible {
            solution.packing.centers =
                from_code(&Directions::empty(d), d, count, &mut random::stream(run.seed, 0)).coordinates;
            run.notes.add(Topic::Search, "The run ended before any start did, so these points are random.");
        }
        let is_sound = solution.packing.centers.iter().all(|x| x.is_finite());
        is_sound
            .then(|| Code::of_solution(solution))
            .ok_or_else(|| Error::Machine("the search has lost its points".into()))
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
