//! Other tools' packings.

use serde_json::json;

use crate::common::*;

#[test]
fn every_exported_packing_verifies_and_continues() {
    let desk = Desk::new();
    for balls in [equal(6), graded(6)] {
        desk.write("a.json", smallest(3, "ball", balls).to_string());
        desk.run("solve a.json --starts 2 --seed 1 -o s.json -o s.csv -o s.xyzd -o s.pac -o s.pck -o s.xyz -o s.lmp -o s.vtp", 0);
        let radius = desk.json("s.json")["objective"].as_f64().unwrap();
        let sphere = format!("--container sphere:{radius}");
        for (file, container) in [
            ("s.csv", &*sphere),
            ("s.xyzd", &sphere),
            ("s.pac", ""),
            ("s.xyz", &sphere),
            ("s.xyz", ""),
            ("s.lmp", ""),
            ("s.vtp", &sphere),
            ("s.pck", "--container sphere:1"),
        ] {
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
    desk.run("solve --balls 4 --container circle --from rough.csv --starts 1 -o s.json", 0);
    assert_close(desk.json("s.json")["objective"].as_f64().unwrap(), 1.0 + 2f64.sqrt(), 1e-12);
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

#[test]
fn periodic_and_flat_packings_read_back_in_their_own_cells() {
    let desk = Desk::new();
    for (shape, files) in [("square", ["a.xyz", "a.lmp", "a.dxf"]), ("cube", ["a.xyz", "a.lmp", "a.xyzd"])] {
        let problem = format!("--balls 14 --container {shape}:7.3 --periodic --goal max-radius --starts 1 --seed 1");
        desk.run(&format!("solve {problem} -o a.json -o {}", files.join(" -o ")), 0);
        let own = desk.run("analyze a.json", 0).out;
        for file in files {
            let given = format!("--container {shape}:7.3 --periodic");
            for container in [&*given, if ["a.xyz", "a.lmp"].contains(&file) { "" } else { &given }] {
                desk.run(&format!("verify {file} {container}"), 0);
                let read = desk.run(&format!("analyze {file} {container}"), 0).out;
                assert!(read.lines().take(6).eq(own.lines().take(6)), "{file}: {read} is not {own}");
            }
        }
    }
}

#[test]
fn files_about_the_origin_still_read() {
    let desk = Desk::new();
    desk.write("a.xyzd", [-1.0f64, 0.0, 0.0, 2.0, 1.0, 0.0, 0.0, 2.0].map(f64::to_le_bytes).concat());
    let keys = "Lattice=\"4 0 0 0 4 0 0 0 4\" Origin=\"-2 -2 -2\" Properties=species:S:1:pos:R:3:radius:R:1:kind:I:1";
    desk.write("a.xyz", format!("2\n{keys} pbc=\"F F F\"\nX -1 0 0 1 0\nX 1 0 0 1 0\n"));
    for line in ["a.xyzd --container sphere:2", "a.xyz --container sphere:2", "a.xyz"] {
        assert!(!desk.run(&format!("verify {line}"), 0).err.contains("moved"));
    }
    desk.run("verify a.xyzd --container sphere:1.9", 1);
}

const DATA: &str = "A saved bed\n\n3 atoms\n1 atom types\n\n0 10 xlo xhi\n0 10 ylo yhi\n0 10 zlo zhi\n\nAtoms\n\n\
    3 1 1.0 2500 7 7 7\n1 1 2.0 2500 2 2 2\n2 1 2.0 2500 3.9 2 2\n";
const DUMP: &str = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp ff ss\n0 10\n0 10\n5 5.001\n\
    ITEM: ATOMS id type xs y z diameter\n2 1 0.05 2 5 2\n1 1 0.86 2 5 2\n";

#[test]
fn dem_files_and_bare_rows_are_read_or_refused_with_the_cause() {
    let cases = [
        ("dem.data", DATA.to_owned(), 1, "balls 0 and 1 are too close by 1.00e-1"),
        ("data.bed", DATA.replace("3.9", "4.0"), 0, "all are"),
        ("dem.data", DATA.replace("Atoms", "Atoms # full"), 2, "found \"full\""),
        ("dem.data", DATA.replace("3 atoms", "4 atoms"), 2, "announces 4 balls"),
        ("dem.data", DATA.replace("zhi", "zhi\n1 0 0 xy xz yz"), 2, "tilted"),
        ("dump.100", DUMP.into(), 1, "too close by 1.00e-1"),
        ("a.dump", DUMP.to_owned() + &DUMP.replace("0.86", "0.5"), 0, "the last of 2 frames"),
        ("a.dump", DUMP.replace("diameter", "mass"), 2, "radius or diameter"),
        ("a.xyz", "2\nProperties=species:S:1:diameter:R:1:pos:R:3\nX 2 0 0 1\nX 2 1.5 0 1\n".into(), 1, "5.00e-1"),
        ("a.xyz", "1\nwater\nO 0 0 0\n".into(), 2, "expected 5 columns"),
        ("a.txt", "# three grains\n0 0 0 1\n2.5 0 0 1.25\n0 3 0 0.5\n".into(), 0, "x, y, z and the radius"),
        ("a.csv", "0;0;1\n1,5;0;1\n".into(), 1, "5.00e-1"),
        ("a.txt", (1..7).map(|id| format!("{id} {} 0 1\n", 3 * id)).collect(), 2, "number the rows"),
        ("notes.md", "Dear reader".into(), 2, "unknown kind"),
    ];
    for (name, text, code, part) in cases {
        let desk = Desk::new();
        desk.write(name, text);
        let ran = desk.run(&format!("verify {name}"), code);
        assert_says(&(ran.out + &ran.err), part);
    }
}

#[test]
fn a_grid_or_a_mesh_that_is_too_large_is_refused_before_the_search() {
    let desk = Desk::new();
    let refusal = |flags: &str| desk.run(&format!("solve --fraction 0.5 --container cube:200 {flags}"), 2).err;
    assert_says(&refusal("-o a.npy --voxel 0.01"), "8.00e12 voxels");
    assert_says(&refusal("-o a.npy --voxel 0"), "above 0");
    assert_says(&refusal("-o a.stl"), "limit of 250000");
    assert_says(&refusal("-o a.json --voxel 1"), "ends in .npy");
    assert!(!desk.path("a.npy").exists());
    let solution = solved(&smallest(2, "ball", equal(2)), json!({"starts": 1}));
    assert_eq!(solution.export("json").unwrap(), solution.to_json().into_bytes());
}
