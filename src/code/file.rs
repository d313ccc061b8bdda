//! The code file, and the check of what it states.

use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::limits::{GIVE, check_shape};
use super::text;
use crate::error::Result;
use crate::geometry::vector::{dot, largest, norm};
use crate::io::{self, document, refuse};
use crate::model::solution::Run;
use crate::model::sphere::Directions;
use crate::verify::angles::is_cosine_at_most;

/// The newest layout that this release reads, and the one that it writes.
const FORMAT: u64 = 1;
/// Far more than the largest code holds, even with many more digits.
pub(super) const MOST_BYTES: u64 = 32 << 20;
/// By how much a length may differ from 1, and a stated cosine may lie above the true one.
const LOOSENESS: f64 = 1e-12;
/// With more closest pairs, the cosine is rounded up by a bound on the error, which spares the exact arithmetic.
const FEW_PAIRS: usize = 300;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct CodeFile {
    pub format: u64,
    pub dimension: usize,
    /// No cosine between two points is above it.
    pub cosine: f64,
    pub angle: f64,
    /// The angle that was asked for, if the most points were sought.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub least_angle: Option<f64>,
    pub points: Vec<Vec<f64>>,
    #[serde(default)]
    pub run: Run,
}

/// Whether a file is JSON with `points` and no `instance`, or rows of length 1. A pipe is left unread.
pub(crate) fn holds_code(path: &Path) -> bool {
    io::text::peek(path, MOST_BYTES).is_some_and(|text| match document::is_json(&text) {
        true => text.contains("\"points\"") && !text.contains("\"instance\""),
        false => text::looks_like_code(&text),
    })
}

impl CodeFile {
    pub fn new(directions: &Directions, run: Run) -> Self {
        let mut closest = Vec::new();
        let (error, mut cosine) = (rounding(directions.dimension), -1f64);
        for (pair, product) in directions.pairs() {
            if product > cosine + 2.0 * error {
                closest.clear();
            }
            cosine = cosine.max(product);
            closest.extend((product >= cosine - 2.0 * error && closest.len() <= FEW_PAIRS).then_some(pair));
        }
        let holds = |bound: &f64| {
            let holds_for = |[i, j]: &[usize; 2]| is_cosine_at_most(directions.row(*i), directions.row(*j), *bound);
            closest.len() <= FEW_PAIRS && closest.iter().all(holds_for)
        };
        let tight = [0.0, 0.125, 0.25].into_iter().map(|share| cosine + share * error).find(holds);
        let cosine = tight.unwrap_or(cosine + error).min(1.0) + 0.0;
        let points = directions.rows().map(|row| row.iter().map(|x| x + 0.0).collect()).collect();
        let (dimension, angle) = (directions.dimension, cosine.acos().to_degrees());
        Self { format: FORMAT, dimension, cosine, angle, least_angle: None, points, run }
    }

    pub fn parse(text: &str) -> Result<Self> {
        let value = document::from_json(text)?;
        if value.get("points").is_none() {
            return refuse("this is no code file: it has no \"points\"");
        }
        document::check_format(&value, FORMAT)?;
        // Parsing the text again gives errors a line number.
        let file: Self = serde_json::from_str(text).map_err(document::json_error)?;
        check_shape(&file.points, file.dimension).map(|()| file)
    }

    pub fn directions(&self) -> Directions {
        Directions::of(self.dimension, self.points.concat())
    }

    /// What is wrong with the file; nothing if all holds.
    pub fn faults(&self) -> Vec<String> {
        let (points, directions, mut faults) = (&self.points, self.directions(), Vec::new());
        if let Some(index) = points.iter().position(|point| (norm(point) - 1.0).abs() > LOOSENESS) {
            faults.push(format!("points[{index}]: has the length {}, not 1", norm(&points[index])));
        }
        let doubtful = self.cosine - 0.9 * rounding(self.dimension);
        let nearest = |j: usize| {
            let cosines: Vec<f64> = directions.rows().take(j).map(|row| dot(row, directions.row(j))).collect();
            let breaks = |i: &usize| cosines[*i] > doubtful && !is_cosine_at_most(&points[*i], &points[j], self.cosine);
            ((0..j).find(breaks).map(|i| (i, j, cosines[i])), largest(cosines))
        };
        let (broken, cosines): (Vec<_>, Vec<_>) = (0..points.len()).into_par_iter().map(nearest).unzip();
        let cosine = largest(cosines);
        if let Some((i, j, found)) = broken.into_iter().flatten().next() {
            faults.push(format!("cosine: the file says {}, but points {i} and {j} have more: {found}", self.cosine));
        } else if self.cosine > cosine + LOOSENESS + rounding(self.dimension) {
            faults.push(format!("cosine: the file says {}, but the largest is {cosine}", self.cosine));
        }
        let angle = self.cosine.clamp(-1.0, 1.0).acos().to_degrees();
        if (self.angle - angle).abs() > 1e-9 {
            faults.push(format!("angle: the file says {}, but its cosine gives {angle}", self.angle));
        }
        if let Some(least) = self.least_angle.filter(|least| angle < least - GIVE) {
            faults.push(format!("least_angle: the file says {least}, but its cosine gives {angle}"));
        }
        faults
    }
}

/// A bound on the error of a cosine in f64: that of the two lengths, of the quotients and of the sum.
fn rounding(d: usize) -> f64 {
    1.25 * (d + 4) as f64 * f64::EPSILON
}
