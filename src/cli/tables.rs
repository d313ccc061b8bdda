//! The commands on the way to a table's entry: `sweep` and `refine`.

use std::path::PathBuf;

use clap::Args;

use super::terminal::{Printer, Terminal};
use super::{exit::Exit, files::Saved, outputs::Outputs, quick::Quick};
use crate::answer::Answer;
use crate::code::Code;
use crate::error::Result;
use crate::io::{Context, refuse};
use crate::model::instance::Instance;
use crate::model::solution::Solution;
use crate::stored::Stored;
use crate::sweep::{Sweep, SweepSettings};

#[derive(Args)]
pub(super) struct SweepCommand {
    /// The instance, in TOML or JSON. For equal balls in a simple container, give --container instead.
    #[arg(required_unless_present = "container", conflicts_with_all = Quick::flags())]
    instance: Option<PathBuf>,
    /// The folder for N.json, table.csv and density.svg. A sweep goes on from what it holds.
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Take in a packing of any count, in any format that `verify` reads. May be given several times.
    #[arg(long, value_name = "PACKING")]
    from: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Search")]
    settings: SweepSettings,
    #[command(flatten, next_help_heading = "An instance without a file")]
    quick: Quick,
}

impl SweepCommand {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        let instance = self.instance.map_or_else(|| self.quick.with_a_ball().instance(), Instance::load)?;
        let mut sweep = Sweep::open(&instance, &self.settings, Some(&self.output))?;
        self.from.iter().try_for_each(|path| sweep.take_file(path))?;
        let ended = sweep.run(&mut Terminal::new()?);
        printer.show(|| &sweep, || sweep.figures_json().parse().unwrap_or_default())?;
        ended.map(|()| Exit::of(sweep.is_complete()))
    }
}

#[derive(Args)]
pub(super) struct Refine {
    #[command(flatten)]
    saved: Saved,
    /// How many digits of the objective are to be right, up to 1,000.
    #[arg(long, value_name = "N", default_value_t = 30)]
    digits: usize,
    /// Save the result: .json for everything, or with all digits in the form of the tables, .txt and .pck. May be given
    /// several times.
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
}

impl Refine {
    pub fn run(self, printer: Printer) -> Result<Exit> {
        let (file, outputs) = (&self.saved.file, Outputs::plain(&self.output, printer));
        if self.saved.is_code() {
            return refine(&Code::load(file)?, outputs, |code| code.refine(self.digits, &mut Terminal::new()?));
        } else if Stored::in_file(file) == Stored::Lattice {
            return refuse("expected a packing or a code; the Gram matrix of a lattice is exact as it is")
                .within(file.display());
        }
        let solution = if self.saved.is_foreign()? { self.saved.read_foreign(true) } else { Solution::load(file) }?;
        refine(&solution, outputs, |solution| {
            solution.refine(self.digits, &mut Terminal::new()?).within(file.display())
        })
    }
}

fn refine<A: Answer>(given: &A, outputs: Outputs<'_>, refine: impl FnOnce(&A) -> Result<A>) -> Result<Exit> {
    outputs.check(|path, settings| given.check_output(path, settings))?;
    outputs.conclude(&refine(given)?)
}
