//! The search on simulated devices of any width.

use serde_json::{Value, json};

use crate::common::*;

/// Runs a command on the CPU as it is, or on a simulated device. Returns what it prints and the file that it writes.
fn run_on(desk: &Desk, slots: Option<usize>, line: &str) -> (String, Value) {
    let mut command = desk.command(&format!("{line} -o out.json"));
    let output =
        command.env("PHIPACK_SIMULATE", slots.map_or(String::new(), |slots| slots.to_string())).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    (String::from_utf8(output.stdout).unwrap(), desk.json("out.json"))
}

fn in_circle(goal: &str, balls: Value, radius: f64) -> Value {
    json!({"dimension": 2, "goal": goal, "balls": balls, "container": {"shape": "circle", "radius": radius}})
}

#[test]
fn a_seed_replays_at_widths_1_16_and_2048() {
    let unlimited = json!([{"radius": 1, "count": "unlimited"}]);
    let periodic =
        json!({"dimension": 2, "balls": equal(7), "container": {"shape": "square", "side": "free", "periodic": true}});
    let cases = [
        (smallest(2, "ball", graded(7)), "--starts 3"),
        (smallest(2, "ball", equal(9)), "--starts 100 --global multistart"),
        (periodic.clone(), "--starts 40 --global multistart"),
        (smallest(2, "ball", graded(9)), "--starts 5 --global annealing"),
        (periodic, "--starts 3 --global annealing"),
        (in_circle("fill", unlimited.clone(), 3.1), "--starts 2 --global annealing"),
        (in_circle("fit", equal(10), 3.82), "--starts 4"),
        (in_circle("fill", unlimited, 3.1), "--starts 2"),
    ];
    let desk = Desk::new();
    for (document, flags) in cases {
        desk.write("a.json", document.to_string());
        let line = format!("solve a.json --seed 5 --threads 2 {flags}");
        let (_, plain) = run_on(&desk, None, &line);
        for slots in [1, 16, 2048] {
            let (_, wide) = run_on(&desk, Some(slots), &line);
            assert_eq!(wide["centers"], plain["centers"], "{document} on {slots} slots");
            assert!(
                document["goal"] == "fit" || wide["run"]["steps"] == plain["run"]["steps"],
                "{document} on {slots}"
            );
        }
    }
    let lattices = [None, Some(1), Some(16)].map(|slots| run_on(&desk, slots, "lattice -d 6 --starts 8 --seed 5").1);
    assert!(lattices.iter().all(|lattice| lattice["basis"] == lattices[0]["basis"]));
    assert!(lattices[0]["run"]["steps"].as_u64() > Some(100));
    assert_says(lattices[2]["run"]["adapter"].as_str().unwrap(), "simulated");
}

#[test]
fn every_global_method_serves_a_wide_device_in_a_timed_run() {
    let (desk, unlimited) = (Desk::new(), json!([{"radius": 1, "count": "unlimited"}]));
    let cases = [
        ("multistart", smallest(2, "ball", graded(4)), 7.0),
        ("hopping", smallest(2, "ball", graded(4)), 7.0),
        ("annealing", smallest(2, "ball", graded(4)), 7.0),
        ("jump", smallest(2, "ball", graded(4)), 7.0),
        ("neighborhoods", smallest(2, "ball", graded(4)), 7.0),
        ("growing", in_circle("fill", unlimited, 3.01), 7.0 * std::f64::consts::PI),
        ("subsets", in_circle("fill", graded(5), 7.01), 30.0 * std::f64::consts::PI),
    ];
    for (method, document, best) in cases {
        desk.write("a.json", document.to_string());
        let target = best * if document["goal"] == "fill" { 1.0 - 1e-9 } else { 1.0 + 1e-9 };
        let (summary, found) =
            run_on(&desk, Some(96), &format!("solve a.json --global {method} --target {target} --time 300"));
        assert_eq!(found["run"]["stopped"], "target", "{method}");
        assert_says(&summary, "on a simulated device of 96 slots");
        assert_says(found["run"]["adapter"].as_str().unwrap(), "simulated");
        desk.run("verify out.json", 0);
    }
}

