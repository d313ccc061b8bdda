//! Finds a table's header below any title, and reads the names in it.

use super::{DIAMETER, RADIUS, SEPARATORS, cells_of, is_numeric};
use crate::io::{node::suggestion, text::quoted};

/// The header must be among this many first lines.
const HEADER_WITHIN: usize = 100;
const LENGTHS: [&str; 14] = [
    "m",
    "cm",
    "mm",
    "um",
    "µm",
    "μm",
    "nm",
    "in",
    "inch",
    "inches",
    "micron",
    "microns",
    "millimetres",
    "millimeters",
];
const PERCENT: [&str; 4] = ["%", "percent", "percentage", "pct"];
/// Sieves also go by numbers, which fall as their sizes rise.
const NUMBERINGS: [&str; 7] = ["no", "nr", "number", "mesh", "#", "id", "class"];
/// A size's spread or limit is no size.
const STATISTICS: [&str; 6] = ["min", "max", "std", "deviation", "tolerance", "ratio"];

#[derive(Clone)]
pub(crate) struct Header {
    /// In lower case, and without units.
    pub name: String,
    pub is_percent: bool,
    has_length: bool,
}

/// A header line, as one separator parts it.
#[derive(Clone)]
pub(super) struct Heading {
    pub headers: Vec<Header>,
    pub separator: u8,
    /// The lines and the bytes before the first row.
    pub lines: u64,
    pub bytes: usize,
}

impl Header {
    /// `Radius (mm)`, `radius_mm` and `RADIUS in mm` are all `radius`.
    pub(super) fn new(cell: &str) -> Self {
        let lower = cell.trim_matches('"').to_lowercase().replace('（', "(").replace('）', ")").replace('%', " % ");
        let (name, unit) = match lower.trim().split_once(['(', '[']) {
            Some((name, unit)) if unit.find([')', ']']) == Some(unit.len().wrapping_sub(1)) => {
                (name, unit[..unit.len() - 1].trim())
            }
            _ => (&*lower, ""),
        };
        let parted = |text| str::split(text, [' ', '_', '/', '-', '.']).filter(|word| !word.is_empty());
        let is_percent = parted(name).chain(parted(unit)).any(|word| PERCENT.contains(&word));
        let mut words: Vec<&str> = parted(name).filter(|word| !PERCENT.contains(word)).collect();
        let mut has_length = LENGTHS.contains(&unit);
        while words.len() > 1 && words.last().is_some_and(|word| LENGTHS.contains(word)) {
            has_length |= words.pop().is_some();
        }
        // Any other remark may change the meaning, as in `Volume (cumulative %)`.
        if !(RADIUS.iter().chain(DIAMETER).any(|size| words == [*size]) || has_length) {
            words.extend(parted(unit).filter(|word| word.len() > 2 && !PERCENT.contains(word)));
        }
        Self { name: words.join(" "), is_percent, has_length }
    }

    pub fn has_word(&self, words: &[&str]) -> bool {
        self.name.split(' ').any(|word| words.contains(&word))
    }

    /// The factor that makes this column radii, if its name is just that of a size.
    pub(super) fn plain_size(&self) -> Option<f64> {
        [(RADIUS, 1.0), (DIAMETER, 0.5)].iter().find(|size| size.0.contains(&&*self.name)).map(|size| size.1)
    }

    /// The same for a name in words. The size of a grain or a sieve is a diameter.
    pub(super) fn wordy_size(&self) -> Option<f64> {
        let is_diameter =
            self.has_word(&["diameter", "diameters", "dia", "diam", "size", "sizes", "aperture", "opening"])
                || (self.has_word(&["sieve", "screen"]) && self.has_length);
        let is_length = !self.has_word(&STATISTICS) && (self.has_length || !self.has_word(&NUMBERINGS));
        let factor = if self.has_word(&["radius", "radii"]) { Some(1.0) } else { is_diameter.then_some(0.5) };
        factor.filter(|_| is_length && !self.is_percent && !self.name.contains([',', ';', '|', '\t']))
    }
}

