//! Large packings.

use phipack::Status;
use serde_json::{Value, json};

use crate::common::*;

fn bed(dimension: usize, fraction: f64, container: Value) -> Value {
    json!({"dimension": dimension, "balls": [{"radius": 1, "fraction": fraction}], "container": container})
}

fn cell(side: f64) -> Value {
    json!({"shape": "cube", "side": side, "periodic": true})
}

#[test]
fn beds_fit_in_shifted_thin_and_partly_periodic_cells() {
    let containers = [
        json!({"shape": "cube", "side": 22, "periodic": true, "center": [-500, 3, 1e5]}),
        json!({"shape": "box", "sides": [60, 3.1, 60], "periodic": true}),
        json!({"shape": "box", "sides": [30, 20, 20], "periodic": [false, true, false]}),
        json!({"shape": "cylinder", "radius": 10, "height": 40, "periodic": true}),
    ];
    for container in containers {
        let mut document = bed(3, 0.45, container);
        (document["min_gap"], document["wall_gap"]) = (json!(0.05), json!(0.2));
        assert_close(solved(&document, json!({"starts": 1})).density().unwrap(), 0.45, 1e-3);
    }
}

#[test]
fn sizes_of_a_hundred_to_one_fit() {
    let balls = json!([{"radius": 100, "count": 3}, {"radius": 1, "count": 12000}]);
    solved(&json!({"dimension": 2, "balls": balls, "container": cell(430.0)}), json!({"starts": 2}));
}

#[test]
fn the_gpu_packs_a_bed() {
    let solution = solved(&bed(3, 0.58, cell(25.0)), json!({"starts": 1, "backend": "gpu"}));
    assert_eq!(run_of(&solution)["backend"], "gpu");
}

#[test]
fn annealing_passes_the_density_at_which_descent_jams() {
    let solution = solved(&bed(3, 0.641, cell(21.0)), json!({"starts": 2}));
    assert!(solution.notes().is_empty());
}

#[test]
fn a_density_beyond_random_beds_takes_a_lattice_and_says_so() {
    let document = json!({"dimension": 3, "balls": equal(2048), "container": cell(22.9)});
    assert_says(&solved(&document, json!({"starts": 9})).notes()[0], "ordered");
}

#[test]
fn a_fit_out_of_reach_reports_the_density_that_it_reached() {
    let desk = Desk::new();
    let ran = desk.run("solve --balls 1100 --container sphere:11.6 --init random --starts 1 --seed 1 -o out.json", 1);
    assert_says(&ran.out, "not-found");
    let reached = desk.json("out.json")["run"]["density_reached"].as_f64().unwrap();
    assert!((0.54..0.64).contains(&reached), "{reached}");
}

#[test]
fn a_bound_makes_a_fit_infeasible_without_a_start() {
    let narrow = json!({"dimension": 2, "balls": equal(1), "container": {"shape": "box", "sides": [1.9, 50]}});
    for (document, reason) in [(bed(3, 0.75, cell(30.0)), "density"), (narrow, "wider")] {
        let solution = phipack::solve(&instance(&document), &settings(json!({}))).unwrap();
        assert_eq!((solution.status(), &run_of(&solution)["starts"]), (Status::Infeasible, &json!(0)));
        assert_says(&solution.notes()[0], reason);
    }
}

#[test]
fn a_large_smallest_container_has_a_lattice_core() {
    let solution = solved(&smallest(3, "ball", equal(3000)), json!({"starts": 1, "global": "multistart"}));
    assert!(solution.density().unwrap() > 0.62, "{:?}", solution.density());
}

#[test]
fn a_jammed_bed_has_two_contacts_per_dimension() {
    let desk = Desk::new();
    for d in [3, 4] {
        let search = "--goal max-radius --init random --global multistart --starts 1 --seed 1";
        desk.run(&format!("solve --balls 200 --dimension {d} --container cube:10 --periodic {search} -o bed.json"), 0);
        let out = desk.run("analyze bed.json --tolerance 1e-7 --correlation g.csv --bins 40", 0).out;
        let mean: f64 = out.split(", or ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        assert_close(mean, 2.0 * f64::from(d), 0.02);
        assert_eq!(desk.read("g.csv").lines().count(), 41);
    }
}

#[test]
fn a_wide_mix_keeps_its_sizes_and_stays_evenly_mixed() {
    let balls = json!([{"radius": 6, "fraction": 0.5}, {"radius": 1, "fraction": 0.22}]);
    let solution = solved(&json!({"dimension": 3, "balls": balls, "container": cell(70.0)}), json!({"starts": 1}));
    assert_close(solution.density().unwrap(), 0.72, 5e-3);
    for (radius, spread) in [(6.0, 0.3), (1.0, 0.2)] {
        let mut octants = [0.0; 8];
        for (x, _) in solution.centers().zip(solution.radii()).filter(|ball| *ball.1 == radius) {
            octants[(0..3).map(|k| usize::from(x[k] > 0.0) << k).sum::<usize>()] += 1.0;
        }
        octants.iter().for_each(|count| assert_close(*count, octants.iter().sum::<f64>() / 8.0, spread));
    }
}

#[test]
fn a_random_filling_is_as_dense_as_a_bed_and_no_denser() {
    let document = json!({"dimension": 3, "balls": [{"radius": 1, "count": "unlimited"}], "container": cell(26.0)});
    let solution = solved(&document, json!({"init": "random", "starts": 1}));
    assert!((0.63..0.655).contains(&solution.density().unwrap()), "{:?}", solution.density());
}
