//! The minima at which the walkers of a phase stand, and the selection among them.
//!
//! Before each hop a walker looks at a random other, and may take over its minimum if that is lower. This is population
//! annealing without a round that all would have to wait for. Walkers that share a minimum try several moves from it.

use std::rc::Rc;

use rand::RngExt;

use crate::global::moves::Minimum;
use crate::random::Rng;

/// Over a whole phase, a minimum that is lower by one temperature is taken over about this many times.
const SELECTION: f64 = 6.0;

pub(super) struct WalkerMinima {
    /// By the walkers' places. One that has not yet reached the phase has none.
    members: Vec<Option<Rc<Minimum>>>,
    best: Option<Rc<Minimum>>,
    /// The chance per hop and per temperature of difference.
    pressure: f64,
}

impl WalkerMinima {
    pub fn new(concurrency: usize, hops: usize) -> Self {
        Self { members: vec![None; concurrency], best: None, pressure: SELECTION * concurrency as f64 / hops as f64 }
    }

    /// Moves a walker to a minimum, and returns whether that is the lowest so far by more than `resolution`.
    pub fn seat(&mut self, place: usize, minimum: Rc<Minimum>, resolution: f64) -> bool {
        let leads = self.best.as_ref().is_none_or(|best| minimum.value() < best.value() - resolution);
        if leads {
            self.best = Some(minimum.clone());
        }
        self.members[place] = Some(minimum);
        leads
    }

    /// The minimum from which a seated walker makes its next hop.
    pub fn select(&mut self, place: usize, temperature: f64, rng: &mut Rng) -> Rc<Minimum> {
        let own = self.members[place].clone().expect("a walker is seated before it hops");
        let is_chosen =
            |other: &Rc<Minimum>, draw: f64| draw * temperature < self.pressure * (own.value() - other.value());
        let other = self.members[rng.random_range(0..self.members.len())].clone();
        let chosen = other.filter(|other| is_chosen(other, rng.random())).unwrap_or(own);
        self.members[place].insert(chosen).clone()
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn best(&self) -> Option<Rc<Minimum>> {
        self.best.clone()
    }
}
