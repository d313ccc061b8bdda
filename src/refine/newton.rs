//! Newton's method on the contacts and their forces.
//!
//! What is left of the gaps and of the balance is found with all digits, and the step for it in f64. So each round gains about
//! ten digits. A gap that f64 took for a contact shows as one that no step closes, and is then released.

use rayon::prelude::*;

use super::fixed::{Fixed, Places};
use super::linear::{System, Tangent, size};
use super::program::{Program, Term};
use crate::engine::Halt;
use crate::geometry::vector::{largest, smallest};
use crate::local::forces::Forces;

/// The gaps that count as contacts at first, in the least radius: the narrowest at which their forces balance to the second.
const CONTACTS: ([f64; 4], f64) = ([1e-11, 1e-9, 1e-7, 1e-5], 1e-5);
/// In bits: what a round may gain, and from when on f64 no longer sees the steps.
const GAIN: i64 = 70;
const SETTLED: i64 = 48;
/// It gives up after so many rounds without a gain, and after so many changes of the contacts.
const PATIENCE: usize = 12;
const MOST_CHANGES: usize = 400;
/// A force that pulls by so many times what is left is released.
const PULLING: f64 = 1e6;
/// Gaps contradict each other if this share of them stays, and that is so many times the square of the step.
const CONTRADICTION: (f64, f64) = (1e-3, 1e3);

pub(super) struct Newton<'p, 'a> {
    program: &'p Program<'a>,
    /// The places that the sizes of the numbers take.
    spare: i64,
    pub variables: Vec<Fixed>,
    forces: Vec<Fixed>,
    is_closed: Vec<bool>,
}

/// What is left at a point, in the steps of the variables and times 2 to the power of `accuracy`.
struct Residual {
    accuracy: i64,
    imbalance: Vec<f64>,
    gaps: Vec<f64>,
}

impl<'p, 'a> Newton<'p, 'a> {
    /// `None` if no forces at the contacts balance the cost.
    pub fn new(program: &'p Program<'a>, spare: i64, halt: Halt<'_>) -> Option<Self> {
        let places = Places(spare + 2 * (SETTLED + GAIN));
        let variables = program.start().into_iter().map(|x| places.binary(x, 0)).collect();
        let mut newton = Self { program, spare, variables, forces: Vec::new(), is_closed: Vec::new() };
        let padding = newton.padding();
        let survey =
            |term: &Term<'_>| (program.value(term, &newton.own(term), &padding).double(0), newton.tangent(term, false));
        let (gaps, tangents): (Vec<f64>, Vec<Tangent>) = program.terms.par_iter().map(survey).unzip();
        let mut gradient = vec![0.0; program.steps.len()];
        program
            .terms
            .iter()
            .zip(&tangents)
            .for_each(|(term, it)| it.row().add_to(&mut gradient, term.weight.unwrap_or(0.0)));
        let balanced = |widest: f64| {
            let is_contact = |k: usize| program.terms[k].weight.is_none() && gaps[k] < widest * program.unit;
            let rows: Vec<_> = (0..gaps.len()).map(|k| is_contact(k).then(|| tangents[k].row())).collect();
            Forces::of(&rows, &gradient, halt).filter(|it| it.imbalance.is_some_and(|left| left < CONTACTS.1))
        };
        for (term, force) in program.terms.iter().zip(CONTACTS.0.into_iter().find_map(balanced)?.forces) {
            newton.is_closed.push(force > 0.0);
            newton.forces.push(places.binary(term.weight.map_or(force, |weight| -weight), 0));
        }
        Some(newton)
    }

    fn places(&self) -> Places {
        self.variables[0].places()
    }

    fn padding(&self) -> Fixed {
        let places = self.places();
        let share = |power: i64| (0..-power).fold(places.of(1.0), |share, _| share / places.of(10.0));
        self.program.padding.map_or(places.of(0.0), share)
    }

