//! `min-size` as a sequence of `fit` problems, where the free size cannot be a smooth variable.
//!
//! That is so in a periodic cell with zones, since each size repeats the zones at other places.

use super::pipeline::trial;
use super::request::Request;
use crate::answer::{Observer, Trials};
use crate::error::{Error, Result};
use crate::model::goal::FIT;
use crate::model::instance::Instance;
use crate::model::notes::Topic;
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Run, Solution, Status, Stop};
use crate::problem::Problem;
use crate::strategy::Strategy;

/// A pass ends when the size is known to this share.
const PRECISION: f64 = 1e-7;
/// Without a bound on one side, the size moves by this factor.
const STRIDE: f64 = 1.15;
const MOST_TRIALS: u64 = 100;
/// Starts per trial in the first pass of a timed run. Each later pass doubles them.
const FIRST_STARTS: u64 = 2;
/// A later pass doubts the failures of the last down to this share of their size.
const REOPENING: f64 = 0.98;
/// A trial gets this share of the time that is left, and these seconds at least.
const TRIAL_TIME: (f64, f64) = (0.25, 1e-3);

/// The settings' count of starts is each trial's.
pub(super) fn solve(
    request: &Request<'_>,
    problem: &Problem,
    strategy: &Strategy,
    observer: &mut dyn Observer<Solution>,
) -> Result<Solution> {
    let Request { instance, settings, .. } = *request;
    let mut trials =
        Trials::new(observer, request.clock.with_limit(strategy.seconds), settings.budget().seed_or_random());
    trials.account.ran("bisection");
    request.given.packing.into_iter().for_each(|packing| offer(&mut trials, instance, packing.clone()));
    let (mut failed, mut starts, mut turn) = (None::<f64>, settings.starts.unwrap_or(FIRST_STARTS), 0);
    let stopped = loop {
        let size = match (failed, least_size(&trials)) {
            (Some(low), Some(high)) => (low + high) / 2.0,
            (low, high) => {
                high.map(|high| high / STRIDE).or(low.map(|low| low * STRIDE)).unwrap_or(problem.first_size())
            }
        };
        let fixed = Instance {
            container: instance.container.with_sizes(&[size]),
            free_sizes: 0,
            goal: &FIT,
            ..instance.clone()
        };
        let time = trials.clock.seconds_left().map(|left| (TRIAL_TIME.0 * left).max(TRIAL_TIME.1));
        let seed = Some(trials.account.seed.wrapping_add(turn));
        let own = Settings { time, starts: Some(starts), seed, target: None, ..settings.clone() };
        let start = trials.best().map(|best| Packing { sizes: Vec::new(), ..best.packing.clone() });
        let found = trial(&request.part(&fixed, &own, start.as_ref().into()), &mut trials.relay());
        match found {
            Err(fault @ Error::Machine(_)) => return Err(fault),
            // A cell that the zones fill is no error here, only too small.
            Err(Error::Input(_)) => {}
            Ok(found) => {
                trials.account.absorb(found.run);
                offer(&mut trials, instance, Packing { sizes: vec![size], ..found.packing });
            }
        }
        let least = least_size(&trials);
        (failed, turn) = (if least == Some(size) { failed } else { Some(size) }, turn + 1);
        let is_narrow = failed.zip(least).is_some_and(|(low, high)| high - low < PRECISION * high);
        if least.zip(settings.target).is_some_and(|(size, target)| size <= target) {
            break Stop::Target;
        } else if let Some(reason) = trials.must_stop() {
            break reason;
        } else if (is_narrow && settings.starts.is_some()) || (turn >= MOST_TRIALS && least.is_none()) {
            break Stop::Starts;
        } else if is_narrow {
            (failed, starts) = (failed.map(|size| REOPENING * size), starts.saturating_mul(2));
        }
    };
    if instance.goal.is_loaded_bed() {
        let text = "a periodic cell with zones is sized by trials, so its contacts are not closed";
        trials.account.notes.add(Topic::Unconverged, text);
    }
    Ok(trials.conclude(stopped, || Solution::without_packing(instance.clone(), Status::NotFound, Run::default())))
}

fn least_size(trials: &Trials<'_, Solution>) -> Option<f64> {
    trials.best()?.objective
}

/// Keeps a packing that is valid in the instance with the free size, if it is the best.
fn offer(trials: &mut Trials<'_, Solution>, instance: &Instance, packing: Packing) {
    if crate::verify::check(instance, &packing).is_valid()
        && least_size(trials).is_none_or(|size| packing.sizes[0] < size)
    {
        trials.improve(packing.sizes[0], super::answer::posed(instance, packing));
    }
}
