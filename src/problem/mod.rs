//! An instance in the solver's units, where a typical radius is 1 and every goal is a cost to minimise.

mod balls;
pub(crate) mod bounds;
mod convert;
mod jamming;
mod regions;
mod sizes;
mod sphere;
mod vessel;

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::engine::field::{Cost, Field};
use crate::engine::job::{Growth, Job, KindIndex, Placement, Until};
use crate::error::{Error, Result};
use crate::geometry::flatten::Frame;
use crate::geometry::kinds::KindRules;
use crate::geometry::level::Layers;
use crate::geometry::objective::center_height;
use crate::geometry::region::WallId;
use crate::geometry::sampling::for_each_sample;
use crate::geometry::vector::largest;
use crate::geometry::volume::{balls_volume, free_volume, unit_ball_volume};
use crate::model::goal::{Goal, Radii, Varies};
use crate::model::instance::Instance;
use crate::model::shape::Shape;
pub(crate) use jamming::{bulk_radius, fluid_structure, freezing_density, jamming_density, mix_jamming_density};
use vessel::TallVessel;

/// Zones repeat this many of the largest radii beyond a periodic cell, which leaves the balls room to grow. Above six
/// dimensions that would make too many images.
const ZONE_REACH: [f64; 2] = [4.0, 1.5];

/// A random bed is so loose along a wall as if a layer of this many radii were empty.
const LOOSE_LAYER: f64 = 0.35;

pub(crate) struct Problem {
    pub instance: Instance,
    pub field: Arc<Field>,
    /// The radius that a ball of each kind has at the start of a descent.
    kind_radii: Vec<f64>,
    /// The kind and that radius of each ball. They are empty if the goal chooses its balls. An unlimited count
    /// for `settle` has more than will fit.
    pub kinds: Vec<KindIndex>,
    pub radii: Vec<f64>,
    /// Sizes at which the balls about fit.
    pub sizes: Vec<f64>,
    /// A box around the container at those sizes, and the free volume in it. For `settle`, only as high as the bed will be.
    pub bounds: Vec<[f64; 2]>,
    pub volume: f64,
    /// Per class of kinds, a box around its region, which is infinite where that has no end.
    class_bounds: Vec<Vec<[f64; 2]>>,
    /// The instance's container, with a height in place of an open top.
    container: Shape,
    tall: Option<TallVessel>,
    frame: Frame,
    /// The user's factor of the radii when the solver's is 1.
    factor_unit: f64,
}

impl Problem {
    pub fn new(instance: &Instance) -> Result<Self> {
        let (d, goal) = (instance.dimension, instance.goal);
        let kinds = if goal.chooses_balls() { Vec::new() } else { vessel::stock(instance)? };
        let tall = TallVessel::of(instance);
        let container =
            tall.map_or_else(|| instance.container.clone(), |tall| instance.container.with_sizes(&[tall.size]));
        let given: Vec<f64> = kinds.iter().map(|&kind| instance.kinds[kind].radius).collect();
        let typical = typical_radius(instance);
        let fixed_volume =
            if goal.has_free_sizes() { 0.0 } else { free_volume(&container, &instance.zones, &[])?.value };
        let roomy = |volume: f64| (jamming_density(d) * fixed_volume / volume).powf(1.0 / d as f64);
        let roomy_factor = || {
            let relative: Vec<f64> = given.iter().map(|radius| radius / typical).collect();
            sizes::widest_ball(instance)
                .map(|widest| widest / largest(given.iter().copied()))
                .fold(roomy(balls_volume(d, &relative)) / typical, |a, b| if a > 0.0 { a.min(b) } else { b })
        };
        let factor_unit = match goal.radii {
            Radii::AsGiven => 1.0,
            Radii::TimesOneFactor => roomy_factor(),
            Radii::AtMost => roomy_factor().min(1.0),
        };
        let unit = typical * factor_unit;
        if !(unit.is_finite() && unit > 0.0) {
            return Err(Error::Input("container: leaves no room for any ball".into()));
        }
        let kind_radii: Vec<f64> = instance.kinds.iter().map(|kind| kind.radius / typical).collect();
        let frame = if goal.has_free_sizes() { Frame::of } else { Frame::amid }(&container, unit);
        let widest = largest(instance.kinds.iter().map(|kind| kind.radius / typical));
        let reach = widest * if d <= 6 { ZONE_REACH[0] } else { ZONE_REACH[1] } + instance.wall_gap.max(0.0) / unit;
        let mut field = Field {
            region: frame.region(&container, &instance.zones, reach)?,
            min_gap: instance.min_gap / unit,
            wall_gap: instance.wall_gap / unit,
            face_gap: instance.face_gap / unit,
            by_kind: KindRules::new(instance, &frame),
            rules: instance.pairs.iter().map(|rule| rule.in_units(unit)).collect(),
            sizes: Vec::new(),
            scales_radii: false,
            cost: Cost::Linear { slope: -1.0 },
        };
        let radii: Vec<f64> = given.iter().map(|radius| radius / typical).collect();
        let mut volume = fixed_volume / unit.powi(d as i32);
        let sizes;
        match goal.varies {
            Varies::Sizes => (sizes, volume) = sizes::make_variable(instance, &mut field, &radii, unit),
            Varies::Sphere => {
                volume = sizes::make_variable(instance, &mut field, &radii, unit).1;
                sizes = sphere::confine(&mut field, radii.len());
            }
            Varies::Factor => sizes = sizes::scale_radii(&mut field, sizes::FACTOR_RANGE),
            Varies::FactorUpToOne => sizes = sizes::scale_radii(&mut field, 1.0),
            Varies::Radii => sizes = Vec::new(),
            Varies::Heights => (sizes, field.cost) = (Vec::new(), Cost::Height),
        }
        let bounds =
            field.region.bounds(&sizes).filter(|bounds| bounds.as_flattened().iter().all(|end| end.is_finite()));
        let bounds = bounds.ok_or_else(|| Error::Input("container: is empty or unbounded".into()))?;
        let (field, kinds) = (Arc::new(field), kinds.into_iter().map(|kind| kind as KindIndex).collect());
        let mut problem = Self {
            instance: instance.clone(),
            field,
            kind_radii,
            kinds,
            radii,
            sizes,
            bounds,
            volume,
            class_bounds: Vec::new(),
            container,
            tall,
            frame,
            factor_unit,
        };
        problem.class_bounds = problem.survey_regions()?;
        if goal.has_gravity() {
            problem.lower_roof();
        }
        Ok(problem)
    }

