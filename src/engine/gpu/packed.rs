//! Jobs as the shaders see them, and the way back.

use super::layout::{ABANDONED, FINISHED, RUNNING, SIZE_CONSTANTS, SIZE_START, SIZE_STEP, Search, real};
use crate::engine::field::{Cost, Field};
use crate::engine::job::{Job, Outcome, Penalty, Placement};
use crate::geometry::vector::largest;

/// The relative error of a rounding to f32, with a little to spare.
const ROUNDING: f64 = 1e-7;

/// The contents of the buffers `searches` and `values`, and the lengths of those that start empty.
#[derive(Default)]
pub(super) struct Packed {
    pub searches: Vec<Search>,
    pub values: Vec<f32>,
    pub work: usize,
    pub variables: usize,
}

fn variables(field: &Field, job: &Job) -> usize {
    job.placement.centers.len() + job.growth.as_ref().map_or(0, |_| job.placement.len()) + field.sizes.len()
}

/// What one slot takes of each buffer: enough for any job of up to some number of balls.
#[derive(Clone, Copy)]
pub(super) struct Room {
    values: usize,
    work: usize,
    pub variables: usize,
}

impl Room {
    pub fn new(field: &Field, balls: usize) -> Self {
        let variables = balls * (field.dimension() + 1) + field.sizes.len();
        let constants =
            size_constants(field, &Placement { sizes: vec![1.0; field.sizes.len()], ..Placement::default() });
        Self { values: variables + 4 * balls + constants.len(), work: 3 * variables + balls, variables }
    }
}

impl Packed {
    /// One job, whose descent ends after `most_steps` at the latest.
    pub fn new(field: &Field, job: &Job, most_steps: u32) -> Self {
        let mut packed = Self::default();
        packed.push(field, job, most_steps);
        packed
    }

    /// Empty slots.
    pub fn with_slots(room: Room, slots: usize) -> Self {
        Self { work: slots * room.work, variables: slots * room.variables, ..Self::default() }
    }

    /// Sets how many of the first slots go to the device. New ones are empty.
    pub fn use_slots(&mut self, room: Room, slots: usize) {
        self.searches.resize(slots, Search { state: FINISHED as u32, ..Search::default() });
        self.values.resize(slots * room.values, 0.0);
    }

    /// Puts a single packed job into a slot.
    pub fn seat(&mut self, room: Room, slot: usize, job: &Self) {
        self.use_slots(room, self.searches.len().max(slot + 1));
        self.values[slot * room.values..][..job.values.len()].copy_from_slice(&job.values);
        let search = &mut self.searches[slot];
        *search = job.searches[0];
        for place in [&mut search.accepted, &mut search.radii, &mut search.sizes] {
            *place += (slot * room.values) as u32;
        }
        for place in [&mut search.gradient, &mut search.trial, &mut search.trial_gradient, &mut search.trial_stress] {
            *place += (slot * room.work) as u32;
        }
        search.past += (slot * room.variables) as u32;
    }

    /// Whether the descent in a slot goes on.
    pub fn is_running(&self, slot: usize) -> bool {
        self.searches[slot].state as usize == RUNNING
    }

    /// Leaves the descent in a slot where it stands.
    pub fn end(&mut self, slot: usize) {
        self.searches[slot].state = FINISHED as u32;
    }

    /// Returns where the values start.
    fn extend(&mut self, values: impl IntoIterator<Item = f64>) -> u32 {
        let start = self.values.len() as u32;
        self.values.extend(values.into_iter().map(real));
        start
    }

    /// Returns where the room starts.
    pub fn reserve_work(&mut self, length: usize) -> u32 {
        self.work += length;
        (self.work - length) as u32
    }

