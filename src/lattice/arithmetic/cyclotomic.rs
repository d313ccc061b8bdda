//! Ideal lattices (Bayer-Fluckiger): the integers of a cyclotomic field under the form Tr(α x ȳ).
//!
//! With α a small number over the different, the lattice is whole and has a small determinant. A number of the real subfield is
//! held as its values in the real embeddings, and its norm is their product.

use std::f64::consts::TAU;

use num_integer::gcd;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::geometry::vector::{Vector, ZERO, dot};
use crate::lattice::cell::Cell;
use crate::lattice::forms::Form;
use crate::model::MAX_DIMENSION;
use crate::random::Rng;

/// The largest with a field of 32 dimensions or fewer.
const LAST_CONDUCTOR: usize = 120;
/// A small number is the least of so many sums of periods, and α has up to so many as factors.
const DRAWS: usize = 6;
const MOST_FACTORS: usize = 2;

type Real = Vec<f64>;

pub(super) struct Field {
    conductor: usize,
    /// For each real embedding, the power to which it takes the root of unity.
    powers: Vec<usize>,
    units: Vec<Real>,
}

fn powers(conductor: usize) -> Vec<usize> {
    (1..conductor.div_ceil(2)).filter(|power| gcd(*power, conductor) == 1).collect()
}

/// Each conductor with its field's dimension.
pub(super) fn conductors() -> impl Iterator<Item = (usize, usize)> {
    let all = (3..=LAST_CONDUCTOR).filter(|conductor| conductor % 4 != 2);
    all.map(|conductor| (conductor, 2 * powers(conductor).len())).filter(|(_, dimension)| *dimension <= MAX_DIMENSION)
}

fn norm(x: &Real) -> f64 {
    x.iter().product::<f64>().abs()
}

fn times(x: &Real, y: &Real) -> Real {
    x.iter().zip(y).map(|(x, y)| x * y).collect()
}

/// A bit for each embedding in which it is negative.
fn signs(x: &Real) -> u32 {
    x.iter().rev().fold(0, |bits, x| bits << 1 | u32::from(*x < 0.0))
}

impl Field {
    pub fn new(conductor: usize) -> Self {
        let mut field = Self { conductor, powers: powers(conductor), units: Vec::new() };
        let traces: Vec<Real> = (0..=conductor / 2).map(|power| field.period(power, &[1])).collect();
        let sum =
            |whole: f64, a: &Real, sign: f64, b: &Real| a.iter().zip(b).map(|(a, b)| whole + a + sign * b).collect();
        let pairs = traces.iter().enumerate().flat_map(|(place, a)| traces[..place].iter().map(move |b| (a, b)));
        let sums = pairs.flat_map(|(a, b)| [sum(0.0, a, -1.0, b), sum(1.0, a, 1.0, b), sum(-1.0, a, 1.0, b)]);
        field.units = sums.filter(|x| (norm(x) - 1.0).abs() < 1e-6).chain([vec![-1.0; field.powers.len()]]).collect();
        field
    }

    fn angle(&self, power: usize) -> f64 {
        TAU * (power % self.conductor) as f64 / self.conductor as f64
    }

    /// The sum of a root of unity and its inverse over a group of powers (Gauss).
    fn period(&self, power: usize, group: &[usize]) -> Real {
        let value = |own: &usize| group.iter().map(|member| 2.0 * self.angle(own * power * member).cos()).sum();
        self.powers.iter().map(value).collect()
    }

    /// A number with a small norm. Primes of a high degree have their generators in small subfields, so it lies in a random one.
    fn small_number(&self, rng: &mut Rng) -> Option<Real> {
        let (generator, m) = (*self.powers.choose(rng)?, self.conductor);
        let members =
            std::iter::successors(Some(generator), |it| (*it != 1 && *it != m - 1).then_some(it * generator % m));
        let group: Vec<usize> = members.collect();
        let draw = |_| {
            let mut x = vec![f64::from(rng.random_range(-2..=2)); self.powers.len()];
            for _ in 0..rng.random_range(1..=3) {
                let sign = if rng.random() { 1.0 } else { -1.0 };
                x.iter_mut().zip(self.period(rng.random_range(1..m), &group)).for_each(|(x, y)| *x += sign * y);
            }
            x
        };
        (0..DRAWS).map(draw).filter(|x| norm(x) > 1.5).min_by(|a, b| norm(a).total_cmp(&norm(b)))
    }

    /// Times random units that make it positive in all embeddings, if there are such.
    fn made_positive(&self, mut x: Real, rng: &mut Rng) -> Option<Real> {
        let (mut units, mut basis) = (Vec::from_iter(&self.units), Vec::<Real>::new());
        units.shuffle(rng);
        // A unit that the signs do not need changes the lattice too.
        units.iter().rev().take(rng.random_range(0..3)).for_each(|unit| x = times(&x, unit));
        let lowered = |x: Real, basis: &[Real]| {
            basis
                .iter()
                .fold(x, |x, unit| if signs(&x) ^ signs(unit) < signs(&x) { self.balanced(times(&x, unit)) } else { x })
        };
        for unit in units.into_iter().take(3 * self.powers.len()) {
            basis.extend(Some(lowered(unit.clone(), &basis)).filter(|unit| signs(unit) != 0));
        }
        Some(self.balanced(lowered(x, &basis))).filter(|x| signs(x) == 0)
    }

    /// Over squares of units, until its values are as even as those make them. That changes only the lattice's basis.
    fn balanced(&self, x: Real) -> Real {
        let spread = |x: &Real| x.iter().map(|x| x.abs()).sum::<f64>();
        let better = |x: Real, unit: &Real| {
            let [up, down] =
                [2, -2].map(|power| Vec::from_iter(x.iter().zip(unit).map(|(x, unit)| x * unit.powi(power))));
            [x, up, down].into_iter().min_by(|a, b| spread(a).total_cmp(&spread(b))).unwrap_or_default()
        };
        self.units.iter().take(4 * self.powers.len()).fold(x, better)
    }

    /// A random one, reduced.
    pub fn lattice(&self, rng: &mut Rng) -> Option<Cell> {
        let (trace, d) = (self.period(1, &[1]), 2 * self.powers.len());
        let different =
            |own: &f64| trace.iter().filter(|other| *other != own).map(|other| own - other).product::<f64>();
        let mut alpha: Real = trace.iter().map(|own| 1.0 / different(own)).collect();
        for _ in 0..rng.random_range(0..=MOST_FACTORS) {
            alpha = times(&alpha, &self.small_number(rng)?);
        }
        let alpha = self.made_positive(alpha, rng)?;
        let row = |power: usize| {
            let mut row: Vector = ZERO;
            for ((pair, own), weight) in row.chunks_mut(2).zip(&self.powers).zip(&alpha) {
                let (sin, cos) = self.angle(own * power).sin_cos();
                pair.copy_from_slice(&[cos, sin].map(|x| x * (2.0 * weight).sqrt()));
            }
            row
        };
        let mut cell = Cell::new((0..d).map(row).collect(), vec![ZERO]);
        cell.reduce();
        // The products are whole, which removes all rounding.
        let products = cell.basis.iter().flat_map(|a| cell.basis.iter().map(|b| dot(a, b)));
        let whole = |x: f64| ((x - x.round()).abs() < 0.01 && x.abs() < 1e6).then_some(x.round() as i128);
        Form::primitive(d, &products.map(whole).collect::<Option<Vec<_>>>()?).ok()?.cell().ok()
    }
}
