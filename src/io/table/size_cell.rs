//! The ways in which one cell gives a size.

use super::{is_numeric, units};

/// The numbers are as the cell has them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum SizeCell<'a> {
    At(&'a str),
    Between(&'a str, &'a str),
    Below(&'a str),
    Above(&'a str),
    /// What lies below the finest sieve.
    Pan,
    MeshNumber(&'a str),
    /// A fraction, such as 1 1/2.
    Inches(f64),
}

impl<'a> SizeCell<'a> {
    /// With the cell's own unit, in millimetres.
    pub fn parse(cell: &'a str) -> Option<(Self, Option<f64>)> {
        if is_numeric(cell) {
            return Some((Self::At(cell), None));
        } else if ["pan", "bottom", "receiver", "fines"].iter().any(|name| cell.eq_ignore_ascii_case(name)) {
            return Some((Self::Pan, None));
        }
        let first = cell.find(|c: char| c.is_ascii_digit() || c == '.' && cell.starts_with('.'))?;
        let last = cell.rfind(|c: char| c.is_ascii_digit()).filter(|last| *last >= first)?;
        let (before, numbers) = (cell[..first].trim().to_lowercase(), &cell[first..=last]);
        let after = cell[last + 1..].trim().trim_end_matches('.').to_lowercase();
        let unit = units::length(&after);
        let found = match (&*before, &*after) {
            ("#" | "no" | "no." | "nr" | "nr.", "") | ("", "mesh" | "#") => Self::MeshNumber(numbers),
            _ if unit.is_none() && !after.is_empty() => return None,
            ("", _) if numbers.contains('/') && unit.is_none_or(|unit| unit == units::INCH) => {
                Self::Inches(fraction(numbers)?)
            }
            ("", _) if is_numeric(numbers) => Self::At(numbers),
            ("<" | "<=" | "≤", _) => Self::Below(numbers),
            (">" | ">=" | "≥", _) => Self::Above(numbers),
            // Mineral processing writes -200+100.
            ("" | "-" | "+", _) => {
                let (a, b) = numbers.split_once(" to ").or_else(|| numbers.split_once(['-', '–', '+', '~']))?;
                Self::Between(a.trim(), b.trim())
            }
            _ => return None,
        };
        let is_sound = match found {
            Self::At(x) | Self::Below(x) | Self::Above(x) | Self::MeshNumber(x) => is_numeric(x),
            Self::Between(a, b) => is_numeric(a) && is_numeric(b),
            Self::Pan | Self::Inches(_) => true,
        };
        is_sound.then_some((found, unit))
    }
}

fn fraction(text: &str) -> Option<f64> {
    let (whole, part) = text.split_once([' ', '-']).unwrap_or(("0", text));
    let (above, below) = part.split_once('/')?;
    let [whole, above, below] = [whole, above, below].map(|number| number.trim().parse::<u8>().ok().map(f64::from));
    Some(whole? + above? / below.filter(|below| [2.0, 4.0, 8.0, 16.0, 32.0].contains(below))?)
}
