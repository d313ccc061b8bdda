//! `solve` and `lattice` under random flags: no panic, no invalid answer, and an end within a count of steps.

use phipack::{Error, Solution, Status};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use crate::common::*;
use crate::drawing::{self, Rng, cases};

/// What two starts may take on these small cases, and what a run may take whose time is up when it begins.
const STEPS_OF_STARTS: u64 = 50_000_000;
const STEPS_WHEN_LATE: u64 = 20_000;

/// Two starts, or no time and no other limit. Each flag is given in a third of the cases.
fn flags(rng: &mut Rng, choices: Value) -> (Value, u64) {
    let (mut keys, most_steps) = if rng.random_bool(0.7) {
        (json!({"starts": 2}), STEPS_OF_STARTS)
    } else {
        (json!({"time": 1e-9}), STEPS_WHEN_LATE)
    };
    (keys["seed"], keys["threads"]) = (json!(rng.random::<u32>()), json!(rng.random_range(1..4)));
    for (flag, values) in choices.as_object().unwrap() {
        if rng.random_ratio(1, 3) {
            keys[flag] = values.as_array().unwrap().choose(rng).unwrap().clone();
        }
    }
    (keys, most_steps)
}

#[test]
fn solve_ends_with_a_true_answer() {
    let (desk, mut feasible, mut others) = (Desk::new(), 0, 0);
    let mesh = desk.write("two.stl", box_stl([-1.0; 3], [0.5; 3]) + &box_stl([-0.4; 3], [1.0; 3]));
    let choices = json!({
        "init": ["random", "lattice", "greedy", "restore"],
        "local": ["interior-point", "lagrange", "feasible-directions", "groups"],
        "global": ["multistart", "hopping", "jump", "neighborhoods", "growing", "subsets"],
        "no_relax": [false, false, true],
    });
    for (_, mut rng) in cases(120) {
        let mut document = drawing::instance_with_room(&mut rng, &mesh);
        // Larger balls fit badly or not at all.
        let growth = *[1.0, 1.0, 2.5, 5.0].choose(&mut rng).unwrap();
        for kind in document["balls"].as_array_mut().unwrap() {
            kind["radius"] = json!(growth * kind["radius"].as_f64().unwrap());
        }
        let has_floor = [Value::Null, json!(false)].contains(&document["container"]["periodic"]);
        match document["goal"].as_str().filter(|_| rng.random_ratio(1, 3)) {
            Some("min-size" | "max-radius") => document["goal"] = json!("jam"),
            Some("fit") if has_floor => document["goal"] = json!("settle"),
            _ => {}
        }
        let (keys, most_steps) = flags(&mut rng, choices.clone());
        println!("{document} with {keys}");
        let solution = match phipack::solve(&instance(&document), &settings(keys)) {
            Err(Error::Input(_)) => continue,
            outcome => outcome.unwrap(),
        };
        assert!(run_of(&solution)["steps"].as_u64().unwrap() <= most_steps, "{}", solution.run_json());
        let report = phipack::verify(&Solution::from_json(&solution.to_json()).unwrap());
        assert_eq!(report.is_valid(), solution.status() == Status::Feasible, "{report}");
        assert!(growth > 1.0 || solution.status() != Status::Infeasible);
        *if report.is_valid() { &mut feasible } else { &mut others } += 1;
    }
    assert!(feasible > others && others > 0, "{feasible} and {others}");
}

#[test]
fn lattice_ends_with_a_true_answer() {
    for (_, mut rng) in cases(150) {
        let (mut keys, most_steps) =
            flags(&mut rng, json!({"global": ["multistart", "growing"], "target": [0.01, 0.5]}));
        let is_late = most_steps == STEPS_WHEN_LATE;
        keys["dimension"] = json!(rng.random_range(2..=if is_late { 14 } else { 7 }));
        keys["balls"] = json!([1, 2, 2, 3, 4, 5, 8, 13].choose(&mut rng));
        println!("{keys}");
        let lattice = phipack::lattice(&serde_json::from_value(keys).unwrap(), &mut ()).unwrap();
        assert_eq!(lattice.faults(), [""; 0]);
        let run = &serde_json::from_str::<Value>(&lattice.to_json()).unwrap()["run"];
        assert!(run["steps"].as_u64().unwrap() <= if is_late { 0 } else { most_steps }, "{run}");
        assert_eq!(run["notes"].to_string().contains("No start had ended"), is_late, "{run}");
    }
}
