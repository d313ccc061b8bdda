//! The best distinct optima among the ends of the starts.
//!
//! An end that looks like an earlier one only adds to its hits. So only a few are polished, and those are told apart exactly.

use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::candidate::Candidate;
use super::pace::{Pace, SAFETY};
use crate::geometry::vector::{distance, sort_by_number};
use crate::local::identity::Identity;
use crate::local::{self, Verified};
use crate::model::census::{Census, Optimum};
use crate::model::notes::Topic;
use crate::model::solution::Solution;
use crate::problem::Problem;
use crate::run::Runtime;
use crate::strategy::Strategy;
use crate::sync::lock;

/// The estimates of one optimum differ by less than the first. One is rarely further than the second above its cost.
const DOUBT: [f64; 2] = [1.5e-6, 2e-6];
/// Ends look alike if their sorted loads agree to the first share of the typical one, and the sorted distances of the loaded
/// balls from the centre to the second, in radii. A loaded ball has the third share at least.
const LOOKS: (f32, f32, f32) = (0.15, 0.01, 0.1);
/// Where loaded balls can slide, the loads tell nothing. After so many variants, only the distances count.
const VARIANTS: u32 = 12;
/// Some ends turn out to be saddles or doubles, so these are kept too: a few, and one for so many.
const SPARE: (usize, usize) = (2, 8);
/// With so many ends waiting for each optimum that is asked for, and so many more, the polish does not rest.
const CROWD: (usize, usize) = (3, 16);
/// Before so many seconds, most ends that lead are soon overtaken.
const FIRST_POLISH: f64 = 0.1;

pub(crate) struct Tally<'a> {
    problem: &'a Problem,
    strategy: &'a Strategy,
    run: &'a Runtime,
    keep: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The lowest first.
    ends: Vec<End>,
    pace: Pace,
    /// No end above it can be among those kept.
    bar: Option<f64>,
}

/// Ends that look alike. That of the earliest start stands for all, so the order of their arrival does not matter.
struct End {
    estimate: f64,
    looks: [Vec<f32>; 2],
    /// How many ends with its distances but other loads have turned out to be the same optimum.
    variants: u32,
    candidate: Option<Arc<Candidate>>,
    start: u64,
    hits: u64,
    /// It is `Some(None)` if the polish has failed, or has found a saddle.
    polished: Option<Option<Arc<Polished>>>,
}

struct Polished {
    verified: Verified,
    identity: Identity,
}

impl End {
    fn optimum(&self) -> Option<&Arc<Polished>> {
        self.polished.as_ref()?.as_ref()
    }

    fn cost(&self) -> f64 {
        self.optimum().map_or(self.estimate, |it| it.verified.cost)
    }
}

impl<'a> Tally<'a> {
    pub fn new(problem: &'a Problem, strategy: &'a Strategy, run: &'a Runtime, keep: usize) -> Self {
        Self { problem, strategy, run, keep, state: Mutex::default() }
    }

    pub fn bar(&self) -> f64 {
        lock(&self.state).bar.unwrap_or(f64::INFINITY)
    }

    /// Takes the tight end of a start.
    pub fn count(&self, tight: &Candidate, start: u64) {
        if tight.estimate >= self.bar() || !tight.has_balls() {
            return;
        }
        let (looks, mut state) = (self.looks(tight), lock(&self.state));
        let first = state.ends.partition_point(|end| end.estimate < tight.estimate - DOUBT[0]);
        let mut near = state.ends[first..].iter_mut().take_while(|end| end.estimate <= tight.estimate + DOUBT[0]);
        match near.find(|end| {
            agree(&end.looks[1], &looks[1], LOOKS.1)
                && (end.variants >= VARIANTS || agree(&end.looks[0], &looks[0], LOOKS.0))
        }) {
            Some(end) if end.start < start => end.hits += 1,
            Some(end) => {
                (end.hits, end.start, end.candidate, end.polished) =
                    (end.hits + 1, start, Some(tight.clone().into()), None)
            }
            None => {
                let candidate = Some(tight.clone().into());
                self.insert(
                    &mut state,
                    End { estimate: tight.estimate, looks, variants: 0, candidate, start, hits: 1, polished: None },
                );
            }
        }
        drop(state);
        self.polish_if_due();
    }

