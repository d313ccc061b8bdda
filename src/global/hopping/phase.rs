//! A phase of a chain: the hops of its walkers at one strain, while they cool.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use rand::RngExt;

use super::cooling::Cooling;
use super::minima::WalkerMinima;
use super::style::Style;
use super::tightener::Tightener;
use crate::engine::field::Cost;
use crate::engine::job::{Placement, Returns};
use crate::global::moves::{Minimum, MoveMix};
use crate::search::candidate::Candidate;
use crate::search::{DescentOptions, Search, Walker};
use crate::strategy::Mechanism;

/// From one phase to the next, the strain is divided by `fall`, and the hops and the warmth are multiplied.
struct PhaseRatios {
    fall: f64,
    shortening: f64,
    cooling: f64,
    /// No later phase is harder than this.
    least_strain: f64,
}

/// The softer equal balls are, the more their order matters; the later phases only touch it up.
const FOR_EQUAL: PhaseRatios = PhaseRatios { fall: 5.0, shortening: 0.4, cooling: 0.5, least_strain: 2e-4 };
/// The best seats of unequal balls change with the strain.
const FOR_UNEQUAL: PhaseRatios = PhaseRatios { fall: 4.0, shortening: 0.9, cooling: 0.8, least_strain: 8e-3 };
/// An aimed phase asks for a size that is better than the best by this many strains.
const AIM: f64 = 0.3;
/// When the size is freed after aiming, the strain is divided by this.
const FREEING: f64 = 25.0;
/// The error of a minimum's value: f32's own, and that per strain of a descent that ends early.
const RESOLUTION: (f64, f64) = (2e-7, 2e-5);
/// Until this point of an aimed phase the leader changes too often to be freed each time.
const WARM: f64 = 0.25;

pub(super) struct Phase {
    strain: f64,
    /// The size that it holds, if it aims.
    aim: Option<f64>,
    cooling: RefCell<Cooling>,
    population: RefCell<WalkerMinima>,
    /// Made by the first walker to arrive.
    moves: OnceCell<MoveMix>,
    /// Whether a walker has taken the best minimum on to the next phase.
    is_best_taken: Cell<bool>,
}

/// The phases of a chain whose first one has `hops` hops.
pub(super) fn schedule(search: &Search<'_>, style: Style, mut hops: usize, concurrency: usize) -> Vec<Phase> {
    let pace = if search.problem.has_equal_balls() { FOR_EQUAL } else { FOR_UNEQUAL };
    let (mut strain, mut warmth, mut aim, mut phases) = (style.strain, style.warmth, aim(search, style), Vec::new());
    while hops > 0
        && (phases.is_empty() || (strain >= pace.least_strain && search.strategy.uses(Mechanism::LaterPhases)))
    {
        let (cooling, population) =
            (Cooling::new(hops, warmth, concurrency).into(), WalkerMinima::new(concurrency, hops).into());
        phases.push(Phase { strain, aim, cooling, population, moves: OnceCell::new(), is_best_taken: false.into() });
        strain /= pace.fall * aim.take().map_or(1.0, |_| FREEING);
        (hops, warmth) = ((hops as f64 * pace.shortening) as usize, warmth * pace.cooling);
    }
    phases
}

/// The size at which the first phase runs, if it aims.
fn aim(search: &Search<'_>, style: Style) -> Option<f64> {
    let (Cost::Linear { slope }, bar) = (&search.problem.field.cost, search.polisher.bar()) else { return None };
    (style.aims && search.strategy.uses(Mechanism::Aiming) && bar.is_finite() && search.problem.sizes.len() == 1)
        .then(|| (bar - bar.abs() * AIM * style.strain) / slope)
}

