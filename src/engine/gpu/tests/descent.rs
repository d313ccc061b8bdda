//! Whole descents: what they reach, and when they end.

use std::sync::Arc;

use super::{
    assert_descended, batch_worker, bed, circles, descended, engine, grid_worker, shaken, value, without_subgroups,
};
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::GpuEngine;
use crate::engine::job::{Flight, Growth, Job, Placement, Until, WINDOW};
use crate::engine::samples::Sample;
use crate::engine::{Engine, Worker, pass_through, reference};
use crate::geometry::vector::norm;

fn both_workers(sample: &Sample) -> [Box<dyn Worker>; 2] {
    let engine = engine();
    [batch_worker(&engine, sample), grid_worker(&engine, sample)]
}

fn on_cpu(sample: &Sample, jobs: &[Job]) -> Vec<Job> {
    descended(&mut *CpuEngine::new(1).grid_worker(&Arc::new(sample.field.clone())).unwrap(), jobs)
}

fn worst_stress(job: &Job) -> f64 {
    job.outcome.stress.iter().fold(0.0, |worst, &stress| f64::from(stress).max(worst))
}

#[test]
fn descents_go_as_low_as_the_cpus_in_about_as_many_steps() {
    let mut sample = circles(30);
    sample.job.until.gradient = 1e-4;
    let jobs = shaken(&sample, 64);
    let [gpu, cpu] = [descended(&mut *batch_worker(&engine(), &sample), &jobs), on_cpu(&sample, &jobs)];
    let mean = |jobs: &[Job], of: &dyn Fn(&Job) -> f64| jobs.iter().map(of).sum::<f64>() / jobs.len() as f64;
    let [found, expected] = [&gpu, &cpu].map(|jobs| mean(jobs, &|job| value(&sample, job)));
    assert!(found < expected * 1.001, "{found} against {expected}");
    let [steps, expected] = [&gpu, &cpu].map(|jobs| mean(jobs, &|job| job.outcome.steps.into()));
    assert!(steps < 1.3 * expected, "{steps} steps against {expected}");
    // Each is a minimum: the CPU finds no way on from there.
    for (end, further) in gpu.iter().zip(on_cpu(&sample, &gpu)) {
        assert!(value(&sample, end) - value(&sample, &further) < 1e-5);
    }
}

#[test]
fn growing_radii_settle_where_the_cpus_do() {
    let mut sample = circles(30);
    sample.job = on_cpu(&sample, &[sample.job.clone()]).remove(0);
    sample.job.placement.radii.fill(0.5);
    (sample.job.pressure, sample.job.growth) = (0.0, Some(Growth { limits: vec![0.875; 30], pulls: vec![0.01; 30] }));
    let expected = on_cpu(&sample, &[sample.job.clone()]).remove(0).placement;
    for mut worker in both_workers(&sample) {
        let found = descended(&mut *worker, &[sample.job.clone()]).remove(0).placement;
        assert!(found.radii.iter().zip(&expected.radii).all(|(a, b)| (a - b).abs() < 1e-3), "{:?}", found.radii);
        assert_eq!(found.sizes, expected.sizes);
    }
}

#[test]
fn each_limit_ends_a_descent() {
    let mut sample = circles(30);
    (sample.job.pressure, sample.job.placement.sizes[0]) = (0.0, 6.875);
    let squeezed = circles(30);
    for mut worker in both_workers(&sample) {
        let mut run = |job: &Job, until| descended(&mut *worker, &[Job { until, ..job.clone() }]).remove(0);
        let unlimited = run(&sample.job, Until::default());
        assert!(unlimited.outcome.steps < 1000 && !unlimited.outcome.abandoned, "it ends when f32 has no more to give");

        for steps in [1, 2, 9] {
            assert_eq!(run(&sample.job, Until { steps, ..Until::default() }).outcome.steps, steps);
        }

        let end = run(&sample.job, Until { stress: 1e-3, ..Until::default() });
        let before = run(&sample.job, Until { steps: end.outcome.steps - 1, ..Until::default() });
        assert!(worst_stress(&end) <= 1e-3 && worst_stress(&before) > 1e-3);

        let slope = |job: &Job| norm(&reference::penalty(&sample.field, job).gradient.centers);
        let end = run(&sample.job, Until { gradient: 0.05, ..Until::default() });
        let before = run(&sample.job, Until { steps: end.outcome.steps - 1, ..Until::default() });
        assert!(slope(&end) <= 0.05 && slope(&before) > 0.05);

        let full = run(&squeezed.job, Until::default());
        let least = value(&squeezed, &full);
        let hopeless = run(&squeezed.job, Until { cutoff: 0.9 * least, ..Until::default() }).outcome;
        assert!(hopeless.abandoned && hopeless.steps % WINDOW == 0 && hopeless.steps < full.outcome.steps);
        assert!(
            !run(&squeezed.job, Until { cutoff: value(&squeezed, &squeezed.job), ..Until::default() })
                .outcome
                .abandoned
        );
    }
}

#[test]
fn a_halt_ends_the_descents_with_true_outcomes() {
    let mut sample = bed(1000, 0.68);
    sample.job.until.steps = 100_000;
    for mut worker in both_workers(&sample) {
        let jobs = pass_through(&mut *worker, &vec![sample.job.clone(); 2], &|| true).unwrap();
        for job in &jobs {
            assert!(job.outcome.steps <= 64, "{} steps", job.outcome.steps);
            assert_descended(&sample, &sample.job, job);
        }
    }
}

