//! Reads bare packings: other tools' files, and the balls of a solution.

mod boxed;
mod collections;
mod dxf;
mod frame;
mod lammps;
mod lines;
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
use crate::model::solution::Solution;

const TABLES: [&str; 5] = ["csv", "tsv", "txt", "dat", "xyzr"];
const OTHERS: [&str; 10] = ["xyzd", "pac", "pck", "xyz", "extxyz", "lmp", "data", "dump", "vtp", "dxf"];
const KINDS: &str = "a solution in JSON, a table (.csv, .tsv, .txt), a LAMMPS data or dump file, .xyz, .xyzd, .vtp, .dxf, \
                     .pac or .pck";

/// Balls in the order of their file.
#[derive(Debug, Clone, Default)]
pub(crate) struct Foreign {
    pub dimension: usize,
    pub centers: Vec<f64>,
    pub radii: Vec<f64>,
    /// Each ball's copy of the container, if the file says. It counts only for a goal with copies.
    pub bins: Vec<usize>,
    /// As an instance describes it, if the file says.
    pub container: Option<Value>,
    /// Whether the container has a radius or a first side of 1, as in a `.pck` file.
    pub is_normalized: bool,
    /// Where the cell begins, in a format whose cell need not lie where a container does.
    pub corner: Option<Vec<f64>>,
    /// What had to be assumed.
    pub notes: Vec<String>,
}

/// Whether a file is meant as a bare packing, by its extension or because it is no JSON. A pipe is left unread.
pub(crate) fn is_foreign(path: &Path) -> bool {
    let begins_otherwise = || {
        let mut head = Vec::new();
        std::fs::File::open(path).and_then(|file| file.take(256).read_to_end(&mut head)).is_ok()
            && head.iter().find(|byte| byte.is_ascii_graphic()).is_some_and(|first| *first != b'{')
    };
    match &*extension(path) {
        "json" | "fplll" | "gp" => false,
        other => TABLES.contains(&other) || OTHERS.contains(&other) || (path.is_file() && begins_otherwise()),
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
            kind @ ("png" | "svg" | "html" | "npy" | "stl" | "obj") => {
                return refuse(format!("a .{kind} file holds no list of balls; expected {KINDS}"));
            }
            kind => Self::parse(&text::read(path, limit)?, kind, dimension)?,
        };
        if packing.radii.is_empty() { refuse("it holds no ball") } else { Ok(packing) }
    }

    fn parse(text: &str, extension: &str, dimension: Option<usize>) -> Result<Self> {
        match extension {
            "pac" => collections::pac(text),
            "pck" => collections::pck(text),
            "dxf" => dxf::read(text),
            "vtp" => vtp::read(text)?.into_packing(dimension),
            _ if extension == "json" || document::is_json(text) => Ok(Self::from(&Solution::from_json(text)?)),
            _ if lammps::is_dump(text) => lammps::dump(text)?.into_packing(dimension),
            _ if lammps::is_data(text) || extension == "lmp" => lammps::data(text)?.into_packing(dimension),
            _ if xyz::is_xyz(text, extension) => xyz::read(text)?.into_packing(dimension),
            _ if TABLES.contains(&extension) || extension == "xyz" => rows::read(text),
            _ => rows::read(text).or_else(|_| refuse(format!("the file is of an unknown kind; expected {KINDS}"))),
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
