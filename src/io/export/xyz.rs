//! Extended XYZ, as ASE and OVITO read it.

use std::io::{self, Write};

use super::contents::{Row, balls, cell};
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let cell = cell(solution, 3);
    let [a, b, c] = [0, 1, 2].map(|axis| cell[axis].length);
    writeln!(out, "{}", solution.packing.radii.len())?;
    writeln!(
        out,
        "Lattice=\"{}\" Origin=\"{}\" Properties=species:S:1:pos:R:3:radius:R:1:kind:I:1 pbc=\"{}\"",
        Row(&[a, 0.0, 0.0, 0.0, b, 0.0, 0.0, 0.0, c]),
        Row(&[0, 1, 2].map(|axis| cell[axis].low)),
        [0, 1, 2].map(|axis| if cell[axis].periodic { "T" } else { "F" }).join(" "),
    )?;
    // X is the dummy element.
    balls(solution).try_for_each(|ball| writeln!(out, "X {} {:?} {}", Row(&ball.in_space()), ball.radius, ball.kind))
}
