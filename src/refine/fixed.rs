//! Real numbers with a fixed count of binary places, on big integers.

use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_traits::{Float, Pow, Signed, ToPrimitive, Zero};

use crate::model::decimal::Decimal;

/// `units / 2^places`. Both sides of an operation have the same places.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fixed {
    units: BigInt,
    places: Places,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Places(pub i64);

fn shifted(units: BigInt, by: i64) -> BigInt {
    if by >= 0 { units << by } else { units >> -by }
}

fn ten_to(power: i64) -> BigInt {
    BigInt::from(10).pow(power.max(0) as u64)
}

impl Places {
    /// A number of the user's, which counts as the decimal that was typed.
    pub fn of(self, value: f64) -> Fixed {
        if value.fract() == 0.0 && value.abs() < 1e15 {
            return self.binary(value, 0);
        }
        self.decimal(Decimal::of(value))
    }

    pub fn decimal(self, Decimal { digits, exponent }: Decimal) -> Fixed {
        Fixed { units: ((digits * ten_to(exponent)) << self.0) / ten_to(-exponent), places: self }
    }

    /// A finite double times a power of two.
    pub fn binary(self, value: f64, power: i64) -> Fixed {
        let (digits, exponent, sign) = value.integer_decode();
        let size = shifted(digits.into(), i64::from(exponent) + power + self.0);
        Fixed { units: size * sign, places: self }
    }

    /// By Machin's formula.
    pub fn pi(self) -> Fixed {
        let arctangent = |inverse: i64| {
            let powers =
                std::iter::successors(Some((BigInt::from(1) << self.0) / inverse), |it| Some(it / -inverse.pow(2)));
            powers
                .take_while(|power| !power.is_zero())
                .zip((1u32..).step_by(2))
                .map(|(power, odd)| power / odd)
                .sum::<BigInt>()
        };
        Fixed { units: arctangent(5) * 16 - arctangent(239) * 4, places: self }
    }

    pub fn sum(self, terms: impl Iterator<Item = Fixed>) -> Fixed {
        Fixed { units: terms.map(|term| term.units).sum(), places: self }
    }
}

impl Fixed {
    pub fn places(&self) -> Places {
        self.places
    }

    pub fn with(&self, places: Places) -> Self {
        Self { units: shifted(self.units.clone(), places.0 - self.places.0), places }
    }

    pub fn times_two_to(&self, power: i64) -> Self {
        Self { units: shifted(self.units.clone(), power), places: self.places }
    }

    /// The power of two that its size is just below.
    pub fn magnitude(&self) -> i64 {
        self.units.bits() as i64 - self.places.0
    }

    /// It times a power of two.
    pub fn double(&self, power: i64) -> f64 {
        let dropped = self.units.bits().saturating_sub(64) as i64;
        let leading = (&self.units >> dropped).to_f64().unwrap_or_default();
        leading * 2f64.powi((dropped + power - self.places.0).clamp(-1070, 900) as i32)
    }

    /// The nearest with so many decimals.
    pub fn decimal(&self, decimals: i64) -> Decimal {
        let halves = ((&self.units * ten_to(decimals)) / ten_to(-decimals)) >> (self.places.0 - 1);
        Decimal { digits: (halves + 1) >> 1, exponent: -decimals }
    }

    pub fn is_negative(&self) -> bool {
        self.units.is_negative()
    }

    pub fn abs(&self) -> Self {
        Self { units: self.units.abs(), places: self.places }
    }

    pub fn positive_part(self) -> Self {
        Self { units: self.units.max(BigInt::ZERO), ..self }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident |$a:ident, $b:ident, $places:pat_param| $units:expr;)*) => {$(
        impl $operator for &Fixed {
            type Output = Fixed;

            fn $method(self, other: Self) -> Fixed {
                debug_assert_eq!(self.places, other.places);
                let ($a, $b, $places) = (&self.units, &other.units, self.places.0);
                Fixed { units: $units, places: self.places }
            }
        }

        impl $operator for Fixed {
            type Output = Fixed;

            fn $method(self, other: Self) -> Fixed {
                (&self).$method(&other)
            }
        }
    )*};
}

operators! {
    Add add |a, b, _| a + b;
    Sub sub |a, b, _| a - b;
    Mul mul |a, b, places| (a * b) >> places;
    // A direction of no length is no direction.
    Div div |a, b, places| (a << places).checked_div(b).unwrap_or_default();
}

impl Neg for Fixed {
    type Output = Self;

    fn neg(self) -> Self {
        Self { units: -self.units, ..self }
    }
}

/// Of vectors with at least one entry.
pub(super) fn dot(a: &[Fixed], b: &[Fixed]) -> Fixed {
    let places = a[0].places;
    Fixed { units: a.iter().zip(b).map(|(a, b)| &a.units * &b.units).sum::<BigInt>() >> places.0, places }
}

pub(super) fn length(x: &[Fixed]) -> Fixed {
    Fixed { units: x.iter().map(|x| &x.units * &x.units).sum::<BigInt>().sqrt(), places: x[0].places }
}

/// `x - factor * way`.
pub(super) fn less(x: &[Fixed], factor: &Fixed, way: &[Fixed]) -> Vec<Fixed> {
    x.iter().zip(way).map(|(x, way)| x - &(factor * way)).collect()
}

pub(super) fn difference(a: &[Fixed], b: &[Fixed]) -> Vec<Fixed> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

#[test]
fn roots_quotients_and_pi_have_their_digits() {
    let places = Places(200);
    let written = |x: Fixed| x.decimal(40).plain();
    assert_eq!(written(length(&[places.of(0.1), places.of(-0.1)])), "0.1414213562373095048801688724209698078570");
    assert_eq!(written(places.of(-2.0) / places.of(0.3)), "-6.6666666666666666666666666666666666666667");
    assert_eq!(written(places.pi()), "3.1415926535897932384626433832795028841972");
    assert_eq!(places.binary(-0.75, -150).double(152), -3.0);
}
