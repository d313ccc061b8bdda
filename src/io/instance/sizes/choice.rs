//! What the user says of a table, where its header leaves a doubt.

use super::columns::{Amount, MEANINGS, NAMED};
use crate::error::Result;
use crate::io::node::Node;
use crate::io::table::{Header, Table};
use crate::io::{refuse, text::quoted};

/// A message lists at most so many names.
const LISTED: usize = 12;

#[derive(Default)]
pub(in crate::io::instance) struct Choice {
    pub file: String,
    pub(super) sample: Option<String>,
    pub(super) column: Option<String>,
    pub(super) size_column: Option<String>,
    /// The inner `None` stands for one ball per row.
    pub(super) meaning: Option<Option<Amount>>,
}

impl Choice {
    /// `None` if `balls` names no table.
    pub fn of(balls: &Node) -> Result<Option<Self>> {
        if let Some(file) = balls.value.as_str() {
            return Ok(Some(Self { file: file.into(), ..Self::default() }));
        } else if balls.get("file").is_none() {
            return Ok(None);
        }
        balls.keys(&["file", "sample", "column", "size_column", "meaning"])?;
        let name = |key: &str| {
            balls.optional(key, |name| {
                if name.value.is_number() { Ok(name.value.to_string()) } else { name.text().map(String::from) }
            })
        };
        let meanings: Vec<_> = MEANINGS.into_iter().zip(NAMED).collect();
        Ok(Some(Self {
            file: balls.need("file")?.text()?.into(),
            sample: name("sample")?,
            column: name("column")?,
            size_column: name("size_column")?,
            meaning: balls.optional("meaning", |meaning| meaning.choice(&meanings))?,
        }))
    }
}

/// The columns that a name stands for: those that are called so, or else the one of that number, from 1.
pub(super) fn columns_called(table: &Table<'_>, key: &str, name: &str) -> Result<Vec<usize>> {
    let all = 0..table.headers.len();
    let mut found: Vec<usize> = all.clone().filter(|column| table.headers[*column].is_called(name)).collect();
    found.extend(all.clone().filter(|column| name.parse() == Ok(column + 1)).take(usize::from(found.is_empty())));
    if found.is_empty() {
        return refuse(format!("{key}: no column is called {}; there are {}", quoted(name), listed(table, all)));
    }
    Ok(found)
}

/// Whether a column belongs to the sample of this name.
pub(super) fn is_of_sample(header: &Header, sample: &str) -> bool {
    let words = format!(" {} ", Header::new(sample).name);
    header.is_called(sample)
        || header.group.to_lowercase() == sample.to_lowercase()
        || (words.len() > 2 && format!(" {} ", header.name).contains(&words))
}

/// The names of some columns. Those that share a name get what stands above them, and their numbers.
pub(super) fn listed(table: &Table<'_>, columns: impl IntoIterator<Item = usize>) -> String {
    let name = |column: usize| {
        let Header { text, group, .. } = &table.headers[column];
        match (table.headers.iter().filter(|other| other.text == *text).count() > 1, group.is_empty()) {
            (false, _) => quoted(text),
            (true, false) => format!("{} (column {})", quoted(group), column + 1),
            (true, true) => format!("{} (column {})", quoted(text), column + 1),
        }
    };
    list(columns.into_iter().map(name))
}

pub(super) fn list(mut names: impl Iterator<Item = String>) -> String {
    let first: Vec<String> = names.by_ref().take(LISTED).collect();
    first.join(", ") + if names.next().is_some() { " and more" } else { "" }
}
