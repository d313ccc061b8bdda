//! Lattices in the formats of other tools. The extension picks the format.

use std::path::Path;

use super::file::LatticeFile;
use super::import::with_unit_balls;
use super::theta::integer_gram;
use crate::error::Result;
use crate::geometry::vector::{Vector, dot};
use crate::io::{Context, atomic, document, extension, refuse};

/// fplll takes whole numbers, so the basis is scaled until the shortest vector is this long, and rounded.
const FPLLL_DIAMETER: f64 = 1e12;

pub(super) enum LatticeFormat {
    Json,
    Fplll,
    Gp,
}

pub(super) fn format(path: &Path, balls: usize) -> Result<LatticeFormat> {
    match extension(path).as_str() {
        "json" => Ok(LatticeFormat::Json),
        "" if atomic::is_stream(path) => Ok(LatticeFormat::Json),
        "fplll" | "gp" if balls > 1 => {
            refuse(format!("this format holds a lattice, not {balls} balls per cell; use .json"))
        }
        "fplll" => Ok(LatticeFormat::Fplll),
        "gp" => Ok(LatticeFormat::Gp),
        _ => refuse("expected the extension .json, .fplll or .gp for a lattice"),
    }
    .within(path.display())
}

/// Refuses, before any search, a path to which its result could not be saved.
pub(crate) fn check_output(settings: &super::LatticeSettings, path: &Path) -> Result<()> {
    // A pipe can be read only once, and the search reports a file that is bad.
    let given = settings
        .from
        .as_deref()
        .filter(|from| from.is_file())
        .and_then(|from| super::import::read(from, settings.gram).ok());
    format(path, settings.balls.or(given.map(|given| given.specimen.cell.balls())).unwrap_or(1))?;
    atomic::check(path)
}

pub(super) fn save(file: &LatticeFile, path: &Path) -> Result<()> {
    let basis = || Ok(with_unit_balls(file.reduced()?.cell)?.cell.basis);
    let text = match format(path, file.balls())? {
        LatticeFormat::Json => document::to_lines(file),
        LatticeFormat::Fplll => fplll(&basis()?),
        LatticeFormat::Gp => gp(&basis()?),
    };
    atomic::write_text(path, &text)
}

fn fplll(basis: &[Vector]) -> String {
    let entry = |x: &f64| ((x * FPLLL_DIAMETER).round() as i128).to_string();
    let row = |row: &Vector| format!("[{}]\n", row[..basis.len()].iter().map(entry).collect::<Vec<_>>().join(" "));
    format!("[{}]\n", basis.iter().map(row).collect::<String>())
}

/// On one line, since a line break ends an expression in GP.
fn gp(basis: &[Vector]) -> String {
    let rows: Vec<Vec<String>> = match integer_gram(basis, 1.0) {
        Some(gram) => gram.iter().map(|row| row.iter().map(i64::to_string).collect()).collect(),
        None => basis.iter().map(|a| basis.iter().map(|b| format!("{:.16e}", dot(a, b))).collect()).collect(),
    };
    format!("[{}]\n", rows.iter().map(|row| row.join(", ")).collect::<Vec<_>>().join("; "))
}
