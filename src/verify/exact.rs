//! Exact arithmetic on doubles and decimals, extended by square roots.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{Float, Pow, ToPrimitive, Zero};

use super::number::Real;
use super::typed::FromDecimal;
use crate::model::decimal::Decimal;

/// `digits * 2^exponent / 5^fifths`. Every finite double and every decimal is one, and so are their sums and products.
#[derive(Debug, Clone, Default)]
struct Terminating {
    digits: BigInt,
    exponent: i64,
    fifths: u64,
}

impl Terminating {
    fn of(value: f64) -> Self {
        if value == 0.0 {
            return Self::default();
        }
        let (digits, exponent, sign) = value.integer_decode();
        let zeros = digits.trailing_zeros();
        Self {
            digits: BigInt::from((digits >> zeros) as i64 * i64::from(sign)),
            exponent: i64::from(exponent) + i64::from(zeros),
            fifths: 0,
        }
    }

    fn plus(self, other: Self) -> Self {
        if self.digits.is_zero() {
            return other;
        }
        if other.digits.is_zero() {
            return self;
        }
        let (exponent, fifths) = (self.exponent.min(other.exponent), self.fifths.max(other.fifths));
        let [a, b] = [self, other].map(|x| times_fives(x.digits, fifths - x.fifths) << (x.exponent - exponent));
        Self { digits: a + b, exponent, fifths }
    }

    fn times(&self, other: &Self) -> Self {
        let (exponent, fifths) = (self.exponent + other.exponent, self.fifths + other.fifths);
        Self { digits: &self.digits * &other.digits, exponent, fifths }
    }

    fn negated(self) -> Self {
        Self { digits: -self.digits, ..self }
    }

    fn sign(&self) -> Ordering {
        self.digits.sign().cmp(&num_bigint::Sign::NoSign)
    }

    fn estimate(&self) -> f64 {
        if self.fifths > 0 {
            let divisor = times_fives(1.into(), self.fifths);
            let shift = divisor.bits() as i64 + 64;
            return Self { digits: (&self.digits << shift) / divisor, exponent: self.exponent - shift, fifths: 0 }
                .estimate();
        }
        let dropped = self.digits.bits().saturating_sub(62);
        let exponent = (self.exponent + dropped as i64).clamp(-2000, 2000) as i32;
        let leading = (&self.digits >> dropped).to_f64().unwrap_or_default();
        leading * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }
}

fn times_fives(digits: BigInt, count: u64) -> BigInt {
    if count == 0 { digits } else { digits * BigInt::from(5).pow(count) }
}

#[derive(Debug, Clone)]
pub(super) struct Exact(Number);

#[derive(Debug, Clone)]
enum Number {
    Plain(Terminating),
    Surd(Rc<Surd>),
}

/// `plain + factor * sqrt(radicand)`. All three hold only roots of a lower rank.
#[derive(Debug)]
struct Surd {
    plain: Exact,
    factor: Exact,
    root: Rc<Root>,
}

#[derive(Debug)]
struct Root {
    radicand: Exact,
    /// Later roots rank higher.
    rank: u64,
}

impl Surd {
    /// `plain² - factor² * radicand`, whose sign tells which of the two terms is the larger.
    fn norm(&self) -> Exact {
        self.plain.clone().squared() - self.factor.clone().squared() * self.root.radicand.clone()
    }
}

impl Exact {
    fn surd(plain: Self, factor: Self, root: &Rc<Root>) -> Self {
        match &factor.0 {
            Number::Plain(factor) if factor.sign().is_eq() => plain,
            _ => Self(Number::Surd(Rc::new(Surd { plain, factor, root: root.clone() }))),
        }
    }

    /// The plain term and the factor of a root that ranks at least as high as any of its own.
    fn split(self, root: &Root) -> [Self; 2] {
        match &self.0 {
            Number::Surd(surd) if surd.root.rank == root.rank => [surd.plain.clone(), surd.factor.clone()],
            _ => [self, Self::of(0.0)],
        }
    }

