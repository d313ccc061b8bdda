//! Reads binary and ASCII STL, and checks that the triangles enclose a solid.

use nalgebra::Vector3;
use rayon::slice::ParallelSliceMut;

use super::limits::{self, LARGEST_LENGTH};
use super::{Context, refuse, text};
use crate::error::Result;
use crate::model::shape::Triangle;

const HEADER_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

pub(crate) fn parse(bytes: Vec<u8>) -> Result<Vec<Triangle>> {
    let stated = bytes.get(80..).and_then(|rest| rest.first_chunk()).map(|count| u32::from_le_bytes(*count) as usize);
    let size = bytes.len();
    // The header of a binary file may begin with "solid" too, so only the size tells the two apart.
    if let Some(count) =
        stated.filter(|count| size as u64 == HEADER_BYTES as u64 + TRIANGLE_BYTES as u64 * *count as u64)
    {
        limits::at_most(count, limits::TRIANGLES, "triangles")?;
        return Ok(bytes[HEADER_BYTES..].chunks_exact(TRIANGLE_BYTES).map(binary_triangle).collect());
    }
    match (text::decode(bytes), stated) {
        (Ok(text), _) => ascii(&text),
        (Err(_), Some(count)) => refuse(format!(
            "a binary STL file of {count} triangles has {} bytes, but this one has {size}",
            HEADER_BYTES as u64 + TRIANGLE_BYTES as u64 * count as u64
        )),
        (Err(error), None) => Err(error),
    }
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

fn coordinate(word: Option<&str>) -> Result<f64> {
    let word = word.unwrap_or_default();
    // Some programs write the decimal comma of their locale.
    let number = word.parse().or_else(|_| word.replace(',', ".").parse());
    number.or_else(|_| refuse(format!("expected a coordinate, found {}", text::quoted(word))))
}

/// The triangles of a closed surface, turned so that their corners run counterclockwise seen from outside.
pub(crate) fn closed_surface(mut triangles: Vec<Triangle>) -> Result<Vec<Triangle>> {
    let in_range = |triangle: &Triangle| triangle.as_flattened().iter().all(|x| x.abs() <= LARGEST_LENGTH);
    if let Some(index) = triangles.iter().position(|triangle| !in_range(triangle)) {
        return refuse(format!("triangle {}: expected finite coordinates within ±{LARGEST_LENGTH:e}", index + 1));
    }
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    if triangles.is_empty() {
        return refuse("expected an STL surface, found no triangles");
    }
    check_edges(&triangles)?;
    let apex = Vector3::from(triangles[0][0]);
    let cones = triangles.iter().map(|triangle| triangle.map(|corner| Vector3::from(corner) - apex));
    let (volume, scale) = cones.fold((0.0, 0.0), |(volume, scale), [a, b, c]| {
        (volume + a.dot(&b.cross(&c)), scale + a.norm() * (b - a).cross(&(c - a)).norm())
    });
    if f64::abs(volume) <= 1e-12 * scale {
        return refuse("the mesh encloses no volume");
    }
    if volume < 0.0 {
        triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    Ok(triangles)
}

/// Each edge must be in two triangles, once in each direction.
fn check_edges(triangles: &[Triangle]) -> Result<()> {
    let corners = triangles.as_flattened();
    let mut sorted: Vec<([u64; 3], usize)> = corners.iter().map(|p| p.map(|x| (x + 0.0).to_bits())).zip(0..).collect();
    sorted.par_sort_unstable();
    let mut first_alike = vec![0; corners.len()];
    for alike in sorted.chunk_by(|a, b| a.0 == b.0) {
        alike.iter().for_each(|corner| first_alike[corner.1] = alike[0].1);
    }
    let ends = first_alike.chunks_exact(3).flat_map(|t| [(t[0], t[1]), (t[1], t[2]), (t[2], t[0])]);
    let mut edges: Vec<([usize; 2], bool)> = ends.map(|(a, b)| ([a.min(b), a.max(b)], a < b)).collect();
    edges.par_sort_unstable();
    for uses in edges.chunk_by(|a, b| a.0 == b.0) {
        let (fault, how) = match uses {
            [a, b] if a.1 != b.1 => continue,
            [_, _] => ("the mesh's triangles face both ways", "runs the same way in both its triangles".into()),
            [_] => ("the mesh is open", "is in only one triangle".into()),
            _ => ("the mesh branches", format!("is in {} triangles", uses.len())),
        };
        let [a, b] = uses[0].0.map(|corner| corners[corner]);
        return refuse(format!("{fault}: the edge from {a:?} to {b:?} {how}"));
    }
    Ok(())
}
