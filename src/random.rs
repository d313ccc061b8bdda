//! Random streams that depend on the seed and a start's index alone.

use rand::{Rng as _, RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub(crate) type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// The stream of one start. The seed is mixed first, so that neighbouring seeds share no start.
pub(crate) fn stream(seed: u64, start: u64) -> Rng {
    Rng::seed_from_u64(Rng::seed_from_u64(seed).next_u64() ^ start)
}

pub(crate) fn normal(rng: &mut Rng) -> f64 {
    rng.sample(StandardNormal)
}

/// A number whose logarithm is even between those of the bounds.
pub(crate) fn log_uniform(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.random())
}
