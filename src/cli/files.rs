//! The commands that work on saved packings, lattices and codes: `verify`, `export` and `merge`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::outputs::{Outputs, with_fluid};
use super::terminal::{Printer, print, tell};
use super::{exit::Exit, quick::ContainerFlags};
use crate::answer::{Answer, Verdict, merge};
use crate::code::{Code, holds_code};
use crate::error::Result;
use crate::io::export::ExportSettings;
use crate::io::foreign::{Foreign, Room, is_foreign};
use crate::io::{Context, atomic, refuse};
use crate::lattice::Lattice;
use crate::model::instance::Instance;
use crate::model::solution::Solution;
use crate::stored::Stored;
use crate::verify;

/// Calls a function for the type of a kind of result.
macro_rules! for_stored {
    ($stored:expr, $function:ident($($argument:expr),*)) => {
        match $stored {
            Stored::Solution => $function::<Solution>($($argument),*),
            Stored::Lattice => $function::<Lattice>($($argument),*),
            Stored::Code => $function::<Code>($($argument),*),
        }
    };
}

/// A packing in any format that phipack reads, with its container where the file has none.
#[derive(Args)]
pub(super) struct Saved {
    /// A solution, lattice or code file, or another tool's packing: a table, a file of LAMMPS, MercuryDPM or MFiX,
    /// .xyz, .xyzd, .vtp, .dxf, .pac or .pck.
    pub file: PathBuf,
    /// For another tool's packing: its container, as in `solve`, such as circle:10 or box:4,5,6.
    #[arg(long, value_name = "SHAPE:SIZES")]
    container: Option<String>,
    #[command(flatten)]
    pose: ContainerFlags,
    /// For another tool's packing: an instance file, whose container, zones and gaps apply.
    #[arg(long, value_name = "FILE", conflicts_with = "container")]
    instance: Option<PathBuf>,
    /// Read the rows of the file as a spherical code. Rows of length 1 always are.
    #[arg(long, conflicts_with_all = ["container", "instance"])]
    code: bool,
}

impl Saved {
    pub fn is_code(&self) -> bool {
        self.code || (!self.has_room() && holds_code(&self.file))
    }

    pub fn has_room(&self) -> bool {
        self.container.is_some() || self.instance.is_some()
    }

    pub fn inputs(&self) -> Vec<PathBuf> {
        [Some(self.file.clone()), self.instance.clone(), self.container.clone().map(Into::into)]
            .into_iter()
            .flatten()
            .collect()
    }

    pub fn is_foreign(&self) -> Result<bool> {
        if !is_foreign(&self.file) && self.has_room() {
            return refuse("--container and --instance are for other tools' packings; this file has its own");
        }
        Ok(is_foreign(&self.file))
    }

    /// It tells how the file was read.
    pub fn read_foreign(&self, needs_walls: bool) -> Result<Solution> {
        let shape = self.container.as_deref();
        let container = |dimension| Ok(self.pose.container(shape.unwrap_or_default(), Some(dimension))?.0);
        let room = match (&self.instance, shape) {
            (Some(path), _) => Room::Instance(Instance::load(path)?.into()),
            (None, Some(shape)) => {
                Room::Container(&container, self.pose.container(shape, None).ok().map(|found| found.1))
            }
            (None, None) => Room::Own,
        };
        Foreign::open(&self.file, room, needs_walls).inspect(|found| found.notes().iter().for_each(tell))
    }

    pub fn verify(self, printer: Printer) -> Result<Exit> {
        let verdict = if self.is_code() {
            judge::<Code>(&self.file)?
        } else if self.is_foreign()? {
            let mut posed = self.read_foreign(false)?;
            if !printer.is_json {
                posed.run.notes = Default::default();
            }
            posed.verdict()
        } else {
            for_stored!(Stored::in_file(&self.file), judge(&self.file))?
        };
        printer.show(|| verdict.text, || verdict.figures).map(|()| Exit::of(verdict.is_valid))
    }
}

fn judge<A: Answer>(path: &Path) -> Result<Verdict> {
    A::read(path).map(|answer| answer.verdict())
}

#[derive(Args)]
pub(super) struct Export {
    #[command(flatten)]
    saved: Saved,
    /// The extension picks the format: .json, .csv, .xyz, .lmp, .vtp, .xyzd, .pck, .txt, .pac, .npy, .stl, .geo (gmsh), .pbed
    /// (Serpent), .py (OpenMC), .dxf, .svg, .png or .html; for a lattice .json, .fplll or .gp; for a code .json, .txt, .csv
    /// or .html. May be given several times.
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    #[command(flatten)]
    settings: ExportSettings,
}

