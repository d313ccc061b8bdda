//! What the benchmark runs.

use serde_json::{Value, json};

use crate::error::Result;
use crate::model::instance::Instance;

/// The dimension and the count of each search whose rate is measured.
pub(super) fn searches() -> impl Iterator<Item = (usize, usize)> {
    [2, 3].into_iter().flat_map(|dimension| [30, 50, 100, 200, 1000].map(|balls| (dimension, balls)))
}

/// Equal balls in the smallest ball.
pub(super) fn equal_balls(dimension: usize, count: usize) -> Result<Instance> {
    smallest_ball(dimension, json!([{"radius": 1, "count": count}]))
}

fn smallest_ball(dimension: usize, balls: Value) -> Result<Instance> {
    let container = json!({"shape": "ball", "radius": "free"});
    Instance::from_json(&json!({"dimension": dimension, "balls": balls, "container": container}).to_string())
}

/// A run that is timed until it reaches a value.
pub(super) enum RaceCase {
    /// Without a target, until the balls fit.
    Packing(Box<Instance>, Option<f64>),
    Lattice {
        dimension: usize,
        density: f64,
    },
}

/// The targets are round numbers that two cores reach in under a second.
pub(super) fn races() -> Result<[(&'static str, RaceCase); 4]> {
    let graded = smallest_ball(2, (1..=30).map(|radius| json!({"radius": radius})).collect())?;
    let side = (30_000.0 * 4.0 / 3.0 * std::f64::consts::PI / 0.6f64).cbrt();
    let cell = json!({"shape": "cube", "side": side, "periodic": true});
    let bed = json!({"dimension": 3, "balls": [{"radius": 1, "count": 30_000}], "container": cell});
    Ok([
        ("100 equal circles in a radius of 11.085", RaceCase::Packing(equal_balls(2, 100)?.into(), Some(11.085))),
        ("circles of radii 1 to 30 in a radius of 105.3", RaceCase::Packing(graded.into(), Some(105.3))),
        ("a bed of 30,000 spheres at 0.60", RaceCase::Packing(Instance::from_json(&bed.to_string())?.into(), None)),
        ("a lattice in 16 dimensions at 0.0147", RaceCase::Lattice { dimension: 16, density: 0.0147 }),
    ])
}
