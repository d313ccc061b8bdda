//! Newton's method on the contacts and their forces.
//!
//! What is left of the gaps and of the balance is found with all digits, and magnified, so that f64 can find the step for it.
//! Each round gains about twelve digits. Gaps too narrow for f64 make contacts seem to contradict each other. Then a round
//! magnifies only the gaps, so that the forces can move over to the true contacts.

use rayon::prelude::*;

use super::fixed::{Fixed, Places};
use super::linear::{Magnified, System, Tangent, size};
use super::program::{Program, Term};
use crate::engine::Halt;
use crate::model::decimal::Decimal;

/// In bits: how far the first round magnifies the gaps, what a round may gain, and the moves that f64 does not see.
const FIRST_ACCURACY: i64 = 30;
const GAIN: i64 = 70;
const UNSEEN: i64 = 50;
/// It gives up after so many rounds without a gain.
const PATIENCE: usize = 8;
/// Snapping closes the gaps below this share of the least radius, in so many rounds.
const SNAP: (f64, usize) = (1e-5, 3);
/// A round that gains fewer bits on the gaps has met a contradiction.
const LEAST_GAIN: i64 = 6;
/// The first stiffness and the tether of a round: one that magnifies the forces too, and one that does not.
const WITH_FORCES: (f64, f64) = (1e10, 1e-10);
const GAPS_ALONE: (f64, f64) = (1.0, 1e-7);
/// In the least radius, and in what is left.
const LONGEST_MOVE: (f64, f64) = (2e-5, 1e10);

const ENDLESS: f64 = 1e100;

pub(super) struct Newton<'p, 'a> {
    program: &'p Program<'a>,
    /// The places that the sizes of the numbers take.
    spare: i64,
    pub variables: Vec<Fixed>,
    forces: Vec<Fixed>,
}

/// What is left at a point, and how many bits of each part are right.
struct Residual {
    imbalance: Vec<Fixed>,
    gaps: Vec<Fixed>,
    of_forces: i64,
    of_gaps: i64,
}

impl<'p, 'a> Newton<'p, 'a> {
    pub fn new(program: &'p Program<'a>, spare: i64) -> Self {
        let places = Places(spare + 2 * (UNSEEN + GAIN));
        let variables = program.start().into_iter().map(|x| places.binary(x, 0)).collect();
        let forces = program.terms.iter().map(|term| places.binary(-term.weight.unwrap_or(0.0), 0)).collect();
        Self { program, spare, variables, forces }
    }

    fn places(&self) -> Places {
        self.variables[0].places()
    }

    fn own(&self, term: &Term<'_>) -> Vec<Fixed> {
        term.columns.iter().map(|column| self.variables[*column].clone()).collect()
    }

    /// In the steps of the variables, and the unit.
    fn tangent(&self, term: &Term<'_>) -> Tangent {
        let (program, places) = (self.program, Places(self.spare + 2 * (UNSEEN + GAIN)));
        let (at, padding) = (Vec::from_iter(self.own(term).iter().map(|x| x.with(places))), places.of(0.0));
        let step = |place: usize| program.steps[term.columns[place]];
        let slopes = program.slopes(term, &at, &program.value(term, &at, &padding), &padding);
        let steps = (0..at.len()).flat_map(|a| (0..=a).map(move |b| step(a) / program.unit * step(b)));
        Tangent {
            columns: term.columns.clone(),
            slopes: slopes
                .iter()
                .enumerate()
                .map(|(place, slope)| slope.double(0) * step(place) / program.unit)
                .collect(),
            curvature: program
                .curvature(term, &at, &padding)
                .into_iter()
                .zip(steps)
                .map(|(entry, steps)| entry * steps)
                .collect(),
        }
    }

    fn residual(&self) -> Residual {
        let (program, places) = (self.program, self.places());
        let (zero, unit) = (places.of(0.0), program.unit.log2() as i64);
        let padding = program.padding.map_or(zero.clone(), |power| places.decimal(Decimal::ten_to(power)));
        let evaluate = |(term, force): (&Term<'_>, &Fixed)| {
            let at = self.own(term);
            let value = program.value(term, &at, &padding);
            let slopes = if *force == zero { Vec::new() } else { program.slopes(term, &at, &value, &padding) };
            (value, Vec::from_iter(slopes.iter().map(|slope| slope * force)))
        };
        let (gaps, pushes): (Vec<_>, Vec<_>) = program.terms.par_iter().zip(&self.forces).map(evaluate).unzip();
        let mut imbalance = vec![zero.clone(); self.variables.len()];
        for (column, push) in
            program.terms.iter().zip(pushes).flat_map(|(term, pushes)| term.columns.iter().zip(pushes))
        {
            imbalance[*column] = &imbalance[*column] - &push;
        }
        // Of a contact's gap and its force, one must vanish.
        let wrong = |(gap, force): (&Fixed, &Fixed)| match gap.is_negative() {
            true => gap.magnitude() - unit,
            false => (gap.magnitude() - unit).min(force.magnitude()),
        };
        let contacts = gaps.iter().zip(&self.forces).zip(&program.terms).filter(|(_, term)| term.weight.is_none());
        let forces = imbalance
            .iter()
            .zip(&program.steps)
            .map(|(left, step)| left.magnitude() + (step / program.unit).log2() as i64);
        let right = |most: Option<i64>| (-most.unwrap_or(-places.0)).min((places.0 - self.spare) / 2);
        Residual {
            of_gaps: right(contacts.map(|it| wrong(it.0)).max()),
            of_forces: right(forces.max()),
            imbalance,
            gaps,
        }
    }

