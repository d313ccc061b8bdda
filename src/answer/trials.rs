//! A run that consists of smaller runs, and shows itself to the caller as one.

use super::traits::Answer;
use super::watch::Observer;
use crate::model::monitor::Progress;
use crate::model::solution::{Run, Solution, Stop};
use crate::run::clock::Clock;

/// However short the trials are, the caller is asked no more often than by one search.
const BETWEEN_GLANCES: f64 = 0.04;

pub(crate) struct Trials<'a, A> {
    observer: &'a mut dyn Observer<A>,
    pub clock: Clock,
    /// That of the whole run.
    pub account: Run,
    best: Option<A>,
    next_glance: f64,
}

impl<'a, A: Answer> Trials<'a, A> {
    pub fn new(observer: &'a mut dyn Observer<A>, clock: Clock, seed: u64) -> Self {
        Self { observer, clock, account: Run { seed, ..Run::default() }, best: None, next_glance: 0.0 }
    }

    pub fn best(&self) -> Option<&A> {
        self.best.as_ref()
    }

    /// A packing that was found elsewhere.
    pub fn offered(&mut self) -> Option<Solution> {
        self.observer.offer()
    }

    /// Takes a better result.
    pub fn improve(&mut self, objective: f64, best: A) {
        self.account.history.push([self.clock.seconds(), objective]);
        self.best = Some(best);
    }

    /// The observer of one trial, whatever kind of result that has.
    pub fn relay<B>(&mut self) -> impl Observer<B> {
        |part: &Progress, _: &dyn Fn() -> Option<B>| self.show(part.starts)
    }

    /// Returns whether the run has been interrupted.
    fn show(&mut self, more_starts: u64) -> bool {
        let Self { observer, clock, account, best, next_glance } = self;
        if clock.seconds() >= *next_glance {
            *next_glance = clock.seconds() + BETWEEN_GLANCES;
            let (objective, improvements) =
                (account.history.last().map(|[_, objective]| *objective), account.history.len());
            let progress =
                Progress { starts: account.starts + more_starts, best: objective, improvements, ..clock.progress() };
            if observer.glance(&progress, &|| Some(stamped(best.clone()?, account, clock))) {
                clock.stop(Stop::Interrupted);
            }
        }
        clock.reason() == Some(Stop::Interrupted)
    }

    /// Why no further trial may begin, if the caller or the clock says so.
    pub fn must_stop(&mut self) -> Option<Stop> {
        self.show(0);
        self.clock.is_over().then(|| self.clock.reason())?
    }

    /// The best result with the account of the whole run, or else `nothing` with it.
    pub fn conclude(mut self, stopped: Stop, nothing: impl FnOnce() -> A) -> A {
        self.account.stopped = stopped;
        if self.account.backend.is_empty() {
            self.account.backend = "cpu".into();
        }
        stamped(self.best.unwrap_or_else(nothing), &self.account, &self.clock)
    }
}

fn stamped<A: Answer>(mut answer: A, account: &Run, clock: &Clock) -> A {
    *answer.account_mut() = Run { seconds: clock.seconds(), ..account.clone() };
    answer
}
