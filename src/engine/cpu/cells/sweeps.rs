//! A large placement, relaxed in patches that fit the cache, and only where something still overlaps.
//!
//! In a sweep each patch descends while the balls around it stand where the sweep found them, so the threads cannot
//! change the result.

use std::sync::{Arc, Mutex};

use fearless_simd::dispatch;

use super::CellDescent;
use super::order::Order;
use super::patches::{MOST_DIMENSIONS, Map};
use super::system::ListState;
use super::tree::{Bodies, CellTree};
use crate::engine::cpu::simd::{Row, fold_pieces, reset};
use crate::engine::field::Field;
use crate::engine::job::{Job, Outcome, Placement, Until};
use crate::random::{Rng, stream};
use crate::sync::lock;

/// The most cells of a patch, and its most steps in a sweep.
const PATCH: usize = 1024;
const VISIT: u32 = 24;
/// How far around an overlap balls may give way at first, and how far a patch sees, in typical radii.
const ELBOW_ROOM: f32 = 1.0;
const SIGHT: f32 = 1.0;
/// Each further sweep of single places gives them this much more room.
const WIDENING: f32 = 1.5;
/// A sweep takes all cells if one in so many is pressed.
const EVERYWHERE: f64 = 8.0;
/// A patch aims at this share of the job's stress, since its neighbours move too.
const AIM: f64 = 0.5;
/// A sweep is poor if it leaves more than this share of the energy.
const POOR: f64 = 0.5;

#[derive(PartialEq)]
pub(super) enum Ending {
    Done,
    /// The overlaps will not ease from nearby.
    Stalled,
}

pub(super) struct Sweeps {
    field: Arc<Field>,
    parallel: bool,
    /// The job without its balls.
    terms: Job,
    count: usize,
    periods: Vec<f64>,
    order: Order,
    /// The bodies as the sweep found them, and as it leaves them.
    bodies: Vec<Row>,
    next: Vec<Row>,
    tree: CellTree,
    /// Per cell: the stress when it was last evaluated, and whether a ball nearby has moved since.
    stress: Vec<Row>,
    is_stale: Vec<bool>,
    /// The patches that are left of the sweep, and their most steps. With one step it only measures.
    waiting: Vec<Vec<u32>>,
    steps: u32,
    elbow_room: f32,
    /// The energy before the last sweep that moved balls, and whether that took all.
    before: (f64, bool),
    /// The evaluations of cells that have been made, and the calls of `step`. A call stands for one of every cell.
    work: usize,
    calls: usize,
    rng: Rng,
    idle: Mutex<Vec<CellDescent>>,
}

/// What became of a patch.
struct Visit {
    cells: Vec<u32>,
    around: Vec<u32>,
    bodies: Vec<Row>,
    stress: Vec<Row>,
    steps: u32,
    is_sure: bool,
}

impl Sweeps {
    pub fn new(field: &Arc<Field>, job: &Job, parallel: bool) -> Self {
        let (d, placement, mut order, mut bodies) = (field.dimension(), &job.placement, Order::default(), Vec::new());
        order.sort(field, placement, &mut bodies, d + 1, parallel);
        for (cell, rows) in bodies.chunks_mut(d + 1).enumerate() {
            rows[d] = order.row(cell, |ball| placement.radii[ball]);
        }
        let (cells, sizes) = (bodies.len() / (d + 1), placement.sizes.clone());
        let periods = field.region.periods_at(&sizes);
        let terms = Job {
            placement: Placement { sizes, ..Placement::default() },
            padding: job.padding,
            until: job.until,
            ..Job::default()
        };
        Self {
            field: field.clone(),
            parallel,
            terms,
            count: placement.len(),
            periods,
            order,
            next: bodies.clone(),
            bodies,
            tree: CellTree::default(),
            stress: vec![Row::default(); cells],
            is_stale: vec![true; cells],
            waiting: Vec::new(),
            steps: 0,
            elbow_room: ELBOW_ROOM,
            before: (f64::INFINITY, false),
            work: 0,
            calls: 0,
            rng: stream(placement.centers[0].to_bits(), 0),
            idle: Mutex::default(),
        }
    }

