//! The rules by kind, and the gap to the periodic faces.

use super::balls::{Balls, PeriodicCell};
use super::decide::decide;
use super::number::{Margin, Real};
use super::report::{Report, Subject, Tally};
use super::solid::ExactSolid;
use crate::model::instance::Instance;
use crate::model::solution::Packing;

pub(super) fn check(instance: &Instance, packing: &Packing, balls: &Balls, cell: &PeriodicCell, report: &mut Report) {
    let kind = |ball: usize| packing.kinds.get(ball).and_then(|kind| instance.kinds.get(*kind));
    if !instance.regions.is_empty() {
        let mut regions: Vec<_> = instance.regions.iter().map(|_| Vec::new()).collect();
        instance.regions.iter().zip(&mut regions).for_each(|(shape, solids)| ExactSolid::collect(shape, &[], solids));
        let check = |ball: usize, tally: &mut Tally| {
            if let Some(region) = kind(ball).and_then(|kind| kind.region) {
                let margins = regions[region].iter().map(|solid| solid.contains(balls.probe(ball, 0.0)));
                tally.add(margins.fold(Margin::AMPLE, Margin::and), Subject::Region(ball));
            }
        };
        report.record(balls.tally(check), "balls");
    }
    for (index, rule) in instance.gaps.iter().enumerate() {
        let side = |ball: usize| {
            rule.between.iter().position(|name| kind(ball).is_some_and(|it| it.label.as_ref() == Some(name)))
        };
        let mut named = packing.balls_by_copy();
        named.iter_mut().for_each(|balls| balls.retain(|ball| side(*ball).is_some()));
        let concerns = |[a, b]: [usize; 2]| rule.between[0] == rule.between[1] || side(a) != side(b);
        report.record(super::check_sets(packing, &named, cell, rule.min_gap, &concerns).of_rule(index), "pairs");
    }
    if instance.face_gap > 0.0 {
        report.record(
            balls.tally(|ball, tally| tally.add(at_faces(balls, ball, cell, instance.face_gap), Subject::Face(ball))),
            "balls",
        );
    }
}

fn at_faces(balls: &Balls, ball: usize, cell: &PeriodicCell, gap: f64) -> Margin {
    let (probe, axes) = (balls.probe(ball, 0.0), (0..balls.dimension).filter(|axis| cell.period(*axis).is_some()));
    let at = |(axis, side): (usize, f64)| {
        decide!(probe.is_typed(), N => {
            let outward = (probe.number::<N>(axis) - N::of(cell.center[axis])) * N::of(side);
            Margin::of((cell.exact_period::<N>(axis) * N::of(0.5) - outward - probe.exact_radius()).abs() - N::of(gap))
        })
    };
    axes.flat_map(|axis| [(axis, -1.0), (axis, 1.0)]).map(at).fold(Margin::AMPLE, Margin::and)
}
