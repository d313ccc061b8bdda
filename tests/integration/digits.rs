//! `refine`: an optimum in many digits.

use num_bigint::BigInt;
use phipack::{Code, Solution};
use serde_json::json;

use crate::common::*;

/// Times ten to the power of `places`, rounded down.
fn whole(decimal: &str, places: usize) -> BigInt {
    let (units, decimals) = decimal.split_once('.').unwrap_or((decimal, ""));
    format!("{units}{decimals:0<places$.places$}").parse().unwrap()
}

/// `a` times the root of `n`, plus `b`, over `c`.
#[track_caller]
fn assert_is_surd(decimal: &str, places: usize, [a, n, b, c]: [i32; 4]) {
    let unit = BigInt::from(10).pow(places as u32);
    let miss: BigInt = ((&unit * &unit * n).sqrt() * a + unit * b) / c - whole(decimal, places);
    assert!(miss.bits() <= 3, "{decimal} misses by {miss}");
}

fn refined(dimension: usize, shape: &str, count: usize, digits: usize) -> Solution {
    let found = solved(&smallest(dimension, shape, equal(count)), json!({"starts": 20}));
    let refined = Solution::from_json(&found.refine(digits, &mut ()).unwrap().to_json()).unwrap();
    assert!(phipack::verify(&refined).is_valid());
    assert_eq!(refined.precise().unwrap().digits, digits);
    refined
}

#[test]
fn the_digits_are_those_of_the_closed_forms() {
    for (dimension, shape, count, digits, surd) in [
        (2, "ball", 3, 1000, [2, 3, 3, 3]),
        (2, "ball", 7, 40, [0, 0, 3, 1]),
        (2, "ball", 13, 100, [1, 5, 2, 1]),
        (2, "cube", 5, 60, [2, 2, 2, 1]),
        (2, "cube", 16, 40, [0, 0, 8, 1]),
        (3, "ball", 4, 200, [1, 6, 2, 2]),
        (3, "cube", 14, 40, [2, 2, 2, 1]),
        (4, "ball", 8, 50, [1, 2, 1, 1]),
    ] {
        assert_is_surd(&refined(dimension, shape, count, digits).precise().unwrap().objective, digits - 1, surd);
    }
}

#[test]
fn the_numbers_are_feasible_as_written() {
    let found = refined(2, "ball", 30, 50);
    let (precise, places) = (found.precise().unwrap(), 80);
    let centers = Vec::from_iter(precise.centers.iter().map(|x| [whole(&x[0], places), whole(&x[1], places)]));
    let (unit, radius) = (whole("1", places), whole(&precise.objective, places));
    for (ball, [x, y]) in centers.iter().enumerate() {
        assert!(x * x + y * y <= (&radius - &unit).pow(2));
        assert!(centers[..ball].iter().all(|[u, v]| (x - u).pow(2) + (y - v).pow(2) >= &unit * &unit * 4));
    }
}

#[test]
fn verify_sees_an_overlap_in_the_thirtieth_digit() {
    let desk = Desk::new();
    desk.write("a.json", std::fs::read(project("tests/formats/solution-1-precise.json")).unwrap());
    assert_says(&desk.run("verify a.json", 0).out, "30 digits are feasible as written");
    let mut file = desk.json("a.json");
    file["precise"]["radii"][0] = json!(format!("1.{:029}1", 0));
    desk.write("b.json", file.to_string());
    desk.run("verify b.json", 1);
}

#[test]
fn it_says_when_the_contacts_do_not_fix_the_packing() {
    let [rigid, rattling] = [5, 8].map(|count| refined(2, "ball", count, 30));
    assert!(rigid.precise().unwrap().is_fixed && rigid.notes().is_empty());
    assert_says(&notes(&rattling), "do not fix its rattlers, 1 in all");
    // Twelve balls roll around a thirteenth.
    assert_says(&notes(&refined(3, "ball", 13, 30)), "the contacts do not fix");
    let bed = solved(
        &json!({"dimension": 2, "balls": equal(5), "container": {"shape": "cube", "side": 9}}),
        json!({"starts": 1}),
    );
    assert_says(&bed.refine(30, &mut ()).unwrap_err().to_string(), "do not fix a packing of the goal fit");
    assert_says(&rigid.refine(1001, &mut ()).unwrap_err().to_string(), "expected 1 to 1000");
}

#[test]
fn the_tables_forms_have_all_digits_and_are_valid_as_they_stand() {
    let desk = Desk::new();
    desk.run("solve --balls 4 --container circle --starts 8 --seed 1 -o a.json", 0);
    desk.run("refine a.json --digits 40 -o a.pck -o a.txt", 0);
    assert_is_surd(desk.read("a.pck").lines().next().unwrap(), 40, [1, 2, -1, 1]);
    desk.run("verify a.pck --container circle:1", 0);
    desk.run("refine a.txt --container circle:1 --digits 60 -o b.json", 0);
    desk.run("verify b.json", 0);
}

#[test]
fn a_code_is_refined_too() {
    let stored = Code::load(project("tests/formats/code-1-precise.json")).unwrap();
    let finer = Code::from_json(&stored.refine(120, &mut ()).unwrap().to_json()).unwrap();
    for (code, places) in [(stored, 30), (finer, 120)] {
        assert!(code.faults().is_empty());
        assert_is_surd(code.precise_cosine().unwrap(), places, [1, 5, 0, 5]);
    }
}
