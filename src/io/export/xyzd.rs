//! The binary format of Baranau's packing-generation: x, y, z and the diameter as little-endian f64.

use std::io::{self, Write};

use super::contents::balls;
use crate::model::{instance::Instance, solution::Solution};

pub(super) fn limit(instance: &Instance) -> Option<&'static str> {
    (instance.dimension != 3).then_some("exactly 3 dimensions")
}

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let mut numbers = balls(solution).flat_map(|ball| ball.in_space().into_iter().chain([2.0 * ball.radius]));
    numbers.try_for_each(|number| out.write_all(&number.to_le_bytes()))
}
