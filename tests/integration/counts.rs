//! `sweep` over a range of counts, and starts from another count.

use std::process::Stdio;

use crate::common::*;

const SWEEP: &str = "sweep --container circle --counts 3..5 --seed 1 --backend cpu -o all";
/// Of the smallest circle around 3, 4 and 5 unit circles.
const RADII: [f64; 3] = [2.154700538379, 2.414213562373, 2.701301616704];

/// Optima that no clock has a say in.
fn swept() -> Desk {
    let desk = Desk::new();
    for count in 3..=5 {
        desk.run(&format!("solve --balls {count} --container circle --starts 10 --seed 1 -o {count}.json"), 0);
    }
    desk.run(&format!("{SWEEP} --time 0 --from 3.json --from 4.json --from 5.json"), 0);
    desk
}

fn verdicts(desk: &Desk, table: impl AsRef<[u8]>) -> String {
    desk.write("best.csv", table);
    let printed = desk.printed(&format!("{SWEEP} --time 0 --against best.csv"), 0);
    Vec::from_iter(printed["entries"].as_array().unwrap().iter().map(|it| it["verdict"].as_str().unwrap_or("-")))
        .join(" ")
}

#[test]
fn each_entry_is_marked_against_a_table_in_any_of_its_usual_forms() {
    let (desk, [a, b, c]) = (swept(), [RADII[0] * 1.001, RADII[1], RADII[2] * 0.999]);
    for table in [
        format!("n,best\n3,{a}\n4,{b}\n5,{c}\n"),
        format!("\u{feff}N;Ratio\r\n5;{c}\r\n4;{b}\r\n3;{a}\r\n").replace('.', ","),
        format!("3 {}\n4 {}\n5 {}\n6 0.3333\n", 1.0 / a, 1.0 / b, 1.0 / c),
        format!("count\tdensity\n3\t{}\n4\t{}\n5\t{}\n", 3.0 / a / a, 4.0 / b / b, 5.0 / c / c),
    ] {
        assert_eq!(verdicts(&desk, &table), "better equal short", "{table}");
    }
    assert_eq!(verdicts(&desk, "n,best\n3,2.155\n5,2.701\n"), "equal - equal");
    assert_eq!(verdicts(&desk, "n,best\n3,70\n4,80\n5,90\n"), "- - -");
    desk.write("best.csv", "n,best\n3,2.2\n3,2.3\n");
    assert_says(&desk.run(&format!("{SWEEP} --time 0 --against best.csv"), 2).err, "the count 3 comes twice");
}

#[test]
fn a_sweep_goes_on_from_its_folder_and_takes_no_other_problems() {
    let desk = swept();
    desk.run(&format!("{} --time 0.5", SWEEP.replace("3..5", "3..6")), 0);
    assert_eq!(desk.read("all/table.csv").lines().count(), 5);
    assert_says(&desk.read("all/density.svg"), "<svg");
    for (count, radius) in (3..).zip(RADII) {
        desk.run(&format!("verify all/{count}.json"), 0);
        assert_close(desk.json(&format!("all/{count}.json"))["objective"].as_f64().unwrap(), radius, 1e-11);
    }
    assert_says(&desk.run(&SWEEP.replace("circle", "square"), 2).err, "another instance");
    assert_says(&desk.run(&SWEEP.replace("3..5", "5..3"), 2).err, "counts");
}

#[test]
fn a_sweep_that_is_killed_loses_nothing() {
    let (desk, line) = (Desk::new(), "sweep --container circle --counts 40..43 --backend cpu -o all --time");
    let mut child =
        desk.command(&format!("{line} 100000")).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let names = Vec::from_iter((40..=43).map(|count| format!("all/{count}.json")));
    while !names.iter().all(|name| desk.path(name).exists()) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let objectives = || Vec::from_iter(names.iter().map(|name| desk.json(name)["objective"].as_f64().unwrap()));
    let seen = objectives();
    child.kill().and_then(|()| child.wait()).unwrap();
    desk.run(&format!("{line} 0"), 0);
    assert_eq!(desk.read("all/table.csv").lines().count(), 5);
    assert!(objectives().iter().zip(seen).all(|(kept, seen)| *kept <= seen));
}

#[test]
fn a_start_may_have_another_count() {
    let desk = Desk::new();
    desk.run("solve --balls 61 --container circle --symmetry C6 --starts 8 --seed 1 -o 61.json", 0);
    let from = |count: usize| {
        let line =
            format!("solve --balls {count} --container circle --from 61.json --starts 1 --global multistart --seed 1");
        desk.run(&format!("{line} -o a.json"), 0);
        let found = desk.json("a.json");
        assert_eq!(found["radii"].as_array().unwrap().len(), count);
        found["objective"].as_f64().unwrap() / desk.json("61.json")["objective"].as_f64().unwrap()
    };
    assert!(from(60) < 1.0 + 1e-9 && (1.0..1.04).contains(&from(62)));
}
