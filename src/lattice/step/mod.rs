//! Descents over a fixed list of short vectors, on either backend.
//!
//! With balls of diameter 1, a pressure `p` and a strain `e` of the metric, a descent minimises
//! `½ Σ max(0, 1 - wᵀ(I + e)w)² + p · balls · (tr e - ½ tr e²)`, where each `w` is a listed vector plus the moves of its
//! two balls. The last factor is `ln det(I + e)` to second order, and exact where a descent ends without moving.
//!
//! Overlaps, strain and moves are all measured in units of `p`, from values found in f64. So f32 only ever holds a
//! correction, and repeated descents at falling pressures reach the precision of f64.

pub(super) mod cpu;
pub(super) mod gpu;
mod penalty;
pub(super) mod task;
mod trial;
