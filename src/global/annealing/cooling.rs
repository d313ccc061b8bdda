//! The stages of one cooling: the population melts, cools while it is resampled, and freezes.

use super::population::Population;
use crate::engine::annealing::{CYCLES_PER_LEG, Dynamics, STEPS_PER_CYCLE};
use crate::search::Walker;
use crate::strategy::Mechanism;

/// Drawn balls come apart in so many cycles, which keep this share of the speed.
const MELTING: (u32, f32) = (32, 0.5);
const STAGES: f64 = 60.0;
/// With fewer cycles a stage's values are mostly noise, and a device would wait for the host too often.
const LEAST_CYCLES: f64 = 16.0;
/// The strength of each resampling. Among circles of many sizes it is about twice Boltzmann's.
const SELECTION: f64 = 0.35;
/// Replicas that have parted by this point of the cooling count as unlike each other.
const LINEAGES: f64 = 0.5;
/// The count of cycles must fit 32 bits.
const MOST_CYCLES: f64 = 1e8;

/// A cooling ends at the first of these.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CoolingLength {
    /// Of each replica.
    pub steps: f64,
    /// On the run's clock.
    pub deadline: f64,
}

/// The first stage. It returns the steps that each replica made per second.
pub(super) async fn melt(walker: &Walker<'_>, population: &mut Population) -> f64 {
    let (clock, dynamics) = (&walker.search.run.clock, population.schedule.dynamics(0.0, MELTING.0));
    let began = clock.seconds();
    population.cool_to(walker, 0.0, Dynamics { inertia: MELTING.1, jumpers: 0, swap_reach: 0, ..dynamics }).await;
    f64::from(MELTING.0) * STEPS_PER_CYCLE as f64 / (clock.seconds() - began)
}

/// The other stages. It returns the last rate, as [`melt`] does.
pub(super) async fn cool(
    walker: &Walker<'_>,
    population: &mut Population,
    length: CoolingLength,
    mut rate: f64,
) -> f64 {
    let (clock, schedule) = (&walker.search.run.clock, population.schedule);
    let (began, reserved, mut made, mut before) = (clock.seconds(), clock.reserved(), 0.0, 0.0);
    while !walker.is_over() && before < 1.0 && !population.is_lost {
        // A slow polish on another thread may have brought the end of the search nearer.
        let (now, seconds) = (clock.seconds(), (length.deadline - began - (clock.reserved() - reserved)).max(1e-9));
        let cycles =
            (length.steps.min(rate * seconds) / STAGES / STEPS_PER_CYCLE as f64).clamp(LEAST_CYCLES, MOST_CYCLES);
        let cycles = (cycles as u32).next_multiple_of(CYCLES_PER_LEG as u32);
        let steps = f64::from(cycles) * STEPS_PER_CYCLE as f64;
        // The last stage has the last conditions, however little time there is.
        let progress = ((made + steps) / length.steps).max((now + steps / rate - began) / seconds).min(1.0);
        if (before..progress).contains(&LINEAGES) {
            population.mark_lineages();
        }
        if !schedule.is_freezing(progress) && walker.search.strategy.uses(Mechanism::Resampling) {
            population.resample(SELECTION);
        }
        population.cool_to(walker, progress, schedule.dynamics(progress, cycles)).await;
        (made, before, rate) = (made + steps, progress, steps / (clock.seconds() - now));
    }
    rate
}
