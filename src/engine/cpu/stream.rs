//! The CPU as a stream of any kind of job: slots that advance by ticks, and are refilled as their jobs end.

use std::collections::VecDeque;

use super::simulation::{Meter, TICKS_PER_DISPATCH};
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Ticket, Work};
use crate::error::Result;

/// The stream's width is that of its first kernel, so a job that queues for a later one leaves a slot of the first empty.
/// A later kernel therefore makes this many more ticks per dispatch for each block's worth of jobs in its queue.
const CATCHING_UP: usize = 2;

/// Slots that advance together.
pub(crate) trait SlotBlock<J>: Send {
    /// How many slots hold a job.
    fn busy(&self) -> usize;

    /// Puts a job into a free slot.
    fn load(&mut self, ticket: Ticket, job: J);

    /// Advances each job by one evaluation. After a halt, a job ends as soon as it has a true outcome.
    fn tick(&mut self, ended: &mut Vec<(Ticket, J)>, is_halted: bool);
}

/// A way to descend, from which blocks are made.
pub(crate) trait Kernel<J>: Send {
    /// The slots of one block.
    fn width(&self) -> usize;

    /// Whether a job suits it. That must follow from the job alone, or results would depend on the company.
    fn takes(&self, job: &J) -> bool;

    fn block(&self) -> Box<dyn SlotBlock<J>>;
}

/// A descent of one job at a time.
pub(crate) trait SingleDescent: Send + 'static {
    type Job: Send;

    fn load(&mut self, job: &Self::Job);

    /// Makes one evaluation, and returns whether the job has ended and holds its outcome.
    fn step(&mut self, job: &mut Self::Job, is_halted: bool) -> bool;
}

struct SingleSlot<D: SingleDescent> {
    descent: D,
    seat: Option<(Ticket, D::Job)>,
}

impl<D: SingleDescent> SlotBlock<D::Job> for SingleSlot<D> {
    fn busy(&self) -> usize {
        usize::from(self.seat.is_some())
    }

    fn load(&mut self, ticket: Ticket, job: D::Job) {
        self.descent.load(&job);
        self.seat = Some((ticket, job));
    }

    fn tick(&mut self, ended: &mut Vec<(Ticket, D::Job)>, is_halted: bool) {
        ended.extend(self.seat.take_if(|(_, job)| self.descent.step(job, is_halted)));
    }
}

/// The kernel whose blocks have one slot, with a descent that the function makes. It takes any job.
pub(crate) struct SoloKernel<F>(pub F);

impl<D: SingleDescent, F: Fn() -> D + Send> Kernel<D::Job> for SoloKernel<F> {
    fn width(&self) -> usize {
        1
    }

    fn takes(&self, _: &D::Job) -> bool {
        true
    }

    fn block(&self) -> Box<dyn SlotBlock<D::Job>> {
        Box::new(SingleSlot { descent: self.0(), seat: None })
    }
}

/// The blocks of one kernel, and the jobs that wait for them.
struct SlotPool<J> {
    kernel: Box<dyn Kernel<J>>,
    width: usize,
    slots: usize,
    /// Made when jobs wait for them, so that idle slots take no memory.
    blocks: Vec<Box<dyn SlotBlock<J>>>,
    /// The block whose turn comes next in the present dispatch.
    turn: usize,
    waiting: VecDeque<(Ticket, J)>,
    /// How many of the waiting jobs were there when the dispatch began. The others cannot be part of it.
    admitted: usize,
    /// How many were there when the last dispatch began. On a simulated device, the next one was then submitted.
    announced: usize,
    /// The steps of slots that held a job, and of all that were computed, since they were last booked.
    lane_steps: [usize; 2],
}

impl<J> SlotPool<J> {
    fn has_turn(&self) -> bool {
        self.turn < self.blocks.len() || (self.admitted > 0 && self.turn * self.width < self.slots)
    }

