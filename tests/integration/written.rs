//! Every file that phipack writes verifies, and no verdict depends on where an instance lies or on its unit.

use phipack::{Lattice, Solution};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use crate::common::*;
use crate::drawing::cases;

#[test]
fn every_written_packing_verifies() {
    for (seed, mut rng) in cases(40) {
        let (desk, d) = (Desk::new(), rng.random_range(2..=3));
        let unit = *[1.0, 0.1, 3e-7, 7e4].choose(&mut rng).unwrap();
        let away = unit * [0.0, 3.3, 1e6][seed as usize % 3];
        let center: Vec<f64> = (0..d).map(|_| away * rng.random_range(-1.0..1.0)).collect();
        let goal = *["min-size", "max-radius", "fit", "jam"].choose(&mut rng).unwrap();
        let size = if goal == "min-size" { json!("free") } else { json!(unit * rng.random_range(9.0..12.0)) };
        let mut container = match rng.random_range(0..3) {
            0 => json!({"shape": "ball", "radius": size}),
            kind => json!({"shape": "cube", "side": size, "periodic": kind == 2}),
        };
        container["center"] = json!(center);
        let is_periodic = container["periodic"] == true;
        let mut kind = |label: &str| json!({"radius": unit * rng.random_range(0.5..1.0), "count": 3, "label": label});
        let balls = json!([kind("#4"), kind("a;\"b\", c"), kind("Mean"), kind("Total")]);
        let document = json!({"dimension": d, "goal": goal, "balls": balls, "container": container});
        let solution = solved(&document, json!({"starts": 1, "global": "multistart", "seed": seed}));
        solution.save(desk.path("s.json")).unwrap();
        let room =
            json!({"dimension": d, "balls": [{"radius": unit / 9.0}], "container": desk.json("s.json")["container"]});
        desk.write("room.json", room.to_string());
        for extension in ["csv", "xyz", "lmp", "vtp", "pac", "pck", if d == 2 { "dxf" } else { "xyzd" }] {
            let name = format!("s.{extension}");
            if let Err(why) = solution.save(desk.path(&name)) {
                assert!(is_periodic && ["pac", "pck"].contains(&extension), "{document}: {why}");
                continue;
            }
            let has_own = ["xyz", "lmp", "pac"].contains(&extension);
            for flags in [Some("--instance room.json"), has_own.then_some("")].into_iter().flatten() {
                let ran = desk.command(&format!("verify {name} {flags}")).output().unwrap();
                let said = String::from_utf8([ran.stdout, ran.stderr].concat()).unwrap();
                assert!(said.contains("valid: 12 balls"), "{name} {flags} of {document}: {said}");
            }
        }
    }
}

#[test]
fn every_written_lattice_and_code_verifies() {
    let desk = Desk::new();
    for (seed, mut rng) in cases(6) {
        let (d, balls, points) = (rng.random_range(2..9), rng.random_range(1..4), rng.random_range(5..30));
        desk.run(&format!("lattice -d {d} --balls {balls} --starts 1 --seed {seed} -o l.json"), 0);
        desk.run(&format!("code -d {d} -n {points} --starts 1 --seed {seed} -o c.json -o c.txt -o c.csv"), 0);
        ["l.json", "c.json", "c.txt", "c.csv"].iter().for_each(|name| _ = desk.run(&format!("verify {name}"), 0));
    }
}

/// A search that is cut short leaves each shell spread over about the width that counts as one distance.
#[test]
fn a_lattice_whose_shells_are_blurred_verifies() {
    let desk = Desk::new();
    for (_, mut rng) in cases(60) {
        let blur = 10f64.powf(rng.random_range(-8.0..-6.5));
        let mut entry = |is_one: bool| format!("{} ", f64::from(is_one) + blur * rng.random_range(-1.0..1.0));
        let rows: String = (0..5).map(|row| (0..5).map(|k| entry(k == row)).collect::<String>() + "\n").collect();
        desk.write("basis.txt", &rows);
        let mut file = desk.printed("analyze basis.txt --lattice", 0);
        file.as_object_mut().unwrap().remove("shortest");
        desk.write("l.json", file.to_string());
        assert_eq!(Lattice::load(desk.path("l.json")).unwrap().faults(), [""; 0], "{rows}");
    }
}

