//! Packings in the formats of other tools, and as pictures. The extension picks the format.

mod contents;
mod cornered;
mod csv;
mod dxf;
mod geo;
mod html;
mod lammps;
mod pac;
mod packomania;
mod pebbles;
mod picture;
mod png;
mod settings;
mod solids;
mod stl;
mod svg;
mod voxels;
mod vtp;
mod xyz;
mod xyzd;

use std::io::{self, BufWriter, Write};

use crate::error::{Error, Result};
use crate::model::instance::Instance;
use crate::model::solution::{Run, Solution, Status};
pub use geo::Fluid;
pub(crate) use geo::true_porosity;
pub(crate) use html::OPTIMA_SHOWN;
pub(crate) use html::caps::{Caps, write_caps};
pub(crate) use packomania::table_unit;
pub(crate) use picture::colors::rounded;
pub use settings::{ExportSettings, Treatment};
use solids::with_fixed_balls;
use voxels::VoxelGrid;

struct Format {
    extension: &'static str,
    /// What the format holds, if that leaves this instance out.
    limit: fn(&Instance) -> Option<&'static str>,
    shows_copies: bool,
    write: Writer,
}

enum Writer {
    Plain(fn(&Solution, &mut dyn Write) -> io::Result<()>),
    /// It knows no zones, and gets the fixed balls among the others.
    List(fn(&Solution, &mut dyn Write) -> io::Result<()>),
    /// These two grow so large that their size is checked first.
    Mesh,
    Voxels,
    Geometry,
}

#[rustfmt::skip]
const FORMATS: &[Format] = &[
    Format { extension: "csv", limit: |_| None, shows_copies: true, write: Writer::List(csv::write) },
    Format { extension: "xyz", limit: up_to_three_dimensions, shows_copies: false, write: Writer::List(xyz::write) },
    Format { extension: "lmp", limit: up_to_three_dimensions, shows_copies: false, write: Writer::List(lammps::write) },
    Format { extension: "vtp", limit: up_to_three_dimensions, shows_copies: false, write: Writer::List(vtp::write) },
    Format { extension: "xyzd", limit: three_dimensions, shows_copies: false, write: Writer::List(xyzd::write) },
    Format { extension: "pck", limit: packomania::limit, shows_copies: false, write: Writer::Plain(packomania::write_pck) },
    Format { extension: "txt", limit: packomania::limit, shows_copies: false, write: Writer::Plain(packomania::write_text) },
    Format { extension: "pac", limit: pac::limit, shows_copies: false, write: Writer::Plain(pac::write) },
    Format { extension: "npy", limit: up_to_three_dimensions, shows_copies: false, write: Writer::Voxels },
    Format { extension: "stl", limit: three_dimensions, shows_copies: false, write: Writer::Mesh },
    Format { extension: "geo", limit: geo::limit, shows_copies: false, write: Writer::Geometry },
    Format { extension: "pbed", limit: pebbles::limit, shows_copies: false, write: Writer::List(pebbles::write_serpent) },
    Format { extension: "py", limit: pebbles::limit, shows_copies: false, write: Writer::List(pebbles::write_openmc) },
    Format { extension: "dxf", limit: two_dimensions, shows_copies: true, write: Writer::Plain(dxf::write) },
    Format { extension: "svg", limit: |_| None, shows_copies: true, write: Writer::Plain(svg::write) },
    Format { extension: "png", limit: |_| None, shows_copies: true, write: Writer::Plain(png::write) },
    Format { extension: "html", limit: |_| None, shows_copies: true, write: Writer::Plain(html::write) },
];

fn up_to_three_dimensions(instance: &Instance) -> Option<&'static str> {
    (instance.dimension > 3).then_some("at most 3 dimensions")
}

fn two_dimensions(instance: &Instance) -> Option<&'static str> {
    (instance.dimension != 2).then_some("exactly 2 dimensions")
}

fn three_dimensions(instance: &Instance) -> Option<&'static str> {
    (instance.dimension != 3).then_some("exactly 3 dimensions")
}

/// Refuses an unknown extension, or a format that cannot hold this instance. The extension has no dot and any case.
pub(crate) fn check(instance: &Instance, extension: &str, settings: &ExportSettings) -> Result<()> {
    let voxel = settings.voxel;
    let unsolved = || Solution::without_packing(instance.clone(), Status::NotFound, Run::default());
    let has_known_balls = instance.goal.keeps_radii() && !instance.goal.chooses_balls();
    let is_sized = instance.free_sizes == 0 && (voxel.is_some() || has_known_balls);
    match format_for(instance, extension)?.write {
        Writer::Mesh => stl::check(&unsolved()),
        Writer::Voxels if is_sized => VoxelGrid::new(&unsolved(), voxel).map(drop),
        Writer::Voxels => voxels::checked(voxel).map(drop),
        Writer::Geometry => geo::check(instance, settings),
        Writer::Plain(_) | Writer::List(_) => Ok(()),
    }
}

/// Writes the packing in the format that the extension names. It buffers and flushes by itself.
pub(crate) fn write(
    solution: &Solution,
    extension: &str,
    settings: &ExportSettings,
    out: &mut dyn Write,
) -> Result<Option<Fluid>> {
    let format = format_for_packing(solution, extension)?;
    let (mut out, mut fluid) = (BufWriter::with_capacity(1 << 16, out), None);
    let written = match format.write {
        Writer::Plain(write) => write(solution, &mut out),
        Writer::List(write) => write(&with_fixed_balls(solution), &mut out),
        Writer::Mesh => {
            let all = with_fixed_balls(solution);
            stl::check(&all).map(|()| stl::write(&all, &mut out))?
        }
        Writer::Voxels => VoxelGrid::new(solution, settings.voxel)?.write_npy(solution, &mut out),
        Writer::Geometry => {
            let geometry =
                geo::check(&solution.instance, settings).and_then(|()| geo::Geometry::new(solution, settings))?;
            fluid = Some(geometry.fluid);
            geometry.write(&mut out)
        }
    };
    written.and_then(|()| out.flush()).map(|()| fluid).map_err(|error| Error::Machine(error.to_string()))
}

/// The grid that a `.npy` file of the packing would hold.
pub(crate) fn grid(solution: &Solution, voxel: Option<f64>) -> Result<VoxelGrid> {
    format_for_packing(solution, "npy").and_then(|_| VoxelGrid::new(solution, voxel))
}

fn format_for_packing(solution: &Solution, extension: &str) -> Result<&'static Format> {
    let format = format_for(&solution.instance, extension)?;
    match solution.status {
        Status::Feasible => Ok(format),
        _ => Err(Error::Input("the solution holds no packing, so there is nothing to export".into())),
    }
}

fn format_for(instance: &Instance, extension: &str) -> Result<&'static Format> {
    let Some(format) = FORMATS.iter().find(|format| format.extension.eq_ignore_ascii_case(extension)) else {
        let known: Vec<String> = FORMATS.iter().map(|format| format!(".{}", format.extension)).collect();
        let found = if extension.is_empty() { "none".into() } else { format!(".{extension}") };
        return Err(Error::Input(format!("expected the extension .json, {}; found {found}", known.join(", "))));
    };
    let has_room = format.shows_copies || !instance.goal.has_copies();
    match (format.limit)(instance).or((!has_room).then_some("one container, and no copies")) {
        Some(limit) => {
            Err(Error::Input(format!("a .{} file holds {limit}; .csv and .json hold any packing", format.extension)))
        }
        None => Ok(format),
    }
}
