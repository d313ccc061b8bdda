//! `jam`: a random bed is compressed and annealed, and the pressure falls until its balls are hard.
//!
//! A run that is given a time or a target anneals the bed again and again, each time for longer.

use super::loading::{Loading, STAGE};
use crate::analysis::order::ORDERED;
use crate::engine::job::Placement;
use crate::local::{self, contacts, padded};
use crate::model::notes::Topic;
use crate::model::settings::Local;
use crate::search::Walker;

/// How far the contacts overlap during annealing, in radii, and in how many stages that falls.
const FIRST_STRAIN: f64 = 0.01;
const STAGES: i32 = 4;
/// A stage has at least so many steps, and so many per radius of the bed's length.
const STEPS: (f64, f64) = (400.0, 4.0);
/// The steps of the first annealing, the factor to the next, and the most.
const ANNEALING: u32 = 600;
const LONGER: u32 = 5;
const LONGEST: u32 = 1 << 24;
/// Few balls have at most so many times the square of their count. They would slide through many periods, and the cell
/// would swing ever wider.
const PER_SQUARE: f64 = 150.0;
/// Fewer balls have no bulk to call ordered.
const BULK: usize = 100;
/// A later annealing may add this much to the share of crystalline balls. Otherwise it is undone, and the next is cooler.
const MORE_CRYSTAL: f64 = 0.03;
const COOLER: f64 = 0.75;
/// The first annealing takes at most this share of the time, so that there is soon a bed.
const FIRST_SHARE: f64 = 0.1;
/// The last takes this share of the time that is left, less so many times the length of a hardening.
const LAST_SHARE: (f64, f64) = (0.9, 1.5);
/// An annealing is the last if the time affords less than so many of it.
const LAST_IF: u32 = 3;
/// A bed of so few variables can be factorised.
const FEW_VARIABLES: usize = 3000;

pub(super) async fn start(walker: &mut Walker<'_>, given: Option<Placement>) -> Option<f64> {
    let (search, clock) = (walker.search, &walker.search.run.clock);
    let mut bed = Loading::begin(walker, given, FIRST_STRAIN).await;
    let mut steps = ANNEALING.min(bed.affordable(walker, FIRST_SHARE));
    bed.anneal(walker, FIRST_STRAIN, steps, 1.0).await;
    let (first_order, began) = (walker.problem.crystalline_share(&bed.placement), clock.seconds());
    if first_order > ORDERED && bed.placement.len() >= BULK {
        search.run.note(
            Topic::Order,
            "these balls order by themselves when they are compressed, so the bed is partly crystalline",
        );
    }
    let mut soft = bed.placement.clone();
    let mut reached = harden(walker, &mut bed).await;
    let (hardening, mut heat) = (clock.seconds() - began, 1.0);
    let longest = ((PER_SQUARE * (bed.placement.len() as f64).powi(2)) as u32).clamp(ANNEALING, LONGEST);
    while search.schedule.reanneals && !walker.is_over() {
        let share = clock.seconds_left().map_or(1.0, |left| LAST_SHARE.0 - LAST_SHARE.1 * hardening / left);
        let (wanted, affordable) = ((LONGER * steps).min(longest), bed.affordable(walker, share));
        if affordable < steps.div_ceil(2).max(2) {
            break;
        }
        steps = if affordable / LAST_IF < wanted { affordable } else { wanted }.min(longest);
        bed.placement.clone_from(&soft);
        bed.anneal(walker, FIRST_STRAIN, steps, heat).await;
        if walker.problem.crystalline_share(&bed.placement) > first_order + MORE_CRYSTAL {
            (heat, steps) = (heat * COOLER, steps.div_ceil(LONGER));
        } else if !walker.is_over() {
            soft.clone_from(&bed.placement);
            let rank = |objective: &f64| walker.problem.goal().rank(*objective);
            reached =
                harden(walker, &mut bed).await.into_iter().chain(reached).min_by(|a, b| rank(a).total_cmp(&rank(b)));
        }
    }
    reached
}

/// Takes the strain away, records the packing, and returns its objective.
async fn harden(walker: &mut Walker<'_>, bed: &mut Loading) -> Option<f64> {
    let (search, problem, mut strain) = (walker.search, walker.problem, FIRST_STRAIN);
    for stage in 0..STAGES {
        if !walker.is_over() {
            strain = FIRST_STRAIN / STAGE.powi(stage);
            bed.bear(walker, strain, STEPS.0.max(STEPS.1 * problem.length()) as u32, problem.length()).await;
        }
    }
    search.run.enter("closing the contacts");
    let give_up = || search.polisher.must_give_up();
    let closed = contacts::jam(problem, &mut bed.placement, strain, &walker.halt());
    // The multipliers stall where a ball fills a round wall, and so lies on the kink of its distance.
    let is_small = bed.placement.centers.len() <= FEW_VARIABLES && !walker.is_over();
    let closed =
        closed.or_else(|| is_small.then(|| local::polish(problem, &bed.placement, Local::InteriorPoint, &give_up))?);
    let loosely = |placement: &Placement| padded::pack(problem, placement, strain, &give_up);
    let verified = closed.or_else(|| if search.best.exists() { None } else { loosely(&bed.placement) })?;
    Some(walker.record(verified))
}
