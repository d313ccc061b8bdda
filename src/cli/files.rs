//! The commands that work on saved packings, lattices and codes: `verify`, `export` and `merge`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::terminal::{print, tell};
use super::{exit::Exit, outputs::Outputs, quick};
use crate::answer::{Answer, merge};
use crate::code::{Code, holds_code};
use crate::error::Result;
use crate::io::foreign::{Foreign, is_foreign};
use crate::io::{Context, atomic, refuse};
use crate::lattice::Lattice;
use crate::model::instance::Instance;
use crate::model::solution::{Packing, Solution};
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
    /// A solution, lattice or code file, or another tool's packing: a table, a LAMMPS file, .xyz, .xyzd, .vtp, .dxf, .pac or .pck.
    pub file: PathBuf,
    /// For another tool's packing: its container, as in `solve`, such as circle:10 or box:4,5,6.
    #[arg(long, value_name = "SHAPE:SIZES")]
    container: Option<String>,
    /// That container is periodic.
    #[arg(long, requires = "container")]
    periodic: bool,
    /// For another tool's packing: an instance file, whose container, zones and gaps apply.
    #[arg(long, value_name = "FILE", conflicts_with = "container")]
    instance: Option<PathBuf>,
    /// Read the rows of the file as a spherical code. Rows of length 1 always are.
    #[arg(long, conflicts_with_all = ["container", "instance"])]
    code: bool,
}

impl Saved {
    pub fn is_code(&self) -> bool {
        self.code || (self.container.is_none() && self.instance.is_none() && holds_code(&self.file))
    }

    pub fn is_foreign(&self) -> Result<bool> {
        if !is_foreign(&self.file) && (self.container.is_some() || self.instance.is_some()) {
            return refuse("--container and --instance are for other tools' packings; this file has its own");
        }
        Ok(is_foreign(&self.file))
    }

    pub fn read_foreign(&self) -> Result<(Instance, Packing)> {
        let instance = self.instance.as_ref().map(Instance::load).transpose()?;
        let of_shape = self.container.as_ref().and_then(|shape| Some(quick::container(shape, None, false).ok()?.1));
        let dimension = instance.as_ref().map(Instance::dimension).or(of_shape);
        let packing = Foreign::load(&self.file, dimension).within(self.file.display())?;
        if let Some((path, instance)) = self.instance.as_ref().zip(instance) {
            if instance.free_sizes > 0 || instance.dimension != packing.dimension {
                let d = packing.dimension;
                return refuse(format!("expected {d} dimensions and no free size")).within(path.display());
            }
            return Ok(posed(packing, instance));
        }
        let container = match (&self.container, &packing.container) {
            (Some(shape), _) => quick::container(shape, Some(packing.dimension), self.periodic)?.0,
            (None, Some(own)) => own.clone(),
            (None, None) => {
                tell("the file names no container, so only its pairs count; --container or --instance gives one");
                packing.notes.iter().for_each(tell);
                return Ok(packing.posed_alone());
            }
        };
        let instance = packing.instance_in(container).within(self.file.display())?;
        Ok(posed(packing, instance))
    }

    pub fn verify(self) -> Result<Exit> {
        if self.is_code() {
            return judge::<Code>(&self.file);
        } else if self.is_foreign()? {
            let report = self.read_foreign().map(|(instance, packing)| verify::check(&instance, &packing))?;
            return print(&report).map(|()| Exit::of(report.is_valid()));
        }
        for_stored!(Stored::in_file(&self.file), judge(&self.file))
    }
}

fn judge<A: Answer>(path: &Path) -> Result<Exit> {
    let verdict = A::read(path)?.verdict();
    print(verdict.text).map(|()| Exit::of(verdict.faults.is_empty()))
}

fn posed(mut packing: Foreign, instance: Instance) -> (Instance, Packing) {
    packing.bring_to(&instance.container, instance.free_sizes);
    if !instance.goal.has_copies() && packing.bins.iter().any(|bin| *bin != packing.bins[0]) {
        tell("the column bin is not read; for copies of a container, pass an --instance with the goal bins");
    }
    instance.notes.iter().chain(&packing.notes).for_each(tell);
    packing.posed_like(instance)
}

#[derive(Args)]
pub(super) struct Export {
    /// A solution, lattice or code file.
    solution: PathBuf,
    /// The extension picks the format: .json, .csv, .xyz, .lmp, .vtp, .xyzd, .pck, .pac, .npy, .stl, .dxf, .svg, .png or
    /// .html; for a lattice .json, .fplll or .gp; for a code .json, .txt, .csv or .html. May be given several times.
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// The side of a voxel in a .npy file. The default is a tenth of the mean diameter.
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    voxel: Option<f64>,
}

impl Export {
    pub fn run(self) -> Result<Exit> {
        for_stored!(
            Stored::in_file(&self.solution),
            export(&self.solution, Outputs { paths: &self.output, voxel: self.voxel })
        )
    }
}

fn export<A: Answer>(path: &Path, outputs: Outputs<'_>) -> Result<Exit> {
    let answer = A::read(path)?;
    outputs.check(|path, voxel| answer.check_output(path, voxel))?;
    if !is_sound(&answer, path) {
        return Ok(Exit::NoValidPacking);
    }
    outputs.paths.iter().try_for_each(|path| answer.write(path, outputs.voxel)).map(|()| Exit::Done)
}

/// Tells a file's faults, and returns whether it has none.
fn is_sound(answer: &impl Answer, path: &Path) -> bool {
    let faults = answer.verdict().faults;
    faults.iter().for_each(|fault| tell(format_args!("{}: {fault}", path.display())));
    faults.is_empty()
}

#[derive(Args)]
pub(super) struct Merge {
    /// Solution files of one instance, or lattice or code files of one study. Each is verified.
    #[arg(required = true)]
    solutions: Vec<PathBuf>,
    /// Where the best one goes, with the starts of all of them in its account.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Merge {
    pub fn run(self) -> Result<Exit> {
        atomic::check(&self.output)?;
        let stored = self.solutions.iter().map(|path| Stored::in_file(path)).max().unwrap_or(Stored::Solution);
        for_stored!(
            stored,
            merge_files(&self.solutions, Outputs { paths: std::slice::from_ref(&self.output), voxel: None })
        )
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
            None => outputs.check(|path, voxel| answer.check_output(path, voxel)).map(|()| answer)?,
            Some(earlier) if is_known && !answer.beats(&earlier) => {
                earlier.check_same_question(&answer).map(|()| earlier).within(path.display())?
            }
            Some(earlier) => merge(earlier, answer).within(path.display())?,
        };
        merged = Some(answer);
    }
    merged.map_or_else(|| refuse("expected at least one solution"), |merged| outputs.conclude(&merged))
}
