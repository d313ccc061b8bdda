//! `min-size` and `max-radius`: known optima, replay, shards and continuation.

use serde_json::json;

use crate::common::*;

#[test]
fn proven_optima_are_found_to_twelve_digits() {
    let cases = [
        (smallest(1, "ball", graded(4)), 10.0),
        (smallest(2, "ball", equal(1)), 1.0),
        (smallest(2, "ball", equal(3)), 1.0 + 2.0 / 3f64.sqrt()),
        (smallest(2, "ball", equal(19)), 1.0 + 2f64.sqrt() + 6f64.sqrt()),
        (smallest(2, "cube", equal(5)), 2.0 + 2.0 * 2f64.sqrt()),
        (smallest(3, "ball", equal(4)), 1.0 + 1.5f64.sqrt()),
        (smallest(3, "cube", equal(8)), 4.0),
        (smallest(8, "ball", equal(16)), 1.0 + 2f64.sqrt()),
        (smallest(24, "ball", equal(5)), 1.0 + 1.6f64.sqrt()),
    ];
    for (document, best) in cases {
        assert_close(objective(&document, json!({"starts": 6})), best, 2e-12);
    }
}

#[test]
fn a_seed_replays_on_any_thread_count() {
    let fit = json!({"dimension": 2, "balls": equal(20), "container": {"shape": "circle", "radius": 5.13}});
    let fill =
        json!({"dimension": 2, "goal": "fill", "balls": graded(7), "container": {"shape": "circle", "radius": 12}});
    let bed =
        json!({"dimension": 3, "balls": equal(3000), "container": {"shape": "cube", "side": 28, "periodic": true}});
    for document in [smallest(2, "ball", equal(23)), smallest(3, "cube", graded(9)), fit, fill, bed] {
        let [one, two, five] = [1, 2, 5].map(|threads| solved(&document, json!({"starts": 6, "threads": threads})));
        assert!(one.centers().eq(two.centers()) && one.centers().eq(five.centers()), "{document}");
        assert!(!one.centers().eq(solved(&document, json!({"starts": 6, "seed": 2})).centers()), "{document}");
    }
}

#[test]
fn merged_shards_give_the_result_of_the_whole_run() {
    let desk = Desk::new();
    desk.write("a.json", smallest(2, "ball", graded(12)).to_string());
    let solve = "solve a.json --starts 10 --seed 3 --backend cpu";
    desk.run(&format!("{solve} -o whole.json"), 0);
    (1..=3).for_each(|k| _ = desk.run(&format!("{solve} --shard {k}/3 -o {k}.json"), 0));
    desk.run("merge 3.json 1.json 2.json -o merged.json", 0);
    assert_eq!(desk.json("merged.json")["centers"], desk.json("whole.json")["centers"]);
    assert_eq!(desk.json("merged.json")["run"]["starts"], 10);

    desk.run("solve --balls 3 --container circle --starts 1 -o other.json", 0);
    assert_says(&desk.run("merge 1.json other.json -o merged.json", 2).err, "another instance");
    let mut broken = desk.json("1.json");
    broken["centers"][0] = broken["centers"][1].clone();
    desk.write("broken.json", broken.to_string());
    assert_says(&desk.run("merge 2.json broken.json -o merged.json", 1).err, "balls 0 and 1");
}

#[test]
fn going_on_from_a_solution_never_ends_worse() {
    let document = smallest(2, "ball", graded(16));
    let good = solved(&document, json!({"starts": 4}));
    for keys in [json!({"starts": 1, "global": "multistart", "seed": 9}), json!({"time": 0.001})] {
        let next = phipack::solve_with(good.instance(), &settings(keys), Some(&good), &mut ()).unwrap();
        assert!(next.objective().unwrap() <= good.objective().unwrap());
    }
}

#[test]
fn a_target_ends_the_run() {
    let solution = solved(&smallest(2, "ball", equal(30)), json!({"target": 6.3}));
    assert!(solution.objective().unwrap() <= 6.3);
    assert_eq!(run_of(&solution)["stopped"], "target");
}

