//! A ball as a shape sees it.

use smallvec::SmallVec;

use super::number::{Margin, Real, dot, length};
use crate::model::decimal::Numerals;
use crate::model::shape::{Halfspace, Shape, Size};

/// The free sizes with their numerals, if they have any. Else the container has its numbers in their places.
pub(super) type WrittenSizes<'a> = &'a [(f64, &'a str)];

#[inline]
pub(super) fn exact_size<N: Real>(size: Size, sizes: WrittenSizes<'_>) -> N {
    match size {
        Size::Fixed(value) => N::of(value),
        Size::Free(index) => N::written(sizes[index].0, || Some(sizes[index].1)),
    }
}

/// A centre, and the distance that it must keep from walls.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    pub center: &'a [f64],
    pub radius: f64,
    pub gap: f64,
    /// The zone is moved by `cells * side * scale` along each axis; empty for no move.
    pub shift: &'a [[f64; 3]],
    /// The numerals of a packing, and the place of this ball's first.
    pub written: Option<(&'a Numerals, usize)>,
    pub sizes: WrittenSizes<'a>,
}

impl Probe<'_> {
    pub fn is_typed(&self) -> bool {
        self.written.is_some()
    }

    /// A coordinate, or the radius, which comes after them.
    #[inline]
    pub fn number<N: Real>(&self, place: usize) -> N {
        let value = self.center.get(place).copied().unwrap_or(self.radius);
        N::written(value, || self.written.map(|(numerals, first)| numerals.get(first + place)))
    }

    #[inline]
    pub fn exact_radius<N: Real>(&self) -> N {
        self.number(self.center.len())
    }
}

/// A probe as a shape sees it: `point` counts from the shape's origin, and the shape's lengths count `scale` times.
pub(super) struct LocalProbe<N> {
    pub point: SmallVec<[N; 4]>,
    pub scale: N,
    pub need: N,
    sizes: Vec<N>,
}

impl<N: Real> LocalProbe<N> {
    /// As a shape sees it that is round about this axis. To spare a division, all lengths grow by the axis's own.
    fn turned(mut self, axis: &[f64], coordinate: Option<usize>) -> Self {
        let (last, axis): (_, SmallVec<[N; 4]>) = (axis.len() - 1, axis.iter().map(|x| N::of(*x)).collect());
        let along = dot(&self.point, &axis);
        if let Some(coordinate) = coordinate {
            self.point.swap(coordinate, last);
        } else {
            // Lagrange's identity gives the distance from the axis without cancellation.
            let term = |i: usize, j: usize| self.point[i].clone() * axis[j].clone();
            let minors = (0..=last).flat_map(|i| (0..i).map(move |j| (term(i, j) - term(j, i)).squared()));
            let (across, stretch) = (N::sum(minors).sqrt(), length(&axis));
            self.point.fill(N::of(0.0));
            (self.point[0], self.scale, self.need) = (across, self.scale * stretch.clone(), self.need * stretch);
        }
        self.point[last] = along;
        self
    }

    pub fn scaled(&self, length: f64) -> N {
        self.scale.clone() * N::of(length)
    }

    pub fn size(&self, size: Size) -> N {
        match size {
            Size::Fixed(value) => self.scaled(value),
            Size::Free(index) => self.scale.clone() * self.sizes[index].clone(),
        }
    }

    /// How far the point lies beyond a slab of this width about the origin.
    pub fn beyond(&self, axis: usize, width: Size) -> N {
        self.point[axis].clone().abs() - self.size(width) * N::of(0.5)
    }

    /// The distance from the stretch of the last axis that has this height.
    pub fn off_core(&self, height: Size) -> N {
        let last = self.point.len() - 1;
        (dot(&self.point[..last], &self.point[..last]) + self.beyond(last, height).positive_part().squared()).sqrt()
    }

    /// How far the point lies beyond a cylinder's mantle, and beyond its lids.
    pub fn beyond_cylinder(&self, radius: Size, height: Size) -> [N; 2] {
        let last = self.point.len() - 1;
        [length(&self.point[..last]) - self.size(radius), self.beyond(last, height)]
    }

    /// How far the point lies beyond a plane, times the length of its normal.
    pub fn beyond_plane(&self, halfspace: &Halfspace) -> N {
        let terms = self.point.iter().zip(&halfspace.normal).map(|(x, n)| x.clone() * N::of(*n));
        N::sum(terms) - self.size(halfspace.offset)
    }

    /// Whether a plane is far enough away, given the distance times the length of its normal.
    pub fn clears_plane(&self, distance: N, normal: impl Iterator<Item = N>) -> Option<Margin> {
        let length = N::sum(normal.map(N::squared)).sqrt();
        let margin = Margin::of(distance - self.need.clone() * length.clone())?;
        Some(Margin { amount: margin.amount / length.estimate(), ..margin })
    }

    pub fn clears(&self, distance: N) -> Option<Margin> {
        Margin::of(distance - self.need.clone())
    }

    /// Whether the point is far enough from the corner region where all of `beyond` are negative.
    pub fn clears_corner(&self, beyond: &[N]) -> Option<Margin> {
        let most = beyond.iter().cloned().reduce(N::max)?;
        if !most.is_positive()? {
            return self.clears(most);
        }
        let squared = N::sum(beyond.iter().map(|excess| excess.clone().positive_part().squared()));
        Margin::of_squared(squared, N::of(1.0), self.need.clone())
    }
}

/// Where a shape lies: the intersections that hold it, outermost first, and then the shape.
pub(super) struct Nest<'a>(pub SmallVec<[&'a Shape; 2]>);

impl Nest<'_> {
    #[inline]
    pub fn localize<N: Real>(&self, probe: Probe) -> LocalProbe<N> {
        let mut point: SmallVec<[N; 4]> = (0..probe.center.len()).map(|axis| probe.number(axis)).collect();
        let mut scale: Option<N> = None;
        let scaled = |scale: &Option<N>, x: f64| scale.clone().map_or_else(|| N::of(x), |scale| scale * N::of(x));
        for shape in &self.0 {
            for (x, center) in point.iter_mut().zip(&shape.center).filter(|(_, center)| **center != 0.0) {
                *x = x.clone() - scaled(&scale, *center);
            }
            let own: N = exact_size(shape.scale, probe.sizes);
            scale = Some(scale.map_or(own.clone(), |scale| scale * own));
        }
        for (x, [cells, side, scale]) in point.iter_mut().zip(probe.shift).filter(|(_, shift)| shift[0] != 0.0) {
            *x = x.clone() - N::of(*cells) * N::of(*side) * N::of(*scale);
        }
        let sizes = (0..probe.sizes.len()).map(|index| exact_size(Size::Free(index), probe.sizes)).collect();
        let local =
            LocalProbe { point, sizes, scale: scaled(&scale, 1.0), need: probe.exact_radius::<N>() + N::of(probe.gap) };
        match self.0.last().and_then(|shape| Some((shape.axis.as_ref()?, shape.axis_coordinate()))) {
            None => local,
            Some((axis, coordinate)) => local.turned(axis, coordinate),
        }
    }

    /// A margin in the user's units.
    pub fn unstretched(&self, margin: Margin) -> Margin {
        let axis = self.0.last().and_then(|shape| shape.axis.as_ref());
        Margin {
            amount: margin.amount / axis.map_or(1.0, |axis| axis.iter().map(|x| x * x).sum::<f64>().sqrt()),
            ..margin
        }
    }
}
