//! The container without its zones, as bodies of gmsh.

use std::collections::BTreeMap;

use manifold_rust::disjoint_sets::DisjointSets;

use super::script::Script;
use crate::error::Result;
use crate::geometry::triangles::{Point, number_corners, volume};
use crate::geometry::vector::{dot, norm, sort_by_number};
use crate::io::export::contents::Span;
use crate::io::export::solids::shifts_into;
use crate::io::refuse;
use crate::model::shape::{Form, Halfspace, Shape, Size, Triangle};

/// Each facet of a mesh is a surface of its own, which gmsh must cut and mesh.
const MOST_FACETS: usize = 20_000;

pub(super) fn check(shape: &Shape) -> Result<()> {
    match &shape.form {
        Form::Mesh { triangles } if triangles.len() > MOST_FACETS => {
            refuse(format!("a mesh of {} facets is above the limit of {MOST_FACETS} for gmsh", triangles.len()))
        }
        form => form.traits().parts.unwrap_or_default().iter().try_for_each(check),
    }
}

/// Fills the list `vessel`.
pub(super) fn write(script: &mut Script, container: &Shape, zones: &[Shape], cell: &[Span]) {
    let middle = Point::from_fn(|axis, _| cell.get(axis).map_or(0.0, |span| span.low.midpoint(span.high)));
    let mut builder = Builder { script, middle, reach: cell.iter().map(|span| span.length).sum() };
    let mut vessel = builder.shape(container, Point::zeros(), 1.0);
    for zone in zones {
        let bounds = crate::geometry::flatten::Frame::of(zone, 1.0).walls(zone).bounds(&[]).unwrap_or_default();
        let extent = norm(&bounds.iter().map(|[low, high]| low.abs().max(high.abs())).collect::<Vec<_>>());
        let is_bounded = extent.is_finite();
        let shifts = if is_bounded { shifts_into(cell, point(&zone.center).into(), extent) } else { vec![[0.0; 3]] };
        for shift in shifts {
            let zone = builder.shape(zone, shift.into(), 1.0);
            vessel = builder.script.boolean("Difference", &vessel, &zone);
        }
    }
    script.line(format!("vessel() = {vessel};"));
}

fn point(x: &[f64]) -> Point {
    Point::from_fn(|axis, _| x.get(axis).copied().unwrap_or(0.0))
}

struct Builder<'a> {
    script: &'a mut Script,
    /// Of a ball that holds the container with room to spare.
    middle: Point,
    reach: f64,
}

