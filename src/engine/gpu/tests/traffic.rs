//! What crosses the bus, and what the lanes do meanwhile.

use super::{batch_worker, bed, circles, descended, engine, grid_worker, shaken, value};
use crate::engine::job::{Job, Returns, Until};

#[test]
fn a_refused_move_brings_back_only_its_value() {
    let sample = circles(30);
    let mut worker = batch_worker(&engine(), &sample);
    let whole = descended(&mut *worker, std::slice::from_ref(&sample.job)).remove(0);
    let moves = [value(&sample, &sample.job), 0.9 * value(&sample, &whole)].map(|cutoff| Job {
        returns: Returns::IfBelowCutoff,
        until: Until { cutoff, ..Until::default() },
        ..sample.job.clone()
    });
    let ends = descended(&mut *worker, &moves);
    assert_eq!((&ends[0].placement, &ends[0].outcome.stress), (&whole.placement, &whole.outcome.stress));
    assert!(ends[1].outcome.stress.is_empty() && ends[1].placement.centers == sample.job.placement.centers);
    assert!(ends[1].outcome.energy + ends[1].drive(&sample.field) > moves[1].until.cutoff);
}

#[test]
fn balls_that_the_grid_keeps_go_on_as_if_they_had_come_back() {
    let mut sample = bed(500, 0.6);
    sample.job.until.steps = 5;
    let mut worker = grid_worker(&engine(), &sample);
    let [kept, returned] = [Returns::Later, Returns::Always].map(|returns| {
        let first = descended(&mut *worker, &[Job { returns, ..sample.job.clone() }]).remove(0);
        assert_eq!(first.placement == sample.job.placement, returns == Returns::Later);
        descended(&mut *worker, &[Job { returns: Returns::Always, ..first }]).remove(0)
    });
    assert!(kept.kept.is_none());
    assert!(kept.placement.centers.iter().zip(&returned.placement.centers).all(|(a, b)| (a - b).abs() < 1e-3));
}

#[test]
fn the_kernel_counts_each_step_of_each_ball_and_a_full_queue_leaves_no_slot_idle() {
    let mut sample = circles(50);
    sample.job.until.gradient = 1e-2;
    let mut worker = batch_worker(&engine(), &sample);
    let steps: u32 = descended(&mut *worker, &shaken(&sample, 1000)).iter().map(|job| job.outcome.steps).sum();
    let share = worker.ledgers()[0].share();
    assert_eq!((share.steps, share.busy_lane_steps), (steps.into(), 50 * u64::from(steps)));
    // 50 of a team's 56 invocations have a ball, and the last descents leave some slots empty.
    assert!((0.75..=50.0 / 56.0).contains(&(share.busy_lane_steps as f64 / share.lane_steps as f64)), "{share:?}");
}
