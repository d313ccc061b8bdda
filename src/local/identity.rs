//! Tells whether two packings are one optimum, and lists the distinct ones.

use super::optimality::{Optimality, judge_packing};
use crate::analysis::backbone::Backbone;
use crate::analysis::contacts;
use crate::engine::Halt;
use crate::geometry::vector::sort_by_number;
use crate::model::census::{Census, Optimum};
use crate::model::solution::Packing;
use crate::problem::Problem;

/// The objectives of one optimum differ by less than the first share, and those of a flexible one by less than the second.
const SAME: [f64; 2] = [1e-7, 1e-9];

pub(crate) struct Identity {
    objective: f64,
    backbone: Backbone,
    optimality: Optimality,
}

impl Identity {
    pub fn of(problem: &Problem, packing: &Packing, objective: f64, halt: Halt<'_>) -> Option<Self> {
        let contacts = contacts(&problem.instance, packing, None).ok()?;
        let optimality = judge_packing(problem, packing, &contacts, None, halt);
        Some(Self { objective, backbone: Backbone::of(&problem.instance, packing, &contacts).ok()?, optimality })
    }

    /// Whether a small move is known to improve it.
    pub fn is_improvable(&self) -> bool {
        matches!(self.optimality, Optimality::Improvable(_))
    }

    /// Whether they differ only by a symmetry of the container, by labels, by their rattlers, or by a move that costs nothing.
    pub fn is_same(&self, other: &Self) -> bool {
        let is_within = |share: f64| (self.objective - other.objective).abs() <= share * self.objective.abs();
        let is_flexible =
            [self, other].iter().any(|it| matches!(it.optimality, Optimality::Optimum { is_flexible: true }));
        is_within(SAME[0])
            && ((is_flexible && is_within(SAME[1]) && self.backbone.graph == other.backbone.graph)
                || self.backbone.is_congruent(&other.backbone))
    }
}

/// The optima of two censuses as one. The first optimum of the first stays the first.
pub(crate) fn merged(problem: &Problem, a: &Census, b: &Census) -> Census {
    let mut all: Vec<&Optimum> = a.optima.iter().chain(&b.optima).collect();
    sort_by_number(all.get_mut(1..).unwrap_or_default(), |optimum| problem.goal().rank(optimum.objective));
    let identity = |it: &Optimum| Identity::of(problem, &it.packing, it.objective, &|| false);
    let mut distinct: Vec<(Optimum, std::cell::OnceCell<Option<Identity>>)> = Vec::new();
    for optimum in all {
        let own = std::cell::OnceCell::new();
        let is_near =
            |known: &Optimum| (known.objective - optimum.objective).abs() <= SAME[0] * optimum.objective.abs();
        let same = distinct.iter_mut().rev().take_while(|known| is_near(&known.0)).find(|(known, its)| {
            let both = its.get_or_init(|| identity(known)).as_ref().zip(own.get_or_init(|| identity(optimum)).as_ref());
            both.is_some_and(|(a, b)| a.is_same(b))
        });
        match same {
            Some((known, _)) => known.hits = known.hits.saturating_add(optimum.hits),
            None => distinct.push((optimum.clone(), own)),
        }
    }
    // Beyond the shorter of two full lists, the hits of one run would be missing.
    let keep = [a.keep, b.keep].into_iter().filter(|keep| *keep > 0).min().unwrap_or(1);
    Census { keep, optima: distinct.into_iter().take(keep).map(|known| known.0).collect() }
}
