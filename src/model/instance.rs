//! A packing problem that has passed every input check.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::goal::{FIT, Goal};
use super::shape::Shape;

/// A checked packing problem: the balls, the container and the goal.
#[derive(Debug, Clone)]
pub struct Instance {
    pub(crate) dimension: usize,
    pub(crate) goal: &'static Goal,
    pub(crate) measure: Measure,
    pub(crate) kinds: Vec<Kind>,
    pub(crate) container: Shape,
    /// How many sizes of the container are free. Above 0 exactly when the goal has free sizes.
    pub(crate) free_sizes: usize,
    /// No zone has a free size, is periodic or is an intersection.
    pub(crate) zones: Vec<Shape>,
    /// The zones that are balls.
    pub(crate) fixed: Vec<FixedBall>,
    pub(crate) min_gap: f64,
    pub(crate) wall_gap: f64,
    pub(crate) pairs: Vec<PairRule>,
    /// The shapes that kinds are confined to. None has a free size or is periodic.
    pub(crate) regions: Vec<Shape>,
    pub(crate) gaps: Vec<GapRule>,
    /// Each ball stays this far from a periodic face, or reaches this far through it.
    pub(crate) face_gap: f64,
    /// Only a settled or a jammed bed has any. With a porosity, it is the one that a run has found.
    pub(crate) friction: Friction,
    pub(crate) porosity: Option<f64>,
    /// Sentences for the user on how the input was read, such as what was mended.
    pub(crate) notes: Vec<String>,
    /// The files that it was read from, which no result may replace.
    pub(crate) files: Vec<PathBuf>,
    /// A stored solution's density then rests on another reading of its meshes.
    pub(crate) mending_changed_volume: bool,
    /// The instance as a solution file repeats it.
    pub(crate) source: Arc<serde_json::Value>,
}

/// What `min-size` minimises when several sizes are free.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Measure {
    #[default]
    Volume,
    Surface,
}

/// Balls of one size.
#[derive(Debug, Clone, Default)]
pub(crate) struct Kind {
    pub radius: f64,
    /// `None` is unlimited, which only `fill` and `settle` allow. A fraction has become a count.
    pub count: Option<usize>,
    pub label: Option<String>,
    /// Its place among the instance's regions.
    pub region: Option<usize>,
    /// Lower layers are poured first.
    pub layer: i64,
}

#[derive(Debug, Clone)]
pub(crate) struct FixedBall {
    pub center: Vec<f64>,
    /// That of its zone may be larger, by a gap.
    pub radius: f64,
}

/// The least distance between the surfaces of all balls with one label and all with another, which may be the same.
#[derive(Debug, Clone)]
pub(crate) struct GapRule {
    pub between: [String; 2],
    pub min_gap: f64,
}

/// Coulomb's coefficients.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Friction {
    pub between_balls: f64,
    /// Unless it is the same.
    pub of_walls: Option<f64>,
}

impl Friction {
    pub fn at_walls(self) -> f64 {
        self.of_walls.unwrap_or(self.between_balls)
    }

    pub fn exists(self) -> bool {
        self.between_balls > 0.0 || self.at_walls() > 0.0
    }
}

/// Bounds on the distance between the surfaces of two different balls, by the nearest periodic image.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PairRule {
    pub balls: [usize; 2],
    pub min_gap: f64,
    pub max_gap: Option<f64>,
}

impl PairRule {
    pub fn in_units(&self, unit: f64) -> Self {
        Self { min_gap: self.min_gap / unit, max_gap: self.max_gap.map(|gap| gap / unit), ..*self }
    }
}

impl Instance {
    /// A `fit` of no balls yet in a container without a free size. It has no source.
    pub(crate) fn bare(container: Shape) -> Self {
        Self {
            dimension: container.center.len(),
            goal: &FIT,
            measure: Measure::Volume,
            kinds: Vec::new(),
            container,
            free_sizes: 0,
            zones: Vec::new(),
            fixed: Vec::new(),
            min_gap: 0.0,
            wall_gap: 0.0,
            pairs: Vec::new(),
            regions: Vec::new(),
            gaps: Vec::new(),
            face_gap: 0.0,
            friction: Friction::default(),
            porosity: None,
            notes: Vec::new(),
            files: Vec::new(),
            mending_changed_volume: false,
            source: Arc::default(),
        }
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        same(&self.source, &other.source)
    }

    /// Each size then repeats the zones at other places.
    pub(crate) fn has_zones_in_a_free_period(&self) -> bool {
        let periods = |size: f64| self.container.periods(&vec![size; self.free_sizes]);
        !self.zones.is_empty() && periods(1.0) != periods(2.0)
    }

    pub(crate) fn may_overlap(&self) -> bool {
        self.min_gap < 0.0 || self.wall_gap < 0.0
    }

    /// Whether it is a settled bed whose balls arrive one after another, and not all at once.
    pub(crate) fn is_poured(&self) -> bool {
        let is_special = |kind: &Kind| kind.count.is_none() || kind.layer != self.kinds[0].layer;
        self.goal.has_gravity()
            && (self.friction.exists() || self.porosity.is_some() || self.kinds.iter().any(is_special))
    }

    /// Whether a search may begin from a packing with more or fewer balls.
    pub(crate) fn takes_other_counts(&self) -> bool {
        self.goal.seeks_an_optimum() && self.pairs.is_empty()
    }

    /// The same with another count of its one kind, or else with the first so many of its balls.
    pub(crate) fn with_count(&self, count: usize) -> Result<Self, String> {
        let (mut other, mut left) = (self.clone(), count);
        other.kinds.retain_mut(|kind| {
            let (own, is_needed) = (kind.count.filter(|_| self.kinds.len() > 1).unwrap_or(left).min(left), left > 0);
            (kind.count, left) = (Some(own), left - own);
            is_needed
        });
        if left > 0 || count == 0 {
            return Err(format!(
                "the instance has several kinds with {} balls, so it cannot give {count}",
                self.ball_kinds().len()
            ));
        }
        let is_named = |label: &String| other.kinds.iter().any(|kind| kind.label.as_ref() == Some(label));
        if let Some(label) = self.gaps.iter().flat_map(|rule| &rule.between).find(|label| !is_named(label)) {
            return Err(format!("gaps: none of the first {count} balls has the label {label:?}"));
        }
        if let Some(entries) = Arc::make_mut(&mut other.source)["balls"].as_array_mut() {
            entries.truncate(other.kinds.len());
            entries.iter_mut().zip(&other.kinds).for_each(|(entry, kind)| entry["count"] = kind.count.into());
        }
        Ok(other)
    }

    /// The kind of each ball, in the order in which balls are numbered. Unlimited kinds have none.
    pub(crate) fn ball_kinds(&self) -> Vec<usize> {
        let repeated = |(index, kind): (usize, &Kind)| std::iter::repeat_n(index, kind.count.unwrap_or(0));
        self.kinds.iter().enumerate().flat_map(repeated).collect()
    }
}

/// Equal but for the order of keys and the spelling of numbers.
fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Value::Object(left), Value::Object(right)) => {
            left.keys().chain(right.keys()).all(|key| same(&a[key], &b[key]))
        }
        _ => a == b,
    }
}
