//! Which count is searched next, for how long, and from which other counts.

use std::collections::BTreeMap;

use rand::seq::IndexedRandom;

use super::Sweep;
use crate::model::solution::Packing;
use crate::random::Rng;

/// A count is fed by those up to so far away, and a trial by so many of them.
const REACH: usize = 8;
const RELATIVES: usize = 6;
/// The power of the distance by which the chance of each falls.
const FALL: f64 = 1.5;
/// One that is denser by this share feeds e times as often, within these factors.
const APPEAL: (f64, [f64; 2]) = (0.01, [0.2, 5.0]);
/// Each count gets about so many trials, of at least so many seconds per ball.
const TRIALS: (f64, f64) = (3.0, 1e-3);
/// However long the sweep, a trial takes at most so many seconds per ball, or as long as its count has had so far.
const FIRST_TRIAL: f64 = 0.01;
/// A trial that is fed takes this share of a usual one.
const BRIEF: f64 = 0.3;
/// The share of the time that such trials may take, at first and from the last share of the sweep on.
/// More would draw all counts into the first pattern that does well.
const FEEDING: ([f64; 2], f64) = ([0.03, 0.9], 0.3);
/// A gain below the first share is the same packing, polished again. One below the second is the same pattern.
const GAIN: [f64; 2] = [1e-7, 1e-3];
/// A gain leaves this share of the idle time.
const IDLE_KEPT: f64 = 0.5;

#[derive(Default)]
struct Prospect {
    /// The seconds of fresh search, less what gains have taken off.
    idle: f64,
    /// How much the gains of the counts around it promise. Each trial that is fed halves it.
    news: f64,
    /// Of its best packing.
    density: Option<f64>,
    is_running: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub count: usize,
    pub seconds: f64,
    /// Whether it goes on from the packings so far, or begins anew.
    pub is_fed: bool,
}

pub(super) struct Plan {
    prospects: BTreeMap<usize, Prospect>,
    /// Of the sweep, and of each count.
    seconds: (f64, f64),
    /// The seconds that fed trials may still take.
    credit: f64,
}

fn appeal(own: Option<f64>, other: Option<f64>) -> f64 {
    let lead = own.zip(other).map_or(0.0, |(own, other)| (other / own - 1.0) / APPEAL.0);
    lead.exp().max(APPEAL.1[0]).min(APPEAL.1[1])
}

impl Plan {
    pub fn new(sweep: &Sweep, seconds: f64, lanes: usize) -> Self {
        let share = seconds * lanes as f64 / sweep.counts.clone().count() as f64;
        let news = if sweep.entries.is_empty() && sweep.hints.is_empty() { 0.0 } else { 1.0 };
        let prospect = |count: usize| {
            let entry = sweep.entries.get(&count);
            let idle = entry.map_or(0.0, |entry| (entry.run.seconds / 2.0).min(share));
            Prospect { idle, news, density: entry.map(|entry| entry.density.unwrap_or(1.0)), is_running: false }
        };
        let prospects = sweep.counts.clone().map(|count| (count, prospect(count))).collect();
        Self { prospects, seconds: (seconds, share), credit: news * share }
    }

    /// The trial whose gain is likeliest. A count without a packing comes first.
    pub fn next(&mut self, left: f64) -> Option<Turn> {
        let (all, share) = self.seconds;
        let usual = |count: usize| (share / TRIALS.0).max(TRIALS.1 * count as f64).min(share);
        let is_bare = |it: &Prospect| it.density.is_none() && it.idle == 0.0 && !it.is_running;
        let has_bare = self.prospects.values().any(is_bare);
        let is_fed = self.credit > 0.0 && !has_bare;
        let promise = |(count, it): &(&usize, &mut Prospect)| match is_fed {
            true => it.news,
            false if is_bare(it) => 1e30 / **count as f64,
            false => 1.0 / (it.idle + usual(**count)),
        };
        let idle = self.prospects.iter_mut().filter(|(_, prospect)| !prospect.is_running);
        let (&count, prospect) = idle.max_by(|a, b| promise(a).total_cmp(&promise(b)))?;
        // Where short trials have failed, longer chains may not.
        let seconds = if is_fed { BRIEF * usual(count) } else { usual(count).max(prospect.idle / 3.0) };
        let seconds = seconds.min(((all - left) / all * share).max(FIRST_TRIAL * count as f64));
        let seconds = if left < 1.5 * seconds { left } else { seconds };
        if left < BRIEF * usual(count) / 4.0 && prospect.density.is_some() {
            return None;
        }
        let feeding = if left < FEEDING.1 * all { FEEDING.0[1] } else { FEEDING.0[0] };
        self.credit += seconds * (feeding - f64::from(u8::from(is_fed)));
        (prospect.is_running, prospect.news) = (true, prospect.news / if is_fed { 2.0 } else { 1.0 });
        prospect.idle += if is_fed { 0.0 } else { seconds };
        Some(Turn { count, seconds, is_fed })
    }

    /// A count that is proved not to fit is dropped.
    pub fn ended(&mut self, count: usize, is_hopeless: bool) {
        self.prospects.retain(|other, _| !(is_hopeless && *other == count));
        self.prospects.entry(count).and_modify(|it| it.is_running = false);
    }

    pub fn gained(&mut self, count: usize, density: f64) {
        let Some(own) = self.prospects.get_mut(&count) else { return };
        let gain = own.density.replace(density).map_or(1.0, |before| (density / before - 1.0).abs());
        if gain > GAIN[0] {
            own.idle *= IDLE_KEPT;
            let weight = (gain / GAIN[1]).min(1.0);
            for (other, prospect) in self.prospects.range_mut(count.saturating_sub(REACH)..=count + REACH) {
                let news =
                    weight * appeal(prospect.density, Some(density)) / other.abs_diff(count).max(1).pow(2) as f64;
                prospect.news = prospect.news.max(news);
            }
        }
    }
}

/// Packings to go on from: the nearer in count and the denser, the likelier.
pub(super) fn relatives(sweep: &Sweep, count: usize, rng: &mut Rng) -> Vec<Packing> {
    let own = sweep.entries.get(&count).and_then(|entry| entry.density);
    let entries = sweep.entries.iter().filter(|(other, _)| **other != count).map(|(_, it)| (&it.packing, it.density));
    let all = entries.chain(sweep.hints.iter().map(|hint| (hint, None)));
    let near: Vec<_> = all.filter(|(packing, _)| packing.radii.len().abs_diff(count) <= REACH).collect();
    let weight = |(packing, density): &(&Packing, Option<f64>)| {
        appeal(own, *density) / (packing.radii.len().abs_diff(count).max(1) as f64).powf(FALL)
    };
    (0..RELATIVES).filter_map(|_| Some(near.choose_weighted(rng, weight).ok()?.0.clone())).collect()
}
