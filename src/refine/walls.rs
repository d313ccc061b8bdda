//! The smooth pieces of walls and zones, with their distances to any precision.

use super::fixed::{Fixed, Places, difference, dot, length, less};
use crate::geometry::neighbors::for_each_image;
use crate::geometry::polytope::{Face, projection};
use crate::geometry::vector::norm;
use crate::model::shape::{Form, Halfspace, Shape, Size};

/// In a cell with more periodic axes only the nearest image of a zone is looked at.
const MOST_PERIODS: usize = 4;

#[derive(Clone)]
pub(super) struct Piece<'a> {
    /// The intersections that hold its shape, and then that.
    nest: Vec<&'a Shape>,
    part: Part<'a>,
    /// The cell that a zone repeats with, and the count of periods by which it is moved along each axis.
    image: Option<(&'a Shape, Vec<f64>)>,
}

#[derive(Clone)]
enum Part<'a> {
    /// Within a radius of a core, or beyond it if the sign is -1.
    Round {
        core: Core,
        radius: Size,
        sign: f64,
    },
    /// A ball that fills a round wall lies at the kink of its distance. Planes on both sides of each axis hold it there.
    Pin {
        core: Core,
        radius: Size,
        axis: usize,
        sign: f64,
    },
    /// One side of a slab, square to an axis or else to the shape's.
    Side {
        axis: Option<usize>,
        width: Size,
        sign: f64,
    },
    Plane(&'a Halfspace),
    /// A segment or a triangle. In a revolved shape it is part of the profile.
    Facet(Vec<Vec<f64>>),
    /// From outside: where these faces of a polytope meet.
    Ridge(Vec<&'a Halfspace>),
    /// From outside: a box, or else a cylinder.
    Block(&'a [Size]),
    Drum {
        radius: Size,
        height: Size,
    },
}

#[derive(Clone, Copy)]
enum Core {
    Point,
    Stretch(Size),
    Line,
}

/// A point as a shape sees it.
struct View<'a> {
    shape: &'a Shape,
    point: Vec<Fixed>,
    scale: Fixed,
    sizes: &'a [Fixed],
}

pub(super) fn size_at(size: Size, sizes: &[Fixed], places: Places) -> Fixed {
    match size {
        Size::Fixed(value) => places.of(value),
        Size::Free(index) => sizes[index].clone(),
    }
}

/// Along an axis that has one.
pub(super) fn period(cell: &Shape, axis: usize, sizes: &[Fixed], places: Places) -> Fixed {
    let side = cell.form.traits().sides.map(|(sides, _)| sides[axis]);
    let height = if let Form::Cylinder { height, .. } = cell.form { height } else { Size::Fixed(0.0) };
    size_at(side.unwrap_or(height), sizes, places) * size_at(cell.scale, sizes, places)
}

impl<'a> View<'a> {
    fn of(nest: &[&'a Shape], x: &[Fixed], sizes: &'a [Fixed]) -> Self {
        let places = x[0].places();
        let mut view = Self { shape: nest[0], point: x.to_vec(), scale: places.of(1.0), sizes };
        for shape in nest {
            if shape.center.iter().any(|x| *x != 0.0) {
                view.point = difference(&view.point, &view.scaled(&shape.center));
            }
            (view.scale, view.shape) = (view.size(shape.scale), shape);
        }
        view
    }

    fn of_double(&self, value: f64) -> Fixed {
        self.scale.places().of(value)
    }

    fn size(&self, size: Size) -> Fixed {
        &self.scale * &size_at(size, self.sizes, self.scale.places())
    }

    fn scaled(&self, x: &[f64]) -> Vec<Fixed> {
        x.iter().map(|x| self.size(Size::Fixed(*x))).collect()
    }

    fn direction(&self, x: &[f64]) -> (Vec<Fixed>, Fixed) {
        let x: Vec<Fixed> = x.iter().map(|x| self.of_double(*x)).collect();
        let length = length(&x);
        (x.iter().map(|x| x / &length).collect(), length)
    }

    fn axis(&self) -> Vec<Fixed> {
        self.direction(self.shape.axis.as_ref().unwrap_or(&self.shape.direction())).0
    }

    fn off(&self, core: Core) -> Vec<Fixed> {
        let half = match core {
            Core::Point => return self.point.clone(),
            Core::Stretch(height) => Some(self.size(height).times_two_to(-1)),
            Core::Line => None,
        };
        let (axis, along) = (self.axis(), dot(&self.point, &self.axis()));
        less(&self.point, &half.map_or(along.clone(), |half| along.min(half.clone()).max(-half)), &axis)
    }

    /// The distance from the axis and the height in a revolved shape, and else the point.
    fn among_facets(&self) -> Vec<Fixed> {
        if let Form::Revolved { .. } = self.shape.form {
            return vec![length(&self.off(Core::Line)), dot(&self.point, &self.axis())];
        }
        self.point.clone()
    }

    /// The normal of length 1, and how far the point lies beyond the plane.
    fn beyond(&self, plane: &Halfspace) -> (Vec<Fixed>, Fixed) {
        let (normal, length) = self.direction(&plane.normal);
        let beyond = dot(&normal, &self.point) - self.size(plane.offset) / length;
        (normal, beyond)
    }

    fn distance(&self, part: &Part<'_>) -> Fixed {
        let excess = |x: &Fixed, width: Size| (x.abs() - self.size(width).times_two_to(-1)).positive_part();
        match part {
            Part::Round { core, radius, sign } => {
                (self.size(*radius) - length(&self.off(*core))) * self.of_double(*sign)
            }
            Part::Pin { core, radius, axis, sign } => {
                self.size(*radius) - &self.off(*core)[*axis] * &self.of_double(*sign)
            }
            Part::Side { axis, width, sign } => {
                let along = axis.map_or_else(|| dot(&self.point, &self.axis()), |axis| self.point[axis].clone());
                self.size(*width).times_two_to(-1) - along * self.of_double(*sign)
            }
            Part::Plane(plane) => -self.beyond(plane).1,
            Part::Facet(corners) => {
                to_facet(&self.among_facets(), &Vec::from_iter(corners.iter().map(|x| self.scaled(x))))
            }
            Part::Ridge(planes) => to_ridge(planes.iter().map(|plane| self.beyond(plane))),
            Part::Block(sides) => {
                length(&Vec::from_iter(self.point.iter().zip(*sides).map(|(x, side)| excess(x, *side))))
            }
            Part::Drum { radius, height } => {
                let across = (length(&self.off(Core::Line)) - self.size(*radius)).positive_part();
                length(&[across, excess(&dot(&self.point, &self.axis()), *height)])
            }
        }
    }
}

/// Each plane has its normal and how far the point lies beyond it. They are made square to each other in turn.
fn to_ridge(planes: impl Iterator<Item = (Vec<Fixed>, Fixed)>) -> Fixed {
    let (mut normals, mut heights) = (Vec::<Vec<Fixed>>::new(), Vec::<Fixed>::new());
    for (mut normal, mut height) in planes {
        for (earlier, its_height) in normals.iter().zip(&heights) {
            let share = dot(&normal, earlier);
            (normal, height) = (less(&normal, &share, earlier), height - &share * its_height);
        }
        let left = length(&normal);
        normals.push(normal.iter().map(|x| x / &left).collect());
        heights.push(height / left);
    }
    length(&heights)
}

fn to_facet(x: &[Fixed], corners: &[Vec<Fixed>]) -> Fixed {
    let (zero, one) = (x[0].places().of(0.0), x[0].places().of(1.0));
    let edge =
        |from: usize| (difference(x, &corners[from]), difference(&corners[(from + 1) % corners.len()], &corners[from]));
    let to_edge = |from: usize| {
        let (x, way) = edge(from);
        length(&less(&x, &(dot(&x, &way) / dot(&way, &way)).clamp(zero.clone(), one.clone()), &way))
    };
    if corners.len() == 2 {
        return to_edge(0);
    }
    let cross = |a: &[Fixed], b: &[Fixed]| [(1, 2), (2, 0), (0, 1)].map(|(i, j)| &a[i] * &b[j] - &a[j] * &b[i]);
    let normal = cross(&edge(0).1, &edge(1).1);
    if (0..3).map(edge).all(|(x, way)| dot(&cross(&way, &x), &normal) > zero) {
        return dot(&edge(0).0, &normal).abs() / length(&normal);
    }
    to_edge(0).min(to_edge(1)).min(to_edge(2))
}

impl Piece<'_> {
    /// It is positive on the side of the balls.
    pub fn distance(&self, x: &[Fixed], sizes: &[Fixed]) -> Fixed {
        let Some((cell, laps)) = &self.image else { return View::of(&self.nest, x, sizes).distance(&self.part) };
        let places = x[0].places();
        let moved = (0..x.len()).map(|axis| &x[axis] - &(places.of(laps[axis]) * period(cell, axis, sizes, places)));
        View::of(&self.nest, &Vec::from_iter(moved), sizes).distance(&self.part)
    }
}

/// Finds the pieces near a point.
pub(super) struct Survey<'x> {
    pub x: &'x [Fixed],
    pub sizes: &'x [Fixed],
    pub reach: f64,
    /// So near to the core of a round wall, a centre counts as on it.
    pub kink: f64,
}

