//! Basin hopping: chains of perturbed descents, first on soft balls and then on harder ones.
//!
//! A chain of no hops is one start of `multistart`.

use rand::RngExt;

use super::elites::{Elite, Elites};
use super::first;
use super::moves::Moves;
use crate::engine::job::Placement;
use crate::geometry::vector::{largest, smallest};
use crate::model::settings::{Global, Init};
use crate::random::log_uniform;
use crate::run::Lane;
use crate::run::candidate::Candidate;
use crate::start::vacancy;
use crate::tune as t;

/// How a chain searches. Styles that have found good minima are copied.
#[derive(Debug, Clone, Copy)]
pub(super) struct Style {
    pub init: Init,
    /// The strain of the first phase.
    pub strain: f64,
    /// The share of the uphill hops that are taken at first.
    pub warmth: f64,
}

impl Style {
    pub fn draw(lane: &mut Lane<'_>) -> Self {
        let init = first::draw_init(lane);
        let (low, high) = match lane.problem.has_equal_balls() {
            true => (t("SLO", 0.002), t("SHI", 0.03)),
            false => (t("USLO", 0.02), t("USHI", 0.1)),
        };
        Self {
            init,
            strain: log_uniform(&mut lane.rng, low, high),
            warmth: log_uniform(&mut lane.rng, t("WLO", 0.03), t("WHI", 0.2)),
        }
    }
}

/// One start of `multistart`, `hopping` or `jump`. Returns its best minimum.
pub(super) async fn start(lane: &mut Lane<'_>, given: Option<Placement>, elites: &Elites) -> Candidate {
    let (search, problem) = (lane.search, lane.problem);
    let is_plain = search.strategy.global == Global::Multistart;
    search.ran(search.strategy.global);
    let learns = !search.replays() && !is_plain;
    let mut style = Style::draw(lane);
    if let Some(model) = (learns && lane.rng.random_bool(t("COPY", 0.5))).then(|| elites.style(&mut lane.rng)).flatten()
    {
        style = Style { strain: model.strain * log_uniform(&mut lane.rng, 0.7, 1.4), ..model };
    }
    let used = search.clock.share_used();
    let goes_on = learns && given.is_none() && lane.rng.random_bool((t("E0", 0.1) + t("E1", 0.6) * used).min(0.9));
    let elite = goes_on.then(|| elites.pick(&mut lane.rng)).flatten();
    let founder = elite.as_ref().map_or(lane.start, |elite| elite.founder);
    if let Some(given) = given.clone().filter(|_| lane.start < 4) {
        // Soft balls may slip into another minimum, so the user's own is polished first.
        Chain::new(Style { strain: 3e-4, ..style }, 0).run(lane, given).await;
    }
    let mut chain = Chain::new(style, if is_plain { 0 } else { hops(lane) });
    let placement = match elite.as_ref().map(|elite| elite.candidate.placement.clone()).or(given) {
        Some(placement) => {
            chain.style.strain *= log_uniform(&mut lane.rng, t("ELO", 0.03), 1.0);
            placement
        }
        None => {
            let radii = chain.leave_out_small(lane, &problem.radii);
            first::place(lane, style.init, &radii).await
        }
    };
    let best = chain.run(lane, placement).await;
    if learns && lane.is_tight(&best) {
        elites.add(Elite {
            candidate: best.clone(),
            style: elite.map_or(style, |elite| elite.style),
            founder,
            tries: 0,
        });
    }
    best
}

/// The length of a chain's first phase. Timed runs begin with short chains, so that any budget gets some.
fn hops(lane: &mut Lane<'_>) -> usize {
    let n = lane.problem.radii.len() as f64;
    let base = if lane.problem.has_equal_balls() {
        t("HOPS", 40.0) * (600.0 / n).min(1.0)
    } else {
        t("UHOPS", 20.00) * n.min(1e4 / n)
    };
    let growth = if lane.search.replays() { 1.0 } else { (1.0 + lane.search.generation()).powf(t("GROW", 0.5)) };
    (base * growth) as usize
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
        let least = widest * t("SMALL", 0.2) * lane.rng.random_range(0.5..1.2) * (f64::from(d) / 2.0).min(2.0);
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
            let whole = self.completed(lane, &best).await;
            lane.search.keep_as_last_resort(&whole, lane.start);
        }
        let (mut hops, mut warmth) = (self.hops, self.style.warmth);
        self.consider(lane, &best).await;
        while hops > 0 && !self.is_done(lane) && best.value.is_finite() {
            best = self.phase(lane, best, hops, warmth).await;
            let strain = best.strain / t("FALL", 5.0);
            if strain < t("LAST", 2e-4) || self.is_done(lane) {
                break;
            }
            best = lane.relax(best.placement, strain, f64::INFINITY).await;
            // The softer the balls, the more their order matters; the later phases only touch it up.
            (hops, warmth, self.bias) =
                ((hops as f64 * t("SHORTER", 0.4)) as usize, warmth * t("COOL", 0.5), f64::INFINITY);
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

    fn is_done(&self, lane: &Lane<'_>) -> bool {
        self.has_fitted || lane.is_over()
    }

    /// Hops at one strain, and returns the lowest minimum. The threshold adapts so that a falling share of the uphill
    /// hops is taken, whatever the scale of the landscape.
    async fn phase(&mut self, lane: &mut Lane<'_>, mut current: Candidate, hops: usize, warmth: f64) -> Candidate {
        let (strain, mut best) = (current.strain, current.clone());
        let mut moves = Moves::new(lane, &current.placement.radii);
        let same = 2e-7 + 2e-5 * strain;
        let mut temperature = t("T0", 0.1) * strain.sqrt() / current.placement.len() as f64;
        let (mut hop, mut end) = (0, hops);
        while hop < end && !self.is_done(lane) {
            hop += 1;
            let Some(placement) = moves.perturb(lane, &current).await else { continue };
            let threshold = current.value - temperature * lane.rng.random::<f64>().ln();
            let trial = lane.relax(placement, strain, threshold).await;
            moves.credit(trial.value < current.value - same, trial.steps);
            if (trial.value - current.value).abs() <= same || lane.is_over() {
                continue;
            }
            let is_taken = trial.value < threshold;
            if trial.value > current.value {
                let wanted = warmth * t("END", 0.1).powf((hop as f64 / hops as f64).min(1.0));
                temperature *= (t("ADAPT", 0.3) * (wanted - f64::from(is_taken))).exp();
            }
            if is_taken {
                moves.moved_on();
                current = trial;
                if (current.value - best.value).abs() > same {
                    self.consider(lane, &current).await;
                }
                if current.value < best.value - same {
                    (best, end) = (current.clone(), end.max(hop + (hops as f64 * t("EXT", 0.5)) as usize));
                }
            }
        }
        best
    }

    /// Tightens a minimum now if it may be the best of the whole run.
    async fn consider(&mut self, lane: &mut Lane<'_>, candidate: &Candidate) {
        let is_alone = lane.search.replays() && !lane.problem.must_fit();
        let bar = lane.search.bar() - if lane.problem.must_fit() { 0.0 } else { 2e-6 };
        let bias = if self.bias.is_finite() { t("BIAS", 0.7) * self.bias } else { 0.0 };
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
        return search.polish(tight).map(|verified| search.enter(verified, Some(lane.start))).is_some();
    }
    if !search.replays() {
        search.offer(tight.clone(), lane.start);
    }
    false
}
