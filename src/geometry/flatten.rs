//! Turns the user's shapes into a region of simple walls, in the solver's units.

use std::sync::Arc;

use super::facets::Facets;
use super::neighbors::for_each_image;
use super::polytope::Face;
use super::region::Region;
use super::tree::BoxTree;
use super::vector::{largest, norm, smallest};
use super::wall::{Faceted, Length, Wall};
use super::zone::{Solid, Zone};
use crate::model::shape::{Form, Halfspace, Shape, Size};

/// The solver's coordinates: a point `x` is `origin + unit * x` to the user, and a free size `s` is `unit * s`.
#[derive(Debug, Clone)]
pub(crate) struct Frame {
    pub origin: Vec<f64>,
    pub unit: f64,
}

/// Where a form lies in the solver's coordinates.
struct Pose {
    center: Vec<Length>,
    scale: Length,
    unit: f64,
}

impl Frame {
    /// A frame at the container's own origin.
    pub fn of(container: &Shape, unit: f64) -> Self {
        Self { origin: container.center.clone(), unit }
    }

    fn pose(&self, shape: &Shape) -> Pose {
        // Subtracting before dividing keeps the digits of a container that lies far from the origin.
        let center = shape.center.iter().zip(&self.origin).map(|(c, origin)| Length::fixed((c - origin) / self.unit));
        let outer = Pose { center: center.collect(), scale: Length::fixed(1.0 / self.unit), unit: self.unit };
        Pose { scale: outer.length(shape.scale), ..outer }
    }

    /// The region of a container and its zones. A zone repeats as far as `reach` beyond a periodic cell of fixed size.
    pub fn region(&self, container: &Shape, zones: &[Shape], reach: f64) -> Region {
        let d = self.origin.len();
        let (walls, periods) = (Vec::new(), vec![Length::default(); d]);
        let mut region = Region { dimension: d, walls, zones: Vec::new(), zone_tree: BoxTree::default(), periods };
        self.pose(container).add_walls(&container.form, &mut region);
        let periods: Vec<f64> = region.periods.iter().map(|period| period.base).collect();
        let mut boxes = Vec::new();
        for shape in zones {
            let pose = self.pose(shape);
            let Some(solid) = pose.solid(&shape.form).map(Arc::new) else { continue };
            let Some(bounds) = solid.bounds(d) else { continue };
            let images = |axis: usize| {
                let ([low, high], center, period) = (bounds[axis], pose.center[axis].base, periods[axis]);
                let within = period / 2.0 + reach;
                let [low, high] = [(-within - center - high) / period, (within - center - low) / period];
                if period > 0.0 && (high - low).is_finite() { [low.ceil() as i32, high.floor() as i32] } else { [0, 0] }
            };
            for_each_image(&(0..d).map(images).collect::<Vec<_>>(), |image| {
                let center: Vec<f64> = (0..d).map(|k| pose.center[k].base + f64::from(image[k]) * periods[k]).collect();
                // A finite box keeps the tree's arithmetic free of NaN.
                boxes.extend((0..d).map(|k| bounds[k].map(|end| (end + center[k]).clamp(-1e18, 1e18))));
                region.zones.push(Zone { solid: solid.clone(), center });
            });
        }
        region.zone_tree = BoxTree::new(d, region.zones.len(), 2, |zone, axis| boxes[zone * d + axis]);
        region
    }
}

impl Pose {
    fn length(&self, size: Size) -> Length {
        self.scale.product(match size {
            Size::Fixed(value) => Length::fixed(value),
            Size::Free(variable) => Length { base: 0.0, slope: self.unit, variable },
        })
    }

