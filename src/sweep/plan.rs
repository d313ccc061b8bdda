//! Which count is searched next, for how long, and from which other counts.

use std::collections::BTreeMap;

use rand::seq::IndexedRandom;

use super::Sweep;
use crate::model::solution::Packing;
use crate::random::Rng;

/// A count is fed by those up to so far away, and a trial by so many of them.
const REACH: usize = 8;
const RELATIVES: usize = 6;
/// One that is denser by this share feeds e times as often, within these factors.
const APPEAL: (f64, [f64; 2]) = (0.01, [0.2, 5.0]);
/// Each count gets about so many trials, of at least so many seconds per ball.
const TRIALS: (f64, f64) = (8.0, 1e-3);
/// A gain at the next count makes a trial so many times as promising.
const NEWS: f64 = 2.0;
/// A gain of a smaller share is the same packing, polished again.
const GAIN: f64 = 1e-7;

#[derive(Default)]
struct Prospect {
    /// The seconds of search since its last gain.
    idle: f64,
    /// The gains of the counts beside it since its last trial, each over its distance.
    news: f64,
    objective: Option<f64>,
    is_running: bool,
}

pub(super) struct Plan {
    prospects: BTreeMap<usize, Prospect>,
    /// Of a usual trial.
    seconds: f64,
}

impl Plan {
    /// `seconds` are those of all lanes together.
    pub fn new(sweep: &Sweep, seconds: f64) -> Self {
        let seconds = seconds / sweep.counts.clone().count() as f64;
        let prospect = |count: usize| match sweep.entries.get(&count) {
            Some(entry) => Prospect {
                idle: (entry.run.seconds / 2.0).min(seconds),
                objective: entry.objective,
                ..Prospect::default()
            },
            None => Prospect::default(),
        };
        Self { prospects: sweep.counts.clone().map(|count| (count, prospect(count))).collect(), seconds }
    }

    /// The count whose gain is likeliest, with the seconds of its trial. One without a packing comes first.
    pub fn next(&mut self, left: f64) -> Option<(usize, f64)> {
        let usual = |count: usize| {
            (self.seconds / crate::knob("TRIALS", TRIALS.0)).max(TRIALS.1 * count as f64).min(self.seconds)
        };
        let promise = |(count, it): &(&usize, &mut Prospect)| match it.objective {
            Some(_) => (1.0 + crate::knob("NEWS", NEWS) * it.news.min(1.0)) / (it.idle + usual(**count)),
            None if it.idle == 0.0 => 1e30 / **count as f64,
            None => 1.0 / (it.idle + usual(**count)),
        };
        let idle = self.prospects.iter_mut().filter(|(_, prospect)| !prospect.is_running);
        let (count, prospect) = idle.max_by(|a, b| promise(a).total_cmp(&promise(b)))?;
        (prospect.is_running, prospect.news) = (true, 0.0);
        // Where short trials have failed, longer chains may not.
        let seconds = usual(*count).max(prospect.idle / 3.0);
        Some((*count, if left < 1.5 * seconds { left } else { seconds }))
            .filter(|_| left > seconds / 4.0 || prospect.objective.is_none())
    }

    /// A count that is proved not to fit is dropped.
    pub fn ended(&mut self, count: usize, seconds: f64, is_hopeless: bool) {
        self.prospects.retain(|other, _| !(is_hopeless && *other == count));
        self.prospects.entry(count).and_modify(|it| (it.is_running, it.idle) = (false, it.idle + seconds));
    }

    pub fn gained(&mut self, count: usize, objective: f64) {
        let Some(own) = self.prospects.get_mut(&count) else { return };
        if own.objective.replace(objective).is_none_or(|before| (before - objective).abs() > GAIN * objective.abs()) {
            own.idle = 0.0;
            for (other, prospect) in self.prospects.range_mut(count.saturating_sub(REACH)..=count + REACH) {
                prospect.news += if *other == count { 0.0 } else { 1.0 / other.abs_diff(count).pow(2) as f64 };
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
        let lead = own.zip(*density).map_or(0.0, |(own, other)| (other / own - 1.0) / crate::knob("APPEAL", APPEAL.0));
        lead.exp().max(APPEAL.1[0]).min(APPEAL.1[1])
            / (packing.radii.len().abs_diff(count).max(1) as f64).powf(crate::knob("FALL", 1.5))
    };
    (0..RELATIVES).filter_map(|_| Some(near.choose_weighted(rng, weight).ok()?.0.clone())).collect()
}
