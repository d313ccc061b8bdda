//! Reads polygons and profiles.

use crate::error::Result;
use crate::io::outline::{self, Ring};
use crate::io::{Context, limits, node::Node};

pub(super) fn polygon(shape: &Node, notes: &mut Vec<String>) -> Result<Vec<Ring>> {
    let holes = shape.optional("holes", |holes| holes.list("holes", limits::CORNERS, |hole| Ok(hole.clone())))?;
    let nodes = [vec![shape.need("outline")?], holes.unwrap_or_default()].concat();
    let rings = nodes.iter().map(ring).collect::<Result<Vec<_>>>()?;
    limits::at_most(rings.iter().map(Vec::len).sum(), limits::CORNERS, "corners").within(shape)?;
    mended(rings, &nodes, notes)
}

pub(super) fn profile(node: &Node, notes: &mut Vec<String>) -> Result<Vec<Ring>> {
    let profile = ring(node)?;
    if let Some(corner) = profile.iter().find(|corner| corner[0] < 0.0) {
        return node.refuse(format!("expected distances from the axis of at least 0, found the corner {corner:?}"));
    }
    mended(vec![profile], std::slice::from_ref(node), notes)
}

fn ring(node: &Node) -> Result<Ring> {
    let mut ring = node.list("corners", limits::CORNERS, |corner| corner.point(2).map(|p| [p[0], p[1]]))?;
    ring.dedup();
    if ring.first() == ring.last() {
        ring.pop();
    }
    if ring.len() < 3 { node.refuse("expected at least 3 different corners") } else { Ok(ring) }
}

fn mended(rings: Vec<Ring>, nodes: &[Node], notes: &mut Vec<String>) -> Result<Vec<Ring>> {
    let outline = outline::mend(rings).or_else(|flaw| nodes[flaw.ring].refuse(flaw.why))?;
    let note = |corner| format!("{} was mended: dropped edges that enclose no area, as at {corner:?}", nodes[0]);
    notes.extend(outline.dropped.map(note));
    Ok(outline.rings)
}
