//! How long a run takes and where: the settings that every kind of search has.

use std::{fmt, str::FromStr};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// Declares public settings with the budget's fields after their own, which must include a `target`.
///
/// Users set those fields directly, so they cannot move into a nested struct.
macro_rules! settings_with_budget {
    ($(#[$about:meta])* pub struct $name:ident { $($own:tt)* }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Default, clap::Args, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($own)*
            /// Wall-clock limit for the whole run, the last checks and writing included.
            #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
            pub time: Option<f64>,
            /// Stop after this many independent starts. With a seed, the CPU then repeats its result exactly.
            #[arg(long, value_name = "N")]
            pub starts: Option<u64>,
            /// Seed of all random choices. Without it one is drawn, and stored in the result.
            #[arg(long, value_name = "N")]
            pub seed: Option<u64>,
            /// Where descents run.
            #[arg(long, value_enum, default_value_t)]
            pub backend: $crate::model::budget::Backend,
            /// The GPU to use: an index or a part of a name from `phipack devices`, several with commas, or `all`.
            #[arg(long, value_name = "WHICH")]
            pub adapter: Option<String>,
            /// How many CPU threads to use. The default is all.
            #[arg(long, value_name = "N")]
            pub threads: Option<usize>,
            /// Run only every Nth start, beginning with the Kth.
            #[arg(long, value_name = "K/N")]
            pub shard: Option<$crate::model::budget::Shard>,
        }

        impl $name {
            pub(crate) fn budget(&self) -> $crate::model::budget::Budget {
                let Self { time, starts, target, seed, backend, adapter, threads, shard, .. } = self.clone();
                $crate::model::budget::Budget { time, starts, target, seed, backend, adapter, threads, shard }
            }
        }
    };
}
pub(crate) use settings_with_budget;

/// The fields of [`settings_with_budget`], for the runtime.
#[derive(Debug, Clone, Default)]
pub(crate) struct Budget {
    pub time: Option<f64>,
    pub starts: Option<u64>,
    pub target: Option<f64>,
    pub seed: Option<u64>,
    pub backend: Backend,
    pub adapter: Option<String>,
    pub threads: Option<usize>,
    pub shard: Option<Shard>,
}

const MAX_THREADS: usize = 1024;
const MAX_SECONDS: f64 = 1e9;

impl Budget {
    /// Refuses numbers that are out of range.
    pub fn check(&self) -> Result<()> {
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

    /// Whether nothing would end a search, so that it needs a default limit on time.
    pub fn is_endless(&self) -> bool {
        self.time.is_none() && self.starts.is_none() && self.target.is_none()
    }

    /// The given seed, or a fresh one that any JSON reader holds exactly.
    pub fn seed_or_random(&self) -> u64 {
        use std::hash::{BuildHasher, RandomState};
        self.seed.unwrap_or_else(|| RandomState::new().hash_one(0) >> 32)
    }

    pub fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// The run's threads, and at least so many.
    pub fn pool(&self, least: usize) -> Result<rayon::ThreadPool> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.thread_count().max(least)).build();
        pool.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))
    }

    /// How many starts this run makes at most.
    pub fn own_starts(&self) -> Option<u64> {
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        self.starts.map(|starts| starts.saturating_sub(index - 1).div_ceil(count))
    }

    /// The index in the whole job of this run's `turn`th start, or `None` past the last.
    pub fn start_index(&self, turn: u64) -> Option<u64> {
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
