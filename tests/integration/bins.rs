//! All balls in the fewest copies of a container.

use phipack::{Solution, Status};
use serde_json::{Value, json};

use crate::common::*;

fn order(dimension: usize, balls: Value, container: Value) -> Value {
    json!({"dimension": dimension, "goal": "bins", "balls": balls, "container": container})
}

fn discs(count: usize) -> Value {
    order(2, equal(count), json!({"shape": "circle", "radius": 3.01}))
}

fn counts(solution: &Solution) -> Vec<usize> {
    let copies = solution.objective().unwrap() as usize;
    (0..copies).map(|copy| solution.bins().iter().filter(|bin| **bin == copy).count()).collect()
}

#[test]
fn full_copies_come_first_and_the_rest_is_in_the_last() {
    let solution = solved(&discs(23), json!({"starts": 6}));
    assert_eq!(counts(&solution), [7, 7, 7, 2]);
    assert_close(solution.density().unwrap(), 23.0 / (4.0 * 3.01 * 3.01), 1e-12);
}

#[test]
fn an_order_that_one_copy_holds_is_finished() {
    let solution = solved(&discs(5), json!({"target": 0}));
    assert_eq!((counts(&solution), &run_of(&solution)["stopped"]), (vec![5], &json!("finished")));
}

#[test]
fn balls_are_dealt_out_evenly_where_the_fullest_copy_first_needs_one_more() {
    // The fullest segment has the five short ones, and no two of the long ones share a segment.
    let balls = json!([{"diameter": 5.5, "count": 3}, {"diameter": 1.99, "count": 6}]);
    let solution = solved(&order(1, balls, json!({"shape": "cube", "side": 10})), json!({"starts": 60, "target": 3}));
    assert_eq!(counts(&solution), [3, 3, 3]);
}

#[test]
fn every_container_and_dimension_has_copies() {
    let balls = json!([{"radius": 1, "count": 9}, {"radius": 0.6, "count": 14}]);
    let mut zoned = order(
        2,
        balls.clone(),
        json!({"shape": "polygon", "outline": [[0, 0], [7, 0], [7, 3], [3, 3], [3, 7], [0, 7]]}),
    );
    (zoned["zones"], zoned["min_gap"]) = (json!([{"shape": "circle", "radius": 0.5, "center": [1, 1]}]), json!(0.1));
    let cell = order(3, balls.clone(), json!({"shape": "cube", "side": 3.2, "periodic": true}));
    for document in [zoned, cell, order(5, balls, json!({"shape": "ball", "radius": 2.1}))] {
        let copies = counts(&solved(&document, json!({"starts": 3}))).len();
        assert!((2..=5).contains(&copies), "{copies} for {document}");
    }
}

#[test]
fn a_count_of_starts_replays_on_any_threads() {
    let document = order(2, graded(12), json!({"shape": "square", "side": 33}));
    let [one, two] = [1, 2].map(|threads| solved(&document, json!({"starts": 10, "threads": threads})));
    assert!(one.bins() == two.bins() && one.centers().eq(two.centers()));
}

#[test]
fn a_ball_that_fits_in_no_copy_is_named() {
    let balls = json!([{"radius": 0.1, "count": 3}, {"radius": 1.05, "label": "lid"}]);
    // The incircle of this triangle has a radius of 1.
    let triangle = json!({"shape": "polygon", "outline": [[0, 0], [4, 0], [0, 3]]});
    for container in [json!({"shape": "rectangle", "sides": [9, 2]}), triangle.clone()] {
        let solution =
            phipack::solve(&instance(&order(2, balls.clone(), container)), &settings(json!({"starts": 1}))).unwrap();
        assert_eq!(solution.status(), Status::Infeasible);
        assert_says(&notes(&solution), "balls[1] (lid, diameter 2.1) fits in no copy");
    }
    assert_eq!(objective(&order(2, json!([{"radius": 0.999, "count": 2}]), triangle), json!({"starts": 1})), 2.0);
}

#[test]
fn verify_holds_a_file_to_its_copies() {
    let good: Value = serde_json::from_str(&solved(&discs(14), json!({"starts": 1})).to_json()).unwrap();
    let fault = |change: &dyn Fn(&mut Value)| {
        let mut file = good.clone();
        change(&mut file);
        Solution::from_json(&file.to_string())
            .map_or_else(|error| error.to_string(), |it| phipack::verify(&it).to_string())
    };
    assert_says(
        &fault(&|file| file["bins"][13] = json!(1 - file["bins"][13].as_u64().unwrap())),
        "and 13 are too close",
    );
    assert_says(&fault(&|file| file["bins"][0] = json!(3)), "copy 2 holds no ball");
    assert_says(&fault(&|file| file["objective"] = json!(1)), "the objective is stated as 1");
    assert_says(&fault(&|file| file["bins"] = json!([0, 1])), "bins: expected the copy of each of the 14 balls");
}

