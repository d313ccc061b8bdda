//! The kernels of annealing against the reference and against each other.

use std::sync::Arc;

use super::{Dynamics, Ensemble, Replica, STEPS_PER_CYCLE, Stage, noise};
use crate::engine::cpu::CpuEngine;
use crate::engine::field::Field;
use crate::engine::gpu::tests::engine as gpu;
use crate::engine::job::{Job, Placement};
use crate::engine::samples::{self, Sample};
use crate::engine::{Engine, Stream, pass_through, reference};
use crate::geometry::vector::{distance, largest, sorted_by};

const PLAIN: Dynamics = Dynamics {
    cycles: 1,
    measured: 1,
    pull: 0.01,
    inertia: 0.9,
    swap_reach: 0,
    jumpers: 0,
    jump_every: 1,
    seed: 5,
    is_last: false,
};

struct Bench {
    field: Arc<Field>,
    annealer: Box<dyn Stream<Stage>>,
    start: Placement,
}

impl Bench {
    fn new(engine: &dyn Engine, sample: &Sample) -> Self {
        let (field, given) = (Arc::new(sample.field.clone()), &sample.job.placement);
        let order = sorted_by(given.len(), |ball| if field.rules.is_empty() { given.radii[ball] } else { ball as f64 });
        let mut start = Placement { kinds: (0..given.len() as u32).collect(), ..given.clone() }.chosen(&order);
        field.region.wrap(&mut start.centers, &start.sizes);
        Self { annealer: engine.annealers(&field, start.len()).unwrap().remove(0), field, start }
    }

    /// So many replicas that are drawn, or else begin at the start.
    fn stage(&self, count: usize, is_drawn: bool, temperature: f32, dynamics: Dynamics) -> Stage {
        let Placement { radii, kinds, sizes, .. } = self.start.clone();
        let bounds = self.field.region.bounds(&sizes).unwrap();
        let parent = if is_drawn { Replica::DRAWN } else { 0 };
        let replicas = (0..count as u32).map(|it| Replica { parent, seed: noise::mix(it), pressure: 2.0, temperature });
        let given = if is_drawn { Vec::new() } else { vec![(0, self.start.clone())] };
        Stage { given, dynamics, ..Stage::new(Arc::new(Ensemble { radii, kinds, sizes, bounds }), replicas.collect()) }
    }

    /// The values of a stage, and the placements that it leaves.
    fn run(&mut self, stage: Stage) -> (Vec<f32>, Vec<Placement>) {
        let mut stage = pass_through(&mut *self.annealer, &[stage], &|| false).unwrap().remove(0);
        let values = stage.values.clone();
        stage.replicas.iter_mut().zip(0..).for_each(|(replica, place)| replica.parent = place);
        (stage.wanted, stage.dynamics.cycles) = ((0..values.len()).collect(), 0);
        (values, pass_through(&mut *self.annealer, &[stage], &|| false).unwrap().remove(0).fetched)
    }

    /// The most that a centre or a size differs by.
    fn difference(&self, a: &Placement, b: &Placement) -> f64 {
        let periods = self.field.region.periods_at(&a.sizes);
        let centers = (0..a.len()).map(|ball| reference::nearest_image(a.center(ball), b.center(ball), &periods).0);
        largest(centers.chain([distance(&a.sizes, &b.sizes)]))
    }
}

/// The samples with a size to press on, whose pairs meet in one image only and whose balls may swap.
fn annealable(samples: Vec<Sample>) -> impl Iterator<Item = Sample> {
    samples.into_iter().filter(|Sample { field, job, .. }| {
        let reach = 2.2
            * (2.0 * largest(job.placement.radii.iter().copied()) * field.factor(&job.placement.sizes) + field.min_gap);
        let is_roomy =
            field.region.periods_at(&job.placement.sizes).iter().all(|period| *period == 0.0 || *period > reach);
        let is_within =
            field.sizes.iter().zip(&job.placement.sizes).all(|(it, size)| (it.floor..=it.ceiling).contains(size));
        !field.sizes.is_empty() && !field.has_fine_rules() && job.growth.is_none() && is_roomy && is_within
    })
}

fn assert_follows_the_reference(engine: &dyn Engine, sample: &Sample) {
    let mut bench = Bench::new(engine, sample);
    let stage = bench.stage(1, false, 0.0, PLAIN);
    let (masses, pistons) = (stage.ensemble.inverse_masses(&bench.field), stage.ensemble.pistons(&bench.field));
    let (values, ends) = bench.run(stage);

    let (field, d, pull) = (&*bench.field, bench.field.dimension(), f64::from(PLAIN.pull));
    let mut job = Job { placement: bench.start.clone(), pressure: 2.0, ..Job::default() };
    let (mut speeds, mut size_speeds, mut energy) = (vec![0.0; masses.len() * d], vec![0.0; pistons.len()], 0.0);
    for _ in 0..STEPS_PER_CYCLE {
        let penalty = reference::penalty(field, &job);
        for (at, speed) in speeds.iter_mut().enumerate() {
            *speed -= pull * f64::from(masses[at / d]) * penalty.gradient.centers[at];
            job.placement.centers[at] += *speed;
        }
        for (at, speed) in size_speeds.iter_mut().enumerate() {
            *speed -= pull * f64::from(pistons[at].inverse_mass) * penalty.gradient.sizes[at];
            job.placement.sizes[at] += *speed;
        }
        energy = penalty.energy;
    }
    let (moved, missed) = (bench.difference(&bench.start, &job.placement), bench.difference(&ends[0], &job.placement));
    assert!(moved > 1e-3 && missed < 5e-3 * moved, "{}: {missed} off after a move of {moved}", sample.name);
    let value = field.cost.at(&bench.start.sizes) + energy;
    assert!((f64::from(values[0]) - value).abs() < 2e-3 * (1.0 + value.abs()), "{}: {values:?}, {value}", sample.name);
}

