//! Reads binary and ASCII STL.

use crate::error::Result;
use crate::geometry::triangles::has_area;
use crate::io::{Context, limits, refuse, text};
use crate::model::shape::Triangle;

const HEADER_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

pub(super) fn parse(bytes: Vec<u8>) -> Result<Vec<Triangle>> {
    let Some(count) = bytes.get(80..).and_then(|rest| rest.first_chunk()).map(|count| u32::from_le_bytes(*count))
    else {
        return ascii(&text::decode(bytes)?);
    };
    let (size, due) = (bytes.len() as u64, HEADER_BYTES as u64 + TRIANGLE_BYTES as u64 * u64::from(count));
    // The header of a binary file may begin with "solid" too, so the size tells the two apart. Text, even in
    // UTF-16, would announce more triangles than it has room for.
    if size == due || (size > due && count as usize <= limits::TRIANGLES) {
        limits::at_most(count as usize, limits::TRIANGLES, "triangles")?;
        let (body, rest) = (&bytes[HEADER_BYTES..], &bytes[due as usize..]);
        // Some programs never come back to write the count. Others pad the file, or add a line of text.
        let is_uncounted = count == 0 && rest.len() % TRIANGLE_BYTES == 0;
        let count = if is_uncounted { rest.len() / TRIANGLE_BYTES } else { count as usize };
        limits::at_most(count, limits::TRIANGLES, "triangles")?;
        let triangles: Vec<Triangle> = body.chunks_exact(TRIANGLE_BYTES).take(count).map(binary_triangle).collect();
        let next = body.chunks_exact(TRIANGLE_BYTES).nth(count).map(binary_triangle);
        if next.is_some_and(|next| goes_on(&triangles, &next)) {
            return refuse(format!("it announces {count} triangles, but more follow"));
        }
        return Ok(triangles);
    }
    match text::decode(bytes) {
        Ok(text) => ascii(&text),
        Err(_) => refuse(format!("a binary STL file of {count} triangles has {due} bytes, but this one has {size}")),
    }
}

/// Whether the bytes after the last triangle are another one, which they are if it has area and a known corner.
fn goes_on(triangles: &[Triangle], next: &Triangle) -> bool {
    let is_sound = next.as_flattened().iter().all(|x| x.is_finite()) && has_area(next);
    is_sound && triangles.as_flattened().iter().any(|corner| *corner != [0.0; 3] && next.contains(corner))
}

fn binary_triangle(record: &[u8]) -> Triangle {
    let numbers = record.as_chunks().0;
    [1, 2, 3].map(|corner| [0, 1, 2].map(|axis| f32::from_le_bytes(numbers[3 * corner + axis]).into()))
}

fn ascii(text: &str) -> Result<Vec<Triangle>> {
    let (mut triangles, mut corners) = (Vec::new(), Vec::new());
    for (line, number) in text.lines().zip(1..) {
        let mut words = line.split_whitespace();
        let mut read_line = || {
            while let Some(word) = words.next() {
                let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
                if is("solid") || is("endsolid") {
                    break;
                } else if is("vertex") {
                    corners.push([coordinate(words.next())?, coordinate(words.next())?, coordinate(words.next())?]);
                } else if is("endloop") {
                    let Ok(triangle) = Triangle::try_from(corners.as_slice()) else {
                        return refuse(format!("expected a facet of 3 vertices, found {}", corners.len()));
                    };
                    triangles.push(triangle);
                    corners.clear();
                    limits::at_most(triangles.len(), limits::TRIANGLES, "triangles")?;
                }
            }
            Ok(())
        };
        read_line().within(format_args!("line {number}"))?;
    }
    if corners.is_empty() { Ok(triangles) } else { refuse("the file is cut short within its last facet") }
}

pub(super) fn coordinate(word: Option<&str>) -> Result<f64> {
    let word = word.unwrap_or_default();
    // Some programs write the decimal comma of their locale.
    let number = word.parse().or_else(|_| word.replace(',', ".").parse());
    number.or_else(|_| refuse(format!("expected a coordinate, found {}", text::quoted(word))))
}
