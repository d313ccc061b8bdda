//! Damaged files give a result or an error, never a panic. `PHIPACK_MUTATIONS` sets how many are tried per file.

use std::path::Path;

use phipack::{Code, Instance, Lattice, LatticeSettings, Solution};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use serde_json::json;

use crate::common::*;
use crate::{laboratories, particles, vessels};

const PIECES: [&str; 22] = [
    "0",
    "-",
    "1e308",
    "1e-320",
    "nan",
    "inf",
    "99999999999999999999",
    "\"",
    "\n",
    ",",
    ";",
    "\t",
    "[",
    "]",
    "{",
    "}",
    "\0",
    "é",
    "(",
    "#",
    "\"free\"",
    "null",
];

fn mutated(original: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.random_range(1..4) {
        let at = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(at + rng.random_range(0..12));
        let number = at..at + bytes[at..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
        let piece = PIECES.choose(rng).unwrap().bytes();
        match rng.random_range(0..12) {
            0 => bytes.truncate(at),
            1 | 2 => _ = bytes.drain(at..end),
            3 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
            4 | 5 => bytes[at..end].iter_mut().take(1).for_each(|byte| *byte = rng.random()),
            6 | 7 => _ = bytes.splice(at..end, piece),
            _ => _ = bytes.splice(number, piece),
        }
    }
    bytes
}

fn plans(instance: Result<Instance, phipack::Error>) -> bool {
    instance.and_then(|instance| phipack::plan(&instance, &settings(json!({})))).is_ok()
}

/// `read` says whether the file was taken. Both outcomes must occur, or the mutations show nothing.
fn feed(desk: &Desk, name: &str, original: &[u8], read: impl Fn(&Path) -> bool) {
    assert!(read(&desk.write(name, original)), "{name}");
    let count = std::env::var("PHIPACK_MUTATIONS").map_or(400, |count| count.parse().unwrap());
    let taken = (0..count).filter(|&seed| {
        let bytes = mutated(original, &mut Rng::seed_from_u64(seed));
        let path = desk.write(name, &bytes);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&path)));
        outcome.unwrap_or_else(|_| panic!("{name}, seed {seed}: {:?}", String::from_utf8_lossy(&bytes)))
    });
    assert!((1..count as usize).contains(&taken.count()), "{name}");
}

#[test]
fn instances_tables_and_meshes() {
    let desk = Desk::new();
    for name in [
        "tests/formats/instance-1.toml",
        "instances/powder.toml",
        "instances/reactor.toml",
        "instances/sprinklers.toml",
    ] {
        feed(&desk, "a.toml", &std::fs::read(project(name)).unwrap(), |path| plans(Instance::load(path)));
    }
    let naming = |document: serde_json::Value| move |_: &Path| plans(Instance::from_json(&document.to_string()));
    let table = "Sizes\nlabel;\"Diameter (mm)\";count\n\"a b\";2,5;3\n\nc;1;10\n";
    feed(&desk, "a.csv", table.as_bytes(), naming(smallest(2, "ball", json!(desk.path("a.csv")))));
    let cell = json!({"shape": "cube", "side": 9});
    let bed = json!({"dimension": 2, "balls": desk.path("b.csv"), "fraction": 0.3, "container": cell});
    for table in ["Sieve (mm),Retained (%)\n2,0\n1,60\n0.5,35\nPan,5\n", "diameter;volume %\n1;20,5\n2;79,5\n3;0\n"] {
        feed(&desk, "b.csv", table.as_bytes(), naming(bed.clone()));
    }

    let two = [box_facets([0.0; 3], [5.0; 3]), box_facets([3.0; 3], [8.0; 3])].concat();
    for (name, bytes) in [("a.stl", ascii_stl(&two).into()), ("b.stl", binary_stl(&two)), ("a.obj", CUBE_OBJ.into())] {
        let container = json!({"shape": "mesh", "file": desk.path(name)});
        feed(&desk, name, &bytes, naming(json!({"dimension": 3, "balls": equal(2), "container": container})));
    }
}

#[test]
fn solutions_and_other_tools_packings() {
    let (desk, solution) = (Desk::new(), solved(&smallest(3, "ball", graded(4)), json!({"starts": 1})));
    let flat = solved(&smallest(2, "ball", graded(4)), json!({"starts": 1}));
    let feed_as = |solution: &Solution, extension: &str, bytes: &[u8]| {
        feed(&desk, &format!("a.{extension}"), bytes, |path| {
            Solution::from_balls_in(solution.instance(), path).map(|found| phipack::verify(&found)).is_ok()
        });
    };
    for extension in ["csv", "xyzd", "pac", "pck", "xyz", "lmp", "vtp"] {
        feed_as(&solution, extension, &solution.export(extension).unwrap());
    }
    feed_as(&flat, "dxf", &flat.export("dxf").unwrap());
    let rows = "-9 0 0 1\n-5 0 0 2\n0.5 0 0 3\n8 0 0 4\n";
    let head = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n4\nITEM: BOX BOUNDS ff ff ff\n-20 20\n-20 20\n-20 20\n";
    feed_as(&solution, "txt", rows.as_bytes());
    feed_as(&solution, "dump", format!("{head}ITEM: ATOMS x y z radius\n{rows}").as_bytes());
    for name in ["", "-bins", "-census", "-precise"].map(|kind| format!("tests/formats/solution-1{kind}.json")) {
        feed(&desk, "a.json", &std::fs::read(project(&name)).unwrap(), |path| {
            Solution::load(path).map(|found| phipack::verify(&found).is_valid() && found.export("svg").is_ok()).is_ok()
        });
    }
}

