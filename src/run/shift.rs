//! The starts that one thread runs on one engine: it begins them while there is room, feeds the stream, and resumes each
//! as its job ends. Each shift sizes its chains by its own rate, so a slow engine takes nothing from a fast one.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use super::port::Exchange;
use super::{Runtime, Study};
use crate::engine::{Stream, Ticket};
use crate::error::Result;

/// What one shift may take on.
#[derive(Clone, Copy)]
pub(super) struct Quota {
    /// However wide the stream is.
    pub jobs: usize,
    /// So that a few starts spread over all threads.
    pub starts: usize,
    /// How many shifts the engine has.
    pub peers: usize,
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

/// A CPU stream that has no starts of its own left.
struct Helper<J> {
    stream: Box<dyn Stream<J>>,
    jobs: usize,
}

pub(super) struct Shift<'a, S: Study> {
    run: &'a Runtime,
    study: &'a S,
    exchange: &'a Exchange<S::Job>,
    stream: Box<dyn Stream<S::Job>>,
    helper: Option<Helper<S::Job>>,
    quota: Quota,
    running: FuturesUnordered<Pin<Box<dyn Future<Output = Option<f64>> + 'a>>>,
    bell: Arc<Bell>,
    waker: Waker,
    ended: Vec<(Ticket, S::Job)>,
    descents: usize,
    next_crew: usize,
    /// Its engine has failed, so it begins no more starts.
    pub is_retired: bool,
}

impl<'a, S: Study> Shift<'a, S> {
    pub fn new(
        run: &'a Runtime,
        study: &'a S,
        exchange: &'a Exchange<S::Job>,
        stream: Box<dyn Stream<S::Job>>,
        quota: Quota,
    ) -> Self {
        let (bell, (running, ended)) = (Arc::new(Bell::default()), Default::default());
        let waker = Waker::from(bell.clone());
        let (helper, descents, next_crew, is_retired) = (None, 0, 1, false);
        Self {
            run,
            study,
            exchange,
            stream,
            helper,
            quota,
            running,
            bell,
            waker,
            ended,
            descents,
            next_crew,
            is_retired,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    /// Begins starts while there is room. Returns whether the run may have more.
    pub fn admit(&mut self) -> bool {
        let width = if self.is_retired { 0 } else { self.stream.width().min(self.quota.jobs) };
        // A start is admitted when half of its crew has room, so that the width is met on average.
        while (self.is_idle() && width > 0)
            || (self.running.len() < self.quota.starts && self.exchange.reserved.get() + self.next_crew / 2 < width)
        {
            let Some(start) = self.run.next_start() else { return false };
            let outlook = self.run.outlook(self.descents * self.quota.peers, width * self.quota.peers);
            let crew = self.study.crew(outlook);
            self.next_crew = if self.run.replays() { crew } else { crew.min(width) };
            let port = self.exchange.open(start, outlook, self.next_crew, self.run.replays());
            self.running.push(Box::pin(self.study.start(port)));
            self.resume();
        }
        true
    }

    /// Resumes the starts until all of them wait for the engine.
    fn resume(&mut self) {
        loop {
            self.bell.0.store(false, Relaxed);
            match self.running.poll_next_unpin(&mut Context::from_waker(&self.waker)) {
                Poll::Ready(Some(result)) => self.run.end_start(result),
                Poll::Pending if self.bell.0.load(Relaxed) => {}
                Poll::Pending | Poll::Ready(None) => break,
            }
        }
    }

    pub fn feed(&mut self) {
        let mut outbox = self.exchange.outbox.borrow_mut();
        if let Some(Helper { stream, jobs }) = &mut self.helper {
            let room = stream.width().saturating_sub(*jobs);
            let fresh = room.min(outbox.len());
            for (ticket, job) in outbox.drain(..fresh).chain(self.stream.recall(room - fresh)) {
                stream.submit(ticket, job);
                *jobs += 1;
            }
        }
        outbox.drain(..).for_each(|(ticket, job)| self.stream.submit(ticket, job));
    }

    /// Advances its streams and resumes the starts whose jobs have ended. Returns whether there was anything to do.
    pub fn work(&mut self, may_wait: bool, is_alone: bool) -> Result<bool> {
        let (clock, mut has_worked) = (&self.run.clock, false);
        if let Some(Helper { stream, jobs }) = self.helper.as_mut().filter(|helper| helper.jobs > 0) {
            stream.advance(&mut self.ended, &|| clock.is_over())?;
            (*jobs, has_worked) = (*jobs - self.ended.len(), true);
        }
        if may_wait || !self.stream.would_wait() {
            has_worked = true;
            if let Err(fault) = self.stream.advance(&mut self.ended, &|| clock.is_over()) {
                let jobs = self.stream.recall(usize::MAX);
                self.stream = self.study.stand_in(&fault).ok_or(fault)?;
                self.run.open_account(&*self.stream);
                jobs.into_iter().for_each(|(ticket, job)| self.stream.submit(ticket, job));
                self.is_retired = !is_alone;
            }
        }
        let (mut ended, exchange) = (std::mem::take(&mut self.ended), self.exchange);
        self.descents += ended.len();
        ended.drain(..).for_each(|(ticket, job)| exchange.deliver(ticket, job, || self.resume()));
        self.ended = ended;
        Ok(has_worked)
    }

    pub fn take_helper(&mut self, stream: Box<dyn Stream<S::Job>>) {
        self.helper.get_or_insert(Helper { stream, jobs: 0 });
    }

    /// The CPU stream with which an idle shift could help another.
    pub fn into_cpu(mut self) -> Option<Box<dyn Stream<S::Job>>> {
        let is_cpu = !self.is_retired && self.stream.ledgers().iter().all(|ledger| ledger.share().backend == "cpu");
        self.helper.take().map(|helper| helper.stream).or(is_cpu.then_some(self.stream))
    }
}
