//! Extended XYZ, as ASE and OVITO read it. The cell begins at 0, and `Offset` leads back to the instance's coordinates.

use std::io::{self, Write};

use super::contents::{Spaced, balls_of, cell};
use super::cornered::from_corner;
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let (cell, d) = (cell(solution, 3), solution.instance.dimension);
    let [a, b, c] = [0, 1, 2].map(|axis| cell[axis].length);
    let corner = |is_own: bool| [0, 1, 2].map(|axis| if (axis < d) == is_own { cell[axis].low } else { 0.0 });
    writeln!(out, "{}", solution.packing.radii.len())?;
    writeln!(
        out,
        "Lattice=\"{}\" Origin=\"{}\" Properties=species:S:1:pos:R:3:radius:R:1:kind:I:1 pbc=\"{}\" Offset=\"{}\" dimension={d}",
        Spaced(&[a, 0.0, 0.0, 0.0, b, 0.0, 0.0, 0.0, c]),
        Spaced(&corner(false)),
        [0, 1, 2].map(|axis| if cell[axis].periodic { "T" } else { "F" }).join(" "),
        Spaced(&corner(true)),
    )?;
    // X is the dummy element.
    balls_of(&from_corner(solution), d)
        .try_for_each(|ball| writeln!(out, "X {} {:?} {}", Spaced(&ball.in_space()), ball.radius, ball.kind))
}
