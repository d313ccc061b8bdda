//! Marked points that stand for walls and zones, so that an isometry which keeps them keeps the container.

use std::collections::HashSet;

use nalgebra::{DMatrix, DVector};

use super::figure::{Figure, Mark};
use crate::geometry::kinds::KindRules;
use crate::geometry::region::Region;
use crate::geometry::triangles::Point;
use crate::geometry::vector::{Vector, ZERO, add_scaled, dot, vector};
use crate::geometry::wall::{Faceted, Wall};
use crate::geometry::zone::Solid;

/// What a landmark is part of. Classes below the first are left to balls.
#[derive(Clone, Copy)]
enum Part {
    Plane = 1 << 16,
    Core,
    TubeFoot,
    TubeAxis,
    Corner,
    Edge,
    Face,
    Lid,
    Hollow,
    Period,
}

/// Classes differ by this much between the container, the zones and each region.
const ROLE: u32 = 32;
/// And by this between the two sides of a round wall.
const OUTSIDE: u32 = 16;

/// All that surrounds the balls.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub region: &'a Region,
    pub by_kind: &'a KindRules,
    pub sizes: &'a [f64],
}

enum Landmark {
    Point(Vector, Mark),
    /// A normal and an offset.
    Plane(Vector, f64),
    /// A point on the axis, and the axis.
    Tube(Vector, Vec<f64>, Mark),
}

fn mark(part: Part, size: f64) -> Mark {
    Mark { class: part as u32, size }
}

fn moved(x: &[f64], length: f64, way: &[f64]) -> Vector {
    let mut moved = vector(x);
    add_scaled(&mut moved, length, way);
    moved
}

impl Surroundings<'_> {
    /// Adds the landmarks as they are seen from a centre. Directions get this length.
    pub fn add_to(&self, figure: &mut Figure, center: &[f64], length: f64, tolerance: f64) {
        let periods = self.region.periods_at(self.sizes);
        for (axis, period) in periods.iter().enumerate().filter(|(_, period)| **period > 0.0) {
            for sign in [-1.0, 1.0] {
                figure.add(&moved(&[], sign * period, &unit(axis)), mark(Part::Period, 0.0));
            }
        }
        self.visit(&mut |role, landmark| {
            let cast = |mark: Mark| Mark { class: mark.class + role * ROLE, ..mark };
            match landmark {
                Landmark::Point(x, mark) => {
                    figure.add_nearest(&moved(&x, -1.0, center), cast(mark), &periods, tolerance)
                }
                Landmark::Plane(normal, offset) => {
                    figure.add(&moved(&[], length, &normal), cast(mark(Part::Plane, offset - dot(&normal, center))));
                }
                Landmark::Tube(x, axis, foot) => {
                    let x = moved(&x, -1.0, center);
                    figure.add(&moved(&x, -dot(&x, &axis), &axis), cast(foot));
                    for sign in [-1.0, 1.0] {
                        figure.add(&moved(&[], sign * length, &axis), cast(mark(Part::TubeAxis, foot.size)));
                    }
                }
            }
        });
    }

    /// A point that every symmetry keeps: the nearest to all landmarks. Along a periodic axis it is the cell's middle.
    pub fn center(&self) -> Vec<f64> {
        let d = self.region.dimension;
        let (mut stiffness, mut pull) = (DMatrix::<f64>::zeros(d, d), DVector::<f64>::zeros(d));
        let column = |x: &[f64]| DVector::from_column_slice(&x[..d]);
        self.visit(&mut |_, landmark| {
            let (across, x) = match landmark {
                Landmark::Point(x, _) => (DMatrix::identity(d, d), column(&x)),
                Landmark::Plane(normal, offset) => {
                    (column(&normal) * column(&normal).transpose(), column(&normal) * offset)
                }
                Landmark::Tube(x, axis, _) => {
                    (DMatrix::identity(d, d) - column(&axis) * column(&axis).transpose(), column(&x))
                }
            };
            pull += &across * x;
            stiffness += across;
        });
        for (axis, _) in self.region.periods_at(self.sizes).iter().enumerate().filter(|(_, period)| **period > 0.0) {
            (stiffness[(axis, axis)], pull[axis]) = (1.0, 0.0);
        }
        stiffness.cholesky().map_or(vec![0.0; d], |factor| factor.solve(&pull).as_slice().to_vec())
    }

    fn visit(&self, visit: &mut dyn FnMut(u32, Landmark)) {
        self.region.walls.iter().for_each(|wall| self.of_wall(wall, &mut |landmark| visit(0, landmark)));
        for (role, class) in (2..).zip(&self.by_kind.classes) {
            let fences = &self.by_kind.fences[class.fences.clone()];
            fences.iter().for_each(|wall| self.of_wall(wall, &mut |landmark| visit(role, landmark)));
        }
        let periods = self.region.periods_at(self.sizes);
        let is_home = |(x, period): (&f64, &f64)| *period == 0.0 || (x / period + 1e-9).round() == 0.0;
        for zone in self.region.zones.iter().filter(|zone| zone.center.iter().zip(&periods).all(is_home)) {
            of_solid(&zone.solid, &mut |x, mark| visit(1, Landmark::Point(moved(&x, 1.0, &zone.center), mark)));
        }
    }

    fn of_wall(&self, wall: &Wall, visit: &mut dyn FnMut(Landmark)) {
        match wall {
            Wall::Plane { normal, offset } => visit(Landmark::Plane(vector(normal), offset.at(self.sizes))),
            Wall::Side { axis, sign, offset } => {
                visit(Landmark::Plane(moved(&[], *sign, &unit(*axis)), offset.at(self.sizes)))
            }
            Wall::Round { center, axis, radius, half_height, sign } => {
                let x = vector(&Vec::from_iter(center.iter().map(|x| x.at(self.sizes))));
                let (radius, half) = (radius.at(self.sizes), half_height.at(self.sizes));
                let sided =
                    |part: Part| Mark { class: part as u32 + if *sign < 0.0 { OUTSIDE } else { 0 }, size: radius };
                match (half.is_finite(), &axis[..]) {
                    (true, _) => {
                        ends(axis, half).for_each(|end| visit(Landmark::Point(moved(&x, 1.0, &end), sided(Part::Core))))
                    }
                    (false, &[a, b]) => {
                        [[-b, a], [b, -a]]
                            .iter()
                            .for_each(|way| visit(Landmark::Plane(vector(way), radius + dot(way, &x))));
                    }
                    (false, _) => visit(Landmark::Tube(x, axis.clone(), sided(Part::TubeFoot))),
                }
            }
            Wall::Faceted(faceted) => of_facets(faceted, self.sizes, &mut |x, mark| visit(Landmark::Point(x, mark))),
        }
    }
}

