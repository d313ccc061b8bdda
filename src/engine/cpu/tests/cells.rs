//! The cell kernel against the reference.

use std::sync::Arc;

use crate::engine::cpu::{CellDescent, CpuEngine};
use crate::engine::job::{Flight, Job};
use crate::engine::samples::{self, cube, sample, shape};
use crate::engine::{Engine, pass_through, reference};
use crate::model::shape::{Form, Size};

#[test]
fn penalty_and_gradient_agree_with_the_reference() {
    for sample in samples::all() {
        sample.assert_agrees(&CellDescent::new(&Arc::new(sample.field.clone()), true).penalty(&sample.job));
    }
}

#[test]
fn lists_stay_complete_while_a_descent_lowers_the_value() {
    for samples::Sample { name, field, mut job } in samples::all() {
        let before = reference::penalty(&field, &job).energy + job.drive(&field);
        job.until.steps = 60;
        CellDescent::new(&Arc::new(field.clone()), false).run(&mut job, &|| false);
        let energy = reference::penalty(&field, &job).energy;
        assert!(
            (job.outcome.energy - energy).abs() < 1e-4 * (1.0 + energy),
            "{name}: {energy}, {:?}",
            job.outcome.energy
        );
        assert!(energy + job.drive(&field) <= before + 1e-5 * (1.0 + before), "{name}");
    }
}

/// The energy of a periodic placement, by a loop over all pairs and images that shares no search with the engine.
fn all_pairs_energy(job: &Job, sides: &[f64]) -> f64 {
    let (p, mut energy) = (&job.placement, 0.0);
    for (i, j) in (0..p.len()).flat_map(|i| (0..p.len()).map(move |j| (i, j))) {
        let contact = p.radii[i] + p.radii[j];
        let images = |k: usize| {
            let apart = p.center(i)[k] - p.center(j)[k];
            let range = ((apart - contact) / sides[k]).ceil() as i32..=((apart + contact) / sides[k]).floor() as i32;
            range.map(move |image| (apart - f64::from(image) * sides[k]).powi(2))
        };
        for squared in images(0).flat_map(|x| images(1).flat_map(move |y| images(2).map(move |z| x + y + z))) {
            if squared > 0.0 {
                energy += ((contact * contact - squared).max(0.0) / (2.0 * contact)).powi(2) / 4.0;
            }
        }
    }
    energy
}

#[test]
fn cells_find_what_all_pairs_find_in_wide_mixes_and_thin_cells() {
    use rand::RngExt;
    for seed in 0..40 {
        let mut rng = crate::random::stream(seed, 0);
        let sides = [rng.random_range(0.9..4.0), rng.random_range(1.5..20.0), rng.random_range(8.0..40.0)];
        let cell = shape(Form::Box { sides: sides.map(Size::Fixed).to_vec(), periodic: vec![true; 3] }, 3);
        let mut mix = sample("mix", &cell, &[], &[], (rng.random_range(1..400), 1.0, 30.0));
        mix.job.placement.radii.iter_mut().for_each(|radius| *radius = 0.04 * 100f64.powf(rng.random::<f64>().powi(4)));
        let found = CellDescent::new(&Arc::new(mix.field.clone()), false).penalty(&mix.job);
        let expected = all_pairs_energy(&mix.job, &sides);
        assert!((found.energy - expected).abs() <= 1e-4 * expected + 1e-7, "seed {seed}");
        mix.assert_agrees(&found);
    }
}

#[test]
fn a_large_descent_is_the_same_on_one_thread_and_on_several() {
    let bed = sample("bed", &cube(3, Size::Fixed(34.0), true), &[], &[], (5003, 1.0, 17.0));
    let [alone, together] = [false, true].map(|parallel| {
        let mut job = Job { padding: 0.01, ..bed.job.clone() };
        job.until.stress = 1e-6;
        CellDescent::new(&Arc::new(bed.field.clone()), parallel).run(&mut job, &|| false);
        job
    });
    assert!(alone.outcome.stress.iter().all(|stress| *stress <= 1e-6));
    assert_eq!(alone.placement, together.placement);
}

/// A loose bed of two sizes in a cell with a floor, in which a few balls have been pushed into their neighbours.
fn bed_with_flaws() -> samples::Sample {
    let room = shape(Form::Box { sides: vec![Size::Fixed(60.0); 3], periodic: vec![true, true, false] }, 3);
    let mut bed = sample("flaws", &room, &[], &[], (24_003, 1.0, 29.0));
    bed.job.placement.radii.iter_mut().enumerate().for_each(|(ball, r)| *r = if ball % 50 == 0 { 2.0 } else { 1.0 });
    (bed.job.padding, bed.job.pressure, bed.job.until.stress) = (0.01, 0.0, 1e-6);
    CellDescent::new(&Arc::new(bed.field.clone()), true).run(&mut bed.job, &|| false);
    bed.job.placement.centers.iter_mut().step_by(7001).for_each(|x| *x += 0.9);
    (bed.job.is_local, bed.job.until.stress) = (true, 1e-5);
    bed
}

#[test]
fn sweeps_move_only_the_balls_near_an_overlap_and_report_the_true_stress() {
    let (bed, field) = (bed_with_flaws(), |bed: &samples::Sample| Arc::new(bed.field.clone()));
    let [alone, together] = [1, 2].map(|threads| {
        let mut worker = CpuEngine::new(threads).grid_worker(&field(&bed)).unwrap();
        pass_through(&mut *worker, std::slice::from_ref(&bed.job), &|| false).unwrap().remove(0)
    });
    assert_eq!(alone.placement, together.placement);
    let mut measured = Job { is_local: false, ..alone.clone() };
    measured.until.steps = 1;
    CellDescent::new(&field(&bed), true).run(&mut measured, &|| false);
    assert!(
        alone.outcome.worst_stress <= 1e-5 && measured.outcome.worst_stress <= 1.02e-5,
        "{}",
        measured.outcome.worst_stress
    );
    let mut before = bed.job.placement.centers.clone();
    bed.field.region.wrap(&mut before, &bed.job.placement.sizes);
    let moved = before.iter().zip(&alone.placement.centers).filter(|(a, b)| (*a - *b).abs() > 1e-4).count();
    assert!(moved > 10 && moved < before.len() / 5 && alone.outcome.steps < 15, "{moved}, {}", alone.outcome.steps);
}

#[test]
fn a_flight_and_halted_sweeps_end_with_the_true_energy() {
    let bed = bed_with_flaws();
    let mut hot = Job { flight: Some(Flight { friction: 0.01, heat: 0.05, cooling: 1.0, seed: 1 }), ..bed.job.clone() };
    hot.until.steps = 37;
    for (job, is_halted) in [(hot, false), (bed.job.clone(), true)] {
        let mut worker = CpuEngine::new(2).grid_worker(&Arc::new(bed.field.clone())).unwrap();
        let end = pass_through(&mut *worker, &[job], &|| is_halted).unwrap().remove(0);
        let energy = reference::penalty(&bed.field, &end).energy;
        // Sweeps count the walls at half.
        assert!((end.outcome.energy / energy - 1.0).abs() < if is_halted { 0.3 } else { 1e-3 }, "{energy}");
    }
}
