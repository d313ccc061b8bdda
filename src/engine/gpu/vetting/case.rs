//! A small placement for any field, in which balls press on each other and on a wall.

use std::sync::Arc;

use rand::RngExt;

use crate::engine::field::Field;
use crate::engine::job::Placement;
use crate::geometry::vector::{add_scaled, largest, smallest};
use crate::random::stream;

pub(super) struct Case {
    /// For the CPU. It lacks the rules for balls that the placement lacks, which the shaders skip.
    pub field: Arc<Field>,
    /// Its radii ascend, and its numbers are exact in f32.
    pub placement: Placement,
    /// The box over which the balls are strewn.
    pub bounds: Vec<[f64; 2]>,
    /// The share by which f32 may miss a force there.
    pub tolerance: f64,
}

impl Case {
    pub fn new(field: &Field, balls: usize, seed: u64) -> Self {
        let (d, region, mut rng) = (field.dimension(), &field.region, stream(seed, balls as u64));
        let exact = |x: f64| f64::from(x as f32);
        let sizes: Vec<f64> = field.sizes.iter().map(|size| exact(size.first)).collect();
        let periods = region.periods_at(&sizes);
        let radius = smallest(periods.iter().filter(|period| **period > 0.0).map(|period| period / 5.0)).min(1.0);
        let spread = 1.2 * (radius + field.min_gap / 2.0) * (balls as f64).powf(1.0 / d as f64) / (d as f64).sqrt();

        // The balls lie around the corner of a periodic cell, and reach through the nearest wall.
        let whole = region.bounds(&sizes).unwrap_or_else(|| vec![[0.0; 2]; d]);
        let draw = |([low, high], period): (&[f64; 2], &f64)| {
            let x = low + (high - low) * if *period > 0.0 { 0.0 } else { rng.random() };
            if x.is_finite() { x } else { 0.0 }
        };
        let mut middle: Vec<f64> = whole.iter().zip(&periods).map(draw).collect();
        for _ in 0..3 {
            let mut walls = Vec::new();
            let reach = region.depth(&middle, &sizes, 1e6).max(0.0) + 1.0;
            region.near(&middle, &sizes, reach, |wall, distance| walls.push((distance, wall)));
            let Some((_, wall)) = walls.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let (distance, normal) = region.normal(wall, &middle, &sizes);
            add_scaled(&mut middle, spread.min(1.0) / 2.0 - distance, &normal);
        }
        let bounds: Vec<_> = middle.iter().map(|x| [x - spread, x + spread]).collect();
        let mut centers: Vec<_> =
            (0..balls * d).map(|k| middle[k % d] + spread * rng.random_range(-1.0..1.0)).collect();
        region.wrap(&mut centers, &sizes);
        centers.iter_mut().for_each(|x| *x = exact(*x));
        let radii = (1..=balls).map(|rank| exact(radius * (0.5 + 0.5 * rank as f64 / balls as f64))).collect();

        let rules = field.rules.iter().filter(|rule| rule.balls.iter().all(|ball| *ball < balls)).cloned().collect();
        Self {
            field: Arc::new(Field { rules, ..field.clone() }),
            tolerance: 1e-3 + 1e-5 * largest(centers.iter().map(|x| x.abs())) / radius,
            placement: Placement {
                centers,
                radii,
                kinds: (0..balls).map(|ball| (ball * 7919 % field.by_kind.class_of.len().max(1)) as u32).collect(),
                sizes,
            },
            bounds,
        }
    }

    /// How far the balls have gone in another placement, along each axis.
    pub fn moves_to(&self, end: &Placement) -> Vec<f64> {
        let mut moves: Vec<f64> = end.centers.iter().zip(&self.placement.centers).map(|(a, b)| a - b).collect();
        self.field.region.wrap(&mut moves, &end.sizes);
        moves
    }
}
