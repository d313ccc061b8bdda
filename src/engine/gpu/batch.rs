//! Runs `shaders/batch.wgsl`: many small placements in slots on the device, which are refilled between short dispatches.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use super::device::{Access, Device, Dispatch, Program};
use super::layout::{Batch, LARGEST_RADII, Search, TEAMS};
use super::packed::{Packed, Room};
use super::sources::{self, Geometry};
use super::workspace::{Slot, Stage, Submitted, Workspace, next_steps};
use crate::engine::Ticket;
use crate::engine::field::Field;
use crate::engine::job::{Job, Penalty};
use crate::error::Result;

/// A larger placement goes to the grid.
pub(super) const MOST_BALLS: usize = 2048;
const MOST_WORKGROUPS: usize = 65_535;
/// Bounds the memory that the slots take: about 60 bytes for each.
const MOST_VARIABLES: usize = 1 << 22;
/// A job that ends leaves its slot idle for the rest of the dispatch, and a typical descent has about a hundred steps.
const STEPS_PER_DISPATCH: u32 = 32;
/// Of lavapipe's 65,535. The rest is for what the estimate misses.
const SOFTWARE_TRIPS: usize = 30_000;

/// How the invocations of a workgroup are dealt out to placements of up to some number of balls.
#[derive(Debug, Clone, Copy)]
pub(super) struct Teams {
    pub geometry: Geometry,
    /// Invocations per placement.
    size: usize,
    per_workgroup: usize,
}

impl Teams {
    pub fn new(field: &Field, balls: usize) -> Self {
        // A workgroup stays until its last placement has ended, so few share one.
        let geometry = Geometry::new(field, (2 * balls.max(32)).next_power_of_two().min(256));
        let turns = balls.div_ceil(geometry.workgroup).max(1);
        let size = balls.div_ceil(turns).max(geometry.workgroup / TEAMS);
        Self { geometry, size, per_workgroup: geometry.workgroup / size }
    }
}

/// How many placements keep a device busy.
pub(super) fn width(stage: &Stage, balls: usize) -> usize {
    let teams = Teams::new(&stage.field, balls);
    if stage.device.is_software() {
        return 2 * teams.per_workgroup;
    }
    ((1 << 17) / teams.size).min(2048)
}

/// The work of one step, in tests of a pair of circles.
fn cost(field: &Field, balls: usize) -> f64 {
    let region = &field.region;
    let per_ball = balls + 64 + region.walls.len() + 64 * usize::from(!region.zones.is_empty());
    (balls.max(1) * per_ball) as f64 * (field.dimension() + 2) as f64 / 4.0
}

/// As much work as a slow adapter of its kind does in about a tenth of a second.
fn pair_budget(device: &Device) -> f64 {
    if device.is_software() { 2e7 } else { 1e9 }
}

/// Slots for placements of up to some number of balls, and the jobs that wait for them.
pub(super) struct Rack {
    pub balls: usize,
    teams: Teams,
    room: Room,
    program: Program,
    space: Workspace,
    /// The host's copy of the searches and values. The rest of a descent's state stays on the device.
    packed: Packed,
    seats: Vec<Option<(Ticket, Job)>>,
    waiting: VecDeque<(Ticket, Job)>,
    /// The steps of the next dispatch, and a limit that falls whenever the adapter cuts one short.
    steps: u32,
    most_steps: u32,
}

impl Rack {
    /// It has fewer `slots` if the device's limits or its watchdog demand that.
    pub fn new(stage: &Arc<Stage>, balls: usize, slots: usize) -> Result<Self> {
        let (device, field) = (&stage.device, &stage.field);
        let (teams, room) = (Teams::new(field, balls), Room::new(field, balls));
        let slots = slots
            .min(MOST_WORKGROUPS * teams.per_workgroup)
            .min(device.largest_buffer() / size_of::<Search>())
            .min((pair_budget(device) / cost(field, balls)) as usize)
            .min(MOST_VARIABLES.min(device.largest_buffer() / 32) / room.variables.max(1))
            .max(1);
        let within_cap = if device.is_software() { SOFTWARE_TRIPS / trips(teams, balls) } else { usize::MAX };
        Ok(Self {
            balls,
            teams,
            room,
            program: stage.program(&sources::batch(field, teams.geometry), &["descend"], &[Access::Uniform])?,
            space: Workspace::new(stage.clone()),
            packed: Packed::with_slots(room, slots),
            seats: (0..slots).map(|_| None).collect(),
            waiting: VecDeque::new(),
            steps: 1,
            most_steps: within_cap.clamp(1, STEPS_PER_DISPATCH as usize) as u32,
        })
    }

