//! Reads bare packings: other tools' files, and the balls of a solution.

mod axes;
mod boxed;
mod collections;
mod dxf;
mod fixed;
mod frame;
mod lammps;
mod largest;
mod lines;
mod mercury;
mod posing;
mod rows;
mod vtp;
mod xyz;
mod xyzd;

use std::io::Read;
use std::path::Path;

use serde_json::Value;

use super::{Context, document, extension, limits, refuse, text};
use crate::error::Result;
use crate::model::MAX_BALLS;
use crate::model::decimal::{Decimal, Numerals};
use crate::model::solution::Solution;
pub(crate) use posing::Room;

const TABLES: [&str; 5] = ["csv", "tsv", "txt", "dat", "xyzr"];
const OTHERS: [&str; 10] = ["xyzd", "pac", "pck", "xyz", "extxyz", "lmp", "data", "dump", "vtp", "dxf"];
const KINDS: &str = "a solution in JSON, a table (.csv, .tsv, .txt), a file of LAMMPS, MercuryDPM or MFiX, .xyz, \
                     .xyzd, .vtp, .dxf, .pac or .pck";

/// Balls in the order of their file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Foreign {
    pub dimension: usize,
    pub centers: Vec<f64>,
    pub radii: Vec<f64>,
    /// Each ball's coordinates and radius as a text file has them. The doubles are the nearest to these.
    pub written: Option<Numerals>,
    /// Whether the file has only centres, so that the radii are a guess.
    pub has_no_radii: bool,
    /// Each ball's copy of the container, if the file says. It counts only for a goal with copies.
    pub bins: Vec<usize>,
    /// As an instance describes it, if the file says.
    pub container: Option<Value>,
    /// Whether the container has a radius or a first side of 1, as in a `.pck` file.
    pub is_normalized: bool,
    /// Where the cell begins, in a format whose cell need not lie where a container does.
    pub corner: Option<Vec<f64>>,
    /// The centre of the container, in a format that places its balls about that.
    pub middle: Option<Vec<f64>>,
    /// What had to be assumed.
    pub notes: Vec<String>,
}

/// Whether a file is meant as a bare packing, by its extension or because it is no JSON. A pipe is left unread.
pub(crate) fn is_foreign(path: &Path) -> bool {
    let first = || {
        let mut head = Vec::new();
        std::fs::File::open(path).and_then(|file| file.take(256).read_to_end(&mut head)).ok()?;
        head.into_iter().find(u8::is_ascii_graphic)
    };
    match &*extension(path) {
        "fplll" | "gp" => false,
        "json" => path.is_file() && first() == Some(b'['),
        other if TABLES.contains(&other) || OTHERS.contains(&other) => true,
        _ => path.is_file() && first().is_some_and(|first| first != b'{'),
    }
}

impl From<&Solution> for Foreign {
    fn from(solution: &Solution) -> Self {
        let (packing, container) = (solution.packing.clone(), Some(solution.container_value()));
        Self {
            dimension: solution.instance.dimension,
            centers: packing.centers,
            radii: packing.radii,
            bins: packing.bins,
            container,
            ..Self::default()
        }
    }
}

impl Foreign {
    /// A format with three coordinates gives up those that are 0 throughout, if it says so or `dimension` is lower.
    /// Errors leave the file's name to the caller.
    pub fn load(path: &Path, dimension: Option<usize>) -> Result<Self> {
        let limit = if is_foreign(path) { limits::DATA_BYTES } else { limits::SOLUTION_BYTES };
        let packing = match &*extension(path) {
            "xyzd" => xyzd::read(path)?,
            kind @ ("png" | "svg" | "html" | "npy" | "stl" | "obj" | "ply" | "3mf") => {
                return refuse(format!("a .{kind} file holds no list of balls; expected {KINDS}"));
            }
            kind => {
                let text = text::read(path, limit)?;
                let found = Self::parse(&text, kind, dimension).map_err(|error| text::blame_cut(error, &text));
                let mut packing = found?;
                packing.notes.extend(may_be_cut(&text, kind).then(|| text::CUT.into()));
                packing
            }
        };
        if packing.radii.is_empty() { refuse("it holds no ball") } else { Ok(packing) }
    }

