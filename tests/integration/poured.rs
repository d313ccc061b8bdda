//! Beds with friction: poured, in layers, to a porosity or to the rim, and pressed.

use std::f64::consts::PI;

use phipack::{Solution, Status};
use serde_json::{Value, json};

use crate::common::*;

fn pour(friction: f64, balls: Value, container: Value) -> Value {
    json!({"dimension": 3, "goal": "settle", "friction": friction, "balls": balls, "container": container})
}

fn tube(radius: f64, height: impl Into<Value>) -> Value {
    json!({"shape": "cylinder", "radius": radius, "height": height.into()})
}

fn analysis(solution: &Solution) -> Value {
    serde_json::from_str(&solution.analysis_json(None, 50).unwrap()).unwrap()
}

#[track_caller]
fn at_rest(document: &Value, backend: &str) -> Solution {
    let solution = solved(document, json!({"starts": 1, "backend": backend}));
    let (figures, count) = (analysis(&solution), solution.radii().len() as f64);
    // The fit of the forces ends as soon as it is within this.
    let tolerance = (1e-5 * count).max(0.02);
    assert!(figures["unbalanced"].as_f64().unwrap() <= tolerance, "{document}: {}", figures["unbalanced"]);
    assert!(figures["loose"].as_f64().unwrap() <= 0.005 * count, "{document}: {}", figures["loose"]);
    assert_eq!(run_of(&solution)["backend"], backend, "{}", notes(&solution));
    assert!(!notes(&solution).contains("passed over"), "{}", notes(&solution));
    solution
}

fn heights(solution: &Solution, kind: usize) -> Vec<f64> {
    solution
        .centers()
        .zip(solution.kinds())
        .filter(|ball| *ball.1 == kind)
        .map(|ball| ball.0[ball.0.len() - 1])
        .collect()
}

#[test]
fn the_bulk_of_a_pour_is_as_loose_as_published() {
    let column = json!({"shape": "box", "sides": [24, 24, 80], "periodic": [true, true, false]});
    for (friction, range) in [(0.1, 0.60..0.63), (0.5, 0.57..0.605)] {
        let solution = at_rest(&pour(friction, equal(4000), column.clone()), "cpu");
        let below = |level: f64, z: f64| (level - z).clamp(-1.0, 1.0);
        let cap = |u: f64| PI * (u - u.powi(3) / 3.0);
        let slab: f64 = heights(&solution, 0).iter().map(|z| cap(below(0.0, *z)) - cap(below(-30.0, *z))).sum();
        assert!(range.contains(&(slab / (24.0 * 24.0 * 30.0))), "{friction}: {}", slab / (24.0 * 24.0 * 30.0));
    }
}

#[test]
fn a_jam_with_friction_has_silberts_density() {
    for (friction, expected) in [(0.1, 0.614), (0.5, 0.574), (1.0, 0.556)] {
        let cell = json!({"shape": "cube", "side": "free", "periodic": true});
        let document =
            json!({"dimension": 3, "goal": "jam", "friction": friction, "balls": equal(1000), "container": cell});
        let density = at_rest(&document, "cpu").density().unwrap();
        assert!((density - expected).abs() < 0.012, "{friction}: {density}");
    }
}

#[test]
fn the_gpu_pours_and_presses_as_the_cpu_does() {
    let cell = json!({"shape": "cube", "side": "free", "periodic": true});
    let jam = json!({"dimension": 2, "goal": "jam", "friction": 0.3, "balls": [{"radius": 1, "count": 40}, {"radius": 1.4, "count": 40}], "container": cell});
    let [cpu, gpu] =
        ["cpu", "gpu"].map(|backend| at_rest(&pour(0.4, equal(200), tube(5.0, "free")), backend).bed().unwrap());
    assert_close(gpu.density, cpu.density, 0.05);
    let [cpu, gpu] = ["cpu", "gpu"].map(|backend| at_rest(&jam, backend).density().unwrap());
    assert_close(gpu, cpu, 0.04);
}

