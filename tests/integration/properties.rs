//! Random instances always end in a verified packing or a true status.

use phipack::Status;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use serde_json::{Value, json};

use crate::common::*;

/// A shape about `size` across from its middle, and the key that may be free.
fn shape(rng: &mut Rng, d: usize, size: f64, mesh: &std::path::Path) -> (Value, &'static str) {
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
    shapes.choose(rng).unwrap().clone()
}

fn draw(rng: &mut Rng, mesh: &std::path::Path) -> Value {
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

/// The closest approach of two balls beyond their least gap, in plain f64 and without periodic images.
fn least_clearance(solution: &phipack::Solution, gap: f64) -> f64 {
    let balls: Vec<(&[f64], f64)> = solution.centers().zip(solution.radii().iter().copied()).collect();
    let clearance = |a: &(&[f64], f64), b: &(&[f64], f64)| {
        a.0.iter().zip(b.0).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt() - a.1 - b.1 - gap
    };
    (0..balls.len())
        .flat_map(|i| (0..i).map(move |j| (i, j)))
        .map(|(i, j)| clearance(&balls[i], &balls[j]))
        .fold(f64::INFINITY, f64::min)
}

#[test]
fn random_goals_shapes_zones_gaps_and_backends_end_in_verified_packings() {
    let desk = Desk::new();
    let mesh = desk.write("box.stl", box_stl([-1.0, -1.2, -0.9], [1.0, 0.8, 1.1]));
    for seed in 0..std::env::var("PHIPACK_CASES").map_or(150, |cases| cases.parse().unwrap()) {
        let document = draw(&mut Rng::seed_from_u64(seed), &mesh);
        let is_gpu = seed % 15 == 0 && document["goal"] != "fill";
        let keys =
            if is_gpu { json!({"starts": 4, "backend": "gpu", "global": "multistart"}) } else { json!({"starts": 2}) };
        // Every container has ample room, so the only true status is feasible.
        let solution = solved(&document, keys);
        assert_eq!(solution.status(), Status::Feasible);
        assert!(least_clearance(&solution, document["min_gap"].as_f64().unwrap()) >= 0.0, "{document}");
    }
}
