//! Groups, isometries, the census of lattices, coverings and quantizers. The figures are those of Conway and Sloane's book,
//! and the counts of perfect forms are those of Barnes (1957) and Jaquet-Chiffelle (1993).

use std::f64::consts::PI;

use nalgebra::DMatrix;
use phipack::{AnalysisSettings, Lattice, Monitor, Progress};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::common::*;

type Matrix = DMatrix<i64>;

/// A row of nodes. The last hangs from `fork` in place of its neighbour.
fn diagram(d: usize, fork: usize) -> Matrix {
    let is_linked = |low: usize, high: usize| if high + 1 == d { low == fork } else { low + 1 == high };
    Matrix::from_fn(d, d, |i, j| if i == j { 2 } else { -i64::from(is_linked(i.min(j), i.max(j))) })
}

fn dual(gram: &Matrix) -> Matrix {
    let real = gram.map(|x| x as f64);
    (real.determinant() * real.try_inverse().unwrap()).map(|x| x.round() as i64)
}

/// D_n with its deep holes.
fn glued(d: usize) -> Matrix {
    let entry = |row: usize, axis: usize| match row {
        0 => 4 * i64::from(axis == 0),
        _ if row + 1 == d => 1,
        _ => 2 * (i64::from(axis == row) - i64::from(axis + 1 == row)),
    };
    let basis = Matrix::from_fn(d, d, entry);
    &basis * basis.transpose()
}

fn sum(a: &Matrix, b: &Matrix) -> Matrix {
    let mut both = a.clone().resize(a.nrows() + b.nrows(), a.nrows() + b.nrows(), 0);
    both.view_mut(a.shape(), b.shape()).copy_from(b);
    both
}

fn skewed(gram: &Matrix, seed: u64) -> Matrix {
    let (d, mut rng) = (gram.nrows(), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed));
    let mut change = Matrix::identity(d, d);
    for _ in 0..5 * d {
        let (row, step) = (rng.random_range(0..d), rng.random_range(1..d));
        let moved = change.row(row) + change.row((row + step) % d) * if rng.random() { 1 } else { -1 };
        change.set_row(row, &moved);
    }
    &change * gram * change.transpose()
}

fn text<T: ToString + nalgebra::Scalar>(matrix: &DMatrix<T>) -> String {
    matrix.row_iter().map(|row| Vec::from_iter(row.iter().map(T::to_string)).join(" ") + "\n").collect()
}

fn matrix(rows: &Value) -> DMatrix<f64> {
    let rows: Vec<Vec<f64>> = serde_json::from_value(rows.clone()).unwrap();
    DMatrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
}

fn analyzed(gram: &Matrix, flags: &str) -> Value {
    let desk = Desk::new();
    desk.write("gram.txt", text(&skewed(gram, 1)));
    desk.printed(&format!("analyze gram.txt --gram {flags}"), 0)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("expected a number, found {value}"))
}

#[test]
fn groups_have_their_orders_in_any_basis() {
    let e8 = diagram(8, 2);
    let cases = [
        (diagram(2, 0), "12"),
        (diagram(4, 1), "1152"),
        (dual(&diagram(5, 2)), "3840"),
        (dual(&diagram(7, 5)), "80640"),
        (dual(&diagram(6, 2)), "103680"),
        (e8.clone(), "696729600"),
        (glued(10), "1857945600"),
        (glued(16), "685597979049984000"),
        (sum(&e8, &e8), "970864271032320000"),
        (Matrix::identity(24, 24), "10409396852733332453861621760000"),
        // The layers are so far apart that all vectors up to their distance would be too many.
        (sum(&e8, &(diagram(2, 0) * 1_000_000)), "8360755200"),
        (Matrix::from_row_slice(3, 3, &[11, 2, 3, 2, 13, 5, 3, 5, 17]), "2"),
        // f64 takes this for a square.
        (Matrix::from_diagonal(&[1_000_000_000_000, 1_000_000_000_001].to_vec().into()), "4"),
    ];
    for (gram, order) in cases {
        assert_eq!(analyzed(&gram, "--only automorphisms")["automorphisms"], order, "{gram}");
    }
}

