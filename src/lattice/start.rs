//! One start: the relaxations that lead from a random stream to a local optimum.

use nalgebra::DMatrix;
use rand::RngExt;

use super::base::Base;
use super::cell::{Cell, Tight};
use super::findings::Findings;
use super::relax::Relaxation;
use super::settings::{LatticeMethod, LatticeQuestion};
use super::voronoi::Extremity;
use super::{arithmetic, binary};
use crate::engine::strain::Strain;
use crate::geometry::vector::{ZERO, add_scaled};
use crate::random::{Rng, log_uniform, normal, stream};
use crate::run::{Port, Runtime};

/// Above this dimension most random bases freeze in a poor optimum.
const LAST_EASY_DIMENSION: usize = 20;
/// Growing begins no higher than this, where random bases still crystallise readily.
const HIGHEST_ROOT: usize = 16;
/// Higher up, polishing a frozen basis costs more than drawing several new ones.
const REDRAWS: u32 = 5;
const ROOT_TRIES: u32 = 4;
/// Layers with fewer dimensions than this are cheap enough to stack twice.
const ONE_TRY_FROM: usize = 22;
/// Above this dimension a relaxation takes many seconds, so layers are laid over deep holes.
const LAST_LIGHT_DIMENSION: usize = 24;
/// The chance that such a start goes on from the densest base so far.
const BASE_CHANCE: f64 = 0.5;
/// Arithmetic may give no lattice, or a hopeless one, and is then tried again.
const BUILDS: usize = 20;
/// In a timed run, a lattice that was built is relaxed or gets layers only if it may have this share of the best density.
const WORTH_PURSUING: f64 = 0.7;
/// The overlap left in a result, and in a layer that is only built upon.
const POLISHED: f64 = 1e-13;
const ROUGH: f64 = 1e-4;

/// Where a start comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Construction {
    Random,
    Grown,
    Arithmetic,
    Voronoi,
    /// The user's lattice, shaken.
    Given,
    /// The best lattice in a larger cell, shaken; its layers stacked anew; and the words of a binary code.
    Supercell,
    Stacking,
    Binary,
}

impl Construction {
    /// The name in `run.methods`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "multistart",
            Self::Grown => "growing",
            Self::Arithmetic => "arithmetic",
            Self::Voronoi => "voronoi",
            Self::Given => "hopping",
            Self::Supercell => "supercell",
            Self::Stacking => "stacking",
            Self::Binary => "binary-code",
        }
    }
}

/// Where a start has ended.
pub(super) struct Reached {
    pub packing: Tight,
    pub origin: Construction,
    /// Otherwise the start was cut short, and the packing is merely valid.
    pub is_optimum: bool,
    pub proved: Option<Extremity>,
}

/// Where a relaxation has ended.
struct Relaxed {
    cell: Cell,
    /// Known once the closest pairs are 1 apart. That takes an enumeration, for which a start that is cut short has no time.
    kissing: Option<f64>,
    /// Of a lattice that was built.
    proved: Option<Extremity>,
}

impl From<Cell> for Relaxed {
    fn from(cell: Cell) -> Self {
        Self { cell, kissing: None, proved: None }
    }
}

/// What the starts of a run build upon.
pub(super) struct Foundations {
    /// With several balls per cell, the best lattice.
    pub lattice: Option<Cell>,
    /// Only where starts may learn from each other.
    pub base: Option<Base>,
}

pub(super) struct Start<'a> {
    question: &'a LatticeQuestion,
    run: &'a Runtime,
    findings: &'a Findings<'a>,
    shared: &'a Foundations,
    port: Port<'a, Strain>,
    rng: Rng,
    is_cut_short: bool,
}

impl<'a> Start<'a> {
    pub fn new(
        question: &'a LatticeQuestion,
        findings: &'a Findings<'a>,
        shared: &'a Foundations,
        port: Port<'a, Strain>,
    ) -> Self {
        let run = findings.run;
        Self { question, run, findings, shared, rng: stream(run.seed, port.start), port, is_cut_short: false }
    }

