//! VTK's XML PolyData, as ParaView reads it.

use std::fmt::Display;
use std::io::{self, Write};

use super::contents::{Spaced, balls};
use crate::model::solution::Solution;

pub(super) fn write(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let count = solution.packing.radii.len();
    writeln!(out, r#"<?xml version="1.0"?>"#)?;
    writeln!(out, r#"<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian">"#)?;
    writeln!(out, "<PolyData>")?;
    write_labels(solution, out)?;
    write!(out, r#"<Piece NumberOfPoints="{count}" NumberOfVerts="{count}" "#)?;
    writeln!(out, r#"NumberOfLines="0" NumberOfStrips="0" NumberOfPolys="0">"#)?;
    writeln!(out, r#"<PointData Scalars="radius">"#)?;
    write_array(out, r#"type="Float64" Name="radius""#, solution.packing.radii.chunks(1).map(Spaced))?;
    write_array(out, r#"type="Int32" Name="kind""#, &solution.packing.kinds)?;
    writeln!(out, "</PointData>\n<Points>")?;
    let centers: Vec<[f64; 3]> = balls(solution).map(|ball| ball.in_space()).collect();
    write_array(out, r#"type="Float64" NumberOfComponents="3""#, centers.iter().map(|center| Spaced(center)))?;
    writeln!(out, "</Points>\n<Verts>")?;
    write_array(out, r#"type="Int64" Name="connectivity""#, 0..count)?;
    write_array(out, r#"type="Int64" Name="offsets""#, 1..=count)?;
    writeln!(out, "</Verts>\n</Piece>\n</PolyData>\n</VTKFile>")
}

fn write_array(out: &mut dyn Write, attributes: &str, rows: impl IntoIterator<Item: Display>) -> io::Result<()> {
    writeln!(out, r#"<DataArray {attributes} format="ascii">"#)?;
    rows.into_iter().try_for_each(|row| writeln!(out, "{row}"))?;
    writeln!(out, "</DataArray>")
}

/// One label per kind. VTK spells a string as its signed bytes and then a zero, so no label can be taken for markup.
fn write_labels(solution: &Solution, out: &mut dyn Write) -> io::Result<()> {
    let kinds = &solution.instance.kinds;
    if kinds.iter().all(|kind| kind.label.is_none()) {
        return Ok(());
    }
    writeln!(out, "<FieldData>")?;
    writeln!(out, r#"<Array type="String" Name="label" NumberOfTuples="{}" format="ascii">"#, kinds.len())?;
    for label in kinds.iter().map(|kind| kind.label.as_deref().unwrap_or_default()) {
        label.bytes().filter(|&byte| byte != 0).try_for_each(|byte| write!(out, "{} ", byte.cast_signed()))?;
        writeln!(out, "0")?;
    }
    writeln!(out, "</Array>\n</FieldData>")
}
