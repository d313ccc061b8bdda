//! Jobs as they cross the bus, and the way back. `shaders/descent/parcels.wgsl` is the other side.

use super::geometry::monomials;
use super::layout::{self, ABANDONED, REPORT_WORDS, Report, TERMS_WORDS, Terms, real};
use crate::engine::field::{Cost, Field};
use crate::engine::job::{Flight, Job, Outcome, Penalty, Placement, Returns};
use crate::geometry::vector::{largest, smallest};

/// The relative error of a rounding to f32, with a little to spare.
const ROUNDING: f64 = 1e-7;

/// A job for the device.
#[derive(Clone)]
pub(super) struct PackedJob {
    pub terms: Terms,
    /// All that follows the terms.
    numbers: Vec<f32>,
}

impl PackedJob {
    /// The balls are left out if the device has them.
    pub fn of(field: &Field, job: &Job, has_balls: bool) -> Self {
        let Placement { centers, radii, kinds, sizes } = &job.placement;
        let (cap, flight) = (step_cap(field, job), job.flight.unwrap_or_default());
        let mut pulls = vec![0.0; sizes.len()];
        if job.pressure > 0.0 {
            field.cost.pull(sizes, job.pressure, &mut pulls);
        }
        let terms = Terms {
            ticket: 0,
            balls: radii.len() as u32,
            returns: match job.returns {
                Returns::Always => layout::RETURNS_ALWAYS,
                Returns::IfBelowCutoff => layout::RETURNS_IF_BELOW_CUTOFF,
                Returns::Later => layout::RETURNS_LATER,
            } as u32,
            pressure: real(job.pressure),
            padding: real(job.padding),
            cap: real(cap),
            noise: real(ROUNDING * pulls.iter().zip(sizes).map(|(pull, size)| (pull * size).abs()).sum::<f64>()),
            resolution: real(ROUNDING * largest(centers.iter().map(|x| x.abs())).max(2.0 * cap)),
            until_steps: job.until.steps,
            until_gradient_squared: real(job.until.gradient * job.until.gradient.abs()),
            until_stress: real(job.until.stress),
            cutoff: real(job.until.cutoff - job.drive(field)),
            pull: job.flight.map_or(0.0, |_| real(Flight::PULL)),
            inertia: real(1.0 - flight.friction),
            heat: real(flight.heat),
            kick: real(flight.kick()),
            cooling: real(flight.cooling),
            until_energy: real(job.until.energy),
            longest_move: real(Flight::LONGEST_MOVE),
            small_radius: job.flight.map_or(1.0, |_| real(smallest(radii.iter().copied()).max(1.0))),
            seed: flight.seed as u32,
        };
        let mut numbers = Vec::with_capacity(Self::words(field, if has_balls { 0 } else { radii.len() }, false));
        push_sizes(field, &job.placement, &mut numbers);
        if !has_balls {
            let growth = job.growth.iter().flat_map(|growth| [&growth.limits, &growth.pulls]);
            [centers, radii].into_iter().chain(growth).for_each(|part| numbers.extend(part.iter().map(|&x| real(x))));
            numbers.extend(
                kinds
                    .iter()
                    .take_while(|_| !field.by_kind.is_empty())
                    .map(|kind| f32::from(field.by_kind.class(*kind))),
            );
        }
        Self { terms, numbers }
    }

    /// The same job, to be evaluated once and to send its gradient back.
    pub fn for_slopes(self) -> Self {
        Self { terms: Terms { returns: layout::RETURNS_SLOPES as u32, until_steps: 1, ..self.terms }, ..self }
    }

    /// The length of a parcel, which is also enough for its receipt.
    pub fn words(field: &Field, balls: usize, grows: bool) -> usize {
        let per_ball = field.dimension() + 1 + 2 * usize::from(grows) + usize::from(!field.by_kind.is_empty());
        TERMS_WORDS + 4 * field.sizes.len() + monomials(field) + balls * per_ball
    }

    pub fn write_to(&self, words: &mut Vec<u32>) {
        words.extend_from_slice(bytemuck::cast_slice(&[self.terms]));
        words.extend_from_slice(bytemuck::cast_slice(&self.numbers));
    }
}

