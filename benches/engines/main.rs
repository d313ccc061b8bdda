//! Descents and steps per second of each engine, on equal balls in a ball of free radius.
//!
//! `cargo bench --bench engines` runs the CPU, and `cargo bench --bench engines -- gpu` the first adapter too.

// The engines are private to the library, so their sources are compiled in here, with much that a benchmark leaves out.
#[allow(unused)]
#[path = "../../src"]
mod library {
    pub(crate) mod engine;
    pub(crate) mod error;
    pub(crate) mod geometry;
    pub(crate) mod model;
    pub(crate) mod random;
    pub(crate) mod sync;
}
mod scalar;

use std::sync::Arc;
use std::time::Instant;

use library::{engine, error, geometry, model, random, sync};

use engine::cpu::CpuEngine;
use engine::field::Cost;
use engine::gpu::GpuEngine;
use engine::job::{Job, Until};
use engine::samples::{Sample, sample, shape};
use engine::{Engine, Load, Worker};
use model::shape::{Form, Size};
use rand::RngExt;

const SECONDS: f64 = 1.5;
const STRAIN: f64 = 0.01;

/// A problem as the search poses it, and random starts for it.
fn starts(count: usize, d: usize) -> (Sample, Vec<Job>) {
    let radius = (count as f64 / 0.8f64.powi(d as i32 - 1)).powf(1.0 / d as f64);
    let mut sample = sample("ball", &shape(Form::Ball { radius: Size::Free(0) }, d), &[], &[radius], (count, 1.0, 1.0));
    sample.field.cost = Cost::Linear { slope: 1.0 / radius };
    let pressure = 2.0 * (d * count) as f64 * STRAIN;
    let until = Until { steps: 3000, gradient: 2e-3 * (pressure * STRAIN / 2.0).sqrt(), ..Until::default() };
    let start = |index| {
        let (mut job, mut rng) = (Job { pressure, until, ..sample.job.clone() }, random::stream(1, index));
        job.placement.centers.fill_with(|| rng.random_range(-radius..radius) * 1.2 / (d as f64).sqrt());
        job
    };
    let jobs = (0..64).map(start).collect();
    (sample, jobs)
}

/// Descents and steps per second. `descend` returns how many of each it has done.
fn rates(mut descend: impl FnMut(usize) -> [usize; 2]) -> [f64; 2] {
    let (began, mut sums) = (Instant::now(), [0; 2]);
    while began.elapsed().as_secs_f64() < SECONDS {
        let [descents, steps] = descend(sums[0]);
        sums = [sums[0] + descents, sums[1] + steps];
    }
    sums.map(|sum| sum as f64 / began.elapsed().as_secs_f64())
}

fn engine_rates(engine: &dyn Engine, sample: &Sample, load: Load, jobs: &[Job]) -> [f64; 2] {
    let run = |mut worker: Box<dyn Worker>| {
        let (mut submitted, mut ended) = (0, Vec::new());
        rates(|done| {
            while submitted < done + worker.width() {
                worker.submit(submitted, jobs[submitted % jobs.len()].clone());
                submitted += 1;
            }
            worker.advance(&mut ended, &|| false).expect("the device works");
            [ended.len(), ended.drain(..).map(|(_, job)| job.outcome.steps as usize).sum()]
        })
    };
    let workers = engine.workers(&Arc::new(sample.field.clone()), load).expect("the device works");
    std::thread::scope(|scope| {
        let threads: Vec<_> = workers.into_iter().map(|worker| scope.spawn(move || run(worker))).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().expect("no panic"))
            .fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]])
    })
}

fn main() {
    let gpu =
        std::env::args().any(|word| word == "gpu").then(|| GpuEngine::choose(None, 2).expect("an adapter").remove(0));
    println!("cpu: {}", CpuEngine::new(1).adapter());
    println!("Descents per second, and in brackets the microseconds per step.");
    let columns = ["scalar f64", "cells, 1 thread", "chosen, 1 thread", "chosen, 2 threads", "gpu"];
    println!("{:>2}{:>6}{}", "d", "n", columns.map(|title| format!("{title:>20}")).concat());
    for (d, count) in [(2, 30), (2, 50), (2, 100), (2, 300), (2, 1000), (3, 30), (3, 50), (3, 100), (3, 200), (8, 50)] {
        let (sample, jobs) = starts(count, d);
        let plain =
            [(2, scalar::descend::<2> as fn(&Job) -> usize), (3, scalar::descend::<3>), (8, scalar::descend::<8>)];
        let descend = plain.iter().find(|entry| entry.0 == d).expect("a listed dimension").1;
        let mut all = vec![rates(|done| [1, descend(&jobs[done % jobs.len()])])];
        // A load of growing radii gets the cell kernel at any count.
        let (load, for_cells) = (sample.load(), Load { grows: true, ..sample.load() });
        let on_cpu = |(threads, load)| engine_rates(&CpuEngine::new(threads), &sample, load, &jobs);
        all.extend([(1, for_cells), (1, load), (2, load)].map(on_cpu));
        all.extend(gpu.as_ref().map(|gpu| engine_rates(gpu, &sample, load, &jobs)));
        let cell = |[descents, steps]: [f64; 2]| format!("{:>20}", format!("{descents:.0} ({:.2})", 1e6 / steps));
        println!("{d:>2}{count:>6}{}", all.into_iter().map(cell).collect::<String>());
    }
}
