//! Annealing on the CPU and with the real shaders. The optima are from E. Specht's Packomania tables.

use serde_json::{Value, json};

use crate::common::*;

fn annealing(backend: &str, starts: u64) -> Value {
    json!({"global": "annealing", "backend": backend, "starts": starts})
}

#[track_caller]
fn assert_annealed(run: &Value, backend: &str) {
    assert!(run["backend"] == backend && run["methods"].as_array().unwrap().contains(&json!("annealing")), "{run}");
}

#[test]
fn it_finds_the_best_seats_of_unequal_balls() {
    for backend in ["cpu", "gpu"] {
        let solution = solved(&smallest(2, "ball", graded(10)), annealing(backend, 2));
        assert_close(solution.objective().unwrap(), 22.000193012737, 1e-9);
        assert_annealed(&run_of(&solution), backend);
    }
}

#[test]
fn it_fills_a_circle_that_barely_holds_one_more() {
    let balls = json!([{"radius": 1, "count": "unlimited"}]);
    let document =
        json!({"dimension": 2, "goal": "fill", "balls": balls, "container": {"shape": "circle", "radius": 3.82}});
    for backend in ["cpu", "gpu"] {
        let mut keys = annealing(backend, 1);
        keys["init"] = json!("random");
        let solution = solved(&document, keys);
        assert_eq!(solution.centers().count(), 10);
        assert_annealed(&run_of(&solution), backend);
    }
}

#[test]
fn it_finds_the_best_code() {
    for backend in ["cpu", "gpu"] {
        let desk = Desk::new();
        desk.run(&format!("code -d 3 -n 9 --global annealing --backend {backend} --starts 2 --seed 1 -o code.json"), 0);
        let code = desk.json("code.json");
        assert_close(code["cosine"].as_f64().unwrap(), 1.0 / 3.0, 1e-12);
        assert_annealed(&code["run"], backend);
    }
}

#[test]
fn it_serves_intricate_containers_several_sizes_factors_and_rules() {
    let corner = json!({"shape": "polygon", "outline": [[0, 0], [4, 0], [4, 2], [2, 2], [2, 4], [0, 4]]});
    let mut ruled = smallest(2, "ball", equal(2));
    ruled["pairs"] = json!([{"balls": [0, 1], "min_gap": 2}]);
    let cases = [
        (json!({"dimension": 2, "goal": "max-radius", "balls": equal(3), "container": corner}), 1.0),
        (json!({"dimension": 2, "balls": equal(6), "container": {"shape": "box", "sides": ["free", "free"]}}), 24.0),
        (smallest(4, "ball", equal(8)), 1.0 + 2f64.sqrt()),
        (ruled, 3.0),
    ];
    for (document, best) in cases {
        assert_close(objective(&document, annealing("cpu", 3)), best, 1e-9);
    }
}

#[test]
fn the_strategy_takes_it_for_many_sizes_and_says_where_it_cannot_apply() {
    let plan = |document: &Value| phipack::plan(&instance(document), &settings(json!({}))).unwrap();
    assert_says(&plan(&smallest(2, "ball", graded(40))), "global       annealing: ");
    assert_says(&plan(&smallest(2, "ball", equal(40))), "global       hopping: ");
    let sum = json!({"dimension": 2, "goal": "max-radii-sum", "balls": equal(3), "container": {"shape": "circle", "radius": 2}});
    for (document, reason) in
        [(sum, "not for max-radii-sum"), (smallest(2, "ball", equal(30_000)), "up to 20000 balls")]
    {
        assert_says(
            &phipack::solve(&instance(&document), &settings(annealing("cpu", 1))).unwrap_err().to_string(),
            reason,
        );
    }
    assert_says(&Desk::new().run("code -d 3 -n 9 --global jump", 2).err, "a code takes annealing");
}

#[test]
fn a_timed_run_anneals_and_hops_from_the_survivors() {
    // Within 1% of the best known radius. Independent descents stay 2% above it.
    let solution = solved(&smallest(2, "ball", graded(30)), json!({"target": 105.5, "backend": "cpu"}));
    let run = run_of(&solution);
    assert_annealed(&run, "cpu");
    assert!(run["stopped"] == "target" && run["engines"][0]["descents"].as_u64() > Some(0), "{run}");
}

#[test]
fn a_given_packing_that_overlaps_a_little_ends_in_its_own_minimum_or_a_better_one() {
    let desk = Desk::new();
    desk.write("a.json", smallest(2, "ball", graded(60)).to_string());
    desk.run("solve a.json --starts 12 --seed 1 -o good.json", 0);
    let mut good = desk.json("good.json");
    let best = good["objective"].as_f64().unwrap();
    for x in good["centers"].as_array_mut().unwrap().iter_mut().flat_map(|center| center.as_array_mut().unwrap()) {
        *x = json!(x.as_f64().unwrap() * (1.0 - 1e-6));
    }
    desk.write("squeezed.json", good.to_string());
    desk.run("solve a.json --from squeezed.json --starts 1 --seed 2 -o next.json", 0);
    assert!(desk.json("next.json")["objective"].as_f64().unwrap() < best * (1.0 + 1e-7));
}
