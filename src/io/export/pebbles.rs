//! Pebble beds for the neutron transport codes Serpent and OpenMC. Kinds with one label share a universe.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use serde_json::json;

use super::contents::{Ball, Spaced, balls, cell};
use super::solids::{shifted, shifts_into};
use crate::model::instance::Instance;
use crate::model::solution::Solution;

pub(super) fn limit(instance: &Instance) -> Option<&'static str> {
    (instance.dimension != 3 || instance.min_gap < 0.0).then_some("only spheres in 3 dimensions that do not overlap")
}

/// The name of each kind's universe: its label in the letters that Serpent takes, or else its number.
fn universes(instance: &Instance) -> Vec<String> {
    let (mut by_label, mut taken) = (HashMap::new(), HashSet::new());
    let mut fresh = |mut name: String, kind: usize| {
        while !taken.insert(name.to_lowercase()) {
            name = format!("{name}-{kind}");
        }
        name
    };
    let plain = |label: &str| label.replace(|c: char| !c.is_ascii_alphanumeric() && !"._".contains(c), "-");
    let labels = instance.kinds.iter().map(|kind| kind.label.as_deref().filter(|label| !label.is_empty()));
    let name = |(kind, label): (usize, Option<&str>)| match label {
        Some(label) => by_label.entry(label.to_owned()).or_insert_with(|| fresh(plain(label), kind)).clone(),
        None => fresh(format!("kind{kind}"), kind),
    };
    labels.enumerate().map(name).collect()
}

/// With their images in a periodic cell.
fn pebbles(solution: &Solution) -> impl Iterator<Item = ([f64; 3], Ball<'_>)> {
    let cell = cell(solution, 3);
    balls(solution).filter(|ball| ball.radius > 0.0).flat_map(move |ball| {
        let shifts = shifts_into(&cell, ball.in_space(), ball.radius);
        shifts.into_iter().map(move |shift| (shifted(ball.in_space(), shift), ball))
    })
}

/// The file that the card `pbed` names.
pub(super) fn write_serpent(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let names = universes(&solution.instance);
    pebbles(solution).try_for_each(|(x, ball)| writeln!(out, "{} {:?} {}", Spaced(&x), ball.radius, names[ball.kind]))
}

/// A module whose function gives OpenMC a lattice of the pebbles.
pub(super) fn write_openmc(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let (names, cell) = (universes(&solution.instance), cell(solution, 3));
    let [low, high] =
        [cell.iter().map(|span| span.low).collect::<Vec<_>>(), cell.iter().map(|span| span.high).collect()];
    writeln!(out, "{}\nLOWER_LEFT = {}\nUPPER_RIGHT = {}", include_str!("openmc.txt"), json!(low), json!(high))?;
    writeln!(out, "# x, y, z, the radius and the name of the fill.\nPEBBLES = [")?;
    for ([x, y, z], ball) in pebbles(solution) {
        writeln!(out, "    ({x:?}, {y:?}, {z:?}, {:?}, \"{}\"),", ball.radius, names[ball.kind])?;
    }
    writeln!(out, "]")
}
