//! The lane kernel: one small placement in each lane of the widest vector. A lane is refilled when its descent ends.
//!
//! No number crosses from one lane to another, so a placement's result does not depend on its companions.

mod order;
mod pairs;
mod sizes;
mod system;

use std::sync::Arc;

use fearless_simd::Level;

use super::lbfgs::{LaneSet, Lbfgs, SideBySide, lane_count};
use super::line_search::{FIRST_SCALE, LineSearch, NextStep};
use super::simd::PerLane;
use super::stream::{Kernel, SlotBlock};
use super::walls::is_simple;
use crate::engine::field::Field;
use crate::engine::job::{Job, Penalty, Placement};
use crate::engine::{Load, Ticket};
use order::{Reordering, sweep_places};
use system::LaneSystem;

/// The variables that a placement may have, per lane of the vector. The pairs grow faster than the balls, which narrow
/// vectors feel first, and with 16 lanes the history of a larger placement leaves the second-level cache.
const VARIABLES_PER_LANE: usize = 44;

/// A placement is put in order again when its longest moves add up to this many typical radii.
const TRAVEL: f32 = 3.0;

pub(super) struct LaneKernel {
    field: Arc<Field>,
    load: Load,
    level: Level,
}

impl LaneKernel {
    /// The kernel for a field and its load, unless the cell kernel suits them better.
    pub fn new(field: &Arc<Field>, load: Load, level: Level) -> Option<Self> {
        let region = &field.region;
        let is_plain =
            region.zones.is_empty() && !region.is_periodic() && field.rules.is_empty() && !field.has_fine_rules();
        let suits = is_plain && region.walls.iter().all(|wall| is_simple(region, wall)) && !load.grows;
        (suits && load.balls <= most_balls(field.dimension(), level)).then(|| Self {
            field: field.clone(),
            load,
            level,
        })
    }

    /// The penalty at each job, with as many side by side as there are lanes.
    pub fn penalties(&self, jobs: &[&Job]) -> Vec<Penalty> {
        let mut penalties = Vec::new();
        for jobs in jobs.chunks(self.width()) {
            let mut lanes = Lanes::new(self);
            jobs.iter().for_each(|job| lanes.load(0, (*job).clone()));
            let sums = lanes.system.evaluate(&self.field);
            for (lane, seat) in lanes.seats.iter().flatten().enumerate() {
                let energy = lanes.system.value(&self.field, &sums, lane).energy;
                let (rows, mut centers) = (&lanes.system.gradient, seat.job.placement.centers.clone());
                lanes.system.unsort(rows, lane, &seat.places, &mut centers);
                let by_variable = rows.iter().skip(lane).step_by(self.width());
                let sizes = self
                    .field
                    .size_steps(&seat.job.placement.radii)
                    .zip(by_variable)
                    .map(|(step, slope)| f64::from(*slope) / step)
                    .collect();
                penalties.push(Penalty { energy, gradient: Placement { centers, sizes, ..Placement::default() } });
            }
        }
        penalties
    }
}

/// Up to this many balls the lanes beat the cell kernel, whose cost is linear. `cargo bench --bench engines` shows both.
fn most_balls(dimension: usize, level: Level) -> usize {
    VARIABLES_PER_LANE * lane_count::<SideBySide>(level) / dimension
}

impl Kernel<Job> for LaneKernel {
    fn width(&self) -> usize {
        lane_count::<SideBySide>(self.level)
    }

    fn takes(&self, job: &Job) -> bool {
        let radii = &job.placement.radii;
        job.growth.is_none()
            && job.flight.is_none()
            && !self.field.has_gravity()
            && (1..=2 * most_balls(self.field.dimension(), self.level)).contains(&radii.len())
            && (!self.load.equal || radii.iter().all(|radius| *radius == radii[0]))
    }

    fn block(&self) -> Box<dyn SlotBlock<Job>> {
        Box::new(Lanes::new(self))
    }
}

/// A job in its lane.
struct Seat {
    ticket: Ticket,
    job: Job,
    course: LineSearch,
    /// Each ball's place in the sweep.
    places: Vec<u16>,
    /// The sum of its longest moves since those were chosen.
    travel: f32,
}

struct Lanes {
    field: Arc<Field>,
    sweep_axis: usize,
    seats: Vec<Option<Seat>>,
    busy: usize,
    balls: usize,
    system: LaneSystem,
    lbfgs: Lbfgs<SideBySide>,
    reordering: Reordering,
}

