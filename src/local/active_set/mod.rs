//! The nonlinear program that every local method solves, reduced to the constraints that nearly bind.
//!
//! It minimises the cost subject to `value >= 0` for each constraint. The variables are each ball's coordinates (and its
//! radius, where that varies), and then the sizes in units of their steps.

mod curvature;
mod values;

use std::collections::HashMap;

use crate::engine::field::Field;
use crate::engine::job::{Growth, Placement};
use crate::geometry::neighbors::{BallIndex, Image};
use crate::geometry::region::WallId;
use crate::geometry::vector::{Vector, ZERO, distance, largest};
use crate::problem::Problem;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Constraint {
    /// The first ball and an image of the second, which may be the same ball.
    Pair {
        balls: [usize; 2],
        image: Box<Image>,
    },
    Rule {
        rule: usize,
        is_upper: bool,
    },
    Wall {
        ball: usize,
        id: WallId,
    },
    Bound {
        variable: usize,
        is_upper: bool,
    },
}

pub(super) struct ActiveSet<'a> {
    problem: &'a Problem,
    field: &'a Field,
    /// The radii, and the sizes from which the variables count.
    given: Placement,
    growth: Option<Growth>,
    pressure: f64,
    size_steps: Vec<f64>,
    padding: f64,
    /// Variables per ball.
    stride: usize,
    /// Constraints whose value is below this are kept.
    reach: f64,
    anchor: Vec<f64>,
    pub constraints: Vec<Constraint>,
    /// The variables of constraint k are `columns[starts[k]..starts[k + 1]]`, in rising order.
    pub starts: Vec<usize>,
    pub columns: Vec<usize>,
    /// As of the last call of `evaluate`. `slopes` lies beside `columns`.
    pub values: Vec<f64>,
    pub slopes: Vec<f64>,
    pub cost_gradient: Vec<f64>,
}

/// The variables, with what follows from them for all constraints.
pub(super) struct Iterate<'z> {
    z: &'z [f64],
    sizes: Vec<f64>,
    periods: Vec<f64>,
}

impl<'a> ActiveSet<'a> {
    /// The program about a placement, and that placement's variables. The cost is scaled so that multipliers are near 1.
    pub fn new(problem: &'a Problem, placement: &Placement, padding: f64, reach: f64) -> (Self, Vec<f64>) {
        let (field, pressure) = (&*problem.field, problem.pressure(placement, 1.0));
        let growth = problem.growth(placement, pressure);
        let stride = field.dimension() + usize::from(growth.is_some());
        let balls =
            (0..placement.len()).flat_map(|i| placement.center(i).iter().chain(&placement.radii[i..=i]).take(stride));
        let z: Vec<f64> = balls.copied().chain(placement.sizes.iter().map(|_| 0.0)).collect();
        let mut set = Self {
            problem,
            field,
            given: placement.clone(),
            growth,
            pressure,
            size_steps: field.size_steps(&placement.radii).collect(),
            padding,
            stride,
            reach,
            anchor: Vec::new(),
            constraints: Vec::new(),
            starts: Vec::new(),
            columns: Vec::new(),
            values: Vec::new(),
            slopes: Vec::new(),
            cost_gradient: vec![0.0; z.len()],
        };
        set.collect(&z);
        (set, z)
    }

    pub fn first_size(&self) -> usize {
        self.given.len() * self.stride
    }

    /// The size of the cost's unit: a cost of this much is 100% in length.
    pub fn pressure(&self) -> f64 {
        self.pressure
    }

    pub fn padding(&self) -> f64 {
        self.padding
    }

    fn sizes(&self, z: &[f64]) -> Vec<f64> {
        let moves = self.size_steps.iter().zip(&z[self.first_size()..]);
        self.given.sizes.iter().zip(moves).map(|(size, (step, variable))| size + step * variable).collect()
    }

