//! The descent on a GPU, one workgroup to a task.

use std::sync::Arc;

use super::{MEMORY, OVERSHOOT, Step, Stepper, Task};
use crate::engine::gpu::compose::Composer;
use crate::engine::gpu::device::{Access, Device, Dispatch, Program};
use crate::error::Result;
use crate::lattice::MAX_CELL_BALLS;

/// The invocations of a workgroup, and the pairs of a tile.
const WIDTH: usize = 64;
/// How many pairs of a tile one trip of the innermost loop adds up.
const UNROLL: usize = 8;
/// Loop trips per invocation and dispatch. It keeps a dispatch short, and below lavapipe's limit of 65,535.
const MOST_TRIPS: usize = 60_000;
/// A descent with fewer evaluations may not move at all.
const FEWEST_STEPS: usize = 4;
/// The vectors that L-BFGS keeps besides its history.
const WORKING_VECTORS: usize = 5;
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
        .constant("MEMORY", MEMORY)
        .constant("WORKING_VECTORS", WORKING_VECTORS)
        .constant("ENTRIES", (dimension * dimension).div_ceil(WIDTH))
        .constant("SHARE", (dimension * (dimension + balls)).div_ceil(WIDTH))
        .real("OVERSHOOT", OVERSHOOT.into())
        .flag("SEVERAL", balls > 1)
        .line(format_args!("struct Task {{ {} }}", fields.join(", ")))
        .piece(include_str!("../../../shaders/lattice.wgsl"))
        .finish()
}

/// A stepper for each thread, spread over the adapters, and the adapters' names.
pub(in crate::lattice) fn open(
    adapter: Option<&str>,
    dimension: usize,
    balls: usize,
    threads: usize,
) -> Result<(Vec<Box<dyn Stepper>>, String)> {
    let devices = Device::open(adapter, false)?;
    let steppers =
        devices.iter().map(|device| GpuStepper::new(device, dimension, balls)).collect::<Result<Vec<_>>>()?;
    let names: Vec<&str> = devices.iter().take(threads).map(|device| device.info.name.as_str()).collect();
    Ok((steppers.into_iter().cycle().take(threads).map(|stepper| Box::new(stepper) as _).collect(), names.join(", ")))
}

#[derive(Clone)]
pub(in crate::lattice) struct GpuStepper {
    device: Arc<Device>,
    program: Arc<Program>,
    dimension: usize,
    balls: usize,
}

impl Stepper for GpuStepper {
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

    fn descend(&mut self, tasks: &[Task]) -> Result<Vec<Step>> {
        let bytes = tasks.iter().map(tiles).sum::<usize>() * self.tile_length() * size_of::<f32>();
        if tasks.len() > 1 && bytes > self.device.largest_buffer() {
            let (first, second) = tasks.split_at(tasks.len() / 2);
            return Ok([self.descend(first)?, self.descend(second)?].concat());
        }
        let (mut headers, mut pairs) = (Vec::new(), Vec::new());
        for task in tasks {
            headers.extend(header(task, pairs.len() / self.tile_length(), self.steps(task)).map(|field| field.2));
            self.add_tiles(task, &mut pairs);
        }
        let (device, room) = (&self.device, self.share() * WIDTH);
        let scratch = device.buffer(tasks.len() * (WORKING_VECTORS + 2 * MEMORY) * room * size_of::<f32>())?;
        let results = device.buffer(tasks.len() * (room + 2) * size_of::<f32>())?;
        pairs.resize(pairs.len().max(1), 0.0);
        let (headers, pairs) = (device.upload(&headers)?, device.upload(&pairs)?);
        let bindings = &device.bind(&self.program, &[&headers, &pairs, &scratch, &results])?;
        let dispatch = Dispatch { kernel: &self.program.kernels[0], bindings, workgroups: tasks.len() as u32 };
        let results: Vec<f32> = device.run(&[dispatch], &results, tasks.len() * (room + 2))?;
        tasks.iter().zip(results.chunks(room + 2)).map(|(task, result)| self.unpack(task, result)).collect()
    }
}

impl GpuStepper {
    pub fn new(device: &Arc<Device>, dimension: usize, balls: usize) -> Result<Self> {
        let bindings = [Access::Read, Access::Read, Access::Write, Access::Write];
        let program = Arc::new(device.program(&shader(dimension, balls), &["descend"], &bindings)?);
        Ok(Self { device: device.clone(), program, dimension, balls })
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
        let per_step = tiles(task) * per_tile + (4 * MEMORY + 20) * (self.share() + 2) + 3 * moves;
        (MOST_TRIPS / per_step).max(FEWEST_STEPS).min(task.steps as usize)
    }

    fn unpack(&self, task: &Task, result: &[f32]) -> Result<Step> {
        let [variables @ .., converged, stamp] = result else { return Err(self.device.error("a result is missing")) };
        if *stamp != task.dimension as f32 {
            return Err(self.device.error(format!("a descent over {} pairs was cut short", task.overlaps.len())));
        }
        let (strain, moves) = variables.split_at(self.dimension * self.dimension);
        let rows =
            strain.chunks(self.dimension).take(task.dimension).chain(moves.chunks(self.dimension).take(task.balls));
        Ok(Step {
            variables: rows.flat_map(|row| &row[..task.dimension]).copied().collect(),
            converged: *converged > 0.0,
        })
    }
}
