//! Cuts away what lies outside the container's other parts, by their true distances.

use super::{Edge, Tile};
use crate::geometry::region::Region;
use crate::geometry::triangles::Point;
use crate::geometry::vector::largest;

/// Pieces near a wall are halved down to this radius, and then cut straight.
const FINEST: f64 = 0.008;

/// A surface that lies in a wall counts as inside.
const SLACK: f64 = 1e-6;

/// Faces and edges that lie within some regions.
#[derive(Debug, Default)]
pub(crate) struct Hull {
    pub faces: Vec<Tile>,
    pub edges: Vec<Edge>,
}

/// The intersection of these regions.
pub(super) struct Inside<'a>(pub Vec<&'a Region>);

impl Inside<'_> {
    /// Positive inside, and at most `cap`.
    pub fn depth(&self, p: &Point, cap: f64) -> f64 {
        self.0.iter().fold(cap, |cap, region| region.depth(&p.as_slice()[..region.dimension], &[], cap)) + SLACK
    }

    /// Adds the part of the face that is inside, and an edge where it was cut. Returns whether it is whole.
    pub fn add_face(&self, face: Tile, body: &mut Hull) -> bool {
        let middle = (face[0] + face[1] + face[2]) / 3.0;
        let radius = largest(face.map(|corner| (corner - middle).norm()));
        let (depth, before) = (self.depth(&middle, radius), body.faces.len());
        let whole = if depth.abs() >= radius {
            depth > 0.0
        } else if radius > FINEST {
            let length = |k: usize| (face[k] - face[(k + 1) % 3]).norm_squared();
            let longest = (0..3).fold(0, |best, k| if length(k) > length(best) { k } else { best });
            let [a, b, c] = [0, 1, 2].map(|step| face[(longest + step) % 3]);
            self.add_face([a, (a + b) / 2.0, c], body) & self.add_face([(a + b) / 2.0, b, c], body)
        } else {
            let (polygon, cut) = clip(&face, |p| self.depth(p, 4.0 * radius));
            body.faces.extend(fan(&polygon));
            body.edges.extend(<[Point; 2]>::try_from(cut).map(|ends| Edge { ends, smooth: None }));
            polygon == face
        };
        if whole {
            body.faces.truncate(before);
            body.faces.push(face);
        }
        whole
    }

    /// Adds the part of the edge that is inside. Returns whether it is whole.
    pub fn add_edge(&self, edge: Edge, body: &mut Hull) -> bool {
        let [a, b] = edge.ends;
        let (middle, radius) = ((a + b) / 2.0, (a - b).norm() / 2.0);
        let (depth, before) = (self.depth(&middle, radius), body.edges.len());
        let whole = if depth.abs() >= radius || radius < FINEST / 32.0 {
            depth > 0.0
        } else {
            self.add_edge(Edge { ends: [a, middle], ..edge }, body)
                & self.add_edge(Edge { ends: [middle, b], ..edge }, body)
        };
        if whole {
            body.edges.truncate(before);
            body.edges.push(edge);
        }
        whole
    }
}

/// The part of a convex polygon where `value` is not negative, and the corners that the cut made.
pub(super) fn clip(polygon: &[Point], value: impl Fn(&Point) -> f64) -> (Vec<Point>, Vec<Point>) {
    let values: Vec<f64> = polygon.iter().map(value).collect();
    let (mut kept, mut cut) = (Vec::new(), Vec::new());
    for here in 0..polygon.len() {
        let next = (here + 1) % polygon.len();
        if values[here] >= 0.0 {
            kept.push(polygon[here]);
        }
        if (values[here] >= 0.0) != (values[next] >= 0.0) {
            let crossing = polygon[here].lerp(&polygon[next], values[here] / (values[here] - values[next]));
            kept.push(crossing);
            cut.push(crossing);
        }
    }
    (kept, cut)
}

pub(super) fn fan(polygon: &[Point]) -> Vec<Tile> {
    (2..polygon.len()).map(|corner| [polygon[0], polygon[corner - 1], polygon[corner]]).collect()
}
