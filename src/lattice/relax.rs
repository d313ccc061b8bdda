//! Takes a cell down to a local optimum: descents at falling pressures, each over a fresh list of short vectors.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::DMatrix;

use super::cell::Cell;
use super::halt::Halt;
use crate::engine::strain::Strain;

/// The pressure below which the contacts rarely change any more.
const LOW_PRESSURE: f64 = 1e-4;
/// A descent ends at this gradient per ball, in units of the pressure, or after this many steps.
const TOLERANCE: f32 = 3e-3;
const STEPS: u32 = 300;
/// No descent lists more pairs than this, which is five times the Leech lattice's.
const MOST_PAIRS: usize = 500_000;

/// Two balls within this squared distance are stacked.
const STACKED: f64 = 0.2;
/// Below any that a relaxation needs. It ends one that cannot settle.
const LEAST_PRESSURE: f64 = 1e-22;

/// The pairs within the skin.
struct List {
    task: Strain,
    /// The deepest overlap, in squared length.
    deepest: f64,
    /// The balls that sit on an earlier one.
    stacked: BTreeSet<usize>,
}

/// A relaxation between two descents.
#[derive(Debug, Clone)]
pub(super) struct Relaxation {
    pub cell: Cell,
    pressure: f64,
    /// It ends when no pair overlaps by more than this, in squared length.
    precision: f64,
    /// Pairs are listed up to a squared length of 1 plus this.
    skin: f64,
    /// How many descents the present pressure has had.
    rounds: u32,
    /// Whether the last descent ended at a minimum.
    settled: bool,
    /// The deepest overlap of the last task, in squared length.
    deepest: f64,
}

impl Relaxation {
    /// The cell holds balls of diameter 1, which may overlap.
    pub fn new(cell: Cell, pressure: f64, precision: f64) -> Self {
        Self { skin: widest_skin(&cell), cell, pressure, precision, rounds: 0, settled: false, deepest: 0.0 }
    }

    /// The next descent, or `None` at the end.
    pub fn task(&mut self, halt: Halt<'_>) -> Option<Strain> {
        if self.settled {
            self.pressure *= if self.pressure > LOW_PRESSURE { 0.2 } else { 0.03 };
            self.rounds = 0;
        }
        while !halt() && self.pressure >= LEAST_PRESSURE {
            let List { mut task, deepest, stacked } = self.list(halt);
            if task.ends.len() >= MOST_PAIRS {
                // A list that is cut short would let the pressure crush the lattice.
                self.cell.scale(1.02);
                (self.pressure, self.settled) = (self.pressure / 2.0, false);
            } else if self.settled && !stacked.is_empty() {
                self.cell.unstack(&stacked);
                (self.skin, self.settled) = (widest_skin(&self.cell), false);
            } else if self.settled && (deepest <= self.precision || self.pressure < 1e-4 * self.precision) {
                break;
            } else {
                self.deepest = deepest;
                task.reach = (self.skin * self.daring() / self.pressure) as f32;
                return Some(task);
            }
        }
        None
    }

    fn list(&mut self, halt: Halt<'_>) -> List {
        self.cell.reduce_well(|_| {});
        let (d, balls, pressure) = (self.cell.dimension(), self.cell.balls(), self.pressure as f32);
        let tolerance = TOLERANCE * balls as f32;
        let empty = Strain { dimension: d, balls, pressure, tolerance, steps: STEPS, ..Strain::default() };
        let (bound, count) = (1.0 + self.skin, AtomicUsize::new(0));
        let parts = self.cell.in_parts(|part| {
            let (mut task, mut deepest, mut stacked) = (empty.clone(), 0f64, BTreeSet::new());
            self.cell.for_each_pair_in(part, bound, halt, |pair| {
                deepest = deepest.max(1.0 - pair.norm);
                stacked.extend((pair.norm < STACKED && pair.balls[0] != pair.balls[1]).then_some(pair.balls[1]));
                task.vectors.extend(pair.vector[..d].iter().map(|x| *x as f32));
                task.overlaps.push(((1.0 - pair.norm) / self.pressure) as f32);
                task.ends.push(pair.balls.map(|ball| ball as u8));
                if count.fetch_add(1, Relaxed) + 1 < MOST_PAIRS { bound } else { -1.0 }
            });
            List { task, deepest, stacked }
        });
        let join = |mut all: List, part: List| {
            all.task.vectors.extend(part.task.vectors);
            all.task.overlaps.extend(part.task.overlaps);
            all.task.ends.extend(part.task.ends);
            all.stacked.extend(part.stacked);
            List { deepest: all.deepest.max(part.deepest), ..all }
        };
        parts.into_iter().reduce(join).expect("there is at least one part")
    }

    /// Whether it has settled as a glass. A good lattice spreads the pressure over so many contacts that none is deep.
    pub fn is_frozen(&self) -> bool {
        self.settled && self.deepest > 0.1
    }

    /// A strain of length 1 stretches a typical vector by far less, and the next list mends what this one misses.
    fn daring(&self) -> f64 {
        if self.cell.balls() > 1 { 1.0 } else { (0.3 * self.cell.dimension() as f64).max(1.0) }
    }

    /// Takes the step that a task has led to.
    pub fn advance(&mut self, task: &Strain) {
        let (d, step) = (self.cell.dimension(), &task.outcome);
        let moves: Vec<f64> = step.variables.iter().map(|x| f64::from(*x) * self.pressure).collect();
        let length = crate::geometry::vector::norm(&moves);
        if length.is_finite() {
            for (center, shift) in self.cell.centers.iter_mut().zip(moves[d * d..].chunks(d)) {
                crate::geometry::vector::add_scaled(center, f64::from(task.mobility()), shift);
            }
            self.cell.strain(DMatrix::from_column_slice(d, d, &moves[..d * d]));
        }
        self.rounds += 1;
        let patience = if self.pressure > LOW_PRESSURE { 400 } else { 40 };
        self.settled = (step.converged && length <= self.skin) || self.rounds >= patience;
        self.skin = (3.0 * length).max(3.0 * self.pressure).max(1e-9).min(widest_skin(&self.cell));
    }
}

/// The count of pairs grows like the skin to the power d / 2, so this lists a few times as many as touch.
fn widest_skin(cell: &Cell) -> f64 {
    (2.0 / cell.dimension() as f64).min(0.3)
}