    fn map(&self) -> Map<'_> {
        let bodies = Bodies::all_moving(&self.bodies, self.periods.len(), self.count);
        Map { level: fearless_simd::Level::new(), bodies, tree: &self.tree, periods: &self.periods }
    }

    pub fn step(&mut self, is_halted: bool) -> Option<Ending> {
        self.calls += 1;
        if self.work > self.calls * self.stress.len() && !is_halted {
            return None;
        }
        if is_halted && self.steps > 1 {
            self.waiting.drain(..).flatten().for_each(|cell| self.is_stale[cell as usize] = true);
        }
        if self.waiting.is_empty()
            && let Some(ending) = self.plan(is_halted)
        {
            return Some(ending);
        }
        let threads = if self.parallel { rayon::current_num_threads() } else { 1 };
        let patches = self.waiting.split_off(self.waiting.len().saturating_sub(16 * threads));
        let mut visits = Vec::new();
        fold_pieces(self.parallel, patches.into_iter(), |cells| self.visit(cells), |visit| visits.push(visit));
        visits.into_iter().for_each(|visit| self.take(visit));
        None
    }

    /// Lays out the next sweep, unless there is none to make.
    fn plan(&mut self, is_halted: bool) -> Option<Ending> {
        if self.steps != 1 {
            self.bodies.copy_from_slice(&self.next);
            let bodies = Bodies::all_moving(&self.bodies, self.periods.len(), self.count);
            dispatch!(fearless_simd::Level::new(), simd => self.tree.fit(simd, bodies));
        }
        let (cells, until) = (self.stress.len(), self.terms.until);
        let those = |holds: &dyn Fn(usize) -> bool| -> Vec<u32> {
            (0..cells as u32).filter(|cell| holds(*cell as usize)).collect()
        };
        let pressed = those(&|cell| self.stress[cell].0.iter().any(|stress| f64::from(*stress) > until.stress));
        let is_over = is_halted || self.work >= (until.steps as usize).saturating_mul(cells);
        let is_everywhere = pressed.len() as f64 * EVERYWHERE > cells as f64 && !is_over;
        let stale = if is_everywhere { Vec::new() } else { those(&|cell| self.is_stale[cell]) };
        let chosen = if !stale.is_empty() {
            self.steps = 1;
            stale
        } else if is_over || pressed.is_empty() {
            return Some(Ending::Done);
        } else {
            let energy = self.energy();
            if energy > POOR * self.before.0 && self.before.1 {
                return Some(Ending::Stalled);
            }
            self.elbow_room *= if self.before.0.is_finite() && !self.before.1 { WIDENING } else { 1.0 };
            let mut chosen =
                if is_everywhere { those(&|_| true) } else { self.map().around(&pressed, self.elbow_room) };
            chosen.extend(pressed.iter().filter(|_| !is_everywhere));
            (self.steps, self.before) = (VISIT, (energy, 2 * chosen.len() > cells));
            chosen
        };
        let mut rng = self.rng.clone();
        (self.waiting, self.rng) = (self.map().cut(&chosen, PATCH, &mut rng), rng);
        // A cell that moves in this sweep may go stale by an earlier patch, so its own visit cannot clear that.
        chosen.iter().for_each(|cell| self.is_stale[*cell as usize] = false);
        None
    }

    fn visit(&self, cells: Vec<u32>) -> Visit {
        let (field, map) = (&self.field, self.map());
        let gap = (field.min_gap + self.terms.padding) as f32;
        let around = map.around(&cells, gap + if self.steps > 1 { SIGHT } else { 0.0 });
        let until = Until { steps: self.steps, stress: AIM * self.terms.until.stress, ..Until::default() };
        let job = Job { until, ..self.terms.clone() };
        let mut descent = lock(&self.idle).pop().unwrap_or_else(|| CellDescent::new(field, false));
        descent.system.load_patch(field, map.bodies, [&cells, &around], &mut descent.x);
        descent.begin(&job);
        while !descent.advance(&job, false, ListState::Worn) {}
        let (mut outcome, is_sure) = (Outcome::default(), descent.system.state == ListState::Complete);
        descent.course.report(&mut outcome);
        let mut visit = Visit { cells, around, bodies: Vec::new(), stress: Vec::new(), steps: outcome.steps, is_sure };
        for (bodies, stress) in descent.system.cells() {
            visit.bodies.extend_from_slice(bodies);
            visit.stress.push(stress);
        }
        lock(&self.idle).push(descent);
        visit
    }

    fn take(&mut self, visit: Visit) {
        let rows = self.periods.len() + 1;
        self.work += visit.cells.len() * visit.steps as usize;
        let mut travel = 0f32;
        for ((cell, bodies), stress) in visit.cells.iter().zip(visit.bodies.chunks(rows)).zip(visit.stress) {
            let kept = &mut self.next[*cell as usize * rows..][..rows];
            let moves = kept.iter().zip(bodies).flat_map(|(then, now)| then.0.iter().zip(now.0));
            travel = moves.fold(travel, |most, (then, now)| most.max((now - then).abs()));
            kept.copy_from_slice(bodies);
            self.stress[*cell as usize] = stress;
        }
        if !visit.is_sure || 2.0 * travel * (MOST_DIMENSIONS as f32).sqrt() > SIGHT {
            // It may now touch balls that it did not see. Measuring its own side finds those pairs.
            visit.cells.iter().for_each(|cell| self.is_stale[*cell as usize] = true);
        }
        visit.around.iter().filter(|_| travel > 0.0).for_each(|cell| self.is_stale[*cell as usize] = true);
    }

    fn stresses(&self) -> impl Iterator<Item = f32> {
        bytemuck::cast_slice::<Row, f32>(&self.stress).iter().copied()
    }

    fn energy(&self) -> f64 {
        self.stresses().map(f64::from).sum::<f64>() / 4.0
    }

    pub fn report(&self, job: &mut Job) {
        let d = self.periods.len();
        reset(&mut job.outcome.stress, self.count);
        for (cell, lane, ball) in self.order.seats() {
            let center = job.placement.centers[ball * d..][..d].iter_mut();
            center.zip(&self.next[cell * (d + 1)..]).for_each(|(x, row)| *x = row.0[lane].into());
            job.outcome.stress[ball] = self.stress[cell].0[lane];
        }
        (job.outcome.energy, job.outcome.worst_stress) = (self.energy(), self.stresses().fold(0.0, f32::max).into());
        (job.outcome.steps, job.outcome.abandoned, job.kept) =
            (self.work.div_ceil(self.stress.len()) as u32, false, None);
    }
}
