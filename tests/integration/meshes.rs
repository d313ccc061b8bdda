//! Meshes and outlines as CAD programs write them are mended with a note, or refused with a place.

use phipack::Solution;
use serde_json::{Value, json};

use crate::common::*;

fn cube_at(low: [f64; 3]) -> Vec<Triangle> {
    box_facets(low, low.map(|x| x + 10.0))
}

fn cube() -> Vec<Triangle> {
    cube_at([0.0; 3])
}

fn beside_the_cube(other: Vec<Triangle>) -> Vec<Triangle> {
    [cube(), other].concat()
}

fn inside_out(facets: Vec<Triangle>) -> Vec<Triangle> {
    facets.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

fn edited(edit: impl Fn(&mut Vec<Triangle>)) -> Vec<Triangle> {
    let mut facets = cube();
    edit(&mut facets);
    facets
}

fn in_mesh(file: std::path::PathBuf, balls: Value) -> Value {
    json!({"dimension": 3, "balls": balls, "container": {"shape": "mesh", "file": file}})
}

/// The mesh has this volume, takes so many unit balls, and gets a note with these words, or none.
#[track_caller]
fn assert_fills(name: &str, bytes: impl AsRef<[u8]>, volume: f64, least: usize, words: &str) {
    let desk = Desk::new();
    let unlimited = json!([{"radius": 1, "count": "unlimited"}]);
    let target = (least as f64 - 0.5) * 4.0 / 3.0 * std::f64::consts::PI;
    let solution = solved(&in_mesh(desk.write(name, bytes), unlimited), json!({"starts": 4, "target": target}));
    assert!(solution.radii().len() >= least, "{} balls", solution.radii().len());
    assert_close(solution.objective().unwrap() / solution.density().unwrap(), volume, 1e-6);
    assert_says(&notes(&solution), words);
    assert_eq!(notes(&solution).contains("mended"), !words.is_empty(), "{}", notes(&solution));
}

#[test]
fn bodies_that_cross_touch_or_nest_make_one_solid() {
    let cases = [
        (cube_at([3.0; 3]), 2000.0 - 343.0, 120, "united"),
        (inside_out(cube_at([20.0, 0.0, 0.0])), 2000.0, 240, "turned 1 body outward"),
        (cube_at([10.0, 10.0, 0.0]), 2000.0, 240, ""),
        (cube_at([10.0, 0.0, 0.0]), 2000.0, 240, "united"),
        (box_facets([4.0; 3], [6.0; 3]), 992.0, 105, "made a cavity of 1 body"),
        (inside_out(box_facets([4.0; 3], [6.0; 3])), 992.0, 105, ""),
    ];
    for (other, volume, least, words) in cases {
        assert_fills("two.stl", ascii_stl(&beside_the_cube(other)), volume, least, words);
    }
}

#[test]
fn a_large_body_that_is_inside_out_proves_nothing_infeasible() {
    let (desk, facets) = (Desk::new(), beside_the_cube(inside_out(box_facets([20.0; 3], [29.9; 3]))));
    solved(&in_mesh(desk.write("two.stl", ascii_stl(&facets)), equal(100)), json!({"starts": 2}));
}

#[test]
fn faulty_facets_are_mended_with_a_note() {
    let split = |facets: &mut Vec<Triangle>| {
        let [a, b, c] = facets[0];
        let middle = [0, 1, 2].map(|axis| (a[axis] + b[axis]) / 2.0);
        facets.splice(..1, [[a, middle, c], [middle, b, c]]);
    };
    let cases = [
        (edited(|facets| facets[3].swap(0, 1)), "turned 1 flipped facet"),
        (edited(|facets| facets.push(facets[5])), "dropped 1 doubled facet"),
        (edited(|facets| facets.push([[0.0; 3], [0.0; 3], [10.0; 3]])), "without area"),
        (edited(|facets| facets[2][1][1] += 1e-6), "to close cracks"),
        (edited(split), "joined 1 T-junction"),
        (edited(|facets| facets.truncate(10)), "capped 1 flat hole"),
        (edited(|facets| facets.truncate(11)), "capped 1 flat hole"),
    ];
    for (facets, words) in cases {
        assert_fills("cube.stl", ascii_stl(&facets), 1000.0, 120, words);
    }
}

#[test]
fn obj_and_binary_files_with_a_tail_are_read() {
    assert_fills("cube.OBJ", CUBE_OBJ, 1000.0, 120, "");
    assert_fills("cube.stl", [binary_stl(&cube()), b"end of file\r\n".into()].concat(), 1000.0, 120, "");
}

#[test]
fn a_hole_that_is_not_flat_is_refused_with_its_place() {
    let desk = Desk::new();
    desk.write("open.stl", ascii_stl(&cube()[..8]));
    let said = desk.run("solve --balls 1 --container open.stl", 2).err;
    ["container.file: open.stl", "not flat", "10"].into_iter().for_each(|part| assert_says(&said, part));
}

#[test]
fn a_ball_inside_two_bodies_of_a_zone_is_invalid() {
    let desk = Desk::new();
    let zone = json!({"shape": "mesh", "file": desk.write("two.stl", ascii_stl(&beside_the_cube(cube_at([3.0; 3]))))});
    let hall = json!({"dimension": 3, "balls": equal(1), "container": {"shape": "cube", "side": 40}, "zones": [zone]});
    let buried = Solution::from_balls(&instance(&hall), &[6.5; 3], &[1.0]).unwrap();
    assert_says(&phipack::verify(&buried).to_string(), "enters zone 0");
}

#[test]
fn a_solution_that_the_first_release_stored_in_crossing_bodies_still_verifies() {
    let solution = Solution::load(project("tests/formats/solution-1-crossing-bodies.json")).unwrap();
    let report = phipack::verify(&solution);
    assert!(report.is_valid(), "{report}");
    assert!(phipack::verify(&Solution::from_json(&solution.to_json()).unwrap()).is_valid());
}

#[test]
fn spikes_and_touching_corners_of_a_polygon_are_dropped_and_crossings_refused() {
    let polygon = |outline: Value, holes: Value| json!({"dimension": 2, "balls": equal(4), "container": {"shape": "polygon", "outline": outline, "holes": holes}});
    let square = json!([[0, 0], [8, 0], [8, 8], [0, 8]]);
    let cases = [
        (json!([[0, 0], [8, 0], [8, 4], [12, 4], [10, 4], [8, 4], [8, 8], [0, 8]]), json!([]), 64.0),
        (json!([[0, 0], [8, 0], [8, 4], [3, 4], [8, 4], [8, 8], [0, 8]]), json!([]), 64.0),
        (json!([[0, 0], [5, 0], [5, 5], [10, 5], [10, 10], [5, 10], [5, 5], [0, 5]]), json!([]), 50.0),
        (square.clone(), json!([[[0, 4], [2, 3], [2, 5]]]), 62.0),
    ];
    for (outline, holes, area) in cases {
        let solution = solved(&polygon(outline, holes), json!({"starts": 2}));
        assert_close(solution.objective().unwrap() / solution.density().unwrap(), area, 1e-12);
    }
    assert_says(&refusal(&polygon(json!([[0, 0], [9, 9], [9, 0], [0, 7]]), json!([]))), "container.outline");
    assert_says(&refusal(&polygon(square, json!([[[-1, 4], [2, 3], [2, 5]]]))), "container.");
}
