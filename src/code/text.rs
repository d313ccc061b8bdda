//! A code as text: one point per line, or one coordinate per line as in Sloane's tables.

use super::limits::check_shape;
use crate::error::Result;
use crate::geometry::vector::{norm, scale};
use crate::io::{matrix::Matrix, refuse};
use crate::model::MAX_DIMENSION;
use crate::model::sphere::Directions;

/// The lengths may differ by this share, which leaves room for three decimals.
const SPREAD: f64 = 5e-3;
/// A file's kind is told from this many lines.
const SAMPLE: usize = 50;

const NO_POINTS: &str =
    "it has one number to a line, but in no dimension are those points of length 1; is it cut short?";

/// The points in the least dimension in which all have length 1.
fn unstacked(numbers: &[f64]) -> Option<Vec<Vec<f64>>> {
    let fits = |d: &usize| numbers.len().is_multiple_of(*d) && numbers.chunks(*d).all(is_unit);
    (2..=MAX_DIMENSION).find(fits).map(|d| numbers.chunks(d).map(Vec::from).collect())
}

fn is_unit(row: &[f64]) -> bool {
    (norm(row) - 1.0).abs() <= SPREAD / 2.0
}

/// The points may lie on a sphere of any radius about the origin.
pub(super) fn parse(text: &str) -> Result<Directions> {
    let mut rows = Matrix::parse(text)?.numbers()?;
    if rows[0].len() == 1 {
        rows = unstacked(&rows.concat()).map_or_else(|| refuse(NO_POINTS), Ok)?;
    }
    let dimension = rows.first().map_or(0, Vec::len);
    check_shape(&rows, dimension)?;
    let first = norm(&rows[0]);
    if let Some(row) = rows.iter().position(|row| (norm(row) / first - 1.0).abs() > SPREAD) {
        let length = norm(&rows[row]);
        return refuse(format!(
            "expected points on one sphere, but row 1 has the length {first} and row {} has {length}",
            row + 1
        ));
    }
    // Points that have their length already keep their bits.
    for row in &mut rows {
        let length = norm(row);
        scale(row, if (length - 1.0).abs() > 2.0 * f64::EPSILON { 1.0 / length } else { 1.0 });
    }
    Ok(Directions { dimension, coordinates: rows.concat() })
}

/// Whether the rows have length 1. Those of a packing end in a radius, which is never negative.
pub(super) fn looks_like_code(text: &str) -> bool {
    let head: Vec<&str> = text.lines().take(SAMPLE).collect();
    Matrix::parse(&head.join("\n")).and_then(|matrix| matrix.numbers()).is_ok_and(|rows| {
        let may_be_radii = rows.iter().all(|row| row.last() == rows[0].last() && row.last() > Some(&0.0));
        let is_stacked = rows.iter().all(|row| row.len() == 1 && row[0].abs() <= 1.0 + SPREAD);
        rows.len() > 1 && (is_stacked || (!may_be_radii && rows.iter().all(|row| is_unit(row))))
    })
}

pub(super) fn write<T: std::fmt::Display>(points: &[Vec<T>]) -> String {
    // Some readers take no exponent.
    let line = |point: &Vec<T>| point.iter().map(|x| format!("{x}")).collect::<Vec<_>>().join(",") + "\n";
    points.iter().map(line).collect()
}
