//! `fill` and `max-radii-sum`.

use serde_json::json;

use crate::common::*;

#[test]
fn growing_finds_the_most_equal_circles() {
    let balls = json!([{"radius": 1, "count": "unlimited"}]);
    let solution = solved(
        &json!({"dimension": 2, "balls": balls, "container": {"shape": "circle", "radius": 4.864}}),
        json!({"starts": 4}),
    );
    assert_eq!(solution.radii().len(), 19);
    assert_says(&run_of(&solution)["methods"].to_string(), "growing");
}

#[test]
fn subsets_solves_a_knapsack_that_greed_gets_wrong() {
    let balls = json!([{"radius": 6}, {"radius": 5}, {"radius": 4.5}, {"radius": 3.4}, {"radius": 1.5}]);
    let document =
        json!({"dimension": 1, "goal": "fill", "balls": balls, "container": {"shape": "ball", "radius": 9.6}});
    let solution = solved(&document, json!({"starts": 1, "global": "subsets"}));
    assert_eq!(solution.radii(), [5.0, 4.5]);
}

#[test]
fn a_container_that_takes_every_ball_or_none_ends_the_run() {
    for (radius, placed) in [(30.0, 5), (0.5, 0)] {
        let document = json!({"dimension": 2, "goal": "fill", "balls": graded(5), "container": {"shape": "circle", "radius": radius}});
        let solution = solved(&document, json!({"time": 30}));
        assert_eq!((solution.radii().len(), &run_of(&solution)["stopped"]), (placed, &json!("finished")));
    }
}

#[test]
fn a_large_container_gets_a_lattice_unless_a_random_bed_is_asked_for() {
    let document = json!({"dimension": 2, "balls": [{"radius": 1, "count": "unlimited"}], "container": {"shape": "circle", "radius": 40}});
    let [ordered, random] = [json!({"starts": 1}), json!({"starts": 1, "init": "random"})]
        .map(|keys| solved(&document, keys).density().unwrap());
    assert!(ordered > 0.865 && (0.8..ordered).contains(&random), "{ordered}, {random}");
}

/// The densities are those of Zhang and Torquato, Phys. Rev. E 88, 053312 (2013).
#[test]
fn sequential_addition_saturates_at_the_published_densities() {
    for (dimension, side, density) in [(2, 300.0, 0.54707), (3, 50.0, 0.38413), (4, 19.0, 0.26008)] {
        let container = json!({"shape": "cube", "side": side, "periodic": true});
        let document =
            json!({"dimension": dimension, "balls": [{"radius": 1, "count": "unlimited"}], "container": container});
        let solution = solved(&document, json!({"starts": 1, "init": "random", "no_relax": true}));
        assert_close(solution.density().unwrap(), density, 0.01);
        assert!(solution.notes().is_empty(), "{:?}", solution.notes());
    }
}

#[test]
fn the_sum_of_radii_respects_each_limit_on_both_backends() {
    let balls = json!([{"radius": 1}, {"radius": 0.1}]);
    let document =
        json!({"dimension": 2, "goal": "max-radii-sum", "balls": balls, "container": {"shape": "square", "side": 1}});
    for backend in ["cpu", "gpu"] {
        let solution = solved(&document, json!({"starts": 4, "backend": backend, "global": "multistart"}));
        assert_close(solution.objective().unwrap(), 2.0 - 2f64.sqrt(), 1e-10);
        assert!(solution.radii()[1] <= 0.1);
    }
}
