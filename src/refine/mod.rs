//! An optimum to many digits, by Newton's method on its contacts.

mod fixed;
mod linear;
mod newton;
mod program;
mod walls;
mod writing;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::analysis::contacts;
use crate::engine::Halt;
use crate::error::{Error, Result};
use crate::geometry::objective::objective;
use crate::geometry::vector::largest;
use crate::io::refuse;
use crate::local::optimality::{Optimality, judge_packing, most_balls};
use crate::local::{self, Verified};
use crate::model::goal::{Approach, MAX_RADIUS};
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::notes::Topic;
use crate::model::precise::Precise;
use crate::model::settings::Local;
use crate::model::solution::{Packing, Solution, Status};
use crate::problem::Problem;
use crate::verify;
use fixed::Places;
use newton::Newton;
use program::Program;
pub(crate) use writing::code_in_digits;

pub(crate) const DIGITS: std::ops::RangeInclusive<usize> = 1..=1000;
/// Fewer digits than these are still found as these, which a double nearly has.
const LEAST_DIGITS: usize = 16;
/// The padding lies so many digits beyond those that are asked for, and the last written digit so many.
const GUARDS: [i64; 2] = [3, 7];
/// A packing is polished first if that may gain this share. A gain above the second is worth a note.
const GAINS: [f64; 2] = [1e-11, 1e-8];
const BITS_PER_DIGIT: f64 = std::f64::consts::LOG2_10;
const BETWEEN_GLANCES: Duration = Duration::from_millis(50);

