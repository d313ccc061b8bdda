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
type Line = Rc<RefCell<VecDeque<Ticket>>>;

/// Where a coroutine waits for one job.
struct Berth<J> {
    waker: Waker,
    line: Option<Line>,
    /// The job once it has ended, and whether its turn has come.
    job: Option<J>,
    is_due: bool,
}

/// What the coroutines of one shift share.
pub(super) struct Exchange<J> {
    pub outbox: RefCell<Vec<(Ticket, J)>>,
    berths: RefCell<Slab<Berth<J>>>,
    /// How many jobs the running starts may have in flight.
    pub reserved: Cell<usize>,
}

impl<J> Exchange<J> {
    pub fn new() -> Self {
        Self { outbox: RefCell::default(), berths: RefCell::default(), reserved: Cell::new(0) }
    }

    /// The port of a start. If it must `replay`, its jobs come back in the order in which it handed them in.
    pub fn open(&self, start: u64, (outlook, claim): (Outlook, Claim), reserved: usize, replay: bool) -> Port<'_, J> {
        self.reserved.set(self.reserved.get() + reserved);
        let line = (replay && claim.crew > 1).then(Line::default);
        Port { start, outlook, has_population: claim.has_population, crew: claim.crew, reserved, exchange: self, line }
    }

    /// Takes back a job that has ended. `resume` is called each time that a coroutine has been woken.
    pub fn deliver(&self, ticket: Ticket, job: J, mut resume: impl FnMut()) {
        let line = {
            let berth = &mut self.berths.borrow_mut()[ticket];
            berth.job = Some(job);
            berth.line.take()
        };
        let Some(line) = line else {
            self.wake(ticket);
            return resume();
        };
        let next_in_line = || line.borrow_mut().pop_front_if(|first| self.berths.borrow()[*first].job.is_some());
        while let Some(ticket) = next_in_line() {
            self.wake(ticket);
            resume();
        }
    }

    fn wake(&self, ticket: Ticket) {
        let berth = &mut self.berths.borrow_mut()[ticket];
        berth.is_due = true;
        berth.waker.wake_by_ref();
    }
}

/// A start's way to the engine, or that of one of its crew.
pub(crate) struct Port<'a, J> {
    pub start: u64,
    /// As it was when the start began.
    pub outlook: Outlook,
    pub has_population: bool,
    /// How many jobs it and its forks should keep in flight.
    crew: usize,
    /// The part of the shift's width that is free again when it is dropped.
    reserved: usize,
    exchange: &'a Exchange<J>,
    line: Option<Line>,
}

impl<J> Port<'_, J> {
    pub fn crew(&self) -> usize {
        self.crew
    }

    /// The port of a start that ran in this one's population. Its jobs come back in the order in which it handed them in.
    pub fn of_member(&self, start: u64, crew: usize) -> Self {
        Self { start, has_population: false, crew, reserved: 0, line: Some(Line::default()), ..*self }
    }

    pub async fn descend(&self, job: J) -> J {
        let waker = std::future::poll_fn(|context| Poll::Ready(context.waker().clone())).await;
        let berths = &self.exchange.berths;
        let ticket = berths.borrow_mut().insert(Berth { waker, line: self.line.clone(), job: None, is_due: false });
        self.line.iter().for_each(|line| line.borrow_mut().push_back(ticket));
        self.exchange.outbox.borrow_mut().push((ticket, job));
        std::future::poll_fn(|_| {
            let mut berths = berths.borrow_mut();
            berths[ticket].is_due.then(|| berths.remove(ticket).job).flatten().map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }

    /// Up to `most` ports that share this one's crew. Its part of the width stays reserved for it.
    pub fn forks(&self, most: usize) -> Vec<Self> {
        let count = most.clamp(1, self.crew);
        let fork = |index| Self { crew: (self.crew + index) / count, reserved: 0, line: self.line.clone(), ..*self };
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
        self.exchange.reserved.set(self.exchange.reserved.get() - std::mem::take(&mut self.reserved));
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