#[test]
fn a_basis_in_decimals_has_its_group_unless_its_digits_do_not_decide() {
    let desk = Desk::new();
    let of = |rows: &str| {
        desk.write("basis.txt", rows);
        desk.printed("analyze basis.txt --lattice --only automorphisms", 0)
    };
    assert_eq!(of("1 0\n0.5 0.8660254037844386")["automorphisms"], "12");
    assert_eq!(of("1 0 0\n1/2 sqrt(3)/2 0\n0 0 3.141592653589793")["automorphisms"], "24");
    let blurred = of("1 0\n0.5 0.866025");
    assert_eq!(blurred["automorphisms"], Value::Null);
    assert_says(blurred["out_of_reach"]["automorphisms"].as_str().unwrap(), "its digits do not decide");
}

#[test]
fn compare_tells_the_even_lattices_of_16_dimensions_apart_and_proves_each_in_another_basis() {
    let (desk, grams) = (Desk::new(), [sum(&diagram(8, 2), &diagram(8, 2)), glued(16)]);
    for (gram, name) in grams.iter().zip(["a", "b"]) {
        let (own, other) = (skewed(gram, 2), skewed(gram, 3) * 9);
        desk.write(&format!("{name}.txt"), text(&own));
        desk.write("other.txt", text(&other));
        let found = desk.printed(&format!("compare {name}.txt other.txt --gram"), 0);
        let change = matrix(&found["matrix"]).map(|x| x as i128);
        assert_eq!(&change * other.map(i128::from) * change.transpose(), own.map(i128::from) * 9);
        assert_close(number(&found["scale"]), 3.0, 1e-12);
    }
    assert_says(&desk.run("compare a.txt b.txt --gram", 1).out, "the same density, but no isometry");
    let open = desk.printed("compare a.txt a.txt --gram --time 1e-9", 1);
    assert_eq!((&open["same"], &open["reason"]), (&Value::Null, &json!("the time ran out; --time gives it more")));
}

#[test]
fn a_lattice_is_the_same_as_its_exports_and_its_supercells_but_not_as_another_stacking() {
    let desk = Desk::new();
    desk.run("lattice -d 5 --starts 20 --seed 1 -o a.json -o a.gp -o a.fplll", 0);
    ["a.gp", "a.fplll"].into_iter().for_each(|export| drop(desk.run(&format!("compare a.json {export}"), 0)));
    let (row, lift) = ([0.5, 0.75f64.sqrt(), 0.0], (2f64 / 3.0).sqrt());
    let stacking = |name: &str, layers: usize| {
        let center = |layer: usize| [0.5 * layer as f64, layer as f64 / 12f64.sqrt(), lift * layer as f64];
        let basis = [[1.0, 0.0, 0.0], row, [0.0, 0.0, lift * layers as f64]];
        desk.write(name, json!({"basis": basis, "centers": Vec::from_iter((0..layers).map(center))}).to_string());
    };
    stacking("hexagonal.json", 2);
    stacking("cubic.json", 3);
    let fcc = diagram(3, 1);
    desk.write("fcc.txt", text(&fcc));
    let found = desk.printed("compare fcc.txt cubic.json --gram", 0);
    let image = matrix(&found["matrix"]) * matrix(&desk.json("cubic.json")["basis"]);
    assert!((&image * image.transpose() * 2.0 - fcc.map(|x| x as f64)).amax() < 1e-9);
    desk.run("compare hexagonal.json hexagonal.json", 0);
    desk.run("compare hexagonal.json cubic.json", 1);
    desk.run("solve --balls 3 --container circle --starts 2 -o three.json", 0);
    assert_says(&desk.run("compare a.json three.json", 2).err, "a lattice and the other a solution");
}

