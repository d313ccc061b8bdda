//! `bins`: the copies are filled one after the other. Then the search tries in turn to do with one fewer, and to take balls
//! out of the last.

mod consolidation;
mod packer;
mod stock;

use rand::RngExt;

use super::request::Request;
use crate::answer::Observer;
use crate::error::Result;
use crate::model::goal::FIT;
use crate::model::notes::Topic;
use crate::model::solution::{Packing, Solution, Status, Stop};
use crate::problem::Problem;
use crate::strategy::Strategy;
use consolidation::Consolidation;
use packer::{Allowance, Packer};
use stock::Stock;

/// The first distribution may take this share of the time.
const FIRST_SHARE: f64 = 0.4;
/// A copy repeats the pattern of the one before if the balls that are left fill this share of it.
const WORTH_REPEATING: f64 = 0.99;
/// A `fill` tries each kind in turn. Among more kinds than this it gets a sample, of so many times what a copy holds.
const SAMPLE: (usize, f64) = (12, 1.3);
/// One ball alone gets this effort, since a room for it may be hard to find and all depends on it.
const FOR_ONE_BALL: Allowance = Allowance { effort: 20.0, share: 0.9 };
/// A run that has found nothing at all is followed by one of so many times its effort.
const RETRY: f64 = 2.0;
/// Each run that fails makes the next of its sort longer by this factor.
const PATIENCE: f64 = 1.15;
/// While there may be a way with one copy fewer, that gets so many runs for each that lightens the last.
const CONSOLIDATING_RUNS: usize = 4;

pub(super) fn solve(
    request: &Request<'_>,
    problem: &Problem,
    strategy: &Strategy,
    observer: &mut dyn Observer<Solution>,
) -> Result<Solution> {
    let mut packer = Packer::new(request, strategy.seconds, observer);
    request.given.packing.into_iter().for_each(|given| packer.offer_whole(given));
    if packer.copies.is_empty()
        && let Err(status) = fill_in_turn(&mut packer, problem)?
    {
        let stopped = if status == Status::Infeasible { Some(Stop::Finished) } else { packer.trials.must_stop() };
        return Ok(packer.conclude(stopped.unwrap_or(Stop::Starts), status));
    }
    packer.starts_asked = 0;
    let (mut consolidation, mut effort) = (Consolidation::default(), 1.0);
    let mut turn = 0;
    loop {
        turn = (turn + 1) % (CONSOLIDATING_RUNS + 1);
        if let Some(stopped) = packer.must_stop() {
            return Ok(packer.conclude(stopped, Status::NotFound));
        }
        let has_tried = turn > 0 && consolidation.advance(&mut packer)?;
        if !has_tried && !lighten_last(&mut packer, effort)? {
            effort *= PATIENCE;
        }
    }
}

/// The first distribution, or the status of a run whose largest ball has no place.
fn fill_in_turn(packer: &mut Packer<'_>, problem: &Problem) -> Result<std::result::Result<(), Status>> {
    let mut left = Stock::of(packer.instance, packer.instance.ball_kinds());
    let alone = match place_largest(packer, &left)? {
        Ok(alone) => alone,
        Err(status) => return Ok(Err(status)),
    };
    let footprints: f64 = problem.radii.iter().map(|radius| problem.footprint(*radius)).sum();
    let (capacity, mut copies) = (left.load() * problem.volume / footprints, Vec::<Packing>::new());
    let (mut effort, mut has_pattern) = (1.0, false);
    while !left.is_empty() {
        let (before, is_late) = (copies.last().unwrap_or(&alone), packer.trials.must_stop().is_some());
        let mut copy = left.seat_like(before);
        if !is_late && (!has_pattern || packer.load(&copy) < WORTH_REPEATING * packer.load(before)) {
            left.add(copy.kinds.iter().copied());
            let share = (capacity / left.load()).min(1.0);
            let offered =
                left.share(if left.kind_count() > SAMPLE.0 { SAMPLE.1 * share } else { 1.0 }, &mut packer.rng);
            // A pattern lasts until a kind runs out, so few kinds need few.
            let share = FIRST_SHARE * share.max(1.0 / (left.kind_count() + 1) as f64);
            let filled = packer.fill(&offered, None, Allowance { effort, share: (effort * share).min(1.0) })?;
            has_pattern = !filled.radii.is_empty() || packer.is_counted();
            effort *= if has_pattern { 1.0 } else { RETRY };
            copy = if packer.load(&filled) > packer.load(&copy) { filled } else { copy };
            left.remove(&copy.kinds);
        }
        // Any ball fits where the largest does.
        copies.push(if copy.radii.is_empty() { left.seat_like(&alone) } else { copy });
    }
    Ok(if packer.offer(copies) { Ok(()) } else { Err(Status::NotFound) })
}

fn place_largest(packer: &mut Packer<'_>, all: &Stock<'_>) -> Result<std::result::Result<Packing, Status>> {
    let (instance, kind) = (packer.instance, all.largest().unwrap_or(0));
    let mut allowance = FOR_ONE_BALL;
    let found = loop {
        let found = packer.pack(&FIT, &Stock::of(instance, [kind]), None, allowance)?;
        if found.status != Status::NotFound || packer.is_counted() || packer.trials.must_stop().is_some() {
            break found;
        }
        allowance.effort *= RETRY;
    };
    let label = instance.kinds[kind].label.as_ref().map_or(String::new(), |label| format!("{label}, "));
    let name = format!("balls[{kind}] ({label}diameter {})", 2.0 * instance.kinds[kind].radius);
    let notes = &mut packer.trials.account.notes;
    match found.status {
        Status::Feasible => return Ok(Ok(found.packing)),
        Status::Infeasible => {
            notes.add(Topic::Proof, format!("{name} fits in no copy: {}", found.run.notes.texts().join("; ")))
        }
        Status::NotFound => {
            notes.add(Topic::Search, format!("no place was found for {name}, even in a copy of its own"))
        }
    }
    Ok(Err(found.status))
}

/// Fills some copy anew from its own balls and those of the last. Returns whether that has gained.
fn lighten_last(packer: &mut Packer<'_>, effort: f64) -> Result<bool> {
    let (mut copies, allowance) = (packer.copies.clone(), Allowance { effort, share: 0.5 });
    let Some(mut last) = copies.pop() else { return Ok(false) };
    let first = packer.rng.random_range(0..copies.len());
    let mut left = packer.stock_of([&copies[first], &last]);
    let pattern = packer.fill(&left, Some(&copies[first]), allowance)?;
    left.remove(&pattern.kinds);
    if left.load() >= packer.load(&last) * (1.0 - f64::EPSILON.sqrt()) {
        return Ok(false);
    }
    let mut unseated = left.clone();
    last = unseated.seat_like(&last);
    if !unseated.is_empty() {
        let Some(repacked) = packer.fit(&left, allowance)? else { return Ok(false) };
        last = repacked;
    }
    copies[first] = pattern.clone();
    // The other copies may gain from the same pattern, until they have emptied the last ones.
    for index in 0.. {
        if last.radii.is_empty() && index < copies.len() {
            last = copies.pop().unwrap_or_default();
        }
        let Some(copy) = copies.get_mut(index) else { break };
        let mut left = packer.stock_of([&*copy, &last]);
        let (fuller, lighter) = (left.seat_like(&pattern), left.seat_like(&last));
        if left.is_empty() && packer.load(&fuller) > packer.load(copy) {
            (*copy, last) = (fuller, lighter);
        }
    }
    copies.push(last);
    Ok(packer.offer(copies))
}