#[test]
fn units_and_the_origin_do_not_matter() {
    for (unit, far, share) in [(1e-9, 0.0, 1e-11), (1e9, 0.0, 1e-11), (1.0, -3e7, 1e-7), (1e-9, 1e-3, 1e-8)] {
        let container = json!({"shape": "circle", "radius": "free", "center": [far, 2.0 * far]});
        let document = json!({"dimension": 2, "balls": [{"diameter": 2.0 * unit, "count": 7}], "container": container});
        assert_close(objective(&document, json!({"starts": 2})), 3.0 * unit, share);
    }
}

#[test]
fn several_free_sizes_minimise_the_measure() {
    let rectangle = |measure| json!({"dimension": 2, "measure": measure, "balls": equal(4), "container": {"shape": "box", "sides": ["free", "free"]}});
    assert_close(objective(&rectangle("area"), json!({"starts": 4})), 16.0, 1e-10);
    assert_close(objective(&rectangle("perimeter"), json!({"starts": 4})), 16.0, 1e-10);
    let can = json!({"dimension": 3, "balls": equal(2), "container": {"shape": "cylinder", "radius": "free", "height": "free"}});
    assert_close(objective(&can, json!({"starts": 6})), 4.0 * std::f64::consts::PI, 1e-10);
}

#[test]
fn a_free_scale_and_the_largest_radius_are_one_problem() {
    let triangle = json!([[0, 0], [4, 0], [0, 3]]);
    let scaled = json!({"dimension": 2, "balls": equal(5), "container": {"shape": "polygon", "outline": triangle, "scale": "free"}});
    let fixed = json!({"dimension": 2, "goal": "max-radius", "balls": equal(5), "container": {"shape": "polygon", "outline": triangle}});
    assert_close(objective(&scaled, json!({"starts": 6})) * objective(&fixed, json!({"starts": 6})), 1.0, 1e-10);
}

#[test]
fn a_periodic_cell_with_zones_is_bisected() {
    let cell = json!({"shape": "square", "side": "free", "periodic": true});
    let document =
        json!({"dimension": 2, "balls": equal(1), "container": cell, "zones": [{"shape": "circle", "radius": 1}]});
    let solution = solved(&document, json!({"starts": 2}));
    assert_close(solution.objective().unwrap(), 8f64.sqrt(), 1e-6);
    assert_eq!(run_of(&solution)["methods"][0], "bisection");
}

#[test]
fn exact_contact_shrinks_the_radii_and_says_so() {
    let solution = solved(
        &json!({"dimension": 2, "balls": equal(7), "container": {"shape": "circle", "radius": 3}}),
        json!({"starts": 4}),
    );
    assert!(solution.radii().iter().all(|radius| (1.0 - 1e-10..1.0).contains(radius)));
    assert_says(&solution.notes()[0], "exact contact");
}

#[test]
fn starts_cope_with_thin_split_and_sparse_containers() {
    let thin = json!({"shape": "polygon", "outline": [[0, 0], [3, 0], [203, 200], [200, 200]]});
    let rooms = json!({"shape": "polygon", "outline": [[0, 0], [4.1, 0], [4.1, 2], [9, 2], [9, 0], [13.1, 0], [13.1, 4.1], [9, 4.1], [9, 2.1], [4.1, 2.1], [4.1, 4.1], [0, 4.1]]});
    let shell = json!({"shape": "shell", "radius": 700, "inner_radius": 697.5});
    for (dimension, container, count) in [(2, thin, 100), (2, rooms, 8), (3, shell, 50)] {
        for init in ["restore", "greedy", "random"] {
            let document = json!({"dimension": dimension, "balls": equal(count), "container": container});
            let solution = solved(&document, json!({"starts": 10, "init": init}));
            assert!(run_of(&solution)["methods"].as_array().unwrap().contains(&json!(init)));
        }
    }
}
