//! Beds that rest and beds that jam.

use phipack::{Solution, Status};
use serde_json::{Value, json};

use crate::common::*;

fn settling(dimension: usize, balls: Value, container: Value) -> Value {
    json!({"dimension": dimension, "goal": "settle", "balls": balls, "container": container})
}

fn tube(radius: f64, height: f64) -> Value {
    json!({"shape": "cylinder", "radius": radius, "height": height, "center": [0, 0, height / 2.0]})
}

fn jamming(balls: Value, side: Value) -> Value {
    json!({"dimension": 3, "goal": "jam", "balls": balls, "container": {"shape": "cube", "side": side, "periodic": true}})
}

fn lognormal(count: usize, sigma: f64) -> Value {
    json!([{"count": count, "radius": {"distribution": "lognormal", "median": 1, "sigma": sigma}}])
}

/// The numbers in one row of what `analyze` prints.
fn analyzed(solution: &Solution, key: &str) -> Vec<f64> {
    let desk = Desk::new();
    desk.write("bed.json", solution.to_json());
    let out = desk.run("analyze bed.json", 0).out;
    let row = out.lines().find(|line| line.starts_with(key)).unwrap();
    row.split([' ', ',']).filter_map(|word| word.parse().ok()).collect()
}

fn assert_rests(solution: &Solution) {
    assert_eq!(analyzed(solution, "at rest"), [solution.radii().len() as f64], "{}", solution.run_json());
}

#[test]
fn every_disc_in_a_box_is_held_up_from_both_sides() {
    let solution = solved(&settling(2, lognormal(400, 0.3), json!({"shape": "box", "sides": [40, 200]})), json!({}));
    let discs: Vec<(&[f64], f64)> = solution.centers().zip(solution.radii().iter().copied()).collect();
    for (at, radius) in &discs {
        // The directions of the pushes, as angles from straight up.
        let touches = |gap: f64| gap < 0.01 * radius;
        let near = discs.iter().filter(|(x, r)| x != at && touches((at[0] - x[0]).hypot(at[1] - x[1]) - r - radius));
        let mut pushes: Vec<f64> = near.map(|(x, _)| (at[0] - x[0]).atan2(at[1] - x[1])).collect();
        pushes.extend(touches(at[1] + 100.0 - radius).then_some(0.0));
        pushes.extend(touches(20.0 - at[0].abs() - radius).then(|| -at[0].signum() * std::f64::consts::FRAC_PI_2));
        let [left, right] =
            [-1.0, 1.0].map(|side| pushes.iter().map(|a| side * a).filter(|a| *a > -0.03).fold(9.0, f64::min));
        assert!(left.min(right) < 0.03 || left + right < std::f64::consts::PI + 0.03, "{at:?}: {pushes:?}");
    }
    assert_eq!(run_of(&solution)["stopped"], "finished");
}

#[test]
fn a_bed_in_a_half_full_tube_states_its_height_and_bulk_density() {
    let solution = solved(&settling(3, equal(1500), tube(8.0, 120.0)), json!({}));
    assert_rests(&solution);
    assert!((5.0..7.0).contains(&analyzed(&solution, "per ball")[0]));
    let (bed, solid) = (solution.bed().unwrap(), 1500.0 * 4.0 / 3.0);
    assert_close(bed.height, 2.0 * solution.objective().unwrap(), 5e-3);
    assert_close(bed.density, solid / (64.0 * bed.height), 5e-3);
    assert!((0.57..0.62).contains(&bed.density), "{bed:?}");

    let mut file: Value = serde_json::from_str(&solution.to_json()).unwrap();
    file["bed"]["density"] = json!(1.05 * bed.density);
    assert!(!phipack::verify(&Solution::from_json(&file.to_string()).unwrap()).is_valid());
}

#[test]
fn beds_rest_in_a_drum_on_rods_between_periodic_sides_and_in_an_hourglass() {
    let drum = settling(3, lognormal(500, 0.3), json!({"shape": "cylinder", "radius": 12, "height": 16, "axis": "x"}));
    let mut rods =
        settling(3, equal(500), json!({"shape": "box", "sides": [14, 14, 60], "periodic": [true, true, false]}));
    rods["zones"] = json!([{"shape": "capsule", "radius": 2, "height": 9, "axis": [1, 1, 0.2], "center": [0, 0, -22]}]);
    (rods["min_gap"], rods["wall_gap"]) = (json!(0.05), json!(0.1));
    let glass = json!({"shape": "revolved", "profile": [[0, 0], [8, 0], [3.5, 10], [8, 20], [8, 50], [0, 50]]});
    let mix = json!([{"radius": 4, "count": 6}, {"radius": 1, "count": 500}]);
    let wide = settling(3, mix, tube(10.0, 60.0));
    for document in [
        drum,
        rods,
        settling(3, equal(500), glass),
        wide,
        settling(4, equal(100), json!({"shape": "ball", "radius": 6})),
    ] {
        assert_rests(&solved(&document, json!({"starts": 1})));
    }
}

