//! The flights that beds are made with.

use rand::RngExt;

use crate::engine::job::{Flight, Job, Until};
use crate::search::Walker;

/// Deep overlaps ease fastest with this friction. The sways of many balls need less.
pub(super) const QUENCHING: f64 = 0.1;
pub(super) const SWAYING: f64 = 0.03;
/// The friction of all the steps of a flight that calms and of one that anneals, and the least of one step.
const CALMING: (f64, f64) = (10.0, 1e-4);
const ANNEALING: (f64, f64) = (6.0, 0.01);
/// The heat at which annealing begins, in typical radii, and the share of it that is left at the end.
const HEAT: f64 = 0.018;
const COOLED: f64 = 0.2;

/// Takes the overlaps out within the job's limits. Among many balls that takes fewer and cheaper steps than L-BFGS.
pub(super) async fn quench(walker: &Walker<'_>, job: Job, friction: f64) -> Job {
    fly(walker, job, Flight { friction, ..Flight::default() }).await
}

/// Lets a loaded bed sway for some steps, by the end of which it is still.
pub(super) async fn calm(walker: &Walker<'_>, job: Job, steps: u32) -> Job {
    let friction = (CALMING.0 / f64::from(steps)).clamp(CALMING.1, QUENCHING);
    quench(walker, Job { until: Until { steps, ..Until::default() }, ..job }, friction).await
}

/// Heats the bed to a share of the usual heat and lets it cool, so that its balls find denser seats.
pub(super) async fn anneal(walker: &mut Walker<'_>, job: Job, steps: u32, share: f64) -> Job {
    let heat = share * HEAT * (3.0 / walker.problem.dimension() as f64).sqrt();
    let (cooling, seed) = (COOLED.powf(1.0 / f64::from(steps)), walker.rng.random());
    let friction = (ANNEALING.0 / f64::from(steps)).clamp(ANNEALING.1, QUENCHING);
    fly(walker, Job { until: Until { steps, ..Until::default() }, ..job }, Flight { friction, heat, cooling, seed })
        .await
}

async fn fly(walker: &Walker<'_>, job: Job, flight: Flight) -> Job {
    Job { flight: None, ..walker.descend(Job { flight: Some(flight), ..job }).await }
}
