//! Packings in the formats of other tools, and as pictures. The extension picks the format.

mod contents;
mod csv;
mod html;
mod lammps;
mod pac;
mod pck;
mod picture;
mod png;
mod svg;
mod vtp;
mod xyz;
mod xyzd;

use std::io::{self, BufWriter, Write};

use crate::error::{Error, Result};
use crate::model::instance::Instance;
use crate::model::solution::{Solution, Status};
pub(crate) use html::caps::{Caps, write_caps};

struct Format {
    extension: &'static str,
    /// What the format holds, if that leaves this instance out.
    limit: fn(&Instance) -> Option<&'static str>,
    write: fn(&Solution, &mut dyn Write) -> io::Result<()>,
}

const FORMATS: &[Format] = &[
    Format { extension: "csv", limit: |_| None, write: csv::write },
    Format { extension: "xyz", limit: up_to_three_dimensions, write: xyz::write },
    Format { extension: "lmp", limit: up_to_three_dimensions, write: lammps::write },
    Format { extension: "vtp", limit: up_to_three_dimensions, write: vtp::write },
    Format { extension: "xyzd", limit: xyzd::limit, write: xyzd::write },
    Format { extension: "pck", limit: pck::limit, write: pck::write },
    Format { extension: "pac", limit: pac::limit, write: pac::write },
    Format { extension: "svg", limit: |_| None, write: svg::write },
    Format { extension: "png", limit: |_| None, write: png::write },
    Format { extension: "html", limit: |_| None, write: html::write },
];

fn up_to_three_dimensions(instance: &Instance) -> Option<&'static str> {
    (instance.dimension > 3).then_some("at most 3 dimensions")
}

/// Refuses an unknown extension, or a format that cannot hold this instance. The extension has no dot and any case.
pub(crate) fn check(instance: &Instance, extension: &str) -> Result<()> {
    format_for(instance, extension).map(drop)
}

/// Writes the packing in the format that the extension names. It buffers and flushes by itself.
pub(crate) fn write(solution: &Solution, extension: &str, out: &mut dyn Write) -> Result<()> {
    let format = format_for(&solution.instance, extension)?;
    if solution.status != Status::Feasible {
        return Err(Error::Input("the solution holds no packing, so there is nothing to export".into()));
    }
    let mut out = BufWriter::with_capacity(1 << 16, out);
    (format.write)(solution, &mut out).and_then(|()| out.flush()).map_err(|error| Error::Machine(error.to_string()))
}

fn format_for(instance: &Instance, extension: &str) -> Result<&'static Format> {
    let Some(format) = FORMATS.iter().find(|format| format.extension.eq_ignore_ascii_case(extension)) else {
        let known: Vec<String> = FORMATS.iter().map(|format| format!(".{}", format.extension)).collect();
        let found = if extension.is_empty() { "none".into() } else { format!(".{extension}") };
        return Err(Error::Input(format!("expected the extension .json, {}; found {found}", known.join(", "))));
    };
    match (format.limit)(instance) {
        Some(limit) => {
            Err(Error::Input(format!("a .{} file holds {limit}; .csv and .json hold any packing", format.extension)))
        }
        None => Ok(format),
    }
}
