//! The simple walls into which every container falls apart, each with its true distance.

use std::sync::Arc;

use super::axis::{cylinder_ends, leave_core};
use super::facets::{Facets, Offset};
use super::triangles::Point;
use super::vector::{Vector, ZERO, add_scaled, dot, normalize, scale, vector};

/// A length that is `base + slope * sizes[variable]`. A fixed one has slope 0.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Length {
    pub base: f64,
    pub slope: f64,
    pub variable: usize,
}

impl Length {
    pub fn fixed(base: f64) -> Self {
        Self { base, ..Self::default() }
    }

    pub fn is_free(self) -> bool {
        self.slope != 0.0
    }

    #[inline]
    pub fn at(self, sizes: &[f64]) -> f64 {
        if self.is_free() { self.base + self.slope * sizes[self.variable] } else { self.base }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { base: self.base * factor, slope: self.slope * factor, ..self }
    }

    /// The sum of two lengths, which must not follow different variables.
    pub fn plus(self, other: Self) -> Self {
        let variable = if self.is_free() { self.variable } else { other.variable };
        Self { base: self.base + other.base, slope: self.slope + other.slope, variable }
    }

    /// The product of two lengths, which must not both be free.
    pub fn product(self, other: Self) -> Self {
        if self.is_free() { self.times(other.base) } else { other.times(self.base) }
    }

    /// Adds the share of this length to a gradient over the sizes, given the derivative by the length.
    #[inline]
    pub fn pull(self, derivative: f64, gradient: &mut [f64]) {
        if self.is_free() {
            gradient[self.variable] += derivative * self.slope;
        }
    }
}

/// A wall of a container. Its distance is positive on the side where balls may be.
#[derive(Debug, Clone)]
pub(crate) enum Wall {
    /// `normal · x <= offset`, with a normal of length 1.
    Plane {
        normal: Vec<f64>,
        offset: Length,
    },
    /// `sign * x[axis] <= offset`: a plane that costs the same in every dimension.
    Side {
        axis: usize,
        sign: f64,
        offset: Length,
    },
    /// Within `radius` of a core, or beyond it if `sign` is -1. The core stretches `half_height` both ways along `axis`:
    /// not at all in a ball or a shell's hollow, and without end in a tube.
    Round {
        center: Vec<Length>,
        axis: Vec<f64>,
        radius: Length,
        half_height: Length,
        sign: f64,
    },
    Faceted(Faceted),
}

/// Facets placed at `center` and enlarged by `scale`.
#[derive(Debug, Clone)]
pub(crate) struct Faceted {
    pub facets: Arc<Facets>,
    pub center: Vec<Length>,
    pub scale: Length,
    /// The axis that the facets turn about, if they are a profile.
    pub axis: Option<[f64; 3]>,
    /// 1 keeps balls inside, and -1 outside.
    pub sign: f64,
}

/// The part of a faceted wall that stands for the signed distance to all of it.
pub(crate) const WHOLE: u32 = u32::MAX;

/// Where a wall adds `weight` times the gradient of its distance.
pub(crate) struct Pull<'a> {
    pub weight: f64,
    pub center: &'a mut [f64],
    pub sizes: &'a mut [f64],
}

impl Wall {
    /// The distance from `x` to the wall, or to one facet of it. `then` says where its gradient goes, if anywhere.
    #[inline]
    pub fn distance<'a>(&self, part: u32, x: &[f64], sizes: &[f64], then: impl FnOnce(f64) -> Option<Pull<'a>>) -> f64 {
        match self {
            Self::Plane { normal, offset } => {
                let distance = offset.at(sizes) - dot(normal, x);
                if let Some(pull) = then(distance) {
                    add_scaled(pull.center, -pull.weight, normal);
                    offset.pull(pull.weight, pull.sizes);
                }
                distance
            }
            Self::Side { axis, sign, offset } => {
                let distance = offset.at(sizes) - sign * x[*axis];
                if let Some(pull) = then(distance) {
                    pull.center[*axis] -= pull.weight * sign;
                    offset.pull(pull.weight, pull.sizes);
                }
                distance
            }
            Self::Round { center, axis, radius, half_height, sign } => {
                let (axes, mut away) = (center.len(), ZERO);
                (0..axes).for_each(|k| away[k] = x[k] - center[k].at(sizes));
                leave_core(&mut away[..axes], axis, half_height.at(sizes));
                let distance = sign * (radius.at(sizes) - normalize(&mut away[..axes]));
                if let Some(pull) = then(distance) {
                    let weight = pull.weight * sign;
                    add_scaled(&mut pull.center[..axes], -weight, &away);
                    center.iter().zip(&away).for_each(|(center, away)| center.pull(weight * away, pull.sizes));
                    radius.pull(weight, pull.sizes);
                    if half_height.at(sizes) > 0.0 {
                        half_height.pull(weight * dot(&away, axis).abs(), pull.sizes);
                    }
                }
                distance
            }
            Self::Faceted(faceted) => faceted.distance(part, x, sizes, then),
        }
    }

    /// Visits the parts within `reach` of `x`, with their distances.
    #[inline]
    pub fn near(&self, x: &[f64], sizes: &[f64], reach: f64, mut visit: impl FnMut(u32, f64)) {
        if let Self::Faceted(faceted) = self {
            return faceted.near(x, sizes, reach, visit);
        }
        let distance = self.distance(WHOLE, x, sizes, |_| None);
        if distance < reach {
            visit(WHOLE, distance);
        }
    }
}