    /// The packing that the start leads to. One that is cut short makes it valid only if `is_needed` says so then.
    pub async fn run(mut self, is_needed: impl Fn() -> bool) -> Option<Reached> {
        let LatticeQuestion { dimension, ref given, method, .. } = *self.question;
        let method = method.unwrap_or_else(|| self.usual_method());
        let (origin, Relaxed { mut cell, kissing, proved }) = match given {
            Some(given) if given.dimension() < dimension => {
                (Construction::Grown, self.grow(given.clone().into(), Construction::Grown).await)
            }
            Some(given) => (Construction::Given, self.improve(given).await),
            None if let Some(made) = self.rearrange().await => made,
            None if method == LatticeMethod::Arithmetic
                && let Some(built) = self.build().await =>
            {
                (Construction::Arithmetic, built)
            }
            None if method != LatticeMethod::Multistart => (Construction::Grown, self.grow_from_a_root().await),
            None => (Construction::Random, self.crystallize().await),
        };
        if let Some(kissing) = kissing.filter(|_| cell.dimension() == dimension) {
            return Some(Reached { packing: Tight { cell, kissing }, origin, is_optimum: true, proved });
        }
        if !is_needed() {
            return None;
        }
        let clock = &self.run.clock;
        let (cell, kissing) = match kissing.or_else(|| cell.normalize(&|| clock.is_overdue())) {
            Some(kissing) => (cell, kissing),
            None => (Cell::cubic(dimension, cell.balls()), 2.0 * dimension as f64),
        };
        // The missing dimensions get layers that lie straight above each other.
        let mut packing = Tight { cell, kissing };
        while packing.cell.dimension() < dimension {
            packing = Tight { cell: packing.cell.stacked(ZERO, 1.0), kissing: packing.kissing + 2.0 };
        }
        Some(Reached { packing, origin, is_optimum: false, proved: None })
    }

    fn usual_method(&mut self) -> LatticeMethod {
        let (&LatticeQuestion { dimension, balls, .. }, start) = (self.question, self.port.start);
        let builds = if dimension > LAST_LIGHT_DIMENSION { start % 8 != 1 } else { start % 2 == 1 };
        if dimension > HIGHEST_ROOT && balls == 1 && builds {
            LatticeMethod::Arithmetic
        } else if dimension > LAST_EASY_DIMENSION
            && (start < 2 || dimension > LAST_LIGHT_DIMENSION || self.rng.random_bool(0.5))
        {
            LatticeMethod::Growing
        } else {
            LatticeMethod::Multistart
        }
    }

    /// A lattice from arithmetic, with layers for the dimensions that it lacks.
    async fn build(&mut self) -> Option<Relaxed> {
        let (dimension, halt) = (self.question.dimension, self.halt());
        let built = (0..BUILDS).take_while(|_| !halt()).find_map(|_| {
            let cell = arithmetic::lattice(dimension, &mut self.rng, &halt)?;
            let built = self.packing(cell);
            let needs_tower =
                built.kissing.is_some() && (LAST_LIGHT_DIMENSION..dimension).contains(&built.cell.dimension());
            (!(needs_tower && self.is_behind(built.cell.densest_tower(dimension)))).then_some(built)
        })?;
        Some(match built.cell.dimension() < dimension {
            true => self.grow(built, Construction::Arithmetic).await,
            false => self.settle(built, Construction::Arithmetic).await,
        })
    }

    /// A random basis in the full dimension.
    async fn crystallize(&mut self) -> Relaxed {
        let LatticeQuestion { dimension, balls, .. } = *self.question;
        let mut redraws = if dimension > HIGHEST_ROOT { REDRAWS } else { 0 };
        loop {
            let mut relaxation = draw(dimension, balls, dimension, &mut self.rng);
            let is_hopeless = |relaxation: &Relaxation| redraws > 0 && relaxation.is_frozen();
            self.descend(&mut relaxation, is_hopeless).await;
            if self.is_cut_short || !is_hopeless(&relaxation) {
                return self.packing(relaxation.cell);
            }
            redraws -= 1;
        }
    }

    /// Three in four starts with several balls per cell are made from the best lattice or from a binary code.
    async fn rearrange(&mut self) -> Option<(Construction, Relaxed)> {
        let LatticeQuestion { dimension, balls, method, .. } = *self.question;
        let (lattice, halt) = (self.shared.lattice.as_ref().filter(|_| method.is_none())?, self.halt());
        let origin = match self.port.start % 4 {
            0 if binary::suits(dimension, balls) => Construction::Binary,
            0 | 1 => Construction::Stacking,
            2 => Construction::Supercell,
            _ => return None,
        };
        let begin = |rng: &mut Rng| match origin {
            Construction::Binary => {
                Relaxation::new(binary::cell(dimension, balls, rng), gentle_pressure(rng), POLISHED)
            }
            Construction::Stacking => {
                Relaxation::new(lattice.restacked(balls, rng, &halt), gentle_pressure(rng), POLISHED)
            }
            _ => shake(&lattice.supercell(balls, rng), rng),
        };
        Some((origin, self.densest(1, begin).await))
    }

    async fn improve(&mut self, given: &Cell) -> Relaxed {
        let is_first = self.port.start == 0;
        self.densest(1, |rng| if is_first { Relaxation::new(given.clone(), 1e-3, POLISHED) } else { shake(given, rng) })
            .await
    }

    async fn grow_from_a_root(&mut self) -> Relaxed {
        let LatticeQuestion { dimension, balls, .. } = *self.question;
        if let Some(base) = self.base()
            && self.rng.random_bool(BASE_CHANCE)
            && let Some(cell) = base.densest()
        {
            return self.grow(cell.into(), Construction::Grown).await;
        }
        let root = self.densest(ROOT_TRIES, |rng| draw((dimension - 1).min(HIGHEST_ROOT), balls, dimension, rng)).await;
        self.grow(root, Construction::Grown).await
    }

