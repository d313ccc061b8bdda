//! One large placement at a time, on the faster of two engines.
//!
//! The CPU begins at once. When the GPU is ready it descends a copy for a few steps, while the CPU goes on. If its steps
//! took less time, it gets the later jobs.

use std::time::Instant;

use super::job::{Job, Returns, Until};
use super::ledger::Ledger;
use super::{Halt, Stream, Ticket};
use crate::error::{Error, Result};

/// The copy descends twice. The first time includes the upload, and the device's own search for its pace.
const TRIAL_STEPS: u32 = 24;

enum Comparison {
    Pending,
    WarmingUp,
    Timing(Instant),
    CpuWon,
    GpuWon,
    /// It is reported when the CPU holds no job.
    Failed(Error),
}

pub(crate) struct Faster {
    cpu: Box<dyn Stream<Job>>,
    gpu: Box<dyn Stream<Job>>,
    comparison: Comparison,
    waiting: Vec<(Ticket, Job)>,
    on_cpu: usize,
    /// Of the CPU's jobs so far.
    cpu_seconds: f64,
    cpu_steps: u32,
}

impl Faster {
    /// Each `advance` of `cpu` must be one step.
    pub fn new(cpu: Box<dyn Stream<Job>>, gpu: Box<dyn Stream<Job>>) -> Self {
        Self {
            cpu,
            gpu,
            comparison: Comparison::Pending,
            waiting: Vec::new(),
            on_cpu: 0,
            cpu_seconds: 0.0,
            cpu_steps: 0,
        }
    }

    fn deal(&mut self) {
        for (ticket, job) in self.waiting.drain(..) {
            if matches!(self.comparison, Comparison::GpuWon) {
                self.gpu.submit(ticket, job);
                continue;
            }
            if matches!(self.comparison, Comparison::Pending) && self.gpu.width() > 0 {
                let until = Until { steps: TRIAL_STEPS, ..Until::default() };
                self.gpu.submit(0, Job { until, returns: Returns::Later, ..job.clone() });
                self.comparison = Comparison::WarmingUp;
            }
            self.cpu.submit(ticket, job);
            self.on_cpu += 1;
        }
    }

    fn watch_trial(&mut self) -> Result<()> {
        let mut ended = Vec::new();
        self.gpu.advance(&mut ended, &|| false)?;
        let Some((ticket, copy)) = ended.pop() else { return Ok(()) };
        if let Comparison::Timing(began) = self.comparison {
            let [gpu, cpu] = [(began.elapsed().as_secs_f64(), copy.outcome.steps), (self.cpu_seconds, self.cpu_steps)]
                .map(|(seconds, steps)| seconds / f64::from(steps));
            self.comparison = if gpu < cpu { Comparison::GpuWon } else { Comparison::CpuWon };
        } else {
            self.gpu.submit(ticket, copy);
            self.comparison = Comparison::Timing(Instant::now());
        }
        Ok(())
    }
}

impl Stream<Job> for Faster {
    fn width(&self) -> usize {
        1
    }

    fn submit(&mut self, ticket: Ticket, job: Job) {
        self.waiting.push((ticket, job));
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Job)>, halt: Halt<'_>) -> Result<()> {
        match &self.comparison {
            Comparison::Failed(fault) if self.on_cpu == 0 => return Err(fault.clone()),
            Comparison::Failed(_) => {}
            Comparison::Pending
            | Comparison::WarmingUp
            | Comparison::Timing(_)
            | Comparison::CpuWon
            | Comparison::GpuWon => self.deal(),
        }
        if self.on_cpu == 0 && matches!(self.comparison, Comparison::GpuWon) {
            return self.gpu.advance(ended, halt);
        }
        let (before, began) = (ended.len(), Instant::now());
        self.cpu.advance(ended, halt)?;
        self.on_cpu -= ended.len() - before;
        (self.cpu_seconds, self.cpu_steps) =
            (self.cpu_seconds + began.elapsed().as_secs_f64(), self.cpu_steps.saturating_add(1));
        if matches!(self.comparison, Comparison::Pending | Comparison::WarmingUp | Comparison::Timing(_))
            && !self.gpu.would_wait()
            && let Err(fault) = self.watch_trial()
        {
            // The copy is nobody's job.
            self.gpu.recall(usize::MAX);
            self.comparison = Comparison::Failed(fault);
        }
        Ok(())
    }

    fn recall(&mut self, most: usize) -> Vec<(Ticket, Job)> {
        self.gpu.recall(most).into_iter().chain(self.waiting.drain(..)).collect()
    }

    fn ledgers(&self) -> Vec<Ledger> {
        [self.cpu.ledgers(), self.gpu.ledgers()].concat()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::time::Duration;

    use super::*;
    use crate::engine::cpu::CpuEngine;
    use crate::engine::gpu::tests::engine;
    use crate::engine::{Engine, pass_through, samples};

    /// Ends each job after one `advance` per step, which takes some time.
    struct Paced(Duration, Option<(Ticket, Job)>, Ledger);

    impl Stream<Job> for Paced {
        fn width(&self) -> usize {
            1
        }

        fn submit(&mut self, ticket: Ticket, job: Job) {
            self.1 = Some((ticket, Job { outcome: Default::default(), ..job }));
        }

        fn advance(&mut self, ended: &mut Vec<(Ticket, Job)>, _: Halt<'_>) -> Result<()> {
            std::thread::sleep(self.0);
            // A device without a delay does a whole job at once.
            let steps = |job: &Job| if self.0.is_zero() { 1000 * job.until.steps } else { 1 };
            self.1.iter_mut().for_each(|(_, job)| job.outcome.steps += steps(job));
            ended.extend(self.1.take_if(|(_, job)| job.outcome.steps >= job.until.steps));
            self.2.book(ended, false);
            Ok(())
        }

        fn recall(&mut self, _: usize) -> Vec<(Ticket, Job)> {
            self.1.take().into_iter().collect()
        }

        fn ledgers(&self) -> Vec<Ledger> {
            vec![self.2.clone()]
        }
    }

    fn paced(delay: Duration) -> Box<dyn Stream<Job>> {
        Box::new(Paced(delay, None, Ledger::new("", String::new())))
    }

    #[test]
    fn the_later_jobs_go_to_the_engine_whose_steps_took_less_time() {
        let (slow, job) =
            (Duration::from_millis(1), Job { until: Until { steps: 60, ..Until::default() }, ..Job::default() });
        // The GPU's two trials count among its descents.
        for (delays, expected) in [([slow, Duration::ZERO], [1, 4]), ([slow, slow], [3, 2])] {
            let mut both = Faster::new(paced(delays[0]), paced(delays[1]));
            (0..3).for_each(|_| drop(pass_through(&mut both, std::slice::from_ref(&job), &|| false).unwrap()));
            assert_eq!(both.ledgers().iter().map(|it| it.share().descents).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn a_gpu_that_is_lost_in_its_trial_costs_no_job() {
        let (sample, gpu) = (samples::circles(300), engine());
        let field = Arc::new(sample.field);
        let mut both = Faster::new(CpuEngine::new(1).grid_worker(&field).unwrap(), gpu.grid_worker(&field).unwrap());
        gpu.bus().lose_device_after(0);
        while pass_through(&mut both, std::slice::from_ref(&sample.job), &|| false).is_ok() {}
        assert!(both.recall(usize::MAX).iter().map(|(_, job)| &job.placement).eq([&sample.job.placement]));
    }
}
