//! The paper's seven factors: formulation, dimension, equal or unequal balls, count, shape, constraints and time.

use std::collections::BTreeSet;

use crate::geometry::volume::balls_volume;
use crate::model::goal::Goal;
use crate::model::settings::Settings;
use crate::problem::{Problem, jamming_density};

/// Above this many balls a placement is mostly bulk, and a chain affords too few hops to rearrange it. So it begins from
/// a perfect lattice or at random, never greedily; its balls stay hard, since soft ones would melt the lattice; and
/// `fill` packs it as a bed.
pub(crate) const MANY_BALLS: usize = 600;
/// Fewer equal balls find a symmetric optimum without help.
const SYMMETRIC: std::ops::RangeInclusive<usize> = 30..=MANY_BALLS;
/// A `fit` of this many balls stands for a random bed.
const BED: usize = 1000;
/// No random bed of equal balls is so many times as dense as one that has just jammed.
const ORDERED_CROWDING: f64 = 1.06;
/// In up to three dimensions, a container that fills less of its box has narrow rooms.
const INTRICATE_SHARE: f64 = 0.15;
/// With fewer sizes too few swaps are taken for annealing to beat hopping. Nor does it with fewer balls per dimension.
const GLASSY: (usize, usize) = (16, 13);
/// From these counts one placement keeps all threads busy, and several would not end in time. A `fill` descends many times.
const SINGLE: usize = 20_000;
const SINGLE_FILL: usize = 5000;
/// A bed that is given no limit ends by itself, so its default is generous: these seconds, and one more for so many balls
/// times their squared dimension, when it bears a load and when it does not.
const BED_SECONDS: (f64, [f64; 2]) = (60.0, [1e3, 1e4]);
/// Any other search gets the root of its balls in seconds, up to this.
const MOST_SECONDS: f64 = 120.0;

pub(super) struct Factors {
    pub goal: &'static Goal,
    pub dimension: usize,
    pub equal: bool,
    /// How many different radii there are.
    sizes: usize,
    /// Where the goal chooses its balls, about how many will fit.
    pub count: usize,
    /// Whether the container has facets or zones, or fills little of its bounding box.
    pub is_intricate: bool,
    pub has_rules: bool,
    /// By kind, or at periodic faces.
    pub has_fine_rules: bool,
    /// Whether it is a `fit` with a count of starts. Its first descent mostly succeeds, and could not come first.
    is_counted_fit: bool,
    /// The density over that at which equal balls jam at random.
    pub crowding: f64,
    /// How many balls there are to choose from, if that is limited.
    pub stock: Option<usize>,
    pub seconds: Option<f64>,
    pub keeps_census: bool,
    pub has_named_group: bool,
    /// Whether symmetric starts pay, and the container has a group for them.
    pub is_symmetric: bool,
}

impl Factors {
    pub fn of(problem: &Problem, settings: &Settings) -> Self {
        let (goal, region, count, d) =
            (problem.goal(), &problem.field.region, problem.ball_count(), problem.dimension());
        let whole: f64 = problem.bounds.iter().map(|[low, high]| high - low).product();
        let suitable = if goal.is_loaded_bed() || (goal.prefers_disorder() && count >= BED) {
            BED_SECONDS.0 + (count * d * d) as f64 / BED_SECONDS.1[usize::from(!goal.is_loaded_bed())]
        } else {
            (count as f64).sqrt().clamp(1.0, MOST_SECONDS)
        };
        let is_thin = d <= 3 && problem.volume < INTRICATE_SHARE * whole;
        Self {
            goal,
            dimension: d,
            equal: problem.has_equal_balls(),
            sizes: BTreeSet::from_iter(problem.radii.iter().map(|radius| radius.to_bits())).len(),
            count,
            is_intricate: region.has_facets() || !region.zones.is_empty() || is_thin,
            has_rules: !problem.field.rules.is_empty(),
            has_fine_rules: problem.field.has_fine_rules(),
            is_counted_fit: goal.must_fit() && settings.starts.is_some(),
            crowding: balls_volume(d, &problem.radii) / problem.volume / jamming_density(d),
            stock: problem.instance.kinds.iter().map(|kind| kind.count).sum(),
            seconds: settings.time.or(settings.budget().is_endless().then(|| suitable.ceil())),
            keeps_census: settings.keep.is_some(),
            has_named_group: settings.symmetry.is_some(),
            is_symmetric: false,
        }
    }

    pub fn variables(&self) -> usize {
        self.count * self.dimension
    }

    /// A census is of the optima that chance reaches.
    pub fn may_gain_from_symmetry(&self) -> bool {
        let is_plain = !self.is_intricate && !self.has_rules && !self.has_fine_rules && !self.keeps_census;
        let has_one_size = self.goal.seeks_an_optimum() && !self.goal.varies_each_radius();
        is_plain && has_one_size && self.equal && self.dimension > 1 && SYMMETRIC.contains(&self.count)
    }

    pub fn needs_order(&self) -> bool {
        self.goal.prefers_disorder() && self.equal && self.crowding > ORDERED_CROWDING
    }

    pub fn is_bed(&self) -> bool {
        self.goal.is_loaded_bed() || (self.goal.prefers_disorder() && self.count >= BED)
    }

    /// Whether a start chooses so many balls that it packs them as beds.
    pub fn fills_with_beds(&self) -> bool {
        self.goal.chooses_balls() && self.count > MANY_BALLS
    }

    pub fn most_for_a_thread(&self) -> usize {
        if self.goal.chooses_balls() { SINGLE_FILL } else { SINGLE }
    }

    pub fn is_glassy(&self) -> bool {
        self.sizes >= GLASSY.0 && self.count >= GLASSY.1 * self.dimension
    }

    /// Whether it has a size to press on, few enough balls for one thread, and no rule that a population's kernels lack.
    pub fn may_anneal(&self) -> bool {
        self.count <= self.most_for_a_thread()
            && !self.goal.varies_each_radius()
            && !self.goal.is_loaded_bed()
            && !self.has_fine_rules
    }

    /// Balls with rules of their own cannot swap.
    pub fn suits_annealing(&self) -> bool {
        self.may_anneal() && !self.has_rules && !self.is_counted_fit
    }
}
