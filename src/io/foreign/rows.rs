//! A table with one ball per row, with a header or without.

use super::Foreign;
use crate::error::Result;
use crate::io::{refuse, table::Table};
use crate::model::MAX_DIMENSION;

/// A first column that counts up for this many rows is a numbering.
const NUMBERED: usize = 5;

pub(super) fn read(text: &str) -> Result<Foreign> {
    let headed = Table::parse(text).and_then(|table| Ok((axes(&table)?, table)));
    let error = match headed {
        Ok((axes, table)) => return balls(&table, &axes),
        Err(error) => error,
    };
    let remarks = text.lines().take_while(|line| line.trim().is_empty() || line.trim_start().starts_with('#'));
    let remarks = remarks.collect::<String>().to_lowercase();
    let size = if remarks.contains("diam") && !remarks.contains("radi") { "diameter" } else { "radius" };
    let names =
        |columns: usize| (3..=4).contains(&columns).then(|| [&["x", "y", "z"][..columns - 1], &[size]].concat());
    let table = Table::without_header(text, names).ok_or(error)?;
    let mut packing = balls(&table, &axes(&table)?)?;
    let firsts: Vec<f64> = packing.centers.iter().step_by(packing.dimension).copied().collect();
    if firsts.len() >= NUMBERED && [0.0, 1.0].contains(&firsts[0]) && firsts.windows(2).all(|x| x[1] == x[0] + 1.0) {
        return refuse("its first column seems to number the rows; add a header such as id,x,y,radius");
    }
    let axes = ["x", "y", "z"][..packing.dimension].join(", ");
    packing.notes.push(format!("the file has no header, so its columns are taken as {axes} and the {size}"));
    Ok(packing)
}

fn axes(table: &Table<'_>) -> Result<Vec<usize>> {
    let mut axes = Vec::new();
    for axis in 0..MAX_DIMENSION {
        let letter = ["x", "y", "z"].get(axis).copied().unwrap_or("\n");
        let Some(column) = table.column(&[&format!("x{}", axis + 1), letter])? else { break };
        axes.push(column);
    }
    if axes.is_empty() {
        return refuse("expected the columns x, y and z, or x1, x2 and so on");
    }
    Ok(axes)
}

fn balls(table: &Table<'_>, axes: &[usize]) -> Result<Foreign> {
    let (size, to_radius) = table.sizes()?;
    let mut packing = Foreign { dimension: axes.len(), ..Foreign::default() };
    let bin = table.column(&["bin"]).ok().flatten();
    let comment = table.for_each_row(|row| {
        let center = axes.iter().map(|&column| row.number(column)).collect::<Result<Vec<f64>>>()?;
        let copy = bin.and_then(|column| row.number(column).ok()).filter(|copy| *copy >= 0.0 && copy.fract() == 0.0);
        packing.bins.extend(copy.map(|copy| copy as usize));
        packing.add(&center, row.number(size)? * to_radius)
    })?;
    packing.notes.extend(comment);
    Ok(packing)
}
