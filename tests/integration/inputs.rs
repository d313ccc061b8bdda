//! Bad instances get a message that names the key, and files of every format version still open.

use phipack::{Instance, Lattice, Solution};
use serde_json::{Value, json};

use crate::common::*;

fn with(key: &str, value: Value) -> Value {
    let mut document = smallest(2, "ball", equal(3));
    document[key] = value;
    document
}

#[test]
fn a_bad_key_is_named() {
    let halfspaces = |list: &[([f64; 2], f64)]| json!({"shape": "polytope", "halfspaces": list.iter().map(|(normal, offset)| json!({"normal": normal, "offset": offset})).collect::<Value>()});
    let beyond = json!({"shape": "intersection", "parts": [{"shape": "ball", "radius": 9}, {"shape": "polytope", "halfspaces": [{"normal": [1, 0], "offset": 20}], "scale": "free"}]});
    let cases = [
        (with("dimenson", json!(2)), "did you mean \"dimension\""),
        (with("dimension", json!(33)), "dimension: expected a whole number from 1 to the limit of 32"),
        (with("balls", json!([{"radius": -1}])), "balls[0].radius: expected a number above 0"),
        (with("balls", json!([{"radius": 1, "diameter": 2}])), "not both"),
        (with("balls", json!([{"radius": 1, "count": 1e12}])), "limit of 20000000"),
        (with("balls", json!([{"radius": 1, "count": "unlimited"}])), "without a free size"),
        (
            with("balls", json!([{"radius": {"distribution": "uniform", "min": 2, "max": 1}}])),
            "balls[0].radius: expected a least size",
        ),
        (with("goal", json!("fit")), "goal: expected min-size"),
        (with("pairs", json!([{"balls": [0, 3], "min_gap": 1}])), "pairs[0].balls[1]"),
        (with("container", json!({"shape": "sphear", "radius": 9})), "did you mean \"sphere\""),
        (
            with("container", json!({"shape": "polygon", "outline": [[0, 0], [9, 9], [9, 0], [0, 9]]})),
            "container.outline",
        ),
        (with("container", halfspaces(&[([1.0, 0.0], 9.0)])), "unbounded"),
        (
            with(
                "container",
                halfspaces(&[([1.0, 0.0], -9.0), ([-1.0, 0.0], -9.0), ([0.0, 1.0], 9.0), ([0.0, -1.0], 9.0)]),
            ),
            "empty",
        ),
        (with("container", json!({"shape": "shell", "radius": 9, "inner_radius": "free"})), "inner_radius"),
        (with("zones", json!([{"shape": "ball", "radius": "free"}])), "zones[0]"),
    ];
    for (document, cause) in cases {
        assert_says(&refusal(&document), cause);
    }
    assert!(Instance::from_json(&with("container", beyond).to_string()).is_ok());
    assert_says(&Instance::from_toml("dimension = 2\nballs = [\n{radius = 1,5}]").unwrap_err().to_string(), "line 3");
    assert_says(&Instance::from_json(" \n").unwrap_err().to_string(), "empty");
}

#[test]
fn limits_are_named_before_any_large_allocation() {
    let desk = Desk::new();
    let nested = (0..20)
        .fold(json!({"shape": "ball", "radius": 9}), |inner, _| json!({"shape": "intersection", "parts": [inner]}));
    assert_says(&refusal(&with("container", nested)), "limit of 16");
    assert!(
        Instance::from_json(&"[".repeat(100_000)).is_err()
            && Instance::from_toml(&format!("a = {}", "[".repeat(100_000))).is_err()
    );
    std::fs::File::create(desk.path("huge.toml")).unwrap().set_len(1 << 33).unwrap();
    assert_says(&desk.run("solve huge.toml", 2).err, "limit of 64 MiB");
    assert_says(&desk.run("solve --balls unlimited --container cube:1e4", 2).err, "above the limit");
    desk.write("liar.stl", [&[0; 80][..], &u32::MAX.to_le_bytes(), &[0; 50]].concat());
    assert_says(&desk.run("solve --balls 1 --container liar.stl", 2).err, "liar.stl");
}

#[test]
fn the_files_of_format_1_open_whole() {
    let text = |name: &str| std::fs::read_to_string(project("tests/formats").join(name)).unwrap();
    let parsed = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    let solution = Solution::from_json(&text("solution-1.json")).unwrap();
    assert!(phipack::verify(&solution).is_valid());
    assert_eq!(parsed(&solution.to_json()), parsed(&text("solution-1.json")));
    let instance = Instance::load(project("tests/formats/instance-1.toml")).unwrap();
    assert_eq!(parsed(&instance.to_json()), parsed(&solution.instance().to_json()));
    let order = Solution::from_json(&text("solution-1-bins.json")).unwrap();
    assert!(phipack::verify(&order).is_valid() && order.bins().len() == 7);
    assert_eq!(parsed(&order.to_json()), parsed(&text("solution-1-bins.json")));
    for name in ["lattice-1.json", "periodic-1.json"] {
        let lattice = Lattice::from_json(&text(name)).unwrap();
        assert!(lattice.faults().is_empty());
        assert_eq!(parsed(&lattice.to_json()), parsed(&text(name)));
    }
    assert_says(&Solution::from_json(r#"{"format": 2}"#).unwrap_err().to_string(), "newer phipack");
}
