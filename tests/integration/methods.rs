//! The named global methods, and the strategy that chooses among them.

use serde_json::json;

use crate::common::*;

#[test]
fn extreme_points_exhausts_its_tree_for_two_to_five_circles_in_a_square() {
    let (two, six) = (2f64.sqrt(), 6f64.sqrt());
    for (count, side) in [(2, 2.0 + two), (3, 2.0 + (two + six) / 2.0), (4, 4.0), (5, 2.0 + 2.0 * two)] {
        let solution = solved(&smallest(2, "cube", equal(count)), json!({"global": "extreme-points", "starts": 1}));
        assert_close(solution.objective().unwrap(), side, 1e-11);
        assert_eq!(solution.notes().len(), 1, "{:?}", solution.notes());
        assert_says(&solution.notes()[0], "was exhausted");
        assert!(!run_of(&solution)["methods"].to_string().contains("random"));
    }
}

#[test]
fn extreme_points_takes_round_containers_and_admits_an_unfinished_tree() {
    let round = solved(&smallest(3, "ball", equal(4)), json!({"global": "extreme-points", "starts": 1}));
    assert_close(round.objective().unwrap(), 1.0 + 1.5f64.sqrt(), 1e-11);
    let cut = solved(&smallest(3, "cube", graded(10)), json!({"global": "extreme-points", "time": 0.3}));
    assert_says(&cut.notes()[0], "not exhausted");
}

#[test]
fn jump_and_neighborhoods_beat_multistart() {
    let document = smallest(2, "ball", graded(20));
    let plain = objective(&document, json!({"global": "multistart", "starts": 500}));
    for method in ["jump", "neighborhoods", "hopping"] {
        let solution = solved(&document, json!({"global": method, "starts": 2}));
        assert!(solution.objective().unwrap() < plain, "{method}");
        let methods = run_of(&solution)["methods"].to_string();
        for name in ["jump", "neighborhoods", "hopping", "multistart"] {
            let is_a_move = (method, name) == ("hopping", "jump");
            assert_eq!(methods.contains(name), name == method || is_a_move, "{methods}");
        }
    }
}

#[test]
fn many_sizes_pack_far_tighter_than_a_descent_leaves_them() {
    let document = smallest(2, "ball", graded(200));
    let area: f64 = (1..=200).map(|radius| f64::from(radius * radius)).sum();
    for seed in 0..3 {
        let density = area / objective(&document, json!({"starts": 1, "seed": seed})).powi(2);
        // Independent descents reach 0.84, and a chain whose smallest balls find no holes 0.88.
        assert!(density > 0.885, "{density}");
    }
}

#[test]
fn naming_the_default_method_changes_nothing() {
    let [default, named] = [json!({"starts": 2}), json!({"starts": 2, "global": "hopping"})]
        .map(|keys| solved(&smallest(2, "ball", graded(12)), keys));
    assert!(default.centers().eq(named.centers()));
    assert!(named.notes().is_empty(), "{:?}", named.notes());
}

#[test]
fn a_named_method_that_has_no_part_in_a_run_gets_a_note() {
    let bed =
        json!({"dimension": 3, "balls": equal(1200), "container": {"shape": "cube", "side": 24, "periodic": true}});
    let cases = [
        (bed, json!({"local": "lagrange", "starts": 1}), "local: lagrange did not run, because a bed"),
        (
            smallest(2, "cube", equal(3)),
            json!({"global": "extreme-points", "init": "greedy", "starts": 1}),
            "init: greedy did not run, because extreme-points",
        ),
    ];
    for (document, keys, note) in cases {
        assert_says(&solved(&document, keys).notes().join("\n"), note);
    }
    let used = solved(&smallest(2, "cube", equal(3)), json!({"init": "greedy", "local": "lagrange", "starts": 1}));
    assert!(used.notes().is_empty(), "{:?}", used.notes());
}

#[test]
fn every_local_method_serves_every_goal() {
    let disc = json!({"shape": "circle", "radius": 3.0001});
    let goals = [
        ("max-radius", equal(7), 1.0),
        ("fit", equal(7), 22.0),
        ("fill", equal(9), 22.0),
        ("max-radii-sum", equal(7), 7.0),
    ];
    for local in ["lagrange", "interior-point", "feasible-directions", "groups"] {
        let keys = json!({"local": local, "starts": 2});
        let solution = solved(&smallest(2, "ball", equal(7)), keys.clone());
        assert_close(solution.objective().unwrap(), 3.0, 1e-9);
        assert_says(&run_of(&solution)["methods"].to_string(), local);
        for (goal, balls, best) in &goals {
            assert_close(
                objective(&json!({"dimension": 2, "goal": goal, "balls": balls, "container": disc}), keys.clone()),
                *best,
                2e-3,
            );
        }
    }
}

