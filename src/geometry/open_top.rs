//! A container whose free height ends at the top of its bed.

use super::flatten::Frame;
use super::wall::{Length, Wall};
use crate::model::shape::Shape;

#[derive(Debug, Clone, Copy)]
pub(crate) struct OpenTop {
    /// The height of the lid, in the user's coordinates.
    pub lid: Length,
    /// How fast the floor, and the bed with it, rises with the free size.
    pub floor_slope: f64,
}

impl OpenTop {
    /// `None` unless the one free size moves a flat lid, and at most a flat floor between upright walls.
    pub fn of(container: &Shape) -> Option<Self> {
        let (region, last) = (Frame::of(container, 1.0).walls(container), container.center.len() - 1);
        let (mut lid, mut floor_slope, mut is_rest_upright) = (None, 0.0, true);
        for wall in &region.walls {
            // How much the wall faces up or down, and its one length if it is flat.
            let (upward, offset) = match wall {
                Wall::Side { axis, sign, offset } => (if *axis == last { *sign } else { 0.0 }, *offset),
                Wall::Plane { normal, offset } => (normal[last], *offset),
                Wall::Round { center, axis, radius, half_height, .. } => {
                    let is_free = center.iter().chain([radius, half_height]).any(|length| length.is_free());
                    let is_upright = half_height.base.is_infinite() && axis[last].abs() == 1.0;
                    (!is_free).then_some((if is_upright { 0.0 } else { 0.5 }, *radius))?
                }
                Wall::Faceted(faceted) => (!faceted.scale.is_free()).then_some((0.5, faceted.scale))?,
            };
            match (offset.is_free(), upward) {
                (false, _) => is_rest_upright &= upward == 0.0,
                (true, 1.0) => lid = Some(offset.plus(Length::fixed(container.center[last]))),
                (true, -1.0) => floor_slope = -offset.slope,
                (true, _) => return None,
            }
        }
        let has_free_period = region.periods.iter().any(|period| period.is_free());
        let lid = lid.filter(|lid| lid.slope > 0.0 && !has_free_period && (floor_slope == 0.0 || is_rest_upright))?;
        Some(Self { lid, floor_slope })
    }

    /// The size whose lid lies at a height that is measured in the container of another size.
    pub fn size_for(self, top: f64, other: f64) -> f64 {
        other + (top - self.lid.at(&[other])) / (self.lid.slope - self.floor_slope)
    }
}
