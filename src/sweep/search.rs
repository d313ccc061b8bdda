//! Runs the trials of a sweep side by side, each on one count.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use super::Sweep;
use super::plan::{Plan, Turn, relatives};
use crate::answer::Answer;
use crate::error::{Error, Result};
use crate::io::refuse;
use crate::model::budget::Backend;
use crate::model::instance::Instance;
use crate::model::monitor::{Monitor, Progress};
use crate::model::settings::Settings;
use crate::model::solution::{Packing, Run, Solution};
use crate::random::stream;
use crate::run::clock::Clock;
use crate::search::{Given, backend::SharedEngines};
use crate::solve::{MOST_ON_A_GPU, Request, answer_to};

const BETWEEN_GLANCES: Duration = Duration::from_millis(50);
/// In seconds.
const BETWEEN_TABLES: f64 = 3.0;
/// Without a limit, each count gets this share of the root of its balls, in seconds.
const USUAL_SHARE: f64 = 0.5;

struct Trial {
    instance: Instance,
    settings: Settings,
    own: Option<Packing>,
    is_fed: bool,
    relatives: Vec<Packing>,
}

enum News {
    /// From a trial that is still running.
    Gain(Solution),
    End {
        lane: usize,
        count: usize,
        found: Result<Solution>,
    },
}

fn run_lane(lane: usize, trials: Receiver<Trial>, news: Sender<News>, is_stopped: &AtomicBool) {
    let engines = &SharedEngines::default();
    for Trial { instance, settings, own, is_fed, relatives } in trials {
        let (given, mut told) =
            (Given { packing: own.as_ref(), is_only_a_bar: !is_fed, relatives: &relatives, ..Given::default() }, None);
        let mut watch = |progress: &Progress, best: &dyn Fn() -> Option<Solution>| {
            if let Some(best) = (progress.best != told).then(best).flatten().filter(Answer::is_found) {
                told = progress.best;
                let run = Run { seed: best.run.seed, notes: best.run.notes.clone(), ..Run::default() };
                news.send(News::Gain(Solution { run, ..best })).ok();
            }
            is_stopped.load(Relaxed)
        };
        let clock = Clock::start(settings.time);
        let found = answer_to(
            &Request { instance: &instance, settings: &settings, given, clock, engines, is_part: false },
            &mut watch,
        );
        news.send(News::End { lane, count: instance.ball_kinds().len(), found }).ok();
    }
}

pub(super) fn run(sweep: &mut Sweep, monitor: &mut dyn Monitor) -> Result<()> {
    let (settings, counts) = (sweep.settings.search(), sweep.counts.clone());
    let seconds = settings.time.unwrap_or_else(|| {
        let seconds = counts.clone().map(|count| USUAL_SHARE * (count as f64).sqrt()).sum::<f64>().ceil();
        monitor.note(&format!("no limit was given, so the sweep takes {seconds} s; --time sets another"));
        seconds
    });
    let (clock, budget) = (Clock::start(Some(seconds)), settings.budget());
    let names_a_gpu = settings.backend == Backend::Gpu || settings.adapter.is_some();
    let lanes =
        budget.thread_count().min(counts.clone().count()).min(if names_a_gpu { MOST_ON_A_GPU } else { usize::MAX });
    let (mut plan, seed) = (Plan::new(sweep, seconds, lanes), budget.seed_or_random());
    let (is_stopped, (sender, news), rng) = (&AtomicBool::new(false), mpsc::channel(), &mut stream(seed, 0));
    std::thread::scope(|scope| {
        let spawn = |lane: usize| {
            let ((orders, trials), sender) = (mpsc::channel(), sender.clone());
            std::thread::Builder::new()
                .spawn_scoped(scope, move || run_lane(lane, trials, sender, is_stopped))
                .map(|_| orders)
        };
        let orders: std::io::Result<Vec<_>> = (0..lanes).map(spawn).collect();
        let orders = orders.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
        let (mut idle, mut ended, mut turn, mut gains, mut next_table) = (Vec::from_iter(0..lanes), Ok(()), 0, 0, 0.0);
        loop {
            let left = clock.seconds_left().unwrap_or_default() - clock.reserved();
            while let Some(&lane) = idle.last().filter(|_| left > 0.0 && !is_stopped.load(Relaxed))
                && let Some(Turn { count, seconds, is_fed }) = plan.next(left)
            {
                let (seed, threads) = (Some(seed.wrapping_add(turn)), Some(budget.thread_count() / lanes));
                let trial = Trial {
                    instance: sweep.instance.with_count(count).or_else(refuse)?,
                    settings: Settings { time: Some(seconds), seed, threads, ..settings.clone() },
                    own: sweep.entries.get(&count).map(|entry| entry.packing.clone()),
                    is_fed,
                    relatives: if is_fed || !(sweep.hints.is_empty() || sweep.entries.contains_key(&count)) {
                        relatives(sweep, count, rng)
                    } else {
                        Vec::new()
                    },
                };
                orders[lane].send(trial).ok();
                (turn, _) = (turn + 1, idle.pop());
            }
            if idle.len() == lanes {
                return ended;
            }
            let found = match news.recv_timeout(BETWEEN_GLANCES) {
                Ok(News::Gain(found)) => Some(Ok(found)),
                Ok(News::End { lane, count, found }) => {
                    idle.push(lane);
                    let is_hopeless =
                        found.as_ref().is_ok_and(|it| it.status == crate::model::solution::Status::Infeasible);
                    plan.ended(count, is_hopeless);
                    Some(found)
                }
                Err(_) => None,
            };
            let recorded =
                found.transpose().and_then(|it| it.filter(Answer::is_found).map(|it| sweep.record(it)).transpose());
            for count in recorded.iter().flatten().flatten() {
                plan.gained(*count, sweep.entries[count].density.unwrap_or(1.0));
                gains += 1;
            }
            ended = ended.and(recorded.map(drop));
            if clock.seconds() > next_table && ended.is_ok() {
                (ended, next_table) = (sweep.save_table(), clock.seconds() + BETWEEN_TABLES);
            }
            let stage = Some(format!("{turn} trials, {gains} gains"));
            let stops = monitor.progress(&Progress { stage, ..clock.progress() }) || ended.is_err();
            is_stopped.fetch_or(stops, Relaxed);
        }
    })
}
