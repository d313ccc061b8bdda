//! What `verify` says beside its verdict.

use super::report::Report;
use crate::analysis;
use crate::geometry::flatten::Frame;
use crate::geometry::vector::{largest, smallest};
use crate::model::instance::Instance;
use crate::model::notes::Topic;
use crate::model::solution::{Packing, Solution};

pub(super) fn add(Solution { instance, packing, run, .. }: &Solution, report: &mut Report) {
    report.notes.extend(run.notes.on(Topic::Foreign).cloned());
    if report.crosses_wall {
        report.notes.extend(from_corner(instance, packing).map(|center| {
            let [list, flag] =
                [", ", ","].map(|comma| center.iter().map(f64::to_string).collect::<Vec<_>>().join(comma));
            format!(
                "the container is centred on the origin, but these balls lie as if it began there; \
                 --center {flag} moves it, as does its key center = [{list}]"
            )
        }));
    }
    if report.is_valid() {
        report.balance = analysis::rest(instance, packing).ok().flatten().map(|rest| rest.balance);
        let is_short = report.balance.is_some_and(|balance| !balance.holds());
        report
            .notes
            .extend(is_short.then(|| "this bed is not shown to be in equilibrium; solve --from settles it".into()));
    }
}

/// The centre that would put the corner of a container's box at the origin, if it has none and all centres then lie in it.
fn from_corner(instance: &Instance, packing: &Packing) -> Option<Vec<f64>> {
    let container = instance.container.with_sizes(&packing.sizes);
    let bounds = Frame::of(&container, 1.0).walls(&container).bounds(&[])?;
    let suits = |(axis, [low, high]): (usize, &[f64; 2])| {
        let along = packing.centers.iter().skip(axis).step_by(instance.dimension).copied();
        container.center[axis] == 0.0 && *low == -high && smallest(along.clone()) > 0.0 && largest(along) < high - low
    };
    bounds.iter().enumerate().all(suits).then(|| bounds.iter().map(|[_, high]| *high).collect())
}
