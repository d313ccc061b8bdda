//! One worker's loop: it begins starts while there is room, feeds the stream, and resumes each start as its job ends.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use super::port::Exchange;
use super::{Runtime, Study};
use crate::engine::{Stream, Work};
use crate::error::Result;

/// What one worker may take on.
#[derive(Clone, Copy)]
pub(super) struct Quota {
    pub jobs: usize,
    /// So that a few starts spread over all workers.
    pub starts: usize,
}

#[derive(Default)]
struct Bell(AtomicBool);

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

impl Runtime {
    /// Runs starts on one stream until the run needs no more.
    pub(super) fn execute<S: Study>(&self, study: &S, mut stream: Box<dyn Stream<S::Job>>, quota: Quota) -> Result<()> {
        let (exchange, bell) = (Exchange::new(), Arc::new(Bell::default()));
        let waker = Waker::from(bell.clone());
        // Resumes the starts until all of them wait for the engine.
        let resume = |running: &mut FuturesUnordered<_>| {
            loop {
                bell.0.store(false, Relaxed);
                match running.poll_next_unpin(&mut Context::from_waker(&waker)) {
                    Poll::Ready(Some(result)) => self.end_start(result),
                    Poll::Pending if bell.0.load(Relaxed) => {}
                    Poll::Pending | Poll::Ready(None) => break,
                }
            }
        };
        let (mut running, mut ended, mut has_starts) = (FuturesUnordered::new(), Vec::new(), true);
        let mut next_crew = 1;
        loop {
            // A start is admitted when half of its crew has room, so that the width is met on average.
            let has_room = |running: usize, crew: usize| {
                running == 0 || (running < quota.starts && exchange.reserved.get() + crew / 2 < quota.jobs)
            };
            while has_starts && has_room(running.len(), next_crew) {
                let Some(start) = self.next_start() else {
                    has_starts = false;
                    break;
                };
                next_crew = if self.replays() { study.crew() } else { study.crew().min(quota.jobs) };
                running.push(study.start(exchange.open(start, next_crew, self.replays())));
                resume(&mut running);
            }
            if running.is_empty() {
                return Ok(());
            }
            exchange.outbox.borrow_mut().drain(..).for_each(|(ticket, job)| stream.submit(ticket, job));
            while ended.is_empty() {
                if let Err(fault) = stream.advance(&mut ended, &|| self.clock.is_over()) {
                    let jobs = stream.recall();
                    stream = study.stand_in(&fault).ok_or(fault)?;
                    jobs.into_iter().for_each(|(ticket, job)| stream.submit(ticket, job));
                }
            }
            self.descents.fetch_add(ended.len() as u64, Relaxed);
            self.steps.fetch_add(ended.iter().map(|(_, job)| u64::from(job.steps())).sum(), Relaxed);
            for (ticket, job) in ended.drain(..) {
                exchange.deliver(ticket, job, || resume(&mut running));
            }
        }
    }
}
