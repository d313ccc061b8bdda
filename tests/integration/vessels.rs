//! Containers from drawings and meshes: DXF, PLY, 3MF, and the hollow of a vessel.

use std::io::Write;

use phipack::Instance;
use serde_json::{Value, json};

use crate::common::*;

/// A drawing of entities, each its kind and then its codes and values.
pub fn dxf(entities: &[&str]) -> String {
    let words = entities.iter().flat_map(|entity| ["0"].into_iter().chain(entity.split(' ')));
    format!("0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n", words.map(|word| format!("{word}\n")).collect::<String>())
}

/// A slot of 20 by 10 with round ends, drawn in no order, and a hole of radius 2.
pub const SLOT: [&str; 6] = [
    "LINE 8 CUT 10 0 20 0 11 20 21 0",
    "ARC 8 CUT 10 0 20 5 40 5 50 90 51 270",
    "LINE 8 CUT 10 0 20 10 11 20 21 10",
    "TEXT 8 CUT 10 3 20 3 40 1 1 plate",
    "ARC 8 CUT 10 20 20 5 40 5 50 270 51 90",
    "CIRCLE 8 CUT 10 10 20 5 40 2",
];

const QUADS: [[u8; 4]; 6] = [[0, 2, 3, 1], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5], [4, 5, 7, 6]];

fn corners() -> [[f32; 3]; 8] {
    std::array::from_fn(|bits| [0, 1, 2].map(|axis| (bits >> axis & 1) as f32 * 10.0))
}

/// A cube of side 10.
pub fn ply(format: &str) -> Vec<u8> {
    let mut bytes = format!(
        "ply\nformat {format} 1.0\ncomment a cube\nelement vertex 8\nproperty float x\nproperty float y\nproperty float z\n\
         property uchar red\nelement face 6\nproperty list uchar uchar vertex_indices\nend_header\n"
    )
    .into_bytes();
    for corner @ [x, y, z] in corners() {
        match format {
            "ascii" => bytes.extend(format!("{x} {y} {z} 9\n").bytes()),
            "binary_big_endian" => bytes.extend(corner.into_iter().flat_map(f32::to_be_bytes).chain([9])),
            _ => bytes.extend(corner.into_iter().flat_map(f32::to_le_bytes).chain([9])),
        }
    }
    for [a, b, c, d] in QUADS {
        bytes.extend(if format == "ascii" { format!("4 {a} {b} {c} {d}\n").into_bytes() } else { vec![4, a, b, c, d] });
    }
    bytes
}

/// The model of a 3MF file: that cube as a component, stretched to twice its height.
pub fn model() -> String {
    let vertices = corners().map(|[x, y, z]| format!("<vertex x=\"{x}\" y=\"{y}\" z=\"{z}\"/>")).concat();
    let triangle = |[a, b, c]: [u8; 3]| format!("<triangle v1=\"{a}\" v2=\"{b}\" v3=\"{c}\"/>");
    let triangles = QUADS.map(|[a, b, c, d]| triangle([a, b, c]) + &triangle([a, c, d])).concat();
    format!(
        "<?xml version=\"1.0\"?><model unit=\"millimeter\"><resources><object id=\"1\"><mesh><vertices>{vertices}</vertices>\
         <triangles>{triangles}</triangles></mesh></object><object id=\"2\"><components>\
         <component objectid=\"1\" transform=\"1 0 0 0 1 0 0 0 2 0 0 0\"/></components></object></resources>\
         <build><item objectid=\"2\" transform=\"1 0 0 0 1 0 0 0 1 50 0 0\"/></build></model>"
    )
}

pub fn three_mf(model: &[u8]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(model).unwrap();
    archive.finish().unwrap().into_inner()
}

/// The free volume of a container, by the density of one ball in it.
fn volume(desk: &Desk, container: &str) -> f64 {
    let found = desk.printed(&format!("solve --balls 1 --starts 1 --container {container} -o s.json"), 0);
    desk.run("verify s.json", 0);
    found["objective"].as_f64().unwrap() / found["density"].as_f64().unwrap()
}

#[test]
fn lines_arcs_circles_and_polylines_make_a_polygon_with_holes_on_the_safe_side() {
    let (desk, area) = (Desk::new(), 200.0 + 21.0 * std::f64::consts::PI);
    let polyline = "LWPOLYLINE 8 CUT 90 4 70 1 10 0 20 0 10 20 20 0 42 1 10 20 20 10 10 0 20 10 42 1";
    for text in [dxf(&SLOT), dxf(&SLOT).replace('\n', "\r\n"), dxf(&[SLOT[5], polyline])] {
        desk.write("a.dxf", text);
        let found = volume(&desk, "a.dxf");
        assert!((0.9999 * area..area).contains(&found), "{found}");
    }
    desk.write("a.dxf", dxf(&[polyline, "CIRCLE 8 OTHER 10 90 20 5 40 3"]));
    assert_says(&desk.run("solve --balls 1 --container a.dxf", 2).err, "name the layer");
    assert_close(volume(&desk, "a.dxf --layer other"), 9.0 * std::f64::consts::PI, 2e-4);
    let whole = dxf(&SLOT);
    for (text, cause) in [
        (&*dxf(&SLOT[..3]), "close no outline"),
        (&dxf(&[polyline, "ELLIPSE 8 CUT 10 5 20 5 11 1 21 0 40 0.5"]), "an ellipse"),
        (&whole[..whole.len() / 2], "cut short"),
    ] {
        desk.write("a.dxf", text);
        assert_says(&desk.run("solve --balls 1 --container a.dxf", 2).err, cause);
    }
}