impl Builder<'_> {
    fn made(&mut self, make: impl FnOnce(&mut Script)) -> String {
        make(self.script);
        self.script.list("{n}")
    }

    /// A shape within the frame of the one that it is a part of.
    fn shape(&mut self, shape: &Shape, origin: Point, scale: f64) -> String {
        let (center, scale) = (origin + scale * point(&shape.center), scale * shape.scale.value(&[]));
        let (length, axis) = (|size: &Size| scale * size.value(&[]), point(&shape.direction()));
        let is_flat = self.script.dimension == 2;
        let across =
            if is_flat { Point::new(axis.y, -axis.x, 0.0) } else { axis.cross(&Point::ith(axis.iamin(), 1.0)) };
        let at = |[out, up]: [f64; 2]| <[f64; 3]>::from(center + out * across.normalize() + up * axis);
        match &shape.form {
            Form::Ball { radius } => self.made(|script| script.ball(center.into(), length(radius))),
            Form::Box { sides, .. } => {
                let sides: Vec<f64> = sides.iter().map(length).collect();
                let numbers = self.script.lengths(&[(center - point(&sides) / 2.0).as_slice(), &sides].concat());
                let shape = if is_flat { "n = news; Rectangle" } else { "n = newv; Box" };
                self.made(|script| script.line(format!("{shape}(n) = {{{numbers}}};")))
            }
            Form::Cylinder { radius, height, .. } => {
                self.made(|script| script.rod([-0.5, 0.5].map(|end| at([0.0, end * length(height)])), length(radius)))
            }
            Form::Shell { radius, inner_radius } => {
                let [outer, inner] = [radius, inner_radius].map(length);
                let whole = self.made(|script| script.ball(center.into(), outer));
                let hole = (inner > 0.0).then(|| self.made(|script| script.ball(center.into(), inner)));
                hole.map_or(whole.clone(), |hole| self.script.boolean("Difference", &whole, &hole))
            }
            Form::Capsule { radius, height } if length(height) <= 0.0 => {
                self.made(|script| script.ball(center.into(), length(radius)))
            }
            Form::Capsule { radius, height } => {
                let (r, h) = (length(radius), length(height) / 2.0);
                let corners = [[0.0, -h - r], [r, -h], [r, h], [0.0, h + r], [-r, h], [-r, -h]].map(at);
                let arcs = [(0, -h), (2, h), (3, h), (5, -h)].map(|(corner, up)| (corner, at([0.0, up])));
                if is_flat {
                    return self.made(|script| script.polygon(&corners, &arcs));
                }
                self.script.polygon(&corners[..4], &arcs[..2]);
                self.revolved(center, axis)
            }
            Form::Polytope { halfspaces } => self.polytope(halfspaces, center, scale),
            Form::Polygon { rings } => self.nested(rings.iter().map(|ring| (area(ring), ring)), |builder, ring| {
                let corners: Vec<[f64; 3]> =
                    ring.iter().map(|corner| (center + scale * point(corner)).into()).collect();
                builder.made(|script| script.polygon(&corners, &[]))
            }),
            Form::Revolved { rings } => self.nested(rings.iter().map(|ring| (area(ring), ring)), |builder, ring| {
                builder.script.polygon(&Vec::from_iter(ring.iter().map(|corner| at(corner.map(|x| scale * x)))), &[]);
                builder.revolved(center, axis)
            }),
            Form::Mesh { triangles } => {
                let shells = shells(triangles).into_iter().map(|shell| (volume(&shell), shell));
                self.nested(shells, |builder, shell| builder.polyhedron(&shell, center, scale))
            }
            Form::Intersection { parts } => {
                let parts: Vec<String> = parts.iter().map(|part| self.shape(part, center, scale)).collect();
                self.common(parts)
            }
        }
    }

    fn common(&mut self, parts: Vec<String>) -> String {
        parts.into_iter().reduce(|a, b| self.script.boolean("Intersection", &a, &b)).unwrap_or_else(|| "{}".into())
    }

    /// Turns the surface `n` about an axis.
    fn revolved(&mut self, center: Point, axis: Point) -> String {
        let (axis, center) =
            (format!("{:?}, {:?}, {:?}", axis.x, axis.y, axis.z), self.script.lengths(center.as_slice()));
        self.script.line(format!("turned() = Extrude{{{{{axis}}}, {{{center}}}, 2 * Pi}}{{ Surface{{n}}; }};"));
        self.script.line("Recursive Delete { Surface{n}; }");
        self.script.list("{turned(1)}")
    }

    /// A half-space is a rod that is much wider and longer than the container.
    fn polytope(&mut self, halfspaces: &[Halfspace], center: Point, scale: f64) -> String {
        let side = |Halfspace { normal, offset }: &Halfspace| {
            let (inward, reach) = (-point(normal).normalize(), self.reach);
            let depth = (scale * offset.value(&[]) - dot(normal, &(self.middle - center).as_slice()[..normal.len()]))
                / norm(normal);
            let ends = [-depth.min(reach), reach.max(reach - depth)].map(|along| (self.middle + along * inward).into());
            self.made(|script| script.rod(ends, 2.0 * reach))
        };
        let sides = halfspaces.iter().map(side).collect();
        self.common(sides)
    }

    /// Outlines that do not cross, each with its measure. That of a hole is negative.
    fn nested<T>(
        &mut self,
        outlines: impl Iterator<Item = (f64, T)>,
        build: impl Fn(&mut Self, T) -> String,
    ) -> String {
        let (mut outlines, mut whole): (Vec<_>, Option<String>) = (outlines.collect(), None);
        sort_by_number(&mut outlines, |outline| -outline.0.abs());
        for (measure, outline) in outlines {
            let (body, operation) = (build(self, outline), if measure < 0.0 { "Difference" } else { "Union" });
            whole = Some(whole.map_or(body.clone(), |whole| self.script.boolean(operation, &whole, &body)));
        }
        whole.unwrap_or_else(|| "{}".into())
    }

    fn polyhedron(&mut self, triangles: &[Triangle], center: Point, scale: f64) -> String {
        let ((corners, faces), script, mut edges) = (number_corners(triangles), &mut *self.script, BTreeMap::new());
        script.line("p = newp; l = newl; facets() = {};");
        for (k, corner) in corners.iter().enumerate() {
            script
                .line(format!("Point(p + {k}) = {{{}}};", script.lengths((center + scale * point(corner)).as_slice())));
        }
        let sides =
            |face: &[u32; 3]| [0, 1, 2].map(|k| [face[k].min(face[(k + 1) % 3]), face[k].max(face[(k + 1) % 3])]);
        for ends @ [from, to] in faces.iter().flat_map(sides) {
            let number = edges.len();
            if *edges.entry(ends).or_insert(number) == number {
                script.line(format!("Line(l + {number}) = {{p + {from}, p + {to}}};"));
            }
        }
        for [a, b, c] in faces.iter().map(|face| sides(face).map(|side| edges[&side])) {
            script.line(format!("c = newll; Curve Loop(c) = {{l + {a}, l + {b}, l + {c}}};"));
            script.line("n = news; Plane Surface(n) = {c}; facets() += n;");
        }
        self.made(|script| script.line("c = newsl; Surface Loop(c) = {facets()}; n = newv; Volume(n) = {c};"))
    }
}

/// Twice the area to the left of a ring.
fn area(ring: &[[f64; 2]]) -> f64 {
    let from_first = |corner: &[f64; 2]| [corner[0] - ring[0][0], corner[1] - ring[0][1]];
    ring.windows(2)
        .map(|edge| [from_first(&edge[0]), from_first(&edge[1])])
        .map(|[a, b]| a[0] * b[1] - a[1] * b[0])
        .sum()
}

/// The parts of a surface that hang together.
fn shells(triangles: &[Triangle]) -> Vec<Vec<Triangle>> {
    let (corners, faces) = number_corners(triangles);
    let (sets, mut shells) = (DisjointSets::new(corners.len() as u32), BTreeMap::<u32, Vec<Triangle>>::new());
    faces.iter().for_each(|&[a, b, c]| _ = (sets.unite(a, b), sets.unite(a, c)));
    faces
        .iter()
        .zip(triangles)
        .for_each(|(face, triangle)| shells.entry(sets.find(face[0])).or_default().push(*triangle));
    shells.into_values().collect()
}
