//! A lattice with one or more balls in each cell.

use nalgebra::DMatrix;
use rand::RngExt;

use super::halt::{Halt, NEVER};
use crate::geometry::vector::{Vector, ZERO, add_scaled, distance, dot, scale, vector};
use crate::geometry::volume::unit_ball_volume;
use crate::model::MAX_DIMENSION;
use crate::random::{Rng, normal};

/// Distances whose squares differ by at most this share count as equal.
pub(super) const SHELL_WIDTH: f64 = 1e-7;

/// The basis is kept lower triangular with a positive diagonal, which makes it its own Gram-Schmidt form.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Cell {
    pub basis: Vec<Vector>,
    /// The centre of each ball of the cell.
    pub centers: Vec<Vector>,
}

/// The closest pairs of a packing.
#[derive(Debug, Clone, Copy)]
pub(super) struct Closest {
    /// Their squared distance.
    pub norm: f64,
    /// In how many a ball is, on average.
    pub kissing: f64,
}

/// A reduced cell whose closest pairs are 1 apart.
#[derive(Debug, Clone)]
pub(super) struct Tight {
    pub cell: Cell,
    pub kissing: f64,
}

impl Tight {
    pub fn new(cell: Cell) -> Self {
        Self { kissing: cell.closest(NEVER).kissing, cell }
    }

    /// The density and the kissing number.
    pub fn merit(&self) -> [f64; 2] {
        [self.cell.density(1.0), self.kissing]
    }
}

impl Cell {
    /// Turns any basis, and the centres with it, into triangular form. Its rows may have more coordinates than it has rows.
    pub fn new(basis: Vec<Vector>, centers: Vec<Vector>) -> Self {
        let mut cell = Self { basis, centers };
        let d = cell.dimension();
        for row in 0..d {
            (row + 1..MAX_DIMENSION).for_each(|axis| cell.rotate(row, axis));
            if cell.basis[row][row] < 0.0 {
                cell.rows_mut().for_each(|x| x[row] = -x[row]);
            }
        }
        cell
    }

    /// A Gaussian basis with evenly drawn centres, scaled so that the closest pair touches.
    pub fn random(d: usize, balls: usize, rng: &mut Rng) -> Self {
        let basis = (0..d).map(|_| vector(&(0..d).map(|_| normal(rng)).collect::<Vec<_>>())).collect();
        let mut cell = Self::new(basis, vec![ZERO]);
        cell.normalize(NEVER);
        if balls > 1 {
            cell.scale((balls as f64).powf(1.0 / d as f64));
            let others: Vec<Vector> = (1..balls).map(|_| cell.random_point(rng)).collect();
            cell.centers.extend(others);
        }
        cell
    }

    /// The cubic lattice, with so many of its balls in a row as the cell.
    pub fn cubic(d: usize, balls: usize) -> Self {
        let along = |axis: usize, length: usize| std::array::from_fn(|k| if k == axis { length as f64 } else { 0.0 });
        let basis = (0..d).map(|axis| along(axis, if axis + 1 == d { balls } else { 1 })).collect();
        Self { basis, centers: (0..balls).map(|ball| along(d - 1, ball)).collect() }
    }

    pub fn random_point(&self, rng: &mut Rng) -> Vector {
        let mut point = ZERO;
        self.basis.iter().for_each(|row| add_scaled(&mut point, rng.random(), row));
        point
    }

    pub fn dimension(&self) -> usize {
        self.basis.len()
    }

    pub fn balls(&self) -> usize {
        self.centers.len()
    }

    pub fn volume(&self) -> f64 {
        self.basis.iter().enumerate().map(|(axis, row)| row[axis]).product()
    }

    /// The basis and the centres, as a file has them. A lattice has no centres.
    pub fn rows(&self) -> [Vec<Vec<f64>>; 2] {
        let rows = |rows: &[Vector]| {
            rows.iter().map(|row| row[..self.dimension()].iter().map(|x| x + 0.0).collect()).collect()
        };
        [rows(&self.basis), if self.balls() > 1 { rows(&self.centers) } else { Vec::new() }]
    }

