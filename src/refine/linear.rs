//! The linear system of a Newton step on the conditions of an optimum, in f64.
//!
//! Contacts may be redundant and rattlers loose, so the system is singular as a rule. Each solution is the limit of rounds of
//! an augmented Lagrangian, which share one Cholesky factor and keep out of its null space.

use crate::geometry::vector::{add_scaled, largest};
use crate::local::sparse::{BlockSum, Factor, Row, set_outer};

const STIFFNESS: f64 = 1e10;
const DAMPING: f64 = 2e-5;
const MOST_ROUNDS: usize = 40;
const SOLVED: f64 = 1e-14;

/// A term about the present point.
#[derive(Clone, Default)]
pub(super) struct Tangent {
    pub columns: Vec<usize>,
    pub slopes: Vec<f64>,
    /// The lower triangle of its Hessian.
    pub curvature: Vec<f64>,
}

impl Tangent {
    pub fn row(&self) -> Row<'_> {
        Row { columns: &self.columns, slopes: &self.slopes }
    }
}

pub(super) struct System {
    tangents: Vec<Tangent>,
    forces: Vec<f64>,
    is_closed: Vec<bool>,
    matrix: BlockSum,
    factor: Option<Factor>,
}

/// The changes of the variables and of the forces, and the gaps that are left.
pub(super) struct Step {
    pub moves: Vec<f64>,
    pub forces: Vec<f64>,
    pub gaps: Vec<f64>,
}

pub(super) fn size(numbers: &[f64]) -> f64 {
    largest(numbers.iter().map(|x| x.abs())).max(0.0)
}

impl System {
    pub fn new(variables: usize, tangents: Vec<Tangent>) -> Option<Self> {
        let matrix = BlockSum::new(variables, &Vec::from_iter(tangents.iter().map(|it| &it.columns[..])))?;
        Some(Self { tangents, forces: Vec::new(), is_closed: Vec::new(), matrix, factor: None })
    }

    /// For these forces, and the contacts that are to stay closed.
    pub fn factor(&mut self, forces: Vec<f64>, is_closed: &[bool]) -> Option<()> {
        self.matrix.clear();
        let mut triangle = Vec::new();
        for (block, (tangent, force)) in self.tangents.iter().zip(&forces).enumerate() {
            set_outer(&mut triangle, STIFFNESS * f64::from(is_closed[block]), &tangent.slopes);
            add_scaled(&mut triangle, -force, &tangent.curvature);
            self.matrix.add(block, &triangle);
        }
        (self.forces, self.is_closed, self.factor) = (forces, is_closed.to_vec(), self.matrix.factor(DAMPING));
        self.factor.as_ref().map(drop)
    }

    /// The step that cancels an imbalance and closes the gaps, as far as any does.
    pub fn solve(&self, imbalance: &[f64], gaps: &[f64]) -> Step {
        let closed =
            || self.tangents.iter().enumerate().filter(|(k, _)| self.is_closed[*k]).map(|(k, it)| (k, it.row()));
        let gaps =
            gaps.iter().zip(&self.is_closed).map(|(gap, is_closed)| if *is_closed { *gap } else { 0.0 }).collect();
        let mut step = Step { moves: vec![0.0; imbalance.len()], forces: vec![0.0; self.tangents.len()], gaps };
        let (mut left, first) = (imbalance.to_vec(), size(imbalance).max(size(&step.gaps)));
        let mut before = [f64::INFINITY; 2];
        for factor in std::iter::repeat_n(&self.factor, MOST_ROUNDS).flatten() {
            let mut gradient = left.clone();
            closed().for_each(|(k, row)| row.add_to(&mut gradient, STIFFNESS * step.gaps[k]));
            let moves = factor.step(&gradient);
            for (k, row) in closed() {
                step.gaps[k] += row.change(&moves);
                step.forces[k] -= STIFFNESS * step.gaps[k];
                row.add_to(&mut left, STIFFNESS * step.gaps[k]);
            }
            self.add_bending(&moves, &mut left);
            add_scaled(&mut step.moves, 1.0, &moves);
            let now = [size(&left), size(&step.gaps)];
            if (0..2).all(|it| now[it] <= SOLVED * first || now[it] > 0.8 * before[it]) {
                break;
            }
            before = now;
        }
        step
    }

    /// Adds the Hessian of the Lagrangian times some moves.
    fn add_bending(&self, moves: &[f64], sum: &mut [f64]) {
        for (Tangent { columns, curvature, .. }, force) in self.tangents.iter().zip(&self.forces) {
            let entries = (0..columns.len()).flat_map(|a| (0..=a).map(move |b| (columns[a], columns[b])));
            for ((a, b), entry) in entries.zip(curvature) {
                sum[a] -= force * entry * moves[b];
                sum[b] -= if a == b { 0.0 } else { force * entry * moves[a] };
            }
        }
    }
}
