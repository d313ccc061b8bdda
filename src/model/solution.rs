//! What a run found, and how.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::census::Census;
use super::decimal::Numerals;
use super::instance::Instance;
use super::notes::Notes;
use super::precise::Precise;

/// Balls in the user's units, kind by kind.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Packing {
    /// One row of `dimension` coordinates per ball.
    pub centers: Vec<f64>,
    pub radii: Vec<f64>,
    pub kinds: Vec<usize>,
    /// The value of each free size of the container.
    pub sizes: Vec<f64>,
    /// Each ball's copy of the container, from 0. It is empty unless the goal has copies.
    pub bins: Vec<usize>,
    /// Each ball's coordinates and radius as they were written, and then perhaps the sizes. They count in place of the doubles.
    pub written: Option<Arc<Numerals>>,
}

impl Packing {
    pub fn copy_count(&self) -> usize {
        self.bins.iter().max().map_or(1, |last| last + 1)
    }

    pub fn bin_of(&self, ball: usize) -> usize {
        self.bins.get(ball).copied().unwrap_or(0)
    }

    /// The balls in each copy of the container.
    pub fn balls_by_copy(&self) -> Vec<Vec<usize>> {
        let mut copies = vec![Vec::new(); self.copy_count()];
        (0..self.radii.len()).for_each(|ball| copies[self.bin_of(ball)].push(ball));
        copies
    }

    /// The numerals that a text file of its doubles has.
    pub fn shortest_numerals(&self) -> Numerals {
        let (d, mut numerals) = (self.centers.len() / self.radii.len().max(1), Numerals::default());
        let numbers = self.centers.chunks(d.max(1)).zip(&self.radii).flat_map(|(x, radius)| x.iter().chain([radius]));
        numbers.for_each(|number| _ = numerals.push(&format!("{number:e}"), false));
        numerals
    }

    /// The numeral of each free size, if they have any.
    pub fn written_sizes(&self) -> Vec<&str> {
        let first = self.centers.len() + self.radii.len();
        self.written.iter().flat_map(|numerals| (first..numerals.len()).map(|place| numerals.get(place))).collect()
    }

    /// The numerals of some of the balls.
    pub fn written_of(&self, balls: &[usize]) -> Option<Numerals> {
        let width = self.centers.len() / self.radii.len().max(1) + 1;
        let places = balls.iter().flat_map(|ball| ball * width..(ball + 1) * width);
        self.written.as_ref().map(|numerals| numerals.chosen(places))
    }

    /// Some of the balls, in one container.
    pub fn chosen(&self, balls: &[usize]) -> Self {
        let d = self.centers.len() / self.radii.len().max(1);
        Self {
            centers: balls.iter().flat_map(|ball| &self.centers[ball * d..][..d]).copied().collect(),
            radii: balls.iter().map(|ball| self.radii[*ball]).collect(),
            kinds: balls.iter().map(|ball| self.kinds[*ball]).collect(),
            sizes: self.sizes.clone(),
            ..Self::default()
        }
    }
}

/// The even filling that has the same volume of balls and the same centre of volume as a bed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bed {
    /// Above the container's lowest point.
    pub height: f64,
    /// The share of that filling that the balls take.
    pub density: f64,
    /// Coulomb's coefficient between its balls: the instance's, or the one that meets its porosity.
    #[serde(default)]
    pub friction: f64,
}

/// Whether a run found a packing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The packing meets every constraint at zero tolerance.
    Feasible,
    /// A bound proves that no packing exists.
    Infeasible,
    /// The budget ran out first.
    NotFound,
}

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Stop {
    Time,
    Starts,
    Target,
    Interrupted,
    /// Nothing was left to do: a `fit` was found, a bound was met or a tree was exhausted.
    Finished,
    /// The run had not ended when this packing was saved.
    #[default]
    Running,
}

