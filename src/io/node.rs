//! A value of a document that knows its own key, so that every error names it.

use std::fmt::{self, Display};

use serde_json::Value;

use super::limits::{self, LARGEST_LENGTH, SMALLEST_LENGTH};
use super::{Context, text::quoted};
use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Node<'a> {
    pub value: &'a Value,
    /// As in `zones[2].radius`; empty at the root.
    path: String,
}

impl Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.path.is_empty() { "instance" } else { &self.path })
    }
}

impl<'a> Node<'a> {
    pub fn root(value: &'a Value) -> Self {
        Self { value, path: String::new() }
    }

    pub fn refuse<T>(&self, why: impl Display) -> Result<T> {
        Err(Error::Input(format!("{self}: {why}")))
    }

    pub fn expected<T>(&self, what: impl Display) -> Result<T> {
        let found = match self.value {
            Value::Null => "nothing".into(),
            Value::String(text) => quoted(text),
            Value::Array(items) if items.is_empty() => "an empty list".into(),
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Object(_) => "a table".into(),
            other => other.to_string(),
        };
        self.refuse(format!("expected {what}, found {found}"))
    }

    fn child(&self, key: &str, value: &'a Value) -> Self {
        Self { value, path: if self.path.is_empty() { key.into() } else { format!("{}.{key}", self.path) } }
    }

    /// Checks that this is a table with none but the `known` keys.
    pub fn keys(&self, known: &[&str]) -> Result<()> {
        let Some(table) = self.value.as_object() else {
            return self.expected(format!("a table with keys from {}", known.join(", ")));
        };
        match table.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => self.refuse(format!("unknown key {}; {}", quoted(key), suggestion(key, known))),
            None => Ok(()),
        }
    }

    /// A null counts as absent, as Python's `None` should.
    pub fn get(&self, key: &str) -> Option<Self> {
        self.value.get(key).filter(|value| !value.is_null()).map(|value| self.child(key, value))
    }

    pub fn need(&self, key: &str) -> Result<Self> {
        self.get(key).map_or_else(|| self.refuse(format!("the key {key:?} is missing")), Ok)
    }

    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(|node| read(&node)).transpose()
    }

    /// The one of two keys that is present, and whether it is the second.
    pub fn either(&self, first: &str, second: &str) -> Result<Option<(Self, bool)>> {
        match (self.get(first), self.get(second)) {
            (Some(_), Some(_)) => self.refuse(format!("give {first} or {second}, not both")),
            (first, second) => Ok(first.map(|node| (node, false)).or(second.map(|node| (node, true)))),
        }
    }

    /// Reads each of at most `limit` items.
    pub fn list<T>(&self, what: &str, limit: usize, mut read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        let Some(items) = self.value.as_array() else { return self.expected(format!("a list of {what}")) };
        limits::at_most(items.len(), limit, what).within(self)?;
        let item = |(index, value)| read(&Self { value, path: format!("{}[{index}]", self.path) });
        items.iter().enumerate().map(item).collect()
    }

    /// Reads each of exactly `count` items.
    pub fn tuple<T>(&self, count: usize, what: &str, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        if self.value.as_array().is_none_or(|items| items.len() != count) {
            return self.expected(format!("a list of {count} {what}"));
        }
        self.list(what, count, read)
    }

    pub fn point(&self, dimension: usize) -> Result<Vec<f64>> {
        self.tuple(dimension, "coordinates", Self::number)
    }

    pub fn number(&self) -> Result<f64> {
        match self.value.as_f64() {
            Some(number) if number.abs() <= LARGEST_LENGTH => Ok(number),
            Some(_) => self.expected(format!("a number within the limit of ±{LARGEST_LENGTH:e}")),
            None => self.expected("a number"),
        }
    }

    pub fn length(&self) -> Result<f64> {
        match self.number()? {
            number if number >= SMALLEST_LENGTH => Ok(number),
            number if number > 0.0 => self.expected(format!("a number above the limit of {SMALLEST_LENGTH:e}")),
            _ => self.expected("a number above 0"),
        }
    }

    pub fn gap(&self) -> Result<f64> {
        self.number().and_then(|gap| if gap >= 0.0 { Ok(gap) } else { self.expected("a number of at least 0") })
    }

    /// `1e6` and `30.0` are whole numbers too.
    pub fn whole(&self, least: usize, most: usize) -> Result<usize> {
        match self.value.as_f64().filter(|number| number.fract() == 0.0 && *number >= least as f64) {
            Some(number) if number <= most as f64 => Ok(number as usize),
            Some(_) => self.expected(format!("a whole number from {least} to the limit of {most}")),
            None => self.expected(format!("a whole number from {least} to {most}")),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        self.value.as_bool().map_or_else(|| self.expected("true or false"), Ok)
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().map_or_else(|| self.expected("a text"), Ok)
    }

    /// What the table gives for the word that stands here.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let names = || choices.iter().map(|choice| choice.0).collect::<Vec<_>>();
        let Some(word) = self.value.as_str() else { return self.expected(format!("one of {}", names().join(", "))) };
        match choices.iter().find(|choice| choice.0 == word) {
            Some(choice) => Ok(choice.1),
            None => self.refuse(format!("unknown name {}; {}", quoted(word), suggestion(word, &names()))),
        }
    }
}

/// Names the nearest of the known words, and all of them.
pub(crate) fn suggestion(word: &str, known: &[&str]) -> String {
    let word: String = word.to_lowercase().chars().take(40).collect();
    let likeness = |name: &str| strsim::jaro_winkler(&word, name);
    let all = known.join(", ");
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|name| likeness(name) > 0.7) {
        Some(nearest) => format!("did you mean {nearest:?}? Expected one of {all}"),
        None => format!("expected one of {all}"),
    }
}
