//! GPUs alone and beside the CPU, and their benchmark.

use serde_json::{Value, json};

use crate::common::*;

#[test]
fn the_gpu_finds_an_optimum_too() {
    let solution =
        solved(&smallest(2, "ball", equal(7)), json!({"starts": 8, "backend": "gpu", "global": "multistart"}));
    assert_close(solution.objective().unwrap(), 3.0, 1e-12);
    assert_eq!(run_of(&solution)["backend"], "gpu");
}

#[test]
fn two_devices_run_the_starts_of_one_job() {
    let keys = json!({"starts": 400, "backend": "gpu", "adapter": "0,0", "global": "multistart"});
    let run = run_of(&solved(&smallest(2, "ball", equal(7)), keys));
    let steps: Vec<_> = run["engines"].as_array().unwrap().iter().map(|it| it["steps"].as_u64().unwrap()).collect();
    assert!(steps.len() == 2 && !steps.contains(&0), "{run}");
    assert_eq!((&run["starts"], &run["steps"]), (&json!(400), &json!(steps[0] + steps[1])));
}

#[test]
fn auto_keeps_the_cpu_at_work_beside_a_named_adapter() {
    let keys = json!({"starts": 400, "backend": "auto", "adapter": "0", "global": "multistart"});
    let run = run_of(&solved(&smallest(2, "ball", equal(7)), keys));
    assert!(run["engines"][0]["backend"] == "cpu" && run["engines"][0]["steps"].as_u64() > Some(0), "{run}");
    assert_eq!(run["starts"], 400);
}

#[test]
fn the_benchmark_prints_and_saves_every_case() {
    let desk = Desk::new();
    let table = desk.run("bench --backend cpu --time 8 -o bench.json", 0).out;
    let file = desk.json("bench.json");
    let [device] = &file["devices"].as_array().unwrap()[..] else { panic!("{file}") };
    assert_eq!(device["backend"], "cpu");
    assert_says(&table, device["adapter"].as_str().unwrap());
    let cases = device["cases"].as_array().unwrap();
    let sizes = [2, 3].into_iter().flat_map(|dimension| [30, 50, 100, 200, 1000].map(|n| json!([dimension, n])));
    assert!(cases.iter().map(|case| json!([case["dimension"], case["balls"]])).eq(sizes), "{file}");
    for case in cases {
        let [steps, descents, lane_use] =
            ["steps_per_second", "descents_per_second", "lane_use"].map(|key| case[key].as_f64().unwrap());
        assert!(steps > descents && lane_use > 0.0 && lane_use <= 1.0, "{case}");
        assert!(case["device_busy"].as_f64().is_some_and(|busy| (0.0..=1.0).contains(&busy)), "{case}");
        assert_says(&table, &format!(" {steps:.0} |"));
    }
    let races: Vec<&Value> = device["races"].as_array().unwrap().iter().map(|race| &race["name"]).collect();
    assert_eq!(races.len(), 4);
    races.iter().for_each(|name| assert_says(&table, name.as_str().unwrap()));
}

#[test]
fn the_benchmark_refuses_bad_flags_before_it_measures() {
    let desk = Desk::new();
    for (flags, cause) in [("--time -1", "time"), ("--threads 0", "threads"), ("-o absent/bench.json", "absent")] {
        let ran = desk.run(&format!("bench {flags}"), 2);
        assert_says(&ran.err, cause);
        assert!(!ran.err.contains("measuring"));
    }
}
