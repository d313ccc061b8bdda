//! The balls of a packing, and the periodic cell in which they lie.

use rayon::prelude::*;

use super::decide::decide;
use super::number::{Margin, Real};
use super::probe::{Probe, WrittenSizes, exact_size};
use super::report::{Subject, Tally};
use crate::model::decimal::Numerals;
use crate::model::shape::{Form, Shape, Size};

pub(super) struct Balls<'a> {
    pub dimension: usize,
    pub centers: &'a [f64],
    pub radii: &'a [f64],
    pub written: Option<&'a Numerals>,
    pub sizes: WrittenSizes<'a>,
}

impl Balls<'_> {
    #[inline]
    pub fn center(&self, ball: usize) -> &[f64] {
        &self.centers[ball * self.dimension..][..self.dimension]
    }

    #[inline]
    pub fn probe(&self, ball: usize, gap: f64) -> Probe<'_> {
        let written = self.written.map(|numerals| (numerals, ball * (self.dimension + 1)));
        Probe { center: self.center(ball), radius: self.radii[ball], gap, shift: &[], written, sizes: self.sizes }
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
    /// The same as the container has them.
    given: (Vec<Size>, Size),
    sizes: WrittenSizes<'a>,
}

impl<'a> PeriodicCell<'a> {
    pub fn of(container: &'a Shape, sizes: WrittenSizes<'a>) -> Self {
        let d = container.center.len();
        let side = |axis: usize| match &container.form {
            Form::Box { sides, periodic } if periodic[axis] => sides[axis],
            Form::Cylinder { height, periodic: true, .. } if container.axis_coordinate() == Some(axis) => *height,
            Form::Ball { .. }
            | Form::Box { .. }
            | Form::Cylinder { .. }
            | Form::Shell { .. }
            | Form::Capsule { .. }
            | Form::Polytope { .. }
            | Form::Polygon { .. }
            | Form::Revolved { .. }
            | Form::Mesh { .. }
            | Form::Intersection { .. } => Size::Fixed(0.0),
        };
        let (given, free) =
            ((Vec::from_iter((0..d).map(side)), container.scale), Vec::from_iter(sizes.iter().map(|size| size.0)));
        let (sides, scale) = (given.0.iter().map(|side| side.value(&free)).collect(), given.1.value(&free));
        Self { center: &container.center, sides, scale, given, sizes }
    }

    #[inline]
    pub fn period(&self, axis: usize) -> Option<f64> {
        (self.sides[axis] > 0.0).then(|| self.sides[axis] * self.scale)
    }

    pub fn exact_period<N: Real>(&self, axis: usize) -> N {
        exact_size::<N>(self.given.0[axis], self.sizes) * exact_size(self.given.1, self.sizes)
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
