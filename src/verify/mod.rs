//! The exact check of a packing. It shares no distance with the solver, and takes nothing from it but the numbers.
//!
//! Each constraint is a formula that is first evaluated in doubles with a bound on the error, and again in big integers
//! if that leaves its sign in doubt.

pub(crate) mod angles;
mod balls;
mod decide;
mod density;
mod exact;
mod facets;
mod kinds;
mod number;
mod pairs;
mod polytope;
mod probe;
mod remarks;
mod report;
mod solid;
mod stock;
mod stored;
mod tree;
mod typed;
mod zones;

use crate::model::instance::Instance;
use crate::model::shape::Shape;
use crate::model::solution::{Packing, Solution, Status};
use balls::{Balls, PeriodicCell};
use number::Margin;
use report::{Subject, Tally};
use solid::ExactSolid;

pub use report::Report;
pub(crate) use stock::check_numbers;

/// Checks a solution at zero tolerance: its counts and radii, every distance, and the figures that it states.
pub fn verify(solution: &Solution) -> Report {
    let mut report = claims(solution);
    remarks::add(solution, &mut report);
    report
}

/// The verdict without the remarks, which can take longer.
pub(crate) fn claims(solution: &Solution) -> Report {
    let Solution { instance, packing, .. } = solution;
    if solution.status != Status::Feasible {
        let mut report = Report::default();
        report.faults.push(format!("there is no packing, since the status is {}", solution.status.name()));
        return report;
    }
    let mut report = check(instance, packing);
    if report.is_valid() && !solution.is_foreign {
        report.faults.extend(stock::check_objective(instance, packing, solution.objective).err());
        report.faults.extend(solution.density.and_then(|stated| density::check(instance, packing, stated).err()));
        report.faults.extend(solution.bed.and_then(|stated| density::check_bed(instance, packing, stated).err()));
        stored::check_all(solution, &mut report);
    }
    report
}

/// Checks every constraint of the instance on the packing's numbers as they stand.
pub(crate) fn check(instance: &Instance, packing: &Packing) -> Report {
    let mut report = Report::default();
    report.balls = packing.radii.len();
    if let Err(fault) = stock::check_numbers(instance, packing) {
        report.faults.push(fault);
        return report;
    }
    let counts = stock::check_counts(instance, &packing.kinds);
    let is_numbered = counts.is_ok();
    report.faults.extend(counts.and_then(|()| stock::check_radii(instance, packing)).err());

    let sizes: Vec<(f64, &str)> = packing.sizes.iter().copied().zip(packing.written_sizes()).collect();
    let balls = Balls {
        sizes: &sizes,
        dimension: instance.dimension,
        centers: &packing.centers,
        radii: &packing.radii,
        written: packing.written.as_deref(),
    };
    let container =
        if sizes.is_empty() { instance.container.with_sizes(&packing.sizes) } else { instance.container.clone() };
    let cell = PeriodicCell::of(&container, &sizes);
    let strays = cell.check(&balls);
    if strays.faults > 0 {
        // The nearest images below are found only for centres in the cell.
        report.record(strays, "balls");
        return report;
    }
    if packing.bins.is_empty() {
        report.record(pairs::check(&balls, &cell, instance.min_gap, &|_| true), "pairs");
    } else {
        let copies = packing.balls_by_copy();
        report.faults.extend(copies.iter().position(Vec::is_empty).map(|copy| format!("copy {copy} holds no ball")));
        report.record(check_sets(packing, &copies, &cell, instance.min_gap, &|_| true), "pairs");
    }
    report.record(check_walls(&balls, &container, instance.wall_gap), "balls");
    match zones::check(&balls, &cell, &instance.zones, instance.wall_gap) {
        Some(tally) => report.record(tally, "balls"),
        None => report.faults.push("the zones repeat too often in so small a cell to be checked".into()),
    }
    kinds::check(instance, packing, &balls, &cell, &mut report);
    if is_numbered {
        report.record(pairs::check_rules(&balls, &cell, &instance.pairs), "rules");
    }
    report
}

/// Balls meet only those of their own set.
fn check_sets(
    packing: &Packing,
    sets: &[Vec<usize>],
    cell: &PeriodicCell,
    gap: f64,
    concerns: pairs::Concerns<'_>,
) -> Tally {
    let check = |numbers: &Vec<usize>| {
        let (Packing { centers, radii, .. }, written) = (&packing.chosen(numbers), packing.written_of(numbers));
        let balls = Balls { dimension: cell.center.len(), centers, radii, written: written.as_ref(), sizes: &[] };
        pairs::check(&balls, cell, gap, &|pair| concerns(pair.map(|ball| numbers[ball]))).renumbered(numbers)
    };
    sets.iter().filter(|balls| !balls.is_empty()).map(check).fold(Tally::default(), Tally::join)
}

fn check_walls(balls: &Balls, container: &Shape, gap: f64) -> Tally {
    if container.form.traits().sides.is_some_and(|(_, periodic)| !periodic.contains(&false)) {
        return Tally::default();
    }
    let mut solids = Vec::new();
    ExactSolid::collect(container, &[], &mut solids);
    balls.tally(|ball, tally| {
        let margins = solids.iter().map(|solid| solid.contains(balls.probe(ball, gap)));
        tally.add(margins.fold(Margin::AMPLE, Margin::and), Subject::Wall(ball));
    })
}
