//! Brings a shape of any dimension to 2 or 3: a line gains a thickness, and higher dimensions are cut.

use super::backdrop::Backdrop;
use crate::geometry::flatten::Frame;
use crate::geometry::region::WallId;
use crate::geometry::triangles::Point;
use crate::geometry::vector::norm;
use crate::geometry::wall::WHOLE;
use crate::model::shape::{Form, Halfspace, Shape, Size};

/// The shape within the section through `at`, with walls in place of periodic sides; `None` if the section misses it.
pub(super) fn section(shape: &Shape, backdrop: &Backdrop, at: &[f64]) -> Option<Shape> {
    let (scale, hidden, shown) =
        (shape.scale.value(&[]), backdrop.hidden_axes(), if backdrop.is_flat() { 2 } else { 3 });
    let away: Vec<f64> = hidden.clone().map(|axis| (at[axis] - shape.center[axis]) / scale).collect();
    let visible = |x: &[f64]| backdrop.shown(x).as_slice()[..shown].to_vec();
    let chord = |radius: &Size| {
        let squared = radius.value(&[]).powi(2) - norm(&away).powi(2);
        (squared > 0.0).then(|| Size::Fixed(squared.sqrt()))
    };
    let cuboid = |mut sides: Vec<f64>| {
        sides.resize(sides.len().max(2), 2.0 * backdrop.halves[1] / scale);
        Form::Box { sides: visible(&sides).into_iter().map(Size::Fixed).collect(), periodic: vec![false; shown] }
    };
    if shape.axis.as_ref().is_some_and(|axis| hidden.clone().any(|k| axis[k] != 0.0)) {
        return oblique_section(shape, backdrop, at);
    }
    let form = match &shape.form {
        Form::Ball { radius } if backdrop.dimension == 1 => cuboid(vec![2.0 * radius.value(&[])]),
        Form::Ball { radius } => Form::Ball { radius: chord(radius)? },
        Form::Shell { radius, inner_radius } => match chord(inner_radius) {
            Some(inner_radius) => Form::Shell { radius: chord(radius)?, inner_radius },
            None => Form::Ball { radius: chord(radius)? },
        },
        Form::Cylinder { radius, height, .. } => {
            Form::Cylinder { radius: chord(radius)?, height: *height, periodic: false }
        }
        Form::Capsule { radius, height } => Form::Capsule { radius: chord(radius)?, height: *height },
        Form::Box { sides, .. } => {
            let sides: Vec<f64> = sides.iter().map(|side| side.value(&[])).collect();
            hidden.zip(&away).all(|(axis, away)| away.abs() <= sides[axis] / 2.0).then(|| cuboid(sides))?
        }
        Form::Polytope { halfspaces } => {
            let mut kept = Vec::new();
            for Halfspace { normal, offset } in halfspaces {
                let offset = offset.value(&[]) - hidden.clone().zip(&away).map(|(k, x)| normal[k] * x).sum::<f64>();
                let normal = visible(normal);
                if norm(&normal) > 0.0 {
                    kept.push(Halfspace { normal, offset: Size::Fixed(offset) });
                } else if offset < 0.0 {
                    return None;
                }
            }
            if backdrop.dimension == 1 {
                let offset = Size::Fixed(backdrop.halves[1] / scale);
                kept.extend([-1.0, 1.0].map(|sign| Halfspace { normal: vec![0.0, sign], offset }));
            }
            Form::Polytope { halfspaces: kept }
        }
        other => other.clone(),
    };
    Some(Shape { form, center: visible(&shape.center), scale: shape.scale, axis: shape.axis.as_deref().map(visible) })
}

/// The section of a convex shape whose axis leaves the picture, as the polytope of some of its tangent planes.
fn oblique_section(shape: &Shape, backdrop: &Backdrop, at: &[f64]) -> Option<Shape> {
    const PLANES: usize = 200;
    let (d, frame) = (backdrop.dimension, Frame { origin: vec![0.0; backdrop.dimension], unit: 1.0 });
    let solid = shape.walled();
    let region = frame.region(&Shape::all_space(d), &[solid], 0.0).ok()?;
    let mut halfspaces = Vec::new();
    for plane in 0..PLANES {
        // Newton's method walks to the section from a point of a spiral around the picture.
        let (height, (sin, cos)) = (1.0 - (2 * plane + 1) as f64 / PLANES as f64, (2.399_963 * plane as f64).sin_cos());
        let mut point = 2.0 * (Point::new(cos, sin, 0.0) * (1.0 - height * height).sqrt() + Point::z() * height);
        for step in 0.. {
            let mut x = at.to_vec();
            (x[0], x[1], x[d - 1]) = (point.x, point.y, point.z);
            let (distance, normal) = region.normal(WallId { piece: 0, part: WHOLE }, &x, &[]);
            let normal = backdrop.shown(&normal);
            if distance < 1e-3 {
                let offset = Size::Fixed(normal.dot(&point) - distance);
                halfspaces
                    .extend((normal.norm() > 1e-9).then(|| Halfspace { normal: normal.as_slice().into(), offset }));
                break;
            }
            point -= normal * (step < 40 && normal.norm() > 1e-9).then(|| distance / normal.norm_squared())?;
        }
    }
    Some(Shape::plain(Form::Polytope { halfspaces }, 3))
}
