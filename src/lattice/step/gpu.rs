//! The descent on a GPU, one workgroup to a task.

use std::collections::VecDeque;
use std::sync::Arc;

use super::task::{OVERSHOOT, Step, Task};
use crate::engine::gpu::compose::Composer;
use crate::engine::gpu::device::{Access, Device, Dispatch, Program};
use crate::engine::{Halt, Stream, Ticket};
use crate::error::Result;
use crate::lattice::cell::MAX_CELL_BALLS;
use crate::run::Workers;

/// The invocations of a workgroup, and the pairs of a tile.
const WIDTH: usize = 64;
/// How many pairs of a tile one trip of the innermost loop adds up.
const UNROLL: usize = 8;
/// Loop trips per invocation and dispatch. It keeps a dispatch short, and below lavapipe's limit of 65,535.
const MOST_TRIPS: usize = 60_000;
/// A descent with fewer evaluations may not move at all.
const FEWEST_STEPS: usize = 4;
/// The vectors that a descent keeps: five of its own, and four each for the past steps and changes of L-BFGS.
const VECTORS: usize = 13;
/// What follows the variables in a result: whether it converged, its steps and a stamp.
const REPORT: usize = 3;
const _: () = assert!(MAX_CELL_BALLS <= WIDTH, "the forces on the balls pass through the tile");

/// A field of a task's header: its name and type in WGSL, and its bits.
type Field = (&'static str, &'static str, u32);

/// The one list from which both the shader's struct and the buffer are made.
fn header(task: &Task, first_tile: usize, steps: usize) -> [Field; 9] {
    [
        ("first_tile", "u32", first_tile as u32),
        ("tiles", "u32", tiles(task) as u32),
        ("dimension", "u32", task.dimension as u32),
        ("steps", "u32", steps as u32),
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

/// The whole shader. Tasks of a lower dimension are padded with zeros.
pub(crate) fn shader(dimension: usize, balls: usize) -> String {
    let fields = header(&Task::default(), 0, 0).map(|(name, kind, _)| format!("{name}: {kind}"));
    Composer::default()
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
        .piece(include_str!("../../../shaders/descent/lbfgs.wgsl"))
        .piece(include_str!("../../../shaders/lattice/penalty.wgsl"))
        .piece(include_str!("../../../shaders/lattice/descent.wgsl"))
        .finish()
}

/// A stream for each thread, spread over the adapters.
pub(in crate::lattice) fn open(
    adapter: Option<&str>,
    dimension: usize,
    balls: usize,
    threads: usize,
) -> Result<Workers<Task>> {
    let devices = Device::open(adapter, false)?;
    let steppers =
        devices.iter().map(|device| GpuStepper::new(device, dimension, balls)).collect::<Result<Vec<_>>>()?;
    let names: Vec<&str> = devices.iter().take(threads).map(|device| device.info.name.as_str()).collect();
    let streams = steppers.into_iter().cycle().take(threads).map(|stepper| Box::new(stepper) as _).collect();
    Ok(Workers { streams, backend: "gpu", adapter: names.join(", ") })
}

#[derive(Clone)]
struct GpuStepper {
    device: Arc<Device>,
    program: Arc<Program>,
    dimension: usize,
    balls: usize,
    waiting: VecDeque<(Ticket, Task)>,
}

impl Stream<Task> for GpuStepper {
    /// One thread enumerates for the whole batch, so in high dimensions a wide one would finish no start for long.
    fn width(&self) -> usize {
        match self.dimension {
            _ if self.device.is_software() => 2,
            ..=12 => 128,
            13..=16 => 32,
            17..=20 => 8,
            _ => 2,
        }
    }

    fn submit(&mut self, ticket: Ticket, task: Task) {
        self.waiting.push_back((ticket, task));
    }

    /// A task ends within one dispatch, which is kept short. Its start goes on from there with a new list.
    fn advance(&mut self, ended: &mut Vec<(Ticket, Task)>, _: Halt<'_>) -> Result<()> {
        let mut bytes = 0;
        let fits = |(index, (_, task)): &(usize, &(Ticket, Task))| {
            bytes += tiles(task) * self.tile_length() * size_of::<f32>();
            *index == 0 || bytes <= self.device.largest_buffer()
        };
        let tasks: Vec<&Task> = self.waiting.iter().enumerate().take_while(fits).map(|(_, (_, task))| task).collect();
        let outcomes = self.descend(&tasks)?;
        let done = self.waiting.drain(..outcomes.len()).zip(outcomes);
        ended.extend(done.map(|((ticket, task), outcome)| (ticket, Task { outcome, ..task })));
        Ok(())
    }

    fn recall(&mut self) -> Vec<(Ticket, Task)> {
        self.waiting.drain(..).collect()
    }
}

impl GpuStepper {
    fn new(device: &Arc<Device>, dimension: usize, balls: usize) -> Result<Self> {
        let bindings = [Access::Read, Access::Read, Access::Write, Access::Write];
        let program = Arc::new(device.program(&shader(dimension, balls), &["descend"], &bindings)?);
        Ok(Self { device: device.clone(), program, dimension, balls, waiting: VecDeque::new() })
    }

    fn descend(&self, tasks: &[&Task]) -> Result<Vec<Step>> {
        let (mut headers, mut pairs) = (Vec::new(), Vec::new());
        for task in tasks {
            headers.extend(header(task, pairs.len() / self.tile_length(), self.steps(task)).map(|field| field.2));
            self.add_tiles(task, &mut pairs);
        }
        let (device, room) = (&self.device, self.share() * WIDTH);
        let scratch = device.buffer(tasks.len() * VECTORS * room * size_of::<f32>())?;
        let results = device.buffer(tasks.len() * (room + REPORT) * size_of::<f32>())?;
        pairs.resize(pairs.len().max(1), 0.0);
        let (headers, pairs) = (device.upload(&headers)?, device.upload(&pairs)?);
        let bindings = &device.bind(&self.program, &[&headers, &pairs, &scratch, &results])?;
        let dispatch = Dispatch { kernel: &self.program.kernels[0], bindings, workgroups: tasks.len() as u32 };
        let results: Vec<f32> = device.run(&[dispatch], &results, tasks.len() * (room + REPORT))?;
        tasks.iter().zip(results.chunks(room + REPORT)).map(|(task, result)| self.unpack(task, result)).collect()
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

    /// The evaluations that fit in one dispatch. A descent that needs more goes on with its next list.
    fn steps(&self, task: &Task) -> usize {
        let moves = if self.balls > 1 { (self.dimension * self.balls).div_ceil(WIDTH) } else { 0 };
        let per_tile = WIDTH / UNROLL + 2 + moves * (WIDTH + 2) + 1;
        let per_step = tiles(task) * per_tile + 12 * (self.share() + 2) + 3 * moves;
        (MOST_TRIPS / per_step).max(FEWEST_STEPS).min(task.steps as usize)
    }

    fn unpack(&self, task: &Task, result: &[f32]) -> Result<Step> {
        let [variables @ .., converged, steps, stamp] = result else {
            return Err(self.device.error("a result is missing"));
        };
        if *stamp != task.dimension as f32 {
            return Err(self.device.error(format!("a descent over {} pairs was cut short", task.overlaps.len())));
        }
        let (strain, moves) = variables.split_at(self.dimension * self.dimension);
        let rows =
            strain.chunks(self.dimension).take(task.dimension).chain(moves.chunks(self.dimension).take(task.balls));
        Ok(Step {
            variables: rows.flat_map(|row| &row[..task.dimension]).copied().collect(),
            converged: *converged > 0.0,
            steps: *steps as u32,
        })
    }
}
