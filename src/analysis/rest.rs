//! Which balls of a bed are carried by their contacts.

use rayon::prelude::*;

use super::network::Network;
use crate::geometry::polytope::{Face, signed_distance};
use crate::geometry::vector::{add_scaled, norm};

/// The widest gap that can carry a ball, as a share of the smaller radius.
pub(crate) const CARRYING_GAP: f64 = 1e-2;
/// A ball rests if its contacts can take all but this share of its weight.
const SPARE_WEIGHT: f64 = 0.02;

/// Each ball is judged with its neighbours held still.
pub(crate) fn carried(network: &Network) -> Vec<bool> {
    let (d, incidence) = (network.dimension, network.incidence());
    let down: Vec<f64> = (1..=d).map(|axis| -f64::from(axis == d)).collect();
    let is_carried = |ball: usize| {
        // The ways in which the ball can move are a cone with these faces, and it falls along the nearest to straight down.
        let face = |&(link, is_partner): &(u32, bool)| Face { normal: network.push((link, !is_partner)), offset: 1e-9 };
        let faces: Vec<Face> = incidence.of(ball).iter().map(face).collect();
        !faces.is_empty() && {
            let ((distance, away), mut fall) = (signed_distance(&faces, &down), down.clone());
            add_scaled(&mut fall, -distance.max(0.0), &away);
            norm(&fall) < SPARE_WEIGHT
        }
    };
    (0..network.balls).into_par_iter().map(is_carried).collect()
}
