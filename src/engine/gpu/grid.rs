//! Runs `shaders/grid`: one large placement on the whole device, with no round trip within a step.

use std::time::Instant;

use super::device::{Access, Dispatch, Program};
use super::layout::{Grid, LARGEST_RADII, Level, MOST_LEVELS};
use super::levels::Levels;
use super::packed::Packed;
use super::sources::{self, Geometry};
use super::workspace::{Slot, Stage, Submitted, Workspace, next_steps};
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::engine::job::Job;
use crate::error::Result;

/// What a kernel has one invocation for.
#[derive(Clone, Copy)]
enum Span {
    Balls,
    LargeBalls,
    RunsOfCells,
    OneWorkgroup,
}

/// The kernels of one step, in order.
const STEP: [(&str, Span); 10] = [
    ("advance_variables", Span::Balls),
    ("count_balls", Span::Balls),
    ("count_blocks", Span::RunsOfCells),
    ("start_cells", Span::RunsOfCells),
    ("seat_balls", Span::Balls),
    ("press_balls", Span::Balls),
    ("absorb_reactions", Span::LargeBalls),
    ("judge_trial", Span::OneWorkgroup),
    ("learn_variables", Span::Balls),
    ("turn_search", Span::OneWorkgroup),
];

/// Each block sums the counts of all before it, so there are few.
const MOST_BLOCKS: usize = 1024;
const MOST_WORKGROUPS: usize = 65_535;
/// The most steps in one submission.
const MOST_STEPS: u32 = 64;

pub(super) fn geometry(field: &Field) -> Geometry {
    Geometry::new(field, 256)
}

#[derive(Default)]
pub(super) struct GridKernel {
    program: Option<Program>,
}

impl GridKernel {
    pub fn compile(&mut self, stage: &Stage) -> Result<Program> {
        if let Some(program) = &self.program {
            return Ok(program.clone());
        }
        let source = sources::grid(&stage.field, geometry(&stage.field));
        let own = [Access::Uniform, Access::Uniform, Access::Write];
        Ok(self.program.insert(stage.program(&source, &STEP.map(|(name, _)| name), &own)?).clone())
    }

    /// Descends the one job of `packed`, which has a ball at least, and reads the result back into it.
    pub fn descend(&mut self, space: &mut Workspace, job: &Job, packed: &mut Packed, halt: Halt<'_>) -> Result<()> {
        let stage = space.stage.clone();
        let (geometry, balls) = (geometry(&stage.field), job.placement.len());
        if balls > MOST_WORKGROUPS * geometry.workgroup {
            return Err(stage.device.error(format!("it takes at most {} balls", MOST_WORKGROUPS * geometry.workgroup)));
        }
        let program = self.compile(&stage)?;
        let mut levels = Levels::new(&stage.field, job);
        let (grid, counters) = lay_out(&stage.field, &levels, packed);
        levels.levels.resize(MOST_LEVELS, Level::default());
        let terms = (grid.ball_groups + grid.large_groups) as usize * geometry.rows;
        let own = [
            &space.fill(Slot::Plan, &[grid])?,
            &space.fill(Slot::Levels, &levels.levels)?,
            &space.reserve(Slot::Records, 16 * (grid.terms as usize + terms))?,
        ];
        let bindings = space.load(&program, packed, &counters, &own)?;
        drop(counters);

        let workgroups = |span| match span {
            Span::Balls => grid.ball_groups,
            Span::LargeBalls => grid.large_groups,
            Span::RunsOfCells => grid.cells.div_ceil(grid.run * geometry.workgroup as u32),
            Span::OneWorkgroup => 1,
        };
        let step: Vec<_> = (program.kernels.iter().zip(STEP))
            .map(|(kernel, (_, span))| Dispatch { kernel, bindings: &bindings, workgroups: workgroups(span) })
            .filter(|dispatch| dispatch.workgroups > 0)
            .collect();
        let mut steps = 1;
        loop {
            let began = Instant::now();
            match space.submit(&step.repeat(steps as usize))? {
                Submitted::CutShort => return Err(stage.device.error(super::TOO_MANY_TRIPS)),
                Submitted::SomeGoOn if !halt() => steps = next_steps(steps, began).min(MOST_STEPS),
                Submitted::SomeGoOn | Submitted::AllEnded => return space.read_back(packed),
            }
        }
    }
}

/// Finds room for the grid's arrays, and returns their places and the first contents of the counters.
fn lay_out(field: &Field, levels: &Levels, packed: &mut Packed) -> (Grid, Vec<u32>) {
    let Geometry { workgroup, ball_rows, .. } = geometry(field);
    let (balls, cells) = (packed.searches[0].balls as usize, levels.cells + 1);
    let large_balls = levels.levels.iter().rev().nth(1).map_or(0, |level| level.end_place as usize);
    let mut counters = vec![0; LARGEST_RADII];
    counters.extend(levels.largest_radii.iter().map(|radius| radius.to_bits()));
    let mut reserve_counters = |length: usize| {
        counters.resize(counters.len() + length, 0);
        (counters.len() - length) as u32
    };
    let grid = Grid {
        axes: levels.axes,
        balls: balls as u32,
        ball_groups: balls.div_ceil(workgroup) as u32,
        large_balls: large_balls as u32,
        large_groups: large_balls.div_ceil(workgroup) as u32,
        levels: levels.levels.len() as u32,
        cells: cells as u32,
        run: cells.div_ceil(MOST_BLOCKS * workgroup).max(8) as u32,
        cell_counts: reserve_counters(cells),
        block_counts: reserve_counters(MOST_BLOCKS),
        seats: reserve_counters(2 * balls),
        reactions: reserve_counters(2 * (field.dimension() + 2) * large_balls),
        cell_starts: packed.reserve_work(cells),
        order: packed.reserve_work(balls),
        terms: (balls * ball_rows) as u32,
        ..Grid::default()
    };
    (grid, counters)
}
