//! The boundary of a shape: rings in the plane, and triangles in space.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, TAU};

use super::trim::{clip, fan};
use super::{Contour, Edge, Tile};
use crate::geometry::triangles::Point;
use crate::model::shape::{Form, Shape, Size};

/// A polytope may be unbounded. It is cut off this far from the origin, which is beyond the container.
const HORIZON: f64 = 1.5;

/// Faces that meet at more than 25 degrees form a crease.
const CREASE_COSINE: f64 = 0.906;

/// A line through `[distance from the axis, height]`.
type Profile = Vec<[f64; 2]>;

/// The rings of a shape in 2 dimensions. A point is inside if an odd number of them surround it.
pub(crate) fn rings(shape: &Shape) -> Vec<Contour> {
    let ring = |corners: &[[f64; 2]]| corners.iter().map(|&[x, y]| place(shape, [x, y, 0.0])).collect();
    match &shape.form {
        Form::Polygon { rings } => rings.iter().map(|corners| ring(corners)).collect(),
        Form::Box { .. } | Form::Polytope { .. } => {
            let square = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
            vec![within(square.map(|[x, y]| Point::new(x, y, 0.0) * HORIZON).to_vec(), planes(shape).iter())]
        }
        Form::Ball { .. }
        | Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => {
            let whole = |half: Profile| {
                let mirrored = half.iter().rev().filter(|corner| corner[0] > 0.0).map(|&[x, y]| [-x, y]);
                ring(&half.iter().copied().chain(mirrored).collect::<Profile>())
            };
            profiles(shape, 5 * steps_per_quarter(shape)).into_iter().map(whole).collect()
        }
    }
}

/// The triangles of a shape in 3 dimensions.
pub(super) fn faces(shape: &Shape) -> Vec<Tile> {
    let mut faces: Vec<Tile> = match &shape.form {
        Form::Mesh { triangles } => triangles.iter().map(|corners| corners.map(|p| place(shape, p))).collect(),
        Form::Box { .. } | Form::Polytope { .. } => polytope_faces(planes(shape)),
        Form::Ball { .. }
        | Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Intersection { .. } => {
            let steps = steps_per_quarter(shape);
            profiles(shape, steps).iter().flat_map(|profile| revolve(shape, profile, 4 * steps)).collect()
        }
    };
    faces.retain(|face| normal(face).is_some());
    faces
}

/// The edges at which a surface bends or ends.
pub(super) fn edges(faces: &[Tile]) -> Vec<Edge> {
    let key = |p: Point| [p.x, p.y, p.z].map(|x| (x + 0.0).to_bits());
    let (mut unmatched, mut edges) = (BTreeMap::new(), Vec::new());
    for (face, own) in faces.iter().filter_map(|face| Some((face, normal(face)?))) {
        for ends in [0, 1, 2].map(|corner| [face[corner], face[(corner + 1) % 3]]) {
            match unmatched.remove(&[key(ends[1]), key(ends[0])]) {
                None => drop(unmatched.insert(ends.map(key), (ends, own))),
                Some((_, other)) if own.dot(&other) > 1.0 - 1e-12 => {}
                Some((_, other)) => {
                    edges.push(Edge { ends, smooth: (own.dot(&other) > CREASE_COSINE).then_some([own, other]) });
                }
            }
        }
    }
    edges.extend(unmatched.into_values().map(|(ends, _)| Edge { ends, smooth: None }));
    edges
}

fn normal([a, b, c]: &Tile) -> Option<Point> {
    (b - a).cross(&(c - a)).try_normalize(0.0)
}

fn place(shape: &Shape, local: [f64; 3]) -> Point {
    let turned = shape.axis.as_ref().map_or(local.into(), |axis| {
        let (up, [x, y, z]) = (point(axis).normalize(), local);
        if axis.len() == 2 {
            return Point::new(up.y, -up.x, 0.0) * x + up * y;
        }
        let across = up.cross(&Point::ith(up.iamin(), 1.0)).normalize();
        across * x + up.cross(&across) * y + up * z
    });
    point(&shape.center) + turned * shape.scale.value(&[])
}

pub(super) fn point(x: &[f64]) -> Point {
    Point::from_fn(|axis, _| x.get(axis).copied().unwrap_or(0.0))
}

