//! Rules by kind, negative gaps and the clearance at periodic faces, checked here in plain arithmetic.

use phipack::Solution;
use serde_json::{Value, json};

use crate::common::*;

const FENCE: f64 = 3.0;
const GAPS: [[f64; 2]; 2] = [[0.8, 0.2], [0.2, -0.1]];

/// Every rule at once, in a cell that is periodic along its first axis.
fn ruled(goal: &str, dimension: usize) -> Value {
    let count = if goal == "fill" { json!("unlimited") } else { json!(8) };
    let side = match (goal, dimension) {
        ("min-size" | "jam", _) => json!("free"),
        ("bins", 2) | (_, 3) => json!(10),
        _ => json!(16),
    };
    let normal = Vec::from_iter((0..dimension).map(|axis| f64::from(axis == 1)));
    let region = json!({"shape": "polytope", "halfspaces": [{"normal": normal, "offset": FENCE}]});
    json!({
        "dimension": dimension, "goal": goal, "min_gap": GAPS[1][1], "wall_gap": -0.05, "face_gap": 0.1,
        "balls": [{"radius": 1.2, "count": count, "label": "a", "region": region}, {"radius": 1, "count": count, "label": "b"}],
        "gaps": [{"between": ["a", "a"], "min_gap": GAPS[0][0]}, {"between": ["b", "a"], "min_gap": GAPS[0][1]}],
        "container": {"shape": "cube", "side": side, "periodic": Vec::from_iter((0..dimension).map(|axis| axis == 0))},
    })
}

/// The least room that any rule has left.
fn least_room(document: &Value, solution: &Solution) -> f64 {
    let side = document["container"]["side"].as_f64().unwrap_or_else(|| solution.free_sizes()[0]);
    let (centers, radii, kinds) = (Vec::from_iter(solution.centers()), solution.radii(), solution.kinds());
    let mut rooms = Vec::new();
    for (ball, x) in centers.iter().enumerate() {
        let to_face = |axis: usize| side / 2.0 - x[axis].abs() - radii[ball];
        rooms.extend((1..x.len()).map(|axis| to_face(axis) + 0.05).chain([to_face(0).abs() - 0.1]));
        rooms.extend((kinds[ball] == 0).then(|| FENCE - x[1] - radii[ball]));
        for other in (0..ball).filter(|other| solution.bins().get(*other) == solution.bins().get(ball)) {
            let mut apart: Vec<f64> = x.iter().zip(centers[other]).map(|(a, b)| a - b).collect();
            apart[0] -= side * (apart[0] / side).round();
            let gap = apart.iter().map(|x| x * x).sum::<f64>().sqrt() - radii[ball] - radii[other];
            rooms.push(gap - GAPS[kinds[ball]][kinds[other]]);
        }
    }
    rooms.into_iter().fold(f64::MAX, f64::min)
}

fn keeps_the_rules(goal: &str, friction: Option<f64>, dimension: usize, backend: &str) {
    let mut document = ruled(goal, dimension);
    friction.into_iter().for_each(|friction| document["friction"] = json!(friction));
    let solution = solved(&document, json!({"starts": 1, "backend": backend}));
    let room = least_room(&document, &solution);
    let is_tight = ["min-size", "max-radius", "jam", "settle"].contains(&goal);
    assert!(room >= 0.0 && (room < 0.01 || !is_tight), "{goal} in {dimension}: {room}");
    assert_eq!(run_of(&solution)["backend"], backend, "{}", notes(&solution));
}

#[test]
fn every_goal_keeps_every_rule() {
    for dimension in [2, 3] {
        for goal in ["min-size", "max-radius", "fit", "fill", "max-radii-sum", "jam", "settle", "bins"] {
            keeps_the_rules(goal, None, dimension, "cpu");
        }
        ["jam", "settle"].into_iter().for_each(|goal| keeps_the_rules(goal, Some(0.3), dimension, "cpu"));
    }
}

#[test]
fn the_gpu_keeps_them_too() {
    keeps_the_rules("min-size", None, 2, "gpu");
    keeps_the_rules("settle", Some(0.3), 3, "gpu");
}

#[test]
fn the_rules_give_the_optima_that_geometry_has() {
    let pair = |keys: Value| {
        let mut document = smallest(2, "ball", json!([{"radius": 1, "label": "a"}, {"radius": 2, "label": "b"}]));
        document.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        objective(&document, json!({"starts": 4}))
    };
    assert_close(pair(json!({"gaps": [{"between": ["a", "b"], "min_gap": 3}]})), 4.5, 1e-9);
    assert_close(pair(json!({"min_gap": -0.5, "wall_gap": -0.25})), 2.5, 1e-9);
    let aside = json!({"shape": "circle", "radius": 2, "center": [7, 0]});
    assert_close(pair(json!({"balls": [{"radius": 1, "region": aside}, {"radius": 2}]})), 7.0, 1e-9);
}

#[test]
fn verify_finds_each_broken_rule() {
    let mut document = ruled("fit", 2);
    (0..2).for_each(|kind| document["balls"][kind]["count"] = json!(1));
    let is_valid = |centers: [f64; 4]| {
        phipack::verify(&Solution::from_balls(&instance(&document), &centers, &[1.2, 1.0]).unwrap()).is_valid()
    };
    assert!(is_valid([0.0, 1.7, 2.41, 1.7]) && is_valid([0.0, 0.0, 7.2, 7.04]));
    for broken in [
        [0.0, 1.9, 4.0, 0.0],
        [0.0, 0.0, 2.39, 0.0],
        [0.0, 0.0, 6.95, 0.0],
        [0.0, 0.0, 7.05, 0.0],
        [0.0, 0.0, 0.0, 7.06],
    ] {
        assert!(!is_valid(broken), "{broken:?}");
    }
}

#[test]
fn a_region_too_small_and_a_label_that_no_kind_has_are_refused() {
    let mut document = ruled("fit", 3);
    document["gaps"][0]["between"][1] = json!("c");
    assert_says(&refusal(&document), "no kind has the label \"c\"");
    for (radius, message) in [(1.1, "too small for a ball"), (2.0, "too small for its balls")] {
        let mut document = ruled("fit", 3);
        document["balls"][0]["region"] = json!({"shape": "sphere", "radius": radius});
        let error = phipack::solve(&instance(&document), &settings(json!({}))).unwrap_err().to_string();
        assert_says(&error, &format!("the region of the kind \"a\" is {message}"));
    }
}

#[test]
fn the_true_porosity_counts_an_overlap_once() {
    let document =
        json!({"dimension": 3, "balls": equal(2), "min_gap": -0.5, "container": {"shape": "cube", "side": 4}});
    let solution = Solution::from_balls(&instance(&document), &[-0.75, 0.0, 0.0, 0.75, 0.0, 0.0], &[1.0; 2]).unwrap();
    let figures: Value = serde_json::from_str(&solution.analysis_json(None, 5).unwrap()).unwrap();
    let solid = std::f64::consts::PI * (8.0 / 3.0 - 5.5 * 0.25 / 12.0);
    assert_close(figures["true_porosity"].as_f64().unwrap(), 1.0 - solid / 64.0, 2e-4);
}