#[test]
fn a_wide_worker_takes_4096_placements_of_30_circles() {
    let mut sample = circles(30);
    sample.job.until.steps = 6;
    let jobs = shaken(&sample, 4096);
    let mut worker = batch_worker(&GpuEngine { slots: Some(4096), ..engine() }, &sample);
    let ends = descended(&mut *worker, &jobs);
    for (start, end) in jobs.iter().zip(&ends) {
        assert_eq!(end.outcome.steps, 6);
        assert_descended(&sample, start, end);
    }
    // A placement's result does not depend on its company.
    assert_eq!(descended(&mut *worker, &jobs[4095..])[0].placement, ends[4095].placement);
}

#[test]
fn a_slow_job_holds_up_no_other() {
    let sample = circles(30);
    let mut worker = batch_worker(&engine(), &sample);
    sample.assert_quick_jobs_overtake_a_slow_one(&mut *worker);
}

#[test]
fn jobs_of_any_counts_share_a_batch() {
    let jobs: Vec<Job> = [5, 2100, 30, 1, 300, 29, 64, 65].map(|count| circles(count).job).to_vec();
    let mut jobs: Vec<_> = jobs.into_iter().map(|job| Job { until: Until { steps: 5, ..job.until }, ..job }).collect();
    jobs.push(Job { placement: Placement { sizes: vec![2.0], ..Placement::default() }, ..Job::default() });
    let sample = circles(30);
    for mut worker in both_workers(&sample) {
        for (start, end) in jobs.iter().zip(descended(&mut *worker, &jobs)) {
            assert_descended(&sample, start, &end);
            assert!(start.placement.len() == 0 || value(&sample, &end) < value(&sample, start));
        }
        worker.advance(&mut Vec::new(), &|| false).unwrap();
    }
}

#[test]
fn a_thousand_balls_come_apart_in_spite_of_the_cap_on_loops() {
    let sample = bed(1000, 0.55);
    let end = descended(&mut *batch_worker(&engine(), &sample), std::slice::from_ref(&sample.job)).remove(0);
    assert_eq!(reference::penalty(&sample.field, &Job { padding: 0.0, ..end }).energy, 0.0);
}

#[test]
fn the_grid_packs_20000_balls_at_a_density_of_058() {
    let sample = bed(20_000, 0.58);
    let end = descended(&mut *grid_worker(&engine(), &sample), std::slice::from_ref(&sample.job)).remove(0);
    assert_eq!(reference::penalty(&sample.field, &Job { padding: 0.0, ..end }).energy, 0.0);
}

#[test]
fn both_kinds_of_sums_descend_alike() {
    assert!(engine().has_subgroups(), "the adapter has no subgroups to test");
    let mut sample = circles(50);
    sample.job.until.steps = 10;
    let jobs = shaken(&sample, 9);
    for make_worker in [batch_worker, grid_worker] {
        let [with, without] =
            [engine(), without_subgroups()].map(|it| descended(&mut *make_worker(&it, &sample), &jobs));
        for (a, b) in with.iter().zip(&without) {
            assert!(a.placement.centers.iter().zip(&b.placement.centers).all(|(a, b)| (a - b).abs() < 1e-2));
        }
    }
}

#[test]
fn the_grid_repeats_a_descent_exactly() {
    let mut sample = bed(3000, 0.62);
    sample.job.placement.radii.iter_mut().step_by(50).for_each(|radius| *radius = 2.5);
    sample.job.until.steps = 30;
    let ends = descended(&mut *grid_worker(&engine(), &sample), &vec![sample.job.clone(); 3]);
    assert!(ends.iter().all(|end| end.placement == ends[0].placement && end.outcome.stress == ends[0].outcome.stress));
}

#[test]
fn free_balls_fly_as_far_as_their_heat_takes_them_on_every_kernel() {
    // So far apart that nothing else moves them.
    let mut sample = bed(2000, 1e-6);
    sample.job.placement.radii.fill(3.0);
    sample.job.flight = Some(Flight { friction: 0.4, heat: 0.2, cooling: 0.5, seed: 7 });
    sample.job.until.steps = 3;
    // The first kick moves a ball twice, and the second once.
    let expected = (0.2f64 * 1.6).powi(2) + (0.1f64 * 0.8).powi(2);
    let cpu = CpuEngine::new(1).grid_worker(&Arc::new(sample.field.clone())).unwrap();
    for mut worker in both_workers(&sample).into_iter().chain([cpu]) {
        let end = descended(&mut *worker, std::slice::from_ref(&sample.job)).remove(0);
        let mut moves: Vec<_> =
            end.placement.centers.iter().zip(&sample.job.placement.centers).map(|(a, b)| a - b).collect();
        moves.chunks_mut(3).for_each(|shift| sample.field.region.wrap(shift, &end.placement.sizes));
        let (mean, variance) = (moves.iter().sum::<f64>() / 6000.0, norm(&moves).powi(2) / 6000.0);
        assert!(mean.abs() < 0.01 && (variance / expected - 1.0).abs() < 0.05, "{mean}, {variance}");
        // The CPU measures once more if its lists are not sure.
        assert!((3..=4).contains(&end.outcome.steps));
    }
}

#[test]
fn a_cold_flight_ends_at_the_same_place_on_every_kernel() {
    let mut sample = bed(500, 0.6);
    (sample.job.flight, sample.job.until.steps) = (Some(Flight { friction: 0.1, ..Flight::default() }), 12);
    let cpu = CpuEngine::new(1).grid_worker(&Arc::new(sample.field.clone())).unwrap();
    let job = std::slice::from_ref(&sample.job);
    let ends: Vec<Job> =
        both_workers(&sample).into_iter().chain([cpu]).map(|mut it| descended(&mut *it, job).remove(0)).collect();
    for end in &ends {
        assert!((end.outcome.energy / ends[0].outcome.energy - 1.0).abs() < 1e-2, "{:?}", end.outcome.energy);
        let left = value(&sample, end) / value(&sample, &sample.job);
        assert!(left < 0.25, "{left}");
    }
}
