//! Runs `shaders/batch`: slots on the device, which refill themselves from a queue that the host keeps stocked.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use slab::Slab;

use super::arena::{Arena, Buffers, Lengths};
use super::device::Dispatch;
use super::device::Pipelines;
use super::geometry::{JobClass, Teams, Traits};
use super::layout::{Batch, QUEUE_HEAD, SENT_WORDS, UNFINISHED};
use super::packed::{PackedJob, PackedResult};
use super::request::{Delivery, JobRequest};
use super::sizing::SubmissionSize;
use super::submission::{Readback, Submission};
use super::{LANES, sources};
use crate::error::Result;

const MOST_SLOTS: usize = 2048;
const SOFTWARE_SLOTS: usize = 32;
const MOST_BYTES: usize = 128 << 20;
/// A job is seen to have ended a dispatch late, and its successor waits for another. So a dispatch lasts this share of a
/// typical descent, within these bounds, and then twice as many jobs as slots keep the queue from running dry.
const DISPATCHES_PER_DESCENT: f64 = 5.0;
const STEPS: [usize; 2] = [8, 64];
pub(super) const JOBS_PER_SLOT: usize = 2;

/// A dispatch under way.
struct PendingDispatch {
    flight: Submission,
    plan: Batch,
    slots: usize,
}

/// Slots for placements of one kind, and the jobs for them.
pub(super) struct DeviceSlots {
    pub kind: JobClass,
    arena: Arc<Arena>,
    teams: Teams,
    program: Pipelines,
    slots: usize,
    buffers: Buffers,
    waiting: VecDeque<JobRequest>,
    /// In the queue or in a slot, by their tickets.
    aboard: Slab<JobRequest>,
    /// The last one that was launched.
    plan: Batch,
    dispatched: VecDeque<PendingDispatch>,
    /// As far as the finished dispatches tell, no later slot has a job.
    busy_slots: usize,
    /// In steps of slots.
    pace: SubmissionSize,
    typical_steps: f64,
    /// It falls whenever the adapter cuts a dispatch short.
    most_steps: usize,
    /// How many words per step of a slot have come back of late. So many are read with each dispatch.
    words_per_work: f64,
}

impl DeviceSlots {
    /// It has fewer slots than `wanted` if the device's limits demand that.
    pub fn new(arena: &Arc<Arena>, kind: JobClass, traits: Traits, wanted: Option<usize>) -> Result<Self> {
        let (device, teams) = (&arena.device, Teams::new(&arena.field, kind, traits));
        let suitable = if device.is_software() { SOFTWARE_SLOTS } else { (LANES / teams.size).min(MOST_SLOTS) };
        let fits = |groups: usize| {
            let bytes = arena.bytes(lengths(arena, kind, teams, groups * teams.per_workgroup));
            bytes.iter().sum::<usize>() <= MOST_BYTES && bytes.iter().all(|&bytes| bytes <= device.largest_buffer())
        };
        let most_groups = wanted.unwrap_or(suitable).div_ceil(teams.per_workgroup);
        let slots = (1..=most_groups).rev().find(|&groups| fits(groups)).unwrap_or(1) * teams.per_workgroup;
        let program = arena.program(&sources::batch(&arena.field, kind, teams), &["descend"])?;
        let mut slot_set = Self {
            kind,
            arena: arena.clone(),
            teams,
            buffers: arena.buffers::<Batch>(&program, lengths(arena, kind, teams, slots))?,
            program,
            slots,
            waiting: VecDeque::new(),
            aboard: Slab::new(),
            plan: Batch {
                seats: (slots * teams.seats()) as u32,
                queue_mask: capacity(slots) as u32 - 1,
                queue_stride: PackedJob::words(&arena.field, kind.room, kind.grows) as u32,
                ..Batch::default()
            },
            dispatched: VecDeque::new(),
            busy_slots: 0,
            pace: SubmissionSize::default(),
            typical_steps: 0.0,
            most_steps: STEPS[1],
            words_per_work: 0.0,
        };
        // Some drivers compile at the first dispatch, which must not count as the device's pace.
        device.read_back(slot_set.dispatch(1)?.flight)?;
        Ok(slot_set)
    }

