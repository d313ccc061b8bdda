//! The caller's side of a run: it sees the progress, may interrupt, and saves the best result as the run goes.

use std::time::Instant;

use crate::model::monitor::{Monitor, Progress};
use crate::model::solution::Solution;

/// The least seconds before the first save, and between two.
const FIRST_SAVE: f64 = 1.0;
const SAVE_EVERY: f64 = 3.0;
/// After a save, the run goes on for at least so many times as long before the next.
const REST: f64 = 10.0;

/// Watches a run whose result is an `A`.
pub(crate) trait Observer<A> {
    /// Returns whether to interrupt the run. `best` makes the result as it stands, if there is one.
    fn glance(&mut self, progress: &Progress, best: &dyn Fn() -> Option<A>) -> bool;

    fn note(&mut self, _text: &str) {}

    /// A packing that was found elsewhere.
    fn offer(&mut self) -> Option<Solution> {
        None
    }

    /// Tells of the limit that a run has chosen for itself.
    fn note_default_time(&mut self, seconds: f64) {
        self.note(&format!("no limit was given, so the search takes up to {seconds} s; --time sets another"));
    }
}

/// For a run that is a part of another.
impl<A, F: FnMut(&Progress, &dyn Fn() -> Option<A>) -> bool> Observer<A> for F {
    fn glance(&mut self, progress: &Progress, best: &dyn Fn() -> Option<A>) -> bool {
        self(progress, best)
    }
}

type Save<'a, A> = Box<dyn FnMut(&mut dyn Monitor, &A) + 'a>;

/// A user's monitor as an observer.
pub(crate) struct Watch<'a, A> {
    monitor: &'a mut dyn Monitor,
    save: Option<Save<'a, A>>,
    /// The objective and the improvements at the last save.
    saved: (Option<f64>, usize),
    next_save: f64,
}

impl<'a, A> Watch<'a, A> {
    pub fn new(monitor: &'a mut dyn Monitor) -> Self {
        Self { monitor, save: None, saved: (None, 0), next_save: FIRST_SAVE }
    }

    /// `save` gets the best result when that has improved, at most once in a few seconds.
    pub fn saving(self, save: impl FnMut(&mut dyn Monitor, &A) + 'a) -> Self {
        Self { save: Some(Box::new(save)), ..self }
    }
}

impl<A> Observer<A> for Watch<'_, A> {
    fn glance(&mut self, progress: &Progress, best: &dyn Fn() -> Option<A>) -> bool {
        let (interrupts, began) = (self.monitor.progress(progress), Instant::now());
        let state = (progress.best, progress.improvements);
        let is_due = state != self.saved && progress.seconds >= self.next_save && !interrupts;
        if let Some(save) = self.save.as_mut().filter(|_| is_due)
            && let Some(best) = best()
        {
            save(self.monitor, &best);
            let rest = SAVE_EVERY.max(REST * began.elapsed().as_secs_f64());
            (self.saved, self.next_save) = (state, progress.seconds + rest);
        }
        interrupts
    }

    fn note(&mut self, text: &str) {
        self.monitor.note(text);
    }

    fn offer(&mut self) -> Option<Solution> {
        self.monitor.offer()
    }
}
