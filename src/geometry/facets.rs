//! Walls made of many flat facets: polygons, revolved profiles and meshes.

use std::collections::HashMap;

use nalgebra::Vector3;

use super::tree::BoxTree;
use super::vector::{largest, smallest};
use crate::model::shape::Triangle;

/// A point of the facets' own space. Segments lie in the plane z = 0.
pub(crate) type Point = Vector3<f64>;

/// A segment or a triangle, with the normals that tell inside from outside near each of its features.
#[derive(Debug, Clone)]
pub(crate) struct Facet {
    /// A segment repeats its second corner.
    pub corners: [Point; 3],
    /// Inward normals: of the three corners, of the edge that leaves each corner, and of the face.
    pub normals: [Point; 7],
}

const FACE: usize = 6;

/// Signed distances at the middles of a coarse grid. They let a ball far from the wall skip the tree.
#[derive(Debug, Clone, Default)]
pub(crate) struct Clearance {
    pub low: Point,
    pub cell: f64,
    pub counts: [usize; 3],
    /// The first axis runs fastest.
    pub distances: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Facets {
    /// Whether the facets are triangles rather than segments.
    pub solid: bool,
    pub facets: Vec<Facet>,
    /// Always in three dimensions.
    pub tree: BoxTree,
    pub clearance: Clearance,
}

/// The way from the nearest point of a facet to a point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Offset {
    pub distance: f64,
    /// The gradient of the distance.
    pub direction: Point,
}

impl Facets {
    /// The outline and then the holes, in either winding. With `skip_axis`, edges on x = 0 are no walls.
    pub fn from_rings(rings: &[Vec<[f64; 2]>], skip_axis: bool) -> Self {
        let mut facets = Vec::new();
        for (index, ring) in rings.iter().enumerate() {
            let corner = |k: usize| Point::new(ring[k % ring.len()][0], ring[k % ring.len()][1], 0.0);
            let turn = if (ring_area(ring) > 0.0) == (index == 0) { 1.0 } else { -1.0 };
            let is_wall = |k: usize| !(skip_axis && corner(k).x == 0.0 && corner(k + 1).x == 0.0);
            let normal = |k: usize| {
                let edge = corner(k + 1) - corner(k);
                unit(Point::new(-edge.y, edge.x, 0.0)) * turn
            };
            // On the axis, a wall meets its own mirror image.
            let joint = |own: Point, other: usize| own + if is_wall(other) { normal(other) } else { mirror(own) };
            for k in (0..ring.len()).filter(|&k| is_wall(k)) {
                let face = normal(k);
                let (start, end) = (joint(face, k + ring.len() - 1), joint(face, k + 1));
                let corners = [corner(k), corner(k + 1), corner(k + 1)];
                facets.push(Facet { corners, normals: [start, end, end, face, face, face, face] });
            }
        }
        Self::new(false, facets)
    }

    /// Angle-weighted normals give the right sign at every corner and edge (Bærentzen and Aanæs 2005).
    pub fn from_triangles(triangles: impl Iterator<Item = Triangle>) -> Self {
        let key = |p: &Point| [p.x, p.y, p.z].map(|x| (x + 0.0).to_bits());
        let edge_key = |a: &Point, b: &Point| (key(a).min(key(b)), key(a).max(key(b)));
        let (mut at_corner, mut at_edge) = (HashMap::new(), HashMap::new());
        let mut facets = Vec::new();
        for corners in triangles.map(|triangle| triangle.map(Point::from)) {
            let face = unit((corners[2] - corners[0]).cross(&(corners[1] - corners[0])));
            if face == Point::zeros() {
                continue;
            }
            for k in 0..3 {
                let [here, next, last] = [0, 1, 2].map(|step| corners[(k + step) % 3]);
                *at_corner.entry(key(&here)).or_insert(Point::zeros()) += face * (next - here).angle(&(last - here));
                *at_edge.entry(edge_key(&here, &next)).or_insert(Point::zeros()) += face;
            }
            facets.push(Facet { corners, normals: [face; 7] });
        }
        for Facet { corners, normals } in &mut facets {
            for k in 0..3 {
                normals[k] = at_corner[&key(&corners[k])];
                normals[3 + k] = at_edge[&edge_key(&corners[k], &corners[(k + 1) % 3])];
            }
        }
        Self::new(true, facets)
    }

    fn new(solid: bool, facets: Vec<Facet>) -> Self {
        let tree = BoxTree::new(3, facets.len(), 4, |facet, axis| {
            let ends = facets[facet].corners.map(|corner| corner[axis]);
            [smallest(ends), largest(ends)]
        });
        let mut result = Self { solid, facets, tree, clearance: Clearance::default() };
        result.measure_clearance();
        result
    }