    /// The slots that the device can advance at a useful rate.
    pub fn usable_slots(&self) -> usize {
        (self.pace.allowance() / STEPS[0]).clamp(1, self.slots)
    }

    pub fn jobs(&self) -> usize {
        self.waiting.len() + self.aboard.len()
    }

    pub fn submit(&mut self, order: JobRequest) {
        self.waiting.push_back(order);
    }

    /// When the oldest dispatch under way was launched.
    pub fn next_readback(&self) -> Option<Instant> {
        self.dispatched.front().map(|pending| pending.flight.launched)
    }

    /// Keeps two dispatches under way while there are jobs. At most `share` of the jobs get a slot at once.
    pub fn launch(&mut self, share: f64, is_halted: bool) -> Result<()> {
        while self.dispatched.len() < 2 && self.jobs() > 0 {
            self.stock_queue();
            let open = ((share * self.jobs() as f64).ceil() as usize).clamp(1, self.usable_slots());
            let open = open.next_multiple_of(self.teams.per_workgroup);
            let may_be_busy = self.dispatched.iter().map(|pending| pending.plan.open_slots as usize);
            let slots = may_be_busy.fold(open.max(self.busy_slots), usize::max);
            let wanted = ((self.typical_steps / DISPATCHES_PER_DESCENT) as usize).max(STEPS[0]);
            let steps = (self.pace.allowance() / slots).min(wanted).clamp(1, self.most_steps);
            // The two dispatches under way have an outbox each.
            let (queue, outbox) = parcel_words(&self.arena, self.kind, self.slots);
            let outbox = if self.plan.outbox as usize == queue { queue + outbox } else { queue };
            let [steps, open_slots, outbox] = [steps, open, outbox].map(|count| count as u32);
            self.plan = Batch { steps, open_slots, outbox, is_halted: is_halted.into(), ..self.plan };
            let pending = self.dispatch(slots)?;
            self.dispatched.push_back(pending);
        }
        Ok(())
    }

    /// Waits for the oldest dispatch, and delivers the jobs that ended in it.
    pub fn read_back(&mut self, mut deliver: impl FnMut(Delivery)) -> Result<()> {
        let Some(PendingDispatch { flight, plan, slots }) = self.dispatched.pop_front() else { return Ok(()) };
        let (arena, work) = (self.arena.clone(), slots * plan.steps as usize);
        let mut readback = arena.device.read_back(flight)?;
        if readback.is_cut_short() {
            return self.begin_again(plan.steps as usize);
        }
        // The slots that the device could have advanced count too.
        arena.book(
            &readback,
            (self.usable_slots() as f64 / slots.next_multiple_of(self.teams.per_workgroup) as f64).max(1.0),
        );
        self.pace.observe(work, readback.seconds);
        self.busy_slots = readback.counters[UNFINISHED] as usize;
        self.fetch_rest(&mut readback, plan.outbox as usize)?;
        self.words_per_work = (0.9 * self.words_per_work).max(readback.words.len() as f64 / work as f64);
        let mut words = &readback.words[..];
        while !words.is_empty() {
            let receipt = PackedResult::take(&arena.field, self.kind.grows, &mut words);
            let order = receipt.as_ref().and_then(|receipt| self.aboard.try_remove(receipt.report.ticket as usize));
            let (receipt, order) = receipt.zip(order).ok_or_else(|| arena.device.error(super::NONSENSE))?;
            self.typical_steps += (f64::from(receipt.report.steps) - self.typical_steps) / 256.0;
            deliver(Delivery { address: order.address, receipt, kept: None });
        }
        Ok(())
    }