    /// Closes all narrow gaps, whether or not they bear a force. That finds the crystal in a packing whose rows buckle by a
    /// hair, which has too many near solutions for any of them to be reached.
    pub fn snap(&mut self, halt: Halt<'_>) -> Option<()> {
        let Program { terms, steps, unit, .. } = self.program;
        for _ in 0..SNAP.1 {
            let gaps = self.residual().gaps;
            let is_closed = |(term, gap): &(&Term<'_>, &Fixed)| term.weight.is_none() && gap.double(0) < SNAP.0 * unit;
            let power =
                -terms.iter().zip(&gaps).filter(is_closed).map(|(_, gap)| gap.magnitude()).max()? + unit.log2() as i64;
            let each = |it: (&Term<'_>, &Fixed)| {
                if is_closed(&it) { (it.1.double(power) / unit, ENDLESS) } else { (ENDLESS, 0.0) }
            };
            let ((gaps, forces), (stiffness, tether)) = (terms.iter().zip(&gaps).map(each).unzip(), WITH_FORCES);
            let (imbalance, bending) = (vec![0.0; steps.len()], vec![0.0; terms.len()]);
            let at = Magnified { imbalance, gaps, forces, bending, stiffness, tether, longest_move: LONGEST_MOVE.1 };
            let step = self.system()?.solve(at, halt)?;
            self.shift(&step.moves, power);
        }
        Some(())
    }

    fn system(&self) -> Option<System> {
        System::new(self.variables.len(), self.program.terms.par_iter().map(|term| self.tangent(term)).collect())
    }

    /// By moves that are magnified by a power of two.
    fn shift(&mut self, moves: &[f64], power: i64) {
        for ((x, moved), step) in self.variables.iter_mut().zip(moves).zip(&self.program.steps) {
            *x = &*x + &x.places().binary(moved * step, -power);
        }
    }

    /// Goes on until so many bits are right, or no more can be had. Returns how many are, and tells `progress` of each gain.
    pub fn converge(&mut self, wanted: i64, progress: &dyn Fn(i64), halt: Halt<'_>) -> Option<i64> {
        let (mut system, mut best, mut idle, mut before) = (None::<System>, (i64::MIN, Vec::new()), 0, None::<i64>);
        for round in 0.. {
            let residual = self.residual();
            let accuracy = residual.of_gaps.min(residual.of_forces);
            (best, idle) = if accuracy > best.0 { ((accuracy, self.variables.clone()), 0) } else { (best, idle + 1) };
            progress(best.0);
            if accuracy >= wanted || idle > PATIENCE || (round > 0 && residual.of_gaps < 0) || halt() {
                break;
            }
            let is_stuck =
                before.is_some_and(|then| (then..then + LEAST_GAIN).contains(&(residual.of_gaps + LEAST_GAIN / 2)));
            let magnification = match round {
                0 => [FIRST_ACCURACY, 0],
                _ if is_stuck && residual.of_gaps < residual.of_forces + LEAST_GAIN => [residual.of_gaps, 0],
                _ => [accuracy; 2],
            };
            before = (magnification[1] > 0).then_some(residual.of_gaps);

            let mut own = system.or_else(|| self.system())?;
            let Some(moved) = self.step(&mut own, &residual, magnification, halt) else { break };
            system = (moved < 2f64.powi(-UNSEEN as i32)).then_some(own);
            let places = self.places().max(Places(self.spare + 2 * (accuracy + GAIN).min(wanted + GAIN / 2)));
            self.variables.iter_mut().chain(&mut self.forces).for_each(|x| *x = x.with(places));
        }
        self.variables = best.1;
        Some(best.0)
    }

    /// The gaps and the forces are magnified by these powers of two. Returns the longest move.
    fn step(
        &mut self,
        system: &mut System,
        residual: &Residual,
        [lengths, forces]: [i64; 2],
        halt: Halt<'_>,
    ) -> Option<f64> {
        let (Program { terms, steps, unit, .. }, places) = (self.program, self.places());
        let (stiffness, tether) = if lengths == forces { WITH_FORCES } else { GAPS_ALONE };
        let of_contacts = |numbers: &[Fixed], power: i64, unit: f64, of_cost: f64| {
            let magnified =
                |(term, x): (&Term<'_>, &Fixed)| term.weight.map_or((x.double(power) / unit).min(ENDLESS), |_| of_cost);
            terms.iter().zip(numbers).map(magnified).collect()
        };
        let magnified = Magnified {
            imbalance: residual
                .imbalance
                .iter()
                .zip(steps)
                .map(|(left, step)| left.double(forces) * step / unit)
                .collect(),
            gaps: of_contacts(&residual.gaps, lengths, *unit, ENDLESS),
            forces: of_contacts(&self.forces, forces, 1.0, 0.0),
            bending: self.forces.iter().map(|force| -force.double(forces - lengths)).collect(),
            longest_move: (LONGEST_MOVE.0 * 2f64.powi(lengths.min(100) as i32)).min(LONGEST_MOVE.1),
            stiffness,
            tether,
        };
        let step = system.solve(magnified, halt)?;
        self.shift(&step.moves, lengths);
        for ((force, change), _) in
            self.forces.iter_mut().zip(step.forces).zip(terms).filter(|(_, term)| term.weight.is_none())
        {
            *force =
                change.map_or(places.of(0.0), |change| (&*force + &places.binary(change, -forces)).positive_part());
        }
        Some(size(&step.moves) * 2f64.powi(-lengths.min(1000) as i32))
    }
}
