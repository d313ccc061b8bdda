//! `min-size` as a sequence of `fit` problems, where the free size cannot be a smooth variable.
//!
//! That is so in a periodic cell with zones, since each size repeats the zones at other places.

use std::time::Instant;

use crate::error::Result;
use crate::geometry::volume::density;
use crate::model::goal::FIT;
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::notes::Topic;
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Run, Solution, Status, Stop};
use crate::verify;

/// A pass ends when the size is known to this share.
const PRECISION: f64 = 1e-7;
/// Without a bound on one side, the size moves by this factor.
const STRIDE: f64 = 1.15;
const MOST_TRIALS: u64 = 100;
/// Starts per trial in the first pass of a timed run. Each later pass doubles them.
const FIRST_STARTS: u64 = 2;

pub(crate) fn is_needed(instance: &Instance) -> bool {
    let periods = |size: f64| instance.container.periods(&vec![size; instance.free_sizes]);
    !instance.zones.is_empty() && periods(1.0) != periods(2.0)
}

/// Shows the trials to the caller as one run.
struct Whole<'a> {
    monitor: &'a mut dyn Monitor,
    began: Instant,
    limit: Option<f64>,
    best: Solution,
    is_interrupted: bool,
}

impl Whole<'_> {
    fn seconds_left(&self) -> Option<f64> {
        self.limit.map(|limit| limit - self.began.elapsed().as_secs_f64())
    }

    /// Keeps a packing that is valid in the instance with the free size.
    fn offer(&mut self, packing: Packing) {
        let best = &mut self.best;
        if verify::check(&best.instance, &packing).is_valid()
            && best.objective.is_none_or(|size| packing.sizes[0] < size)
        {
            (best.status, best.objective, best.density) =
                (Status::Feasible, Some(packing.sizes[0]), density(&best.instance, &packing));
            best.run.history.push([self.began.elapsed().as_secs_f64(), packing.sizes[0]]);
            best.packing = packing;
            self.monitor.improved(best);
        }
    }
}

impl Monitor for Whole<'_> {
    fn progress(&mut self, _: &Progress) -> bool {
        let (seconds, seconds_left) = (self.began.elapsed().as_secs_f64(), self.seconds_left());
        let progress = Progress {
            seconds,
            seconds_left,
            starts: self.best.run.starts,
            best: self.best.objective,
            density: None,
            stage: None,
        };
        self.is_interrupted |= self.monitor.progress(&progress);
        self.is_interrupted
    }
}

/// Bisects from a first `guess` of the size. `settings.time` is the whole run's, and `settings.starts` each trial's.
pub(crate) fn run(
    instance: &Instance,
    settings: &Settings,
    (guess, from): (f64, Option<&Packing>),
    monitor: &mut dyn Monitor,
    fit: impl Fn(&Instance, &Settings, Option<&Packing>, &mut dyn Monitor) -> Result<Solution>,
) -> Result<Solution> {
    let run = Run { seed: settings.budget().seed_or_random(), methods: vec!["bisection".into()], ..Run::default() };
    let best = Solution::without_packing(instance.clone(), Status::NotFound, run);
    let mut whole = Whole { monitor, began: Instant::now(), limit: settings.time, best, is_interrupted: false };
    from.into_iter().for_each(|packing| whole.offer(packing.clone()));
    let (mut failed, mut starts, mut trial) = (None::<f64>, settings.starts.unwrap_or(FIRST_STARTS), 0);
    let stopped = loop {
        let size = match (failed, whole.best.objective) {
            (Some(low), Some(high)) => (low + high) / 2.0,
            (low, high) => high.map(|high| high / STRIDE).or(low.map(|low| low * STRIDE)).unwrap_or(guess),
        };
        let fixed = Instance {
            container: instance.container.with_sizes(&[size]),
            free_sizes: 0,
            goal: &FIT,
            ..instance.clone()
        };
        let (time, seed) =
            (whole.seconds_left().map(|left| (left / 4.0).max(1e-3)), Some(whole.best.run.seed.wrapping_add(trial)));
        let own = Settings { time, starts: Some(starts), seed, target: None, ..settings.clone() };
        let start = whole.best.objective.map(|_| Packing { sizes: Vec::new(), ..whole.best.packing.clone() });
        // A cell that the zones fill is no error here, only too small.
        match fit(&fixed, &own, start.as_ref(), &mut whole) {
            Err(error @ crate::Error::Machine(_)) => return Err(error),
            Err(_) => {}
            Ok(found) => {
                whole.best.run.absorb(found.run);
                whole.offer(Packing { sizes: vec![size], ..found.packing });
            }
        }
        failed = if whole.best.objective == Some(size) { failed } else { Some(size) };
        trial += 1;
        let is_narrow = failed.zip(whole.best.objective).is_some_and(|(low, high)| high - low < PRECISION * high);
        if whole.progress(&Progress::default()) {
            break Stop::Interrupted;
        } else if whole.best.objective.zip(settings.target).is_some_and(|(size, target)| size <= target) {
            break Stop::Target;
        } else if whole.seconds_left().is_some_and(|left| left < 0.01) {
            break Stop::Time;
        } else if (is_narrow && settings.starts.is_some()) || (trial >= MOST_TRIALS && whole.best.objective.is_none()) {
            break Stop::Starts;
        } else if is_narrow {
            (failed, starts) = (failed.map(|size| 0.98 * size), starts.saturating_mul(2));
        }
    };
    if instance.goal.is_loaded_bed() {
        whole.best.run.notes.add(
            Topic::Unconverged,
            "a free period with zones is found by bisection, so the balls may not quite touch",
        );
    }
    (whole.best.run.stopped, whole.best.run.seconds) = (stopped, whole.began.elapsed().as_secs_f64());
    Ok(whole.best)
}
