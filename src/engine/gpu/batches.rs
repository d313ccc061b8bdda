//! Jobs that a device runs as one batch: all that wait, from all threads, step together until the last has ended.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender};

use wgpu::Buffer;

use super::device::{Access, Device, Dispatch, Pipelines};
use super::layout::{REPORTED_COUNTERS, UNFINISHED};
use super::link::Signals;
use super::request::{Address, Delivery};
use super::sizing::SubmissionSize;
use super::worker::{Freight, GpuWorker};
use super::{GpuEngine, TOO_MANY_TRIPS};
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Work};
use crate::error::Result;

/// In one submission. The steps that are under way when the last job ends run idle.
const MOST_STEPS: usize = 6;
/// Of a batch. It keeps a dispatch within its limit on workgroups.
const MOST_BYTES: usize = 48 << 20;
const JOBS_PER_THREAD_IN_SOFTWARE: usize = 4;

/// A kind of job. Its kernels raise `UNFINISHED` to the count of steps that a job has had, unless it has ended.
pub(super) trait Batch: Copy + Send + Sync + 'static {
    type Job: Work + 'static;
    type Parcel: Send + 'static;
    const NAME: &'static str;
    /// The dispatches of a step.
    const KERNELS: &'static [&'static str];
    /// How many are read, and how many written. The results and the counters follow.
    const BUFFERS: [usize; 2];

    fn shader(&self) -> String;

    /// The jobs that keep a device busy, if so many threads feed it.
    fn width(&self, threads: usize) -> usize;

    /// Fails unless `run` does a small job as the CPU does.
    fn trial(&self, seed: u64, run: &dyn Fn(Self::Job) -> Result<Self::Job>) -> Result<()>;

    fn pack(&self, job: &Self::Job) -> Self::Parcel;

    /// Its part of the largest buffer. It is at least 1024 for each of its workgroups.
    fn bytes(&self, parcel: &Self::Parcel) -> usize;

    fn bind(&self, program: &Program, parcels: &[Self::Parcel]) -> Result<Bound>;

    fn unpack(&self, job: Self::Job, result: &[f32]) -> Self::Job;
}

pub(super) struct Program {
    pub device: Arc<Device>,
    pipelines: Pipelines,
    ledger: Ledger,
}

/// A batch on the device.
pub(super) struct Bound {
    pub buffers: Vec<Buffer>,
    /// For each kernel.
    pub workgroups: Vec<usize>,
    /// Of a step, in any unit.
    pub work: usize,
    /// Of each job.
    pub result_length: usize,
}

struct Batched<B>(B);

impl<B: Batch> Freight for Batched<B> {
    type Job = B::Job;
    type Order = (Address, B::Parcel);
    type Receipt = Vec<f32>;

    fn pack(&self, job: &mut B::Job, address: Address) -> Self::Order {
        (address, self.0.pack(job))
    }

    fn unpack(&self, job: B::Job, delivery: Delivery<Vec<f32>>) -> B::Job {
        self.0.unpack(job, &delivery.receipt)
    }
}

/// A stream for each thread.
pub(super) fn start<B: Batch>(engine: &GpuEngine, batch: B) -> Result<Vec<Box<dyn Stream<B::Job>>>> {
    let threads = engine.threads;
    let prepare = move |device: Arc<Device>, ledger: Ledger| {
        let (source, [read, written]) = (batch.shader(), B::BUFFERS);
        let compile = || {
            let pipelines = device.program(
                &source,
                B::KERNELS,
                &[vec![Access::Read; read], vec![Access::Write; written + 2]].concat(),
            )?;
            Ok(Program { device: device.clone(), pipelines, ledger: ledger.clone() })
        };
        let run = |job: B::Job| {
            let results = compile()?.run(batch, &[batch.pack(&job)], &mut SubmissionSize::default(), &|| false)?;
            Ok(batch.unpack(job, &results[0]))
        };
        device.vet(B::NAME, source.clone(), |seed| batch.trial(seed, &run))?;
        let width = if device.is_software() { JOBS_PER_THREAD_IN_SOFTWARE * threads } else { batch.width(threads) };
        compile().map(|program| (width, program))
    };
    let serve = move |program: Program, orders: &_, signals: &_, outboxes: &Vec<_>| {
        program.serve(batch, orders, signals, outboxes)
    };
    Ok(GpuWorker::start(engine, (Batched(batch), threads), prepare, serve)?
        .into_iter()
        .map(|it| Box::new(it) as _)
        .collect())
}

impl Program {
    fn serve<B: Batch>(
        &self,
        batch: B,
        orders: &Receiver<(Address, B::Parcel)>,
        signals: &Signals,
        outboxes: &[Sender<Delivery<Vec<f32>>>],
    ) -> Result<()> {
        let (mut waiting, mut pace) = (VecDeque::new(), SubmissionSize::default());
        while !signals.is_closed.load(Relaxed) {
            if waiting.is_empty() {
                let Ok(first) = orders.recv() else { break };
                waiting.push_back(first);
            }
            waiting.extend(orders.try_iter());
            let (room, mut bytes) = (self.device.largest_buffer().min(MOST_BYTES), 0);
            let fitting = waiting.iter().take_while(|(_, parcel)| {
                bytes += batch.bytes(parcel);
                bytes <= room
            });
            let (addresses, parcels): (Vec<Address>, Vec<_>) = waiting.drain(..fitting.count().max(1)).unzip();
            let results = self.ledger.hosting(|| self.run(batch, &parcels, &mut pace, &|| signals.halts()))?;
            for (address, receipt) in addresses.into_iter().zip(results) {
                outboxes[address.worker].send(Delivery { address, receipt, kept: None }).ok();
            }
        }
        Ok(())
    }

    /// Two submissions are in flight at a time.
    fn run<B: Batch>(
        &self,
        batch: B,
        parcels: &[B::Parcel],
        pace: &mut SubmissionSize,
        halt: Halt<'_>,
    ) -> Result<Vec<Vec<f32>>> {
        let (device, Bound { buffers, workgroups, work, result_length }) = (&self.device, batch.bind(self, parcels)?);
        let (work, words) = (work.max(1), parcels.len() * result_length);
        let (results, counters) = (&device.buffer(4 * words)?, &device.buffer(4 * REPORTED_COUNTERS)?);
        let bindings = &device.bind(&self.pipelines, &Vec::from_iter(buffers.iter().chain([results, counters])))?;
        let dispatch = |(kernel, workgroups): (_, usize)| Dispatch { kernel, bindings, workgroups: workgroups as u32 };
        let step: Vec<_> = self.pipelines.kernels.iter().zip(workgroups).map(dispatch).collect();
        let (mut flights, mut launched) = (VecDeque::new(), 0);
        loop {
            while flights.len() < 2 {
                let steps = (pace.allowance() / work).clamp(1, MOST_STEPS);
                launched += steps as u32;
                flights.push_back((
                    device.launch(&step.repeat(steps), counters, (results, 0..words))?,
                    steps,
                    launched,
                ));
            }
            let Some((flight, steps, all_steps)) = flights.pop_front() else { continue };
            let landing = device.read_back(flight)?;
            if landing.is_cut_short() {
                return Err(device.error(TOO_MANY_TRIPS));
            }
            pace.observe(steps * work, landing.seconds);
            self.ledger.book_busy(landing.seconds);
            if landing.counters[UNFINISHED] < all_steps || halt() {
                return Ok(bytemuck::cast_slice(&landing.words).chunks(result_length).map(Vec::from).collect());
            }
        }
    }
}
