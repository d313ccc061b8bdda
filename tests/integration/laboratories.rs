//! Tables of sizes as instruments, sieve sheets and image analysis save them.

use phipack::Instance;
use serde_json::{Value, json};

use crate::common::*;

/// A table with `|` between its cells, what the user says of it, and the D50 of its balls.
pub fn tables() -> Vec<(&'static str, Value, f64)> {
    let none = || json!({});
    vec![
        // Laser diffraction.
        ("Size class|[µm]|p3 [%]|Q3 [%]\n1|2|0|0\n2|3.5|50|50\n3.5|8|50|100\n8|16|0|100\n", none(), 3.5),
        ("Q3 [%]|[µm]|Size class\n0|2|1\n50|3.5|2\n100|8|3.5\n", none(), 3.5),
        ("Q3 [%]|Size class|[µm]\n0|1|2\n50|2|3.5\n100|3.5|8\n", none(), 3.5),
        ("From (µm)|To (µm)|Volume (%)\n1.5|2.5|20\n2.5|4|30\n4|6.5|50\n", none(), 4.0),
        ("Size range (µm)|Volume (%)\n1.5-2.5|20\n2.5-4|30\n4-6.5|50\n", none(), 4.0),
        ("Sample|d (0.5)|Result between sizes (µm)||||\n||1|2|3.5|8|16\nsand|3.5|0|50|50|0\n", none(), 3.5),
        ("Size (µm)|1.5|2.5|4|6.5\nPassing (%)|0|20|50|100\n", none(), 4.0),
        (
            "Channel|Diameter|Diameter|Diff.\n|(Lower)|(Center)|Volume\n|µm|µm|%\n1|1|1.5|20\n2|2|2.5|45\n3|4|5.5|35\n|8||\n",
            none(),
            2.5,
        ),
        // Sieves.
        ("Sieve size (mm)|Retained (g)\n8|0\n4.5|100\n2.5|60\nPan|40\n", none(), 4.5),
        ("Sieve size (mm)|Retained (g)\n8|0\n4.5|20\n2.5|60\nPan|100\n", none(), 2.5),
        ("Opening (mm)|Sieve + sample (g)|Retained (g)\n8|510|0\n4.5|580|100\n2.5|520|60\nPan|400|40\n", none(), 4.5),
        ("Opening (mm)|Tare (g)|Gross (g)\n8|510|510\n4.5|480|580\n2.5|460|520\nPan|360|400\n", none(), 4.5),
        ("Sieve size|Passing (%)\n9.5|100\n#4|50\n#8|20\n#16|0\n", none(), 4.75),
        ("Sieve No.|Passing (%)\n4|100\n8|50\n16|0\n", none(), 2.36),
        (
            "size_mm|North|South\n8|0|0\n4.5|10|50\n2.5|40|30\n<2.5|50|20\n",
            json!({"sample": "South", "meaning": "retained"}),
            4.5,
        ),
        (
            "Size (mm)|North passing (%)|South passing (%)\n8|100|100\n4.5|90|50\n2.5|50|0\n1.5|0|0\n",
            json!({"sample": "north"}),
            2.5,
        ),
        (
            "Sample|Size (mm)|Passing (%)\nN|8|100\nN|2.5|50\nN|1.5|0\nS|8|100\nS|4.5|50\nS|2|0\n",
            json!({"sample": "S"}),
            4.5,
        ),
        (
            "Weite|Durchgang\n8|100\n4.5|50\n2|0\n",
            json!({"size_column": "Weite", "column": "Durchgang", "meaning": "passing"}),
            4.5,
        ),
        // Image analysis.
        ("Particle number|Diameter (mm)\n1|2.5\n2|2.5\n3|2.5\n4|1.5\n5|1.5\n", none(), 2.5),
        ("Label|Area|Feret\na|12.566370614|4.4\nb|12.566370614|4.3\nc|3.141592654|2.2\n", none(), 4.0),
    ]
}

/// The balls of a table at half of a cube of side 100, and the notes on it.
fn read(table: &[u8], choice: &Value) -> Result<(Value, String), String> {
    let (desk, mut balls) = (Desk::new(), choice.clone());
    balls["file"] = json!(desk.write("sizes.csv", table));
    let document =
        json!({"dimension": 3, "balls": balls, "fraction": 0.5, "container": {"shape": "cube", "side": 100}});
    let instance = Instance::from_json(&document.to_string()).map_err(|error| error.to_string())?;
    let plan = phipack::plan(&instance, &settings(json!({}))).unwrap();
    Ok((serde_json::from_str::<Value>(&instance.to_json()).unwrap()["balls"].take(), plan))
}

