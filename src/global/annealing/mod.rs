//! Population annealing, and the chains that go on from its survivors.

mod population;
mod schedule;
mod selection;

use std::collections::HashMap;
use std::sync::Mutex;

use rand::{RngExt, SeedableRng};

use super::hopping::elites::{Elite, Elites};
use super::hopping::origin::{Origin, leave_out_small};
use super::hopping::{chain, style::Style};
use crate::engine::annealing::{Dynamics, STEPS_PER_CYCLE};
use crate::engine::job::Placement;
use crate::knob;
use crate::random::Rng;
use crate::run::Outlook;
use crate::search::candidate::Candidate;
use crate::search::{Search, Walker};
use crate::sync::lock;
use population::Population;
use schedule::Conditions;

#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    /// When the next round is due.
    due: f64,
    /// Steps of replicas per second.
    rate: f64,
    rounds: usize,
}

#[derive(Default)]
pub(super) struct Rounds(Mutex<HashMap<usize, Tally>>);

impl Rounds {
    pub fn is_due(&self, search: &Search<'_>, outlook: Outlook) -> bool {
        outlook.replicas > 0 && search.run.clock.seconds() >= lock(&self.0).entry(outlook.stream).or_default().due
    }
}

pub(super) async fn start(walker: &mut Walker<'_>, _given: Option<Placement>, elites: &Elites, rounds: &Rounds) -> Option<Candidate> {
    let (search, problem, outlook) = (walker.search, walker.problem, walker.outlook());
    let clock = &search.run.clock;
    search.ran(search.strategy.global);
    let tally = *lock(&rounds.0).entry(outlook.stream).or_default();
    let began = clock.seconds();
    let left = clock.seconds_left().unwrap_or(1e9);
    let growth = knob("GROWTH", 6.0);
    let mut span = left + began;
    while span / growth > (2.0 * began).max(knob("FIRST", 0.05)) {
        span /= growth;
    }
    let most = knob("LONGEST", 1.0) * (left + began);
    let span = span - began;
    let span = span / (span / most).round().max(1.0);
    let seconds = span * knob("SHARE", 0.85);
    lock(&rounds.0).insert(outlook.stream, Tally { due: if span > 0.99 * left { f64::INFINITY } else { began + span }, ..tally });

    let [mut radii, left_out] = leave_out_small(problem, &problem.radii, knob("SMALL", 0.16));
    if problem.balls_are_anonymous() {
        radii.sort_unstable_by(f64::total_cmp);
    }
    let n = radii.len() as f64;
    let wanted = (tally.rate * seconds / (knob("DEPTH", 1.0) * n * n)).sqrt();
    let count = ((wanted / outlook.replicas as f64).round() as usize).max(1) * outlook.replicas;
    let families = (count / knob("FAMILY", 1e9) as usize).max(1);
    let streams = (0..families).map(|_| Rng::from_rng(&mut walker.rng)).collect();
    let seed = walker.rng.random();
    let mut population = Population::new(walker, radii, count / families, streams, seed);
    let (mut first, last) = (population.schedule.first, population.schedule.last);
    let mut parent = None;
    if span < 0.5 * (left + began) + 1e9 && began > knob("REHEATFROM", 0.1) * (left + began) && walker.rng.random_bool(knob("REHEAT", 0.0)) {
        for family in 0..families {
            parent = elites.pick(true, &mut walker.rng);
            parent.iter().for_each(|it| population.found(family, &it.candidate.placement, problem.balls_are_anonymous()));
        }
        if parent.is_some() {
            first = first.towards(last, walker.rng.random_range(knob("RH0", 0.2)..knob("RH1", 0.5)));
        }
    }
    population.run(walker, first, 30, |dynamics| Dynamics { inertia: 0.5, ..dynamics }).await;
    let (stages, mut rate, mut steps) = (knob("STAGES", 100.0), 90.0 / (clock.seconds() - began), 0.0);
    let (mut is_marked, mut merges) = (false, 0.0);
    loop {
        let (now, progress) = (clock.seconds(), (clock.seconds() - began) / seconds);
        if progress >= 1.0 || walker.is_over() {
            break;
        }
        let cycles = ((rate * seconds / stages) as usize / STEPS_PER_CYCLE).max(knob("MINCYC", 16.0) as usize);
        if progress > knob("MARK", 0.5) && !std::mem::replace(&mut is_marked, true) {
            population.mark_lineages();
        }
        if progress > knob("MERGE", 2.0) + merges * knob("MERGESTEP", 0.1) {
            population.merge_families();
            merges += 1.0;
        }
        population.resample(knob("SEL", 0.3) * knob("SELRAMP", 1.0).powf(progress - 0.5));
        population.run(walker, first.towards(last, progress), cycles as u32, |dynamics| dynamics).await;
        rate = (cycles * STEPS_PER_CYCLE) as f64 / (clock.seconds() - now);
        steps += (cycles * STEPS_PER_CYCLE) as f64;
        if knob("LOG", 0.0) > 1.0 && outlook.stream == 0 {
            let v = population.values();
            let mean = v.iter().sum::<f32>() / v.len() as f32;
            eprintln!("{progress:.3} {mean:.5} {:.5}", (v.iter().map(|x| (x - mean).powi(2)).sum::<f32>() / v.len() as f32).sqrt());
        }
    }
    let total = steps * population.len() as f64 / (clock.seconds() - began);
    lock(&rounds.0).entry(outlook.stream).and_modify(|it| (it.rate, it.rounds) = (total, it.rounds + 1));
    let frozen = Conditions { strain: last.strain * knob("QS", 0.1), heat: last.heat * knob("QH", 0.3) };
    let quench = (steps * knob("QLEN", 0.02) / 8.0 / STEPS_PER_CYCLE as f64).max(10.0) as u32;
    for stage in 1..=8 {
        population.run(walker, last.towards(frozen, f64::from(stage) / 8.0), quench, |dynamics| dynamics).await;
    }
    while population.families() > 1 {
        population.merge_families();
    }
    let survivors = population.survivors(walker, knob("SURV", 8.0) as usize).await.concat();
    drop(population);
    let (style, start) = (Style::draw(walker), walker.start);
    let strain = frozen.strain * knob("HS", 3.0);
    let hops = (knob("HOPS", 0.0) * n) as usize;
    let values: Vec<_> = survivors.iter().map(|it| it.0).collect();
    let go_on = async |walker: &mut Walker<'_>, (index, (_, placement)): (usize, (f64, Placement))| {
        let origin = Origin::Tempered { placement, left_out: left_out.clone() };
        let best = chain::run(walker.forks(usize::MAX).into_iter().take(hops / 16 + 1).collect(), origin, Style { strain, aims: false, ..style }, hops).await.best;
        if best.is_tight() {
            elites.add(Elite { candidate: best.clone(), style, founder: parent.as_ref().map_or(start + ((index as u64) << 48), |it| it.founder), tries: 0 });
        }
        best
    };
    let reached = walker.share_out(survivors.into_iter().enumerate().collect(), go_on).await;
    if knob("LOG", 0.0) > 0.0 {
        let ends: Vec<_> = reached.iter().zip(values).map(|(it, v)| format!("{:.3}/{:.3}", problem.expected_objective(&it.placement, v), problem.expected_objective(&it.placement, it.estimate))).collect();
        eprintln!("t={:.2}..{:.2} R={count} steps={steps} rate={total:.2e} {}", began, clock.seconds(), ends.join(" "));
    }
    reached.into_iter().min_by(|a, b| a.estimate.total_cmp(&b.estimate))
}
