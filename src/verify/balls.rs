//! The balls of a packing, and the periodic cell in which they lie.

use rayon::prelude::*;

use super::decide::decide;
use super::number::{Margin, Real};
use super::probe::Probe;
use super::report::{Subject, Tally};
use crate::model::decimal::Numerals;
use crate::model::shape::{Form, Shape};

pub(super) struct Balls<'a> {
    pub dimension: usize,
    pub centers: &'a [f64],
    pub radii: &'a [f64],
    pub written: Option<&'a Numerals>,
}

impl Balls<'_> {
    #[inline]
    pub fn center(&self, ball: usize) -> &[f64] {
        &self.centers[ball * self.dimension..][..self.dimension]
    }

    #[inline]
    pub fn probe(&self, ball: usize, gap: f64) -> Probe<'_> {
        let written = self.written.map(|numerals| (numerals, ball * (self.dimension + 1)));
        Probe { center: self.center(ball), radius: self.radii[ball], gap, shift: &[], written }
    }

    pub fn tally(&self, check: impl Fn(usize, &mut Tally) + Sync) -> Tally {
        let add = |mut tally, ball| {
            check(ball, &mut tally);
            tally
        };
        let balls = (0..self.radii.len()).into_par_iter().with_min_len(1024);
        balls.fold(Tally::default, add).reduce(Tally::default, Tally::join)
    }
}

/// The periodic cell. A period is a side times the scale, which need not be a double.
pub(super) struct PeriodicCell<'a> {
    pub center: &'a [f64],
    /// Zero along an axis with walls.
    pub sides: Vec<f64>,
    pub scale: f64,
}

impl<'a> PeriodicCell<'a> {
    pub fn of(container: &'a Shape) -> Self {
        let d = container.center.len();
        let side = |axis: usize| match &container.form {
            Form::Box { sides, periodic } if periodic[axis] => sides[axis].value(&[]),
            Form::Cylinder { height, periodic: true, .. } if container.axis_coordinate() == Some(axis) => {
                height.value(&[])
            }
            Form::Ball { .. }
            | Form::Box { .. }
            | Form::Cylinder { .. }
            | Form::Shell { .. }
            | Form::Capsule { .. }
            | Form::Polytope { .. }
            | Form::Polygon { .. }
            | Form::Revolved { .. }
            | Form::Mesh { .. }
            | Form::Intersection { .. } => 0.0,
        };
        Self { center: &container.center, sides: (0..d).map(side).collect(), scale: container.scale.value(&[]) }
    }

    #[inline]
    pub fn period(&self, axis: usize) -> Option<f64> {
        (self.sides[axis] > 0.0).then(|| self.sides[axis] * self.scale)
    }

    pub fn exact_period<N: Real>(&self, axis: usize) -> N {
        N::of(self.sides[axis]) * N::of(self.scale)
    }

    pub fn check(&self, balls: &Balls) -> Tally {
        if self.sides.iter().all(|side| *side == 0.0) {
            return Tally::default();
        }
        balls.tally(|ball, tally| {
            let margin = |axis: usize| {
                let (x, center) = (balls.center(ball)[axis], self.center[axis]);
                // A decimal on the cell's face may round to its outside.
                let half = if balls.written.is_some() { 0.501 } else { 0.5 };
                decide!(N => Margin::of(self.exact_period::<N>(axis) * N::of(half) - (N::of(x) - N::of(center)).abs()))
            };
            let periodic = (0..balls.dimension).filter(|&axis| self.sides[axis] > 0.0);
            tally.add(periodic.map(margin).fold(Margin::AMPLE, Margin::and), Subject::Cell(ball));
        })
    }
}
