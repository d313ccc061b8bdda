//! The symmetry of a packing, whether it is an optimum, and the search among symmetric ones.

use phipack::Solution;
use serde_json::{Value, json};

use crate::common::*;

fn analysis(solution: &Solution) -> Value {
    serde_json::from_str(&solution.analysis_json(None, 10).unwrap()).unwrap()
}

#[test]
fn known_optima_have_their_groups() {
    for (dimension, shape, count, order, name, rattlers) in [
        (2, "ball", 8, 14, "D7", 1),
        (2, "cube", 5, 8, "D4", 0),
        (3, "ball", 12, 120, "Ih", 0),
        (3, "cube", 14, 48, "Oh", 0),
    ] {
        let figures = analysis(&solved(&smallest(dimension, shape, equal(count)), json!({"starts": 30})));
        assert_eq!(figures["symmetry"], json!({"order": order, "name": name}));
        assert_eq!(figures["rattlers"].as_array().unwrap().iter().filter(|it| **it == true).count(), rattlers);
        assert_eq!(figures["is_local_optimum"], true);
    }
}

#[test]
fn codes_of_other_tools_have_their_groups() {
    let desk = Desk::new();
    desk.write("four.txt", "1,1,1\n1,-1,-1\n-1,1,-1\n-1,-1,1\n");
    desk.write("square.txt", "1,0,0\n0,1,0\n-1,0,0\n0,-1,0\n");
    let row =
        |k: usize| Vec::from_iter((0..6).map(|axis| if axis == k / 2 { ["1", "-1"][k % 2] } else { "0" })).join(",");
    desk.write("cross.txt", Vec::from_iter((0..12).map(row)).join("\n") + "\n");
    for (name, order, is_optimum) in [("four", 24, true), ("square", 16, false), ("cross", 64 * 720, true)] {
        let figures = desk.printed(&format!("analyze {name}.txt --code"), 0);
        assert_eq!((&figures["symmetry"]["order"], &figures["is_local_optimum"]), (&json!(order), &json!(is_optimum)));
    }
}

#[test]
fn a_packing_that_was_shaken_loose_is_no_optimum() {
    let (desk, found) = (Desk::new(), solved(&smallest(2, "ball", equal(20)), json!({"starts": 10})));
    for (shake, is_optimum) in [(0.0, true), (1e-6, false), (1e-2, false)] {
        let moved = |x: f64, ball: usize| x * (1.0 + 3.0 * shake) + shake * (7.0 * x + ball as f64).sin();
        let row = |(ball, x): (usize, &[f64])| format!("{},{},1\n", moved(x[0], ball), moved(x[1], ball));
        desk.write("a.csv", format!("x,y,radius\n{}", found.centers().enumerate().map(row).collect::<String>()));
        let radius = found.objective().unwrap() * (1.0 + 4.0 * shake);
        let figures = desk.printed(&format!("analyze a.csv --container circle:{radius}"), 0);
        assert_eq!(figures["is_local_optimum"], is_optimum, "{shake}");
    }
}

#[test]
fn a_named_group_keeps_the_packing_with_balls_on_its_axes_and_mirrors() {
    let in_box = json!({"dimension": 2, "balls": equal(14), "container": {"shape": "cube", "side": 9}});
    let two_sizes = json!([{"radius": 1, "count": 9}, {"radius": 2, "count": 4}]);
    let quarter: fn(&[f64]) -> Vec<f64> = |x| [&[-x[1], x[0]], &x[2..]].concat();
    let half: fn(&[f64]) -> Vec<f64> = |x| vec![-x[0], -x[1]];
    let third: fn(&[f64]) -> Vec<f64> = |x| vec![x[1], x[2], x[0]];
    for (document, group, map) in [
        (smallest(2, "cube", equal(21)), "D4", quarter),
        (smallest(2, "ball", two_sizes), "C4", quarter),
        (in_box, "C2", half),
        (smallest(3, "cube", equal(27)), "Oh", third),
    ] {
        let found = solved(&document, json!({"symmetry": group, "starts": 2}));
        let is_near = |x: &[f64], y: &[f64]| x.iter().zip(y).all(|(x, y)| (x - y).abs() < 1e-9);
        assert!(found.centers().all(|x| found.centers().any(|y| is_near(&map(x), y))), "{group}");
    }
    let best = objective(&smallest(2, "ball", equal(19)), json!({"symmetry": "D6", "starts": 4}));
    assert_close(best, 1.0 + 2f64.sqrt() + 6f64.sqrt(), 1e-9);
}

#[test]
fn a_named_group_finds_the_snub_cube() {
    let code = Desk::new().printed("code -d 3 -n 24 --symmetry O --starts 4 --seed 1", 0);
    assert_close(code["angle"].as_f64().unwrap(), 43.6907671, 1e-8);
}

#[test]
fn a_group_that_the_container_or_the_count_cannot_have_is_refused() {
    for (problem, words) in [
        ("--balls 13 --container square --symmetry C6", "its own group is D4"),
        ("--balls 14 --container circle --symmetry C6", "13 or 18 would do"),
        ("--balls 12 --container circle --symmetry Ih", "three dimensions"),
        ("--balls 12 --container sphere --symmetry Q3", "Q3"),
    ] {
        assert_says(&Desk::new().run(&format!("solve {problem}"), 2).err, words);
    }
}
