//! Where coroutines hand in their jobs and find them done.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::task::{Poll, Waker};

use futures_util::StreamExt;
use futures_util::stream::FuturesOrdered;
use slab::Slab;

use super::{Claim, Outlook};
use crate::engine::Ticket;

/// The tickets of one start, in the order in which it handed them in.
type TicketOrder = Rc<RefCell<VecDeque<Ticket>>>;

/// Where a coroutine waits for one job.
struct Waiter<J> {
    waker: Waker,
    line: Option<TicketOrder>,
    /// The job once it has ended, and whether its turn has come.
    job: Option<J>,
    is_due: bool,
}

/// What the coroutines of one scheduler share.
pub(super) struct Mailbox<J> {
    pub outbox: RefCell<Vec<(Ticket, J)>>,
    waiters: RefCell<Slab<Waiter<J>>>,
    /// How many jobs the running starts may have in flight.
    pub reserved: Cell<usize>,
}

impl<J> Mailbox<J> {
    pub fn new() -> Self {
        Self { outbox: RefCell::default(), waiters: RefCell::default(), reserved: Cell::new(0) }
    }

    /// The port of a start. If it must `replay`, its jobs come back in the order in which it handed them in.
    pub fn open(&self, start: u64, (outlook, claim): (Outlook, Claim), reserved: usize, replay: bool) -> Port<'_, J> {
        self.reserved.set(self.reserved.get() + reserved);
        let line = (replay && claim.concurrency > 1).then(TicketOrder::default);
        Port {
            start,
            outlook,
            has_population: claim.has_population,
            concurrency: claim.concurrency,
            reserved,
            mailbox: self,
            line,
        }
    }

    /// Takes back a job that has ended. `resume` is called each time that a coroutine has been woken.
    pub fn deliver(&self, ticket: Ticket, job: J, mut resume: impl FnMut()) {
        let line = {
            let waiter = &mut self.waiters.borrow_mut()[ticket];
            waiter.job = Some(job);
            waiter.line.take()
        };
        let Some(line) = line else {
            self.wake(ticket);
            return resume();
        };
        let next_in_line = || line.borrow_mut().pop_front_if(|first| self.waiters.borrow()[*first].job.is_some());
        while let Some(ticket) = next_in_line() {
            self.wake(ticket);
            resume();
        }
    }

    fn wake(&self, ticket: Ticket) {
        let waiter = &mut self.waiters.borrow_mut()[ticket];
        waiter.is_due = true;
        waiter.waker.wake_by_ref();
    }
}

/// A start's way to the engine, or that of one of its walkers.
pub(crate) struct Port<'a, J> {
    pub start: u64,
    /// As it was when the start began.
    pub outlook: Outlook,
    pub has_population: bool,
    /// How many jobs it and its forks should keep in flight.
    concurrency: usize,
    /// The part of the scheduler's width that is free again when it is dropped.
    reserved: usize,
    mailbox: &'a Mailbox<J>,
    line: Option<TicketOrder>,
}

impl<J> Port<'_, J> {
    pub fn concurrency(&self) -> usize {
        self.concurrency
    }

    /// The port of a start that ran in this one's population. Its jobs come back in the order in which it handed them in.
    pub fn of_member(&self, start: u64, concurrency: usize) -> Self {
        Self { start, has_population: false, concurrency, reserved: 0, line: Some(TicketOrder::default()), ..*self }
    }

    pub async fn descend(&self, job: J) -> J {
        let waker = std::future::poll_fn(|context| Poll::Ready(context.waker().clone())).await;
        let waiters = &self.mailbox.waiters;
        let ticket = waiters.borrow_mut().insert(Waiter { waker, line: self.line.clone(), job: None, is_due: false });
        self.line.iter().for_each(|line| line.borrow_mut().push_back(ticket));
        self.mailbox.outbox.borrow_mut().push((ticket, job));
        std::future::poll_fn(|_| {
            let mut waiters = waiters.borrow_mut();
            waiters[ticket].is_due.then(|| waiters.remove(ticket).job).flatten().map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }

    /// Up to `most` ports that share this one's concurrency. Its part of the width stays reserved for it.
    pub fn forks(&self, most: usize) -> Vec<Self> {
        let count = most.clamp(1, self.concurrency);
        let fork = |index| Self {
            concurrency: (self.concurrency + index) / count,
            reserved: 0,
            line: self.line.clone(),
            ..*self
        };
        (0..count).map(fork).collect()
    }

    /// As [`Self::forks`] for the last work of a start: each fork frees its part of the width as soon as it is done.
    pub fn disband(&mut self, most: usize) -> Vec<Self> {
        let mut forks = self.forks(most);
        for fork in &mut forks {
            fork.reserved = self.reserved.min(1);
            self.reserved -= fork.reserved;
        }
        self.release();
        forks
    }

    fn release(&mut self) {
        self.mailbox.reserved.set(self.mailbox.reserved.get() - std::mem::take(&mut self.reserved));
    }
}

impl<J> Drop for Port<'_, J> {
    fn drop(&mut self) {
        self.release();
    }
}

/// Runs coroutines at once, each as fast as its own jobs end, and returns their results in their order.
pub(crate) async fn side_by_side<T>(coroutines: impl IntoIterator<Item = impl Future<Output = T>>) -> Vec<T> {
    coroutines.into_iter().collect::<FuturesOrdered<_>>().collect().await
}
