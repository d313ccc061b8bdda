//! Packomania's submission format, in which a round container has radius 1 and a box has a first side of 1.

use std::io::{self, Write};

use super::contents::{Spaced, cell, centered, is_plain};
use crate::geometry::vector::sorted_by;
use crate::model::{instance::Instance, solution::Solution};

pub(super) fn limit(instance: &Instance) -> Option<&'static str> {
    (!is_plain(instance)).then_some("only a ball, a cube or a box, with solid walls and no zones")
}

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let (dimension, width) = (solution.instance.dimension, cell(solution, 0)[0].length);
    let round = solution.instance.container.form.traits().ball.is_some();
    let packing = centered(solution, if round { width / 2.0 } else { width });
    let order = sorted_by(packing.radii.len(), |ball| packing.radii[ball]);
    let largest = order.last().map_or(0.0, |&ball| packing.radii[ball]);
    let equal = packing.radii.iter().all(|&radius| radius == largest);
    writeln!(out, "{largest:?}\nphipack")?;
    for ball in order {
        write!(out, "{}", Spaced(&packing.centers[ball * dimension..][..dimension]))?;
        if equal { writeln!(out) } else { writeln!(out, " {:?}", packing.radii[ball]) }?;
    }
    Ok(())
}
