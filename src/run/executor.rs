//! One thread's loop. It has a shift on each engine, and gives its time to those that have work for it.

use super::port::Exchange;
use super::shift::{Quota, Shift};
use super::{Runtime, Study};
use crate::engine::Stream;
use crate::error::Result;

/// A thread's stream on one engine.
pub(super) type Post<J> = (Box<dyn Stream<J>>, Quota);

impl Runtime {
    /// Runs starts on the streams until the run needs no more.
    pub(super) fn execute<S: Study>(&self, study: &S, posts: Vec<Post<S::Job>>) -> Result<()> {
        let exchanges: Vec<_> = posts.iter().map(|_| Exchange::new()).collect();
        let begin = |((stream, quota), exchange)| Shift::new(self, study, exchange, stream, quota);
        let (mut shifts, mut has_starts): (Vec<_>, _) = (posts.into_iter().zip(&exchanges).map(begin).collect(), true);
        while !shifts.is_empty() {
            has_starts = has_starts && shifts.iter_mut().all(Shift::admit);
            if let Some(index) = shifts.iter().position(|shift| shift.is_idle() && (!has_starts || shift.is_retired)) {
                // The CPU then takes over what a GPU still holds, job by job, so that a slow one cannot hold up the end.
                let cpu = shifts.remove(index).into_cpu();
                shifts.first_mut().into_iter().zip(cpu).for_each(|(shift, cpu)| shift.take_helper(cpu));
                continue;
            }
            let (is_alone, mut has_worked) = (shifts.len() == 1, false);
            for shift in &mut shifts {
                shift.feed();
                has_worked |= shift.work(false, is_alone)?;
            }
            if !has_worked {
                shifts.iter_mut().try_for_each(|shift| shift.work(true, is_alone).map(drop))?;
            }
        }
        Ok(())
    }
}
