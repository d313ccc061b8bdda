//! `verify` tells contact from overlap at the last bit, for each shape, zone and rule.

use phipack::Solution;
use serde_json::{Value, json};

use crate::common::*;

fn faults(document: &Value, centers: &[f64]) -> String {
    let instance = instance(document);
    let radii = vec![1.0; centers.len() / instance.dimension()];
    phipack::verify(&Solution::from_balls(&instance, centers, &radii).unwrap()).faults().join("; ")
}

/// The balls touch exactly, and overlap once one coordinate moves to the next double in the given direction.
#[track_caller]
fn assert_touches(document: &Value, centers: &[f64], (coordinate, way): (usize, f64), fault: &str) {
    assert_eq!(faults(document, centers), "", "{document}");
    let mut moved = centers.to_vec();
    moved[coordinate] = if way > 0.0 { moved[coordinate].next_up() } else { moved[coordinate].next_down() };
    assert_says(&faults(document, &moved), fault);
}

#[test]
fn each_shape_is_exact_as_a_container_and_as_a_zone() {
    let desk = Desk::new();
    let mesh = desk.write("box.stl", box_stl([-5.0; 3], [5.0; 3]));
    let sides = json!([[3, 4], [-1, 0], [0, -1]].map(|normal| json!({"normal": normal, "offset": 25})));
    // Each shape, a point of its wall that is 5 from the middle, and the middle.
    let cases: [(Value, &[f64]); 9] = [
        (json!({"shape": "ball", "radius": 5}), &[0.0, 5.0]),
        (json!({"shape": "cube", "side": 10}), &[5.0, 0.0, 0.0, 0.0]),
        (json!({"shape": "box", "sides": [8, 2.5], "scale": 4}), &[0.0, 5.0]),
        (json!({"shape": "cylinder", "radius": 5, "height": 20}), &[5.0, 0.0, 0.0]),
        (json!({"shape": "shell", "radius": 5, "inner_radius": 1}), &[0.0, 0.0, 5.0]),
        (json!({"shape": "capsule", "radius": 3, "height": 4}), &[0.0, 0.0, 5.0]),
        (json!({"shape": "polygon", "outline": [[-9, -9], [5, -9], [5, 9], [0, 3], [-9, 9]]}), &[5.0, 0.0]),
        (json!({"shape": "revolved", "profile": [[0, -4], [5, -4], [5, 4], [0, 6]]}), &[0.0, 5.0, 0.0]),
        (json!({"shape": "mesh", "file": mesh}), &[0.0, 0.0, 5.0]),
    ];
    for (shape, wall) in cases {
        let axis = wall.iter().position(|x| *x == 5.0).unwrap();
        let at = |length: f64| wall.iter().map(|x| x / 5.0 * length).collect::<Vec<_>>();
        let inside = json!({"dimension": wall.len(), "balls": equal(1), "container": shape});
        assert_touches(&inside, &at(4.0), (axis, 1.0), "ball 0 crosses the wall");
        let hall = json!({"shape": "cube", "side": 99});
        let outside =
            json!({"dimension": wall.len(), "balls": equal(1), "container": hall, "zones": [shape], "wall_gap": 0.5});
        assert_touches(&outside, &at(6.5), (axis, -1.0), "ball 0 enters zone 0");
        assert_says(&faults(&outside, &at(3.0)), "enters zone 0");
    }
    let wedge = json!({"shape": "polytope", "halfspaces": sides});
    let both = json!({"shape": "intersection", "parts": [wedge, {"shape": "ball", "radius": 50}]});
    assert_touches(
        &json!({"dimension": 2, "balls": equal(1), "container": both}),
        &[4.0, 2.0],
        (0, 1.0),
        "crosses the wall",
    );
    let hall = json!({"shape": "cube", "side": 999});
    assert_touches(
        &json!({"dimension": 2, "balls": equal(1), "container": hall, "zones": [wedge]}),
        &[6.0, 3.0],
        (1, -1.0),
        "zone 0",
    );
}

