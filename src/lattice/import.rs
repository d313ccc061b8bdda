//! Reads a user's own lattice: a lattice file, a basis as text, or a Gram matrix.

use std::path::Path;

use serde::Deserialize;

use super::cell::{Cell, Tight};
use super::exact::ExactCell;
use super::file::{LatticeFile, check_shape, reduce};
use super::halt::NEVER;
use super::integral::{Whole, times};
use super::isometry::Specimen;
use super::typed::{Shortest, Typed, decimal};
use crate::error::Result;
use crate::geometry::vector::dot;
use crate::io::matrix::Matrix;
use crate::io::{Context, document, extension, refuse, text};

/// Far more than the largest lattice file holds.
pub(super) const MOST_BYTES: u64 = 64 << 20;

type Rows = Vec<Vec<f64>>;

/// JSON that is not a whole lattice file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Bare {
    basis: Rows,
    #[serde(default)]
    centers: Rows,
}

pub(crate) struct Imported {
    pub(super) specimen: Specimen,
    pub(super) kissing: f64,
    /// The specimen's basis in terms of the given one, and its unit in the given scale.
    pub(super) change: Whole,
    pub(super) least_length: f64,
    pub(super) shortest: Shortest,
    pub note: Option<String>,
}

/// Whether a file is JSON with a `basis` and no `instance`, or has the extension of a matrix. A pipe is left unread.
pub(crate) fn holds_lattice(path: &Path) -> bool {
    is_matrix(path)
        || text::peek(path, MOST_BYTES).is_some_and(|text| text.contains("\"basis\"") && !text.contains("\"instance\""))
}

pub(super) fn is_matrix(path: &Path) -> bool {
    ["fplll", "gp"].contains(&extension(path).as_str())
}

pub(crate) fn read(path: &Path, is_gram: bool) -> Result<Imported> {
    let is_gram = is_gram || extension(path) == "gp";
    text::read(path, MOST_BYTES).and_then(|text| parse(&text, is_gram)).within(path.display())
}

fn parse(text: &str, is_gram: bool) -> Result<Imported> {
    if !document::is_json(text) {
        let matrix = Matrix::parse(text)?;
        let typed = Typed::new(&matrix, is_gram || matrix.is_gram)?;
        let note = "The matrix is symmetric, and was read as a basis. If it is a Gram matrix, add --gram.";
        let found = measure(reduce(&typed.basis(), &[])?, |vector| typed.describe(vector))?;
        let (change, least_length) = (times(&found.change, &typed.change), found.least_length * typed.unit());
        let specimen = Specimen { form: typed.form(&change).or(found.specimen.form), ..found.specimen };
        return Ok(Imported {
            specimen,
            change,
            least_length,
            note: typed.may_be_gram().then(|| note.into()),
            ..found
        });
    } else if is_gram {
        return refuse("expected a Gram matrix as text, found JSON");
    }
    let (basis, centers) = if document::from_json(text)?.get("format").is_some() {
        LatticeFile::parse(text).map(|file| (file.basis, file.centers))?
    } else {
        serde_json::from_str(text).map(|bare: Bare| (bare.basis, bare.centers)).map_err(document::json_error)?
    };
    check_shape(&basis, &centers, basis.first().map_or(0, Vec::len))?;
    measure(reduce(&basis, &centers)?, |vector| Shortest {
        vector: format!("[{}]", vector.iter().map(|x| decimal(*x)).collect::<Vec<_>>().join(", ")),
        norm: decimal(dot(vector, vector)),
    })
}

fn measure(exact: ExactCell, describe: impl Fn(&[f64]) -> Shortest) -> Result<Imported> {
    let Tight { cell, kissing } = with_unit_balls(exact.cell.clone())?;
    let least_length = exact.cell.basis[0][0] / cell.basis[0][0];
    let shortest = describe(&exact.shortest(least_length.powi(2)));
    Ok(Imported { specimen: Specimen::new(cell), kissing, change: exact.change, least_length, shortest, note: None })
}

/// Scales a reduced cell so that its closest pairs are 1 apart.
pub(super) fn with_unit_balls(mut cell: Cell) -> Result<Tight> {
    let closest = cell.closest(NEVER);
    if !cell.keeps_apart(closest) {
        return refuse("centers: two of them coincide, or nearly so");
    }
    cell.scale(1.0 / closest.norm.sqrt());
    Ok(Tight { cell, kissing: closest.kissing })
}
