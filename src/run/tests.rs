//! The runtime on jobs that only take time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::clock::Clock;
use super::{Claim, Outlook, Port, Runtime, Study, side_by_side};
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Ticket, Work};
use crate::error::{Error, Result};
use crate::model::budget::Budget;
use crate::model::solution::Run;
use crate::sync::lock;

/// A job of so many steps.
struct Wait(u32);

impl Work for Wait {
    fn steps(&self) -> u64 {
        self.0.into()
    }
}

/// Advances its first jobs by one step at a time, and fails after some ticks.
struct Slots {
    width: usize,
    jobs: Vec<(Ticket, Wait, u32)>,
    lifetime: usize,
    ledger: Ledger,
}

fn slots(backend: &str, width: usize, lifetime: usize) -> Box<dyn Stream<Wait>> {
    Box::new(Slots { width, jobs: Vec::new(), lifetime, ledger: Ledger::new(backend, "slots".into()) })
}

impl Stream<Wait> for Slots {
    fn width(&self) -> usize {
        self.width
    }

    fn submit(&mut self, ticket: Ticket, job: Wait) {
        self.jobs.push((ticket, job, 0));
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Wait)>, _: Halt<'_>) -> Result<()> {
        self.lifetime = self.lifetime.checked_sub(1).ok_or(Error::Machine("lost".into()))?;
        self.jobs.iter_mut().take(self.width).for_each(|(_, _, made)| *made += 1);
        ended.extend(self.jobs.extract_if(.., |(_, job, made)| *made == job.0).map(|(ticket, job, _)| (ticket, job)));
        self.ledger.book(ended, false);
        Ok(())
    }

    fn recall(&mut self, most: usize) -> Vec<(Ticket, Wait)> {
        self.jobs.drain(..most.min(self.jobs.len())).map(|(ticket, job, _)| (ticket, job)).collect()
    }

    fn ledgers(&self) -> Vec<Ledger> {
        vec![self.ledger.clone()]
    }
}

/// Each walker waits three times. Its start and its place among the walkers are logged after each wait.
struct Waiting {
    concurrency: usize,
    bytes_per_job: usize,
    steps: fn(u64, usize) -> u32,
    log: Mutex<Vec<(u64, usize)>>,
    in_flight: AtomicUsize,
    most_in_flight: AtomicUsize,
}

impl Waiting {
    fn new(concurrency: usize, steps: fn(u64, usize) -> u32) -> Self {
        Self {
            concurrency,
            bytes_per_job: 1,
            steps,
            log: Mutex::default(),
            in_flight: 0.into(),
            most_in_flight: 0.into(),
        }
    }

    fn run(&self, starts: u64, width: usize, lifetime: usize) -> Run {
        let run = Runtime::new(Budget { starts: Some(starts), ..Budget::default() }, Clock::start(None));
        run.supervise(vec![vec![slots("gpu", width, lifetime)]], &mut |_| false, |engines| {
            run.run_starts(self, engines)
        })
        .unwrap();
        run.report()
    }
}

impl Study for Waiting {
    type Job = Wait;

    fn bytes_per_job(&self) -> usize {
        self.bytes_per_job
    }

    fn claim(&self, _: Outlook) -> Claim {
        Claim { concurrency: self.concurrency, has_population: false }
    }

    async fn start(&self, mut port: Port<'_, Wait>) -> Option<f64> {
        let walk = async |place: usize, port: Port<'_, Wait>| {
            for _ in 0..3 {
                self.most_in_flight.fetch_max(self.in_flight.fetch_add(1, Relaxed) + 1, Relaxed);
                port.descend(Wait((self.steps)(port.start, place))).await;
                self.in_flight.fetch_sub(1, Relaxed);
                lock(&self.log).push((port.start, place));
            }
        };
        side_by_side(port.disband(usize::MAX).into_iter().enumerate().map(|(place, port)| walk(place, port))).await;
        None
    }

    fn stand_in(&self, _: &Error) -> Option<Box<dyn Stream<Wait>>> {
        Some(slots("cpu", 1, usize::MAX))
    }
}

#[test]
fn a_slow_start_holds_up_no_other_and_every_step_is_counted() {
    let study = Waiting::new(1, |start, _| if start == 0 { 1000 } else { 2 });
    let run = study.run(100, 2, usize::MAX);
    assert_eq!(lock(&study.log)[297..], [(0, 0); 3]);
    assert_eq!((run.starts, run.steps), (100, Some(3 * 1000 + 99 * 3 * 2)));
}

#[test]
fn the_walkers_of_a_replay_resume_in_one_order_at_any_width() {
    let orders = [1, 3, 64].map(|width| {
        let study = Waiting::new(4, |_, place| [9, 1, 5, 2][place]);
        study.run(3, width, usize::MAX);
        lock(&study.log).iter().filter(|(start, _)| *start == 1).map(|(_, place)| *place).collect::<Vec<_>>()
    });
    assert!(orders.iter().all(|order| *order == [0, 1, 2, 3].repeat(3)), "{orders:?}");
}

#[test]
fn the_jobs_in_flight_fill_the_width_as_far_as_memory_allows() {
    for (bytes_per_job, expected) in [(1, 64), (25 << 20, 8)] {
        let study = Waiting { bytes_per_job, ..Waiting::new(1, |_, _| 3) };
        study.run(200, 64, usize::MAX);
        assert_eq!(study.most_in_flight.into_inner(), expected);
    }
}

#[test]
fn a_stand_in_takes_over_the_jobs_of_a_stream_that_fails() {
    let run = Waiting::new(2, |_, _| 4).run(5, 6, 6);
    assert_eq!((run.starts, run.steps), (5, Some(5 * 2 * 3 * 4)));
}