    fn stock_queue(&mut self) {
        let (stride, capacity) = (self.plan.queue_stride as usize, capacity(self.slots));
        while self.aboard.len() < capacity && !self.waiting.is_empty() {
            let first = (self.plan.queue_tail & self.plan.queue_mask) as usize;
            let count = self.waiting.len().min(capacity - self.aboard.len()).min(capacity - first);
            let mut words = Vec::with_capacity(count * stride);
            for mut order in self.waiting.drain(..count) {
                order.parcel.terms.ticket = self.aboard.vacant_key() as u32;
                order.parcel.write_to(&mut words);
                words.resize(words.len().next_multiple_of(stride), 0);
                self.aboard.insert(order);
            }
            self.arena.device.write(&self.buffers.parcels, first * stride, &words);
            self.plan.queue_tail = self.plan.queue_tail.wrapping_add(count as u32);
        }
    }

    fn dispatch(&mut self, slots: usize) -> Result<PendingDispatch> {
        let (device, plan, buffers) = (&self.arena.device, self.plan, &self.buffers);
        device.write(&buffers.plan, 0, &[plan]);
        let receipt = PackedResult::words(&self.arena.field, self.kind.room, self.kind.grows);
        let expected = (1.25 * self.words_per_work * (slots * plan.steps as usize) as f64) as usize + 4 * receipt;
        let outbox = plan.outbox as usize..plan.outbox as usize + expected.min(self.aboard.len() * receipt);
        let workgroups = slots.div_ceil(self.teams.per_workgroup) as u32;
        let dispatch = Dispatch { kernel: &self.program.kernels[0], bindings: &buffers.bindings, workgroups };
        Ok(PendingDispatch {
            flight: device.launch(&[dispatch], &buffers.counters, (&buffers.parcels, outbox))?,
            plan,
            slots,
        })
    }

    /// Makes the words of a readback just those that were sent, which are now and then more than expected.
    fn fetch_rest(&self, readback: &mut Readback, outbox: usize) -> Result<()> {
        let (sent, read) = (readback.counters[SENT_WORDS] as usize, readback.words.len());
        if sent > read {
            readback.words.extend(self.arena.device.read_after(
                &[],
                &self.buffers.parcels,
                outbox + read..outbox + sent,
            )?);
        }
        readback.words.truncate(sent);
        Ok(())
    }

    /// After a dispatch of so many steps was cut short, all jobs begin anew in shorter ones.
    fn begin_again(&mut self, steps: usize) -> Result<()> {
        if steps == 1 {
            return Err(self.arena.device.error(super::TOO_MANY_TRIPS));
        }
        self.dispatched.clear();
        self.aboard.drain().for_each(|order| self.waiting.push_front(order));
        self.buffers =
            self.arena.buffers::<Batch>(&self.program, lengths(&self.arena, self.kind, self.teams, self.slots))?;
        (self.plan.queue_tail, self.busy_slots, self.most_steps) = (0, 0, steps.div_ceil(4));
        Ok(())
    }
}

/// How many jobs the device holds at most. A power of two lets the queue's counters wrap around.
fn capacity(slots: usize) -> usize {
    (JOBS_PER_SLOT * slots).next_power_of_two()
}

/// The lengths of the queue and of one outbox.
fn parcel_words(arena: &Arena, kind: JobClass, slots: usize) -> (usize, usize) {
    let [queue, outbox] =
        [PackedJob::words, PackedResult::words].map(|words| words(&arena.field, kind.room, kind.grows));
    (capacity(slots) * queue, capacity(slots) * outbox)
}

fn lengths(arena: &Arena, kind: JobClass, teams: Teams, slots: usize) -> Lengths {
    let (seats, (queue, outbox)) = (slots * teams.seats(), parcel_words(arena, kind, slots));
    Lengths {
        rows: seats * teams.rows(),
        past: seats * teams.geometry.variables,
        indices: seats * teams.indices(),
        parcels: queue + 2 * outbox,
        counters: QUEUE_HEAD + 1,
        searches: slots,
    }
}
