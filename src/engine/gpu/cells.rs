//! The plan of `shaders/grid/cells.wgsl`, which descents and tumbles share.

use super::arena::Lengths;
use super::device::Device;
use super::geometry::MOST_INVOCATIONS;
use super::layout::{CELL_COUNTS, GRID_INDICES, Grid, MOST_LEVELS};
use super::levels::Levels;
use crate::error::Result;

/// Each block sums the counts of all before it, so there are few.
const MOST_BLOCKS: usize = 1024;
const MOST_WORKGROUPS: usize = 65_535;

/// What a kernel has one invocation for.
#[derive(Clone, Copy)]
pub(super) enum GridSpan {
    Balls,
    LargeBalls,
    RunsOfCells,
    OneWorkgroup,
}

impl GridSpan {
    pub fn workgroups(self, plan: &Grid) -> u32 {
        match self {
            Self::Balls => plan.ball_groups,
            Self::LargeBalls => plan.large_groups,
            Self::RunsOfCells => plan.cells.div_ceil(plan.run * MOST_INVOCATIONS as u32),
            Self::OneWorkgroup => 1,
        }
    }
}

pub(super) fn plan(device: &Device, levels: &Levels, balls: usize) -> Result<Grid> {
    if balls > MOST_WORKGROUPS * MOST_INVOCATIONS {
        return Err(device.error(format!("it takes at most {} balls", MOST_WORKGROUPS * MOST_INVOCATIONS)));
    }
    let large_balls = levels.levels.iter().rev().nth(1).map_or(0, |level| level.end_place);
    let (cells, cell_starts) = (levels.cells + 1, GRID_INDICES * balls);
    Ok(Grid {
        levels: std::array::from_fn(|level| levels.levels.get(level).copied().unwrap_or_default()),
        axes: levels.axes,
        level_count: levels.levels.len() as u32,
        seats: balls as u32,
        ball_groups: balls.div_ceil(MOST_INVOCATIONS) as u32,
        large_balls,
        large_groups: large_balls.div_ceil(MOST_INVOCATIONS as u32),
        cells: cells as u32,
        run: cells.div_ceil(MOST_BLOCKS * MOST_INVOCATIONS).max(8) as u32,
        reactions: (CELL_COUNTS + cells) as u32,
        cell_starts: cell_starts as u32,
        block_counts: (cell_starts + cells) as u32,
        grown_radii: (cell_starts + cells + MOST_BLOCKS) as u32,
        ..Grid::default()
    })
}

/// Those of the indices and the counters, where a small ball hands so many numbers to a large one. The others are 0.
pub(super) fn lengths(plan: &Grid, reactions: usize) -> Lengths {
    let (indices, counters) =
        (plan.grown_radii as usize + MOST_LEVELS, plan.reactions as usize + 2 * reactions * plan.large_balls as usize);
    Lengths { rows: 0, past: 0, indices, parcels: 0, counters, searches: 0 }
}
