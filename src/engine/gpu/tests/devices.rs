//! Devices that fail, that are small, and that work side by side.

use std::sync::Arc;

use super::{assert_descended, batch_worker, bed, circles, descended, engine, engine_with, grid_worker, shaken};
use crate::engine::gpu::{GpuEngine, adapters};
use crate::engine::{Engine, pass_through};
use crate::error::Error;

fn name(engine: &GpuEngine) -> String {
    engine.adapter.as_ref().unwrap().get_info().name
}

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
            engine.bus().lose_device_after(submissions);
            given.iter().enumerate().for_each(|(ticket, job)| worker.submit(ticket, job.clone()));
            let mut advance = || (ended.len() < given.len()).then(|| worker.advance(&mut ended, &|| false));
            let Some(error) = std::iter::from_fn(&mut advance).find_map(Result::err) else {
                assert!(submissions > 1);
                break;
            };
            assert!(matches!(&error, Error::Machine(text) if text.contains(&name(&engine))), "{error}");
            let recalled = worker.recall(usize::MAX);
            assert_eq!(recalled.len() + ended.len(), given.len());
            assert!(
                recalled
                    .iter()
                    .all(|(ticket, job)| job.placement == given[*ticket].placement && job.outcome.steps == 0)
            );
            assert!(pass_through(&mut *worker, &given, &|| false).is_err() && worker.evaluate(&given).is_err());
            assert!(engine.fault().is_some());
            let mut later = engine.workers(&Arc::new(sample.field.clone()), sample.load()).unwrap().remove(0);
            assert!(later.evaluate(&given).is_err());
        }
    }
}

/// An engine whose buffers hold 64 KiB at most.
fn small_engine() -> GpuEngine {
    engine_with(|device| device.limits.max_storage_buffer_binding_size = 1 << 16)
}

#[test]
fn the_slots_shrink_to_fit_the_limits() {
    let mut sample = circles(30);
    sample.job.until.steps = 5;
    // Their history alone takes 290 KiB.
    let jobs = shaken(&sample, 300);
    let [whole, split] = [engine(), small_engine()]
        .map(|engine| descended(&mut *batch_worker(&GpuEngine { slots: Some(jobs.len()), ..engine }, &sample), &jobs));
    assert!(whole.iter().zip(&split).all(|(a, b)| a.placement == b.placement && a.outcome.stress == b.outcome.stress));
}

#[test]
fn a_placement_beyond_the_limits_is_refused_by_name() {
    let sample = bed(5000, 0.5);
    let error = pass_through(&mut *grid_worker(&small_engine(), &sample), std::slice::from_ref(&sample.job), &|| false);
    assert!(error.unwrap_err().to_string().contains("needs a buffer of"));
}

#[test]
fn several_threads_share_each_of_two_devices() {
    let mut sample = circles(30);
    sample.job.until.steps = 20;
    let (engines, field) = (GpuEngine::choose(Some("0, 0"), 2).unwrap(), Arc::new(sample.field.clone()));
    let mut workers: Vec<_> =
        engines.iter().flat_map(|engine| engine.workers(&field, sample.load()).unwrap()).collect();
    let given = shaken(&sample, 12);
    let mut jobs = given.clone();
    std::thread::scope(|scope| {
        for (worker, share) in workers.iter_mut().zip(jobs.chunks_mut(3)) {
            scope.spawn(|| share.clone_from_slice(&descended(&mut **worker, share)));
        }
    });
    given.iter().zip(&jobs).for_each(|(start, end)| assert_descended(&sample, start, end));
    assert!(descended(&mut *workers[0], &given).iter().zip(&jobs).all(|(a, b)| a.placement == b.placement));

    // The workers of one device do not depend on the other.
    engines[1].bus().lose_device_after(0);
    let working: Vec<_> = workers.iter_mut().map(|worker| worker.evaluate(&given[..1]).is_ok()).collect();
    assert_eq!(working, [true, true, false, false]);
}

#[test]
fn a_dispatch_that_the_adapter_cuts_short_is_made_again_in_parts() {
    let mut sample = circles(30);
    sample.job.until.steps = 40;
    let engine = engine();
    let mut worker = batch_worker(&engine, &sample);
    let jobs = vec![sample.job.clone(); 20];
    let expected = descended(&mut *worker, &jobs).remove(0).placement;
    engine.bus().cut_short_after(3);
    assert!(descended(&mut *worker, &jobs).iter().all(|end| end.placement == expected));
}

#[test]
fn adapters_are_chosen_by_index_or_name() {
    let first = name(&engine());
    let choose = |choice: &str| GpuEngine::choose(Some(choice), 1).map(|engines| name(&engines[0]));
    for known in ["0", &first[..5].to_uppercase(), "all"] {
        assert_eq!(choose(known).unwrap(), first);
    }
    for unknown in ["99", "", "no such card"] {
        assert!(matches!(choose(unknown), Err(Error::Machine(text)) if text.contains(&first)), "{unknown}");
    }
    assert_eq!(GpuEngine::on(None, 1).device().unwrap().is_none(), engine().open_device().is_software());
}

#[test]
fn a_gpu_that_only_fxc_would_serve_is_named_with_what_to_install() {
    let real = engine().adapter.unwrap().get_info();
    let info =
        |name: &str, device, device_type| wgpu::AdapterInfo { name: name.into(), device, device_type, ..real.clone() };
    let card = info("Card", 1, wgpu::DeviceType::DiscreteGpu);
    let with_fxc = [info("Basic Render Driver", 2, wgpu::DeviceType::Cpu), card.clone()];
    let text = adapters::lacks_compiler(&[], &with_fxc).unwrap();
    assert!(text.contains("Card") && text.contains("dxcompiler.dll"), "{text}");
    assert_eq!(adapters::lacks_compiler(&[info("Card (TM)", 1, card.device_type)], &with_fxc), None);
}