    /// Applies `plain` to two numbers without roots, and otherwise `by_terms` to their terms at the highest root.
    fn combine(
        self,
        other: Self,
        plain: impl FnOnce(Terminating, Terminating) -> Terminating,
        by_terms: impl FnOnce([Self; 2], [Self; 2], &Self) -> [Self; 2],
    ) -> Self {
        let (a, b, root) = match (self.0, other.0) {
            (Number::Plain(a), Number::Plain(b)) => return Self(Number::Plain(plain(a, b))),
            (Number::Surd(a), Number::Surd(b)) if a.root.rank < b.root.rank => {
                (Number::Surd(a), Number::Surd(b.clone()), b.root.clone())
            }
            (Number::Surd(a), b) => (Number::Surd(a.clone()), b, a.root.clone()),
            (a, Number::Surd(b)) => (a, Number::Surd(b.clone()), b.root.clone()),
        };
        let [plain, factor] = by_terms(Self(a).split(&root), Self(b).split(&root), &root.radicand);
        Self::surd(plain, factor, &root)
    }

    fn ordering(&self) -> Ordering {
        let surd = match &self.0 {
            Number::Plain(plain) => return plain.sign(),
            Number::Surd(surd) => surd,
        };
        let (plain, factor) = (surd.plain.ordering(), surd.factor.ordering());
        match (factor.is_ne() && plain == factor.reverse()).then(|| surd.norm().ordering()) {
            None => plain.then(factor),
            Some(Ordering::Greater) => plain,
            Some(Ordering::Less) => factor,
            Some(Ordering::Equal) => Ordering::Equal,
        }
    }
}

impl Add for Exact {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, Terminating::plus, |[a, b], [c, d], _| [a + c, b + d])
    }
}

impl Neg for Exact {
    type Output = Self;

    fn neg(self) -> Self {
        match self.0 {
            Number::Plain(plain) => Self(Number::Plain(plain.negated())),
            Number::Surd(surd) => Self::surd(-surd.plain.clone(), -surd.factor.clone(), &surd.root),
        }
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
        let by_terms = |[a, b]: [Self; 2], [c, d]: [Self; 2], radicand: &Self| {
            [a.clone() * c.clone() + b.clone() * d.clone() * radicand.clone(), a * d + b * c]
        };
        self.combine(other, |a, b| a.times(&b), by_terms)
    }
}

impl FromDecimal for Exact {
    fn decimal(value: f64, numeral: Option<&str>) -> Self {
        let Decimal { digits, exponent } = numeral.map_or_else(|| Decimal::of(value), Decimal::parse);
        let [fives, fifths] = [exponent, -exponent].map(|count| count.max(0) as u64);
        Self(Number::Plain(Terminating { digits: times_fives(digits, fives), exponent, fifths }))
    }
}

impl Real for Exact {
    fn of(value: f64) -> Self {
        Self(Number::Plain(Terminating::of(value)))
    }

    fn sign(&self) -> Option<Ordering> {
        Some(self.ordering())
    }

    fn estimate(&self) -> f64 {
        let surd = match &self.0 {
            Number::Plain(plain) => return plain.estimate(),
            Number::Surd(surd) => surd,
        };
        let (plain, root) = (surd.plain.estimate(), surd.factor.estimate() * surd.root.radicand.estimate().sqrt());
        // Near contact the two terms cancel, and only the exact norm keeps the digits of what is left.
        if (plain + root).abs() < plain.abs() / 2.0 { surd.norm().estimate() / (plain - root) } else { plain + root }
    }

    fn min(self, other: Self) -> Self {
        if (self.clone() - other.clone()).ordering().is_lt() { self } else { other }
    }

    fn sqrt(self) -> Self {
        thread_local!(static ROOTS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) });
        if self.ordering().is_le() {
            return Self::of(0.0);
        }
        let root = Rc::new(Root { radicand: self, rank: ROOTS.replace(ROOTS.get() + 1) });
        Self::surd(Self::of(0.0), Self::of(1.0), &root)
    }
}

#[test]
fn nested_roots_have_exact_signs() {
    let root = |x: f64| Exact::of(x).sqrt();
    let nested = |three: f64| (Exact::of(5.0) + Exact::of(2.0) * root(6.0)).sqrt() - root(2.0) - root(three);
    let signs = [3f64.next_up(), 3.0, 3f64.next_down()].map(|three| nested(three).ordering());
    assert_eq!(signs, [Ordering::Less, Ordering::Equal, Ordering::Greater]);
}