#[test]
fn turned_shapes_are_exact_too() {
    let profile = json!([[0, -10], [5, -10], [5, 10], [0, 10]]);
    let shapes = [
        json!({"shape": "cylinder", "radius": 5, "height": 20}),
        json!({"shape": "capsule", "radius": 5, "height": 10}),
        json!({"shape": "revolved", "profile": profile}),
    ];
    for mut shape in shapes {
        let rooms = |shape: &Value| {
            let hall = json!({"shape": "cube", "side": 99});
            let zoned = json!({"dimension": 3, "balls": equal(1), "container": hall, "zones": [shape], "wall_gap": 4});
            (json!({"dimension": 3, "balls": equal(1), "container": shape, "wall_gap": 1.5}), zoned)
        };
        for axis in [json!("x"), json!([-7, 0, 0]), json!([1, 1, 0]), json!([0.3, -1e-3, 0])] {
            shape["axis"] = axis;
            let (inside, outside) = rooms(&shape);
            assert_touches(&inside, &[0.0, 0.0, 2.5], (2, 1.0), "crosses the wall");
            assert_touches(&outside, &[0.0, 0.0, 10.0], (2, -1.0), "enters zone 0");
        }
        shape["axis"] = json!([3, 4, 0]);
        let (inside, outside) = rooms(&shape);
        assert_touches(&inside, &[4.5, 6.0, 0.0], (0, 1.0), "crosses the wall");
        assert_touches(&outside, &[-9.0, -12.0, 0.0], (1, 1.0), "enters zone 0");
        assert_says(&faults(&inside, &[0.0, 0.0, 3.0]), "by 5.00e-1");
    }
}

#[test]
fn pairs_gaps_and_rules_are_exact() {
    let mut document =
        json!({"dimension": 2, "balls": equal(2), "container": {"shape": "circle", "radius": 50}, "min_gap": 3});
    assert_touches(&document, &[0.0, 0.0, 3.0, 4.0], (3, -1.0), "balls 0 and 1 are too close");
    document["pairs"] = json!([{"balls": [0, 1], "min_gap": 8, "max_gap": 11}]);
    assert_touches(&document, &[0.0, 0.0, 6.0, 8.0], (2, -1.0), "min_gap of pairs[0]");
    assert_touches(&document, &[0.0, 0.0, 5.0, 12.0], (2, 1.0), "max_gap of pairs[0]");
}

#[test]
fn overlaps_show_across_every_periodic_face_edge_and_corner() {
    let document =
        json!({"dimension": 3, "balls": equal(2), "container": {"shape": "cube", "side": 10, "periodic": true}});
    for axes in 1..8 {
        let at = |x: f64| [1, 2, 4].map(|bit| if axes & bit == 0 { 0.0 } else { x });
        assert_says(&faults(&document, &[at(4.5), at(-4.5)].concat()), "too close");
        assert_eq!(faults(&document, &[at(4.0), at(-4.0)].concat()), "");
    }
    assert_says(&faults(&document, &[0.0, 0.0, 0.0, 3.0, 3.0, 5.5]), "outside the periodic cell");
}

#[test]
fn a_file_cannot_claim_more_than_it_holds() {
    let good: Value =
        serde_json::from_str(&solved(&smallest(2, "ball", equal(3)), json!({"starts": 1})).to_json()).unwrap();
    for (pointer, value, fault) in [
        ("/objective", json!(2.0), "objective"),
        ("/radii/1", json!(0.999), "radius"),
        ("/centers/2/0", json!(1e300), "not finite"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        assert_says(&phipack::verify(&Solution::from_json(&bad.to_string()).unwrap()).to_string(), fault);
    }
    assert!(Solution::from_json(&good.to_string().replacen("\"radii\":[1.0", "\"radii\":[NaN", 1)).is_err());
    assert!(Solution::from_balls(&instance(&good["instance"]), &[f64::NAN; 6], &[1.0; 3]).is_err());
}
