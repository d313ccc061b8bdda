//! The result of a lattice search.

use std::path::Path;

use super::analysis::Analysis;
use super::cell::Tight;
use super::file::{FORMAT, LatticeFile};
use super::halt::{Halt, NEVER};
use super::invariants::Invariants;
use super::optima::Census;
use super::theta::integer_gram;
use super::typed::Shortest;
use super::{export, import, verify};
use crate::answer::{Answer, merge_verified};
use crate::error::Result;

use crate::io::{Context, document, text};
use crate::model::notes::Topic;
use crate::model::solution::{Run, Stop};

/// The closest centres are this much more than a diameter apart, so that no rounding makes the balls overlap.
const MARGIN: f64 = 2e-12;

/// A lattice, or a periodic packing with several balls per cell, with its invariants. Printing it gives a report.
#[derive(Debug, Clone)]
pub struct Lattice {
    pub(super) file: LatticeFile,
    /// Of a lattice that was analysed, in the terms of its input.
    pub(super) shortest: Option<Shortest>,
    pub(super) analysis: Option<Box<Analysis>>,
}

impl Lattice {
    pub(super) fn describe(packing: Tight, census: Census, mut run: Run, halt: Halt<'_>) -> Self {
        let (mut invariants, mut cell) =
            (Invariants::of(&packing, census.has_proved(&packing.cell), halt), packing.cell);
        if invariants.theta.is_empty() || (cell.balls() == 1 && invariants.eutactic.is_none() && halt()) {
            run.notes.add(
                Topic::Search,
                "The time ran out before all invariants were found. `phipack analyze` finds the rest.",
            );
        }
        if let Some(blurred) = invariants.theta.iter().position(|shell| shell.is_blurred) {
            invariants.theta.truncate(blurred);
            invariants.name = None;
            run.notes.add(Topic::Unconverged, "The theta series ends early, where its shells are no longer sharp.");
        }
        let (d, balls) = (cell.dimension(), cell.balls());
        let gram = integer_gram(&cell.basis, 1.0).filter(|_| balls == 1);
        cell.scale(1.0 + MARGIN);
        let ([basis, centers], radius) = (cell.rows(), Some(0.5));
        Self {
            file: LatticeFile { format: FORMAT, dimension: d, invariants, radius, basis, centers, gram, run, census },
            shortest: None,
            analysis: None,
        }
    }

    /// Reads a lattice file, an `.fplll` basis or a `.gp` Gram matrix. It does not judge a file's claims:
    /// [`Lattice::faults`] does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = text::read(path, import::MOST_BYTES).within(path.display())?;
        if import::is_matrix(path) && !document::is_json(&text) {
            let import::Imported { specimen, kissing, shortest, note, .. } = import::read(path, false)?;
            let mut run = Run { stopped: Stop::Finished, ..Run::default() };
            note.into_iter().for_each(|note| run.notes.add(Topic::Input, note));
            let found = Self::describe(Tight { cell: specimen.cell, kissing }, Census::default(), run, NEVER);
            return Ok(Self { shortest: Some(shortest), ..found });
        }
        Self::from_json(&text).within(path.display())
    }

    /// Reads the text of a lattice file.
    pub fn from_json(text: &str) -> Result<Self> {
        LatticeFile::parse(text).map(|file| Self { file, shortest: None, analysis: None })
    }

    /// Writes a file whole or not at all: `.json` keeps everything, `.fplll` is a basis and `.gp` a Gram matrix.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        export::save(&self.file, path.as_ref())
    }

    /// The text of the lattice file.
    pub fn to_json(&self) -> String {
        let mut keys = serde_json::json!(self.file);
        // An earlier release did not tell saddles from optima, so its file must not come to say that there are none.
        if let Some(keys) = keys.as_object_mut().filter(|_| !self.file.census.has_saddles_apart()) {
            keys.shift_remove("saddles");
        }
        document::to_lines(&keys)
    }

    /// What `phipack lattice --json` prints: the file's keys, and after [`Lattice::analyze`] those of the analysis.
    pub fn figures_json(&self) -> String {
        self.figures().to_string()
    }

    /// Finds the shortest vectors by enumeration, and lists each claim that does not hold. Empty means verified.
    pub fn faults(&self) -> Vec<String> {
        verify::faults(&self.file)
    }

    /// The best of several runs, such as the shards of one job, with their optima and starts added up.
    /// The best is verified first.
    pub fn merge(parts: &[Self]) -> Result<Self> {
        merge_verified(parts).map(|best| Self { shortest: None, analysis: None, ..best })
    }

    /// The dimension of the space.
    pub fn dimension(&self) -> usize {
        self.file.dimension
    }

    /// One row per basis vector. A search scales it for balls of diameter 1.
    pub fn basis(&self) -> &[Vec<f64>] {
        &self.file.basis
    }

    /// One row per ball of the cell. Empty for a lattice, whose one ball lies at the origin.
    pub fn centers(&self) -> &[Vec<f64>] {
        &self.file.centers
    }

    /// The share of space that the balls cover.
    pub fn density(&self) -> f64 {
        self.file.invariants.density
    }

    /// How many balls touch each one. With several balls per cell it is their mean.
    pub fn kissing(&self) -> f64 {
        self.file.invariants.kissing
    }

    /// The known lattice with the same dimension, density and first shells. No isometry is proved.
    pub fn name(&self) -> Option<&str> {
        self.file.invariants.name.as_deref()
    }
}