#[test]
fn balls_that_touch_several_images_of_each_other_jam_on_both_engines() {
    let cell = json!({"shape": "cube", "side": "free", "periodic": true});
    let document = json!({"dimension": 2, "goal": "jam", "friction": 0.3, "balls": equal(2), "container": cell});
    for backend in ["cpu", "gpu"] {
        let figures = analysis(&at_rest(&document, backend));
        assert_eq!(figures["pairs"], json!([[0, 1], [0, 1], [0, 1], [0, 1]]));
    }
}

#[test]
fn mixes_come_to_rest_in_cones_around_zones_and_in_the_plane() {
    let cone = json!({"shape": "revolved", "profile": [[0, 0], [2, 0], [12, 9], [12, 60], [0, 60]]});
    let mut hopper = pour(0.4, json!([{"radius": 3, "count": 15}, {"radius": 1, "count": 500}]), cone);
    hopper["zones"] = json!([{"shape": "cylinder", "radius": 1.5, "height": 40, "axis": "x", "center": [0, 0, 12]}]);
    let sizes = json!([{"count": 600, "radius": {"distribution": "lognormal", "median": 1, "sigma": 0.5}}]);
    let mut plane = pour(0.3, sizes.clone(), json!({"shape": "box", "sides": [60, "free"]}));
    plane["dimension"] = json!(2);
    for document in [hopper, pour(0.2, sizes, tube(14.0, "free")), plane] {
        at_rest(&document, "cpu");
    }
}

#[test]
fn a_single_file_comes_to_rest_in_a_narrow_tube() {
    for (radius, count) in [(1.05, 50), (1.6, 200)] {
        at_rest(&pour(0.4, equal(count), tube(radius, "free")), "cpu");
    }
}

#[test]
fn a_bed_slumps_when_it_goes_on_with_less_friction() {
    let rough = at_rest(&pour(0.6, equal(400), tube(7.0, "free")), "cpu");
    let smooth = instance(&pour(0.05, equal(400), tube(7.0, "free")));
    let slumped = phipack::solve_with(&smooth, &settings(json!({})), Some(&rough), &mut ()).unwrap();
    assert!(slumped.bed().unwrap().density > rough.bed().unwrap().density + 0.01, "{}", notes(&slumped));
}

#[test]
fn a_bed_that_friction_holds_is_out_of_balance_without_it() {
    let desk = Desk::new();
    desk.run("solve --balls 300 --container cylinder:6,60 --goal settle --friction 0.6 --seed 1 -o bed.json", 0);
    assert!(desk.printed("verify bed.json", 0)["unbalanced"].as_f64().unwrap() < 0.02);
    let mut file = desk.json("bed.json");
    (file["instance"]["friction"], file["bed"]["friction"]) = (json!(0), json!(0));
    desk.write("smooth.json", file.to_string());
    assert!(desk.printed("verify smooth.json", 0)["unbalanced"].as_f64().unwrap() > 0.05);
}

#[test]
fn a_pour_replays_on_any_count_of_threads() {
    let document = pour(0.3, equal(5000), tube(18.0, "free"));
    let [one, two] = [1, 2].map(|threads| solved(&document, json!({"starts": 1, "threads": threads})));
    assert!(one.centers().eq(two.centers()));
}

#[test]
fn a_free_height_ends_at_the_top_and_an_unlimited_count_at_the_rim() {
    for friction in [0.0, 0.3] {
        let open = at_rest(&pour(friction, equal(200), tube(5.0, "free")), "cpu");
        assert_close(heights(&open, 0).into_iter().fold(f64::MIN, f64::max) + 1.0, open.free_sizes()[0] / 2.0, 1e-6);
        let full = at_rest(&pour(friction, json!([{"radius": 1, "count": "unlimited"}]), tube(6.0, 30.0)), "cpu");
        assert!(full.bed().unwrap().height > 28.0, "{:?}", full.bed());
    }
}