    fn own(&self, term: &Term<'_>) -> Vec<Fixed> {
        term.columns.iter().map(|column| self.variables[*column].clone()).collect()
    }

    /// In the steps of the variables, and the unit.
    fn tangent(&self, term: &Term<'_>, is_curved: bool) -> Tangent {
        let (program, places) = (self.program, Places(self.spare + 2 * (SETTLED + GAIN)));
        let (at, padding) = (Vec::from_iter(self.own(term).iter().map(|x| x.with(places))), places.of(0.0));
        let step = |place: usize| program.steps[term.columns[place]];
        let slopes = program.slopes(term, &at, &program.value(term, &at, &padding), &padding);
        let steps = (0..at.len()).flat_map(|a| (0..=a).map(move |b| step(a) / program.unit * step(b)));
        let curvature = if is_curved { program.curvature(term, &at, &padding) } else { Vec::new() };
        Tangent {
            columns: term.columns.clone(),
            slopes: slopes
                .iter()
                .enumerate()
                .map(|(place, slope)| slope.double(0) * step(place) / program.unit)
                .collect(),
            curvature: curvature.into_iter().zip(steps).map(|(entry, steps)| entry * steps).collect(),
        }
    }

    /// Closes each constraint that is broken by more than `wanted` bits allow. Returns whether there was one.
    fn residual(&mut self, wanted: i64) -> (Residual, bool) {
        let (program, padding, zero) = (self.program, self.padding(), self.places().of(0.0));
        let evaluate = |(term, force): (&Term<'_>, &Fixed)| {
            let at = self.own(term);
            let value = program.value(term, &at, &padding);
            let slopes = if *force == zero { Vec::new() } else { program.slopes(term, &at, &value, &padding) };
            (value, Vec::from_iter(slopes.iter().map(|slope| slope * force)))
        };
        let (gaps, pushes): (Vec<_>, Vec<_>) = program.terms.par_iter().zip(&self.forces).map(evaluate).unzip();
        let (mut imbalance, mut has_closed) = (vec![zero; self.variables.len()], false);
        let (unit, in_steps) = (program.unit.log2() as i64, |column: usize| program.steps[column] / program.unit);
        for (k, (term, pushes)) in program.terms.iter().zip(pushes).enumerate() {
            term.columns.iter().zip(pushes).for_each(|(column, push)| imbalance[*column] = &imbalance[*column] - &push);
            let is_broken = term.weight.is_none() && gaps[k].is_negative() && gaps[k].magnitude() - unit > -wanted;
            has_closed |= is_broken && !self.is_closed[k];
            self.is_closed[k] |= is_broken;
        }
        let closed = gaps.iter().zip(&self.is_closed).filter(|it| *it.1).map(|(gap, _)| gap.magnitude() - unit);
        let forces =
            imbalance.iter().enumerate().map(|(column, left)| left.magnitude() + in_steps(column).log2() as i64);
        let accuracy = -closed.chain(forces).max().unwrap_or_default();
        let imbalance =
            imbalance.iter().enumerate().map(|(column, left)| left.double(accuracy) * in_steps(column)).collect();
        let gaps = gaps.iter().map(|gap| gap.double(accuracy) / program.unit).collect();
        (Residual { accuracy, imbalance, gaps }, has_closed)
    }

