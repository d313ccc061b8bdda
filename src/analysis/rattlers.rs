//! A rattler is a ball that can move while the others stay.
//!
//! A contact that such a move can open holds nothing, so it is dropped, and the balls at its ends are judged again. Where
//! contacts are only nearly closed, as in a jammed bed, a few are missed, and from each of those the whole bed would come
//! loose. So there a ball is judged again only once it has too few contacts left to be held in any position.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::network::{Incidence, Link, Network, Partner};
use crate::geometry::polytope::{Face, projection};
use crate::geometry::vector::{Vector, add_scaled, dot};

/// In radians: a move may close a contact at the first, which is how exactly an optimum's contacts line up, and it opens
/// one from the second.
const ANGLES: [f64; 2] = [1e-6, 1e-3];
/// Contacts are closed if no gap is above this share.
const CLOSED: f32 = 1e-6;
/// Pushes leave a direction free, and curvatures cancel, to this share.
const FLAT: f64 = 1e-4;

pub(crate) struct Looseness {
    pub rattlers: Vec<bool>,
    /// Per link, whether no single move opens it.
    pub holds: Vec<bool>,
}

/// How a wall's push on a ball changes as that moves in a direction.
pub(crate) type Turn<'a> = &'a (dyn Fn(&Link, &[f64]) -> Vector + Sync);

/// Under gravity no ball moves uphill.
pub(crate) fn find(network: &Network, has_gravity: bool, turn: Turn<'_>) -> Looseness {
    let mut found = Looseness { rattlers: vec![true; network.balls], holds: vec![true; network.links.len()] };
    let (incidence, mut open) = (network.incidence(), Vec::from_iter(0..network.balls));
    let are_closed = network.links.iter().all(|link| link.gap.abs() < CLOSED);
    while !open.is_empty() {
        let judge = Judge { network, incidence: &incidence, holds: &found.holds, has_gravity, turn };
        let verdicts: Vec<_> = open.par_iter().with_min_len(64).map(|ball| judge.ball(*ball)).collect();
        for (ball, (can_move, opened)) in std::mem::take(&mut open).into_iter().zip(verdicts) {
            found.rattlers[ball] = can_move;
            for link in opened {
                found.holds[link] = false;
                open.extend([network.links[link].ball as usize].into_iter().chain(network.links[link].other()));
            }
        }
        open.sort_unstable();
        open.dedup();
        let left = |ball: usize| incidence.of(ball).iter().filter(|end| found.holds[end.0 as usize]).count();
        open.retain(|ball| are_closed || left(*ball) + usize::from(has_gravity) <= network.dimension);
    }
    found
}

/// With friction two contacts can hold a ball, so the rattlers are those that are left with fewer.
pub(crate) fn find_with_friction(network: &Network) -> Looseness {
    let mut found = Looseness { rattlers: vec![false; network.balls], holds: vec![true; network.links.len()] };
    let (incidence, mut open) = (network.incidence(), Vec::from_iter(0..network.balls));
    while let Some(ball) = open.pop() {
        let links = || incidence.of(ball).iter().map(|end| end.0 as usize);
        if !found.rattlers[ball] && links().filter(|link| found.holds[*link]).count() < 2 {
            found.rattlers[ball] = true;
            for link in links() {
                found.holds[link] = false;
                open.extend([network.links[link].ball as usize].into_iter().chain(network.links[link].other()));
            }
        }
    }
    found
}

struct Judge<'a> {
    network: &'a Network,
    incidence: &'a Incidence,
    holds: &'a [bool],
    has_gravity: bool,
    turn: Turn<'a>,
}

impl Judge<'_> {
    /// Whether it can move, and the links that its move opens.
    fn ball(&self, ball: usize) -> (bool, Vec<usize>) {
        let d = self.network.dimension;
        let ends = self.incidence.of(ball).iter().filter(|end| self.holds[end.0 as usize]);
        let (links, mut pushes): (Vec<usize>, Vec<Vec<f64>>) =
            ends.map(|end| (end.0 as usize, self.network.push(*end))).unzip();
        if links.is_empty() {
            return (true, links);
        }
        pushes.extend(self.has_gravity.then(|| (1..=d).map(|axis| -f64::from(axis == d)).collect()));
        // Of the moves that close no contact, the one nearest to the sum of the pushes. It is 0 if forces can cancel them all.
        let (mut way, mut forces) = (vec![0.0; d], vec![1.0; pushes.len()]);
        pushes.iter().for_each(|push| add_scaled(&mut way, 1.0, push));
        let face = |push: &Vec<f64>| Face { normal: push.iter().map(|x| -x).collect(), offset: ANGLES[0] };
        for (face, force) in projection(&pushes.iter().map(face).collect::<Vec<_>>(), &way.clone()) {
            forces[face] += force;
            add_scaled(&mut way, force, &pushes[face]);
        }
        let opens = |place: &usize| dot(&pushes[*place], &way) > ANGLES[1];
        if (0..pushes.len()).any(|place| opens(&place)) {
            return (true, (0..links.len()).filter(opens).map(|place| links[place]).collect());
        }
        let spread = DMatrix::from_fn(d, d, |a, b| pushes.iter().map(|push| push[a] * push[b]).sum::<f64>());
        let Some(spread) = spread.try_symmetric_eigen(f64::EPSILON, 1000) else { return (false, Vec::new()) };
        let across = (0..d).filter(|k| spread.eigenvalues[*k] < FLAT * FLAT);
        let across: Vec<Vec<f64>> = across.map(|k| spread.eigenvectors.column(k).iter().copied().collect()).collect();
        match self.greatest_opening(&links, &forces, &across) {
            Some(opening) if opening > FLAT => (true, links),
            Some(opening) => (opening > -FLAT, Vec::new()),
            None => (false, Vec::new()),
        }
    }

    /// Across all its pushes, curvatures decide whether a ball can move: how fast its gaps grow at best, from -1 to 1.
    fn greatest_opening(&self, links: &[usize], forces: &[f64], across: &[Vec<f64>]) -> Option<f64> {
        let count = Some(across.len()).filter(|count| *count > 0)?;
        let (mut sum, mut size) = (DMatrix::<f64>::zeros(count, count), 0.0);
        for (link, force) in links.iter().map(|link| &self.network.links[*link]).zip(forces) {
            let own = match link.partner {
                Partner::Wall(_) => {
                    let turns: Vec<Vector> = across.iter().map(|way| (self.turn)(link, way)).collect();
                    DMatrix::from_fn(count, count, |a, b| {
                        dot(&turns[a], &across[b]).midpoint(dot(&turns[b], &across[a]))
                    })
                }
                Partner::Ball(_) | Partner::Rule(_) | Partner::FarSide => {
                    DMatrix::identity(count, count) * f64::from(link.curvature)
                }
            };
            size += force * (own.amax() + FLAT);
            sum += own * *force;
        }
        Some(sum.try_symmetric_eigen(f64::EPSILON, 1000)?.eigenvalues.max() / size)
    }
}
