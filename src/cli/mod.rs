//! The commands. Results go to standard output and everything else to standard error; nothing below this prints.

mod analyze;
mod bench;
mod compare;
mod devices;
mod exit;
mod files;
mod outputs;
mod quick;
mod samples;
mod solve;
mod studies;
mod tables;
mod terminal;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, Result};
use exit::Exit;
use terminal::{Printer, note_idle, print, tell};

const EXIT_CODES: &str = "Exit codes: 0 done; 1 no valid packing, verify found a fault, or compare no isometry; 2 bad input or usage; \
                          3 a fault of the machine, such as a full disk or a missing GPU.";

/// Packs circles, spheres and hyperspheres into containers of any shape.
#[derive(Parser)]
#[command(name = "phipack", bin_name = "phipack", version, after_help = EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON.
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Search for the best packing of an instance.
    Solve(Box<solve::Solve>),
    /// Search for the best packings of a range of counts at once, and keep them in a folder with their table.
    Sweep(Box<tables::SweepCommand>),
    /// Take a packing or a code to its optimum in as many as 1,000 digits.
    Refine(tables::Refine),
    /// Search for the densest lattice, or periodic packing, in a dimension.
    Lattice(studies::LatticeCommand),
    /// Search for a spherical code: points on a sphere, as far apart as possible.
    Code(studies::CodeCommand),
    /// Check a solution, a lattice, a code or another tool's packing, in exact arithmetic.
    Verify(files::Saved),
    /// Find the contacts, the rattlers and the symmetry of a packing or a code, or a lattice's invariants.
    Analyze(analyze::Analyze),
    /// Tell whether two lattices, codes or packings are the same up to isometry and scale.
    Compare(compare::Compare),
    /// Write a solution or another tool's packing in another tool's format, or as a picture.
    Export(files::Export),
    /// Keep the best of several solutions of one instance, such as those of shards.
    Merge(files::Merge),
    /// List the CPU and the GPUs, and test them.
    Devices(devices::Devices),
    /// Measure the CPU and each GPU, in about a minute.
    Bench(bench::Bench),
    /// Print the script that completes phipack's commands in a shell.
    Completions {
        /// The shell that will read the script.
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self, printer: Printer) -> Result<Exit> {
        match self {
            Self::Solve(command) => command.run(printer),
            Self::Sweep(command) => command.run(printer),
            Self::Refine(command) => command.run(printer),
            Self::Lattice(command) => command.run(printer),
            Self::Code(command) => command.run(printer),
            Self::Verify(saved) => saved.verify(printer),
            Self::Analyze(command) => command.run(printer),
            Self::Compare(command) => command.run(printer),
            Self::Devices(command) => command.run(printer),
            Self::Bench(command) => command.run(printer),
            Self::Export(command) => command.run(printer),
            Self::Merge(command) => command.run(printer),
            Self::Completions { shell } => {
                note_idle([("--json", printer.is_json)], "a script is no JSON");
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "phipack", &mut script);
                print(String::from_utf8_lossy(&script).trim_end()).map(|()| Exit::Done)
            }
        }
    }
}

/// Runs the `phipack` command, whose own name comes first in `arguments`, and returns its exit code.
#[doc(hidden)]
pub fn cli(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let result = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command.run(Printer { is_json: arguments.json }),
        Err(usage) if usage.use_stderr() => {
            usage.print().ok();
            return 2;
        }
        Err(help) => terminal::printed(help.print()).map(|()| Exit::Done),
    };
    match result {
        Ok(Exit::Done) => 0,
        Ok(Exit::NoValidPacking) => 1,
        Err(error) => {
            tell(format_args!("error: {error}"));
            if matches!(error, Error::Input(_)) { 2 } else { 3 }
        }
    }
}
