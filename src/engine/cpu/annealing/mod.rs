//! Annealing on the CPU: a stream of stages, which gives small replicas a lane each and larger ones a thread.

mod cells;
mod lanes;
mod state;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use fearless_simd::Level;

use super::simulation::{Meter, TICKS_PER_DISPATCH};
use crate::engine::annealing::{Dynamics, Ensemble, Replica, STEPS_PER_CYCLE, Stage};
use crate::engine::field::Field;
use crate::engine::job::Kept;
use crate::engine::ledger::Ledger;
use crate::engine::{Halt, Stream, Ticket};
use crate::error::Result;
use state::StateLayout;

/// Some replicas side by side, each with its numbers in a row of `states`.
struct Block<'a> {
    states: &'a mut [f32],
    replicas: &'a [Replica],
    values: &'a mut [f32],
}

/// A kernel that is fitted to one ensemble.
trait Integrator: Send {
    /// The replicas of a block.
    fn width(&self) -> usize;

    /// Returns how many cycles it made.
    fn run(&mut self, block: Block<'_>, dynamics: &Dynamics, halt: Halt<'_>) -> u32;
}

/// What stays of a population between its stages.
struct HostReplicas {
    states: Vec<f32>,
    integrator: Box<dyn Integrator>,
}

/// A stage of which the first replicas are done.
struct Underway {
    ticket: Ticket,
    stage: Stage,
    memory: HostReplicas,
    done: usize,
}

pub(super) struct CpuAnnealer {
    field: Arc<Field>,
    level: Level,
    width: usize,
    waiting: VecDeque<(Ticket, Stage)>,
    underway: Option<Underway>,
    /// Charges for idle slots, if this is a share of a simulated device.
    meter: Option<Meter>,
    /// Whether the next stage finds the device idle, so that nothing hides its way there and back.
    is_drained: bool,
    ledger: Ledger,
}

impl CpuAnnealer {
    /// Most populations have about so many `balls`.
    pub fn new(field: &Arc<Field>, balls: usize, level: Level, simulated: Option<usize>, ledger: Ledger) -> Self {
        let own = if lanes::suit(field, balls, level) { lanes::count(level) } else { 1 };
        let (width, meter, waiting) = (simulated.unwrap_or(own), simulated.map(Meter::new), VecDeque::new());
        Self { field: field.clone(), level, width, waiting, underway: None, meter, is_drained: true, ledger }
    }

    fn integrator(&self, ensemble: &Ensemble) -> Box<dyn Integrator> {
        if lanes::suit(&self.field, ensemble.radii.len(), self.level) {
            Box::new(lanes::LaneAnnealer::new(&self.field, ensemble, self.level))
        } else {
            Box::new(cells::Cells::new(&self.field, ensemble, self.level))
        }
    }

    /// Fetches, copies and replaces replicas as the stage says.
    fn begin(&self, ticket: Ticket, mut stage: Stage) -> Underway {
        let layout = StateLayout::of(&self.field, &stage.ensemble);
        let (length, kept) = (layout.len(), stage.kept.take().and_then(Kept::take));
        let mut memory = kept.and_then(|kept| kept.downcast().ok()).map_or_else(
            || {
                stage.draw_all();
                HostReplicas {
                    states: vec![0.0; stage.replicas.len() * length],
                    integrator: self.integrator(&stage.ensemble),
                }
            },
            |memory| *memory,
        );
        let (states, row) = (&mut memory.states, |index: usize| index * length..(index + 1) * length);
        stage.fetched = stage.wanted.iter().map(|it| layout.placement(&states[row(*it)], &stage.ensemble)).collect();
        stage.given.drain(..).for_each(|(index, placement)| layout.seat(&placement, &mut states[row(index)]));
        for (index, replica) in stage.replicas.iter().enumerate() {
            if replica.parent != Replica::DRAWN && replica.parent as usize != index {
                states.copy_within(row(replica.parent as usize), index * length);
            }
        }
        (stage.values, stage.cycles_made) = (vec![f32::INFINITY; stage.replicas.len()], 0);
        Underway { ticket, stage, memory, done: 0 }
    }

    /// Takes the next block through its stage, and returns the steps of slots that this computed.
    fn run_block(&self, Underway { stage, memory, done, .. }: &mut Underway, halt: Halt<'_>) -> usize {
        let (layout, width) = (StateLayout::of(&self.field, &stage.ensemble), memory.integrator.width());
        let range = *done..stage.replicas.len().min(*done + width);
        let (states, replicas) = (&mut memory.states[*done * layout.len()..], &stage.replicas[range.clone()]);
        *done = range.end;
        for (state, replica) in states.chunks_mut(layout.len()).zip(replicas) {
            if replica.parent == Replica::DRAWN {
                layout.draw(&self.field, &stage.ensemble, [replica.seed, stage.dynamics.seed], state);
            }
        }
        if stage.dynamics.cycles == 0 {
            return 0;
        }
        let block = Block { states, replicas, values: &mut stage.values[range.clone()] };
        let cycles = memory.integrator.run(block, &stage.dynamics, halt);
        if cycles < stage.dynamics.cycles {
            stage.values[range].fill(f32::INFINITY);
        }
        stage.cycles_made += u64::from(cycles) * replicas.len() as u64;
        let steps = cycles as usize * STEPS_PER_CYCLE;
        if self.meter.is_none() {
            self.ledger.book_lanes((steps * replicas.len()) as u64, (steps * width) as u64);
        }
        steps * replicas.len()
    }

    /// A simulated device runs a stage in whole waves of its slots.
    fn charge(&mut self, stage: &Stage, halt: Halt<'_>) {
        let Some(meter) = &mut self.meter else { return };
        let steps = stage.cycles_made as usize * STEPS_PER_CYCLE;
        let waves = stage.replicas.len().div_ceil(self.width);
        let ticks = waves * steps / stage.replicas.len() + if self.is_drained { TICKS_PER_DISPATCH } else { 0 };
        meter.end_dispatch(ticks, halt);
        self.ledger.book_lanes(steps as u64, (ticks * self.width) as u64);
        self.is_drained = self.waiting.is_empty();
    }
}

impl Stream<Stage> for CpuAnnealer {
    /// In replicas.
    fn width(&self) -> usize {
        self.width
    }

    fn submit(&mut self, ticket: Ticket, stage: Stage) {
        self.ledger.begin();
        self.waiting.push_back((ticket, stage));
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Stage)>, halt: Halt<'_>) -> Result<()> {
        let began = Instant::now();
        let next = self.underway.take().or_else(|| self.waiting.pop_front().map(|(it, stage)| self.begin(it, stage)));
        let Some(mut underway) = next else { return Ok(()) };
        let computed = self.run_block(&mut underway, halt);
        self.meter.iter_mut().for_each(|meter| meter.book(computed, began.elapsed().as_secs_f64()));
        if underway.done < underway.stage.replicas.len() {
            self.underway = Some(underway);
        } else {
            let Underway { ticket, stage, memory, .. } = underway;
            self.charge(&stage, halt);
            ended.push((ticket, Stage { kept: Some(Kept::new(memory)), ..stage }));
            self.ledger.book(&ended[ended.len() - 1..], false);
        }
        Ok(())
    }

    /// The CPU does not fail.
    fn recall(&mut self, _: usize) -> Vec<(Ticket, Stage)> {
        Vec::new()
    }

    fn ledgers(&self) -> Vec<Ledger> {
        vec![self.ledger.clone()]
    }
}
