//! Descents and stages of annealing as one stream, which is what a thread has of an engine.

use std::time::Instant;

use super::annealing::Stage;
use super::job::Job;
use super::ledger::Ledger;
use super::{Halt, Stream, Ticket, Work};
use crate::error::Result;

#[expect(clippy::large_enum_variant, reason = "nearly all tasks are descents, and a box would cost each an allocation")]
pub(crate) enum Task {
    Descent(Job),
    Stage(Box<Stage>),
}

impl Work for Task {
    fn steps(&self) -> u64 {
        match self {
            Self::Descent(job) => job.steps(),
            Self::Stage(stage) => stage.steps(),
        }
    }

    fn is_descent(&self) -> bool {
        matches!(self, Self::Descent(_))
    }
}

/// The stream of one kind of task, and how many it holds.
struct Substream<J> {
    stream: Box<dyn Stream<J>>,
    held: usize,
    ended: Vec<(Ticket, J)>,
}

impl<J> Substream<J> {
    fn new(stream: Box<dyn Stream<J>>) -> Self {
        Self { stream, held: 0, ended: Vec::new() }
    }

    fn submit(&mut self, ticket: Ticket, job: J) {
        self.held += 1;
        self.stream.submit(ticket, job);
    }

    fn has_work(&mut self) -> bool {
        self.held > 0 && !self.stream.would_wait()
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Task)>, wrap: fn(J) -> Task, halt: Halt<'_>) -> Result<()> {
        self.stream.advance(&mut self.ended, halt)?;
        self.held -= self.ended.len();
        ended.extend(self.ended.drain(..).map(|(ticket, job)| (ticket, wrap(job))));
        Ok(())
    }

    fn recall(&mut self, most: usize, wrap: fn(J) -> Task) -> Vec<(Ticket, Task)> {
        let jobs = self.stream.recall(most);
        self.held -= jobs.len();
        jobs.into_iter().map(|(ticket, job)| (ticket, wrap(job))).collect()
    }
}

/// It must get only the kinds of task that it has a stream for.
pub(crate) struct Tasks {
    descents: Option<Substream<Job>>,
    stages: Option<Substream<Stage>>,
    /// How many seconds longer the stages have run than the descents, while both had work.
    lead: f64,
}

impl Tasks {
    pub fn new(descents: Option<Box<dyn Stream<Job>>>, stages: Option<Box<dyn Stream<Stage>>>) -> Self {
        Self { descents: descents.map(Substream::new), stages: stages.map(Substream::new), lead: 0.0 }
    }
}

fn boxed(stage: Stage) -> Task {
    Task::Stage(Box::new(stage))
}

impl Stream<Task> for Tasks {
    fn width(&self) -> usize {
        self.descents.as_ref().map_or(0, |part| part.stream.width())
    }

    fn replicas(&self) -> usize {
        self.stages.as_ref().map_or(0, |part| part.stream.width())
    }

    fn submit(&mut self, ticket: Ticket, task: Task) {
        match task {
            Task::Descent(job) => self.descents.as_mut().expect("the width is not 0").submit(ticket, job),
            Task::Stage(stage) => self.stages.as_mut().expect("the replicas are not 0").submit(ticket, *stage),
        }
    }

    /// A stream that holds nothing may still have a fault to report.
    fn would_wait(&mut self) -> bool {
        let is_idle = self.descents.iter().all(|it| it.held == 0) && self.stages.iter().all(|it| it.held == 0);
        self.descents.iter_mut().all(|it| !(is_idle || it.held > 0) || it.stream.would_wait())
            && self.stages.iter_mut().all(|it| !(is_idle || it.held > 0) || it.stream.would_wait())
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Task)>, halt: Halt<'_>) -> Result<()> {
        let (descents, stages) = match (&mut self.descents, &mut self.stages) {
            (Some(descents), Some(stages)) => (descents, stages),
            (Some(descents), None) => return descents.advance(ended, Task::Descent, halt),
            (None, stages) => return stages.iter_mut().try_for_each(|stages| stages.advance(ended, boxed, halt)),
        };
        match (descents.has_work(), stages.has_work()) {
            (true, true) => {
                let (began, sign) = (Instant::now(), if self.lead > 0.0 { -1.0 } else { 1.0 });
                if self.lead > 0.0 {
                    descents.advance(ended, Task::Descent, halt)
                } else {
                    stages.advance(ended, boxed, halt)
                }?;
                self.lead += sign * began.elapsed().as_secs_f64();
                Ok(())
            }
            (false, has_work) if has_work || (stages.held > 0 && descents.held == 0) => {
                stages.advance(ended, boxed, halt)
            }
            _ => descents.advance(ended, Task::Descent, halt),
        }
    }

    fn recall(&mut self, most: usize) -> Vec<(Ticket, Task)> {
        let descents = self.descents.iter_mut().flat_map(|part| part.recall(most, Task::Descent));
        descents.chain(self.stages.iter_mut().flat_map(|part| part.recall(most, boxed))).collect()
    }

    fn ledgers(&self) -> Vec<Ledger> {
        let descents = self.descents.iter().flat_map(|part| part.stream.ledgers());
        descents.chain(self.stages.iter().flat_map(|part| part.stream.ledgers())).collect()
    }
}
