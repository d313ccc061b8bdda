//! Lattices that users bring, as bases and as Gram matrices.

use crate::common::*;

/// The report, with single spaces.
fn analysis(text: &str, flags: &str) -> String {
    let desk = Desk::new();
    desk.write("lattice.txt", text);
    desk.run(&format!("analyze lattice.txt {flags}"), 0).out.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The Barnes-Wall lattice in 32 dimensions: the rows of a Kronecker power, each scaled by its weight.
fn barnes_wall() -> String {
    let row = |i: u32| {
        let scale = 1 << ((5 - i.count_ones()) / 2);
        (0..32).map(|j| (scale * u32::from(i & j == j)).to_string()).collect::<Vec<_>>().join(" ") + "\n"
    };
    (0..32).map(row).collect()
}

#[test]
fn the_barnes_wall_lattice_has_146880_shortest_vectors() {
    let report = analysis(&barnes_wall(), "--lattice");
    assert_says(&report, "kissing number 146880");
    assert_says(&report, "its norm 16");
}

#[test]
fn the_densest_laminated_lattice_in_13_dimensions_has_its_name() {
    let gram = "4 -2 -2 -2 -2 -2 2 -2 2 -1 -1 -1 1; -2 4 2 2 2 2 -2 2 -2 -1 1 1 -1; -2 2 4 0 2 2 0 2 -1 0 2 2 0; \
        -2 2 0 4 2 0 -2 0 -1 1 -1 -1 -2; -2 2 2 2 4 2 -2 0 -1 0 0 0 0; -2 2 2 0 2 4 -2 2 -1 -1 1 1 1; \
        2 -2 0 -2 -2 -2 4 0 1 0 0 0 0; -2 2 2 0 0 2 0 4 -1 -1 1 1 0; 2 -2 -1 -1 -1 -1 1 -1 4 -1 0 -2 0; \
        -1 -1 0 1 0 -1 0 -1 -1 4 0 0 -1; -1 1 2 -1 0 1 0 1 0 0 4 2 -1; -1 1 2 -1 0 1 0 1 -2 0 2 4 0; \
        1 -1 0 -2 0 1 0 0 0 -1 -1 0 4";
    assert_says(&analysis(gram, "--gram"), "Lambda13 max");
}

#[test]
fn a_spreadsheets_error_is_no_comment() {
    let desk = Desk::new();
    desk.write("code.csv", "#DIV/0!,0\n0,1\n-1,0\n0,-1\n");
    desk.run("analyze code.csv --code", 2);
}
