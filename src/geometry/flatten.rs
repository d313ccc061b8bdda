//! Turns the user's shapes into a region of simple walls, in the solver's units.

use std::sync::Arc;

use super::facets::Facets;
use super::neighbors::{Image, try_images_near};
use super::polytope::Face;
use super::region::Region;
use super::tree::BoxTree;
use super::vector::{ZERO, largest, norm, smallest};
use super::wall::{Faceted, Length, Wall};
use super::zone::{Solid, Zone};
use crate::error::{Error, Result};
use crate::model::MOST_ZONES;
use crate::model::shape::{Form, Halfspace, Shape, Size, Triangle};

/// The periodic images of all zones, times the dimension. Each takes about 70 bytes.
const MOST_IMAGE_COORDINATES: usize = 12_000_000;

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

    /// A frame in the middle of a fixed container that lies far from its own origin, as in map coordinates.
    pub fn amid(container: &Shape, unit: f64) -> Self {
        let mut frame = Self::of(container, unit);
        let bounds = Self::of(container, 1.0).walls(container).bounds(&[]).unwrap_or_default();
        let is_far = |[low, high]: &[f64; 2]| low.midpoint(*high).abs() > high - low;
        let far = frame.origin.iter_mut().zip(bounds).filter(|(_, ends)| is_far(ends));
        far.for_each(|(origin, [low, high])| *origin += low.midpoint(high));
        frame
    }

    fn pose(&self, shape: &Shape) -> Pose {
        // Subtracting before dividing keeps the digits of a container that lies far from the origin.
        let center = shape.center.iter().zip(&self.origin).map(|(c, origin)| Length::fixed((c - origin) / self.unit));
        let outer = Pose { center: center.collect(), scale: Length::fixed(1.0 / self.unit), unit: self.unit };
        Pose { scale: outer.length(shape.scale), ..outer }
    }

    /// The region of a container without zones.
    pub fn walls(&self, container: &Shape) -> Region {
        let mut region = Region::all_space(self.origin.len());
        self.pose(container).add_walls(container, &mut region);
        region
    }

    /// The region of a container and its zones. A zone repeats as far as `reach` beyond a periodic cell of fixed size.
    pub fn region(&self, container: &Shape, zones: &[Shape], reach: f64) -> Result<Region> {
        let (mut region, d) = (self.walls(container), self.origin.len());
        let periods: Vec<f64> = region.periods.iter().map(|period| period.base).collect();
        let placed = |shape: &Shape| {
            let pose = self.pose(shape);
            let solid = Arc::new(pose.solid(shape)?);
            Some((solid.bounds(d)?, Zone { solid, center: pose.center.iter().map(|x| x.base).collect() }))
        };
        let zones: Vec<_> = zones.iter().filter_map(placed).collect();
        let most = MOST_ZONES.min(zones.len() + MOST_IMAGE_COORDINATES / d);
        let mut counts = 1..=most;
        if zones
            .iter()
            .any(|(bounds, zone)| for_images(zone, bounds, &periods, reach, |_| counts.next().map(drop)).is_none())
        {
            return Err(Error::Input(format!("zones: their periodic images are more than the limit of {most}")));
        }
        let mut boxes = Vec::new();
        for (bounds, zone) in &zones {
            for_images(zone, bounds, &periods, reach, |image| {
                let center: Vec<f64> = (0..d).map(|k| zone.center[k] + f64::from(image[k]) * periods[k]).collect();
                // A finite box keeps the tree's arithmetic free of NaN.
                boxes.extend((0..d).map(|k| bounds[k].map(|end| (end + center[k]).clamp(-1e18, 1e18))));
                region.zones.push(Zone { solid: zone.solid.clone(), center });
                Some(())
            });
        }
        region.zone_tree = BoxTree::new(d, region.zones.len(), 2, |zone, axis| boxes[zone * d + axis]);
        Ok(region)
    }
}

