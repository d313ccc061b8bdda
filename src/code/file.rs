//! The code file, and the check of what it states.

use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::limits::{GIVE, check_shape};
use super::text;
use crate::error::Result;
use crate::geometry::vector::{dot, largest, norm};
use crate::io::{self, Context, document, refuse};
use crate::model::census::Coverage;
use crate::model::decimal::Numerals;
use crate::model::solution::Run;
use crate::model::sphere::Directions;
use crate::verify::angles::{is_cosine_at_most, is_written_cosine_at_most};

/// The newest layout that this release reads, and the one that it writes.
const FORMAT: u64 = 1;
/// Far more than the largest code holds, even with many more digits.
pub(super) const MOST_BYTES: u64 = 256 << 20;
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
    /// Other programs could add keys of these names to the files of earlier releases.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub census: Option<Coverage>,
    #[serde(skip_deserializing, skip_serializing_if = "Vec::is_empty")]
    pub optima: Vec<CodeOptimum>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub precise: Option<PreciseCode>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct CodeOptimum {
    pub hits: u64,
    pub cosine: f64,
    pub angle: f64,
    pub points: Vec<Vec<f64>>,
}

impl CodeOptimum {
    pub fn new(directions: &Directions, hits: u64) -> Self {
        let CodeFile { cosine, angle, points, .. } = CodeFile::new(directions, Run::default());
        Self { hits, cosine, angle, points }
    }
}

/// No cosine between its points is above its own, exactly as they are written.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct PreciseCode {
    pub digits: usize,
    pub cosine: String,
    #[serde(default)]
    pub is_fixed: bool,
    pub points: Vec<Vec<String>>,
}

impl PreciseCode {
    fn check(&self) -> std::result::Result<(), String> {
        fn written(numerals: &[String]) -> std::result::Result<Vec<(f64, &str)>, String> {
            Ok(Numerals::default().extend(numerals)?.into_iter().zip(numerals.iter().map(String::as_str)).collect())
        }
        let cosine = written(std::slice::from_ref(&self.cosine))?[0];
        let points = self.points.iter().map(|point| written(point)).collect::<std::result::Result<Vec<_>, _>>()?;
        if let Some(point) =
            points.iter().position(|it| (it.iter().map(|x| x.0 * x.0).sum::<f64>() - 1.0).abs() > LOOSENESS)
        {
            return Err(format!("point {point} has not the length 1"));
        }
        let broken =
            |j: usize| (0..j).find(|i| !is_written_cosine_at_most([&points[*i], &points[j]], cosine)).map(|i| (i, j));
        let broken = (0..points.len()).into_par_iter().find_map_first(broken);
        broken.map_or(Ok(()), |(i, j)| Err(format!("points {i} and {j} have more than its cosine")))
    }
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
        let (least_angle, census, optima, precise) = Default::default();
        Self { format: FORMAT, dimension, cosine, angle, least_angle, points, run, census, optima, precise }
    }

    pub fn parse(text: &str) -> Result<Self> {
        let value = document::from_json(text)?;
        if value.get("points").is_none() {
            return refuse("this is no code file: it has no \"points\"");
        }
        document::check_format(&value, FORMAT)?;
        // Parsing the text again gives errors a line number.
        let mut file: Self = serde_json::from_str(text).map_err(document::json_error)?;
        check_shape(&file.points, file.dimension)?;
        file.census = Coverage::deserialize(&value["census"]).ok();
        if file.census.is_some() {
            file.optima = Vec::deserialize(&value["optima"]).map_err(document::json_error).within("optima")?;
        }
        if value["precise"]["digits"].is_number() && value["precise"]["points"].is_array() {
            file.precise =
                Some(PreciseCode::deserialize(&value["precise"]).map_err(document::json_error).within("precise")?);
        }
        let listed = file.optima.iter().map(|it| ("optima", Vec::from_iter(it.points.iter().map(Vec::len))));
        let mut shapes =
            listed.chain(file.precise.iter().map(|it| ("precise", it.points.iter().map(Vec::len).collect())));
        match shapes.find(|(_, rows)| *rows != vec![file.dimension; file.points.len()]) {
            Some((key, _)) => refuse(format!("{key}: expected as many points and coordinates as the code has")),
            None => Ok(file.clone()),
        }
    }

    /// One of its optima, as a code of its own.
    pub fn optimum(&self, CodeOptimum { cosine, angle, points, .. }: CodeOptimum) -> Self {
        let (least_angle, census, optima, precise) = Default::default();
        Self { cosine, angle, points, least_angle, census, optima, precise, run: self.run.clone(), ..*self }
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
        for (rank, optimum) in self.optima.iter().enumerate() {
            faults
                .extend(self.optimum(optimum.clone()).faults().iter().map(|fault| format!("optima[{rank}]: {fault}")));
        }
        faults.extend(
            self.precise.as_ref().and_then(|precise| precise.check().err()).map(|fault| format!("precise: {fault}")),
        );
        faults
    }
}

/// A bound on the error of a cosine in f64: that of the two lengths, of the quotients and of the sum.
fn rounding(d: usize) -> f64 {
    1.25 * (d + 4) as f64 * f64::EPSILON
}
