//! The constraints that are nearly met, each with its multiplier, and their share of the augmented Lagrangian.
//!
//! The balls are cut into pieces that are compact in space. A pair between two pieces is listed in both, so that each
//! writes only its own balls.

use std::collections::HashMap;

use crate::engine::cpu::simd::unrolled;
use crate::engine::field::Field;
use crate::engine::job::KindIndex;
use crate::geometry::neighbors::{BallIndex, HOME, Image};
use crate::geometry::region::WallId;
use crate::geometry::vector::{Vector, ZERO, vector};
use crate::geometry::wall::Pull;

/// A ball of a piece, and an image of another.
#[derive(Clone, Copy)]
struct PairConstraint {
    own: u32,
    other: u32,
    image: u32,
    multiplier: f32,
}

#[derive(Clone, Copy)]
struct WallConstraint {
    ball: u32,
    id: WallId,
    multiplier: f32,
}

/// The balls on trial, and what all constraints share.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub field: &'a Field,
    /// Per ball, its centre and then its radius before the factor.
    pub rows: &'a [f64],
    /// Empty without rules by kind.
    pub kinds: &'a [KindIndex],
    pub sizes: &'a [f64],
    pub padding: f64,
    /// The later balls stand still, and are in no piece.
    pub moving: usize,
}

impl Trial<'_> {
    #[inline(always)]
    fn kind(&self, ball: usize) -> KindIndex {
        self.kinds.get(ball).copied().unwrap_or(0)
    }
}

/// Sums over constraints.
#[derive(Clone, Copy)]
pub(super) struct ConstraintSums {
    pub value: f64,
    pub by_size: Vector,
}

/// The force that a constraint bears, which is its next multiplier.
pub(super) fn renewed(multiplier: f32, violation: f64) -> f32 {
    (violation + f64::from(multiplier)).max(0.0) as f32
}

#[derive(Default)]
pub(super) struct Piece {
    first: usize,
    /// Both balls of an inner pair are the piece's own. Each list is sorted by its balls.
    inner: Vec<PairConstraint>,
    outer: Vec<PairConstraint>,
    walls: Vec<WallConstraint>,
    /// The cell itself comes first.
    images: Vec<Image>,
}

/// The balls as the lists are built, brought into the periodic cell.
pub(super) struct Survey<'a> {
    pub index: &'a BallIndex<'a>,
    pub centers: &'a [f64],
    pub radii: &'a [f64],
    /// By how many periods each coordinate lies from its place in the cell. Empty if none does.
    pub laps: &'a [i32],
    pub skin: f64,
}

impl Piece {
    /// Lists what the balls of a range are near. A constraint that was listed before keeps its multiplier.
    pub fn renewed(&self, balls: std::ops::Range<usize>, survey: &Survey<'_>, trial: Trial<'_>) -> Self {
        let (field, d) = (trial.field, trial.field.dimension());
        let mut new = Self { first: balls.start, images: vec![HOME], ..Self::default() };
        let (mut numbers, mut old) = (HashMap::new(), (&self.inner[..], &self.outer[..], &self.walls[..]));
        for own in balls.clone() {
            let (x, reach) = (&survey.centers[own * d..][..d], survey.radii[own] + trial.padding + survey.skin);
            let inner = take_while(&mut old.0, |pair| pair.own as usize == own);
            let outer = take_while(&mut old.1, |pair| pair.own as usize == own);
            survey.index.near(x, reach + field.widest_gap(trial.kind(own)), |other| {
                if other.distance >= reach + field.gap(trial.kind(own), trial.kind(other.ball)) {
                    return;
                }
                let (is_inner, mut image) = (balls.contains(&other.ball), *other.image);
                if is_inner && (other.ball < own || (other.ball == own && image <= HOME)) {
                    return;
                }
                for (axis, step) in image[..d].iter_mut().enumerate().filter(|_| !survey.laps.is_empty()) {
                    *step += survey.laps[own * d + axis] - survey.laps[other.ball * d + axis];
                }
                let (before, list) = if is_inner { (inner, &mut new.inner) } else { (outer, &mut new.outer) };
                let is_same = |pair: &&PairConstraint| {
                    pair.other as usize == other.ball && self.images[pair.image as usize][..d] == image[..d]
                };
                let multiplier = before.iter().find(is_same).map_or(0.0, |pair| pair.multiplier);
                let add = || {
                    new.images.push(image);
                    new.images.len() as u32 - 1
                };
                let image = if image[..d].iter().all(|step| *step == 0) {
                    0
                } else {
                    *numbers.entry(image).or_insert_with(add)
                };
                list.push(PairConstraint { own: own as u32, other: other.ball as u32, image, multiplier });
            });
            let walls = take_while(&mut old.2, |wall| wall.ball as usize == own);
            field.limits(trial.sizes).near(
                trial.kind(own),
                x,
                survey.radii[own],
                trial.padding + survey.skin,
                |id, _| {
                    let multiplier = walls.iter().find(|wall| wall.id == id).map_or(0.0, |wall| wall.multiplier);
                    new.walls.push(WallConstraint { ball: own as u32, id, multiplier });
                },
            );
        }
        new
    }

