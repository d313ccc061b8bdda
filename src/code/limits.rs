//! What any code must keep to.

use crate::error::Result;
use crate::geometry::vector::norm;
use crate::io::{limits::check_dimension, refuse};

pub(super) const MAX_POINTS: usize = 4096;
/// The degrees by which an angle that was asked for may give way, since f64 holds no exact contact.
pub(super) const GIVE: f64 = 1e-10;

pub(super) fn check_count(key: &str, count: f64) -> Result<usize> {
    match (2.0..=MAX_POINTS as f64).contains(&count) && count.fract() == 0.0 {
        true => Ok(count as usize),
        false => refuse(format!("{key}: expected 2 to {MAX_POINTS} points, found {count}")),
    }
}

pub(super) fn check_shape(points: &[Vec<f64>], dimension: usize) -> Result<()> {
    check_dimension(dimension)?;
    check_count("points", points.len() as f64)?;
    for (index, point) in points.iter().enumerate() {
        if point.len() != dimension {
            return refuse(format!("points[{index}]: expected {dimension} numbers, found {}", point.len()));
        } else if !(1e-100..=1e100).contains(&norm(point)) {
            return refuse(format!("points[{index}]: has the length {}, and so no direction", norm(point)));
        }
    }
    Ok(())
}