/// The solution with its packing in so many digits. It is first taken to its local optimum.
pub(crate) fn run(solution: &Solution, digits: usize, monitor: &mut dyn Monitor) -> Result<Solution> {
    let (reached, is_stopped, began) = (&AtomicI64::new(0), &AtomicBool::new(false), Instant::now());
    std::thread::scope(|scope| {
        let waiter = std::thread::current();
        let work = move || {
            let refined = refined(solution, digits, &|bits| reached.store(bits, Relaxed), &|| is_stopped.load(Relaxed));
            waiter.unpark();
            refined
        };
        let worker = std::thread::Builder::new().spawn_scoped(scope, work);
        let worker = worker.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
        let mut pause = BETWEEN_GLANCES;
        while !worker.is_finished() {
            let asleep = Instant::now();
            std::thread::park_timeout(pause);
            // It is about to finish if it has woken this thread.
            pause = if asleep.elapsed() < pause { Duration::from_millis(1) } else { BETWEEN_GLANCES };
            let stage = Some(format!(
                "{:.0} digits",
                (reached.load(Relaxed) as f64 / BITS_PER_DIGIT).clamp(0.0, digits as f64)
            ));
            is_stopped.fetch_or(
                monitor.progress(&Progress { seconds: began.elapsed().as_secs_f64(), stage, ..Progress::default() }),
                Relaxed,
            );
        }
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn check(solution: &Solution, digits: usize) -> Result<()> {
    let Solution { instance, packing, .. } = solution;
    let most = most_balls(instance.dimension);
    if !DIGITS.contains(&digits) {
        refuse(format!("digits: expected {} to {}, found {digits}", DIGITS.start(), DIGITS.end()))
    } else if solution.status != Status::Feasible || packing.radii.is_empty() {
        refuse("the solution holds no packing, so there is nothing to refine")
    } else if let Err(fault) = verify::check_numbers(instance, packing) {
        refuse(fault)
    } else if packing.radii.len() > most {
        refuse(format!("it takes up to {most} balls in this dimension, and there are {}", packing.radii.len()))
    } else if instance.face_gap > 0.0 || instance.has_zones_in_a_free_period() || instance.friction.exists() {
        refuse("it takes no face_gap, no friction, and no zones in a cell whose period is free")
    } else if instance.container.is_all_space() {
        refuse("the contacts do not fix a packing without a container; --container or --instance gives one")
    } else {
        Ok(())
    }
}

/// Another tool's balls are refined as the largest that their container holds.
fn with_goal(solution: &Solution) -> Result<Solution> {
    let mut solution = Solution { census: None, precise: None, ..solution.clone() };
    solution.packing.written = None;
    match solution.instance.goal.approach {
        Approach::Optimize | Approach::Compress => {}
        Approach::Fit if solution.is_foreign => {
            (solution.instance.goal, solution.is_foreign) = (&MAX_RADIUS, false);
            Arc::make_mut(&mut solution.instance.source)["goal"] = MAX_RADIUS.name.into();
        }
        Approach::Fit | Approach::Choose | Approach::Sink | Approach::Distribute => {
            return refuse(format!(
                "the contacts do not fix a packing of the goal {}; solve it with min-size or max-radius, --from this one",
                solution.instance.goal.name
            ));
        }
    }
    Ok(solution)
}

fn refined(given: &Solution, digits: usize, progress: &dyn Fn(i64), halt: Halt<'_>) -> Result<Solution> {
    check(given, digits)?;
    let mut solution = with_goal(given)?;
    solution.run.notes = Default::default();
    let (problem, mut notes) = (Problem::new(&solution.instance)?, Vec::new());
    let (optimum, rattlers, is_flexible) = optimum(&problem, &solution.packing, halt)?;
    let before = objective(&solution.instance, &solution.packing);
    if (optimum.objective - before).abs() > GAINS[1] * before.abs() {
        notes.push(format!("it was first taken to its local optimum, from an objective of {before}"));
    }
    let found = in_digits(&solution.instance, &optimum.packing, digits.max(LEAST_DIGITS), progress, halt);
    let Some(precise) = found else {
        return refuse(if halt() { "it was interrupted before any digit was gained" } else { UNFIXED });
    };
    if precise.digits < digits {
        let why = if halt() { "it was interrupted" } else { "its contacts are degenerate, and Newton's method stalls" };
        notes.push(format!("only {} digits were reached, since {why}", precise.digits));
    }
    if is_flexible {
        notes.push("the contacts do not fix the packing: balls can move together at no cost, so only the objective's digits mean something".into());
    } else if rattlers > 0 {
        notes.push(format!(
            "the contacts do not fix its rattlers, {rattlers} in all, whose digits are those of one place in their cages"
        ));
    }
    notes.into_iter().for_each(|note| solution.run.notes.add(Topic::Refined, note));
    let precise = Precise { is_fixed: !is_flexible, digits: precise.digits.min(digits), ..precise };
    Ok(Solution { packing: optimum.packing, precise: Some(precise.into()), ..solution }.with_figures())
}

const UNFIXED: &str =
    "the contacts do not fix this packing: no forces at them balance, or Newton's method finds no solution";

/// With its count of rattlers, and whether the others can move.
fn optimum(problem: &Problem, packing: &Packing, halt: Halt<'_>) -> Result<(Verified, usize, bool)> {
    let (mut best, mut methods) =
        (local::check_given(problem, packing), [Local::InteriorPoint, Local::Lagrange].into_iter());
    loop {
        let packing = best.as_ref().map_or(packing, |best| &best.packing);
        let contacts = contacts(&problem.instance, packing, None)?;
        let gain = GAINS[usize::from(methods.len() == 0)];
        let verdict = best.as_ref().map(|_| judge_packing(problem, packing, &contacts, Some(gain), halt));
        if let (Some(Optimality::Optimum { is_flexible }), Some(best)) = (verdict, &best) {
            return Ok((best.clone(), contacts.rattler_count(), is_flexible));
        }
        let Some(method) = methods.next().filter(|_| !halt()) else {
            return refuse(if halt() { "it was interrupted before any digit was gained" } else { UNFIXED });
        };
        let polished = local::polish(problem, &problem.placement(packing), method, halt);
        best = polished.into_iter().chain(best).min_by(|a, b| a.cost.total_cmp(&b.cost));
    }
}

/// With a padding, which leaves room for the rounding. Where only exact contact fits, the radii give way instead.
fn in_digits(
    instance: &Instance,
    packing: &Packing,
    digits: usize,
    progress: &dyn Fn(i64),
    halt: Halt<'_>,
) -> Option<Precise> {
    let lengths =
        packing.radii.iter().chain(&packing.sizes).copied().chain([instance.container.scale.value(&packing.sizes)]);
    let orders = largest(lengths.filter(|length| *length > 0.0).map(|length| length.log2().abs())) as i64;
    let spare = 100 + orders * (4 + if instance.free_sizes > 1 { instance.dimension as i64 } else { 0 });
    let (mut program, mut best) = (Program::new(instance, packing, Places(spare + 64)), None::<Precise>);
    let rank = |packing: &Packing| instance.goal.rank(objective(instance, packing));
    // The radii of a packing in exact contact have given way, and now come back.
    let slack = GAINS[1] * rank(packing).abs();
    let wanted = ((digits as i64 + GUARDS[1]) as f64 * BITS_PER_DIGIT) as i64;
    let padding = Some(-(digits as i64 + GUARDS[0]));
    for (padding, snaps) in [(padding, false), (padding, true), (None, false), (None, true)] {
        program.padding = padding;
        let mut newton = Newton::new(&program, spare);
        let begun = if snaps { newton.snap(halt) } else { Some(()) };
        let Some(reached) = begun.and_then(|()| newton.converge(wanted, progress, halt)) else { continue };
        let (variables, right) =
            (newton.variables, ((reached + 1) as f64 / BITS_PER_DIGIT - GUARDS[1] as f64).max(0.0) as usize);
        if right < LEAST_DIGITS / 2 {
            continue;
        }
        // With fewer digits the padding is too narrow.
        program.padding = padding.filter(|_| right >= digits);
        let precise = writing::in_digits(&program, &variables, right.min(digits));
        let is_valid = precise
            .packing(packing)
            .is_ok_and(|it| rank(&it) < rank(packing) + slack && verify::check(instance, &it).is_valid());
        best = best.into_iter().chain(is_valid.then_some(precise)).max_by_key(|it| it.digits);
        if halt() || best.as_ref().is_some_and(|best| best.digits == digits) {
            break;
        }
    }
    best
}
