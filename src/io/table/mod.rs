//! Reads a table of numbers as spreadsheets and people save it: any usual separator, decimal commas, a title above
//! the header, headers in any case, in words and with units, comments and empty rows.

mod header;
mod row;

use super::{
    Context, refuse,
    text::{is_failed_cell, quoted},
};
use crate::error::{Error, Result};
pub(super) use header::Header;
use header::Heading;
use row::Signs;
pub(super) use row::{TableRow, is_numeric};

/// A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b";\t,| ";
const TOTALS: [&str; 5] = ["total", "totals", "subtotal", "grand total", "sum"];
/// These may also be labels, unless they end the table.
const MEANS: [&str; 2] = ["mean", "average"];

/// The names that a column goes by, the proper one first.
pub(super) type Names = &'static [&'static str];

const RADIUS: Names = &["radius", "r", "radii"];
const DIAMETER: Names = &["diameter", "d", "dia", "diam", "diameters"];
pub(super) const LABEL: Names = &["label", "name"];

pub(super) struct Table<'a> {
    pub headers: Vec<Header>,
    body: &'a str,
    /// How many lines come before the body.
    offset: u64,
    separator: u8,
}

/// Whether a cell names what lies below the finest sieve.
pub(super) fn is_pan(cell: &str) -> bool {
    cell.starts_with('<') || ["pan", "bottom", "receiver", "fines"].iter().any(|name| cell.eq_ignore_ascii_case(name))
}

impl<'a> Table<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        match header::find(text) {
            Some(Heading { headers, separator, lines, bytes }) => {
                Ok(Self { headers, body: &text[bytes..], offset: lines, separator })
            }
            None => refuse(header::missing(text)),
        }
    }

    /// A table that begins with numbers. `names` gives the headers for a count of columns.
    pub fn without_header(text: &'a str, names: impl Fn(usize) -> Option<Vec<&'static str>>) -> Option<Self> {
        let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?;
        SEPARATORS.into_iter().find_map(|separator| {
            let mut cells = cells_of(first, separator);
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
            let names = names(cells.len()).filter(|_| cells.iter().all(|cell| is_numeric(cell)))?;
            Some(Self { headers: names.into_iter().map(Header::new).collect(), body: text, offset: 0, separator })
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

    /// The column of the sizes, and the factor that makes them radii.
    pub fn sizes(&self) -> Result<(usize, f64)> {
        let found = match (self.column(RADIUS)?, self.column(DIAMETER)?) {
            (Some(column), None) => Some((column, 1.0)),
            (None, Some(column)) => Some((column, 0.5)),
            (None, None) => self
                .only("size", |header| header.wordy_size().is_some())?
                .and_then(|column| Some((column, self.headers[column].wordy_size()?))),
            (Some(_), Some(_)) => None,
        };
        found.map_or_else(
            || refuse(format!("line {}: give a radius column or a diameter column, not both", self.offset)),
            Ok,
        )
    }

    /// Reads each row that is not empty. An error gets the line's number. It returns a note on rows that are commented out.
    pub fn for_each_row(&self, mut read: impl FnMut(&mut TableRow<'_>) -> Result<()>) -> Result<Option<String>> {
        let spaced = (self.separator == b' ').then(|| self.body.replace('\t', " "));
        let mut reader = reader(spaced.as_deref().unwrap_or(self.body), self.separator);
        let (mut record, mut signs, mut rows) = (csv::StringRecord::new(), Signs::default(), 0);
        let (size, mut note, mut closing_mean) = (self.sizes()?.0, None, None);
        while reader.read_record(&mut record).map_err(|error| Error::Input(error.to_string()))? {
            let line =
                format_args!("line {}", self.offset + reader.position().line() - u64::from(self.ends_line(&reader)));
            let mut cells: Vec<&str> =
                record.iter().map(str::trim).filter(|cell| self.separator != b' ' || !cell.is_empty()).collect();
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            let has_size = cells.get(size).is_some_and(|cell| is_numeric(cell));
            if cells.is_empty() || self.is_comment(&cells) {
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
                let is_listed =
                    |cell: &&&str| words.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word));
                let word = cells.iter().find(is_listed)?;
                Some(format!("{line}: {} marks a row that sums up the others; remove or rename it", quoted(word)))
            };
            match (summary(&TOTALS), summary(&MEANS)) {
                (Some(_), _) | (_, Some(_)) if !has_size => continue,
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
        let may_be_label = self.headers[0].has_word(&["label", "name", "sieve", "mesh"])
            && self.headers[0].wordy_size().is_none()
            && cells.len() >= self.headers.len().max(2);
        cells[0].strip_prefix('#').is_some_and(|rest| {
            !(is_failed_cell(cells[0]) || (may_be_label && rest.starts_with(|c: char| c.is_ascii_digit())))
        })
    }

    fn ends_line(&self, reader: &csv::Reader<&[u8]>) -> bool {
        self.body.as_bytes().get((reader.position().byte() as usize).wrapping_sub(1)) == Some(&b'\n')
    }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn cells_of(line: &str, separator: u8) -> Vec<String> {
    let line = if separator == b' ' { line.replace('\t', " ") } else { line.into() };
    let record = reader(&line, separator).records().next().and_then(|record| record.ok()).unwrap_or_default();
    record.iter().map(str::trim).filter(|cell| separator != b' ' || !cell.is_empty()).map(String::from).collect()
}