    /// Takes the packing of a start that has made its own.
    pub fn count_packing(&self, verified: Verified, start: u64) {
        if let Some(polished) = (verified.cost < self.bar()).then(|| self.identified(verified)).flatten() {
            let (estimate, looks, state) = (polished.verified.cost, Default::default(), &mut lock(&self.state));
            self.insert(
                state,
                End { estimate, looks, variants: 0, candidate: None, start, hits: 1, polished: Some(Some(polished)) },
            );
            join(&mut state.ends);
        }
    }

    fn looks(&self, Candidate { placement, stress, .. }: &Candidate) -> [Vec<f32>; 2] {
        let typical = (stress.iter().sum::<f32>() / stress.len() as f32).max(f32::MIN_POSITIVE);
        let loads: Vec<f32> = stress.iter().map(|stress| (stress / typical).sqrt()).collect();
        // A periodic cell has no centre.
        let has_center = !self.problem.field.region.is_periodic();
        let center = self.strategy.groups(self.problem).center_at(&placement.sizes);
        let loaded = (0..loads.len()).filter(|ball| has_center && loads[*ball] > LOOKS.2);
        let distances = loaded.map(|ball| distance(placement.center(ball), &center) as f32).collect();
        let mut looks = [loads, distances];
        looks.iter_mut().for_each(|numbers| numbers.sort_unstable_by(f32::total_cmp));
        looks
    }

    /// Ends whose costs differ clearly are surely distinct, so the bar follows from those.
    fn insert(&self, state: &mut State, end: End) {
        state.ends.insert(state.ends.partition_point(|other| other.estimate <= end.estimate), end);
        let mut costs =
            Vec::from_iter(state.ends.iter().filter(|end| !matches!(end.polished, Some(None))).map(End::cost));
        costs.sort_by(f64::total_cmp);
        costs.dedup_by(|higher, lower| *higher - *lower < 2.0 * DOUBT[0]);
        if let Some(last) = costs.get(self.keep + SPARE.0 + self.keep / SPARE.1 - 1) {
            let bar = *state.bar.insert(state.bar.unwrap_or(f64::INFINITY).min(last + DOUBT[1]));
            state.ends.retain(|end| end.estimate < bar);
        }
    }

    fn must_give_up(&self) -> bool {
        self.run.clock.is_past(0.0)
    }

    fn identified(&self, verified: Verified) -> Option<Arc<Polished>> {
        let identity = Identity::of(self.problem, &verified.packing, verified.objective, &|| self.must_give_up())?;
        // The best packings with a named group may all be saddles among those without.
        (!identity.is_improvable() || self.strategy.has_named_group()).then(|| Polished { verified, identity }.into())
    }

    /// Polishes the lowest ends that wait, up to so many and side by side. Returns how many there were.
    fn polish(&self, most: usize, below: f64) -> usize {
        let waits = |end: &End| end.candidate.clone().filter(|_| end.polished.is_none() && end.estimate < below);
        let waiting: Vec<Arc<Candidate>> = lock(&self.state).ends.iter().filter_map(waits).take(most).collect();
        let polish = |candidate: &Arc<Candidate>| {
            let verified =
                local::polish(self.problem, &candidate.placement, self.strategy.local, &|| self.must_give_up());
            let polished = verified.and_then(|verified| self.identified(verified));
            let is_own = |end: &&mut End| end.candidate.as_ref().is_some_and(|it| Arc::ptr_eq(it, candidate));
            if let Some(end) = lock(&self.state).ends.iter_mut().find(is_own).filter(|_| !self.must_give_up()) {
                end.polished = Some(polished);
            }
        };
        match &waiting[..] {
            [only] => polish(only),
            all => all.par_iter().filter(|_| !self.must_give_up()).for_each(polish),
        }
        waiting.len()
    }

    /// A run that may be killed or must end on time polishes along the way.
    fn polish_if_due(&self) {
        let (clock, mut state) = (&self.run.clock, lock(&self.state));
        let (began, is_crowded) = (
            clock.seconds(),
            state.ends.iter().filter(|end| end.polished.is_none()).count() > CROWD.0 * self.keep + CROWD.1,
        );
        if is_crowded && !state.pace.is_claimed() {
            state.pace.hurry();
        }
        if clock.is_over() || !(is_crowded || began >= FIRST_POLISH) || !state.pace.claim(began) {
            return;
        }
        drop(state);
        let count = self.polish(1, f64::INFINITY);
        let (took, mut state) = (clock.seconds() - began, lock(&self.state));
        state.pace.rest_after(began, began + took);
        join(&mut state.ends);
        let waiting = state.ends.iter().filter(|end| end.polished.is_none()).count().min(2 * self.keep + SPARE.0);
        clock.reserve(SAFETY * took * (count * waiting) as f64 / self.run.budget.thread_count() as f64);
    }

