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
        ("label,radius,count\na,1,2\nAverage,1,2\n", "line 3: \"Average\" marks a row"),
        ("diameter,cuont\n4,10.0\n2,20.0\n", "unknown column \"cuont\""),
        ("diameter,count\n#DIV/0!,4\n2,3\n", "line 2: diameter: expected a number"),
        ("Sieve size [mm],Passing (%)\nn/a,4\n2,3\n", "line 2: sieve size: expected a number"),
        ("diameter,anteil\n4,0.25\n", "unknown column \"anteil\""),
        ("Diameter (um),Volume (%)\n10,25.5\n", "with --fraction"),
        ("Sieve No.,Retained (g)\n4,10\n11,30\n", "a sieve of ASTM E11"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ];
    for (table, cause) in cases {
        assert_says(&kinds_in(table).unwrap_err(), cause);
    }
}

/// Radii with their counts.
fn dealt(kind: Value) -> Vec<(f64, f64)> {
    dealt_from(json!([kind]), None)
}

fn dealt_from(balls: Value, total: Option<f64>) -> Vec<(f64, f64)> {
    let document =
        json!({"dimension": 3, "balls": balls, "fraction": total, "container": {"shape": "cube", "side": 100}});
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

#[test]
fn headers_in_words_comments_and_labels_give_the_right_counts() {
    let cases = [
        ("label,diameter,count\n# coarse,4.75,3\nfine,2.36,2\n", 2),
        ("label,diameter,count\n#4,4.75,3\n#8,2.36,2\n", 5),
        ("Diameter （mm）,Count (-)\nmm,-\n4,3\n", 3),
        ("diameter,count\n#4,3\n2,2\n", 2),
        ("Particle diameter (mm),Count\n4,3\n", 3),
        ("Particle size report\nDate,2024\nBall diameter;Number of balls\nmm;\n4,5;7\nTotal;7\n", 7),
        ("diameter (mm)  count\n# the coarse ones\n2.5 3\n1 2\n", 5),
        ("label,radius,count\nsmall,0.5,4\naverage,1,3\nlarge,2,1\n", 8),
    ];
    for (table, count) in cases {
        let kinds = kinds_in(table).unwrap_or_else(|error| panic!("{table}: {error}"));
        let found: u64 = kinds.as_array().unwrap().iter().map(|kind| kind["count"].as_u64().unwrap()).sum();
        assert_eq!(found, count, "{table}");
    }
}

/// The balls of a table in the cube of side 100, and their share of it.
fn shared_out(table: &str, total: Option<f64>) -> (Vec<(f64, f64)>, f64) {
    let desk = Desk::new();
    let balls = dealt_from(json!(desk.write("sizes.csv", table)), total);
    let volume: f64 = balls.iter().map(|ball| ball.1 * ball.0.powi(3) * 4.0 / 3.0 * std::f64::consts::PI).sum();
    (balls, volume / 1e6)
}

#[test]
fn percentages_and_histograms_keep_their_shares() {
    let (balls, share) = shared_out("diameter,fraction (%)\n4,20\n2,0.5\n", None);
    assert_close(share, 0.205, 1e-3);
    assert_close(share_below(&balls, 1.5, 3), 0.5 / 20.5, 1e-2);
    for (header, power) in [("Volume (%)", 3), ("wt%", 3), ("Mass [g]", 3), ("% by number", 0), ("count", 0)] {
        let (balls, share) = shared_out(&format!("Diameter (um),{header}\n1,25\n2,60\n4,15\n800,0\n"), Some(0.5));
        assert_close(share, 0.5, 1e-3);
        assert_close(share_below(&balls, 0.75, power), 0.25, 1e-3);
        assert_close(share_below(&balls, 1.5, power), 0.85, 1e-3);
    }
}

#[test]
fn a_sieve_curve_is_the_same_in_every_form() {
    let tables = [
        "Sieve size [mm],Passing [%]\n8,100\n4,90\n2,58\n1,6\n",
        "Size;Finer\n1;0,06\n2;0,58\n4;0,9\n8;1\n",
        "Sieve (mm),% retained\n8,0\n4,10\n2,32\n1,52\nPan,6\nTotal,100\n",
        "Sieve No.,Opening (mm),Mass retained (g)\n3,8,0\n5,4,50\n10,2,160\n18,1,260\nPan,,30\n",
        "Aperture,Cumulative retained\n8,0%\n4,10%\n2,42%\n1,94%\n<1,100%\n",
        "Sieve (mm),Retained (%)\n8,0\n4,10\n2,42\n1,94\n",
    ];
    for table in tables {
        let (balls, share) = shared_out(table, Some(0.55));
        assert_close(share, 0.55, 5e-3);
        for (radius, passing) in [(0.5 + 1e-9, 0.06), (1.0, 0.58), (2.0, 0.9)] {
            assert!((share_below(&balls, radius, 3) - passing).abs() < 3e-3, "{table} at {radius}");
        }
    }
    let desk = Desk::new();
    desk.write("sieve.csv", tables[0]);
    let plan = desk.run("solve --balls sieve.csv --fraction 0.55 --container cube:30 --periodic --plan", 0).out;
    assert_says(&plan, "6.0% passes the finest sieve");
    assert_says(&desk.run("solve --balls 5 --fraction 0.5 --container cube:30", 2).err, "can only name a table");
}

#[test]
fn the_normal_and_the_rosin_rammler_law_have_their_quantiles() {
    let normal = dealt(json!({"count": 50_000, "radius": {"distribution": "normal", "mean": 1, "sigma": 0.1}}));
    assert_close(share_below(&normal, 1.1, 0), 0.8413, 0.005);
    let ground = dealt(json!({"fraction": 0.3, "radius": {"distribution": "rosin-rammler", "size": 2, "exponent": 3}}));
    assert_close(share_below(&ground, 2.0, 3), 0.632, 0.01);
}
