//! A spherical code relaxes with a few more axes, which are then squeezed away. Points can pass each other along them.

use std::sync::Arc;

use rand::RngExt;

use crate::engine::cpu::CellDescent;
use crate::engine::job::Placement;
use crate::model::MAX_DIMENSION;
use crate::random::{log_uniform, normal};
use crate::search::Walker;
use crate::search::candidate::Candidate;

/// The shares of the first room along the new axes, stage by stage, and the steps of a stage.
const ROOMS: [f64; 4] = [1.0, 0.6, 0.3, 0.0];
const STEPS: u32 = 20;
/// The first room is such a share of a typical coordinate, which counts as this many radii at least and at most.
const ROOM: [f64; 2] = [0.4, 1.3];
const COORDINATE: [f64; 2] = [0.2, 0.8];
/// A stage ends early when the forces balance to this share.
const BALANCE: f64 = 1e-2;

/// Returns the steps that it took. The engines have one dimension for a whole run, so the host makes them.
pub(super) fn lift(walker: &mut Walker<'_>, from: &Candidate, placement: &mut Placement) -> f64 {
    let (problem, halt, rng) = (walker.problem, walker.halt(), &mut walker.rng);
    let (d, mut steps) = (problem.dimension(), 0);
    let axes = rng.random_range(1..=2).min(MAX_DIMENSION - d);
    let room = log_uniform(rng, ROOM[0], ROOM[1])
        * ((placement.sizes[0] - 1.0) / (d as f64).sqrt()).clamp(COORDINATE[0], COORDINATE[1]);
    let mut lifted = Placement { centers: Vec::new(), ..placement.clone() };
    for center in placement.centers.chunks(d) {
        lifted.centers.extend(center);
        lifted.centers.extend((0..axes).map(|_| room * normal(rng)));
    }
    for share in ROOMS {
        let mut job = problem.job(lifted, from.strain, BALANCE);
        job.until.steps = STEPS;
        CellDescent::new(&Arc::new(problem.lifted(axes, share * room)), false).run(&mut job, &halt);
        (lifted, steps) = (job.placement, steps + job.outcome.steps);
    }
    placement.centers = lifted.centers.chunks(d + axes).flat_map(|center| &center[..d]).copied().collect();
    steps.into()
}
