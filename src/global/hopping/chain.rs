//! One chain of basin hopping: its walkers go through phases of hops, first on soft balls and then on harder ones.
//!
//! No walker waits for another. Each goes on to the next phase when all together have made the hops of this one.

use std::cell::{Cell, RefCell};

use super::origin::Origin;
use super::phase::{self, Phase};
use super::style::Style;
use super::tightener::Tightener;
use crate::engine::job::Placement;
use crate::run::side_by_side;
use crate::search::Walker;
use crate::search::candidate::Candidate;

/// The lowest soft minimum is not always the best once it is tight, so one walker in this many tightens its own too.
const WALKERS_PER_SAMPLE: usize = 3;

/// Where a chain has got to.
pub(crate) struct ChainEnd {
    /// Its best minimum, which is tight unless it could not win.
    pub best: Candidate,
    /// Whether the balls were found to fit, where that is the goal.
    pub has_fitted: bool,
}

/// Runs a chain whose first phase has `hops` hops. It hands in what is good enough.
pub(crate) async fn run(walkers: Vec<Walker<'_>>, origin: Origin, style: Style, hops: usize) -> ChainEnd {
    let phases = phase::schedule(walkers[0].search, style, hops, walkers.len());
    let tightener = Tightener::new(origin.left_out(), walkers.len());
    let (best, walking) = (RefCell::new(None::<Candidate>), Cell::new(walkers.len()));

    let walk = async |place: usize, mut walker: Walker<'_>| {
        let placement = origin.placement(&mut walker, place).await;
        let first = walker.relax(placement, style.strain, f64::INFINITY).await;
        let reached = walk_phases(&mut walker, place, first, &phases, &tightener).await;

        if place % WALKERS_PER_SAMPLE == 1 && walking.get() > 1 {
            tightener.sample(&mut walker, &reached).await;
        }
        let is_ahead = |best: &Candidate| (best.strain, best.value) <= (reached.strain, reached.value);
        let ahead = best.take().filter(is_ahead).unwrap_or(reached);
        walking.set(walking.get() - 1);
        if walking.get() > 0 {
            best.replace(Some(ahead));
            return None;
        }
        Some(tightener.conclude(&mut walker, ahead, hops > 0).await)
    };
    let endings = side_by_side(walkers.into_iter().enumerate().map(|(place, walker)| walk(place, walker))).await;
    let best = endings.into_iter().flatten().next().expect("the last walker concludes");
    ChainEnd { best, has_fitted: tightener.has_fitted() }
}

async fn walk_phases(
    walker: &mut Walker<'_>,
    place: usize,
    mut reached: Candidate,
    phases: &[Phase],
    tightener: &Tightener<'_>,
) -> Candidate {
    tightener.secure(walker, &reached);
    if tightener.has_time() {
        tightener.consider(walker, &reached).await;
    }
    for phase in phases {
        if tightener.is_done(walker) || !reached.value.is_finite() {
            break;
        }
        reached = phase.walk(walker, place, reached, tightener).await;
    }
    reached
}

/// A chain of no hops: one descent from a placement at a strain, tightened and handed in.
pub(crate) async fn descend(walker: &mut Walker<'_>, placement: Placement, style: Style) -> Candidate {
    run(walker.forks(1), Origin::Given(placement), style, 0).await.best
}