    /// Goes on until so many bits are right, or no more can be had. Returns how many are, and tells `progress` of each gain.
    pub fn converge(&mut self, wanted: i64, progress: &dyn Fn(i64), halt: Halt<'_>) -> Option<i64> {
        let (mut system, mut best, mut idle, mut changes) = (None::<(System, i64)>, i64::MIN, 0, 0);
        loop {
            let (mut residual, mut has_changed) = self.residual(wanted);
            let accuracy = residual.accuracy.min((self.places().0 - self.spare) / 2);
            let is_pulling = |force: &Fixed| force.double(accuracy) < -PULLING;
            let pulling =
                Vec::from_iter((0..self.forces.len()).filter(|k| self.is_closed[*k] && is_pulling(&self.forces[*k])));
            if !pulling.is_empty() {
                pulling.into_iter().for_each(|k| self.release(k));
                (residual, has_changed) = (self.residual(wanted).0, true);
            }
            let accuracy = residual.accuracy.min(accuracy);
            (best, idle) = if accuracy > best { (accuracy, 0) } else { (best, idle + 1) };
            progress(best);
            if accuracy >= wanted || idle > PATIENCE || changes > MOST_CHANGES || accuracy < 0 || halt() {
                return Some(accuracy);
            }
            if has_changed || system.as_ref().is_none_or(|(_, then)| *then < SETTLED || accuracy < SETTLED) {
                let tangent =
                    |(term, is_closed): (&Term<'_>, &bool)| self.tangent(term, *is_closed || term.weight.is_some());
                let tangents = self.program.terms.par_iter().zip(&self.is_closed).map(tangent).collect();
                let new = system.insert((System::new(self.variables.len(), tangents)?, accuracy));
                new.0.factor(self.forces.iter().map(|force| force.double(0)).collect(), &self.is_closed)?;
            }
            has_changed |= self.step(&mut system.as_mut()?.0, &residual, halt)?;
            if has_changed {
                (best, changes) = (i64::MIN, changes + 1);
            }
            let places = self.places().max(Places(self.spare + 2 * (accuracy + GAIN).min(wanted + GAIN / 2)));
            self.variables.iter_mut().chain(&mut self.forces).for_each(|x| *x = x.with(places));
        }
    }

    fn release(&mut self, term: usize) {
        (self.forces[term], self.is_closed[term]) = (self.places().of(0.0), false);
    }

    /// Returns whether it has released a contact, and `None` if the contacts leave no room at all.
    fn step(
        &mut self,
        system: &mut System,
        Residual { accuracy, imbalance, gaps }: &Residual,
        halt: Halt<'_>,
    ) -> Option<bool> {
        let (places, none, mut has_released) = (self.places(), vec![0.0; imbalance.len()], false);
        loop {
            let left = system.solve(&none, gaps).gaps;
            let closable: Vec<f64> = gaps.iter().zip(&left).map(|(gap, left)| gap - left).collect();
            let step = system.solve(imbalance, &closable);
            let widest = largest(gaps.iter().zip(&self.is_closed).filter(|it| *it.1).map(|(gap, _)| gap.abs()));
            let bent = CONTRADICTION.1 * size(&step.moves).powi(2) * 2f64.powi(-(*accuracy).min(1000) as i32);
            if size(&left) <= (CONTRADICTION.0 * widest).max(bent).max(1e-9) || halt() {
                step.moves.iter().chain(&step.forces).all(|x| x.is_finite()).then_some(())?;
                let moves = step.moves.iter().zip(&self.program.steps).map(|(moves, step)| moves * step);
                let changes =
                    self.variables.iter_mut().chain(&mut self.forces).zip(moves.chain(step.forces.iter().copied()));
                changes.for_each(|(x, change)| *x = &*x + &places.binary(change, -accuracy));
                return Some(has_released);
            }
            // What is left is a balanced set of forces. Taking it off until the first force is gone raises the dual bound.
            let (most, forces) = (size(&left), Vec::from_iter(self.forces.iter().map(|force| force.double(0))));
            let room = |k: usize| if left[k] > 1e-4 * most { forces[k].max(0.0) / left[k] } else { f64::INFINITY };
            let share = Some(smallest((0..left.len()).map(room))).filter(|share| share.is_finite())?;
            for k in (0..left.len()).filter(|k| left[*k] != 0.0) {
                self.forces[k] = &self.forces[k] - &places.binary(share * left[k], 0);
                (room(k) <= share * (1.0 + 1e-9)).then(|| self.release(k));
            }
            system.factor(self.forces.iter().map(|force| force.double(0)).collect(), &self.is_closed)?;
            has_released = true;
        }
    }
}
