//! What `analyze` says of a packing or a code as an optimum: its symmetry, and whether a small move improves it.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::analysis::{Contacts, backbone::Backbone};
use crate::geometry::symmetry::Symmetry;
use crate::local::optimality::{Optimality, judge_packing};
use crate::model::goal::{Approach, MAX_RADIUS};
use crate::model::instance::Instance;
use crate::model::solution::Packing;
use crate::problem::Problem;

/// What a doubtful case may take.
const PATIENCE: Duration = Duration::from_secs(30);
/// More balls are a bed, whose symmetry is not sought.
const MOST_BALLS: usize = 20_000;

pub(crate) struct Standing {
    pub symmetry: Option<Symmetry>,
    /// With the reason.
    pub is_local_optimum: (Option<bool>, String),
}

impl Standing {
    /// `gain` is the share of its size that does not count, if the user has given one.
    pub fn of(instance: &Instance, packing: &Packing, contacts: &Contacts, gain: Option<f64>) -> Self {
        let is_single = packing.copy_count() == 1 && packing.radii.len() <= MOST_BALLS;
        let symmetry = is_single.then(|| Backbone::of(instance, packing, contacts).ok()?.symmetry()).flatten();
        let unknown = |why: &str| (None, why.to_owned());
        let is_local_optimum = match instance.goal.approach {
            _ if instance.container.is_all_space() => unknown("it has no container"),
            _ if instance.friction.exists() => unknown("it is held by friction"),
            _ if instance.has_zones_in_a_free_period() => unknown("its zones repeat with a free period"),
            _ if !is_single => unknown("it has too many balls, or several containers"),
            Approach::Sink => unknown("a settled bed is judged by its balance"),
            Approach::Optimize | Approach::Compress => judge(instance, packing, contacts, gain),
            // Its balls are given, so the question is whether they could all grow.
            Approach::Fit | Approach::Choose | Approach::Distribute => {
                let mut growing = Instance { goal: &MAX_RADIUS, ..instance.clone() };
                growing.kinds.iter_mut().for_each(|kind| kind.count = Some(0));
                packing
                    .kinds
                    .iter()
                    .for_each(|kind| growing.kinds[*kind].count.iter_mut().for_each(|count| *count += 1));
                judge(&growing, packing, contacts, gain)
            }
        };
        Self { symmetry, is_local_optimum }
    }

    pub fn add_to(&self, figures: &mut Value) {
        let order = |order: &num_bigint::BigUint| {
            u64::try_from(order).ok().filter(|it| *it < 1 << 53).map_or(json!(order.to_string()), Value::from)
        };
        figures["symmetry"] =
            self.symmetry.as_ref().map(|it| json!({"order": it.order.as_ref().map(order), "name": it.name})).into();
        (figures["is_local_optimum"], figures["optimality"]) =
            (self.is_local_optimum.0.into(), self.is_local_optimum.1.clone().into());
    }

    pub fn rows(&self) -> [(&'static str, String); 2] {
        let verdict = self.is_local_optimum.0.map_or("unknown", |it| if it { "yes" } else { "no" });
        [
            ("symmetry", self.symmetry.as_ref().map_or("out of reach".into(), Symmetry::to_string)),
            ("optimum", format!("{verdict}: {}", self.is_local_optimum.1)),
        ]
    }
}

fn judge(instance: &Instance, packing: &Packing, contacts: &Contacts, gain: Option<f64>) -> (Option<bool>, String) {
    let (problem, began) =
        (Problem::new(instance).ok().filter(|_| packing.radii.iter().any(|it| *it > 0.0)), Instant::now());
    match problem.map(|problem| judge_packing(&problem, packing, contacts, gain, &|| began.elapsed() > PATIENCE)) {
        Some(Optimality::Optimum { is_flexible: false }) => (Some(true), "no small move improves it".into()),
        Some(Optimality::Optimum { is_flexible: true }) => {
            (Some(true), "no small move improves it, but some cost nothing".into())
        }
        Some(Optimality::Improvable(Some(gain))) => {
            (Some(false), format!("a small move gains {gain:.1e} of its size or more"))
        }
        Some(Optimality::Improvable(None)) => (Some(false), "its contacts cannot bear a load".into()),
        Some(Optimality::OutOfReach) | None => (None, "it is too large to be judged".into()),
    }
}