    /// Advances the next block by some ticks, and returns how many steps of slots that computed.
    fn take_turn(&mut self, ticks: usize, ended: &mut Vec<(Ticket, J)>, is_halted: bool) -> usize {
        if self.turn == self.blocks.len() {
            self.blocks.push(self.kernel.block());
        }
        let (block, room) = (&mut self.blocks[self.turn], self.width.min(self.slots - self.turn * self.width));
        self.turn += 1;
        for tick in 0..ticks {
            let count = self.admitted.min(room - block.busy());
            (self.admitted, self.announced) = (self.admitted - count, self.announced.saturating_sub(count));
            self.waiting.drain(..count).for_each(|(ticket, job)| block.load(ticket, job));
            let busy = block.busy();
            if busy == 0 {
                return tick * room;
            }
            self.lane_steps = [self.lane_steps[0] + busy, self.lane_steps[1] + self.width];
            block.tick(ended, is_halted);
        }
        ticks * room
    }
}

/// A dispatch gives each block a turn. Jobs come out after each turn, while they are still in the cache.
pub(crate) struct CpuStream<J> {
    pools: Vec<SlotPool<J>>,
    /// Charges for idle slots, if this is a share of a simulated device.
    meter: Option<Meter>,
    is_halted: bool,
    ledger: Ledger,
}

impl<J> CpuStream<J> {
    /// A job goes to the first kernel that takes it, or else to the last. Each kernel has one block, or `simulated` slots.
    pub fn new(kernels: Vec<Box<dyn Kernel<J>>>, simulated: Option<usize>, ledger: Ledger) -> Self {
        let pool = |kernel: Box<dyn Kernel<J>>| {
            let (width, blocks, waiting) = (kernel.width(), Vec::new(), VecDeque::new());
            SlotPool {
                kernel,
                width,
                slots: simulated.unwrap_or(width),
                blocks,
                turn: 0,
                waiting,
                admitted: 0,
                announced: 0,
                lane_steps: [0; 2],
            }
        };
        Self {
            pools: kernels.into_iter().map(pool).collect(),
            meter: simulated.map(Meter::new),
            is_halted: false,
            ledger,
        }
    }

    fn begin_dispatch(&mut self, halt: Halt<'_>) {
        if let Some(meter) = &mut self.meter {
            meter.end_dispatch(TICKS_PER_DISPATCH, halt);
            self.ledger.book_lanes(0, (self.pools[0].slots * TICKS_PER_DISPATCH) as u64);
        }
        for pool in &mut self.pools {
            let admitted = if self.meter.is_some() { pool.announced } else { pool.waiting.len() };
            (pool.turn, pool.admitted, pool.announced) = (0, admitted, pool.waiting.len());
        }
        self.is_halted = halt();
    }
}

impl<J: Work> Stream<J> for CpuStream<J> {
    /// More than there are slots, so that a job waits whenever one is free.
    fn width(&self) -> usize {
        let slots = self.pools[0].slots;
        slots + slots / 2
    }

    fn submit(&mut self, ticket: Ticket, job: J) {
        self.ledger.begin();
        let last = self.pools.len() - 1;
        let pool = self.pools[..last].iter().position(|pool| pool.kernel.takes(&job)).unwrap_or(last);
        self.pools[pool].waiting.push_back((ticket, job));
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, J)>, halt: Halt<'_>) -> Result<()> {
        if !self.pools.iter().any(SlotPool::has_turn) {
            self.begin_dispatch(halt);
        }
        for (place, pool) in self.pools.iter_mut().enumerate().filter(|(_, pool)| pool.has_turn()) {
            let before = ended.len();
            match &mut self.meter {
                Some(meter) => meter.time(|| pool.take_turn(TICKS_PER_DISPATCH, ended, self.is_halted)),
                None if place == 0 => _ = pool.take_turn(1, ended, self.is_halted),
                None => _ = pool.take_turn(1 + CATCHING_UP * pool.admitted / pool.slots, ended, self.is_halted),
            }
            if ended.len() > before {
                let [busy, computed] = std::mem::take(&mut pool.lane_steps);
                self.ledger.book(&ended[before..], self.is_halted);
                self.ledger.book_lanes(busy as u64, if self.meter.is_some() { 0 } else { computed as u64 });
            }
        }
        Ok(())
    }

    /// The CPU does not fail, and no other engine helps it.
    fn recall(&mut self, _: usize) -> Vec<(Ticket, J)> {
        Vec::new()
    }

    fn ledgers(&self) -> Vec<Ledger> {
        vec![self.ledger.clone()]
    }
}
