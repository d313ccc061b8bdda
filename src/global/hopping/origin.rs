//! Where the walkers of a chain begin.

use std::cell::RefCell;

use rand::RngExt;

use super::style::Style;
use crate::engine::job::{KindIndex, Placement};
use crate::geometry::vector::largest;
use crate::global::{first, moves};
use crate::model::settings::Init;
use crate::search::candidate::Candidate;
use crate::search::{Search, Walker};
use crate::strategy::Mechanism;

/// In the plane, balls below about this share of the largest radius are left out at first.
const SMALL: f64 = 0.17;
/// That share varies from chain to chain by these factors, since no one value suits every mix.
const SPREAD: std::ops::Range<f64> = 0.7..1.2;
/// Holes widen with the dimension, up to so many times those of the plane.
const WIDEST_HOLES: f64 = 2.0;
/// Small balls with more than this share of the others' volume would not all find holes.
const MOST_LEFT_OUT: f64 = 0.03;
/// A greedy placement costs the host as much as many hops, so this many walkers share one.
const SHARING_GREEDY: usize = 16;
/// Walkers that share a placement shake it by this many radii.
const SHAKE: f64 = 0.2;

pub(crate) enum Origin {
    Given(Placement),
    /// A placement that was annealed without the balls that are left out.
    Annealed {
        placement: Placement,
        left_out: Vec<KindIndex>,
    },
    /// Each walker makes a placement of its own.
    Fresh {
        init: Init,
        kinds: Vec<KindIndex>,
        /// Balls so small that they fit in the holes of the others. They come in last.
        left_out: Vec<KindIndex>,
        latest: RefCell<Option<Placement>>,
    },
}

impl Origin {
    pub fn fresh(walker: &mut Walker<'_>, init: Init) -> Self {
        let share = SMALL * walker.rng.random_range(SPREAD);
        let [kinds, left_out] = leave_out_small(walker.search, share);
        Self::Fresh { init, kinds, left_out, latest: RefCell::default() }
    }

    /// The lowest of the minima of so many first placements.
    pub(super) async fn screened(walker: &mut Walker<'_>, style: Style, count: usize) -> Self {
        let lowest = RefCell::new(None::<Candidate>);
        let try_one = async |walker: &mut Walker<'_>, ()| {
            let bar = || lowest.borrow().as_ref().map_or(f64::INFINITY, |lowest| lowest.value);
            if walker.is_over() && bar().is_finite() {
                return;
            }
            let placement = first::place(walker, style.init, &walker.problem.kinds).await;
            let reached = walker.relax(placement, style.strain, bar()).await;
            if reached.value < bar() {
                lowest.replace(Some(reached));
            }
        };
        walker.share_out(vec![(); count], try_one).await;
        lowest.take().map_or_else(|| Self::fresh(walker, style.init), |lowest| Self::Given(lowest.placement))
    }

    pub(super) fn left_out(&self) -> &[KindIndex] {
        match self {
            Self::Given(_) => &[],
            Self::Fresh { left_out, .. } | Self::Annealed { left_out, .. } => left_out,
        }
    }

    /// The first placement of the walker that has this place in its chain.
    pub(super) async fn placement(&self, walker: &mut Walker<'_>, place: usize) -> Placement {
        let mut shared = match self {
            Self::Given(placement) if place == 0 => return placement.clone(),
            Self::Given(placement) => placement.clone(),
            Self::Annealed { placement, .. } => return placement.clone(),
            Self::Fresh { init, kinds, latest, .. } => {
                let Some(shared) = latest.borrow().clone().filter(|_| !place.is_multiple_of(SHARING_GREEDY)) else {
                    let own = first::place(walker, *init, kinds).await;
                    latest.replace(init.is_costly().then(|| own.clone()));
                    return own;
                };
                shared
            }
        };
        let size = SHAKE * moves::unit(walker.problem, &shared);
        shared.shake(&mut walker.rng, |_| size);
        shared
    }
}

/// The balls without those that will fit in the holes of the others, and those. `share` is of the largest, in the plane.
pub(crate) fn leave_out_small(search: &Search<'_>, share: f64) -> [Vec<KindIndex>; 2] {
    let problem = search.problem;
    let (d, widest) = (problem.dimension() as i32, largest(problem.radii.iter().copied()));
    let least = widest * share * (f64::from(d) / 2.0).min(WIDEST_HOLES);
    let (small, large): (Vec<_>, Vec<_>) = problem.kinds.iter().partition(|kind| problem.radius(**kind) < least);
    let volume = |kinds: &[KindIndex]| kinds.iter().map(|kind| problem.radius(*kind).powi(d)).sum::<f64>();
    let may_leave_out = problem.balls_are_anonymous() && volume(&small) <= MOST_LEFT_OUT * volume(&large);
    if may_leave_out && search.strategy.uses(Mechanism::LeavingOut) {
        [large, small]
    } else {
        [problem.kinds.clone(), Vec::new()]
    }
}
