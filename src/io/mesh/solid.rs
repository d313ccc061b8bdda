//! From bodies to the boundary of one solid.
//!
//! Bodies that touch or cross are united, however they are wound. A body inside another is a cavity, and one inside that
//! is solid again. One that touches the other from inside may as well be a rib, so there the file's winding decides.

use std::collections::BTreeSet;

use manifold_rust::linalg::Vec3;
use manifold_rust::robust::{cells, cells_extract, intersection_graph};
use manifold_rust::types::{OpType, WindingRule};
use rayon::prelude::*;

use super::bodies::Body;
use super::surface::Surface;
use super::{Repairs, contact, cracks};
use crate::error::Result;
use crate::geometry::tree::BoxTree;
use crate::geometry::triangles::{Point, crossing, normal, span, upward_ray, volume};
use crate::geometry::vector::{largest, sort_by_number, sorted_by};
use crate::io::{limits, refuse};
use crate::model::shape::Triangle;

/// A triangle is held against at most so many of its own body. Only the slivers of a wide fan have more neighbours.
const MOST_NEIGHBORS: usize = 400;
/// A point just inside a facet lies this share of the facet's least height behind it.
const NUDGE: f64 = 1e-6;

/// A body that is wound outward.
struct OutwardBody {
    triangles: Vec<Triangle>,
    tree: BoxTree,
    volume: f64,
    was_inward: bool,
}

pub(super) fn boundary(bodies: Vec<Body>, repairs: &mut Repairs) -> Result<Vec<Triangle>> {
    let mut shells = Vec::new();
    for body in bodies {
        let mut shell = OutwardBody::new(body.triangles);
        if body.is_tangled || (shell.has_volume() && shell.meets_itself()) {
            shell = OutwardBody {
                was_inward: shell.was_inward,
                ..OutwardBody::new(rebuilt(&shell.triangles, WindingRule::Nonzero)?)
            };
            repairs.is_united = true;
        }
        if shell.has_volume() { shells.push(shell) } else { repairs.sheets += 1 }
    }
    sort_by_number(&mut shells, |shell| -shell.volume);
    let tree = BoxTree::new(3, shells.len(), 1, |shell, axis| shells[shell].bounds()[axis]);
    let contacts = contacts(&shells, &tree);
    let weights = weights(&shells, &tree, &contacts);

    let mut triangles = Vec::new();
    for (shell, weight) in shells.iter().zip(&weights) {
        repairs.turned += usize::from(*weight > 0 && shell.was_inward);
        repairs.cavities += usize::from(*weight < 0 && !shell.was_inward);
        for _ in 0..weight.unsigned_abs() {
            limits::at_most(triangles.len() + shell.triangles.len(), 2 * limits::TRIANGLES, "triangles")?;
            triangles.extend(shell.triangles.iter().map(|&[a, b, c]| if *weight > 0 { [a, b, c] } else { [a, c, b] }));
        }
    }
    if contacts.is_empty() {
        return Ok(triangles);
    }
    repairs.is_united = true;
    rebuilt(&triangles, WindingRule::Positive)
}

/// The pairs of shells that meet, the larger first.
fn contacts(shells: &[OutwardBody], tree: &BoxTree) -> BTreeSet<[usize; 2]> {
    let larger =
        |own: usize| tree.in_box(shells[own].bounds()).filter(move |other| *other < own).map(move |other| [other, own]);
    let meet = |[other, own]: &[usize; 2]| {
        let (other, own) = (&shells[*other], &shells[*own]);
        own.triangles
            .par_iter()
            .with_min_len(1024)
            .any(|a| other.near(a).any(|b| contact::meet(a, &other.triangles[b])))
    };
    (0..shells.len()).flat_map(larger).filter(meet).collect()
}

/// What each shell adds to the winding number inside it, so that this is above 0 just in the solid.
fn weights(shells: &[OutwardBody], tree: &BoxTree, contacts: &BTreeSet<[usize; 2]>) -> Vec<i64> {
    let mut weights: Vec<i64> = Vec::new();
    for (own, shell) in shells.iter().enumerate() {
        let touches = |other: usize| contacts.contains(&[other, own]);
        let holds = |&other: &usize| other < own && shells[other].holds(shell, touches(other));
        let around: Vec<usize> = tree.in_box(shell.bounds()).filter(holds).collect();
        let winding = around.iter().fold(0i64, |sum, other| sum.saturating_add(weights[*other]));
        let is_rib =
            around.iter().max().is_some_and(|&next| touches(next) && shells[next].was_inward == shell.was_inward);
        weights.push(match (is_rib, winding > 0) {
            (true, is_solid) => {
                if is_solid {
                    1
                } else {
                    -1
                }
            }
            (false, true) => -winding,
            (false, false) => 1i64.saturating_sub(winding),
        });
    }
    weights
}

