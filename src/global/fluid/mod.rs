//! A dilute `fit` is a sample of the fluid of hard balls, in which every packing is as likely as any other.
//!
//! A descent leaves its balls in the clusters in which they were drawn, and at the walls. So they then make random steps and
//! jumps, each of which stands if it overlaps nothing (Metropolis and others 1953).

mod cells;

use rand::RngExt;

use crate::engine::job::Placement;
use crate::engine::reference::{nearest_image, rule_violation};
use crate::geometry::vector::{Vector, vector};
use crate::model::notes::Topic;
use crate::problem::Problem;
use crate::random::{Rng, stream};
use crate::search::Search;
use crate::start::random::point_in_box;
use cells::Cells;

/// Each ball moves so many times that all make the first count of moves, but from the second to the third.
const SWEEPS: (usize, usize, usize) = (1_000_000, 20, 100);
/// In many dimensions cells tell little, and the moves end after so many tests of pairs and so many more per ball.
const TESTS: (u64, u64) = (100_000_000, 2000);
/// The share of the steps that is to stand, at which balls travel fastest.
const ACCEPTED: f64 = 0.3;
/// One move in so many is a jump to anywhere, for as long as this share of them stands.
const JUMPS: (usize, f64) = (3, 0.002);
const BETWEEN_LOOKS: usize = 4096;
/// No start has this random stream.
const STREAM: u64 = u64::MAX - 2;

/// A packing that the user gave, or one that is ordered on purpose, stays as it is.
pub(crate) fn equilibrate(search: &Search<'_>) {
    let Search { problem, run, settings, starts, .. } = *search;
    if !problem.is_fluid() || starts.has_packing() || settings.init.is_some_and(|init| init.is_crystal()) {
        return;
    }
    search.best.stir(|placement, start| {
        run.enter("moving the balls at random");
        let rng = &mut stream(run.seed ^ start.unwrap_or(0).rotate_left(32), STREAM);
        if !Fluid::new(problem, placement).sweep(rng, &|| run.clock.is_past(0.0)) {
            run.note(Topic::Unconverged, "the run ended before the balls had spread as in a fluid");
        }
    });
}

struct Fluid<'a> {
    problem: &'a Problem,
    placement: &'a mut Placement,
    cells: Cells,
    /// Each ball with each rule that names it, in order.
    rules: Vec<(usize, usize)>,
    /// What every constraint keeps, so that it outlasts rounding.
    spare: f64,
}

impl<'a> Fluid<'a> {
    fn new(problem: &'a Problem, placement: &'a mut Placement) -> Self {
        let (field, spare) = (&problem.field, 16.0 * problem.margin(placement));
        let named = field.rules.iter().enumerate().flat_map(|(rule, it)| it.balls.map(|ball| (ball, rule)));
        let mut rules: Vec<_> = named.collect();
        rules.sort_unstable();
        let balls = placement.radii.iter().zip(&placement.kinds);
        let radii: Vec<f64> = balls.map(|(radius, kind)| radius + (field.widest_gap(*kind) + spare) / 2.0).collect();
        let cells = Cells::new(placement, &problem.bounds, field.region.periods_at(&placement.sizes), &radii);
        Self { problem, placement, cells, rules, spare }
    }

    /// Returns whether it came to its end.
    fn sweep(mut self, rng: &mut Rng, halt: &dyn Fn() -> bool) -> bool {
        let (count, d) = (self.placement.len(), self.problem.dimension());
        let (order, mut reach, mut jumps) = (self.cells.order(), 0.3, true);
        let mut is_done = true;
        'sweeps: for sweep in 0..(SWEEPS.0 / count).clamp(SWEEPS.1, SWEEPS.2) {
            // Of steps and of jumps: how many were tried, and how many stood.
            let mut tally = [[0.0; 2]; 2];
            for (turn, &ball) in order.iter().enumerate() {
                if turn % BETWEEN_LOOKS == 0 && (halt() || self.cells.tests > TESTS.0 + TESTS.1 * count as u64) {
                    is_done = !halt();
                    break 'sweeps;
                }
                let (is_jump, mut x) = (jumps && (turn + sweep) % JUMPS.0 == 0, vector(self.cells.center(ball)));
                if is_jump {
                    point_in_box(self.problem, rng, &mut x[..d]);
                } else {
                    // A ball steps about as far as the gaps around it are wide, which a large one shares with small ones.
                    let step = reach * self.placement.radii[ball].min(1.0);
                    x[..d].iter_mut().for_each(|x| *x += step * (2.0 * rng.random::<f64>() - 1.0));
                }
                let [tried, stood] = &mut tally[usize::from(is_jump)];
                (*tried, *stood) = (*tried + 1.0, *stood + f64::from(self.try_move(ball, x)));
            }
            let [steps, leaps] = tally.map(|[tried, stood]| (stood + 1.0) / (tried + 1.0));
            reach = (reach * (steps / ACCEPTED).clamp(0.5, 2.0).powf(0.7)).min(self.problem.length());
            jumps &= leaps > JUMPS.1;
        }
        (0..count).for_each(|ball| self.placement.center_mut(ball).copy_from_slice(self.cells.center(ball)));
        is_done
    }

    fn try_move(&mut self, ball: usize, mut x: Vector) -> bool {
        let (field, Placement { radii, kinds, sizes, .. }) = (&self.problem.field, &*self.placement);
        let x = &mut x[..field.dimension()];
        field.region.wrap(x, sizes);
        let own = self.rules[self.rules.partition_point(|named| named.0 < ball)..].iter().take_while(|it| it.0 == ball);
        let keeps_rules = own.map(|named| &field.rules[named.1]).all(|rule| {
            let other = rule.balls[usize::from(rule.balls[0] == ball)];
            let apart = nearest_image(x, self.cells.center(other), &self.cells.periods).0;
            rule_violation(rule, apart - radii[ball] - radii[other], self.spare).0 == 0.0
        });
        let (by_kind, own) = (&field.by_kind, kinds[ball]);
        let slack = |other: usize| match by_kind.is_empty() {
            true => 0.0,
            false => by_kind.halo(own) + by_kind.halo(kinds[other]) - by_kind.gap(own, kinds[other]),
        };
        let is_free = keeps_rules
            && self.cells.has_room(ball, x, &slack)
            && field.limits(sizes).least_room(kinds[ball], x, radii[ball], 2.0 * self.spare) >= self.spare;
        if is_free {
            self.cells.shift(ball, x);
        }
        is_free
    }
}
