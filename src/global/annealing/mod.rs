//! Population annealing. The engine cools the replicas, the host resamples them, and chains go on from the survivors.

mod cooling;
pub(super) mod population;
pub(super) mod rounds;
pub(super) mod schedule;
mod selection;

use std::collections::VecDeque;
use std::sync::Mutex;

use rand::{RngExt, SeedableRng};

use super::first;
use super::hopping::elites::{Elite, Elites};
use super::hopping::origin::{Origin, leave_out_small};
use super::hopping::{self, chain, style::Style};
use crate::engine::job::Placement;
use crate::knob;
use crate::model::settings::{Global, Init};
use crate::random::{Rng, stream};
use crate::run::side_by_side;
use crate::search::Walker;
use crate::search::candidate::Candidate;
use crate::search::width::most_walkers;
use crate::sync::lock;
use cooling::Length;
use population::Population;
use rounds::{Role, Rounds};

/// A start of a replay is a family of so many replicas, times its balls at most. Each makes so many steps per ball.
const REPLAY_FAMILY: (usize, usize) = (16, 1600);
const REPLAY_STEPS: f64 = 200.0;
/// A replica in an attempt of `fill` makes so many steps per ball, for at most this share of the time that is left.
const ATTEMPT_STEPS: f64 = 100.0;
const ATTEMPT_SHARE: f64 = 0.3;

/// A replica at the end of its cooling.
pub(super) struct Survivor {
    origin: Origin,
    /// At which to go on.
    strain: f64,
    /// Its name among the elites.
    founder: u64,
}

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
        search.ran(Global::Annealing);
        let [radii, left_out] = leave_out_small(problem, &problem.radii, knob("SMALL", 0.16));
        let count = self.rounds.replicas(search, outlook, radii.len()).min(Population::room(walker, radii.len()));
        let families = (count / knob("FAMILY", 1e9) as usize).clamp(1, knob("FAMILIES", 1e9) as usize);
        let (streams, seed) = ((0..families).map(|_| Rng::from_rng(&mut walker.rng)).collect(), walker.rng.random());
        let mut population = Population::new(walker, radii, count / families, streams, seed);
        for family in 0..families {
            let given = given.clone().filter(|_| family % 4 == 0);
            let elite = walker.rng.random_bool((knob("REHEAT", 0.0) * search.run.clock.share_used()).clamp(0.0, 0.9)).then(|| elites.pick(true, &mut walker.rng)).flatten();
            let founder = given.or(elite.map(|elite| elite.candidate.placement));
            let mut rng = Rng::from_rng(&mut walker.rng);
            found(walker, (&mut population, family), founder, &mut rng).await;
        }

        let rate = cooling::melt(walker, &mut population).await;
        if search.is_empty_handed() {
            let melted = population.fetch(walker, vec![0]).await;
            melted.into_iter().for_each(|placement| secure(walker, placement, &left_out, population.schedule.at(0.0).strain));
        }
        let length = Length { steps: f64::INFINITY, deadline: self.rounds.deadline(search, outlook, rate) };
        let rate = cooling::cool(walker, &mut population, length, rate, false).await;
        self.rounds.note_rate(outlook, rate * population.len() as f64);

        let role = Role::of(outlook);
        let most = if role == Role::Alone { (knob("WSURV", 64.0) as usize).min(walker.crew()) } else { knob("SURV", 8.0) as usize };
        let places = population.survivors(most).concat();
        if knob("LOG", 0.0) > 0.0 {
            eprintln!("t={:.2} R={count} rate={rate:.0} {:?}", search.run.clock.seconds(), places.iter().take(8).map(|p| problem.expected_objective(&Placement { sizes: problem.sizes.clone(), ..Default::default() }, population.values()[*p].into()) as f32).collect::<Vec<_>>());
        }
        let survivors = survivors(walker, &mut population, places, &left_out).await;
        drop(population);
        if role != Role::Alone {
            let mut waiting = lock(&self.survivors);
            survivors.into_iter().rev().for_each(|survivor| waiting.push_front(survivor));
            waiting.truncate(4 * most);
            return None;
        }
        let tighten = async |walker: &mut Walker<'_>, survivor| go_on(walker, survivor, 0, Some(elites)).await;
        walker.share_out(survivors, tighten).await.into_iter().min_by(|a, b| a.estimate.total_cmp(&b.estimate))
    }
}

/// Makes a family begin from a good placement, or else in the way of one of the strategy's starts.
async fn found(walker: &mut Walker<'_>, (population, family): (&mut Population, usize), good: Option<Placement>, rng: &mut Rng) {
    let head_start = rng.random_range(knob("RH0", 0.2)..knob("RH1", 0.5));
    if let Some(good) = good {
        return population.found(walker, family, &good, head_start);
    }
    // A greedy start would melt, and gains nothing unless it was asked for.
    match first::draw_init(walker) {
        init @ (Init::Lattice | Init::Symmetric) => {
            let placement = first::place(walker, init, population.radii()).await;
            population.found(walker, family, &placement, rng.random_range(knob("LH0", 0.2)..knob("LH1", 0.8)));
        }
        init @ (Init::Greedy | Init::Restore) if walker.search.settings.init.is_some() => {
            let placement = first::place(walker, init, population.radii()).await;
            population.found(walker, family, &placement, head_start);
        }
        Init::Random | Init::Greedy | Init::Restore => walker.search.ran(Init::Random),
    }
}