/// A job as the device sends it back.
pub(super) struct PackedResult {
    pub report: Report,
    /// The sizes' variables; then the balls' centres, stress and growth, if they came.
    numbers: Vec<f32>,
}

impl PackedResult {
    /// The length of one that brings so many balls.
    pub fn words(field: &Field, balls: usize, grows: bool) -> usize {
        REPORT_WORDS + field.sizes.len() + balls * (field.dimension() + 1 + usize::from(grows))
    }

    /// Takes the first one off some words, unless it cannot be right.
    pub fn take(field: &Field, grows: bool, words: &mut &[u32]) -> Option<Self> {
        let report: Report = *bytemuck::from_bytes(bytemuck::cast_slice(words.get(..REPORT_WORDS)?));
        let own = words.split_off(..Self::words(field, report.balls as usize, grows))?;
        let numbers: &[f32] = bytemuck::cast_slice(&own[REPORT_WORDS..]);
        let is_sound = report.steps > 0 && !numbers.iter().fold(false, |any, x| any | x.is_nan());
        is_sound.then(|| Self { report, numbers: numbers.to_vec() })
    }

    /// Moves a job to where its descent ended, as far as that has come back.
    pub fn apply(&self, field: &Field, job: &mut Job) {
        let ([sizes, centers, stress, growth], placement) = (self.parts(field), &mut job.placement);
        if job.pressure > 0.0 {
            let steps = field.size_steps(&placement.radii);
            for ((size, step), &variable) in placement.sizes.iter_mut().zip(steps).zip(sizes) {
                *size = f64::from(real(*size)) + f64::from(variable) * f64::from(real(step));
            }
        }
        placement.centers.iter_mut().zip(centers).for_each(|(x, &found)| *x = found.into());
        placement.radii.iter_mut().zip(growth).for_each(|(r, &more)| *r = f64::from(real(*r)) + f64::from(more));
        job.outcome = Outcome {
            energy: self.report.energy.into(),
            stress: stress.to_vec(),
            worst_stress: self.report.worst_stress.into(),
            steps: self.report.steps,
            abandoned: self.report.status as usize == ABANDONED,
        };
    }

    /// For a job that asked for the slopes.
    pub fn penalty(&self, field: &Field, job: &Job) -> Penalty {
        let widen = |part: &[f32]| part.iter().map(|&x| f64::from(x)).collect::<Vec<_>>();
        let [mut sizes, centers, _, radii] = self.parts(field).map(widen);
        sizes.iter_mut().zip(field.size_steps(&job.placement.radii)).for_each(|(slope, step)| *slope /= step);
        Penalty { energy: self.report.energy.into(), gradient: Placement { centers, radii, sizes, kinds: Vec::new() } }
    }

    fn parts(&self, field: &Field) -> [&[f32]; 4] {
        let (sizes, rest) = self.numbers.split_at(field.sizes.len());
        let (centers, rest) = rest.split_at(self.report.balls as usize * field.dimension());
        let (stress, growth) = rest.split_at(self.report.balls as usize);
        [sizes, centers, stress, growth]
    }
}

/// About a radius: a ball that moves further may pass through another.
fn step_cap(field: &Field, job: &Job) -> f64 {
    let radii = job.growth.as_ref().map_or(&job.placement.radii, |growth| &growth.limits);
    let mean = radii.iter().sum::<f64>() / radii.len().max(1) as f64;
    (mean * field.factor(&job.placement.sizes) + (field.min_gap + job.padding) / 2.0).max(0.1)
}

/// Each size's start, step, floor and ceiling; then each monomial's share of the measure.
fn push_sizes(field: &Field, placement: &Placement, numbers: &mut Vec<f32>) {
    for ((bounds, &size), step) in field.sizes.iter().zip(&placement.sizes).zip(field.size_steps(&placement.radii)) {
        numbers.extend([size, step, (bounds.floor - size) / step, (bounds.ceiling - size) / step].map(real));
    }
    if let Cost::Measure { terms, .. } = &field.cost {
        let measure: f64 = terms.iter().map(|term| term.at(&placement.sizes)).sum();
        numbers.extend(terms.iter().take(monomials(field)).map(|term| real(term.at(&placement.sizes) / measure)));
    }
}
