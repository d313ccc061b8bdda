//! Distances from the axis of a round shape, and its extent. An axis has length 1.

use super::vector::{add_scaled, dot, norm};

/// Takes from `x` the nearest point that lies within `half_length` of the origin along `axis`.
#[inline]
pub(crate) fn leave_core(x: &mut [f64], axis: &[f64], half_length: f64) {
    if half_length > 0.0 {
        add_scaled(x, -dot(x, axis).clamp(-half_length, half_length), axis);
    }
}

/// How far a disc of radius 1 across `axis` reaches along a coordinate.
pub(crate) fn disc_reach(axis: &[f64], coordinate: usize) -> f64 {
    norm(&axis[..coordinate]).hypot(norm(&axis[coordinate + 1..]))
}

/// The low and the high end along a coordinate of a cylinder that stands between two heights on `axis`.
pub(crate) fn cylinder_ends(axis: &[f64], radius: f64, heights: [f64; 2], coordinate: usize) -> [f64; 2] {
    let ([a, b], across) = (heights.map(|height| height * axis[coordinate]), radius * disc_reach(axis, coordinate));
    [a.min(b) - across, a.max(b) + across]
}
