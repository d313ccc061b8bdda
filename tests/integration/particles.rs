//! The lists of balls that particle codes and tables of packings give, and their numbers as written.

use crate::common::*;

/// Each has two balls that overlap by 0.25.
pub const OVERLAPPING: [(&str, &str); 8] = [
    ("lethe.csv", "p_x; p_y; p_z; v_x; v_y; v_z; diameters;\n0; 0; 1; 0; 0; 0; 2;\n0; 0; 2.75; 0; 0; 0; 2;\n"),
    ("paraview.csv", "\"Points:0\",\"Points:1\",\"Points:2\",\"Diameter\"\n0,0,1,2\n0,0,2.75,2\n"),
    ("words.csv", "x,y,position z,radius\n0,0,1,1\n0,0,2.75,1\n"),
    ("zero.csv", "x0,x1,x2,radius\n1,0,0,1\n2.75,0,0,1\n"),
    (
        "mercury.data",
        "1 0 0 0 0 9 9 9\n1 1 1 0 0 0 1 0 0 0 0 0 0 0\n2 1 0 0 0 9 9 9\n1 1 1 0 0 0 1 0 0 0 0 0 0 0\n1 1 2.75 0 0 0 1 0 0 0 0 0 0 0\n",
    ),
    ("mfix.dat", "0 0 1 1 2500 0 0 0\n0 0 2.75 1 2500 0 0 0\n"),
    ("python.txt", "[[1, 0, 1], [2.75, 0, 1]]\n"),
    ("list.json", "[\n [0, 0, 1, 1],\n [0, 0, 2.75, 1]\n]\n"),
];
pub const CENTRES: &str = "  1  -0.2  -0.2\n  2   0.2  -0.2\n  3  -0.2   0.2\n  4   0.2   0.2\n";

fn said(name: &str, text: &str, flags: &str, code: i32) -> String {
    let desk = Desk::new();
    desk.write(name, text);
    let ran = desk.run(&format!("verify {name} {flags}"), code);
    ran.out + &ran.err
}

#[test]
fn every_form_keeps_all_its_axes() {
    for (name, text) in OVERLAPPING {
        assert_says(&said(name, text, "", 1), "too close by 2.50e-1");
        assert_says(&said(name, &text.replace("2.75", "3"), "", 0), "valid: 2 balls");
    }
    assert_says(&said("a.csv", "x,y,depth,radius\n0,0,0,1\n0,0,3,1\n", "", 1), "not read: \"depth\"");
    assert_says(&said("a.csv", "x (mm),y (mm),radius (m)\n0,0,0.001\n1,0,0.001\n", "", 2), "differ");
}

#[test]
fn numbers_count_as_the_decimals_that_were_written() {
    let nines = "9".repeat(400);
    let cases = [
        ("0.1,0,0.1\n0.3,0,0.1\n".into(), "", 0),
        ("0,0,1\n1.9999999999999999999999,0,1\n".into(), "", 1),
        (format!("0,0,1\n1.{nines},0,1\n"), "", 1),
        ("0,0,0.25\n3e-1,4E-1,.25\n".into(), "", 0),
        ("0.2,0,0.1\n-0.2,0,0.1\n".into(), "--container circle:0.3", 0),
        ("0.2000000000000000000001,0,0.1\n".into(), "--container circle:0.3", 1),
        ("0.1,0,0.1\n0.6,0,0.1\n".into(), "--container square:0.7 --periodic", 0),
        ("0.1,0,0.1\n0.6000000000000000000001,0,0.1\n".to_owned(), "--container square:0.7 --periodic", 1),
    ];
    for (rows, flags, code) in cases {
        said("a.csv", &format!("x,y,radius\n{rows}"), flags, code);
    }
    said("a.csv", "x;y;diameter\n0,1;0;0,2\n0,3;0;0,2\n", "", 0);
    said("a.xyz", "2\n\nX 0.1 0 0 0.1\nX 0.3 0 0 0.1\n", "", 0);
}

#[test]
fn a_cut_file_is_named_as_cut() {
    let head = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp pp\n0 9\n0 9\n0 9\nITEM: ATOMS x y z radius\n";
    let cases = [
        ("a.dump", format!("{head}2 2 2 1.25\n4 2 2 0."), 0),
        ("a.dump", format!("{head}2 2 2 1.25\n4 2"), 2),
        ("a.dump", format!("{head}2 2 2 1.25\n"), 2),
        ("a.csv", "x,y,radius\n0,0,0.125\n1,0,0.125\n2,0,0.125\n3,0,0.1".into(), 0),
        ("a.txt", "[[0, 0, 1], [3, 0, 1], [6".into(), 2),
    ];
    for (name, text, code) in cases {
        assert_says(&said(name, &text, "", code), "cut short");
    }
}

#[test]
fn balls_from_a_corner_get_the_flag_that_moves_the_container() {
    let rows = "1 1 0.9\n3 1 0.9\n";
    assert_says(&said("a.txt", rows, "--container rectangle:4,2", 1), "--center 2,1");
    said("a.txt", rows, "--container rectangle:4,2 --center 2,1", 0);
}

#[test]
fn centres_alone_get_the_largest_radius_that_fits() {
    assert_says(&said("a.txt", CENTRES, "--container square:1", 0), "fits: 0.2\n");
    assert_says(&said("a.txt", CENTRES, "--container square:0.7", 0), "fits: 0.15\n");
}

#[test]
fn a_code_may_have_one_coordinate_to_a_line() {
    let desk = Desk::new();
    desk.write("a.txt", "0.6 0.8 0 -0.6 -0.8 0 0 0 1 0 0 -1 0.8 -0.6 0 -0.8 0.6 0 ".replace(' ', "\n"));
    assert_says(&desk.run("verify a.txt", 0).out, "6 points");
    assert_close(desk.printed("code -d 3 -n 6 --from a.txt --starts 1", 0)["angle"].as_f64().unwrap(), 90.0, 1e-12);
}

#[test]
fn export_converts_what_verify_reads() {
    for (name, text) in OVERLAPPING {
        let desk = Desk::new();
        desk.write(name, text);
        assert_says(&desk.run(&format!("export {name} -o a.lmp -o a.svg"), 0).err, "warning");
        assert_says(&desk.run("verify a.lmp", 1).out, "too close by 2.50e-1");
        assert_says(&desk.run(&format!("export {name} -o a.json"), 2).err, "only a valid packing");
        desk.write(name, text.replace("2.75", "3"));
        desk.run(&format!("export {name} -o a.json -o a.csv -o a.xyz -o a.lmp"), 0);
        for written in ["a.json", "a.csv", "a.xyz", "a.lmp"] {
            assert_says(&desk.run(&format!("verify {written}"), 0).out, "valid: 2 balls");
        }
    }
}