#[test]
fn layers_lie_in_their_order() {
    let kind = |radius: f64, count: usize, layer: i32| json!({"radius": radius, "count": count, "layer": layer});
    for friction in [0.0, 0.4] {
        let solution = at_rest(
            &pour(friction, json!([kind(1.0, 150, 5), kind(1.0, 150, -1), kind(1.3, 70, 2)]), tube(6.0, "free")),
            "cpu",
        );
        for [lower, upper] in [[1, 2], [2, 0]].map(|kinds| kinds.map(|kind| heights(&solution, kind))) {
            // The surface between two layers is rough, by about a diameter.
            let swapped = lower.iter().map(|low| upper.iter().filter(|high| **high + 2.0 < *low).count());
            assert!(swapped.sum::<usize>() * 200 < lower.len() * upper.len(), "{friction}");
        }
    }
}

#[test]
fn a_porosity_is_met_or_else_refused_with_the_range_that_can_be_had() {
    let wanting = |porosity: f64| json!({"dimension": 3, "goal": "settle", "porosity": porosity, "balls": equal(700), "container": tube(8.0, "free")});
    let [dense, loose] = [0.425, 0.46].map(|porosity| {
        let bed = at_rest(&wanting(porosity), "cpu").bed().unwrap();
        assert!((1.0 - bed.density - porosity).abs() <= 0.005, "{porosity}: {bed:?}");
        bed.friction
    });
    assert!(dense < loose, "{dense} {loose}");
    for porosity in [0.3, 0.6] {
        let error = phipack::solve(&instance(&wanting(porosity)), &settings(json!({}))).unwrap_err().to_string();
        let ends: Vec<f64> =
            error.split("from").nth(1).unwrap().split(' ').filter_map(|word| word.parse().ok()).collect();
        assert!((0.38..0.425).contains(&ends[0]) && (0.46..0.5).contains(&ends[1]), "{error}");
    }
}

#[test]
fn a_vessel_that_overflows_says_so() {
    let solution =
        phipack::solve(&instance(&pour(0.5, equal(295), tube(5.0, 26.0))), &settings(json!({"starts": 1}))).unwrap();
    assert_eq!(solution.status(), Status::NotFound);
    assert_says(&notes(&solution), "the container was full");
}

#[test]
fn what_a_pour_cannot_take_is_refused() {
    let cases = [
        (json!({"friction": -0.1}), "friction: expected a coefficient"),
        (json!({"porosity": 0.4}), "porosity"),
        (json!({"dimension": 4}), "2 or 3"),
        (json!({"pairs": [{"balls": [0, 1], "min_gap": 1}]}), "no rules for single pairs"),
        (json!({"container": {"shape": "cylinder", "radius": "free", "height": 9}}), "only the height may be free"),
    ];
    for (keys, message) in cases {
        let mut document = pour(0.3, equal(10), tube(5.0, 20.0));
        document.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
        assert_says(&refusal(&document), message);
    }
}

#[test]
fn the_radial_profile_of_a_tube_follows_de_klerks_fit() {
    let figures = analysis(&at_rest(&pour(0.2, equal(2500), tube(8.0, "free")), "cpu"));
    let densities = |key: &str| -> Vec<f64> {
        figures[key].as_array().unwrap().iter().map(|row| row[2].as_f64().unwrap()).collect()
    };
    let (found, fit) = (densities("radial_profile"), densities("radial_fit"));
    // The slice from 0.48 to 0.56 diameters.
    assert_close(fit[6], 2.53 * 0.52 - 2.14 * 0.52 * 0.52, 1e-9);
    let miss = found.iter().zip(&fit).take(35).map(|(a, b)| (a - b).abs()).sum::<f64>() / 35.0;
    assert!(miss < 0.07, "{miss}");
    assert_close(figures["published_porosity"].as_f64().unwrap(), 0.41083, 1e-4);
}