impl Phase {
    /// One walker's part of the phase. It returns the minimum with which that walker goes on.
    pub async fn walk(
        &self,
        walker: &mut Walker<'_>,
        place: usize,
        from: Candidate,
        tightener: &Tightener<'_>,
    ) -> Candidate {
        let first = Rc::new(Minimum::new(self.adopt(walker, from).await));
        let moves = self.moves.get_or_init(|| {
            self.cooling.borrow_mut().begin(walker.search.run, &first.candidate);
            MoveMix::new(walker.search, &first.candidate.placement.radii, self.population.borrow().len())
        });
        self.population.borrow_mut().seat(place, first.clone(), self.resolution());
        let mut own_best = first;
        while !tightener.is_done(walker) && self.cooling.borrow_mut().next_hop(walker.search.run) {
            let temperature = self.cooling.borrow().temperature();
            let current = self.population.borrow_mut().select(place, temperature, &mut walker.rng);
            let Some(next) = self.hop(walker, &current, moves).await else { continue };
            let leads = self.population.borrow_mut().seat(place, next.clone(), self.resolution());
            self.show(walker, &next.candidate, leads, tightener).await;
            own_best = if next.value() < own_best.value() { next } else { own_best };
        }
        let best = self.population.borrow().best().filter(|_| !self.is_best_taken.replace(true));
        self.dismiss(walker, best.unwrap_or(own_best).candidate.clone(), tightener).await
    }

    /// One move and its descent. It returns the new minimum if that is taken.
    async fn hop(&self, walker: &mut Walker<'_>, current: &Minimum, moves: &MoveMix) -> Option<Rc<Minimum>> {
        let (placement, made) = moves.perturb(walker, current).await?;
        let threshold = current.value() - self.cooling.borrow().temperature() * walker.rng.random::<f64>().ln();
        let trial = self.relax(walker, placement, threshold).await;
        let rise = trial.value - current.value();
        if walker.search.strategy.uses(Mechanism::Credit) {
            moves.credit(&made, -rise - self.resolution(), trial.steps);
        }
        if rise.abs() <= self.resolution() || walker.is_over() {
            return None;
        }
        let is_taken = trial.value < threshold && trial.has_balls();
        if rise > 0.0 {
            self.cooling.borrow_mut().note_uphill(is_taken);
        }
        is_taken.then(|| Rc::new(made.led_to(trial)))
    }

    /// Minima whose values are closer than this count as one.
    fn resolution(&self) -> f64 {
        RESOLUTION.0 + RESOLUTION.1 * self.strain
    }

    /// Descends as the phase does. Only a minimum below the cutoff is of use.
    async fn relax(&self, walker: &Walker<'_>, mut placement: Placement, cutoff: f64) -> Candidate {
        self.aim.into_iter().for_each(|size| placement.sizes[0] = size);
        let returns = if cutoff.is_finite() { Returns::IfBelowCutoff } else { Returns::Always };
        walker
            .relax_as(DescentOptions { holds_sizes: self.aim.is_some(), returns }, placement, self.strain, cutoff)
            .await
    }

    /// Makes a minimum from before this phase one of its own.
    async fn adopt(&self, walker: &Walker<'_>, from: Candidate) -> Candidate {
        if from.strain == self.strain && self.aim.is_none() {
            from
        } else {
            self.relax(walker, from.placement, f64::INFINITY).await
        }
    }

    /// Lets the tightener see a new minimum. One at a held size says nothing until the size is freed, so few are shown.
    async fn show(&self, walker: &mut Walker<'_>, minimum: &Candidate, leads: bool, tightener: &Tightener<'_>) {
        if self.aim.is_none() {
            if leads || tightener.has_time() {
                tightener.consider(walker, minimum).await;
            }
        } else if leads && self.cooling.borrow().progress() > WARM {
            let freed =
                walker.relax(minimum.placement.clone(), self.strain / FREEING, walker.search.polisher.bar()).await;
            tightener.consider(walker, &freed).await;
        }
    }

    /// Frees the size of a minimum that leaves an aimed phase.
    async fn dismiss(&self, walker: &mut Walker<'_>, minimum: Candidate, tightener: &Tightener<'_>) -> Candidate {
        if self.aim.is_none() {
            return minimum;
        }
        let freed = walker.relax(minimum.placement, self.strain / FREEING, f64::INFINITY).await;
        tightener.consider(walker, &freed).await;
        freed
    }
}