#[test]
fn compare_serves_codes_and_packings() {
    let desk = Desk::new();
    for (seed, name) in [(1, "a"), (2, "b")] {
        desk.run(&format!("code -d 3 -n 12 --starts 4 --seed {seed} -o {name}-code.json -o {name}.txt"), 0);
        let balls = format!("--balls 5 --radius {seed} --container circle");
        desk.run(&format!("solve {balls} --starts 8 --seed {seed} -o {name}.json -o {name}.csv"), 0);
        desk.run(&format!("solve --balls 20 --container circle --starts 20 --seed {seed} -o {name}-20.json"), 0);
    }
    for (pair, key) in [(["a-code.json", "b-code.json"], "points"), (["a.json", "b.json"], "centers")] {
        let found = desk.printed(&format!("compare {} {}", pair[0], pair[1]), 0);
        let [own, others] = pair.map(|name| matrix(&desk.json(name)[key]));
        let images = own * matrix(&found["matrix"]) * number(&found["scale"]);
        assert!(images.row_iter().all(|image| others.row_iter().any(|other| (image - other).amax() < 1e-6)));
    }
    desk.run("compare a.txt b-code.json", 0);
    desk.run("compare a.csv b.json", 0);
    assert_says(&desk.run("compare a-20.json b-20.json", 0).out, "rattlers");
    assert_says(&desk.run("compare a.json b-20.json", 1).out, "one has 5 in 2 dimensions");
    let mut bent = desk.json("a.json");
    bent["centers"][0][0] = json!(number(&bent["centers"][0][0]) * 0.99);
    bent["centers"][0][1] = json!(number(&bent["centers"][0][1]) * 0.99);
    desk.write("bent.json", bent.to_string());
    desk.run("compare a.json bent.json", 1);
    desk.run("compare a.json bent.json --tolerance 0.05", 0);
}

#[test]
fn voronois_walk_meets_all_perfect_forms_and_lists_the_extreme_ones() {
    let desk = Desk::new();
    for (d, forms, optima) in [(2, 1, 1), (3, 1, 1), (4, 2, 2), (5, 3, 3), (6, 7, 6), (7, 33, 30)] {
        desk.run(&format!("lattice -d {d} --global voronoi --time 600 -o a.json"), 0);
        let file = desk.json("a.json");
        let counts = ["optima", "saddles"].map(|list| file[list].as_array().unwrap().len());
        assert_eq!(
            (counts, &file["perfect_forms"], &file["is_complete"]),
            ([optima, forms - optima], &json!(forms), &json!(true))
        );
        desk.run("verify a.json", 0);
    }
    let first = desk.printed("lattice -d 9 --global voronoi --starts 40 --seed 1", 0);
    assert_eq!((&first["is_complete"], &first["run"]["starts"]), (&json!(false), &json!(40)));
    assert_says(&desk.run("lattice -d 4 --balls 2 --global voronoi", 2).err, "2 balls per cell");
}

#[test]
fn a_multistart_lists_only_optima_that_the_walk_knows_and_verify_holds_each_to_its_basis() {
    let desk = Desk::new();
    desk.run("lattice -d 6 --starts 300 --seed 1 -o starts.json", 0);
    desk.run("lattice -d 6 --global voronoi -o walk.json", 0);
    desk.run("merge starts.json walk.json -o both.json", 0);
    let (starts, both) = (desk.json("starts.json"), desk.json("both.json"));
    assert!(starts["optima"].as_array().unwrap().len() >= 3 && both["optima"].as_array().unwrap().len() == 6);
    let hits =
        ["optima", "saddles"].iter().flat_map(|list| starts[list].as_array().unwrap()).map(|end| number(&end["hits"]));
    assert_eq!(hits.sum::<f64>(), 300.0);
    let stored = std::fs::read_to_string(project("tests/formats/lattice-1-census.json")).unwrap();
    let good: Value = serde_json::from_str(&Lattice::from_json(&stored).unwrap().to_json()).unwrap();
    assert_eq!(good, serde_json::from_str::<Value>(&stored).unwrap());
    let faults = |place: usize, end: &Value| {
        let mut file = good.clone();
        file["optima"][place] = end.clone();
        Lattice::from_json(&file.to_string()).unwrap().faults().join("; ")
    };
    let mut swapped = good["optima"][1].clone();
    swapped["basis"] = good["optima"][2]["basis"].clone();
    assert_eq!(faults(1, &good["optima"][1]), "");
    assert_says(&faults(1, &good["optima"][0]), "optima[1].basis: is isometric to an earlier one");
    assert_says(&faults(5, &good["saddles"][0]), "optima[5].basis: is not perfect and eutactic");
    assert_says(&faults(1, &swapped), "optima[1].basis: has the density");
}