    fn parse(text: &str, extension: &str, dimension: Option<usize>) -> Result<Self> {
        match extension {
            "pac" => collections::pac(text),
            "pck" => collections::pck(text),
            "dxf" => dxf::read(text),
            "vtp" => vtp::read(text)?.into_packing(dimension),
            _ if document::is_json(text) || (extension == "json" && !text.trim_start().starts_with('[')) => {
                Ok(Self::from(&Solution::from_json(text)?))
            }
            _ if lammps::is_dump(text) => lammps::dump(text)?.into_packing(dimension),
            _ if lammps::is_data(text) || extension == "lmp" => lammps::data(text)?.into_packing(dimension),
            _ if xyz::is_xyz(text, extension) => xyz::read(text)?.into_packing(dimension),
            _ if let Some(packing) = mercury::read(text) => packing,
            _ if TABLES.contains(&extension) || ["xyz", "json"].contains(&extension) => rows::read(text, extension),
            _ => rows::read(text, extension)
                .or_else(|_| refuse(format!("the file is of an unknown kind; expected {KINDS}"))),
        }
    }

    pub fn of_rows(dimension: usize, centers: &[f64], radii: &[f64]) -> Result<Self> {
        if centers.len() != dimension * radii.len() {
            return refuse(format!(
                "expected {dimension} coordinates for each of {} radii, found {} in all",
                radii.len(),
                centers.len()
            ));
        }
        let mut packing = Self { dimension, ..Self::default() };
        for (index, (center, radius)) in centers.chunks(dimension).zip(radii).enumerate() {
            packing.add(center, *radius).within(format_args!("ball {index}"))?;
        }
        Ok(packing)
    }

    fn new(dimension: usize) -> Self {
        Self { dimension, ..Self::default() }
    }

    fn add_written(&mut self, center: &[impl AsRef<str>], size: &str, is_diameter: bool) -> Result<()> {
        let numerals = self.written.get_or_insert_default();
        let mut push = |numeral: &str, is_halved| match numerals.push(numeral, is_halved) {
            Some(value) => Ok(value),
            None => refuse(format!("{} is beyond the limits on digits and exponents", text::quoted(numeral))),
        };
        let center = center.iter().map(|x| push(x.as_ref(), false)).collect::<Result<Vec<f64>>>()?;
        let radius = push(size, is_diameter)?;
        self.add(&center, radius)
    }

    /// Changes a coordinate, or the radius, which comes after them: in doubles, or exactly if it has a numeral.
    pub(in crate::io) fn change(
        &mut self,
        ball: usize,
        place: usize,
        rounded: impl FnOnce(f64) -> f64,
        exact: impl FnOnce(Decimal) -> Decimal,
    ) {
        let d = self.dimension;
        let number = if place < d { &mut self.centers[ball * d + place] } else { &mut self.radii[ball] };
        *number = match &mut self.written {
            Some(numerals) => numerals.change(ball * (d + 1) + place, exact),
            None => rounded(*number),
        };
    }

    fn note_frames(&mut self, count: usize) {
        self.notes.extend((count > 1).then(|| format!("this is the last of {count} frames")));
    }

    fn add(&mut self, center: &[f64], radius: f64) -> Result<()> {
        limits::at_most(self.radii.len() + 1, MAX_BALLS, "balls")?;
        let is_sound = |x: &f64| x.abs() <= limits::LARGEST_LENGTH;
        if !(center.iter().all(is_sound) && is_sound(&radius) && radius >= 0.0) {
            return refuse(format!(
                "expected finite numbers and a radius of at least 0, found {center:?} and {radius:?}"
            ));
        }
        self.centers.extend(center);
        self.radii.push(radius);
        Ok(())
    }
}

/// Programs end their last line. People may not, so a table is doubted only if its last cell is unlike those above.
fn may_be_cut(text: &str, extension: &str) -> bool {
    let decimals = |line: &str| {
        let last = line.rsplit(|c: char| c.is_whitespace() || ",;|".contains(c)).next().unwrap_or_default();
        last.split_once('.').map_or(0, |(_, decimals)| decimals.len())
    };
    let mut last = text.lines().rev().take(4).map(decimals);
    let is_shorter = last.next().is_some_and(|own| last.clone().count() > 1 && last.all(|above| above > own));
    let is_by_hand = TABLES.contains(&extension) || ["pac", "pck"].contains(&extension);
    text.ends_with('.') || (text.ends_with(|c: char| c.is_ascii_digit()) && (is_shorter || !is_by_hand))
}
