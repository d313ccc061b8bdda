//! The quadratic program of one Newton step, in f64.
//!
//! Contacts may be redundant, forces may vanish and rattlers are loose, so its linear systems are singular as a rule. The
//! method of multipliers minds none of that: each of its steps factors a positive definite matrix.

use crate::engine::Halt;
use crate::geometry::vector::{add_scaled, dot, largest, scale};
use crate::local::sparse::{BlockSum, Factor, Row, set_outer};

const STIFFENING: f64 = 5.0;
const LAST_STIFFNESS: f64 = 1e10;
/// The diagonal gets this share of the stiffness, which outweighs its rounding.
const DAMPING: f64 = 2e-15;
const SOLVED: f64 = 1e-13;
/// It has stalled after so many changes of the forces that have not halved what is left.
const PATIENCE: usize = 4;
const MOST_STEPS: usize = 400;

/// A term about the present point.
#[derive(Clone, Default)]
pub(super) struct Tangent {
    pub columns: Vec<usize>,
    pub slopes: Vec<f64>,
    /// The lower triangle of its Hessian.
    pub curvature: Vec<f64>,
}

impl Tangent {
    fn row(&self) -> Row<'_> {
        Row { columns: &self.columns, slopes: &self.slopes }
    }
}

/// The present point, magnified so that what is left to do is about 1.
pub(super) struct Magnified {
    pub imbalance: Vec<f64>,
    /// Per term. One of the cost has a gap without end, and no force.
    pub gaps: Vec<f64>,
    pub forces: Vec<f64>,
    /// The weight of each term's curvature.
    pub bending: Vec<f64>,
    /// It rises to the last.
    pub stiffness: f64,
    /// The weight of half the squared move, which keeps loose balls where they are.
    pub tether: f64,
    pub longest_move: f64,
}

pub(super) struct Step {
    pub moves: Vec<f64>,
    /// The change of each force, or `None` for one that is gone.
    pub forces: Vec<Option<f64>>,
}

pub(super) struct System {
    tangents: Vec<Tangent>,
    matrix: BlockSum,
    /// With the stiffness of each term and the bending that it is for.
    factor: Option<(Factor, [Vec<f64>; 2])>,
}

pub(super) fn size(numbers: &[f64]) -> f64 {
    largest(numbers.iter().map(|x| x.abs())).max(0.0)
}

impl Magnified {
    /// Of a term's force, if its gap widens by so much.
    fn change(&self, term: usize, widening: f64) -> f64 {
        (-self.stiffness * (self.gaps[term] + widening)).max(-self.forces[term])
    }

    fn stiffnesses(&self) -> Vec<f64> {
        let is_closed = |(gap, force): (&f64, &f64)| self.stiffness * gap < *force;
        self.gaps.iter().zip(&self.forces).map(|term| f64::from(is_closed(term)) * self.stiffness).collect()
    }
}

impl System {
    pub fn new(variables: usize, tangents: Vec<Tangent>) -> Option<Self> {
        let matrix = BlockSum::new(variables, &Vec::from_iter(tangents.iter().map(|it| &it.columns[..])))?;
        Some(Self { tangents, matrix, factor: None })
    }

    pub fn solve(&mut self, mut at: Magnified, halt: Halt<'_>) -> Option<Step> {
        let (count, mut least, mut idle) = (self.tangents.len(), f64::INFINITY, 0);
        let (mut moves, mut changes) = (vec![0.0; at.imbalance.len()], vec![0.0; count]);
        for _ in (0..MOST_STEPS).take_while(|_| !halt()) {
            let stiffnesses = at.stiffnesses();
            add_scaled(&mut moves, 1.0, &self.descend(&mut at, &stiffnesses)?);
            if at.stiffnesses() != stiffnesses {
                continue;
            }
            let mut violation = 0f64;
            for (term, tangent) in self.tangents.iter().enumerate() {
                let change = at.change(term, 0.0);
                tangent.row().add_to(&mut at.imbalance, -change);
                violation = violation.max(if stiffnesses[term] > 0.0 { at.gaps[term].abs() } else { 0.0 });
                (at.forces[term], changes[term]) = (at.forces[term] + change, changes[term] + change);
            }
            let left = violation.max(size(&at.imbalance));
            let is_gain = left < least / 2.0 || at.stiffness < LAST_STIFFNESS;
            (least, idle) = if is_gain { (left, 0) } else { (least, idle + 1) };
            if left < SOLVED || idle == PATIENCE || size(&moves) > at.longest_move {
                break;
            }
            at.stiffness = (STIFFENING * at.stiffness).min(LAST_STIFFNESS);
        }
        moves.iter().chain(&changes).all(|x| x.is_finite()).then_some(())?;
        Some(Step {
            moves,
            forces: changes
                .into_iter()
                .zip(at.forces)
                .map(|(change, force)| (force != 0.0).then_some(change))
                .collect(),
        })
    }

