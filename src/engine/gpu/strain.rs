//! The descent of lattices' cells. A step is two dispatches: many workgroups share each task's pairs, and then one takes its step.

use super::batches::{Batch, Bound, Program};
use super::compose::Composer;
use super::layout::declare_constants;
use super::vetting::lattices;
use crate::engine::strain::{MAX_CELL_BALLS, OVERSHOOT, Step, Strain};
use crate::error::Result;

/// The invocations of a workgroup, and the pairs of a tile.
const WIDTH: usize = 64;
/// How many pairs of a tile one trip of the innermost loop adds up.
const UNROLL: usize = 8;
/// A part has this many tiles, or more where a task would have too many parts to add up quickly.
const PART_TILES: usize = 4;
const MOST_PARTS: usize = 256;

/// The vectors that a descent keeps: five of its own, and four each for the past steps and changes of L-BFGS.
const VECTORS: usize = 13;
/// At least the size of the shader's `Search`.
const SEARCH_BYTES: usize = 256;
/// What follows the variables in a result: whether it converged, and its steps.
const REPORT: usize = 2;
const _: () = assert!(MAX_CELL_BALLS <= WIDTH, "the forces on the balls pass through the tile");

/// A field of a task's header: its name and type in WGSL, and its bits.
type HeaderField = (&'static str, &'static str, u32);

/// The one list from which both the shader's struct and the buffer are made. The batch fills in the first two.
fn header(task: &Strain) -> [HeaderField; 11] {
    [
        ("first_tile", "u32", 0),
        ("first_part", "u32", 0),
        ("tiles", "u32", tiles(task) as u32),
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

fn tiles(task: &Strain) -> usize {
    task.overlaps.len().div_ceil(WIDTH)
}

fn parts(task: &Strain) -> usize {
    tiles(task).div_ceil(PART_TILES).clamp(1, MOST_PARTS)
}

/// Cells of so many balls. Those of a lower dimension are padded with zeros.
#[derive(Clone, Copy)]
pub(super) struct Cells {
    pub dimension: usize,
    pub balls: usize,
}

pub(super) struct Parcel {
    header: [u32; 11],
    parts: usize,
    tiles: Vec<f32>,
}

impl Cells {
    /// How many variables each invocation holds.
    fn share(&self) -> usize {
        (self.dimension * (self.dimension + self.balls)).div_ceil(WIDTH)
    }

    /// A tile has a row per axis, one of overlaps and one of ends.
    fn tile_length(&self) -> usize {
        (self.dimension + 2) * WIDTH
    }
}

impl Batch for Cells {
    type Job = Strain;
    type Parcel = Parcel;
    const NAME: &'static str = "lattice";
    const KERNELS: &'static [&'static str] = &["press", "turn"];
    const BUFFERS: [usize; 2] = [3, 3];

    fn shader(&self) -> String {
        let Self { dimension, balls } = *self;
        let fields = header(&Strain::default()).map(|(name, kind, _)| format!("{name}: {kind}"));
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

    /// One thread enumerates for all its tasks, so in high dimensions a wide batch would finish no start for long.
    fn width(&self, threads: usize) -> usize {
        threads
            * match self.dimension {
                ..=12 => 128,
                13..=16 => 32,
                17..=20 => 8,
                _ => 2,
            }
    }

    fn trial(&self, seed: u64, run: &dyn Fn(Strain) -> Result<Strain>) -> Result<()> {
        lattices::strain(self.dimension, self.balls, seed, run)
    }

    fn pack(&self, task: &Strain) -> Parcel {
        let mut numbers = vec![0.0; tiles(task) * self.tile_length()];
        for (pair, vector) in task.vectors.chunks(task.dimension).enumerate() {
            let column = &mut numbers[pair / WIDTH * self.tile_length() + pair % WIDTH..];
            column.iter_mut().step_by(WIDTH).zip(vector).for_each(|(entry, x)| *entry = *x);
            column[self.dimension * WIDTH] = task.overlaps[pair];
            column[(self.dimension + 1) * WIDTH] = f32::from(u16::from_le_bytes(task.ends[pair]));
        }
        Parcel { header: header(task).map(|field| field.2), parts: parts(task), tiles: numbers }
    }

    fn bytes(&self, parcel: &Parcel) -> usize {
        4 * parcel.tiles.len().max(parcel.parts.max(VECTORS) * self.share() * WIDTH).max(256 * parcel.parts)
    }

    fn bind(&self, program: &Program, parcels: &[Parcel]) -> Result<Bound> {
        let (mut headers, mut pairs, mut owners) = (Vec::new(), Vec::<f32>::new(), Vec::new());
        for (parcel, index) in parcels.iter().zip(0u32..) {
            headers.extend([(pairs.len() / self.tile_length()) as u32, owners.len() as u32]);
            headers.extend(&parcel.header[2..]);
            pairs.extend(&parcel.tiles);
            owners.resize(owners.len() + parcel.parts, index);
        }
        let (device, room, count) = (&program.device, self.share() * WIDTH, parcels.len());
        let mut buffers = vec![device.upload(&headers)?, device.upload(&pairs)?, device.upload(&owners)?];
        for bytes in [4 * owners.len() * room, 4 * count * VECTORS * room, count * SEARCH_BYTES] {
            buffers.push(device.buffer(bytes)?);
        }
        Ok(Bound {
            buffers,
            workgroups: vec![owners.len(), count],
            work: pairs.len() / self.tile_length(),
            result_length: room + REPORT,
        })
    }

    /// After a halt, a task that has not ended stays where it began.
    fn unpack(&self, task: Strain, result: &[f32]) -> Strain {
        let (variables, report) = result.split_at(result.len() - REPORT);
        let (strain, moves) = variables.split_at(self.dimension * self.dimension);
        let rows =
            strain.chunks(self.dimension).take(task.dimension).chain(moves.chunks(self.dimension).take(task.balls));
        let variables = rows.flat_map(|row| &row[..task.dimension]).copied().collect();
        Strain { outcome: Step { variables, converged: report[0] > 0.0, steps: report[1] as u32 }, ..task }
    }
}

#[test]
fn one_task_in_24_dimensions_fills_a_device() {
    // Half of the Leech lattice's contacts.
    assert_eq!(parts(&Strain { overlaps: vec![0.0; 98_280], ..Strain::default() }), MOST_PARTS);
}
