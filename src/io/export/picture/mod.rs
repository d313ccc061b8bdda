//! What the SVG, the PNG and the HTML report show, in coordinates that put the container within -1 to 1.

pub(super) mod backdrop;
pub(super) mod colors;
pub(super) mod drawing;
pub(super) mod scenery;
mod section;
pub(super) mod surface;
mod trim;

use crate::geometry::triangles::Point;

/// A closed line in the plane z = 0.
pub(super) type Contour = Vec<Point>;

pub(super) type Tile = [Point; 3];

/// Where two faces meet.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub ends: [Point; 2],
    /// The faces' normals where the surface is smooth. Such an edge shows only on the silhouette.
    pub smooth: Option<[Point; 2]>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Sphere {
    pub center: Point,
    pub radius: f64,
}
