//! Two arithmetics for the same formulas: a fast one that knows its own error, and an exact one.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use super::typed::FromDecimal;

/// A number whose sign is either certain or reported as unknown.
pub(super) trait Real:
    Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    fn of(value: f64) -> Self;
    fn sign(&self) -> Option<Ordering>;
    fn estimate(&self) -> f64;
    fn min(self, other: Self) -> Self;
    /// Each root in one formula multiplies the cost of its exact sign.
    fn sqrt(self) -> Self;

    /// A number of a ball. Only `Typed` asks for its numeral.
    #[inline]
    fn written<'a>(value: f64, _numeral: impl FnOnce() -> Option<&'a str>) -> Self {
        Self::of(value)
    }

    fn max(self, other: Self) -> Self {
        -(-self).min(-other)
    }

    fn abs(self) -> Self {
        self.clone().max(-self)
    }

    fn positive_part(self) -> Self {
        self.max(Self::of(0.0))
    }

    fn squared(self) -> Self {
        self.clone() * self
    }

    fn is_positive(&self) -> Option<bool> {
        self.sign().map(Ordering::is_gt)
    }

    fn is_negative(&self) -> Option<bool> {
        self.sign().map(Ordering::is_lt)
    }

    fn sum(terms: impl Iterator<Item = Self>) -> Self {
        terms.reduce(Add::add).unwrap_or_else(|| Self::of(0.0))
    }
}

/// The true value lies within `error` of `value`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rounded {
    value: f64,
    error: f64,
}

/// Covers the rounding of the error bounds themselves.
const SAFETY: f64 = 1.0 + 1e-9;
/// Covers underflow.
const FLOOR: f64 = 1e-300;

impl Rounded {
    pub fn error(self) -> f64 {
        self.error * SAFETY
    }

    #[inline]
    fn after_rounding(value: f64, carried: f64) -> Self {
        Self { value, error: carried + value.abs() * (f64::EPSILON / 2.0) }
    }
}

impl Add for Rounded {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::after_rounding(self.value + other.value, self.error + other.error)
    }
}

impl Sub for Rounded {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::after_rounding(self.value - other.value, self.error + other.error)
    }
}

impl Mul for Rounded {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let carried = self.value.abs() * other.error + (other.value.abs() + other.error) * self.error;
        Self::after_rounding(self.value * other.value, carried + FLOOR)
    }
}

impl Neg for Rounded {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

impl FromDecimal for Rounded {
    fn decimal(value: f64, numeral: Option<&str>) -> Self {
        Self::after_rounding(value, if numeral.is_some() { FLOOR } else { 0.0 })
    }
}

impl Real for Rounded {
    #[inline]
    fn of(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    /// After an overflow the error is infinite or NaN, and no comparison holds.
    #[inline]
    fn sign(&self) -> Option<Ordering> {
        (self.value.abs() > self.error * SAFETY || self.error == 0.0).then(|| self.value.partial_cmp(&0.0)).flatten()
    }

    fn estimate(&self) -> f64 {
        self.value
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        match (self - other).sign() {
            Some(Ordering::Less) => self,
            Some(_) => other,
            None => Self { value: self.value.min(other.value), error: self.error + other.error },
        }
    }

    #[inline]
    fn abs(self) -> Self {
        Self { value: self.value.abs(), ..self }
    }

    #[inline]
    fn sqrt(self) -> Self {
        let root = self.value.max(0.0).sqrt();
        let steady = self.value > 1e12 * self.error;
        Self::after_rounding(root, if steady { self.error / (2.0 * root) } else { self.error.sqrt() })
    }
}

/// By how much a constraint holds, or fails if negative. Only `holds` is exact.
#[derive(Debug, Clone, Copy)]
pub(super) struct Margin {
    pub holds: bool,
    pub amount: f64,
}

impl Margin {
    pub const AMPLE: Self = Self { holds: true, amount: f64::INFINITY };

    #[inline]
    pub fn of(slack: impl Real) -> Option<Self> {
        Some(Self { holds: !slack.is_negative()?, amount: slack.estimate() })
    }

    /// Whether a distance, given as `sqrt(squared / weight)`, is at least `need`, which is not negative.
    pub fn of_squared<N: Real>(squared: N, weight: N, need: N) -> Option<Self> {
        // A ball that may cross a wall by more than its radius needs only a centre on the right side.
        let need = need.positive_part();
        let sum = (squared.estimate() / weight.estimate()).max(0.0).sqrt() + need.estimate();
        let divisor = (sum * weight.estimate()).max(f64::MIN_POSITIVE);
        Self::of(squared - need.squared() * weight).map(|margin| Self { amount: margin.amount / divisor, ..margin })
    }

    pub fn and(self, other: Self) -> Self {
        Self { holds: self.holds && other.holds, amount: self.amount.min(other.amount) }
    }

    pub fn or(self, other: Self) -> Self {
        Self { holds: self.holds || other.holds, amount: self.amount.max(other.amount) }
    }
}

pub(super) fn dot<N: Real>(a: &[N], b: &[N]) -> N {
    N::sum(a.iter().zip(b).map(|(a, b)| a.clone() * b.clone()))
}

pub(super) fn length<N: Real>(a: &[N]) -> N {
    dot(a, a).sqrt()
}
