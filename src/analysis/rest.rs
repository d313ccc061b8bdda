//! Which balls of a bed are carried by their contacts.

use rayon::prelude::*;

use crate::geometry::neighbors::BallIndex;
use crate::geometry::polytope::{Face, signed_distance};
use crate::geometry::region::Region;
use crate::geometry::vector::{add_scaled, norm};

/// The widest gap that can carry a ball, as a share of its radius.
pub(crate) const CARRYING_GAP: f64 = 8e-3;
/// A ball rests if its contacts can take all but this share of its weight.
const SPARE_WEIGHT: f64 = 0.02;

/// The centres must lie in the periodic cell. The gaps are those between balls and to walls.
pub(crate) fn carried(region: &Region, centers: &[f64], radii: &[f64], [min_gap, wall_gap]: [f64; 2]) -> Vec<bool> {
    let (d, index) = (region.dimension, BallIndex::new(centers, radii, region.periods_at(&[])));
    let down: Vec<f64> = (1..=d).map(|axis| -f64::from(axis == d)).collect();
    let is_carried = |(ball, (x, radius)): (usize, (&[f64], &f64))| {
        // The ways in which the ball can move are a cone with these faces, and it falls along the nearest to straight down.
        let (reach, mut faces) = (radius * (1.0 + CARRYING_GAP), Vec::new());
        let mut add = |towards: &[f64]| {
            faces.push(Face { normal: towards.iter().map(|x| x / norm(towards)).collect(), offset: 1e-9 })
        };
        index.near(x, reach + min_gap, |other| {
            let towards: Vec<f64> = (0..d).map(|k| centers[other.ball * d + k] - other.point[k]).collect();
            if other.ball != ball && norm(&towards) > 0.0 {
                add(&towards);
            }
        });
        region.near(x, &[], reach + wall_gap, |wall, _| add(&region.normal(wall, x, &[]).1.map(|x| -x)[..d]));
        !faces.is_empty() && {
            let ((distance, away), mut fall) = (signed_distance(&faces, &down), down.clone());
            add_scaled(&mut fall, -distance.max(0.0), &away);
            norm(&fall) < SPARE_WEIGHT
        }
    };
    centers.par_chunks(d).zip(radii).enumerate().map(is_carried).collect()
}
