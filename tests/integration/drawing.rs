//! Random shapes and instances. `PHIPACK_CASES` multiplies how many each property is tried on.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
pub use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use serde_json::{Value, json};

/// Each case's seed and stream.
pub fn cases(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let times = std::env::var("PHIPACK_CASES").map_or(1, |times| times.parse().unwrap());
    (0..count * times).map(|seed| (seed, Rng::seed_from_u64(seed))).inspect(|(seed, _)| println!("case {seed}"))
}

/// A shape about `size` across from its middle, and the key that may be free.
pub fn shape(rng: &mut Rng, d: usize, size: f64, mesh: &std::path::Path) -> (Value, &'static str) {
    let flags: Vec<bool> = (0..d).map(|_| rng.random()).collect();
    let axis = |k: usize, sign: f64| (0..d).map(|other| if other == k { 2.0 * sign } else { 0.1 }).collect::<Vec<_>>();
    let halfspaces: Vec<Value> =
        (0..2 * d).map(|k| json!({"normal": axis(k / 2, [1.0, -1.0][k % 2]), "offset": 2.0 * size})).collect();
    let mut shapes = vec![
        (json!({"shape": "ball", "radius": size}), "radius"),
        (json!({"shape": "cube", "side": 2.0 * size, "periodic": flags}), "side"),
        (
            json!({"shape": "box", "sides": (0..d).map(|_| size * rng.random_range(1.5..2.5)).collect::<Vec<_>>()}),
            "scale",
        ),
        (json!({"shape": "polytope", "halfspaces": halfspaces}), "scale"),
    ];
    if d >= 2 {
        let parts = json!([{"shape": "ball", "radius": 1.2 * size}, {"shape": "cube", "side": 2.0 * size}]);
        shapes.extend([
            (json!({"shape": "cylinder", "radius": size, "height": 2.0 * size, "periodic": flags[0]}), "height"),
            (json!({"shape": "shell", "radius": 1.3 * size, "inner_radius": 0.3 * size}), "radius"),
            (json!({"shape": "capsule", "radius": size, "height": size}), "radius"),
            (json!({"shape": "intersection", "parts": parts}), "scale"),
        ]);
    }
    let notched = json!([[-1, -1], [1.5, -1], [0.6, 0], [1.5, 1], [-1, 1]]);
    match d {
        2 => shapes.push((json!({"shape": "polygon", "outline": notched, "holes": [[[-0.6, 0], [-0.4, 0], [-0.5, 0.2]]], "scale": size}), "scale")),
        3 => shapes.extend([
            (json!({"shape": "revolved", "profile": [[0, -1], [1.3, -1], [0.8, 0], [1.2, 1], [0, 1]], "scale": size}), "scale"),
            (json!({"shape": "mesh", "file": mesh, "scale": size}), "scale"),
        ]),
        _ => {}
    }
    let (mut shape, free) = shapes.choose(rng).unwrap().clone();
    if ["cylinder", "capsule", "revolved"].iter().any(|name| shape["shape"] == *name) && rng.random() {
        let oblique: Value = (0..d).map(|_| rng.random_range(-3.0..3.0)).collect();
        shape["axis"] = if shape["periodic"] == true || rng.random_bool(0.3) { json!("x") } else { oblique };
    }
    (shape, free)
}

/// An instance with ample room.
pub fn instance_with_room(rng: &mut Rng, mesh: &std::path::Path) -> Value {
    let d = *[1, 2, 2, 2, 3, 3, 3, 4, 6].choose(rng).unwrap();
    let goal = *["min-size", "max-radius", "fit", "fill", "max-radii-sum"].choose(rng).unwrap();
    let unit = 10f64.powi(rng.random_range(-3..4));
    let kind = |rng: &mut Rng| json!({"radius": unit * rng.random_range(0.2..1.0), "count": rng.random_range(1..5)});
    let balls: Vec<Value> = (0..rng.random_range(1..4)).map(|_| kind(rng)).collect();
    let size = unit * if d == 1 { 16.0 } else { 5.0 };
    let (mut container, free) = shape(rng, d, size, mesh);
    let middle: Vec<f64> = (0..d).map(|_| unit * rng.random_range(-50.0..50.0)).collect();
    container["center"] = json!(middle);
    if goal == "min-size" {
        container[free] = json!("free");
    }
    let mut document = json!({"dimension": d, "goal": goal, "balls": balls, "container": container});
    let (mut zone, _) = shape(rng, d, 0.5 * unit, mesh);
    if rng.random() && zone["shape"] != "intersection" {
        zone.as_object_mut().unwrap().remove("periodic");
        zone["center"] = middle.iter().map(|x| x + unit * rng.random_range(-2.0..2.0)).collect();
        document["zones"] = json!([zone]);
    }
    for gap in ["min_gap", "wall_gap"] {
        document[gap] = json!(unit * rng.random_range(-0.2..0.2f64).max(0.0));
    }
    if goal != "fill" && balls.len() > 1 && rng.random() {
        document["pairs"] = json!([if rng.random() {
            json!({"balls": [0, 1], "max_gap": 0.5 * unit})
        } else {
            json!({"balls": [0, 1], "min_gap": unit})
        }]);
    }
    document
}
