//! Other tools' packings.

use serde_json::json;

use crate::common::*;

#[test]
fn every_exported_packing_verifies_and_continues() {
    let desk = Desk::new();
    for balls in [equal(6), graded(6)] {
        desk.write("a.json", smallest(3, "ball", balls).to_string());
        desk.run("solve a.json --starts 2 --seed 1 -o s.json -o s.csv -o s.xyzd -o s.pac -o s.pck", 0);
        let radius = desk.json("s.json")["objective"].as_f64().unwrap();
        let sphere = format!("--container sphere:{radius}");
        for (file, container) in
            [("s.csv", &*sphere), ("s.xyzd", &sphere), ("s.pac", ""), ("s.pck", "--container sphere:1")]
        {
            assert_says(&desk.run(&format!("verify {file} {container}"), 0).out, "valid: 6 balls");
            assert_says(
                &desk.run(&format!("verify {file} --container sphere:0.5"), if file == "s.pck" { 0 } else { 1 }).out,
                "ball",
            );
            desk.run(&format!("solve a.json --from {file} --starts 1 --global multistart -o next.json"), 0);
            assert!(desk.json("next.json")["objective"].as_f64().unwrap() < radius * (1.0 + 1e-11), "{file}");
        }
    }
}

#[test]
fn overlaps_are_reported_and_repaired() {
    let desk = Desk::new();
    desk.write("rough.csv", "X;Y;Diameter\n0;1,15;2\n-0,99;-0,58;2\n0,99;-0,58;2\n");
    let ran = desk.run("verify rough.csv", 1);
    assert_says(&ran.out, "balls 1 and 2 are too close by 2.00e-2");
    assert_says(&ran.err, "names no container");
    desk.run("solve --balls 3 --container circle --from rough.csv --starts 1 --global multistart -o s.json", 0);
    assert_close(desk.json("s.json")["objective"].as_f64().unwrap(), 1.0 + 2.0 / 3f64.sqrt(), 1e-12);
    assert!(desk.json("s.json")["centers"][0][1].as_f64().unwrap() > 1.1);
    assert_says(
        &desk.run("solve --balls 4 --container circle --from rough.csv", 2).err,
        "rough.csv: it holds 3 balls, but the instance has 4",
    );
}

#[test]
fn packing_generation_keeps_its_box_and_final_diameters_beside_the_file() {
    let desk = Desk::new();
    desk.write("packing.xyzd", [0.5f64, 1.0, 1.0, 1.0, 9.4, 1.0, 1.0, 1.0].map(f64::to_le_bytes).concat());
    desk.write("generation.conf", "Particles count: 2\nPacking size: 10 10 10\n");
    desk.run("verify packing.xyzd", 0);
    desk.write("packing.nfo", "N: 2\n Theoretical Porosity: 0.9\nFinal Porosity: 0.2 (Tolerance: 1.0001)\n");
    assert_says(&desk.run("verify packing.xyzd", 1).out, "too close by 9.00e-1");
}

#[test]
fn fixed_balls_stay_while_more_go_around_them() {
    let desk = Desk::new();
    desk.write("core.csv", "x,y,radius\n0,0,1\n");
    desk.run(
        "solve --balls unlimited --container circle:3.3 --min-gap 0.2 --fixed core.csv --starts 2 --seed 1 -o s.json",
        0,
    );
    std::fs::remove_file(desk.path("core.csv")).unwrap();
    let solution = phipack::Solution::load(desk.path("s.json")).unwrap();
    assert_eq!(solution.radii().len(), 6);
    assert!(phipack::verify(&solution).is_valid() && solution.centers().all(|x| x[0].hypot(x[1]) >= 2.2));
    assert_eq!(desk.json("s.json")["instance"]["zones"][0]["center"], json!([0.0, 0.0]));
}
