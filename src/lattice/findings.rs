//! What the starts of a search have found so far: the best packing, and the census.

use std::sync::Mutex;

use super::cell::Tight;
use super::halt::{Halt, Reach, Unreached};
use super::invariants;
use super::optima::{Census, Optimum, beats};
use super::start::Construction;
use super::voronoi::Extremity;
use crate::model::notes::Topic;
use crate::model::solution::Stop;
use crate::run::Runtime;
use crate::sync::lock;

/// The time kept back for the analysis: this much, and so much more per unit of the best kissing number. Above a
/// dimension, each vector costs its enumeration more.
const ANALYSIS_SECONDS: f64 = 0.03;
const SECONDS_PER_CONTACT: (f64, f64) = (2e-5, 24.0);

#[derive(Clone)]
pub(super) struct Found {
    pub packing: Tight,
    /// The start's index and origin. The given lattice has none.
    pub start: Option<(u64, Construction)>,
}

impl Found {
    /// A tie goes to the earlier start, so the order of arrival does not matter.
    fn beats(&self, other: &Self) -> bool {
        let index = |found: &Self| found.start.map(|(index, _)| index);
        let [own, others] = [self, other].map(|found| found.packing.merit());
        beats(own, others) || (!beats(others, own) && index(self) <= index(other))
    }
}

pub(super) struct Findings<'a> {
    pub run: &'a Runtime,
    pub best: Mutex<Option<Found>>,
    pub census: Mutex<Census>,
}

impl<'a> Findings<'a> {
    pub fn new(run: &'a Runtime) -> Self {
        Self { run, best: Mutex::default(), census: Mutex::default() }
    }

    pub fn best_density(&self) -> f64 {
        lock(&self.best).as_ref().map_or(0.0, |best| best.packing.merit()[0])
    }

    pub fn keep_if_best(&self, packing: &Tight, start: Option<(u64, Construction)>) {
        let (best, [density, kissing]) = (&mut *lock(&self.best), packing.merit());
        if best.as_ref().is_none_or(|best| beats([density, kissing], best.packing.merit())) {
            self.run.improved_to(density);
            let depth = (packing.cell.dimension() as f64 / SECONDS_PER_CONTACT.1).max(1.0);
            self.run.clock.reserve(ANALYSIS_SECONDS + SECONDS_PER_CONTACT.0 * depth * depth * kissing);
        }
        if self.run.budget.target.is_some_and(|target| density >= target) {
            self.run.clock.stop(Stop::Target);
        }
        let found = Found { packing: packing.clone(), start };
        if best.as_ref().is_none_or(|best| found.beats(best)) {
            *best = Some(found);
        }
    }

    /// Takes the end of a start, and what that has proved of it. One whose proofs the time cuts short is in no list.
    pub fn enter(&self, packing: &Tight, proved: Option<Extremity>, start: u64, origin: Construction) {
        self.run.account().ran(origin.name());
        self.keep_if_best(packing, Some((start, origin)));
        let (clock, end) = (&self.run.clock, Optimum::new(packing, start, origin.name()));
        // A run that has met its target does not wait for the proofs of lesser ends.
        let is_short = self.run.budget.target.is_some_and(|target| end.density < target);
        let halt = || clock.is_past(0.0) || (is_short && clock.reason() == Some(Stop::Target));
        if let Err(Unreached::Beyond(reason)) = self.count(packing, proved, end, &halt) {
            self.run.note(Topic::Search, format!("The census leaves out some ends, since {reason}."));
        }
    }

    /// The proofs run outside the lock, so others may list the same end meanwhile.
    fn count(&self, packing: &Tight, proved: Option<Extremity>, mut end: Optimum, halt: Halt<'_>) -> Reach<()> {
        let (mut is_optimum, mut others) = ((packing.cell.balls() > 1).then_some(true), Vec::<Optimum>::new());
        // A lattice that is isometric to a perfect one needs no proof of its own.
        end.perfect = is_optimum.is_none().then_some(true);
        loop {
            let mut census = lock(&self.census);
            let is_untried = |known: &&mut Optimum| !others.iter().any(|other| other.basis == known.basis);
            let is_due = |known: &&mut Optimum| is_optimum.is_some() || known.perfect == Some(true);
            let known = census.ties(&end).filter(is_due).find(is_untried).map(|known| known.clone());
            match (known, is_optimum) {
                (Some(known), _) => {
                    drop(census);
                    if !known.is_same(&end, halt)? {
                        others.push(known);
                    } else if let Some(listed) = lock(&self.census).ties(&end).find(|it| it.basis == known.basis) {
                        listed.absorb(Optimum { name: known.name, ..end });
                        return Ok(());
                    }
                }
                _ if census.is_above(&end) => return Ok(()),
                (None, Some(is_optimum)) => {
                    census.insert(end, is_optimum);
                    return Ok(());
                }
                (None, None) => {
                    drop(census);
                    let extremity = proved.map_or_else(|| Extremity::of(&packing.cell, halt), Ok)?;
                    (end.perfect, is_optimum) =
                        (Some(extremity != Extremity::Imperfect), Some(extremity == Extremity::Extreme));
                    end.name = invariants::name(packing, halt);
                }
            }
        }
    }
}
