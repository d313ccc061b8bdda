//! Devices that fail, that are small, and that work side by side.

use std::sync::Arc;

use super::{assert_descended, batch_worker, bed, circles, descended, engine, grid_worker, shaken};
use crate::engine::gpu::GpuEngine;
use crate::engine::gpu::worker::GpuWorker;
use crate::engine::gpu::workspace::Stage;
use crate::engine::{Engine, pass_through};
use crate::error::Error;

#[test]
fn a_lost_device_gives_an_error_and_leaves_the_jobs_as_they_were() {
    let mut sample = circles(30);
    sample.job.until.steps = 3;
    let given = shaken(&sample, 2);
    for make_worker in [batch_worker, grid_worker] {
        // The device is lost at each submission in turn, until the descent needs no more.
        for submissions in 0.. {
            let engine = engine();
            let (mut worker, mut ended) = (make_worker(&engine, &sample), Vec::new());
            engine.lose_devices_after(submissions);
            given.iter().enumerate().for_each(|(ticket, job)| worker.submit(ticket, job.clone()));
            let mut advance = || (ended.len() < given.len()).then(|| worker.advance(&mut ended, &|| false));
            let Some(error) = std::iter::from_fn(&mut advance).find_map(Result::err) else {
                assert!(submissions > 1);
                break;
            };
            assert!(matches!(&error, Error::Machine(text) if text.contains(&engine.adapter())), "{error}");
            let recalled = worker.recall();
            assert_eq!(recalled.len() + ended.len(), given.len());
            assert!(
                recalled
                    .iter()
                    .all(|(ticket, job)| job.placement == given[*ticket].placement && job.outcome.steps == 0)
            );
            assert!(pass_through(&mut *worker, &given, &|| false).is_err() && worker.evaluate(&given).is_err());
            assert!(engine.workers(&Arc::new(sample.field.clone()), sample.load()).is_err());
        }
    }
}

/// An engine whose buffers hold 64 KiB at most.
fn small_engine() -> GpuEngine {
    let mut engine = engine();
    Arc::get_mut(&mut engine.devices[0]).unwrap().limits.max_storage_buffer_binding_size = 1 << 16;
    engine
}

#[test]
fn the_slots_shrink_to_fit_the_limits() {
    let mut sample = circles(30);
    sample.job.until.steps = 5;
    // Their history alone takes 290 KiB.
    let jobs = shaken(&sample, 300);
    let [whole, split] = [engine(), small_engine()].map(|engine| {
        let stage = Stage::new(&engine.devices[0], &Arc::new(sample.field.clone())).unwrap();
        descended(&mut GpuWorker::for_batches(&stage, 30, jobs.len()).unwrap(), &jobs)
    });
    assert!(whole.iter().zip(&split).all(|(a, b)| a.placement == b.placement && a.outcome.stress == b.outcome.stress));
}

#[test]
fn a_placement_beyond_the_limits_is_refused_by_name() {
    let sample = bed(5000, 0.5);
    let error = pass_through(&mut *grid_worker(&small_engine(), &sample), std::slice::from_ref(&sample.job), &|| false);
    assert!(error.unwrap_err().to_string().contains("needs a buffer of"));
}

#[test]
fn two_devices_share_the_work() {
    let mut sample = circles(30);
    sample.job.until.steps = 20;
    let (engine, field) = (GpuEngine::open(Some("0, 0"), false).unwrap(), Arc::new(sample.field.clone()));
    let mut workers = engine.workers(&field, sample.load()).unwrap();
    let given = shaken(&sample, 3 * workers.len() as u64);
    let mut jobs = given.clone();
    std::thread::scope(|scope| {
        for (worker, share) in workers.iter_mut().zip(jobs.chunks_mut(3)) {
            scope.spawn(|| share.clone_from_slice(&descended(&mut **worker, share)));
        }
    });
    given.iter().zip(&jobs).for_each(|(start, end)| assert_descended(&sample, start, end));
    assert!(jobs.iter().all(|job| job.outcome.steps == 20));

    // Half of the workers are on each device, and do not depend on the other.
    engine.devices[1].lifetime.store(0, std::sync::atomic::Ordering::Relaxed);
    let working = workers.iter_mut().filter_map(|worker| worker.evaluate(&given[..1]).ok()).count();
    assert_eq!(2 * working, workers.len());
}

#[test]
fn adapters_are_chosen_by_index_or_name() {
    let name = engine().adapter();
    let open = |choice: &str| GpuEngine::open(Some(choice), false).map(|engine| engine.adapter());
    assert_eq!(open("0").unwrap(), name);
    assert_eq!(open(&name[..5].to_uppercase()).unwrap(), name);
    assert!(open("all").unwrap().starts_with(&name));
    for unknown in ["99", "", "no such card"] {
        assert!(matches!(open(unknown), Err(Error::Machine(text)) if text.contains(&name)), "{unknown}");
    }
    let has_hardware = !engine().devices[0].is_software();
    assert_eq!(GpuEngine::open(None, true).is_ok(), has_hardware);
}
