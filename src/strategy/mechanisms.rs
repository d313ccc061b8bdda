//! The parts of the search that can be switched off, so that `benches/ablation.py` can measure what each one gains.

use clap::ValueEnum;

use crate::error::{Error, Result};
use crate::model::settings::name_of;

const VARIABLE: &str = "PHIPACK_WITHOUT";

/// A perturbation of basin hopping.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Move {
    /// Every ball, a little.
    Shake,
    /// The balls around one, a lot.
    Stir,
    /// Squeezed balls go to holes.
    Relocate,
    /// A part slides along a plane, or turns about the middle.
    Shear,
    /// Two balls of similar radius change places.
    Swap,
    Jump,
    /// The quick form of the jump.
    Leap,
    /// Many swaps and relocations, each judged in its neighbourhood.
    Patch,
    /// All balls are annealed.
    Heat,
    /// A code relaxes in a higher dimension.
    Lift,
    /// A cap of a code turns about its axis.
    Twist,
    /// Balls that differ in their rules change places.
    Trade,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Mechanism {
    /// A move's share follows what it has gained.
    Credit,
    /// The first phase may hold the size beyond the best.
    Aiming,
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
pub(super) struct Ablation {
    pub moves: Vec<Move>,
    pub mechanisms: Vec<Mechanism>,
}

impl Ablation {
    pub fn from_environment() -> Result<Self> {
        let (names, mut ablation) = (std::env::var(VARIABLE).unwrap_or_default(), Self::default());
        for name in names.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            match (Move::from_str(name, true), Mechanism::from_str(name, true)) {
                (Ok(kind), _) => ablation.moves.push(kind),
                (_, Ok(mechanism)) => ablation.mechanisms.push(mechanism),
                _ => {
                    let moves = Move::value_variants().iter().map(|kind| name_of(*kind));
                    let known: Vec<_> =
                        moves.chain(Mechanism::value_variants().iter().map(|it| name_of(*it))).collect();
                    return Err(Error::Input(format!(
                        "{VARIABLE}: found {name:?}, but expected some of {}",
                        known.join(", ")
                    )));
                }
            }
        }
        Ok(ablation)
    }
}
