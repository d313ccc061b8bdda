//! The stages of one cooling: the population melts, cools while it is resampled, and freezes.

use super::population::Population;
use crate::engine::annealing::{CYCLES_PER_LEG, Dynamics, STEPS_PER_CYCLE};
use crate::knob;
use crate::search::Walker;

/// Drawn balls come apart in so many cycles, which keep this share of the speed.
const MELTING: (u32, f32) = (32, 0.5);
/// With fewer cycles a stage's values are mostly noise, and a device would wait for the host too often.
const LEAST_CYCLES: f64 = 16.0;

/// A cooling ends at the first of these.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Length {
    /// Of each replica.
    pub steps: f64,
    /// On the run's clock.
    pub deadline: f64,
}

/// The first stage. It returns the steps that each replica made per second.
pub(super) async fn melt(walker: &Walker<'_>, population: &mut Population) -> f64 {
    let (clock, schedule) = (&walker.search.run.clock, population.schedule);
    let (began, dynamics) = (clock.seconds(), Dynamics { inertia: MELTING.1, jumpers: 0, swap_reach: 0, ..schedule.dynamics(0.0, MELTING.0) });
    population.run(walker, dynamics, |head_start| schedule.at(head_start)).await;
    f64::from(MELTING.0) * STEPS_PER_CYCLE as f64 / (clock.seconds() - began)
}

/// The other stages. It returns the last rate, as [`melt`] does. The families become one at the end unless `stay_apart`.
pub(super) async fn cool(walker: &Walker<'_>, population: &mut Population, length: Length, mut rate: f64, stay_apart: bool) -> f64 {
    let (clock, schedule, stages) = (&walker.search.run.clock, population.schedule, knob("STAGES", 50.0));
    let (began, mut made, mut before) = (clock.seconds(), 0.0, 0.0);
    let reserved = clock.reserved();
    while !walker.is_over() && before < 1.0 && !population.is_lost {
        // A slow polish on another thread may have brought the end of the search nearer.
        let (now, seconds) = (clock.seconds(), (length.deadline - began - (clock.reserved() - reserved)).max(1e-9));
        let steps = length.steps.min(rate * seconds) / stages;
        let cycles = ((steps / STEPS_PER_CYCLE as f64).max(LEAST_CYCLES) as u32).next_multiple_of(CYCLES_PER_LEG as u32);
        let steps = f64::from(cycles) * STEPS_PER_CYCLE as f64;
        // The last stage has the last conditions, however little time there is.
        let progress = ((made + steps) / length.steps).max((now + steps / rate - began) / seconds).min(1.0);
        if (before..progress).contains(&knob("MARK", 0.5)) {
            population.mark_lineages();
        }
        if (before..progress).contains(&knob("MERGE", 2.0)) && !stay_apart {
            population.merge_families();
        }
        if !schedule.is_freezing(progress) || knob("QSEL", 0.0) > 0.0 {
            population.resample(knob("SEL", 0.3) * knob("SELRAMP", 1.0).powf(progress - 0.5) * (population.len() as f64 / 64.0).powf(knob("SELR", 0.0)));
        }
        let conditions = |head_start: f64| schedule.at(head_start + (1.0 - head_start) * progress);
        population.run(walker, schedule.dynamics(progress, cycles), conditions).await;
        (made, before, rate) = (made + steps, progress, steps / (clock.seconds() - now));
        if knob("LOG", 0.0) > 1.0 && walker.outlook().stream == 0 {
            let v = population.values();
            let mean = v.iter().sum::<f32>() / v.len() as f32;
            eprintln!("{progress:.3} {mean:.5} {:.5}", (v.iter().map(|x| (x - mean).powi(2)).sum::<f32>() / v.len() as f32).sqrt());
        }
    }
    if !stay_apart {
        population.merge_families();
    }
    rate
}
