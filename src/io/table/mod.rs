//! Reads a table of numbers as spreadsheets and people save it: any usual separator, decimal commas, a title above
//! the header, headers in any case, in words and with units, comments and empty rows.

mod header;
mod heading;
mod published;
mod row;
mod size_cell;
mod units;

use super::{
    Context, refuse,
    text::{is_failed_cell, quoted},
};
use crate::error::{Error, Result};
pub(super) use header::{Edge, Header, Quantity};
pub(super) use heading::HEADER_WITHIN;
use heading::Heading;
pub(crate) use published::Published;
use row::Signs;
pub(super) use row::{TableRow, is_numeric, plain_number};
pub(super) use size_cell::SizeCell;
pub(super) use units::INCH;

/// A space stands for any run of blanks.
pub(super) const SEPARATORS: [u8; 5] = *b";\t,| ";
const TOTALS: Names = &["total", "totals", "subtotal", "grand total", "sum"];
/// These may also be labels, unless they end the table.
const MEANS: Names = &["mean", "average"];
/// Image analysis ends a table with several of these.
const STATISTICS: Names = &["mean", "average", "sd", "std", "stdev", "min", "max", "median"];

/// The names that a column goes by, the proper one first.
pub(super) type Names = &'static [&'static str];

pub(super) const LABEL: Names = &["label", "name"];

pub(super) struct Table<'a> {
    pub headers: Vec<Header>,
    /// Whether `#16` is a sieve, and no comment.
    pub has_mesh_numbers: bool,
    /// Whether a row with a size may sum up the others.
    pub may_have_totals: bool,
    body: &'a str,
    /// How many lines come before the body.
    offset: u64,
    separator: u8,
}

impl<'a> Table<'a> {
    /// The header is the line with a column for which `is_size` holds.
    pub fn parse(text: &'a str, is_size: impl Fn(&Header) -> bool) -> Result<Self> {
        match heading::find(text, &is_size) {
            Some(Heading { headers, separator, lines, bytes }) => {
                Ok(Self::new(headers, &text[bytes..], lines, separator))
            }
            None => refuse(heading::missing(text)),
        }
    }

    pub fn new(headers: Vec<Header>, body: &'a str, offset: u64, separator: u8) -> Self {
        Self { headers, has_mesh_numbers: false, may_have_totals: true, body, offset, separator }
    }

    /// A table that begins with numbers. Its headers are empty.
    pub fn without_header(text: &'a str) -> Option<Self> {
        let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?;
        SEPARATORS.into_iter().find_map(|separator| {
            let mut cells = cells_of(first, separator);
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
            let is_row = cells.len() > 2 && cells.iter().all(|cell| is_numeric(cell));
            is_row.then(|| Self::new(vec![Header::new(""); cells.len()], text, 0, separator))
        })
    }

    pub fn column(&self, names: &[&str]) -> Result<Option<usize>> {
        self.only(names[0], |header| names.contains(&&*header.name))
    }

    /// The one column that gives something, if there is any.
    pub fn only(&self, what: &str, is_it: impl Fn(&Header) -> bool) -> Result<Option<usize>> {
        let mut found = (0..self.headers.len()).filter(|&column| is_it(&self.headers[column]));
        match (found.next(), found.next()) {
            (Some(_), Some(_)) => refuse(format!("line {}: two columns give the {what}", self.offset)),
            (column, _) => Ok(column),
        }
    }

    /// The clearest of the columns for which `may_be` holds that name a size, with those that are as clear.
    pub fn sizes(&self, may_be: impl Fn(&Header) -> bool) -> Vec<(usize, Quantity)> {
        let all = self.headers.iter().zip(0..).filter(|(header, _)| may_be(header));
        let all = all.filter_map(|(header, column)| Some((header.size()?, column)));
        let clearest = all.clone().map(|((rank, _), _)| rank).min();
        all.filter(|((rank, _), _)| Some(*rank) == clearest).map(|((_, quantity), column)| (column, quantity)).collect()
    }

    /// The one of those.
    pub fn single(&self, sizes: &[(usize, Quantity)]) -> Result<(usize, Quantity)> {
        let why = match *sizes {
            [size] => return Ok(size),
            [(_, a), (_, b), ..] if a != b => "give a radius column or a diameter column, not both".into(),
            [(a, _), (b, _), ..] => {
                let [a, b] = [a, b].map(|column| quoted(&self.headers[column].text));
                format!("two columns give the size: {a} and {b}")
            }
            [] => "no column gives the size".into(),
        };
        refuse(format!("line {}: {why}", self.offset))
    }

