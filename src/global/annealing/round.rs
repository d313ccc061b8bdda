//! One round of annealing: its families are founded and cooled, and chains go on from the survivors.

use std::collections::VecDeque;
use std::sync::Mutex;

use rand::{RngExt, SeedableRng};

use super::cooling::{self, CoolingLength};
use super::founding::{found, found_all};
use super::population::Population;
use super::rounds::{Rounds, StreamRole};
use super::survivor::{Survivor, secure};
use crate::engine::job::{KindIndex, Placement};
use crate::global::hopping;
use crate::global::hopping::elites::Elites;
use crate::global::hopping::origin::leave_out_small;
use crate::model::settings::{Global, Init};
use crate::random::Rng;
use crate::run::{Outlook, side_by_side};
use crate::search::candidate::Candidate;
use crate::search::{Families, Search, Walker};
use crate::sync::lock;

/// In the plane, balls below this share of the largest radius are left out. A cooling leaves smaller holes than hops do.
const SMALL: f64 = 0.16;
/// The replicas of a family. Unequal balls gain from selection among many, and equal ones from many patterns.
const FAMILY_OF_UNEQUAL: usize = 2048;
const FAMILY_OF_EQUAL: usize = 8;
/// The host builds a founder for each family, so there are at most so many.
const MOST_FAMILIES: usize = 256;
/// The survivors that the CPU's chains go on from, those of a wide device's, and those that a device only tightens.
const HOPPED: [usize; 2] = [8, 32];
const TIGHTENED: usize = 64;
/// The survivors of so many rounds may wait.
const WAITING_ROUNDS: usize = 4;
/// A start of a replay is one family: its replicas at most, and those times its balls.
const REPLAY_FAMILY: (usize, usize) = (16, 800);
/// The steps per ball of a replica whose length no clock sets, and its steps at most.
const FIXED_STEPS: (f64, f64) = (200.0, 1e4);
/// An attempt of `fill` takes at most this share of the time that is left.
const ATTEMPT_SHARE: f64 = 0.3;
/// A cooling takes the place of this share of a start's hops, and of this share of an attempt's steps.
const COOLING_SHARE: f64 = 0.5;

/// What the starts of a run share.
#[derive(Default)]
pub(crate) struct Annealing {
    pub rounds: Rounds,
    /// Those that wait for a chain, the best of the latest round first.
    survivors: Mutex<VecDeque<Survivor>>,
}

/// The balls of a population, and how many replicas each family has.
struct Cohort {
    kinds: Vec<KindIndex>,
    /// Those that come in after the cooling.
    left_out: Vec<KindIndex>,
    families: usize,
    size: usize,
    seed: u32,
}

impl Annealing {
    /// Whether the next start of a stream anneals.
    pub fn is_due(&self, search: &Search<'_>, outlook: Outlook) -> bool {
        match search.schedule.families {
            Families::OfOneStart => self.rounds.is_due(search, outlook),
            Families::EachAStart => outlook.replicas > 0,
        }
    }

    pub fn take_survivor(&self) -> Option<Survivor> {
        lock(&self.survivors).pop_front()
    }

    /// Returns the best minimum of the walker's start, if it has tightened one, and then that of each start that it took on.
    pub async fn round(&self, walker: &mut Walker<'_>, elites: &Elites) -> Vec<Option<Candidate>> {
        let balls = leave_out_small(walker.search, SMALL);
        match walker.search.schedule.families {
            Families::OfOneStart => vec![self.round_of_one_start(walker, balls, elites).await],
            Families::EachAStart => round_of_many_starts(walker, balls, elites).await,
        }
    }

    /// The clock sets its breadth and its length. The survivors wait for later starts, unless those would be too slow.
    async fn round_of_one_start(
        &self,
        walker: &mut Walker<'_>,
        [kinds, left_out]: [Vec<KindIndex>; 2],
        elites: &Elites,
    ) -> Option<Candidate> {
        let (search, outlook) = (walker.search, walker.outlook());
        let count = self.rounds.replicas(search, outlook, kinds.len()).min(Population::room(walker, kinds.len()));
        let size = if walker.problem.has_equal_balls() { FAMILY_OF_EQUAL } else { FAMILY_OF_UNEQUAL };
        let families = (count / size).clamp(1, MOST_FAMILIES);
        let cohort = Cohort { kinds, left_out, families, size: count / families, seed: walker.rng.random() };
        let length =
            |rate| CoolingLength { steps: f64::INFINITY, deadline: self.rounds.deadline(search, outlook, rate) };
        let (mut population, rate) = cohort.anneal(std::slice::from_mut(walker), elites, length).await;
        self.rounds.note_rate(outlook, rate * population.len() as f64);

        let (is_alone, hopped) =
            (StreamRole::of(search, outlook) == StreamRole::Alone, HOPPED[usize::from(outlook.is_wide())]);
        let places = population.survivors(if is_alone { TIGHTENED.min(walker.concurrency()) } else { hopped });
        let survivors = Survivor::fetch(walker, &mut population, places, &cohort.left_out).await;
        drop(population);
        if is_alone {
            let tighten = async |walker: &mut Walker<'_>, it: Survivor| it.go_on(walker, 0, elites).await;
            let minima = walker.share_out(survivors, tighten).await;
            return minima.into_iter().min_by(|a, b| a.estimate.total_cmp(&b.estimate));
        }
        let mut waiting = lock(&self.survivors);
        survivors.into_iter().rev().for_each(|survivor| waiting.push_front(survivor));
        waiting.truncate(WAITING_ROUNDS * hopped);
        None
    }
}

