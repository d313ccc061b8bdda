//! A table with one ball per row, with a header or without.

use super::{Foreign, axes};
use crate::error::Result;
use crate::io::table::{Header, Quantity, Table, is_numeric, plain_number};
use crate::io::{refuse, text::quoted};

/// A first column that counts up for this many rows is a numbering.
const NUMBERED: usize = 5;

/// The columns that are read.
struct Columns {
    axes: Vec<usize>,
    size: Option<(usize, Quantity)>,
}

pub(super) fn read(text: &str, extension: &str) -> Result<Foreign> {
    if text.trim_start().starts_with(['[', '{', '('])
        && !text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c))
    {
        return read(&unnested(text)?, "");
    }
    let is_size = |header: &Header| matches!(header.size(), Some((_, Quantity::Radius | Quantity::Diameter)));
    let headed = Table::parse(text, is_size).and_then(|table| {
        let size = Some(table.single(&table.sizes(is_size))?);
        Ok((Columns { axes: axes::find(&table.headers)?, size }, table))
    });
    match headed {
        Ok((columns, table)) => {
            check_units(&table.headers, &columns)?;
            balls(table, &columns)
        }
        Err(error) => {
            let table = Table::without_header(text).ok_or(error)?;
            let (columns, names) = guess(&table, text, extension)?;
            let mut packing = balls(table, &columns)?;
            packing.notes.push(format!("the file has no header, so its columns are taken as {names}"));
            Ok(packing)
        }
    }
}

/// A list of lists, as Python, JSON and Mathematica print it, with one of them to a line.
fn unnested(text: &str) -> Result<String> {
    let [opened, closed] = [['[', '{', '('], [']', '}', ')']].map(|brackets| text.matches(brackets).count());
    if opened > closed {
        return refuse("the file is cut short: a bracket is still open");
    }
    let row = |row: &str| {
        let is_gap = |c: char| c.is_whitespace() || "[{(,;".contains(c);
        row.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ") + "\n"
    };
    Ok(text.split([']', '}', ')']).map(row).collect())
}

fn check_units(headers: &[Header], columns: &Columns) -> Result<()> {
    let read = columns.axes.iter().chain(columns.size.as_ref().map(|size| &size.0)).map(|column| &headers[*column]);
    let mut with_unit = read.filter(|header| header.unit.is_some());
    let first = with_unit.next();
    match first.zip(with_unit.find(|header| header.unit != first.and_then(|first| first.unit))) {
        Some((a, b)) => {
            refuse(format!("the units of {} and {} differ; give all in one", quoted(&a.text), quoted(&b.text)))
        }
        None => Ok(()),
    }
}

/// The columns of a table without a header, and their names.
fn guess(table: &Table<'_>, text: &str, extension: &str) -> Result<(Columns, String)> {
    let (width, mut numbers) = (table.headers.len(), Vec::new());
    let (mut counts_up, mut has_negative) = (true, vec![false; width]);
    table.for_each_row(0, |row| {
        numbers.push(row.number(0)?);
        counts_up &= row.text(0).parse::<usize>().is_ok() && numbers[0] + numbers.len() as f64 == row.number(0)? + 1.0;
        (0..width)
            .try_for_each(|column| row.number(column).map(|x| has_negative[column] |= x <= 0.0 && x.is_sign_negative()))
    })?;
    let is_numbered = counts_up && numbers[0] <= 1.0 && numbers.len() > 1;
    let remarks = text.lines().take_while(|line| line.trim().is_empty() || line.trim_start().starts_with('#'));
    let remarks = remarks.collect::<String>().to_lowercase();
    let is_diameter = remarks.contains("diam") && !remarks.contains("radi");
    let (size, quantity) = if is_diameter { ("diameter", Quantity::Diameter) } else { ("radius", Quantity::Radius) };
    let letters = |d: usize| if d <= 3 { ["x", "y", "z"][..d].join(", ") } else { format!("x1 to x{d}") };
    let plain = |d: usize| Columns { axes: (0..d).collect(), size: Some((d, quantity)) };
    let signed: Vec<usize> = (1..width).filter(|column| has_negative[*column]).collect();
    let unsigned: Vec<usize> = (1..width).filter(|column| !has_negative[*column]).collect();
    // Packomania's tables are centred, so each axis has negative numbers, and a radius has none.
    let is_centered = is_numbered && signed.len() > 1;
    Ok(match (width, &unsigned[..]) {
        (_, []) if is_centered => {
            let names = format!("a number and {}, as in Packomania's tables", letters(signed.len()));
            (Columns { axes: signed, size: None }, names)
        }
        (_, &[radius]) if is_centered && (radius == 1 || radius + 1 == width) => {
            let order =
                if radius == 1 { [size.into(), letters(signed.len())] } else { [letters(signed.len()), size.into()] };
            (Columns { axes: signed, size: Some((radius, quantity)) }, format!("a number, {}", order.join(", ")))
        }
        _ if is_numbered && numbers.len() >= NUMBERED => {
            return refuse("its first column seems to number the rows; add a header such as id,x,y,radius");
        }
        (3 | 4, _) => (plain(width - 1), format!("{} and the {size}", letters(width - 1))),
        (6 | 8, _) if extension == "dat" => (
            plain(width / 2 - 1),
            format!("{}, the {size}, a density and a velocity, as in MFiX", letters(width / 2 - 1)),
        ),
        _ => return refuse(format!("its {width} columns have no names; add a header such as x,y,z,radius")),
    })
}

fn balls(mut table: Table<'_>, Columns { axes, size }: &Columns) -> Result<Foreign> {
    let mut packing = Foreign::new(axes.len());
    let (bin, last) = (table.column(&["bin"]).ok().flatten(), size.map_or(axes[0], |size| size.0));
    let is_other =
        |column: &usize| !axes.contains(column) && *column != last && axes::may_be_one(&table.headers[*column]);
    let (mut others, mut unread): (Vec<usize>, _) = ((0..table.headers.len()).filter(is_other).collect(), Vec::new());
    table.may_have_totals = false;
    let comment = table.for_each_row(last, |row| {
        let mut numeral = |column: usize| row.number(column).map(|_| plain_number(row.text(column)));
        let center = axes.iter().map(|column| numeral(*column)).collect::<Result<Vec<_>>>()?;
        let radius = size.map_or(Ok("0".into()), |size| numeral(size.0))?;
        let copy = bin.and_then(|column| row.number(column).ok()).filter(|copy| *copy >= 0.0 && copy.fract() == 0.0);
        packing.bins.extend(copy.map(|copy| copy as usize));
        unread.extend(others.extract_if(.., |column| is_numeric(row.text(*column))));
        packing.add_written(&center, &radius, size.is_some_and(|size| size.1 == Quantity::Diameter))
    })?;
    packing.notes.extend(comment);
    if !unread.is_empty() {
        let names = |columns: &[usize]| {
            columns.iter().take(12).map(|column| quoted(&table.headers[*column].text)).collect::<Vec<_>>().join(", ")
        };
        packing.notes.push(format!("the axes are {}; not read: {}", names(axes), names(&unread)));
    }
    if size.is_none() {
        packing.guess_radius()?;
    }
    Ok(packing)
}