    /// Drops what follows the rows: text below an empty line, or statistics. It returns a note on that.
    pub fn drop_footer(&mut self, size: usize) -> Option<String> {
        let (mut end, mut cut, mut statistics) = (self.body.len(), None, 0);
        for line in self.body.split_inclusive('\n').rev().take(HEADER_WITHIN) {
            let cells = cells_of(line, self.separator);
            let is_statistic = cells.iter().any(|cell| is_among(cell, STATISTICS));
            let has_size = |(column, cell): (usize, &String)| {
                SizeCell::parse(cell).is_some_and(|(found, _)| column == size || found == SizeCell::Pan)
            };
            if !is_statistic && cells.iter().enumerate().any(has_size) {
                break;
            }
            (end, statistics) = (end - line.len(), statistics + usize::from(is_statistic));
            let has_no_row = statistics == 0 || statistics > 2;
            cut = if (cells.concat().is_empty() || is_statistic) && has_no_row && end > 0 { Some(end) } else { cut };
        }
        let (rows, footer) = self.body.split_at(cut?);
        self.body = rows;
        let is_text = |line: &str| line.contains(char::is_alphanumeric) && !line.starts_with('#');
        let (place, first) = footer.lines().enumerate().find(|(_, line)| is_text(line))?;
        let line = self.offset as usize + rows.lines().count() + place + 1;
        Some(format!("the table ends before line {line}, {}", quoted(first)))
    }

    /// Reads each row that is not empty. An error gets the line's number. It returns a note on rows that are commented out.
    pub fn for_each_row(
        &self,
        size: usize,
        mut read: impl FnMut(&mut TableRow<'_>) -> Result<()>,
    ) -> Result<Option<String>> {
        let spaced = (self.separator == b' ').then(|| self.body.replace('\t', " "));
        let mut reader = reader(spaced.as_deref().unwrap_or(self.body), self.separator);
        let (mut record, mut signs, mut rows) = (csv::StringRecord::new(), Signs::default(), 0);
        let (mut note, mut closing_mean) = (None, None);
        while reader.read_record(&mut record).map_err(|error| Error::Input(error.to_string()))? {
            let line =
                format_args!("line {}", self.offset + reader.position().line() - u64::from(self.ends_line(&reader)));
            let mut cells: Vec<&str> =
                record.iter().map(str::trim).filter(|cell| self.separator != b' ' || !cell.is_empty()).collect();
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            let has_size = cells.get(size).is_some_and(|cell| is_numeric(cell));
            if cells.iter().all(|cell| cell.is_empty() || is_rule(cell)) || self.is_comment(&cells) {
                if has_size && cells.len() == self.headers.len() {
                    note.get_or_insert_with(|| format!("{line} begins with #, so it is a comment"));
                }
                continue;
            }
            if cells.len() > self.headers.len() {
                let hint =
                    if self.separator == b',' { "; with decimal commas, separate the cells by semicolons" } else { "" };
                return refuse(format!("{line}: expected {} cells, found {}{hint}", self.headers.len(), cells.len()));
            }
            let summary = |words: &[&str]| {
                let word = cells.iter().find(|cell| is_among(cell, words))?;
                Some(format!("{line}: {} marks a row that sums up the others; remove or rename it", quoted(word)))
            };
            match (summary(TOTALS), summary(MEANS)) {
                (Some(_), _) | (_, Some(_)) if !has_size => continue,
                _ if !self.may_have_totals => {}
                (Some(total), _) => return refuse(total),
                (None, mean) => closing_mean = mean,
            }
            read(&mut TableRow { cells: &cells, headers: &self.headers, signs: &mut signs }).within(line)?;
            rows += 1;
        }
        let is_proved = signs.is_comma_proved || (self.separator == b';' && self.headers.len() > 1);
        match signs.doubtful.filter(|_| !is_proved) {
            Some(cell) => refuse(format!("{cell} is ambiguous: its comma may be a decimal sign or separate thousands")),
            None if rows == 0 => refuse("the table has a header but no rows"),
            None => closing_mean.map_or(Ok(note), refuse),
        }
    }

    /// A label such as `#4` is no comment.
    fn is_comment(&self, cells: &[&str]) -> bool {
        let may_be_label = self.has_mesh_numbers
            || (self.headers[0].has_word(&["label", "name", "sieve", "mesh"])
                && cells.len() >= self.headers.len().max(2));
        cells[0].strip_prefix('#').is_some_and(|rest| {
            !(is_failed_cell(cells[0]) || (may_be_label && rest.starts_with(|c: char| c.is_ascii_digit())))
        })
    }

    fn ends_line(&self, reader: &csv::Reader<&[u8]>) -> bool {
        self.body.as_bytes().get((reader.position().byte() as usize).wrapping_sub(1)) == Some(&b'\n')
    }
}

fn is_among(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word))
}

/// A line that is drawn under a header.
fn is_rule(text: &str) -> bool {
    text.trim().len() > 2 && text.chars().all(|c| c.is_whitespace() || "-=".contains(c))
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

pub(super) fn cells_of(line: &str, separator: u8) -> Vec<String> {
    let line = if separator == b' ' { line.replace('\t', " ") } else { line.into() };
    let record = reader(&line, separator).records().next().and_then(|record| record.ok()).unwrap_or_default();
    record.iter().map(str::trim).filter(|cell| separator != b' ' || !cell.is_empty()).map(String::from).collect()
}
