//! Population annealing. The engine cools the replicas, the host resamples them, and chains go on from the survivors.

mod cooling;
mod founding;
pub(super) mod population;
pub(super) mod rounds;
pub(super) mod schedule;
mod selection;
mod survivor;

use std::collections::VecDeque;
use std::sync::Mutex;

use rand::{RngExt, SeedableRng};

use super::hopping::elites::Elites;
use super::hopping::origin::leave_out_small;
use super::{first, hopping};
use crate::engine::job::Placement;
use crate::model::settings::{Global, Init};
use crate::random::Rng;
use crate::run::side_by_side;
use crate::search::Walker;
use crate::search::candidate::Candidate;
use crate::sync::lock;
use cooling::Length;
use founding::found;
use population::Population;
use rounds::{Role, Rounds};
use survivor::{Survivor, secure};

/// In the plane, balls below this share of the largest radius are left out. A cooling leaves smaller holes than hops do.
const SMALL: f64 = 0.16;
/// The replicas of a family. Unequal balls gain from selection among many, and equal ones from many patterns.
const FAMILY_OF_UNEQUAL: usize = 2048;
const FAMILY_OF_EQUAL: usize = 8;
/// The host builds a founder for each family, so there are at most so many.
const MOST_FAMILIES: usize = 256;
/// The last of every so many families reheats one of the best packings. With fewer fresh ones a run finds fewer funnels.
const REHEAT_EVERY: usize = 8;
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

/// What the starts of a timed run share.
#[derive(Default)]
pub(super) struct Annealing {
    pub rounds: Rounds,
    /// Those that wait for a chain, the best of the latest round first.
    survivors: Mutex<VecDeque<Survivor>>,
}

impl Annealing {
    pub fn take_survivor(&self) -> Option<Survivor> {
        lock(&self.survivors).pop_front()
    }

    /// One round of a timed run. It returns its best minimum, if it has tightened any itself.
    pub async fn round(&self, walker: &mut Walker<'_>, given: Option<Placement>, elites: &Elites) -> Option<Candidate> {
        let (search, problem, outlook) = (walker.search, walker.problem, walker.outlook());
        hopping::take_as_it_is(walker, given.as_ref().filter(|_| !outlook.only_anneals())).await;
        let [radii, left_out] = leave_out_small(problem, &problem.radii, SMALL);
        let count = self.rounds.replicas(search, outlook, radii.len()).min(Population::room(walker, radii.len()));
        let size = if problem.has_equal_balls() { FAMILY_OF_EQUAL } else { FAMILY_OF_UNEQUAL };
        let families = (count / size).clamp(1, MOST_FAMILIES);
        let mut population = draw(walker, radii, families, count / families);
        // A `fit` says whether it is ordered, so its families all begin in one way.
        let common = (problem.goal().prefers_disorder()).then(|| first::draw_init(walker));
        for family in 0..families {
            let init = common.unwrap_or_else(|| first::init_in_turn(walker, walker.start + family as u64));
            let reheats = (family + 1).is_multiple_of(REHEAT_EVERY);
            let elite = reheats.then(|| elites.pick(true, &mut walker.rng)).flatten();
            let founder = match (&given, elite.filter(|elite| common.is_none_or(|init| init == elite.style.init))) {
                (Some(given), _) if family % 4 == 0 => (Some(given.clone()), Init::Random),
                (_, Some(elite)) => (Some(elite.candidate.placement), elite.style.init),
                _ => (None, init),
            };
            found(walker, &mut population, family, founder).await;
        }

        let rate = cooling::melt(walker, &mut population).await;
        secure(walker, &mut population, &left_out).await;
        let length = Length { steps: f64::INFINITY, deadline: self.rounds.deadline(search, outlook, rate) };
        let rate = cooling::cool(walker, &mut population, length, rate).await;
        self.rounds.note_rate(outlook, rate * population.len() as f64);

        let (is_alone, hopped) = (Role::of(search, outlook) == Role::Alone, HOPPED[usize::from(outlook.is_wide())]);
        let places = population.survivors(if is_alone { TIGHTENED.min(walker.crew()) } else { hopped });
        let survivors = Survivor::fetch(walker, &mut population, places, &left_out).await;
        drop(population);
        if is_alone {
            let tighten = async |walker: &mut Walker<'_>, it: Survivor| it.go_on(walker, 0, Some(elites)).await;
            return walker
                .share_out(survivors, tighten)
                .await
                .into_iter()
                .min_by(|a, b| a.estimate.total_cmp(&b.estimate));
        }
        let mut waiting = lock(&self.survivors);
        survivors.into_iter().rev().for_each(|survivor| waiting.push_front(survivor));
        waiting.truncate(WAITING_ROUNDS * hopped);
        None
    }
}

