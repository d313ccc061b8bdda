//! Runs a tumble in the grid: `shaders/grid/grains.wgsl` and `contacts.wgsl`. The host has no part in its steps.

use std::collections::VecDeque;
use std::sync::Arc;

use super::arena::{Arena, Lengths};
use super::cells::{self, GridSpan};
use super::device::Dispatch;
use super::geometry::ball_rows;
use super::layout::{
    ANCHOR_ROW, GRAIN_ROWS, Grid, MOST_SPRINGS, OFFSET_ROW, SPIN_ROW, TORQUE_ROW, VELOCITY_ROW, WEIGHT_ROW, real,
};
use super::levels::Levels;
use super::sizing::SubmissionSize;
use super::sources;
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::engine::job::{Job, Outcome};
use crate::engine::tumble::{Spring, Triple, Tumble, WALL};
use crate::error::Result;

/// A force and a torque.
pub(super) const REACTIONS: usize = 6;
/// In one submission.
const MOST_STEPS: usize = 64;

/// A step. A job begins with the last.
const KERNELS: [(&str, GridSpan); 6] = [
    ("count_blocks", GridSpan::RunsOfCells),
    ("start_cells", GridSpan::RunsOfCells),
    ("list_cells", GridSpan::Balls),
    ("sort_balls", GridSpan::Balls),
    ("rub_grains", GridSpan::Balls),
    ("move_grains", GridSpan::Balls),
];

/// A tumble on its way to the device, and back.
pub(super) struct PackedTumble {
    levels: Levels,
    /// The friction between balls and at walls, the share of a speed that a step keeps, and the top speed.
    terms: [f32; 4],
    sizes: Vec<f32>,
    steps: usize,
    balls: usize,
    first_spring: usize,
    rows: Vec<[f32; 4]>,
}

fn row([x, y, z]: Triple, w: f32) -> [f32; 4] {
    [x, y, z, w]
}

fn triple([x, y, z, _]: [f32; 4]) -> Triple {
    [x, y, z]
}

impl PackedTumble {
    pub fn of(field: &Field, job: &Job, tumble: &Tumble) -> Self {
        let (placement, first_spring) = (&job.placement, GRAIN_ROWS + ball_rows(field));
        let mut packed = Self {
            levels: Levels::new(field, job),
            terms: [tumble.friction, tumble.wall_friction, 1.0 - tumble.drag, tumble.top_speed].map(real),
            sizes: placement.sizes.iter().copied().map(real).collect(),
            steps: job.until.steps.max(1) as usize,
            balls: placement.len(),
            first_spring,
            rows: vec![[0.0; 4]; (first_spring + 2 * MOST_SPRINGS) * placement.len()],
        };
        for (ball, grain) in tumble.grains.iter().enumerate() {
            let (mut center, d) = ([0.0; 3], field.dimension());
            center[..d].copy_from_slice(placement.center(ball));
            field.region.wrap(&mut center[..d], &placement.sizes);
            let moving = |motion: Triple| if grain.mobility > 0.0 { motion } else { [0.0; 3] };
            *packed.at(ANCHOR_ROW, ball) = row(center.map(real), real(placement.radii[ball]));
            *packed.at(OFFSET_ROW, ball) = row(center.map(|x| real(x - f64::from(real(x)))), grain.cushion);
            *packed.at(VELOCITY_ROW, ball) = row(moving(grain.velocity), grain.stiffness);
            *packed.at(SPIN_ROW, ball) = row(moving(grain.spin), grain.mobility);
            *packed.at(WEIGHT_ROW, ball) = [grain.weight, field.by_kind.class(placement.kinds[ball]).into(), 0.0, 0.0];
        }
        for spring in &tumble.springs {
            let level =
                |ball: usize| packed.levels.of(placement.radii[ball], field.by_kind.halo(placement.kinds[ball]));
            let levels: Vec<usize> = spring.ends().map(level).collect();
            for (spring, level) in [*spring, spring.reversed()].into_iter().zip(&levels) {
                if levels.iter().all(|other| other <= level) {
                    packed.hold(spring);
                }
            }
        }
        packed
    }

    fn at(&mut self, row: usize, ball: usize) -> &mut [f32; 4] {
        &mut self.rows[row * self.balls + ball]
    }

    fn hold(&mut self, spring: Spring) {
        let ball = spring.ball as usize;
        let mask = self.at(TORQUE_ROW, ball)[3] as u32;
        if mask.count_ones() < MOST_SPRINGS as u32 {
            let first = self.first_spring + 2 * mask.count_ones() as usize;
            self.at(TORQUE_ROW, ball)[3] = (2 * mask + 1) as f32;
            *self.at(first, ball) = row(spring.normal, spring.overlap);
            *self.at(first + 1, ball) = row(spring.shear, spring.partner.cast_signed() as f32);
        }
    }

