//! Extended XYZ with a radius or a diameter, and plain XYZ with a radius after each centre.

use super::boxed::{BoxSide, Boxed, typed_sum};
use super::lines::{check_count, numbers, picked};
use crate::error::Result;
use crate::io::{limits::LARGEST_LENGTH, refuse, text::quoted};

const PLAIN: &str = "species:S:1:pos:R:3:radius:R:1";

pub(super) fn is_xyz(text: &str, extension: &str) -> bool {
    let mut lines = text.trim_start().lines();
    lines.next().is_some_and(|count| count.trim().parse::<usize>().is_ok())
        && (extension.ends_with("xyz") || lines.next().is_some_and(|line| value(line, "properties").is_some()))
}

/// The last frame.
pub(super) fn read(text: &str) -> Result<Boxed> {
    let (mut lines, mut last, mut frames) = ((1..).zip(text.lines()), Boxed::new(), 0);
    while let Some(line) = lines.find(|(_, line)| !line.trim().is_empty()) {
        let count = numbers(line, 1..=1)?[0];
        let Some(comment) = lines.next() else { return refuse("the file is cut short after the count of a frame") };
        last = frame(comment, lines.by_ref().take(count as usize))?;
        check_count(count, last.balls.radii.len())?;
        frames += 1;
    }
    last.balls.note_frames(frames);
    Ok(last)
}

fn frame<'a>((number, comment): (usize, &str), rows: impl Iterator<Item = (usize, &'a str)>) -> Result<Boxed> {
    let (mut found, properties) = (Boxed::new(), value(comment, "properties"));
    found.balls.notes.extend(properties.is_none().then(|| "the column after the centre is taken as the radius".into()));
    let (width, center, (size, is_diameter)) = columns(properties.unwrap_or(PLAIN))?;
    let list =
        |key: &str, count: usize| value(comment, key).map(|list| numbers((number, list), count..=count)).transpose();
    let [origin, offset] = [list("origin", 3)?, list("offset", 3)?].map(|point| point.unwrap_or(vec![0.0; 3]));
    for row in rows {
        let [x, y, z, size] = picked(row, width, [center, center + 1, center + 2, size])?;
        found.add(row.0, [x, y, z], size, is_diameter)?;
    }
    if !offset.iter().all(|x| x.abs() <= LARGEST_LENGTH) {
        return refuse(format!("line {number}: expected a finite offset"));
    }
    found.balls.rescale(1.0, &[0.0; 3], &offset);
    found.dimension = value(comment, "dimension").and_then(|dimension| dimension.parse().ok());
    let Some(cell) = list("lattice", 9)?.filter(|cell| cell.iter().any(|x| *x != 0.0)) else { return Ok(found) };
    if (0..9).any(|entry| entry % 4 != 0 && cell[entry] != 0.0) {
        return refuse("the cell is tilted, and only upright ones are read");
    }
    let flags: Vec<&str> = value(comment, "pbc").unwrap_or("T T T").split_whitespace().collect();
    if flags.len() != 3 {
        return refuse(format!("line {number}: expected three flags for pbc"));
    }
    let is_periodic = |axis: usize| flags[axis].starts_with(['T', 't', '1']);
    let side = |axis: usize| BoxSide {
        low: typed_sum(origin[axis], offset[axis]),
        length: cell[4 * axis],
        is_periodic: is_periodic(axis),
    };
    found.sides = Some([0, 1, 2].map(side));
    Ok(found)
}

/// The count of columns, the first of the centre, and that of the size with whether that is a diameter.
fn columns(properties: &str) -> Result<(usize, usize, (usize, bool))> {
    let (mut width, mut center, mut size) = (0, None, None);
    for [name, _, count] in properties.to_lowercase().split(':').collect::<Vec<_>>().as_chunks().0 {
        match *name {
            "pos" => center = Some(width),
            "radius" | "radii" => size = Some((width, false)),
            "diameter" | "diameters" => size = size.or(Some((width, true))),
            _ => {}
        }
        width += usize::from(count.parse::<u16>().unwrap_or(0));
    }
    match center.zip(size) {
        Some((center, size)) => Ok((width, center, size)),
        None => refuse(format!("expected the properties pos and radius or diameter, found {}", quoted(properties))),
    }
}

/// What follows `key=`, without its quotes.
fn value<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    let named = |(at, _): &(usize, &str)| {
        comment[..*at].split_whitespace().next_back().is_some_and(|name| name.eq_ignore_ascii_case(key))
    };
    let rest = comment[comment.match_indices('=').take(1000).find(named)?.0 + 1..].trim_start();
    rest.strip_prefix('"').map_or(rest.split_whitespace().next(), |inside| inside.split('"').next())
}
