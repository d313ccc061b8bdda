//! The result of a search for a code.

use std::path::Path;

use super::file::{CodeFile, MOST_BYTES};
use super::structure::holding;
use crate::answer::merge_verified;
use crate::error::Result;
use crate::io::{Context, atomic, document, extension, refuse, text};
use crate::model::solution::{Run, Stop};
use crate::model::sphere::Directions;

/// Points on the unit sphere, with a proved bound on the cosine between any two. Printing it gives a summary.
#[derive(Debug, Clone)]
pub struct Code {
    pub(super) file: CodeFile,
}

pub(super) enum CodeFormat {
    Json,
    Text,
    Page,
}

pub(super) fn format(path: &Path, dimension: Option<usize>) -> Result<CodeFormat> {
    match extension(path).as_str() {
        "json" => Ok(CodeFormat::Json),
        "" if atomic::is_stream(path) => Ok(CodeFormat::Json),
        "txt" | "csv" => Ok(CodeFormat::Text),
        "html" if dimension.is_none_or(|d| d == 3) => Ok(CodeFormat::Page),
        "html" => refuse("the report draws codes in 3 dimensions; use .json or .txt"),
        _ => refuse("expected the extension .json, .txt, .csv or .html for a code"),
    }
    .within(path.display())
}

impl Code {
    pub(super) fn new(directions: &Directions, run: Run) -> Self {
        Self { file: CodeFile::new(directions, run) }
    }

    /// Whether the closest pairs agree to the last digits, as they do at an optimum.
    pub(super) fn is_polished(&self) -> bool {
        let (directions, mut counts) = (self.file.directions(), [0; 2]);
        for (_, cosine) in directions.pairs() {
            let within = |tolerance: f64| usize::from(self.file.cosine - cosine <= tolerance);
            counts = [counts[0] + within(1e-13), counts[1] + within(1e-10)];
        }
        counts[0] >= holding(&directions).max(counts[1] / 2)
    }

    /// Reads a code file, or text with one point per line. It does not judge a file's claims: [`Code::faults`] does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let parse = |text: String| match document::is_json(&text) {
            true => Self::from_json(&text),
            false => Ok(Self::new(&super::text::parse(&text)?, Run { stopped: Stop::Finished, ..Run::default() })),
        };
        text::read(path, MOST_BYTES).and_then(parse).within(path.display())
    }

    /// Reads the text of a code file.
    pub fn from_json(text: &str) -> Result<Self> {
        CodeFile::parse(text).map(|file| Self { file })
    }

    /// Writes a file whole or not at all: `.json` keeps everything, `.txt` and `.csv` the points, and `.html` draws them.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        match format(path, Some(self.dimension()))? {
            CodeFormat::Json => atomic::write_text(path, &self.to_json()),
            CodeFormat::Text if let Some(precise) = &self.file.precise => {
                atomic::write_text(path, &super::text::write(&precise.points))
            }
            CodeFormat::Text => atomic::write_text(path, &super::text::write(self.points())),
            CodeFormat::Page => atomic::write(path, |out| self.write_page(out).map_err(atomic::failure)),
        }
    }

    /// The text of the code file.
    pub fn to_json(&self) -> String {
        document::to_lines(&self.file)
    }

    /// Checks the cosine in exact arithmetic, and lists each claim that does not hold. Empty means verified.
    pub fn faults(&self) -> Vec<String> {
        self.file.faults()
    }

    /// The best of several runs, such as the shards of one job, with their starts added up. The best is verified first.
    pub fn merge(parts: &[Self]) -> Result<Self> {
        merge_verified(parts)
    }

    /// How many coordinates a point has.
    pub fn dimension(&self) -> usize {
        self.file.dimension
    }

    /// One row of length 1 per point.
    pub fn points(&self) -> &[Vec<f64>] {
        &self.file.points
    }

    /// The largest cosine between two points, rounded up so that it holds exactly.
    pub fn cosine(&self) -> f64 {
        self.file.cosine
    }

    /// After [`Code::refine`], the cosine in decimals.
    pub fn precise_cosine(&self) -> Option<&str> {
        self.file.precise.as_ref().map(|precise| &*precise.cosine)
    }

    /// With the setting `keep`, the best distinct optima, each with how many starts reached it. The first is this code.
    pub fn optima(&self) -> Vec<(Self, u64)> {
        self.file
            .optima
            .iter()
            .map(|optimum| (Self { file: self.file.optimum(optimum.clone()) }, optimum.hits))
            .collect()
    }

    /// The least angle between two points, in degrees.
    pub fn angle(&self) -> f64 {
        self.file.angle
    }
}
