//! A ball against one shape, from inside for a container and from outside for a zone.

use smallvec::SmallVec;

use super::facets::Facets;
use super::number::{Margin, Real, decide, dot, length};
use super::polytope;
use crate::model::shape::{Form, Halfspace, Shape, Size};

/// A centre, and the distance that it must keep from walls.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    pub center: &'a [f64],
    pub radius: f64,
    pub gap: f64,
    /// The zone is moved by `cells * side * scale` along each axis; empty for no move.
    pub shift: &'a [[f64; 3]],
}

/// A probe as a shape sees it: `point` counts from the shape's origin, and the shape's lengths count `scale` times.
pub(super) struct Local<N> {
    pub point: SmallVec<[N; 4]>,
    pub scale: N,
    pub need: N,
}

impl<N: Real> Local<N> {
    pub fn scaled(&self, length: f64) -> N {
        self.scale.clone() * N::of(length)
    }

    fn size(&self, size: Size) -> N {
        self.scaled(size.value(&[]))
    }

    /// How far the point lies beyond a slab of this width about the origin.
    fn beyond(&self, axis: usize, width: Size) -> N {
        self.point[axis].clone().abs() - self.scaled(width.value(&[]) / 2.0)
    }

    /// The distance from the stretch of the last axis that has this height.
    fn off_core(&self, height: Size) -> N {
        let last = self.point.len() - 1;
        (dot(&self.point[..last], &self.point[..last]) + self.beyond(last, height).positive_part().squared()).sqrt()
    }

    /// How far the point lies beyond a cylinder's mantle, and beyond its lids.
    fn beyond_cylinder(&self, radius: Size, height: Size) -> [N; 2] {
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

    fn clears(&self, distance: N) -> Option<Margin> {
        Margin::of(distance - self.need.clone())
    }

    /// Whether the point is far enough from the corner region where all of `beyond` are negative.
    fn clears_corner(&self, beyond: &[N]) -> Option<Margin> {
        let most = beyond.iter().cloned().reduce(N::max)?;
        if !most.is_positive()? {
            return self.clears(most);
        }
        let squared = N::sum(beyond.iter().map(|excess| excess.clone().positive_part().squared()));
        Margin::of_squared(squared, N::of(1.0), self.need.clone())
    }
}

/// A shape without free sizes that is no intersection.
pub(super) struct Solid<'a> {
    /// The intersections that hold the shape, outermost first, and then the shape.
    nest: SmallVec<[&'a Shape; 2]>,
    pub form: &'a Form,
    pub facets: Option<Box<Facets>>,
}

impl<'a> Solid<'a> {
    /// Adds the shape to `solids`, or each of its parts.
    pub fn collect(shape: &'a Shape, outer: &[&'a Shape], solids: &mut Vec<Self>) {
        let nest: SmallVec<_> = outer.iter().copied().chain([shape]).collect();
        match &shape.form {
            Form::Intersection { parts } => parts.iter().for_each(|part| Self::collect(part, &nest, solids)),
            form => solids.push(Self { nest, form, facets: Facets::of(form).map(Box::new) }),
        }
    }

    #[inline]
    pub fn localize<N: Real>(&self, probe: Probe) -> Local<N> {
        let mut point: SmallVec<[N; 4]> = probe.center.iter().map(|x| N::of(*x)).collect();
        let mut scale: Option<N> = None;
        let scaled = |scale: &Option<N>, x: f64| scale.clone().map_or_else(|| N::of(x), |scale| scale * N::of(x));
        for shape in &self.nest {
            for (x, center) in point.iter_mut().zip(&shape.center).filter(|(_, center)| **center != 0.0) {
                *x = x.clone() - scaled(&scale, *center);
            }
            scale = Some(scaled(&scale, shape.scale.value(&[])));
        }
        for (x, [cells, side, scale]) in point.iter_mut().zip(probe.shift).filter(|(_, shift)| shift[0] != 0.0) {
            *x = x.clone() - N::of(*cells) * N::of(*side) * N::of(*scale);
        }
        Local { point, scale: scaled(&scale, 1.0), need: N::of(probe.radius) + N::of(probe.gap) }
    }

    /// Whether the ball lies inside. Periodic axes have no walls.
    pub fn contains(&self, probe: Probe) -> Margin {
        if let Some(facets) = &self.facets {
            return facets.margin(self, probe, true);
        }
        decide!(N => inside::<N>(self.form, &self.localize(probe)))
    }

    /// Whether the ball lies outside.
    pub fn excludes(&self, probe: Probe) -> Margin {
        match (&self.facets, self.form) {
            (Some(facets), _) => facets.margin(self, probe, false),
            (_, Form::Polytope { halfspaces }) => polytope::excludes(self, halfspaces, probe),
            _ => decide!(N => outside::<N>(self.form, &self.localize(probe))),
        }
    }
}

fn inside<N: Real>(form: &Form, at: &Local<N>) -> Option<Margin> {
    let all = |margin: Margin, next: Option<Margin>| Some(margin.and(next?));
    match form {
        Form::Ball { radius } => at.clears(at.size(*radius) - length(&at.point)),
        Form::Capsule { radius, height } => at.clears(at.size(*radius) - at.off_core(*height)),
        Form::Shell { radius, inner_radius } => {
            let distance = length(&at.point);
            at.clears((at.size(*radius) - distance.clone()).min(distance - at.size(*inner_radius)))
        }
        Form::Box { sides, periodic } => {
            let walled = (0..sides.len()).filter(|&axis| !periodic[axis]);
            walled.map(|axis| at.clears(-at.beyond(axis, sides[axis]))).try_fold(Margin::AMPLE, all)
        }
        Form::Cylinder { radius, height, periodic } => {
            let [mantle, lids] = at.beyond_cylinder(*radius, *height);
            at.clears(-if *periodic { mantle } else { mantle.max(lids) })
        }
        Form::Polytope { halfspaces } => {
            let clears =
                |side: &Halfspace| at.clears_plane(-at.beyond_plane(side), side.normal.iter().map(|n| N::of(*n)));
            halfspaces.iter().map(clears).try_fold(Margin::AMPLE, all)
        }
        _ => unreachable!("intersections are taken apart, and facets have their own test"),
    }
}

fn outside<N: Real>(form: &Form, at: &Local<N>) -> Option<Margin> {
    match form {
        Form::Ball { radius } => at.clears(length(&at.point) - at.size(*radius)),
        Form::Capsule { radius, height } => at.clears(at.off_core(*height) - at.size(*radius)),
        Form::Shell { radius, inner_radius } => {
            let distance = length(&at.point);
            at.clears((distance.clone() - at.size(*radius)).max(at.size(*inner_radius) - distance))
        }
        Form::Box { sides, .. } => {
            at.clears_corner(&(0..sides.len()).map(|axis| at.beyond(axis, sides[axis])).collect::<SmallVec<[N; 4]>>())
        }
        Form::Cylinder { radius, height, .. } => at.clears_corner(&at.beyond_cylinder(*radius, *height)),
        _ => unreachable!("no zone is an intersection, and polytopes and facets have their own tests"),
    }
}
