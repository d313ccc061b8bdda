//! The host's view of a population that an engine holds: its families, and one value for each replica.

use std::ops::Range;
use std::sync::Arc;

use rand::Rng as _;

use super::schedule::{Conditions, CoolingSchedule};
use super::selection::{resample, survivors};
use crate::engine::annealing::{Dynamics, Ensemble, Replica, Stage, noise};
use crate::engine::job::{KindIndex, Placement};
use crate::model::settings::Init;
use crate::problem::Problem;
use crate::random::Rng;
use crate::search::Walker;

/// The bytes of a replica's bookkeeping, and those of each coordinate with its speed.
const REPLICA_BYTES: (usize, usize) = (64, 8);

/// Replicas that are resampled among themselves.
struct Family {
    places: Range<usize>,
    rng: Rng,
    plan: FamilyPlan,
}

/// How a family begins, and how its cooling differs from the schedule.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FamilyPlan {
    pub init: Init,
    /// The part of the cooling that the family skips.
    pub head_start: f64,
    /// A factor of its strain, which fades by the end.
    pub softness: f64,
}

pub(crate) struct Population {
    pub schedule: CoolingSchedule,
    stage: Stage,
    families: Vec<Family>,
    /// For each replica, the place of its ancestor when the lineages were marked.
    lineages: Vec<u32>,
    /// The stages so far follow from it.
    seed: u32,
    /// Whether an engine has failed or stalled, so that another had to draw the replicas anew.
    pub is_lost: bool,
}

impl Population {
    /// One family of `size` drawn replicas for each random stream. All share the choices that follow from `seed`.
    pub fn new(problem: &Problem, mut kinds: Vec<KindIndex>, size: usize, streams: Vec<Rng>, seed: u32) -> Self {
        let (count, plan) = (size * streams.len(), FamilyPlan { init: Init::Random, head_start: 0.0, softness: 1.0 });
        if problem.balls_are_anonymous() {
            problem.sort_by_radius(&mut kinds);
        }
        let radii = problem.radii_of(&kinds);
        let family = |(index, rng)| Family { places: index * size..(index + 1) * size, rng, plan };
        let families = streams.into_iter().enumerate().map(family).collect();
        let (schedule, lineages) = (CoolingSchedule::new(problem, &radii), (0..count as u32).collect());
        let ensemble =
            Arc::new(Ensemble { radii, kinds, sizes: problem.sizes.clone(), bounds: problem.bounds.clone() });
        let replicas = vec![Replica { parent: Replica::DRAWN, seed: 0, pressure: 1.0, temperature: 0.0 }; count];
        let mut population =
            Self { schedule, stage: Stage::new(ensemble, replicas), families, lineages, seed, is_lost: false };
        for Family { places, rng, .. } in &mut population.families {
            population.stage.replicas[places.clone()].iter_mut().for_each(|replica| replica.seed = rng.next_u32());
        }
        population
    }

    /// How many replicas of so many balls the memory of a walker's stream holds.
    pub fn room(walker: &Walker<'_>, balls: usize) -> usize {
        (walker.outlook().bytes / (REPLICA_BYTES.0 + REPLICA_BYTES.1 * (balls + 1) * walker.problem.dimension())).max(1)
    }

    pub fn len(&self) -> usize {
        self.lineages.len()
    }

    pub fn kinds(&self) -> &[KindIndex] {
        &self.stage.ensemble.kinds
    }

    /// How the family began that has a place.
    pub fn init_at(&self, place: usize) -> Init {
        self.families[place / self.families[0].places.len()].plan.init
    }

    /// Of the last stage.
    pub fn values(&self) -> &[f32] {
        &self.stage.values
    }

    /// Sets a family's plan, and makes it begin from a placement if there is one. The largest balls of that take the ranks.
    pub fn found(&mut self, problem: &Problem, family: usize, placement: Option<&Placement>, plan: FamilyPlan) {
        let family = &mut self.families[family];
        family.plan = plan;
        let Some(placement) = placement else { return };
        let (ensemble, mut order) = (&self.stage.ensemble, Vec::from_iter(0..placement.len()));
        if problem.balls_are_anonymous() {
            order.sort_by(|a, b| {
                placement.radii[*a].total_cmp(&placement.radii[*b]).then(placement.kinds[*a].cmp(&placement.kinds[*b]))
            });
        }
        let founder = placement.chosen(&order[order.len() - ensemble.kinds.len()..]);
        let first = family.places.start;
        self.stage.replicas[family.places.clone()].iter_mut().for_each(|replica| replica.parent = first as u32);
        self.stage.given.push((first, founder));
    }

