//! The kernels against the reference.

use std::sync::Arc;

use rand::RngExt;

use super::{assert_descended, batch_worker, descended, engine, grid_worker, without_subgroups};
use crate::engine::samples::{self, Sample, cube, sample, shape};
use crate::engine::{Engine, Load, Worker};
use crate::model::shape::{Form, Size};
use crate::random::stream;

fn assert_agrees(worker: &mut dyn Worker, sample: &Sample) {
    sample.assert_agrees(&worker.evaluate(std::slice::from_ref(&sample.job)).unwrap()[0]);
}

/// At the start, and after some steps have moved the sizes and the radii from theirs.
fn assert_agrees_along_a_descent(mut worker: Box<dyn Worker>, mut sample: Sample) {
    assert_agrees(&mut *worker, &sample);
    sample.job.until.steps = 8;
    assert_descended(&sample, &sample.job, &descended(&mut *worker, std::slice::from_ref(&sample.job))[0]);
}

fn assert_batches_agree(samples: Vec<Sample>) {
    let engine = engine();
    samples.into_iter().for_each(|sample| assert_agrees_along_a_descent(batch_worker(&engine, &sample), sample));
}

fn assert_grids_agree(samples: impl IntoIterator<Item = Sample>) {
    let engine = engine();
    samples.into_iter().for_each(|sample| assert_agrees_along_a_descent(grid_worker(&engine, &sample), sample));
}

#[test]
fn batches_agree_in_every_dimension() {
    // The software adapter takes seconds per shader. Every fifth sample still meets each dimension, count and container.
    assert_batches_agree(samples::plain().into_iter().skip(1).step_by(5).collect());
}

#[test]
fn batches_agree_on_every_shape_and_zone() {
    assert_batches_agree(samples::shapes());
}

#[test]
fn batches_agree_on_gaps_rules_growth_and_measures() {
    assert_batches_agree(samples::modes());
}

#[test]
fn both_kernels_agree_without_subgroups() {
    let engine = without_subgroups();
    let free = shape(Form::Box { sides: (0..6).map(Size::Free).collect(), periodic: vec![false; 6] }, 6);
    let many_sizes = || sample("box", &free, &[], &[3.0; 6], (21, 0.5, 2.0));
    for sample in [samples::circles(50), samples::circles(256), many_sizes(), samples::crowds().remove(0)] {
        assert_agrees_along_a_descent(batch_worker(&engine, &sample), sample);
    }
    assert_agrees_along_a_descent(grid_worker(&engine, &many_sizes()), many_sizes());
}

#[test]
fn masks_miss_no_neighbor_while_balls_radii_and_periods_change() {
    let engine = engine();
    for mut sample in samples::crowds() {
        let mut worker = batch_worker(&engine, &sample);
        assert_agrees(&mut *worker, &sample);
        for steps in [3, 12, 40] {
            sample.job.until.steps = steps;
            assert_descended(&sample, &sample.job, &descended(&mut *worker, std::slice::from_ref(&sample.job))[0]);
        }
    }
}

#[test]
fn the_grid_agrees_up_to_8_dimensions() {
    assert_grids_agree(samples::plain().into_iter().filter(|sample| sample.field.dimension() <= 8));
}

#[test]
fn the_grid_agrees_in_32_dimensions() {
    assert_grids_agree(samples::plain().into_iter().filter(|sample| sample.field.dimension() > 8));
}

#[test]
fn the_grid_agrees_on_every_shape_and_zone() {
    assert_grids_agree(samples::shapes());
}

#[test]
fn the_grid_agrees_on_gaps_rules_growth_and_measures() {
    assert_grids_agree(samples::modes());
}

#[test]
fn the_grid_finds_a_contact_across_each_periodic_face_edge_and_corner() {
    // Small balls that touch nothing fill the middle, so that the grid has many cells.
    let mut cell = sample("contact across the cell", &cube(3, Size::Free(0), true), &[], &[16.0], (218, 1.0, 1.0));
    for ball in 0..216 {
        let site = [ball % 6, ball / 6 % 6, ball / 36].map(|k| 1.5 * k as f64 - 3.75);
        cell.job.placement.center_mut(ball + 2).copy_from_slice(&site);
    }
    cell.job.placement.radii[2..].fill(0.625);
    let mut worker = grid_worker(&engine(), &cell);
    // The second ball is on the first one's level, or on that of smaller balls.
    for (radius, way) in [1.0, 0.25].into_iter().flat_map(|radius| (0..27).map(move |way| (radius, way))) {
        let signs = [way % 3, way / 3 % 3, way / 9].map(|k| f64::from(k - 1));
        if signs == [0.0; 3] {
            continue;
        }
        cell.job.placement.radii[1] = radius;
        cell.job.placement.center_mut(0).copy_from_slice(&signs.map(|sign| 7.875 * sign));
        cell.job.placement.center_mut(1).copy_from_slice(&signs.map(|sign| -7.75 * sign));
        let found = &worker.evaluate(std::slice::from_ref(&cell.job)).unwrap()[0];
        cell.assert_agrees(found);
        for (slope, sign) in found.gradient.centers.iter().zip(signs) {
            assert!(if sign == 0.0 { *slope == 0.0 } else { slope * sign > 0.1 }, "{signs:?}: {slope}");
        }
    }
}

#[test]
fn the_grid_finds_what_all_pairs_find_in_wide_mixes_and_thin_cells() {
    let engine = engine();
    for seed in 0..40 {
        let mut rng = stream(seed, 0);
        let mut sides =
            [0.9..4.0, 1.5..20.0, 8.0..40.0].map(|range| Size::Fixed(rng.random_range::<f32, _>(range).into()));
        sides.rotate_left(seed as usize % 3);
        let cell = shape(Form::Box { sides: sides.to_vec(), periodic: vec![true, seed % 4 > 0, true] }, 3);
        let mut mix = sample(&format!("mix {seed}"), &cell, &[], &[], (rng.random_range(1..400), 1.0, 20.0));
        mix.job.placement.radii.iter_mut().for_each(|radius| *radius = 0.04 * 100f64.powf(rng.random::<f64>().powi(4)));
        // With one load for all, mixes of like counts share a shader.
        let batches =
            engine.workers(&Arc::new(mix.field.clone()), Load { balls: 400, ..mix.load() }).unwrap().remove(0);
        let [by_grid, by_pairs] = [grid_worker(&engine, &mix), batches].map(|mut worker| {
            assert_agrees(&mut *worker, &mix);
            mix.job.until.steps = 1;
            descended(&mut *worker, std::slice::from_ref(&mix.job)).remove(0).outcome.stress
        });
        let is_close = |(a, b): (&f32, &f32)| (a - b).abs() <= 1e-4 * b + 1e-7;
        assert!(by_grid.iter().zip(&by_pairs).all(is_close), "seed {seed}: the balls' stress differs");
    }
}
