//! `settle` with friction, layers or an unlimited count: balls rain on the bed, and then all of it comes to rest.
//!
//! While it rains only the top of the bed moves, so each ball makes the same number of steps however deep the bed is. Lengths
//! are in bulk radii here.

use super::heap::{Heap, Part};
use super::pour::{CUSHIONS, Pour};
use super::rain::Rain;
use super::resting;
use crate::engine::job::Placement;
use crate::geometry::vector::{largest, sort_by_number};
use crate::global::settling;
use crate::model::notes::Topic;
use crate::model::settings::{Global, Init};
use crate::search::Walker;

/// Each shower fills a slab of the second thickness, which begins the first above the bed.
const SHOWER: (f64, f64) = (2.0, 8.0);
/// Its speed, and the steps until the next.
const SPEED: f64 = 0.05;
const STEPS: f64 = 130.0;
/// The balls down to this depth move.
const WINDOW: f64 = 10.0;
/// A ball begins to ripen at the first depth, and is ripe the second further down.
const RIPENING: (f64, f64) = (2.0, 4.0);
/// The share of its cushion that an overlap may take meanwhile.
const STRAIN: f32 = 0.8;
/// The surface lies below so much of the balls that touch anything, as a thickness.
const SKIMMED: f64 = 0.6;
/// The places that are tried for a ball, and at the rim.
const DARTS: [usize; 2] = [100, 1000];
/// The rain has ended after so many showers without a ball.
const DRY: u32 = 3;
/// A run gives up after so many pours, unless it has a count of starts.
const MOST_FAILURES: u64 = 5;

pub(crate) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, problem, is_given) = (walker.search, walker.problem, given.is_some());
    search.run.ran(Global::Multistart);
    let mut pour = Pour::new(problem, given.unwrap_or_else(|| problem.empty()));
    pour.admit(0.0);
    let rested = match if is_given { Ok(()) } else { rain_on(&mut pour, walker).await } {
        Ok(()) if !problem.instance.friction.exists() => {
            return settling::start(walker, Some(pour.heap.placement)).await;
        }
        Ok(()) => resting::rest(&mut pour, walker).await,
        Err(why) => Err(why),
    };
    let fail = |why: String| {
        search.run.note(Topic::FailedStart, why);
        if walker.start + 1 >= MOST_FAILURES && search.settings.starts.is_none() {
            search.run.finish();
        }
    };
    rested.map(|verified| walker.record(verified)).map_err(fail).ok()
}

async fn rain_on(pour: &mut Pour<'_>, walker: &mut Walker<'_>) -> Result<(), String> {
    let (search, problem, r) = (walker.search, pour.problem, pour.heap.bulk_radius);
    search.run.ran(Init::Random);
    pour.reserve();
    let last = problem.dimension() - 1;
    let [floor, roof] = problem.field.region.bounds(&[]).map_or(problem.bounds[last], |bounds| bounds[last]);
    let (mut rain, widest) = (Rain::new(problem, CUSHIONS[0], &mut walker.rng), largest(problem.radii.iter().copied()));
    let (slab, window, mut level, mut dry) = (SHOWER.1 * r, WINDOW * r, floor, 0);
    let reach = 2.0 * (widest + r) + largest(problem.kinds.iter().map(|kind| problem.field.widest_gap(*kind)));
    let mut is_shaken = problem.instance.friction.exists();
    while dry < DRY {
        if walker.is_over() {
            return Err("the run ended before all balls were poured; give it more time".into());
        }
        search.run.enter(format!("pouring, {} balls so far", pour.heap.placement.len()));
        let low = level + SHOWER.0 * r;
        let is_at_rim = low + slab >= roof;
        let heights =
            if is_at_rim { [(level - r).min(roof - 2.0 * widest).max(floor), roof] } else { [low, low + slab] };
        let darts = DARTS[usize::from(is_at_rim)];
        let came =
            if rain.is_over() { 0 } else { rain.fall(&mut pour.heap.placement, heights, darts, &mut walker.rng) };
        pour.admit(SPEED * r * pour.pace);
        let part = |heap: &Heap, ball: usize| match level - window - heap.placement.center(ball)[last] {
            ..0.0 => Part::Moving,
            below if below < reach => Part::Still,
            _ => Part::Absent,
        };
        pour.heap.tumble_part(walker, pour.steps(STEPS), part).await;
        let surface = bury(pour, level, rain.section([level, level + r]));
        level = surface.unwrap_or(level);
        match (came, is_at_rim || rain.is_over()) {
            (0, true) => dry += 1,
            (0, false) if surface.is_none() => level += slab / 2.0,
            _ => dry = 0,
        }
        // Without friction the bed will be shaken down, which leaves room for more.
        if dry == DRY && !rain.is_over() && !pour.ripeness.is_empty() && !std::mem::replace(&mut is_shaken, true) {
            *pour = Pour::new(problem, settling::sink(walker, Some(pour.heap.placement.clone())).await.placement);
            pour.admit(0.0);
            (0..pour.heap.placement.len()).for_each(|ball| pour.ripen(ball, 1.0));
            (level, dry) = (largest((0..pour.ripeness.len()).map(|ball| pour.height(ball))) - r, 0);
        }
    }
    match (pour.heap.placement.len(), rain.owed()) {
        (1.., 0) => Ok(()),
        (0, _) => Err("no ball found room to fall".into()),
        (poured, owed) => Err(format!("the container was full after {poured} balls, with {owed} still to pour")),
    }
}

/// Finds the surface after a shower, which is no lower than `level`, and ripens the balls below it.
fn bury(pour: &mut Pour<'_>, level: f64, section: f64) -> Option<f64> {
    let (problem, r) = (pour.problem, pour.heap.bulk_radius);
    let mut stands = pour.heap.stands(problem);
    let mut top: Vec<usize> = (0..stands.len()).filter(|ball| pour.height(*ball) > level - WINDOW * r).collect();
    sort_by_number(&mut top, |ball| -pour.height(*ball));
    let mut skim = SKIMMED * r * section;
    let highest = top.iter().filter(|ball| stands[**ball].load > 0.0).find(|ball| {
        skim -= problem.footprint(pour.heap.placement.radii[**ball]);
        skim < 0.0
    });
    let (surface, firmness) = (highest.map(|ball| pour.height(*ball).max(level)), pour.firmness());
    for &ball in &top {
        let depth = surface.unwrap_or(level) - pour.height(ball);
        pour.ripen(ball, ((depth / r - RIPENING.0) / RIPENING.1) as f32);
        pour.heap.stiffen(ball, pour.heap.mass(ball) * firmness(depth.min(WINDOW * r)));
    }
    stands.iter_mut().zip(&pour.ripeness).filter(|(_, ripeness)| **ripeness == 0.0).for_each(|it| it.0.strain = 0.0);
    pour.heap.ease(&stands, STRAIN, |_| 0.0);
    surface
}
