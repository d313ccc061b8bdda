//! Solids that no ball may enter, each with its true distance from outside.

use super::axis::{cylinder_ends, leave_core};
use super::polytope::{self, Face};
use super::vector::{Vector, ZERO, add_scaled, dot, normalize, vector};
use super::wall::{Faceted, Pull, WHOLE};

/// A solid about the origin.
#[derive(Debug, Clone)]
pub(crate) enum Solid {
    /// The points from `inner_radius` to `radius` away from a stretch of `axis`: a ball, a capsule or a shell.
    /// The inner radius of a full one is minus the radius.
    Round {
        radius: f64,
        inner_radius: f64,
        half_height: f64,
        axis: Vec<f64>,
    },
    Box {
        half_sides: Vec<f64>,
    },
    Cylinder {
        radius: f64,
        half_height: f64,
        axis: Vec<f64>,
    },
    Polytope {
        faces: Vec<Face>,
    },
    /// Its sign is -1 and none of its lengths is free.
    Faceted(Faceted),
}

/// A solid moved to `center`. The images of a zone in a periodic cell share their solid.
#[derive(Debug, Clone)]
pub(crate) struct Zone {
    pub solid: std::sync::Arc<Solid>,
    pub center: Vec<f64>,
}

impl Zone {
    fn localize(&self, x: &[f64]) -> Vector {
        let mut local = vector(x);
        add_scaled(&mut local, -1.0, &self.center);
        local
    }

    /// As [`Wall::distance`](super::wall::Wall::distance); the distance is positive outside the solid.
    pub fn distance<'a>(&self, part: u32, x: &[f64], then: impl FnOnce(f64) -> Option<Pull<'a>>) -> f64 {
        let local = self.localize(x);
        let local = &local[..x.len()];
        let (distance, normal) = match &*self.solid {
            Solid::Round { radius, inner_radius, half_height, axis } => {
                round(local, axis, *radius, *inner_radius, *half_height)
            }
            Solid::Box { half_sides } => slabs(local, half_sides),
            Solid::Cylinder { radius, half_height, axis } => cylinder(local, axis, *radius, *half_height),
            Solid::Polytope { faces } => polytope::signed_distance(faces, local),
            Solid::Faceted(faceted) => return faceted.distance(part, local, &[], then),
        };
        if let Some(pull) = then(distance) {
            add_scaled(pull.center, pull.weight, &normal);
        }
        distance
    }

    /// Visits the parts within `reach` of `x`, with their distances.
    pub fn near(&self, x: &[f64], reach: f64, mut visit: impl FnMut(u32, f64)) {
        if let Solid::Faceted(faceted) = &*self.solid {
            return faceted.near(&self.localize(x)[..x.len()], &[], reach, visit);
        }
        let distance = self.distance(WHOLE, x, |_| None);
        if distance < reach {
            visit(WHOLE, distance);
        }
    }
}

impl Solid {
    /// The low and high end along each axis. A polytope may be unbounded, and an empty one has no box.
    pub fn bounds(&self, dimension: usize) -> Option<Vec<[f64; 2]>> {
        match self {
            Self::Round { radius, half_height, axis, .. } => {
                Some(axis.iter().map(|x| radius + half_height * x.abs()).map(|half| [-half, half]).collect())
            }
            Self::Cylinder { radius, half_height, axis } => {
                Some((0..dimension).map(|k| cylinder_ends(axis, *radius, [-half_height, *half_height], k)).collect())
            }
            Self::Box { half_sides } => Some(half_sides.iter().map(|&half| [-half, half]).collect()),
            Self::Polytope { faces } => polytope::bounds(faces, dimension),
            Self::Faceted(faceted) => {
                let [low, high] = faceted.bounds(&[]);
                Some((0..dimension).map(|axis| [low[axis], high[axis]]).collect())
            }
        }
    }
}

fn round(x: &[f64], axis: &[f64], radius: f64, inner_radius: f64, half_height: f64) -> (f64, Vector) {
    let mut away = vector(x);
    leave_core(&mut away[..x.len()], axis, half_height);
    let length = normalize(&mut away[..x.len()]);
    if length - radius >= inner_radius - length {
        (length - radius, away)
    } else {
        (inner_radius - length, away.map(|x| -x))
    }
}

fn slabs(x: &[f64], half_sides: &[f64]) -> (f64, Vector) {
    let (mut away, mut nearest) = (ZERO, (f64::NEG_INFINITY, 0));
    for (axis, (x, half)) in x.iter().zip(half_sides).enumerate() {
        let excess = x.abs() - half;
        away[axis] = excess.max(0.0).copysign(*x);
        if excess > nearest.0 {
            nearest = (excess, axis);
        }
    }
    if nearest.0 > 0.0 {
        return (normalize(&mut away[..x.len()]), away);
    }
    away[nearest.1] = 1f64.copysign(x[nearest.1]);
    (nearest.0, away)
}

fn cylinder(x: &[f64], axis: &[f64], radius: f64, half_height: f64) -> (f64, Vector) {
    let (along, mut outward) = (dot(x, axis), vector(x));
    add_scaled(&mut outward, -along, axis);
    let across = normalize(&mut outward[..x.len()]);
    let (distance, flat) = slabs(&[across, along], &[radius, half_height]);
    let mut normal = outward.map(|x| x * flat[0]);
    add_scaled(&mut normal, flat[1], axis);
    (distance, normal)
}
