//! Easy instances are solved, notes are true, and `verify` checks what a file states and no more.

use phipack::{Solution, Status};
use serde_json::{Value, json};

use crate::common::*;

fn periodic(side: f64, balls: Value) -> Value {
    json!({"dimension": 3, "balls": balls, "container": {"shape": "cube", "side": side, "periodic": true}})
}

/// How many different distances, to a millionth, the balls have to their nearest neighbours.
fn different_gaps(solution: &Solution) -> usize {
    let squared = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| (x - y).powi(2)).sum::<f64>();
    let nearest = |a| solution.centers().map(|b| (squared(a, b) * 1e6).round() as u64).filter(|x| *x > 0).min();
    solution.centers().map(nearest).collect::<std::collections::BTreeSet<_>>().len()
}

#[test]
fn a_ball_fits_between_a_capsule_and_a_shell() {
    let parts =
        json!([{"shape": "capsule", "radius": 3, "height": 40}, {"shape": "shell", "radius": 50, "inner_radius": 2}]);
    let container = json!({"shape": "intersection", "parts": parts});
    solved(&json!({"dimension": 3, "balls": equal(1), "container": container}), json!({"starts": 1}));
}

#[test]
fn balls_that_are_caught_in_a_fin_or_a_small_body_are_seated_anew() {
    let outline = json!([[0, 0], [80, 0], [80, 80], [41.5, 80], [41.5, 160], [40, 160], [40, 80], [0, 80]]);
    let desk = Desk::new();
    let plate = box_stl([0.0; 3], [24.0; 3]) + &box_stl([24.0, 0.0, 0.0], [90.0, 1.5, 24.0]);
    let crumbs: String =
        (1..30).map(|k| 3.0 * f64::from(k)).map(|x| box_stl([x, 30.0, 0.0], [x + 2.5, 32.5, 2.5])).collect();
    let mesh = json!({"shape": "mesh", "file": desk.write("part.stl", plate + &crumbs)});
    for (dimension, container, counts) in
        [(2, json!({"shape": "polygon", "outline": outline}), [999, 1000]), (3, mesh, [500, 1300])]
    {
        for count in counts {
            let document = json!({"dimension": dimension, "balls": equal(count), "container": container});
            assert!(!notes(&solved(&document, json!({"starts": 1}))).contains("ordered"));
        }
    }
}

#[test]
fn a_fit_is_disordered_at_any_count_or_says_why_not() {
    for (seed, side) in (1..).zip([8.0, 12.0, 20.0, 20.0, 20.0, 22.0]) {
        for budget in [json!({"seed": seed, "starts": 6}), json!({"seed": seed, "time": 1000})] {
            let solution = solved(&periodic(side, json!([{"radius": 1, "fraction": 0.3}])), budget);
            assert!(different_gaps(&solution) > solution.radii().len() / 5, "seed {seed}");
            assert_eq!(notes(&solution), "");
        }
    }
    for global in ["hopping", "annealing"] {
        let asked = solved(&periodic(20.0, equal(500)), json!({"starts": 1, "init": "lattice", "global": global}));
        assert_says(&notes(&asked), "as asked, and is ordered");
    }
    assert_says(&notes(&solved(&periodic(14.3, equal(500)), json!({"starts": 4}))), "ordered");
}

#[test]
fn exact_contact_is_noted_only_where_nothing_else_fits() {
    for (radius, is_exact) in [(3.0, true), (3.0 + 1e-7, false), (3.5, false)] {
        let document = json!({"dimension": 2, "balls": equal(7), "container": {"shape": "ball", "radius": radius}});
        assert_eq!(notes(&solved(&document, json!({"starts": 8}))).contains("exact contact"), is_exact, "{radius}");
    }
}

#[test]
fn a_fraction_is_made_up_where_the_cell_is_too_small_for_the_coarsest_grains() {
    let sieve = json!({"distribution": "sieve", "sizes": [0.1, 0.25, 0.5, 4], "passing": [0, 60, 92, 100]});
    let solution = solved(&periodic(2.0, json!([{"fraction": 0.55, "diameter": sieve}])), json!({"starts": 2}));
    assert_close(solution.density().unwrap(), 0.55, 0.01);
    assert_says(&notes(&solution), "too small for a true share of the coarsest");
}

