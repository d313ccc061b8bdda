//! The settings of a lattice search, and the study that they describe.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::cell::Cell;
use super::{MAX_CELL_BALLS, import};
use crate::error::{Error, Result};
use crate::model::MAX_DIMENSION;
use crate::model::monitor::Monitor;
use crate::model::settings::{Backend, Settings, Shard};

/// What to search for, how long, and where. Only `dimension` or `from` is needed.
#[derive(Debug, Clone, Default, Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LatticeSettings {
    /// The dimension, from 2 to 24.
    #[arg(long, short, value_name = "D", required_unless_present = "from")]
    pub dimension: Option<usize>,
    /// Balls per cell, from 1 (a lattice, the default) to 64.
    #[arg(long, value_name = "M")]
    pub balls: Option<usize>,
    /// Improve this lattice file, basis or .gp Gram matrix, or grow it to a higher --dimension.
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
    /// Wall-clock limit for the whole run, analysis included.
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub time: Option<f64>,
    /// Stop after this many starts. With a seed, the CPU then repeats its result exactly.
    #[arg(long, value_name = "N")]
    pub starts: Option<u64>,
    /// Stop at the first optimum with this density.
    #[arg(long, value_name = "DENSITY", allow_negative_numbers = true)]
    pub target: Option<f64>,
    /// Seed of all random choices. Without it one is drawn, and stored in the result.
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Where descents run. Here auto takes the CPU unless an adapter is named.
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
    /// The GPU to use, as for `solve`.
    #[arg(long, value_name = "WHICH")]
    pub adapter: Option<String>,
    /// How many CPU threads to use. The default is all.
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Run only every Nth start, beginning with the Kth.
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// How starts are made. The default is multistart up to 20 dimensions, and both ways above.
    #[arg(long, value_enum, value_name = "NAME")]
    pub global: Option<LatticeMethod>,
}

/// How the starts of a lattice search are made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LatticeMethod {
    /// A random basis in the full dimension.
    Multistart,
    /// A random basis in a lower dimension, stacked in layers one dimension at a time.
    Growing,
}

/// Settings that have passed every check.
pub(super) struct Study {
    pub dimension: usize,
    pub balls: usize,
    /// With balls of diameter 1. Its dimension may be lower.
    pub given: Option<Cell>,
    pub method: Option<LatticeMethod>,
    pub seed: u64,
    /// The budget and the backend.
    pub settings: Settings,
}

impl LatticeSettings {
    pub(super) fn study(&self, monitor: &mut dyn Monitor) -> Result<Study> {
        let refuse = |text: String| Err(Error::Input(text));
        let Self { time, starts, target, seed, backend, threads, shard, .. } = *self;
        let adapter = self.adapter.clone();
        let mut settings =
            Settings { time, starts, target, seed, backend, adapter, threads, shard, ..Settings::default() };
        settings.check()?;
        if let Some(target) = target.filter(|target| !(*target > 0.0 && *target <= 1.0)) {
            return refuse(format!("target: expected a density above 0 and at most 1, found {target}"));
        }
        let given = self.from.as_deref().map(import::read).transpose()?;
        let Some(dimension) = self.dimension.or(given.as_ref().map(Cell::dimension)) else {
            return refuse("dimension: is needed, unless a lattice is given to start from".into());
        };
        if !(2..=MAX_DIMENSION).contains(&dimension) {
            return refuse(format!("dimension: expected 2 to {MAX_DIMENSION}, found {dimension}"));
        }
        let balls = self.balls.or(given.as_ref().map(Cell::balls)).unwrap_or(1);
        if !(1..=MAX_CELL_BALLS).contains(&balls) {
            return refuse(format!("balls: expected 1 to {MAX_CELL_BALLS} per cell, found {balls}"));
        }
        match &given {
            Some(given) if given.dimension() > dimension => {
                return refuse(format!("dimension: is {dimension}, but the given lattice has {}", given.dimension()));
            }
            Some(given) if given.balls() != balls => {
                return refuse(format!("balls: is {balls}, but the given cell holds {}", given.balls()));
            }
            Some(_) if self.global.is_some() => {
                return refuse("global: chooses how random starts are made, so it cannot go with from".into());
            }
            _ => {}
        }
        if time.is_none() && starts.is_none() && target.is_none() {
            let seconds = (1.45f64.powi(dimension as i32 - 12) * balls as f64).clamp(1.0, 60.0).round();
            monitor.note(&format!("No budget was given, so the search runs for {seconds} s."));
            settings.time = Some(seconds);
        }
        Ok(Study { dimension, balls, given, method: self.global, seed: settings.seed_or_random(), settings })
    }
}