impl OutwardBody {
    fn new(mut triangles: Vec<Triangle>) -> Self {
        let volume = volume(&triangles);
        if volume < 0.0 {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        let tree = BoxTree::new(3, triangles.len(), 4, |triangle, axis| span(&triangles[triangle], axis));
        Self { triangles, tree, volume: volume.abs(), was_inward: volume < 0.0 }
    }

    fn bounds(&self) -> [[f64; 2]; 3] {
        [0, 1, 2].map(|axis| [self.tree.bounds[axis], self.tree.bounds[3 + axis]])
    }

    fn has_volume(&self) -> bool {
        let area = self.triangles.iter().map(|triangle| normal(triangle).norm()).sum::<f64>();
        area > 0.0 && self.volume > 1e-13 * area * largest(self.bounds().map(|[low, high]| high - low))
    }

    /// The triangles whose boxes meet this one's.
    fn near(&self, triangle: &Triangle) -> impl Iterator<Item = usize> {
        let query = [0, 1, 2].map(|axis| span(triangle, axis));
        let meets = move |other: &Triangle, axis: usize| {
            let [low, high] = span(other, axis);
            low <= query[axis][1] && query[axis][0] <= high
        };
        self.tree.in_box(query).filter(move |other| (0..3).all(|axis| meets(&self.triangles[*other], axis)))
    }

    fn meets_itself(&self) -> bool {
        self.tree.items.par_iter().with_min_len(1024).any(|&own| {
            let (own, triangle) = (own as usize, &self.triangles[own as usize]);
            self.near(triangle)
                .take(MOST_NEIGHBORS)
                .any(|other| other < own && contact::overlap(triangle, &self.triangles[other]))
        })
    }

    /// Whether a smaller shell lies inside. Unless the two touch, one point of it tells.
    fn holds(&self, inner: &Self, touches: bool) -> bool {
        let (bounds, inner_bounds) = (self.bounds(), inner.bounds());
        if !(0..3).all(|axis| bounds[axis][0] <= inner_bounds[axis][0] && inner_bounds[axis][1] <= bounds[axis][1]) {
            return false;
        }
        let encloses = |triangle: &Triangle| {
            let [a, b, c] = triangle.map(Point::from);
            let longest = largest([(a - b).norm(), (b - c).norm(), (c - a).norm()]);
            let point = ((a + b + c) / 3.0 - normal(triangle) * (NUDGE / longest)).into();
            self.tree.in_box(upward_ray(point)).map(|other| crossing(&self.triangles[other], point)).sum::<i32>() > 0
        };
        let by_area = sorted_by(inner.triangles.len(), |triangle| -normal(&inner.triangles[triangle]).norm());
        by_area
            .into_iter()
            .take(if touches { usize::MAX } else { 1 })
            .all(|triangle| encloses(&inner.triangles[triangle]))
    }
}

/// The boundary of the points whose winding number meets the rule, cut in exact arithmetic and then rounded.
pub(super) fn rebuilt(triangles: &[Triangle], rule: WindingRule) -> Result<Vec<Triangle>> {
    // These are the exact stages alone. The library's import and export also tidy slivers, which can move whole faces.
    let rebuild = || {
        let given: Vec<[Vec3; 3]> =
            triangles.iter().map(|corners| corners.map(|[x, y, z]| Vec3::new(x, y, z))).collect();
        let graph = intersection_graph::build_graph(&given, &[]);
        let chambers = cells::build_cells(&graph);
        let windings = cells::windings(&graph, &chambers, [&given, &[]])?;
        let point = |corner: u32| graph.verts_f64[corner as usize];
        let pieces = cells_extract::extract(&graph, &chambers, &windings, OpType::Add, rule);
        Some(pieces.iter().map(|piece| piece.vi.map(point).map(|p| [p.x, p.y, p.z])).collect())
    };
    let triangles: Vec<Triangle> = guarded(rebuild, "united", triangles[0][0])?;
    // Rounding can take a sliver's area away.
    let (mut surface, unseen) = (Surface::new(&triangles), &mut Repairs::default());
    surface.tidy(unseen);
    let exact = super::EXACT * surface.extent().0;
    cracks::split_at_junctions(&mut surface, exact, unseen);
    Ok(surface.faces.iter().map(|face| surface.triangle(*face)).collect())
}

/// Turns a failure of the geometry library, even a panic, into a refusal that has a place.
pub(super) fn guarded<T>(work: impl FnOnce() -> Option<T>, deed: &str, corner: [f64; 3]) -> Result<T> {
    let done = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).ok().flatten();
    done.map_or_else(|| refuse(format!("the part of the mesh with the corner {corner:?} cannot be {deed}")), Ok)
}