impl Survey<'_> {
    /// Of a shape that holds the point. Some may be out of reach.
    pub fn walls<'a>(&self, shape: &'a Shape, outer: &[&'a Shape]) -> Vec<Piece<'a>> {
        let (nest, d) = ([outer, &[shape]].concat(), self.x.len());
        let view = View::of(&nest, self.x, self.sizes);
        let round = |core: Core, radius: Size| match length(&view.off(core)).double(0) > self.kink {
            true => vec![Part::Round { core, radius, sign: 1.0 }],
            false => (0..d).flat_map(|axis| [-1.0, 1.0].map(|sign| Part::Pin { core, radius, axis, sign })).collect(),
        };
        let slab = |axis: Option<usize>, width: Size| [-1.0, 1.0].map(|sign| Part::Side { axis, width, sign });
        let parts: Vec<Part<'a>> = match &shape.form {
            Form::Ball { radius } => round(Core::Point, *radius),
            Form::Capsule { radius, height } => round(Core::Stretch(*height), *radius),
            Form::Shell { radius, inner_radius } => [
                round(Core::Point, *radius),
                vec![Part::Round { core: Core::Point, radius: *inner_radius, sign: -1.0 }],
            ]
            .concat(),
            Form::Box { sides, periodic } => {
                (0..d).filter(|k| !periodic[*k]).flat_map(|k| slab(Some(k), sides[k])).collect()
            }
            Form::Cylinder { radius, height, periodic } => round(Core::Line, *radius)
                .into_iter()
                .chain(slab(None, *height).into_iter().filter(|_| !periodic))
                .collect(),
            Form::Polytope { halfspaces } => halfspaces.iter().map(Part::Plane).collect(),
            Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } => self.facets(&view),
            Form::Intersection { parts } => return parts.iter().flat_map(|part| self.walls(part, &nest)).collect(),
        };
        parts.into_iter().map(|part| Piece { nest: nest.clone(), part, image: None }).collect()
    }

    /// Of a zone, which repeats with the container's cell.
    pub fn zone<'a>(&self, zone: &'a Shape, cell: &'a Shape, periods: &[f64]) -> Vec<Piece<'a>> {
        let count = periods.iter().filter(|period| **period > 0.0).count();
        let laps = |axis: usize| {
            let nearest =
                if periods[axis] > 0.0 { (self.x[axis].double(0) - zone.center[axis]) / periods[axis] } else { 0.0 };
            let spread = i32::from(periods[axis] > 0.0 && count <= MOST_PERIODS);
            [-spread, spread].map(|side| (nearest.round() as i32).saturating_add(side))
        };
        let (mut pieces, places) = (Vec::new(), self.x[0].places());
        for_each_image(&Vec::from_iter((0..periods.len()).map(laps)), |image| {
            let laps: Vec<f64> = image[..periods.len()].iter().map(|laps| f64::from(*laps)).collect();
            let x = difference(self.x, &Vec::from_iter(laps.iter().zip(periods).map(|(a, b)| places.binary(a * b, 0))));
            let image = (count > 0).then_some((cell, laps));
            let parts = self.outside(zone, &View::of(&[zone], &x, &[]));
            pieces.extend(parts.into_iter().map(|part| Piece { nest: vec![zone], part, image: image.clone() }));
        });
        pieces
    }

    fn outside<'a>(&self, zone: &'a Shape, view: &View<'_>) -> Vec<Part<'a>> {
        let beyond = |core: Core, radius: &Size| Part::Round { core, radius: *radius, sign: -1.0 };
        match &zone.form {
            Form::Shell { inner_radius, .. } if length(&view.point) < view.size(*inner_radius) => {
                vec![Part::Round { core: Core::Point, radius: *inner_radius, sign: 1.0 }]
            }
            Form::Ball { radius } | Form::Shell { radius, .. } => vec![beyond(Core::Point, radius)],
            Form::Capsule { radius, height } => vec![beyond(Core::Stretch(*height), radius)],
            Form::Box { sides, .. } => vec![Part::Block(sides)],
            Form::Cylinder { radius, height, .. } => vec![Part::Drum { radius: *radius, height: *height }],
            Form::Polytope { halfspaces } => {
                let face = |plane: &Halfspace| Face {
                    normal: plane.normal.iter().map(|x| x / norm(&plane.normal)).collect(),
                    offset: plane.offset.value(&[]) / norm(&plane.normal),
                };
                let x: Vec<f64> = view.point.iter().map(|x| (x / &view.scale).double(0)).collect();
                let nearest = projection(&Vec::from_iter(halfspaces.iter().map(face)), &x);
                let planes: Vec<&Halfspace> = nearest.into_iter().map(|(face, _)| &halfspaces[face]).collect();
                Vec::from_iter((!planes.is_empty()).then_some(Part::Ridge(planes)))
            }
            Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } => self.facets(view),
            Form::Intersection { .. } => Vec::new(),
        }
    }

    /// Those whose boxes are within reach.
    fn facets(&self, view: &View<'_>) -> Vec<Part<'static>> {
        let x: Vec<f64> = view.among_facets().iter().map(|x| (x / &view.scale).double(0)).collect();
        let (reach, mut parts) = (self.reach / view.scale.double(0), Vec::new());
        let mut add = |corners: &[&[f64]]| {
            let is_apart =
                |k: usize| [-1.0, 1.0].iter().any(|side| corners.iter().all(|it| side * (it[k] - x[k]) > reach));
            parts.extend(
                (!(0..x.len()).any(is_apart)).then(|| Part::Facet(corners.iter().map(|it| it.to_vec()).collect())),
            );
        };
        let is_revolved = x.len() < view.point.len();
        if let Form::Polygon { rings } | Form::Revolved { rings } = &view.shape.form {
            let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            edges.filter(|(a, b)| !(is_revolved && a[0] == 0.0 && b[0] == 0.0)).for_each(|(a, b)| add(&[a, b]));
        } else if let Form::Mesh { triangles } = &view.shape.form {
            triangles.iter().for_each(|[a, b, c]| add(&[a, b, c]));
        }
        parts
    }
}
