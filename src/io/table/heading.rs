//! Finds a table's header below any title, and joins the lines of a stacked one.

use super::{Header, Names, SEPARATORS, SizeCell, cells_of, is_numeric, is_rule, units::is_unit};
use crate::io::{node::suggestion, text::quoted};

/// The header must be among this many first lines.
pub(crate) const HEADER_WITHIN: usize = 100;
/// So many lines may follow the one that names the size.
const STACKED: usize = 3;
/// A line with one of these words belongs to the header beside it, and is neither a title nor a row.
#[rustfmt::skip]
const QUALIFIERS: Names = &[
    "lower", "upper", "center", "centre", "from", "to", "cum", "cumulative", "diff", "differential", "volume", "mass",
    "weight", "number", "passing", "retained", "finer", "undersize", "oversize", "p3", "q3", "q0", "tare", "gross",
];

/// A header, as one separator parts it.
#[derive(Clone)]
pub(super) struct Heading {
    pub headers: Vec<Header>,
    pub separator: u8,
    /// The lines and the bytes before the first row.
    pub lines: u64,
    pub bytes: usize,
}

type Test<'a> = &'a dyn Fn(&Header) -> bool;

/// The first line that names a size above one. Failing that, the last line that names one. A plain name goes first.
pub(super) fn find(text: &str, is_size: Test<'_>) -> Option<Heading> {
    let lines: Vec<&str> = text.split_inclusive('\n').take(2 * HEADER_WITHIN).collect();
    let (mut readings, mut plain_readings) = (Vec::new(), None);
    let is_plain: Test<'_> = &|header| header.is_plain_size() && is_size(header);
    let names = |heading: &Heading, test: Test<'_>| heading.headers.iter().any(test);
    for line in 0..lines.len().min(HEADER_WITHIN) {
        let has_number = SEPARATORS.iter().flat_map(|by| cells_of(lines[line], *by)).any(|cell| is_numeric(&cell));
        if has_number && readings.iter().any(|(heading, _)| names(heading, is_plain)) {
            plain_readings.get_or_insert(readings.len());
        }
        readings.extend(SEPARATORS.map(|by| read(&lines, line, by, is_size)));
    }
    let kinds = [(&readings[..plain_readings.unwrap_or(readings.len())], is_plain), (&readings, is_size)];
    let fits = |(heading, row): &(Heading, Vec<String>), test: Test<'_>| {
        let is_aligned = row.len() == heading.headers.len() || (heading.separator != b' ' && !row.is_empty());
        let mut sizes = heading.headers.iter().zip(row).filter(|(header, _)| test(header));
        is_aligned
            && heading.headers.iter().all(|header| !is_numeric(&header.text))
            && sizes.any(|(_, cell)| SizeCell::parse(cell).is_some())
    };
    // Words of a name may pass for columns, so a line that blanks part must be the only reading.
    let fitting = [false, true].into_iter().find_map(|is_spaced| {
        kinds.iter().find_map(|(readings, test)| {
            readings.iter().find(|reading| (reading.0.separator == b' ') == is_spaced && fits(reading, *test))
        })
    });
    let last = || {
        let is_spaced = |heading: &Heading| heading.separator == b' ';
        let named = || readings.iter().filter(|(heading, _)| names(heading, is_size));
        let line = kinds.iter().find_map(|(readings, test)| {
            readings.iter().rfind(|(heading, _)| names(heading, *test)).map(|(heading, _)| heading.lines)
        })?;
        named().filter(|(heading, _)| heading.lines == line).min_by_key(|(heading, _)| is_spaced(heading))
    };
    fitting.or_else(last).map(|(heading, _)| heading.clone())
}

/// A line as a header, with the cells of the first row below it.
fn read(lines: &[&str], line: usize, separator: u8, is_size: Test<'_>) -> (Heading, Vec<String>) {
    let is_comment = |line: &str| {
        line.trim_start().strip_prefix('#').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    let rows = (line + 1..lines.len()).filter(|row| !is_comment(lines[*row]) && !is_rule(lines[*row]));
    let mut rows = rows.map(|row| (row, cells_of(lines[row], separator))).filter(|row| !row.1.concat().is_empty());
    let (mut below, mut end, text) = (rows.next(), line + 1, lines[line].trim_start_matches('#'));
    let mut cells = cells_of(text, separator);
    if separator == b' ' {
        cells = spaced(text, cells, below.as_ref().map_or(0, |row| row.1.len()));
    } else if cells.len() > 1 {
        cells = cells.iter().map(|cell| cell.replace(", ", " ")).collect();
    }
    let is_parted = separator != b' ' && filled(&cells) > 1;
    let continues = |row: &[String], cells: &[String]| {
        let names_a_size = row.iter().any(|cell| is_size(&Header::new(cell)));
        let has_no_size = cells.iter().zip(row).all(|(above, cell)| cell.is_empty() || !is_size(&Header::new(above)));
        let is_words = is_parted && !names_a_size && !row.iter().any(|cell| SizeCell::parse(cell).is_some());
        (row.len() <= cells.len() && row.iter().all(|cell| is_unit(cell)))
            || (is_words
                && (has_no_size || row.iter().any(|cell| qualifies(cell) || (is_unit(cell) && cell.len() > 1))))
    };
    for _ in 0..STACKED {
        let Some((row, lower)) = below.take_if(|row| continues(&row.1, &cells)) else { break };
        cells = stacked(&cells, &lower);
        (below, end) = (rows.next(), row + 1);
    }
    let above = line.checked_sub(1).filter(|_| is_parted).map(|above| cells_of(lines[above], separator));
    let above = above.filter(|above| filled(above.get(1..).unwrap_or_default()) > 0).unwrap_or_default();
    if above.iter().skip(1).any(|cell| qualifies(cell)) && !above.iter().chain(&cells).any(|cell| is_numeric(cell)) {
        cells = stacked(&above, &cells);
    }
    let header = |(column, cell): (usize, &String)| {
        let group = above.iter().take(column + 1).rfind(|cell| !cell.is_empty()).cloned().unwrap_or_default();
        let mut header = Header::new(cell);
        header.group = group;
        header
    };
    let (headers, bytes) = (cells.iter().enumerate().map(header).collect(), lines[..end].concat().len());
    (Heading { headers, separator, lines: end as u64, bytes }, below.map(|row| row.1).unwrap_or_default())
}

fn filled(cells: &[String]) -> usize {
    cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn qualifies(cell: &str) -> bool {
    Header::new(cell).has_word(QUALIFIERS)
}

/// Joins two lines of a header. A spreadsheet saves a merged cell in its first column only.
fn stacked(upper: &[String], lower: &[String]) -> Vec<String> {
    let join = |column: usize| {
        let [own, below] = [upper, lower].map(|line| line.get(column).map_or("", String::as_str));
        let is_merged = own.is_empty() && !is_unit(below) && column > 0 && !is_unit(&lower[column - 1]);
        let spanning = upper.iter().take(column).rfind(|cell| !cell.is_empty()).filter(|_| is_merged);
        let above = spanning.map_or(own, String::as_str);
        match below.trim_matches(['(', ')', '[', ']']) {
            "" => above.to_owned(),
            unit if is_unit(unit) => format!("{above} ({unit})").trim().to_owned(),
            _ => format!("{above} {below}").trim().to_owned(),
        }
    };
    (0..upper.len().max(lower.len())).map(join).collect()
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
