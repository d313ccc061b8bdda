//! The method of multipliers for a bed of any size: it takes the overlaps away and leaves the contacts closed.
//!
//! Each constraint's multiplier carries the force that its overlap bore before. A round descends the augmented Lagrangian
//! without any matrix, and then renews the multipliers. Lengths are measured in f64. Only the moves since the last round
//! are f32, so the engines' L-BFGS serves.

mod network;
mod sweep;

use rayon::prelude::*;

use crate::engine::Halt;
use crate::engine::cpu::lbfgs::{Lbfgs, Spread};
use crate::engine::cpu::simd::{LANES, fold_pieces, with_capacity};
use crate::engine::field::Field;
use crate::engine::job::{KindIndex, Placement};
use crate::engine::reference::{nearest_image, size_terms};
use crate::geometry::neighbors::{BallIndex, Image};
use crate::geometry::vector::{Vector, ZERO, add_scaled, dot, largest, smallest};
use network::{ConstraintSums, Piece, Survey, Trial, renewed};

const PIECE: usize = 2048;
/// How far beyond contact constraints are listed, in typical radii.
const SKIN: f64 = 0.3;
/// The inverse stiffness of a ball with a few contacts.
const FIRST_SCALE: f32 = 0.3;
const BACKTRACKS: usize = 10;

pub(crate) struct Program<'a> {
    field: &'a Field,
    /// The weight of the cost, and the room that every constraint asks for beyond its own.
    pressure: f64,
    pub padding: f64,
    /// The balls that move come first, in an order that keeps neighbours together.
    order: Vec<u32>,
    moving: usize,
    /// In that order, if there are rules by kind.
    kinds: Vec<KindIndex>,
    /// Per ball, its centre and its radius on trial.
    rows: Vec<f64>,
    sizes: Vec<f64>,
    /// The moving balls' centres and the sizes where the variables are zero, and how far each moves per unit of its variable.
    origin: Vec<f64>,
    rates: Vec<f64>,
    /// The same at the last survey.
    surveyed: Vec<f64>,
    laps: Vec<i32>,
    pieces: Vec<Piece>,
    /// Per rule, the places of its balls, and the multipliers of its least and its greatest gap.
    rules: Vec<([usize; 2], [f32; 2])>,
    slopes: Vec<f64>,
    lbfgs: Lbfgs<Spread>,
}

/// How a round has ended.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Round {
    /// The deepest violation, padding included.
    pub violation: f64,
    /// The length of the gradient.
    pub imbalance: f64,
    pub steps: usize,
}

impl<'a> Program<'a> {
    /// Only the balls for which `moves` holds are variables.
    pub fn new(field: &'a Field, placement: &Placement, pressure: f64, moves: impl Fn(usize) -> bool) -> Self {
        let (d, sizes, mut centers) = (field.dimension(), placement.sizes.clone(), placement.centers.clone());
        field.region.wrap(&mut centers, &sizes);
        let index = BallIndex::new(&centers, &placement.radii, field.region.periods_at(&sizes));
        let (mut order, still): (Vec<u32>, Vec<u32>) = index.order().iter().partition(|ball| moves(**ball as usize));
        let moving = order.len();
        order.extend(still);
        let row = |ball: &u32| centers[*ball as usize * d..][..d].iter().chain([&placement.radii[*ball as usize]]);
        let rows: Vec<f64> = order.iter().flat_map(row).copied().collect();
        let balls = || rows.chunks(d + 1).take(moving);
        let origin = balls().flat_map(|row| &row[..d]).chain(&sizes).copied().collect();
        let thinnest = smallest(placement.radii.iter().copied());
        let rates = balls().flat_map(|row| std::iter::repeat_n(field.mobility(row[d], thinnest), d));
        let rates = rates.chain(field.size_steps(&placement.radii)).collect();
        let mut places = vec![0; if field.rules.is_empty() { 0 } else { order.len() }];
        (0..places.len()).for_each(|place| places[order[place] as usize] = place);
        let rules = field.rules.iter().map(|rule| (rule.balls.map(|ball| places[ball]), [0.0; 2])).collect();
        let kinds = order
            .iter()
            .take_while(|_| !field.by_kind.is_empty())
            .map(|ball| placement.kinds[*ball as usize])
            .collect();
        let pieces = (0..moving.div_ceil(PIECE)).map(|_| Piece::default()).collect();
        let (lbfgs, slopes) = (Lbfgs::new(fearless_simd::Level::new(), true), vec![0.0; moving * d]);
        let (padding, surveyed, laps) = Default::default();
        Self {
            field,
            pressure,
            padding,
            order,
            moving,
            kinds,
            rows,
            sizes,
            origin,
            rates,
            surveyed,
            laps,
            pieces,
            rules,
            slopes,
            lbfgs,
        }
    }

