//! Reads a table of numbers as spreadsheets and people save it: any usual separator, decimal commas, a title above
//! the header, headers in any case and with units, comments and empty rows.

use super::{Context, node::suggestion, refuse, text::quoted};
use crate::error::{Error, Result};

/// The header must be among this many first lines.
const HEADER_WITHIN: usize = 100;
/// A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = [b';', b'\t', b',', b'|', b' '];
const SUMMARIES: [&str; 7] = ["total", "totals", "subtotal", "grand total", "sum", "mean", "average"];
const UNITS: [&str; 9] = ["m", "cm", "mm", "um", "µm", "μm", "nm", "in", "inch"];

/// The names that a column goes by, the proper one first.
pub(super) type Names = &'static [&'static str];

pub(super) const RADIUS: Names = &["radius", "r", "radii"];
pub(super) const DIAMETER: Names = &["diameter", "d", "dia", "diam", "diameters"];

pub(super) struct Table<'a> {
    /// In lower case, and without units.
    pub headers: Vec<String>,
    body: &'a str,
    /// How many lines come before the body.
    offset: u64,
    separator: u8,
}

/// One row's cells, and what has been learnt about the table's decimal sign.
pub(super) struct Row<'r> {
    cells: &'r [&'r str],
    headers: &'r [String],
    signs: &'r mut Signs,
}

#[derive(Default)]
struct Signs {
    has_point: bool,
    has_comma: bool,
    /// A number such as 1,500, which a decimal comma and a separator of thousands both explain.
    doubtful: Option<String>,
    is_comma_proved: bool,
}

impl<'a> Table<'a> {
    /// Finds the header, which is the last line before the numbers that names a radius or a diameter.
    pub fn parse(text: &'a str) -> Result<Self> {
        let (mut found, mut end) = (None, 0);
        for (line, offset) in text.split_inclusive('\n').take(HEADER_WITHIN).zip(1..) {
            end += line.len();
            let line = line.trim_start_matches('#');
            let mut readings: Vec<(u8, Vec<String>)> = SEPARATORS.iter().map(|&by| (by, cells_of(line, by))).collect();
            if found.is_some() && readings.iter().flat_map(|reading| &reading.1).any(|cell| cell.parse::<f64>().is_ok())
            {
                break;
            }
            let is_size = |name: &String| RADIUS.contains(&&**name) || DIAMETER.contains(&&**name);
            let names = |(by, cells): (u8, Vec<String>)| (by, cells.iter().map(|cell| plain(cell)).collect::<Vec<_>>());
            readings = readings.into_iter().map(names).filter(|reading| reading.1.iter().any(is_size)).collect();
            if let Some((separator, headers)) = readings.into_iter().next() {
                found = Some(Self { headers, body: &text[end..], offset, separator });
            }
        }
        found.map_or_else(|| refuse(no_header(text)), Ok)
    }

    pub fn column(&self, names: &[&str]) -> Result<Option<usize>> {
        let mut found = (0..self.headers.len()).filter(|&column| names.contains(&&*self.headers[column]));
        match (found.next(), found.next()) {
            (Some(_), Some(_)) => refuse(format!("line {}: two columns give the {}", self.offset, names[0])),
            (column, _) => Ok(column),
        }
    }

    /// The column of the sizes, and the factor that makes them radii.
    pub fn sizes(&self) -> Result<(usize, f64)> {
        match (self.column(RADIUS)?, self.column(DIAMETER)?) {
            (Some(column), None) => Ok((column, 1.0)),
            (None, Some(column)) => Ok((column, 0.5)),
            _ => refuse(format!("line {}: give a radius column or a diameter column, not both", self.offset)),
        }
    }