impl Export {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        let (file, outputs) = (&self.saved.file, Outputs { paths: &self.output, settings: self.settings, printer });
        self.output.iter().try_for_each(|path| atomic::check_spares(&self.saved.inputs(), path))?;
        let stored = if self.saved.is_code() { Stored::Code } else { Stored::in_file(file) };
        if stored != Stored::Solution || !self.saved.is_foreign()? {
            return for_stored!(stored, export(file, outputs));
        }
        // The balls of a simulation overlap, and are converted as they are.
        let posed = self.saved.read_foreign(true)?;
        verify::claims(&posed).faults().iter().for_each(|fault| tell(format_args!("warning: {fault}")));
        outputs.check(|path, settings| posed.check_output(path, settings)).and_then(|()| write(&posed, outputs))
    }
}

fn export<A: Answer>(path: &Path, outputs: Outputs<'_>) -> Result<Exit> {
    let answer = A::read(path)?;
    outputs.check(|path, settings| answer.check_output(path, settings))?;
    if is_sound(&answer, path) { write(&answer, outputs) } else { Ok(Exit::NoValidPacking) }
}

fn write(answer: &impl Answer, outputs: Outputs<'_>) -> Result<Exit> {
    let fluid = outputs
        .paths
        .iter()
        .try_fold(None, |known, path| answer.write(path, &outputs.settings).map(|it| it.or(known)))?;
    if outputs.printer.is_json {
        print(with_fluid(
            json!({"files": Vec::from_iter(outputs.paths.iter().map(|path| path.to_string_lossy()))}),
            fluid,
        ))?;
    } else if let Some(fluid) = fluid {
        print(fluid)?;
    }
    Ok(Exit::Done)
}

/// Tells a file's faults, and returns whether it has none.
fn is_sound(answer: &impl Answer, path: &Path) -> bool {
    let faults = answer.faults();
    faults.iter().for_each(|fault| tell(format_args!("{}: {fault}", path.display())));
    faults.is_empty()
}

#[derive(Args)]
pub(super) struct Merge {
    /// Solution files of one instance, or lattice or code files of one study, or a pattern such as part-*.json.
    /// Each is verified.
    #[arg(required = true)]
    solutions: Vec<PathBuf>,
    /// Where the best one goes, with the starts of all of them in its account.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Merge {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        atomic::check(&self.output)?;
        let paths = self.solutions.into_iter().map(expanded).collect::<Result<Vec<_>>>()?.concat();
        let stored = paths.iter().map(|path| Stored::in_file(path)).max().unwrap_or(Stored::Solution);
        for_stored!(stored, merge_files(&paths, Outputs::plain(std::slice::from_ref(&self.output), printer)))
    }
}

/// The shells of Windows leave a pattern to the program.
fn expanded(path: PathBuf) -> Result<Vec<PathBuf>> {
    let Some(pattern) = path.to_str().filter(|text| text.contains(['*', '?', '[']) && !path.exists()) else {
        return Ok(vec![path]);
    };
    match glob::glob(pattern).into_iter().flatten().flatten().collect::<Vec<_>>() {
        paths if paths.is_empty() => refuse(format!("{pattern}: no file has such a name")),
        paths => Ok(paths),
    }
}

/// A run that is given twice counts once.
fn merge_files<A: Answer>(paths: &[PathBuf], outputs: Outputs<'_>) -> Result<Exit> {
    let (mut merged, mut accounts) = (None::<A>, Vec::new());
    for path in paths {
        let mut answer = A::read(path)?;
        if answer.is_found() && !is_sound(&answer, path) {
            return Ok(Exit::NoValidPacking);
        }
        let is_known = accounts.contains(answer.account());
        accounts.push(answer.account().clone());
        answer = match merged {
            None => outputs.check(|path, settings| answer.check_output(path, settings)).map(|()| answer)?,
            Some(earlier) if is_known && !answer.beats(&earlier) => {
                earlier.check_same_question(&answer).map(|()| earlier).within(path.display())?
            }
            Some(earlier) => merge(earlier, answer).within(path.display())?,
        };
        merged = Some(answer);
    }
    merged.map_or_else(|| refuse("expected at least one solution"), |merged| outputs.conclude(&merged))
}
