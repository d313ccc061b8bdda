//! The sites of dense periodic patterns, at a least distance of 1.

use nalgebra::DMatrix;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::geometry::vector::{Vector, ZERO, add_scaled};
use crate::random::{Rng, normal};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pattern {
    /// Z^d.
    Cubic,
    /// D_d, the points of Z^d with an even sum: FCC in 3D.
    Checkerboard,
    /// The hexagonal plane, and in 3D such planes stacked as ABC, which is FCC standing on its close-packed plane.
    Hexagonal,
    /// Hexagonal planes stacked as ABAB.
    Hcp,
    /// Hexagonal planes stacked at random.
    Barlow,
    /// E6, E7 or E8.
    Exceptional,
}

impl Pattern {
    /// The patterns worth trying in a dimension, the densest first.
    pub fn choices(dimension: usize) -> &'static [Self] {
        match dimension {
            1 => &[Self::Cubic],
            2 => &[Self::Hexagonal, Self::Hexagonal, Self::Hexagonal, Self::Hexagonal, Self::Cubic],
            3 => &[Self::Checkerboard, Self::Hexagonal, Self::Hcp, Self::Barlow],
            6..=8 => &[Self::Exceptional, Self::Exceptional, Self::Checkerboard],
            _ => &[Self::Checkerboard],
        }
    }

    /// Row k has no entry past column k.
    fn basis(self, d: usize) -> DMatrix<f64> {
        let from_gram = |gram: DMatrix<f64>| gram.cholesky().map_or(DMatrix::identity(d, d), |factor| factor.l());
        match self {
            Self::Cubic => DMatrix::identity(d, d),
            Self::Checkerboard => {
                DMatrix::from_fn(d, d, |row, k| (f64::from(k == 0) + f64::from(k == row)) / 2f64.sqrt())
            }
            Self::Hexagonal | Self::Hcp | Self::Barlow => {
                from_gram(DMatrix::from_fn(d, d, |a, b| if a == b { 1.0 } else { 0.5 }))
            }
            // The Dynkin diagram: a chain, with the last node joined to the third.
            Self::Exceptional => from_gram(DMatrix::from_fn(d, d, |a, b| {
                let joined = if a.max(b) == d - 1 { a.min(b) == 2 } else { a.abs_diff(b) == 1 };
                if a == b { 1.0 } else { -0.5 * f64::from(joined) }
            })),
        }
    }
}

/// A pattern, shifted and turned.
pub(crate) struct PatternSites {
    basis: DMatrix<f64>,
    /// How many times its lateral offset each plane along the last axis is shifted by; the list repeats.
    stacking: Vec<f64>,
    shift: Vector,
    turn: Option<DMatrix<f64>>,
}

impl PatternSites {
    /// Half of the shifts put a point of high symmetry, such as a site or a hole, at the origin.
    pub fn draw(pattern: Pattern, dimension: usize, turned: bool, rng: &mut Rng) -> Self {
        let (d, basis) = (dimension, pattern.basis(dimension));
        let parts = *[0, 0, 0, 0, 1, 2, 2, 3, 4, 6].choose(rng).unwrap_or(&0);
        let mut shift = ZERO;
        for row in basis.row_iter() {
            let share =
                if parts == 0 { rng.random() } else { f64::from(rng.random_range(0..parts)) / f64::from(parts) };
            shift.iter_mut().zip(row.iter()).for_each(|(shift, entry)| *shift += share * entry);
        }
        let stacking = match pattern {
            Pattern::Hcp => vec![0.0, 1.0],
            Pattern::Barlow => {
                let mut half = vec![0.0; 64];
                (1..64).for_each(|plane| half[plane] = half[plane - 1] + if rng.random() { 1.0 } else { -1.0 });
                half.iter().chain(half[1..63].iter().rev()).copied().collect()
            }
            Pattern::Cubic | Pattern::Checkerboard | Pattern::Hexagonal | Pattern::Exceptional => Vec::new(),
        };
        let turn = turned.then(|| DMatrix::from_fn(d, d, |_, _| normal(rng)).qr().q());
        Self { basis, stacking, shift, turn }
    }

    /// Lays the pattern's axes along the space's in another order.
    pub fn roll_axes(&mut self, by: usize) {
        let d = self.basis.nrows();
        if self.turn.is_none() && !by.is_multiple_of(d) {
            self.turn = Some(DMatrix::from_fn(d, d, |row, column| f64::from(row == (column + by) % d)));
        }
    }

    /// The volume per site.
    pub fn cell_volume(&self) -> f64 {
        self.basis.diagonal().product()
    }

    /// Visits the sites within `radius` of the origin that lie in a box about it, until the visitor returns false.
    pub fn for_each(&self, half_sides: &[f64], radius: f64, mut visit: impl FnMut(&mut [f64]) -> bool) {
        let d = half_sides.len();
        let turned = |turn: &DMatrix<f64>| {
            (0..d).map(|k| (0..d).map(|axis| turn[(axis, k)].abs() * half_sides[axis]).sum()).collect()
        };
        let reach: Vec<f64> = self.turn.as_ref().map_or(half_sides.to_vec(), turned);
        self.descend(d, self.shift, &reach, radius * radius, &mut |site| {
            let mut x = *site;
            if let Some(turn) = &self.turn {
                x = ZERO;
                (0..d).for_each(|k| add_scaled(&mut x[..d], site[k], &turn.as_slice()[k * d..]));
            }
            x.iter().zip(half_sides).any(|(x, half)| x.abs() > *half) || visit(&mut x[..d])
        });
    }

    fn descend(
        &self,
        axes: usize,
        from: Vector,
        reach: &[f64],
        room: f64,
        visit: &mut impl FnMut(&Vector) -> bool,
    ) -> bool {
        let Some(axis) = axes.checked_sub(1) else { return visit(&from) };
        let (step, limit) = (self.basis[(axis, axis)], reach[axis].min(room.max(0.0).sqrt()));
        let mut range = ((-limit - from[axis]) / step).ceil() as i64..=((limit - from[axis]) / step).floor() as i64;
        range.all(|count| {
            let is_stacked = axes == reach.len() && !self.stacking.is_empty();
            let across = if is_stacked {
                self.stacking[count.rem_euclid(self.stacking.len() as i64) as usize]
            } else {
                count as f64
            };
            let mut x = from;
            (0..axis).for_each(|k| x[k] += across * self.basis[(axis, k)]);
            x[axis] += count as f64 * step;
            self.descend(axis, x, reach, room - x[axis] * x[axis], visit)
        })
    }
}
