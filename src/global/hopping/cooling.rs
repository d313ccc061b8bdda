//! How long a phase lasts, and how far uphill its hops may go.
//!
//! The temperature adapts so that a falling share of the uphill hops is taken, whatever the scale of the landscape.

use crate::run::Runtime;
use crate::search::candidate::Candidate;

/// Within a phase the warmth falls to this share.
const LAST_WARMTH: f64 = 0.03;
/// How fast the temperature follows the wanted rate of acceptance.
const ADAPTATION: f64 = 0.5;
/// Walkers hear of a hop's result only a round later, so all together adapt as fast as this many.
const ADAPTING_WALKERS: f64 = 4.0;
/// A phase takes at most this share of the time that a run has left, so that the last chains still cool and end.
const SHARE_OF_TIME: f64 = 0.6;
/// Times the root of the strain and over the balls, this is about the step between neighbouring minima.
const FIRST_TEMPERATURE: f64 = 0.1;

pub(super) struct Cooling {
    hops: usize,
    made: usize,
    /// When it began and how many seconds it may take, in a timed run.
    allowance: Option<[f64; 2]>,
    progress: f64,
    is_over: bool,
    warmth: f64,
    adaptation: f64,
    temperature: f64,
}

impl Cooling {
    /// `warmth` is the share of the uphill hops that are taken at first.
    pub fn new(hops: usize, warmth: f64, concurrency: usize) -> Self {
        let adaptation = ADAPTATION * (ADAPTING_WALKERS / concurrency as f64).min(1.0);
        Self { hops, made: 0, allowance: None, progress: 0.0, is_over: false, warmth, adaptation, temperature: 0.0 }
    }

    pub fn begin(&mut self, run: &Runtime, first: &Candidate) {
        self.temperature = FIRST_TEMPERATURE * first.strain.sqrt() / first.placement.len() as f64;
        let left = run.seconds_to_plan();
        self.allowance = left.map(|left| [run.clock.seconds(), SHARE_OF_TIME * left.max(1e-9)]);
    }

    /// Counts a hop, unless the phase is over.
    pub fn next_hop(&mut self, run: &Runtime) -> bool {
        let time_used = self.allowance.map_or(0.0, |[began, allowed]| (run.clock.seconds() - began) / allowed);
        self.is_over |= self.made >= self.hops || time_used >= 1.0;
        self.made += 1;
        self.progress = (self.made as f64 / self.hops as f64).max(time_used).min(1.0);
        !self.is_over
    }

    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        self.progress
    }

    pub fn temperature(&self) -> f64 {
        self.temperature
    }

    pub fn note_uphill(&mut self, is_taken: bool) {
        let wanted = self.warmth * LAST_WARMTH.powf(self.progress);
        self.temperature *= (self.adaptation * (wanted - f64::from(is_taken))).exp();
    }
}
