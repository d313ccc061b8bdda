//! The descent on a GPU. A step is two dispatches: many workgroups share each task's pairs, and then one takes its step.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::task::{OVERSHOOT, Step, Task};
use super::trial;
use crate::engine::gpu::compose::Composer;
use crate::engine::gpu::device::Dispatch;
use crate::engine::gpu::device::{Access, Device, Pipelines};
use crate::engine::gpu::layout::{REPORTED_COUNTERS, UNFINISHED, declare_constants};
use crate::engine::gpu::{GpuEngine, sizing::SubmissionSize};
use crate::engine::health::Health;
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Ticket};
use crate::error::{Error, Result};
use crate::lattice::cell::MAX_CELL_BALLS;
use crate::run::Workers;

/// The invocations of a workgroup, and the pairs of a tile.
const WIDTH: usize = 64;
/// How many pairs of a tile one trip of the innermost loop adds up.
const UNROLL: usize = 8;
/// A part has this many tiles, or more where a task would have too many parts to add up quickly.
const PART_TILES: usize = 4;
const MOST_PARTS: usize = 256;
/// In one submission. The steps that are under way when the last task ends run idle.
const MOST_STEPS: usize = 6;
/// The vectors that a descent keeps: five of its own, and four each for the past steps and changes of L-BFGS.
const VECTORS: usize = 13;
/// At least the size of the shader's `Search`.
const SEARCH_BYTES: usize = 256;
/// What follows the variables in a result: whether it converged, and its steps.
const REPORT: usize = 2;
const _: () = assert!(MAX_CELL_BALLS <= WIDTH, "the forces on the balls pass through the tile");

/// A field of a task's header: its name and type in WGSL, and its bits.
type HeaderField = (&'static str, &'static str, u32);

/// The one list from which both the shader's struct and the buffer are made.
fn header(task: &Task, first_tile: usize, first_part: usize) -> [HeaderField; 11] {
    [
        ("first_tile", "u32", first_tile as u32),
        ("tiles", "u32", tiles(task) as u32),
        ("first_part", "u32", first_part as u32),
        ("parts", "u32", parts(task) as u32),
        ("dimension", "u32", task.dimension as u32),
        ("steps", "u32", task.steps),
        ("pressure", "f32", task.pressure.to_bits()),
        ("reach", "f32", task.reach.to_bits()),
        ("tolerance", "f32", task.tolerance.to_bits()),
        ("mobility", "f32", task.mobility().to_bits()),
        ("first_step", "f32", task.first_step().to_bits()),
    ]
}

fn tiles(task: &Task) -> usize {
    task.overlaps.len().div_ceil(WIDTH)
}

fn parts(task: &Task) -> usize {
    tiles(task).div_ceil(PART_TILES).clamp(1, MOST_PARTS)
}

/// The whole shader. Tasks of a lower dimension are padded with zeros.
pub(crate) fn shader(dimension: usize, balls: usize) -> String {
    let fields = header(&Task::default(), 0, 0).map(|(name, kind, _)| format!("{name}: {kind}"));
    declare_constants(Composer::default())
        .constant("D", dimension)
        .constant("BALLS", balls)
        .constant("WIDTH", WIDTH)
        .constant("UNROLL", UNROLL)
        .constant("VECTORS", VECTORS)
        .constant("REPORT", REPORT)
        .constant("ENTRIES", (dimension * dimension).div_ceil(WIDTH))
        .constant("SHARE", (dimension * (dimension + balls)).div_ceil(WIDTH))
        .real("OVERSHOOT", OVERSHOOT.into())
        .flag("SEVERAL", balls > 1)
        .line(format_args!("struct Task {{ {} }}", fields.join(", ")))
        .piece(include_str!("../../../shaders/common/finite.wgsl"))
        .piece(include_str!("../../../shaders/common/stamp.wgsl"))
        .piece(include_str!("../../../shaders/descent/lbfgs.wgsl"))
        .piece(include_str!("../../../shaders/lattice/penalty.wgsl"))
        .piece(include_str!("../../../shaders/lattice/descent.wgsl"))
        .finish()
}

