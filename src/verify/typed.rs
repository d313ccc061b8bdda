//! The same arithmetics, for numbers that count as the decimals in which they were written.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use super::number::Real;

pub(super) trait FromDecimal: Real {
    /// The number of a numeral whose nearest double is `value`. Without one it is the shortest that has that double.
    fn decimal(value: f64, numeral: Option<&str>) -> Self;
}

#[derive(Clone)]
pub(super) struct Typed<N>(N);

macro_rules! forward {
    ($($operator:ident $method:ident),*) => {$(
        impl<N: Real> $operator for Typed<N> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
forward!(Add add, Sub sub, Mul mul);

impl<N: Real> Neg for Typed<N> {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<N: FromDecimal> Real for Typed<N> {
    fn of(value: f64) -> Self {
        Self(N::decimal(value, None))
    }

    fn written<'a>(value: f64, numeral: impl FnOnce() -> Option<&'a str>) -> Self {
        Self(N::decimal(value, numeral()))
    }

    fn sign(&self) -> Option<Ordering> {
        self.0.sign()
    }

    fn estimate(&self) -> f64 {
        self.0.estimate()
    }

    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    fn abs(self) -> Self {
        Self(self.0.abs())
    }
}
