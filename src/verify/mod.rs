//! The exact check of a packing. It shares no arithmetic with the solver, and takes nothing from it but the numbers.
//!
//! Each constraint is a formula that is first evaluated in doubles with a bound on the error, and again in big integers
//! if that leaves its sign in doubt.

mod exact;
mod facets;
mod number;
mod pairs;
mod polytope;
mod report;
mod solid;
mod stock;
mod tree;
mod zones;

use rayon::prelude::*;

use crate::model::instance::Instance;
use crate::model::shape::{Form, Shape};
use crate::model::solution::{Packing, Solution, Status};
use number::{Margin, Real, decide};
use report::{Subject, Tally};
use solid::{Probe, Solid};

pub use report::Report;
pub(crate) use stock::check_numbers;

/// Checks a solution at zero tolerance: its counts and radii, every distance, and the objective that it states.
pub fn verify(solution: &Solution) -> Report {
    let Solution { instance, packing, .. } = solution;
    if solution.status != Status::Feasible {
        let mut report = Report::default();
        report.faults.push(format!("there is no packing, since the status is {}", solution.status.name()));
        return report;
    }
    let mut report = check(instance, packing);
    if report.is_valid() {
        report.faults.extend(stock::check_objective(instance, packing, solution.objective).err());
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

    let balls = Balls { dimension: instance.dimension, centers: &packing.centers, radii: &packing.radii };
    let container = instance.container.with_sizes(&packing.sizes);
    let cell = Cell::of(&container);
    let strays = cell.check(&balls);
    if strays.faults > 0 {
        // The nearest images below are found only for centres in the cell.
        report.record(strays, "balls");
        return report;
    }
    report.record(pairs::check(&balls, &cell, instance.min_gap), "pairs");
    report.record(check_walls(&balls, &container, instance.wall_gap), "balls");
    match zones::check(&balls, &cell, &instance.zones, instance.wall_gap) {
        Some(tally) => report.record(tally, "balls"),
        None => report.faults.push("the zones repeat too often in so small a cell to be checked".into()),
    }
    if is_numbered {
        report.record(pairs::check_rules(&balls, &cell, &instance.pairs), "rules");
    }
    report
}

fn check_walls(balls: &Balls, container: &Shape, gap: f64) -> Tally {
    if matches!(&container.form, Form::Box { periodic, .. } if !periodic.contains(&false)) {
        return Tally::default();
    }
    let mut solids = Vec::new();
    Solid::collect(container, &[], &mut solids);
    balls.tally(|ball, tally| {
        let margins = solids.iter().map(|solid| solid.contains(balls.probe(ball, gap)));
        tally.add(margins.fold(Margin::AMPLE, Margin::and), Subject::Wall(ball));
    })
}

struct Balls<'a> {
    dimension: usize,
    centers: &'a [f64],
    radii: &'a [f64],
}

impl Balls<'_> {
    #[inline]
    fn center(&self, ball: usize) -> &[f64] {
        &self.centers[ball * self.dimension..][..self.dimension]
    }

    fn probe(&self, ball: usize, gap: f64) -> Probe<'_> {
        Probe { center: self.center(ball), radius: self.radii[ball], gap, shift: &[] }
    }

    fn tally(&self, check: impl Fn(usize, &mut Tally) + Sync) -> Tally {
        let add = |mut tally, ball| {
            check(ball, &mut tally);
            tally
        };
        let balls = (0..self.radii.len()).into_par_iter().with_min_len(1024);
        balls.fold(Tally::default, add).reduce(Tally::default, Tally::join)
    }
}

/// The periodic cell. A period is a side times the scale, which need not be a double.
struct Cell<'a> {
    center: &'a [f64],
    /// Zero along an axis with walls.
    sides: Vec<f64>,
    scale: f64,
}

impl<'a> Cell<'a> {
    fn of(container: &'a Shape) -> Self {
        let d = container.center.len();
        let side = |axis: usize| match &container.form {
            Form::Box { sides, periodic } if periodic[axis] => sides[axis].value(&[]),
            Form::Cylinder { height, periodic: true, .. } if axis + 1 == d => height.value(&[]),
            _ => 0.0,
        };
        Self { center: &container.center, sides: (0..d).map(side).collect(), scale: container.scale.value(&[]) }
    }

    #[inline]
    fn period(&self, axis: usize) -> Option<f64> {
        (self.sides[axis] > 0.0).then(|| self.sides[axis] * self.scale)
    }

    fn exact_period<N: Real>(&self, axis: usize) -> N {
        N::of(self.sides[axis]) * N::of(self.scale)
    }

    fn check(&self, balls: &Balls) -> Tally {
        if self.sides.iter().all(|side| *side == 0.0) {
            return Tally::default();
        }
        balls.tally(|ball, tally| {
            let margin = |axis: usize| {
                let (x, center) = (balls.center(ball)[axis], self.center[axis]);
                decide!(N => Margin::of(self.exact_period::<N>(axis) * N::of(0.5) - (N::of(x) - N::of(center)).abs()))
            };
            let periodic = (0..balls.dimension).filter(|&axis| self.sides[axis] > 0.0);
            tally.add(periodic.map(margin).fold(Margin::AMPLE, Margin::and), Subject::Cell(ball));
        })
    }
}
