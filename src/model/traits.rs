//! What code outside the geometry needs to know of a form. It asks here, so a new form answers in one place.

use super::shape::{Form, Halfspace, Shape, Size};

#[derive(Default)]
pub(crate) struct FormTraits<'a> {
    /// The radius, if the form is a whole ball.
    pub ball: Option<Size>,
    /// The radius, if the outer surface lies that far from a point or a segment.
    pub rounding: Option<Size>,
    /// The radius of a ball that is missing from its middle.
    pub hollow: Option<Size>,
    /// The sides of a box, and which of them are periodic.
    pub sides: Option<(&'a [Size], &'a [bool])>,
    /// The radius and the height of a cylinder.
    pub tube: Option<(Size, Size)>,
    pub halfspaces: Option<&'a [Halfspace]>,
    /// Of an intersection.
    pub parts: Option<&'a [Shape]>,
    /// Whether it is a solid of revolution that takes an `axis`, and whether it repeats along that.
    pub has_axis: bool,
    pub repeats_along_axis: bool,
    /// Whether its volume and its surface are polynomials in its sizes, so that several of those may be free.
    pub has_polynomial_measure: bool,
}

impl Form {
    pub fn traits(&self) -> FormTraits<'_> {
        let (plain, measured) =
            (FormTraits::default(), FormTraits { has_polynomial_measure: true, ..FormTraits::default() });
        match self {
            &Self::Ball { radius } => FormTraits { ball: Some(radius), rounding: Some(radius), ..plain },
            Self::Box { sides, periodic } => FormTraits { sides: Some((sides, periodic)), ..measured },
            &Self::Cylinder { radius, height, periodic } => {
                FormTraits { tube: Some((radius, height)), has_axis: true, repeats_along_axis: periodic, ..measured }
            }
            &Self::Shell { radius, inner_radius } => {
                FormTraits { rounding: Some(radius), hollow: Some(inner_radius), ..measured }
            }
            &Self::Capsule { radius, .. } => FormTraits { rounding: Some(radius), has_axis: true, ..measured },
            Self::Polytope { halfspaces } => FormTraits { halfspaces: Some(halfspaces), ..plain },
            Self::Revolved { .. } => FormTraits { has_axis: true, ..plain },
            Self::Polygon { .. } | Self::Mesh { .. } => plain,
            Self::Intersection { parts } => FormTraits { parts: Some(parts), ..plain },
        }
    }

    /// The size along the axis of a box or a cylinder that has two lids.
    pub fn open_length(&mut self) -> Option<&mut Size> {
        match self {
            Self::Box { sides, periodic } => sides.last_mut().filter(|_| periodic.last() == Some(&false)),
            Self::Cylinder { height, periodic, .. } => Some(height).filter(|_| !*periodic),
            Self::Ball { .. } | Self::Shell { .. } | Self::Capsule { .. } | Self::Polytope { .. } => None,
            Self::Polygon { .. } | Self::Revolved { .. } | Self::Mesh { .. } | Self::Intersection { .. } => None,
        }
    }
}

impl FormTraits<'_> {
    /// Whether it is what several walls leave, which may be nothing.
    pub fn is_composite(&self) -> bool {
        self.halfspaces.is_some() || self.parts.is_some()
    }

    /// Whether a move along an axis leaves it as it is.
    pub fn is_invariant_along(&self, axis: usize) -> bool {
        self.halfspaces.is_some_and(|halfspaces| halfspaces.iter().all(|side| side.normal[axis] == 0.0))
    }
}

impl Shape {
    pub fn is_all_space(&self) -> bool {
        self.form.traits().parts.is_some_and(<[Self]>::is_empty)
    }

    /// One cell of the shape, with walls in place of its periods.
    pub fn walled(&self) -> Self {
        let mut shape = self.clone();
        match &mut shape.form {
            Form::Box { periodic, .. } => periodic.fill(false),
            Form::Cylinder { periodic, .. } => *periodic = false,
            Form::Ball { .. } | Form::Shell { .. } | Form::Capsule { .. } | Form::Polytope { .. } => {}
            Form::Polygon { .. } | Form::Revolved { .. } | Form::Mesh { .. } | Form::Intersection { .. } => {}
        }
        shape
    }
}
