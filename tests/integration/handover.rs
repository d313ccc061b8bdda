//! Fixed balls in exports, and the files for reactor codes. The Python tests give the others to their readers.

use serde_json::json;

use crate::common::*;

#[test]
fn every_list_has_the_fixed_balls_at_their_own_size_and_still_resumes_its_instance() {
    let desk = Desk::new();
    desk.write("old.csv", "x,y,z,radius\n1,2,0,1.5\n0,0,6,0.5\n");
    let cell = json!({"shape": "box", "sides": [10, 10, 10], "periodic": [false, false, true]});
    desk.write(
        "a.json",
        json!({"dimension": 3, "balls": equal(9), "min_gap": 0.25, "fixed": "old.csv", "container": cell}).to_string(),
    );
    desk.run("solve a.json --seed 1 -o b.json", 0);
    for extension in ["csv", "xyz", "lmp", "vtp", "xyzd"] {
        desk.run(&format!("export b.json -o b.{extension}"), 0);
        assert_eq!(desk.printed(&format!("analyze b.{extension}"), 0)["balls"], 11, "{extension}");
        desk.run(&format!("verify b.{extension} --instance a.json"), 0);
        desk.run(&format!("solve a.json --from b.{extension} --starts 1"), 0);
    }
    assert_says(&desk.read("b.csv"), "1.0,2.0,0.0,1.5,1,\"fixed\"\n0.0,0.0,-4.0,0.5,1,\"fixed\"\n");
    desk.run("export b.json -o b.pbed -o b.geo", 0);
    assert_says(&desk.read("b.pbed"), "1.0 2.0 0.0 1.5 fixed\n");
    assert_says(&desk.read("b.geo"), "Sphere(n) = {1.0, 2.0, 0.0, 1.48");
}

#[test]
fn serpent_gets_one_universe_for_each_label_and_the_images_of_a_periodic_cell() {
    let kind = |label: &str| json!({"radius": 1, "label": label});
    let balls = json!([kind("fuel 1"), kind("fuel/1"), kind("fuel 1"), {"radius": 1}]);
    let document =
        json!({"dimension": 3, "balls": balls, "container": {"shape": "cube", "side": 12, "periodic": true}});
    let centers = [[-3.0, 0.0, 0.0], [0.0; 3], [3.0, 0.0, 0.0], [0.0, 5.5, 0.0]];
    let solution = phipack::Solution::from_balls(&instance(&document), centers.as_flattened(), &[1.0; 4]).unwrap();
    let text = String::from_utf8(solution.export("pbed").unwrap()).unwrap();
    let mut rows: Vec<&str> = text.lines().collect();
    rows.sort_unstable();
    let expected = [
        "-3.0 0.0 0.0 1.0 fuel-1",
        "0.0 -6.5 0.0 1.0 kind3",
        "0.0 0.0 0.0 1.0 fuel-1-1",
        "0.0 5.5 0.0 1.0 kind3",
        "3.0 0.0 0.0 1.0 fuel-1",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn settings_of_a_geometry_are_checked_before_the_search() {
    let desk = Desk::new();
    for (flags, message) in [
        ("-o a.csv --contacts bridge", "--contacts is for an output that ends in .geo"),
        ("-o a.geo --amount 0.7", "amount: expected a share from 0 to 0.5"),
        ("-o a.geo --extend 1", "extend: it needs a box or a cylinder"),
        ("-o a.pbed --min-gap -0.1", "do not overlap"),
    ] {
        assert_says(&desk.run(&format!("solve --balls 5 --container sphere {flags}"), 2).err, message);
    }
}
