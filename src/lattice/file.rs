//! The lattice file.

use serde::{Deserialize, Serialize};

use super::exact::ExactCell;
use super::invariants::Invariants;
use super::optima::Census;
use crate::engine::strain::MAX_CELL_BALLS;
use crate::error::Result;
use crate::io::{Context, document, refuse};
use crate::model::MAX_DIMENSION;
use crate::model::solution::Run;

/// The newest layout that this release reads, and the one that it writes.
pub(super) const FORMAT: u64 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct LatticeFile {
    pub format: u64,
    pub dimension: usize,
    #[serde(flatten)]
    pub invariants: Invariants,
    /// Balls of this radius do not overlap, at zero tolerance. Without it they are as large as fit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    pub basis: Vec<Vec<f64>>,
    /// The balls of one cell. Without them there is one, at the origin.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub centers: Vec<Vec<f64>>,
    /// A multiple of the basis's Gram matrix.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gram: Option<Vec<Vec<i64>>>,
    #[serde(default)]
    pub run: Run,
    #[serde(flatten)]
    pub census: Census,
}

impl LatticeFile {
    pub fn parse(text: &str) -> Result<Self> {
        let value = document::from_json(text)?;
        if value.get("basis").is_none() {
            return refuse("this is no lattice file: it has no \"basis\"");
        }
        document::check_format(&value, FORMAT)?;
        // Parsing the text again gives errors a line number.
        let file: Self = serde_json::from_str(text).map_err(document::json_error)?;
        if file.basis.len() != file.dimension {
            return refuse(format!("basis: expected {} rows, found {}", file.dimension, file.basis.len()));
        }
        check_shape(&file.basis, &file.centers, file.dimension)?;
        for (key, list) in [("optima", &file.census.optima), ("saddles", &file.census.saddles)] {
            for (index, end) in
                list.iter().enumerate().filter(|(_, end)| !end.basis.is_empty() || end.perfect.is_some())
            {
                if (end.basis.len(), end.centers.len()) != (file.dimension, file.centers.len()) {
                    return refuse(format!(
                        "{key}[{index}]: expected as many rows and centers as the file's own cell has"
                    ));
                }
                check_shape(&end.basis, &end.centers, file.dimension).within(format!("{key}[{index}]"))?;
            }
        }
        match file.radius.filter(|radius| !(1e-100..=1e100).contains(radius)) {
            Some(radius) => refuse(format!("radius: expected a length between 1e-100 and 1e100, found {radius}")),
            None => Ok(file),
        }
    }

    pub fn balls(&self) -> usize {
        self.centers.len().max(1)
    }

    pub fn reduced(&self) -> Result<ExactCell> {
        reduce(&self.basis, &self.centers)
    }
}

/// Checks the counts of rows, and that each holds `columns` numbers.
pub(super) fn check_shape(basis: &[Vec<f64>], centers: &[Vec<f64>], columns: usize) -> Result<()> {
    check_rows(basis.len())?;
    if centers.len() > MAX_CELL_BALLS {
        return refuse(format!("centers: expected at most {MAX_CELL_BALLS}, found {}", centers.len()));
    }
    if !(basis.len()..=MAX_DIMENSION).contains(&columns) {
        return refuse(format!("basis: expected {} to {MAX_DIMENSION} numbers in a row, found {columns}", basis.len()));
    }
    for (key, rows) in [("basis", basis), ("centers", centers)] {
        if let Some(row) = rows.iter().position(|row| row.len() != columns) {
            return refuse(format!("{key}[{row}]: expected {columns} numbers, found {}", rows[row].len()));
        }
    }
    Ok(())
}

/// The rows must have passed [`check_shape`].
pub(super) fn reduce(basis: &[Vec<f64>], centers: &[Vec<f64>]) -> Result<ExactCell> {
    let origin = [vec![0.0; basis[0].len()]];
    ExactCell::reduced(basis, if centers.is_empty() { &origin } else { centers })
}

pub(super) fn check_rows(count: usize) -> Result<()> {
    match (2..=MAX_DIMENSION).contains(&count) {
        true => Ok(()),
        false => refuse(format!("basis: expected 2 to {MAX_DIMENSION} rows, found {count}")),
    }
}
