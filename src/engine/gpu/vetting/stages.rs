//! The trial of the annealing kernel: a short stage with draws, kicks, jumps and swaps, which the CPU makes alike.

use std::sync::Arc;

use super::case::Case;
use super::compare;
use crate::engine::annealing::{CYCLES_PER_LEG, Dynamics, Ensemble, Replica, Stage};
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::annealing::kernel::AnnealingKernel;
use crate::engine::{Engine, pass_through};
use crate::error::Result;
use crate::geometry::vector::{distance, sorted_by};

/// One ball in so many may have gone another way, because rounding tipped its swap.
const BALLS_PER_STRAY: usize = 40;

/// Fails unless the kernel for replicas of so many balls can be trusted.
pub fn annealing(kernel: &AnnealingKernel, balls: usize) -> Result<()> {
    let trial = |seed| {
        let (case, mut kernel) = (Case::new(&kernel.field, balls, seed), kernel.unbooked());
        let mut cpu = CpuEngine::new(1).annealers(&case.field, balls)?.remove(0);
        let expected = outcome(&case, seed, |stage| Ok(pass_through(&mut *cpu, &[stage], &|| false)?.remove(0)))?;
        let found = outcome(&case, seed, |mut stage| kernel.run(&mut stage, &|| false).map(|()| stage))?;
        compare("the value of a stage", &found.0, &expected.0, 30.0 * case.tolerance)?;
        let d = case.field.dimension();
        let [found, expected] = [&found.1, &expected.1].map(|moves| moves.chunks(d).collect::<Vec<_>>());
        let mut alike = sorted_by(expected.len(), |ball| distance(found[ball], expected[ball]));
        alike.truncate(expected.len() - expected.len() / BALLS_PER_STRAY);
        let [found, expected] =
            [found, expected].map(|moves| alike.iter().flat_map(|ball| moves[*ball]).copied().collect::<Vec<_>>());
        compare("the way of the balls in a stage", &found, &expected, 3.0 * case.tolerance)
    };
    kernel.device.vet("annealing", kernel.source(balls), trial)
}

/// The values of a given and a drawn replica after a stage, and how far their balls then are from the case's.
fn outcome(case: &Case, seed: u64, mut run: impl FnMut(Stage) -> Result<Stage>) -> Result<(Vec<f64>, Vec<f64>)> {
    let (start, cycles) = (case.placement.clone(), CYCLES_PER_LEG as u32);
    let (radii, kinds, sizes) = (start.radii.clone(), start.kinds.clone(), start.sizes.clone());
    let ensemble = Arc::new(Ensemble { radii, kinds, sizes, bounds: case.bounds.clone() });
    let replicas =
        [(0, 1), (Replica::DRAWN, 2)].map(|(parent, seed)| Replica { parent, seed, pressure: 2.0, temperature: 0.01 });
    let moves = u32::from(case.field.rules.is_empty() && start.len() > 3);
    let dynamics = Dynamics {
        cycles,
        measured: cycles,
        pull: 0.002,
        inertia: 0.9,
        swap_reach: 3 * moves,
        jumpers: 2 * moves,
        jump_every: 1,
        seed: seed as u32,
        is_last: false,
    };
    let mut stage = run(Stage { given: vec![(0, start)], dynamics, ..Stage::new(ensemble, replicas.into()) })?;
    let values = stage.values.iter().map(|value| f64::from(*value)).collect();
    stage.replicas[1].parent = 1;
    (stage.wanted, stage.dynamics.cycles) = (vec![0, 1], 0);
    Ok((values, run(stage)?.fetched.iter().flat_map(|end| case.moves_to(end)).collect()))
}