/// The verdict on balls in a container with a zone. All lengths are in eighths, so moving and scaling them is exact.
fn is_valid(kind: usize, centers: &[f64], unit: f64, shift: [f64; 3]) -> bool {
    let at = |point: [f64; 3]| [0, 1, 2].map(|axis| unit * (point[axis] + shift[axis]));
    let mut container = [
        json!({"shape": "ball", "radius": 4.0 * unit}),
        json!({"shape": "box", "sides": [6.0 * unit, 7.0 * unit, 5.0 * unit], "periodic": [true, false, false]}),
        json!({"shape": "cylinder", "radius": 3.5 * unit, "height": 6.0 * unit}),
        json!({"shape": "capsule", "radius": 3.5 * unit, "height": 2.0 * unit}),
    ][kind]
        .clone();
    container["center"] = json!(at([0.0; 3]));
    let zone = json!({"shape": "cube", "side": unit, "center": at([1.0, 1.0, 0.0])});
    let document: Value = json!({
        "dimension": 3, "balls": [{"radius": unit, "count": 2}], "container": container, "zones": [zone], "min_gap": unit / 2.0,
    });
    let moved: Vec<f64> = centers.as_chunks().0.iter().flat_map(|center| at(*center)).collect();
    phipack::verify(&Solution::from_balls(&instance(&document), &moved, &[unit; 2]).unwrap()).is_valid()
}

#[test]
fn moving_or_scaling_an_instance_changes_no_verdict() {
    let mut valid = 0;
    for (seed, mut rng) in cases(300) {
        let centers: Vec<f64> = (0..6).map(|_| f64::from(rng.random_range(-4..=4)) / 2.0).collect();
        let (kind, unit) = (seed as usize % 4, 3.0 * 2f64.powi(rng.random_range(-40..40)));
        let shift = [(); 3].map(|()| f64::from(rng.random_range(-9..=9)) * 10f64.powi(rng.random_range(0..10)));
        let verdict = is_valid(kind, &centers, 1.0, [0.0; 3]);
        assert_eq!(is_valid(kind, &centers, unit, shift), verdict, "{kind}: {centers:?} times {unit} at {shift:?}");
        valid += usize::from(verdict);
    }
    assert!((30..270).contains(&valid), "{valid}");
}

#[test]
fn moving_or_scaling_an_instance_changes_no_status() {
    for (seed, mut rng) in cases(24) {
        let (unit, count) = (10f64.powf(rng.random_range(-9.0..9.0)), [18, 45][seed as usize % 2]);
        let center = [(); 2].map(|()| unit * 10f64.powf(rng.random_range(0.0..9.0)));
        let outline = [[-5.0, -5.0], [5.0, -5.0], [5.0, 6.0], [-5.0, 5.0]];
        let outline = outline.map(|corner| [0, 1].map(|axis| unit * corner[axis] + center[axis]));
        let container = match seed / 2 % 3 {
            0 => json!({"shape": "ball", "radius": 5.7 * unit, "center": center}),
            1 => json!({"shape": "cube", "side": 9.7 * unit, "center": center, "periodic": true}),
            _ => json!({"shape": "polygon", "outline": outline}),
        };
        let document = json!({"dimension": 2, "balls": [{"radius": unit, "count": count}], "container": container});
        let status = phipack::solve(&instance(&document), &settings(json!({"starts": 2}))).unwrap().status();
        assert_eq!(
            status,
            if count == 18 { phipack::Status::Feasible } else { phipack::Status::Infeasible },
            "{document}"
        );
    }
}