#[test]
fn a_cutting_plan_is_a_container_again() {
    let desk = Desk::new();
    desk.run("solve --balls 3 --container rectangle:9,4 --starts 1 -o cut.dxf", 0);
    assert_close(volume(&desk, "cut.dxf"), 36.0, 1e-10);
}

#[test]
fn ply_and_3mf_are_meshes() {
    let desk = Desk::new();
    for format in ["ascii", "binary_little_endian", "binary_big_endian"] {
        desk.write("a.ply", ply(format));
        assert_close(volume(&desk, "a.ply"), 1000.0, 1e-12);
        desk.write("a.ply", &ply(format)[..ply(format).len() - 12]);
        assert_says(&desk.run("solve --balls 1 --container a.ply", 2).err, "cut short");
    }
    desk.write("a.3mf", three_mf(model().as_bytes()));
    assert_close(volume(&desk, "a.3mf"), 2000.0, 1e-12);
    assert!(desk.json("s.json")["centers"][0][0].as_f64().unwrap() > 50.0);
    desk.write("a.3mf", three_mf(model().replace("component objectid=\"1\"", "component objectid=\"2\"").as_bytes()));
    assert_says(&desk.run("solve --balls 1 --container a.3mf", 2).err, "objects within objects");
}

/// A floor and four sides, each 1 thick, around a hollow of 8 by 8. One side is lower.
fn tray(low_side: f64) -> String {
    let parts = [
        ([0.0, 0.0, 0.0], [10.0, 10.0, 1.0]),
        ([0.0, 0.0, 0.0], [1.0, 10.0, 9.0]),
        ([9.0, 0.0, 0.0], [10.0, 10.0, 9.0]),
        ([0.0, 0.0, 0.0], [10.0, 1.0, 9.0]),
        ([0.0, 9.0, 0.0], [10.0, 10.0, low_side]),
    ];
    parts.map(|(low, high)| box_stl(low, high)).concat()
}

#[test]
fn a_vessel_is_told_from_a_solid_and_its_hollow_takes_the_balls() {
    let desk = Desk::new();
    desk.write("tray.stl", tray(9.0));
    let line = "solve --balls 12 --radius 0.4 --goal settle --container tray.stl --starts 1 --seed 1 -o s.json";
    assert_says(&desk.run(line, 0).out, "--hollow");
    assert!(!desk.run(&format!("{line} --hollow"), 0).out.contains("--hollow"));
    std::fs::remove_file(desk.path("tray.stl")).unwrap();
    desk.run("verify s.json", 0);
    assert_close(desk.json("s.json")["objective"].as_f64().unwrap(), 1.4, 0.003);
    for (side, depth) in [(9.0, 8.0), (6.0, 5.0)] {
        desk.write("tray.stl", tray(side));
        assert_close(volume(&desk, "tray.stl --hollow"), 64.0 * depth, 0.01);
    }
    desk.write("cube.obj", CUBE_OBJ);
    assert!(!desk.run("solve --balls 1 --container cube.obj --plan", 0).out.contains("hollow"));
    assert_says(&desk.run("solve --balls 1 --container cube.obj --hollow", 2).err, "surrounds no space");
}

#[test]
fn a_mesh_in_map_coordinates_is_packed_as_at_the_origin() {
    let desk = Desk::new();
    let count = |[x, y]: [f64; 2]| {
        let mut open = box_facets([x + 8.0, y, 0.0], [x + 14.0, y + 6.0, 6.0]);
        open.truncate(10);
        let file = desk.write("a.stl", box_stl([x, y, 0.0], [x + 6.0, y + 6.0, 6.0]) + &ascii_stl(&open));
        let balls = json!([{"radius": 0.5, "fraction": 0.3}]);
        let bed = solved(
            &json!({"dimension": 3, "balls": balls, "container": {"shape": "mesh", "file": file}}),
            json!({"starts": 1}),
        );
        assert!(bed.centers().all(|center| (center[0] - x - 7.0).abs() >= 1.5));
        bed.radii().len()
    };
    assert_eq!(count([500_000.0, 5_400_000.0]), count([0.0; 2]));
}

#[test]
fn a_drawing_may_be_a_zone() {
    let desk = Desk::new();
    let zone = json!({"shape": "polygon", "file": desk.write("a.dxf", dxf(&SLOT[5..]))});
    let document =
        json!({"dimension": 2, "balls": equal(1), "container": {"shape": "cube", "side": 40}, "zones": [zone]});
    let stored: Value = serde_json::from_str(&Instance::from_json(&document.to_string()).unwrap().to_json()).unwrap();
    let corners: Vec<[f64; 2]> = serde_json::from_value(stored["zones"][0]["outline"].clone()).unwrap();
    let middles = corners.windows(2).map(|ends| [0, 1].map(|axis| ends[0][axis].midpoint(ends[1][axis])));
    assert!(corners.len() > 100 && middles.into_iter().all(|[x, y]| (x - 10.0).hypot(y - 5.0) > 2.0 - 1e-12));
}
