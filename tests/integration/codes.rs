//! Spherical codes. The optima are those of the regular figures and of H. Cohn's table.

use phipack::Code;
use serde_json::{Value, json};

use crate::common::*;

fn found(mut keys: Value) -> Code {
    keys["seed"] = json!(1);
    let code = phipack::code(&serde_json::from_value(keys).unwrap(), &mut ()).unwrap();
    assert_eq!(Code::from_json(&code.to_json()).unwrap().faults(), [""; 0]);
    code
}

#[track_caller]
fn assert_cosine(code: &Code, expected: f64) {
    assert!((code.cosine() - expected).abs() < 1e-13, "{} is not {expected}", code.cosine());
}

#[test]
fn known_optima_are_polished_to_the_last_digits() {
    let known = [
        (2, 7, (std::f64::consts::TAU / 7.0).cos()),
        (3, 2, -1.0),
        (3, 5, 0.0),
        (3, 8, (8f64.sqrt() - 1.0) / 7.0),
        (3, 9, 1.0 / 3.0),
        (4, 10, 1.0 / 6.0),
        (5, 16, 0.2),
        (6, 27, 0.25),
        (32, 33, -1.0 / 32.0),
    ];
    for (dimension, points, cosine) in known {
        assert_cosine(&found(json!({"dimension": dimension, "points": points, "starts": 6})), cosine);
    }
}

#[test]
fn the_gpu_reaches_a_known_optimum() {
    let code = found(json!({"dimension": 4, "points": 10, "starts": 2, "backend": "gpu"}));
    assert_cosine(&code, 1.0 / 6.0);
    assert_eq!(serde_json::from_str::<Value>(&code.to_json()).unwrap()["run"]["backend"], "gpu");
}

#[test]
fn an_angle_gives_the_most_points() {
    for (dimension, angle, most) in
        [(2, 60.0, 6), (3, 60.0, 12), (4, 60.0, 24), (8, 60.0, 240), (5, 90.0, 10), (4, 120.0, 3)]
    {
        let code = found(json!({"dimension": dimension, "angle": angle, "target": most, "time": 300}));
        assert_eq!(code.points().len(), most);
        assert!(code.angle() >= angle - 1e-10);
        assert_eq!(code.to_json().contains("gives way"), code.angle() < angle);
    }
    // Nine points keep 70.5 degrees, and ten only 66.1.
    assert_eq!(found(json!({"dimension": 3, "angle": 70, "starts": 4})).points().len(), 9);
}

#[test]
fn a_search_goes_on_from_another_count_or_dimension() {
    let desk = Desk::new();
    desk.run("code -d 3 --points 12 --starts 2 --seed 1 -o ico.txt", 0);
    let from = |dimension: usize, points: usize| {
        found(json!({"dimension": dimension, "points": points, "starts": 4, "from": desk.path("ico.txt")}))
    };
    assert_cosine(&from(3, 11), 0.2f64.sqrt());
    assert_cosine(&from(3, 12), 0.2f64.sqrt());
    assert_close(from(3, 13).angle(), 57.1367031, 1e-8);
    assert_cosine(&from(4, 12), 0.25);
}

#[test]
fn text_and_json_hold_the_same_code() {
    let desk = Desk::new();
    desk.run("code -d 3 --points 12 --starts 2 --seed 1 -o ico.json -o ico.html", 0);
    desk.run("export ico.json -o ico.txt", 0);
    let [json, text] = ["ico.json", "ico.txt"].map(|name| Code::load(desk.path(name)).unwrap());
    assert_eq!(json.points(), text.points());
    assert_says(&desk.read("ico.html"), "63.43");
    for name in ["ico.json", "ico.txt"] {
        assert_says(&desk.run(&format!("verify {name}"), 0).out, "12 points");
        let report = desk.run(&format!("analyze {name}"), 0).out.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_says(&report, "contacts 30, 5 per point rattlers 0 symmetry Ih, of order 120 optimum yes");
        assert_says(&report, "cosines 3 distinct");
        assert_says(&report, "0.447213595500 30 -0.447213595500 30 -1.000000000000 6");
    }
}

#[test]
fn a_cosine_is_judged_to_its_last_bit() {
    // The exact cosine of (1, 0) and the f64 values of (0.6, 0.8) lies between 0.6 and the number before it.
    let faults = |cosine: f64| {
        let angle = cosine.acos().to_degrees();
        let file =
            json!({"format": 1, "dimension": 2, "cosine": cosine, "angle": angle, "points": [[1, 0], [0.6, 0.8]]});
        Code::from_json(&file.to_string()).unwrap().faults().join("; ")
    };
    assert_eq!(faults(0.6), "");
    assert_says(&faults(0.6f64.next_down()), "points 0 and 1 have more");
    assert_says(&faults(0.61), "the largest is");
}

#[test]
fn shards_merge_to_the_whole() {
    let (desk, line) = (Desk::new(), "code -d 4 --points 21 --starts 4 --seed 3 --backend cpu");
    for rest in ["-o whole.json", "--shard 1/2 --threads 1 -o a.json", "--shard 2/2 -o b.json"] {
        desk.run(&format!("{line} {rest}"), 0);
    }
    desk.run("merge a.json b.json -o merged.json", 0);
    assert_eq!(desk.json("merged.json")["points"], desk.json("whole.json")["points"]);
    assert_eq!(desk.json("merged.json")["run"]["starts"], 4);
    desk.run("code -d 4 --points 5 --starts 1 -o other.json", 0);
    assert_says(&desk.run("merge a.json other.json -o merged.json", 2).err, "different studies");
}

#[test]
fn bad_input_names_its_cause() {
    let desk = Desk::new();
    desk.write("ragged.txt", "1,0,0\n0,1\n");
    desk.write("uneven.txt", "1,0,0\n0,2,0\n");
    desk.write("zero.txt", "1,0,0\n0,0,0\n");
    desk.write("axes.txt", "1,0,0\n0,1,0\n");
    for (flags, cause) in [
        ("-d 1 --points 3", "dimension: expected 2 to 32"),
        ("-d 33 --points 3", "dimension: expected 2 to 32"),
        ("-d 3 --points 1", "points: expected 2 to 4096"),
        ("-d 3 --points 4097", "points: expected 2 to 4096"),
        ("-d 3", "--points"),
        ("-d 3 --points 4 --angle 60", "give only one"),
        ("-d 3 --angle 0", "angle: expected degrees"),
        ("-d 3 --angle nan", "angle: expected degrees"),
        ("-d 3 --angle 60 --target 2.5", "target: expected"),
        ("-d 4 --points 5 -o a.html", "3 dimensions"),
        ("-d 3 --points 5 -o a.png", "expected the extension"),
        ("--from ragged.txt", "expected 3"),
        ("--from uneven.txt", "one sphere"),
        ("--from zero.txt", "no direction"),
        ("--from axes.txt -d 2", "the given code has 3"),
    ] {
        assert_says(&desk.run(&format!("code {flags}"), 2).err, cause);
    }
}

#[test]
fn format_1_opens_whole() {
    let path = project("tests/formats/code-1.json");
    let code = Code::load(&path).unwrap();
    assert_eq!((code.points().len(), code.faults().len()), (12, 0));
    let value = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(value(&code.to_json()), value(&std::fs::read_to_string(path).unwrap()));
}