    /// Stacks layers, one dimension at a time.
    async fn grow(&mut self, mut layer: Relaxed, origin: Construction) -> Relaxed {
        let dimension = self.question.dimension;
        while layer.cell.dimension() < dimension && !self.is_cut_short {
            layer = match layer.cell.dimension() < LAST_LIGHT_DIMENSION {
                true => self.densest(layer_tries(&layer.cell), |rng| stack(&layer.cell, dimension, rng)).await,
                false => self.laminate(layer, origin).await,
            };
            if let Some(base) = self.base()
                && layer.kissing.is_some()
                && layer.cell.dimension() == LAST_LIGHT_DIMENSION
            {
                base.trade(&mut layer.cell);
                layer.kissing = None;
            }
        }
        layer
    }

    /// Lays the next layers over deep holes.
    async fn laminate(&mut self, layer: Relaxed, origin: Construction) -> Relaxed {
        let halt = self.halt();
        let tower = layer.cell.tower(self.question.dimension, &mut self.rng, &halt);
        let exact = self.packing(tower);
        if self.is_cut_short { layer } else { self.settle(exact, origin).await }
    }

    /// A lattice that was built is exact. It counts at once, and is relaxed only if it is no optimum yet and not far behind.
    async fn settle(&mut self, mut exact: Relaxed, origin: Construction) -> Relaxed {
        let Some(kissing) = exact.kissing.filter(|_| exact.cell.dimension() == self.question.dimension) else {
            return exact;
        };
        self.findings.keep_if_best(&Tight { cell: exact.cell.clone(), kissing }, Some((self.port.start, origin)));
        if self.is_behind(exact.cell.density(1.0)) {
            return exact;
        }
        exact.proved = (exact.cell.balls() == 1).then(|| Extremity::of(&exact.cell, &self.halt()).ok()).flatten();
        if exact.proved == Some(Extremity::Extreme) {
            return exact;
        }
        let relaxed = self.densest(1, |rng| Relaxation::new(exact.cell.clone(), gentle_pressure(rng), POLISHED)).await;
        if self.is_cut_short || relaxed.cell.volume() > exact.cell.volume() { exact } else { relaxed }
    }

    fn is_behind(&self, density: f64) -> bool {
        self.shared.base.is_some() && density < WORTH_PURSUING * self.findings.best_density()
    }

    fn base(&self) -> Option<&'a Base> {
        self.shared.base.as_ref().filter(|_| self.question.dimension > LAST_LIGHT_DIMENSION)
    }

    /// The densest of some relaxations.
    async fn densest(&mut self, tries: u32, begin: impl Fn(&mut Rng) -> Relaxation) -> Relaxed {
        let (mut best, mut left) = (None::<Relaxed>, tries);
        loop {
            let mut relaxation = begin(&mut self.rng);
            self.descend(&mut relaxation, |_| false).await;
            let new = self.packing(relaxation.cell);
            let densest =
                best.filter(|best| self.is_cut_short || best.cell.volume() <= new.cell.volume()).unwrap_or(new);
            left -= 1;
            if left == 0 || self.is_cut_short {
                return densest;
            }
            best = Some(densest);
        }
    }

    /// Takes a relaxation to its end, unless it is hopeless or the run ends first.
    async fn descend(&mut self, relaxation: &mut Relaxation, is_hopeless: impl Fn(&Relaxation) -> bool) {
        while !is_hopeless(relaxation) {
            let task = relaxation.task(&self.halt());
            self.is_cut_short = self.is_over();
            let Some(task) = task.filter(|_| !self.is_cut_short) else { return };
            relaxation.advance(&self.port.descend(task).await);
        }
    }

    fn packing(&mut self, mut cell: Cell) -> Relaxed {
        let kissing = if self.is_cut_short { None } else { cell.normalize(&self.halt()) };
        self.is_cut_short = kissing.is_none();
        Relaxed { kissing, ..cell.into() }
    }

    fn halt(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let (run, start) = (self.run, self.port.start);
        move || run.is_over(start)
    }

    fn is_over(&self) -> bool {
        self.run.is_over(self.port.start)
    }
}

/// A high pressure smooths the landscape, which high dimensions need; in low ones it favours other lattices.
fn pressure(d: usize, rng: &mut Rng) -> f64 {
    0.15 * (d as f64 / 12.0).powf(5.2).max(1.0) * log_uniform(rng, 0.5, 1.6)
}

/// For a start that is a packing already, and only has to settle.
fn gentle_pressure(rng: &mut Rng) -> f64 {
    log_uniform(rng, 0.003, 0.1)
}

fn layer_tries(layer: &Cell) -> u32 {
    if layer.dimension() < ONE_TRY_FROM { 2 } else { 1 }
}

fn precision(d: usize, last: usize) -> f64 {
    if d == last || d == LAST_LIGHT_DIMENSION { POLISHED } else { ROUGH }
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
