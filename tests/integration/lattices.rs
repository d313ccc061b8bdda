//! Lattice studies. The densities are those of Conway and Sloane's tables.

use std::f64::consts::PI;

use phipack::Lattice;
use serde_json::{Value, json};

use crate::common::*;

fn found(mut keys: Value) -> Lattice {
    keys["seed"] = json!(1);
    let lattice = phipack::lattice(&serde_json::from_value(keys).unwrap(), &mut ()).unwrap();
    assert_eq!(lattice.faults(), [""; 0]);
    lattice
}

#[test]
fn random_starts_find_the_densest_lattices() {
    let known = [
        (2, "A2", 6, PI / 12f64.sqrt()),
        (4, "D4", 24, PI.powi(2) / 16.0),
        (7, "E7", 126, PI.powi(3) / 105.0),
        (8, "E8", 240, PI.powi(4) / 384.0),
        (12, "K12", 756, PI.powi(6) / 19440.0),
    ];
    for (dimension, name, kissing, density) in known {
        let lattice = found(json!({"dimension": dimension, "starts": 60}));
        assert_close(lattice.density(), density, 1e-10);
        assert_says(lattice.name().unwrap(), name);
        assert_eq!(lattice.kissing(), f64::from(kissing));
    }
}

#[test]
fn the_gpu_finds_e8() {
    assert_eq!(found(json!({"dimension": 8, "starts": 12, "backend": "gpu"})).name(), Some("E8"));
}

#[test]
fn growing_reaches_a_dimension_from_the_one_below() {
    let lattice = found(json!({"dimension": 18, "starts": 2, "global": "growing"}));
    assert_eq!(lattice.kissing(), 7398.0);
    assert_says(&lattice.to_string(), "growing, in start");
}

#[test]
fn two_balls_per_cell_reach_the_best_lattice() {
    for (dimension, density) in [
        (3, PI / 18f64.sqrt()),
        (4, PI.powi(2) / 16.0),
        (5, PI.powi(2) / 450f64.sqrt()),
        (6, PI.powi(3) / 6912f64.sqrt()),
    ] {
        let lattice = found(json!({"dimension": dimension, "balls": 2, "starts": 60}));
        assert_close(lattice.density(), density, 1e-9);
        assert_eq!(lattice.centers().len(), 2);
    }
}

#[test]
fn small_cells_do_not_collapse() {
    for (dimension, density) in [(2, PI / 12f64.sqrt()), (3, PI / 18f64.sqrt()), (4, PI.powi(2) / 16.0)] {
        for balls in 2..=4 {
            let lattice = found(json!({"dimension": dimension, "balls": balls, "starts": 300, "global": "multistart"}));
            let file: Value = serde_json::from_str(&lattice.to_json()).unwrap();
            assert_close(file["optima"][0]["density"].as_f64().unwrap(), density, 1e-9);
        }
    }
}

#[test]
fn every_shell_and_optimum_that_a_file_states_is_checked() {
    let good: Value = serde_json::from_str(&found(json!({"dimension": 2, "starts": 3})).to_json()).unwrap();
    let with = |key: &str, entry: Value| {
        let mut file = good.clone();
        file[key].as_array_mut().unwrap().push(entry);
        Lattice::from_json(&file.to_string()).unwrap().faults().join("; ")
    };
    // The hexagonal lattice has the norms 1, 3, 4, 7, 9, 12 and 13.
    assert_eq!(with("theta", json!({"norm": 13, "count": 12})), "");
    assert_says(&with("theta", json!({"norm": 13, "count": 6})), "theta[6].count");
    for norm in [12.5, 16.0, 1e300, 2.0, -1.0] {
        assert_says(&with("theta", json!({"norm": norm, "count": 12})), "theta[6].norm");
    }
    let optimum =
        |density| json!({"density": density, "kissing": 6, "hits": 1, "start": 0, "method": "", "name": "A2"});
    assert_says(&with("optima", optimum(0.95)), ".density");
    assert_says(&with("optima", optimum(0.85)), ".name");
}

#[test]
fn a_seed_replays_and_shards_merge() {
    let [one, three] = [1, 3].map(|threads| found(json!({"dimension": 9, "starts": 12, "threads": threads})));
    let shards = ["2/2", "1/2"].map(|shard| found(json!({"dimension": 9, "starts": 12, "shard": shard})));
    assert_eq!(one.basis(), three.basis());
    assert_eq!(one.basis(), Lattice::merge(&shards).unwrap().basis());
}

#[test]
fn the_report_has_the_invariants_of_e8() {
    let desk = Desk::new();
    let report = desk.run("lattice --dimension 8 --starts 20 --seed 1 -o e8.json -o e8.gp", 0).out;
    let parts = [
        "E8 (matched by invariants)",
        "centre density     0.0625",
        "Hermite invariant  2.0000",
        "240 at 1, 2160 at 2",
        "perfect            yes",
        "eutactic           yes",
        "Gram matrix",
        "hits",
    ];
    parts.into_iter().for_each(|part| assert_says(&report, part));
    assert_says(&desk.run("analyze e8.gp", 0).out, "E8");
    desk.run("verify e8.json", 0);
    let mut liar = desk.json("e8.json");
    liar["basis"][0][0] = json!(0.999);
    desk.write("liar.json", liar.to_string());
    desk.run("verify liar.json", 1);
    desk.run("export liar.json -o liar.fplll", 1);
}

#[test]
fn a_users_basis_is_analysed_and_improved() {
    let desk = Desk::new();
    desk.write("cubic.txt", "1 0 0\n7 1 0\n-3 12 1\n");
    let report = desk.run("analyze cubic.txt --lattice", 0).out;
    ["kissing number     6", "perfect            no", "eutactic           yes"]
        .into_iter()
        .for_each(|part| assert_says(&report, part));
    assert_says(&desk.run("lattice --from cubic.txt --starts 5 --seed 1", 0).out, "0.7404804897");
    desk.write("flat.txt", "1 2\n2 4\n");
    assert_says(&desk.run("lattice --from flat.txt", 2).err, "flat.txt");
}

#[test]
fn a_cell_of_several_balls_is_never_worse_than_a_lattice() {
    let file = |keys: Value| serde_json::from_str::<Value>(&found(keys).to_json()).unwrap();
    let e8 = file(json!({"dimension": 8, "balls": 7, "starts": 12}));
    assert_close(e8["center_density"].as_f64().unwrap(), 1.0 / 16.0, 1e-10);
    assert_eq!(e8["is_lattice"], true);
}

#[test]
fn forty_balls_in_ten_dimensions_beat_every_known_lattice() {
    let target = 5.0 / 128.0 * PI.powi(5) / 120.0;
    let best = found(json!({"dimension": 10, "balls": 40, "starts": 100, "target": target - 1e-9}));
    assert_close(best.density(), target, 1e-10);
    assert_eq!(best.kissing(), 372.0);
    assert_says(&best.to_json(), "\"is_lattice\": false");
}
