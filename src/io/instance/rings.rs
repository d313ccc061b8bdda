//! Reads polygons and profiles, and checks with exact predicates that they are simple.

use robust::{Coord, orient2d};

use crate::error::Result;
use crate::geometry::tree::BoxTree;
use crate::io::{Context, limits, node::Node};

type Corner = [f64; 2];
type Ring = Vec<Corner>;

/// The outline, then the holes.
pub(super) fn polygon(shape: &Node) -> Result<Vec<Ring>> {
    let mut nodes = vec![shape.need("outline")?];
    nodes.extend(
        shape
            .optional("holes", |holes| holes.list("holes", limits::CORNERS, |hole| Ok(hole.clone())))?
            .unwrap_or_default(),
    );
    let rings = nodes.iter().map(ring).collect::<Result<Vec<_>>>()?;
    limits::at_most(rings.iter().map(Vec::len).sum(), limits::CORNERS, "corners").within(shape)?;
    check_simple(&rings, &nodes)?;
    check_holes(&rings, &nodes)?;
    Ok(rings)
}

pub(super) fn profile(node: &Node) -> Result<Ring> {
    let profile = ring(node)?;
    if let Some(corner) = profile.iter().find(|corner| corner[0] < 0.0) {
        return node.refuse(format!("expected distances from the axis of at least 0, found the corner {corner:?}"));
    }
    check_simple(std::slice::from_ref(&profile), std::slice::from_ref(node))?;
    Ok(profile)
}

fn ring(node: &Node) -> Result<Ring> {
    let mut ring = node.list("corners", limits::CORNERS, |corner| corner.point(2).map(|p| [p[0], p[1]]))?;
    ring.dedup();
    if ring.first() == ring.last() {
        ring.pop();
    }
    if ring.len() < 3 { node.refuse("expected at least 3 different corners") } else { Ok(ring) }
}

struct Edge {
    ring: usize,
    index: usize,
    ends: [Corner; 2],
}

fn check_simple(rings: &[Ring], nodes: &[Node]) -> Result<()> {
    let edge = |ring: usize, index: usize| Edge { ring, index, ends: ends(&rings[ring], index) };
    let edges: Vec<Edge> =
        (0..rings.len()).flat_map(|ring| (0..rings[ring].len()).map(move |k| edge(ring, k))).collect();
    let tree = BoxTree::new(2, edges.len(), 4, |edge, axis| span(&edges[edge].ends, axis));
    for (number, edge) in edges.iter().enumerate() {
        let mut met = None;
        visit_box(&tree, [0, 1].map(|axis| span(&edge.ends, axis)), |other| {
            if other < number && collide(&edges[other], edge, rings[edge.ring].len()) {
                met = Some(&edges[other]);
            }
        });
        if let Some(Edge { ring, ends: [a, b], .. }) = met {
            let whom = if *ring == edge.ring { "itself".into() } else { nodes[*ring].to_string() };
            let [c, d] = edge.ends;
            let why = format!("crosses or touches {whom}: the edge from {c:?} to {d:?} meets that from {a:?} to {b:?}");
            return nodes[edge.ring].refuse(why);
        }
    }
    Ok(())
}

/// No rings cross, so one corner tells where a whole hole lies.
fn check_holes(rings: &[Ring], nodes: &[Node]) -> Result<()> {
    let tree = BoxTree::new(2, rings.len(), 1, |ring, axis| span(&rings[ring], axis));
    for hole in 1..rings.len() {
        let (corner, mut around) = (rings[hole][0], Vec::new());
        visit_box(&tree, corner.map(|x| [x, x]), |ring| {
            around.extend((ring != hole && encloses(&rings[ring], corner)).then_some(ring));
        });
        match around.iter().max() {
            None => return nodes[hole].refuse("lies outside the outline"),
            Some(0) => {}
            Some(&other) => return nodes[hole].refuse(format!("lies inside {}", nodes[other])),
        }
    }
    Ok(())
}

fn visit_box(tree: &BoxTree, spans: [[f64; 2]; 2], mut visit: impl FnMut(usize)) {
    let mut index = 0;
    while let Some(node) = tree.nodes.get(index) {
        let bounds = &tree.bounds[4 * index..];
        if (0..2).all(|axis| bounds[axis] <= spans[axis][1] && spans[axis][0] <= bounds[2 + axis]) {
            tree.items[node.first as usize..][..node.count as usize].iter().for_each(|&item| visit(item as usize));
            index += 1;
        } else {
            index = node.skip as usize;
        }
    }
}

fn ends(ring: &[Corner], edge: usize) -> [Corner; 2] {
    [ring[edge], ring[(edge + 1) % ring.len()]]
}

fn span(corners: &[Corner], axis: usize) -> [f64; 2] {
    corners.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], p| [low.min(p[axis]), high.max(p[axis])])
}

/// 1 if `p` lies left of the edge, -1 if right, 0 if on its line.
fn side([a, b]: [Corner; 2], p: Corner) -> i8 {
    let [a, b, p] = [a, b, p].map(|[x, y]| Coord { x, y });
    orient2d(a, b, p).partial_cmp(&0.0).map_or(0, |order| order as i8)
}

fn lies_on(edge: [Corner; 2], p: Corner) -> bool {
    side(edge, p) == 0 && (0..2).all(|axis| (span(&edge, axis)[0]..=span(&edge, axis)[1]).contains(&p[axis]))
}

/// Whether an edge and a later one share more than the corner between neighbours.
fn collide(early: &Edge, late: &Edge, corners: usize) -> bool {
    let (e, f) = (early.ends, late.ends);
    let folds = |e: [Corner; 2], next: [Corner; 2]| lies_on(e, next[1]) || lies_on(next, e[0]);
    match (early.ring == late.ring).then(|| late.index - early.index) {
        Some(1) => folds(e, f),
        Some(steps) if steps == corners - 1 => folds(f, e),
        _ => {
            let straddles = |e, f: [Corner; 2]| side(e, f[0]) * side(e, f[1]) < 0;
            (straddles(e, f) && straddles(f, e)) || (0..2).any(|k| lies_on(e, f[k]) || lies_on(f, e[k]))
        }
    }
}

fn encloses(ring: &[Corner], p: Corner) -> bool {
    let crosses = |&[a, b]: &[Corner; 2]| (a[1] > p[1]) != (b[1] > p[1]) && (side([a, b], p) > 0) == (b[1] > a[1]);
    (0..ring.len()).map(|edge| ends(ring, edge)).filter(crosses).count() % 2 == 1
}