impl Lanes {
    fn new(kernel: &LaneKernel) -> Self {
        Self {
            field: kernel.field.clone(),
            sweep_axis: kernel.load.long_axis,
            seats: (0..kernel.width()).map(|_| None).collect(),
            busy: 0,
            balls: 0,
            system: LaneSystem::new(kernel.level, kernel.width(), &kernel.field, kernel.load),
            lbfgs: Lbfgs::new(kernel.level, false),
            reordering: Reordering::default(),
        }
    }

    /// One lane that is out of order lengthens the sweep for all.
    fn restore_order(&mut self) {
        for (lane, seat) in self.seats.iter_mut().enumerate() {
            let Some(seat) = seat.as_mut().filter(|seat| seat.travel > TRAVEL) else { continue };
            self.system.unsort(&self.system.x, lane, &seat.places, &mut seat.job.placement.centers);
            let places = sweep_places(&seat.job.placement, self.sweep_axis);
            self.reordering.plan(&seat.places, &places);
            self.system.reorder(lane, &mut self.reordering, self.lbfgs.past_mut());
            (seat.places, seat.travel) = (places, 0.0);
        }
    }

    fn unload(&mut self, lane: usize, ended: &mut Vec<(Ticket, Job)>) {
        let Some(Seat { ticket, mut job, course, places, .. }) = self.seats[lane].take() else { return };
        self.busy -= 1;
        self.system.unsort(&self.system.x, lane, &places, &mut job.placement.centers);
        if job.pressure > 0.0 {
            self.system.sizes.report(lane, &mut job.placement.sizes);
        }
        job.outcome.stress = self.system.stress(lane, &places);
        course.report(&mut job.outcome);
        ended.push((ticket, job));
    }
}

impl SlotBlock<Job> for Lanes {
    fn busy(&self) -> usize {
        self.busy
    }

    fn load(&mut self, ticket: Ticket, job: Job) {
        let lane = self.seats.iter().position(Option::is_none).expect("the stream fills only blocks that have room");
        let balls = self.seats.iter().flatten().map(|seat| seat.places.len()).fold(job.placement.len(), usize::max);
        if balls != self.balls {
            self.balls = balls;
            self.system.resize(balls);
            self.lbfgs.resize(self.system.x.len());
        }
        let places = sweep_places(&job.placement, self.sweep_axis);
        self.system.seat(lane, &self.field, &job, &places);
        self.lbfgs.vacate(lane);
        self.seats[lane] = Some(Seat { ticket, course: LineSearch::new(&self.field, &job), job, places, travel: 0.0 });
        self.busy += 1;
    }

    fn tick(&mut self, ended: &mut Vec<(Ticket, Job)>, is_halted: bool) {
        let (sums, lanes) = (self.system.evaluate(&self.field), self.seats.len());
        // An empty lane takes no share of its last step, and so stays where it is.
        let (mut taken, mut begun, mut retried): (LaneSet, LaneSet, _) = (0, 0, PerLane::default());
        for (lane, seat) in self.seats.iter_mut().enumerate() {
            let Some(seat) = seat else { continue };
            match seat.course.judge(self.system.value(&self.field, &sums, lane)) {
                NextStep::Begin => (taken, begun) = (taken | 1 << lane, begun | 1 << lane),
                NextStep::Take => taken |= 1 << lane,
                NextStep::Shorten(share) => retried.0[lane] = share,
            }
        }
        self.lbfgs.learn_in(taken, &self.system.gradient);
        if begun != 0 {
            self.lbfgs.forget_in(begun, FIRST_SCALE);
        }
        for lane in 0..lanes {
            let Some(seat) = self.seats[lane].as_mut().filter(|_| taken >> lane & 1 == 1) else { continue };
            if is_halted || seat.course.is_over(self.lbfgs.gradient_squared(lane)) {
                self.unload(lane, ended);
                taken ^= 1 << lane;
            }
        }

        let stride = self.lbfgs.step_in(taken, &retried, &mut self.system.x);
        let (mut shares, mut is_too_long) = (PerLane::all(1.0), false);
        for (lane, seat) in self.seats.iter_mut().enumerate() {
            let Some(seat) = seat.as_mut().filter(|_| taken >> lane & 1 == 1) else { continue };
            shares.0[lane] = seat.course.stride(stride.slope.0[lane], stride.longest.0[lane]);
            seat.travel += shares.0[lane] * stride.longest.0[lane];
            is_too_long |= shares.0[lane] < 1.0;
        }
        if is_too_long {
            self.lbfgs.shorten_in(&shares, &mut self.system.x);
        }
        self.restore_order();
    }
}
