//! Turns a table of sizes into kinds of balls: a list with counts, a histogram or a sieve curve.
//!
//! ```text
//! across -> layout: columns, choice -> rows: classes -> a list of kinds | sieves
//! ```

mod across;
mod choice;
mod classes;
mod columns;
mod layout;
mod mesh_numbers;
pub(super) mod quantiles;
mod rows;
mod sieves;

use serde_json::{Map, Value, json};

use crate::error::Result;
use crate::io::node::suggestion;
use crate::io::table::{Quantity, Table};
use crate::io::{Context, refuse, text::quoted};
use across::Turned;
pub(super) use choice::Choice;
use choice::listed;
pub(crate) use columns::MEANINGS;
use columns::Meaning;
use layout::{AmountColumn, Layout};
use rows::Rows;
use sieves::Curve;

/// The kinds that a table stands for, with notes on how it was read. Relative shares come as fractions, so they need an
/// instance that `has_total`.
pub(super) fn kinds(text: &str, choice: &Choice, has_total: bool, notes: &mut Vec<String>) -> Result<Value> {
    if let Some(turned) = Turned::of(text).filter(|_| choice.size_column.is_none()) {
        return read(turned.table(), choice, has_total, notes).within("with its row of sizes as a column");
    }
    let named = choice.size_column.as_ref().filter(|name| name.parse::<usize>().is_err());
    let table =
        match (Table::parse(text, |header| named.map_or(header.size().is_some(), |it| header.is_called(it))), named) {
            (Err(_), Some(name)) => refuse(format!("size_column: no header has a column called {}", quoted(name))),
            (Err(error), None) => refuse(format!("{error}; --size-column names one in other words")),
            (table, _) => table,
        };
    read(table?, choice, has_total, notes)
}

fn read(mut table: Table<'_>, choice: &Choice, has_total: bool, notes: &mut Vec<String>) -> Result<Value> {
    let layout = Layout::of(&table, choice)?;
    table.has_mesh_numbers = layout.amount.is_some_and(|amount| amount.meaning.is_curve());
    let footer = table.drop_footer(layout.sizes.first());
    let mut rows = Rows::read(&table, &layout, choice)?;
    let names = |columns: &[usize]| listed(&table, columns.iter().copied());
    let mut sizes: Vec<usize> = layout.sizes.all().collect();
    sizes.dedup_by_key(|column| &table.headers[*column].text);
    let sizes: Vec<String> = sizes.iter().map(|column| quoted(&table.headers[*column].text)).collect();
    let amounts =
        layout.amount.map_or("one ball in each".into(), |AmountColumn { column, meaning, is_by_number, tare }| {
            let tare = tare.map_or(String::new(), |tare| format!(" less {}", names(&[tare])));
            let by = [", by volume", ", by number"][usize::from(is_by_number)];
            format!(
                "{}{tare} as {}{}",
                names(&[column]),
                meaning.in_words(),
                if meaning.is_relative() { by } else { "" }
            )
        });
    notes.push(format!("read {} rows, with {} as {}, and {amounts}", rows.count, sizes.join(" and "), rows.sizes));
    notes.extend(rows.comment.take().into_iter().chain(footer));

    let Some(amount) = layout.amount else {
        let is_measured = [Quantity::Area, Quantity::Volume].contains(&layout.sizes.quantity)
            || table.headers.iter().any(|header| header.has_word(&["area", "feret", "equivalent", "circularity"]));
        return match rows.unread[..] {
            _ if is_measured || choice.meaning.is_some() => list(rows, None),
            [] => list(rows, None),
            [column] => {
                let known = ["count", "fraction", "volume", "mass", "passing", "retained"];
                let (name, hint) = (names(&[column]), suggestion(&table.headers[column].name, &known));
                refuse(format!("unknown column {name}, which may be an amount; {hint}. Or give --meaning"))
            }
            _ => refuse(format!(
                "the columns {} may be samples; name one with --sample, and what its amounts are with --meaning: {}",
                names(&rows.unread),
                MEANINGS.join(", ")
            )),
        };
    };
    if !rows.unread.is_empty() {
        notes.push(format!("not read: {}", names(&rows.unread)));
    }
    if amount.meaning.is_relative() && !has_total {
        return refuse(format!(
            "{} gives relative shares; give their total share of the container with --fraction, or the key fraction",
            names(&[amount.column])
        ));
    }
    let has_classes = layout.sizes.has_edges() || rows.list.iter().any(|row| row.class.is_closed());
    let has_centers = rows.list.iter().all(|row| row.class.at.is_some() || row.amount == Some(0.0));
    if !amount.meaning.is_curve() && (has_centers || !has_classes) {
        return list(rows, Some(amount));
    }
    let mut classes: Vec<_> = rows.list.iter().map(|row| (row.class, row.amount.unwrap_or(0.0))).collect();
    // `Cum. <` says itself that it is what lies below the size beside it.
    let is_at_lower_edge = layout.sizes.upper.is_none() && table.headers[amount.column].has_word(&["<", ">"]);
    let curve = if has_classes && !is_at_lower_edge {
        Curve::of_classes(&mut classes, amount.meaning, rows.is_percent)
    } else {
        classes.iter_mut().for_each(|(class, _)| class.at = class.low.filter(|_| has_classes).or(class.at));
        Curve::of_sieves(&classes, amount.meaning, rows.is_percent, notes)
    };
    let (radius, sum) = (curve?.distribution(amount.is_by_number)?, classes.iter().map(|row| row.1).sum::<f64>());
    Ok(match amount.meaning {
        Meaning::Count => json!([{"radius": radius, "count": sum}]),
        Meaning::Fraction => json!([{"radius": radius, "fraction": sum}]),
        Meaning::Passing | Meaning::Coarser | Meaning::Retained | Meaning::Share => {
            json!([{"radius": radius, "fraction": 1}])
        }
    })
}

/// One kind for each row whose share is not 0.
fn list(rows: Rows, column: Option<AmountColumn>) -> Result<Value> {
    let mut kinds = Vec::with_capacity(rows.list.len());
    for (number, row) in (1..).zip(rows.list) {
        let meaning = column.map(|column| if row.is_fraction { Meaning::Fraction } else { column.meaning });
        let amount: Option<(&str, Value)> = match (meaning, row.amount) {
            (None, _) => None,
            (Some(_), None) => Some(("count", "unlimited".into())),
            (Some(Meaning::Count), Some(count)) if count > 0.0 || row.class.at > Some(0.0) => {
                Some(("count", (count as u64).into()))
            }
            (Some(_), Some(0.0)) => continue,
            (Some(meaning), Some(share)) => {
                let is_by_number = meaning == Meaning::Share && column.is_some_and(|column| column.is_by_number);
                Some((if is_by_number { "count" } else { "fraction" }, share.into()))
            }
        };
        let Some(radius) = row.class.at.filter(|radius| *radius > 0.0) else {
            return refuse(format!(
                "row {number}: expected one size above 0; if the amounts are what lies on sieves, give --meaning retained"
            ));
        };
        let mut kind = Map::from_iter([("radius".into(), radius.into())]);
        kind.extend(amount.map(|(key, amount)| (key.into(), amount)));
        kind.extend(row.label.map(|label| ("label".into(), label.into())));
        kinds.push(Value::from(kind));
    }
    Ok(kinds.into())
}