/// The account of a run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Run {
    pub seed: u64,
    /// `gpu` or `cpu`: the one that made more steps.
    pub backend: String,
    pub adapter: String,
    pub seconds: f64,
    pub starts: u64,
    /// How often the search evaluated the penalty. The polish is not counted, and older files do not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<u64>,
    /// What each device did.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub engines: Vec<Share>,
    /// The names of the methods that really ran.
    pub methods: Vec<String>,
    pub stopped: Stop,
    /// The start that found the packing. The lower one wins a tie between shards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best_start: Option<u64>,
    /// The density at which a failed `fit` jammed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density_reached: Option<f64>,
    /// Sentences for the user: radii that shrank, a lost GPU, the bound that proved infeasibility.
    #[serde(skip_serializing_if = "Notes::is_empty")]
    pub notes: Notes,
    /// `[seconds, objective]` at each improvement.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub history: Vec<[f64; 2]>,
    /// The estimated objective at the end of each of the first starts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub results: Vec<f64>,
}

/// One device's part in a run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Share {
    pub backend: String,
    pub adapter: String,
    /// From its first descent to its last.
    pub seconds: f64,
    pub descents: u64,
    pub steps: u64,
    /// Summed over the steps: all lanes of the device, launched or not, and those of them that moved a ball.
    pub lane_steps: u64,
    pub busy_lane_steps: u64,
    /// The processor time that went into feeding it, summed over the threads. Older files do not say.
    #[serde(skip_serializing_if = "num_traits::Zero::is_zero")]
    pub host_seconds: f64,
    /// How long a GPU had work. Only the benchmark reports it.
    #[serde(skip)]
    pub busy_seconds: f64,
}

impl Share {
    /// Adds this to the share of the same device. `seconds` joins their times.
    pub fn add_to(self, shares: &mut Vec<Self>, seconds: fn(f64, f64) -> f64) {
        let Some(sum) = shares.iter_mut().find(|it| (&it.backend, &it.adapter) == (&self.backend, &self.adapter))
        else {
            return shares.push(self);
        };
        sum.seconds = seconds(sum.seconds, self.seconds);
        sum.host_seconds += self.host_seconds;
        sum.busy_seconds += self.busy_seconds;
        sum.descents = sum.descents.saturating_add(self.descents);
        sum.steps = sum.steps.saturating_add(self.steps);
        sum.lane_steps = sum.lane_steps.saturating_add(self.lane_steps);
        sum.busy_lane_steps = sum.busy_lane_steps.saturating_add(self.busy_lane_steps);
    }
}

/// The result of a run: a verified packing, or the reason why there is none.
#[derive(Debug, Clone)]
pub struct Solution {
    pub(crate) instance: Instance,
    pub(crate) status: Status,
    /// Empty unless the status is feasible.
    pub(crate) packing: Packing,
    pub(crate) objective: Option<f64>,
    pub(crate) density: Option<f64>,
    /// Only for `settle`.
    pub(crate) bed: Option<Bed>,
    pub(crate) run: Run,
    pub(crate) census: Option<Census>,
    pub(crate) precise: Option<Arc<Precise>>,
    /// Whether it is another tool's packing as it stands, valid or not.
    pub(crate) is_foreign: bool,
}

impl Solution {
    pub(crate) fn without_packing(instance: Instance, status: Status, run: Run) -> Self {
        let (packing, objective, density, bed, census, precise) = Default::default();
        Self { instance, status, packing, objective, density, bed, run, census, precise, is_foreign: false }
    }
}

impl Run {
    /// Adds the starts, the steps and the methods of another run.
    pub fn absorb(&mut self, other: Self) {
        self.starts = self.starts.saturating_add(other.starts);
        self.steps = self.steps.into_iter().chain(other.steps).reduce(u64::saturating_add);
        if self.backend.is_empty() {
            (self.backend, self.adapter) = (other.backend, other.adapter);
        }
        other.engines.into_iter().for_each(|share| share.add_to(&mut self.engines, |a, b| (a + b).min(f64::MAX)));
        for method in other.methods {
            self.ran(&method);
        }
    }

    pub fn ran(&mut self, method: &str) {
        if !self.methods.iter().any(|known| known == method) {
            self.methods.push(method.to_owned());
        }
    }
}
