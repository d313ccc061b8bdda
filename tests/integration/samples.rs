//! `--samples`.

use crate::common::*;

const BED: &str = "solve --balls 150 --container cylinder:5,free --goal settle --friction 0.3 --backend cpu";

#[test]
fn samples_are_the_runs_of_their_seeds_and_the_table_has_their_statistics() {
    let desk = Desk::new();
    let table = desk.printed(&format!("{BED} --samples 3 --seed 7 -o bed-{{}}.json"), 0);
    let porosities =
        [1, 2, 3].map(|number| 1.0 - desk.json(&format!("bed-{number}.json"))["bed"]["density"].as_f64().unwrap());
    let mean = porosities.iter().sum::<f64>() / 3.0;
    let spread = (porosities.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / 2.0).sqrt();
    assert!(spread > 0.0);
    assert_close(table["mean"]["porosity"].as_f64().unwrap(), mean, 1e-12);
    assert_close(table["spread"]["porosity"].as_f64().unwrap(), spread, 1e-9);

    desk.run(&format!("{BED} --seed 8 -o alone.json"), 0);
    assert_eq!(desk.json("alone.json")["centers"], desk.json("bed-2.json")["centers"]);
    let out = desk.run(&format!("{BED} --samples 3 --seed 7 --shard 2/2 -o part-{{}}.json"), 0).out;
    assert_eq!(desk.json("part-2.json")["centers"], desk.json("bed-2.json")["centers"]);
    assert!(!desk.path("part-1.json").exists() && out.starts_with("sample") && out.contains("\nspread"), "{out}");
}

#[test]
fn samples_need_a_count_and_names_of_their_own_and_tell_of_failures() {
    let desk = Desk::new();
    assert_says(&desk.run(&format!("{BED} --samples 2 -o bed.json"), 2).err, "put {} where");
    assert_says(&desk.run(&format!("{BED} --samples 0"), 2).err, "samples: expected 1 to");
    assert_says(&desk.run("solve --balls 90 --container cube:4 --samples 2", 1).out, "all samples: infeasible");
}