    fn measure_clearance(&mut self) {
        let [low, high] = self.bounds();
        let cells = (4 * self.facets.len()).clamp(256, 16_384) as f64;
        let cell = (high - low).max() / cells.powf(if self.solid { 1.0 / 3.0 } else { 0.5 });
        let counts = [0, 1, 2].map(|axis| (((high[axis] - low[axis]) / cell).ceil() as usize).max(1));
        let low = Point::new(low.x, low.y, if self.solid { low.z } else { -cell / 2.0 });
        let mut grid = Clearance { low, cell, counts, distances: Vec::new() };
        let mut previous: Option<(Point, f64)> = None;
        for index in 0..counts.iter().product() {
            let middle = grid.middle([index % counts[0], index / counts[0] % counts[1], index / counts[0] / counts[1]]);
            let bound = previous.map_or(f64::INFINITY, |(point, distance)| distance.abs() + (middle - point).norm());
            let distance = self.nearest_within(&middle, bound).distance;
            grid.distances.push(distance);
            previous = Some((middle, distance));
        }
        self.clearance = grid;
    }

    /// The low and the high corner of the bounding box.
    pub fn bounds(&self) -> [Point; 2] {
        [0, 3].map(|at| self.tree.bounds.get(at..at + 3).map_or(Point::zeros(), Point::from_row_slice))
    }

    /// A least and a greatest value of the signed distance at `p`.
    pub fn bracket(&self, p: &Point) -> [f64; 2] {
        let grid = &self.clearance;
        let at = [0, 1, 2].map(|k| (((p[k] - grid.low[k]) / grid.cell) as usize).min(grid.counts[k] - 1));
        let known = grid.distances[at[0] + grid.counts[0] * (at[1] + grid.counts[1] * at[2])];
        let away = (p - grid.middle(at)).norm();
        [known - away, known + away]
    }

    /// The signed distance to the whole wall, positive inside.
    pub fn nearest(&self, p: &Point) -> Offset {
        let [least, greatest] = self.bracket(p);
        self.nearest_within(p, greatest.max(-least))
    }

    fn nearest_within(&self, p: &Point, bound: f64) -> Offset {
        let mut reach = bound * (1.0 + 1e-6) + 1e-9;
        let mut best = (f64::INFINITY, Point::zeros(), Point::zeros());
        self.tree.visit(p.as_slice(), reach, |index| {
            let (away, feature) = self.away_from(index, p);
            if away.norm_squared() < best.0 {
                best = (away.norm_squared(), away, self.facets[index].normals[feature]);
                reach = reach.min(best.0.sqrt());
            }
            reach
        });
        let (squared, away, normal) = best;
        let distance = squared.sqrt().copysign(away.dot(&normal));
        Offset { distance, direction: if squared > 0.0 { away / distance } else { unit(normal) } }
    }

    /// The unsigned distance to one facet.
    #[inline]
    pub fn offset(&self, index: usize, p: &Point) -> Offset {
        let away = self.away_from(index, p).0;
        let distance = away.norm();
        let direction = if distance > 0.0 { away * (1.0 / distance) } else { self.facets[index].normals[FACE] };
        Offset { distance, direction }
    }

    /// The vector from the facet's nearest point to `p`, and the feature on which that point lies.
    #[inline]
    fn away_from(&self, index: usize, p: &Point) -> (Point, usize) {
        let Facet { corners, normals } = &self.facets[index];
        let from_edge = |k: usize| {
            let (edge, from) = (corners[(k + 1) % 3] - corners[k], p - corners[k]);
            let (along, length) = (from.dot(&edge), edge.norm_squared());
            if along <= 0.0 {
                (from, k)
            } else if along >= length {
                (from - edge, (k + 1) % 3)
            } else {
                (from - edge * (along / length), 3 + k)
            }
        };
        if !self.solid {
            return from_edge(0);
        }
        let face = normals[FACE];
        let beyond = |&k: &usize| (corners[(k + 1) % 3] - corners[k]).cross(&(p - corners[k])).dot(&face) > 0.0;
        let edges = (0..3).filter(beyond).map(from_edge);
        edges
            .min_by(|a, b| a.0.norm_squared().total_cmp(&b.0.norm_squared()))
            .unwrap_or_else(|| (face * (p - corners[0]).dot(&face), FACE))
    }
}

impl Clearance {
    fn middle(&self, at: [usize; 3]) -> Point {
        self.low + Point::from(at.map(|k| k as f64 + 0.5)) * self.cell
    }
}

/// The area of a ring, positive if it runs counterclockwise.
pub(crate) fn ring_area(ring: &[[f64; 2]]) -> f64 {
    let from_first = |p: &[f64; 2]| [p[0] - ring[0][0], p[1] - ring[0][1]];
    let fan = ring.windows(2).map(|pair| (from_first(&pair[0]), from_first(&pair[1])));
    fan.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0
}

fn unit(v: Point) -> Point {
    v.try_normalize(0.0).unwrap_or_default()
}

fn mirror(v: Point) -> Point {
    Point::new(-v.x, v.y, v.z)
}
