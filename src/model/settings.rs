//! The settings of a run: one list for Rust, the command line and Python.

use std::{fmt, str::FromStr};

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// How long to search, where, and with which methods. The default lets phipack choose.
#[derive(Debug, Clone, Default, Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// Wall-clock limit for the whole run, polish and writing included.
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub time: Option<f64>,
    /// Stop after this many independent starts. With a seed, the CPU then repeats its result exactly.
    #[arg(long, value_name = "N")]
    pub starts: Option<u64>,
    /// Stop at the first result whose objective is this good.
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    pub target: Option<f64>,
    /// Seed of all random choices. Without it one is drawn, and stored in the result.
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Where descents run.
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
    /// The GPU to use: an index or a part of a name from `phipack devices`, several with commas, or `all`.
    #[arg(long, value_name = "WHICH")]
    pub adapter: Option<String>,
    /// How many CPU threads to use. The default is all.
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Run only every Nth start, beginning with the Kth.
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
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
}

const MAX_THREADS: usize = 1024;
const MAX_SECONDS: f64 = 1e9;

impl Settings {
    /// Refuses numbers that are out of range.
    pub(crate) fn check(&self) -> Result<()> {
        let refuse = |text: String| Err(Error::Input(text));
        if let Some(time) = self.time.filter(|time| !(*time > 0.0 && *time <= MAX_SECONDS)) {
            return refuse(format!("time: expected seconds above 0 and at most {MAX_SECONDS:e}, found {time}"));
        }
        if self.starts == Some(0) {
            return refuse("starts: expected at least 1, found 0".into());
        }
        if let Some(target) = self.target.filter(|target| !target.is_finite()) {
            return refuse(format!("target: expected a finite number, found {target}"));
        }
        if let Some(threads) = self.threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
            return refuse(format!("threads: expected 1 to {MAX_THREADS}, found {threads}"));
        }
        if self.adapter.is_some() && self.backend == Backend::Cpu {
            return refuse("adapter: names a GPU, but the backend is cpu".into());
        }
        if let (Some(shard), Some(starts)) = (self.shard, self.starts)
            && shard.index > starts
        {
            return refuse(format!("shard: {shard} gets none of {starts} starts; ask for at least {}", shard.count));
        }
        Ok(())
    }

    /// The given seed, or a fresh one that any JSON reader holds exactly.
    pub(crate) fn seed_or_random(&self) -> u64 {
        use std::hash::{BuildHasher, RandomState};
        self.seed.unwrap_or_else(|| RandomState::new().hash_one(0) >> 32)
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// The index in the whole job of this run's `turn`th start, or `None` past the last.
    pub(crate) fn start_index(&self, turn: u64) -> Option<u64> {
        let index = match self.shard {
            Some(shard) => turn.checked_mul(shard.count)?.checked_add(shard.index - 1)?,
            None => turn,
        };
        self.starts.is_none_or(|starts| index < starts).then_some(index)
    }
}

/// Where descents run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU where it pays, else the CPU.
    #[default]
    Auto,
    /// Any adapter, a software one too.
    Gpu,
    /// The SIMD engine.
    Cpu,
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
}

/// The name of a choice as the user writes it.
pub(crate) fn name_of(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// One of several runs that share a job's starts. It is parsed from `K/N`, with K from 1 to N.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    index: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = |part: &str| part.trim().parse::<u64>().ok();
        text.split_once('/')
            .and_then(|(index, count)| Some(Self { index: parse(index)?, count: parse(count)? }))
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or_else(|| Error::Input(format!("shard: expected K/N with K from 1 to N, found {text:?}")))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}