    /// Makes the next stage draw every replica anew, from these seeds, with the shared choices of a first stage.
    pub fn redraw(&mut self, seeds: impl Iterator<Item = u32>, seed: u32) {
        self.stage.replicas.iter_mut().for_each(|replica| replica.parent = Replica::DRAWN);
        self.stage.replicas.iter_mut().zip(seeds).for_each(|(replica, seed)| replica.seed = seed);
        (self.seed, self.is_lost) = (seed, false);
    }

    /// One stage, at a point of the cooling.
    pub async fn cool_to(&mut self, walker: &Walker<'_>, progress: f64, dynamics: Dynamics) {
        let schedule = self.schedule;
        let conditions = |FamilyPlan { head_start, softness, .. }| {
            let usual = schedule.at(head_start + (1.0 - head_start) * progress);
            Conditions { strain: usual.strain * softness.powf(1.0 - progress), ..usual }
        };
        self.run(walker, dynamics, conditions).await;
    }

    /// One stage. Each family has the conditions that the function gives for its plan.
    pub async fn run(
        &mut self,
        walker: &Walker<'_>,
        dynamics: Dynamics,
        conditions: impl Fn(FamilyPlan) -> Conditions,
    ) {
        for Family { places, plan, .. } in &self.families {
            let conditions = conditions(*plan);
            let [pressure, temperature] =
                [self.schedule.pressure(conditions), self.schedule.temperature(conditions)].map(|it| it as f32);
            let replicas = &mut self.stage.replicas[places.clone()];
            replicas.iter_mut().for_each(|replica| *replica = Replica { pressure, temperature, ..*replica });
        }
        self.seed = noise::mix(self.seed.wrapping_add(noise::SPREAD));
        self.submit(walker, Dynamics { seed: self.seed, ..dynamics }).await;
    }

    async fn submit(&mut self, walker: &Walker<'_>, dynamics: Dynamics) {
        let (empty, has_begun) = (Stage::new(self.stage.ensemble.clone(), Vec::new()), self.stage.kept.is_some());
        self.stage = walker.anneal(Stage { dynamics, ..std::mem::replace(&mut self.stage, empty) }).await;
        self.stage.replicas.iter_mut().zip(0..).for_each(|(replica, place)| replica.parent = place);
        self.stage.wanted.clear();
        self.is_lost |= std::mem::take(&mut self.stage.has_drawn_all) && has_begun;
    }

    /// The replicas at these places, as the last stage left them. There are none if the population is lost.
    pub async fn fetch(&mut self, walker: &Walker<'_>, places: Vec<usize>) -> Vec<Placement> {
        let values = std::mem::take(&mut self.stage.values);
        self.stage.wanted = places;
        self.submit(walker, Dynamics::default()).await;
        self.stage.values = values;
        std::mem::take(&mut self.stage.fetched)
    }

    pub fn resample(&mut self, strength: f64) {
        let Stage { replicas, values, .. } = &mut self.stage;
        for Family { places, rng, .. } in &mut self.families {
            resample(&mut replicas[places.clone()], places.start, &values[places.clone()], strength as f32, rng);
        }
        for (place, replica) in replicas.iter().enumerate().filter(|(_, it)| it.parent != Replica::DRAWN) {
            self.lineages[place] = self.lineages[replica.parent as usize];
        }
    }

    /// From now on each replica begins a lineage of its own.
    pub fn mark_lineages(&mut self) {
        self.lineages.iter_mut().zip(0..).for_each(|(lineage, place)| *lineage = place);
    }

    /// The places of the best replicas and of the most unlike them.
    pub fn survivors(&self, most: usize) -> Vec<usize> {
        survivors(self.values(), &self.lineages, most)
    }

    pub fn best_of_each_family(&self) -> Vec<usize> {
        let value = |place: &usize| self.values()[*place].min(f32::MAX);
        self.families.iter().filter_map(|it| it.places.clone().min_by(|a, b| value(a).total_cmp(&value(b)))).collect()
    }
}
