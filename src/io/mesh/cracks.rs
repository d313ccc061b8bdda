//! Closes the seams at which neighbouring facets do not quite share their corners.

use std::collections::{BTreeMap, HashMap};

use manifold_rust::disjoint_sets::DisjointSets;

use super::Repairs;
use super::surface::{MeshEdge, MeshFace, Surface, edge};
use crate::geometry::tree::BoxTree;
use crate::geometry::triangles::Point;
use crate::geometry::vector::{distance, sort_by_number};

/// The widest crack, as a share of the mesh's width.
pub(super) const WIDEST: f64 = 1e-4;
/// A corner moves by at most this share of its shortest open edge, so that the rim of a hole cannot collapse.
const MOST_MOVE: f64 = 0.25;
/// An edge bends by at most this slope to meet a corner.
const MOST_BEND: f64 = 0.05;
/// Only in a heap of loose triangles do more open corners lie about one edge.
const MOST_CANDIDATES: usize = 4096;

/// The corners of the open edges.
struct OpenCorners {
    corners: Vec<u32>,
    /// The length of each one's shortest open edge.
    shortest: Vec<f64>,
    tree: BoxTree,
}

impl OpenCorners {
    fn of(surface: &Surface) -> Self {
        let mut shortest = BTreeMap::new();
        for [a, b] in surface.open_edges().map(|uses| uses[0].edge) {
            let length = distance(&surface.point(a), &surface.point(b));
            for corner in [a, b] {
                shortest.entry(corner).and_modify(|least: &mut f64| *least = least.min(length)).or_insert(length);
            }
        }
        let (corners, shortest): (Vec<u32>, _) = shortest.into_iter().unzip();
        let tree = BoxTree::new(3, corners.len(), 4, |item, axis| [surface.point(corners[item])[axis]; 2]);
        Self { corners, shortest, tree }
    }

    /// At least those within `reach` of the box from `a` to `b`.
    fn near(&self, a: [f64; 3], b: [f64; 3], reach: f64) -> impl Iterator<Item = usize> {
        self.tree.in_box([0, 1, 2].map(|k| [a[k].min(b[k]) - reach, a[k].max(b[k]) + reach])).take(MOST_CANDIDATES)
    }
}

/// Makes one corner of open corners that are within `tolerance` of each other.
pub(super) fn weld(surface: &mut Surface, tolerance: f64, repairs: &mut Repairs) {
    let (rim, alike) = (OpenCorners::of(surface), DisjointSets::new(surface.points.len() as u32));
    let reach = |item: usize| tolerance.min(MOST_MOVE * rim.shortest[item]);
    for (item, &corner) in rim.corners.iter().enumerate() {
        let point = surface.point(corner);
        for other in rim.near(point, point, reach(item)).filter(|other| *other < item) {
            if distance(&point, &surface.point(rim.corners[other])) <= reach(item).min(reach(other)) {
                alike.unite(corner, rim.corners[other]);
            }
        }
    }
    let moved = rim.corners.iter().filter(|corner| alike.find(**corner) != **corner).count();
    if moved > 0 {
        surface.faces.as_flattened_mut().iter_mut().for_each(|corner| *corner = alike.find(*corner));
        surface.tidy(repairs);
        repairs.welded += moved;
    }
}

/// Splits each open edge at the open corners that lie on it, within `tolerance`.
pub(super) fn split_at_junctions(surface: &mut Surface, tolerance: f64, repairs: &mut Repairs) {
    let rim = OpenCorners::of(surface);
    let cuts = surface.open_edges().map(|uses| (uses[0].edge, corners_on(surface, &rim, uses[0].edge, tolerance)));
    let cuts: HashMap<MeshEdge, Vec<u32>> = cuts.filter(|(_, corners)| !corners.is_empty()).collect();
    if !cuts.is_empty() {
        surface.faces = surface.faces.iter().flat_map(|face| pieces(*face, &cuts)).collect();
        surface.tidy(repairs);
        repairs.junctions += cuts.values().map(Vec::len).sum::<usize>();
    }
}

/// In their order along the edge.
fn corners_on(surface: &Surface, rim: &OpenCorners, ends: MeshEdge, tolerance: f64) -> Vec<u32> {
    let [from, to] = ends.map(|corner| surface.point(corner));
    let along = Point::from(to) - Point::from(from);
    let place = |corner: u32| {
        let offset = Point::from(surface.point(corner)) - Point::from(from);
        let share = offset.dot(&along) / along.norm_squared();
        let most = tolerance.min(MOST_BEND * share.min(1.0 - share) * along.norm());
        (!ends.contains(&corner) && (offset - along * share).norm() < most).then_some((share, corner))
    };
    let mut found: Vec<_> = rim.near(from, to, tolerance).filter_map(|item| place(rim.corners[item])).collect();
    sort_by_number(&mut found, |pair| pair.0);
    found.into_iter().map(|(_, corner)| corner).collect()
}

fn pieces(face: MeshFace, cuts: &HashMap<MeshEdge, Vec<u32>>) -> smallvec::SmallVec<[MeshFace; 4]> {
    let mut pieces = smallvec::smallvec![face];
    for [from, to] in [0, 1, 2].map(|k| [face[k], face[(k + 1) % 3]]) {
        let Some(between) = cuts.get(&edge(from, to)) else { continue };
        let apex = |piece: &MeshFace| {
            (0..3).find(|&k| [piece[k], piece[(k + 1) % 3]] == [from, to]).map(|k| piece[(k + 2) % 3])
        };
        let Some((index, apex)) = pieces.iter().enumerate().find_map(|(index, piece)| Some((index, apex(piece)?)))
        else {
            continue;
        };
        let mut chain = [&[from.min(to)], &between[..], &[from.max(to)]].concat();
        if from > to {
            chain.reverse();
        }
        pieces.swap_remove(index);
        pieces.extend(chain.windows(2).map(|pair| [pair[0], pair[1], apex]));
    }
    pieces
}
