//! Sizes from tables and distributions.

use phipack::Instance;
use serde_json::{Value, json};

use crate::common::*;

fn kinds_in(table: impl AsRef<[u8]>) -> Result<Value, String> {
    let desk = Desk::new();
    desk.write("sizes.csv", table);
    let instance = Instance::load(desk.write("a.json", smallest(2, "ball", json!("sizes.csv")).to_string()));
    instance
        .map(|instance| serde_json::from_str::<Value>(&instance.to_json()).unwrap()["balls"].clone())
        .map_err(|error| error.to_string())
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let clean = "label,diameter,count\ngroß,2.5,3\nfein,0.5,10\n";
    let utf16 = |mark: &str| {
        format!("{mark}{}", clean.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()
    };
    let texts = [
        clean.to_owned(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace('\n', "\r"),
        clean.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", clean.replace(',', ";")),
        clean.replace(',', "   "),
        "Diameter of the pellets, batch 7,,\n,,\n Label , DIAMETER (mm) ,Count,\n\ngroß,2.5,3,\n,,\n# sieved\nfein,0.5,10.0".into(),
        "\"Name\",\"R_mm\",\"Qty\",\"Supplier\"\n\"groß\",\"1,25\",\"3\",\"x\"\n\"fein\",\"0,25\",\"10\",\"y\"\n".into(),
    ];
    let legacy = clean.chars().map(|character| character as u8).collect();
    for table in texts.map(String::into_bytes).into_iter().chain([utf16("\u{feff}"), utf16(""), legacy]) {
        let expected =
            json!([{"radius": 1.25, "count": 3, "label": "groß"}, {"radius": 0.25, "count": 10, "label": "fein"}]);
        assert_eq!(kinds_in(&table), Ok(expected), "{}", String::from_utf8_lossy(&table));
    }
    assert_eq!(kinds_in("radius\n1,5\n2\n"), Ok(json!([{"radius": 1.5}, {"radius": 2.0}])));
}

#[test]
fn a_doubtful_table_gets_a_message_with_the_cause() {
    let cases = [
        ("", "sizes.csv: the file is empty"),
        ("radius\n", "no rows"),
        ("1,2\n3,4\n", "expected a header"),
        ("raduis,count\n1,2\n", "did you mean \"radius\""),
        ("radius,cuont\n1,2\n", "did you mean \"count\""),
        ("radius,diameter\n1,2\n", "not both"),
        ("radius,r\n1,2\n", "two columns"),
        ("radius,count\n1,2\n\n1,5,2\n", "line 4: expected 2 cells, found 3"),
        ("title\nradius,count\nabc,2", "line 3: radius: expected a number, found \"abc\""),
        ("radius\n1,500\n", "ambiguous"),
        ("radius;count\n1;1.000\n", "ambiguous"),
        ("radius;count\n1,5;1\n2.5;1\n", "both points and commas"),
        ("radius,count\n-1,2\n", "above 0"),
        ("radius,count\nnan,2\n", "expected a number"),
        ("radius,count\n1,2.5\n", "whole number"),
        ("radius,count\n1,\n", "found nothing"),
        ("label,radius,count\na,1,2\nTotal,1,2\n", "line 3: \"Total\" marks a row"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ];
    for (table, cause) in cases {
        assert_says(&kinds_in(table).unwrap_err(), cause);
    }
}

/// Radii with their counts.
fn dealt(kind: Value) -> Vec<(f64, f64)> {
    let document = json!({"dimension": 3, "balls": [kind], "container": {"shape": "cube", "side": 100}});
    let balls = serde_json::from_str::<Value>(&instance(&document).to_json()).unwrap()["balls"].clone();
    balls
        .as_array()
        .unwrap()
        .iter()
        .map(|kind| (kind["radius"].as_f64().unwrap(), kind["count"].as_f64().unwrap()))
        .collect()
}

/// The share of the balls' count (power 0) or volume (power 3) below a radius.
fn share_below(balls: &[(f64, f64)], radius: f64, power: i32) -> f64 {
    let sum =
        |most: f64| balls.iter().filter(|ball| ball.0 < most).map(|ball| ball.1 * ball.0.powi(power)).sum::<f64>();
    sum(radius) / sum(f64::INFINITY)
}

#[test]
fn distributions_follow_their_laws_by_number_and_by_volume() {
    let two = dealt(json!({"count": 2, "radius": {"distribution": "uniform", "min": 1, "max": 2}}));
    assert!((two[0].0 - 1.25).abs() < 1e-9 && (two[1].0 - 1.75).abs() < 1e-9, "{two:?}");
    for (by, power) in [("number", 0), ("volume", 3)] {
        let balls = dealt(
            json!({"count": 50_000, "diameter": {"distribution": "lognormal", "median": 2, "sigma": 0.2, "by": by}}),
        );
        assert_eq!(balls.iter().map(|ball| ball.1).sum::<f64>(), 50_000.0);
        assert_close(share_below(&balls, 1.0, power), 0.5, 0.01);
        assert_close(share_below(&balls, 0.2f64.exp(), power), 0.8413, 0.01);
    }
    let sieved = dealt(
        json!({"fraction": 0.5, "diameter": {"distribution": "sieve", "sizes": [1, 2, 4], "passing": [0, 30, 100]}}),
    );
    assert_close(share_below(&sieved, 1.0, 3), 0.3, 0.01);
    let volume: f64 = sieved.iter().map(|ball| ball.1 * ball.0.powi(3) * 4.0 / 3.0 * std::f64::consts::PI).sum();
    assert_close(volume, 0.5e6, 1e-3);
}