#[test]
fn a_multistart_that_the_engine_draws_replays_at_any_width_and_thread_count() {
    let desk = Desk::new();
    desk.write("a.json", smallest(2, "ball", graded(12)).to_string());
    let line =
        |threads| format!("solve a.json --seed 3 --global multistart --init random --starts 9000 --threads {threads}");
    let (_, plain) = run_on(&desk, None, &line(1));
    assert!(
        plain["run"]["starts"] == 9000 && plain["run"]["best_start"].as_u64() > Some(255),
        "{}",
        plain["run"]["best_start"]
    );
    for (slots, threads) in [(None, 3), (Some(300), 2)] {
        let (_, other) = run_on(&desk, slots, &line(threads));
        assert_eq!((&other["centers"], &other["run"]["starts"]), (&plain["centers"], &plain["run"]["starts"]));
    }
}

#[test]
fn a_multistart_that_the_engine_draws_polishes_a_given_packing() {
    let desk = Desk::new();
    desk.write("a.json", smallest(2, "ball", graded(25)).to_string());
    let (_, mut given) = run_on(&desk, None, "solve a.json --starts 2 --seed 1");
    let radius = given["objective"].as_f64().unwrap();
    // A looser copy, which is itself short of the target.
    given["objective"] = json!(radius * 1.0001);
    given["container"]["radius"] = json!(radius * 1.0001);
    desk.write("given.json", given.to_string());
    let line = format!("solve a.json --from given.json --global multistart --target {} --time 120", radius * 1.00001);
    assert_eq!(run_on(&desk, Some(96), &line).1["run"]["stopped"], "target");
}

#[test]
fn a_wide_device_anneals_too_where_the_strategy_hops() {
    let desk = Desk::new();
    desk.write("a.json", smallest(2, "ball", equal(50)).to_string());
    // E. Specht's best radius.
    let (_, found) = run_on(&desk, Some(96), "solve a.json --target 7.94751528 --time 300 --threads 1");
    assert_eq!(found["run"]["stopped"], "target");
    assert_says(&found["run"]["methods"].to_string(), "annealing");
}

#[test]
fn the_idle_slots_of_a_device_and_the_time_of_its_host_are_counted() {
    let desk = Desk::new();
    desk.write("a.json", smallest(2, "ball", graded(9)).to_string());
    let (_, found) = run_on(&desk, Some(160), "solve a.json --global annealing --starts 1 --threads 1");
    let [busy, all, host] =
        ["busy_lane_steps", "lane_steps", "host_seconds"].map(|key| found["run"]["engines"][0][key].as_f64().unwrap());
    // One start has 16 replicas, and then 8 walkers at most.
    assert!(busy > 0.0 && busy < 0.1 * all && host > 0.0, "{}", found["run"]["engines"]);
}

#[test]
fn the_steps_of_shards_add_up_to_those_of_the_whole() {
    let run = |keys: Value| solved(&smallest(2, "ball", graded(8)), keys);
    let [first, second] = ["1/2", "2/2"].map(|shard| run(json!({"starts": 5, "shard": shard})));
    let steps = run_of(&run(json!({"starts": 5})))["steps"].clone();
    assert!(steps.as_u64() > Some(1000));
    assert_eq!(run_of(&first.merge(second).unwrap())["steps"], steps);
}

#[test]
fn a_count_of_slots_that_is_none_is_refused() {
    for slots in ["0", "-3", "many", "1e3", "99999999999"] {
        let desk = Desk::new();
        let output =
            desk.command("solve --balls 3 --container circle").env("PHIPACK_SIMULATE", slots).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{slots}");
        assert_says(&String::from_utf8_lossy(&output.stderr), "PHIPACK_SIMULATE: expected 1 to");
    }
}
