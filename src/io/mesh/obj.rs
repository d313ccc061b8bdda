//! Reads Wavefront OBJ. Only the vertices and the faces count.

use super::holes::triangulate;
use super::stl::coordinate;
use crate::error::Result;
use crate::io::{Context, limits, refuse, text::quoted};
use crate::model::shape::Triangle;

pub(super) fn parse(text: &str) -> Result<Vec<Triangle>> {
    let (mut points, mut triangles, mut statement) = (Vec::new(), Vec::new(), String::new());
    for (line, number) in text.lines().zip(1..) {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        statement += line.trim_end_matches('\\');
        // A backslash joins lines, but the name of a Windows folder may end in one too.
        if line.ends_with('\\') && matches!(statement.split_whitespace().next(), Some("v" | "f")) {
            statement.push(' ');
            continue;
        }
        read(&statement, &mut points, &mut triangles).within(format_args!("line {number}"))?;
        statement.clear();
    }
    if statement.is_empty() { Ok(triangles) } else { refuse("the file is cut short within its last line") }
}

fn read(statement: &str, points: &mut Vec<[f64; 3]>, triangles: &mut Vec<Triangle>) -> Result<()> {
    let mut words = statement.split_whitespace();
    match words.next() {
        Some("v") => {
            let point = [coordinate(words.next())?, coordinate(words.next())?, coordinate(words.next())?];
            if !point.iter().all(|x| x.abs() <= limits::LARGEST_LENGTH) {
                return refuse(format!("expected finite coordinates within ±{:e}", limits::LARGEST_LENGTH));
            }
            points.push(point);
            limits::at_most(points.len(), 3 * limits::TRIANGLES, "vertices")
        }
        Some("f") => {
            let count = words.clone().count();
            if count < 3 {
                return refuse(format!("expected a face of at least 3 vertices, found {count}"));
            }
            limits::at_most(count, limits::CORNERS, "corners")?;
            limits::at_most(triangles.len() + count - 2, limits::TRIANGLES, "triangles")?;
            let corners = words.map(|word| corner(word, points)).collect::<Result<Vec<_>>>()?;
            triangles.extend(triangulate(&[&corners])?.into_iter().map(|face| face.map(|place| corners[place])));
            Ok(())
        }
        Some("surf") => refuse("expected flat faces, found a free-form surface; export the part as a mesh"),
        _ => Ok(()),
    }
}

/// Vertices count from 1, or back from the latest. What follows a slash is for textures and shading.
fn corner(word: &str, points: &[[f64; 3]]) -> Result<[f64; 3]> {
    let number = word.split('/').next().and_then(|number| number.parse::<isize>().ok());
    let index = number.and_then(|number| (if number < 0 { points.len() + 1 } else { 0 }).checked_add_signed(number));
    let point = index.and_then(|index| points.get(index.checked_sub(1)?).copied());
    point.map_or_else(
        || refuse(format!("expected one of the {} vertices so far, found {}", points.len(), quoted(word))),
        Ok,
    )
}
