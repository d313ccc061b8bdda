//! The perturbations of basin hopping, and the choice among them by what each has earned per step.

use std::collections::HashSet;

use rand::RngExt;

use crate::engine::job::Placement;
use crate::geometry::vector::{ZERO, add_scaled, distance, dot, largest, norm, sorted_by, vector};
use crate::model::instance::Goal;
use crate::model::settings::Global;
use crate::random::{Rng, log_uniform, normal};
use crate::run::Lane;
use crate::run::candidate::Candidate;
use crate::start::random;
use crate::start::vacancy::{self, Probes, Vacancy};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Move {
    /// Every ball, a little.
    Shake,
    /// The balls around one, a lot.
    Stir,
    /// Squeezed balls go to holes.
    Relocate,
    /// A part slides along a plane, or turns about the middle.
    Shear,
    /// Two balls of similar radius change places.
    Swap,
    Jump,
}

struct Account {
    kind: Move,
    prior: f64,
    gains: f64,
    steps: f64,
}

pub(super) struct Moves {
    accounts: Vec<Account>,
    last: usize,
    /// The balls from the smallest to the largest.
    ranked: Vec<usize>,
    /// The holes of the present minimum, once they were sought.
    holes: Option<Vec<Vacancy>>,
    /// Swaps that are not to be tried: those that have failed here, and the one that led here.
    tabu: HashSet<[usize; 2]>,
    last_swap: Option<[usize; 2]>,
}

impl Moves {
    pub fn new(lane: &Lane<'_>, radii: &[f64]) -> Self {
        let is_mixed = lane.problem.goal() != Goal::MaxRadiiSum && radii.iter().any(|radius| *radius != radii[0]);
        let priors: &[(Move, f64)] = match lane.search.strategy.global {
            Global::Jump => &[(Move::Jump, 1.0), (Move::Relocate, 0.05)],
            _ if is_mixed => {
                &[(Move::Swap, 1.0), (Move::Relocate, 0.2), (Move::Jump, 0.05), (Move::Stir, 0.05), (Move::Shake, 0.02)]
            }
            _ => &[(Move::Shake, 1.0), (Move::Stir, 1.0), (Move::Relocate, 1.0), (Move::Shear, 0.5)],
        };
        let may_jump = lane.search.settings.global != Some(Global::Hopping);
        let allowed = priors.iter().filter(|(kind, _)| may_jump || *kind != Move::Jump);
        Self {
            accounts: allowed.map(|&(kind, prior)| Account { kind, prior, gains: 1.0, steps: 1000.0 }).collect(),
            last: 0,
            ranked: sorted_by(radii.len(), |ball| radii[ball]),
            holes: None,
            tabu: HashSet::new(),
            last_swap: None,
        }
    }

    /// Books the last move's steps, and whether it led to a lower minimum.
    pub fn credit(&mut self, has_gained: bool, steps: u32) {
        let account = &mut self.accounts[self.last];
        account.gains = 0.998 * account.gains + 0.002 + f64::from(has_gained);
        account.steps = 0.998 * account.steps + f64::from(steps);
    }

    /// The chain has gone on to another minimum.
    pub fn moved_on(&mut self) {
        self.holes = None;
        self.tabu.clear();
        self.tabu.extend(self.last_swap);
    }

    fn choose(&mut self, rng: &mut Rng) -> Move {
        let weight = |account: &Account| account.prior * account.gains / account.steps;
        let mut draw = rng.random::<f64>() * self.accounts.iter().map(weight).sum::<f64>();
        let is_drawn = |account: &Account| {
            draw -= weight(account);
            draw < 0.0
        };
        self.last = self.accounts.iter().position(is_drawn).unwrap_or(0);
        self.accounts[self.last].kind
    }

    /// A placement near a minimum, or `None` if the move came to nothing.
    pub async fn perturb(&mut self, lane: &mut Lane<'_>, from: &Candidate) -> Option<Placement> {
        let kind = self.choose(&mut lane.rng);
        self.last_swap = None;
        if kind == Move::Jump {
            lane.search.ran(Global::Jump);
            let (placement, steps) = super::jump::jump(lane, from).await;
            self.accounts[self.last].steps += f64::from(steps);
            return placement;
        }
        let mut placement = from.placement.clone();
        let (factor, rng) = (lane.problem.field.factor(&placement.sizes), &mut lane.rng);
        // The length of a ball's move does not grow with the dimension.
        let unit = factor * (2.0 / lane.problem.dimension() as f64).sqrt();
        match kind {
            Move::Swap if self.swap(&mut placement, rng) => {}
            Move::Relocate | Move::Swap => self.relocate(lane, from, &mut placement),
            Move::Shear => shear(&mut placement, factor, rng),
            Move::Stir => {
                let ball = squeezed(from, 2, rng);
                let reach = factor * (placement.radii[ball] + log_uniform(rng, 1.5, 5.0));
                let (middle, size) = (from.placement.center(ball), unit * log_uniform(rng, 0.4, 1.0));
                shake(&mut placement, rng, |x| if distance(x, middle) < reach { size } else { 0.0 });
            }
            _ => {
                let size = unit * log_uniform(rng, 0.15, 0.8);
                shake(&mut placement, rng, |_| size);
            }
        }
        Some(placement)
    }

