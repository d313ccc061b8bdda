//! The parts of the search that can be switched off, so that `benches/ablation.py` can measure what each one gains.

use clap::ValueEnum;

use crate::error::{Error, Result};
use crate::model::settings::name_of;

const VARIABLE: &str = "PHIPACK_WITHOUT";

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Mechanism {
    // The moves of a chain.
    Shake,
    Stir,
    Relocate,
    Shear,
    Swap,
    Jump,
    Leap,
    Patch,
    Refill,
    Heat,
    Lift,
    Twist,
    /// A move's share follows what it has gained.
    Credit,
    /// The first phase may hold the size beyond the best.
    Aiming,
    /// A phase goes on after a new best minimum.
    Prolongation,
    /// Harder phases follow the first.
    LaterPhases,
    /// A chain may begin from the best of many patterns.
    Screening,
    /// Small balls come in last.
    LeavingOut,
    /// Chains go on from the elites.
    Parents,
    /// Those chains seat the small balls anew.
    Reseating,
    /// Chains copy the styles of the elites.
    Imitation,
    /// A population is resampled between its stages.
    Resampling,
    /// Some families begin from the elites.
    Reheating,
}

/// Those that are switched off.
#[derive(Debug, Default)]
pub(super) struct Ablation(Vec<Mechanism>);

impl Ablation {
    pub fn from_environment() -> Result<Self> {
        let parse = |name: &str| {
            Mechanism::from_str(name, true).map_err(|_| {
                let known: Vec<_> = Mechanism::value_variants().iter().map(|known| name_of(*known)).collect();
                Error::Input(format!("{VARIABLE}: found {name:?}, but expected some of {}", known.join(", ")))
            })
        };
        let names = std::env::var(VARIABLE).unwrap_or_default();
        names.split(',').map(str::trim).filter(|name| !name.is_empty()).map(parse).collect::<Result<_>>().map(Self)
    }

    pub fn leaves(&self, mechanism: Mechanism) -> bool {
        !self.0.contains(&mechanism)
    }
}
