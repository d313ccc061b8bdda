//! The packings that a solution holds besides its own: the optima of its census, and its precise copy.

use super::report::Report;
use super::{check, stock};
use crate::model::decimal::{Decimal, Numerals};
use crate::model::goal::{Objective, Radii};
use crate::model::precise::Precise;
use crate::model::solution::{Packing, Solution};

pub(super) fn check_all(solution: &Solution, report: &mut Report) {
    let instance = &solution.instance;
    let faults = |packing: &Packing, objective: f64| {
        let faults = check(instance, packing).faults;
        if faults.is_empty() {
            Vec::from_iter(stock::check_objective(instance, packing, Some(objective)).err())
        } else {
            faults
        }
    };
    for (index, optimum) in solution.census.iter().flat_map(|census| &census.optima).enumerate() {
        report
            .faults
            .extend(faults(&optimum.packing, optimum.objective).iter().map(|it| format!("optima[{index}]: {it}")));
    }
    let Some(precise) = solution.precise.as_deref() else { return };
    let checked = precise.packing(&solution.packing).and_then(|packing| {
        let objective = Numerals::default().extend(std::slice::from_ref(&precise.objective))?[0];
        faults(&packing, objective).into_iter().next().map_or_else(|| check_digits(solution, precise), Err)
    });
    match checked {
        Ok(()) => report.notes.push(format!("its {} digits are feasible as written", precise.digits)),
        Err(fault) => report.faults.push(format!("precise: {fault}")),
    }
}

/// What doubles cannot tell: that the radii are the instance's, and that the objective claims no more than the numbers give.
fn check_digits(Solution { instance, packing, .. }: &Solution, precise: &Precise) -> Result<(), String> {
    let objective = Decimal::parse(&precise.objective);
    let radii = || precise.radii.iter().map(|radius| Decimal::parse(radius));
    for (ball, (radius, kind)) in radii().zip(&packing.kinds).enumerate() {
        let given = Decimal::of(instance.kinds[*kind].radius);
        let holds = match instance.goal.radii {
            Radii::AsGiven => {
                !given.is_below(&radius)
                    && !radius
                        .is_below(&(given * (Decimal::of(1.0) - Decimal::ten_to(-(precise.digits.min(9999) as i64)))))
            }
            Radii::TimesOneFactor => !radius.is_below(&(given * objective.clone())),
            Radii::AtMost => !given.is_below(&radius),
        };
        holds
            .then_some(())
            .ok_or_else(|| format!("the radius of ball {ball} is not what the instance and the objective give"))?;
    }
    let holds = match (instance.goal.objective, &precise.sizes[..]) {
        (Objective::Size, [size]) => !objective.is_below(&Decimal::parse(size)),
        (Objective::RadiiSum, _) => !radii().fold(Decimal::default(), |sum, radius| sum + radius).is_below(&objective),
        (
            Objective::Size
            | Objective::Factor
            | Objective::Angle
            | Objective::Volume
            | Objective::Height
            | Objective::Copies,
            _,
        ) => true,
    };
    holds.then_some(()).ok_or_else(|| "the objective is better than its numbers give".into())
}
