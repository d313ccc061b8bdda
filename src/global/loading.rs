//! What `settle` and `jam` share: a first bed, and a load that is taken away in stages within the time that is left.

use super::{first, flights, reseating};
use crate::engine::job::{Job, Placement, Until};
use crate::geometry::vector::smallest;
use crate::model::settings::{Global, Init};
use crate::search::Walker;

/// Each stage divides the strain by this, and ends with so many steps of L-BFGS.
pub(super) const STAGE: f64 = 4.0;
const SMOOTHING: u32 = 200;
/// A stage is repeated, up to so many times, while the bed moves by more than so many radii in it.
const REPEATS: (usize, f64) = (200, 0.1);
const QUENCH: u32 = 60;
/// A ball that overlaps by less than this share of the smallest radius is not caught.
const HARMLESS: f64 = 0.1;
/// No stage is given more than this share of the time that is left.
const STAGE_SHARE: f64 = 0.12;
/// The descent of a stage ends early when the forces balance to this share.
const BALANCE: f64 = 1e-3;

pub(super) struct Loading {
    pub placement: Placement,
    pub padding: f64,
    /// Of the last flight.
    seconds_per_step: f64,
}

impl Loading {
    /// A bed without deep overlaps.
    pub async fn begin(walker: &mut Walker<'_>, given: Option<Placement>, strain: f64) -> Self {
        let (search, problem) = (walker.search, walker.problem);
        search.run.ran(Global::Multistart);
        search.run.enter("placing");
        let placement = match given {
            Some(placement) => placement,
            None => first::place(walker, Init::Random, &problem.kinds).await,
        };
        let mut bed = Self { placement, padding: 0.0, seconds_per_step: 0.0 };
        if search.may_catch_balls() {
            let harmless = (HARMLESS * smallest(bed.placement.radii.iter().copied())).powi(2);
            let job = Job { placement: bed.placement, ..Job::default() };
            bed.placement = reseating::relieve(walker, job, harmless).await.placement;
        }
        bed.run(walker, strain, async |walker, job| flights::calm(walker, job, QUENCH).await).await;
        bed
    }

    /// How many steps take this share of the time that is left.
    pub fn affordable(&self, walker: &Walker<'_>, share: f64) -> u32 {
        walker
            .search
            .run
            .seconds_to_plan()
            .map_or(u32::MAX, |left| ((share * left / self.seconds_per_step) as u32).max(1))
    }

    pub async fn anneal(&mut self, walker: &mut Walker<'_>, strain: f64, steps: u32, heat: f64) {
        walker.search.run.enter(format!("annealing for {steps} steps"));
        self.run(walker, strain, async |walker, job| flights::anneal(walker, job, steps, heat).await).await;
    }

    /// Lets the bed come to rest at a strain. A change of 1 in the cost moves it by about `length` radii.
    pub async fn bear(&mut self, walker: &mut Walker<'_>, strain: f64, steps: u32, length: f64) {
        // It also springs back from the last strain, which is no reason to go on.
        let still = -REPEATS.1..REPEATS.1 + STAGE * strain * length;
        for _ in 0..REPEATS.0 {
            let before = walker.problem.cost(&self.placement);
            self.sway(walker, strain, steps).await;
            if still.contains(&((walker.problem.cost(&self.placement) - before) * length)) || walker.is_over() {
                break;
            }
        }
    }

    /// A flight of so many steps if there is time, and a short descent.
    async fn sway(&mut self, walker: &mut Walker<'_>, strain: f64, steps: u32) {
        walker.search.run.enter(format!("relaxing overlaps of {strain:.0e} radii"));
        let steps = steps.min(self.affordable(walker, STAGE_SHARE));
        self.run(walker, strain, async |walker, job| flights::calm(walker, job, steps).await).await;
        let job = walker.problem.job(std::mem::take(&mut self.placement), strain, BALANCE);
        let until = Until { steps: SMOOTHING.min(steps.div_ceil(2)), ..job.until };
        self.placement = walker.descend(Job { until, padding: self.padding, ..job }).await.placement;
    }

    async fn run(&mut self, walker: &mut Walker<'_>, strain: f64, fly: impl AsyncFnOnce(&mut Walker<'_>, Job) -> Job) {
        let (clock, job) =
            (&walker.search.run.clock, walker.problem.job(std::mem::take(&mut self.placement), strain, 0.0));
        let began = clock.seconds();
        let job = fly(walker, Job { padding: self.padding, ..job }).await;
        self.seconds_per_step = (clock.seconds() - began) / f64::from(job.outcome.steps.max(1));
        self.placement = job.placement;
    }
}
