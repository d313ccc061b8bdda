//! What users can check: each kernel on their adapter, and the composed shaders with other compilers.

use std::collections::HashSet;
use std::sync::Arc;

use super::batches::Batch;
use super::geometry::{JobClass, Traits};
use super::request::Router;
use super::{GpuEngine, sampling::Points, sources, strain::Cells};
use crate::engine::job::{Flight, Job};
use crate::engine::strain::MAX_CELL_BALLS;
use crate::engine::{Engine, Stream, pass_through, samples};
use crate::error::Result;

/// A kernel's name, and what holds it to the CPU.
pub(crate) type KernelCheck = (&'static str, fn(&GpuEngine) -> Result<()>);

/// Each shader of theirs is vetted as in a search, too.
pub(crate) const KERNELS: [KernelCheck; 7] = [
    ("batch", |gpu| samples::check(gpu, true)),
    ("grid", |gpu| samples::check(gpu, false)),
    ("flight", flight),
    ("tumble", tumble),
    ("annealing", annealing),
    ("lattice", |gpu| [(8, 1), (5, 3)].into_iter().try_for_each(|(d, balls)| ready(gpu.strainers(d, balls)?))),
    ("sampling", |gpu| ready(gpu.samplers(8)?)),
];

/// The grid always has flights, and the batch kernel only for a job that flies.
fn flight(gpu: &GpuEngine) -> Result<()> {
    let mut sample = samples::equal_balls(3, 100);
    sample.job.flight = Some(Flight::default());
    gpu.workers(&Arc::new(sample.field.clone()), sample.load())?[0].evaluate(&[sample.job]).map(drop)
}

/// The device vets the kernel before it runs a job, however small.
fn tumble(gpu: &GpuEngine) -> Result<()> {
    let run = |sample: samples::Sample| {
        let job = Job { placement: sample.job.placement.chosen(&[]), tumble: Some(Box::default()), ..Job::default() };
        pass_through(&mut *gpu.grid_worker(&Arc::new(sample.field))?, &[job], &|| false)
    };
    [samples::equal_balls(3, 1), samples::by_kind(2, 100)].into_iter().try_for_each(|sample| run(sample).map(drop))
}

/// With replicas that stay on the chip, and with those that pass through it in tiles.
fn annealing(gpu: &GpuEngine) -> Result<()> {
    [(2, 50), (3, 600)].into_iter().try_for_each(|(dimension, balls)| {
        ready(gpu.annealers(&Arc::new(samples::equal_balls(dimension, balls).field), balls)?)
    })
}

/// Waits until a kernel has been vetted.
pub(crate) fn ready<J>(mut streams: Vec<Box<dyn Stream<J>>>) -> Result<()> {
    while streams[0].width() == 0 {
        streams[0].advance(&mut Vec::new(), &|| false)?;
    }
    Ok(())
}

/// Each different shader that the sample problems compose, with a name that suits a file.
pub(crate) fn shaders(has_subgroups: bool) -> Vec<(String, String)> {
    let (mut shaders, mut seen, traits) = (Vec::new(), HashSet::new(), Traits { has_subgroups, ..Traits::plain(32) });
    let searches = [(2, 50), (3, 100), (2, 1000), (3, 1000)].map(|(d, count)| samples::equal_balls(d, count));
    for (index, sample) in searches.into_iter().chain(samples::all()).chain(samples::crowds()).enumerate() {
        let words: Vec<_> = sample.name.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        let balls = sample.job.placement.len();
        let room = Router::Batches(balls).room(balls).unwrap_or(512);
        let kind = JobClass { room, grows: sample.job.growth.is_some(), flies: room == 512 };
        for (kernel, source) in sources::all(&sample.field, kind, traits) {
            if seen.insert(source.clone()) {
                shaders.push((format!("{kernel}-{index}-{}", words.join("-").to_lowercase()), source));
            }
        }
    }
    if !has_subgroups {
        let cells = [(2, 1), (3, 2), (8, 1), (24, 1), (32, 1), (32, MAX_CELL_BALLS)];
        shaders.extend(cells.map(|(dimension, balls)| {
            (format!("lattice-{balls}-balls-in-{dimension}d"), Cells { dimension, balls }.shader())
        }));
        shaders.extend(
            [2, 8, 24, 32].map(|dimension| (format!("sampling-in-{dimension}d"), Points { dimension }.shader())),
        );
    }
    shaders
}