/// The walker's start and as many more as fill the engine. Each goes on from its own best replica.
async fn round_of_many_starts(
    walker: &Walker<'_>,
    [kinds, left_out]: [Vec<KindIndex>; 2],
    elites: &Elites,
) -> Vec<Option<Candidate>> {
    let (search, outlook, balls) = (walker.search, walker.outlook(), kinds.len());
    let size = (REPLAY_FAMILY.1 / balls).clamp(1, REPLAY_FAMILY.0);
    let count = (outlook.replicas.min(Population::room(walker, balls)) / size).clamp(1, outlook.starts.max(1));
    let (shortest, starts) = (hopping::shortest_chain(search), [vec![walker.start], search.run.more_starts(count - 1)]);
    let effort = walker.effort(shortest);
    let mut members: Vec<_> =
        starts.concat().into_iter().map(|start| walker.of_member(start, effort.concurrency)).collect();
    let cohort = Cohort { kinds, left_out, families: members.len(), size, seed: search.run.common_seed() };
    let (length, mut survivors) = (CoolingLength { steps: fixed_steps(balls), deadline: f64::INFINITY }, Vec::new());
    // A second try follows if a device is lost on the way.
    for _ in 0..2 {
        let (mut population, _) = cohort.anneal(&mut members, elites, |_| length).await;
        let places = population.best_of_each_family();
        survivors = Survivor::fetch(walker, &mut population, places, &cohort.left_out).await;
        if !population.is_lost {
            break;
        }
    }
    let (hops, mut survivors) = ((shortest * effort.length * (1.0 - COOLING_SHARE)) as usize, survivors.into_iter());
    let finish = async |mut member: Walker<'_>, it: Option<Survivor>| Some(it?.go_on(&mut member, hops, elites).await);
    side_by_side(members.into_iter().map(|member| finish(member, survivors.next()))).await
}

impl Cohort {
    /// A population in which each walker has as many families as the others, and whose random numbers follow from theirs.
    fn draw(&self, walkers: &mut [Walker<'_>]) -> Population {
        walkers[0].search.run.ran(Global::Annealing);
        let each = self.families / walkers.len();
        let streams = (0..self.families).map(|family| Rng::from_rng(&mut walkers[family / each].rng)).collect();
        Population::new(walkers[0].problem, self.kinds.clone(), self.size, streams, self.seed)
    }

    /// `length` gets the steps per second of a replica as they melt. Those at the end are returned.
    async fn anneal(
        &self,
        walkers: &mut [Walker<'_>],
        elites: &Elites,
        length: impl FnOnce(f64) -> CoolingLength,
    ) -> (Population, f64) {
        let (mut population, each) = (self.draw(walkers), self.families / walkers.len());
        for (index, walker) in walkers.iter_mut().enumerate() {
            found_all(walker, &mut population, index * each..(index + 1) * each, elites).await;
        }
        let rate = cooling::melt(&walkers[0], &mut population).await;
        secure(&walkers[0], &mut population, &self.left_out).await;
        let rate = cooling::cool(&walkers[0], &mut population, length(rate), rate).await;
        (population, rate)
    }
}

fn fixed_steps(balls: usize) -> f64 {
    (FIXED_STEPS.0 * balls as f64).min(FIXED_STEPS.1)
}

/// The best survivor of a population with the balls of a placement, half of which begins from that.
pub(crate) async fn attempt(walker: &mut Walker<'_>, placement: &Placement, effort: f64) -> Option<Survivor> {
    let (search, balls) = (walker.search, placement.len());
    let count = search
        .schedule
        .attempt_replicas
        .unwrap_or_else(|| walker.outlook().replicas.min(Population::room(walker, balls)));
    let (kinds, seed) = (placement.kinds.clone(), walker.rng.random());
    let cohort = Cohort { kinds, left_out: Vec::new(), families: count.min(2), size: (count / 2).max(1), seed };
    let mut population = cohort.draw(std::slice::from_mut(walker));
    found(walker, &mut population, 0, (Some(placement.clone()), Init::Random)).await;
    let deadline = search.run.clock.seconds() + ATTEMPT_SHARE * search.run.seconds_to_plan().unwrap_or(f64::INFINITY);
    let rate = cooling::melt(walker, &mut population).await;
    cooling::cool(
        walker,
        &mut population,
        CoolingLength { steps: effort * fixed_steps(balls) * COOLING_SHARE, deadline },
        rate,
    )
    .await;
    let places = population.survivors(1);
    Survivor::fetch(walker, &mut population, places, &[]).await.pop()
}