fn unit(axis: usize) -> Vector {
    std::array::from_fn(|k| f64::from(k == axis))
}

/// Of a stretch of an axis about the origin.
fn ends(axis: &[f64], half: f64) -> impl Iterator<Item = Vector> {
    [half, -half].into_iter().take(1 + usize::from(half > 0.0)).map(|length| moved(&[], length, axis))
}

fn of_solid(solid: &Solid, visit: &mut dyn FnMut(Vector, Mark)) {
    match solid {
        Solid::Round { radius, inner_radius, half_height, axis } => {
            ends(axis, *half_height).for_each(|end| visit(end, mark(Part::Core, *radius)));
            (*inner_radius > 0.0).then(|| visit(ZERO, mark(Part::Hollow, *inner_radius)));
        }
        Solid::Cylinder { radius, half_height, axis } => {
            ends(axis, *half_height).for_each(|end| visit(end, mark(Part::Lid, *radius)));
        }
        Solid::Box { half_sides } => {
            for (axis, half) in half_sides.iter().enumerate() {
                ends(&unit(axis), *half).for_each(|end| visit(end, mark(Part::Face, *half)));
            }
        }
        Solid::Polytope { faces } => {
            // A face through the zone's origin still needs a direction.
            faces
                .iter()
                .for_each(|it| visit(moved(&[], 1.0 + it.offset.abs(), &it.normal), mark(Part::Plane, it.offset)));
            visit(ZERO, mark(Part::Hollow, 0.0));
        }
        Solid::Faceted(faceted) => of_facets(faceted, &[], visit),
    }
}

/// The corners, and the middles of a polygon's edges. Those of a profile are circles about its axis.
fn of_facets(faceted: &Faceted, sizes: &[f64], visit: &mut dyn FnMut(Vector, Mark)) {
    let (scale, mut seen) = (faceted.scale.at(sizes), HashSet::new());
    let center: Vec<f64> = faceted.center.iter().map(|x| x.at(sizes)).collect();
    let mut add = |p: Point, part: Part| {
        if seen.insert((p.map(|x| (x + 0.0).to_bits()), part as u32)) {
            match faceted.axis {
                Some(axis) => visit(moved(&center, scale * p.y, &axis), mark(part, scale * p.x)),
                None => visit(moved(&center, scale, p.as_slice()), mark(part, 0.0)),
            }
        }
    };
    for facet in &faceted.facets.facets {
        facet.corners.iter().for_each(|corner| add(*corner, Part::Corner));
        (!faceted.facets.solid).then(|| add((facet.corners[0] + facet.corners[1]) / 2.0, Part::Edge));
    }
}
