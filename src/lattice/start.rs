//! One start: the relaxations that lead from a random stream to a local optimum.

use nalgebra::DMatrix;
use rand::RngExt;

use super::cell::Cell;
use super::relax::Relaxation;
use super::settings::{LatticeMethod, Study};
use super::step::{Step, Task};
use crate::geometry::vector::{ZERO, add_scaled};
use crate::random::{Rng, log_uniform, normal, stream};

/// Above this dimension most random bases freeze in a poor optimum.
const LAST_EASY_DIMENSION: usize = 20;
/// Growing begins no higher than this, where random bases still crystallise readily.
const HIGHEST_ROOT: usize = 16;
/// Higher up, polishing a frozen basis costs more than drawing several new ones.
const REDRAWS: u32 = 5;
const ROOT_TRIES: u32 = 4;
/// Layers with fewer dimensions than this are cheap enough to stack twice.
const ONE_TRY_FROM: usize = 22;
/// The overlap left in a result, and in a layer that is only built upon.
const POLISHED: f64 = 1e-13;
const ROUGH: f64 = 1e-4;

/// Where a start comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Random,
    Grown,
    /// The user's lattice, shaken.
    Given,
}

impl Origin {
    /// The name in `run.methods`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "multistart",
            Self::Grown => "growing",
            Self::Given => "hopping",
        }
    }
}

pub(super) struct Start {
    pub index: u64,
    pub origin: Origin,
    /// The dimension in which it ends.
    dimension: usize,
    rng: Rng,
    relaxation: Relaxation,
    /// The packing one dimension below, if the present one is stacked from it.
    layer: Option<Cell>,
    /// The densest packing so far in the present dimension, and the tries that are left there.
    best: Option<Cell>,
    tries: u32,
    /// How many more random bases may replace one that freezes.
    redraws: u32,
}

pub(super) enum Next {
    Descend(Task),
    /// A local optimum, with balls of diameter 1.
    Done(Cell),
}

impl Start {
    pub fn new(study: &Study, index: u64) -> Self {
        let (dimension, mut rng) = (study.dimension, stream(study.seed, index));
        let grows = match study.method {
            Some(method) => method == LatticeMethod::Growing,
            None => dimension > LAST_EASY_DIMENSION && (index < 2 || rng.random_bool(0.5)),
        };
        let (origin, layer, tries, relaxation) = match &study.given {
            Some(given) if given.dimension() < dimension => {
                (Origin::Grown, Some(given.clone()), layer_tries(given), stack(given, dimension, &mut rng))
            }
            Some(given) if index == 0 => (Origin::Given, None, 1, Relaxation::new(given.clone(), 1e-3, POLISHED)),
            Some(given) => (Origin::Given, None, 1, shake(given, &mut rng)),
            None if grows => {
                let root = (dimension - 1).min(HIGHEST_ROOT);
                (Origin::Grown, None, ROOT_TRIES, draw(root, study.balls, dimension, &mut rng))
            }
            None => (Origin::Random, None, 1, draw(dimension, study.balls, dimension, &mut rng)),
        };
        let redraws = if origin == Origin::Random && dimension > HIGHEST_ROOT { REDRAWS } else { 0 };
        Self { index, origin, dimension, rng, relaxation, layer, best: None, tries, redraws }
    }

    pub fn next(&mut self) -> Next {
        if self.redraws > 0 && self.relaxation.is_frozen() {
            self.redraws -= 1;
            self.relaxation = draw(self.dimension, self.relaxation.cell.balls(), self.dimension, &mut self.rng);
        }
        loop {
            if let Some(task) = self.relaxation.task() {
                return Next::Descend(task);
            }
            let best = self.densest();
            self.tries -= 1;
            if self.tries > 0 {
                self.best = Some(best);
            } else if best.dimension() < self.dimension {
                (self.tries, self.layer) = (layer_tries(&best), Some(best));
            } else {
                return Next::Done(best);
            }
            let cell = &self.relaxation.cell;
            self.relaxation = match &self.layer {
                Some(layer) => stack(layer, self.dimension, &mut self.rng),
                None => draw(cell.dimension(), cell.balls(), self.dimension, &mut self.rng),
            };
        }
    }

    pub fn advance(&mut self, task: &Task, step: &Step) {
        self.relaxation.advance(task, step);
    }

    /// A valid packing from a start that was cut short. Missing dimensions get layers that lie straight above each other.
    pub fn salvage(mut self) -> Cell {
        let mut cell = self.densest();
        while cell.dimension() < self.dimension {
            cell = cell.stacked(ZERO, 1.0);
        }
        cell
    }

    fn densest(&mut self) -> Cell {
        let mut cell = self.relaxation.cell.clone();
        cell.normalize();
        self.best.take().filter(|best| best.volume() <= cell.volume()).unwrap_or(cell)
    }
}

/// A high pressure smooths the landscape, which high dimensions need; in low ones it favours other lattices.
fn pressure(d: usize, rng: &mut Rng) -> f64 {
    0.15 * (d as f64 / 12.0).powf(5.2).max(1.0) * log_uniform(rng, 0.5, 1.6)
}

fn layer_tries(layer: &Cell) -> u32 {
    if layer.dimension() < ONE_TRY_FROM { 2 } else { 1 }
}

fn precision(d: usize, last: usize) -> f64 {
    if d == last { POLISHED } else { ROUGH }
}

fn draw(d: usize, balls: usize, last: usize, rng: &mut Rng) -> Relaxation {
    Relaxation::new(Cell::random(d, balls, rng), pressure(d, rng), precision(d, last))
}

fn stack(layer: &Cell, last: usize, rng: &mut Rng) -> Relaxation {
    let cell = layer.stacked(layer.random_point(rng), rng.random_range(0.35..0.65));
    let d = cell.dimension();
    Relaxation::new(cell, 0.15 * pressure(d, rng), precision(d, last))
}

fn shake(given: &Cell, rng: &mut Rng) -> Relaxation {
    let (d, mut cell) = (given.dimension(), given.clone());
    let size = log_uniform(rng, 0.05, 0.6) / (d as f64).sqrt();
    let map = DMatrix::identity(d, d) + DMatrix::from_fn(d, d, |_, _| size * normal(rng));
    cell.strain(&map * map.transpose() - DMatrix::identity(d, d));
    cell.scale((given.volume() / cell.volume()).powf(1.0 / d as f64));
    for center in &mut cell.centers[1..] {
        add_scaled(center, size, &(0..d).map(|_| normal(rng)).collect::<Vec<_>>());
    }
    Relaxation::new(cell, pressure(d, rng), POLISHED)
}