/// A stream for each thread, spread over the GPUs. They must be awaited.
pub(in crate::lattice) fn open(
    gpus: &[GpuEngine],
    dimension: usize,
    balls: usize,
    threads: usize,
) -> Result<Workers<Task>> {
    let mut steppers: Workers<Task> = Vec::new();
    for (place, gpu) in gpus.iter().enumerate().take(threads) {
        let ledgers: Vec<_> = (place..threads).step_by(gpus.len()).map(|_| Ledger::new("gpu", String::new())).collect();
        let kernel = LatticeKernel::prepare(gpu, ledgers.clone(), dimension, balls)?;
        steppers.extend(ledgers.into_iter().map(|ledger| {
            let (kernel, health, (pace, waiting)) = (kernel.clone(), gpu.health.clone(), Default::default());
            Box::new(GpuStepper { kernel, health, ledger, pace, waiting }) as _
        }));
    }
    Ok(steppers)
}

/// Fails unless the kernel can be trusted on this GPU.
pub(crate) fn vet_kernel(gpu: &GpuEngine, dimension: usize, balls: usize) -> Result<()> {
    let mut steppers = open(std::slice::from_ref(gpu), dimension, balls, 1)?;
    gpu.health.wait();
    steppers[0].advance(&mut Vec::new(), &|| false)
}

/// A kernel that another thread compiles and vets.
type Prepared = Arc<OnceLock<Result<LatticeKernel>>>;

struct GpuStepper {
    kernel: Prepared,
    health: Arc<Health>,
    ledger: Ledger,
    /// In steps of tiles.
    pace: SubmissionSize,
    waiting: VecDeque<(Ticket, Task)>,
}

impl Stream<Task> for GpuStepper {
    /// One thread enumerates for the whole batch, so in high dimensions a wide one would finish no start for long.
    fn width(&self) -> usize {
        let Some(Ok(kernel)) = self.kernel.get() else { return 0 };
        match kernel.dimension {
            _ if kernel.device.is_software() => 2,
            ..=12 => 128,
            13..=16 => 32,
            17..=20 => 8,
            _ => 2,
        }
    }

    fn submit(&mut self, ticket: Ticket, task: Task) {
        self.ledger.begin();
        self.waiting.push_back((ticket, task));
    }

    /// The waiting tasks descend together, which takes few steps. Each start goes on from there with a new list.
    fn advance(&mut self, ended: &mut Vec<(Ticket, Task)>, halt: Halt<'_>) -> Result<()> {
        let Some(kernel) = self.kernel.get() else { return self.health.fault().map_or(Ok(()), Err) };
        let (kernel, mut bytes, before) = (kernel.as_ref().map_err(Clone::clone)?, 0, ended.len());
        if self.waiting.is_empty() {
            return Ok(());
        }
        let fits = |(index, (_, task)): &(usize, &(Ticket, Task))| {
            bytes += tiles(task) * kernel.tile_length() * size_of::<f32>();
            *index == 0 || bytes <= kernel.device.largest_buffer()
        };
        let tasks: Vec<&Task> = self.waiting.iter().enumerate().take_while(fits).map(|(_, (_, task))| task).collect();
        let outcomes = kernel.descend(&tasks, &mut self.pace, halt)?;
        let done = self.waiting.drain(..outcomes.len()).zip(outcomes);
        ended.extend(done.map(|((ticket, task), outcome)| (ticket, Task { outcome, ..task })));
        self.ledger.book(&ended[before..], halt());
        Ok(())
    }

    fn recall(&mut self, most: usize) -> Vec<(Ticket, Task)> {
        self.waiting.drain(..most.min(self.waiting.len())).collect()
    }

    fn ledgers(&self) -> Vec<Ledger> {
        vec![self.ledger.clone()]
    }
}

struct LatticeKernel {
    device: Arc<Device>,
    program: Pipelines,
    dimension: usize,
    balls: usize,
}

impl LatticeKernel {
    fn prepare(gpu: &GpuEngine, ledgers: Vec<Ledger>, dimension: usize, balls: usize) -> Result<Prepared> {
        let vetted = move |device: Arc<Device>| {
            let (source, bindings) =
                (shader(dimension, balls), [[Access::Read; 3].as_slice(), &[Access::Write; 5]].concat());
            let compile = || {
                let program = device.program(&source, &["press", "turn"], &bindings)?;
                Ok(Self { device: device.clone(), program, dimension, balls })
            };
            let descend = |task: &Task| Ok(compile()?.descend(&[task], &mut Default::default(), &|| false)?.remove(0));
            device.vet("lattice", source.clone(), |seed| trial::run(dimension, balls, seed, descend))?;
            compile()
        };
        let (prepared, absent) = (Prepared::default(), || Error::Machine("no GPU was found".into()));
        let place = prepared.clone();
        let receive = move |kernel: Result<Option<Self>>| _ = place.set(kernel.and_then(|it| it.ok_or_else(absent)));
        gpu.spawn(ledgers, vetted, receive, drop).map(|()| prepared)
    }

