//! One chain of basin hopping: phases of perturbed descents, first on soft balls and then on harder ones.

use rand::RngExt;

use super::first;
use super::moves::Moves;
use crate::engine::field::Cost;
use crate::engine::job::Placement;
use crate::geometry::vector::{largest, smallest};
use crate::model::settings::Init;
use crate::random::log_uniform;
use crate::run::Lane;
use crate::run::candidate::Candidate;
use crate::start::vacancy;

// From one phase to the next, the strain is divided by the first, and the hops and the warmth multiplied by the others.
const STRAIN_FALL: f64 = 5.0;
const SHORTENING: f64 = 0.4;
const COOLING: f64 = 0.5;
/// Within a phase the warmth falls to this share.
const LAST_WARMTH: f64 = 0.03;
/// How fast the threshold follows the wanted rate of acceptance.
const ADAPTATION: f64 = 0.5;
/// An aimed phase asks for a size that is better than the best by this many strains.
const AIM: f64 = 0.3;
/// In the plane, balls below about this share of the largest radius are left out at first.
const SMALL: f64 = 0.2;

/// How a chain searches. Styles that have found good minima are copied.
#[derive(Debug, Clone, Copy)]
pub(super) struct Style {
    pub init: Init,
    /// The strain of the first phase.
    pub strain: f64,
    /// The share of the uphill hops that are taken at first.
    pub warmth: f64,
    /// Whether the first phase holds the size a little beyond the best so far. Then every tight spot is felt at once,
    /// where a free size would stop at the tightest.
    pub aims: bool,
}

impl Style {
    pub fn draw(lane: &mut Lane<'_>) -> Self {
        let init = first::draw_init(lane);
        let is_intricate = lane.search.strategy.is_intricate;
        let (low, high) = match lane.problem.has_equal_balls() {
            _ if lane.problem.ball_count() > 600 => (0.003, 0.03),
            true if is_intricate => (0.002, 0.05),
            true => (0.003, 0.12),
            false => (0.04, 0.2),
        };
        let rng = &mut lane.rng;
        let warmth =
            if lane.problem.has_equal_balls() { log_uniform(rng, 0.1, 0.6) } else { log_uniform(rng, 0.35, 0.7) };
        Self {
            init,
            strain: log_uniform(rng, low, high),
            warmth,
            aims: rng.random_bool(if is_intricate { 0.7 } else { 0.2 }),
        }
    }
}

pub(super) struct Chain {
    pub style: Style,
    hops: usize,
    /// Balls so small that they fit in the holes of the others. They come in last.
    left_out: Vec<f64>,
    /// The best minimum with all balls, as far as it was tightened.
    tightest: Option<Candidate>,
    /// The least that tightening has added to an estimate in this phase.
    bias: f64,
    /// Whether the balls were found to fit, where that is the goal.
    pub has_fitted: bool,
}

impl Chain {
    pub fn new(style: Style, hops: usize) -> Self {
        Self { style, hops, left_out: Vec::new(), tightest: None, bias: f64::INFINITY, has_fitted: false }
    }

    /// The radii that the chain begins with.
    pub fn leave_out_small(&mut self, lane: &mut Lane<'_>, radii: &[f64]) -> Vec<f64> {
        let (d, widest) = (lane.problem.dimension() as i32, largest(radii.iter().copied()));
        let least = widest * SMALL * lane.rng.random_range(0.5..1.2) * (f64::from(d) / 2.0).min(2.0);
        let (small, large): (Vec<f64>, Vec<f64>) = radii.iter().partition(|radius| **radius < least);
        let volume = |radii: &[f64]| radii.iter().map(|radius| radius.powi(d)).sum::<f64>();
        if !lane.problem.balls_are_anonymous() || volume(&small) > 0.03 * volume(&large) {
            return radii.to_vec();
        }
        self.left_out = small;
        large
    }

    /// Runs the phases, hands in what is good enough, and returns the best minimum.
    pub async fn run(&mut self, lane: &mut Lane<'_>, placement: Placement) -> Candidate {
        let mut best = lane.relax(placement, self.style.strain, f64::INFINITY).await;
        if lane.search.bar().is_infinite() && !lane.problem.must_fit() {
            // Whether this runs depends on the other starts, so it must not advance the random stream.
            let rng = lane.rng.clone();
            let whole = self.completed(lane, &best).await;
            lane.rng = rng;
            lane.search.keep_as_last_resort(&whole, lane.start);
        }
        let (mut hops, mut warmth) = (self.hops, self.style.warmth);
        self.consider(lane, &best).await;
        let mut aim = self.aim(lane);
        while hops > 0 && !self.is_done(lane) && best.value.is_finite() {
            let is_aimed = aim.is_some();
            if let Some(size) = aim.take() {
                best = lane
                    .relax_in_place(Placement { sizes: vec![size], ..best.placement }, best.strain, f64::INFINITY)
                    .await;
            }
            best = self.phase(lane, best, (hops, warmth), is_aimed).await;
            if is_aimed {
                best = lane.relax(best.placement, best.strain / 25.0, f64::INFINITY).await;
                self.consider(lane, &best).await;
            }
            let strain = best.strain / STRAIN_FALL;
            if strain < if lane.problem.has_equal_balls() { 2e-4 } else { 1.5e-3 } || self.is_done(lane) {
                break;
            }
            best = lane.relax(best.placement, strain, f64::INFINITY).await;
            // The softer the balls, the more their order matters; the later phases only touch it up.
            (hops, warmth, self.bias) = ((hops as f64 * SHORTENING) as usize, warmth * COOLING, f64::INFINITY);
        }
        if !self.is_done(lane) {
            let bar = self.tightest.as_ref().map_or(f64::INFINITY, |tightest| tightest.estimate);
            self.tighten(lane, &best, if self.hops == 0 && !lane.search.replays() { lane.search.bar() } else { bar })
                .await;
        }
        let best = self.tightest.take().unwrap_or(best);
        if lane.search.replays() && !lane.problem.must_fit() && lane.is_tight(&best) {
            lane.search.offer(best.clone(), lane.start);
        }
        best
    }