    pub fn moving(&self) -> usize {
        self.moving
    }

    /// Writes the centres and the sizes back.
    pub fn store(&self, placement: &mut Placement) {
        let d = self.field.dimension();
        for (row, ball) in self.rows.chunks(d + 1).zip(&self.order).take(self.moving) {
            placement.center_mut(*ball as usize).copy_from_slice(&row[..d]);
        }
        placement.sizes.clone_from(&self.sizes);
    }

    /// Multiplies all forces, which leaves the optimum where it is. Lower ones make the balls act harder.
    pub fn scale_forces(&mut self, factor: f64) {
        self.pressure *= factor;
        self.pieces.iter_mut().for_each(|piece| piece.scale_multipliers(factor as f32));
        self.rules.iter_mut().for_each(|rule| rule.1 = rule.1.map(|multiplier| multiplier * factor as f32));
    }

    /// Descends for so many steps, or until the gradient is this short. Then it renews the multipliers.
    pub fn round(&mut self, steps: usize, tolerance: f64, halt: Halt<'_>) -> Round {
        let mut x = vec![0.0; self.origin.len().next_multiple_of(LANES)];
        let mut gradient = x.clone();
        let mut value = self.evaluate(&x, &mut gradient);
        self.lbfgs.begin(&gradient, FIRST_SCALE);
        let mut made = 0;
        'descent: while made < steps {
            if self.lbfgs.gradient_squared(0) <= tolerance * tolerance || halt() {
                break;
            }
            made += 1;
            let (slope, longest) = self.lbfgs.step(&mut x);
            let (mut slope, mut share) = (f64::from(slope), (SKIN / 2.0 / f64::from(longest)).min(1.0));
            for attempt in 0.. {
                if share < 1.0 {
                    self.lbfgs.shorten(if attempt < BACKTRACKS { share as f32 } else { 0.0 }, &mut x);
                    slope *= share;
                }
                let trial = self.evaluate(&x, &mut gradient);
                if attempt == BACKTRACKS {
                    break 'descent;
                } else if trial <= value + 1e-4 * slope {
                    value = trial;
                    break;
                }
                // `max` also replaces a NaN.
                let lowest = (slope / (2.0 * (slope - (trial - value)))).max(0.1);
                share = lowest.min(0.5);
            }
            self.lbfgs.learn(&gradient);
        }
        self.origin.iter_mut().zip(&self.rates).zip(&x).for_each(|((origin, rate), x)| *origin += rate * f64::from(*x));
        Round { steps: made, violation: self.renew_multipliers(), imbalance: self.lbfgs.gradient_squared(0).sqrt() }
    }

    fn skin(&self) -> f64 {
        SKIN * (3.0 / self.field.dimension() as f64).min(1.0)
    }

    /// Puts the variables on trial, and lists the constraints anew if some that are missing could be met.
    fn place(&mut self, x: &[f32]) {
        let (d, split) = (self.field.dimension(), self.moving * self.field.dimension());
        let is_surveyed = !self.surveyed.is_empty();
        let at = |k: usize| self.origin[k] + self.rates[k] * f64::from(x[k]);
        let work = |(piece, rows): (usize, &mut [f64])| {
            let mut farthest = 0f64;
            for (ball, row) in (piece * PIECE..).zip(rows.chunks_exact_mut(d + 1)) {
                let mut squared = 0.0;
                for (k, coordinate) in (ball * d..).zip(&mut row[..d]) {
                    *coordinate = at(k);
                    squared += if is_surveyed { (*coordinate - self.surveyed[k]).powi(2) } else { f64::INFINITY };
                }
                farthest = if squared > farthest { squared } else { farthest };
            }
            farthest
        };
        let mut drift = 0f64;
        let pieces = self.rows[..self.moving * (d + 1)].chunks_mut(PIECE * (d + 1)).enumerate();
        fold_pieces(true, pieces, work, |squared| drift = drift.max(squared.sqrt()));
        for (k, size) in self.sizes.iter_mut().enumerate() {
            *size = at(split + k);
            let change = self.surveyed.get(split + k).map_or(0.0, |then| (*size - then).abs());
            let radii = self.rows.iter().skip(d).step_by(d + 1).copied();
            drift += change * if self.field.scales_radii { largest(radii) } else { 2.0 * self.field.sizes[k].leverage };
        }
        if 2.0 * drift > self.skin() {
            self.survey();
        }
    }

    fn survey(&mut self) {
        let (field, d, skin) = (self.field, self.field.dimension(), self.skin());
        let mut centers: Vec<f64> = self.rows.chunks(d + 1).flat_map(|row| &row[..d]).copied().collect();
        let radii: Vec<f64> = self.rows.chunks(d + 1).map(|row| row[d] * field.factor(&self.sizes)).collect();
        self.surveyed = [&centers[..self.moving * d], &self.sizes].concat();
        let periods = field.region.periods_at(&self.sizes);
        let wrap = |(x, period): (&mut f64, &f64)| {
            let laps = if *period > 0.0 { (*x / period).round() } else { 0.0 };
            *x -= laps * period;
            laps as i32
        };
        self.laps =
            centers.iter_mut().zip(periods.iter().cycle()).filter(|_| field.region.is_periodic()).map(wrap).collect();
        let survey = Survey {
            index: &BallIndex::new(&centers, &radii, periods),
            centers: &centers,
            radii: &radii,
            laps: &self.laps,
            skin,
        };
        let trial = Trial {
            field,
            rows: &self.rows,
            kinds: &self.kinds,
            sizes: &self.sizes,
            padding: self.padding,
            moving: self.moving,
        };
        self.pieces.par_iter_mut().enumerate().for_each(|(index, piece)| {
            *piece = piece.renewed(index * PIECE..self.moving.min((index + 1) * PIECE), &survey, trial);
        });
    }

    /// The augmented Lagrangian less a constant, and its gradient.
    fn evaluate(&mut self, x: &[f32], gradient: &mut [f32]) -> f64 {
        self.place(x);
        let (field, d, split) = (self.field, self.field.dimension(), self.slopes.len());
        let trial = Trial {
            field,
            rows: &self.rows,
            kinds: &self.kinds,
            sizes: &self.sizes,
            padding: self.padding,
            moving: self.moving,
        };
        let work = |(index, (slopes, gradient)): (usize, (&mut [f64], &mut [f32]))| {
            let piece = &self.pieces[index];
            slopes.fill(0.0);
            let mut sums = with_capacity!(d, N => piece.evaluate::<N>(trial, &self.laps, slopes));
            for (ball, slopes) in (index * PIECE..).zip(slopes.chunks_exact_mut(d)).filter(|_| field.has_gravity()) {
                let (row, last) = (&trial.rows[ball * (d + 1)..][..d + 1], d - 1);
                let weight = field.weight(row[d], self.pressure);
                slopes[last] += weight;
                sums.value += weight * (row[last] - self.origin[ball * d + last]);
            }
            let rates = &self.rates[index * PIECE * d..];
            gradient
                .iter_mut()
                .zip(slopes)
                .zip(rates)
                .for_each(|((gradient, slope), rate)| *gradient = (*slope * rate) as f32);
            sums
        };
        let mut sums = ConstraintSums { value: 0.0, by_size: ZERO };
        let pieces = self.slopes.chunks_mut(PIECE * d).zip(gradient.chunks_mut(PIECE * d));
        fold_pieces(true, pieces.enumerate(), work, |piece| {
            sums.value += piece.value;
            add_scaled(&mut sums.by_size, 1.0, &piece.by_size);
        });
        self.add_rules(&mut sums, gradient);
        let (steps, by_size) = (&self.rates[split..], &mut sums.by_size[..self.sizes.len()]);
        sums.value += size_terms(field, &self.sizes, steps, self.pressure, by_size);
        gradient[split..]
            .iter_mut()
            .zip(by_size)
            .zip(steps)
            .for_each(|((gradient, slope), step)| *gradient = (*slope * step) as f32);
        sums.value + self.pressure * (field.cost.at(&self.sizes) - field.cost.at(&self.origin[split..]))
    }

    /// By how much a rule's least and its greatest gap are violated, and the way between its balls.
    fn measure_rule(&self, rule: usize) -> ([f64; 2], Vector, Image) {
        let (field, d) = (self.field, self.field.dimension());
        let [a, b] = self.rules[rule].0.map(|ball| &self.rows[ball * (d + 1)..][..d + 1]);
        let (length, direction, image) = nearest_image(a, b, &field.region.periods_at(&self.sizes));
        let (gap, rule) = (length - (a[d] + b[d]) * field.factor(&self.sizes), &field.rules[rule]);
        (
            [rule.min_gap - gap, gap - rule.max_gap.unwrap_or(f64::INFINITY)].map(|excess| excess + self.padding),
            direction,
            image,
        )
    }

    fn add_rules(&self, sums: &mut ConstraintSums, gradient: &mut [f32]) {
        let (field, d) = (self.field, self.field.dimension());
        for (rule, (balls, multipliers)) in self.rules.iter().enumerate() {
            let ((violations, direction, image), multipliers) = (self.measure_rule(rule), multipliers.map(f64::from));
            let pushes = [0, 1].map(|k| (violations[k] + multipliers[k]).max(0.0));
            sums.value += (dot(&pushes, &pushes) - dot(&multipliers, &multipliers)) / 2.0;
            let push = pushes[0] - pushes[1];
            (0..d).for_each(|k| {
                field.region.periods[k].pull(push * direction[k] * f64::from(image[k]), &mut sums.by_size)
            });
            for (&ball, side) in balls.iter().zip([-push, push]) {
                sums.by_size[0] += if field.scales_radii { push * self.rows[ball * (d + 1) + d] } else { 0.0 };
                for k in (0..d).filter(|_| ball < self.moving) {
                    gradient[ball * d + k] += (side * direction[k] * self.rates[ball * d + k]) as f32;
                }
            }
        }
    }

    /// Returns the deepest violation.
    fn renew_multipliers(&mut self) -> f64 {
        let (field, padding, moving, mut deepest) = (self.field, self.padding, self.moving, 0f64);
        let trial = Trial { field, rows: &self.rows, kinds: &self.kinds, sizes: &self.sizes, padding, moving };
        let work =
            |piece: &mut Piece| with_capacity!(field.dimension(), N => piece.renew_multipliers::<N>(trial, &self.laps));
        fold_pieces(true, self.pieces.iter_mut(), work, |piece| deepest = deepest.max(piece));
        for rule in 0..self.rules.len() {
            let violations = self.measure_rule(rule).0;
            deepest = deepest.max(largest(violations));
            self.rules[rule].1 = [0, 1].map(|k| renewed(self.rules[rule].1[k], violations[k]));
        }
        deepest
    }
}
