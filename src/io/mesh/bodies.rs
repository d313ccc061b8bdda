//! Takes a closed surface apart into bodies, each with all its facets wound one way.
//!
//! A *patch* is what hangs together across edges of two faces. Most are bodies. Those that are not closed on their own,
//! as where two bodies share a face, make one body together.

use std::collections::{BTreeMap, BTreeSet};

use manifold_rust::disjoint_sets::DisjointSets;

use super::Repairs;
use super::surface::{MeshFace, Side, Surface, by_edge, sides_of};
use crate::error::Result;
use crate::geometry::triangles::Point;
use crate::geometry::triangles::cone_volume;
use crate::geometry::vector::sort_by_number;
use crate::io::refuse;
use crate::model::shape::Triangle;

pub(super) struct Body {
    pub triangles: Vec<Triangle>,
    /// Whether it is several patches, of which some may lie inside it.
    pub is_tangled: bool,
}

/// Numbers the front and the back of each face. The front is the side from which its corners run counterclockwise.
fn aspect(face: u32, is_front: bool) -> u32 {
    2 * face + u32::from(!is_front)
}

pub(super) fn split(mut surface: Surface, repairs: &mut Repairs) -> Result<Vec<Body>> {
    let (patches, is_flipped) = patches(&surface)?;
    let flux = |side: &Side| if side.is_forward != is_flipped[side.face as usize] { 1 } else { -1 };
    let (groups, mut open, mut unbalanced) = (DisjointSets::new(2 * patches.len() as u32), BTreeSet::new(), Vec::new());
    for uses in surface.edges().filter(|uses| uses.len() != 2) {
        let mut by_patch = BTreeMap::<u32, i32>::new();
        uses.iter().for_each(|side| *by_patch.entry(patches[side.face as usize]).or_default() += flux(side));
        by_patch.retain(|_, flux| *flux != 0);
        let Some(&first) = by_patch.keys().next() else { continue };
        by_patch.keys().for_each(|patch| _ = groups.unite(first, *patch));
        unbalanced.extend((by_patch.values().sum::<i32>() != 0).then_some(first));
        open.extend(by_patch.into_keys());
    }
    let unbalanced: BTreeSet<u32> = unbalanced.into_iter().map(|patch| groups.find(patch)).collect();

    let mut faces_of = BTreeMap::<u32, Vec<MeshFace>>::new();
    for ((mut face, patch), is_flipped) in std::mem::take(&mut surface.faces).into_iter().zip(patches).zip(is_flipped) {
        if is_flipped {
            face.swap(1, 2);
            repairs.flipped += 1;
        }
        faces_of.entry(groups.find(patch)).or_default().push(face);
    }
    repairs.is_united |= !open.is_empty();
    let body = |(group, faces): (u32, Vec<MeshFace>)| {
        let is_unbalanced = unbalanced.contains(&group);
        let faces = if is_unbalanced { hull(&surface, faces) } else { faces };
        let triangles = faces.into_iter().map(|face| surface.triangle(face)).collect();
        Body { triangles, is_tangled: open.contains(&group) && !is_unbalanced }
    };
    Ok(faces_of.into_iter().map(body).collect())
}

/// Each face's patch, and whether it is wound against most of that.
fn patches(surface: &Surface) -> Result<(Vec<u32>, Vec<bool>)> {
    let count = surface.faces.len() as u32;
    let alike = DisjointSets::new(2 * count);
    for uses in surface.edges() {
        let [a, b] = uses else { continue };
        let agree = a.is_forward != b.is_forward;
        if alike.find(aspect(a.face, true)) == alike.find(aspect(b.face, !agree)) {
            return refuse(format!("the mesh has no inside: its two sides meet at {}", surface.place(a.edge)));
        }
        alike.unite(aspect(a.face, true), aspect(b.face, agree));
        alike.unite(aspect(a.face, false), aspect(b.face, !agree));
    }
    let roots: Vec<[u32; 2]> =
        (0..count).map(|face| [true, false].map(|front| alike.find(aspect(face, front)))).collect();
    let mut fronts = vec![0u32; 2 * count as usize];
    roots.iter().for_each(|[front, _]| fronts[*front as usize] += 1);
    let weight = |root: u32| (fronts[root as usize], root);
    Ok(roots.into_iter().map(|[front, back]| (front.min(back), weight(front) < weight(back))).unzip())
}

/// The faces that can be seen from outside, wound outward. It serves where the file's own winding makes no sense.
fn hull(surface: &Surface, mut faces: Vec<MeshFace>) -> Vec<MeshFace> {
    faces.iter_mut().for_each(|face| face.sort_unstable());
    faces.sort_unstable();
    faces.dedup();
    // Around an edge, each two neighbouring faces look into one chamber.
    let chambers = DisjointSets::new(2 * faces.len() as u32);
    for uses in by_edge(&sides_of(&faces)) {
        let from_edge = |corner: u32| Point::from(surface.point(corner)) - Point::from(surface.point(uses[0].edge[0]));
        let axis = from_edge(uses[0].edge[1]).normalize();
        let second = axis.cross(&from_edge(uses[0].apex));
        let angle =
            |side: &Side| second.dot(&from_edge(side.apex)).atan2(second.cross(&axis).dot(&from_edge(side.apex)));
        let mut around = uses.to_vec();
        sort_by_number(&mut around, angle);
        for (side, next) in around.iter().zip(around.iter().cycle().skip(1)) {
            chambers.unite(aspect(side.face, side.is_forward), aspect(next.face, !next.is_forward));
        }
    }
    let (apex, mut volumes) = (surface.point(faces[0][0]), vec![0.0; 2 * faces.len()]);
    for (face, index) in faces.iter().zip(0..) {
        let volume = cone_volume(apex, &surface.triangle(*face));
        volumes[chambers.find(aspect(index, true)) as usize] += volume;
        volumes[chambers.find(aspect(index, false)) as usize] -= volume;
    }
    let outside = (0..volumes.len()).max_by(|a, b| volumes[*a].total_cmp(&volumes[*b])).unwrap_or_default() as u32;
    let outward = |([a, b, c], index): (MeshFace, u32)| match [true, false]
        .map(|front| chambers.find(aspect(index, front)) == outside)
    {
        [true, false] => Some([a, b, c]),
        [false, true] => Some([a, c, b]),
        _ => None,
    };
    faces.into_iter().zip(0..).filter_map(outward).collect()
}