fn ball_volume(d: usize) -> f64 {
    if d < 2 { (d + 1) as f64 } else { 2.0 * PI / d as f64 * ball_volume(d - 2) }
}

#[test]
fn covering_densities_are_exact() {
    let thinnest = |d: usize| {
        let n = d as f64;
        (
            dual(&diagram(d, d - 2)),
            ball_volume(d) * (n + 1.0).sqrt() * (n * (n + 2.0) / (12.0 * (n + 1.0))).powf(n / 2.0),
        )
    };
    let others = [
        (diagram(4, 1), ball_volume(4) / 2.0),
        (diagram(8, 2), ball_volume(8)),
        (diagram(7, 2), ball_volume(7) * 1.5f64.powf(3.5) / 2f64.sqrt()),
        (Matrix::identity(20, 20), ball_volume(20) * 5f64.powi(10)),
        // The circle through a triangle with the squared sides 5, 7 and 8.
        (Matrix::from_row_slice(2, 2, &[5, 2, 2, 7]), PI * 280.0 / 124.0 / 31f64.sqrt()),
    ];
    for (gram, density) in [2, 3, 5, 16].map(thinnest).into_iter().chain(others) {
        assert_close(number(&analyzed(&gram, "--only covering --time 600")["covering_density"]), density, 1e-9);
    }
}

#[test]
fn coxeters_lattices_cover_as_published() {
    // M. Dutour Sikirić's table of the thinnest coverings has six decimals, cut off.
    for (d, index, density) in [(17, 6, 12.357468), (19, 10, 21.229200), (21, 11, 27.773140)] {
        // In terms of the roots and times the index: all roots but the last, and a glue vector.
        let (roots, mut basis) = (diagram(d, d - 2), Matrix::identity(d, d) * index);
        basis.set_row(d - 1, &Matrix::from_fn(1, d, |_, root| (d - root) as i64).row(0));

        let found = analyzed(&(&basis * roots * basis.transpose()), "--only covering --time 600");
        assert!((0.0..1e-6).contains(&(number(&found["covering_density"]) - density)), "{found}");
    }
}

#[test]
fn quantizer_constants_lie_within_their_errors_on_both_backends() {
    let cases = [
        (diagram(2, 0), 5.0 / 36.0 / 3f64.sqrt()),
        (diagram(4, 1), 13.0 / 120.0 / 2f64.sqrt()),
        (diagram(8, 2), 929.0 / 12960.0),
        (Matrix::identity(17, 17), 1.0 / 12.0),
    ];
    for (index, (gram, value)) in cases.into_iter().enumerate() {
        let on = |backend: &str| analyzed(&gram, &format!("--only quantizer --samples 100000 --backend {backend}"));
        let found = &on("cpu")["quantizer"];
        let (estimate, error) = (number(&found["value"]), number(&found["error"]));
        assert!((estimate - value).abs() < 4.0 * error && error < 1e-3 * value, "{found}");
        if index == 2 {
            assert_close(number(&on("gpu")["quantizer"]["value"]), estimate, 1e-5);
        }
    }
}

#[test]
fn what_is_out_of_reach_is_null_with_its_reason() {
    struct AtTheCovering;
    impl Monitor for AtTheCovering {
        fn progress(&mut self, progress: &Progress) -> bool {
            progress.stage.as_ref().is_some_and(|stage| stage.starts_with("covering"))
        }
    }
    // Its Voronoi cell has billions of vertices, and no symmetry.
    let gram = Matrix::from_fn(13, 13, |i, j| if i == j { 90 + i as i64 } else { (i * j % 11) as i64 + 1 });
    let (desk, mut settings) = (Desk::new(), AnalysisSettings::default());
    (settings.gram, settings.time) = (true, Some(1e5));
    let found = Lattice::analyze(desk.write("a.txt", text(&gram)), &settings, &mut AtTheCovering).unwrap();
    let figures: Value = serde_json::from_str(&found.figures_json()).unwrap();
    assert_eq!((&figures["automorphisms"], &figures["covering_density"]), (&json!("2"), &Value::Null));
    assert_eq!(figures["out_of_reach"]["covering_density"], "the run was interrupted");
    assert_says(&desk.run("analyze a.txt --gram", 0).out, "covering density   unknown: the time ran out");
    let periodic = project("tests/formats/periodic-1.json");
    desk.write("b.json", std::fs::read(periodic).unwrap());
    assert_says(&desk.printed("analyze b.json", 0)["out_of_reach"].to_string(), "one ball per cell");
    assert_says(&desk.run("analyze a.txt --gram --samples 0", 2).err, "samples: expected 1 to");
}