    pub fn slots(&self) -> usize {
        self.seats.len()
    }

    pub fn submit(&mut self, ticket: Ticket, job: Job) {
        self.waiting.push_back((ticket, job));
    }

    pub fn recall(&mut self) -> Vec<(Ticket, Job)> {
        self.packed.use_slots(self.room, 0);
        self.seats.iter_mut().filter_map(Option::take).chain(self.waiting.drain(..)).collect()
    }

    /// Refills the free slots, runs one dispatch, and takes out the jobs that have ended.
    pub fn advance(&mut self, ended: &mut Vec<(Ticket, Job)>, is_halted: bool) -> Result<()> {
        for (slot, seat) in self.seats.iter_mut().enumerate().filter(|(_, seat)| seat.is_none()) {
            let Some((ticket, job)) = self.waiting.pop_front() else { break };
            self.packed.seat(self.room, slot, &Packed::new(&self.space.stage.field, &job, u32::MAX));
            *seat = Some((ticket, job));
        }
        let Some(last) = self.seats.iter().rposition(Option::is_some) else { return Ok(()) };
        self.packed.use_slots(self.room, last + 1);
        // After a halt, one evaluation still gives each job a true outcome.
        let (steps, began) = (if is_halted { 1 } else { self.steps.min(self.most_steps) }, Instant::now());
        if self.dispatch(steps)? == Submitted::CutShort {
            self.most_steps = steps.div_ceil(4);
            self.waiting = self.recall().into();
            return Ok(());
        }
        self.steps = next_steps(steps, began);
        for (slot, seat) in self.seats[..=last].iter_mut().enumerate() {
            if let Some((ticket, mut job)) = seat.take_if(|_| is_halted || !self.packed.is_running(slot)) {
                (job.placement, job.outcome) = self.packed.ending(slot, &job);
                self.packed.end(slot);
                ended.push((ticket, job));
            }
        }
        Ok(())
    }

    /// The penalty at a job's placement. The rack must be empty.
    pub fn penalty(&mut self, job: &Job) -> Result<Penalty> {
        self.packed.use_slots(self.room, 0);
        self.packed.seat(self.room, 0, &Packed::new(&self.space.stage.field, job, 1));
        self.dispatch(1)?;
        Ok(self.packed.penalty(0, job, &self.space.read_work(&self.packed)?))
    }

    fn dispatch(&mut self, steps: u32) -> Result<Submitted> {
        let counts = [self.packed.searches.len(), self.balls, self.teams.size, self.teams.per_workgroup];
        let [jobs, most_balls, team, teams] = counts.map(|count| count as u32);
        let plan = self.space.fill(Slot::Plan, &[Batch { jobs, most_balls, team, teams, steps }])?;
        let bindings = &self.space.load(&self.program, &self.packed, &[0; LARGEST_RADII], &[&plan])?;
        let dispatch = Dispatch { kernel: &self.program.kernels[0], bindings, workgroups: jobs.div_ceil(teams) };
        match self.space.submit(&[dispatch])? {
            Submitted::CutShort if steps == 1 => Err(self.space.stage.device.error(super::TOO_MANY_TRIPS)),
            Submitted::CutShort => Ok(Submitted::CutShort),
            whole @ (Submitted::AllEnded | Submitted::SomeGoOn) => {
                self.space.read_back(&mut self.packed).map(|()| whole)
            }
        }
    }
}

/// About how many trips the loops of one invocation make in a step.
fn trips(teams: Teams, balls: usize) -> usize {
    let turns = balls.div_ceil(teams.size);
    32 + turns * (32 + balls / teams.geometry.unroll + balls / 4 + 8 * teams.geometry.ball_rows)
}