    /// One Newton step on the augmented Lagrangian, as far as that falls.
    fn descend(&mut self, at: &mut Magnified, stiffnesses: &[f64]) -> Option<Vec<f64>> {
        let mut gradient = at.imbalance.clone();
        self.tangents.iter().enumerate().for_each(|(term, it)| it.row().add_to(&mut gradient, -at.change(term, 0.0)));
        let mut step = self.factor_for(at, stiffnesses)?.step(&gradient);
        let (widenings, bent) =
            (Vec::from_iter(self.tangents.iter().map(|it| it.row().change(&step))), self.bent(at, &step));
        let (first, rise) = (dot(&gradient, &step), dot(&bent, &step) + at.tether * dot(&step, &step));
        let slope = |share: f64| {
            let pushed =
                |(term, widening): (usize, &f64)| (at.change(term, share * widening) - at.change(term, 0.0)) * widening;
            first + share * rise - widenings.iter().enumerate().map(pushed).sum::<f64>()
        };
        let (mut low, mut high) = (0.0, 1.0);
        while slope(high) < 1e-6 * first && high * size(&step) < at.longest_move {
            (low, high) = (high, 4.0 * high);
        }
        while slope(high) > -1e-6 * first && high - low > 1e-13 * high && high > 1e-30 {
            let middle = f64::midpoint(low, high);
            *(if slope(middle) > 0.0 { &mut high } else { &mut low }) = middle;
        }
        add_scaled(&mut at.gaps, high, &widenings);
        add_scaled(&mut at.imbalance, high, &bent);
        scale(&mut step, high);
        Some(step)
    }

    fn factor_for(&mut self, at: &Magnified, stiffnesses: &[f64]) -> Option<&Factor> {
        let is_alike = |(old, new): (&f64, &f64)| (old - new).abs() < 1e-12;
        if !self
            .factor
            .as_ref()
            .is_some_and(|(_, [own, bending])| own == stiffnesses && bending.iter().zip(&at.bending).all(is_alike))
        {
            self.matrix.clear();
            let mut triangle = Vec::new();
            for (block, tangent) in self.tangents.iter().enumerate() {
                set_outer(&mut triangle, stiffnesses[block], &tangent.slopes);
                add_scaled(&mut triangle, at.bending[block], &tangent.curvature);
                self.matrix.add(block, &triangle);
            }
            let factor = self.matrix.factor(at.tether + DAMPING * at.stiffness)?;
            self.factor = Some((factor, [stiffnesses.to_vec(), at.bending.clone()]));
        }
        self.factor.as_ref().map(|(factor, _)| factor)
    }

    /// The Hessian of the Lagrangian times some moves.
    fn bent(&self, at: &Magnified, moves: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; moves.len()];
        for (Tangent { columns, curvature, .. }, weight) in self.tangents.iter().zip(&at.bending) {
            let entries = (0..columns.len()).flat_map(|a| (0..=a).map(move |b| (columns[a], columns[b])));
            for ((a, b), entry) in entries.zip(curvature) {
                sum[a] += weight * entry * moves[b];
                sum[b] += if a == b { 0.0 } else { weight * entry * moves[a] };
            }
        }
        sum
    }
}