    fn springs_of(&self, ball: usize) -> impl Iterator<Item = Spring> {
        let at = move |row: usize| self.rows[row * self.balls + ball];
        let held = (0..MOST_SPRINGS).filter(move |spring| at(TORQUE_ROW)[3] as u32 >> spring & 1 == 1);
        held.map(move |spring| {
            let [normal, shear] = [0, 1].map(|row| at(self.first_spring + 2 * spring + row));
            let partner = if shear[3] < 0.0 { WALL } else { (shear[3] as u32).min(self.balls as u32 - 1) };
            Spring { ball: ball as u32, partner, normal: triple(normal), shear: triple(shear), overlap: normal[3] }
        })
    }

    /// Brings a job to where the device has left it.
    pub fn apply(&self, job: &mut Job) {
        let Some(tumble) = &mut job.tumble else { return };
        tumble.springs.clear();
        for (ball, grain) in tumble.grains.iter_mut().enumerate() {
            let [anchor, offset, velocity, spin] =
                [ANCHOR_ROW, OFFSET_ROW, VELOCITY_ROW, SPIN_ROW].map(|row| triple(self.rows[row * self.balls + ball]));
            (grain.velocity, grain.spin) = (velocity, spin);
            // The device has already made the move of the next step.
            let center = job.placement.center_mut(ball).iter_mut().enumerate();
            center.for_each(|(axis, x)| {
                *x = f64::from(anchor[axis]) + f64::from(offset[axis]) - f64::from(velocity[axis])
            });
            let has_copy =
                |spring: &Spring| self.springs_of(spring.partner as usize).any(|copy| copy.partner == spring.ball);
            tumble
                .springs
                .extend(self.springs_of(ball).filter(|spring| spring.ball <= spring.partner || !has_copy(spring)));
        }
        job.outcome = Outcome { steps: self.steps as u32, ..Outcome::default() };
    }
}

pub(super) struct TumbleKernel {
    arena: Arc<Arena>,
    /// In steps of balls.
    pace: SubmissionSize,
}

impl TumbleKernel {
    pub fn new(arena: &Arc<Arena>) -> Self {
        Self { arena: arena.clone(), pace: SubmissionSize::default() }
    }

    /// Keeps two submissions under way. After a halt the job has made one step at least.
    pub fn run(&mut self, packed: &mut PackedTumble, halt: Halt<'_>) -> Result<()> {
        let arena @ Arena { device, field, .. } = &*self.arena;
        if packed.balls == 0 {
            return Ok(());
        }
        let program = arena.program(&sources::tumble(field), &KERNELS.map(|(name, _)| name))?;
        let [friction, wall_friction, kept_speed, top_speed] = packed.terms;
        let plan = Grid {
            friction,
            wall_friction,
            kept_speed,
            top_speed,
            ..cells::plan(device, &packed.levels, packed.balls)?
        };
        let lengths =
            Lengths { rows: packed.rows.len(), parcels: packed.sizes.len(), ..cells::lengths(&plan, REACTIONS) };
        let buffers = arena.buffers::<Grid>(&program, lengths)?;
        device.write(&buffers.plan, 0, &[plan]);
        device.write(&buffers.rows, 0, &packed.rows);
        device.write(&buffers.parcels, 0, &packed.sizes);
        let dispatch = |index: usize| Dispatch {
            kernel: &program.kernels[index],
            bindings: &buffers.bindings,
            workgroups: KERNELS[index].1.workgroups(&plan),
        };
        let (mut flights, mut launched) = (VecDeque::new(), 0);
        loop {
            while flights.len() < 2 && launched < packed.steps && (launched == 0 || !halt()) {
                let steps = (self.pace.allowance() / packed.balls).clamp(1, MOST_STEPS.min(packed.steps - launched));
                let kernels = (launched == 0)
                    .then_some(KERNELS.len() - 1)
                    .into_iter()
                    .chain((0..steps).flat_map(|_| 0..KERNELS.len()));
                let dispatches: Vec<_> = kernels.map(dispatch).collect();
                flights.push_back((device.launch(&dispatches, &buffers.counters, (&buffers.rows, 0..1))?, steps));
                launched += steps;
            }
            let Some((flight, steps)) = flights.pop_front() else { break };
            let readback = device.read_back(flight)?;
            if readback.is_cut_short() {
                return Err(device.error(super::TOO_MANY_TRIPS));
            }
            arena.ledger.book_lanes(
                (steps * packed.balls) as u64,
                (steps * plan.ball_groups as usize * super::geometry::MOST_INVOCATIONS) as u64,
            );
            arena.ledger.book_busy(readback.seconds);
            self.pace.observe(steps * packed.balls, readback.seconds);
        }
        let words = device.read_after(&[], &buffers.rows, 0..4 * packed.rows.len())?;
        packed.rows.copy_from_slice(bytemuck::cast_slice(&words));
        packed.steps = launched;
        let is_sound = packed.rows[..GRAIN_ROWS * packed.balls].as_flattened().iter().all(|x| x.is_finite());
        if is_sound { Ok(()) } else { Err(device.error(super::NONSENSE)) }
    }
}
