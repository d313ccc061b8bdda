//! Runs many searches on one worker. Each is a coroutine that sleeps while its descent is in the worker's batch.
//!
//! So a method is written as a plain loop, and serves a CPU thread and a GPU of any width alike.

use std::cell::Cell;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use crate::engine::job::Job;
use crate::error::Result;

/// Where one coroutine hands in a job and finds it done.
#[derive(Default)]
pub(crate) struct Port {
    asked: Cell<Option<Job>>,
    done: Cell<Option<Job>>,
}

impl Port {
    pub async fn descend(&self, job: Job) -> Job {
        self.asked.set(Some(job));
        std::future::poll_fn(|_| self.done.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

/// Runs `width` coroutines to their ends, and gives their jobs to `descend` in batches.
pub(crate) fn drive(
    width: usize,
    search: impl AsyncFn(&Port),
    mut descend: impl FnMut(&mut [Job]) -> Result<()>,
) -> Result<()> {
    let ports: Vec<Port> = (0..width).map(|_| Port::default()).collect();
    let mut running: Vec<(&Port, Pin<Box<_>>)> = ports.iter().map(|port| (port, Box::pin(search(port)))).collect();
    let (mut context, mut jobs) = (Context::from_waker(Waker::noop()), Vec::new());
    while !running.is_empty() {
        running.retain_mut(|(_, coroutine)| coroutine.as_mut().poll(&mut context).is_pending());
        jobs.extend(running.iter().filter_map(|(port, _)| port.asked.take()));
        if !jobs.is_empty() {
            descend(&mut jobs)?;
        }
        running.iter().zip(jobs.drain(..)).for_each(|((port, _), job)| port.done.set(Some(job)));
    }
    Ok(())
}