#[test]
fn a_covering_that_is_out_of_reach_has_a_lower_bound() {
    // D13 has cells with 4,096 vertices, and holes of the norm 13/4. Those of the other summand have 80/3.
    let (desk, gram) = (Desk::new(), sum(&(diagram(2, 0) * 40), &diagram(13, 10)));
    desk.write("a.txt", text(&gram));
    let found = desk.printed("analyze a.txt --gram --only covering --time 6000", 0);
    let density = |norm: f64| ball_volume(15) * norm.powf(7.5) / (4800.0 * 4.0f64).sqrt();
    assert_eq!(found["covering_density"], Value::Null);
    assert!(
        (density(80.0 / 3.0 - 1e-6)..=density(80.0 / 3.0 + 13.0 / 4.0)).contains(&number(&found["covering_at_least"])),
        "{found}"
    );
    assert_says(&desk.run("analyze a.txt --gram --only covering --time 6000", 0).out, "but at least");
}

#[test]
fn a_loose_lattice_gets_its_layers_like_any_other() {
    let desk = Desk::new();
    desk.write("cubic.txt", text(&Matrix::identity(28, 28)));
    let file = desk.printed("lattice --from cubic.txt -d 29 --starts 1 --seed 1 -o a.json", 0);
    // A layer over the cube's centre lies half as high.
    assert!(number(&file["center_density"]) >= 2f64.powi(-28) * (1.0 - 1e-9), "{file}");
    desk.run("verify a.json", 0);
}

#[test]
fn arithmetic_builds_the_leech_lattice_and_the_densest_in_32_dimensions_with_its_sections() {
    let desk = Desk::new();
    let cases =
        [(24, 1.0), (21, 32f64.powf(-0.5)), (32, 1.5f64.powi(16) / 256.0), (30, 3f64.powf(13.5) / 2f64.powi(22))];
    for (d, center_density) in cases {
        let target = center_density * ball_volume(d) * (1.0 - 1e-9);
        let flags = format!("--global arithmetic --target {target} --starts 500 --seed 1 --threads 1");
        let file = desk.printed(&format!("lattice -d {d} {flags} -o {d}.json"), 0);
        // In 30 dimensions some sections are denser than the table's.
        let found = number(&file["center_density"]);
        assert_close(if d == 30 { found.min(center_density) } else { found }, center_density, 1e-9);
        desk.run(&format!("verify {d}.json"), 0);
    }
    let leech = desk.printed("analyze 24.json --only automorphisms,covering --time 6000", 0);
    // Six times the order of SL2(17). Without Bacher's invariant this takes minutes.
    assert_eq!(desk.printed("analyze 32.json --only automorphisms --time 6000", 0)["automorphisms"], "29376");
    let gram = matrix(&desk.json("32.json")["gram"]).map(|x| x as i64);
    desk.write("skewed.txt", text(&skewed(&gram, 1)));
    assert_eq!(desk.printed("compare 32.json skewed.txt --gram --time 6000", 0)["same"], true);
    assert_eq!(leech["automorphisms"], "8315553613086720000");
    // Conway, Parker and Sloane's covering radius is √2, where the volume is 1.
    assert_close(number(&leech["covering_density"]), ball_volume(24) * 4096.0, 1e-9);
}

#[test]
fn words_of_constant_weight_kiss_in_more_points_than_any_lattice() {
    let desk = Desk::new();
    let file = desk.printed("code -d 10 --angle 60 --target 500 --starts 1 --seed 1 -o a.json", 0);
    assert_eq!(desk.json("a.json")["points"].as_array().unwrap().len(), 500, "{file}");
    desk.run("verify a.json", 0);
}
