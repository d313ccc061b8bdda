//! A polygon with holes from the closed outlines of a DXF drawing.

mod entities;
mod loops;

use std::path::Path;

use super::outline::Ring;
use super::{limits, refuse, text};
use crate::error::Result;
use crate::geometry::facets::ring_area;
use crate::geometry::triangles::edge_crossing;
use crate::geometry::vector::sorted_by;
use entities::Stroke;

/// An arc is followed in steps of this angle, which stray by 1e-4 of its radius, unless that makes too many corners.
const STEP: f64 = 0.028;
const COARSEST: f64 = 0.4;

/// The outline and then the holes. Arcs become edges that leave a container no larger and a zone no smaller.
pub(super) fn read(path: &Path, layer: Option<&str>, is_zone: bool, notes: &mut Vec<String>) -> Result<Vec<Ring>> {
    let found = entities::read(text::read_bytes(path, limits::INSTANCE_BYTES)?, layer)?;
    let layers = found.layers.iter().take(12).map(|name| text::quoted(name)).collect::<Vec<_>>().join(", ");
    let (mut loops, loose) = loops::join(found.open)?;
    loops.extend(found.closed);
    let loose = loose.map(|[x, y]| format!("lines that close no outline end at [{x}, {y}]"));
    if loops.is_empty() {
        return refuse(loose.unwrap_or_else(|| format!("it has no closed outline; its layers are {layers}")));
    }
    notes.extend(loose.map(|loose| format!("{loose}, and are left out")));
    let strokes = || loops.iter().flatten();
    let turning: f64 = strokes().map(|stroke| stroke.sweep().abs()).sum();
    let step = (turning / (limits::CORNERS as f64 - 3.0 * strokes().count() as f64).max(1.0)).max(STEP);
    if step > COARSEST {
        return refuse(format!("its outlines have more than the limit of {} corners", limits::CORNERS));
    }
    let rough: Vec<Ring> = loops.iter().map(|strokes| flattened(strokes, step, |_| false)).collect();
    let order = sorted_by(rough.len(), |ring| -ring_area(&rough[ring]).abs());
    let outline = &rough[order[0]];
    let is_inside = |point: &[f64; 2]| {
        outline.iter().zip(outline.iter().cycle().skip(1)).map(|(a, b)| edge_crossing([*a, *b], *point)).sum::<i32>()
            != 0
    };
    if let Some(&apart) = order[1..].iter().find(|ring| !rough[**ring].iter().take(8).any(is_inside)) {
        let [x, y] = rough[apart][0];
        return refuse(format!(
            "an outline at [{x}, {y}] lies outside the largest; name the layer of one among {layers}"
        ));
    }
    if turning > 0.0 {
        notes.push(format!("its arcs are followed to {:.0e} of their radii, on the safe side", step * step / 8.0));
    }
    let ring = |(place, &ring): (usize, &usize)| {
        let has_room_on_left = ((ring_area(&rough[ring]) > 0.0) == (place == 0)) != is_zone;
        flattened(&loops[ring], step, |stroke| (stroke.bulge > 0.0) != has_room_on_left)
    };
    Ok(order.iter().enumerate().map(ring).collect())
}

/// Chords follow the arcs, and tangents those for which `goes_around` holds.
fn flattened(strokes: &[Stroke], step: f64, goes_around: impl Fn(&Stroke) -> bool) -> Ring {
    let mut ring = Vec::new();
    for stroke @ &Stroke { from, to, bulge } in strokes {
        ring.push(from);
        let (sweep, chord) = (stroke.sweep(), [to[0] - from[0], to[1] - from[1]]);
        let parts = (sweep.abs() / step).ceil();
        let (angle, is_around) = (sweep / parts, goes_around(stroke));
        // From the centre to the first end.
        let across = (1.0 / bulge - bulge) / 4.0;
        let [x, y] = [across * chord[1] - chord[0] / 2.0, -across * chord[0] - chord[1] / 2.0];
        let (shift, stretch) = if is_around { (0.5, 1.0 / (angle / 2.0).cos()) } else { (0.0, 1.0) };
        ring.extend((usize::from(!is_around)..parts as usize).map(|part| {
            let (sin, cos) = ((part as f64 + shift) * angle).sin_cos();
            [from[0] + (stretch * (x * cos - y * sin) - x), from[1] + (stretch * (x * sin + y * cos) - y)]
        }));
    }
    ring
}
