//! The most points at an angle: searches for ever larger counts, each of which ends when it reaches the angle.

use rand::RngExt;

use super::limits::{GIVE, MAX_POINTS};
use super::result::Code;
use super::trial::{Searcher, embedded};
use crate::answer::{Observer, Trials};
use crate::error::Result;
use crate::model::budget::Budget;
use crate::model::notes::Topic;
use crate::model::solution::{Run, Stop};
use crate::model::sphere::Directions;
use crate::random::{Rng, stream};
use crate::start::{random::direction, sphere::roots};

/// The first search's seconds, and how many more it gets per coordinate. Each failure with one point more lengthens them.
const FIRST_SECONDS: (f64, f64) = (0.15, 2e-4);
const LENGTHENING: f64 = 1.3;
/// After such a failure, a search tries up to this share more points, since a larger code may be easier to find.
const LEAP: f64 = 0.15;
/// The first search adds one point for so many, and each failure divides the step by the second.
const FIRST_STEP: usize = 4;
const SHORTENING: usize = 3;
/// The random points from which the first code is chosen.
const DRAWS: usize = 3 * MAX_POINTS;

pub(super) fn search(searcher: &Searcher<'_>, angle: f64, observer: &mut dyn Observer<Code>) -> Result<Code> {
    let (d, budget) = (searcher.question.dimension, &searcher.question.budget);
    let mut trials = Trials::new(observer, searcher.clock.with_limit(budget.time), budget.seed_or_random());
    let rng = &mut stream(trials.account.seed, budget.start_index(0).unwrap_or(0));
    let code_of = |directions: &Directions| {
        let mut code = Code::new(directions, Run::default());
        code.file.least_angle = Some(angle);
        code
    };
    let (mut best, most) = (first_code(searcher, angle, rng), proved_bound(d, angle).min(MAX_POINTS));
    let (mut step, mut patience, mut leaps) = (best.len().div_ceil(FIRST_STEP), 1.0, false);
    trials.improve(best.len() as f64, code_of(&best));
    let stopped = loop {
        let ending = [
            budget.target.is_some_and(|target| best.len() as f64 >= target).then_some(Stop::Target),
            (best.len() >= most).then_some(Stop::Finished),
            trials.must_stop(),
            (budget.starts.is_some() && leaps).then_some(Stop::Starts),
        ];
        if let Some(reason) = ending.into_iter().flatten().next() {
            break reason;
        }
        let more = if leaps { rng.random_range(2..=2 + (LEAP * best.len() as f64) as usize) } else { step };
        let count = (best.len() + more).min(most);
        let time =
            budget.starts.is_none().then_some(patience * (FIRST_SECONDS.0 + FIRST_SECONDS.1 * (count * d) as f64));
        let own = Budget { time, target: Some(angle), seed: Some(rng.random::<u32>().into()), ..budget.clone() };
        let part = searcher.solve(count, Some(&best), own, &mut trials.relay())?.file;
        let found = part.directions();
        trials.account.absorb(part.run);
        let code = code_of(&found);
        if code.angle() >= angle - GIVE {
            trials.improve(count as f64, code);
            (best, leaps) = (found, false);
        } else if step > 1 {
            step = step.div_ceil(SHORTENING);
        } else {
            (patience, leaps) = (if leaps { patience } else { patience * LENGTHENING }, !leaps);
        }
    };
    let mut code = trials.conclude(stopped, || code_of(&best));
    let (shortfall, notes) = (angle - code.angle(), &mut code.file.run.notes);
    if shortfall > 0.0 {
        let text =
            format!("These points fit only in exact contact, so the angle gives way by at most {GIVE:e} degrees.");
        notes.add(Topic::ExactContact, text);
    }
    if best.len() == MAX_POINTS {
        notes.add(Topic::Search, format!("{MAX_POINTS} points are the limit of a code, and more may fit."));
    } else if best.len() >= most {
        notes.add(Topic::Proof, "No more points fit: this count meets a proved bound.");
    }
    Ok(code)
}

/// Exact on the circle, and from 90 degrees by Rankin's bounds.
fn proved_bound(d: usize, angle: f64) -> usize {
    match angle - GIVE {
        least if d == 2 => (360.0 / least.max(1e-3)) as usize,
        least if least > 90.0 => (d + 1).min((1.0 - 1.0 / least.to_radians().cos()) as usize),
        _ if angle >= 90.0 => 2 * d,
        _ => usize::MAX,
    }
}

/// The most points that keep the angle when they are taken one by one: from the given code, a shell, the roots or at random.
fn first_code(searcher: &Searcher<'_>, angle: f64, rng: &mut Rng) -> Directions {
    let (d, cosine) = (searcher.question.dimension, (angle - 0.9 * GIVE).to_radians().cos());
    let axis = |k: usize| f64::from(k / d / 2 == k % d) * if (k / d).is_multiple_of(2) { 1.0 } else { -1.0 };
    let axes = Directions::of(d, (0..2 * d * d).map(axis).collect());
    let mut drawn = Directions::of(d, vec![0.0; DRAWS * d]);
    drawn.coordinates.chunks_mut(d).for_each(|x| direction(rng, x));
    let given = searcher.question.given.as_ref().map(|given| embedded(given, d));
    let shells = searcher.shells.iter().filter(|shell| shell.dimension == d);
    let (roots, mut best) = (roots(d), axes.chosen(0..2));
    let first = given.iter().chain([&axes]).chain(shells).map(|source| (source, false));
    // Even a run without time ends with the roots.
    for (source, is_owed) in first.chain([(&roots, true), (&drawn, false)]) {
        let mut taken = Directions::empty(d);
        for row in source.rows().take_while(|_| is_owed || !searcher.clock.is_past(0.0)) {
            let is_apart = |other: &[f64]| crate::geometry::vector::dot(other, row) <= cosine.min(1.0 - 1e-12);
            if taken.len() < MAX_POINTS && taken.rows().all(is_apart) {
                taken.coordinates.extend(row);
            }
        }
        best = if taken.len() > best.len() { taken } else { best };
    }
    best
}