    /// Adds the gradient by the piece's own coordinates to `slopes`. `laps` are those of the last survey.
    #[inline(always)]
    pub fn evaluate<const N: usize>(&self, trial: Trial<'_>, laps: &[i32], slopes: &mut [f64]) -> ConstraintSums {
        let (field, d) = (trial.field, unrolled::<N>(trial.field.dimension()));
        let (gauge, mut sums) = (self.gauge::<N>(trial), ConstraintSums { value: 0.0, by_size: ZERO });
        let (mut by_factor, mut apart) = (0.0, [0.0; N]);
        for (pairs, is_inner) in [(&self.inner, true), (&self.outer, false)] {
            let (mut value, mut by_radii) = (0.0, 0.0);
            for pair in pairs {
                let (Reading { violation, inverse, radii }, multiplier) =
                    (gauge.read(pair, &mut apart), f64::from(pair.multiplier));
                let push = (violation + multiplier).max(0.0);
                let share = if is_inner || pair.other as usize >= trial.moving { 1.0 } else { 0.5 };
                value += share * (push - multiplier) * (push + multiplier);
                by_radii += share * push * (1.0 - violation * inverse) * radii;
                let own = &mut slopes[(pair.own as usize - self.first) * d..][..d];
                (0..d).for_each(|k| own[k] -= push * inverse * apart[k]);
                if is_inner {
                    let other = &mut slopes[(pair.other as usize - self.first) * d..][..d];
                    (0..d).for_each(|k| other[k] += push * inverse * apart[k]);
                }
                if pair.image > 0 && !field.scales_radii {
                    for (k, step) in self.images[pair.image as usize][..d].iter().enumerate() {
                        field.region.periods[k]
                            .pull(share * push * inverse * apart[k] * f64::from(*step), &mut sums.by_size);
                    }
                }
            }
            (sums.value, by_factor) = (sums.value + value / 2.0, by_factor + by_radii);
        }
        for wall in &self.walls {
            let (multiplier, (x, radius)) = (f64::from(wall.multiplier), gauge.in_cell(wall, laps));
            let need = trial.padding + multiplier;
            let center = &mut slopes[(wall.ball as usize - self.first) * d..][..d];
            let pull = Pull { weight: 0.0, center, sizes: &mut sums.by_size };
            let then = |room: f64| (room < need).then_some(Pull { weight: room - need, ..pull });
            let push = (need - field.limits(trial.sizes).room(wall.id, &x[..d], radius * gauge.factor, then)).max(0.0);
            (sums.value, by_factor) = (
                sums.value + (push - multiplier) * (push + multiplier) / 2.0,
                by_factor + push * radius * wall.id.by_radius(),
            );
        }
        sums.by_size[0] += if field.scales_radii { by_factor } else { 0.0 };
        sums
    }

