//! Reads 3MF: the objects of its build, each where its transforms put it.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};

use super::stl::coordinate;
use crate::error::{Error, Result};
use crate::io::{Context, limits, refuse, text::quoted};
use crate::model::shape::Triangle;

/// Rows of a matrix that a point multiplies from the left. The last is the shift.
type Transform = [[f64; 3]; 4];
/// A part of the archive, and an object's id in it.
type Key = (String, String);

const IDENTITY: Transform = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0; 3]];

#[derive(Default)]
struct Object {
    triangles: Vec<Triangle>,
    components: Vec<(Key, Transform)>,
}

#[derive(Default)]
struct Model {
    objects: HashMap<Key, Object>,
    build: Vec<(Key, Transform)>,
    /// Of all that has been read or placed, which an archive can hold far more of than it has bytes.
    count: usize,
}

fn damaged(error: impl Display) -> Error {
    Error::Input(format!("the file is damaged or cut short: {error}"))
}

pub(super) fn parse(bytes: &[u8]) -> Result<Vec<Triangle>> {
    let (mut archive, mut model) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, Model::default());
    let mut room = limits::DATA_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = part.name().map_err(damaged)?.to_lowercase();
        if name.ends_with(".model") {
            let mut limited = part.take(room);
            model.read(&name, &mut limited).within(&name)?;
            room = limited.limit();
        }
    }
    let (mut triangles, build) = (Vec::new(), std::mem::take(&mut model.build));
    let mut open: Vec<_> = build.iter().map(|(key, transform)| (key, vec![transform])).collect();
    while let Some((key, transforms)) = open.pop() {
        let Some(object) = model.objects.get(key) else {
            return refuse(format!("the object {} is missing", quoted(&key.1)));
        };
        model.count += object.components.len();
        limits::at_most(model.count, 6 * limits::TRIANGLES, "parts")?;
        limits::at_most(transforms.len(), limits::NESTING, "objects within objects")?;
        limits::at_most(triangles.len() + object.triangles.len(), limits::TRIANGLES, "triangles")?;
        let moved = |point: [f64; 3], rows: &&Transform| {
            [0, 1, 2].map(|k| (0..3).fold(rows[3][k], |sum, j| sum + point[j] * rows[j][k]))
        };
        triangles
            .extend(object.triangles.iter().map(|it| it.map(|corner| transforms.iter().rev().fold(corner, moved))));
        open.extend(object.components.iter().map(|(key, transform)| (key, [&transforms[..], &[transform]].concat())));
    }
    Ok(triangles)
}

impl Model {
    fn read(&mut self, part: &str, xml: impl Read) -> Result<()> {
        let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(xml)), Vec::new());
        let (mut id, mut points, mut object, mut is_whole) = (String::new(), Vec::new(), Object::default(), false);
        loop {
            buffer.clear();
            let tag = match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(tag) | Event::Empty(tag) => tag,
                Event::End(tag) if tag.local_name().into_inner() == "object" => {
                    self.objects.insert((part.into(), std::mem::take(&mut id)), std::mem::take(&mut object));
                    continue;
                }
                Event::End(tag) => {
                    is_whole = tag.local_name().into_inner() == "model";
                    continue;
                }
                Event::Eof => return if is_whole { Ok(()) } else { refuse("it is cut short, or too large") },
                _ => continue,
            };
            self.count += 1;
            limits::at_most(self.count, 5 * limits::TRIANGLES, "elements")?;
            let number = |key: &str| coordinate(attribute(&tag, key).as_deref());
            let corner = |key: &str| {
                let found =
                    attribute(&tag, key).and_then(|index| points.get(index.trim().parse::<usize>().ok()?).copied());
                found.map_or_else(|| refuse(format!("a triangle's {key} is none of the {} vertices", points.len())), Ok)
            };
            match tag.local_name().into_inner() {
                "object" => (id, points) = (attribute(&tag, "id").unwrap_or_default(), Vec::new()),
                "vertex" => points.push([number("x")?, number("y")?, number("z")?]),
                "triangle" => object.triangles.push([corner("v1")?, corner("v2")?, corner("v3")?]),
                "component" => object.components.push(placed(part, &tag)?),
                "item" => self.build.push(placed(part, &tag)?),
                _ => {}
            }
        }
    }
}

/// Whatever its namespace.
fn attribute(tag: &BytesStart<'_>, key: &str) -> Option<String> {
    tag.attributes()
        .map_while(|it| it.ok())
        .find(|it| it.key.local_name().into_inner() == key)
        .map(|it| it.value.into())
}

fn placed(part: &str, tag: &BytesStart<'_>) -> Result<(Key, Transform)> {
    let part = attribute(tag, "path").map_or(part.into(), |path| path.trim_start_matches('/').to_lowercase());
    let key = (part, attribute(tag, "objectid").unwrap_or_default());
    let Some(text) = attribute(tag, "transform") else { return Ok((key, IDENTITY)) };
    let numbers = text.split_whitespace().map(|word| coordinate(Some(word))).collect::<Result<Vec<f64>>>()?;
    match Transform::try_from(numbers.as_chunks().0) {
        Ok(transform) if numbers.len() == 12 => Ok((key, transform)),
        _ => refuse(format!("expected a transform of 12 numbers, found {}", numbers.len())),
    }
}
