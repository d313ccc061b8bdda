//! The balls that are still to be poured, and how they are let in above the bed.

use std::collections::VecDeque;

use rand::RngExt;

use crate::engine::job::{KindIndex, Placement};
use crate::geometry::limits::Limits;
use crate::geometry::sampling::for_each_sample;
use crate::geometry::vector::{add_scaled, sort_by_number};
use crate::problem::Problem;
use crate::random::Rng;
use crate::start::{confine, crowd::Crowd, random};

/// The share of a slab that rain fills, in two dimensions and in three.
const DENSITY: [f64; 2] = [0.33, 0.2];
/// Limited kinds lie in this share of a stock whose rest is unlimited. It has about so much more than will fit.
const SURELY_POURED: f64 = 0.7;
const SAMPLES: usize = 400;

pub(super) struct Rain<'a> {
    problem: &'a Problem,
    /// The next is the first.
    waiting: VecDeque<KindIndex>,
    /// The room that each ball keeps from all else, as a share of its radius.
    cushion: f64,
}

impl<'a> Rain<'a> {
    /// The layers come in their order, and the kinds of each at random, but for those whose regions lie high or low.
    pub fn new(problem: &'a Problem, cushion: f64, rng: &mut Rng) -> Self {
        let (kinds, last) = (&problem.instance.kinds, problem.dimension() - 1);
        let (has_unlimited, [floor, roof]) = (kinds.iter().any(|kind| kind.count.is_none()), problem.bounds[last]);
        let mut turn = |kind: KindIndex| {
            let mut x = [0.0; 3];
            let share = if kinds[kind as usize].region.is_some() {
                confine::point_in_region(problem, kind, rng, &mut x[..=last]);
                (x[last] - floor) / (roof - floor)
            } else {
                rng.random()
            };
            share * if has_unlimited && kinds[kind as usize].count.is_some() { SURELY_POURED } else { 1.0 }
        };
        let mut turns: Vec<(f64, KindIndex)> = problem.kinds.iter().map(|kind| (turn(*kind), *kind)).collect();
        sort_by_number(&mut turns, |turn| turn.0);
        sort_by_number(&mut turns, |turn| kinds[turn.1 as usize].layer as f64);
        Self { problem, waiting: turns.into_iter().map(|turn| turn.1).collect(), cushion }
    }

    pub fn is_over(&self) -> bool {
        self.waiting.is_empty()
    }

    /// How many balls of limited kinds have not been poured.
    pub fn owed(&self) -> usize {
        self.waiting.iter().filter(|kind| self.problem.instance.kinds[**kind as usize].count.is_some()).count()
    }

    fn slab(&self, heights: [f64; 2]) -> Vec<[f64; 2]> {
        let mut bounds = self.problem.bounds.clone();
        bounds[self.problem.dimension() - 1] = heights;
        bounds
    }

    /// The container's mean cross-section between two heights.
    pub fn section(&self, heights: [f64; 2]) -> f64 {
        let (bounds, mut inside) = (self.slab(heights), 0.0);
        for_each_sample(&bounds, SAMPLES, |x| inside += f64::from(self.problem.field.region.depth(x, &[], 1.0) > 0.0));
        bounds[..bounds.len() - 1].iter().map(|[low, high]| high - low).product::<f64>() * inside / SAMPLES as f64
    }

    /// Adds the next balls of one layer between two heights, each at the first of so many points that has room for it.
    /// Returns how many came.
    pub fn fall(&mut self, placement: &mut Placement, heights: [f64; 2], darts: usize, rng: &mut Rng) -> usize {
        let (problem, before) = (self.problem, placement.len());
        let (field, d) = (&*problem.field, problem.dimension());
        let layer = |kind: &KindIndex| problem.instance.kinds[*kind as usize].layer;
        let mut room = DENSITY[d - 2] * self.section(heights) * (heights[1] - heights[0]);
        let fits = |kind: &&KindIndex| {
            let is_open = room >= 0.0 && layer(kind) == layer(&self.waiting[0]);
            room -= problem.footprint(problem.radius(**kind));
            is_open
        };
        let count = self.waiting.iter().take_while(fits).count();
        let mut batch: Vec<KindIndex> = self.waiting.drain(..count).collect();
        sort_by_number(&mut batch, |kind| -problem.radius(*kind));
        let Some(widest) = batch.first().map(|kind| problem.radius(*kind)) else { return 0 };

        // One crowd for each class, since each keeps a gap of its own.
        let (by_kind, mut x) = (&field.by_kind, [0.0; 3]);
        let mut crowds: Vec<_> = (0..by_kind.classes.len().max(1)).map(|_| Crowd::new(field, &[])).collect();
        for (ball, (radius, kind)) in placement.radii.iter().zip(&placement.kinds).enumerate() {
            if placement.center(ball)[d - 1] + radius + field.widest_gap(*kind).max(0.0) + widest > heights[0] {
                crowds[usize::from(by_kind.class(*kind))].add(placement.center(ball), *radius);
            }
        }
        for kind in batch {
            let (radius, mut bounds) = (problem.radius(kind), problem.bounds_of(kind));
            let ends = if by_kind.fences_of(kind).is_empty() { heights } else { problem.heights_of(kind) };
            // A region that lies above the rain, or below it, takes its balls at its near end.
            let low = heights[0].min(ends[1] - (heights[1] - heights[0])).max(ends[0]);
            bounds[d - 1] = [low, low + heights[1] - heights[0]];
            let gap =
                |class: usize| by_kind.classes.get(class).map_or(0.0, |it| it.gaps[usize::from(by_kind.class(kind))]);
            let (limits, spare) = (field.limits(&[]), self.cushion * radius);
            let has_room = |dart: &usize| {
                random::point_within(&bounds, rng, &mut x[..d]);
                // In a narrow place hardly any point has room by chance.
                let is_narrow = 2 * dart >= darts;
                if is_narrow {
                    leave_walls(&limits, kind, &mut x[..d], radius, 0.1 * spare);
                }
                let x = &x[..d];
                crowds.iter().enumerate().all(|(class, crowd)| !crowd.touches(x, radius + spare + gap(class)))
                    && limits.least_room(kind, x, radius, 2.0 * spare) >= if is_narrow { 0.0 } else { spare }
            };
            if (0..darts).find(has_room).is_some() {
                crowds[usize::from(by_kind.class(kind))].add(&x[..d], radius);
                problem.add_ball(placement, kind, &x[..d]);
            } else {
                self.waiting.push_front(kind);
            }
        }
        placement.len() - before
    }
}

/// Moves a centre out of the walls that its ball crosses most, and a little further.
fn leave_walls(limits: &Limits<'_>, kind: KindIndex, x: &mut [f64], radius: f64, spare: f64) {
    for _ in 0..=x.len() {
        let mut deepest = (0.0, None);
        limits.near(kind, x, radius, 0.0, |wall, room| {
            deepest = if room < deepest.0 { (room, Some(wall)) } else { deepest }
        });
        let Some((room, normal)) = deepest.1.map(|wall| limits.normal(wall, x, radius)) else { return };
        add_scaled(x, spare - room, &normal);
        limits.region.wrap(x, limits.sizes);
    }
}
