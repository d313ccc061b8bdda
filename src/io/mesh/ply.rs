//! Reads PLY, in text or binary. Only the vertices and the faces count.

use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

use super::holes::triangulate;
use crate::error::{Error, Result};
use crate::io::{Context, limits, refuse};
use crate::model::shape::Triangle;

struct Element {
    point: [f64; 3],
    corners: Vec<i64>,
}

impl PropertyAccess for Element {
    fn new() -> Self {
        Self { point: [f64::NAN; 3], corners: Vec::new() }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        fn widened(list: Vec<impl Into<i64>>) -> Vec<i64> {
            list.into_iter().map(Into::into).collect()
        }
        match (["x", "y", "z"].iter().position(|axis| *axis == name), property) {
            (Some(axis), Property::Double(x)) => self.point[axis] = x,
            (Some(axis), Property::Int(x)) => self.point[axis] = x.into(),
            (Some(axis), other) => self.point[axis] = other.to_f32_lossy().map_or(f64::NAN, f64::from),
            _ if !["vertex_indices", "vertex_index"].contains(&name) => return PropertyAccessResult::Ignored,
            (_, Property::ListChar(list)) => self.corners = widened(list),
            (_, Property::ListUChar(list)) => self.corners = widened(list),
            (_, Property::ListShort(list)) => self.corners = widened(list),
            (_, Property::ListUShort(list)) => self.corners = widened(list),
            (_, Property::ListInt(list)) => self.corners = widened(list),
            (_, Property::ListUInt(list)) => self.corners = widened(list),
            _ => return PropertyAccessResult::UnsupportedType,
        }
        PropertyAccessResult::Set
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<Triangle>> {
    let failure = |error: ply_rs_bw::parser::ParseError| {
        let ends_in_a_line = !bytes.ends_with(b"\n") && bytes.is_ascii();
        let is_cut = ends_in_a_line || error.kind() == std::io::ErrorKind::UnexpectedEof;
        let cause = if is_cut { "the file is cut short" } else { "invalid PLY" };
        Error::Input(format!("{cause}: {}", error.to_string().lines().next().unwrap_or_default()))
    };
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let (parser, mut reader) = (Parser::<Element>::new(), Reader::new(bytes));
    let header = parser.read_header(&mut reader).map_err(failure)?;
    for element in header.elements.values() {
        limits::at_most(element.count, 3 * limits::TRIANGLES, "elements").within(&element.name)?;
        if element.count > bytes.len() {
            return refuse(format!("the file is cut short: it announces {} of {}", element.count, element.name));
        }
    }
    let payload = parser.read_payload(&mut reader, &header).map_err(failure)?;
    let (Some(points), Some(faces)) = (payload.get("vertex"), payload.get("face")) else {
        return refuse("expected the elements vertex and face; a cloud of points has no surface");
    };
    let mut triangles = Vec::new();
    for (index, face) in faces.iter().enumerate() {
        let corner = |corner: &i64| points.get(usize::try_from(*corner).ok()?).map(|vertex| vertex.point);
        let is_sound = |corners: &Vec<[f64; 3]>| {
            (3..=limits::CORNERS).contains(&corners.len())
                && corners.as_flattened().iter().all(|x| x.abs() <= limits::LARGEST_LENGTH)
        };
        let Some(corners) = face.corners.iter().map(corner).collect::<Option<Vec<_>>>().filter(is_sound) else {
            return refuse(format!(
                "face {index}: expected at least 3 of the {} vertices, with finite x, y and z",
                points.len()
            ));
        };
        triangles.extend(triangulate(&[&corners])?.into_iter().map(|face| face.map(|place| corners[place])));
        limits::at_most(triangles.len(), limits::TRIANGLES, "triangles")?;
    }
    Ok(triangles)
}