    fn push(&mut self, field: &Field, job: &Job, most_steps: u32) {
        let Placement { centers, radii, sizes } = &job.placement;
        let (balls, variables) = (radii.len(), variables(field, job));
        let accepted = self.extend(centers.iter().copied());
        self.values.resize(accepted as usize + variables + balls, 0.0);
        let growth = job.growth.iter().flat_map(|growth| growth.limits.iter().chain(&growth.pulls));
        let cap = step_cap(field, job);
        let mut pulls = vec![0.0; sizes.len()];
        if job.pressure > 0.0 {
            field.cost.pull(sizes, job.pressure, &mut pulls);
        }
        let search = Search {
            balls: balls as u32,
            variables: variables as u32,
            grows: job.growth.is_some().into(),
            accepted,
            radii: self.extend(radii.iter().chain(growth).copied()),
            sizes: self.extend(size_constants(field, &job.placement)),
            gradient: self.reserve_work(variables),
            trial: self.reserve_work(variables),
            trial_gradient: self.reserve_work(variables),
            trial_stress: self.reserve_work(balls),
            past: self.variables as u32,
            pressure: real(job.pressure),
            padding: real(job.padding),
            cap: real(cap),
            noise: real(ROUNDING * pulls.iter().zip(sizes).map(|(pull, size)| (pull * size).abs()).sum::<f64>()),
            resolution: real(ROUNDING * largest(centers.iter().map(|x| x.abs())).max(2.0 * cap)),
            until_steps: job.until.steps.min(most_steps),
            until_gradient_squared: real(job.until.gradient * job.until.gradient.abs()),
            until_stress: real(job.until.stress),
            cutoff: real(job.until.cutoff - job.drive(field)),
            ..Search::default()
        };
        self.searches.push(search);
        self.variables += variables;
    }

    /// Where a job's descent ended, once the device's buffers have been read back.
    pub fn ending(&self, index: usize, job: &Job) -> (Placement, Outcome) {
        let search = &self.searches[index];
        let (variables, rest) = self.values[search.accepted as usize..].split_at(search.variables as usize);
        let mut placement = split(variables, job);
        if job.growth.is_some() {
            let starts = &self.values[search.radii as usize..];
            placement.radii.iter_mut().zip(starts).for_each(|(radius, start)| *radius += f64::from(*start));
        } else {
            placement.radii.clone_from(&job.placement.radii);
        }
        if job.pressure > 0.0 {
            for (size, constants) in placement.sizes.iter_mut().zip(self.size_constants(search)) {
                *size = f64::from(constants[SIZE_START]) + *size * f64::from(constants[SIZE_STEP]);
            }
        } else {
            placement.sizes.clone_from(&job.placement.sizes);
        }
        let outcome = Outcome {
            energy: search.energy.into(),
            stress: rest[..search.balls as usize].to_vec(),
            steps: search.steps,
            abandoned: search.state as usize == ABANDONED,
        };
        (placement, outcome)
    }

    /// The penalty at a job's accepted point, given the device's `work`.
    pub fn penalty(&self, index: usize, job: &Job, work: &[f32]) -> Penalty {
        let search = &self.searches[index];
        let mut gradient = split(&work[search.gradient as usize..][..search.variables as usize], job);
        for (slope, constants) in gradient.sizes.iter_mut().zip(self.size_constants(search)) {
            *slope /= f64::from(constants[SIZE_STEP]);
        }
        Penalty { energy: search.energy.into(), gradient }
    }

    fn size_constants(&self, search: &Search) -> impl Iterator<Item = &[f32]> {
        self.values[search.sizes as usize..].chunks(SIZE_CONSTANTS)
    }
}

fn split(variables: &[f32], job: &Job) -> Placement {
    let (centers, rest) = variables.split_at(job.placement.centers.len());
    let (radii, sizes) = rest.split_at(rest.len() - job.placement.sizes.len());
    let [centers, radii, sizes] = [centers, radii, sizes].map(|part| part.iter().map(|&x| f64::from(x)).collect());
    Placement { centers, radii, sizes }
}

/// About a radius: a ball that moves further may pass through another.
fn step_cap(field: &Field, job: &Job) -> f64 {
    let radii = job.growth.as_ref().map_or(&job.placement.radii, |growth| &growth.limits);
    let mean = radii.iter().sum::<f64>() / radii.len().max(1) as f64;
    (mean * field.factor(&job.placement.sizes) + (field.min_gap + job.padding) / 2.0).max(0.1)
}

/// Each size's start, step, floor and ceiling; then each monomial's share of the measure.
fn size_constants(field: &Field, placement: &Placement) -> Vec<f64> {
    let mut constants = Vec::new();
    for ((bounds, &size), step) in field.sizes.iter().zip(&placement.sizes).zip(field.size_steps(&placement.radii)) {
        constants.extend([size, step, (bounds.floor - size) / step, (bounds.ceiling - size) / step]);
    }
    if let Cost::Measure { terms, .. } = &field.cost {
        let measure: f64 = terms.iter().map(|term| term.at(&placement.sizes)).sum();
        constants.extend(terms.iter().map(|term| term.at(&placement.sizes) / measure));
    }
    constants
}
