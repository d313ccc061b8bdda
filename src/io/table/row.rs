//! One row of a table, and its numbers with either decimal sign.

use std::borrow::Cow;

use super::Header;
use crate::error::Result;
use crate::io::{refuse, text::quoted};

/// One row's cells, and what has been learnt about the table's decimal sign.
pub(crate) struct TableRow<'r> {
    pub(super) cells: &'r [&'r str],
    pub(super) headers: &'r [Header],
    pub(super) signs: &'r mut Signs,
}

#[derive(Default)]
pub(super) struct Signs {
    has_point: bool,
    has_comma: bool,
    /// A number such as 1,500, which a decimal comma and a separator of thousands both explain.
    pub doubtful: Option<String>,
    pub is_comma_proved: bool,
}

impl<'r> TableRow<'r> {
    pub fn text(&self, column: usize) -> &'r str {
        self.cells.get(column).copied().unwrap_or_default()
    }

    pub fn expected<T>(&self, column: usize, what: &str) -> Result<T> {
        let found = if self.text(column).is_empty() { "nothing".into() } else { quoted(self.text(column)) };
        let name = Some(&self.headers[column].name).filter(|name| !name.is_empty());
        let name = name.cloned().unwrap_or_else(|| format!("column {}", column + 1));
        refuse(format!("{name}: expected {what}, found {found}"))
    }

    pub fn number(&mut self, column: usize) -> Result<f64> {
        self.parse(column, self.text(column))
    }

    /// A number of at least 0. It is divided by 100 if the cell or its header has a percent sign.
    pub fn share(&mut self, column: usize) -> Result<f64> {
        let cell = self.text(column);
        let whole = if cell.ends_with('%') || self.headers[column].is_percent { 100.0 } else { 1.0 };
        match self.parse(column, cell.trim_end_matches('%').trim_end())? {
            share if share >= 0.0 => Ok(share / whole),
            _ => self.expected(column, "a number of at least 0"),
        }
    }

    /// A number that is the whole of a cell, or a part of it.
    pub fn parse(&mut self, column: usize, cell: &str) -> Result<f64> {
        let (signs, has_comma) = (&mut *self.signs, cell.contains(','));
        (signs.has_point, signs.has_comma) = (signs.has_point || cell.contains('.'), signs.has_comma || has_comma);
        if has_comma && looks_grouped(cell, ',') {
            signs.doubtful.get_or_insert_with(|| quoted(cell));
        } else {
            signs.is_comma_proved |= has_comma;
        }
        match plain_number(cell).parse().ok().filter(|number: &f64| number.is_finite()) {
            Some(_) if signs.has_point && signs.has_comma => {
                self.expected(column, "the decimal sign of the other numbers: the table has both points and commas")
            }
            Some(number) => Ok(number),
            None => self.expected(column, "a number"),
        }
    }

    pub fn count(&mut self, column: usize) -> Result<f64> {
        if ['.', ','].into_iter().any(|sign| looks_grouped(self.text(column), sign)) {
            return self.expected(column, "a whole number without a separator of thousands, which is ambiguous");
        }
        let count = self.number(column)?;
        if count >= 0.0 && count.fract() == 0.0 { Ok(count) } else { self.expected(column, "a whole number") }
    }
}

/// Whether a number could be thousands and units, as 12,500 is.
fn looks_grouped(cell: &str, sign: char) -> bool {
    cell.trim_start_matches('-').split_once(sign).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && tail.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// Whether a cell is meant as a number, with whichever signs.
pub(crate) fn is_numeric(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
        && plain_number(cell.trim_end_matches('%').trim_end()).parse::<f64>().is_ok()
}

/// With a decimal point, an ASCII minus and an `e` for Fortran's `D`.
pub(crate) fn plain_number(cell: &str) -> Cow<'_, str> {
    if cell.is_ascii() && !cell.contains([',', 'D']) {
        return cell.into();
    }
    cell.replace(',', ".").replace('−', "-").replace("D+", "e+").replace("D-", "e-").into()
}
