//! A table whose sizes run along a row, with one sample in each row below, as laser diffraction instruments save it.

use std::ops::Range;

use super::columns;
use crate::io::table::{HEADER_WITHIN, Header, SEPARATORS, SizeCell, Table, cells_of, is_numeric, plain_number};

/// Fewer numbers in a row are no range of sizes.
const FEWEST: usize = 3;
const MOST_SAMPLES: usize = 10_000;

/// The same table with its sizes in a column.
pub(super) struct Turned {
    headers: Vec<Header>,
    body: String,
    separator: u8,
}

impl Turned {
    /// `None` for a table whose sizes are in a column already.
    pub fn of(text: &str) -> Option<Self> {
        let lines: Vec<&str> = text.lines().take(HEADER_WITHIN + MOST_SAMPLES).collect();
        SEPARATORS.into_iter().find_map(|separator| {
            let rows = lines.iter().map(|line| cells(line, separator)).filter(|cells| !cells.concat().is_empty());
            let (mut rows, mut above) = (rows.enumerate(), Vec::new());
            let (sizes, run) = loop {
                let (_, cells) = rows.next().filter(|(place, _)| *place < HEADER_WITHIN)?;
                match longest_run(&cells) {
                    run if run.len() >= FEWEST && run.start > 0 => break (cells, run),
                    _ => above = cells,
                }
            };
            let caption = caption(&above, &sizes, &run)?;
            Self::new(&caption, &sizes[run.clone()], run, rows.map(|row| row.1).collect(), separator)
        })
    }

    fn new(
        caption: &Header,
        sizes: &[String],
        run: Range<usize>,
        rows: Vec<Vec<String>>,
        separator: u8,
    ) -> Option<Self> {
        let amounts = |row: &[String]| -> Vec<String> {
            let cells = row.iter().skip(run.start).take(run.len());
            let last = cells.clone().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            cells.take(last).skip_while(|cell| cell.is_empty()).cloned().collect()
        };
        let is_sample = |row: &&Vec<String>| amounts(row).iter().any(|cell| is_numeric(cell));
        let samples: Vec<&Vec<String>> = rows.iter().filter(is_sample).collect();
        let mut values: Vec<Vec<String>> = samples.iter().map(|row| amounts(row)).collect();
        let numbers: Vec<f64> = sizes.iter().filter_map(|size| plain_number(size).parse().ok()).collect();
        let is_ordered = numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b);
        if !rows.is_empty() && (!is_ordered || !is_sample(&&rows[0])) {
            return None;
        }
        // The last class of a row that fills every column has no upper edge, and is empty.
        let is_zero = |cell: &String| plain_number(cell).parse() == Ok(0.0);
        let has_spare = |row: &Vec<String>| row.len() == sizes.len() && row.last().is_some_and(is_zero);
        if caption.has_word(&["between"]) && values.iter().all(has_spare) {
            values.iter_mut().for_each(|row| _ = row.pop());
        }
        let has_edges = !values.is_empty() && values.iter().all(|row| row.len() + 1 == sizes.len());
        if !has_edges {
            values = samples.iter().map(|row| row.iter().skip(run.start).cloned().collect()).collect();
        }
        let size = |edge: &str| {
            let mut header = match caption.size() {
                Some(_) if !caption.has_word(&["result"]) => Header::new(&format!("{edge} {}", caption.text)),
                _ => Header::new(&format!("{edge} size")),
            };
            (header.text, header.unit) = (caption.text.clone(), caption.unit);
            header
        };
        let mut headers = if has_edges { vec![size("lower"), size("upper")] } else { vec![size("")] };
        let width = headers.len();
        headers.extend(samples.iter().zip(1..).map(|(row, number)| sample(caption, &row[..run.start], number)));
        let separator = if separator == b';' { b';' } else { b'\t' };
        let line = |(place, edges): (usize, &[String])| {
            let cells =
                edges.iter().map(String::as_str).chain(values.iter().map(|row| row.get(place).map_or("", |x| x)));
            let quoted: Vec<String> = cells.map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).collect();
            quoted.join(&char::from(separator).to_string()) + "\n"
        };
        Some(Self { body: sizes.windows(width).enumerate().map(line).collect(), headers, separator })
    }

    pub fn table(&self) -> Table<'_> {
        Table::new(self.headers.clone(), &self.body, 0, self.separator)
    }
}

/// Where blanks part the cells, the words before the first number are one.
fn cells(line: &str, separator: u8) -> Vec<String> {
    let mut cells = if line.starts_with('#') { Vec::new() } else { cells_of(line, separator) };
    let words = cells.iter().take_while(|cell| !is_numeric(cell)).count();
    if separator == b' ' && words > 1 {
        let caption = cells[..words].join(" ");
        cells.splice(..words, [caption]);
    }
    cells
}

fn longest_run(cells: &[String]) -> Range<usize> {
    let is_size = |cell: &String| SizeCell::parse(cell).is_some();
    let (mut longest, mut start) = (0..0, 0);
    for run in cells.chunk_by(|a, b| is_size(a) == is_size(b)) {
        longest = if is_size(&run[0]) && run.len() > longest.len() { start..start + run.len() } else { longest };
        start += run.len();
    }
    longest
}

/// What names a run of numbers as sizes: the cell before it, or the one above its beginning.
fn caption(above: &[String], row: &[String], run: &Range<usize>) -> Option<Header> {
    let mut names: Vec<&String> = above.iter().take(run.end).skip(run.start).filter(|cell| !cell.is_empty()).collect();
    names.dedup();
    let is_size = |header: &Header| header.size().is_some();
    if names.len() > 1 && above.iter().any(|cell| is_size(&Header::new(cell))) {
        return None;
    }
    let before = Header::new(&row[run.start - 1]);
    let over = above.get(run.start).map(|cell| Header::new(cell)).filter(is_size);
    let is_sample = before.has_word(&["sample"]) && !above.iter().any(|cell| is_size(&Header::new(cell)));
    if is_size(&before) || is_sample { Some(before) } else { over.filter(|_| row[..run.start].concat().is_empty()) }
}

/// The header of a sample's amounts. Where its own words give no meaning, those of the caption may.
fn sample(caption: &Header, cells: &[String], number: usize) -> Header {
    let mut words = cells.iter().filter(|cell| !cell.is_empty() && !is_numeric(cell));
    let name = words.clone().next().cloned().unwrap_or_else(|| format!("sample {number}"));
    let meaning = match () {
        () if caption.has_word(&["under", "below", "undersize", "passing"]) => "passing",
        () if caption.has_word(&["over", "above", "oversize"]) => "oversize",
        () if caption.has_word(&["between"]) => "volume %",
        () => "",
    };
    let own = words.find(|cell| meaning.is_empty() && columns::amount(&Header::new(cell)).is_some());
    let mut header = Header::new(own.map_or(&*format!("{meaning} sample{number}"), String::as_str));
    (header.text, header.group) = (own.unwrap_or(&name).clone(), name);
    header
}
