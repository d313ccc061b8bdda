//! Random instances always end in a verified packing or a true status.

use phipack::{Instance, Solution, Status};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use crate::common::*;
use crate::drawing::{self, Rng, cases, shape};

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
    for (seed, mut rng) in cases(150) {
        let document = drawing::instance_with_room(&mut rng, &mesh);
        let is_gpu = seed % 15 == 0 && document["goal"] != "fill";
        let keys =
            if is_gpu { json!({"starts": 4, "backend": "gpu", "global": "multistart"}) } else { json!({"starts": 2}) };
        // Every container has ample room, so the only true status is feasible.
        let solution = solved(&document, keys);
        assert_eq!(solution.status(), Status::Feasible);
        assert!(least_clearance(&solution, document["min_gap"].as_f64().unwrap()) >= 0.0, "{document}");
    }
}

/// Any shape, or an intersection of any two, with up to two zones. It is about 10 across.
fn cramped_room(rng: &mut Rng, d: usize, mesh: &std::path::Path) -> Value {
    let mut placed = |sizes: std::ops::Range<f64>, is_whole: bool| loop {
        let size = rng.random_range(sizes.clone());
        let (mut shape, _) = shape(rng, d, size, mesh);
        if shape["shape"] == "capsule" || shape["shape"] == "cylinder" {
            shape["height"] = json!(size * rng.random_range(0.1..6.0));
        }
        if shape["shape"] == "shell" {
            shape["inner_radius"] = json!(size * rng.random_range(0.05..1.1));
        }
        if !is_whole {
            shape.as_object_mut().unwrap().remove("periodic");
            shape["center"] = (0..d).map(|_| rng.random_range(-1.5..1.5) * f64::from(rng.random_bool(0.6))).collect();
        }
        if is_whole || shape["shape"] != "intersection" {
            break shape;
        }
    };
    let (whole, parts) = (placed(3.0..5.0, true), [placed(3.0..5.0, false), placed(3.0..15.0, false)]);
    let zones = [placed(0.5..2.5, false), placed(0.5..2.5, false)];
    let container = if rng.random() { whole } else { json!({"shape": "intersection", "parts": parts}) };
    let [min_gap, wall_gap] = [(); 2].map(|()| rng.random_range(-0.5..0.5f64).max(0.0));
    let zones = &zones[..rng.random_range(0..3)];
    json!({"dimension": d, "container": container, "zones": zones, "min_gap": min_gap, "wall_gap": wall_gap})
}

/// Adds nearly the largest ball that `verify` lets in, by a random climb.
fn add_largest_ball(any_radii: &Instance, centers: &mut Vec<f64>, radii: &mut Vec<f64>, rng: &mut Rng) {
    let (d, mut radius) = (any_radii.dimension(), 0.0);
    let mut center = vec![0.0; d];
    // A file that states no density spares each trial the sampling of the volume.
    let blank = Solution::from_balls(any_radii, &[&centers[..], &center].concat(), &[&radii[..], &[1.0]].concat());
    let mut file: Value = serde_json::from_str(&blank.unwrap().to_json()).unwrap();
    file["density"] = Value::Null;
    for _ in 0..400 {
        let reach = if radius == 0.0 { 5.0 } else { 10f64.powf(rng.random_range(-2.5..1.0)) };
        let moved: Vec<f64> = center.iter().map(|x| x + reach * rng.random_range(-1.0..1.0)).collect();
        let grown = radius + reach * rng.random_range(0.001..0.2);
        file["centers"] = centers.chunks(d).chain([&moved[..]]).collect();
        file["radii"] = radii.iter().copied().chain([grown]).collect();
        file["objective"] = json!(radii.iter().sum::<f64>() + grown);
        if phipack::verify(&Solution::from_json(&file.to_string()).unwrap()).is_valid() {
            (center, radius) = (moved, grown);
        }
    }
    if radius > 0.0 {
        centers.extend(center);
        radii.push(radius);
    }
}

#[test]
fn no_bound_rules_out_a_packing_that_exists() {
    let (desk, mut outcomes) = (Desk::new(), Vec::new());
    let mesh = desk.write("two.stl", box_stl([-1.0; 3], [0.5; 3]) + &box_stl([1.0, 1.0, 1.0], [-0.3, -0.3, -0.3]));
    let status = |room: &Value, radii: &[f64], factor: f64| {
        let mut document = room.clone();
        document["balls"] = radii.iter().map(|radius| json!({"radius": factor * radius})).collect();
        let keys = json!({"starts": 1, "global": "multistart", "threads": 1});
        let solution = phipack::solve(&instance(&document), &settings(keys)).unwrap();
        assert!(factor > 1.0 || solution.status() != Status::Infeasible, "{document}: {}", solution.run_json());
        solution.status()
    };
    for (_, mut rng) in cases(40) {
        let d = *[1, 2, 2, 3, 3, 3, 4].choose(&mut rng).unwrap();
        let (room, mut centers, mut radii) = (cramped_room(&mut rng, d, &mesh), Vec::new(), Vec::new());
        for _ in 0..3 {
            let mut any_radii = room.clone();
            any_radii["goal"] = json!("max-radii-sum");
            any_radii["balls"] = json!([{"radius": 99, "count": radii.len() + 1}]);
            match Instance::from_json(&any_radii.to_string()) {
                Ok(any_radii) => add_largest_ball(&any_radii, &mut centers, &mut radii, &mut rng),
                Err(refusal) => assert_says(&refusal.to_string(), "it is empty"),
            }
            if !radii.is_empty() {
                status(&room, &radii, 1.0);
            }
        }
        outcomes.extend((!radii.is_empty()).then(|| status(&room, &radii, 1.5)));
    }
    let ruled_out = outcomes.iter().filter(|status| **status == Status::Infeasible).count();
    assert!(4 * ruled_out > outcomes.len(), "the packings are too loose to try the bounds: {ruled_out} ruled out");
}
