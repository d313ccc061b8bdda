//! A minimum from which moves are made, with what the walkers that stand there have learnt about it.

use std::cell::RefCell;
use std::rc::Rc;

use rand::RngExt;

use crate::random::Rng;
use crate::search::candidate::Candidate;
use crate::start::vacancy::Vacancy;

pub(crate) struct Minimum {
    pub candidate: Candidate,
    /// Its holes, once they were sought.
    pub(super) holes: RefCell<Option<Rc<[Vacancy]>>>,
    /// Swaps that are not to be tried: those that were tried here, and the one that led here.
    pub(super) tabu: RefCell<Vec<[u32; 2]>>,
}

impl Minimum {
    pub fn new(candidate: Candidate) -> Self {
        Self { candidate, holes: RefCell::default(), tabu: RefCell::default() }
    }

    pub fn value(&self) -> f64 {
        self.candidate.value
    }

    /// The most squeezed of a few random balls.
    pub(super) fn squeezed(&self, draws: usize, rng: &mut Rng) -> usize {
        let (stress, radii) = (&self.candidate.stress, &self.candidate.placement.radii);
        let pain = |ball: usize| f64::from(stress[ball]) / radii[ball].powi(2).max(1e-12);
        (0..draws).map(|_| rng.random_range(0..radii.len())).max_by(|a, b| pain(*a).total_cmp(&pain(*b))).unwrap_or(0)
    }
}