#[test]
fn less_in_the_last_copy_wins_a_merge_and_a_run_goes_on_from_its_start() {
    let (desk, document) = (Desk::new(), discs(8));
    let good = solved(&document, json!({"starts": 2}));
    let rows: String =
        (0..8).map(|ball| format!("{},{},1,{}\n", ball % 2 * 22 - 11, ball / 2 % 2 * 22 - 11, ball / 4)).collect();
    let path = desk.write("even.csv", format!("x,y,radius,bin\n{}", rows.replace("11,", "1.1,")));
    let even = Solution::from_balls_in(&instance(&document), path).unwrap();
    assert!(phipack::verify(&even).is_valid() && counts(&even) == [4, 4]);
    for merged in [even.clone().merge(good.clone()), good.merge(even.clone())] {
        assert_eq!(counts(&merged.unwrap()), [7, 1]);
    }
    let later =
        phipack::solve_with(&instance(&document), &settings(json!({"starts": 30})), Some(&even), &mut ()).unwrap();
    assert_eq!(counts(&later), [7, 1]);
}

#[test]
fn the_exports_show_each_copy_or_refuse() {
    let desk = Desk::new();
    desk.write("order.json", discs(16).to_string());
    let ran = desk.run(
        "solve order.json --starts 1 --seed 1 -o out.json -o out.csv -o out.dxf -o out.svg -o out.png -o out.html",
        0,
    );
    assert_says(&ran.out, "2 of the balls");
    assert_says(&desk.read("out.html"), "16 circles in 3 copies of a circle");
    assert_says(&desk.run("verify out.csv --instance order.json", 0).out, "16 balls meet");
    assert_says(&desk.run("verify out.csv --container circle:3.01", 1).err, "the column bin is not read");
    // Side by side, no disc meets one of another copy.
    assert_says(&desk.run("verify out.dxf --container circle:100", 0).out, "16 balls meet");
    assert_eq!(desk.read("out.dxf").matches("CONTAINER").count(), 3);
    assert_eq!(desk.read("out.svg").matches("class=\"ball\"").count(), 16);
    assert_says(&desk.run("analyze out.json --tolerance 0", 0).out, "0 between balls");
    assert_says(&desk.run("export out.json -o out.lmp", 2).err, "one container, and no copies");
}

#[test]
fn rules_for_pairs_and_free_sizes_are_refused() {
    let mut document = discs(3);
    document["pairs"] = json!([{"balls": [0, 1], "min_gap": 1}]);
    assert_says(&refusal(&document), "takes no rule for a pair");
    assert_says(
        &refusal(&order(2, equal(3), json!({"shape": "circle", "radius": "free"}))),
        "min-size or settle or jam",
    );
}

#[test]
fn an_offer_of_one_copy_finishes_the_run() {
    struct Offering(Option<Solution>);
    impl phipack::Monitor for Offering {
        fn offer(&mut self) -> Option<Solution> {
            self.0.take()
        }
    }
    let (desk, problem) = (Desk::new(), instance(&discs(2)));
    let apart =
        Solution::from_balls_in(&problem, desk.write("apart.csv", "x,y,radius,bin\n0,0,1,0\n0,0,1,1\n")).unwrap();
    let mut monitor = Offering(Some(solved(&discs(2), json!({"starts": 1}))));
    let found = phipack::solve_with(&problem, &settings(json!({"time": 600})), Some(&apart), &mut monitor).unwrap();
    assert_eq!((counts(&found), &run_of(&found)["stopped"]), (vec![2], &json!("finished")));
}

#[test]
fn a_better_pattern_spreads_to_all_copies_at_once() {
    let (desk, problem) = (Desk::new(), instance(&discs(700)));
    let rows: String = (0..700).map(|ball| format!("{},0,1,{}\n", 3 * (ball % 2) - 1, ball / 2)).collect();
    let pairs = Solution::from_balls_in(&problem, desk.write("pairs.csv", format!("x,y,radius,bin\n{rows}"))).unwrap();
    assert!(phipack::verify(&pairs).is_valid());
    let found = phipack::solve_with(&problem, &settings(json!({"starts": 100})), Some(&pairs), &mut ()).unwrap();
    assert!(counts(&found).len() < 200, "{:?}", counts(&found));
}
