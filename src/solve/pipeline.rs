//! The method: start, search, polish and verify.

use super::prepare;
use super::request::Request;
use crate::answer::Observer;
use crate::error::Result;
use crate::global::{Methods, fluid};
use crate::model::monitor::Progress;
use crate::model::notes::Topic;
use crate::model::solution::Solution;
use crate::problem::Problem;
use crate::run::Runtime;
use crate::search::{Incumbent, Polisher, Schedule, Search, Starts, Tally, backend};
use crate::strategy::Strategy;

pub(super) fn solve(
    request: &Request<'_>,
    problem: &Problem,
    strategy: &Strategy,
    observer: &mut dyn Observer<Solution>,
) -> Result<Solution> {
    let Request { settings, given, engines, is_part, .. } = *request;
    let run = &Runtime::new(settings.budget(), prepare::search_clock(request, problem, strategy));
    let schedule = Schedule::of(problem.goal(), &run.budget);

    // Start: each start builds its first placement, from chance, from a pattern or from what the user gave.
    let starts = &Starts::new(problem, given);
    let best = &Incumbent::new(problem, run, given.packing);
    let polisher = &Polisher::new(problem, strategy, schedule.polish, run, best);
    let census = settings.keep.map(|keep| Tally::new(problem, strategy, run, keep));
    let search = Search { problem, strategy, settings, schedule, run, starts, polisher, best, census: census.as_ref() };

    let mut watch = |progress: &Progress| {
        search.receive(|| observer.offer());
        observer.glance(progress, &|| (!run.clock.is_over()).then(|| search.solution(run.report_so_far())))
    };
    let ended = run.supervise(backend::workers(engines, problem, strategy, run)?, &mut watch, |workers| {
        // Search: the global method descends on the engines in f32, and submits the minima that may win.
        let searched = run.run_starts(&Methods::new(&search), workers);
        // Polish: a local method takes those to their optima in f64. It has done so with some along the way.
        polisher.conclude();
        census.iter().filter_map(Tally::conclude).for_each(|(first, start)| best.record_if_better(first, start));
        if !is_part && !strategy.has_named_group() {
            fluid::equilibrate(&search);
        }
        searched
    });
    match ended {
        Err(fault) if best.exists() => run.note(Topic::Device, format!("{fault}; this is the best packing until then")),
        ended => ended?,
    }

    // Verify: the incumbent takes only a `Verified`, and nothing makes one but the exact check.
    Ok(search.solution(run.report()))
}

/// A whole run that is one search, as each trial of a larger run is.
pub(crate) fn trial(request: &Request<'_>, observer: &mut dyn Observer<Solution>) -> Result<Solution> {
    prepare::then(request, observer, |problem, strategy, observer| solve(request, problem, strategy, observer))
}
