//! A population from its first stage to its survivors.

use std::ops::Range;
use std::sync::Arc;

use rand::{Rng as _, RngExt};

use super::schedule::{Conditions, Schedule};
use super::selection::{resample, survivors};
use crate::engine::annealing::{Dynamics, Ensemble, Replica, Stage, noise};
use crate::engine::job::Placement;
use crate::geometry::vector::sorted_by;
use crate::knob;
use crate::random::Rng;
use crate::search::Walker;

/// Replicas that are resampled among themselves.
struct Family {
    places: Range<usize>,
    rng: Rng,
}

pub(super) struct Population {
    pub schedule: Schedule,
    /// It is away while a stage runs.
    stage: Option<Stage>,
    families: Vec<Family>,
    /// For each replica, the place of its ancestor when the lineages were marked.
    lineages: Vec<u32>,
    seed: u32,
}

impl Population {
    /// One family of `size` replicas for each random stream. All share the choices that follow from `seed`.
    pub fn new(walker: &Walker<'_>, radii: Vec<f64>, size: usize, streams: Vec<Rng>, seed: u32) -> Self {
        let (problem, mut replicas, mut families) = (walker.problem, Vec::new(), Vec::new());
        for mut rng in streams {
            let places = replicas.len()..replicas.len() + size;
            let drawn = |_| Replica { parent: Replica::DRAWN, seed: rng.next_u32(), pressure: 1.0, temperature: 0.0 };
            replicas.extend(places.clone().map(drawn));
            families.push(Family { places, rng });
        }
        let (schedule, lineages) = (Schedule::new(problem, &radii), (0..replicas.len() as u32).collect());
        let ensemble = Arc::new(Ensemble { radii, sizes: problem.sizes.clone(), bounds: problem.bounds.clone() });
        Self { schedule, stage: Some(Stage::new(ensemble, replicas)), families, lineages, seed }
    }

    fn stage(&mut self) -> &mut Stage {
        self.stage.as_mut().expect("no stage is running")
    }

    pub fn len(&self) -> usize {
        self.lineages.len()
    }

    pub fn families(&self) -> usize {
        self.families.len()
    }

    /// Makes a family begin from a placement. Its largest balls take the ranks, and the others are dropped.
    pub fn found(&mut self, family: usize, placement: &Placement, is_ranked: bool) {
        let places = self.families[family].places.clone();
        let stage = self.stage();
        let (radii, sizes) = (stage.ensemble.radii.clone(), placement.sizes.clone());
        let order = sorted_by(placement.len(), |ball| if is_ranked { placement.radii[ball] } else { ball as f64 });
        let centers = order[order.len() - radii.len()..].iter().flat_map(|ball| placement.center(*ball)).copied();
        let founder = Placement { centers: centers.collect(), radii, sizes };
        stage.replicas[places.clone()].iter_mut().for_each(|replica| replica.parent = places.start as u32);
        stage.given.push((places.start, founder));
    }

    /// One stage. `adjust` may change the dynamics that suit the conditions.
    pub async fn run(&mut self, walker: &Walker<'_>, conditions: Conditions, cycles: u32, adjust: impl Fn(Dynamics) -> Dynamics) {
        let (pressure, temperature) = (self.schedule.pressure(conditions) as f32, self.schedule.temperature(conditions) as f32);
        let mut stage = self.stage.take().expect("no stage is running");
        self.seed = noise::mix(self.seed.wrapping_add(noise::SPREAD));
        stage.dynamics = Dynamics { seed: self.seed, ..adjust(self.schedule.dynamics(conditions, cycles)) };
        stage.replicas.iter_mut().for_each(|replica| *replica = Replica { pressure, temperature, ..*replica });
        let mut stage = walker.anneal(stage).await;
        stage.replicas.iter_mut().zip(0..).for_each(|(replica, place)| replica.parent = place);
        stage.wanted.clear();
        self.stage = Some(stage);
    }

    pub fn resample(&mut self, strength: f64) {
        let stage = self.stage.as_mut().expect("no stage is running");
        for Family { places, rng } in &mut self.families {
            let values = &stage.values[places.clone()];
            resample(&mut stage.replicas[places.clone()], places.start, values, strength as f32, rng);
        }
        for (place, replica) in stage.replicas.iter().enumerate().filter(|(_, it)| it.parent != Replica::DRAWN) {
            self.lineages[place] = self.lineages[replica.parent as usize];
        }
    }

    /// Joins each two neighbouring families.
    pub fn merge_families(&mut self) {
        let join = |pair: &mut [Family]| Family {
            places: pair[0].places.start..pair[pair.len() - 1].places.end,
            rng: crate::random::stream(pair[0].rng.random(), 0),
        };
        self.families = self.families.chunks_mut(2).map(join).collect();
    }

    /// From now on each replica begins a lineage of its own.
    pub fn mark_lineages(&mut self) {
        self.lineages.iter_mut().zip(0..).for_each(|(lineage, place)| *lineage = place);
    }

    /// Up to `most` survivors of each family, the best first, with their values.
    pub async fn survivors(&mut self, walker: &Walker<'_>, most: usize) -> Vec<Vec<(f64, Placement)>> {
        let values = std::mem::take(&mut self.stage().values);
        let choose = |Family { places, .. }: &Family| {
            let chosen = survivors(&values[places.clone()], &self.lineages[places.clone()], most);
            chosen.into_iter().map(|place| places.start + place).collect::<Vec<_>>()
        };
        let chosen: Vec<_> = self.families.iter().map(choose).collect();
        if knob("LOG", 0.0) > 0.0 {
            let set: std::collections::BTreeSet<_> = self.lineages.iter().collect();
            eprintln!("lineages {} of {}", set.len(), self.len());
        }
        self.stage().wanted = chosen.concat();
        self.run(walker, self.schedule.last, 0, |dynamics| dynamics).await;
        let mut fetched = std::mem::take(&mut self.stage().fetched).into_iter();
        let with_values = |places: &Vec<usize>| places.iter().map(|place| f64::from(values[*place])).zip(&mut fetched).collect();
        let survivors = chosen.iter().map(with_values).collect();
        self.stage().values = values;
        survivors
    }

    pub fn values(&self) -> &[f32] {
        self.stage.as_ref().map_or(&[], |stage| &stage.values)
    }
}
