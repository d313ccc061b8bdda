//! One thread's loop. It has a scheduler on each engine, and gives its time to those that have work for it.

use super::port::Mailbox;
use super::scheduler::{Quota, Scheduler};
use super::{Runtime, Study};
use crate::engine::Stream;
use crate::error::Result;

/// A thread's stream on one engine.
pub(super) type Assignment<J> = (Box<dyn Stream<J>>, Quota);

impl Runtime {
    /// Runs starts on the streams until the run needs no more.
    pub(super) fn execute<S: Study>(&self, study: &S, assignments: Vec<Assignment<S::Job>>) -> Result<()> {
        let mailboxes: Vec<_> = assignments.iter().map(|_| Mailbox::new()).collect();
        let begin = |((stream, quota), mailbox)| Scheduler::new(self, study, mailbox, stream, quota);
        let (mut schedulers, mut has_starts): (Vec<_>, _) =
            (assignments.into_iter().zip(&mailboxes).map(begin).collect(), true);
        while !schedulers.is_empty() {
            has_starts = has_starts && schedulers.iter_mut().all(Scheduler::admit);
            if let Some(index) =
                schedulers.iter().position(|scheduler| scheduler.is_idle() && (!has_starts || scheduler.is_retired))
            {
                // The CPU then takes over what a GPU still holds, job by job, so that a slow one cannot hold up the end.
                let cpu = schedulers.remove(index).into_cpu();
                schedulers.first_mut().into_iter().zip(cpu).for_each(|(scheduler, cpu)| scheduler.take_helper(cpu));
                continue;
            }
            let mut work = |may_wait: bool| {
                (0..schedulers.len()).try_fold(false, |has_worked, index| {
                    let is_alone = schedulers.iter().filter(|scheduler| !scheduler.is_retired).count() <= 1;
                    schedulers[index].feed();
                    schedulers[index].work(may_wait, is_alone).map(|works| has_worked | works)
                })
            };
            if !work(false)? {
                work(true)?;
            }
        }
        Ok(())
    }
}
