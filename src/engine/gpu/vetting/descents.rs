//! The trial of a kernel that descends: a gradient, some steps of L-BFGS, and a flight if it flies.

use std::sync::Arc;

use super::case::Case;
use super::compare;
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::arena::Arena;
use crate::engine::gpu::geometry::{Geometry, JobClass, Teams, Traits};
use crate::engine::gpu::grid::GridKernel;
use crate::engine::gpu::levels::Levels;
use crate::engine::gpu::packed::{PackedJob, PackedResult};
use crate::engine::gpu::request::{Address, JobRequest, Plot};
use crate::engine::gpu::slots::DeviceSlots;
use crate::engine::gpu::sources;
use crate::engine::job::{Flight, Growth, Job, Penalty, Until};
use crate::engine::{Engine, pass_through, reference};
use crate::error::{Error, Result};

/// More than one workgroup holds.
const MOST_BALLS: usize = 300;
/// The line searches differ. So the GPU gets more steps than the CPU, and must make this share of its fall.
const STEPS: [u32; 2] = [32, 8];
const LEAST_FALL: f64 = 0.7;

/// The traits with which the batch kernel for a kind of job can be trusted.
pub fn batch(arena: &Arena, kind: JobClass) -> Result<Traits> {
    let (field, arena) = (&arena.field, Arc::new(arena.unbooked()));
    let trial = |traits, seed| {
        let teams = Teams::new(field, kind, traits).per_workgroup;
        let mut slots = DeviceSlots::new(&arena, kind, traits, Some(teams))?;
        let case = Case::new(field, kind.room.min(MOST_BALLS), seed);
        // Each team of a workgroup gets a copy, since each has other subgroups.
        descend(&case, kind.grows, kind.flies, |job, parcel| {
            (0..teams).for_each(|_| slots.submit(request(parcel.clone())));
            let mut receipts = Vec::new();
            for _ in 0..4 * job.until.steps as usize * teams {
                slots.launch(1.0, false)?;
                slots.read_back(|delivery| receipts.push(delivery.receipt))?;
            }
            if receipts.len() == teams { Ok(receipts) } else { Err(Error::Machine("a job never ended".into())) }
        })
    };
    arena.device.vet_sums("batch", |traits| sources::batch(field, kind, Teams::new(field, kind, traits)), trial)
}

/// As [`batch`], for the grid.
pub fn grid(arena: &Arena, grows: bool) -> Result<Traits> {
    let (field, arena) = (&arena.field, Arc::new(arena.unbooked()));
    let trial = |traits, seed| {
        let mut grid = GridKernel::new(&arena);
        grid.traits = traits;
        let mut case = Case::new(field, MOST_BALLS, seed);
        // Small balls make a second level of cells.
        case.placement.radii[..MOST_BALLS / 3].iter_mut().for_each(|radius| *radius /= 4.0);
        descend(&case, grows, true, |job, parcel| {
            let plot = Plot::New { levels: Levels::new(field, job).into(), grows };
            Ok(vec![grid.descend(plot, request(parcel), &|| false)?.receipt])
        })
    };
    arena.device.vet_sums("grid", |traits| sources::grid(field, grows, Geometry::for_grid(field, grows, traits)), trial)
}

fn request(parcel: PackedJob) -> JobRequest {
    JobRequest { address: Address { worker: 0, serial: 0 }, parcel }
}

/// `run` returns a receipt from each place on the device where it has run the job.
fn descend(
    case: &Case,
    grows: bool,
    flies: bool,
    mut run: impl FnMut(&Job, PackedJob) -> Result<Vec<PackedResult>>,
) -> Result<()> {
    let (field, placement) = (&case.field, case.placement.clone());
    let growth = grows.then(|| Growth { limits: placement.radii.clone(), pulls: vec![0.0625; placement.len()] });
    let pressure = if !grows && (field.has_gravity() || !field.sizes.is_empty()) { 0.0625 } else { 0.0 };
    let job =
        Job { placement, pressure, growth, until: Until { steps: STEPS[0], ..Until::default() }, ..Job::default() };

    let in_variables = |Penalty { gradient, .. }: &Penalty| {
        let sizes = gradient.sizes.iter().zip(field.size_steps(&job.placement.radii)).map(|(slope, step)| slope * step);
        gradient.centers.iter().chain(&gradient.radii).copied().chain(sizes).collect::<Vec<_>>()
    };
    let expected = reference::penalty(field, &job);
    for receipt in run(&job, PackedJob::of(field, &job, false).for_slopes())? {
        let found = receipt.penalty(field, &job);
        compare("the energy", &[found.energy], &[expected.energy], case.tolerance)?;
        compare("the gradient", &in_variables(&found), &in_variables(&expected), case.tolerance)?;
    }

    let mut cpu = CpuEngine::new(1).grid_worker(field)?;
    let mut ends = |job: &Job, steps_on_cpu| {
        let end = |receipt: PackedResult| {
            let mut end = job.clone();
            receipt.apply(field, &mut end);
            end
        };
        let found: Vec<Job> = run(job, PackedJob::of(field, job, false))?.into_iter().map(end).collect();
        let for_cpu = Job { until: Until { steps: steps_on_cpu, ..job.until }, ..job.clone() };
        Ok((found, pass_through(&mut *cpu, &[for_cpu], &|| false)?.remove(0)))
    };
    let (first, (found, on_cpu)) = (expected.energy + job.drive(field), ends(&job, STEPS[1])?);
    let fall = first - on_cpu.outcome.energy - on_cpu.drive(field);
    for end in found {
        let energy = reference::penalty(field, &end).energy;
        compare("the energy after a descent", &[1.0 + end.outcome.energy], &[1.0 + energy], case.tolerance)?;
        let own_fall = first - energy - end.drive(field);
        compare("the fall of a descent", &[own_fall.min(fall)], &[fall], 1.0 - LEAST_FALL)?;
    }

    if flies && !grows {
        let flight = Some(Flight { friction: 0.25, ..Flight::default() });
        let (found, on_cpu) = ends(&Job { flight, until: Until { steps: 3, ..job.until }, ..job.clone() }, 3)?;
        let expected = case.moves_to(&on_cpu.placement);
        for end in found {
            compare("the way of a flight", &case.moves_to(&end.placement), &expected, 30.0 * case.tolerance)?;
        }
    }
    Ok(())
}
