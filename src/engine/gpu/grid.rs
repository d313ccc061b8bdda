//! Runs `shaders/grid`: one large placement on the whole device. The device never waits for the host within a job, and
//! can keep the balls for the next.

use std::collections::VecDeque;
use std::sync::Arc;

use super::arena::{Arena, Buffers, Lengths};
use super::cells::{self, GridSpan};
use super::device::Dispatch;
use super::device::Pipelines;
use super::geometry::{Geometry, Traits};
use super::layout::{Grid, REPORT_WORDS, RETURNS_LATER, Report, UNFINISHED};
use super::levels::Levels;
use super::packed::{PackedJob, PackedResult};
use super::request::{Delivery, JobRequest, Plot};
use super::sizing::SubmissionSize;
use super::sources;
use crate::engine::Halt;
use crate::engine::job::Kept;
use crate::error::Result;

/// A job begins with the first and the last. A step is all but the first.
const KERNELS: [(&str, GridSpan); 10] = [
    ("begin_job", GridSpan::OneWorkgroup),
    ("count_blocks", GridSpan::RunsOfCells),
    ("start_cells", GridSpan::RunsOfCells),
    ("list_cells", GridSpan::Balls),
    ("sort_balls", GridSpan::Balls),
    ("press_balls", GridSpan::Balls),
    ("absorb_reactions", GridSpan::LargeBalls),
    ("sum_products", GridSpan::Balls),
    ("decide_step", GridSpan::OneWorkgroup),
    ("move_balls", GridSpan::Balls),
];

/// In one submission. The steps that are under way when a job ends run idle.
const MOST_STEPS: usize = 32;

/// One placement on the device.
struct Site {
    program: Pipelines,
    buffers: Buffers,
    plan: Grid,
    grows: bool,
}

pub(super) struct GridKernel {
    arena: Arc<Arena>,
    /// For the next placement.
    pub traits: Traits,
    /// In steps of balls.
    pace: SubmissionSize,
}

impl GridKernel {
    pub fn new(arena: &Arc<Arena>) -> Self {
        Self { arena: arena.clone(), traits: arena.device.traits(), pace: SubmissionSize::default() }
    }

    /// Room for a placement, which has a ball at least.
    fn site(&self, levels: &Levels, balls: usize, grows: bool) -> Result<Site> {
        let (field, geometry) = (&self.arena.field, Geometry::for_grid(&self.arena.field, grows, self.traits));
        let program = self.arena.program(&sources::grid(field, grows, geometry), &KERNELS.map(|(name, _)| name))?;
        let mut plan = cells::plan(&self.arena.device, levels, balls)?;
        plan.terms = ((geometry.state_rows + geometry.ball_rows) * balls) as u32;
        let lengths = Lengths {
            rows: (plan.terms + (2 * plan.ball_groups + plan.large_groups) * geometry.sum_rows as u32) as usize,
            past: balls * geometry.variables,
            parcels: PackedJob::words(field, balls, grows),
            searches: 1,
            ..cells::lengths(&plan, field.dimension() + 2)
        };
        Ok(Site { buffers: self.arena.buffers::<Grid>(&program, lengths)?, program, plan, grows })
    }

    pub fn descend(
        &mut self,
        plot: Plot,
        JobRequest { address, parcel }: JobRequest,
        halt: Halt<'_>,
    ) -> Result<Delivery> {
        let arena = self.arena.clone();
        let (Arena { device, field, .. }, terms, mut words) = (&*arena, parcel.terms, Vec::new());
        let mut site = match plot {
            Plot::New { levels, grows } => self.site(&levels, terms.balls as usize, grows)?,
            Plot::Kept(remains) => {
                let site: Box<Site> = remains.downcast().map_err(|_| device.error("it lacks a job's balls"))?;
                Site { plan: Grid { resumes: 1, is_halted: 0, ..site.plan }, ..*site }
            }
        };
        parcel.write_to(&mut words);
        device.write(&site.buffers.parcels, 0, &words);
        drop((words, parcel));
        let mut words = self.run(&mut site, terms.until_steps.max(1) as usize, halt)?;
        let report: Report = *bytemuck::from_bytes(bytemuck::cast_slice(&words[..REPORT_WORDS]));
        if report.balls > 0 {
            words = device.read_after(
                &[],
                &site.buffers.parcels,
                0..PackedResult::words(field, report.balls as usize, site.grows),
            )?;
        }
        let receipt =
            PackedResult::take(field, site.grows, &mut &words[..]).ok_or_else(|| device.error(super::NONSENSE))?;
        Ok(Delivery { address, receipt, kept: (terms.returns as usize == RETURNS_LATER).then(|| Kept::new(site)) })
    }

    /// Keeps two submissions under way until the job ends, after `most_steps` at the latest. Returns the head of its receipt.
    fn run(&mut self, site: &mut Site, most_steps: usize, halt: Halt<'_>) -> Result<Vec<u32>> {
        let (Arena { device, field, .. }, balls) = (&*self.arena, site.plan.seats as usize);
        let (mut flights, mut launched) = (VecDeque::new(), 0);
        loop {
            while flights.len() < 2 && launched < most_steps && site.plan.is_halted == 0 {
                site.plan.is_halted = halt().into();
                device.write(&site.buffers.plan, 0, &[site.plan]);
                let most = if site.plan.is_halted == 0 { MOST_STEPS.min(most_steps - launched) } else { 1 };
                let steps = (self.pace.allowance() / balls).clamp(1, most);
                let head = (&site.buffers.parcels, 0..PackedResult::words(field, 0, false));
                flights.push_back((
                    device.launch(&site.dispatches(launched == 0, steps), &site.buffers.counters, head)?,
                    steps,
                ));
                launched += steps;
            }
            let (flight, steps) = flights.pop_front().ok_or_else(|| device.error(super::NONSENSE))?;
            let readback = device.read_back(flight)?;
            if readback.is_cut_short() {
                return Err(device.error(super::TOO_MANY_TRIPS));
            }
            self.arena.book(&readback, 1.0);
            if readback.counters[UNFINISHED] == 0 {
                return Ok(readback.words);
            }
            self.pace.observe(steps * balls, readback.seconds);
        }
    }
}

impl Site {
    fn dispatches(&self, begins: bool, steps: usize) -> Vec<Dispatch<'_>> {
        let bindings = &self.buffers.bindings;
        let opening = [0, KERNELS.len() - 1].into_iter().filter(|_| begins);
        (opening.chain((0..steps).flat_map(|_| 1..KERNELS.len())))
            .map(|index| Dispatch {
                kernel: &self.program.kernels[index],
                bindings,
                workgroups: KERNELS[index].1.workgroups(&self.plan),
            })
            .filter(|dispatch| dispatch.workgroups > 0)
            .collect()
    }
}