impl Faceted {
    /// `x` in the facets' space, the unit vector away from the axis, and the scale.
    #[inline]
    fn localize(&self, x: &[f64], sizes: &[f64]) -> (Point, [f64; 3], f64) {
        let scale = self.scale.at(sizes).max(f64::MIN_POSITIVE.sqrt());
        let shrink = 1.0 / scale;
        let p = Point::from_fn(|k, _| x.get(k).map_or(0.0, |x| (x - self.center[k].at(sizes)) * shrink));
        let Some(axis) = self.axis.map(Point::from) else { return (p, [0.0; 3], scale) };
        let along = p.dot(&axis);
        let mut outward: [f64; 3] = (p - axis * along).into();
        (Point::new(normalize(&mut outward), along, 0.0), outward, scale)
    }

    #[inline]
    pub fn distance<'a>(&self, part: u32, x: &[f64], sizes: &[f64], then: impl FnOnce(f64) -> Option<Pull<'a>>) -> f64 {
        let (p, outward, scale) = self.localize(x, sizes);
        let (Offset { distance, direction }, sign) = match part {
            WHOLE => (self.facets.nearest(&p), self.sign),
            facet => (self.facets.offset(facet as usize, &p), 1.0),
        };
        if let Some(pull) = then(sign * distance * scale) {
            let weight = pull.weight * sign;
            let turned = |axis: [f64; 3]| [0, 1, 2].map(|k| direction.x * outward[k] + direction.y * axis[k]);
            let normal = self.axis.map_or(direction.into(), turned);
            add_scaled(pull.center, weight, &normal);
            if self.scale.is_free() {
                self.center.iter().zip(normal).for_each(|(center, normal)| center.pull(-weight * normal, pull.sizes));
                self.scale.pull(weight * (distance - direction.dot(&p)), pull.sizes);
            }
        }
        sign * distance * scale
    }

    /// Visits each facet within `reach`, so that a ball in a corner feels them all.
    /// A centre on the wrong side feels only the whole wall, which leads it back.
    pub fn near(&self, x: &[f64], sizes: &[f64], reach: f64, mut visit: impl FnMut(u32, f64)) {
        let (p, _, scale) = self.localize(x, sizes);
        let reach = reach / scale;
        let [a, b] = self.facets.bracket(&p).map(|bound| self.sign * bound);
        let least = a.min(b);
        if least >= reach {
            return;
        }
        if least <= 0.0 {
            let distance = self.sign * self.facets.nearest(&p).distance;
            if distance <= 0.0 {
                return visit(WHOLE, distance * scale);
            }
        }
        self.facets.tree.visit(p.as_slice(), reach, |facet| {
            let distance = self.facets.offset(facet, &p).distance;
            if distance < reach {
                visit(facet as u32, distance * scale);
            }
            reach
        });
    }

    /// The low and the high corner of a box around the facets.
    pub fn bounds(&self, sizes: &[f64]) -> [Vector; 2] {
        let [low, high] = self.facets.bounds();
        let turned = |axis: [f64; 3]| {
            [0, 1].map(|end| Point::from_fn(|k, _| cylinder_ends(&axis, high.x, [low.y, high.y], k)[end]))
        };
        self.axis.map_or([low, high], turned).map(|corner| {
            let mut corner = vector(&corner.as_slice()[..self.center.len()]);
            scale(&mut corner, self.scale.at(sizes));
            corner.iter_mut().zip(&self.center).for_each(|(x, center)| *x += center.at(sizes));
            corner
        })
    }
}