#[test]
fn a_method_that_cannot_apply_is_refused_by_name() {
    let fill =
        json!({"dimension": 2, "goal": "fill", "balls": equal(3), "container": {"shape": "circle", "radius": 3}});
    let cases = [
        (smallest(2, "ball", equal(5)), json!({"global": "jump"}), "jump needs balls of different"),
        (smallest(2, "ball", equal(5)), json!({"global": "subsets"}), "for the goal fill"),
        (smallest(2, "ball", equal(11)), json!({"global": "extreme-points"}), "up to 10 balls"),
        (smallest(2, "ball", equal(5)), json!({"no_relax": true}), "no-relax"),
        (smallest(3, "ball", equal(9000)), json!({"local": "feasible-directions"}), "up to 10000 variables"),
        (smallest(2, "ball", graded(5)), json!({"global": "neighborhoods", "init": "lattice"}), "no other start"),
        (fill, json!({"global": "hopping"}), "use growing or subsets"),
    ];
    for (document, keys, reason) in cases {
        assert_says(&phipack::solve(&instance(&document), &settings(keys)).unwrap_err().to_string(), reason);
    }
}

#[test]
fn the_plan_gives_the_factors_and_the_reasons() {
    let plan = Desk::new().run("solve --balls 20000 --container sphere --plan", 0).out;
    for part in [
        "formulation  min-size",
        "count        20000",
        "start        lattice: ",
        "local        groups: ",
        "global       hopping: ",
    ] {
        assert_says(&plan, part);
    }
}

/// Some sites of a cubic lattice, a little too far apart and out of place.
fn loose_crystal(side: f64, sites_per_axis: usize, dimension: u32, is_site: fn(&[usize]) -> bool) -> Vec<f64> {
    let index =
        |site: usize| (0..dimension).map(|axis| site / sites_per_axis.pow(axis) % sites_per_axis).collect::<Vec<_>>();
    let sites = (0..sites_per_axis.pow(dimension)).map(index).filter(|site| is_site(site)).flatten();
    let middle = (sites_per_axis - 1) as f64 / 2.0;
    sites
        .zip(0..)
        .map(|(step, turn)| (step as f64 - middle) * side * 1.01 + 0.01 * f64::from(turn * turn).sin())
        .collect()
}

#[test]
fn every_local_method_ends_at_an_isolated_optimum() {
    let (is_even, root): (fn(&[usize]) -> bool, _) = (|site| site.iter().sum::<usize>() % 2 == 0, 2f64.sqrt());
    // Face-centred cubes are rigid between their walls, and so are the five circles of a quincunx.
    for (dimension, sites) in [(2, 3), (3, 5), (3, 7)] {
        let centers = loose_crystal(root, sites, dimension, is_even);
        let radii = vec![1.0; centers.len() / dimension as usize];
        let problem = instance(&smallest(dimension as usize, "cube", equal(radii.len())));
        let from = phipack::Solution::from_balls(&problem, &centers, &radii).unwrap();
        let sides = ["interior-point", "groups", "lagrange", "feasible-directions"].map(|local| {
            let keys = json!({"starts": 1, "global": "multistart", "local": local});
            phipack::solve_with(&problem, &settings(keys), Some(&from), &mut ()).unwrap().objective().unwrap()
        });
        sides.iter().for_each(|side| assert_close(*side, 2.0 + root * (sites - 1) as f64, 1e-8));
    }
}

#[test]
fn a_part_of_the_search_can_be_switched_off() {
    let desk = Desk::new();
    let steps = |without: &str| {
        let line = "solve --balls 40 --container circle --starts 1 --seed 1 --backend cpu -o out.json";
        let ran = desk.command(line).env("PHIPACK_WITHOUT", without).output().unwrap();
        if ran.status.success() {
            Ok(desk.json("out.json")["run"]["steps"].clone())
        } else {
            Err(String::from_utf8(ran.stderr).unwrap())
        }
    };
    assert!(steps("") == steps("swap") && steps("") != steps("stir, shear"));
    assert_says(&steps("luck").unwrap_err(), "expected some of shake, stir");
}

#[test]
fn a_packing_too_large_to_factorise_ends_with_its_contacts_closed() {
    let (desk, balls) = (Desk::new(), json!([{"radius": 1, "count": 600}, {"radius": 1.4, "count": 600}]));
    let solution = solved(&smallest(3, "ball", balls), json!({"starts": 1, "global": "multistart"}));
    desk.write("large.json", solution.to_json());
    let out = desk.run("analyze large.json", 0).out;
    let mean: f64 = out.split(", or ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!(mean > 5.5, "{out}");
}
