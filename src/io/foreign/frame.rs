//! Brings balls from the frame of their format to the size and the place of a container.

use super::{Foreign, boxed::typed_sum};
use crate::geometry::flatten::Frame;
use crate::geometry::vector::{distance, largest, smallest};
use crate::model::decimal::Decimal;
use crate::model::shape::{Form, Shape};

const MOVED: &str = "the file's cell does not lie where the container does, so its balls are moved there";

impl Foreign {
    /// Whether the numbers may have to be scaled or moved to meet a container.
    pub fn has_own_frame(&self) -> bool {
        self.is_normalized || self.corner.is_some() || self.middle.is_some()
    }

    /// Scales a scaled format, and moves balls whose cell lies elsewhere. The notes say what happened.
    pub fn bring_to(&mut self, container: &Shape, free_sizes: usize) {
        let origin = vec![0.0; self.dimension];
        if let Some(corner) = self.corner.take() {
            let shift = if free_sizes == 0 { self.to_corner(container, &corner) } else { self.to_middle(container) };
            if let Some(shift) = shift {
                self.rescale(1.0, &origin, &shift);
                self.notes.push(MOVED.into());
            }
        } else if let Some(middle) = self.middle.take().filter(|middle| *middle != container.center) {
            self.rescale(1.0, &middle, &container.center);
            self.notes.push(MOVED.into());
        } else if self.is_normalized {
            let Some(unit) = (free_sizes == 0).then(|| normal_length(container)).flatten() else {
                let note =
                    "a .pck file takes its scale from a fixed ball or box; without one, its numbers stand as they are";
                return self.notes.push(note.into());
            };
            self.rescale(unit, &origin, &container.center);
            self.is_normalized = false;
        }
    }

    pub(in crate::io) fn rescale(&mut self, factor: f64, from: &[f64], to: &[f64]) {
        let (d, ratio) = (self.dimension, Decimal::of(factor));
        for place in 0..=d {
            let [from, to] = [from, to].map(|point| point.get(place).copied().unwrap_or(0.0));
            let (first, last) = (Decimal::of(from), Decimal::of(to));
            let exact = |x| last.clone() + (x - first.clone()) * ratio.clone();
            let balls = if factor == 1.0 && from == to { 0 } else { self.radii.len() };
            (0..balls).for_each(|ball| self.change(ball, place, |x| to + (x - from) * factor, exact));
        }
    }

    /// The least and the greatest coordinate along an axis, with this share of each ball's radius.
    pub(super) fn extent(&self, axis: usize, share: f64) -> [f64; 2] {
        let along = self.centers.iter().skip(axis).step_by(self.dimension).zip(&self.radii);
        let reach = |sign: f64| along.clone().map(move |(x, radius)| x + sign * share * radius);
        [smallest(reach(-1.0)), largest(reach(1.0))]
    }

    /// The shift from corner to corner, if the balls then stand out of the container's box much less.
    fn to_corner(&self, container: &Shape, corner: &[f64]) -> Option<Vec<f64>> {
        let (bounds, periods) = (Frame::of(container, 1.0).walls(container).bounds(&[])?, container.periods(&[]));
        let (mut shift, mut excess) = (Vec::new(), [0f64; 2]);
        for (axis, (bounds, middle)) in bounds.iter().zip(&container.center).enumerate() {
            let ([low, high], [first, last]) =
                (bounds.map(|end| typed_sum(*middle, end)), self.extent(axis, f64::from(periods[axis] == 0.0)));
            shift.push(typed_sum(low, -corner[axis]));
            for (excess, by) in excess.iter_mut().zip([0.0, shift[axis]]) {
                *excess = excess.max(low - first - by).max(last + by - high);
            }
        }
        // A ball that merely pokes through a wall is a fault to report, not a sign of another frame.
        (excess[0] > 4.0 * excess[1] + 0.1 * smallest(self.radii.iter().copied())).then_some(shift)
    }

    /// The shift that centres the balls in a symmetric container of unknown size, if they lie to one side of it.
    fn to_middle(&self, container: &Shape) -> Option<Vec<f64>> {
        let (d, middle) = (self.dimension, &container.center);
        let extents: Vec<[f64; 2]> = (0..d).map(|axis| self.extent(axis, 0.0)).collect();
        let is_aside = extents.iter().all(|[low, _]| *low >= 0.0)
            && extents.iter().zip(middle).any(|([low, high], middle)| low > middle || high < middle);
        let half = |axis: usize| self.extent(axis, 1.0).iter().sum::<f64>() / 2.0;
        let own: Vec<f64> = match container.form {
            _ if !is_aside => return None,
            Form::Ball { .. } if self.container.is_none() => vec![self.middle_on_diagonal(); d],
            Form::Ball { .. }
            | Form::Box { .. }
            | Form::Cylinder { .. }
            | Form::Shell { .. }
            | Form::Capsule { .. } => (0..d)
                .map(|axis| {
                    self.container.as_ref().and_then(|own| own["center"][axis].as_f64()).unwrap_or_else(|| half(axis))
                })
                .collect(),
            Form::Polytope { .. }
            | Form::Polygon { .. }
            | Form::Revolved { .. }
            | Form::Mesh { .. }
            | Form::Intersection { .. } => {
                return None;
            }
        };
        Some(middle.iter().zip(own).map(|(middle, own)| middle - own).collect())
    }

    /// Where on the diagonal the smallest ball around the packing has its centre. Its radius is convex along that line.
    fn middle_on_diagonal(&self) -> f64 {
        let reach = |middle: f64| {
            let middle = vec![middle; self.dimension];
            largest(
                self.centers.chunks(self.dimension).zip(&self.radii).map(|(x, radius)| distance(x, &middle) + radius),
            )
        };
        let (mut low, mut high) = (0.0, largest(self.centers.iter().copied()));
        for _ in 0..90 {
            let third = (high - low) / 3.0;
            if reach(low + third) < reach(high - third) { high -= third } else { low += third }
        }
        low
    }
}

/// The length of a fixed container that is 1 in a `.pck` file.
fn normal_length(container: &Shape) -> Option<f64> {
    let size = match &container.form {
        Form::Ball { radius } => radius,
        Form::Box { sides, .. } => &sides[0],
        Form::Cylinder { .. }
        | Form::Shell { .. }
        | Form::Capsule { .. }
        | Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => return None,
    };
    Some(size.value(&[]) * container.scale.value(&[]))
}