    fn add_walls(&self, form: &Form, region: &mut Region) {
        let d = region.dimension;
        let round = |axes: usize, radius: Size, half_height: Length, sign: f64| Wall::Round {
            center: self.center[..axes].to_vec(),
            radius: self.length(radius),
            half_height,
            sign,
        };
        match form {
            Form::Ball { radius } if d == 1 => self.add_axis(0, self.length(*radius).times(2.0), false, region),
            Form::Ball { radius } => region.walls.push(round(d, *radius, Length::default(), 1.0)),
            Form::Box { sides, periodic } => {
                (0..d).for_each(|axis| self.add_axis(axis, self.length(sides[axis]), periodic[axis], region));
            }
            Form::Cylinder { radius, height, periodic } => {
                if d == 2 {
                    self.add_axis(0, self.length(*radius).times(2.0), false, region);
                } else {
                    region.walls.push(round(d - 1, *radius, Length::default(), 1.0));
                }
                self.add_axis(d - 1, self.length(*height), *periodic, region);
            }
            Form::Shell { radius, inner_radius } => {
                region.walls.push(round(d, *radius, Length::default(), 1.0));
                region.walls.push(round(d, *inner_radius, Length::default(), -1.0));
            }
            Form::Capsule { radius, height } => {
                region.walls.push(round(d, *radius, self.length(*height).times(0.5), 1.0))
            }
            Form::Polytope { halfspaces } => region.walls.extend(halfspaces.iter().map(|halfspace| {
                let (normal, offset) = self.plane(halfspace);
                let offset =
                    normal.iter().zip(&self.center).fold(offset, |sum, (n, center)| sum.plus(center.times(*n)));
                Wall::Plane { normal, offset }
            })),
            Form::Intersection { parts } => {
                for part in parts {
                    let center = self.center.iter().zip(&part.center).map(|(own, c)| own.plus(self.scale.times(*c)));
                    Self { center: center.collect(), scale: self.length(part.scale), unit: self.unit }
                        .add_walls(&part.form, region);
                }
            }
            Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } => {
                region.walls.extend(self.faceted(form, &self.center, 1.0).map(Wall::Faceted))
            }
        }
    }

    fn add_axis(&self, axis: usize, side: Length, periodic: bool, region: &mut Region) {
        if periodic {
            region.periods[axis] = side;
            return;
        }
        for sign in [-1.0, 1.0] {
            region.walls.push(Wall::Side { axis, sign, offset: side.times(0.5).plus(self.center[axis].times(sign)) });
        }
    }

    fn plane(&self, halfspace: &Halfspace) -> (Vec<f64>, Length) {
        let length = norm(&halfspace.normal);
        (halfspace.normal.iter().map(|x| x / length).collect(), self.length(halfspace.offset).times(1.0 / length))
    }

    /// Facets get coordinates of their own, about their middle and of about unit size, so that f32 holds them well.
    fn faceted(&self, form: &Form, center: &[Length], sign: f64) -> Option<Faceted> {
        let corners: Vec<[f64; 3]> = match form {
            Form::Polygon { rings } => rings[0].iter().map(|p| [p[0], p[1], 0.0]).collect(),
            Form::Revolved { profile } => {
                profile.iter().flat_map(|p| [[p[0], 0.0, p[1]], [-p[0], 0.0, p[1]]]).collect()
            }
            Form::Mesh { triangles } => triangles.as_flattened().to_vec(),
            Form::Ball { .. }
            | Form::Box { .. }
            | Form::Cylinder { .. }
            | Form::Shell { .. }
            | Form::Capsule { .. }
            | Form::Polytope { .. }
            | Form::Intersection { .. } => return None,
        };
        let ends = [0, 1, 2].map(|k| [smallest(corners.iter().map(|p| p[k])), largest(corners.iter().map(|p| p[k]))]);
        let middle = ends.map(|[low, high]| (low + high) / 2.0);
        let size = largest(ends.map(|[low, high]| high - low)).log2().ceil().exp2();
        let local = |x: f64, axis: usize| (x - middle[axis]) / size;
        let ring = |ring: &Vec<[f64; 2]>, up: usize| ring.iter().map(|p| [local(p[0], 0), local(p[1], up)]).collect();
        let facets = match form {
            Form::Polygon { rings } => Facets::from_rings(&rings.iter().map(|r| ring(r, 1)).collect::<Vec<_>>(), false),
            Form::Revolved { profile } => Facets::from_rings(&[ring(profile, 2)], true),
            Form::Mesh { .. } => Facets::from_triangles(
                corners.chunks(3).map(|triangle| [0, 1, 2].map(|c| [0, 1, 2].map(|k| local(triangle[c][k], k)))),
            ),
            Form::Ball { .. }
            | Form::Box { .. }
            | Form::Cylinder { .. }
            | Form::Shell { .. }
            | Form::Capsule { .. }
            | Form::Polytope { .. }
            | Form::Intersection { .. } => return None,
        };
        Some(Faceted {
            facets: Arc::new(facets),
            center: center.iter().zip(middle).map(|(center, middle)| center.plus(self.scale.times(middle))).collect(),
            scale: self.scale.times(size),
            revolved: matches!(form, Form::Revolved { .. }),
            sign,
        })
    }

    fn solid(&self, form: &Form) -> Option<Solid> {
        let whole = |size: &Size| self.length(*size).base;
        let half = |size: &Size| whole(size) / 2.0;
        let full = |radius: f64, half_height: f64| Solid::Round { radius, inner_radius: -radius, half_height };
        Some(match form {
            Form::Ball { radius } => full(whole(radius), 0.0),
            Form::Capsule { radius, height } => full(whole(radius), half(height)),
            Form::Shell { radius, inner_radius } => {
                Solid::Round { radius: whole(radius), inner_radius: whole(inner_radius), half_height: 0.0 }
            }
            Form::Box { sides, .. } => Solid::Box { half_sides: sides.iter().map(half).collect() },
            Form::Cylinder { radius, height, .. } => {
                Solid::Cylinder { radius: whole(radius), half_height: half(height) }
            }
            Form::Polytope { halfspaces } => {
                let faces = halfspaces.iter().map(|halfspace| self.plane(halfspace));
                Solid::Polytope { faces: faces.map(|(normal, offset)| Face { normal, offset: offset.base }).collect() }
            }
            Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } | Form::Intersection { .. } => {
                Solid::Faceted(self.faceted(form, &vec![Length::default(); self.center.len()], -1.0)?)
            }
        })
    }
}
