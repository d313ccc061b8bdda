use std::path::{Path, PathBuf};
use std::process::Command;

use phipack::{Instance, Settings, Solution, Status};
use serde_json::{Value, json};

pub fn instance(document: &Value) -> Instance {
    Instance::from_json(&document.to_string()).unwrap_or_else(|error| panic!("{document}: {error}"))
}

pub fn refusal(document: &Value) -> String {
    Instance::from_json(&document.to_string()).expect_err("the instance is refused").to_string()
}

/// On the CPU and with seed 1, unless the keys say otherwise.
pub fn settings(keys: Value) -> Settings {
    let mut all = json!({"seed": 1, "backend": "cpu"});
    all.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    serde_json::from_value(all).unwrap()
}

/// A packing that has passed `verify` after the way through its file.
pub fn solved(document: &Value, keys: Value) -> Solution {
    let solution = phipack::solve(&instance(document), &settings(keys.clone())).unwrap();
    assert_eq!(solution.status(), Status::Feasible, "{document} with {keys}");
    let report = phipack::verify(&Solution::from_json(&solution.to_json()).unwrap());
    assert!(report.is_valid(), "{document} with {keys}: {report}");
    solution
}

pub fn objective(document: &Value, keys: Value) -> f64 {
    solved(document, keys).objective().unwrap()
}

pub fn run_of(solution: &Solution) -> Value {
    serde_json::from_str(&solution.run_json()).unwrap()
}

pub fn smallest(dimension: usize, shape: &str, balls: Value) -> Value {
    let key = if shape == "ball" { "radius" } else { "side" };
    json!({"dimension": dimension, "balls": balls, "container": {"shape": shape, key: "free"}})
}

pub fn equal(count: usize) -> Value {
    json!([{"radius": 1, "count": count}])
}

/// Radii 1 to `count`.
pub fn graded(count: usize) -> Value {
    (1..=count).map(|radius| json!({"radius": radius})).collect()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

#[track_caller]
pub fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "{text:?} lacks {part:?}");
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// An empty folder in which the command runs.
pub struct Desk(tempfile::TempDir);

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_phipack"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).env("TMPDIR", self.0.path());
        command
    }

    /// Runs the command and checks its exit code.
    #[track_caller]
    pub fn run(&self, line: &str, code: i32) -> Ran {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let ran = Ran { code: output.status.code().unwrap(), out: text(&output.stdout), err: text(&output.stderr) };
        assert_eq!(ran.code, code, "{line}\n{}{}", ran.out, ran.err);
        ran
    }

    /// What the command prints with `--json`.
    #[track_caller]
    pub fn printed(&self, line: &str, code: i32) -> Value {
        let out = self.run(&format!("{line} --json"), code).out;
        serde_json::from_str(&out).unwrap_or_else(|_| panic!("{line}: {out}"))
    }
}

pub type Triangle = [[f64; 3]; 3];

/// Two facets per face, the top last. They are wound outward if `low` is below `high`.
pub fn box_facets(low: [f64; 3], high: [f64; 3]) -> Vec<Triangle> {
    let corner = |bits: usize| [0, 1, 2].map(|axis| if bits >> axis & 1 == 1 { high[axis] } else { low[axis] });
    let faces = [[0, 2, 3, 1], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5], [4, 5, 7, 6]];
    faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|facet| facet.map(corner)).collect()
}

pub fn ascii_stl(facets: &[Triangle]) -> String {
    let facet = |corners: &Triangle| {
        let vertices = corners.map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid box\n{}endsolid box\n", facets.iter().map(facet).collect::<String>())
}

pub fn binary_stl(facets: &[Triangle]) -> Vec<u8> {
    let mut bytes = [&[b' '; 80][..], &(facets.len() as u32).to_le_bytes()].concat();
    for corners in facets {
        bytes.extend([0; 12]);
        bytes.extend(corners.as_flattened().iter().flat_map(|x| (*x as f32).to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

pub fn box_stl(low: [f64; 3], high: [f64; 3]) -> String {
    ascii_stl(&box_facets(low, high))
}

/// A cube of side 10, with quadrilaterals and each way to name a corner.
pub const CUBE_OBJ: &str = "# cube\nmtllib a.mtl\no cube\nv 0 0 0\nv 10 0 0\nv 0 10 0\nv 10 10 0\nv 0 0 10\nv 10 0 10\n\
    v 0 10 10\nv 10 10 10\nvt 0 0\nvn 0 0 1\ns off\nf 1 3 4 2\nf 1/1 2/1 6/1 5/1\nf 3//1 7//1 8//1 4//1\n\
    f 1/1/1 5/1/1 7/1/1 3/1/1\nf 2 4 8 6\nf -4 -3 -1 -2\n";

pub fn notes(solution: &Solution) -> String {
    solution.notes().join("; ")
}
