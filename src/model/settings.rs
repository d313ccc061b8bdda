//! The settings of a run: one list for Rust, the command line and Python.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::budget::settings_with_budget;

settings_with_budget! {
    /// How long to search, where, and with which methods. The default lets phipack choose.
    pub struct Settings {
        /// How starts are built.
        #[arg(long, value_enum, value_name = "NAME")]
        pub init: Option<Init>,
        /// The local method that polishes packings.
        #[arg(long, value_enum, value_name = "NAME")]
        pub local: Option<Local>,
        /// The global method that searches.
        #[arg(long, value_enum, value_name = "NAME")]
        pub global: Option<Global>,
        /// For `fill`: never move a placed ball. This is random sequential addition, run to saturation.
        #[arg(long)]
        pub no_relax: bool,
        /// Keep a census of the K best distinct optima, with how often each was reached.
        #[arg(long, value_name = "K")]
        pub keep: Option<usize>,
        /// Search only among packings with this symmetry: Cn or Dn, or in space any of Schoenflies' names, such as D3h or Ih.
        #[arg(long, value_name = "GROUP")]
        pub symmetry: Option<String>,
        /// Stop at the first result whose objective is this good.
        #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
        pub target: Option<f64>,
    }
}

/// How starts are built.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Init {
    /// Centres drawn evenly from the container.
    Random,
    /// A patch of a dense lattice, with defects.
    Lattice,
    /// Ball by ball, each at the lowest place where it fits.
    Greedy,
    /// Random points brought back to feasibility by growing the radii from zero.
    Restore,
    /// The best of a short search among the orbits of the container's symmetries.
    Symmetric,
}

/// The local method that polishes packings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Local {
    /// Descent on the active constraints, steered by their multipliers.
    Lagrange,
    /// A primal-dual barrier method.
    InteriorPoint,
    /// A sequence of sparse linear programs.
    FeasibleDirections,
    /// One spatial group of balls at a time, with the rest held fixed.
    Groups,
}

/// The global method that searches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Global {
    /// Independent descents.
    Multistart,
    /// Chains of perturbed descents.
    Hopping,
    /// Passages between minima with the radii as variables.
    Jump,
    /// Narrowing neighbourhoods of the greedy order.
    Neighborhoods,
    /// A sequence of problems with more and more balls.
    Growing,
    /// A tree over how many balls of each kind to take.
    Subsets,
    /// Branch and bound over systems of active constraints.
    ExtremePoints,
    /// Populations that are cooled and resampled, and chains from their survivors.
    Annealing,
}

/// The name of a choice as the user writes it.
pub(crate) fn name_of(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
