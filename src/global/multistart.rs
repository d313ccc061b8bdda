//! A multistart that stays on the engine. That draws the starts and quenches them, and only promising ends come back.

use super::annealing::population::Population;
use super::annealing::schedule::Conditions;
use super::hopping::take_as_it_is;
use crate::engine::annealing::{CYCLES_PER_LEG, Dynamics, STEPS_PER_CYCLE, noise};
use crate::engine::job::Placement;
use crate::geometry::vector::sort_by_number;
use crate::model::settings::{Global, Init};
use crate::run::Outlook;
use crate::search::{Search, Walker};

/// The stages of a quench: the strain, the share of the speed that a cycle keeps, and the share of the steps.
const QUENCH: [(f64, f32, f64); 3] = [(0.05, 0.6, 0.2), (0.012, 0.85, 0.35), (0.002, 0.85, 0.45)];
/// The steps of a quench over the root of its balls.
const STEPS: f64 = 100.0;
/// The value of an end that has not quite come to rest may be this far above its cost.
const DOUBT: f64 = 1e-4;
/// After tightening the ends, the engine quenches for so many times as long.
const REST: f64 = 10.0;
/// Until it has been timed, tightening is taken to last as long as so many quenches.
const QUENCHES_PER_TIGHTENING: f64 = 8.0;

/// Whether the engine draws a start. In a replay that must follow from the start alone.
pub(super) fn is_drawn(search: &Search<'_>, outlook: Outlook, start: u64) -> bool {
    start >= search.schedule.first_drawn[usize::from(outlook.is_wide())] && outlook.replicas > 0
}

/// More waiting ends than this, and than its walkers, are tightened at once.
const FULL_BATCH: usize = 32;
/// The last tightening begins so many times its length before the end, since it may take longer.
const SAFETY: f64 = 1.5;

struct End {
    start: u64,
    /// No packing from it counts as cheaper than this.
    floor: f64,
    placement: Placement,
}

/// The walker's start, and as many more as there are. It counts all but the first, and returns what that reached.
pub(super) async fn run(walker: &mut Walker<'_>) -> Option<f64> {
    let (search, problem, outlook) = (walker.search, walker.problem, walker.outlook());
    let (run, seed) = (search.run, search.run.common_seed());
    let given = walker.given(walker.start);
    take_as_it_is(walker, given.as_ref()).await;
    search.run.ran(Global::Multistart);
    search.run.ran(Init::Random);
    let count = outlook.replicas.min(Population::room(walker, problem.radii.len())).min(outlook.starts.max(1));
    let mut population = Population::new(problem, problem.kinds.clone(), count, vec![walker.rng.clone()], seed);
    let sample = problem.placed(&problem.kinds, Vec::new());
    let (mut starts, mut waiting, mut first) =
        ([vec![walker.start], run.more_starts(count - 1)].concat(), Vec::new(), None);
    let (mut next_tightening, mut tightening) = (0.0, None);
    while !starts.is_empty() {
        let began = run.clock.seconds();
        population.redraw(starts.iter().map(|start| noise::mix(*start as u32 ^ seed) ^ (start >> 32) as u32), seed);
        quench(walker, &mut population).await;
        let reached = |value: &f32| Some(problem.expected_objective(&sample, f64::from(*value)));
        let mut results = population.values()[..starts.len()].iter().map(reached);
        first.get_or_insert_with(|| results.next().flatten());
        run.end_starts(results);
        collect(walker, &mut population, &starts, &mut waiting).await;

        let now = run.clock.seconds();
        let needed = SAFETY * tightening.unwrap_or(QUENCHES_PER_TIGHTENING * (now - began)) + (now - began);
        let is_late = run.clock.seconds_left().is_some_and(|left| left < needed);
        if !waiting.is_empty()
            && (is_late || now >= next_tightening || waiting.len() > FULL_BATCH.max(walker.concurrency()))
        {
            tighten(walker, std::mem::take(&mut waiting)).await;
            let took = *tightening.insert(run.clock.seconds() - now);
            next_tightening = now + (1.0 + REST) * took;
        }
        starts = run.more_starts(count);
    }
    tighten(walker, waiting).await;
    first.flatten()
}

async fn quench(walker: &Walker<'_>, population: &mut Population) {
    let (schedule, steps) = (population.schedule, STEPS * (population.kinds().len() as f64).sqrt());
    for (stage, (strain, inertia, share)) in (1..).zip(QUENCH) {
        let cycles = ((share * steps) as u32 / STEPS_PER_CYCLE as u32).next_multiple_of(CYCLES_PER_LEG as u32);
        let dynamics = Dynamics {
            measured: 1,
            inertia,
            swap_reach: 0,
            jumpers: 0,
            is_last: stage == QUENCH.len(),
            ..schedule.dynamics(0.0, cycles)
        };
        population.run(walker, dynamics, |_| Conditions { strain, heat: 0.0 }).await;
    }
}

/// No end above it can win, or enter the census.
fn highest_floor(search: &Search<'_>) -> f64 {
    search.polisher.cost_to_beat().max(search.census_bar())
}

/// Adds the ends that may count to those that wait, the lowest first.
async fn collect(walker: &Walker<'_>, population: &mut Population, starts: &[u64], waiting: &mut Vec<End>) {
    let most = walker.search.census.map_or(walker.search.schedule.waiting_ends, |_| usize::MAX);
    let bar = waiting.get(most - 1).map_or(f64::INFINITY, |end| end.floor).min(highest_floor(walker.search));
    let floors: Vec<_> = population.values()[..starts.len()].iter().map(|value| f64::from(*value) - DOUBT).collect();
    let mut places: Vec<_> =
        (0..starts.len()).filter(|place| floors[*place] <= bar && floors[*place].is_finite()).collect();
    sort_by_number(&mut places, |place| floors[*place]);
    places.truncate(most);
    if !places.is_empty() {
        let fetched = population.fetch(walker, places.clone()).await;
        let end = |(place, placement): (usize, _)| End { start: starts[place], floor: floors[place], placement };
        waiting.extend(places.into_iter().zip(fetched).map(end));
        sort_by_number(waiting, |end| end.floor);
        waiting.truncate(most);
    }
}

async fn tighten(walker: &mut Walker<'_>, ends: Vec<End>) {
    let (search, strain) = (walker.search, QUENCH[QUENCH.len() - 1].0);
    let one = async |walker: &mut Walker<'_>, End { start, floor, placement }: End| {
        if floor > highest_floor(search) {
            return;
        }
        let member = walker.of_member(start, 1);
        let soft = member.relax(placement, strain, f64::INFINITY).await;
        search.polisher.keep_as_fallback(&soft, start);
        let tight = member.tighten(soft, search.bar_of_ends()).await;
        if tight.is_tight() {
            search.census.into_iter().for_each(|census| census.count(&tight, start));
            search.polisher.submit_above(&tight, floor, start);
        }
    };
    walker.share_out(ends, one).await;
}
