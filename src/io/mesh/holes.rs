//! Caps the holes that are flat. Any other could be closed in many ways.

use std::collections::{BTreeMap, HashMap};

use manifold_rust::linalg::Vec2;

use super::Repairs;
use super::solid::guarded;
use super::surface::{Surface, edge};
use crate::error::Result;
use crate::geometry::facets::ring_area;
use crate::geometry::tree::BoxTree;
use crate::geometry::triangles::{Point, shadow, span};
use crate::geometry::vector::{largest, sort_by_number};
use crate::io::refuse;

/// A flat rim strays from its plane by at most this share of its size.
const FLAT: f64 = 1e-4;

struct Rim {
    corners: Vec<u32>,
    points: Vec<[f64; 3]>,
    /// Its length is twice the area.
    normal: Point,
    /// How far from its plane a point may lie.
    slack: f64,
}

/// Returns whether there were any. Coordinates are good to `rounding`.
pub(super) fn cap(surface: &mut Surface, rounding: f64, repairs: &mut Repairs) -> Result<bool> {
    let mut rims: Vec<Rim> = loops(surface).into_iter().map(|corners| Rim::new(surface, corners, rounding)).collect();
    if let Some(Rim { corners, .. }) = rims.iter().find(|rim| !rim.has_in_plane(rim)) {
        let place = surface.place(edge(corners[0], corners[1]));
        return refuse(format!("the mesh is open: a hole of {} edges, which is not flat, has {place}", corners.len()));
    }
    // The open end of a pipe is one hole with two rims. Each cap lists its outer rim first.
    sort_by_number(&mut rims, |rim| -rim.normal.norm());
    let widened = |rim: &Rim, [low, high]: [f64; 2]| [low - rim.slack, high + rim.slack];
    let tree = BoxTree::new(3, rims.len(), 2, |rim, axis| widened(&rims[rim], span(&rims[rim].points, axis)));
    let mut caps: BTreeMap<usize, Vec<&Rim>> = BTreeMap::new();
    for (index, rim) in rims.iter().enumerate() {
        let around =
            tree.in_box(rim.points[0].map(|x| [x, x])).filter(|&other| other < index && rims[other].surrounds(rim));
        let outer = around.max().filter(|other| caps.contains_key(other));
        caps.entry(outer.unwrap_or(index)).or_default().push(rim);
    }
    for rims in caps.values() {
        let corners: Vec<u32> = rims.iter().flat_map(|rim| &rim.corners).copied().collect();
        let faces = triangulate(&rims.iter().map(|rim| &rim.points[..]).collect::<Vec<_>>())?;
        surface.faces.extend(faces.into_iter().map(|face| face.map(|place| corners[place])));
    }
    repairs.holes += caps.len();
    Ok(!caps.is_empty())
}

/// The rims of the holes, each against the direction of its first face. A loop where the surface only branches is none.
fn loops(surface: &Surface) -> Vec<Vec<u32>> {
    let open: Vec<_> = surface.open_edges().collect();
    let (mut at_corner, mut is_used) = (HashMap::<u32, Vec<usize>>::new(), vec![false; open.len()]);
    for (index, uses) in open.iter().enumerate() {
        uses[0].edge.into_iter().for_each(|corner| at_corner.entry(corner).or_default().push(index));
    }
    let mut loops = Vec::new();
    for first in 0..open.len() {
        // Each corner of the path, with the edge that led to it. A loop is cut off wherever the path meets itself.
        let mut path = vec![(open[first][0].edge[0], first)];
        let mut places = HashMap::from([(path[0].0, 0)]);
        while let Some(&(here, _)) = path.last()
            && let Some(next) = std::iter::from_fn(|| at_corner.get_mut(&here)?.pop()).find(|edge| !is_used[*edge])
        {
            is_used[next] = true;
            let there = open[next][0].edge[usize::from(open[next][0].edge[0] == here)];
            path.push((there, next));
            let place = *places.entry(there).or_insert(path.len() - 1);
            if place + 1 < path.len() {
                let mut closed = path.split_off(place + 1);
                closed.iter().filter(|step| step.0 != there).for_each(|step| _ = places.remove(&step.0));
                let side = open[closed[0].1][0];
                if side.is_forward == (side.edge[1] == closed[0].0) {
                    closed.reverse();
                }
                let is_hole = closed.iter().any(|step| open[step.1].len() == 1);
                loops.extend(is_hole.then(|| closed.iter().map(|step| step.0).collect()));
            }
        }
    }
    loops
}

impl Rim {
    fn new(surface: &Surface, corners: Vec<u32>, rounding: f64) -> Self {
        let points: Vec<_> = corners.iter().map(|corner| surface.point(*corner)).collect();
        let size = largest((0..3).map(|axis| span(&points, axis)).map(|[low, high]| high - low));
        Self { corners, normal: normal(&points), points, slack: FLAT * size + rounding }
    }

    fn has_in_plane(&self, other: &Self) -> bool {
        let height = |point: &[f64; 3]| self.normal.dot(&(Point::from(*point) - Point::from(self.points[0])));
        other.points.iter().all(|point| height(point).abs() <= self.slack * self.normal.norm())
    }

    fn surrounds(&self, other: &Self) -> bool {
        let flat = |point: &[f64; 3]| shadow(*point, self.normal.iamax());
        let encloses = |[x, y]: [f64; 2]| {
            let edges = self.points.iter().map(flat).zip(self.points.iter().cycle().skip(1).map(flat));
            let crossed = edges
                .filter(|(a, b)| (a[1] > y) != (b[1] > y) && x < a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]));
            crossed.count() % 2 == 1
        };
        let apart = other.points.iter().find(|point| !self.points.contains(point));
        self.has_in_plane(other) && apart.is_some_and(|point| encloses(flat(point)))
    }
}

/// Newell's normal of a ring.
fn normal(ring: &[[f64; 3]]) -> Point {
    let from_first = |point: &[f64; 3]| Point::from(*point) - Point::from(ring[0]);
    ring.windows(2).map(|pair| from_first(&pair[0]).cross(&from_first(&pair[1]))).sum()
}

/// Fills the first ring around the others, with triangles that are wound as it is. Corners count through all the rings.
pub(super) fn triangulate(rings: &[&[[f64; 3]]]) -> Result<Vec<[usize; 3]>> {
    if let [[_, _, _]] = rings {
        return Ok(vec![[0, 1, 2]]);
    }
    let (normal, origin) = (normal(rings[0]), Point::from(rings[0][0]));
    let (axis, mut numbers, mut polygons) = (normal.iamax(), Vec::new(), Vec::new());
    for (index, ring) in rings.iter().enumerate() {
        let flat = |point: &[f64; 3]| shadow((Point::from(*point) - origin).into(), axis);
        let flat: Vec<[f64; 2]> = ring.iter().map(flat).map(|[x, y]| [x * normal[axis].signum(), y]).collect();
        let mut order: Vec<usize> = (0..ring.len()).collect();
        if index > 0 && ring_area(&flat) > 0.0 {
            order.reverse();
        }
        polygons.push(order.iter().map(|&k| Vec2::new(flat[k][0], flat[k][1])).collect());
        let first = numbers.len();
        numbers.extend(order.into_iter().map(|k| first + k));
    }
    let faces = guarded(|| Some(manifold_rust::polygon::triangulate(&polygons, -1.0, false)), "filled", rings[0][0])?;
    Ok(faces.into_iter().map(|face| [face.x, face.y, face.z].map(|place| numbers[place as usize])).collect())
}
