//! From an instance to a verified solution. [`pipeline`] has the method.

mod answer;
mod bins;
mod bisection;
mod mixing;
mod pipeline;
mod porosity;
mod prepare;
mod remarks;
mod request;
pub(crate) mod samples;
pub(crate) mod summary;
#[cfg(test)]
mod tests;

use crate::answer::Observer;
use crate::engine::choice::Engines;
use crate::error::Result;
use crate::model::goal::Approach;
use crate::model::instance::Instance;
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Solution};
use crate::problem::Problem;
use crate::run::clock::Clock;
use crate::search::Given;
use crate::search::backend::SharedEngines;
use crate::strategy::Strategy;
pub(crate) use answer::posed;
use mixing::Mixing;
pub(crate) use pipeline::trial;
pub(crate) use request::Request;

/// Each run that may use a GPU keeps buffers there, so no more than these run at once.
pub(crate) const MOST_ON_A_GPU: usize = 4;

pub(crate) fn run(
    instance: &Instance,
    settings: &Settings,
    from: Option<&Packing>,
    observer: &mut dyn Observer<Solution>,
) -> Result<Solution> {
    let (clock, engines) = (Clock::start(settings.time), &SharedEngines::default());
    answer_to(
        &Request { instance, settings, given: Given::of(instance, from), clock, engines, is_part: false },
        observer,
    )
}

/// One search, or as many as the goal needs.
pub(crate) fn answer_to(request: &Request<'_>, observer: &mut dyn Observer<Solution>) -> Result<Solution> {
    let (instance, observer) = (request.instance, &mut Mixing { request, observer });
    let mut solution = prepare::then(request, observer, |problem, strategy, observer| match instance.goal.approach {
        Approach::Distribute => bins::solve(request, problem, strategy, observer),
        Approach::Optimize | Approach::Compress if instance.has_zones_in_a_free_period() => {
            bisection::solve(request, problem, strategy, observer)
        }
        Approach::Sink if let Some(wanted) = instance.porosity => porosity::solve(request, wanted, observer),
        Approach::Optimize | Approach::Fit | Approach::Choose | Approach::Compress | Approach::Sink => {
            pipeline::solve(request, problem, strategy, observer)
        }
    })?;
    remarks::add(request, &mut solution);
    Ok(mixing::mixed(request, solution))
}

/// Opens the engines and compiles what a run would begin with, which they then remember.
pub(crate) fn warm_up(instance: &Instance, settings: &Settings, engines: &Engines) -> Result<()> {
    let problem = Problem::new(instance)?;
    let _workers = engines.workers(&problem, &Strategy::choose(&problem, settings)?)?;
    engines.gpus.iter().for_each(|gpu| gpu.health.wait());
    engines.gpus.iter().find_map(|gpu| gpu.fault()).map_or(Ok(()), Err)
}

/// The strategy and its reasons.
pub(crate) fn plan(instance: &Instance, settings: &Settings) -> Result<String> {
    settings.budget().check()?;
    let notes: String = instance.notes.iter().map(|note| format!("{:12} {note}\n", "note")).collect();
    Ok(Strategy::choose(&Problem::new(instance)?, settings)?.to_string() + &notes)
}
