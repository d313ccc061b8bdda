//! Timed runs, on a clock that follows their work and no real time.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{ThreadId, current};

use crate::answer::Watch;
use crate::engine::choice::Engines;
use crate::engine::cpu::CpuEngine;
use crate::model::instance::Instance;
use crate::model::settings::Settings;
use crate::model::solution::{Solution, Stop};
use crate::run::clock::{Clock, Time};
use crate::solve::{Request, answer_to};

/// A run looks at its clock every few steps, and each look moves it on. The thread that watches moves nothing.
struct Looks {
    count: AtomicU64,
    watcher: ThreadId,
    seconds: fn(f64) -> f64,
}

impl Time for Looks {
    fn seconds(&self) -> f64 {
        (self.seconds)(self.count.fetch_add((current().id() != self.watcher).into(), Relaxed) as f64)
    }
}

fn timed(text: &str, limit: f64, seconds: fn(f64) -> f64) -> Solution {
    let instance = &Instance::from_toml(text).unwrap();
    let settings = &Settings { time: Some(limit), seed: Some(1), threads: Some(1), ..Settings::default() };
    let clock = Clock::on(Arc::new(Looks { count: 0.into(), watcher: current().id(), seconds }), 0.0, Some(limit));
    let engines = &Engines { cpu: Some(CpuEngine::new(1)), gpus: Vec::new() }.into();
    let solution = answer_to(
        &Request { instance, settings, given: None.into(), clock, engines, is_part: false },
        &mut Watch::new(&mut ()),
    )
    .unwrap();
    assert!(crate::verify(&solution).is_valid(), "{text}: {:?}", solution.run);
    solution
}

fn steady(looks: f64) -> f64 {
    1e-4 * looks
}

fn in_circle(balls: &str) -> String {
    format!("dimension = 2\nballs = [{balls}]\ncontainer = {{shape = 'ball', radius = 'free'}}")
}

fn graded(count: usize) -> String {
    in_circle(&(1..=count).map(|radius| format!("{{radius = {radius}}},")).collect::<String>())
}

fn assert_used_its_time(solution: &Solution, limit: f64) {
    let run = &solution.run;
    assert!(
        run.stopped == Stop::Time && (0.6 * limit..=limit).contains(&run.seconds),
        "{:?} at {}",
        run.stopped,
        run.seconds
    );
}

#[test]
fn hopping_reaches_the_optimum_in_time_and_nothing_but_the_clock_steers_it() {
    let [first, second] = [(); 2].map(|()| timed(&in_circle("{radius = 1, count = 19}"), 10.0, steady));
    assert_used_its_time(&first, 10.0);
    assert!((first.objective.unwrap() - (1.0 + 2f64.sqrt() + 6f64.sqrt())).abs() < 1e-10);
    assert_eq!(
        (&first.packing, first.run.steps, &first.run.history),
        (&second.packing, second.run.steps, &second.run.history)
    );
}

#[test]
fn annealing_plans_its_rounds_to_end_in_time_and_gains_from_more() {
    let [short, long] = [1.0, 20.0].map(|limit| (timed(&graded(30), limit, steady), limit));
    [&short, &long].iter().for_each(|(solution, limit)| assert_used_its_time(solution, *limit));
    assert!(long.0.run.methods.iter().any(|ran| ran == "annealing"));
    assert!(long.0.objective < short.0.objective && long.0.objective < Some(1.01 * 104.54), "{:?}", long.0.objective);
}

#[test]
fn a_run_whose_time_is_gone_at_any_point_still_has_a_packing() {
    let jumps: [fn(f64) -> f64; 3] = [
        |looks| 10.0 * f64::from(looks > 3.0),
        |looks| 10.0 * f64::from(looks > 100.0),
        |looks| 10.0 * f64::from(looks > 3000.0),
    ];
    for text in [graded(30), in_circle("{radius = 1, count = 50}")] {
        jumps.iter().for_each(|jump| assert_eq!(timed(&text, 10.0, *jump).run.stopped, Stop::Time));
    }
}

#[test]
fn a_jammed_bed_is_annealed_again_while_there_is_time() {
    let text = "dimension = 3\ngoal = 'jam'\nballs = [{radius = 1, count = 150}, {radius = 1.4, count = 150}]\n\
                container = {shape = 'cube', side = 'free', periodic = true}";
    let [short, long] = [2.0, 12.0].map(|limit| timed(text, limit, steady).run);
    assert!(
        short.seconds <= 2.0 && long.seconds <= 12.0 && long.steps > short.steps.map(|steps| 3 * steps),
        "{short:?}, {long:?}"
    );
    assert!(long.history.len() > 1 && long.history.is_sorted_by(|a, b| a[1] > b[1]));
}

#[test]
fn the_runs_of_fill_and_of_bins_share_their_time_out() {
    let order = |goal| {
        format!(
            "dimension = 2\ngoal = '{goal}'\nballs = [{{radius = 1, count = 40}}]\ncontainer = {{shape = 'ball', radius = 4.87}}"
        )
    };
    let [fill, bins] = ["fill", "bins"].map(|goal| timed(&order(goal), 10.0, steady));
    assert_used_its_time(&fill, 10.0);
    assert_used_its_time(&bins, 10.0);
    assert_eq!(
        (fill.packing.radii.len(), bins.packing.balls_by_copy().iter().map(Vec::len).collect()),
        (19, vec![19, 19, 2])
    );
}
