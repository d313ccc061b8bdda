//! A LAMMPS data file for `atom_style sphere`.

use std::io::{self, Write};

use super::contents::{Classes, Spaced, balls, cell};
use crate::model::solution::Solution;

/// LAMMPS keeps tables over all pairs of types, so a type for each size of a powder would exhaust its memory.
const MOST_TYPES: usize = 32;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let (cell, types) = (cell(solution, 3), Classes::new(&solution.instance, MOST_TYPES));
    let flat = solution.instance.dimension < 3;
    let boundary = [0, 1, 2].map(|axis| if cell[axis].periodic || (flat && axis == 2) { "p" } else { "f" }).join(" ");
    writeln!(
        out,
        "phipack: read with dimension {}, boundary {boundary}, atom_style sphere\n",
        if flat { 2 } else { 3 }
    )?;
    writeln!(out, "{} atoms\n{} atom types\n", solution.packing.radii.len(), types.leaders.len())?;
    for (axis, (span, name)) in cell.iter().zip(["x", "y", "z"]).enumerate() {
        // LAMMPS loses an atom whose centre lies outside, as that of a fixed ball may.
        let centers = || balls(solution).filter(|_| !span.periodic).map(|ball| ball.in_space()[axis]);
        let ends = [centers().fold(span.low, f64::min), centers().map(f64::next_up).fold(span.high, f64::max)];
        writeln!(out, "{} {name}lo {name}hi", Spaced(&ends))?;
    }
    if !solution.packing.radii.is_empty() {
        writeln!(out, "\nAtoms # sphere\n")?;
    }
    for (index, ball) in balls(solution).enumerate() {
        let (diameter, density) = (2.0 * ball.radius, 1.0);
        let class = types.of_kind[ball.kind];
        writeln!(out, "{} {} {} {}", index + 1, class + 1, Spaced(&[diameter, density]), Spaced(&ball.in_space()))?;
    }
    Ok(())
}