    /// After a halt, a task that has not ended stays where it began.
    fn descend(&self, tasks: &[&Task], pace: &mut SubmissionSize, halt: Halt<'_>) -> Result<Vec<Step>> {
        let (mut headers, mut pairs, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        for (task, index) in tasks.iter().zip(0u32..) {
            headers.extend(header(task, pairs.len() / self.tile_length(), owners.len()).map(|field| field.2));
            self.add_tiles(task, &mut pairs);
            owners.resize(owners.len() + parts(task), index);
        }
        let (device, room, work) = (&self.device, self.share() * WIDTH, (pairs.len() / self.tile_length()).max(1));
        let (count, words) = (tasks.len(), tasks.len() * (room + REPORT));
        let given = [device.upload(&headers)?, device.upload(&pairs)?, device.upload(&owners)?];
        let own = [
            4 * owners.len() * room,
            4 * count * VECTORS * room,
            count * SEARCH_BYTES,
            4 * words,
            4 * REPORTED_COUNTERS,
        ];
        let own = own.into_iter().map(|bytes| device.buffer(bytes)).collect::<Result<Vec<_>>>()?;
        let (results, counters) = (&own[3], &own[4]);
        let bindings = &device.bind(&self.program, &given.iter().chain(&own).collect::<Vec<_>>())?;
        let step = [(0, owners.len()), (1, count)].map(|(kernel, groups)| Dispatch {
            kernel: &self.program.kernels[kernel],
            bindings,
            workgroups: groups as u32,
        });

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
                return Err(device.error(format!("a descent over {} pairs was cut short", work * WIDTH)));
            }
            pace.observe(steps * work, landing.seconds);
            if landing.counters[UNFINISHED] < all_steps || halt() {
                let results = bytemuck::cast_slice(&landing.words).chunks(room + REPORT);
                return Ok(tasks.iter().zip(results).map(|(task, result)| self.unpack(task, result)).collect());
            }
        }
    }

    /// How many variables each invocation holds.
    fn share(&self) -> usize {
        (self.dimension * (self.dimension + self.balls)).div_ceil(WIDTH)
    }

    /// A tile has a row per axis, one of overlaps and one of ends.
    fn tile_length(&self) -> usize {
        (self.dimension + 2) * WIDTH
    }

    fn add_tiles(&self, task: &Task, pairs: &mut Vec<f32>) {
        let first = pairs.len();
        pairs.resize(first + tiles(task) * self.tile_length(), 0.0);
        for (pair, vector) in task.vectors.chunks(task.dimension).enumerate() {
            let column = &mut pairs[first + pair / WIDTH * self.tile_length() + pair % WIDTH..];
            column.iter_mut().step_by(WIDTH).zip(vector).for_each(|(entry, x)| *entry = *x);
            column[self.dimension * WIDTH] = task.overlaps[pair];
            column[(self.dimension + 1) * WIDTH] = f32::from(u16::from_le_bytes(task.ends[pair]));
        }
    }

    fn unpack(&self, task: &Task, result: &[f32]) -> Step {
        let (variables, report) = result.split_at(result.len() - REPORT);
        let (strain, moves) = variables.split_at(self.dimension * self.dimension);
        let rows =
            strain.chunks(self.dimension).take(task.dimension).chain(moves.chunks(self.dimension).take(task.balls));
        Step {
            variables: rows.flat_map(|row| &row[..task.dimension]).copied().collect(),
            converged: report[0] > 0.0,
            steps: report[1] as u32,
        }
    }
}

#[test]
fn one_task_in_24_dimensions_fills_a_device() {
    // Half of the Leech lattice's contacts.
    assert_eq!(parts(&Task { overlaps: vec![0.0; 98_280], ..Task::default() }), MOST_PARTS);
}
