//! Numbers as a text file has them, which no double need equal.

use std::fmt;
use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;
use num_traits::{Pow, Signed};

/// Beyond these, exact arithmetic would take too long.
const MOST_DIGITS: usize = 100_000;
const MOST_EXPONENT: i64 = 9999;
/// It ends the numeral of a diameter that stands for a radius.
const HALVED: &str = "/2";

/// `digits * 10^exponent`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Decimal {
    pub digits: BigInt,
    pub exponent: i64,
}

impl Decimal {
    /// The shortest one that reads back as a finite double. Up to 15 digits, that is the one that was typed.
    pub fn of(value: f64) -> Self {
        Self::parse(&format!("{value:e}"))
    }

    /// The numeral must be one that [`Numerals::push`] takes, or one that it has made.
    pub fn parse(numeral: &str) -> Self {
        if let Some(whole) = numeral.strip_suffix(HALVED) {
            return Self::parse(whole) * Self::of(0.5);
        }
        let (mantissa, exponent) = numeral.split_once(['e', 'E']).unwrap_or((numeral, "0"));
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let exponent = exponent.parse::<i64>().unwrap_or_default() - decimals.len() as i64;
        Self { digits: format!("{whole}{decimals}").parse().unwrap_or_default(), exponent }
    }

    /// Its digits for an exponent that is no greater than its own.
    fn digits_at(self, exponent: i64) -> BigInt {
        self.digits * BigInt::from(10).pow(self.exponent.abs_diff(exponent))
    }

    pub fn ten_to(exponent: i64) -> Self {
        Self { digits: 1.into(), exponent }
    }

    pub fn is_below(&self, other: &Self) -> bool {
        (self.clone() - other.clone()).digits.is_negative()
    }

    /// With so many decimals, cut towards zero.
    pub fn divided(self, divisor: &Self, decimals: i64) -> Self {
        let exponent = (self.exponent + decimals).min(divisor.exponent);
        let numerator = Self { exponent: self.exponent + decimals, ..self }.digits_at(exponent);
        Self {
            digits: numerator.checked_div(&divisor.clone().digits_at(exponent)).unwrap_or_default(),
            exponent: -decimals,
        }
    }

    /// Without an exponent, which some readers do not take.
    pub fn plain(&self) -> String {
        let (decimals, sign) = ((-self.exponent).max(0) as usize, if self.digits.is_negative() { "-" } else { "" });
        let digits = self.clone().digits_at(self.exponent.min(0)).magnitude().to_string();
        let digits = "0".repeat((decimals + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        format!("{sign}{whole}{}{fraction}", if decimals > 0 { "." } else { "" })
    }

    /// The nearest double.
    pub fn value(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}e{}", self.digits, self.exponent)
    }
}

impl Add for Decimal {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.min(other.exponent);
        let [a, b] = [self, other].map(|x| x.digits_at(exponent));
        Self { digits: a + b, exponent }
    }
}

impl Sub for Decimal {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + Self { digits: -other.digits, ..other }
    }
}

impl Mul for Decimal {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { digits: self.digits * other.digits, exponent: self.exponent + other.exponent }
    }
}

/// The texts of many numbers, in one buffer.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Numerals {
    /// A blank ends each.
    text: String,
    starts: Vec<usize>,
}

impl Numerals {
    /// Adds a number, or its half, and returns the nearest double. `None` if it is no number, or too long.
    pub fn push(&mut self, numeral: &str, is_halved: bool) -> Option<f64> {
        let exponent = numeral.split_once(['e', 'E']).map_or(Some(0), |(_, exponent)| exponent.parse::<i64>().ok())?;
        let is_sound = numeral.len() <= MOST_DIGITS && (-MOST_EXPONENT..=MOST_EXPONENT).contains(&exponent);
        let value = numeral.parse::<f64>().ok().filter(|_| is_sound)?;
        self.starts.push(self.text.len());
        self.text.extend([numeral, if is_halved { HALVED } else { "" }, " "]);
        Some(if is_halved { value / 2.0 } else { value })
    }

    /// Adds finite numbers, and returns the nearest doubles.
    pub fn extend(&mut self, numerals: &[String]) -> Result<Vec<f64>, String> {
        let push = |numeral: &String| {
            let value = self.push(numeral, false).filter(|value| value.is_finite());
            value.ok_or_else(|| {
                format!("expected a decimal number, found {:?}", String::from_iter(numeral.chars().take(40)))
            })
        };
        numerals.iter().map(push).collect()
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn get(&self, index: usize) -> &str {
        self.text[self.starts[index]..].split(' ').next().unwrap_or_default()
    }

    /// Replaces a number, and returns the nearest double.
    pub fn change(&mut self, index: usize, new: impl FnOnce(Decimal) -> Decimal) -> f64 {
        let number = new(Decimal::parse(self.get(index)));
        self.starts[index] = self.text.len();
        self.text += &format!("{number} ");
        number.value()
    }

    pub fn chosen(&self, indices: impl Iterator<Item = usize>) -> Self {
        let mut chosen = Self::default();
        for index in indices {
            chosen.starts.push(chosen.text.len());
            chosen.text.extend([self.get(index), " "]);
        }
        chosen
    }
}

#[test]
fn sums_and_halves_keep_every_digit() {
    let mut numerals = Numerals::default();
    assert_eq!(["-.25e1", "+3.", "1e99999"].map(|x| numerals.push(x, true)), [Some(-1.25), Some(1.5), None]);
    assert_eq!(numerals.change(0, |x| x + Decimal::of(1.55)), 0.3);
    assert_eq!((Decimal::parse("1.00000000000000000001") - Decimal::of(1.0)).value(), 1e-20);
    assert_eq!(Decimal::parse(numerals.get(1)).value(), 1.5);
}