    pub fn point<'z>(&self, z: &'z [f64]) -> Iterate<'z> {
        let sizes = self.sizes(z);
        Iterate { z, periods: self.field.region.periods_at(&sizes), sizes }
    }

    fn center<'z>(&self, z: &'z [f64], ball: usize) -> &'z [f64] {
        &z[ball * self.stride..][..self.field.dimension()]
    }

    fn radius(&self, z: &[f64], sizes: &[f64], ball: usize) -> f64 {
        if self.growth.is_some() {
            z[(ball + 1) * self.stride - 1]
        } else {
            self.given.radii[ball] * self.field.factor(sizes)
        }
    }

    pub fn placement(&self, z: &[f64]) -> Placement {
        let balls = 0..self.given.len();
        Placement {
            centers: balls.clone().flat_map(|ball| self.center(z, ball)).copied().collect(),
            radii: balls.map(|ball| self.radius(z, &[1.0], ball)).collect(),
            kinds: self.given.kinds.clone(),
            sizes: self.sizes(z),
        }
    }

    /// The most that any constraint's value can differ between two points.
    fn drift(&self, a: &[f64], b: &[f64]) -> f64 {
        let (d, split) = (self.field.dimension(), self.first_size());
        let balls = a[..split].chunks(self.stride).zip(b[..split].chunks(self.stride));
        let moved = largest(balls.map(|(a, b)| distance(&a[..d], &b[..d]) + distance(&a[d..], &b[d..])));
        let spread = if self.field.scales_radii { largest(self.given.radii.iter().copied()) } else { 1.0 };
        let sizes = self.field.sizes.iter().zip(&self.size_steps).enumerate();
        let walls = sizes.map(|(k, (size, step))| (a[split + k] - b[split + k]).abs() * step * size.leverage * spread);
        2.0 * (moved + walls.sum::<f64>())
    }

    /// The share of a step that cannot break a constraint that is left out, if `renew` was called before it.
    pub fn safe_share(&self, step: &[f64]) -> f64 {
        (self.reach / 2.0 / self.drift(step, &vec![0.0; step.len()])).min(1.0)
    }

    /// The longest move of one variable that is sure to be safe.
    pub fn safe_move(&self) -> f64 {
        let every = vec![1.0; self.cost_gradient.len()];
        self.safe_share(&every)
    }

    /// Collects the constraints anew if `z` has used up half the reach.
    /// Then it returns where each of them stood before, so that a method can carry its multipliers over.
    pub fn renew(&mut self, z: &[f64]) -> Option<Vec<Option<usize>>> {
        if self.drift(z, &self.anchor) <= self.reach / 2.0 {
            return None;
        }
        let before: HashMap<Constraint, usize> = std::mem::take(&mut self.constraints).into_iter().zip(0..).collect();
        self.collect(z);
        Some(self.constraints.iter().map(|constraint| before.get(constraint).copied()).collect())
    }

    fn collect(&mut self, z: &[f64]) {
        let (field, placement) = (self.field, self.placement(z));
        let sizes = &placement.sizes;
        let radii: Vec<f64> = (0..placement.len()).map(|ball| self.radius(z, sizes, ball)).collect();
        let index = BallIndex::new(&placement.centers, &radii, field.region.periods_at(sizes));
        let mut found = Vec::new();
        for (ball, radius) in radii.iter().enumerate() {
            let (kinds, reach) = (&placement.kinds, self.padding + self.reach);
            index.pairs_of(ball, field.widest_gap(kinds[ball]) + reach, |other| {
                if other.distance < radius + (field.gap(kinds[ball], kinds[other.ball]) + reach) {
                    found.push(Constraint::Pair { balls: [ball, other.ball], image: Box::new(*other.image) });
                }
            });
            let mut x = placement.center(ball).to_vec();
            field.region.wrap(&mut x, sizes);
            field
                .limits(sizes)
                .near(kinds[ball], &x, *radius, reach, |id, _| found.push(Constraint::Wall { ball, id }));
        }
        let rules = field.rules.iter().enumerate().flat_map(|(rule, bounds)| {
            [false]
                .into_iter()
                .chain(bounds.max_gap.map(|_| true))
                .map(move |is_upper| Constraint::Rule { rule, is_upper })
        });
        let growing = (0..radii.len()).filter(|_| self.growth.is_some()).map(|ball| (ball + 1) * self.stride - 1);
        let bounded = growing.chain(self.first_size()..z.len());
        let bounds =
            bounded.flat_map(|variable| [false, true].map(|is_upper| Constraint::Bound { variable, is_upper }));
        let at = self.point(z);
        let binds = |constraint: &Constraint| match constraint {
            // A size is cheap to keep, and its bounds are not measured in the reach's units.
            Constraint::Bound { variable, is_upper } if *variable >= self.first_size() => {
                !is_upper || self.problem.goal().must_fit()
            }
            _ => self.value(constraint, &at, &mut Vec::new()) < self.reach,
        };
        found.extend(rules.chain(bounds).filter(binds));

        (self.starts, self.columns) = (vec![0], Vec::new());
        for constraint in &found {
            let of_ball = |ball: usize| ball * self.stride..(ball + 1) * self.stride;
            match constraint {
                Constraint::Bound { variable, .. } => self.columns.push(*variable),
                Constraint::Wall { ball, .. } => self.columns.extend(of_ball(*ball).chain(self.first_size()..z.len())),
                _ => {
                    let [a, b] = self.balls_of(constraint);
                    let last = if self.pairs_feel_sizes() { z.len() } else { 0 };
                    let sizes = self.first_size()..last;
                    self.columns.extend(of_ball(a).chain(of_ball(b).filter(|_| a != b)).chain(sizes));
                }
            }
            self.starts.push(self.columns.len());
        }
        (self.constraints, self.anchor) = (found, z.to_vec());
    }

    fn pairs_feel_sizes(&self) -> bool {
        self.field.scales_radii || self.field.region.periods.iter().any(|period| period.is_free())
    }

    /// The balls of a pair or a rule, in rising order.
    fn balls_of(&self, constraint: &Constraint) -> [usize; 2] {
        let [a, b] = match constraint {
            Constraint::Pair { balls, .. } => *balls,
            Constraint::Rule { rule, .. } => self.field.rules[*rule].balls,
            _ => [0, 0],
        };
        [a.min(b), a.max(b)]
    }

    /// Updates the values, the slopes and the cost's gradient, and returns the cost.
    pub fn evaluate(&mut self, z: &[f64]) -> f64 {
        let (at, mut slopes) = (self.point(z), std::mem::take(&mut self.slopes));
        slopes.clear();
        self.values = self.constraints.iter().map(|each| self.value(each, &at, &mut slopes)).collect();
        self.slopes = slopes;
        let sizes = at.sizes;
        if let Some(growth) = &self.growth {
            let radii =
                (self.stride - 1..self.first_size()).step_by(self.stride).zip(&growth.pulls).zip(&self.given.radii);
            return radii.fold(0.0, |cost, ((variable, pull), given)| {
                self.cost_gradient[variable] = -pull;
                cost - pull * (z[variable] - given)
            });
        }
        let (split, by_size) = (self.first_size(), self.cost_slopes(&sizes));
        self.cost_gradient[split..].copy_from_slice(&by_size[..sizes.len()]);
        self.pressure * (self.field.cost.at(&sizes) - self.field.cost.at(&self.given.sizes))
    }

    fn cost_slopes(&self, sizes: &[f64]) -> Vector {
        let mut slopes = ZERO;
        self.field.cost.pull(sizes, self.pressure, &mut slopes[..sizes.len()]);
        slopes.iter_mut().zip(&self.size_steps).for_each(|(slope, step)| *slope *= step);
        slopes
    }

    /// The variables of a constraint, each with its slope.
    pub fn row(&self, k: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.starts[k]..self.starts[k + 1];
        self.columns[range.clone()].iter().copied().zip(self.slopes[range].iter().copied())
    }

    /// How much a constraint changes along a step, to first order.
    pub fn change(&self, k: usize, step: &[f64]) -> f64 {
        self.row(k).map(|(variable, slope)| slope * step[variable]).sum()
    }

    /// The gradient of `weight * cost - multipliers · values`.
    pub fn lagrangian_gradient(&self, weight: f64, multipliers: &[f64]) -> Vec<f64> {
        let mut gradient: Vec<f64> = self.cost_gradient.iter().map(|slope| weight * slope).collect();
        for (k, multiplier) in multipliers.iter().enumerate().filter(|(_, multiplier)| **multiplier != 0.0) {
            self.row(k).for_each(|(variable, slope)| gradient[variable] -= multiplier * slope);
        }
        gradient
    }

    pub fn violation(&self) -> f64 {
        largest(self.values.iter().map(|value| -value)).max(0.0)
    }
}