    /// Polishes the ends that may be among those kept, for as long as the time allows. Returns the best, with its start.
    pub fn conclude(&self) -> Option<(Verified, u64)> {
        let polish_all = || loop {
            let mut state = lock(&self.state);
            join(&mut state.ends);
            let mut costs = Vec::from_iter(state.ends.iter().filter(|end| end.optimum().is_some()).map(End::cost));
            drop(state);
            costs.sort_by(f64::total_cmp);
            let below = costs.get(self.keep - 1).map_or(f64::INFINITY, |last| last + DOUBT[1]);
            let most = if below.is_finite() {
                usize::MAX
            } else {
                (self.keep - costs.len()).max(rayon::current_num_threads())
            };
            if self.polish(most, below) == 0 {
                break true;
            } else if self.must_give_up() {
                break false;
            }
        };
        if !self.run.budget.pool(1).map_or_else(|_| polish_all(), |pool| pool.install(polish_all)) {
            self.run
                .note(Topic::Unconverged, "the run ended before all ends were polished, so the census may lack some");
        }
        let state = lock(&self.state);
        let all = state.ends.iter().filter_map(|end| Some((end.optimum()?, end.start)));
        all.min_by(|a, b| a.0.verified.cost.total_cmp(&b.0.verified.cost))
            .map(|(it, start)| (it.verified.clone(), start))
    }

    /// The optima so far. The first is the solution's own packing.
    pub fn census(&self, Solution { packing, objective, .. }: &Solution) -> Option<Census> {
        let (objective, mut state) = ((*objective)?, lock(&self.state));
        join(&mut state.ends);
        let mut others: Vec<(Arc<Polished>, u64)> =
            state.ends.iter().filter_map(|end| Some((end.optimum()?.clone(), end.hits))).collect();
        drop(state);
        sort_by_number(&mut others, |(it, _)| self.problem.goal().rank(it.verified.objective));
        let own = others.iter().position(|(it, _)| it.verified.packing == *packing).or_else(|| {
            let identity = Identity::of(self.problem, packing, objective, &|| self.must_give_up())?;
            others.iter().position(|(it, _)| it.identity.is_same(&identity))
        });
        let first =
            Optimum { hits: own.map_or(1, |place| others.remove(place).1), objective, packing: packing.clone() };
        let optimum = |(it, hits): (Arc<Polished>, u64)| Optimum {
            hits,
            objective: it.verified.objective,
            packing: it.verified.packing.clone(),
        };
        let rank = |objective: f64| self.problem.goal().rank(objective);
        let others =
            others.into_iter().map(optimum).filter(|it| rank(it.objective) >= rank(objective) - 1e-9 * objective.abs());
        Some(Census { keep: self.keep, optima: std::iter::once(first).chain(others).take(self.keep).collect() })
    }
}

fn agree(a: &[f32], b: &[f32], most: f32) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= most)
}

/// Makes one of the ends whose optima are the same.
fn join(ends: &mut Vec<End>) {
    let mut leaders: Vec<usize> = Vec::new();
    let mut order = Vec::from_iter((0..ends.len()).filter(|end| ends[*end].optimum().is_some()));
    order.sort_by_key(|end| ends[*end].start);
    for end in order {
        let is_same = |leader: &&usize| {
            ends[**leader].optimum().zip(ends[end].optimum()).is_some_and(|(a, b)| a.identity.is_same(&b.identity))
        };
        match leaders.iter().find(is_same) {
            Some(&leader) => {
                ends[leader].hits += std::mem::take(&mut ends[end].hits);
                if agree(&ends[leader].looks[1], &ends[end].looks[1], LOOKS.1) {
                    ends[leader].variants += 1 + ends[end].variants;
                }
            }
            None => leaders.push(end),
        }
    }
    ends.retain(|end| end.hits > 0);
}
