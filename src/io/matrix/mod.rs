//! A matrix as people type it, and as PARI, fplll, Magma, Sage, MATLAB and Mathematica print it.

mod frame;
mod number;

use num_traits::One;

use super::{Context, refuse, text::quoted};
use crate::error::{Error, Result};
pub(crate) use number::{Fraction, quotient};

/// Rows of one length.
pub(crate) struct Matrix {
    rows: Vec<Vec<String>>,
    factor: Fraction,
    /// Whether its caption says so.
    pub is_gram: bool,
}

impl Matrix {
    pub fn parse(text: &str) -> Result<Self> {
        let (found, mut rows) = (frame::unframe(text)?, Vec::<Vec<String>>::new());
        for block in &found.blocks {
            let more = entries(block)?;
            if rows.is_empty() {
                rows = more;
            } else if more.len() == rows.len() {
                rows.iter_mut().zip(more).for_each(|(row, more)| row.extend(more));
            } else {
                return refuse(format!("expected {} rows in each block of columns, found {}", rows.len(), more.len()));
            }
        }
        let factor = found.factor.as_deref().map_or(Ok(Fraction::one()), exact)?;
        let matrix = Self { rows, factor, is_gram: found.is_gram };
        let Some(width) = matrix.rows.first().map(Vec::len) else {
            return refuse("expected rows of numbers, found none");
        };
        if let Some(row) = matrix.rows.iter().position(|row| row.len() != width) {
            matrix.read(|word| word.parse::<f64>().map(drop).or_else(|_| exact(word).map(drop)))?;
            return refuse(format!(
                "row {}: expected {width} numbers as in row 1, found {}",
                row + 1,
                matrix.rows[row].len()
            ));
        }
        Ok(matrix)
    }

    /// The counts of rows and of columns.
    pub fn shape(&self) -> [usize; 2] {
        [self.rows.len(), self.rows[0].len()]
    }

    pub fn fractions(&self) -> Result<Vec<Vec<Fraction>>> {
        self.read(|word| Ok(exact(word)? * &self.factor))
    }

    pub fn numbers(&self) -> Result<Vec<Vec<f64>>> {
        let rounded = |x: &Fraction| quotient(x.numer(), x.denom());
        let factor = rounded(&self.factor);
        self.read(|word| match word.parse::<f64>().ok().filter(|x| x.is_finite()) {
            Some(x) => Ok(x * factor),
            None => Ok(rounded(&exact(word)?) * factor),
        })
    }

    fn read<T>(&self, entry: impl Fn(&str) -> Result<T>) -> Result<Vec<Vec<T>>> {
        let read_row = |(index, row): (usize, &Vec<String>)| {
            row.iter().map(|word| entry(word)).collect::<Result<_>>().within(format_args!("row {}", index + 1))
        };
        self.rows.iter().enumerate().map(read_row).collect()
    }
}

fn exact(word: &str) -> Result<Fraction> {
    let limit =
        if word.len() > number::LONGEST { format!(" of at most {} digits", number::LONGEST) } else { String::new() };
    number::parse(word).ok_or_else(|| Error::Input(format!("expected a number{limit}, found {}", quoted(word))))
}

fn entries(block: &str) -> Result<Vec<Vec<String>>> {
    let text = with_square_brackets(block)?;
    let rows = rows_of(&text);
    let has_decimal_commas = !block.contains('{') && has_decimal_commas(&rows)?;
    let words = |row: &String| -> Vec<String> {
        let row = if has_decimal_commas { row.replace(',', ".") } else { row.clone() };
        // Mathematica multiplies by a space.
        let ends = |c: char| c == ',' || (c.is_whitespace() && !(block.contains('{') && row.contains(',')));
        row.split(ends).map(str::trim).filter(|word| !word.is_empty()).map(Into::into).collect()
    };
    Ok(rows.iter().map(words).filter(|row| !row.is_empty()).collect())
}

/// Braces and the parentheses of rows become square brackets. A spreadsheet's quotes go, and the commas in them are points.
fn with_square_brackets(text: &str) -> Result<String> {
    let (mut open, mut result, mut is_quoted) = (Vec::new(), String::new(), false);
    for c in text.chars() {
        match c {
            '"' => is_quoted = !is_quoted,
            ',' if is_quoted => result.push('.'),
            '(' if text.starts_with('{') || open.last() == Some(&')') || result.ends_with(['√', '/', '*', '-']) => {
                open.push(')');
                result.push(c);
            }
            '(' | '[' | '{' => {
                open.push(']');
                result.push('[');
            }
            ')' | ']' | '}' => result.push(open.pop().ok_or_else(|| Error::Input(format!("a {c} closes no bracket")))?),
            _ => result.push(c),
        }
    }
    if open.is_empty() { Ok(result) } else { refuse("the file is cut short: a bracket is still open") }
}