    fn rows_mut(&mut self) -> impl Iterator<Item = &mut Vector> {
        self.basis.iter_mut().chain(&mut self.centers)
    }

    pub fn scale(&mut self, factor: f64) {
        self.rows_mut().for_each(|row| scale(row, factor));
    }

    /// Turns space in the plane of the axes `row` and `axis` until that row has nothing along `axis`.
    /// The rows before it must have nothing along either.
    pub fn rotate(&mut self, row: usize, axis: usize) {
        let (a, b) = (self.basis[row][row], self.basis[row][axis]);
        if b != 0.0 {
            let length = a.hypot(b);
            let (cos, sin) = (a / length, b / length);
            for x in self.rows_mut().skip(row) {
                (x[row], x[axis]) = (cos * x[row] + sin * x[axis], cos * x[axis] - sin * x[row]);
            }
            self.basis[row][axis] = 0.0;
        }
    }

    /// Deforms space so that `v·v` becomes `v·v + vᵀ strain v`. Refuses a strain that would flatten it.
    pub fn strain(&mut self, strain: DMatrix<f64>) -> bool {
        let d = self.dimension();
        let Some(factor) = (strain + DMatrix::identity(d, d)).cholesky() else { return false };
        let factor = factor.unpack();
        for row in self.rows_mut() {
            for axis in 0..d {
                row[axis] = dot(&row[axis..d], &factor.as_slice()[axis * d + axis..][..d - axis]);
            }
        }
        true
    }

    /// Layers of this packing stacked one dimension up, each `height` above the last and moved by `shift`.
    pub fn stacked(&self, mut shift: Vector, height: f64) -> Self {
        shift[self.dimension()] = height;
        let mut cell = self.clone();
        cell.basis.push(shift);
        cell
    }

    /// The basis should be reduced, or this takes long.
    pub fn closest(&self, halt: Halt<'_>) -> Closest {
        let apart = self.centers[1..].iter().map(|center| distance(center, &self.centers[0]));
        let bound = self.basis.iter().map(|row| dot(row, row)).chain(apart.map(|x| x * x)).fold(f64::MAX, f64::min);
        let norms = self.in_parts(|part| {
            let (mut least, mut norms) = (bound, Vec::new());
            self.for_each_pair_in(part, bound * (1.0 + SHELL_WIDTH), halt, |pair| {
                least = least.min(pair.norm);
                norms.push(pair.norm);
                least * (1.0 + SHELL_WIDTH)
            });
            norms
        });
        let norms = norms.concat();
        let least = norms.iter().copied().fold(bound, f64::min);
        let pairs = norms.iter().filter(|norm| **norm <= least * (1.0 + SHELL_WIDTH)).count();
        Closest { norm: least, kissing: 2.0 * pairs as f64 / self.balls() as f64 }
    }

    /// Reduces the basis, and scales the packing so that its closest pairs are 1 apart.
    /// Returns the kissing number, or `None` if it was halted or two balls are at one place.
    pub fn normalize(&mut self, halt: Halt<'_>) -> Option<f64> {
        self.reduce_well(|_| {});
        let closest = self.closest(halt);
        if halt() || !self.keeps_apart(closest) {
            return None;
        }
        self.scale(1.0 / closest.norm.sqrt());
        Some(closest.kissing)
    }

    /// Whether the closest pairs are far enough apart for f64 to measure them in this cell.
    pub fn keeps_apart(&self, closest: Closest) -> bool {
        closest.norm.sqrt() >= 1e-6 * self.basis[0][0]
    }

    /// The share of space that balls cover whose squared diameter is `norm`.
    pub fn density(&self, norm: f64) -> f64 {
        let radius = norm.sqrt() / 2.0;
        let per_cell: f64 = self.basis.iter().enumerate().map(|(axis, row)| radius / row[axis]).product();
        unit_ball_volume(self.dimension()) * self.balls() as f64 * per_cell
    }
}