#[test]
fn beds_two_hundred_diameters_long_rest_and_jam() {
    let mut long = smallest(3, "cylinder", equal(1000));
    (long["goal"], long["container"]) = (json!("jam"), json!({"shape": "cylinder", "radius": 2.6, "height": "free"}));
    assert!(analyzed(&solved(&long, json!({"starts": 1})), "per ball")[1] > 4.0);
    assert_rests(&solved(&settling(3, equal(1500), tube(3.1, 900.0)), json!({"starts": 1})));
}

#[test]
fn a_few_balls_reach_the_floor_and_too_many_are_no_answer() {
    for count in [1, 3] {
        assert_close(objective(&settling(3, equal(count), tube(20.0, 300.0)), json!({"starts": 1})), 1.0, 0.01);
    }
    let full = phipack::solve(&instance(&settling(3, equal(215), tube(6.0, 12.0))), &settings(json!({"starts": 1})));
    assert_eq!(full.as_ref().unwrap().status(), Status::NotFound);
    assert_says(&notes(&full.unwrap()), "too full");
    let endless = settling(3, equal(5), json!({"shape": "cube", "side": 9, "periodic": true}));
    assert_says(&refusal(&endless), "floor");
}

#[test]
fn a_jammed_bed_is_dense_disordered_and_just_rigid() {
    for (document, least, most_rattlers) in
        [(jamming(equal(2000), json!(24)), 0.638, 100.0), (jamming(lognormal(2000, 0.3), json!("free")), 0.66, 450.0)]
    {
        let solution = solved(&document, json!({}));
        assert!((least..least + 0.02).contains(&solution.density().unwrap()), "{:?}", solution.density());
        assert_close(analyzed(&solution, "per ball")[1], 6.0, 0.025);
        assert!(analyzed(&solution, "rattlers")[0] < most_rattlers && solution.notes().is_empty());
    }
}

#[test]
fn a_jam_anneals_on_until_it_meets_its_target() {
    let document = jamming(equal(1000), json!(20));
    let first = objective(&document, json!({}));
    let solution = solved(&document, json!({"target": 1.0005 * first}));
    assert!(solution.objective().unwrap() > first && solution.density().unwrap() < 0.66);
}

#[test]
fn a_loaded_bed_replays_on_any_count_of_threads() {
    let document = settling(3, equal(2500), tube(12.0, 60.0));
    let [one, three] = [1, 3].map(|threads| solved(&document, json!({"starts": 1, "threads": threads})));
    assert!(one.centers().eq(three.centers()));
}

#[test]
fn the_gpu_settles_and_jams() {
    let keys = json!({"starts": 1, "backend": "gpu"});
    let (settled, jammed) = (settling(3, equal(2000), tube(14.0, 60.0)), jamming(equal(2000), json!(24)));
    let [settled, jammed] = [settled, jammed].map(|document| solved(&document, keys.clone()));
    assert_rests(&settled);
    assert!(jammed.density().unwrap() > 0.638 && analyzed(&jammed, "per ball")[1] > 5.8);
    assert!([settled, jammed].iter().all(|solution| run_of(solution)["backend"] == "gpu"));
}

#[test]
fn profiles_show_the_layer_on_the_floor_and_at_the_wall() {
    let desk = Desk::new();
    desk.write("bed.json", solved(&settling(3, equal(1200), tube(12.0, 60.0)), json!({})).to_json());
    desk.run("analyze bed.json --profiles profiles.csv --bins 50", 0);
    let table = desk.read("profiles.csv");
    for name in ["height", "wall"] {
        let cells = |line: &str| line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
        let slices: Vec<Vec<f64>> = table.lines().filter(|line| line.starts_with(name)).map(cells).collect();
        let at = |depth: f64| slices.iter().find(|slice| slice[1] > depth).unwrap()[2];
        assert!(at(0.05) < 0.35 && at(1.0) > 0.68 && at(1.9) < at(1.0) - 0.1, "{slices:?}");
    }
}
