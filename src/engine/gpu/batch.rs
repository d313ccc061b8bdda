//! Runs `shaders/batch.wgsl`: many small placements in one dispatch, with all pairs tested.

use std::collections::HashMap;

use super::device::{Access, Device, Dispatch, Program};
use super::layout::{Batch, LARGEST_RADII, Search, TEAMS};
use super::packed::{Packed, variables};
use super::sources::{self, Geometry};
use super::workspace::{Run, Slot, Stage, Workspace};
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::engine::job::Job;
use crate::error::Result;

/// A larger placement goes to the grid.
pub(super) const MOST_BALLS: usize = 2048;
const MOST_WORKGROUPS: usize = 65_535;
/// Bounds the memory that one batch takes: about 60 bytes for each.
const MOST_VARIABLES: usize = 1 << 22;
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
    ((1 << 17) / teams.size)
        .min(pair_budget(&stage.device) as usize / cost(&stage.field, balls) as usize)
        .clamp(1, 4096)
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

/// How many of the jobs, which are sorted from the largest down, go into the next batch.
pub(super) fn batch_length(stage: &Stage, jobs: &[&Job]) -> usize {
    let (device, field) = (&stage.device, &stage.field);
    let balls = jobs[0].placement.len();
    let most = (MOST_WORKGROUPS * Teams::new(field, balls).per_workgroup)
        .min(device.largest_buffer() / size_of::<Search>())
        .min((pair_budget(device) / cost(field, balls)) as usize);
    let mut room = MOST_VARIABLES.min(device.largest_buffer() / 32) as isize;
    let fits = |job: &&&Job| {
        room -= variables(field, job) as isize;
        room >= 0
    };
    jobs.iter().take(most).take_while(fits).count().max(1)
}

pub(super) struct BatchKernel {
    /// By the size of the workgroup.
    programs: HashMap<usize, Program>,
    /// Falls whenever the adapter cuts a dispatch short.
    most_steps: u32,
}

impl Default for BatchKernel {
    fn default() -> Self {
        Self { programs: HashMap::new(), most_steps: 1024 }
    }
}

impl BatchKernel {
    pub fn compile(&mut self, stage: &Stage, teams: Teams) -> Result<Program> {
        if let Some(program) = self.programs.get(&teams.geometry.workgroup) {
            return Ok(program.clone());
        }
        let program = stage.program(&sources::batch(&stage.field, teams.geometry), &["descend"], &[Access::Uniform])?;
        Ok(self.programs.entry(teams.geometry.workgroup).or_insert(program).clone())
    }

    /// Descends the jobs, the first of which is the largest, and leaves the results in the workspace.
    pub fn descend(&mut self, space: &mut Workspace, packed: &Packed, halt: Halt<'_>) -> Result<()> {
        let stage = space.stage.clone();
        let (jobs, balls) = (packed.searches.len(), packed.searches[0].balls as usize);
        let teams = Teams::new(&stage.field, balls);
        let program = self.compile(&stage, teams)?;
        let plan = space.reserve(Slot::Plan, size_of::<Batch>())?;
        let first_steps =
            (pair_budget(&stage.device) / 2.0 / (cost(&stage.field, balls) * jobs as f64)).min(64.0) as u32;
        let within_cap = if stage.device.is_software() { SOFTWARE_TRIPS / trips(teams, balls) } else { usize::MAX };
        loop {
            let bindings = space.load(&program, packed, &[0; LARGEST_RADII], &[&plan])?;
            let workgroups = jobs.div_ceil(teams.per_workgroup) as u32;
            let prepare = |steps| {
                let [jobs, most_balls, team, teams] = [jobs, balls, teams.size, teams.per_workgroup].map(|n| n as u32);
                stage.device.write(&plan, &[Batch { jobs, most_balls, team, teams, steps }]);
                vec![Dispatch { kernel: &program.kernels[0], bindings: &bindings, workgroups }]
            };
            match space.run([first_steps, within_cap.min(self.most_steps as usize) as u32], halt, prepare)? {
                Run::Complete => return Ok(()),
                Run::CutShort(1) => return Err(stage.device.error(super::TOO_MANY_TRIPS)),
                Run::CutShort(steps) => self.most_steps = steps.div_ceil(4),
            }
        }
    }
}

/// About how many trips the loops of one invocation make in a step.
fn trips(teams: Teams, balls: usize) -> usize {
    let turns = balls.div_ceil(teams.size);
    32 + turns * (32 + balls / teams.geometry.unroll + balls / 4 + 8 * teams.geometry.ball_rows)
}