fn median_diameter(balls: &Value) -> f64 {
    let sized = |kind: &Value| (kind["radius"].as_f64().unwrap(), kind["count"].as_f64().unwrap_or(1.0));
    let mut kinds: Vec<(f64, f64)> = balls.as_array().unwrap().iter().map(sized).collect();
    kinds.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = kinds.iter().map(|(radius, count)| count * radius.powi(3)).sum::<f64>() / 2.0;
    let passes = |(radius, count): &&(f64, f64)| {
        left -= count * radius.powi(3);
        left <= 0.0
    };
    2.0 * kinds.iter().find(passes).unwrap().0
}

#[test]
fn each_kind_of_table_gives_its_median_and_says_how_it_was_read() {
    for (table, choice, median) in tables() {
        let (balls, notes) =
            read(table.replace('|', ",").as_bytes(), &choice).unwrap_or_else(|why| panic!("{table}{why}"));
        assert!((median_diameter(&balls) / median - 1.0).abs() < 0.01, "{table}{notes}");
        let printed: f64 = notes.split("D50 ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        assert_close(printed, median, 0.01);
        assert_says(&notes, "sizes.csv: read ");
    }
}

#[test]
fn each_kind_of_table_reads_the_same_however_it_was_saved() {
    for (table, choice, _) in tables() {
        let commas = table.replace('|', ",");
        let clean = read(commas.as_bytes(), &choice).unwrap().0;
        let sizes = |balls: &Value| {
            Vec::from_iter(balls.as_array().unwrap().iter().map(|kind| (kind["radius"].clone(), kind["count"].clone())))
        };
        let quoted = |line: &str| format!("\"{}\"\n", line.replace('|', "\",\""));
        let blank = ",".repeat(table.lines().next().unwrap().matches('|').count());
        let texts = [
            table.replace('|', "\t"),
            table.replace('|', ";"),
            table
                .replace('|', ";")
                .replace(".5", ",5")
                .replace("12.", "12,")
                .replace("3.1", "3,1")
                .replace("4.", "4,")
                .replace("2.", "2,"),
            table.replace('|', " ; "),
            table.lines().map(quoted).collect(),
            commas.to_ascii_uppercase().replace("µM", "UM"),
            commas.to_lowercase().replace("q3", "Q3"),
            format!("\u{feff}{}", commas.replace('\n', "\r\n")),
            commas.trim_end().to_owned(),
            format!("Particle size analysis\nOperator: AB\n\n{commas}"),
            format!("Batch 7{blank}\n{blank}\n{commas}{blank}\n{blank}\n"),
            commas.replace('\n', "\n\n"),
        ];
        let utf16 = format!("\u{feff}{}", texts[0]).encode_utf16().flat_map(u16::to_le_bytes).collect();
        let legacy = commas.chars().map(|character| character as u8).collect();
        for saved in texts.map(String::into_bytes).into_iter().chain([utf16, legacy]) {
            let (text, found) = (String::from_utf8_lossy(&saved), read(&saved, &choice));
            assert!(
                found.as_ref().is_ok_and(|found| sizes(&found.0) == sizes(&clean)),
                "{text}{:?}",
                found.map(|it| it.1)
            );
        }
    }
}

#[test]
fn a_table_that_leaves_a_doubt_says_how_to_settle_it() {
    let samples = "size_mm,North,South\n8,0,0\n4,10,50\n2,40,30\n<2,50,20\n";
    let cases = [
        (samples, json!({}), "\"North\", \"South\" may be samples; name one with --sample"),
        (samples, json!({"sample": "North"}), "give --meaning"),
        (samples, json!({"sample": "East", "meaning": "retained"}), "none is called \"East\""),
        (samples, json!({"column": "7"}), "no column is called"),
        ("Opening (mm),Sieve + sample (g)\n4,500\n2,520\nPan,340\n", json!({}), "includes the sieves"),
        ("Opening (mm),Tare (g),Gross (g)\n4,500,490\n2,500,520\n", json!({}), "at least the tare"),
        ("Sieve No.,Passing (%)\n4,100\n9,50\n", json!({}), "a sieve of ASTM E11"),
        ("Number,Diameter\n1,1\n2,2\n3,1.5\n4,1.2\n", json!({}), "may count the balls or number the rows"),
        ("Size (mm),Passing (%)\n4,10\n2,50\n1,100\n", json!({}), "less passes"),
    ];
    for (table, choice, cause) in cases {
        assert_says(&read(table.as_bytes(), &choice).map(|found| found.1).unwrap_err(), cause);
    }
}

#[test]
fn the_command_takes_the_sample_and_its_meaning() {
    let desk = Desk::new();
    desk.write("a.csv", "size_mm,North,South\n8,0,0\n4,10,50\n2,40,30\n<2,50,20\n");
    let line = "solve --balls a.csv --fraction 0.3 --container cube:60 --plan --meaning retained";
    for choice in ["--sample South", "--column 3", "--column south --size-column size_mm"] {
        assert_says(&desk.run(&format!("{line} {choice}"), 0).out, "D50 4");
    }
    assert_says(&desk.run("solve --balls 5 --container cube --sample South", 2).err, "are for a table");
}