    /// Cuts the box off where a random bed of the balls ends. Each cut lets the samples of the next lie closer.
    fn lower_roof(&mut self) {
        let last = self.dimension() - 1;
        let wanted = self.radii.iter().map(|radius| self.footprint(*radius)).sum::<f64>()
            / mix_jamming_density(last + 1, &self.radii);
        let lowest = self.bounds[last][0] + 2.0 * (largest(self.radii.iter().copied()) + self.field.wall_gap);
        let layers = |bounds: &[[f64; 2]]| Layers::new(&self.field.region, bounds, 20_000);
        for spare in [4.0, 2.0, 1.0] {
            let Some(level) = layers(&self.bounds).level(spare * wanted) else { continue };
            self.bounds[last][1] = self.bounds[last][1].min(level.max(lowest));
        }
        self.volume = layers(&self.bounds).volume().max(wanted).min(self.volume);
    }

    pub fn goal(&self) -> &'static Goal {
        self.instance.goal
    }

    pub fn dimension(&self) -> usize {
        self.instance.dimension
    }

    pub fn has_equal_balls(&self) -> bool {
        let mut radii = self.instance.kinds.iter().filter(|kind| kind.count != Some(0)).map(|kind| kind.radius);
        radii.next().is_none_or(|first| radii.all(|radius| radius == first))
    }

    /// Whether a ball is known by its kind, and not by its number.
    pub fn balls_may_be_reordered(&self) -> bool {
        self.field.rules.is_empty() && !self.goal().varies_each_radius()
    }

    /// Whether a ball is known by its radius alone, so that it may be put into any hole.
    pub fn balls_are_anonymous(&self) -> bool {
        self.balls_may_be_reordered() && self.field.by_kind.is_empty()
    }

    /// The smooth pieces of the walls and zones, as far as samples of the container meet them.
    pub fn wall_pieces(&self) -> Vec<WallId> {
        let (mut pieces, reach) = (BTreeSet::new(), largest(self.bounds.iter().map(|[low, high]| high - low)));
        for_each_sample(&self.bounds, 200, |x| {
            self.field.region.near(x, &self.sizes, reach, |id, _| _ = pieces.insert(id))
        });
        pieces.into_iter().collect()
    }

    /// The room that a ball takes, with its share of the gap.
    pub fn footprint(&self, radius: f64) -> f64 {
        unit_ball_volume(self.dimension()) * (radius + self.field.min_gap / 2.0).powi(self.dimension() as i32)
    }

    /// The share of the free volume that these balls take, with their gaps.
    pub fn filled(&self, radii: &[f64]) -> f64 {
        radii.iter().map(|radius| self.footprint(*radius)).sum::<f64>() / self.volume
    }

    /// The same for all balls in the whole of a fixed container, however high a bed will be.
    pub fn whole_density(&self) -> f64 {
        let whole = free_volume(&self.container, &self.instance.zones, &[]).map_or(0.0, |volume| volume.value);
        self.filled(&self.radii) * self.volume * self.frame.unit.powi(self.dimension() as i32) / whole
    }

    /// Whether it is a `fit` so dilute that hard balls in thermal motion would be a fluid.
    pub fn is_fluid(&self) -> bool {
        self.goal().prefers_disorder() && self.filled(&self.radii) < freezing_density(self.dimension(), &self.radii)
    }

    /// About the share of the volume that a random bed of so many balls of this radius fills as densely as its bulk.
    pub fn bulk_share(&self, radius: f64, count: usize) -> f64 {
        let (loose, mut counts) = (LOOSE_LAYER * radius + self.field.wall_gap, [0.0; 2]);
        for_each_sample(&self.bounds, count.clamp(1000, 20_000), |x| {
            let depth = self.field.region.depth(x, &self.sizes, 2.0 * loose);
            counts = [counts[0] + f64::from(depth >= loose), counts[1] + f64::from(depth >= 0.0)];
        });
        (counts[0] + 1.0) / (counts[1] + 1.0)
    }

    /// How many balls there are; for `fill`, about how many will fit.
    pub fn ball_count(&self) -> usize {
        if !self.goal().chooses_balls() {
            return self.radii.len();
        }
        let room = jamming_density(self.dimension()) * self.volume;
        let counts = self.instance.kinds.iter().zip(&self.kind_radii);
        let counts = counts
            .map(|(kind, &radius)| (room / self.footprint(radius)).min(kind.count.map_or(f64::MAX, |n| n as f64)));
        counts.sum::<f64>().ceil() as usize
    }

    /// The cost of a placement. A change of 0.01 stands for about 1% in length.
    pub fn cost(&self, placement: &Placement) -> f64 {
        match self.goal().varies {
            Varies::Radii => -placement.radii.iter().sum::<f64>() / self.radii.iter().sum::<f64>(),
            Varies::Heights => center_height(self.dimension(), &placement.centers, &placement.radii) / self.depth(),
            Varies::Sizes | Varies::Sphere | Varies::Factor | Varies::FactorUpToOne => {
                self.field.cost.at(&placement.sizes)
            }
        }
    }

    /// Of the box.
    pub fn depth(&self) -> f64 {
        self.bounds.last().map_or(1.0, |[low, high]| high - low)
    }

    /// The longest side of the box, or of a row of all balls if that is less.
    pub fn length(&self) -> f64 {
        largest(self.bounds.iter().map(|[low, high]| high - low)).min(2.0 * self.radii.iter().sum::<f64>())
    }

    /// The weight of the cost at which a typical contact overlaps by `strain` radii, by the virial theorem. Under gravity
    /// that is a contact at the bottom.
    pub fn pressure(&self, placement: &Placement, strain: f64) -> f64 {
        let radii = if self.goal().varies_each_radius() { &self.radii } else { &placement.radii };
        let virial = 2.0 * strain * radii.iter().map(|radius| radius * radius).sum::<f64>();
        if self.field.has_gravity() {
            virial / (self.depth() * radii.iter().map(|radius| self.field.weight(*radius, 1.0)).sum::<f64>())
        } else {
            self.dimension() as f64 * virial
        }
    }

    /// The limit of each radius, if radii are the goal's variables.
    pub fn growth(&self, placement: &Placement, pressure: f64) -> Option<Growth> {
        (self.goal().varies_each_radius()).then(|| Growth {
            limits: placement.kinds.iter().map(|kind| self.radius(*kind) / self.factor_unit).collect(),
            pulls: vec![pressure / self.radii.iter().sum::<f64>(); self.radii.len()],
        })
    }

    /// A descent of the cost at a strain, until the forces balance to `tolerance` of their size.
    pub fn job(&self, placement: Placement, strain: f64, tolerance: f64) -> Job {
        let pressure = self.pressure(&placement, strain);
        let growth = self.growth(&placement, pressure);
        let gradient = if self.field.has_gravity() {
            tolerance * strain * (placement.len() as f64).sqrt()
        } else {
            tolerance * (pressure * strain / 2.0).sqrt()
        };
        let until = Until { steps: 3000, gradient, ..Until::default() };
        Job { placement, pressure: if growth.is_some() { 0.0 } else { pressure }, growth, until, ..Job::default() }
    }

    /// The padding that outlasts the rounding of the user's coordinates.
    pub fn margin(&self, placement: &Placement) -> f64 {
        let extent = largest(placement.centers.iter().chain(self.bounds.as_flattened()).map(|x| x.abs())).max(1.0);
        let offset = largest(self.frame.origin.iter().map(|x| x.abs())) / self.frame.unit;
        f64::EPSILON * (64.0 * extent + 8.0 * offset) * (self.dimension() as f64 / 2.0).sqrt()
    }
}

/// The median radius by count, where an unlimited kind counts as many.
fn typical_radius(instance: &Instance) -> f64 {
    let kinds = &instance.kinds;
    let weight = |kind: usize| kinds[kind].count.map_or(1e3, |count| count as f64);
    let order = crate::geometry::vector::sorted_by(kinds.len(), |kind| kinds[kind].radius);
    let mut left = (0..kinds.len()).map(weight).sum::<f64>() / 2.0;
    let median = order.into_iter().find(|&kind| {
        left -= weight(kind);
        left < 0.0
    });
    kinds[median.unwrap_or(0)].radius
}
