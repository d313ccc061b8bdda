//! Triangles that share their corners, with a table of their edges.

use manifold_rust::disjoint_sets::DisjointSets;
use rayon::prelude::*;

use super::Repairs;
use crate::geometry::triangles::{has_area, number_corners};
use crate::geometry::vector::{largest, smallest};
use crate::model::shape::Triangle;

pub(super) type MeshFace = [u32; 3];
/// The lower corner is first.
pub(super) type MeshEdge = [u32; 2];

/// One face's use of an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Side {
    pub edge: MeshEdge,
    /// The face's third corner.
    pub apex: u32,
    pub face: u32,
    /// Whether the face runs from the edge's first corner to its second.
    pub is_forward: bool,
}

pub(super) struct Surface {
    pub points: Vec<[f64; 3]>,
    pub faces: Vec<MeshFace>,
    /// In order. [`Self::tidy`] renews them.
    sides: Vec<Side>,
}

pub(super) fn edge(a: u32, b: u32) -> MeshEdge {
    [a.min(b), a.max(b)]
}

pub(super) fn sides_of(faces: &[MeshFace]) -> Vec<Side> {
    let of_face = |(&[a, b, c], face): (&MeshFace, u32)| {
        [[a, b, c], [b, c, a], [c, a, b]].map(|[a, b, apex]| Side { edge: edge(a, b), apex, face, is_forward: a < b })
    };
    let mut sides: Vec<Side> = faces.iter().zip(0..).flat_map(of_face).collect();
    sides.par_sort_unstable_by_key(|side| {
        (u64::from(side.edge[0]) << 32 | u64::from(side.edge[1]), side.apex, side.face)
    });
    sides
}

/// The uses of each edge.
pub(super) fn by_edge(sides: &[Side]) -> impl Iterator<Item = &[Side]> {
    sides.chunk_by(|a, b| a.edge == b.edge)
}

impl Surface {
    pub fn new(triangles: &[Triangle]) -> Self {
        let (points, faces) = number_corners(triangles);
        Self { points, faces, sides: Vec::new() }
    }

    pub fn point(&self, corner: u32) -> [f64; 3] {
        self.points[corner as usize]
    }

    pub fn triangle(&self, face: MeshFace) -> Triangle {
        face.map(|corner| self.point(corner))
    }

    pub fn edges(&self) -> impl Iterator<Item = &[Side]> {
        by_edge(&self.sides)
    }

    /// The edges at which the surface is not closed.
    pub fn open_edges(&self) -> impl Iterator<Item = &[Side]> {
        self.edges().filter(|uses| uses.len() % 2 == 1)
    }

    /// For a message.
    pub fn place(&self, [a, b]: MeshEdge) -> String {
        format!("the edge from {:?} to {:?}", self.point(a), self.point(b))
    }

    /// The largest coordinate, and the greatest width along an axis.
    pub fn extent(&self) -> (f64, f64) {
        let along = |axis: usize| self.points.iter().map(move |point| point[axis]);
        let widths = (0..3).map(|axis| largest(along(axis)) - smallest(along(axis)));
        (largest(self.points.as_flattened().iter().map(|x| x.abs())), largest(widths))
    }

    /// Drops the faces that have no area, and needless copies.
    pub fn tidy(&mut self, repairs: &mut Repairs) {
        let (count, points) = (self.faces.len(), &self.points);
        self.faces.retain(|face| has_area(&face.map(|corner| points[corner as usize])));
        repairs.degenerate += count - self.faces.len();
        self.sides = sides_of(&self.faces);
        let copies = self.needless_copies();
        if !copies.is_empty() {
            let mut numbers = 0..;
            self.faces.retain(|_| numbers.next().is_some_and(|face| copies.binary_search(&face).is_err()));
            self.sides = sides_of(&self.faces);
            repairs.doubled += copies.len();
        }
    }

    /// In order. Doubled faces that reach an edge where the surface branches are kept: each belongs to another body.
    fn needless_copies(&self) -> Vec<u32> {
        let (clusters, mut copies, mut branching) =
            (DisjointSets::new(self.faces.len() as u32), Vec::new(), Vec::new());
        for uses in self.edges().filter(|uses| uses.windows(2).any(|pair| pair[0].apex == pair[1].apex)) {
            let distinct = || uses.chunk_by(|a, b| a.apex == b.apex);
            let doubled: Vec<u32> =
                distinct().filter(|alike| alike.len() > 1).flatten().map(|side| side.face).collect();
            doubled.iter().for_each(|face| _ = clusters.unite(doubled[0], *face));
            copies.extend(distinct().flat_map(|alike| &alike[1..]).map(|side| side.face));
            branching.extend((distinct().count() > 2).then_some(doubled[0]));
        }
        branching.iter_mut().for_each(|face| *face = clusters.find(*face));
        branching.sort_unstable();
        copies.retain(|face| branching.binary_search(&clusters.find(*face)).is_err());
        copies.sort_unstable();
        copies.dedup();
        copies
    }
}
