//! Which balls of a bed are carried by their contacts.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector3;
use rayon::prelude::*;

use super::network::Network;
use crate::geometry::polytope::{Face, signed_distance};
use crate::geometry::vector::{add_scaled, norm, normalize};
use crate::model::instance::{Friction, Instance};

/// The widest gap that can carry a ball, as a share of the smaller radius.
pub(crate) const CARRYING_GAP: f64 = 1e-2;
/// The same for a contact of a bed that has jammed with friction.
pub(crate) const RUBBING_GAP: f64 = 1e-3;
/// A ball rests if its contacts can take all but this share of its weight.
const SPARE_WEIGHT: f64 = 0.02;
/// Of the pyramid that stands for a cone in space.
const EDGES: usize = 8;

/// The widest gap of a contact that bears a load, if the goal says.
pub(crate) fn bearing_gap(instance: &Instance) -> Option<f64> {
    instance.goal.has_gravity().then_some(CARRYING_GAP).or(instance.friction.exists().then_some(RUBBING_GAP))
}

/// Each ball is judged with its neighbours held still.
pub(crate) fn carried(network: &Network, friction: Friction) -> Vec<bool> {
    let (d, incidence) = (network.dimension, network.incidence());
    let down: Vec<f64> = (1..=d).map(|axis| -f64::from(axis == d)).collect();
    let is_carried = |ball: usize| {
        // The ways in which the ball can move are a cone with these faces, and it falls along the nearest to straight down.
        let ways = |&(link, is_partner): &(u32, bool)| {
            edges(network.push((link, !is_partner)), network.links[link as usize].friction(friction))
        };
        let faces: Vec<Face> =
            incidence.of(ball).iter().flat_map(ways).map(|normal| Face { normal, offset: 1e-9 }).collect();
        !faces.is_empty() && {
            let ((distance, away), mut fall) = (signed_distance(&faces, &down), down.clone());
            add_scaled(&mut fall, -distance.max(0.0), &away);
            norm(&fall) < SPARE_WEIGHT
        }
    };
    (0..network.balls).into_par_iter().map(is_carried).collect()
}

/// The edges of the pyramid around a cone of friction, each of length 1.
fn edges(axis: Vec<f64>, friction: f64) -> Vec<Vec<f64>> {
    let across: Vec<Vec<f64>> = match axis[..] {
        _ if friction == 0.0 => return vec![axis],
        [x, y, z] => {
            let axis = Vector3::new(x, y, z);
            let first = axis.cross(&if z.abs() < 0.7 { Vector3::z() } else { Vector3::x() }).normalize();
            let turns = (0..EDGES).map(|edge| (TAU * edge as f64 / EDGES as f64).sin_cos());
            turns
                .map(|(sin, cos)| {
                    ((first * cos + axis.cross(&first) * sin) / (PI / EDGES as f64).cos()).as_slice().to_vec()
                })
                .collect()
        }
        _ => vec![vec![-axis[1], axis[0]], vec![axis[1], -axis[0]]],
    };
    let edge = |across: &Vec<f64>| {
        let mut edge = axis.clone();
        add_scaled(&mut edge, friction, across);
        normalize(&mut edge);
        edge
    };
    across.iter().map(edge).collect()
}