/// The first line that names a size above a number. Failing that, the last line that names one.
pub(super) fn find(text: &str) -> Option<Heading> {
    let lines: Vec<&str> = text.split_inclusive('\n').take(2 * HEADER_WITHIN).collect();
    let (mut readings, mut plain_readings) = (Vec::new(), None);
    let names = |heading: &Heading, size: fn(&Header) -> Option<f64>| {
        heading.headers.iter().position(|header| size(header).is_some())
    };
    for line in 0..lines.len().min(HEADER_WITHIN) {
        let has_number = SEPARATORS.iter().flat_map(|by| cells_of(lines[line], *by)).any(|cell| is_numeric(&cell));
        if has_number && readings.iter().any(|(heading, _)| names(heading, Header::plain_size).is_some()) {
            plain_readings.get_or_insert(readings.len());
        }
        readings.extend(SEPARATORS.map(|by| read(&lines, line, by)));
    }
    let kinds: [(_, fn(&Header) -> _); 2] =
        [(&readings[..plain_readings.unwrap_or(readings.len())], Header::plain_size), (&readings, Header::wordy_size)];
    let fitting = kinds.iter().find_map(|(readings, size)| {
        readings.iter().find(|(heading, row)| {
            let is_aligned = row.len() == heading.headers.len() || (heading.separator != b' ' && !row.is_empty());
            let cell = names(heading, *size).and_then(|column| row.get(column));
            is_aligned
                && heading.headers.iter().all(|header| !is_numeric(&header.name))
                && cell.is_some_and(|cell| is_numeric(cell) || super::is_pan(cell))
        })
    });
    let last = || {
        kinds.iter().find_map(|(readings, size)| {
            let mut named = readings.iter().filter(|(heading, _)| names(heading, *size).is_some());
            let line = named.clone().next_back()?.0.lines;
            named.find(|(heading, _)| heading.lines == line)
        })
    };
    fitting.or_else(last).map(|(heading, _)| heading.clone())
}

/// A line as a header, with the cells of the first row below it.
fn read(lines: &[&str], line: usize, separator: u8) -> (Heading, Vec<String>) {
    let rows = (line + 1..lines.len()).filter(|row| !lines[*row].trim_start().starts_with('#'));
    let mut rows = rows.map(|row| (row, cells_of(lines[row], separator))).filter(|row| !row.1.concat().is_empty());
    let (mut below, mut end, text) = (rows.next(), line + 1, lines[line].trim_start_matches('#'));
    let mut cells = cells_of(text, separator);
    if separator == b' ' {
        cells = spaced(text, cells, below.as_ref().map_or(0, |row| row.1.len()));
    } else if cells.len() > 1 {
        cells = cells.iter().map(|cell| cell.replace(", ", " ")).collect();
    }
    if let Some((row, units)) =
        below.take_if(|row| row.1.len() <= cells.len() && row.1.iter().all(|cell| is_unit(cell)))
    {
        let unmarked = cells.iter_mut().zip(units).filter(|(cell, _)| !cell.ends_with([')', ']', '）']));
        unmarked.for_each(|(cell, unit)| *cell += &format!(" ({})", bare(&unit)));
        (below, end) = (rows.next(), row + 1);
    }
    let (headers, bytes) = (cells.iter().map(|cell| Header::new(cell)).collect(), lines[..end].concat().len());
    (Heading { headers, separator, lines: end as u64, bytes }, below.map(|row| row.1).unwrap_or_default())
}

fn bare(unit: &str) -> &str {
    unit.trim_matches(['(', ')', '[', ']'])
}

fn is_unit(cell: &str) -> bool {
    LENGTHS.iter().chain(&PERCENT).chain(&["", "g", "kg", "-"]).any(|unit| bare(cell) == *unit)
}

/// Where blanks part the cells, a unit belongs to the name before it, and wide gaps may part names of several words.
fn spaced(line: &str, words: Vec<String>, columns: usize) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in words {
        match cells.last_mut().filter(|_| word.starts_with(['(', '[']) || word == "%") {
            Some(cell) => *cell += &format!(" {word}"),
            None => cells.push(word),
        }
    }
    let wide: Vec<String> = line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).map(String::from).collect();
    if wide.len() == columns && (columns > 1 || cells.len() > 1) { wide } else { cells }
}

pub(super) fn missing(text: &str) -> String {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default();
    let near = |word: &str| Some(suggestion(word, &["radius", "diameter"])).filter(|hint| hint.starts_with("did"));
    let hint = first
        .split(|c: char| !c.is_alphabetic())
        .take(20)
        .find_map(near)
        .map_or(String::new(), |hint| format!("; {hint}"));
    format!("expected a header with a radius or diameter column, but the table begins with {}{hint}", quoted(first))
}
