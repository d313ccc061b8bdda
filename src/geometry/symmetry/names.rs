//! The names of groups: Cn and Dn in the plane, and Schoenflies' in space.

use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

use nalgebra::DMatrix;
use num_bigint::BigUint;

use super::matching::{Allowance, Matcher, OutOfReach};
use crate::geometry::vector::smallest;

/// Matrices whose entries differ by less are one.
const SAME: f64 = 2e-3;
/// A larger group gets no name.
const MOST_NAMED: usize = 4000;
/// The highest axis that may be asked for.
const MOST_TURNS: usize = 120;

/// The rotations of a group, and the letter for its other elements.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct GroupName {
    /// C, D, S, T, O or I.
    pub family: char,
    /// The order of the main axis, or 0 for the groups of the regular solids.
    pub turns: usize,
    /// d, h or v.
    pub mirrors: Option<char>,
}

impl GroupName {
    const fn new(family: char, turns: usize, mirrors: Option<char>) -> Self {
        Self { family, turns, mirrors }
    }

    pub fn order(self) -> usize {
        let rotations = match self.family {
            'T' => 12,
            'O' => 24,
            'I' => 60,
            'D' => 2 * self.turns,
            _ => self.turns,
        };
        rotations * if self.mirrors.is_some() { 2 } else { 1 }
    }

    /// The name that [`Self::of`] gives the same group, if the dimension has it. Above space, Cn and Dn stand for any way
    /// in which those groups can act.
    pub fn in_dimension(self, d: usize) -> Option<Self> {
        match (d, self.family, self.turns, self.mirrors) {
            (3, 'D', 1, None) => Some(Self::new('C', 2, None)),
            (3, 'D', 1, Some('h')) => Some(Self::new('C', 2, Some('v'))),
            (3, 'D', 1, Some(_)) => Some(Self::new('C', 2, Some('h'))),
            (3, ..) | (2.., 'C' | 'D', _, None) | (1, 'C' | 'D', 1, None) => Some(self),
            (1 | 2, 'C', 1, Some(_)) => Some(Self::new('D', 1, None)),
            (2, 'C', turns, Some('v')) => Some(Self::new('D', turns, None)),
            (2, 'S', 2, None) => Some(Self::new('C', 2, None)),
            _ => None,
        }
    }

    /// Of all the elements of a group in up to three dimensions.
    pub fn of<'a>(elements: impl Iterator<Item = &'a DMatrix<f64>>) -> Self {
        let (proper, improper): (Vec<_>, Vec<_>) = elements.partition(|matrix| matrix.determinant() > 0.0);
        if proper.first().is_none_or(|matrix| matrix.nrows() < 3) {
            return Self::new(if improper.is_empty() { 'C' } else { 'D' }, proper.len(), None);
        }
        let skew = |matrix: &DMatrix<f64>| (matrix - matrix.transpose()).norm() / 2f64.sqrt();
        let angles = proper.iter().map(|matrix| skew(matrix).atan2(matrix.trace() - 1.0));
        let turns = (TAU / smallest(angles.filter(|angle| *angle > SAME)).min(TAU)).round() as usize;
        let mirrors = improper.iter().filter(|matrix| skew(matrix) < SAME && matrix.trace() > 0.0).count();
        let letter = |letter: char| (!improper.is_empty()).then_some(letter);
        match (proper.len() / turns, turns) {
            (1, _) if mirrors == 0 && !improper.is_empty() => Self::new('S', 2 * turns, None),
            (1, _) => Self::new('C', turns, letter(if mirrors == 1 { 'h' } else { 'v' })),
            (2, _) => Self::new('D', turns, letter(if mirrors == turns { 'd' } else { 'h' })),
            (_, 3) => Self::new('T', 0, letter(if mirrors == 6 { 'd' } else { 'h' })),
            (_, turns) => Self::new(if turns == 4 { 'O' } else { 'I' }, 0, letter('h')),
        }
    }
}

impl FromStr for GroupName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain: String = text.chars().filter(|c| !" _{}".contains(*c)).collect::<String>().to_ascii_lowercase();
        let (family, rest) = plain.split_at_checked(1).unwrap_or_default();
        let (digits, letter) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        let turns =
            if digits.is_empty() { Some(0) } else { digits.parse().ok().filter(|n| (1..=MOST_TURNS).contains(n)) };
        let (upper, mirrors) = (family.to_ascii_uppercase().chars().next().unwrap_or('C'), letter.chars().next());
        match (family, turns, letter) {
            ("c", Some(0), "s") | ("c", Some(1), "v") => Ok(Self::new('C', 1, Some('h'))),
            ("c", Some(0), "i") => Ok(Self::new('S', 2, None)),
            ("s", Some(turns @ 1..), "") if turns % 2 == 1 => Ok(Self::new('C', turns, Some('h'))),
            ("c", Some(turns @ 1..), "" | "h" | "v")
            | ("d", Some(turns @ 1..), "" | "d" | "h")
            | ("s", Some(turns @ 1..), "")
            | ("t", Some(turns @ 0), "" | "d" | "h")
            | ("o" | "i", Some(turns @ 0), "" | "h") => Ok(Self::new(upper, turns, mirrors)),
            _ => Err(format!(
                "expected Cn or Dn, or in space also Cs, Ci, Cnv, Cnh, Sn, Dnd, Dnh, T, Td, Th, O, Oh, I or Ih, with n up to \
                 {MOST_TURNS}; found {text:?}"
            )),
        }
    }
}

impl fmt::Display for GroupName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mirrors = String::from_iter(self.mirrors);
        match (self.family, self.turns, self.mirrors) {
            ('C', 1, Some(_)) => f.write_str("Cs"),
            ('S', 2, _) => f.write_str("Ci"),
            (family, 0, _) => write!(f, "{family}{mirrors}"),
            (family, turns, _) => write!(f, "{family}{turns}{mirrors}"),
        }
    }
}

/// The group of a figure, with reflections.
#[derive(Debug, Clone)]
pub(crate) struct Symmetry {
    /// `None` if the figure can be turned by any angle.
    pub order: Option<BigUint>,
    pub name: String,
}

impl Symmetry {
    pub fn of(matcher: &Matcher<'_>, d: usize, allowance: &Allowance) -> Result<Self, OutOfReach> {
        let (group, free) = (matcher.automorphisms(allowance)?, d - matcher.rank());
        if free > 1 {
            let name = match (d, free, group.order == 1u8.into()) {
                (3, 2, true) => "C∞v".into(),
                (3, 2, false) => "D∞h".into(),
                (_, _, true) => format!("O({free})"),
                (_, _, false) => format!("O({free}) times a group of order {}", group.order),
            };
            return Ok(Self { order: None, name });
        }
        let order = &group.order << free;
        let name = match (d <= 3).then(|| matcher.matrices(&group, MOST_NAMED)).flatten() {
            Some(elements) => {
                let (mirror, flat) = (matcher.mirror(), elements.iter().filter(|_| free == 1));
                let mirrored: Vec<_> = flat.map(|element| element * &mirror).collect();
                GroupName::of(elements.iter().chain(&mirrored)).to_string()
            }
            None if order <= 3u8.into() => format!("C{order}"),
            None => format!("a group of order {order}"),
        };
        Ok(Self { order: Some(order), name })
    }
}

impl fmt::Display for Symmetry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.order {
            Some(order) if !self.name.starts_with("a group") => write!(f, "{}, of order {order}", self.name),
            _ => f.write_str(&self.name),
        }
    }
}
