//! The files of Müller's collection and of Packomania.

use serde_json::json;

use super::Foreign;
use super::lines::{check_count, lines, numbers, numerals, value};
use crate::error::Result;
use crate::io::{Context, limits, refuse, text};
use crate::model::MAX_DIMENSION;

pub(super) fn pac(text: &str) -> Result<Foreign> {
    let mut lines = lines(text).filter(|(_, line)| !line.starts_with('#'));
    let mut next =
        |what: &str| lines.next().map_or_else(|| refuse(format!("the file is cut short: expected {what}")), Ok);
    let (number, shape) = next("the container's type")?;
    let (name, dimension, sizes) = match shape {
        "Circle" => ("ball", 2, 1),
        "Sphere" => ("ball", 3, 1),
        "HyperSphere4d" => ("ball", 4, 1),
        "HyperSphere5d" => ("ball", 5, 1),
        "SquareAA" => ("cube", 2, 1),
        "CubeAA" => ("cube", 3, 1),
        "RectangleAA" => ("box", 2, 2),
        "CuboidAA" => ("box", 3, 3),
        _ => return refuse(format!("line {number}: expected a ball or an upright box, found {}", text::quoted(shape))),
    };
    numbers(next("the count of containers")?, 1..=1)?;
    let row = numbers(next("the container")?, sizes + dimension..=sizes + dimension)?;
    let (halves, center) = row.split_at(sizes);
    let container = match name {
        "ball" => json!({"shape": name, "radius": halves[0], "center": center}),
        "cube" => json!({"shape": name, "side": 2.0 * halves[0], "center": center}),
        _ => {
            json!({"shape": name, "sides": halves.iter().map(|half| 2.0 * half).collect::<Vec<_>>(), "center": center})
        }
    };
    next("the type of the balls")?;
    let count = numbers(next("the count of balls")?, 1..=1)?[0];
    let mut packing =
        Foreign { dimension, container: Some(container), middle: Some(center.into()), ..Foreign::default() };
    for line in lines {
        let row = numerals(line, dimension + 1..=dimension + 1)?;
        packing.add_written(&row[1..], row[0], false).within(format_args!("line {}", line.0))?;
    }
    check_count(count, packing.radii.len()).map(|()| packing)
}

/// Unequal balls have their radius last. That shows in a last column that rises to the radius of line 1.
pub(super) fn pck(text: &str) -> Result<Foreign> {
    let mut lines = lines(text).peekable();
    let numeral = numerals(lines.next().unwrap_or((1, "")), 1..=1)?[0];
    let radius = value(numeral);
    lines.next_if(|line| numbers(*line, 1..=usize::MAX).is_err());
    let Some(&first) = lines.peek() else { return refuse("it holds no ball") };
    let width = numbers(first, 1..=MAX_DIMENSION + 1)?.len();
    let rows = lines.map(|line| Ok((line.0, numerals(line, width..=width)?))).collect::<Result<Vec<_>>>()?;
    let last = || rows.iter().map(|(_, row)| value(row[width - 1]));
    let has_radii =
        width > 1 && last().all(|x| x >= 0.0) && (last().fold(0.0, f64::max) - radius).abs() <= 1e-9 * radius;
    let mut packing = Foreign { dimension: width - usize::from(has_radii), is_normalized: true, ..Foreign::default() };
    limits::at_most(packing.dimension, MAX_DIMENSION, "coordinates")?;
    for (number, row) in &rows {
        packing
            .add_written(&row[..packing.dimension], if has_radii { row[width - 1] } else { numeral }, false)
            .within(format_args!("line {number}"))?;
    }
    Ok(packing)
}
