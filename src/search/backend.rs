//! The streams that a search for a packing gets of its engines.

use std::cell::OnceCell;

use crate::engine::choice::Engines;
use crate::engine::cpu::CpuEngine;
use crate::engine::faster::Faster;
use crate::engine::job::Job;
use crate::engine::tasks::{Task, Tasks};
use crate::engine::{Engine, Load, Stream};
use crate::error::{Error, Result};
use crate::geometry::vector::sorted_by;
use crate::model::budget::{Backend, Budget};

use crate::problem::Problem;
use crate::run::{Runtime, Workers};
use crate::strategy::{Populations, Strategy};

impl Engines {
    /// The streams of each engine.
    pub fn workers(&self, problem: &Problem, strategy: &Strategy) -> Result<Vec<Workers<Task>>> {
        let (field, load) = (&problem.field, load(problem));
        let join = |descents, stages| Box::new(Tasks::new(descents, stages)) as Box<dyn Stream<Task>>;
        if strategy.is_single {
            // One placement lives on one device: the first.
            let count = 1 + usize::from(self.cpu.is_some());
            let streams = self.all().take(count).map(|engine| Ok(engine.grid_worker(field)? as Box<dyn Stream<Job>>));
            let stream =
                streams.collect::<Result<Vec<_>>>()?.into_iter().reduce(|cpu, gpu| Box::new(Faster::new(cpu, gpu)));
            return Ok(vec![vec![join(stream, None)]]);
        }
        let streams = |(index, engine): (usize, &dyn Engine)| {
            // Beside the CPU, a GPU leaves the descents to it.
            let descends = index == 0 || self.cpu.is_none() || !strategy.leaves_descents_to_cpu;
            let mut descents = if descends { engine.workers(field, load)? } else { Vec::new() }.into_iter();
            let mut stages = if strategy.populations != Populations::None {
                engine.annealers(field, load.balls)?
            } else {
                Vec::new()
            }
            .into_iter();
            let count = descents.len().max(stages.len());
            Ok((0..count).map(|_| join(descents.next().map(|it| it as _), stages.next())).collect())
        };
        self.all().enumerate().map(streams).collect()
    }
}

/// The engines of a run that makes several searches. Each search gets a GPU if that pays for it, and all get the same.
#[derive(Default)]
pub(crate) struct SharedEngines([OnceCell<Result<Engines>>; 2]);

impl From<Engines> for SharedEngines {
    fn from(engines: Engines) -> Self {
        Self([(); 2].map(|()| Ok(engines.clone()).into()))
    }
}

impl SharedEngines {
    pub fn open(&self, budget: &Budget, pays: bool) -> Result<Engines> {
        let is_chosen = budget.backend != Backend::Auto || budget.adapter.is_some();
        self.0[usize::from(pays || is_chosen)].get_or_init(|| Engines::open(budget, pays)).clone()
    }
}

/// The streams of a search.
pub(crate) fn workers(
    engines: &SharedEngines,
    problem: &Problem,
    strategy: &Strategy,
    run: &Runtime,
) -> Result<Vec<Workers<Task>>> {
    let engines = engines.open(&run.budget, strategy.suits_gpu)?;
    run.watch_over(&engines);
    engines.workers(problem, strategy)
}

/// The CPU's stream in place of a GPU's that has failed.
pub(crate) fn stand_in(
    problem: &Problem,
    strategy: &Strategy,
    run: &Runtime,
    fault: &Error,
) -> Option<Box<dyn Stream<Task>>> {
    run.goes_on_after(fault).then(|| {
        let cpu = Some(CpuEngine::new(run.budget.thread_count()));
        Engines { cpu, gpus: Vec::new() }.workers(problem, strategy).ok()?.pop()?.pop()
    })?
}

fn load(problem: &Problem) -> Load {
    let bounds = &problem.bounds;
    Load {
        balls: problem.ball_count(),
        equal: problem.has_equal_balls(),
        grows: problem.goal().varies_each_radius(),
        long_axis: sorted_by(bounds.len(), |axis| bounds[axis][0] - bounds[axis][1])[0],
    }
}
