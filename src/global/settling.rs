//! `settle`: a random bed sinks under a gravity that grows weaker, until its balls are hard and rest on each other.

use super::loading::{Loading, STAGE};
use crate::analysis::Rest;
use crate::engine::job::Placement;
use crate::local::contacts;
use crate::model::notes::Topic;
use crate::problem::{Problem, mix_jamming_density};
use crate::search::Walker;

/// How far the contacts at the bottom overlap in the first stage, in radii, and how many stages there are.
const FIRST_STRAIN: f64 = 0.03;
const STAGES: i32 = 4;
/// A flight has at least so many steps, and so many per radius of the bed's depth, which sound must cross several times.
const STEPS: (f64, f64) = (800.0, 8.0);
/// A bed with a greater share of loose balls is no answer.
const MOST_LOOSE: f64 = 0.005;
/// A bed that is caught in a slide goes on sinking, so many times at most, or until it has kept an overlap so many times.
const MOST_SLIDES: (usize, usize) = (12, 4);
/// A row that is wedged between two walls comes free in a shaking of so many steps, at this share of the usual heat.
const SHAKING: (u32, f64) = (400, 3.0);
/// A container may be too full from this share of the density at which its balls jam.
const FULL: f64 = 0.7;

fn steps(problem: &Problem) -> u32 {
    STEPS.0.max(STEPS.1 * problem.depth().min(problem.length())) as u32
}

/// The bed at the last strain, before its contacts are closed.
pub(super) async fn sink(walker: &mut Walker<'_>, given: Option<Placement>) -> Loading {
    let (mut bed, problem) = (Loading::begin(walker, given, FIRST_STRAIN).await, walker.problem);
    // The gaps of the contacts lengthen a deep bed by whole radii, so it sinks with them.
    bed.padding = contacts::resting_gap(&bed.placement);
    for stage in 0..STAGES {
        bed.bear(walker, FIRST_STRAIN / STAGE.powi(stage), steps(problem), problem.depth()).await;
    }
    bed
}

pub(super) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem) = (walker.search, walker.problem);
    let (mut bed, steps, strain) = (sink(walker, given).await, steps(problem), FIRST_STRAIN / STAGE.powi(STAGES - 1));
    let (most_loose, mut why, mut overlaps) = (MOST_LOOSE * bed.placement.len() as f64, String::new(), 0);
    for slide in 0..MOST_SLIDES.0 {
        search.run.enter("closing the contacts");
        let rested = contacts::rest(problem, &mut bed.placement, strain, &|| search.polisher.must_give_up());
        let is_wedged = rested.is_none() || slide % 2 == 1;
        why = match rested {
            Some((verified, Rest { loose, balance })) if loose as f64 <= most_loose && balance.holds() => {
                if loose > 0 {
                    let note =
                        format!("{loose} of the balls of start {} are not carried by their contacts", walker.start);
                    search.run.note(Topic::Unconverged, note);
                }
                return Some(walker.record(verified));
            }
            Some((_, Rest { loose, balance })) => format!(": {loose} balls are loose, and {balance}"),
            None => {
                overlaps += 1;
                format!(" without overlap; {}", cause_of_overlap(problem))
            }
        };
        if walker.is_over() || overlaps == MOST_SLIDES.1 {
            break;
        } else if is_wedged {
            bed.anneal(walker, strain * STAGE * STAGE, SHAKING.0, SHAKING.1).await;
            bed.bear(walker, strain * STAGE, steps, problem.depth()).await;
        }
        bed.bear(walker, strain, steps, problem.depth()).await;
    }
    let note = match walker.is_over() {
        true => "the run ended before a bed had come to rest; give it more time".into(),
        false => format!("a bed did not come to rest{why}"),
    };
    search.run.note(Topic::FailedStart, note);
    None
}

fn cause_of_overlap(problem: &Problem) -> &'static str {
    let density = problem.whole_density();
    match density > FULL * mix_jamming_density(problem.dimension(), &problem.radii) {
        true => "the container may be too full",
        false if !problem.field.rules.is_empty() => {
            "the container has room, so the rules for pairs may not be met in it"
        }
        false => "the container has room, so its shape may have caught some balls, or be too narrow to hold them",
    }
}
