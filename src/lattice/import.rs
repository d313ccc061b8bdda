//! Reads a user's own lattice: a lattice file, a basis as text, or a Gram matrix.

use std::io::Read;
use std::path::Path;

use nalgebra::DMatrix;
use serde::Deserialize;

use super::cell::Cell;
use super::file::{LatticeFile, check_shape, reduce};
use super::halt::NEVER;
use crate::error::{Error, Result};
use crate::io::{Context, document, extension, refuse, text};

/// Far more than the largest lattice file holds.
pub(super) const MOST_BYTES: u64 = 4 << 20;

type Rows = Vec<Vec<f64>>;

/// JSON that is not a whole lattice file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Bare {
    basis: Rows,
    #[serde(default)]
    centers: Rows,
}

/// Whether a file is JSON with a `basis` and no `instance`. A pipe is left unread.
pub(crate) fn holds_lattice(path: &Path) -> bool {
    let mut bytes = Vec::new();
    let read = path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)).is_ok();
    read && text::decode(bytes).is_ok_and(|text| text.contains("\"basis\"") && !text.contains("\"instance\""))
}

/// The packing in a file, reduced and with its closest pairs 1 apart.
pub(super) fn read(path: &Path) -> Result<Cell> {
    text::read(path, MOST_BYTES).and_then(|text| parse(&text, extension(path) == "gp")).within(path.display())
}

pub(super) fn parse(text: &str, is_gram: bool) -> Result<Cell> {
    let (basis, centers) = if !text.trim_start().starts_with('{') {
        (rows(text)?, Vec::new())
    } else if document::from_json(text)?.get("format").is_some() {
        LatticeFile::parse(text).map(|file| (file.basis, file.centers))?
    } else {
        serde_json::from_str(text).map(|bare: Bare| (bare.basis, bare.centers)).map_err(document::json_error)?
    };
    check_shape(&basis, &centers, basis.first().map_or(0, Vec::len))?;
    let basis = if is_gram { from_gram(&basis)? } else { basis };
    with_unit_balls(reduce(&basis, &centers)?.cell)
}

/// Scales a reduced cell so that its closest pairs are 1 apart.
pub(super) fn with_unit_balls(mut cell: Cell) -> Result<Cell> {
    let closest = cell.closest(NEVER);
    if !cell.keeps_apart(closest) {
        return refuse("centers: two of them coincide, or nearly so");
    }
    cell.scale(1.0 / closest.norm.sqrt());
    Ok(cell)
}

/// Rows end at a semicolon, at a closing bracket, or, in a text without brackets, at the end of a line.
fn rows(text: &str) -> Result<Rows> {
    let lines =
        text.lines().map(|line| line.split('#').next().and_then(|line| line.split("\\\\").next()).unwrap_or(""));
    let text = lines.collect::<Vec<_>>().join("\n");
    let ends: &[char] = if text.contains('[') { &[';', ']'] } else { &[';', '\n'] };
    let words = |row: &'_ str| -> Vec<String> {
        row.split(|c: char| c.is_whitespace() || "[,".contains(c))
            .filter(|word| !word.is_empty())
            .map(Into::into)
            .collect()
    };
    let rows = text.split(ends).map(words).filter(|row| !row.is_empty()).enumerate();
    rows.map(|(index, row)| {
        row.iter().map(|word| number(word)).collect::<Result<_>>().within(format!("row {}", index + 1))
    })
    .collect()
}

/// A decimal, or a fraction such as `1/2`.
fn number(word: &str) -> Result<f64> {
    let (above, below) = word.split_once('/').unwrap_or((word, "1"));
    let value = above.parse::<f64>().ok().zip(below.parse::<f64>().ok()).map(|(above, below)| above / below);
    let value = value.filter(|value| value.is_finite());
    let value = value.ok_or_else(|| Error::Input(format!("expected a number, found {}", text::quoted(word))))?;
    let is_integer = word.trim_start_matches(['-', '+']).bytes().all(|byte| byte.is_ascii_digit());
    if is_integer && value.abs() >= 2f64.powi(53) {
        return refuse(format!("{} has more digits than f64 holds; reduce the basis first", text::quoted(word)));
    }
    Ok(value)
}

fn from_gram(gram: &Rows) -> Result<Rows> {
    let matrix = DMatrix::from_fn(gram.len(), gram[0].len(), |i, j| gram[i][j]);
    let is_symmetric = matrix.is_square() && (&matrix - matrix.transpose()).amax() <= 1e-12 * matrix.amax();
    match Some(matrix).filter(|_| is_symmetric).and_then(DMatrix::cholesky) {
        Some(factor) => Ok(factor.l().row_iter().map(|row| row.iter().copied().collect()).collect()),
        None => refuse("a .gp file holds a Gram matrix, but this one is not symmetric and positive definite"),
    }
}
