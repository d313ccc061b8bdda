//! The notes on a valid packing that is not what its goal promises.

use super::request::Request;
use crate::analysis::{self, rest::bearing_gap};
use crate::model::goal::Approach;
use crate::model::notes::Topic;
use crate::model::solution::{Solution, Status, Stop};

pub(super) fn add(request: &Request<'_>, solution: &mut Solution) {
    let Solution { instance, packing, run, .. } = solution;
    request.instance.notes.iter().for_each(|note| run.notes.add(Topic::Input, note));
    if solution.status != Status::Feasible {
        return;
    }
    let is_given = run.best_start.is_none();
    let shortfall = match instance.goal.approach {
        Approach::Choose if packing.radii.is_empty() => Some("no ball was found to fit in the container".into()),
        // A start records only a bed that is at rest.
        Approach::Compress | Approach::Sink if bearing_gap(instance).is_some() => {
            let rest = is_given.then(|| analysis::rest(instance, packing).ok().flatten()).flatten();
            let balance = rest.map(|rest| rest.balance).filter(|it| !it.holds());
            balance.map(|balance| format!("this is the given packing, and not at rest: {balance}"))
        }
        Approach::Compress if run.stopped == Stop::Interrupted && packing.radii.len() > QUICKLY_JUDGED => {
            Some("the run was interrupted, so the bed may not be jammed; analyze tells".into())
        }
        Approach::Compress => analysis::contacts(instance, packing, None).ok().filter(|it| !it.is_stressed).map(|_| {
            let why = if run.stopped == Stop::Finished || run.stopped == Stop::Starts {
                "could not be"
            } else {
                "were not yet"
            };
            format!("the bed is not jammed, since its contacts {why} closed")
        }),
        Approach::Optimize | Approach::Fit | Approach::Choose | Approach::Sink | Approach::Distribute => None,
    };
    shortfall.into_iter().for_each(|note: String| run.notes.add(Topic::Unconverged, note));
    if instance.may_overlap() {
        run.notes.add(
            Topic::Input,
            "the density counts each ball whole, with its overlaps; analyze gives the true porosity",
        );
    }
    if instance.goal.prefers_disorder() && request.settings.target.is_some() {
        run.notes.add(Topic::Input, "target: a fit ends at its first packing, whatever the target");
    }
}

/// The contacts of more balls would keep an interrupted run waiting.
const QUICKLY_JUDGED: usize = 20_000;
