//! The settings of a lattice search, and the question that they ask.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::cell::Cell;
use super::import;
use super::result::Lattice;
use crate::answer::Observer;
use crate::engine::strain::MAX_CELL_BALLS;
use crate::error::{Error, Result};
use crate::io::limits::check_dimension;
use crate::model::budget::{Budget, settings_with_budget};

settings_with_budget! {
    /// What to search for, how long, and where. Only `dimension` or `from` is needed.
    pub struct LatticeSettings {
        /// The dimension, from 2 to 32.
        #[arg(long, short, value_name = "D", required_unless_present = "from")]
        pub dimension: Option<usize>,
        /// Balls per cell, from 1 (a lattice, the default) to 64.
        #[arg(long, value_name = "M")]
        pub balls: Option<usize>,
        /// Improve this lattice file, basis or .gp Gram matrix, or grow it to a higher --dimension.
        #[arg(long, value_name = "FILE")]
        pub from: Option<PathBuf>,
        /// The file of --from holds a Gram matrix.
        #[arg(long, requires = "from")]
        pub gram: bool,
        /// Stop at the first optimum with this density.
        #[arg(long, value_name = "DENSITY", allow_negative_numbers = true)]
        pub target: Option<f64>,
        /// How starts are made. The default mixes the ways that suit the dimension.
        #[arg(long, value_enum, value_name = "NAME")]
        pub global: Option<LatticeMethod>,
    }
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
    /// An ideal lattice of a cyclotomic field or one of Kneser's neighbours, cut or stacked to the dimension.
    Arithmetic,
    /// Voronoi's walk over the perfect forms: all of them if the time allows, and else towards the densest.
    Voronoi,
}

/// Settings that have passed every check.
pub(super) struct LatticeQuestion {
    pub dimension: usize,
    pub balls: usize,
    /// With balls of diameter 1. Its dimension may be lower.
    pub given: Option<Cell>,
    pub method: Option<LatticeMethod>,
    pub budget: Budget,
}

impl LatticeSettings {
    pub(super) fn question(&self, observer: &mut dyn Observer<Lattice>) -> Result<LatticeQuestion> {
        let refuse = |text: String| Err(Error::Input(text));
        let mut budget = self.budget();
        budget.check()?;
        if let Some(target) = self.target.filter(|target| !(*target > 0.0 && *target <= 1.0)) {
            return refuse(format!("target: expected a density above 0 and at most 1, found {target}"));
        }
        let given = self.from.as_deref().map(|path| import::read(path, self.gram)).transpose()?;
        given.iter().flat_map(|given| &given.note).for_each(|note| observer.note(note));
        let given = given.map(|given| given.specimen.cell);
        let Some(dimension) = self.dimension.or(given.as_ref().map(Cell::dimension)) else {
            return refuse("dimension: is needed, unless a lattice is given to start from".into());
        };
        check_dimension(dimension)?;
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
        if balls > 1 && matches!(self.global, Some(LatticeMethod::Arithmetic | LatticeMethod::Voronoi)) {
            return refuse(format!("global: this method finds lattices, so it cannot go with {balls} balls per cell"));
        }
        if budget.is_endless() {
            let least = if self.global == Some(LatticeMethod::Voronoi) { 60.0 } else { 1.0 };
            let seconds = (1.45f64.powi(dimension as i32 - 12) * balls as f64).clamp(least, 60.0).round();
            observer.note_default_time(seconds);
            budget.time = Some(seconds);
        }
        Ok(LatticeQuestion { dimension, balls, given, method: self.global, budget })
    }
}
