//! The command line, the examples and the manual.

use std::collections::BTreeSet;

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

#[test]
fn exit_codes_tell_the_kind_of_failure() {
    let desk = Desk::new();
    desk.run("solve --balls 9 --container circle:2", 1);
    assert_says(&desk.run("solve missing.toml", 2).err, "missing.toml");
    assert_says(&desk.run("solve --balls 3 --container circle --time -1", 2).err, "time");
    assert_says(&desk.run("solve --balls 3 --container circle -o a.docx", 2).err, ".docx");
    assert_says(&desk.run("solve --balls 3 --container circle --backend gpu --adapter nonesuch", 3).err, "nonesuch");
}

#[test]
fn devices_pass_their_check() {
    let out = Desk::new().run("devices --check", 0).out;
    assert!(
        out.starts_with("cpu") && out.contains("gpu 0") && out.lines().all(|line| line.contains("agrees")),
        "{out}"
    );
}

#[test]
fn the_manual_and_the_completions_have_every_command_and_flag() {
    let desk = Desk::new();
    let (manual, completions) =
        (std::fs::read_to_string(project("docs/commands.md")).unwrap(), desk.run("completions bash", 0).out);
    for command in ["solve", "lattice", "verify", "analyze", "export", "merge", "devices", "completions"] {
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
