//! The settings of a sweep: one list for Rust, the command line and Python.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::io::refuse;
use crate::model::budget::Backend;
use crate::model::settings::{Global, Settings};

const MOST_COUNTS: usize = 10_000;
const MOST_BALLS: usize = 100_000;

/// Which counts to search, how long, and where. `counts` is needed.
#[derive(Debug, Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SweepSettings {
    /// The counts of balls, both ends included. An instance with several kinds gives the first so many of its balls.
    #[arg(long, value_name = "A..B")]
    pub counts: String,
    /// Mark each entry as short, equal or better beside this table, which has a count and a value in each row.
    #[arg(long, value_name = "TABLE")]
    pub against: Option<PathBuf>,
    /// Wall-clock limit for all counts together. With 0 only the table is written.
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub time: Option<f64>,
    /// Seed of all random choices. Without it one is drawn.
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// The global method that searches.
    #[arg(long, value_enum, value_name = "NAME")]
    pub global: Option<Global>,
    /// Where descents run.
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
    /// The GPU to use: an index or a part of a name from `phipack devices`, several with commas, or `all`.
    #[arg(long, value_name = "WHICH")]
    pub adapter: Option<String>,
    /// How many CPU threads to use. The default is all.
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

impl SweepSettings {
    pub(super) fn range(&self) -> Result<RangeInclusive<usize>> {
        let text = self.counts.trim();
        let ends = ["..=", "..", "-", ":"].into_iter().find_map(|mark| text.split_once(mark)).unwrap_or((text, text));
        match [ends.0, ends.1].map(|end| end.trim().parse::<usize>().ok()) {
            [Some(first @ 1..), Some(last @ ..=MOST_BALLS)] if first <= last && last - first < MOST_COUNTS => {
                Ok(first..=last)
            }
            _ => refuse(format!(
                "counts: expected A..B with 1 ≤ A ≤ B ≤ {MOST_BALLS}, and at most {MOST_COUNTS} counts; found {text:?}"
            )),
        }
    }

    /// Those of the whole search.
    pub(super) fn search(&self) -> Settings {
        let Self { time, seed, global, backend, adapter, threads, .. } = self.clone();
        Settings {
            time: time.filter(|time| *time != 0.0),
            seed,
            global,
            backend,
            adapter,
            threads,
            ..Settings::default()
        }
    }
}
