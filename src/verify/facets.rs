//! Polygons, revolved profiles and meshes: the distance to each near facet, and the side by the winding number.

use std::array::from_fn;

use super::decide::decide;
use super::number::{Margin, Real, Rounded, dot, length};
use super::probe::{LocalProbe, Nest, Probe};
use super::tree::{Tree, around, union};
use crate::model::shape::{Form, Triangle};

#[derive(Clone, Copy, PartialEq)]
enum Space {
    Plane,
    /// Distance from the axis, and height.
    Profile,
    Solid,
}

pub(super) struct ExactFacets {
    space: Space,
    /// A segment lies in the plane z = 0 and repeats its second corner.
    corners: Vec<Triangle>,
    tree: Tree,
}

type ExactPoint<N> = [N; 3];

impl ExactFacets {
    pub fn of(form: &Form) -> Option<Self> {
        let segments = |ring: &Vec<[f64; 2]>| {
            let segment = |(a, b): (&[f64; 2], &[f64; 2])| [a, b, b].map(|p| [p[0], p[1], 0.0]);
            ring.iter().zip(ring.iter().cycle().skip(1)).map(segment).collect::<Vec<Triangle>>()
        };
        let (space, corners): (_, Vec<Triangle>) = match form {
            Form::Polygon { rings } => (Space::Plane, rings.iter().flat_map(segments).collect()),
            Form::Revolved { rings } => {
                (Space::Profile, rings.iter().flat_map(segments).filter(|[a, b, _]| a[0] > 0.0 || b[0] > 0.0).collect())
            }
            Form::Mesh { triangles } => (Space::Solid, triangles.to_vec()),
            Form::Ball { .. }
            | Form::Box { .. }
            | Form::Cylinder { .. }
            | Form::Shell { .. }
            | Form::Capsule { .. }
            | Form::Polytope { .. }
            | Form::Intersection { .. } => return None,
        };
        let tree = Tree::new(3, corners.len(), 4, |facet, axis| span(&corners[facet], axis));
        Some(Self { space, corners, tree })
    }

    /// The ends of the solid along each of its own axes.
    pub fn bounds(&self) -> [[f64; 2]; 3] {
        let [x, y, z] = from_fn(|axis| span(self.corners.as_flattened(), axis));
        if self.space == Space::Profile { [[-x[1], x[1]], [-x[1], x[1]], y] } else { [x, y, z] }
    }

    fn point<N: Real>(&self, at: &LocalProbe<N>) -> ExactPoint<N> {
        match self.space {
            Space::Profile => [length(&at.point[..2]), at.point[2].clone(), N::of(0.0)],
            Space::Plane | Space::Solid => from_fn(|axis| at.point.get(axis).cloned().unwrap_or_else(|| N::of(0.0))),
        }
    }

    /// A facet's corners, counted from the probe's centre.
    fn seen_from<N: Real>(&self, facet: usize, at: &LocalProbe<N>) -> [ExactPoint<N>; 3] {
        let (point, flat) = (self.point(at), self.space != Space::Solid);
        let offset =
            |x: f64, axis: usize| if flat && axis == 2 { N::of(0.0) } else { at.scaled(x) - point[axis].clone() };
        self.corners[facet].map(|corner| from_fn(|axis| offset(corner[axis], axis)))
    }

    /// Whether the ball lies on the wanted side, clear of every facet.
    pub fn margin(&self, nest: &Nest, probe: Probe, inside: bool) -> Margin {
        let rough = nest.localize::<Rounded>(probe);
        let (point, scale, need) = (self.point(&rough), rough.scale.estimate(), rough.need.estimate());
        let doubt = |x: Rounded| x.error() + x.estimate().abs() * rough.scale.error() / scale;
        let within = |reach: f64| point.map(|x| around(x.estimate() / scale, (reach + doubt(x)) / scale));
        let facets_in = |query: [[f64; 2]; 3]| {
            let meets = |facet: &usize| {
                let ends = |axis| span(&self.corners[*facet], axis);
                (0..3).all(|axis| ends(axis)[0] <= query[axis][1] && query[axis][0] <= ends(axis)[1])
            };
            self.tree.items_in(&query).filter(meets).collect::<smallvec::SmallVec<[usize; 16]>>()
        };
        let clearance =
            |facet: usize| decide!(probe.is_typed(), N => self.clearance::<N>(facet, &nest.localize(probe)));
        let nearest = |reach: f64| facets_in(within(reach)).into_iter().map(clearance).fold(Margin::AMPLE, Margin::and);

        let mut ray = within(0.0);
        ray[if self.space == Space::Solid { 2 } else { 0 }][1] = f64::INFINITY;
        let crossing = |facet: usize| decide!(probe.is_typed(), N => self.crossing::<N>(facet, &nest.localize(probe)));
        if (facets_in(ray).into_iter().map(crossing).sum::<i32>() > 0) == inside {
            return nearest(need);
        }
        // The centre is on the wrong side. How far only matters for the report, unless it is a bare point on the wall.
        let first = need.max(scale * self.bounds_width() / 1024.0);
        let reaches = (0..64).map(|step| first * 4f64.powi(step));
        let found =
            reaches.map(|reach| (nearest(reach).amount + need, reach)).find(|(distance, reach)| distance <= reach);
        let distance = found.map_or(f64::INFINITY, |found| found.0);
        Margin { holds: need == 0.0 && distance == 0.0, amount: -(distance + need) }
    }

