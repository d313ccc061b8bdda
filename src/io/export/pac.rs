//! The format of Müller's collection of packings. Each row has the size first, and the container is centred on 0.

use std::io::{self, Write};

use super::contents::{Spaced, cell, centered, is_plain};
use crate::model::{instance::Instance, solution::Solution};

/// The names of shapes, from 2 dimensions up.
const BALLS: [&str; 4] = ["Circle", "Sphere", "HyperSphere4d", "HyperSphere5d"];
const CUBES: [&str; 2] = ["SquareAA", "CubeAA"];
const BOXES: [&str; 2] = ["RectangleAA", "CuboidAA"];

fn is_round(instance: &Instance) -> bool {
    instance.container.form.traits().ball.is_some()
}

pub(super) fn limit(instance: &Instance) -> Option<&'static str> {
    let named = 2..2 + if is_round(instance) { BALLS.len() } else { BOXES.len() };
    (!is_plain(instance) || !named.contains(&instance.dimension))
        .then_some("only a ball in 2 to 5 dimensions or a box in 2 or 3, with solid walls and no zones")
}

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let dimension = solution.instance.dimension;
    let halves: Vec<f64> = cell(solution, 0).iter().map(|span| span.length / 2.0).collect();
    let (container, sizes) = if is_round(&solution.instance) {
        (BALLS[dimension - 2], &halves[..1])
    } else if halves.iter().all(|&half| half == halves[0]) {
        (CUBES[dimension - 2], &halves[..1])
    } else {
        (BOXES[dimension - 2], &halves[..])
    };
    let packing = centered(solution, 1.0);
    writeln!(out, "#PACKING\n#CONTAINER\n{container}\n1\n{}{}", Spaced(sizes), " 0".repeat(dimension))?;
    writeln!(out, "#CONTENT\n{}\n{}", BALLS[dimension - 2], packing.radii.len())?;
    let mut rows = packing.radii.iter().zip(packing.centers.chunks(dimension));
    rows.try_for_each(|(radius, center)| writeln!(out, "{radius:?} {}", Spaced(center)))
}
