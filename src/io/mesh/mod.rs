//! Reads meshes as CAD programs write them, and mends each into the plain boundary of one solid.
//!
//! ```text
//! stl | obj | ply | three_mf -> surface: tidy -> cracks -> holes -> bodies -> solid: contact, nesting, union
//! ```
//!
//! Afterwards every facet has the solid behind it and empty space before it, so all who read the mesh agree on its inside.

mod bodies;
mod contact;
mod cracks;
mod holes;
mod hollow;
mod obj;
mod ply;
mod repairs;
mod solid;
mod stl;
mod surface;
mod three_mf;

use std::path::Path;

use super::limits::{DATA_BYTES, LARGEST_LENGTH};
use super::{extension, refuse, text};
use crate::error::Result;
use crate::model::shape::Triangle;
pub(super) use hollow::{hollow, is_wall};
use repairs::Repairs;
use surface::Surface;

/// Of the largest coordinate: what exact data is off by, and what six printed digits are.
const EXACT: f64 = 4.0 * f64::EPSILON;
const ROUNDED: f64 = 1e-5;
/// Of the width: a mesh that rounding would blur by more was written with more digits, as map coordinates are.
const MOST_ROUNDED: f64 = 1e-3;

pub(crate) fn is_mesh(path: &Path) -> bool {
    matches!(&*extension(path), "stl" | "obj" | "ply" | "3mf")
}

pub(super) fn read(path: &Path) -> Result<Vec<Triangle>> {
    let bytes = text::read_bytes(path, DATA_BYTES)?;
    match &*extension(path) {
        "obj" => obj::parse(&text::decode(bytes)?),
        "ply" => ply::parse(&bytes),
        "3mf" => three_mf::parse(&bytes),
        _ => stl::parse(bytes),
    }
}

/// A mesh that needs no repair comes back as it is.
pub(super) fn mend(triangles: Vec<Triangle>) -> Result<(Vec<Triangle>, Repairs)> {
    let in_range = |triangle: &Triangle| triangle.as_flattened().iter().all(|x| x.abs() <= LARGEST_LENGTH);
    if let Some(index) = triangles.iter().position(|triangle| !in_range(triangle)) {
        return refuse(format!("triangle {}: expected finite coordinates within ±{LARGEST_LENGTH:e}", index + 1));
    }
    if triangles.is_empty() {
        return refuse("expected a surface, found no triangles");
    }
    let mut repairs = Repairs::default();
    let surface = closed(Surface::new(&triangles), &mut repairs)?;
    let mended = solid::boundary(bodies::split(surface, &mut repairs)?, &mut repairs)?;
    if mended.is_empty() {
        return refuse("the mesh encloses no volume");
    }
    Ok((if repairs == Repairs::default() { triangles } else { mended }, repairs))
}

/// The repairs that move nothing come first, so that a mesh which they close keeps its exact shape.
fn closed(mut surface: Surface, repairs: &mut Repairs) -> Result<Surface> {
    let (farthest, width) = surface.extent();
    let (exact, rounded) = (EXACT * farthest, (ROUNDED * farthest).min(MOST_ROUNDED * width));
    surface.tidy(repairs);
    for tolerance in [exact, rounded + cracks::WIDEST * width] {
        cracks::weld(&mut surface, tolerance, repairs);
        cracks::split_at_junctions(&mut surface, tolerance, repairs);
    }
    if holes::cap(&mut surface, rounded, repairs)? {
        // A cap may have facets without area, which are no fault of the file.
        let unseen = &mut Repairs::default();
        surface.tidy(unseen);
        cracks::split_at_junctions(&mut surface, exact, unseen);
    }
    Ok(surface)
}
