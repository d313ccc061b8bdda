//! Whether triangles meet in more than the corners and the edge that they share. Every sign is exact.

use manifold_rust::linalg::Vec3;
use manifold_rust::robust::tri_tri::{TriTriIsect, tri_tri_intersect};
use robust::{Coord3D, orient3d};

use crate::geometry::triangles::{normal, shadow, turn};
use crate::model::shape::Triangle;

/// For triangles of different bodies.
pub(super) fn meet(a: &Triangle, b: &Triangle) -> bool {
    if lies_beside(a, b) || lies_beside(b, a) {
        return false;
    }
    let shared = a.iter().filter(|corner| b.contains(corner)).count();
    let [a, b] = [a, b].map(|triangle| triangle.map(|[x, y, z]| Vec3::new(x, y, z)));
    match tri_tri_intersect(a, b) {
        TriTriIsect::None => false,
        TriTriIsect::Point(_) => shared == 0,
        TriTriIsect::Segment(..) => shared < 2,
        TriTriIsect::Coplanar { .. } => true,
    }
}

/// For triangles of one body. Nearly all are neighbours on a smooth surface, whose shadows tell them apart.
pub(super) fn overlap(a: &Triangle, b: &Triangle) -> bool {
    let axis = normal(a).iamax();
    let [flat_a, flat_b] = [a, b].map(|triangle| triangle.map(|corner| shadow(corner, axis)));
    !(is_fenced_off(flat_a, flat_b) || is_fenced_off(flat_b, flat_a)) && meet(a, b)
}

/// Whether an edge of `own` has all of `other` on it or beyond it.
fn is_fenced_off(own: [[f64; 2]; 3], other: [[f64; 2]; 3]) -> bool {
    let inward = turn(own[0], own[1], own[2]);
    let fences = |[a, b]: [[f64; 2]; 2]| other.iter().all(|&p| p == a || p == b || turn(a, b, p) != inward);
    inward != 0 && (0..3).any(|k| fences([own[k], own[(k + 1) % 3]]))
}

/// Whether the corners of `other` that are its own all lie on one side of the plane of `own`.
fn lies_beside(own: &Triangle, other: &Triangle) -> bool {
    let place = |[x, y, z]: [f64; 3]| Coord3D { x, y, z };
    let [a, b, c] = own.map(place);
    let mut heights = other.iter().filter(|corner| !own.contains(corner)).map(|p| orient3d(a, b, c, place(*p)));
    heights
        .next()
        .is_some_and(|first| first != 0.0 && heights.all(|height| height != 0.0 && (height > 0.0) == (first > 0.0)))
}
