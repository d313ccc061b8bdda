//! Arithmetic on single triangles, and on the surfaces that they make.

use nalgebra::Vector3;
use rayon::slice::ParallelSliceMut;
use robust::{Coord, Coord3D, orient2d, orient3d};

use crate::model::shape::Triangle;

/// A point of the facets' own space. Segments lie in the plane z = 0.
pub(crate) type Point = Vector3<f64>;

/// The low and the high end of some points along an axis.
pub(crate) fn span<const D: usize>(points: &[[f64; D]], axis: usize) -> [f64; 2] {
    points.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], p| [low.min(p[axis]), high.max(p[axis])])
}

/// It points outward, and its length is twice the area.
pub(crate) fn normal(triangle: &Triangle) -> Point {
    let [a, b, c] = triangle.map(Point::from);
    (b - a).cross(&(c - a))
}

/// A point as seen from the high end of an axis.
pub(crate) fn shadow(point: [f64; 3], axis: usize) -> [f64; 2] {
    [point[(axis + 1) % 3], point[(axis + 2) % 3]]
}

/// 1 if `p` lies left of the line from `a` to `b`, -1 if right, 0 if on it. It is exact.
pub(crate) fn turn(a: [f64; 2], b: [f64; 2], p: [f64; 2]) -> i32 {
    let [a, b, p] = [a, b, p].map(|[x, y]| Coord { x, y });
    orient2d(a, b, p).partial_cmp(&0.0).map_or(0, |order| order as i32)
}

pub(crate) fn has_area(&[a, b, c]: &Triangle) -> bool {
    (0..3).any(|axis| turn(shadow(a, axis), shadow(b, axis), shadow(c, axis)) != 0)
}

/// What an edge adds to the winding number of `p`, by the ray along x. An end on the ray counts as below it.
pub(crate) fn edge_crossing([a, b]: [[f64; 2]; 2], p: [f64; 2]) -> i32 {
    let rise = i32::from(b[1] > p[1]) - i32::from(a[1] > p[1]);
    if rise != 0 && turn(a, b, p) == rise { rise } else { 0 }
}

/// The box of the ray that [`crossing`] follows.
pub(crate) fn upward_ray([x, y, z]: [f64; 3]) -> [[f64; 2]; 3] {
    [[x, x], [y, y], [z, f64::INFINITY]]
}

/// What a triangle adds to the winding number of `p`, by the ray along z.
pub(crate) fn crossing(triangle: &Triangle, p: [f64; 3]) -> i32 {
    let edge = |k: usize| [k, (k + 1) % 3].map(|corner| shadow(triangle[corner], 2));
    let facing: i32 = (0..3).map(|k| edge_crossing(edge(k), shadow(p, 2))).sum();
    let [a, b, c, p] = [triangle[0], triangle[1], triangle[2], p].map(|[x, y, z]| Coord3D { x, y, z });
    if facing != 0 && orient3d(a, b, c, p) * f64::from(facing) > 0.0 { facing } else { 0 }
}

/// It is negative if the apex lies before the triangle.
pub(crate) fn cone_volume(apex: [f64; 3], triangle: &Triangle) -> f64 {
    let [a, b, c] = triangle.map(|corner| Point::from(corner) - Point::from(apex));
    a.dot(&b.cross(&c)) / 6.0
}

/// Of a closed surface. It is negative if that is wound inward.
pub(crate) fn volume(triangles: &[Triangle]) -> f64 {
    triangles.iter().map(|triangle| cone_volume(triangles[0][0], triangle)).sum()
}

/// The distinct corners, and each triangle as three of their numbers.
pub(crate) fn number_corners(triangles: &[Triangle]) -> (Vec<[f64; 3]>, Vec<[u32; 3]>) {
    let corners = triangles.as_flattened().iter().map(|corner| corner.map(|x| (x + 0.0).to_bits()));
    let mut sorted: Vec<([u64; 3], u32)> = corners.zip(0..).collect();
    sorted.par_sort_unstable_by_key(|corner| corner.0);
    let (mut points, mut faces) = (Vec::new(), vec![[0; 3]; triangles.len()]);
    for alike in sorted.chunk_by(|a, b| a.0 == b.0) {
        alike.iter().for_each(|corner| faces.as_flattened_mut()[corner.1 as usize] = points.len() as u32);
        points.push(alike[0].0.map(f64::from_bits));
    }
    (points, faces)
}
