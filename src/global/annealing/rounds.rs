//! When each stream of a timed run anneals, for how long, and with how many replicas.
//!
//! Rounds grow by a fixed factor and the last ends with the run. So most of the time goes into one long cooling, and a
//! run that is ended early has had whole rounds too.

use std::collections::HashMap;
use std::sync::Mutex;

use crate::global::moves::PATCHED_BALLS;
use crate::run::Outlook;
use crate::search::Search;
use crate::strategy::Populations;
use crate::sync::lock;

/// The seconds of the first round at least.
const FIRST_SECONDS: f64 = 0.05;
/// Each round ends so many times as late as the last. A run that ends when it succeeds must look more often.
const GROWTH: f64 = 4.0;
const GROWTH_TO_A_TARGET: f64 = 2.0;
/// A round has so many replicas, times the root of its steps, over the square of its balls or else of so many.
const BREADTH: (f64, usize) = (200.0, 30);
/// The CPU only hops once a GPU anneals so many times as fast as one of its threads.
const OUTRUN: f64 = 4.0;
/// The share of its time for which a thread of the CPU anneals a small glass, and all else. Hops gain more among few
/// sizes, whose patterns they mend, and among so many balls that they move by patches.
const SHARE_OF_A_CORE: [f64; 2] = [0.93, 0.6];
/// That of a wide device where the strategy hops. Each finds patterns that the other misses.
const SHARE_OF_A_DEVICE: f64 = 0.3;
/// A GPU beside the CPU leaves it this share of the run for the last survivors.
const LAST_HOPS: f64 = 0.1;
/// On a wide device, tightening the survivors takes about as long as so many steps, and a round is worth that from so many.
const TIGHTENING_STEPS: f64 = 6000.0;
const WORTHWHILE_STEPS: f64 = 60_000.0;
/// Tightening gets at most this share of a shorter round.
const TIGHTENING_SHARE: f64 = 0.6;
/// A round that takes this share of what is left is the last.
const LAST_ROUND: f64 = 0.99;

/// What a stream does besides annealing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum StreamRole {
    /// It anneals for this share of its time, and hops between its rounds.
    Both(f64),
    /// A GPU beside the CPU hands that its survivors.
    Feeder,
    /// A wide device without the CPU only tightens its survivors, which leaves the host idle.
    Alone,
}

impl StreamRole {
    pub fn of(search: &Search<'_>, outlook: Outlook) -> Self {
        let is_small_glass = search.strategy.is_glassy() && search.problem.radii.len() < PATCHED_BALLS;
        match (search.strategy.populations == Populations::Leading, outlook.is_wide()) {
            _ if outlook.only_anneals() => Self::Feeder,
            (true, true) => Self::Alone,
            (true, false) => Self::Both(SHARE_OF_A_CORE[usize::from(!is_small_glass)]),
            (false, true) => Self::Both(SHARE_OF_A_DEVICE),
            (false, false) => Self::Both(0.0),
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct StreamRecord {
    /// When its next round begins.
    due: f64,
    /// Steps per second, over all replicas.
    rate: f64,
    is_feeder: bool,
}

#[derive(Default)]
pub(crate) struct Rounds(Mutex<HashMap<usize, StreamRecord>>);

impl Rounds {
    pub fn is_due(&self, search: &Search<'_>, outlook: Outlook) -> bool {
        if outlook.replicas == 0 {
            return false;
        }
        let (role, mut tallies) = (StreamRole::of(search, outlook), lock(&self.0));
        let own = *tallies.entry(outlook.stream).or_default();
        let is_outrun = tallies.values().any(|other| other.is_feeder && other.rate > OUTRUN * own.rate);
        // Balls that only have to fit mostly do so at once, and the best code may be a start as it is built.
        let is_quick = search.problem.goal().must_fit()
            || (search.problem.goal().is_on_sphere() && matches!(role, StreamRole::Both(_)));
        let is_early = || is_quick && search.run.account().starts == 0;
        let may_anneal = !matches!(role, StreamRole::Both(share) if is_outrun || share == 0.0);
        may_anneal && search.run.clock.seconds() >= own.due && !is_early()
    }

    /// The replicas of the next round. More of them find more funnels, and fewer cool more slowly.
    pub fn replicas(&self, search: &Search<'_>, outlook: Outlook, balls: usize) -> usize {
        let (now, rate) = (search.run.clock.seconds(), lock(&self.0).entry(outlook.stream).or_default().rate);
        let steps = rate * (end_of_round(search, 0.0) - now);
        let wanted = BREADTH.0 * steps.max(0.0).sqrt() / (balls.max(BREADTH.1) as f64).powi(2);
        ((wanted / outlook.replicas as f64).round() as usize).max(1) * outlook.replicas
    }

    /// When the cooling must end that begins now, at this rate for each replica. The next round is then due.
    pub fn deadline(&self, search: &Search<'_>, outlook: Outlook, rate: f64) -> f64 {
        let (now, role) = (search.run.clock.seconds(), StreamRole::of(search, outlook));
        let end = end_of_round(search, if role == StreamRole::Alone { WORTHWHILE_STEPS / rate } else { 0.0 });
        let is_last = search
            .run
            .clock
            .seconds_left()
            .is_some_and(|left| end - now > LAST_ROUND * (left - search.run.clock.reserved()));
        let (deadline, due) = match role {
            StreamRole::Both(share) => (now + (end - now) * share, if is_last { f64::INFINITY } else { end }),
            StreamRole::Feeder if is_last => (end - LAST_HOPS * (end - now), f64::INFINITY),
            StreamRole::Feeder => (end, 0.0),
            StreamRole::Alone => (end - (TIGHTENING_STEPS / rate).min(TIGHTENING_SHARE * (end - now)), 0.0),
        };
        lock(&self.0).entry(outlook.stream).or_default().due = due;
        deadline
    }

    /// For work of its own length that began at a time: hops get their share before the next is due.
    pub fn rest_after(&self, search: &Search<'_>, outlook: Outlook, began: f64) {
        let now = search.run.clock.seconds();
        let rest = match StreamRole::of(search, outlook) {
            StreamRole::Both(share) => (now - began) * (1.0 - share) / share,
            StreamRole::Feeder | StreamRole::Alone => 0.0,
        };
        lock(&self.0).entry(outlook.stream).or_default().due = now + rest;
    }

    pub fn note_rate(&self, outlook: Outlook, rate: f64) {
        let mut tallies = lock(&self.0);
        let tally = tallies.entry(outlook.stream).or_default();
        (tally.rate, tally.is_feeder) = (rate, outlook.only_anneals());
    }
}

/// The end of a round that begins now and lasts at least so many seconds, if the run does.
fn end_of_round(search: &Search<'_>, least: f64) -> f64 {
    let now = search.run.clock.seconds();
    let has_target = search.settings.target.is_some() || search.problem.goal().must_fit();
    let growth = if has_target { GROWTH_TO_A_TARGET } else { GROWTH };
    let earliest = (growth.sqrt() * now).max(now + least).max(FIRST_SECONDS);
    let Some(left) = search.run.clock.seconds_left() else { return earliest.max(growth * now) };
    let limit = now + (left - search.run.clock.reserved()).max(0.0);
    limit / growth.powf((limit / earliest).log(growth).floor().max(0.0))
}