/// A population whose random numbers follow from the walker's.
fn draw(walker: &mut Walker<'_>, radii: Vec<f64>, families: usize, size: usize) -> Population {
    walker.search.ran(Global::Annealing);
    let (streams, seed) = ((0..families).map(|_| Rng::from_rng(&mut walker.rng)).collect(), walker.rng.random());
    Population::new(walker.problem, radii, size, streams, seed)
}

fn fixed_steps(balls: usize) -> f64 {
    (FIXED_STEPS.0 * balls as f64).min(FIXED_STEPS.1)
}

/// The walker's start of a replay and as many more as fill the engine, one family each. Returns their best minima.
pub(super) async fn replay(
    walker: &Walker<'_>,
    given: impl Fn(&mut Walker<'_>) -> Option<Placement>,
) -> Vec<Option<Candidate>> {
    let (search, problem, outlook) = (walker.search, walker.problem, walker.outlook());
    search.ran(Global::Annealing);
    let [radii, left_out] = leave_out_small(problem, &problem.radii, SMALL);
    let size = (REPLAY_FAMILY.1 / radii.len()).clamp(1, REPLAY_FAMILY.0);
    let count = (outlook.replicas.min(Population::room(walker, radii.len())) / size).clamp(1, outlook.starts.max(1));
    let (shortest, starts) = (hopping::shortest_chain(search), [vec![walker.start], search.run.more_starts(count - 1)]);
    let effort = walker.effort(shortest);
    let mut members: Vec<_> = starts.concat().into_iter().map(|start| walker.of_member(start, effort.crew)).collect();
    let (length, mut survivors) = (Length { steps: fixed_steps(radii.len()), deadline: f64::INFINITY }, Vec::new());
    // A second try follows if a device is lost on the way.
    for _ in 0..2 {
        let streams = members.iter_mut().map(|member| Rng::from_rng(&mut member.rng)).collect();
        let mut population = Population::new(problem, radii.clone(), size, streams, search.run.common_seed());
        for (family, member) in members.iter_mut().enumerate() {
            let given = given(member);
            hopping::take_as_it_is(member, given.as_ref()).await;
            let init = if given.is_some() { Init::Random } else { first::draw_init(member) };
            found(member, &mut population, family, (given, init)).await;
        }
        let rate = cooling::melt(walker, &mut population).await;
        secure(walker, &mut population, &left_out).await;
        cooling::cool(walker, &mut population, length, rate).await;
        let places = population.best_of_each_family();
        survivors = Survivor::fetch(walker, &mut population, places, &left_out).await;
        if !population.is_lost {
            break;
        }
    }
    // The cooling has taken the place of about half of the hops.
    let (hops, mut survivors) = ((shortest * effort.length / 2.0) as usize, survivors.into_iter());
    let finish = async |mut member: Walker<'_>, it: Option<Survivor>| Some(it?.go_on(&mut member, hops, None).await);
    side_by_side(members.into_iter().map(|member| finish(member, survivors.next()))).await
}

/// The best survivor of a population with the balls of a placement, half of which begins from that.
pub(super) async fn attempt(walker: &mut Walker<'_>, placement: &Placement, effort: f64) -> Option<Survivor> {
    let (run, balls) = (&walker.search.run, placement.len());
    let count =
        if run.replays() { REPLAY_FAMILY.0 } else { walker.outlook().replicas.min(Population::room(walker, balls)) };
    let mut population = draw(walker, placement.radii.clone(), count.min(2), (count / 2).max(1));
    found(walker, &mut population, 0, (Some(placement.clone()), Init::Random)).await;
    let left = run.clock.seconds_left().filter(|_| !run.replays()).unwrap_or(f64::INFINITY);
    let length =
        Length { steps: effort * fixed_steps(balls) / 2.0, deadline: run.clock.seconds() + ATTEMPT_SHARE * left };
    let rate = cooling::melt(walker, &mut population).await;
    cooling::cool(walker, &mut population, length, rate).await;
    let places = population.survivors(1);
    Survivor::fetch(walker, &mut population, places, &[]).await.pop()
}
