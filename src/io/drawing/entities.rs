//! The lines, arcs, circles and polylines of a drawing, as seen from above.

use std::collections::BTreeSet;
use std::panic::catch_unwind;

use dxf::entities::EntityType;
use dxf::{Drawing, Vector};

use crate::error::{Error, Result};
use crate::io::{limits, refuse, text};

/// An arc that bulges less is a line.
const STRAIGHT: f64 = 1e-9;

/// A line, or an arc whose bulge is the tangent of a quarter of its angle, counterclockwise.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stroke {
    pub from: [f64; 2],
    pub to: [f64; 2],
    pub bulge: f64,
}

#[derive(Default)]
pub(super) struct Strokes {
    pub closed: Vec<Vec<Stroke>>,
    pub open: Vec<Stroke>,
    pub layers: BTreeSet<String>,
}

impl Stroke {
    pub fn sweep(&self) -> f64 {
        4.0 * self.bulge.atan()
    }

    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, bulge: -self.bulge }
    }
}

/// Without a layer, all but the one on which phipack draws balls.
pub(super) fn read(bytes: Vec<u8>, layer: Option<&str>) -> Result<Strokes> {
    let (drawing, mut found) = (load(bytes)?, Strokes::default());
    for entity in drawing.entities().filter(|entity| !entity.common.is_in_paper_space && entity.common.is_visible) {
        let own = &entity.common.layer;
        found.layers.insert(own.clone());
        if layer.map_or(own.eq_ignore_ascii_case("balls"), |layer| own.to_lowercase() != layer.to_lowercase()) {
            continue;
        }
        let unknown = |what: &str| {
            refuse(format!(
                "the layer {} has {what}; turn that into lines and arcs, or name another layer",
                text::quoted(own)
            ))
        };
        let (up, flat) = (&Vector::z_axis(), |point: &dxf::Point| [point.x, point.y]);
        let (corners, is_closed, normal): (Vec<([f64; 2], f64)>, _, _) = match &entity.specific {
            EntityType::Line(line) => (vec![(flat(&line.p1), 0.0), (flat(&line.p2), 0.0)], false, up),
            EntityType::Circle(it) => (arc(flat(&it.center), it.radius, 0.0, 360.0)[..2].to_vec(), true, &it.normal),
            EntityType::Arc(it) => {
                let sweep = 360.0 - (it.start_angle - it.end_angle).rem_euclid(360.0);
                (arc(flat(&it.center), it.radius, it.start_angle, sweep).to_vec(), false, &it.normal)
            }
            EntityType::LwPolyline(it) => (
                it.vertices.iter().map(|it| ([it.x, it.y], it.bulge)).collect(),
                it.is_closed(),
                &it.extrusion_direction,
            ),
            EntityType::Polyline(it) if it.is_polyface_mesh() || it.is_3d_polygon_mesh() => return unknown("a mesh"),
            EntityType::Polyline(it) => {
                let corners = it.vertices().filter(|vertex| !vertex.is_spline_frame_control_point());
                (corners.map(|vertex| (flat(&vertex.location), vertex.bulge)).collect(), it.is_closed(), &it.normal)
            }
            EntityType::Spline(_) => return unknown("a spline"),
            EntityType::Ellipse(_) => return unknown("an ellipse"),
            EntityType::Insert(_) => return unknown("a block"),
            EntityType::Region(_) => return unknown("a region"),
            _ => continue,
        };
        if normal.x.hypot(normal.y) > 1e-9 * normal.z.abs() {
            return unknown("a curve outside the plane of x and y");
        } else if !corners.iter().flat_map(|([x, y], bulge)| [x, y, bulge]).all(|x| x.abs() <= limits::LARGEST_LENGTH) {
            return refuse(format!("expected finite numbers within ±{:e}", limits::LARGEST_LENGTH));
        }
        // What is drawn from below is mirrored.
        let side = normal.z.signum();
        let ends = corners
            .iter()
            .zip(corners.iter().cycle().skip(1))
            .take(corners.len().saturating_sub(usize::from(!is_closed)));
        let strokes = ends.filter(|(from, to)| from.0 != to.0).map(|(&(from, bulge), &(to, _))| Stroke {
            from: [side * from[0], from[1]],
            to: [side * to[0], to[1]],
            bulge: if bulge.abs() > STRAIGHT { side * bulge } else { 0.0 },
        });
        match strokes.collect::<Vec<_>>() {
            strokes if is_closed && !strokes.is_empty() => found.closed.push(strokes),
            strokes => found.open.extend(strokes),
        }
    }
    Ok(found)
}

fn load(bytes: Vec<u8>) -> Result<Drawing> {
    let bytes = match bytes.starts_with(b"AutoCAD Binary DXF") {
        true => bytes,
        false => match text::decode(bytes)?.trim() {
            text if text.ends_with("EOF") => format!("{text}\n").into_bytes(),
            _ => return refuse("the file is cut short: expected EOF"),
        },
    };
    let loaded =
        catch_unwind(|| Drawing::load_with_encoding(&mut &bytes[..], encoding_rs::UTF_8).map_err(|it| it.to_string()));
    loaded
        .unwrap_or_else(|_| Err("it cannot be read".into()))
        .map_err(|why| Error::Input(format!("invalid DXF: {why}")))
}

/// The ends of its two halves, each with the bulge to the next. Angles are in degrees.
fn arc([x, y]: [f64; 2], radius: f64, start: f64, sweep: f64) -> [([f64; 2], f64); 3] {
    [0.0, 0.5, 1.0].map(|share| {
        let (sin, cos) = (start + share * sweep).to_radians().sin_cos();
        ([x + radius * cos, y + radius * sin], (sweep / 8.0).to_radians().tan())
    })
}
