//! `settle`: a random bed sinks under a gravity that grows weaker, until its balls are hard and rest on each other.

use super::loading::{Loading, STAGE};
use crate::engine::job::Placement;
use crate::local::contacts;
use crate::model::notes::Topic;
use crate::search::Walker;

/// How far the contacts at the bottom overlap in the first stage, in radii, and how many stages there are.
const FIRST_STRAIN: f64 = 0.03;
const STAGES: i32 = 4;
/// A flight has at least so many steps, and so many per radius of the bed's depth, which sound must cross several times.
const STEPS: (f64, f64) = (800.0, 8.0);
/// A bed with a greater share of loose balls is no answer.
const MOST_LOOSE: f64 = 0.005;

pub(super) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (walker.search, walker.problem);
    let mut bed = Loading::begin(walker, given, FIRST_STRAIN).await;
    // The gaps of the contacts lengthen a deep bed by whole radii, so it sinks with them.
    bed.padding = contacts::resting_gap(&bed.placement);
    let (steps, mut strain) = (STEPS.0.max(STEPS.1 * problem.depth().min(problem.length())) as u32, FIRST_STRAIN);
    for stage in 0..STAGES {
        strain = FIRST_STRAIN / STAGE.powi(stage);
        bed.bear(walker, strain, steps, problem.depth()).await;
    }
    search.run.enter("closing the contacts");
    let count = bed.placement.len();
    let found = contacts::rest(problem, &mut bed.placement, strain, &|| search.polisher.must_give_up());
    let Some((verified, loose)) = found.filter(|(_, loose)| *loose as f64 <= MOST_LOOSE * count as f64) else {
        search.run.note(
            Topic::Search,
            if walker.is_over() {
                "the run ended before a bed had come to rest; give it more time"
            } else {
                "a bed did not come to rest without overlap; the container may be too full"
            },
        );
        return None;
    };
    if loose > 0 {
        search.run.note(
            Topic::Unconverged,
            format!("{loose} of the balls of start {} are not carried by their contacts", walker.start),
        );
    }
    Some(walker.record(verified))
}
