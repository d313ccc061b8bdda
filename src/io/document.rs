//! Parses JSON and TOML into one kind of tree, and refuses what would be lost on the way.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::text::BACKSLASH;
use crate::error::{Error, Result};

pub(crate) fn from_json(text: &str) -> Result<Value> {
    serde_json::from_str(text).map(|Strict(value)| value).map_err(json_error)
}

/// Whether a text begins as a JSON object does. Mathematica's lists begin with a brace too.
pub(crate) fn is_json(text: &str) -> bool {
    let inside = text.trim_start().strip_prefix('{').map(str::trim_start);
    inside.is_some_and(|inside| !inside.starts_with(|c: char| c.is_ascii_digit() || "{-.".contains(c)))
}

pub(crate) fn json_error(error: serde_json::Error) -> Error {
    Error::Input(match error.classify() {
        serde_json::error::Category::Eof => format!("the file is cut short: {error}"),
        serde_json::error::Category::Syntax if error.to_string().starts_with("invalid escape") => {
            format!("invalid JSON: {error}{BACKSLASH}")
        }
        serde_json::error::Category::Syntax => format!("invalid JSON: {error}"),
        _ => error.to_string(),
    })
}

pub(crate) fn from_toml(text: &str) -> Result<Value> {
    toml::from_str(text).map(|Strict(value)| value).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let number = before.matches('\n').count();
        let line = super::text::quoted(text.lines().nth(number).unwrap_or_default().trim());
        let hint = if before.ends_with('\\') || error.message().contains("unicode") { BACKSLASH } else { "" };
        Error::Input(format!("invalid TOML at line {}, {line}: {}{hint}", number + 1, error.message()))
    })
}

/// A tree without repeated keys. A number that is not finite becomes text, which its key's reader then refuses.
struct Strict(Value);

impl<'de> Deserialize<'de> for Strict {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(StrictVisitor).map(Self)
    }
}

struct StrictVisitor;

type Visited<E> = std::result::Result<Value, E>;

impl<'de> Visitor<'de> for StrictVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, a text, a list or a table")
    }

    fn visit_unit<E>(self) -> Visited<E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Visited<E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Visited<E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Visited<E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Visited<E> {
        Ok(if value.is_finite() { value.into() } else { value.to_string().into() })
    }

    fn visit_str<E>(self, value: &str) -> Visited<E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Visited<A::Error> {
        let mut list = Vec::new();
        while let Some(Strict(item)) = items.next_element()? {
            list.push(item);
        }
        Ok(list.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Visited<A::Error> {
        let mut table = Map::new();
        while let Some(key) = entries.next_key::<String>()? {
            if table.contains_key(&key) {
                return Err(de::Error::custom(format!("the key {} appears twice", super::text::quoted(&key))));
            }
            table.insert(key, entries.next_value::<Strict>()?.0);
        }
        Ok(table.into())
    }
}

/// Refuses a file whose `format` is not from 1 to `newest`.
pub(crate) fn check_format(file: &Value, newest: u64) -> Result<()> {
    match file["format"].as_u64() {
        Some(format) if (1..=newest).contains(&format) => Ok(()),
        Some(format) if format > newest => {
            super::refuse(format!("format: {format} is newer than this release reads; update phipack"))
        }
        _ => super::refuse(format!("format: expected {newest}, found {}", file["format"])),
    }
}

/// A struct as JSON with one key to a line, and one row or table of a list.
pub(crate) fn to_lines(file: &impl serde::Serialize) -> String {
    let Ok(Value::Object(entries)) = serde_json::to_value(file) else { unreachable!("a struct is a JSON object") };
    let line = |(key, value): (String, Value)| match value.as_array().filter(|items| !items.is_empty()) {
        Some(items) => {
            let rows: Vec<String> = items.iter().map(Value::to_string).collect();
            format!("  \"{key}\": [\n    {}\n  ]", rows.join(",\n    "))
        }
        None => format!("  \"{key}\": {value}"),
    };
    format!("{{\n{}\n}}\n", entries.into_iter().map(line).collect::<Vec<_>>().join(",\n"))
}
