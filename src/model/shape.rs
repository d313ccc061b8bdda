//! Containers and zones as the user describes them.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

/// A length that the user gave, or one that the solver chooses.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Size {
    Fixed(f64),
    /// An index into the free sizes, which are numbered from 0 without holes.
    Free(usize),
}

impl Size {
    pub fn value(self, free: &[f64]) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Free(index) => free[index],
        }
    }
}

/// The points `center + scale * p` for each point `p` of the form.
#[derive(Debug, Clone)]
pub(crate) struct Shape {
    pub form: Form,
    /// One coordinate per dimension.
    pub center: Vec<f64>,
    pub scale: Size,
    /// Where the last axis of a cylinder, a capsule or a revolved shape points, if not along the last coordinate. Its largest
    /// entry is about 1, and exactly 1 or -1 if it is the only one.
    pub axis: Option<Vec<f64>>,
}

/// The points with `normal · x <= offset`. The normal has any length but zero.
#[derive(Debug, Clone)]
pub(crate) struct Halfspace {
    pub normal: Vec<f64>,
    pub offset: Size,
}

pub(crate) type Triangle = [[f64; 3]; 3];

/// The boundary of one solid. Each triangle's corners run counterclockwise seen from outside.
#[derive(Debug)]
pub(crate) struct Mesh {
    triangles: Vec<Triangle>,
    /// What `geometry` has made of it, which takes long enough to be kept.
    pub prepared: AssertUnwindSafe<OnceLock<Arc<dyn Any + Send + Sync>>>,
}

impl From<Vec<Triangle>> for Mesh {
    fn from(triangles: Vec<Triangle>) -> Self {
        Self { triangles, prepared: AssertUnwindSafe(OnceLock::new()) }
    }
}

impl std::ops::Deref for Mesh {
    type Target = [Triangle];

    fn deref(&self) -> &[Triangle] {
        &self.triangles
    }
}

/// A shape about its own origin. The last coordinate is the axis.
#[derive(Debug, Clone)]
pub(crate) enum Form {
    Ball {
        radius: Size,
    },
    /// One side and one flag per axis. A cube repeats its one size, free or not.
    Box {
        sides: Vec<Size>,
        periodic: Vec<bool>,
    },
    Cylinder {
        radius: Size,
        height: Size,
        periodic: bool,
    },
    Shell {
        radius: Size,
        inner_radius: Size,
    },
    Capsule {
        radius: Size,
        height: Size,
    },
    Polytope {
        halfspaces: Vec<Halfspace>,
    },
    /// The inside lies to the left of each ring. Rings may touch, but no edges cross or coincide.
    Polygon {
        rings: Vec<Vec<[f64; 2]>>,
    },
    /// Rings of `[distance from the axis, height]`, as in a polygon.
    Revolved {
        rings: Vec<Vec<[f64; 2]>>,
    },
    Mesh {
        triangles: Arc<Mesh>,
    },
    /// No part is periodic.
    Intersection {
        parts: Vec<Shape>,
    },
}

impl Shape {
    /// The form as it is, about the origin.
    pub fn plain(form: Form, dimension: usize) -> Self {
        Self { form, center: vec![0.0; dimension], scale: Size::Fixed(1.0), axis: None }
    }

    /// The container of balls that have none.
    pub fn all_space(dimension: usize) -> Self {
        Self::plain(Form::Intersection { parts: Vec::new() }, dimension)
    }

    /// The axis, with length 1.
    pub fn direction(&self) -> Vec<f64> {
        let d = self.center.len();
        let Some(axis) = &self.axis else { return (1..=d).map(|k| f64::from(k == d)).collect() };
        let length = axis.iter().map(|x| x * x).sum::<f64>().sqrt();
        axis.iter().map(|x| x / length).collect()
    }

    /// The coordinate that the axis runs along, unless it is oblique.
    pub fn axis_coordinate(&self) -> Option<usize> {
        let Some(axis) = &self.axis else { return Some(self.center.len() - 1) };
        let mut used = (0..axis.len()).filter(|k| axis[*k] != 0.0);
        used.next().filter(|_| used.next().is_none())
    }

    /// The same shape with a number in place of each free size.
    pub fn with_sizes(&self, free: &[f64]) -> Self {
        let mut shape = self.clone();
        shape.for_each_size(&mut |size| *size = Size::Fixed(size.value(free)));
        shape
    }

    fn for_each_size(&mut self, visit: &mut impl FnMut(&mut Size)) {
        visit(&mut self.scale);
        match &mut self.form {
            Form::Ball { radius } => visit(radius),
            Form::Box { sides, .. } => sides.iter_mut().for_each(visit),
            Form::Cylinder { radius, height: other, .. }
            | Form::Shell { radius, inner_radius: other }
            | Form::Capsule { radius, height: other } => [radius, other].into_iter().for_each(visit),
            Form::Polytope { halfspaces } => halfspaces.iter_mut().for_each(|halfspace| visit(&mut halfspace.offset)),
            Form::Intersection { parts } => parts.iter_mut().for_each(|part| part.for_each_size(visit)),
            Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } => {}
        }
    }

    /// The period along each axis, 0 where the axis has none.
    pub fn periods(&self, free: &[f64]) -> Vec<f64> {
        let mut periods = vec![0.0; self.center.len()];
        let scale = self.scale.value(free);
        match &self.form {
            Form::Box { sides, periodic } => {
                for axis in (0..periods.len()).filter(|&axis| periodic[axis]) {
                    periods[axis] = sides[axis].value(free) * scale;
                }
            }
            Form::Cylinder { height, periodic: true, .. } => {
                self.axis_coordinate().into_iter().for_each(|axis| periods[axis] = height.value(free) * scale);
            }
            Form::Ball { .. }
            | Form::Cylinder { .. }
            | Form::Shell { .. }
            | Form::Capsule { .. }
            | Form::Polytope { .. }
            | Form::Polygon { .. }
            | Form::Revolved { .. }
            | Form::Mesh { .. }
            | Form::Intersection { .. } => {}
        }
        periods
    }
}