/// Gives the run something to fall back on.
fn secure(walker: &Walker<'_>, mut placement: Placement, left_out: &[f64], strain: f64) {
    crate::start::vacancy::insert(walker.problem, &mut placement, left_out, &mut walker.rng.clone(), &walker.halt());
    let estimate = walker.problem.cost(&placement) + 1.0;
    let candidate = Candidate { placement, stress: Vec::new(), strain, value: estimate, estimate, steps: 0 };
    walker.search.keep_as_last_resort(&candidate, walker.start);
}

async fn survivors(walker: &Walker<'_>, population: &mut Population, places: Vec<usize>, left_out: &[f64]) -> Vec<Survivor> {
    let strain = population.schedule.at(1.0).strain * knob("HS", 3.0);
    let survivor = |(placement, index): (Placement, u64)| {
        let origin = Origin::Annealed { placement, left_out: left_out.to_vec() };
        Survivor { origin, strain, founder: walker.start ^ (index << 48) }
    };
    population.fetch(walker, places).await.into_iter().zip(0..).map(survivor).collect()
}

/// A chain from a survivor. It returns its best minimum, which joins the elites.
pub(super) async fn go_on(walker: &mut Walker<'_>, survivor: Survivor, hops: usize, elites: Option<&Elites>) -> Candidate {
    let (Survivor { origin, strain, founder }, style) = (survivor, Style::draw(walker));
    let own = Style { strain, aims: false, warmth: style.warmth * knob("HW", 1.0), ..style };
    let best = chain::run(walker.disband(most_walkers(hops)), origin, own, hops).await.best;
    if let Some(elites) = elites.filter(|_| best.is_tight()) {
        elites.add(Elite { candidate: best.clone(), style, founder, tries: 0 });
    }
    best
}

/// Some starts of a replay, one family each, with the user's placement for each that has one. Returns their best minima.
pub(super) async fn replay(walker: &Walker<'_>, given: impl Fn(&mut Walker<'_>) -> Option<Placement>) -> Vec<Option<Candidate>> {
    let (search, problem, outlook) = (walker.search, walker.problem, walker.outlook());
    search.ran(Global::Annealing);
    let [radii, left_out] = leave_out_small(problem, &problem.radii, knob("SMALL", 0.16));
    let size = (REPLAY_FAMILY.1 / radii.len()).clamp(1, REPLAY_FAMILY.0);
    let count = (outlook.replicas.min(Population::room(walker, radii.len())) / size).clamp(1, outlook.starts);
    let (shortest, starts) = (hopping::shortest_chain(search), search.run.more_starts(count - 1));
    let effort = walker.effort(shortest);
    let mut members: Vec<_> = [walker.start].into_iter().chain(starts).map(|it| walker.of_member(it, effort.crew)).collect();
    let length = Length { steps: (REPLAY_STEPS * radii.len() as f64).min(2e4), deadline: f64::INFINITY };
    let mut chosen = Vec::new();
    // A second try follows if a device is lost on the way.
    for _ in 0..2 {
        let streams = members.iter_mut().map(|member| Rng::from_rng(&mut member.rng)).collect();
        let mut population = Population::new(walker, radii.clone(), size, streams, stream(search.run.seed, u64::MAX).random());
        for (family, member) in members.iter_mut().enumerate() {
            let (given, mut rng) = (given(member), Rng::from_rng(&mut member.rng));
            found(member, (&mut population, family), given, &mut rng).await;
        }
        let rate = cooling::melt(walker, &mut population).await;
        if search.is_empty_handed() && search.run.clock.seconds_left().is_some() {
            let melted = population.fetch(walker, vec![0]).await;
            melted.into_iter().for_each(|placement| secure(walker, placement, &left_out, population.schedule.at(0.0).strain));
        }
        cooling::cool(walker, &mut population, length, rate, true).await;
        let places = population.survivors(1).into_iter().zip(0..).map(|(best, it)| *best.first().unwrap_or(&(it * size)));
        chosen = survivors(walker, &mut population, places.collect(), &left_out).await;
        if !population.is_lost {
            break;
        }
    }
    let (hops, mut chosen) = ((shortest * effort.length / 2.0) as usize, chosen.into_iter());
    let finish = async |mut member: Walker<'_>, survivor: Option<Survivor>| Some(go_on(&mut member, survivor?, hops, None).await);
    side_by_side(members.into_iter().map(|member| finish(member, chosen.next()))).await
}

/// The best survivor of a population with the balls of a placement, half of which begins from that, and its strain.
pub(super) async fn attempt(walker: &mut Walker<'_>, placement: Placement, effort: f64) -> (Origin, f64) {
    let (run, balls) = (&walker.search.run, placement.len());
    walker.search.ran(Global::Annealing);
    let count = if run.replays() { REPLAY_FAMILY.0 } else { walker.outlook().replicas.min(Population::room(walker, balls)) };
    let (streams, seed) = ((0..count.min(2)).map(|_| Rng::from_rng(&mut walker.rng)).collect(), walker.rng.random());
    let mut population = Population::new(walker, placement.radii.clone(), (count / 2).max(1), streams, seed);
    let head_start = walker.rng.random_range(knob("RH0", 0.2)..knob("RH1", 0.5));
    population.found(walker, 0, &placement, head_start);
    let left = run.clock.seconds_left().filter(|_| !run.replays()).unwrap_or(f64::INFINITY);
    let length = Length { steps: knob("ATT", ATTEMPT_STEPS) * balls as f64 * effort, deadline: run.clock.seconds() + ATTEMPT_SHARE * left };
    let rate = cooling::melt(walker, &mut population).await;
    cooling::cool(walker, &mut population, length, rate, false).await;
    let places = population.survivors(1).concat();
    let best = survivors(walker, &mut population, places, &[]).await.pop();
    best.map_or((Origin::Given(placement), population.schedule.at(1.0).strain), |best| (best.origin, best.strain))
}