/// Large arcs get more corners, so that every chord strays about as far from its arc.
fn steps_per_quarter(shape: &Shape) -> usize {
    let radius = match &shape.form {
        Form::Ball { radius }
        | Form::Shell { radius, .. }
        | Form::Cylinder { radius, .. }
        | Form::Capsule { radius, .. } => radius.value(&[]) * shape.scale.value(&[]),
        Form::Box { .. }
        | Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => 1.0,
    };
    ((18.0 * radius.sqrt()) as usize).clamp(4, 64)
}

fn profiles(shape: &Shape, steps: usize) -> Vec<Profile> {
    let capsule = |radius: &Size, half_height: f64| {
        let radius = radius.value(&[]);
        let corner = |step: usize| (FRAC_PI_2 * step as f64 / steps as f64).sin_cos();
        let bottom: Profile = (0..=steps).map(corner).map(|(x, y)| [radius * x, -radius * y - half_height]).collect();
        let top = bottom.iter().rev().skip(usize::from(half_height == 0.0)).map(|&[x, y]| [x, -y]);
        bottom.iter().copied().chain(top).collect()
    };
    match &shape.form {
        Form::Ball { radius } => vec![capsule(radius, 0.0)],
        Form::Shell { radius, inner_radius } => vec![capsule(radius, 0.0), capsule(inner_radius, 0.0)],
        Form::Capsule { radius, height } => vec![capsule(radius, height.value(&[]) / 2.0)],
        Form::Cylinder { radius, height, .. } => {
            let (radius, half) = (radius.value(&[]), height.value(&[]) / 2.0);
            vec![vec![[0.0, -half], [radius, -half], [radius, half], [0.0, half]]]
        }
        Form::Revolved { rings } => {
            rings.iter().map(|ring| ring.iter().chain(ring.first()).copied().collect()).collect()
        }
        Form::Box { .. }
        | Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => Vec::new(),
    }
}

fn revolve(shape: &Shape, profile: &Profile, steps: usize) -> Vec<Tile> {
    let turned = |[radius, height]: [f64; 2], step: usize| {
        let (sin, cos) = (TAU * (step % steps) as f64 / steps as f64).sin_cos();
        place(shape, [radius * cos, radius * sin, height])
    };
    let quad = |[low, high]: [[f64; 2]; 2], step: usize| {
        fan(&[turned(low, step), turned(low, step + 1), turned(high, step + 1), turned(high, step)])
    };
    profile.windows(2).flat_map(|pair| (0..steps).flat_map(|step| quad([pair[0], pair[1]], step))).collect()
}

/// The points with `normal · x <= offset`; the normal has length 1.
#[derive(Clone, Copy)]
struct ClipPlane {
    normal: Point,
    offset: f64,
}

fn planes(shape: &Shape) -> Vec<ClipPlane> {
    let plane = |normal: Point, offset: f64| ClipPlane {
        normal: normal.normalize(),
        offset: (offset * shape.scale.value(&[]) + normal.dot(&point(&shape.center))) / normal.norm(),
    };
    match &shape.form {
        Form::Box { sides, .. } => {
            directions(sides.len()).map(|(axis, normal)| plane(normal, sides[axis].value(&[]) / 2.0)).collect()
        }
        Form::Polytope { halfspaces } => {
            halfspaces.iter().map(|halfspace| plane(point(&halfspace.normal), halfspace.offset.value(&[]))).collect()
        }
        Form::Ball { .. }
        | Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => Vec::new(),
    }
}

fn directions(dimension: usize) -> impl Iterator<Item = (usize, Point)> {
    (0..dimension).flat_map(|axis| [-1.0, 1.0].map(|sign| (axis, Point::ith(axis, sign))))
}

fn within<'a>(polygon: Vec<Point>, planes: impl Iterator<Item = &'a ClipPlane>) -> Vec<Point> {
    // The slack keeps a face whose plane is given twice.
    planes.fold(polygon, |polygon, plane| clip(&polygon, |p| plane.offset - plane.normal.dot(p) + 1e-12).0)
}

fn polytope_faces(mut planes: Vec<ClipPlane>) -> Vec<Tile> {
    planes.extend(directions(3).map(|(_, normal)| ClipPlane { normal, offset: HORIZON }));
    let face = |own: &ClipPlane| {
        let across = own.normal.cross(&Point::ith(own.normal.iamin(), 1.0)).normalize() * 4.0 * HORIZON;
        let (along, middle) = (own.normal.cross(&across), own.normal * own.offset);
        fan(&within(vec![middle + across, middle + along, middle - across, middle - along], planes.iter()))
    };
    planes.iter().flat_map(face).collect()
}
