//! The forms of Packomania's tables, in which a round container has radius 1 and a box has a first side of 1.

use std::io::{self, Write};

use super::contents::{cell, centered, is_plain};
use crate::geometry::vector::sorted_by;
use crate::model::decimal::Decimal;
use crate::model::precise::Precise;
use crate::model::shape::Size;
use crate::model::{instance::Instance, solution::Solution};

/// Two more than a precise packing has beyond its digits, so that its padding covers this rounding too.
const GUARD: i64 = 9;

pub(super) fn limit(instance: &Instance) -> Option<&'static str> {
    (!is_plain(instance)).then_some("only a ball, a cube or a box, with solid walls and no zones")
}

/// The length that is 1 in the tables, if they have such a container.
pub(crate) fn table_unit(solution: &Solution) -> Option<f64> {
    let is_round = solution.instance.container.form.traits().ball.is_some();
    is_plain(&solution.instance).then(|| cell(solution, 0)[0].length / if is_round { 2.0 } else { 1.0 })
}

/// Each ball's coordinates and radius, the smallest ball first.
fn rows(solution: &Solution) -> Vec<(String, String)> {
    let (d, radii) = (solution.instance.dimension, &solution.packing.radii);
    let packing = centered(solution, table_unit(solution).unwrap_or(1.0));
    let row = |ball: usize| match solution.precise.as_deref() {
        Some(precise) => precise_row(solution, precise, ball),
        None => (
            Vec::from_iter(packing.centers[ball * d..][..d].iter().map(|x| format!("{x:?}"))).join(" "),
            format!("{:?}", packing.radii[ball]),
        ),
    };
    sorted_by(radii.len(), |ball| radii[ball]).into_iter().map(row).collect()
}

fn precise_row(Solution { instance, packing, .. }: &Solution, precise: &Precise, ball: usize) -> (String, String) {
    let (container, traits) = (&instance.container, instance.container.form.traits());
    let size = |size: Size| match size {
        Size::Fixed(value) => Decimal::of(value),
        Size::Free(index) => Decimal::parse(&precise.sizes[index]),
    };
    let unit = size(traits.ball.or(traits.sides.map(|(sides, _)| sides[0])).unwrap_or(Size::Fixed(1.0)))
        * size(container.scale);
    let least = packing.radii.iter().fold(unit.value(), |least, radius| least.min(*radius)).max(1e-9 * unit.value());
    let decimals = precise.digits.clamp(16, 1000) as i64 + GUARD + (unit.value() / least).log10() as i64;
    let share = |length: Decimal| length.divided(&unit, decimals).plain();
    let center = precise.centers[ball]
        .iter()
        .zip(&container.center)
        .map(|(x, middle)| share(Decimal::parse(x) - Decimal::of(*middle)));
    (Vec::from_iter(center).join(" "), share(Decimal::parse(&precise.radii[ball])))
}

/// Unequal balls have their radius last.
fn write_rows(rows: &[(String, String)], is_numbered: bool, out: &mut dyn Write) -> io::Result<()> {
    let is_equal = rows.iter().all(|row| row.1 == rows[0].1);
    rows.iter().zip(1..).try_for_each(|((center, radius), number): (_, usize)| {
        is_numbered.then(|| write!(out, "{number} ")).transpose()?;
        if is_equal { writeln!(out, "{center}") } else { writeln!(out, "{center} {radius}") }
    })
}

/// As entries are submitted.
pub(super) fn write_pck(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let rows = rows(solution);
    writeln!(out, "{}\nphipack", rows.last().map_or("0.0", |row| &row.1))?;
    write_rows(&rows, false, out)
}

/// As they are published.
pub(super) fn write_text(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    write_rows(&rows(solution), true, out)
}