/// Visits the images of a zone that come within `reach` of the cell, until the visitor returns `None`.
fn for_images(
    zone: &Zone,
    bounds: &[[f64; 2]],
    periods: &[f64],
    reach: f64,
    visit: impl FnMut(&Image) -> Option<()>,
) -> Option<()> {
    // A round zone is its core, and a longer reach. In many dimensions its box is near far more cells.
    let rounding = if let Solid::Round { radius, .. } = *zone.solid { radius } else { 0.0 };
    let (mut repeats, [mut low, mut high, mut cell_low, mut cell_high]) = (ZERO, [ZERO; 4]);
    for (axis, (ends, period)) in bounds.iter().zip(periods).enumerate() {
        repeats[axis] = if (ends[1] - ends[0]).is_finite() { *period } else { 0.0 };
        (low[axis], high[axis]) = (zone.center[axis] + ends[0] + rounding, zone.center[axis] + ends[1] - rounding);
        (cell_low[axis], cell_high[axis]) = (-period / 2.0, period / 2.0);
    }
    try_images_near(&repeats[..periods.len()], [&low, &high], [&cell_low, &cell_high], reach + rounding, visit)
}

impl Pose {
    fn length(&self, size: Size) -> Length {
        self.scale.product(match size {
            Size::Fixed(value) => Length::fixed(value),
            Size::Free(variable) => Length { base: 0.0, slope: self.unit, variable },
        })
    }