    fn bounds_width(&self) -> f64 {
        self.tree.node_box(1).iter().map(|[low, high]| high - low).fold(0.0, f64::max)
    }

    fn clearance<N: Real>(&self, facet: usize, at: &LocalProbe<N>) -> Option<Margin> {
        let corners = self.seen_from(facet, at);
        let from_edge = |k: usize| edge_clearance(&corners[k], &corners[(k + 1) % 3], at.need.clone());
        if self.space != Space::Solid {
            return from_edge(0);
        }
        let normal = normal(&corners);
        let mut over_face = true;
        for k in 0..3 {
            let side = cross(&corners[k], &difference(&corners[(k + 1) % 3], &corners[k]));
            over_face = over_face && dot(&side, &normal).is_positive()?;
        }
        if over_face {
            return Margin::of_squared(dot(&normal, &corners[0]).squared(), dot(&normal, &normal), at.need.clone());
        }
        Some(from_edge(0)?.and(from_edge(1)?).and(from_edge(2)?))
    }

    /// 1 if the ray from the centre leaves through the facet, and -1 if it enters: along x for a segment, else along z.
    fn crossing<N: Real>(&self, facet: usize, at: &LocalProbe<N>) -> Option<i32> {
        let corners = self.seen_from(facet, at);
        let edge = |k: usize| crossing_of_x_ray(&corners[k], &corners[(k + 1) % 3]);
        if self.space != Space::Solid {
            return edge(0);
        }
        let facing = edge(0)? + edge(1)? + edge(2)?;
        if facing == 0 {
            return Some(0);
        }
        let normal = normal(&corners);
        Some(facing * i32::from((dot(&normal, &corners[0]) * normal[2].clone()).is_positive()?))
    }
}

fn span(corners: &[[f64; 3]], axis: usize) -> [f64; 2] {
    corners.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |ends, corner| union(ends, [corner[axis]; 2]))
}

/// An end on the ray counts as below it, so the two facets at a corner or edge never both count, nor neither.
fn crossing_of_x_ray<N: Real>(a: &ExactPoint<N>, b: &ExactPoint<N>) -> Option<i32> {
    let rises = b[1].is_positive()?;
    if a[1].is_positive()? == rises {
        return Some(0);
    }
    let turn = a[0].clone() * b[1].clone() - a[1].clone() * b[0].clone();
    Some(if rises { i32::from(turn.is_positive()?) } else { -i32::from(turn.is_negative()?) })
}

/// Whether the segment from `a` to `b` keeps `need` from the origin.
fn edge_clearance<N: Real>(a: &ExactPoint<N>, b: &ExactPoint<N>, need: N) -> Option<Margin> {
    let edge = difference(b, a);
    let end = if !dot(a, &edge).is_negative()? {
        a
    } else if !dot(b, &edge).is_positive()? {
        b
    } else {
        let area = cross(a, &edge);
        return Margin::of_squared(dot(&area, &area), dot(&edge, &edge), need);
    };
    Margin::of_squared(dot(end, end), N::of(1.0), need)
}

fn normal<N: Real>([a, b, c]: &[ExactPoint<N>; 3]) -> ExactPoint<N> {
    cross(&difference(b, a), &difference(c, a))
}

fn difference<N: Real>(a: &ExactPoint<N>, b: &ExactPoint<N>) -> ExactPoint<N> {
    from_fn(|axis| a[axis].clone() - b[axis].clone())
}

fn cross<N: Real>(a: &ExactPoint<N>, b: &ExactPoint<N>) -> ExactPoint<N> {
    let term = |i: usize, j: usize| a[i % 3].clone() * b[j % 3].clone();
    from_fn(|axis| term(axis + 1, axis + 2) - term(axis + 2, axis + 1))
}
