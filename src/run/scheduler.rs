//! The starts that one thread runs on one engine: it begins them while there is room, feeds the stream, and resumes each
//! as its job ends. Each scheduler sizes its chains by its own rate, so a slow engine takes nothing from a fast one.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Instant;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use super::port::Mailbox;
use super::{Claim, Outlook, Runtime, Study};
use crate::engine::ledger::Ledger;
use crate::engine::{Stream, Ticket, Work};
use crate::error::Result;

/// What one scheduler may take on.
#[derive(Clone, Copy)]
pub(super) struct Quota {
    /// However wide the stream is.
    pub jobs: usize,
    /// So that a few starts spread over all threads.
    pub starts: usize,
    /// How many schedulers the engine has.
    pub peers: usize,
    /// Its number among all schedulers, and the memory for its replicas.
    pub number: usize,
    pub bytes: usize,
}

#[derive(Default)]
struct WakeFlag(AtomicBool);

impl Wake for WakeFlag {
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
    /// Other jobs than descents stay with their device, until that gives one back.
    takes_all: bool,
}

pub(super) struct Scheduler<'a, S: Study> {
    run: &'a Runtime,
    study: &'a S,
    mailbox: &'a Mailbox<S::Job>,
    stream: Box<dyn Stream<S::Job>>,
    helper: Option<Helper<S::Job>>,
    quota: Quota,
    running: FuturesUnordered<Pin<Box<dyn Future<Output = Option<f64>> + 'a>>>,
    wake_flag: Arc<WakeFlag>,
    waker: Waker,
    ended: Vec<(Ticket, S::Job)>,
    descents: usize,
    /// The width and the reserved part of it, when the next start last found no room.
    refused: Option<[usize; 2]>,
    /// Where the time of the starts themselves is booked.
    ledger: Option<Ledger>,
    is_cpu: bool,
    /// Its engine has failed, so it begins no more starts.
    pub is_retired: bool,
}

impl<'a, S: Study> Scheduler<'a, S> {
    pub fn new(
        run: &'a Runtime,
        study: &'a S,
        mailbox: &'a Mailbox<S::Job>,
        stream: Box<dyn Stream<S::Job>>,
        quota: Quota,
    ) -> Self {
        let (wake_flag, (running, ended)) = (Arc::new(WakeFlag::default()), Default::default());
        let waker = Waker::from(wake_flag.clone());
        let (helper, descents, refused, is_retired, ledger) = (None, 0, None, false, stream.ledgers().pop());
        let is_cpu = stream.is_cpu();
        Self {
            run,
            study,
            mailbox,
            stream,
            helper,
            quota,
            running,
            wake_flag,
            waker,
            ended,
            descents,
            refused,
            ledger,
            is_cpu,
            is_retired,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    /// Begins starts while there is room. Returns whether the run may have more.
    pub fn admit(&mut self) -> bool {
        let Quota { jobs, starts, peers, number, bytes } = self.quota;
        let (descents, replicas) = (self.stream.width().min(jobs), self.stream.replicas());
        let width = if self.is_retired { 0 } else { descents.max(replicas.min(1)) };
        loop {
            let reserved = self.mailbox.reserved.get();
            let has_room = self.running.len() < starts && reserved < width && self.refused != Some([width, reserved]);
            if !(has_room || (self.is_idle() && width > 0)) {
                return true;
            }
            let outlook = self.run.outlook(self.descents * peers, descents * peers);
            let outlook = Outlook { stream: number, is_cpu: self.is_cpu, replicas, starts, bytes, ..outlook };
            let claim = self.study.claim(outlook);
            if (if claim.has_population { replicas } else { descents }) == 0 {
                return !self.run.clock.is_over();
            }
            let claim = Claim {
                concurrency: if self.run.replays() { claim.concurrency } else { claim.concurrency.min(width) },
                ..claim
            };
            let taken = if claim.has_population { width } else { claim.concurrency };
            // A start is admitted when half of its walkers have room, so that the width is met on average.
            self.refused = (!self.is_idle() && reserved + taken / 2 >= width).then_some([width, reserved]);
            if self.refused.is_some() {
                return true;
            }
            let (Some(start), began) = (self.run.next_start(), Instant::now()) else { return false };
            let port = self.mailbox.open(start, (outlook, claim), taken, self.run.replays());
            self.running.push(Box::pin(self.study.start(port)));
            self.resume();
            self.book_host(began);
        }
    }

    fn book_host(&self, began: Instant) {
        self.ledger.iter().for_each(|ledger| ledger.book_host(began.elapsed().as_secs_f64()));
    }

    /// Resumes the starts until all of them wait for the engine.
    fn resume(&mut self) {
        loop {
            self.wake_flag.0.store(false, Relaxed);
            match self.running.poll_next_unpin(&mut Context::from_waker(&self.waker)) {
                Poll::Ready(Some(result)) => self.run.end_starts([result].into_iter()),
                Poll::Pending if self.wake_flag.0.load(Relaxed) => {}
                Poll::Pending | Poll::Ready(None) => break,
            }
        }
    }

    pub fn feed(&mut self) {
        let mut outbox = self.mailbox.outbox.borrow_mut();
        if let Some(Helper { stream, jobs, takes_all }) = &mut self.helper {
            let room = stream.width().saturating_sub(*jobs);
            let mut fresh: Vec<_> = outbox.extract_if(.., |(_, job)| job.is_descent()).take(room).collect();
            let recalled = self.stream.recall(room - fresh.len());
            *takes_all |= recalled.iter().any(|(_, job)| !job.is_descent());
            fresh.extend(outbox.extract_if(.., |(_, job)| *takes_all && !job.is_descent()));
            for (ticket, job) in fresh.into_iter().chain(recalled) {
                stream.submit(ticket, job);
                *jobs += 1;
            }
        }
        if !outbox.is_empty() {
            let began = Instant::now();
            outbox.drain(..).for_each(|(ticket, job)| self.stream.submit(ticket, job));
            self.book_host(began);
        }
    }

    /// Advances its streams and resumes the starts whose jobs have ended. Returns whether there was anything to do.
    pub fn work(&mut self, may_wait: bool, is_alone: bool) -> Result<bool> {
        let (clock, mut has_worked) = (&self.run.clock, false);
        if let Some(Helper { stream, jobs, .. }) = self.helper.as_mut().filter(|helper| helper.jobs > 0) {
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
                (self.is_retired, self.ledger, self.is_cpu) =
                    (!is_alone, self.stream.ledgers().pop(), self.stream.is_cpu());
            }
        }
        if !self.ended.is_empty() {
            let (mut ended, mailbox, began) = (std::mem::take(&mut self.ended), self.mailbox, Instant::now());
            self.descents += ended.iter().filter(|(_, job)| job.is_descent()).count();
            ended.drain(..).for_each(|(ticket, job)| mailbox.deliver(ticket, job, || self.resume()));
            self.ended = ended;
            self.book_host(began);
        }
        Ok(has_worked)
    }

    pub fn take_helper(&mut self, stream: Box<dyn Stream<S::Job>>) {
        self.helper.get_or_insert(Helper { stream, jobs: 0, takes_all: false });
    }

    /// The CPU stream with which an idle scheduler could help another.
    pub fn into_cpu(mut self) -> Option<Box<dyn Stream<S::Job>>> {
        let is_cpu = !self.is_retired && self.is_cpu;
        self.helper.take().map(|helper| helper.stream).or(is_cpu.then_some(self.stream))
    }
}
