//! Mends the rings of a polygon, and checks with exact predicates that they bound one area.
//!
//! Rings may touch. Edges that run back on each other bound nothing and are dropped, as those of a spike, or of a cut that
//! leads to a hole.

use std::collections::HashMap;

use crate::geometry::facets::ring_area;
use crate::geometry::tree::BoxTree;
use crate::geometry::triangles::{edge_crossing, span, turn};
use crate::geometry::vector::{largest, sort_by_number};

type Corner = [f64; 2];
pub(super) type Ring = Vec<Corner>;

/// What is wrong with one of the given rings.
pub(super) struct Flaw {
    pub ring: usize,
    pub why: String,
}

pub(super) struct Outline {
    /// The inside lies to the left of each.
    pub rings: Vec<Ring>,
    /// A corner of an edge that was dropped.
    pub dropped: Option<Corner>,
}

#[derive(Clone, Copy)]
struct RingEdge {
    ring: usize,
    ends: [Corner; 2],
}

fn key(corner: Corner) -> [u64; 2] {
    corner.map(|x| (x + 0.0).to_bits())
}

/// Takes the outline and then the holes, in either winding.
pub(super) fn mend(mut rings: Vec<Ring>) -> Result<Outline, Flaw> {
    for (index, ring) in rings.iter_mut().enumerate() {
        if (ring_area(ring) < 0.0) == (index == 0) {
            ring.reverse();
        }
    }
    let (edges, dropped) = without_folds(cut_at_corners(&rings))?;
    if edges.is_empty() {
        return Err(Flaw { ring: 0, why: "encloses no area".into() });
    }
    let tree = BoxTree::new(2, edges.len(), 4, |edge, axis| span(&edges[edge].ends, axis));
    check_crossings(&edges, &tree)?;
    let mut leaving = HashMap::<_, Vec<usize>>::new();
    (0..edges.len()).rev().for_each(|edge| leaving.entry(key(edges[edge].ends[0])).or_default().push(edge));
    // The winding number beside a ring can change only where rings touch.
    let mut doubtful: Vec<usize> = leaving.values().filter(|edges| edges.len() > 1).flatten().copied().collect();
    let mut rings = Vec::new();
    for first in &edges {
        let mut here = first.ends[0];
        let step = || leaving.get_mut(&key(here))?.pop().inspect(|edge| here = edges[*edge].ends[1]);
        let ring: Vec<usize> = std::iter::from_fn(step).collect();
        doubtful.extend(ring.first());
        rings.extend((!ring.is_empty()).then(|| ring.iter().map(|edge| edges[*edge].ends[0]).collect()));
    }
    doubtful.sort_unstable();
    doubtful.into_iter().try_for_each(|edge| check_side(&edges, &tree, edge))?;
    Ok(Outline { rings, dropped })
}

/// The edges, each cut at the corners that lie on it to within the rounding of their coordinates.
fn cut_at_corners(rings: &[Ring]) -> Vec<RingEdge> {
    let corners = rings.concat();
    let slack = 4.0 * f64::EPSILON * largest(corners.as_flattened().iter().map(|x| x.abs()));
    let tree = BoxTree::new(2, corners.len(), 4, |corner, axis| [corners[corner][axis]; 2]);
    let mut edges = Vec::new();
    for (ring, own) in rings.iter().enumerate() {
        for (&a, &b) in own.iter().zip(own.iter().cycle().skip(1)) {
            let length = (b[0] - a[0]).hypot(b[1] - a[1]);
            let way = [0, 1].map(|axis| (b[axis] - a[axis]) / length);
            let place = |p: Corner| {
                let [x, y] = [p[0] - a[0], p[1] - a[1]];
                let (along, across) = (x * way[0] + y * way[1], y * way[0] - x * way[1]);
                (along > 0.0 && along < length && p != b && across.abs() <= slack).then_some((along, p))
            };
            let near =
                tree.in_box([0, 1].map(|axis| span(&[a, b], axis)).map(|[low, high]| [low - slack, high + slack]));
            let mut stops: Vec<_> =
                near.filter_map(|corner| place(corners[corner])).chain([(0.0, a), (length, b)]).collect();
            sort_by_number(&mut stops, |stop| stop.0);
            stops.dedup_by_key(|stop| stop.1);
            edges.extend(stops.windows(2).map(|pair| RingEdge { ring, ends: [pair[0].1, pair[1].1] }));
        }
    }
    edges
}

fn without_folds(mut edges: Vec<RingEdge>) -> Result<(Vec<RingEdge>, Option<Corner>), Flaw> {
    let mut surplus = HashMap::<_, i32>::new();
    for [a, b] in edges.iter().map(|edge| edge.ends.map(key)) {
        *surplus.entry([a, b]).or_default() += 1;
        *surplus.entry([b, a]).or_default() -= 1;
    }
    if let Some(&RingEdge { ring, ends: [a, b] }) = edges.iter().find(|edge| surplus[&edge.ends.map(key)] > 1) {
        return Err(Flaw { ring, why: format!("runs twice along the edge from {a:?} to {b:?}") });
    }
    let mut dropped = None;
    edges.retain(|edge| {
        let is_kept = surplus.insert(edge.ends.map(key), 0) == Some(1);
        dropped = dropped.or((!is_kept).then_some(edge.ends[1]));
        is_kept
    });
    Ok((edges, dropped))
}

fn check_crossings(edges: &[RingEdge], tree: &BoxTree) -> Result<(), Flaw> {
    let straddles = |[a, b]: [Corner; 2], [p, q]: [Corner; 2]| turn(a, b, p) * turn(a, b, q) < 0;
    for (index, edge) in edges.iter().enumerate() {
        let mut earlier = tree
            .in_box([0, 1].map(|axis| span(&edge.ends, axis)))
            .filter(|other| *other < index)
            .map(|other| edges[other]);
        if let Some(other) = earlier.find(|other| straddles(edge.ends, other.ends) && straddles(other.ends, edge.ends))
        {
            let whom = match other.ring {
                ring if ring == edge.ring => "itself".into(),
                0 => "the outline".into(),
                ring => format!("holes[{}]", ring - 1),
            };
            let ([a, b], [c, d]) = (edge.ends, other.ends);
            let why = format!("crosses {whom}: the edge from {a:?} to {b:?} meets that from {c:?} to {d:?}");
            return Err(Flaw { ring: edge.ring, why });
        }
    }
    Ok(())
}

/// The winding number must be 1 to the left of an edge.
fn check_side(edges: &[RingEdge], tree: &BoxTree, index: usize) -> Result<(), Flaw> {
    let RingEdge { ring, ends: [a, b] } = edges[index];
    let middle = [0, 1].map(|axis| a[axis].midpoint(b[axis]));
    let others = tree.in_box([[middle[0], f64::INFINITY], [middle[1]; 2]]).filter(|other| *other != index);
    let winding: i32 = others.map(|other| edge_crossing(edges[other].ends, middle)).sum();
    // That is the number just beyond the edge along x, or just above a level one.
    let is_left = if a[1] == b[1] { b[0] > a[0] } else { b[1] < a[1] };
    if winding == i32::from(is_left) {
        return Ok(());
    }
    let fault = if ring == 0 { "crosses itself or a hole" } else { "lies outside the outline or inside another hole" };
    Err(Flaw { ring, why: format!("{fault}, at the edge from {a:?} to {b:?}") })
}
