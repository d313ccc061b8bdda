//! Brings a shape of any dimension to 2 or 3: a line gains a thickness, and higher dimensions are cut.

use super::stage::Stage;
use crate::geometry::vector::norm;
use crate::model::shape::{Form, Halfspace, Shape, Size};

/// The shape within the section through `at`, with walls in place of periodic sides; `None` if the section misses it.
pub(super) fn section(shape: &Shape, stage: &Stage, at: &[f64]) -> Option<Shape> {
    let (scale, hidden, shown) = (shape.scale.value(&[]), stage.hidden_axes(), if stage.is_flat() { 2 } else { 3 });
    let away: Vec<f64> = hidden.clone().map(|axis| (at[axis] - shape.center[axis]) / scale).collect();
    let visible = |x: &[f64]| stage.shown(x).as_slice()[..shown].to_vec();
    let chord = |radius: &Size| {
        let squared = radius.value(&[]).powi(2) - norm(&away).powi(2);
        (squared > 0.0).then(|| Size::Fixed(squared.sqrt()))
    };
    let cuboid = |mut sides: Vec<f64>| {
        sides.resize(sides.len().max(2), 2.0 * stage.halves[1] / scale);
        Form::Box { sides: visible(&sides).into_iter().map(Size::Fixed).collect(), periodic: vec![false; shown] }
    };
    let form = match &shape.form {
        Form::Ball { radius } if stage.dimension == 1 => cuboid(vec![2.0 * radius.value(&[])]),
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
            if stage.dimension == 1 {
                let offset = Size::Fixed(stage.halves[1] / scale);
                kept.extend([-1.0, 1.0].map(|sign| Halfspace { normal: vec![0.0, sign], offset }));
            }
            Form::Polytope { halfspaces: kept }
        }
        other => other.clone(),
    };
    Some(Shape { form, center: visible(&shape.center), scale: shape.scale })
}