    /// Reads each row that is not empty. An error gets the line's number.
    pub fn for_each_row(&self, mut read: impl FnMut(&mut Row<'_>) -> Result<()>) -> Result<()> {
        let spaced = (self.separator == b' ').then(|| self.body.replace('\t', " "));
        let mut reader = reader(spaced.as_deref().unwrap_or(self.body), self.separator);
        let (mut record, mut signs, mut rows) = (csv::StringRecord::new(), Signs::default(), 0);
        while reader.read_record(&mut record).map_err(|error| Error::Input(error.to_string()))? {
            let line =
                format_args!("line {}", self.offset + reader.position().line() - u64::from(self.ends_line(&reader)));
            let mut cells: Vec<&str> =
                record.iter().map(str::trim).filter(|cell| self.separator != b' ' || !cell.is_empty()).collect();
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            if cells.is_empty() || (cells[0].starts_with('#') && cells.len() < self.headers.len().max(2)) {
                continue;
            }
            if cells.len() > self.headers.len() {
                let hint =
                    if self.separator == b',' { "; with decimal commas, separate the cells by semicolons" } else { "" };
                return refuse(format!("{line}: expected {} cells, found {}{hint}", self.headers.len(), cells.len()));
            }
            if let Some(word) = cells
                .iter()
                .find(|cell| SUMMARIES.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word)))
            {
                return refuse(format!("{line}: {} marks a row that sums up the others; remove it", quoted(word)));
            }
            read(&mut Row { cells: &cells, headers: &self.headers, signs: &mut signs }).within(line)?;
            rows += 1;
        }
        let is_proved = signs.is_comma_proved || (self.separator == b';' && self.headers.len() > 1);
        match signs.doubtful.filter(|_| !is_proved) {
            Some(cell) => refuse(format!("{cell} is ambiguous: its comma may be a decimal sign or separate thousands")),
            None if rows == 0 => refuse("the table has a header but no rows"),
            None => Ok(()),
        }
    }

    fn ends_line(&self, reader: &csv::Reader<&[u8]>) -> bool {
        self.body.as_bytes().get((reader.position().byte() as usize).wrapping_sub(1)) == Some(&b'\n')
    }
}

impl Row<'_> {
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).copied().unwrap_or_default()
    }

    pub fn expected<T>(&self, column: usize, what: &str) -> Result<T> {
        let found = if self.text(column).is_empty() { "nothing".into() } else { quoted(self.text(column)) };
        refuse(format!("{}: expected {what}, found {found}", self.headers[column]))
    }

    pub fn number(&mut self, column: usize) -> Result<f64> {
        let cell = self.cells.get(column).copied().unwrap_or_default();
        let (signs, has_comma) = (&mut *self.signs, cell.contains(','));
        (signs.has_point, signs.has_comma) = (signs.has_point || cell.contains('.'), signs.has_comma || has_comma);
        if has_comma && looks_grouped(cell, ',') {
            signs.doubtful.get_or_insert_with(|| quoted(cell));
        } else {
            signs.is_comma_proved |= has_comma;
        }
        let parsed = if cell.is_ascii() && !has_comma {
            cell.parse()
        } else {
            cell.replace(',', ".").replace('−', "-").parse()
        };
        match parsed.ok().filter(|number: &f64| number.is_finite()) {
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

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn cells_of(line: &str, separator: u8) -> Vec<String> {
    let record = reader(line, separator).records().next().and_then(|record| record.ok()).unwrap_or_default();
    record.iter().map(str::trim).filter(|cell| separator != b' ' || !cell.is_empty()).map(String::from).collect()
}

/// `Radius (mm)`, `radius_mm` and `RADIUS in mm` are all `radius`.
fn plain(header: &str) -> String {
    let lower = header.trim_matches('"').to_lowercase();
    let name = match lower.split_once(['(', '[']) {
        Some((name, unit)) if unit.find([')', ']']) == Some(unit.len().wrapping_sub(1)) => name,
        _ => &lower,
    };
    let mut words: Vec<&str> = name.split([' ', '_', '/']).filter(|word| !word.is_empty()).collect();
    while words.len() > 1 && words.last().is_some_and(|word| UNITS.contains(word)) {
        words.pop();
    }
    words.join(" ")
}

fn no_header(text: &str) -> String {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default();
    let near = |word: &str| Some(suggestion(word, &["radius", "diameter"])).filter(|hint| hint.starts_with("did"));
    let hint = first
        .split(|c: char| !c.is_alphabetic())
        .take(20)
        .find_map(near)
        .map_or(String::new(), |hint| format!("; {hint}"));
    format!("expected a header with a radius or diameter column, but the table begins with {}{hint}", quoted(first))
}