#[test]
fn a_cold_cycle_on_the_cpu_follows_the_gradient_of_the_reference() {
    let samples: Vec<_> = annealable(samples::all()).chain(annealable(samples::crowds())).collect();
    assert!(samples.len() > 20, "{}", samples.len());
    samples.iter().for_each(|sample| assert_follows_the_reference(&CpuEngine::new(1), sample));
}

#[test]
fn a_cold_cycle_on_the_gpu_follows_the_gradient_of_the_reference() {
    let gpu = gpu();
    // Each compiles a shader. The walls' own terms are those of the descents, whose tests take every sample.
    let some = annealable(samples::plain()).step_by(19).chain(annealable(samples::shapes()).step_by(7));
    let all = some.chain(annealable(samples::modes())).chain(annealable(samples::crowds()));
    all.for_each(|sample| assert_follows_the_reference(&gpu, &sample));
}

/// Circles of many sizes. 40 take lanes and stay on a GPU's chip; 600 take cells and tiles.
fn graded(count: usize) -> Sample {
    let mut sample = samples::circles(count);
    sample.job.placement.radii = (0..count).map(|rank| 0.4 + rank as f64 / count as f64).collect();
    sample
}

#[test]
fn the_gpu_draws_kicks_swaps_and_jumps_as_the_cpu_does() {
    for count in [40, 600] {
        let [mut on_cpu, mut on_gpu] =
            [&CpuEngine::new(1) as &dyn Engine, &gpu()].map(|it| Bench::new(it, &graded(count)));
        let mut ends = Vec::new();
        for (swap_reach, jumpers) in [(0, 0), (3, 0), (0, 12)] {
            let dynamics = Dynamics { cycles: 4, pull: 0.002, swap_reach, jumpers, ..PLAIN };
            let [expected, found] = [&mut on_cpu, &mut on_gpu].map(|it| it.run(it.stage(3, true, 0.01, dynamics)));
            for (expected, found) in expected.1.iter().zip(&found.1) {
                let difference = on_cpu.difference(expected, found);
                assert!(difference < 1e-3, "{difference} with {count} balls and {dynamics:?}");
            }
            assert!(
                expected.0.iter().zip(&found.0).all(|(a, b)| (a / b - 1.0).abs() < 1e-3),
                "{:?}, {:?}",
                expected.0,
                found.0
            );
            ends.push(expected.1[0].clone());
        }
        assert!(ends[1..].iter().all(|end| on_cpu.difference(&ends[0], end) > 1.0), "no ball swapped or none jumped");
    }
}

#[test]
fn a_replica_does_not_depend_on_its_companions_or_on_where_dispatches_end() {
    let dynamics = Dynamics { cycles: 50, measured: 30, pull: 0.3, swap_reach: 2, jumpers: 9, ..PLAIN };
    for engine in [&CpuEngine::new(1) as &dyn Engine, &gpu()] {
        let mut bench = Bench::new(engine, &graded(40));
        // A GPU begins with short dispatches, and has found its pace for the second run.
        let [few, many] = [2, 19].map(|count| bench.run(bench.stage(count, true, 0.01, dynamics)));
        assert_eq!((&few.0[..], &few.1[..]), (&many.0[..2], &many.1[..2]));
        assert_ne!(many.1[0], many.1[18]);
    }
}

#[test]
fn a_dispatch_that_is_cut_short_is_made_again() {
    let (gpu, dynamics) = (gpu(), Dynamics { cycles: 40, pull: 0.3, ..PLAIN });
    let mut bench = Bench::new(&gpu, &graded(20));
    let whole = bench.run(bench.stage(2, true, 0.01, dynamics));
    gpu.bus().cut_short_after(0);
    assert_eq!(bench.run(bench.stage(2, true, 0.01, dynamics)), whole);
}

#[test]
fn a_gpu_gives_its_stages_back_when_all_are_recalled() {
    let gpu = gpu();
    let mut bench = Bench::new(&gpu, &graded(20));
    let stage = bench.stage(2, true, 0.01, PLAIN);
    bench.annealer.submit(7, stage);
    let tickets: Vec<_> = bench.annealer.recall(usize::MAX).into_iter().map(|(ticket, _)| ticket).collect();
    assert_eq!(tickets, [7]);
}

/// With the pressure on the radius of a circle, that of a gas of n points has the mean (2n + 1) T / P.
#[test]
fn a_thin_gas_takes_the_room_that_its_temperature_gives_it() {
    let mut sample = samples::circles(10);
    sample.job.placement.radii.fill(1e-3);
    let mut bench = Bench::new(&CpuEngine::new(1), &sample);
    let (temperature, slope) = (0.01, sample.field.cost.at(&[1.0]));
    let mut stage = bench.stage(32, true, temperature, Dynamics { cycles: 20_000, pull: 0.1, ..PLAIN });
    stage.replicas.iter_mut().for_each(|replica| replica.pressure = (0.04 / slope) as f32);
    let radius = bench.run(stage).1.iter().map(|end| end.sizes[0]).sum::<f64>() / 32.0;
    let expected = 21.0 * f64::from(temperature) / 0.04;
    assert!((radius / expected - 1.0).abs() < 0.15, "{radius}, and not {expected}");
}
