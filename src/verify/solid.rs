//! A ball against one shape, from inside for a container and from outside for a zone.

use smallvec::SmallVec;

use super::decide::decide;
use super::facets::ExactFacets;
use super::number::{Margin, Real, length};
use super::polytope;
use super::probe::{LocalProbe, Nest, Probe};
use crate::model::shape::{Form, Halfspace, Shape};

/// A shape without free sizes that is no intersection.
pub(super) struct ExactSolid<'a> {
    nest: Nest<'a>,
    pub form: &'a Form,
    pub facets: Option<Box<ExactFacets>>,
}

impl<'a> ExactSolid<'a> {
    /// Adds the shape to `solids`, or each of its parts.
    pub fn collect(shape: &'a Shape, outer: &[&'a Shape], solids: &mut Vec<Self>) {
        let nest: SmallVec<_> = outer.iter().copied().chain([shape]).collect();
        match &shape.form {
            Form::Intersection { parts } => parts.iter().for_each(|part| Self::collect(part, &nest, solids)),
            form => solids.push(Self { nest: Nest(nest), form, facets: ExactFacets::of(form).map(Box::new) }),
        }
    }

    /// Whether the ball lies inside. Periodic axes have no walls.
    pub fn contains(&self, probe: Probe) -> Margin {
        self.nest.unstretched(match &self.facets {
            Some(facets) => facets.margin(&self.nest, probe, true),
            None => decide!(probe.is_typed(), N => inside::<N>(self.form, &self.nest.localize(probe))),
        })
    }

    /// Whether the ball lies outside.
    pub fn excludes(&self, probe: Probe) -> Margin {
        if let Some(halfspaces) = self.form.traits().halfspaces {
            return polytope::excludes(&self.nest, halfspaces, probe);
        }
        self.nest.unstretched(match &self.facets {
            Some(facets) => facets.margin(&self.nest, probe, false),
            None => decide!(probe.is_typed(), N => outside::<N>(self.form, &self.nest.localize(probe))),
        })
    }
}

fn inside<N: Real>(form: &Form, at: &LocalProbe<N>) -> Option<Margin> {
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
        Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } | Form::Intersection { .. } => {
            unreachable!("intersections are taken apart, and facets have their own test")
        }
    }
}

fn outside<N: Real>(form: &Form, at: &LocalProbe<N>) -> Option<Margin> {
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
        Form::Polytope { .. }
        | Form::Polygon { .. }
        | Form::Revolved { .. }
        | Form::Mesh { .. }
        | Form::Intersection { .. } => {
            unreachable!("no zone is an intersection, and polytopes and facets have their own tests")
        }
    }
}
