//! Independent packings of one instance, made side by side. Each is a whole run, with a seed one above that of the last.

mod table;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::{MOST_ON_A_GPU, request::Request};
use crate::error::{Error, Result};
use crate::io::refuse;
use crate::model::budget::{Backend, Budget};
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Solution};
use crate::problem::Problem;
use crate::run::clock::Clock;
use crate::search::{Given, backend::SharedEngines};
use crate::strategy::Strategy;
pub(crate) use table::Table;

const MOST_SAMPLES: u64 = 100_000;
const BETWEEN_GLANCES: Duration = Duration::from_millis(50);
/// A sample that begins when the time is up still gets so many seconds.
const LEAST_SECONDS: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(crate) struct Sampling<'a> {
    pub instance: &'a Instance,
    /// The time and the threads are those of all samples together, and a shard takes every Nth sample.
    pub settings: &'a Settings,
    pub from: Option<&'a Packing>,
    pub count: u64,
}

impl Sampling<'_> {
    pub fn check_count(count: u64) -> Result<()> {
        match count {
            1..=MOST_SAMPLES => Ok(()),
            _ => refuse(format!("samples: expected 1 to {MOST_SAMPLES}, found {count}")),
        }
    }

    /// Hands each sample to `take` as it ends, with its number from 1. Returns the table of those, and how many were to be
    /// made or why the rest were not.
    pub fn run(
        self,
        monitor: &mut dyn Monitor,
        take: &mut dyn FnMut(u64, Solution) -> Result<()>,
    ) -> (Table, Result<usize>) {
        let mut table = Table::default();
        let ended = self.fill(monitor, &mut |number, solution, row| {
            table.add(number, row);
            take(number, solution)
        });
        (table, ended)
    }

    fn fill(
        self,
        monitor: &mut dyn Monitor,
        take: &mut dyn FnMut(u64, Solution, table::Row) -> Result<()>,
    ) -> Result<usize> {
        let Self { instance, settings, from, count } = self;
        Self::check_count(count)?;
        let (clock, budget) = (&Clock::start(settings.time), Budget { starts: Some(count), ..settings.budget() });
        budget.check()?;
        let indices: &Vec<u64> = &(0..).map_while(|turn| budget.start_index(turn)).collect();
        let (seed, threads) = (budget.seed_or_random(), budget.thread_count());
        let may_use_gpu = match settings.backend {
            Backend::Auto => {
                settings.adapter.is_some() || Strategy::choose(&Problem::new(instance)?, settings)?.suits_gpu
            }
            backend => backend == Backend::Gpu,
        };
        let lanes = threads.min(indices.len()).min(if may_use_gpu { MOST_ON_A_GPU } else { usize::MAX });
        let (next, is_stopped, (sender, results)) =
            (&AtomicUsize::new(0), &AtomicBool::new(false), mpsc::sync_channel(0));
        let lane = move |sender: mpsc::SyncSender<_>| {
            let engines = &SharedEngines::default();
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for turn in turns.take_while(|turn| *turn < indices.len() && !is_stopped.load(Relaxed)) {
                let waves = (indices.len() - turn).div_ceil(lanes) as f64;
                let settings = &Settings {
                    time: clock.seconds_left().map(|left| (left / waves).max(LEAST_SECONDS)),
                    seed: Some(seed.wrapping_add(indices[turn])),
                    threads: Some(threads / lanes),
                    shard: None,
                    ..settings.clone()
                };
                let request = Request {
                    instance,
                    settings,
                    given: Given::of(instance, from),
                    clock: clock.part(settings.time),
                    engines,
                    is_part: false,
                };
                let mut watch = |_: &Progress, _: &dyn Fn() -> Option<Solution>| is_stopped.load(Relaxed);
                let sample = super::answer_to(&request, &mut watch).map(|found| (table::Row::of(&found), found));
                sender.send((indices[turn] + 1, sample)).ok();
            }
        };
        std::thread::scope(|scope| {
            let spawn = |sender| std::thread::Builder::new().spawn_scoped(scope, move || lane(sender)).map(drop);
            let spawned = std::iter::repeat_n(sender, lanes).try_for_each(spawn);
            let (mut ended, mut done) =
                (spawned.map_err(|error| Error::Machine(format!("cannot start threads: {error}"))), 0);
            loop {
                match results.recv_timeout(BETWEEN_GLANCES) {
                    Ok((number, sample)) => {
                        (ended, done) = (ended.and(sample.and_then(|(row, found)| take(number, found, row))), done + 1);
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return ended.map(|()| indices.len()),
                }
                let stage = Some(format!("{done} of {} samples", indices.len()));
                if monitor.progress(&Progress { stage, ..clock.progress() }) || ended.is_err() || clock.is_overdue() {
                    is_stopped.store(true, Relaxed);
                }
            }
        })
    }
}
