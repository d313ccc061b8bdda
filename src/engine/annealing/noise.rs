//! The random numbers of annealing. Each is a hash of where it is used, so every kernel draws the same ones in any order.
//!
//! `shaders/annealing/noise.wgsl` is the twin of this file.

use super::{CYCLES_PER_LEG, Dynamics};

/// An odd number whose multiples spread evenly: 2³² over the golden ratio.
pub(crate) const SPREAD: u32 = 0x9e37_79b9;
/// The factors of C. Wellons' hash `lowbias32`.
pub(crate) const MIXERS: [u32; 2] = [0x7feb_352d, 0x846c_a68b];

/// Each ball has channels for its kick and for a direction, which are one per axis, and one for Metropolis' rule.
/// The sizes are kicked as the axes of one more ball.
pub(crate) const KICK: usize = 0;
pub(crate) const DIRECTION: usize = 32;
pub(crate) const CHANCE: usize = 64;
pub(crate) const CHANNELS: usize = 65;
/// At most one ball in this many jumps at once. The others look for places.
pub(crate) const SCOUTS: usize = 4;

#[inline(always)]
pub(crate) fn mix(mut x: u32) -> u32 {
    x = (x ^ (x >> 16)).wrapping_mul(MIXERS[0]);
    x = (x ^ (x >> 15)).wrapping_mul(MIXERS[1]);
    x ^ (x >> 16)
}

/// The key of a replica's numbers in one cycle, or in one of the draws of its start.
#[inline(always)]
pub(crate) fn key(replica_seed: u32, stage_seed: u32, cycle: u32) -> u32 {
    mix(replica_seed ^ mix(stage_seed.wrapping_add(cycle.wrapping_mul(SPREAD))))
}

/// What is added to a key for one channel of one ball.
#[inline(always)]
pub(crate) fn offset(rank: usize, channel: usize) -> u32 {
    ((rank * CHANNELS + channel) as u32).wrapping_mul(SPREAD)
}

/// Even between -0.5 and 0.5.
#[inline(always)]
pub(crate) fn centered(key: u32, rank: usize, channel: usize) -> f32 {
    mix(key.wrapping_add(offset(rank, channel))) as i32 as f32 * UNIT
}

pub(crate) const UNIT: f32 = 1.0 / 4_294_967_296.0;
/// The bits of an f32 grow almost as its logarithm does, by this much each.
pub(crate) const LOG_PER_BIT: f32 = std::f32::consts::LN_2 / 8_388_608.0;

/// The rise of the energy, in temperatures, that a ball's move may cause. It is about exponential.
#[inline(always)]
pub(crate) fn allowance(key: u32, rank: usize) -> f32 {
    (1f32.to_bits() as i32 - (centered(key, rank, CHANCE) + 0.5).to_bits() as i32) as f32 * LOG_PER_BIT
}

/// What all replicas try in a cycle.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Moves {
    None,
    Swaps(Swaps),
    Jumps(Jumps),
}

/// The ranks are cut into runs, and each ball of every other run is paired with its like in the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Swaps {
    run: usize,
    shift: usize,
    balls: usize,
}

/// Some of the jumpers are each offered a place by the scouts of their team, beside each scout.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Jumps {
    pub teams: usize,
    first: usize,
    jumpers: usize,
}

impl Moves {
    pub fn of(dynamics: &Dynamics, cycle: u32, balls: usize) -> Self {
        let [first, second] = [1, 2].map(|seed| key(seed, dynamics.seed, cycle) as usize);
        let (jumpers, reach) = (dynamics.jumpers as usize, dynamics.swap_reach as usize);
        let (leg, begins_leg) = (cycle / CYCLES_PER_LEG as u32, cycle.is_multiple_of(CYCLES_PER_LEG as u32));
        if begins_leg && jumpers > 0 && leg.is_multiple_of(dynamics.jump_every) {
            Self::Jumps(Jumps { teams: (balls / SCOUTS).clamp(1, jumpers), first: first % jumpers, jumpers })
        } else if !begins_leg && reach > 0 {
            let run = 1 + first % reach;
            Self::Swaps(Swaps { run, shift: second % (2 * run), balls })
        } else {
            Self::None
        }
    }
}

impl Swaps {
    /// The lower and the higher rank of each pair.
    #[inline(always)]
    pub fn pairs(self) -> impl Iterator<Item = [usize; 2]> {
        let Self { run, shift, balls } = self;
        let (mut low, mut left) = if shift < run { (0, run - shift) } else { (2 * run - shift, run) };
        std::iter::from_fn(move || {
            let pair = (low + run < balls).then_some([low, low + run]);
            (low, left) = if left > 1 { (low + 1, left - 1) } else { (low + 1 + run, run) };
            pair
        })
    }
}

impl Jumps {
    /// A team's scouts are the ranks that leave `team` when divided by the count of teams, unless they are jumping.
    pub fn scouts(self, team: usize, balls: usize) -> impl Iterator<Item = usize> {
        let is_jumping =
            move |rank: usize| rank < self.jumpers && (rank + self.jumpers - self.first) % self.jumpers < self.teams;
        (team..balls).step_by(self.teams).filter(move |rank| !is_jumping(*rank))
    }

    /// The rank of a team's jumper.
    pub fn jumper(self, team: usize) -> usize {
        (self.first + team) % self.jumpers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_ball_is_in_two_swaps_and_all_within_reach_meet() {
        let (dynamics, mut met) =
            (Dynamics { swap_reach: 3, ..Dynamics::default() }, std::collections::BTreeSet::new());
        for cycle in (1..800).step_by(CYCLES_PER_LEG) {
            let Moves::Swaps(swaps) = Moves::of(&dynamics, cycle, 11) else { panic!("no swaps") };
            let mut ranks: Vec<_> = swaps.pairs().flatten().collect();
            ranks.sort_unstable();
            assert!(ranks.windows(2).all(|pair| pair[0] < pair[1]));
            met.extend(swaps.pairs());
        }
        assert_eq!(met.len(), 10 + 9 + 8);
    }

    #[test]
    fn a_rise_is_allowed_about_as_often_as_boltzmann_says() {
        for rise in [0.5, 2.0, 5.0] {
            let allowed = (0..200_000).filter(|cycle| allowance(key(7, 3, *cycle), 5) > rise).count() as f32 / 2e5;
            assert!((allowed / (-rise).exp() - 1.0).abs() < 0.15, "{allowed} for {rise}");
        }
    }
}
