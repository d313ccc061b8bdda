//! The binary format of Baranau's packing-generation: x, y, z and the diameter as little-endian f64.
//! The cell begins at 0.

use std::io::{self, Write};

use super::contents::balls_of;
use super::cornered::from_corner;
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let packing = from_corner(solution);
    let mut numbers = balls_of(&packing, 3).flat_map(|ball| ball.in_space().into_iter().chain([2.0 * ball.radius]));
    numbers.try_for_each(|number| out.write_all(&number.to_le_bytes()))
}
