//! Exact arithmetic on doubles, extended by one square root.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_traits::{Float, ToPrimitive, Zero};

use super::number::Real;

/// `digits * 2^exponent`. Every finite double is one, and so are their sums and products.
#[derive(Debug, Clone, Default)]
struct Dyadic {
    digits: BigInt,
    exponent: i64,
}

impl Dyadic {
    fn of(value: f64) -> Self {
        if value == 0.0 {
            return Self::default();
        }
        let (digits, exponent, sign) = value.integer_decode();
        let zeros = digits.trailing_zeros();
        Self {
            digits: BigInt::from((digits >> zeros) as i64 * i64::from(sign)),
            exponent: i64::from(exponent) + i64::from(zeros),
        }
    }

    fn plus(self, other: Self) -> Self {
        if self.digits.is_zero() {
            return other;
        }
        if other.digits.is_zero() {
            return self;
        }
        let (fine, coarse) = if self.exponent <= other.exponent { (self, other) } else { (other, self) };
        Self { digits: fine.digits + (coarse.digits << (coarse.exponent - fine.exponent)), exponent: fine.exponent }
    }

    fn times(&self, other: &Self) -> Self {
        Self { digits: &self.digits * &other.digits, exponent: self.exponent + other.exponent }
    }

    fn negated(self) -> Self {
        Self { digits: -self.digits, ..self }
    }

    fn sign(&self) -> Ordering {
        self.digits.sign().cmp(&num_bigint::Sign::NoSign)
    }

    fn estimate(&self) -> f64 {
        let dropped = self.digits.bits().saturating_sub(62);
        let exponent = (self.exponent + dropped as i64).clamp(-2000, 2000) as i32;
        let leading = (&self.digits >> dropped).to_f64().unwrap_or_default();
        leading * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }
}

/// `plain + factor * sqrt(radicand)`. The radicand is zero in a number that has met no root.
#[derive(Debug, Clone, Default)]
pub(super) struct Exact {
    plain: Dyadic,
    factor: Dyadic,
    radicand: Dyadic,
}

impl Exact {
    /// `plain² - factor² * radicand`, whose sign tells which of the two terms is the larger.
    fn norm(&self) -> Dyadic {
        self.plain.times(&self.plain).plus(self.factor.times(&self.factor).times(&self.radicand).negated())
    }

    fn terms_oppose(&self) -> bool {
        self.factor.sign().is_ne() && self.plain.sign() == self.factor.sign().reverse()
    }
}

fn shared_radicand(a: Dyadic, b: Dyadic) -> Dyadic {
    debug_assert!(a.sign().is_eq() || b.sign().is_eq() || a.clone().plus(b.clone().negated()).sign().is_eq());
    if a.sign().is_eq() { b } else { a }
}

impl Add for Exact {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let radicand = shared_radicand(self.radicand, other.radicand);
        Self { plain: self.plain.plus(other.plain), factor: self.factor.plus(other.factor), radicand }
    }
}

impl Neg for Exact {
    type Output = Self;

    fn neg(self) -> Self {
        Self { plain: self.plain.negated(), factor: self.factor.negated(), ..self }
    }
}

impl Sub for Exact {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Exact {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let radicand = shared_radicand(self.radicand, other.radicand);
        let plain = self.plain.times(&other.plain).plus(self.factor.times(&other.factor).times(&radicand));
        Self { plain, factor: self.plain.times(&other.factor).plus(self.factor.times(&other.plain)), radicand }
    }
}

impl Real for Exact {
    fn of(value: f64) -> Self {
        Self { plain: Dyadic::of(value), ..Self::default() }
    }

    fn sign(&self) -> Option<Ordering> {
        let (plain, factor) = (self.plain.sign(), self.factor.sign());
        Some(match self.terms_oppose().then(|| self.norm().sign()) {
            None => plain.then(factor),
            Some(Ordering::Greater) => plain,
            Some(Ordering::Less) => factor,
            Some(Ordering::Equal) => Ordering::Equal,
        })
    }

    fn estimate(&self) -> f64 {
        let (plain, root) = (self.plain.estimate(), self.factor.estimate() * self.radicand.estimate().sqrt());
        // Near contact the two terms cancel, and only the exact norm keeps the digits of what is left.
        let cancels = self.terms_oppose() && (plain + root).abs() < plain.abs() / 2.0;
        if cancels { self.norm().estimate() / (plain - root) } else { plain + root }
    }

    fn min(self, other: Self) -> Self {
        if (self.clone() - other.clone()).sign() == Some(Ordering::Less) { self } else { other }
    }

    fn sqrt(self) -> Self {
        debug_assert!(self.factor.sign().is_eq());
        if self.plain.sign().is_le() {
            return Self::default();
        }
        Self { plain: Dyadic::default(), factor: Dyadic::of(1.0), radicand: self.plain }
    }
}