    /// The size at which the first phase runs, if it aims.
    fn aim(&self, lane: &Lane<'_>) -> Option<f64> {
        let (Cost::Linear { slope }, bar) = (&lane.problem.field.cost, lane.search.bar()) else { return None };
        let is_known = bar.is_finite() && (lane.problem.must_fit() || !lane.search.replays());
        (self.style.aims && is_known && lane.problem.sizes.len() == 1)
            .then(|| (bar - bar.abs() * AIM * self.style.strain) / slope)
    }

    fn is_done(&self, lane: &Lane<'_>) -> bool {
        self.has_fitted || lane.is_over()
    }

    /// Hops at one strain, and returns the lowest minimum. The threshold adapts so that a falling share of the uphill
    /// hops is taken, whatever the scale of the landscape.
    async fn phase(
        &mut self,
        lane: &mut Lane<'_>,
        mut current: Candidate,
        (hops, warmth): (usize, f64),
        is_aimed: bool,
    ) -> Candidate {
        let (strain, mut best) = (current.strain, current.clone());
        let mut moves = Moves::new(lane, &current.placement.radii);
        let same = 2e-7 + 2e-5 * strain;
        let mut temperature = 0.1 * strain.sqrt() / current.placement.len() as f64;
        let (mut hop, mut end) = (0, hops);
        while hop < end && !self.is_done(lane) {
            hop += 1;
            let Some(placement) = moves.perturb(lane, &current).await else { continue };
            let threshold = current.value - temperature * lane.rng.random::<f64>().ln();
            let trial = if is_aimed {
                lane.relax_in_place(placement, strain, threshold).await
            } else {
                lane.relax(placement, strain, threshold).await
            };
            moves.credit(trial.value < current.value - same, trial.steps);
            if (trial.value - current.value).abs() <= same || lane.is_over() {
                continue;
            }
            let is_taken = trial.value < threshold;
            if trial.value > current.value {
                let wanted = warmth * LAST_WARMTH.powf((hop as f64 / hops as f64).min(1.0));
                temperature *= (ADAPTATION * (wanted - f64::from(is_taken))).exp();
            }
            if is_taken {
                moves.moved_on();
                current = trial;
                if !is_aimed && (current.value - best.value).abs() > same {
                    self.consider(lane, &current).await;
                } else if is_aimed && hop > hops / 4 && current.value < best.value - same {
                    let freed = lane.relax(current.placement.clone(), strain / 25.0, lane.search.bar()).await;
                    self.consider(lane, &freed).await;
                }
                if current.value < best.value - same {
                    (best, end) = (current.clone(), end.max(hop + (hops as f64 * 0.5) as usize));
                }
            }
        }
        best
    }

    /// Tightens a minimum now if it may be the best of the whole run.
    async fn consider(&mut self, lane: &mut Lane<'_>, candidate: &Candidate) {
        let is_alone = lane.search.replays() && !lane.problem.must_fit();
        let bar = lane.search.bar() - if lane.problem.must_fit() { 0.0 } else { 2e-6 };
        let bias = if self.bias.is_finite() { 0.7 * self.bias } else { 0.0 };
        if !is_alone && candidate.may_beat(bar - bias) {
            self.tighten(lane, candidate, lane.search.bar()).await;
        }
    }

    async fn tighten(&mut self, lane: &mut Lane<'_>, candidate: &Candidate, bar: f64) {
        let mut tight = lane.tighten(candidate.clone(), bar).await;
        if !self.left_out.is_empty() && tight.may_beat(bar) {
            tight = self.completed(lane, &tight).await;
            tight = lane.tighten(tight, bar).await;
        }
        self.bias = self.bias.min((tight.estimate.min(bar.max(candidate.estimate)) - candidate.estimate).max(0.0));
        let is_whole = tight.placement.len() == candidate.placement.len() + self.left_out.len();
        if !(is_whole && tight.estimate.is_finite()) {
            return;
        }
        if !lane.is_tight(&tight) {
            if lane.is_over() && !lane.problem.must_fit() {
                lane.search.keep_as_last_resort(&tight, lane.start);
            }
            return;
        }
        self.has_fitted |= hand_in(lane, &tight);
        if self.has_fitted || self.tightest.as_ref().is_none_or(|other| tight.estimate < other.estimate) {
            self.tightest = Some(tight);
        }
    }

    /// The candidate with the balls that were left out put into its holes.
    async fn completed(&self, lane: &mut Lane<'_>, candidate: &Candidate) -> Candidate {
        if self.left_out.is_empty() {
            return candidate.clone();
        }
        let (mut placement, halt) = (candidate.placement.clone(), lane.halt());
        vacancy::insert(lane.problem, &mut placement, &self.left_out, &mut lane.rng, &halt);
        let strain = candidate.strain.max(0.01 * smallest(self.left_out.iter().copied()));
        lane.relax(placement, strain, f64::INFINITY).await
    }
}

/// Gives the run a tight minimum that may beat its bar. Returns whether its balls were thereby shown to fit.
fn hand_in(lane: &Lane<'_>, tight: &Candidate) -> bool {
    let search = lane.search;
    if tight.estimate >= search.bar() {
        return false;
    }
    if lane.problem.must_fit() {
        return search.polish(tight, lane.start).map(|verified| search.enter(verified, Some(lane.start))).is_some();
    }
    if !search.replays() {
        search.offer(tight.clone(), lane.start);
    }
    false
}
