//! Lines of numbers with blanks between them.

use std::ops::RangeInclusive;

use crate::error::Result;
use crate::io::{refuse, text};

/// The lines that are not empty, each with its number.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

/// The words of a line that holds so many numbers.
pub(super) fn numerals((number, line): (usize, &str), counts: RangeInclusive<usize>) -> Result<Vec<&str>> {
    let words: Vec<&str> = line.split_whitespace().collect();
    match counts.contains(&words.len()) && words.iter().all(|word| word.parse::<f64>().is_ok()) {
        true => Ok(words),
        false if counts.start() == counts.end() => {
            refuse(format!("line {number}: expected {} numbers, found {}", counts.start(), text::quoted(line)))
        }
        false => refuse(format!("line {number}: expected a row of numbers, found {}", text::quoted(line))),
    }
}

pub(super) fn numbers(line: (usize, &str), counts: RangeInclusive<usize>) -> Result<Vec<f64>> {
    Ok(numerals(line, counts)?.into_iter().map(value).collect())
}

/// Of a word that is known to be a number.
pub(super) fn value(numeral: &str) -> f64 {
    numeral.parse().unwrap_or(f64::NAN)
}

/// The numbers in some columns of a line that has `width` words.
pub(super) fn picked<const N: usize>(
    (number, line): (usize, &str),
    width: usize,
    columns: [usize; N],
) -> Result<[&str; N]> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let found = columns.map(|column| words.get(column).copied().filter(|word| word.parse::<f64>().is_ok()));
    if words.len() != width || found.contains(&None) {
        return refuse(format!("line {number}: expected {width} columns with numbers, found {}", text::quoted(line)));
    }
    Ok(found.map(Option::unwrap_or_default))
}

pub(super) fn check_count(announced: f64, held: usize) -> Result<()> {
    let cause = if (held as f64) < announced { ", so it is cut short" } else { "" };
    match held as f64 == announced {
        true => Ok(()),
        false => refuse(format!("it announces {announced} balls, but holds {held}{cause}")),
    }
}
