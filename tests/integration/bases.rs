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

#[test]
fn decimal_commas_give_the_hexagonal_lattice() {
    let report = analysis("2,0\t0,0\n1,0\t1,7320508075688772\n", "--lattice");
    assert_says(&report, "lattice A2");
    assert_says(&report, "density 0.906899");
}

#[test]
fn a_gram_matrix_is_one_only_when_it_is_said_to_be() {
    // The dual of E7. As a basis it has the density and the kissing number of D7*, but not its second shell.
    let row = |i: usize| (0..7).map(|j| gram_of_e7_dual(i, j).to_string()).collect::<Vec<_>>().join(" ");
    let (desk, text) = (Desk::new(), (0..7).map(row).collect::<Vec<_>>().join("\n"));
    assert_says(&analysis(&text, "--lattice --gram"), "lattice E7*");
    desk.write("gram.txt", text);
    let ran = desk.run("analyze gram.txt --lattice", 0);
    assert_says(&ran.err, "is symmetric");
    assert!(!ran.out.contains('*'), "{}", ran.out);
}

fn gram_of_e7_dual(i: usize, j: usize) -> u8 {
    match (i.min(j), i.max(j)) {
        (6, 6) => 4,
        (5, 6) => 0,
        (_, 6) => 2,
        _ => 1 + 2 * u8::from(i == j),
    }
}

#[test]
fn printed_matrices_keep_their_exponents_and_all_their_digits() {
    let zeros = "0".repeat(19);
    for (text, norm) in [
        ("%3 = [4.00000000000000 E-2, 1.00000000000000 E-7; 1.00000000000000 E-7, 1]".into(), "0.04"),
        ("G =\n\n   1.0e+03 *\n\n    0.0090    0.0010\n    0.0010    2.0000\n".into(), "9"),
        ("{{2.5*^2, 1}, {1, 300}}".into(), "250"),
        // Rounded to f64 this one would be singular.
        (format!("[[7 70{zeros}]\n[70{zeros} 70{zeros}{zeros}7]]"), "7"),
    ] {
        assert_says(&analysis(&text, "--gram"), &format!("its norm {norm} "));
    }
}

/// The Leech lattice, from the Golay code. The rows span it, scaled by the root of 8.
fn leech() -> String {
    let golay = |shift: usize| (0b1100_0111_0101u32 << shift) | 1 << 23;
    let unit = |axis: usize, length: i32| (0..24).map(move |k| if k == axis { length } else { 0 });
    let word = |shift| (0..24).map(|k| 2 * (golay(shift) >> k & 1) as i32).collect::<Vec<_>>();
    // The basis is triangular: the glue begins at axis 0, the words at 1 to 11, and the rows of 4 and 8 at the rest.
    let glue = (0..24).map(|k| if k == 23 { -3 } else { 1 }).collect();
    let fours = (12..23).map(|axis| unit(axis, 4).zip(unit(23, 4)).map(|(a, b)| a + b).collect());
    let rows = [glue].into_iter().chain((1..12).map(word)).chain(fours).chain([unit(23, 8).collect()]);
    rows.map(|row: Vec<i32>| row.iter().map(|x| format!("{x} ")).collect::<String>() + "\n").collect()
}

#[test]
fn layers_over_the_leech_lattice_reach_the_laminated_density() {
    let desk = Desk::new();
    desk.write("leech.txt", leech());
    desk.run("lattice --from leech.txt --dimension 26 --starts 1 --seed 1 -o grown.json", 0);
    assert_close(desk.json("grown.json")["center_density"].as_f64().unwrap(), 1.0 / 3f64.sqrt(), 1e-9);
}
