//! A result suits its purpose, beyond being free of overlap.

use std::f64::consts::{PI, TAU};

use phipack::Solution;
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use crate::common::*;
use crate::drawing::cases;

fn analysis(solution: &Solution) -> Value {
    serde_json::from_str(&solution.analysis_json(None, 4).unwrap()).unwrap()
}

fn rattlers(analysis: &Value) -> usize {
    analysis["rattlers"].as_array().unwrap().iter().filter(|flag| **flag == true).count()
}

/// How far the first kind's share strays, in standard deviations, in the first half of the balls by each of these measures.
fn segregation(solution: &Solution) -> f64 {
    let centers: Vec<&[f64]> = solution.centers().collect();
    let (count, d) = (centers.len() as f64, centers[0].len());
    let share = solution.kinds().iter().filter(|kind| **kind == 0).count() as f64 / count;
    let stray = |axis: usize| {
        let measure =
            |ball: usize| centers[ball].get(axis).copied().unwrap_or(centers[ball].iter().map(|x| x * x).sum());
        let mut order = Vec::from_iter(0..centers.len());
        order.sort_by(|a, b| measure(*a).total_cmp(&measure(*b)));
        let half = &order[..order.len() / 2];
        let found = half.iter().filter(|ball| solution.kinds()[**ball] == 0).count() as f64;
        (found - share * half.len() as f64).abs() / (share * (1.0 - share) * count / 4.0).sqrt()
    };
    (0..=d).map(stray).fold(0.0, f64::max)
}

#[test]
fn kinds_of_one_size_are_mixed_whatever_the_goal_the_start_and_the_count() {
    let goals = ["fit", "min-size", "max-radius", "fill", "settle", "jam", "bins"];
    for (seed, mut rng) in cases(21) {
        let (goal, d) = (goals[seed as usize % goals.len()], rng.random_range(2..=3));
        let count = if goal == "fit" { rng.random_range(100..1500) } else { rng.random_range(80..140) };
        let first = rng.random_range(count / 3..2 * count / 3);
        let side = (f64::from(count) * [PI / 0.55, 4.0 / 3.0 * PI / 0.35][d - 2]).powf(1.0 / d as f64);
        let side = if goal == "min-size" { json!("free") } else { json!(side) };
        let balls = json!([{"radius": 1, "count": first, "label": "fuel"}, {"radius": 1, "count": count - first}]);
        let document =
            json!({"dimension": d, "goal": goal, "balls": balls, "container": {"shape": "cube", "side": side}});
        let mut keys = json!({"starts": 1, "seed": seed});
        if ["fit", "min-size", "max-radius"].contains(&goal) {
            (keys["init"], keys["global"]) =
                (json!(["random", "lattice", "greedy"].choose(&mut rng)), json!("multistart"));
        }
        let stray = segregation(&solved(&document, keys.clone()));
        assert!(stray < 4.5, "{document} with {keys}: {stray}");
    }
}

#[test]
fn kinds_of_nearly_one_size_are_mixed_in_a_bed() {
    for (goal, count, side) in [("fit", 600, 21.5), ("fit", 100, 13.0), ("settle", 150, 14.0)] {
        let balls = json!([{"radius": 1, "count": count}, {"radius": 0.99, "count": count}]);
        let document =
            json!({"dimension": 3, "goal": goal, "balls": balls, "container": {"shape": "cube", "side": side}});
        let stray = segregation(&solved(&document, json!({"starts": 1})));
        assert!(stray < 4.5, "{document}: {stray}");
    }
}

#[test]
fn a_dilute_fit_has_the_long_waves_and_the_contact_value_of_the_fluid() {
    let (side, density) = (36.0, 0.2);
    let cell = json!({"shape": "cube", "side": side, "periodic": true});
    let bed = solved(
        &json!({"dimension": 3, "balls": [{"radius": 1, "fraction": density}], "container": cell}),
        json!({"starts": 1}),
    );
    let (centers, mut factors): (Vec<&[f64]>, _) = (bed.centers().collect(), Vec::new());
    for wave in (1..=171).map(|code: i32| [code % 7, code / 7 % 7, code / 49].map(|step| f64::from((step + 3) % 7 - 3)))
    {
        let phases = centers.iter().map(|x| TAU / side * (0..3).map(|k| wave[k] * x[k]).sum::<f64>());
        let [cos, sin] = phases.fold([0.0; 2], |[cos, sin], phase| [cos + phase.cos(), sin + phase.sin()]);
        factors.push((cos * cos + sin * sin) / centers.len() as f64);
    }
    // Both values are Carnahan and Starling's.
    assert_close(factors.iter().sum::<f64>() / factors.len() as f64, 0.22, 0.3);
    let apart =
        |a: &[f64], b: &[f64]| (0..3).map(|k| (a[k] - b[k]).abs()).map(|x| x.min(side - x).powi(2)).sum::<f64>();
    let near = (0..centers.len())
        .flat_map(|a| (0..a).map(move |b| (a, b)))
        .filter(|&(a, b)| apart(centers[a], centers[b]) < 2.1 * 2.1);
    let unrelated = centers.len() as f64 / 2.0 * density * (2.1f64.powi(3) - 8.0);
    assert_close(near.count() as f64 / unrelated, 1.76, 0.15);
}