/// A row ends at a closing bracket or a semicolon, and at the end of a line unless those mark the rows.
fn rows_of(text: &str) -> Vec<String> {
    let (brackets, lines) = (text.matches('[').count(), || text.lines().filter(|line| !line.trim().is_empty()));
    let is_cell = |cell: &str| cell.split_whitespace().count() <= 1 && cell.matches(',').count() <= 1;
    let has_cells = |line: &str| line.trim().trim_end_matches(';').contains(';') && line.split(';').all(is_cell);
    if brackets == 0 && lines().count() > 1 && lines().all(has_cells) {
        return lines().map(|line| line.replace(';', " ")).collect();
    }
    let ends: &[char] =
        if brackets > 1 || (brackets == 1 && text.contains(';')) { &[';', ']'] } else { &[';', ']', '\n'] };
    let has_entry = |row: &String| row.contains(|c: char| c != ',' && !c.is_whitespace());
    text.split(ends)
        .map(|row| row.replace('[', " ").trim_start().trim_start_matches(',').to_owned())
        .filter(has_entry)
        .collect()
}

/// Whether spaces alone part the entries, and each comma stands between the digits of one.
fn has_decimal_commas(rows: &[String]) -> Result<bool> {
    let halves = || rows.iter().flat_map(|row| row.split_whitespace()).filter_map(|word| word.split_once(','));
    let is_digit = |c: char| c.is_ascii_digit();
    let is_decimal =
        |(whole, rest): (&str, &str)| whole.ends_with(is_digit) && rest.starts_with(is_digit) && !rest.contains(',');
    if !rows.iter().all(|row| !row.contains('.') && row.split_whitespace().count() > 1) || !halves().all(is_decimal) {
        return Ok(false);
    }
    let may_be_thousands =
        |(whole, rest): (&str, &str)| rest.len() == 3 && !whole.trim_start_matches('-').starts_with('0');
    match halves().next().filter(|_| halves().all(may_be_thousands)) {
        Some((whole, rest)) => {
            refuse(format!("the comma in {whole},{rest} may mark decimals or thousands; write a point, or none"))
        }
        None => Ok(true),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_matrix() {
        let spellings = [
            "2 -0.5\n0 1500",
            "2,-0.5\n0,1.5e3\n",
            "2\t-0,5\n0,0\t1500,0",
            "2;-0,5\n0;1500",
            "\"2\",\"-0,5\"\n\"0\",\"1500\"",
            "[[2 -1/2]\n[0 1500]\n]",
            "%3 = \n[2 -1/2]\n\n[0 1500]\n",
            "G = [2.000, -5.0000 E-1; 0.E-38, 1.5 E3]; \\\\ two rows",
            "Mat([2,-1/2;0,1500])",
            "Lattice of rank 2 and degree 2\nDeterminant: 9000000\nBasis:\n(   4   -1)\n(   0 3000)\nBasis Denominator: 2",
            "matrix(QQ, [[2, -1/2], [0, 750*sqrt(4)]])",
            "[(2, \u{2212}0.5), (0, 1500)]",
            "B =\n\n   1.0e+03 *\n\n  Column 1\n\n 0.0020\n 0\n\n  Column 2\n\n -0.0005\n 1.5000\n",
            "% a basis\nB = [2 -0.5\n     0 ...\n 1500];",
            "Out[4]//MatrixForm= {{2., -(1/Sqrt[4])},\n {0, 1.5`20.*^3}}",
            "{{2, -1/(2 Sqrt[1])}, {0, 15\\\n00}}",
        ];
        for text in spellings {
            assert_eq!(Matrix::parse(text).and_then(|m| m.numbers()).unwrap(), [[2.0, -0.5], [0.0, 1500.0]], "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        let cases = [
            ("[[1 0]\n[0 1", "cut short"),
            ("[1, 0; 0, 1]/2", "expected a number"),
            ("[1, 2; 0, 1]~", "expected a number"),
            ("2*matrix([[1, 0], [0, 1]])", "expected a number"),
            ("1,000 0\n0 1", "thousands"),
            ("A = [1, 0; 0, 1]\nB = [2, 0; 0, 1]", "another begins"),
            ("1 0\n0 1 2", "row 2: expected 2 numbers"),
            ("1 0\n0 1/0", "expected a number"),
            ("1 0\n0 1e99999", "expected a number"),
            ("Basis:\n(1 0)\n(0 1)\nInner Product Matrix:\n[2 1]\n[1 2]", "--gram"),
        ];
        for (text, cause) in cases {
            let error = Matrix::parse(text).and_then(|m| m.fractions()).unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
