//! Walls made of many flat facets: polygons, revolved profiles and meshes.

use std::collections::HashMap;

use rayon::prelude::*;

use super::tree::BoxTree;
use super::triangles::{Point, crossing, normal, number_corners, upward_ray};
use super::vector::{largest, smallest};
use crate::model::shape::Triangle;

/// A segment or a triangle, with the normals that tell inside from outside near each of its features.
#[derive(Debug, Clone)]
pub(crate) struct Facet {
    /// A segment repeats its second corner.
    pub corners: [Point; 3],
    /// Inward normals: of the three corners, of the edge that leaves each corner, and of the face.
    pub normals: [Point; 7],
    /// Rounding may have spoilt those of its corners and edges.
    is_by_a_sliver: bool,
}

const FACE: usize = 6;
/// Of the mesh's size: a triangle of less height has a doubtful normal, and one of less than the second adds no wall.
const SLIVER: f64 = 1e-9;
const HAIRLINE: f64 = 1e-15;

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
    /// The inside lies to the left of each ring. With `skip_axis`, edges on x = 0 are no walls.
    pub fn from_rings(rings: &[Vec<[f64; 2]>], skip_axis: bool) -> Self {
        let key = |p: &Point| [p.x, p.y].map(|x| (x + 0.0).to_bits());
        let (mut at_corner, mut facets) = (HashMap::<_, Point>::new(), Vec::new());
        let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        for (a, b) in edges.filter(|(a, b)| !(skip_axis && a[0] == 0.0 && b[0] == 0.0)) {
            let [a, b] = [a, b].map(|p| Point::new(p[0], p[1], 0.0));
            let face = unit(Point::new(a.y - b.y, b.x - a.x, 0.0));
            for end in [a, b] {
                // On the axis, a wall meets its own mirror image.
                let image = if skip_axis && end.x == 0.0 { mirror(face) } else { Point::zeros() };
                *at_corner.entry(key(&end)).or_default() += face + image;
            }
            facets.push(Facet { corners: [a, b, b], normals: [face; 7], is_by_a_sliver: false });
        }
        for Facet { corners, normals, .. } in &mut facets {
            (0..3).for_each(|k| normals[k] = at_corner[&key(&corners[k])]);
        }
        Self::new(false, facets)
    }

    /// Angle-weighted normals give the right sign at every corner and edge of a solid's boundary, also where that touches
    /// itself (Bærentzen and Aanæs 2005).
    pub fn from_triangles(triangles: &[Triangle]) -> Self {
        let (points, faces) = number_corners(triangles);
        let (mut at_corner, mut is_by_a_sliver) = (vec![Point::zeros(); points.len()], vec![false; points.len()]);
        let (mut facets, mut kept, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for (triangle, face) in triangles.iter().zip(faces.into_iter().map(|face| face.map(|corner| corner as usize))) {
            let (corners, outward) = (triangle.map(Point::from), normal(triangle));
            let sides = [0, 1, 2].map(|k| corners[(k + 1) % 3] - corners[k]);
            let height = outward.norm() / largest(sides.map(|side| side.norm())).max(f64::MIN_POSITIVE);
            face.into_iter().for_each(|corner| is_by_a_sliver[corner] |= height < SLIVER);
            if height > HAIRLINE {
                let inward = -unit(outward);
                for k in 0..3 {
                    at_corner[face[k]] += inward * outward.norm().atan2(-sides[k].dot(&sides[(k + 2) % 3]));
                    let [a, b] = [face[k], face[(k + 1) % 3]].map(|corner| corner as u64);
                    edges.push((a.min(b) << 32 | a.max(b), facets.len(), k));
                }
                facets.push(Facet { corners, normals: [inward; 7], is_by_a_sliver: false });
                kept.push(face);
            }
        }
        for (facet, face) in facets.iter_mut().zip(kept) {
            facet.normals[..3].copy_from_slice(&face.map(|corner| at_corner[corner]));
            facet.is_by_a_sliver = face.iter().any(|corner| is_by_a_sliver[*corner]);
        }
        edges.par_sort_unstable();
        for uses in edges.chunk_by(|a, b| a.0 == b.0) {
            let sum = uses.iter().map(|&(_, facet, _)| facets[facet].normals[FACE]).sum();
            uses.iter().for_each(|&(_, facet, k)| facets[facet].normals[3 + k] = sum);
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
        let row = |row: usize| {
            let mut previous: Option<(Point, f64)> = None;
            let (grid, facets) = (&grid, &*self);
            (0..counts[0]).map(move |place| {
                let middle = grid.middle([place, row % counts[1], row / counts[1]]);
                let bound =
                    previous.map_or(f64::INFINITY, |(point, distance)| distance.abs() + (middle - point).norm());
                previous.insert((middle, facets.nearest_within(&middle, bound).distance)).1
            })
        };
        grid.distances = (0..counts[1] * counts[2]).into_par_iter().flat_map_iter(row).collect();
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
        let mut best = (f64::INFINITY, Point::zeros(), Point::zeros(), false);
        self.tree.visit(p.as_slice(), reach, |index| {
            let (away, feature) = self.away_from(index, p);
            if away.norm_squared() < best.0 {
                let Facet { normals, is_by_a_sliver, .. } = &self.facets[index];
                best = (away.norm_squared(), away, normals[feature], *is_by_a_sliver);
                reach = reach.min(best.0.sqrt());
            }
            reach
        });
        let (squared, away, normal, is_doubtful) = best;
        let distance =
            squared.sqrt().copysign(if is_doubtful { f64::from(self.winding(p)) - 0.5 } else { away.dot(&normal) });
        Offset { distance, direction: if squared > 0.0 { away / distance } else { unit(normal) } }
    }

    fn winding(&self, p: &Point) -> i32 {
        let crossing = |facet: usize| crossing(&self.facets[facet].corners.map(Into::into), (*p).into());
        self.tree.in_box(upward_ray((*p).into())).map(crossing).sum()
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
        let Facet { corners, normals, .. } = &self.facets[index];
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
