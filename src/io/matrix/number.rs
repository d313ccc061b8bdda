//! An entry of a matrix, exactly: a decimal of any length, or a product of decimals, quotients and roots.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

pub(crate) type Fraction = num_rational::Ratio<BigInt>;

/// The characters of an entry at most, and the size of its exponent.
pub(super) const LONGEST: usize = 1500;
/// A root keeps this many bits.
const ROOT_BITS: usize = 80;
/// The factors of an entry at most.
const MOST_FACTORS: usize = 8;

/// Roots are written `√(x)`.
pub(super) fn parse(word: &str) -> Option<Fraction> {
    let mut reader = Reader { rest: word.trim(), factors: 0 };
    (word.len() <= LONGEST).then(|| reader.product())?.filter(|_| reader.rest.is_empty())
}

struct Reader<'a> {
    rest: &'a str,
    factors: usize,
}

impl Reader<'_> {
    fn takes(&mut self, sign: char) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn product(&mut self) -> Option<Fraction> {
        let is_negative = self.takes('-');
        _ = is_negative || self.takes('+');
        let mut value = self.factor()?;
        loop {
            if self.takes('/') {
                value /= self.factor().filter(|divisor| !divisor.is_zero())?;
            } else if self.takes('*') || self.rest.trim_start().starts_with('√') {
                value *= self.factor()?;
            } else {
                return Some(if is_negative { -value } else { value });
            }
        }
    }

    fn factor(&mut self) -> Option<Fraction> {
        self.factors += 1;
        if self.factors > MOST_FACTORS {
            None
        } else if self.takes('√') {
            let square = self.factor().filter(|square| !square.is_negative())?;
            let root = ((square.numer() * square.denom()) << (2 * ROOT_BITS)).sqrt();
            Some(Fraction::new(root, square.denom() << ROOT_BITS))
        } else if self.takes('(') {
            self.product().filter(|_| self.takes(')'))
        } else {
            let length = self.rest.find(|c: char| !(c.is_ascii_digit() || ".eE+-".contains(c)));
            let digits;
            (digits, self.rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
            decimal(digits)
        }
    }
}

fn decimal(text: &str) -> Option<Fraction> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, decimals].concat();
    let digits: BigInt = digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())??;
    let exponent = exponent.parse::<i16>().ok().filter(|exponent| usize::from(exponent.unsigned_abs()) <= LONGEST)?;
    let exponent = i32::from(exponent) - decimals.len() as i32;
    let power = BigInt::from(10).pow(exponent.unsigned_abs());
    Some(if exponent < 0 { Fraction::new(digits, power) } else { Fraction::from(digits * power) })
}

/// The quotient to the precision of f64, whatever the size of the two.
pub(crate) fn quotient(above: &BigInt, below: &BigInt) -> f64 {
    let [(a, a_shift), (b, b_shift)] = [above, below].map(|x| {
        let dropped = x.bits().saturating_sub(100);
        ((x >> dropped).to_f64().unwrap_or(f64::NAN), dropped as i32)
    });
    a / b * 2f64.powi(a_shift - b_shift)
}