#[test]
fn a_dilute_fit_does_not_line_its_wall() {
    let document = json!({"dimension": 3, "balls": equal(4000), "container": {"shape": "ball", "radius": 43}});
    let bed = solved(&document, json!({"starts": 1}));
    let near = bed.centers().filter(|x| x.iter().map(|x| x * x).sum::<f64>() > 41.0 * 41.0).count() as f64;
    assert_close(near / (4000.0 * (1.0 - (41.0f64 / 42.0).powi(3))), 1.12, 0.17);
}

#[test]
fn a_settled_bed_carries_its_whole_weight() {
    let document =
        json!({"dimension": 3, "goal": "settle", "balls": equal(120), "container": {"shape": "cube", "side": 12}});
    for seed in 1..=8 {
        let bed = solved(&document, json!({"starts": 1, "seed": seed}));
        assert!(analysis(&bed)["unbalanced"].as_f64().unwrap() <= 0.02, "{seed}");
        assert_says(&phipack::verify(&bed).to_string(), "the contacts carry the weight");
    }
}

#[test]
fn a_stored_bed_out_of_balance_is_valid_with_a_note() {
    let document =
        json!({"dimension": 2, "goal": "settle", "balls": equal(3), "container": {"shape": "cube", "side": 10}});
    let tent = Solution::from_balls(&instance(&document), &[-1.6, -4.0, 1.6, -4.0, 0.0, -2.799], &[1.0; 3]).unwrap();
    let report = phipack::verify(&Solution::from_json(&tent.to_json()).unwrap());
    assert!(report.is_valid());
    assert_says(&report.to_string(), "not shown to be in equilibrium");
}

#[test]
fn a_bed_that_a_rule_keeps_from_rest_does_not_blame_the_room() {
    let mut document =
        json!({"dimension": 2, "goal": "settle", "balls": equal(16), "container": {"shape": "box", "sides": [9, 32]}});
    document["pairs"] = json!([{"balls": [0, 1], "min_gap": 13}]);
    let found = phipack::solve(&instance(&document), &settings(json!({"starts": 2}))).unwrap();
    assert!(!notes(&found).contains("too full"), "{}", notes(&found));
    assert!(found.status() == phipack::Status::Feasible || !found.notes().is_empty());
}

#[test]
fn a_jam_closes_its_contacts_far_from_the_origin_in_a_tall_tube_and_in_the_smallest_cells() {
    let jam = |d: usize, count: usize, container: Value| {
        solved(
            &json!({"dimension": d, "goal": "jam", "balls": equal(count), "container": container}),
            json!({"starts": 1}),
        )
    };
    let far = jam(3, 60, json!({"shape": "cylinder", "radius": 4, "height": 20, "center": [1e9, -1e9, 1e9]}));
    assert!(analysis(&far)["mean_contacts"].as_f64().unwrap() > 4.0, "{}", notes(&far));
    assert_close(jam(3, 30, json!({"shape": "cylinder", "radius": 3, "height": 5e4})).objective().unwrap(), 3.0, 1e-4);
    for (d, count) in (1..=4).flat_map(|d| (1..=4).map(move |count| (d, count))) {
        let side = jam(d, count, json!({"shape": "cube", "side": "free", "periodic": true})).objective().unwrap();
        assert!((2.0..=2.0001 * count as f64).contains(&side), "{count} in {d} dimensions: {side}");
    }
}

#[test]
fn a_fill_that_takes_no_ball_says_so() {
    let desk = Desk::new();
    let ran = desk.run("solve --balls unlimited --diameter 3 --container cube:2 --starts 1 -o s.json", 0);
    assert_says(&ran.out, "no ball");
    assert!(desk.json("s.json")["density"].as_f64().unwrap().to_bits() == 0 && !ran.out.contains("-0"));
}

#[test]
fn a_rattler_is_a_ball_that_can_move() {
    for (d, count, loose) in [(2, 2, 0), (3, 2, 0), (3, 3, 0), (2, 7, 0), (2, 8, 1), (2, 20, 1)] {
        let best = solved(&smallest(d, "ball", equal(count)), json!({"starts": 12}));
        assert_eq!(rattlers(&analysis(&best)), loose, "{count} in {d} dimensions");
    }
    let desk = Desk::new();
    desk.write("five.txt", "0 0 1\n0 0 -1\n1 0 0\n-0.6 0.8 0\n-0.6 -0.8 0\n");
    assert_says(&desk.run("analyze five.txt", 0).out, "rattlers   3");
}

#[test]
fn a_near_miss_is_no_contact_of_an_optimum() {
    let row = json!({"dimension": 2, "balls": equal(6), "container": {"shape": "box", "sides": [12.00001, 2]}});
    let centers = [-5.000005, -3.000005, -1.000005, 1.000005, 3.000005, 5.000005].map(|x| [x, 0.0]);
    let row = Solution::from_balls(&instance(&row), centers.as_flattened(), &[1.0; 6]).unwrap();
    let pairs =
        |tolerance| serde_json::from_str::<Value>(&row.analysis_json(tolerance, 4).unwrap()).unwrap()["pairs"].take();
    assert_eq!([None, Some(1e-4)].map(|tolerance| pairs(tolerance).as_array().unwrap().len()), [4, 5]);
}

#[test]
fn a_code_without_time_is_no_worse_than_the_roots_or_random_points() {
    let desk = Desk::new();
    let found = |line: &str| desk.printed(&format!("code {line} --time 0.01 --seed 1"), 0);
    assert!(found("-d 12 -n 264")["angle"].as_f64().unwrap() > 59.999);
    assert!(found("-d 24 -n 1500")["angle"].as_f64().unwrap() > 25.0);
    assert!(found("-d 13 --angle 60")["points"].as_array().unwrap().len() >= 312);
}