#[test]
fn the_images_of_a_zone_are_counted_before_they_are_made() {
    let zoned = |dimension: usize, radius: f64| {
        let mut document = periodic(5.0, equal(3));
        (document["dimension"], document["zones"]) = (json!(dimension), json!([{"shape": "ball", "radius": radius}]));
        document
    };
    solved(&zoned(14, 2.0), json!({"starts": 1}));
    let refused = phipack::Instance::from_json(&zoned(24, 11.0).to_string())
        .and_then(|instance| phipack::solve(&instance, &settings(json!({"starts": 1}))));
    assert_says(&refused.unwrap_err().to_string(), "limit");
}

#[test]
fn without_a_container_there_is_no_wall_and_no_density() {
    let desk = Desk::new();
    desk.write("two.txt", "x y z radius\n0 0 0 1\n2 0 0 1\n");
    for command in ["verify", "analyze"] {
        let said = desk.run(&format!("{command} two.txt"), 0).out;
        assert!(!said.contains("wall") && !said.contains("density"), "{said}");
        assert_says(&desk.run(&format!("{command} two.txt --container cube:10"), 0).out, "wall");
    }
}

#[test]
fn a_scaled_format_is_scaled_alike_in_every_command() {
    let desk = Desk::new();
    desk.write(
        "gap.toml",
        "dimension = 2\nballs = [{radius = 1, count = 10}]\ncontainer = {shape = 'circle', radius = 5}\nmin_gap = 0.3",
    );
    desk.run("solve gap.toml --starts 2 --seed 1 -o gap.pck", 0);
    for line in [
        "verify gap.pck",
        "verify gap.pck --instance gap.toml",
        "verify gap.pck --container circle:5",
        "analyze gap.pck --instance gap.toml",
        "solve gap.toml --from gap.pck --starts 1",
    ] {
        desk.run(line, 0);
    }
    desk.run("solve --balls 3 --radius 0.3 --container circle:5 --fixed gap.pck --starts 2 --seed 1 -o more.json", 0);
    assert_close(desk.json("more.json")["instance"]["zones"][0]["radius"].as_f64().unwrap(), 1.0, 1e-9);
}

#[test]
fn an_edited_density_is_a_fault_also_where_the_volume_is_sampled() {
    let zones = json!([{"shape": "ball", "radius": 2, "center": [4, 0]}]);
    for zones in [json!([]), zones] {
        let document =
            json!({"dimension": 2, "balls": equal(3), "container": {"shape": "ball", "radius": 5}, "zones": zones});
        let mut file: Value = serde_json::from_str(&solved(&document, json!({"starts": 1})).to_json()).unwrap();
        file["density"] = json!(1.02 * file["density"].as_f64().unwrap());
        assert_says(&phipack::verify(&Solution::from_json(&file.to_string()).unwrap()).faults().concat(), "density");
    }
}

#[test]
fn a_polytope_of_thousands_of_halfspaces_is_prepared_and_filled() {
    let tangent = |k: i32| {
        let (z, (sin, cos)) = (1.0 - (f64::from(k) + 0.5) / 4500.0, (2.399_963 * f64::from(k)).sin_cos());
        json!({"normal": [cos * (1.0 - z * z).sqrt(), sin * (1.0 - z * z).sqrt(), z], "offset": 5})
    };
    let container = json!({"shape": "polytope", "halfspaces": (0..9000).map(tangent).collect::<Value>()});
    let document = json!({"dimension": 3, "balls": equal(10), "container": container});
    assert_close(solved(&document, json!({"starts": 1})).density().unwrap(), 0.08, 0.005);
    let mut too_large = document;
    too_large["balls"] = json!([{"radius": 5.1}]);
    assert_eq!(
        phipack::solve(&instance(&too_large), &settings(json!({"starts": 1}))).unwrap().status(),
        Status::Infeasible
    );
}

#[test]
fn a_rule_that_a_start_on_a_line_cannot_meet_ends_its_polish_quietly() {
    let balls = json!([
        {"radius": 0.0008975146321644982, "count": 2},
        {"radius": 0.00033937834506821954, "count": 3},
        {"radius": 0.000417332558731553, "count": 4},
    ]);
    let container = json!({"shape": "box", "sides": [0.03781302528079525], "center": [-0.004867789694874162]});
    let document = json!({
        "dimension": 1, "goal": "max-radii-sum", "balls": balls, "container": container,
        "min_gap": 0.00018039416100886074, "pairs": [{"balls": [0, 1], "max_gap": 0.0005}],
    });
    let keys = json!({"starts": 2, "seed": 1435915282, "global": "multistart"});
    let solution = phipack::solve(&instance(&document), &settings(keys)).unwrap();
    assert_eq!(phipack::verify(&solution).is_valid(), solution.status() == phipack::Status::Feasible);
}