    fn add_walls(&self, shape: &Shape, region: &mut Region) {
        let d = region.dimension;
        let round = |radius: Size, half_height: Length, sign: f64| Wall::Round {
            center: self.center.clone(),
            axis: shape.direction(),
            radius: self.length(radius),
            half_height,
            sign,
        };
        match &shape.form {
            Form::Ball { radius } if d == 1 => self.add_axis(0, self.length(*radius).times(2.0), false, region),
            Form::Ball { radius } => region.walls.push(round(*radius, Length::default(), 1.0)),
            Form::Box { sides, periodic } => {
                (0..d).for_each(|axis| self.add_axis(axis, self.length(sides[axis]), periodic[axis], region));
            }
            Form::Cylinder { radius, height, periodic } => {
                match shape.axis_coordinate() {
                    Some(axis) if d == 2 => self.add_axis(1 - axis, self.length(*radius).times(2.0), false, region),
                    _ => region.walls.push(round(*radius, Length::fixed(f64::INFINITY), 1.0)),
                }
                let lid = |sign: f64| {
                    self.moved_plane(
                        shape.direction().iter().map(|x| sign * x).collect(),
                        self.length(*height).times(0.5),
                    )
                };
                match shape.axis_coordinate() {
                    Some(axis) => self.add_axis(axis, self.length(*height), *periodic, region),
                    None => region.walls.extend([-1.0, 1.0].map(lid)),
                }
            }
            Form::Shell { radius, inner_radius } => {
                region.walls.push(round(*radius, Length::default(), 1.0));
                region.walls.push(round(*inner_radius, Length::default(), -1.0));
            }
            Form::Capsule { radius, height } => region.walls.push(round(*radius, self.length(*height).times(0.5), 1.0)),
            Form::Polytope { halfspaces } => region.walls.extend(halfspaces.iter().map(|halfspace| {
                let (normal, offset) = self.plane(halfspace);
                self.moved_plane(normal, offset)
            })),
            Form::Intersection { parts } => {
                for part in parts {
                    let center = self.center.iter().zip(&part.center).map(|(own, c)| own.plus(self.scale.times(*c)));
                    Self { center: center.collect(), scale: self.length(part.scale), unit: self.unit }
                        .add_walls(part, region);
                }
            }
            Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } => {
                region.walls.extend(self.faceted(shape, &self.center, 1.0).map(Wall::Faceted))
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

    fn moved_plane(&self, normal: Vec<f64>, offset: Length) -> Wall {
        let offset = normal.iter().zip(&self.center).fold(offset, |sum, (n, center)| sum.plus(center.times(*n)));
        Wall::Plane { normal, offset }
    }

    fn plane(&self, halfspace: &Halfspace) -> (Vec<f64>, Length) {
        let length = norm(&halfspace.normal);
        (halfspace.normal.iter().map(|x| x / length).collect(), self.length(halfspace.offset).times(1.0 / length))
    }

    /// Facets get coordinates of their own, about their middle and of about unit size, so that f32 holds them well.
    fn faceted(&self, shape: &Shape, center: &[Length], sign: f64) -> Option<Faceted> {
        let form = &shape.form;
        let corners: Vec<[f64; 3]> = match form {
            Form::Polygon { rings } => rings.iter().flatten().map(|p| [p[0], p[1], 0.0]).collect(),
            Form::Revolved { rings } => {
                rings.iter().flatten().flat_map(|p| [[p[0], 0.0, p[1]], [-p[0], 0.0, p[1]]]).collect()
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
        let flat = |rings: &[Vec<[f64; 2]>], up: usize| -> Vec<_> {
            rings.iter().map(|ring| ring.iter().map(|p| [local(p[0], 0), local(p[1], up)]).collect()).collect()
        };
        let facets = match form {
            Form::Polygon { rings } => Arc::new(Facets::from_rings(&flat(rings, 1), false)),
            Form::Revolved { rings } => Arc::new(Facets::from_rings(&flat(rings, 2), true)),
            Form::Mesh { triangles } => {
                // No lock is held meanwhile, since the work is shared among threads that may ask for the same.
                let prepared = triangles.prepared.get().cloned().unwrap_or_else(|| {
                    let moved = |triangle: &Triangle| triangle.map(|p| [0, 1, 2].map(|axis| local(p[axis], axis)));
                    Arc::new(Facets::from_triangles(&triangles.iter().map(moved).collect::<Vec<_>>()))
                });
                triangles.prepared.get_or_init(|| prepared).clone().downcast().ok()?
            }
            Form::Ball { .. }
            | Form::Box { .. }
            | Form::Cylinder { .. }
            | Form::Shell { .. }
            | Form::Capsule { .. }
            | Form::Polytope { .. }
            | Form::Intersection { .. } => return None,
        };
        let axis: Option<[f64; 3]> = shape.direction().try_into().ok().filter(|_| form.traits().has_axis);
        let middle = axis.map_or(middle, |axis| axis.map(|x| x * middle[2]));
        Some(Faceted {
            facets,
            center: center.iter().zip(middle).map(|(center, middle)| center.plus(self.scale.times(middle))).collect(),
            scale: self.scale.times(size),
            axis,
            sign,
        })
    }

    fn solid(&self, shape: &Shape) -> Option<Solid> {
        let whole = |size: &Size| self.length(*size).base;
        let half = |size: &Size| whole(size) / 2.0;
        let round = |radius, inner_radius, half_height| Solid::Round {
            radius,
            inner_radius,
            half_height,
            axis: shape.direction(),
        };
        let full = |radius: f64, half_height: f64| round(radius, -radius, half_height);
        Some(match &shape.form {
            Form::Ball { radius } => full(whole(radius), 0.0),
            Form::Capsule { radius, height } => full(whole(radius), half(height)),
            Form::Shell { radius, inner_radius } => round(whole(radius), whole(inner_radius), 0.0),
            Form::Box { sides, .. } => Solid::Box { half_sides: sides.iter().map(half).collect() },
            Form::Cylinder { radius, height, .. } => {
                Solid::Cylinder { radius: whole(radius), half_height: half(height), axis: shape.direction() }
            }
            Form::Polytope { halfspaces } => {
                let faces = halfspaces.iter().map(|halfspace| self.plane(halfspace));
                Solid::Polytope { faces: faces.map(|(normal, offset)| Face { normal, offset: offset.base }).collect() }
            }
            Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } | Form::Intersection { .. } => {
                Solid::Faceted(self.faceted(shape, &vec![Length::default(); self.center.len()], -1.0)?)
            }
        })
    }
}
