//! The command line, the examples and the manual.

use std::collections::BTreeSet;

use serde_json::json;

use crate::common::*;

#[test]
fn every_example_gives_a_verified_packing() {
    let desk = Desk::new();
    let files = std::fs::read_dir(project("instances")).unwrap().map(|file| file.unwrap().path());
    let examples: Vec<_> = files.filter(|path| path.extension().unwrap() == "toml").collect();
    assert!(examples.len() >= 10);
    for path in examples {
        let status =
            desk.command("solve --starts 1 --seed 1 -o out.json -o out.svg").arg(&path).output().unwrap().status;
        assert!(status.success(), "{}", path.display());
        desk.run("verify out.json", 0);
    }
}

#[test]
fn one_command_leads_from_a_spreadsheet_to_a_picture_and_a_lammps_file() {
    let desk = Desk::new();
    desk.write("sizes.csv", "Diameter;Count\r\n2,5;4\r\n1;20\r\n");
    desk.run("solve --balls sizes.csv --container cube --starts 1 -o packing.png -o packing.lmp", 0);
    assert_says(&desk.read("packing.lmp"), "24 atoms");
    assert!(std::fs::read(desk.path("packing.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn the_quick_form_takes_the_usual_words() {
    let desk = Desk::new();
    for (container, dimension) in [
        ("circle", 2),
        ("square", 2),
        ("rectangle:4,free", 2),
        ("Sphere", 3),
        ("cube", 3),
        ("box:5x5x5", 3),
        ("cylinder:2,free", 3),
    ] {
        desk.run(&format!("solve --balls 4 --container {container} --starts 1 -o out.json"), 0);
        assert_eq!(desk.json("out.json")["instance"]["dimension"], dimension);
    }
    assert_says(&desk.run("solve --balls 1 --container circle:2", 0).err, "no limit was given");
}

#[test]
fn the_svg_shows_holes_and_zones() {
    let desk = Desk::new();
    let paths = |extra: &str| {
        let container = format!("[container]\nshape = 'polygon'\noutline = [[0, 0], [9, 0], [9, 9], [0, 9]]\n{extra}");
        desk.write("a.toml", format!("dimension = 2\nballs = [{{radius = 1}}]\n{container}"));
        desk.run("solve a.toml --starts 1 -o a.svg", 0);
        desk.read("a.svg").matches('M').count() + desk.read("a.svg").matches("<circle").count()
    };
    assert!(paths("holes = [[[1, 1], [2, 1], [2, 2]]]") > paths(""));
    assert!(paths("[[zones]]\nshape = 'circle'\nradius = 1\ncenter = [4, 4]") > paths(""));
}

const NO_SUCH_GPU: &str = "solve --balls 3 --container circle --backend gpu --adapter nonesuch";

#[test]
fn exit_codes_tell_the_kind_of_failure() {
    let desk = Desk::new();
    desk.run("solve --balls 9 --container circle:2", 1);
    assert_says(&desk.run("solve missing.toml", 2).err, "missing.toml");
    assert_says(&desk.run("solve --balls 3 --container circle --time -1", 2).err, "time");
    assert_says(&desk.run("solve --balls 3 --container circle -o a.docx", 2).err, ".docx");
    assert_says(&desk.run(NO_SUCH_GPU, 3).err, "adapter");
}

#[test]
fn devices_that_are_not_there_are_named() {
    assert_says(&Desk::new().run(NO_SUCH_GPU, 3).err, "nonesuch");
}

#[test]
fn devices_pass_their_check() {
    let out = Desk::new().run("devices --check", 0).out;
    let mut devices = out.lines().filter(|line| line.starts_with("cpu") || line.starts_with("gpu"));
    assert!(out.starts_with("cpu") && out.contains("gpu 0") && devices.all(|line| line.contains("agrees")), "{out}");
    for words in
        ["kernels: batch, grid, flight, tumble, annealing, lattice", "driver ", "subgroups", std::env::consts::ARCH]
    {
        assert_says(&out, words);
    }
}

#[test]
fn the_manual_and_the_completions_have_every_command_and_flag() {
    let desk = Desk::new();
    let (manual, completions) =
        (std::fs::read_to_string(project("docs/commands.md")).unwrap(), desk.run("completions bash", 0).out);
    for command in
        ["solve", "sweep", "refine", "lattice", "verify", "analyze", "export", "merge", "devices", "completions"]
    {
        assert_says(&manual, &format!("phipack {command}"));
        let help = desk.run(&format!("{command} --help"), 0).out;
        let flags: BTreeSet<&str> =
            help.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|word| word.starts_with("--")).collect();
        for flag in flags {
            assert!(manual.contains(flag) && completions.contains(flag), "{command} {flag}");
        }
    }
}

#[test]
fn the_manual_has_every_key_that_an_error_offers() {
    let manual = std::fs::read_to_string(project("docs/instances.md")).unwrap();
    let mut documents = vec![
        serde_json::json!({"?": 0}),
        smallest(2, "ball", serde_json::json!([{"?": 0}])),
        smallest(2, "?", equal(1)),
    ];
    for shape in ["ball", "cube", "box", "cylinder", "shell", "capsule", "polytope", "revolved", "mesh", "intersection"]
    {
        documents.push(serde_json::json!({"dimension": 3, "container": {"shape": shape, "?": 0}}));
    }
    for document in documents {
        for key in refusal(&document).split("one of ").nth(1).unwrap().split(", ") {
            assert_says(&manual, &format!("`{key}`"));
        }
    }
}

#[test]
fn every_command_prints_json() {
    let desk = Desk::new();
    desk.write("balls.csv", "x,y,radius\n0,0,1\n1,0,1\n");
    let cases = [
        ("solve --balls 7 --container circle --starts 2 --seed 1 -o part-1.json", 0, "/balls", json!(7)),
        ("solve --balls 9 --container circle:2", 1, "/status", json!("infeasible")),
        ("solve --balls 7 --container circle --plan", 0, "/notes", json!([])),
        ("merge part-*.json -o s.json", 0, "/status", json!("feasible")),
        ("verify s.json", 0, "/valid", json!(true)),
        ("verify balls.csv", 1, "/valid", json!(false)),
        ("analyze s.json", 0, "/wall_contacts", json!(6)),
        ("export s.json -o s.csv", 0, "/files/0", json!("s.csv")),
        ("lattice -d 3 --starts 4 --seed 1 -o l.json", 0, "/kissing", json!(12)),
        ("analyze l.json", 0, "/kissing", json!(12)),
        ("verify l.json", 0, "/faults", json!([])),
        ("code -d 3 -n 6 --starts 2 --seed 1 -o c.json", 0, "/dimension", json!(3)),
        ("analyze c.json", 0, "/cosines/0/1", json!(12)),
        ("devices", 0, "/devices/0/backend", json!("cpu")),
        ("bench --backend cpu --time 0.2", 0, "/format", json!(1)),
    ];
    for (line, code, key, value) in cases {
        assert_eq!(desk.printed(line, code).pointer(key), Some(&value), "{line}");
    }
    assert_says(&desk.run("merge other-*.json -o s.json", 2).err, "no file has such a name");
}

#[test]
fn a_key_or_a_flag_without_effect_gets_a_note() {
    let desk = Desk::new();
    let document = json!({
        "dimension": 2, "balls": equal(2), "container": {"shape": "cube", "side": 9}, "min_gap": 0.5,
        "zones": [{"shape": "ball", "radius": 1, "center": [20, 0]}], "pairs": [{"balls": [0, 1], "min_gap": 0.2}],
    });
    desk.write("a.json", document.to_string());
    let cases = [
        ("solve --balls 5 --container square:9 --periodic --wall-gap 1", "wall_gap: it has no effect"),
        ("solve --balls 1 --container circle --min-gap 1 --starts 1", "min_gap: it has no effect"),
        ("solve a.json -o s.json", "zones[0]: it has no effect"),
        ("solve a.json", "pairs[0]: it has no effect"),
        ("solve a.json --target 1", "whatever the target"),
        ("solve a.json --plan -o t.json", "--output: it has no effect"),
        ("analyze s.json --bins 5", "--bins: it has no effect"),
    ];
    for (line, note) in cases {
        let ran = desk.run(line, 0);
        assert_says(&(ran.out + &ran.err), note);
    }
}

#[test]
fn a_windows_path_in_double_quotes_gets_a_hint() {
    let desk = Desk::new();
    for path in ["data\\table.csv", "data\\sizes.csv", "C:\\Users\\a.csv"] {
        desk.write(
            "a.toml",
            format!("dimension = 2\nballs = \"{path}\"\ncontainer = {{ shape = \"square\", side = 9 }}\n"),
        );
        assert_says(&desk.run("solve a.toml", 2).err, "single quotes");
    }
}
