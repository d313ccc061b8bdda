//! The lane kernel against the reference, and in any company.

use std::sync::Arc;

use fearless_simd::Level;

use crate::engine::cpu::lanes::LaneKernel;
use crate::engine::cpu::stream::Kernel;
use crate::engine::cpu::{CellDescent, CpuEngine};
use crate::engine::field::Cost;
use crate::engine::job::{Growth, Job, Until};
use crate::engine::samples::{self, Sample, circles, cube, sample, shaken};
use crate::engine::{Engine, Load, Worker, pass_through, reference};
use crate::model::shape::Size;

/// The widest vectors and the narrowest.
fn levels() -> [Level; 2] {
    [Level::new(), Level::baseline()]
}

fn worker(sample: &Sample, load: Load, level: Level, simulated: Option<usize>) -> Box<dyn Worker> {
    CpuEngine { threads: 1, simulated, level }.workers(&Arc::new(sample.field.clone()), load).unwrap().remove(0)
}

/// The engine's samples that the lanes take, and a factor of the radii with gaps and padding.
fn lane_samples(level: Level) -> Vec<(Sample, LaneKernel)> {
    let scaled = [0.4, 1.0].map(|least| {
        let mut scaled = sample("factor", &cube(3, Size::Fixed(8.0), false), &[], &[1.25], (23, least, 3.5));
        (scaled.field.scales_radii, scaled.field.cost) = (true, Cost::Linear { slope: -1.0 });
        (scaled.field.min_gap, scaled.field.wall_gap, scaled.job.padding) = (0.25, 0.125, 0.0625);
        scaled.field.sizes[0].ceiling = 1.125;
        scaled
    });
    let with_kernel = |sample: Sample| {
        // The limit on the count only says where the lanes are faster.
        let kernel = LaneKernel::new(&Arc::new(sample.field.clone()), Load { balls: 1, ..sample.load() }, level)?;
        kernel.takes(&sample.job).then_some((sample, kernel))
    };
    samples::all().into_iter().chain(scaled).filter_map(with_kernel).collect()
}

/// Jobs near the sample's, with fewer balls each, and some with their sizes held.
fn varied(sample: &Sample, count: u64) -> Vec<Job> {
    let mut jobs = shaken(sample, count);
    for (index, job) in jobs.iter_mut().enumerate() {
        (0..(index % 5).min(job.placement.len() - 1)).for_each(|_| job.placement.remove(0));
        job.pressure *= f64::from(index % 3 != 1);
    }
    jobs
}

#[test]
fn lanes_agree_with_the_reference_at_counts_that_fill_no_vector() {
    for level in levels() {
        let all = lane_samples(level);
        assert!(all.len() > 40, "{}", all.len());
        for (mut sample, kernel) in all {
            for count in [1, 3, 19] {
                let jobs = varied(&sample, count);
                let found = kernel.penalties(&jobs.iter().collect::<Vec<_>>());
                assert_eq!(found.len(), jobs.len());
                for (mut job, found) in jobs.into_iter().zip(found) {
                    std::mem::swap(&mut sample.job, &mut job);
                    sample.assert_agrees(&found);
                    sample.job = job;
                }
            }
        }
    }
}

#[test]
fn a_descent_in_a_lane_goes_down_and_reports_where_it_ends() {
    for (sample, _) in lane_samples(Level::new()) {
        let (Sample { name, field, .. }, jobs) = (&sample, varied(&sample, 5));
        let mut worker = worker(&sample, Load { balls: 1, ..sample.load() }, Level::new(), None);
        for (start, end) in jobs.iter().zip(pass_through(&mut *worker, &jobs, &|| false).unwrap()) {
            let (before, energy) = (reference::penalty(field, start).energy, reference::penalty(field, &end).energy);
            assert!((end.outcome.energy - energy).abs() < 1e-4 * (1.0 + energy), "{name}: {energy}");
            assert!(energy + end.drive(field) <= before + start.drive(field) + 1e-5 * (1.0 + before), "{name}");
            let mut by_cells = end.clone();
            CellDescent::new(&Arc::new(field.clone()), false).run(&mut by_cells, &|| true);
            let is_close = |(own, other): (&f32, &f32)| (own - other).abs() < 1e-4 * (1.0 + other);
            assert!(end.outcome.stress.iter().zip(&by_cells.outcome.stress).all(is_close), "{name}");
        }
    }
}

#[test]
fn a_result_does_not_depend_on_its_companions() {
    let mix = sample("mix", &cube(3, Size::Free(0), false), &[], &[6.0], (21, 0.3, 3.0));
    for (sample, level) in [circles(30), mix].iter().flat_map(|sample| levels().map(|level| (sample, level))) {
        let mut jobs = varied(sample, 45);
        // These overflow, and must leave nothing behind in their lanes.
        (jobs[2].placement.centers[0], jobs[7].padding) = (3e30, 1e25);
        let descend =
            |jobs: &[Job], slots| pass_through(&mut *worker(sample, sample.load(), level, slots), jobs, &|| false);
        let companies = [None, Some(3), Some(40)].map(|slots| descend(&jobs, slots).unwrap());
        for (index, job) in jobs.iter().enumerate().filter(|(index, _)| ![2, 7].contains(index)) {
            let alone = descend(std::slice::from_ref(job), None).unwrap().remove(0);
            for end in companies.iter().map(|company| &company[index]) {
                assert_eq!((&end.placement, &end.outcome.stress), (&alone.placement, &alone.outcome.stress), "{index}");
                assert_eq!(end.outcome.steps, alone.outcome.steps);
            }
        }
    }
}

#[test]
fn a_slow_job_holds_up_no_other() {
    let sample = circles(30);
    let for_cells = Load { grows: true, ..sample.load() };
    for (load, slots) in [(sample.load(), None), (sample.load(), Some(40)), (for_cells, Some(4))] {
        sample.assert_quick_jobs_overtake_a_slow_one(&mut *worker(&sample, load, Level::new(), slots));
    }
}

#[test]
fn jobs_that_the_lanes_do_not_take_share_a_dispatch_when_they_queue() {
    let sample = circles(30);
    let mut stream = worker(&sample, sample.load(), Level::new(), None);
    for (ticket, job) in shaken(&sample, 8).into_iter().enumerate() {
        let growth = Some(Growth { limits: vec![0.875; 30], pulls: vec![0.01; 30] });
        stream.submit(ticket, Job { growth, pressure: 0.0, until: Until { steps: 12, ..Until::default() }, ..job });
    }
    let (mut ended, mut dispatches) = (Vec::new(), 0);
    while ended.len() < 8 {
        stream.advance(&mut ended, &|| false).unwrap();
        dispatches += 1;
    }
    let steps: u32 = ended.iter().map(|(_, job)| job.outcome.steps).sum();
    assert!(3 * dispatches < steps, "{dispatches} dispatches for {steps} steps");
}

#[test]
fn a_halt_ends_every_job_at_its_first_evaluation() {
    let sample = circles(30);
    let jobs = varied(&sample, 40);
    let ends = pass_through(&mut *worker(&sample, sample.load(), Level::new(), None), &jobs, &|| true).unwrap();
    assert!(
        ends.iter()
            .zip(&jobs)
            .all(|(end, start)| end.outcome.steps == 1 && end.placement.centers == start.placement.centers)
    );
}
