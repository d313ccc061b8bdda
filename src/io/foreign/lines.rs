//! Lines of numbers with blanks between them.

use crate::error::Result;
use crate::io::{refuse, text};

/// The lines that are not empty, each with its number.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

pub(super) fn numbers((number, line): (usize, &str), counts: std::ops::RangeInclusive<usize>) -> Result<Vec<f64>> {
    match line.split_whitespace().map(str::parse).collect::<std::result::Result<Vec<f64>, _>>() {
        Ok(numbers) if counts.contains(&numbers.len()) => Ok(numbers),
        _ if counts.start() == counts.end() => {
            refuse(format!("line {number}: expected {} numbers, found {}", counts.start(), text::quoted(line)))
        }
        _ => refuse(format!("line {number}: expected a row of numbers, found {}", text::quoted(line))),
    }
}

/// The numbers in some columns of a line that has `width` words.
pub(super) fn picked<const N: usize>(
    (number, line): (usize, &str),
    width: usize,
    columns: [usize; N],
) -> Result<[f64; N]> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let found = columns.map(|column| words.get(column).and_then(|word| word.parse().ok()));
    if words.len() != width || found.contains(&None) {
        return refuse(format!("line {number}: expected {width} columns with numbers, found {}", text::quoted(line)));
    }
    Ok(found.map(Option::unwrap_or_default))
}

pub(super) fn check_count(announced: f64, held: usize) -> Result<()> {
    if held as f64 == announced { Ok(()) } else { refuse(format!("it announces {announced} balls, but holds {held}")) }
}