    /// Returns the deepest violation.
    pub fn renew_multipliers<const N: usize>(&mut self, trial: Trial<'_>, laps: &[i32]) -> f64 {
        let (gauge, mut deepest, mut apart) = (self.gauge::<N>(trial), 0f64, [0.0; N]);
        let mut add = |violation: f64, multiplier: &mut f32| {
            (*multiplier, deepest) = (renewed(*multiplier, violation), deepest.max(violation));
        };
        for pair in self.inner.iter_mut().chain(&mut self.outer) {
            add(gauge.read(pair, &mut apart).violation, &mut pair.multiplier);
        }
        for wall in &mut self.walls {
            let ((x, radius), d) = (gauge.in_cell(wall, laps), trial.field.dimension());
            let room = trial.field.limits(trial.sizes).room(wall.id, &x[..d], radius * gauge.factor, |_| None);
            add(trial.padding - room, &mut wall.multiplier);
        }
        deepest
    }

    /// The balls of other pieces that its own are near, with repeats.
    pub fn outsiders(&self) -> impl Iterator<Item = usize> {
        self.outer.iter().map(|pair| pair.other as usize)
    }

    pub fn scale_multipliers(&mut self, factor: f32) {
        self.inner.iter_mut().chain(&mut self.outer).for_each(|pair| pair.multiplier *= factor);
        self.walls.iter_mut().for_each(|wall| wall.multiplier *= factor);
    }

    fn gauge<'a, const N: usize>(&self, trial: Trial<'a>) -> Gauge<'a, N> {
        let periods = trial.field.region.periods_at(trial.sizes);
        let shift =
            |image: &Image| std::array::from_fn(|k| periods.get(k).map_or(0.0, |period| period * f64::from(image[k])));
        let (shifts, factor) = (self.images.iter().map(shift).collect(), trial.field.factor(trial.sizes));
        Gauge { trial, shifts, periods, factor, gap: trial.field.min_gap + trial.padding }
    }
}

/// Measures the constraints of one piece on a trial.
struct Gauge<'a, const N: usize> {
    trial: Trial<'a>,
    shifts: Vec<[f64; N]>,
    periods: Vec<f64>,
    factor: f64,
    gap: f64,
}

struct Reading {
    /// The pair's phi-function, scaled as in the engines' penalty.
    violation: f64,
    /// Of the distance at contact.
    inverse: f64,
    radii: f64,
}

impl<const N: usize> Gauge<'_, N> {
    /// The way between the balls goes to `apart`, since returning it would copy all `N` numbers in any dimension.
    #[inline(always)]
    fn read(&self, pair: &PairConstraint, apart: &mut [f64; N]) -> Reading {
        let d = unrolled::<N>(self.periods.len());
        let row = |ball: u32| &self.trial.rows[ball as usize * (d + 1)..][..d + 1];
        let (own, other, shift) = (row(pair.own), row(pair.other), &self.shifts[pair.image as usize]);
        let radii = own[d] + other[d];
        let mut contact = radii * self.factor + self.gap;
        if let kinds @ [_, ..] = self.trial.kinds {
            contact += self.trial.field.by_kind.gap(kinds[pair.own as usize], kinds[pair.other as usize]);
        }
        let (inverse, mut phi) = (1.0 / contact, contact * contact);
        for k in 0..d {
            apart[k] = own[k] - other[k] - shift[k];
            phi -= apart[k] * apart[k];
        }
        Reading { violation: 0.5 * phi * inverse, inverse, radii }
    }

    /// The centre of a wall's ball in the cell, and its radius before the factor.
    #[inline(always)]
    fn in_cell(&self, wall: &WallConstraint, laps: &[i32]) -> (Vector, f64) {
        let (d, ball) = (self.periods.len(), wall.ball as usize);
        let row = &self.trial.rows[ball * (d + 1)..][..d + 1];
        let mut x = vector(&row[..d]);
        for (axis, laps) in laps.iter().skip(ball * d).take(d).enumerate() {
            x[axis] -= f64::from(*laps) * self.periods[axis];
        }
        (x, row[d])
    }
}

/// Splits off the first items, for which `holds`.
fn take_while<'a, T>(items: &mut &'a [T], holds: impl Fn(&T) -> bool) -> &'a [T] {
    let (first, rest) = items.split_at(items.iter().take_while(|item| holds(item)).count());
    *items = rest;
    first
}
