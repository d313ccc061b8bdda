//! The variables of an optimum as decimals that stay feasible.

use super::fixed::{Fixed, Places, length};
use super::program::Program;
use super::{BITS_PER_DIGIT, GUARDS};
use crate::model::decimal::Decimal;
use crate::model::goal::Radii;
use crate::model::precise::Precise;

/// If the program has no padding, the radii give way by as much.
pub(super) fn in_digits(program: &Program<'_>, variables: &[Fixed], digits: usize) -> Precise {
    let (instance, balls) = (program.instance, 0..program.packing.radii.len());
    let rounded = |variable: usize| {
        variables[variable].decimal(digits as i64 + GUARDS[1] - program.steps[variable].log10().floor() as i64)
    };
    let give = program.padding.map_or(Decimal::ten_to(-(digits as i64 + GUARDS[0])), |_| Decimal::default());
    let shrunk = |radius: Decimal| radius * (Decimal::of(1.0) - give.clone());
    let sizes: Vec<Decimal> = (program.first_size()..variables.len()).map(rounded).collect();
    let radius = |ball: usize| {
        let given = Decimal::of(program.given_radius(ball));
        shrunk(match instance.goal.radii {
            Radii::AsGiven => given,
            Radii::TimesOneFactor => given * sizes[0].clone(),
            Radii::AtMost => match rounded(program.of_ball(ball).end - 1) {
                radius if radius.is_below(&Decimal::default()) => Decimal::default(),
                radius if given.is_below(&radius) => given,
                radius => radius,
            },
        })
    };
    let radii: Vec<Decimal> = balls.clone().map(radius).collect();
    let objective = match (instance.goal.radii, &sizes[..]) {
        (Radii::AtMost, _) => radii.iter().cloned().fold(Decimal::default(), |sum, radius| sum + radius),
        (Radii::TimesOneFactor, _) => shrunk(sizes[0].clone()),
        (Radii::AsGiven, [size]) => size.clone(),
        (Radii::AsGiven, _) => {
            let measure = program.measure(&variables[program.first_size()..]);
            measure.decimal(digits as i64 + GUARDS[0] - (measure.magnitude() as f64 / BITS_PER_DIGIT) as i64)
        }
    };
    let plain = |numbers: &[Decimal]| numbers.iter().map(Decimal::plain).collect();
    let center = |ball: usize| program.of_ball(ball).take(instance.dimension).map(|it| rounded(it).plain()).collect();
    Precise {
        digits,
        objective: objective.plain(),
        is_fixed: false,
        sizes: plain(&sizes[..instance.free_sizes]),
        centers: balls.map(center).collect(),
        radii: plain(&radii),
    }
}

/// Of unit balls at the wall of a ball: their directions, and a cosine that none between them is above.
pub(crate) fn code_in_digits(precise: &Precise) -> (Vec<Vec<String>>, String) {
    let decimals = precise.digits.max(super::LEAST_DIGITS) as i64 + GUARDS[1];
    let places = Places((decimals as f64 * BITS_PER_DIGIT) as i64 + 64);
    let direction = |center: &Vec<String>| {
        let x: Vec<Fixed> = center.iter().map(|x| places.decimal(Decimal::parse(x))).collect();
        let length = length(&x);
        x.iter().map(|x| (x / &length).decimal(decimals).plain()).collect()
    };
    let (reach, radius) =
        (places.decimal(Decimal::parse(&precise.objective)), places.decimal(Decimal::parse(&precise.radii[0])));
    let sine = &radius / &(&reach - &radius);
    let cosine =
        (places.of(1.0) - (&sine * &sine).times_two_to(1)).decimal(decimals - 2) + Decimal::ten_to(2 - decimals);
    (precise.centers.iter().map(direction).collect(), cosine.plain())
}
