//! A start among the packings with a named group. Its few variables stay on the host.

use crate::model::notes::Topic;
use crate::model::settings::{Global, Init};
use crate::search::Walker;
use crate::start::symmetric;

/// The estimate of a relaxed placement is less than this above its cost.
const DOUBT: f64 = 2e-4;

pub(super) fn start(walker: &mut Walker<'_>) -> Option<f64> {
    let (search, problem, halt) = (walker.search, walker.problem, walker.halt());
    search.run.ran(Init::Symmetric);
    search.run.ran(Global::Hopping);
    if !walker.outlook().is_cpu {
        search.run.note(Topic::Device, "the search among orbits has few variables, and runs on the CPU");
    }
    let mut found = symmetric::Found::by_search(problem, search.strategy.groups(problem), &mut walker.rng, &halt)?;
    let bar = if problem.goal().must_fit() { -1.0 } else { search.best.cost().max(search.census_bar()) };
    let verified = (found.estimate < bar + DOUBT).then(|| found.polish(&|| search.polisher.must_give_up()));
    let Some(verified) = verified.flatten() else {
        return Some(problem.expected_objective(&found.placement(), found.estimate));
    };
    search.census.into_iter().for_each(|census| census.count_packing(verified.clone(), walker.start));
    Some(walker.record(verified))
}