    fn swap(&mut self, placement: &mut Placement, rng: &mut Rng) -> bool {
        let (n, radii) = (placement.len(), &placement.radii);
        for _ in 0..8 {
            let rank = rng.random_range(0..n);
            let (ball, mut above) = (self.ranked[rank], rank);
            // Mostly the next larger radius, and any of the balls that have it.
            let mut same = rank..rank;
            for _ in 0..1 + (-0.6 * rng.random::<f64>().ln()) as usize {
                let next = |rank: usize| self.ranked.partition_point(|&other| radii[other] <= radii[self.ranked[rank]]);
                above = next(above);
                if above == n {
                    break;
                }
                same = above..next(above);
            }
            let Some(other) = (!same.is_empty()).then(|| self.ranked[rng.random_range(same)]) else { continue };
            if self.tabu.insert([ball, other]) {
                let d = placement.centers.len() / n;
                (0..d).for_each(|axis| placement.centers.swap(ball * d + axis, other * d + axis));
                self.last_swap = Some([ball, other]);
                return true;
            }
        }
        false
    }

    fn relocate(&mut self, lane: &mut Lane<'_>, from: &Candidate, placement: &mut Placement) {
        let (problem, halt, rng, n) = (lane.problem, lane.halt(), &mut lane.rng, placement.len());
        let factor = problem.field.factor(&placement.sizes);
        let radius = placement.radii[self.ranked[n / 4]].max(0.2) * factor;
        let probes = Probes { radius, drawn: 2 * n + 16, refined: (n / 8).clamp(8, 24).max(n / 50) };
        // The probes miss some holes, so a minimum that is kept for long is probed again.
        if self.holes.is_none() || rng.random_bool(0.05) {
            self.holes = Some(vacancy::find(problem, placement, &probes, rng, &halt));
        }
        let holes = self.holes.as_deref().unwrap_or_default();
        let count = log_uniform(rng, 1.0, 2.0 + n as f64 / 200.0) as usize;
        let first = (holes.len().saturating_sub(count) as f64 * rng.random::<f64>().powi(3)) as usize;
        for turn in 0..count {
            let is_mixed = placement.radii[self.ranked[0]] < 0.7 * placement.radii[self.ranked[n - 1]];
            let ball = match holes.get(first + turn) {
                Some(hole) if is_mixed && problem.goal() != Goal::MaxRadiiSum => {
                    let most = log_uniform(rng, 1.2, 3.0) * hole.radius / factor;
                    let fitting = self.ranked.partition_point(|&ball| placement.radii[ball] <= most).max(n / 8 + 1);
                    let [a, b] = [(); 2].map(|()| self.ranked[rng.random_range(0..fitting)]);
                    if from.stress[a] > from.stress[b] { a } else { b }
                }
                _ => squeezed(from, log_uniform(rng, 1.0, (n as f64 / 4.0).max(2.0)) as usize, rng),
            };
            match holes.get(first + turn) {
                Some(hole) => placement.center_mut(ball).copy_from_slice(&hole.center),
                None => random::point(problem, radius, rng, placement.center_mut(ball)),
            }
        }
    }
}

/// The most squeezed of a few random balls.
fn squeezed(candidate: &Candidate, draws: usize, rng: &mut Rng) -> usize {
    let (stress, radii) = (&candidate.stress, &candidate.placement.radii);
    let pain = |ball: usize| f64::from(stress[ball]) / radii[ball].powi(2).max(1e-12);
    (0..draws).map(|_| rng.random_range(0..radii.len())).max_by(|a, b| pain(*a).total_cmp(&pain(*b))).unwrap_or(0)
}

/// Moves each ball at random, by `size` at its centre times the root of its radius.
pub(super) fn shake(placement: &mut Placement, rng: &mut Rng, size: impl Fn(&[f64]) -> f64) {
    let d = placement.centers.len() / placement.len();
    for (x, radius) in placement.centers.chunks_mut(d).zip(&placement.radii) {
        let size = size(x) * radius.abs().sqrt();
        x.iter_mut().filter(|_| size > 0.0).for_each(|x| *x += size * normal(rng));
    }
}

fn shear(placement: &mut Placement, factor: f64, rng: &mut Rng) {
    let d = placement.centers.len() / placement.len();
    let pivot = vector(placement.center(rng.random_range(0..placement.len())));
    let (mut across, mut along) = (ZERO, ZERO);
    let (across, along) = (&mut across[..d], &mut along[..d]);
    random::direction(rng, across);
    random::direction(rng, along);
    if rng.random_bool(0.5) {
        across.fill(0.0);
        across[rng.random_range(0..d)] = if rng.random() { 1.0 } else { -1.0 };
    }
    add_scaled(along, -dot(along, across), across);
    crate::geometry::vector::normalize(along);
    let length = factor * rng.random_range(0.7..2.2);
    if d > 1 && rng.random_bool(0.5) {
        let reach = (norm(&pivot[..d]) + factor).min(largest(placement.centers.chunks(d).map(norm)) - factor);
        let (sin, cos) = (length / reach.max(1.0)).sin_cos();
        for x in placement.centers.chunks_mut(d).filter(|x| norm(x) < reach) {
            let (a, b) = (dot(x, across), dot(x, along));
            add_scaled(x, a * cos - b * sin - a, across);
            add_scaled(x, a * sin + b * cos - b, along);
        }
    } else {
        let low = dot(&pivot[..d], across) - factor / 2.0;
        let layer = low..low + factor * log_uniform(rng, 1.0, 20.0);
        placement
            .centers
            .chunks_mut(d)
            .filter(|x| layer.contains(&dot(x, across)))
            .for_each(|x| add_scaled(x, length, along));
    }
    shake(placement, rng, |_| 0.03 * factor);
}