#[test]
fn tables_of_laboratories() {
    let desk = Desk::new();
    for (table, mut balls, _) in laboratories::tables() {
        balls["file"] = json!(desk.path("a.csv"));
        let bed = json!({"dimension": 2, "balls": balls, "fraction": 0.3, "container": {"shape": "cube", "side": 40}});
        feed(&desk, "a.csv", table.replace('|', ",").as_bytes(), |_| Instance::from_json(&bed.to_string()).is_ok());
    }
}

#[test]
fn drawings_and_vessels() {
    let desk = Desk::new();
    let holds = |path: &Path, d: usize, mut container: serde_json::Value| {
        container["file"] = json!(path);
        plans(Instance::from_json(&json!({"dimension": d, "balls": equal(2), "container": container}).to_string()))
    };
    let mesh = |path: &Path| holds(path, 3, json!({"shape": "mesh"}));
    feed(&desk, "a.dxf", vessels::dxf(&vessels::SLOT).as_bytes(), |path| holds(path, 2, json!({"shape": "polygon"})));
    ["ascii", "binary_big_endian"].iter().for_each(|format| feed(&desk, "a.ply", &vessels::ply(format), mesh));
    feed(&desk, "a.3mf", &vessels::three_mf(vessels::model().as_bytes()), mesh);
    feed(&desk, "a.model", vessels::model().as_bytes(), |path| {
        mesh(&desk.write("a.3mf", vessels::three_mf(&std::fs::read(path).unwrap())))
    });
    let walls = [box_facets([0.0; 3], [8.0; 3]), box_facets([7.0; 3], [1.0; 3])].concat();
    feed(&desk, "a.stl", &binary_stl(&walls), |path| holds(path, 3, json!({"shape": "mesh", "hollow": true})));
}

#[test]
fn lists_of_particles() {
    let desk = Desk::new();
    for (name, text) in particles::OVERLAPPING.into_iter().chain([("centres.txt", particles::CENTRES)]) {
        feed(&desk, name, text.as_bytes(), |path| {
            Solution::open(path, None)
                .map(|(found, _)| phipack::verify(&found).is_valid() && found.export("json").is_ok())
                .is_ok()
        });
    }
}

#[test]
fn lattices() {
    let desk = Desk::new();
    for name in ["tests/formats/lattice-1.json", "tests/formats/periodic-1.json"] {
        feed(&desk, "a.json", &std::fs::read(project(name)).unwrap(), |path| {
            Lattice::load(path).map(|found| found.faults()).is_ok()
        });
    }
    for (name, text) in [
        ("a.fplll", "[[20 0 1]\n[10 17 0]\n[3 5 16]]\n"),
        ("a.gp", "[2, 1, 1/2; 1, 2, 1; 1/2, 1, 2]\n"),
        ("a.m", "{{1.5`20*^1, 0}, {1/2, Sqrt[3]/2}}\n"),
        ("a.txt", "B =\n  1.0e+02 *\n  Column 1\n  0.5\n  0.1\n  Column 2\n  0\n  0.7\n"),
    ] {
        feed(&desk, name, text.as_bytes(), |path| {
            let settings: LatticeSettings =
                serde_json::from_value(json!({"from": path, "starts": 1, "threads": 1})).unwrap();
            phipack::lattice(&settings, &mut ()).is_ok()
        });
    }
}

#[test]
fn codes() {
    let (desk, file) = (Desk::new(), std::fs::read(project("tests/formats/code-1.json")).unwrap());
    for (name, bytes) in [
        ("a.json", &file[..]),
        ("b.json", &std::fs::read(project("tests/formats/code-1-precise.json")).unwrap()),
        ("c.json", &std::fs::read(project("tests/formats/code-1-census.json")).unwrap()),
        ("a.txt", b"1,0,0\n0,0.6,0.8\n-1,0,0\n0,-1,0\n"),
        ("b.txt", b"1\n0\n0\n0\n0.6\n0.8\n-1\n0\n0\n"),
    ] {
        feed(&desk, name, bytes, |path| Code::load(path).map(|found| found.faults()).is_ok());
    }
}
